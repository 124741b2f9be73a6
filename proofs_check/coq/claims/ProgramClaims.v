(** (15), Lemma 1, and that (13) without overflow is equivalent to (17). *)

From DelayPower Require Import Bridge.

Section Forward.
Context {l : link} {V : valid l}.
Hypothesis no_outage : usable = 1.

(** A policy that never overflows gives a point with the same delay and power. *)
Lemma point_of_policy {Q g f y pi D W} :
  is_policy alpha M eta P Q g f pi D W ->
  pi Q = 0 ->
  (forall i m, y i m = if (i <=? Q)%Z
     then g i m * pi i + xi * f (i + 1)%Z m * pi (i + 1)%Z else 0) ->
  is_point alpha xi M eta P Q y pi D W.
Proof.
  intros policy no_loss named.
  destruct (proj1 (policy_iff Q g f pi D W)) as (lossless & empty & -> & ->).
  { split; [assumption|]. rewrite no_loss. ring. }
  assert (same : gives Q g f pi y)
    by (apply gives_iff; intros; rewrite named; now cases).
  have Y := (policy_point no_outage Q g f pi y). apply point_iff. parts; auto.
  - intros. rewrite named. now cases.
  - apply same_power; auto. apply (point_size Y).
Qed.

(** The weight i can stand inside the sum over the states. *)
Lemma delay_inside Q (y : Z -> Z -> R) :
  Sum 0 Q (fun i => IZR i * Sum 1 M (fun m => eta m * y i m))
  = Sum 0 Q (fun i => Sum 1 M (fun m => IZR i * eta m * y i m)).
Proof. apply Sum_ext. intros. termwise 1%Z M. intros. ring. Qed.

End Forward.

(** (15). *)
Theorem eq15 : Statements.eq15.
Proof.
  take_link. intros p g f y pi D W policy no_loss _ named.
  apply (point_of_policy no_outage policy no_loss named).
Qed.

(** Lemma 1 has the two sums in the other order. *)
Theorem lemma1 : Statements.lemma1.
Proof.
  take_link. intros p g f y pi D W policy no_loss _ named.
  destruct (point_of_policy no_outage policy no_loss named)
    as (_ & _ & _ & _ & _ & -> & ->).
  rewrite (delay_inside no_outage), !(Sum_swap 0 Q 1 M). denominators.
Qed.

(** (16) is Lemma 1. *)
Theorem eq16 : Statements.eq16.
Proof. exact lemma1. Qed.

(** From a policy to a point of (17), and back. *)
Theorem eq17 : Statements.eq17.
Proof.
  split; take_link.
  - intros p g f y pi D W policy no_loss within named.
    destruct (point_of_policy no_outage policy no_loss named)
      as (level & zeros & empty & mass & box & its_delay & its_power).
    rewrite (delay_inside no_outage) in its_delay. parts; try assumption; [| | |lra].
    + rewrite <- mass. symmetry. now apply Sum_ext.
    + intros i m ?. rewrite <- (level i) by lia.
      replace (Sum 1 M _) with (pi (i + 1)%Z); [apply box; lia|].
      destruct (Z.eq_dec i Q) as [-> | ?]; [|apply level; lia].
      rewrite Sum_zero; [assumption|]. intros. rewrite zeros by lia. ring.
    + intros. rewrite named, no_loss, empty. cases. ring.
  - intros p g f y pi D W never its_delay its_power within mass box zeros level.
    intros g_is f_is. assert (no_loss : pi Q = 0).
    { rewrite level. apply Sum_zero. intros. rewrite never by lia. ring. }
    assert (printed : is_point alpha xi M eta P Q y pi D W).
    { red. rewrite (delay_inside no_outage). parts; auto.
      - rewrite level. apply Sum_zero. intros. rewrite zeros by lia. ring.
      - rewrite <- mass. apply Sum_ext. auto.
      - intros i m ?. rewrite !level. apply box. lia. }
    apply point_iff in printed as (Y & _ & -> & ->).
    assert (chance : forall i m, (0 <= i <= Q)%Z -> (1 <= m <= M)%Z ->
      0 <= g i m <= 1 /\ y i m = g i m * ceiling pi i).
    { intros i m inside ?. apply way_back; [now apply (levels Y i inside)| |].
      all: rewrite g_is; unfold ceiling; rewrite (Rplus_comm (pi i)).
      all: cases; intros; lra. }
    assert (same : gives Q g f pi y).
    { intros i m ? ?. rewrite f_is. cases. tidy.
      destruct (chance i m) as [_ ->]; auto. unfold ceiling. ring. }
    split; [|lra]. apply policy_iff. parts; auto; try apply Y.
    + apply (point_policy no_outage Q g f pi y same (top Y)); [|assumption].
      intros i m ? ?. split; [now apply chance|].
      rewrite f_is. cases; [apply chance; lia | lra].
    + symmetry. apply same_power; auto; [apply Y | lia].
Qed.

Import Paper.

(** Sending at once meets the hypotheses of both directions. *)
Theorem example : ProgramClaims_example.
Proof.
  the_example_link no_outage.
  set (g (i _ : Z) := if (i =? -1)%Z then 0 else 1).
  set (f (i _ : Z) := if (0 <? i)%Z then 1 else 0).
  exists 1, g, f, (fun i _ => only_zero i), only_zero, 0, 1.
  unfold is_policy. parts; try lra.
  all: try (rewrite Sum_two_levels).
  all: intros; unfold g, f, only_zero; numbers; cases; lra.
Qed.
