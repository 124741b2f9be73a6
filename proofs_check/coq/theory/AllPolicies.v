(** A threshold policy is best among all policies, for a finite or an infinite
    buffer, and with outage if the buffer is infinite. *)

From DelayPower Require Export Optimum Horizon.

Section AllPolicies.
Context {l : link} {V : valid l} {S : sorted l}.
Let rate := alpha_range.
Let capacity := usable_range.
Let states := M_pos.

(** A threshold policy sends as its rule does. *)
Lemma threshold_obeys t mt theta :
  obeys (threshold_rule t mt theta) (threshold_policy t mt theta).
Proof. intros past a m. unfold threshold_policy, threshold_rule. now cases. Qed.

(** The policy of an optimal rule meets the budget. The rule attains the cost
    e * delay + power for every positive e. *)
Lemma rule_keeps_budget {N p r D W w beta d f} :
  admissible N r -> optimal_rule N p r D W w beta d -> obeys r f -> keeps_budget f p.
Proof.
  intros allowed optimal same e ?. have price := (optimal_price optimal).
  destruct optimal as [[a delays] [b powers] _ _ _ _ _].
  destruct (small_margin (D + 1) e) as (x & [small _] & ?); [assumption|].
  assert (both : evaluates N r x 1 (x * D + W) (fun j => x * a j + 1 * b j))
    by (apply (evaluates_combination x 1 _ _ _ _ delays powers); intros; ring).
  apply (eventually_weaken _ _ (attains allowed same both small x small)).
  intros n ?.
  have sign := (mean_delay_nonneg (obeys_lossless allowed same) (Z.le_refl 0) n).
  nra.
Qed.

(** With a bound on all policies, an optimal rule gives the best policy. *)
Lemma best_policy {size N p t mt theta D W w beta d} :
  ordered N t -> 0 <= theta < 1 ->
  optimal_rule N p (threshold_rule t mt theta) D W w beta d ->
  size = Infinite \/ size = Finite N /\ usable = 1 ->
  bounds size w beta (w * D + beta * W) -> threshold_policy_is_best size p D.
Proof.
  intros order ? optimal kind bound. have price := (optimal_price optimal).
  have allowed := (threshold_admissible mt theta order ltac:(lra)).
  pose proof (threshold_obeys t mt theta) as same.
  have budget := (rule_keeps_budget allowed optimal same).
  destruct optimal as [[a delays] _ _ _ ? _ _].
  assert (unbeaten : no_policy_beats size p D)
    by (apply (bounds_delay p D bound); lra).
  assert (safe : lossless size (threshold_policy t mt theta)).
  { split; [apply (obeys_lossless allowed same)|].
    destruct kind as [-> | [-> ?]]; [exact I|].
    unfold outage. rewrite <- usable_is_total. split; [lra|].
    intros. rewrite same. apply allowed; cbn [Z.b2z]; lia. }
  exists t, mt, theta. do 2 (split; [apply order|]). do 2 (split; [assumption|]).
  split; [split|]; auto. intros e small.
  apply (eventually_weaken _ _ (attains allowed same delays Rlt_0_1 e small)).
  intros. lra.
Qed.

(** Its delay can be achieved. *)
Lemma best_achievable {size p D} :
  threshold_policy_is_best size p D -> achievable size p D.
Proof.
  intros (t & mt & theta & _ & _ & ? & ? & [? _] & _).
  now exists (threshold_policy t mt theta).
Qed.

(** * A finite buffer *)

(** Where the walk finds an optimum, its policy is the best of all. *)
Lemma finite_best {Q p t mt theta D W w beta d} :
  usable = 1 -> ordered Q t -> 0 <= theta < 1 ->
  optimal_rule Q p (threshold_rule t mt theta) D W w beta d ->
  threshold_policy_is_best (Finite Q) p D.
Proof.
  intros ? order ? optimal.
  have allowed := (threshold_admissible mt theta order ltac:(lra)).
  eapply best_policy, finite_bounds, greedy_certifies; eauto.
  - apply allowed.
  - apply optimal.
  - apply optimal.
Qed.

(** For any budget that some policy meets, the floor included. *)
Theorem all_policies_finite Q p : (0 <= Q)%Z -> feasible (Finite Q) p ->
  exists D, threshold_policy_is_best (Finite Q) p D.
Proof.
  intros size [D0 achieved].
  destruct (walk_ends Q p size) as
    [(t & mt & theta & D & W & w & beta & d & order & _ & ? & optimal & _)
    | (r & J & d & allowed & solved & best & ?)].
  - exists D. eapply finite_best; eauto. destruct achieved as (f & (_ & none & _) & _).
    unfold outage in none. rewrite usable_is_total. lra.
  - have bound := (finite_bounds size (greedy_certifies allowed solved best)).
    have cost := (bounds_cost bound (Rle_refl 0) Rle_0_1 achieved). lra.
Qed.

(** The delay of an optimal point is that of the optimal rule. *)
Lemma optimal_point_rule {Q p pi y} : usable = 1 ->
  point Q pi y -> power Q y <= p -> no_point_beats Q p (delay Q pi) ->
  exists t mt theta W w beta d, ordered Q t /\ 0 <= theta < 1 /\
    optimal_rule Q p (threshold_rule t mt theta) (delay Q pi) W w beta d.
Proof.
  intros no_outage Y within unbeaten. destruct (feasible_walk no_outage Y within)
    as (t & mt & theta & D & W & w & beta & d & order & _ & ? & optimal & _).
  have price := (optimal_price optimal).
  destruct (optimal_point no_outage
              (threshold_admissible mt theta order ltac:(lra)) optimal)
    as (pi' & y' & Y' & _ & _ & ? & ? & least).
  replace (delay Q pi) with D; [eauto 10|].
  have lower := (least pi y). have upper := (unbeaten pi' y' Y' ltac:(lra)). lra.
Qed.

(** So the least delay of LP (17) is the least delay of all policies. *)
Theorem optimum_beats_all_policies {Q p pi y} : usable = 1 ->
  point Q pi y -> power Q y <= p -> no_point_beats Q p (delay Q pi) ->
  threshold_policy_is_best (Finite Q) p (delay Q pi).
Proof.
  intros no_outage Y within unbeaten.
  destruct (optimal_point_rule no_outage Y within unbeaten)
    as (t & mt & theta & W & w & beta & d & ? & ? & ?).
  eapply finite_best; eauto.
Qed.

(** * An infinite buffer

    Walk with a constraint at a level N. If the budget is above the floor and N
    is large, the constraint does not bind. *)

(** At a level where the rule gains the most, J exceeds the floor by no more
    than the holding cost and the rise of d. *)
Lemma cost_above_fill {N r w J d} j :
  admissible N r -> evaluates N r w 1 J d -> greedy N r 1 d -> 0 <= w ->
  (1 <= j)%Z ->
  (forall i, (0 <= i <= j)%Z -> gain 1 r d i = G 1 (d (i + 1)%Z)) ->
  J <= fill (d j) + w * IZR j / alpha + (d (j + 1)%Z - d j).
Proof.
  intros allowed solved best weight ? most.
  have rises := (values_monotone allowed solved best weight j (j + 1)).
  have gains := (G_monotone 1 _ _ rises).
  rewrite (equations solved j) by lia. unfold level_value, below, fill.
  cases. rewrite !most by lia. tidy. nra.
Qed.

Section AboveFloor.
Variables floor p : R.
Hypothesis is_floor : forall L, fill L <= floor.
Hypothesis above : floor < p.

(** d climbs past the dearest power before level N. If the weight is small, the
    gap to the floor makes it climb; if not, the weight does. *)
Lemma large_constraint : exists N, (0 <= N)%Z /\ forall r w J d,
  admissible N r -> evaluates N r w 1 J d -> greedy N r 1 d -> 0 <= w -> p <= J ->
  P M <= d (N + 1)%Z.
Proof.
  set (gap := (p - floor) / 2). assert (gap_pos : 0 < gap) by (unfold gap; lra).
  destruct (large_multiple gap (P M - P 1) gap_pos) as (n & ? & steps).
  assert (1 <= IZR n) by now apply IZR_le.
  destruct (quotient gap (IZR n)) as [unit ?]; [lra|].
  assert (unit_pos : 0 < unit) by nra.
  destruct (large_multiple unit (P M - P 1) unit_pos) as (n' & ? & steps').
  exists (n + n')%Z. split; [lia|]. intros r w J d allowed solved best weight ?.
  assert (start : P 1 <= d 1%Z).
  { have first := (best 0%Z 1%Z). rewrite (best_sends allowed) in first by lia.
    revert first. cbn [Z.add]. cases; lra. }
  assert (0 <= w / alpha) by (apply Rmult_le_pos, Rlt_le, Rinv_0_lt_compat; lra).
  destruct (Rle_lt_dec (w / alpha) unit).
  - have higher := (values_monotone allowed solved best weight (n + 1) (n + n' + 1)).
    have far := (steps n).
    enough (climb : d 1%Z + (IZR (n + 1) - 1) * gap <= d (n + 1)%Z)
      by (rewrite plus_IZR in climb; lra).
    apply rises_by; [lia|]. intros j ?.
    have cost := (cost_above_fill j allowed solved best weight).
    specialize (cost ltac:(intros; apply (greedy_gain allowed solved best); lia)).
    assert (0 <= IZR j <= IZR n) by (split; apply IZR_le; lia).
    assert (w / alpha * IZR j <= gap) by nra.
    have under := (is_floor (d j)). unfold gap, Rdiv in *. lra.
  - have rise := (values_rise allowed solved best weight 1 (n + n' + 1)).
    have far := (steps' (n + n')%Z). rewrite plus_IZR in rise.
    assert (w / alpha = (1 - alpha) * least_rise w)
      by (unfold least_rise; field; lra).
    assert (unit <= least_rise w) by nra.
    assert (0 <= IZR (n + n')) by (apply IZR_le; lia). nra.
Qed.

End AboveFloor.

(** When power is free, the constraint does not bind. *)
Lemma free_is_willing {N r w J d} :
  admissible N r -> evaluates N r w 0 J d -> greedy N r 0 d -> 0 <= w ->
  0 <= d (N + 1)%Z.
Proof.
  intros allowed solved best weight. have top := (top_nonneg allowed).
  have gains := (gain_at_least allowed solved best weight N).
  have sign := (least_rise_nonneg allowed solved best weight).
  rewrite gain_free, (share_top N) in gains by (assumption || lia). nra.
Qed.

(** An optimal rule whose constraint does not bind is best for an infinite buffer. *)
Lemma infinite_best {N p t mt theta D W w beta d} :
  ordered N t -> 0 <= theta < 1 ->
  optimal_rule N p (threshold_rule t mt theta) D W w beta d ->
  beta * P M <= d (N + 1)%Z -> threshold_policy_is_best Infinite p D.
Proof.
  intros order ? optimal willing. have price := (optimal_price optimal).
  have allowed := (threshold_admissible mt theta order ltac:(lra)).
  eapply best_policy; eauto. destruct optimal as [_ _ solved best ? _ _].
  eapply infinite_bounds, (unconstrained_certifies allowed solved best); lra.
Qed.

(** For any budget above the cost of filling the cheapest states. *)
Theorem all_policies_above_fill floor p :
  (forall L, fill L <= floor) -> floor < p ->
  exists D, threshold_policy_is_best Infinite p D.
Proof.
  intros is_floor above.
  destruct (large_constraint floor p is_floor above) as (N & size & climbs).
  destruct (walk_ends N p size) as
    [(t & mt & theta & D & W & w & beta & d & order & _ & ? & optimal & _)
    | (r & J & d & allowed & solved & best & ?)].
  - exists D. eapply infinite_best; eauto.
    have allowed := (threshold_admissible mt theta order ltac:(lra)).
    destruct optimal as [_ _ solved best ? ? [[-> _] | [-> ->]]].
    + rewrite Rmult_0_l. apply (free_is_willing allowed solved best). lra.
    + rewrite Rmult_1_l. apply (climbs _ _ _ _ allowed solved best); nra.
  - exfalso. have weight := (Rle_refl 0).
    have willing := (climbs _ _ _ _ allowed solved best weight ltac:(lra)).
    have cost := (cost_above_fill (N + 1) allowed solved best weight).
    specialize (cost ltac:(intros;
      apply (unconstrained_gain allowed solved best); lra || lia)).
    rewrite (linear_tail solved (N + 1)) in cost by lia.
    have under := (is_floor (d (N + 1)%Z)). unfold Rdiv in cost. lra.
Qed.

(** For any budget above one that some policy meets. *)
Theorem all_policies_infinite lower p : feasible Infinite lower -> lower < p ->
  exists D, threshold_policy_is_best Infinite p D.
Proof.
  intros. apply (all_policies_above_fill lower); auto using floor_bounds_power.
Qed.

End AllPolicies.
