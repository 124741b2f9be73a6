(** From equations for one slot to long-run means, for any policy.

    Add to the cost so far the relative value H of the packets that still wait.
    If that total grows by at least J a slot, whatever the history, then the mean
    cost is at least J. No stationary distribution is assumed. *)

From DelayPower Require Export Swaps.

(** Equal sequences have equal limits. *)
Lemma tends_to_ext {u v x z} : tends_to u x -> (forall n, u n = v n) -> x = z ->
  tends_to v z.
Proof.
  rewrite !tends_to_near. intros near same <- e small.
  apply (eventually_weaken _ _ (near e small)). intros n. now rewrite same.
Qed.

(** What is eventually above x and below z, up to any margin, puts them in order. *)
Lemma limits_ordered {u x z} : liminf_at_least u x -> limsup_at_most u z -> x <= z.
Proof.
  intros lower upper. apply (le_by_margins 2). intros e [small _].
  apply eventually_once, (eventually_both _ _ _ (lower e small) (upper e small)).
  intros. lra.
Qed.

Section Means.
Context {the_model : model} {assumed : hypotheses}.

Definition mean_cost w beta f n : R := w * mean_queue f n + beta * mean_power f n.

(** A function of the phase and the queue is bounded. *)
Lemma bounded (H : phase -> Z -> R) :
  exists C, forall z q, is_phase z -> (0 <= q <= Q)%Z -> - C <= H z q <= C.
Proof.
  destruct (least (fun z => - Sum 0 Q (fun q => Rabs (H z q))) 0 few_phases)
    as (t & _ & low & _).
  exists (- t). intros z q ? ?. have all := (low z).
  have one := (term_le_Sum 0 Q q (fun q => Rabs (H z q))).
  specialize (one ltac:(auto using Rabs_pos)). revert one. unfold Rabs at 1.
  destruct Rcase_abs; lra.
Qed.

(** The bound, if the policy's choices cost at least V. *)
Lemma long_run f w beta J H (V : phase -> Z -> R) : lossless f ->
  (forall z q, is_phase z -> (0 <= q <= Q)%Z ->
     H z q + J <= w * IZR q + ahead z (fun a y => V y (q + a)%Z)) ->
  (forall past a m x, (0 <= a <= A /\ 1 <= m <= M /\ 0 <= x <= Q + A)%Z ->
     let y := (remembered a, m) in
     V y x <= Sum 0 (top m) (fun s => f past a m x s * split beta H y x s)) ->
  liminf_at_least (mean_cost w beta f) J.
Proof.
  intros safe grows chooses.
  destruct (bounded (fun z q => H z q - w * IZR q)) as [C small].
  assert (sums : forall n past z q, is_phase z -> (0 <= q <= Q)%Z ->
    INR n * J + H z q - w * IZR q - C
    <= w * total (fun _ _ k => IZR k) f n past z q
       + beta * total (fun m s _ => power m s) f n past z q).
  { induction n as [|n IH]; intros past z q ? ?; [have size := (small z q); cbn; lra|].
    apply Rle_trans with (ahead z (fun a y => V y (q + a)%Z) + (INR n * J - C));
      [have slot := (grows z q); rewrite S_INR; lra|].
    have rows := (rows_of z). unfold ahead. cbn [total]. drawwise rows. intros a m ? ?.
    destruct (safe past a m (q + a)%Z) as [chances room]; [lia|].
    have choice := (chooses past a m (q + a)%Z). cbv zeta in choice.
    eapply Rle_trans; [apply Rplus_le_compat; rewrite Rmult_1_l;
      [apply choice | apply Req_le, eq_sym, (mean_of_constant _ chances)]|].
    termwise 0%Z (top m). intros s ?.
    destruct (proj1 chances s) as [? | <-]; auto; [|lra].
    have fits := (room s). have inside := (next_phase a m).
    have later := (IH ((a, m, s) :: past) (remembered a, m) (q + a - s)%Z).
    unfold split. cbn [snd]. nra. }
  intros e margin. apply (eventually_weaken _ _ (eventually_small (2 * C) e margin)).
  intros n [? ?]. apply Rmult_le_reg_l with (INR n); [assumption|].
  unfold mean_cost, mean_queue, mean_power, mean.
  assert (clear_n : forall x y, INR n * (w * (x / INR n) + beta * (y / INR n))
                                = w * x + beta * y) by (intros; field; lra).
  rewrite clear_n. drawwise first_rows. intros a m ? ?. have inside := (next_phase a m).
  have size := buffer_size. have first := (small (remembered a, m) 0%Z).
  have all := (sums n nil (remembered a, m) 0%Z). lra.
Qed.

(** If no split costs less than V, the bound holds for every policy. *)
Lemma every_policy f w beta J H (V : phase -> Z -> R) : lossless f ->
  (forall z q, is_phase z -> (0 <= q <= Q)%Z ->
     H z q + J <= w * IZR q + ahead z (fun a y => V y (q + a)%Z)) ->
  (forall z x s, is_phase z -> (0 <= s <= top (snd z) /\ 0 <= x - s <= Q)%Z ->
     V z x <= split beta H z x s) ->
  liminf_at_least (mean_cost w beta f) J.
Proof.
  intros safe grows cheapest. apply (long_run f w beta J H V safe grows).
  intros past a m x ? y. destruct (safe past a m x) as [chances room]; [assumption|].
  rewrite <- (mean_of_constant (V y x) chances). termwise 0%Z (top m). intros s ?.
  destruct (proj1 chances s) as [? | <-]; auto; [|lra]. have fits := (room s).
  apply Rmult_le_compat_l, cheapest; [lra | apply next_phase; lia | cbn; lia].
Qed.

(** * The equations of a rule *)

Definition evaluates (V : phase -> Z -> R) w J (H : phase -> Z -> R) : Prop :=
  forall z q, is_phase z -> (0 <= q <= Q)%Z ->
    H z q + J = w * IZR q + ahead z (fun a y => V y (q + a)%Z).

Definition outcome (r : phase -> Z -> Z) beta H z x : R := split beta H z x (r z x).

(** Sum the marginal values, from the relative values of an empty queue. *)
Lemma evaluation {r w beta D} : path r -> solves r w beta D ->
  exists J H, sums D H /\ evaluates (outcome r beta H) w J H.
Proof.
  intros P solved. destruct spare as (goal & ? & leads & _).
  destruct (relative_values goal (fun z => ahead z (fun a y =>
    outcome r beta (fun y k => Sum 1 k (D y)) y a))) as (J & h & balance & _); auto.
  assert (summed : sums D (fun z k => h z + Sum 1 k (D z))).
  { intros z j ?. rewrite Sum_last by assumption. ring. }
  exists J, (fun z k => h z + Sum 1 k (D z)). split; [assumption|].
  intros z q ?. revert q. refine (up_ind _ _ _ _ _).
  - intros _. rewrite Sum_empty, Rplus_0_r, balance by (assumption || lia).
    slotwise z a y. unfold outcome, split. cbn [Z.add]. ring.
  - intros q ? IH. rewrite Sum_next, (solved z), plus_IZR by (assumption || lia).
    match type of IH with _ = ?before =>
      transitivity (before + (w + next r beta D z (q + 1))); [lra|] end.
    unfold next. slotwise z a y. unfold outcome.
    rewrite (split_step beta y (q + 1 + a) P summed) by (assumption || lia).
    replace (q + 1 + a - 1)%Z with (q + a)%Z by lia. ring.
Qed.

(** The rule sends as r does, or with the probability theta as r' does. *)
Record mixture (rate : rule) (r r' : phase -> Z -> Z) (theta : R) : Prop := {
  mixed_paths : path r /\ path r';
  mixed_chance : 0 <= theta <= 1;
  mixed_near : forall z x, r' z x = r z x \/ r' z x = (r z x - 1)%Z;
  mixed_rate : forall z x,
    rate z x = (1 - theta) * IZR (r z x) + theta * IZR (r' z x) }.

Section Mixture.
Context {rate r r' theta} (mixed : mixture rate r r' theta).

(** Its probability of each rate. *)
Lemma follow_is past a m x s : let y := (remembered a, m) in
  follow rate past a m x s = (if (s =? r y x)%Z then 1 - theta else 0)
                             + (if (s =? r' y x)%Z then theta else 0).
Proof.
  intros y. destruct mixed as [_ ? near is]. unfold follow. fold y. rewrite is.
  assert (s = r y x \/ s = r y x - 1 \/ s <= r y x - 2 \/ r y x + 1 <= s)%Z
    as place by lia.
  destruct (near y x) as [-> | ->], place as [-> | [-> | [far | far]]].
  all: try pose proof (IZR_le _ _ far); rewrite ?minus_IZR, ?plus_IZR in *.
  all: unfold Rabs; destruct Rcase_abs; cases; lra.
Qed.

(** Its mean of any X. *)
Lemma follow_mean past a m x X : (0 <= a <= A /\ 1 <= m <= M /\ 0 <= x <= Q + A)%Z ->
  let y := (remembered a, m) in
  Sum 0 (top m) (fun s => follow rate past a m x s * X s)
  = (1 - theta) * X (r y x) + theta * X (r' y x).
Proof.
  intros ? y. have inside := (next_phase a m). have size := (sizes y).
  destruct mixed as [[P P'] _ _ _]. have bounds := (P y x). have bounds' := (P' y x).
  assert (single : forall k, (0 <= k <= top m)%Z ->
    X k = Sum 0 (top m) (fun s => if (s =? k)%Z then X s else 0)).
  { intros k ?. rewrite (Sum_single 0 (top m) k); intros; cases; auto. }
  rewrite (single (r y x)), (single (r' y x)) by (apply bounds || apply bounds').
  termwise 0%Z (top m). intros. rewrite follow_is. fold y. cases; ring.
Qed.

(** It follows the rules of the slot. *)
Lemma mixture_lossless : lossless (follow rate).
Proof.
  intros past a m x ?. split; [split|].
  - intros. apply Rmax_l.
  - have whole := (follow_mean past a m x (fun _ => 1)). cbv zeta in whole.
    rewrite (Sum_ext _ _ _ (follow rate past a m x)) in whole by (intros; ring). lra.
  - intros s ?. rewrite follow_is. set (y := (remembered a, m)).
    have inside := (next_phase a m). have size := (sizes y).
    destruct mixed as [[P P'] _ _ _].
    have bounds := (P y x). have bounds' := (P' y x). cases; lia || lra.
Qed.

(** Its own equations give its long-run mean: apply the bound with both signs. *)
Lemma mixture_limit V w beta J H : evaluates V w J H ->
  (forall z x, is_phase z -> (0 <= x <= Q + A)%Z ->
     V z x = (1 - theta) * outcome r beta H z x + theta * outcome r' beta H z x) ->
  tends_to (mean_cost w beta (follow rate)) J.
Proof.
  intros balance same.
  assert (signed : forall c,
    liminf_at_least (mean_cost (c * w) (c * beta) (follow rate)) (c * J)).
  { intros c. apply long_run with (fun z q => c * H z q) (fun z x => c * V z x).
    - exact mixture_lossless.
    - intros z q ? ?. rewrite <- Rmult_plus_distr_l, balance by assumption.
      slotwise z a y. lra.
    - intros past a m x ? y. rewrite follow_mean, same by (try apply next_phase; lia).
      unfold outcome, split. fold y. lra. }
  split; intros e small; [specialize (signed (-1)) | specialize (signed 1)].
  all: apply (eventually_weaken _ _ (signed e small)); unfold mean_cost; intros; lra.
Qed.

End Mixture.
End Means.
