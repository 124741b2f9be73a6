(** Means over the next batch and state, and the long run of the two sources. *)

From Coq Require Import Relations.
From DelayPower Require Export Linear General.

(** A constant is its own mean. *)
Lemma mean_of_constant {low high p} c : distribution low high p ->
  Sum low high (fun i => p i * c) = c.
Proof.
  intros [_ whole]. transitivity (Sum low high p * c); [now termwise low high | nra].
Qed.

Section Draw.
Context {the_model : model} {batch state : Z -> R}.
Hypothesis rows : distribution 0 A batch /\ distribution 1 M state.
Local Notation draw := (draw batch state).

(** The same for both sources together. *)
Lemma draw_constant c : c = draw (fun _ _ => c).
Proof. unfold General.draw. now rewrite !mean_of_constant. Qed.

(** Means are linear. *)
Lemma draw_linear t u X Y : t = draw X -> u = draw Y ->
  forall c d, c * t + d * u = draw (fun a m => c * X a m + d * Y a m).
Proof.
  intros -> -> c d. unfold General.draw. termwise 0%Z A. intros.
  termwise 1%Z M. intros. ring.
Qed.

(** And monotone. *)
Lemma draw_le t u X Y : t = draw X -> u = draw Y ->
  (forall a m, (0 <= a <= A)%Z -> (1 <= m <= M)%Z -> X a m <= Y a m) -> t <= u.
Proof.
  intros -> -> order. unfold General.draw. termwise 0%Z A. intros a ?.
  apply Rmult_le_compat_l; [now apply rows|]. termwise 1%Z M. intros m ?.
  apply Rmult_le_compat_l; [now apply rows | auto].
Qed.

(** So equal terms have equal means. *)
Lemma draw_eq t u X Y : t = draw X -> u = draw Y ->
  (forall a m, (0 <= a <= A)%Z -> (1 <= m <= M)%Z -> X a m = Y a m) -> t = u.
Proof.
  intros ? ? same. apply Rle_antisym; eapply draw_le; eauto.
  all: intros; rewrite same by assumption; lra.
Qed.

(** If no term is negative, each is at most the mean. *)
Lemma term_le_draw X a m : (0 <= a <= A)%Z -> (1 <= m <= M)%Z ->
  (forall a m, (0 <= a <= A)%Z -> (1 <= m <= M)%Z -> 0 <= X a m) ->
  batch a * (state m * X a m) <= draw X.
Proof.
  intros ? ? signs. destruct rows as [[? _] [? _]].
  eapply Rle_trans; [|apply (term_le_Sum 0 A a)]; cbv beta.
  - apply Rmult_le_compat_l, (term_le_Sum 1 M m (fun m => state m * X a m)).
    all: auto using Rmult_le_pos.
  - assumption.
  - auto 7 using Rmult_le_pos, Sum_nonneg.
Qed.

End Draw.

(** Write the left side, which is affine in some means, as one mean. *)
Ltac as_mean rows :=
  let combine c t d u :=
    transitivity (c * t + d * u); [ring | eapply (draw_linear rows); as_mean rows] in
  lazymatch goal with |- ?side = _ =>
    lazymatch side with
    | draw _ _ _ => reflexivity
    | context [draw _ _ _] =>
        lazymatch side with
        | ?t + ?u => combine 1 t 1 u
        | ?t - ?u => combine 1 t (-1) u
        | ?c * ?t => combine c t 0 0
        end
    | _ => apply (draw_constant rows)
    end
  end.

(** Reduce an equation or inequality between means to one between their terms. *)
Ltac drawwise rows :=
  first [eapply (draw_le rows) | eapply (draw_eq rows)];
  [as_mean rows | as_mean rows | cbv beta].

Section Phases.
Context {the_model : model} {assumed : hypotheses}.

(** The mean of X over the next batch and phase. *)
Definition ahead (z : phase) (X : Z -> phase -> R) : R :=
  draw (arrivals (fst z)) (channel (snd z)) (fun a m => X a (remembered a, m)).

(** A phase has a distribution of each source. *)
Lemma rows_of z : is_phase z ->
  distribution 0 A (arrivals (fst z)) /\ distribution 1 M (channel (snd z)).
Proof. intros [? ?]. auto using arrival_rows, channel_rows. Qed.

(** A slot ends in a phase. *)
Lemma next_phase a m : (0 <= a <= A)%Z -> (1 <= m <= M)%Z -> is_phase (remembered a, m).
Proof. unfold is_phase, remembered. destruct markov_arrivals; cbn; lia. Qed.

(** The sizes that integer arithmetic needs. *)
Lemma sizes z : is_phase z -> (0 <= Q /\ 0 <= A <= top (snd z) /\ 1 <= snd z <= M)%Z.
Proof.
  intros [_ ?]. have room := (carries (snd z)). have size := buffer_size.
  destruct first_rows as [[_ whole] _], (Z_lt_le_dec A 0); [|lia].
  rewrite Sum_empty in whole by assumption. lra.
Qed.

End Phases.

(** [drawwise] for the slot after the phase z. It names the batch a and the phase y. *)
Ltac slotwise z a y :=
  let rows := fresh "rows" in let m := fresh "m" in let inside := fresh "inside" in
  have rows := (rows_of z); unfold ahead; drawwise rows; clear rows; intros a m ? ?;
  have inside := (next_phase a m); generalize dependent (remembered a, m); intros y;
  intros; let size := fresh "size" in have size := (sizes y).

Section LongRun.
Context {the_model : model} {assumed : hypotheses}.

Definition phases : list phase := list_prod (range 0 (remembered A)) (range 1 M).

(** There are finitely many phases. *)
Lemma phases_listed z : is_phase z -> In z phases.
Proof. destruct z. intros [? ?]. apply in_prod; now apply in_range. Qed.

(** The same, as [least] takes it. *)
Lemma few_phases : finite is_phase.
Proof. split; [unfold is_phase; lia | eauto using phases_listed]. Qed.

Definition same_phase (z y : phase) : {z = y} + {z <> y}.
Proof. decide equality; apply Z.eq_dec. Defined.

(** The sources, stopped when they enter the phase [goal]. *)
Definition until (goal : phase) (u : phase -> R) (z : phase) : R :=
  ahead z (fun _ y => if same_phase y goal then 0 else u y).

(** A negative minimum would spread to each next phase, and at last to the goal. *)
Lemma until_principle goal : (forall z, is_phase z -> leads_to z goal) ->
  principle is_phase (until goal).
Proof.
  intros leads u above. destruct (least u 0 few_phases) as (t & ? & below & met).
  enough (0 <= t) by (intros z ?; have low := (below z); lra).
  apply Rnot_lt_le. intros ?. destruct met as [? | (z & inside & lowest)]; [lra|].
  set (excess y := (if same_phase y goal then 0 else u y) - t).
  assert (spreads : forall z a m, is_phase z -> t = u z -> possible z a m ->
    let y := (remembered a, m) in is_phase y /\ y <> goal /\ t = u y).
  { clear z inside lowest. intros z a m ? ? ([? ?] & ? & ?) y.
    assert (signs : forall y, is_phase y -> 0 <= excess y).
    { intros y' ?. have low := (below y'). unfold excess. destruct same_phase; lra. }
    have rows := (rows_of z).
    have term := (term_le_draw rows (fun a m => excess (remembered a, m)) a m).
    specialize (term ltac:(auto using next_phase)).
    replace (draw _ _ _) with (until goal u z - t) in term
      by (unfold until; slotwise z a' y'; unfold excess; ring).
    have inside := (next_phase a m). fold y in term, inside. have sign := (signs y).
    assert (none : channel (snd z) m * excess y <= 0)
      by (destruct (above z); auto; nra).
    unfold excess in *. destruct (same_phase y goal); repeat split; try apply inside;
      auto; nra. }
  have way := (leads z). apply clos_trans_t1n in way. clear leads above.
  clearbody excess.
  induction way as [z y (a & m & ? & ->) | z y goal (a & m & ? & ->) _ IH].
  all: destruct (spreads z a m) as (? & ? & ?); auto.
Qed.

(** A cost g of the phase has a long-run mean J and relative values h. J is
    the cost of a cycle from the goal back to it, over the cycle's length. *)
Lemma relative_values goal g : is_phase goal ->
  (forall z, is_phase z -> leads_to z goal) -> exists J h,
  (forall z, is_phase z -> h z + J = g z + ahead z (fun _ y => h y)) /\
  ((forall z, is_phase z -> 0 <= g z) -> 0 < g goal -> 0 < J).
Proof.
  intros ? minimum%until_principle.
  assert (solve : forall b, exists u,
    (forall z, is_phase z -> u z = b z + until goal u z) /\
    ((forall z, is_phase z -> 0 <= b z) -> b goal <= u goal)).
  { intros b. destruct (solvable is_phase (until goal) few_phases) with (b := b)
      as [u solved]; auto using same_phase.
    { intros u e t z ?. unfold until. slotwise z a y. destruct same_phase; ring. }
    exists u. split; [assumption|]. intros signs.
    assert (forall z, is_phase z -> 0 <= u z).
    { apply minimum. intros z ?. have row := (solved z). have sign := (signs z). lra. }
    rewrite solved by assumption. enough (0 <= until goal u goal) by lra.
    unfold until. slotwise goal a y. destruct same_phase; [lra | auto]. }
  destruct (solve g) as (cost & costs & dear).
  destruct (solve (fun _ => 1)) as (time & times & long).
  specialize (long ltac:(intros; lra)).
  destruct (quotient (cost goal) (time goal)) as [J ?]; [lra|].
  exists J, (fun z => cost z - J * time z). split; [|intros signs%dear ?; nra].
  intros z ?. rewrite (costs z), (times z) by assumption. unfold until.
  slotwise z a y. destruct same_phase; subst; lra.
Qed.

End LongRun.
