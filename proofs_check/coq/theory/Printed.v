(** The paper's own model, with (1) exactly as printed, and its main result.
    This file has no proofs. From Model.v it takes sums and limits, the link
    (alpha, M, eta, P), and the types of slots, histories and policies. *)

From DelayPower Require Import Model.

Section Printed.
Context {l : link}.
Variable Q : Z.

(** (1), from an empty queue. A full buffer drops an arrival before it serves. *)
Fixpoint queue (past : history) : Z :=
  match past with
  | nil => 0
  | s :: earlier =>
      Z.min (queue earlier + Z.b2z (arrived s)) Q - Z.b2z (sent s)
  end.

(** (2) and (3): the probability that slot s follows [past]. The policy f may
    see the whole history. Without a packet nothing is sent. *)
Definition chance (f : policy) (past : history) (s : slot) : R :=
  let a := arrived s in
  let send := if (0 <? queue past + Z.b2z a)%Z then f past a (state s) else 0 in
  (if a then alpha else 1 - alpha) * eta (state s)
  * (if sent s then send else 1 - send).

(** The histories that have a positive probability. *)
Fixpoint occurs (f : policy) (past : history) : Prop :=
  match past with
  | nil => True
  | s :: earlier =>
      occurs f earlier /\ (1 <= state s <= M)%Z /\ 0 < chance f earlier s
  end.

(** The assumption after (12): no packet ever arrives at a full buffer. *)
Definition never_overflows (f : policy) : Prop :=
  forall s past, occurs f (s :: past) -> (queue past + Z.b2z (arrived s) <= Q)%Z.

(** The expected value of X after n slots. *)
Fixpoint expected (f : policy) (n : nat) (X : history -> R) : R :=
  match n with
  | O => X nil
  | S earlier => expected f earlier (fun past =>
      let term s := chance f past s * X (s :: past) in
      Sum 1 M (fun m => term (Slot true m true) + term (Slot true m false)
                        + term (Slot false m true) + term (Slot false m false)))
  end.

(** The total of a cost over the slots so far. *)
Fixpoint total (cost : history -> slot -> R) (past : history) : R :=
  match past with
  | nil => 0
  | s :: earlier => total cost earlier + cost earlier s
  end.

(** (9) and (11), as means over the first n slots. *)
Definition mean_delay (f : policy) (n : nat) : R :=
  expected f n (total (fun past _ => IZR (queue past))) / INR n / alpha.

Definition mean_power (f : policy) (n : nat) : R :=
  expected f n (total (fun _ s => if sent s then P (state s) else 0)) / INR n.

(** The policy gives probabilities, never overflows, and meets the budget p. *)
Definition admissible (p : R) (f : policy) : Prop :=
  (forall past a m, 0 <= f past a m <= 1) /\
  never_overflows f /\ limsup_at_most (mean_power f) p.

(** (28) and (29). State m sends if the queue and the arrival together exceed
    [t m]. State [mt] also sends, with probability [theta], if they equal it. *)
Definition threshold_policy (t : Z -> Z) (mt : Z) (theta : R) : policy :=
  fun past a m =>
    let packets := (queue past + Z.b2z a)%Z in
    if (t m <? packets)%Z then 1
    else if ((m =? mt) && (packets =? t m))%Z%bool then theta
    else 0.

Definition feasible (p : R) : Prop := exists f, admissible p f.

(** A policy with ordered thresholds is admissible, its mean delay tends to some
    D, and in the long run no admissible policy has less. *)
Definition threshold_policy_is_best (p : R) : Prop :=
  exists t mt theta D,
    let best := threshold_policy t mt theta in
    t 1%Z = 0%Z /\ (forall m, 1 <= m < M -> t m <= t (m + 1))%Z /\
    admissible p best /\ tends_to (mean_delay best) D /\
    forall f, admissible p f -> liminf_at_least (mean_delay f) D.

End Printed.
