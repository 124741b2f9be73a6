(** Corollary 6: the threshold and pi 0 of a link with two states. *)

From DelayPower Require Export ClosedForms.

(** The floor is the integer just below. *)
Lemma floor_is k x : IZR k <= x < IZR k + 1 -> floor x = k.
Proof.
  intros. unfold floor. rewrite <- (tech_up x (k + 1)); rewrite ?plus_IZR; lia || lra.
Qed.

(** The logarithm keeps the order of positive numbers. *)
Lemma ln_monotone x z : 0 < x <= z -> ln x <= ln z.
Proof. intros [? [? | ->]]; auto using Rlt_le, ln_increasing, Rle_refl. Qed.

(** A number between two neighbouring powers has its logarithm between their
    exponents, whether the base is above 1 or below. *)
Lemma Log_between base x k : 0 < base -> let low := powerRZ base k in
  1 < base /\ low < x <= low * base \/ base < 1 /\ low * base <= x < low ->
  0 < x /\ IZR k < Log base x <= IZR k + 1 /\
  (Log base x = IZR k + 1 <-> x = low * base).
Proof.
  intros positive low between. assert (0 < low) by now apply powerRZ_lt.
  assert (0 < low * base) by nra. split; [lra|].
  assert (lower : ln low = IZR k * ln base).
  { unfold low. rewrite powerRZ_Rpower by assumption. apply ln_exp. }
  have upper := (ln_mult low base). have zero := ln_1.
  assert (tie : ln x = ln (low * base) <-> x = low * base).
  { split; [apply ln_inv; lra | now intros ->]. }
  rewrite <- tie. clear tie.
  destruct between as [(? & ? & ?) | (? & ? & ?)].
  - have sign := (ln_increasing 1 base Rlt_0_1). have left := (ln_increasing low x).
    have right := (ln_monotone x (low * base) ltac:(lra)).
    assert (Log base x * ln base = ln x) by (unfold Log; field; lra).
    repeat split; nra.
  - have sign := (ln_increasing base 1).
    have left := (ln_increasing x low ltac:(lra)).
    have right := (ln_monotone (low * base) x ltac:(lra)).
    assert (Log base x * ln base = ln x) by (unfold Log; field; lra).
    repeat split; nra.
Qed.

(** x lies just above K, and is an integer just if z = 0. *)
Definition just_above (K : Z) (z x : R) : Prop :=
  IZR K < x <= IZR K + 1 /\ (x = IZR K + 1 <-> z = 0).

(** Rounding down gives (31). Rounding up and subtracting 1 gives the threshold. *)
Lemma rounded {K z} x : just_above K z x ->
  floor x = (K + if Reqb z 0 then 1 else 0)%Z /\ (- floor (- x) - 1 = K)%Z.
Proof.
  intros [? tie]. split.
  - apply floor_is. rewrite plus_IZR. cases; lra.
  - rewrite (floor_is (- (K + 1))); [lia|]. rewrite opp_IZR, plus_IZR. lra.
Qed.

Section TwoStates.
Context {l : link} {V : valid l} {S : sorted l}.
Hypothesis no_outage : usable = 1.
Hypothesis two : M = 2%Z.
Context {Q : Z} {pi : Z -> R} {y : Z -> Z -> R} {t : Z -> Z} {mt : Z} {z : R}.
Hypothesis shape : shaped Q pi y t mt z.
Let rate := alpha_range.
Let ratio := xi_pos.
Let Y := shape_point shape.
Let order := shape_order shape.
Local Notation K := (t 2%Z).

(** A mean has two terms. *)
Lemma mean_two f : mean f = eta 1 * f 1%Z + eta 2 * f 2%Z.
Proof. unfold mean. now rewrite two, Sum_first, Sum_one by lia. Qed.

(** Both states occur. *)
Lemma both_occur : 0 < eta 1 /\ 0 < eta 2 /\ eta 2 = 1 - eta 1.
Proof.
  unfold usable in no_outage. rewrite mean_two in no_outage.
  have first := (eta_pos 1). have second := (eta_pos 2). lra.
Qed.

(** The second state is the one that waits. *)
Lemma second_waits : (t 1 = 0 /\ mt = 2 /\ 0 < K <= Q)%Z.
Proof.
  have state := (chosen shape). have first := (first_zero _ _ order).
  have fits := (last_fits _ _ order). rewrite two in *.
  assert (mt = 1 \/ mt = 2)%Z as [-> | ->] by lia; lia.
Qed.

(** chi(1), the base of the logarithm in (31). *)
Definition base : R := (1 - eta 1) / (eta 1 * xi).

(** It is positive. *)
Lemma base_pos : 0 < base.
Proof. have occur := both_occur. apply Rdiv_lt_0_compat; nra. Qed.

(** Below the threshold pi grows by that ratio, less what state 2 sends. *)
Lemma two_state_step i : (0 <= i < K)%Z ->
  pi (i + 1)%Z = base * (pi i - y i 2%Z).
Proof.
  intros. destruct second_waits as (first & _ & ?), both_occur as (? & ? & second).
  destruct (levels Y i) as [level _]; [lia|].
  rewrite mean_two, (form shape i 1%Z), first, second in level by lia.
  revert level. cases. unfold ceiling, base. intros.
  apply (Rmult_eq_reg_l (eta 1 * xi)); [field_simplify; lra | nra].
Qed.

(** So it is geometric there. *)
Lemma two_state_geometric : forall k, (0 <= k <= K - 1)%Z ->
  pi k = powerRZ base k * pi 0%Z /\
  (1 - base) * Sum 0 k pi = pi 0%Z - base * pi k /\
  (base = 1 -> Sum 0 k pi = (IZR k + 1) * pi 0%Z).
Proof.
  have waits := second_waits. refine (up_ind _ _ _ _ _).
  - intros. rewrite Sum_one. cbn [powerRZ]. lra.
  - intros k ? (power & mass & flat).
    rewrite Sum_next, powerRZ_next, two_state_step, (form shape), plus_IZR by lia.
    cases; (split; [|split]); try (rewrite power; ring); try lra.
    all: intros one; rewrite flat, power, one, powerRZ_R1 by assumption; ring.
Qed.

Hypothesis smallest : holds_back pi t mt z.

(** The last level holds the rest of the mass: some, and no more than the
    geometric sequence would give it. It holds all of that just at a breakpoint. *)
Lemma last_level : 0 < 1 - Sum 0 (K - 1) pi <= base * pi (K - 1)%Z /\
  (1 - Sum 0 (K - 1) pi = base * pi (K - 1)%Z <-> z = 0).
Proof.
  have waits := second_waits. have mass := (total Y). have sign := base_pos.
  rewrite (Sum_stops 0 K), Sum_last in mass; try lia.
  2: { intros. apply (empty_above no_outage shape). rewrite two. lia. }
  have reached := (visited no_outage shape smallest K ltac:(rewrite two; lia)).
  have step := (two_state_step (K - 1)). have level := (levels Y (K - 1)%Z).
  have box := (proj2 level 2%Z). tidy.
  assert (y (K - 1)%Z 2%Z = z) by (rewrite (form shape) by lia; now cases).
  repeat split; nra.
Qed.

(** (31), when the ratio is 1. *)
Theorem flat_threshold : base = 1 -> just_above K z (1 / pi 0%Z).
Proof.
  intros one. have waits := second_waits. have rest := last_level.
  destruct (two_state_geometric (K - 1)) as (power & _ & flat); [lia|].
  rewrite flat, power, one, powerRZ_R1, minus_IZR in rest by assumption.
  assert (0 < pi 0%Z) by lra.
  assert (1 / pi 0%Z * pi 0%Z = 1) by (field; lra).
  destruct rest as [? tie]. red. rewrite <- tie. clear tie. repeat split; nra.
Qed.

(** (31), when it is not. *)
Theorem log_threshold : base <> 1 -> let x := 1 - (1 - base) / pi 0%Z in
  0 < x /\ just_above K z (Log base x).
Proof.
  intros ? x. have waits := second_waits. destruct last_level as [rest tie].
  have empty := (sometimes_empty no_outage shape).
  destruct (two_state_geometric (K - 1)) as (power & mass & _); [lia|].
  assert (low : powerRZ base K * pi 0%Z = base * pi (K - 1)%Z).
  { rewrite power. replace K with (K - 1 + 1)%Z at 1 by lia.
    rewrite powerRZ_next by lia. ring. }
  set (left := 1 - Sum 0 (K - 1) pi) in *.
  destruct (quotient left (pi 0%Z) empty) as [share ?].
  assert (near : x = powerRZ base K + (base - 1) * share).
  { apply (Rmult_eq_reg_r (pi 0%Z)); [|lra]. unfold x.
    rewrite Rmult_plus_distr_r, Rmult_assoc, low. replace (share * _) with left.
    unfold left. field_simplify; lra. }
  assert (0 < share <= powerRZ base K) by (clear tie; split; nra).
  destruct (Log_between base x K base_pos) as (? & ? & top).
  { clear tie. destruct (Rlt_le_dec 1 base); [left | right]; repeat split; nra. }
  do 2 (split; [assumption|]). rewrite top, <- tie. clear top tie. split; intros.
  - replace share with (powerRZ base K) in *; [lra|].
    apply (Rmult_eq_reg_l (base - 1)); lra.
  - replace share with (powerRZ base K) in near; nra.
Qed.

(** State 1 sends in all its slots but the idle ones, and state 2 carries the
    rest. So the power gives pi 0 without the threshold. *)
Theorem two_state_power :
  power Q y = alpha * P 2 - eta 1 * (P 2 - P 1) * (1 - (1 - alpha) * pi 0%Z).
Proof.
  destruct second_waits as (first & ? & ?).
  have sent := (column no_outage shape 1%Z). rewrite first in sent.
  have mass := (total Y). rewrite Sum_first in mass by lia.
  unfold power. replace (Sum 0 Q (spent y))
    with (P 2 * Sum 0 Q pi - eta 1 * (P 2 - P 1) * Sum 0 Q (fun i => y i 1%Z)).
  - rewrite (total Y), sent. replace (Sum (0 + 1) Q pi) with (1 - pi 0%Z) by lra.
    unfold xi. cases. field. lra.
  - termwise 0%Z Q. intros i inside. destruct (levels Y i inside) as [-> _].
    unfold spent. rewrite !mean_two. ring.
Qed.

End TwoStates.
