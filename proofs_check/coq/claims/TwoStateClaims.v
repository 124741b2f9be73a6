(** Corollary 6: (30) and (31). *)

From DelayPower Require Import Bridge TwoStates.

(** (30) is Theorem 5 for the states 1 and 2. *)
Theorem eq30 : Statements.eq30.
Proof.
  split; [|exact provided]. take_sorted_link.
  intros two p g f y pi D W t mt z Gamma full chi x printed _ _ unseen.
  intros range%probabilities_iff same%gives_iff _ x_is _.
  unpack printed into shape smallest. have second := (second_waits no_outage two shape).
  pose proof (waits no_outage shape smallest g f range same) as zero.
  pose proof (always_sends no_outage shape smallest g f range same) as one.
  specialize (one ltac:(intros; apply unseen; auto)).
  parts; intros i ?; try ((apply zero || apply one); lia).
  rewrite x_is, same by lia. ring.
Qed.

(** (31), and the smallest threshold. The ceiling of x is printed as - floor (- x). *)
Theorem eq31 : Statements.eq31.
Proof.
  split; [|exact provided]. take_sorted_link.
  intros two p g f y pi D W t mt z Gamma full chi x printed _ short _ _ -> _ _.
  unpack printed into shape smallest.
  have occur := (both_occur no_outage two shape).
  have empty := (sometimes_empty no_outage shape).
  have positive := (base_pos no_outage two shape).
  pose proof (flat_threshold no_outage two shape smallest) as flat.
  pose proof (log_threshold no_outage two shape smallest) as steep. cbv zeta in steep.
  replace ((1 - eta 1) / xi / eta 1) with base by (unfold base; field; lra).
  rewrite full_power_is, (mean_two no_outage two shape) in short.
  rewrite (two_state_power no_outage two shape smallest) in *.
  assert (P 2 - P 1 <> 0) by (intros ?; replace (P 2) with (P 1) in * by lra; nra).
  have second := (second_waits no_outage two shape).
  assert (base = 1 \/ base <> 1 /\ 0 < 1 - (1 - base) / pi 0%Z) as kind
    by (destruct (Req_dec base 1); tauto).
  parts; try lra; try solve [denominators].
  - symmetry. destruct (Req_dec base 1) as [one | other].
    + rewrite <- (Rmult_1_l (/ pi 0%Z)). fold (1 / pi 0%Z).
      rewrite (proj1 (rounded _ (flat one))). cases; lia || lra.
    + rewrite (proj1 (rounded _ (proj2 (steep other)))). cases; lia || lra.
  - intros i ?. rewrite (form shape) by lia. unfold ceiling.
    split; cases; intros; lia || lra.
  - replace (-1 / pi 0%Z) with (- (1 / pi 0%Z)) by lra.
    destruct (Req_dec base 1) as [one | other].
    + rewrite (proj2 (rounded _ (flat one))). cases; lia || lra.
    + rewrite (proj2 (rounded _ (proj2 (steep other)))). cases; lia || lra.
  - field. lra.
Qed.

(** Corollary 6 is the two together. *)
Theorem corollary6 : Statements.corollary6.
Proof. exact (conj (proj1 eq31) eq30). Qed.

Import Examples.Two.

(** The optimum of the link with two states meets the hypotheses. *)
Theorem example : TwoStateClaims_example.
Proof.
  the_example_link no_outage. destruct its_point as (pi0 & y0 & Y0 & within & short).
  have feasible := (point_feasible Y0 within).
  destruct (threshold_form_exists no_outage _ _ feasible short)
    as (y & pi & D & W & t & mt & z & Gamma & printed & ? & _).
  destruct (proj1 (form_iff no_outage _ _ _ _ _ _ _ _ _) printed)
    as (shape & smallest & _).
  destruct (policy_exists no_outage shape smallest)
    as (g & f & range & same & unseen).
  rewrite probabilities_iff in range. rewrite gives_iff in same.
  eexists (5 / 8), g, f, y, pi, D, W, t, mt, z, Gamma,
    (alpha * mean P), (fun k => _), (fun i m => _).
  rewrite full_power_is. parts; try assumption; try (intros; reflexivity).
  intros. now apply unseen.
Qed.
