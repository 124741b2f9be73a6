(** The walk gives an optimal rule for every feasible budget. *)

From Coq Require Import Wf_nat.
From DelayPower Require Export Channels Means.

(** For each p between W' and W there is a weight u, and a chance theta that fits it. *)
Lemma odds t t' W W' : 0 < t -> 0 < t' ->
  exists theta : R -> R, forall p, W' <= p < W -> 0 <= theta p <= 1 /\
  (exists u, p = u * W + (1 - u) * W' /\
             theta p * (u * t + (1 - u) * t') = (1 - u) * t') /\
  forall p', p <= p' < W -> theta p' <= theta p.
Proof.
  intros. exists (fun p => / (1 + t / t' * ((W - W') / (W - p) - 1))). intros p ?.
  assert (0 < t / t') by now apply Rdiv_lt_0_compat.
  assert (grows : forall p1 p2, W' <= p1 <= p2 -> p2 < W ->
    1 <= (W - W') / (W - p1) <= (W - W') / (W - p2)).
  { intros. rewrite <- (Rinv_r (W - W')) by lra.
    split; apply Rmult_le_compat_l, Rinv_le_contravar; lra. }
  assert (large : 1 <= 1 + t / t' * ((W - W') / (W - p) - 1))
    by (destruct (grows p p); nra).
  split; [split|split].
  - apply Rlt_le, Rinv_0_lt_compat. lra.
  - rewrite <- Rinv_1 at 3. apply Rinv_le_contravar; lra.
  - exists ((p - W') / (W - W')). split; field; nra.
  - intros p' ?. apply Rinv_le_contravar; destruct (grows p p'); nra.
Qed.

Section Budgets.
Context {the_model : model} {assumed : hypotheses}.

Definition pure (r : phase -> Z -> Z) : rule := fun z x => IZR (r z x).

(** A rule that is not randomized is a mixture too. *)
Lemma pure_mixture {r} : path r -> mixture (pure r) r r 0.
Proof. split; auto; unfold pure; intros; lra. Qed.

(** The limits of two costs give those of the queue and of the power. *)
Lemma both_limits {f w J K} :
  tends_to (mean_cost w 1 f) J -> tends_to (mean_cost 1 0 f) K ->
  tends_to (mean_queue f) K /\ tends_to (mean_power f) (J - w * K).
Proof.
  intros cost queue.
  pose proof (tends_to_plus cost (tends_to_times (- w) queue)) as rest.
  split; [apply (tends_to_ext queue) | apply (tends_to_ext rest)].
  all: unfold mean_cost; intros; ring.
Qed.

(** The values of a stage bound every policy. Mixtures of sorted rules meet that. *)
Lemma stage_bound {r w D T} : stage r w D T -> exists J,
  (forall f, lossless f -> liminf_at_least (mean_cost w 1 f) J) /\
  forall rate r' theta K, mixture rate r r' theta -> sorted r' D ->
    tends_to (mean_cost 1 0 (follow rate)) K ->
    tends_to (mean_queue (follow rate)) K /\
    tends_to (mean_power (follow rate)) (J - w * K).
Proof.
  intros [P solved order _ _].
  destruct (evaluation P solved) as (J & H & summed & balance).
  exists J. split.
  - intros f safe. apply (every_policy f w 1 J H (outcome r 1 H) safe).
    + intros. now apply Req_le, balance.
    + intros. now apply (cheapest P order).
  - intros rate r' theta K mixed order' queue.
    assert (cost : tends_to (mean_cost w 1 (follow rate)) J).
    { apply (mixture_limit mixed _ _ _ _ _ balance). intros z x ? ?.
      destruct mixed as [[_ P'] _ _ _]. have size := (sizes z).
      have bounds := (P z x). have bounds' := (P' z x).
      have one := (cheapest P order z x (r' z x) summed).
      have other := (cheapest P' order' z x (r z x) summed).
      unfold outcome. rewrite (Rle_antisym _ _ one other). ring. }
    exact (both_limits cost queue).
Qed.

(** A policy that meets the bound is optimal at its own power. *)
Lemma meets_bound f w J K : 0 < w -> lossless f ->
  (forall rival, lossless rival -> liminf_at_least (mean_cost w 1 rival) J) ->
  tends_to (mean_queue f) K -> tends_to (mean_power f) (J - w * K) ->
  optimal (J - w * K) f K.
Proof.
  intros ? ? bound ? [? _]. do 2 (split; [easy|]). intros rival [cost%bound budget] e ?.
  assert (small : 0 < w * e / 2) by nra.
  apply (eventually_both _ _ _ (cost _ small) (budget _ small)). unfold mean_cost.
  intros. nra.
Qed.

Definition shaped (rate : rule) : Prop :=
  has_thresholds rate /\ randomizes_once rate /\ ordered_by_channel rate.

(** A mixture of two stages that differ in one situation has the shape. *)
Lemma mixture_shaped {rate r r' theta w D T T'} exception : mixture rate r r' theta ->
  stage r w D T -> stage r' w D T' -> 0 < w ->
  (forall z x, (z, x) <> exception -> r' z x = r z x) -> shaped rate.
Proof.
  intros [[P P'] ? _ is] now now' weight same. split; [|split].
  - intros z x ? ?. have size := (sizes z).
    assert (rises : forall r, path r ->
      IZR (r z x) <= IZR (r z (x + 1)%Z) <= IZR (r z x) + 1).
    { intros r0 P0. have bounds := (step P0 z (x + 1)). tidy.
      rewrite <- plus_IZR. split; apply IZR_le; lia. }
    apply rises in P, P'. rewrite !is. nra.
  - exists exception. intros z x ?. exists (r z x). rewrite is, same by assumption.
    ring.
  - intros b m n x ? ? ? ?. have one := (channel_order now weight b m n x).
    have other := (channel_order now' weight b m n x).
    apply IZR_le in one, other. rewrite !is. nra.
Qed.

(** * Families of optima *)

Definition below (rate rate' : rule) : Prop := forall z x, rate z x <= rate' z x.

(** Each of the [budgets] has an optimal rule of the shape. These rise with the
    budget, up to [cap]. *)
Definition covers (budgets : R -> Prop) (cap : rule) (best : R -> rule) : Prop :=
  forall p, budgets p ->
    ((exists K, optimal p (follow (best p)) K) /\ shaped (best p)) /\
    below (best p) cap /\
    forall p', budgets p' -> p <= p' -> below (best p) (best p').

(** Two families join at the budget W, if one rule lies between them. *)
Lemma join (budgets : R -> Prop) W middle cap first second :
  covers (fun p => feasible p /\ p < W) middle first -> below middle cap ->
  covers (fun p => budgets p /\ W <= p) cap second ->
  (forall p, budgets p -> feasible p /\ (W <= p -> below middle (second p))) ->
  exists best, covers budgets cap best.
Proof.
  intros low ? high between.
  exists (fun p => if Rle_dec W p then second p else first p).
  intros p ?. destruct (between p), (Rle_dec W p); auto.
  - destruct (high p) as (? & ? & ?); auto. do 2 (split; auto).
    intros p' ? ?. cases; [auto | lra].
  - destruct (low p) as (? & under & rises); [split; auto; lra|].
    split; [|split];
      [assumption | intros z x; now apply (Rle_trans _ _ _ (under z x)) |].
    intros p' [? over]%between ?. cases; [|apply rises; auto; split; auto; lra].
    intros z x. now apply (Rle_trans _ _ _ (under z x)), over.
Qed.

Section Neighbours.
Context {r : phase -> Z -> Z} {w : R} {D T T' : phase -> Z -> R} {z : phase} {x : Z}.
Let r' := lower r z x.
Let j := (x + 1 - r z x)%Z.
Hypotheses (now : stage r w D T) (now' : stage r' w D T') (weight : 0 < w).
Hypothesis swapped : corner r z x.

(** The two rules differ in one situation. *)
Lemma differ y k : r' y k = r y k \/ (y, k) = (z, x) /\ r' y k = (r y k - 1)%Z.
Proof. unfold r', lower. destruct same_phase; cases; subst; auto. Qed.

(** If theta and u fit, the mixture u of their equations holds at the corner too.
    So the mean queue is that mixture of theirs. *)
Lemma mixed_queue : exists K K', forall rate theta u, mixture rate r r' theta ->
  theta * (u * T z j + (1 - u) * T' z j) = (1 - u) * T' z j ->
  tends_to (mean_cost 1 0 (follow rate)) (u * K + (1 - u) * K').
Proof.
  destruct now as [P _ _ slopes _], now' as [P' _ _ slopes' _], swapped as (? & ? & ?).
  destruct (evaluation P slopes) as (K & G & summed & balance).
  destruct (evaluation P' slopes') as (K' & G' & summed' & balance').
  exists K, K'. intros rate theta u mixed ?. have bounds := (step P z x).
  apply (mixture_limit mixed
    (fun y k => u * outcome r 0 G y k + (1 - u) * outcome r' 0 G' y k))
    with (H := fun y k => u * G y k + (1 - u) * G' y k).
  - intros y q ? ?. transitivity (u * (G y q + K) + (1 - u) * (G' y q + K')); [ring|].
    rewrite balance, balance' by assumption. slotwise y a y'. ring.
  - intros y k _ _. unfold outcome, split.
    destruct (differ y k) as [-> | [[= -> ->] ->]]; [ring|].
    replace (x - (r z x - 1))%Z with j by lia.
    rewrite (summed z j), (summed' z j) by lia.
    replace (j - 1)%Z with (x - r z x)%Z by lia. lra.
Qed.

(** Their mixtures cover the budgets between their powers W' and W. *)
Lemma between_neighbours : exists W W' best,
  tends_to (mean_power (follow (pure r))) W /\
  tends_to (mean_power (follow (pure r'))) W' /\
  covers (fun p => W' <= p < W) (pure r) best /\
  forall p, W' <= p < W -> below (pure r') (best p).
Proof.
  destruct (stage_bound now) as (J & bound & limits), mixed_queue as (K & K' & queue).
  pose proof now as [P _ _ _ drained]. pose proof now' as [P' _ order _ drained'].
  destruct swapped as (? & ? & ?). have bounds := (step P z (x + 1)). tidy.
  have slope := (drained z j). have slope' := (drained' z j).
  destruct (odds (T z j) (T' z j) (J - w * K) (J - w * K')) as [theta fits]; try easy.
  assert (mixes : forall rate theta, 0 <= theta <= 1 ->
    (forall y k, rate y k = (1 - theta) * IZR (r y k) + theta * IZR (r' y k)) ->
    mixture rate r r' theta) by (split; auto; intros y k; destruct (differ y k); tauto).
  assert (gap : forall y k, IZR (r' y k) <= IZR (r y k))
    by (intros y k; apply IZR_le; destruct (differ y k); lia).
  exists (J - w * (1 * K + (1 - 1) * K')), (J - w * (0 * K + (1 - 0) * K')),
    (fun p y k => (1 - theta p) * IZR (r y k) + theta p * IZR (r' y k)).
  split; [apply (limits _ r' 0), (queue _ 0) |
          split; [apply (limits _ r' 1), (queue _ 1)|]].
  1-8: assumption || ring || (apply mixes; unfold pure; intros; lra).
  split; intros p ?; destruct (fits p) as (chance & (u & spent & fit) & falls); try lra.
  2: intros y k; have less := (gap y k); unfold pure; nra.
  pose proof (mixes _ _ chance (fun _ _ => eq_refl)) as mixed. split; split.
  - destruct (limits _ _ _ _ mixed order (queue _ _ u mixed fit)).
    exists (u * K + (1 - u) * K').
    replace p with (J - w * (u * K + (1 - u) * K')) at 1 by lra.
    apply meets_bound; eauto using mixture_lossless.
  - apply (mixture_shaped (z, x) mixed now now' weight). intros y k.
    destruct (differ y k); tauto.
  - intros y k. have less := (gap y k). unfold pure. nra.
  - intros p' ? ? y k. have less := (gap y k). specialize (falls p' ltac:(lra)). nra.
Qed.

End Neighbours.

(** * The walk *)

(** A rule of the walk has a mean queue K and a power W, and bounds every policy. *)
Lemma stage_limits {r w D T} : stage r w D T -> exists K W H,
  evaluates (outcome r 0 H) 1 K H /\
  tends_to (mean_queue (follow (pure r))) K /\
  tends_to (mean_power (follow (pure r))) W /\
  forall f, lossless f -> liminf_at_least (mean_cost w 1 f) (w * K + W).
Proof.
  intros now. destruct (stage_bound now) as (J & bound & limits).
  destruct now as [P _ order slopes _].
  destruct (evaluation P slopes) as (K & H & _ & balance).
  destruct (limits _ _ _ K (pure_mixture P) order).
  { apply (mixture_limit (pure_mixture P) _ _ _ _ _ balance). intros. ring. }
  exists K, (J - w * K), H. now replace (w * K + _) with J by ring.
Qed.

(** From any stage on, it covers the feasible budgets below that stage's power. *)
Lemma walk r : forall w D T W, stage r w D T -> 0 <= w ->
  tends_to (mean_power (follow (pure r))) W ->
  exists best, covers (fun p => feasible p /\ p < W) (pure r) best.
Proof.
  induction r as [r IH] using (well_founded_ind (well_founded_ltof _ height)).
  intros w0 D0 T W before ? [_ spends].
  destruct (slide before) as (w & D & now & [-> | (? & z & x & here & tie)]);
    [assumption|..].
  - (* At w = 0 the rule has the least power, so no such budget is left. *)
    destruct (stage_limits now) as (K & least & _ & _ & _ & [? _] & bound).
    exists (fun _ => pure r). intros p [(f & cost%bound & budget) ?]. exfalso.
    assert (W <= least) by now apply (limits_ordered spends).
    enough (0 * K + least <= p) by lra. apply (limits_ordered cost). intros e small.
    apply (eventually_weaken _ _ (budget e small)). unfold mean_cost. intros. lra.
  - destruct (swap now ltac:(assumption) here tie) as [T' now'].
    destruct (between_neighbours now now' ltac:(assumption) here)
      as (W1 & W' & second & [upper _] & spends' & high & above).
    have same := (limits_ordered spends upper).
    destruct (IH (lower r z x)) with w D T' W' as [first low]; auto; [|lra|].
    { apply height_falls; [apply now | assumption]. }
    apply (join _ W' _ _ first second low).
    + intros y k. apply IZR_le. unfold lower. destruct same_phase; cases; lia.
    + intros p [[_ ?] ?]. destruct (high p) as (? & ? & rises); [lra|].
      do 2 (split; auto). intros p' [[_ ?] ?]. apply rises. lra.
    + intros p [? ?]. split; [assumption|]. intros. apply above. lra.
Qed.

(** The first rule keeps no packet, so it is optimal for any budget that it meets. *)
Lemma eager_optimal {w D T} : stage eager w D T -> exists W,
  tends_to (mean_power (follow (pure eager))) W /\
  forall p, W <= p -> exists K, optimal p (follow (pure eager)) K.
Proof.
  intros now. destruct (stage_limits now) as (K & W & H & balance & queue & spends & _).
  exists W. split; [assumption|]. intros p ?. exists K.
  split; [split|split; [assumption|]].
  - apply (mixture_lossless (pure_mixture (stage_path _ _ _ _ now))).
  - intros e small. apply (eventually_weaken _ _ (proj1 spends e small)). intros. lra.
  - assert (exists z, is_phase z /\ forall y, is_phase y -> H y 0%Z <= H z 0%Z)
      as (z & ? & worst).
    { destruct spare as (z & ? & _).
      destruct (least (fun y => - H y 0%Z) (- H z 0%Z) few_phases)
        as (t & _ & low & [-> | (y & ? & ->)]); eauto using Ropp_le_cancel. }
    assert (K <= 0).
    { have size := buffer_size. enough (H z 0%Z + K <= H z 0%Z) by lra.
      rewrite balance by (assumption || lia). slotwise z a y. have less := (worst y).
      unfold outcome, split, eager. replace (0 + a - _)%Z with 0%Z by lia. lra. }
    intros rival [safe _] e small.
    apply eventually_weaken with (fun n => 0 - e <= mean_cost 1 0 rival n);
      [|unfold mean_cost; intros; lra].
    apply (every_policy rival 1 0 0 (fun _ => IZR) (fun _ _ => 0)); auto.
    + intros y q ? ?. slotwise y a y'. lra.
    + intros y k s _ [_ [?%IZR_le _]]. unfold split. lra.
Qed.

(** Join it to the rest. *)
Theorem structure : optima_have_structure.
Proof.
  destruct first_stage as (w & D & T & weight & now).
  destruct (eager_optimal now) as (W & spends & ample).
  destruct (walk eager w D T W) as [first low]; auto; [lra|].
  destruct (join feasible W _ (pure eager) first (fun _ => pure eager) low)
    as [best all].
  - intros z x. lra.
  - intros p [_ ?]. unfold below. split; split; auto using Rle_refl.
    pose proof (pure_mixture (stage_path _ _ _ _ now)) as mixed.
    now apply (mixture_shaped (0, 0, 0)%Z mixed now now).
  - split; [|intros _ z x; lra]. assumption.
  - exists best. intros p possible.
    destruct (all p possible) as ((? & ? & ? & ?) & _ & rises).
    do 4 (split; [assumption|]). intros p' z x ?. apply rises; [|assumption].
    destruct possible as (f & ? & budget). exists f. split; [assumption|].
    intros e small. apply (eventually_weaken _ _ (budget e small)). intros. lra.
Qed.

End Budgets.
