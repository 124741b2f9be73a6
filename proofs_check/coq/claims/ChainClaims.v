(** (7) and (8). *)

From DelayPower Require Import Bridge.

(** With mu Q amended, (1) gives the birth-death chain of (4) to (6). So (7) holds. *)
Theorem eq7 : Statements.eq7.
Proof.
  take_link. intros g f pi gamma lambda mu _ dynamics _ _ stationary births deaths.
  assert (all : 1 = Sum 1 M eta) by now rewrite <- usable_is_total.
  assert (balance : local_balance Q lambda mu pi).
  { apply stationary_balance. intros j ?. rewrite stationary at 1 by assumption.
    apply Sum_ext. intros i ?. f_equal. rewrite dynamics by lia.
    unfold birth_death. rewrite births, deaths.
    replace (1 - (if (i <? Q)%Z then _ else _))
      with (Sum 1 M eta - (if (i <? Q)%Z then lambda i else 0))
        by now rewrite <- all, births.
    rewrite births.
    destruct (Z.eqb_spec i Q) as [-> | ?]; [|destruct (Z.leb_spec Q (i + 1))].
    all: cases; termwise 1%Z M; intros; ring. }
  intros i ?. have flows := (balance i). lra.
Qed.

(** (8) follows from (7). *)
Theorem eq8 : Statements.eq8.
Proof.
  take_link. intros g f pi gamma lambda mu drains ? ? ? mass ? ? ?.
  assert (balance : local_balance Q lambda mu pi).
  { intros i ?. rewrite Rmult_comm, (Rmult_comm (pi _)).
    apply (eq7 alpha xi M eta P Q (link_without_outage Q no_outage size) g f pi gamma).
    all: assumption || lia. }
  have first := (first_level Q lambda mu pi balance drains). unfold ratios in first.
  set (rest := Sum 1 Q _) in *. assert (rest + 1 <> 0) by nra.
  assert (forall n, (0 <= n < Q)%Z -> mu (n + 1)%Z <> 0).
  { intros n ?. have positive := (drains (n + 1)%Z). lra. }
  parts; auto with zarith.
  - apply (Rmult_eq_reg_r (rest + 1)); [rewrite Rinv_l|]; lra.
  - intros i ?. rewrite (product_formula Q lambda mu pi balance drains i) by lia.
    apply Rmult_comm.
Qed.

Import Paper.

(** The policy that sends at once meets the hypotheses. *)
Theorem example : ChainClaims_example.
Proof.
  the_example_link no_outage.
  eexists (fun _ _ => 1), (fun _ _ => 1), only_zero,
    (fun i j => _), (fun i => _), (fun i => _).
  parts; try (intros; reflexivity).
  - intros. lra.
  - intros. unfold only_zero. cases; lra.
  - apply (at_once_point 100 no_outage). lia.
  - intros j ?. rewrite Sum_only_zero by lia. unfold only_zero. cases; numbers; lra.
  - intros. cases; numbers; lra.
Qed.
