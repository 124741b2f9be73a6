(** The definitions that a reader must believe. This file has no proofs.

    The statements that `delaypower verify --coq` prints use Coq's standard
    library, these definitions, and the other files of definitions that they
    name at their top. *)

From Coq Require Export ZArith List Rbase Rfunctions Rpower.
Open Scope R_scope.

(** * Notation of the paper's formulas *)

(** The integers from [low] to [high]. There are none if high < low. *)
Definition range (low high : Z) : list Z :=
  map (fun k => (low + Z.of_nat k)%Z) (seq 0 (Z.to_nat (high + 1 - low))).

Definition Sum (low high : Z) (f : Z -> R) : R :=
  fold_right Rplus 0 (map f (range low high)).

Definition Product (low high : Z) (f : Z -> R) : R :=
  fold_right Rmult 1 (map f (range low high)).

(** The library's [up x] is the integer with x < up x <= x + 1. *)
Definition floor (x : R) : Z := (up x - 1)%Z.

Definition Log (base x : R) : R := ln x / ln base.

(** Comparisons of real numbers, as the conditions of an [if]. *)
Definition Rleb (x z : R) : bool := if Rle_dec x z then true else false.
Definition Rltb (x z : R) : bool := negb (Rleb z x).
Definition Reqb (x z : R) : bool := Rleb x z && Rleb z x.

(** * Limits *)

Definition eventually (holds : nat -> Prop) : Prop :=
  exists start, forall n, (start <= n)%nat -> holds n.

Definition limsup_at_most (u : nat -> R) (x : R) : Prop :=
  forall e, 0 < e -> eventually (fun n => u n <= x + e).

Definition liminf_at_least (u : nat -> R) (x : R) : Prop :=
  forall e, 0 < e -> eventually (fun n => x - e <= u n).

Definition tends_to (u : nat -> R) (x : R) : Prop :=
  limsup_at_most u x /\ liminf_at_least u x.

(** f 0 + f 1 + f 2 + ... = x. *)
Definition sums_to (f : Z -> R) (x : R) : Prop :=
  tends_to (fun n => Sum 0 (Z.of_nat n) f) x.

(** * The link, slot by slot *)

(** In each slot a packet arrives with probability [alpha]. Independently, the
    channel is in state m = 1..M with probability [eta m], and a transmission
    then costs [P m]. What probability is left over is outage, in which nothing
    can be sent. The paper has none. *)
Class link := { alpha : R; M : Z; eta : Z -> R; P : Z -> R }.

Inductive buffer := Finite (Q : Z) | Infinite.

(** What happened in a slot. Outage is recorded as state 0. *)
Record slot := Slot { arrived : bool; state : Z; sent : bool }.

(** All the slots so far, the latest first. *)
Definition history := list slot.

(** A policy sees the whole history, this slot's arrival and this slot's
    channel state, and gives the probability of sending. *)
Definition policy := history -> bool -> Z -> R.

(** The queue starts empty. It serves first: a full buffer keeps an arrival if
    it sends in the same slot. The paper's (1) drops that arrival, and Printed.v
    has that model. Nothing is dropped here, since [lossless] bounds the queue. *)
Fixpoint queue (past : history) : Z :=
  match past with
  | nil => 0
  | s :: earlier => queue earlier + Z.b2z (arrived s) - Z.b2z (sent s)
  end.

(** The total of the queue lengths with which the slots began. *)
Fixpoint waiting (past : history) : R :=
  match past with
  | nil => 0
  | _ :: earlier => waiting earlier + IZR (queue earlier)
  end.

(** State m sends if the queue and the arrival together exceed [t m]. State
    [mt] also sends, with probability [theta], if they equal its threshold. *)
Definition threshold_policy (t : Z -> Z) (mt : Z) (theta : R) : policy :=
  fun past a m =>
    let packets := (queue past + Z.b2z a)%Z in
    if (t m <? packets)%Z then 1
    else if ((m =? mt) && (packets =? t m))%Z%bool then theta
    else 0.

Section Link.
Context {l : link}.

Definition outage : R := 1 - Sum 1 M eta.

Fixpoint energy (past : history) : R :=
  match past with
  | nil => 0
  | s :: earlier => energy earlier + (if sent s then P (state s) else 0)
  end.

(** The expected value of X one slot after [past]. Without a packet nothing is
    sent, whatever the policy says. *)
Definition after_slot (f : policy) (X : history -> R) (past : history) : R :=
  let given (a : bool) :=
    outage * X (Slot a 0 false :: past)
    + Sum 1 M (fun m =>
        let send := if (0 <? queue past + Z.b2z a)%Z then f past a m else 0 in
        eta m * (send * X (Slot a m true :: past)
                 + (1 - send) * X (Slot a m false :: past)))
  in alpha * given true + (1 - alpha) * given false.

(** The expected value of X after n slots. *)
Fixpoint expected (f : policy) (n : nat) (X : history -> R) : R :=
  match n with
  | O => X nil
  | S earlier => expected f earlier (after_slot f X)
  end.

(** Means over the first n slots. The delay is the mean queue length over the
    arrival rate, as in (9). *)
Definition mean_delay (f : policy) (n : nat) : R :=
  expected f n waiting / INR n / alpha.

Definition mean_power (f : policy) (n : nat) : R :=
  expected f n energy / INR n.

(** The policy gives probabilities, and never overflows the buffer: when a
    packet arrives at a full one, it can send and it does. *)
Definition lossless (size : buffer) (f : policy) : Prop :=
  (forall past a m, 0 <= f past a m <= 1) /\
  match size with
  | Finite Q =>
      outage = 0 /\
      forall past m, queue past = Q -> (1 <= m <= M)%Z -> f past true m = 1
  | Infinite => True
  end.

Definition keeps_budget (f : policy) (p : R) : Prop :=
  limsup_at_most (mean_power f) p.

(** Some lossless policy meets the budget p, with a long-run mean delay of at
    most D. *)
Definition achievable (size : buffer) (p D : R) : Prop :=
  exists f,
    lossless size f /\ keeps_budget f p /\ limsup_at_most (mean_delay f) D.

Definition feasible (size : buffer) (p : R) : Prop :=
  exists D, achievable size p D.

(** No lossless policy within the budget has a long-run mean delay below D. *)
Definition no_policy_beats (size : buffer) (p D : R) : Prop :=
  forall f,
    lossless size f -> keeps_budget f p -> liminf_at_least (mean_delay f) D.

(** A policy with ordered thresholds is lossless, meets the budget and has the
    long-run mean delay D, and no policy at all does better. *)
Definition threshold_policy_is_best (size : buffer) (p D : R) : Prop :=
  exists t mt theta,
    let best := threshold_policy t mt theta in
    t 1%Z = 0%Z /\ (forall m, 1 <= m < M -> t m <= t (m + 1))%Z /\
    lossless size best /\ keeps_budget best p /\
    tends_to (mean_delay best) D /\ no_policy_beats size p D.

End Link.

(** * Links on which the theorems' hypotheses are shown to hold *)

Definition is_papers_link (alpha : R) (M : Z) (eta P : Z -> R) : Prop :=
  alpha = 1 / 2 /\ M = 3%Z /\
  map eta (range 1 M) = 1 / 4 :: 1 / 2 :: 1 / 4 :: nil /\
  map P (range 1 M) = 1 :: 2 :: 3 :: nil.

Definition is_two_state_link (alpha : R) (M : Z) (eta P : Z -> R) : Prop :=
  alpha = 1 / 2 /\ M = 2%Z /\
  map eta (range 1 M) = 1 / 2 :: 1 / 2 :: nil /\
  map P (range 1 M) = 1 :: 2 :: nil.

Definition is_outage_link (alpha : R) (M : Z) (eta P : Z -> R) : Prop :=
  alpha = 2 / 5 /\ M = 3%Z /\
  map eta (range 1 M) = 1 / 4 :: 1 / 2 :: 3 / 20 :: nil /\
  map P (range 1 M) = 1 :: 2 :: 3 :: nil.
