(** The threshold theorem for the general model: the definitions that a reader
    must believe, and the statement. This file has no proofs.

    The steps are those of "The slot" in docs/models.md. *)

From Coq Require Import ZArith List Rbase Rbasic_fun Relations.
From DelayPower Require Model.
Import Model(Sum, limsup_at_most, liminf_at_least, tends_to).
Open Scope R_scope.

(** * The model *)

Class model := {
  Q : Z;                    (* the buffer *)
  A : Z;                    (* a batch has 0..A packets *)
  markov_arrivals : bool;
  arrivals : Z -> Z -> R;   (* from the remembered batch to the next batch *)
  M : Z;                    (* the channel has the states 1..M *)
  channel : Z -> Z -> R;    (* from state to state; the rows are equal if i.i.d. *)
  top : Z -> Z;             (* state m offers the rates 0..top m *)
  power : Z -> Z -> R;      (* of state m at rate s *)
  first_batch : Z -> R;     (* how the sources stand before the first slot, *)
  first_state : Z -> R }.   (* such as in their steady state *)

Section Model.
Context {the_model : model}.

(** A phase is what the sources remember: the last batch, or 0 if the batches
    are i.i.d., and the last channel state. *)
Definition phase : Type := Z * Z.
Definition remembered (a : Z) : Z := if markov_arrivals then a else 0%Z.
Definition is_phase (z : phase) : Prop :=
  (0 <= fst z <= remembered A /\ 1 <= snd z <= M)%Z.

(** * The hypotheses *)

Definition distribution (low high : Z) (p : Z -> R) : Prop :=
  (forall i, (low <= i <= high)%Z -> 0 <= p i) /\ Sum low high p = 1.

(** The marginal power of the s-th packet in state m. *)
Definition marginal (m s : Z) : R := power m s - power m (s - 1).

(** After the phase z, the batch a and the state m can occur. *)
Definition possible (z : phase) (a m : Z) : Prop :=
  (0 <= a <= A /\ 1 <= m <= M)%Z /\ 0 < arrivals (fst z) a /\ 0 < channel (snd z) m.

Definition leads_to : phase -> phase -> Prop :=
  clos_trans phase (fun z y => exists a m, possible z a m /\ y = (remembered a, m)).

Class hypotheses : Prop := {
  buffer_size : (0 <= Q)%Z;
  arrival_rows : forall b, (0 <= b <= remembered A)%Z -> distribution 0 A (arrivals b);
  channel_rows : forall m, (1 <= m <= M)%Z -> distribution 1 M (channel m);
  first_rows : distribution 0 A first_batch /\ distribution 1 M first_state;
  (* Every state can send the largest batch. *)
  carries : forall m, (1 <= m <= M)%Z -> (A <= top m)%Z;
  (* Silence is free, and the power rises and is convex in the rate. *)
  silence : forall m, (1 <= m <= M)%Z -> power m 0 = 0;
  rising : forall m s, (1 <= m <= M)%Z -> (1 <= s <= top m)%Z -> 0 <= marginal m s;
  convex : forall m s, (1 <= m <= M)%Z -> (1 <= s < top m)%Z ->
    marginal m s <= marginal m (s + 1);
  (* Every phase leads to one after which a slot can have room to spare. *)
  spare : exists y, is_phase y /\ (forall z, is_phase z -> leads_to z y) /\
    exists a m, possible y a m /\ (a < top m)%Z }.

(** * The slot *)

(** The batch, the state and the rate of every slot so far, the latest first. *)
Definition history := list (Z * Z * Z).

(** Step 2. A policy sees the whole history, the batch a, the state m and the x
    packets that are waiting. [f past a m x s] is its probability of sending s. *)
Definition policy := history -> Z -> Z -> Z -> Z -> R.

(** Step 3. It sends no more than is waiting, and makes room. It always can, as
    x <= Q + A. There are no errors, so steps 4 and 5 leave x - s packets. *)
Definition lossless (f : policy) : Prop :=
  forall past a m x, (0 <= a <= A /\ 1 <= m <= M /\ 0 <= x <= Q + A)%Z ->
    distribution 0 (top m) (f past a m x) /\
    forall s, (0 <= s <= top m)%Z -> 0 < f past a m x s -> (0 <= x - s <= Q)%Z.

(** Step 1. The mean of X over a batch and a state that are independent. *)
Definition draw (batch state : Z -> R) (X : Z -> Z -> R) : R :=
  Sum 0 A (fun a => batch a * Sum 1 M (fun m => state m * X a m)).

(** The expected cost of the next n slots, from the phase z and a queue of q. A
    slot in state m that sends s packets and keeps k has the [cost m s k]. *)
Fixpoint total (cost : Z -> Z -> Z -> R) (f : policy) (n : nat)
    (past : history) (z : phase) (q : Z) : R :=
  match n with
  | O => 0
  | S later =>
      draw (arrivals (fst z)) (channel (snd z)) (fun a m =>
        let x := (q + a)%Z in
        Sum 0 (top m) (fun s => f past a m x s *
          (cost m s (x - s)%Z
           + total cost f later ((a, m, s) :: past) (remembered a, m) (x - s))))
  end.

(** The mean cost of the first n slots, from an empty queue. *)
Definition mean cost (f : policy) (n : nat) : R :=
  draw first_batch first_state (fun a m => total cost f n nil (remembered a, m) 0)
  / INR n.

(** Nothing is lost, so the delay is the mean queue over the arrival rate, and
    the least mean queue gives the least delay. *)
Definition mean_queue := mean (fun m s k => IZR k).
Definition mean_power := mean (fun m s k => power m s).

Definition meets (p : R) (f : policy) : Prop :=
  lossless f /\ limsup_at_most (mean_power f) p.

Definition feasible (p : R) : Prop := exists f, meets p f.

(** f meets the budget p, its mean queue tends to K, and no policy within the
    budget has a shorter one. *)
Definition optimal (p : R) (f : policy) (K : R) : Prop :=
  meets p f /\ tends_to (mean_queue f) K /\
  forall rival, meets p rival -> liminf_at_least (mean_queue rival) K.

(** * The theorem *)

(** A rule gives a rate for each situation: a phase, and the packets waiting. The
    rate 2.25 means 2 with the probability 3/4, and 3 with the probability 1/4. *)
Definition rule := phase -> Z -> R.

Definition follow (rate : rule) : policy :=
  fun _ a m x s => Rmax 0 (1 - Rabs (rate (remembered a, m) x - IZR s)).

(** The rate never falls with the queue, and rises by at most one a packet. *)
Definition has_thresholds (rate : rule) : Prop :=
  forall z x, is_phase z -> (0 <= x < Q + A)%Z ->
    rate z x <= rate z (x + 1)%Z <= rate z x + 1.

Definition randomizes_once (rate : rule) : Prop :=
  exists exception, forall z x, (z, x) <> exception -> exists s, rate z x = IZR s.

(** State m is better than n if it has the same future, as on an i.i.d. channel,
    and offers each of n's rates at a smaller marginal power. *)
Definition cheaper (m n : Z) : Prop :=
  (forall k, (1 <= k <= M)%Z -> channel m k = channel n k) /\ (top n <= top m)%Z /\
  forall s, (1 <= s <= top n)%Z -> marginal m s < marginal n s.

(** On any channel it is better if all marginal powers lie between those of m
    and n, and these have a fixed ratio. That holds for the best and the worst
    state where the power is a gain times a cost of the rate. *)
Definition extremes (m n : Z) : Prop :=
  exists ratio, 1 < ratio /\ forall k, (1 <= k <= M)%Z -> top k = top m /\
    forall s, (1 <= s <= top m)%Z ->
      marginal m s <= marginal k s <= marginal n s /\
      marginal n s = ratio * marginal m s.

Definition ordered_by_channel (rate : rule) : Prop :=
  forall b m n x, is_phase (b, m) -> is_phase (b, n) -> (0 <= x <= Q + A)%Z ->
    cheaper m n \/ extremes m n -> rate (b, n) x <= rate (b, m) x.

(** Every feasible budget has an optimal rule of this shape, and no rate falls as
    the budget grows. *)
Definition optima_have_structure : Prop :=
  exists best : R -> rule, forall p, feasible p ->
    (exists K, optimal p (follow (best p)) K) /\
    has_thresholds (best p) /\ randomizes_once (best p) /\
    ordered_by_channel (best p) /\
    forall p' z x, p <= p' -> best p z x <= best p' z x.

End Model.

Definition theorem : Prop := forall m : model, hypotheses -> optima_have_structure.

(** * The hypotheses can be met *)

Definition listed (row : list R) (i : Z) : R := nth (Z.to_nat i) row 0.

(** examples/bursts.toml, from its steady state. *)
Definition bursts : model := {|
  Q := 3; A := 2; M := 2; top _ := 2%Z; markov_arrivals := false;
  arrivals _ := listed (1/2 :: 3/10 :: 1/5 :: nil);
  channel m := listed (if (m =? 1)%Z then 0 :: 9/10 :: 1/10 :: nil
                       else 0 :: 1/5 :: 4/5 :: nil);
  power m := listed (if (m =? 1)%Z then 0 :: 1 :: 3 :: nil else 0 :: 4 :: 12 :: nil);
  first_batch := listed (1/2 :: 3/10 :: 1/5 :: nil);
  first_state := listed (0 :: 2/3 :: 1/3 :: nil) |}.

(** At the budget 5/4, the least mean queue as defined above is the arrival rate
    7/10 times the delay that `delaypower solve` gives. *)
Definition example : Prop :=
  @hypotheses bursts /\ @extremes bursts 1 2 /\
  exists f, @optimal bursts (5/4) f (7/10 * (105644855 / 89475792)).
