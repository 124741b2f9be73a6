(** Under (1) as printed, the policies that never overflow a buffer of Q are the
    lossless policies of a buffer of Q - 1 that serves first. *)

From DelayPower Require Export AllPolicies.
From DelayPower Require Printed.

(** Sequences with the same terms have the same limits. *)
Lemma same_limits u v : (forall n, u n = v n) ->
  (forall x, limsup_at_most u x -> limsup_at_most v x) /\
  (forall x, liminf_at_least u x -> liminf_at_least v x).
Proof.
  intros same. split; intros x limit e small.
  all: apply (eventually_weaken _ _ (limit e small)); intros n; now rewrite same.
Qed.

(** A history can end in any queue, if it need not be possible. *)
Lemma any_queue q : exists past, queue past = q.
Proof.
  induction q as [|q [past ?]|q [past ?]] using Z.peano_ind; [now exists nil| |].
  - exists (Slot true 0 false :: past). cbn [queue arrived sent Z.b2z]. lia.
  - exists (Slot false 0 true :: past). cbn [queue arrived sent Z.b2z]. lia.
Qed.

Section DropFirst.
Context {l : link} {V : valid l} {S : sorted l}.
Hypothesis no_outage : usable = 1.
Variable Q : Z.
Hypothesis size : (1 <= Q)%Z.
Let rate := alpha_range.
Let states := M_pos.

(** There is no outage. *)
Lemma outage_zero : outage = 0.
Proof. unfold outage. rewrite <- usable_is_total. lra. Qed.

Section Policy.
Variable f : policy.
Hypothesis chances : forall past a m, 0 <= f past a m <= 1.
Hypothesis safe : Printed.never_overflows Q f.

(** While nothing is dropped, the order within a slot does not matter. *)
Lemma same_history past : Printed.occurs Q f past ->
  Printed.queue Q past = queue past /\
  Printed.total (fun past _ => IZR (Printed.queue Q past)) past = waiting past /\
  Printed.total (fun _ s => if sent s then P (state s) else 0) past = energy past.
Proof.
  induction past as [|s past IH]; [easy|]. intros occurs.
  have fits := (safe s past). destruct (IH (proj1 occurs)) as (same & ? & ?).
  cbn [Printed.queue Printed.total queue waiting energy]. rewrite same in *.
  repeat split; lia || lra.
Qed.

(** A slot with an arrival can always follow. *)
Lemma arrival_occurs past m v : Printed.occurs Q f past -> (1 <= m <= M)%Z ->
  let send := if (0 <? Printed.queue Q past + 1)%Z then f past true m else 0 in
  0 < (if v : bool then send else 1 - send) ->
  Printed.occurs Q f (Slot true m v :: past).
Proof.
  intros ? ? send ?. do 2 (split; [assumption|]).
  repeat apply Rmult_lt_0_compat; [apply rate | now apply eta_pos | assumption].
Qed.

(** So the buffer is never full. *)
Lemma never_full past : Printed.occurs Q f past -> (Printed.queue Q past < Q)%Z.
Proof.
  intros occurs. pose proof (fun v => arrival_occurs past 1 v occurs) as next.
  cbv zeta in next. set (send := if (0 <? _)%Z then _ else _) in next.
  assert (exists v, Printed.occurs Q f (Slot true 1 v :: past)) as [v overflow%safe].
  { destruct (Rlt_le_dec 0 send); [exists true | exists false].
    all: apply next; lia || lra. }
  cbn [arrived Z.b2z] in overflow. lia.
Qed.

(** And with one place left, every arrival is sent. *)
Lemma last_place past m : Printed.occurs Q f past -> (1 <= m <= M)%Z ->
  Printed.queue Q past = (Q - 1)%Z -> f past true m = 1.
Proof.
  intros occurs ? last. destruct (chances past true m) as [_ [less | ?]]; [|easy].
  assert (full : Printed.occurs Q f (Slot true m false :: past))
    by (apply arrival_occurs; auto; cases; lra).
  apply never_full in full. cbn [Printed.queue arrived sent Z.b2z] in full. lia.
Qed.

(** Take a policy that does the same wherever the history can go. *)
Variable twin : policy.
Hypothesis agree : forall past a m, Printed.occurs Q f past -> (1 <= m <= M)%Z ->
  twin past a m = f past a m.

(** It has the same expectations. *)
Lemma same_expected : forall n X Y,
  (forall past, Printed.occurs Q f past -> X past = Y past) ->
  Printed.expected Q f n X = expected twin n Y.
Proof.
  induction n as [|n IH]; intros X Y same; [now apply same|].
  cbn [Printed.expected expected]. apply IH. intros past occurs.
  assert (term : forall a m v, (1 <= m <= M)%Z -> let s := Slot a m v in
    Printed.chance Q f past s * X (s :: past)
    = Printed.chance Q f past s * Y (s :: past)).
  { intros a m v ? s.
    assert (0 <= Printed.chance Q f past s) as [? | <-]; [|now rewrite same | ring].
    have sign := (eta_nonneg m). have range := (chances past a m).
    unfold Printed.chance. cbn [s arrived state sent].
    repeat apply Rmult_le_pos; destruct a, v; cases; lra. }
  unfold after_slot. cbv zeta. rewrite outage_zero, !Rmult_0_l, !Rplus_0_l.
  termwise 1%Z M. intros m ?. rewrite !term, !agree by assumption.
  unfold Printed.chance. rewrite (proj1 (same_history past occurs)).
  cbn [arrived state sent]. ring.
Qed.

(** So it has the same delay and power. *)
Lemma same_means :
  (forall n, Printed.mean_delay Q f n = mean_delay twin n) /\
  (forall n, Printed.mean_power Q f n = mean_power twin n).
Proof.
  unfold Printed.mean_delay, Printed.mean_power, mean_delay, mean_power.
  split; intros n; [do 2 f_equal | f_equal]; apply same_expected, same_history.
Qed.

End Policy.

(** An admissible policy has a lossless twin with the smaller buffer. *)
Lemma lossless_twin p f : Printed.admissible Q p f -> exists twin,
  lossless (Finite (Q - 1)) twin /\ keeps_budget twin p /\
  forall n, mean_delay twin n = Printed.mean_delay Q f n.
Proof.
  intros (chances & safe & budget).
  set (twin past a m := if (a && (queue past =? Q - 1)%Z)%bool then 1 else f past a m).
  destruct (same_means f chances safe twin) as [delays powers].
  { intros past [|] m occurs ?; unfold twin; cbn [andb]; cases; auto.
    symmetry. apply last_place; auto.
    now rewrite (proj1 (same_history f chances safe _ occurs)). }
  exists twin. split; [|split; [now apply (same_limits _ _ powers) | auto]].
  split; [|split; [apply outage_zero|]]; unfold twin.
  - intros past a m. destruct (_ && _)%bool; auto. lra.
  - intros. cbn [andb]. now cases.
Qed.

(** A finite buffer bounds the delay. *)
Lemma delay_bounded f : lossless (Finite (Q - 1)) f ->
  limsup_at_most (mean_delay f) (IZR Q / alpha).
Proof.
  intros safe. assert (room : fits (Finite (Q - 1)) 0) by (cbn; lia).
  assert (sum : forall n, expected f n waiting <= INR n * IZR Q).
  { induction n as [|n IH]; [cbn; lra|]. rewrite S_INR. cbn [expected].
    eapply Rle_trans;
      [apply (expected_le safe room n _ (fun x => 1 * waiting x + IZR Q))|].
    - intros past inside.
      assert (IZR (queue past) <= IZR Q) by (apply IZR_le; cbn in *; lia).
      rewrite after_slot_is. unfold given. cbn [waiting].
      rewrite !(mean_const (waiting past + IZR (queue past))) by (intros; ring). lra.
    - rewrite expected_affine. lra. }
  intros e small. apply (eventually_weaken _ _ (eventually_small 0 e small)).
  intros n [? _]. specialize (sum n). unfold mean_delay.
  assert (0 < / alpha) by now apply Rinv_0_lt_compat.
  assert (expected f n waiting / INR n * INR n = expected f n waiting) by (field; lra).
  assert (expected f n waiting / INR n <= IZR Q) by nra. unfold Rdiv in *. nra.
Qed.

Section Thresholds.
Variables (t : Z -> Z) (mt : Z) (theta : R).
Hypothesis safe : lossless (Finite (Q - 1)) (threshold_policy t mt theta).
Let best := Printed.threshold_policy Q t mt theta.

(** Both threshold policies do the same at the same queue length. *)
Lemma same_thresholds past other a m : queue other = Printed.queue Q past ->
  threshold_policy t mt theta other a m = best past a m.
Proof. unfold threshold_policy. now intros ->. Qed.

(** So under (1) it gives probabilities too. *)
Lemma best_chances past a m : 0 <= best past a m <= 1.
Proof.
  destruct (any_queue (Printed.queue Q past)) as [other same].
  rewrite <- (same_thresholds past other a m same). apply safe.
Qed.

(** And it never fills the buffer. *)
Lemma best_fits past : Printed.occurs Q best past ->
  queue past = Printed.queue Q past /\ (queue past < Q)%Z.
Proof.
  induction past as [|[a m v] past IH]; [cbn; lia|]. intros (occurs & ? & possible).
  destruct (IH occurs) as [same ?]. destruct safe as (_ & _ & forced).
  revert possible. unfold Printed.chance. cbn [Printed.queue queue arrived state sent].
  rewrite <- (same_thresholds past past a m same), <- same.
  destruct a, v; cbn [Z.b2z]; try lia. destruct (Z.eq_dec (queue past) (Q - 1)); [|lia].
  rewrite forced by assumption. cases; lra.
Qed.

(** So it is admissible there, with the same delay. *)
Lemma best_admissible p : keeps_budget (threshold_policy t mt theta) p ->
  Printed.admissible Q p best /\
  forall n, mean_delay (threshold_policy t mt theta) n = Printed.mean_delay Q best n.
Proof.
  intros budget. assert (never : Printed.never_overflows Q best).
  { intros s past [occurs%best_fits _]. destruct (arrived s); cbn [Z.b2z]; lia. }
  destruct (same_means best best_chances never (threshold_policy t mt theta))
    as [delays powers].
  { intros past a m occurs%best_fits _. now apply same_thresholds. }
  split; [|auto]. split; [apply best_chances|]. split; [assumption|].
  now apply (same_limits _ _ (fun n => eq_sym (powers n))).
Qed.

End Thresholds.

(** The paper's main result, for its own model. *)
Theorem printed_best p : Printed.feasible Q p -> Printed.threshold_policy_is_best Q p.
Proof.
  intros [some (first & ? & ? & _)%lossless_twin].
  destruct (all_policies_finite (Q - 1) p)
    as (D & t & mt & theta & ? & ? & safe & budget & [? ?] & unbeaten); [lia| |].
  { exists (IZR Q / alpha), first. auto using delay_bounded. }
  destruct (best_admissible t mt theta safe p budget) as [? [? ?]%same_limits].
  exists t, mt, theta, D. do 3 (split; [assumption|]). split; [split; auto|].
  intros f (twin & ? & ? & same)%lossless_twin. apply (same_limits _ _ same). auto.
Qed.

(** A budget that a point of (17) meets with the smaller buffer is feasible. *)
Lemma printed_feasible {p pi y} : point (Q - 1) pi y -> power (Q - 1) y <= p ->
  Printed.feasible Q p.
Proof.
  intros Y within. destruct (feasible_walk no_outage Y within)
    as (t & mt & theta & D & W & w & beta & d & order & _ & range & optimal & _).
  destruct (finite_best no_outage order range optimal)
    as (t' & mt' & theta' & _ & _ & safe & budget & _).
  eexists. apply (best_admissible t' mt' theta' safe p budget).
Qed.

End DropFirst.
