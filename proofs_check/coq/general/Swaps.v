(** The steps of a walk through rules, each optimal for w * queue + power.

    A kept packet costs w, and next slot it costs its entry: D = w + next D. As w
    slides down, so does D, until two neighbouring entries meet. Swap them, and one
    rate falls by one. T is the slope of D in w. *)

From DelayPower Require Export Shuffles.

Section Swaps.
Context {the_model : model} {assumed : hypotheses}.

Definition situations : list (phase * Z) :=
  flat_map (fun z => map (pair z) (range 1 (most z))) phases.

(** There are finitely many situations. *)
Lemma situations_listed z x : is_phase z -> (1 <= x <= most z)%Z ->
  In (z, x) situations.
Proof.
  intros. apply in_flat_map. exists z. auto using phases_listed, in_map, in_range.
Qed.

Definition level (i : phase * Z) : Prop := is_phase (fst i) /\ (1 <= snd i <= Q)%Z.

(** And finitely many places in the buffer. *)
Lemma few_levels : finite level.
Proof.
  split; [unfold level, is_phase; lia|]. exists situations. intros [z j] [? ?].
  cbn in *. have size := (sizes z). apply situations_listed; auto; lia.
Qed.

(** * The equations of one rule *)

Definition next r beta D z j : R := ahead z (fun a y => entry r beta D y (j + a)).

Definition solves r w beta (D : phase -> Z -> R) : Prop :=
  forall z j, is_phase z -> (1 <= j <= Q)%Z -> D z j = w + next r beta D z j.

(** v shows that each kept packet is sent in the end. *)
Definition drains r (v : phase -> Z -> R) : Prop :=
  forall z j, is_phase z -> (1 <= j <= Q)%Z -> 0 < v z j /\ next r 0 v z j < v z j.

(** [next] is linear in the price and D together. *)
Lemma next_linear r beta D E t z j : is_phase z ->
  next r beta (fun y k => D y k + t * E y k) z j
  = next r beta D z j + t * next r 0 E z j.
Proof. intros. unfold next. slotwise z a y. unfold entry. cases; ring. Qed.

(** It keeps signs, and rises with the price. *)
Lemma next_signs {r} (P : path r) beta D z j : is_phase z -> (1 <= j <= Q)%Z ->
  (0 <= beta -> next r 0 D z j <= next r beta D z j) /\
  ((forall y k, is_phase y -> (1 <= k <= Q)%Z -> 0 <= D y k) -> 0 <= next r 0 D z j).
Proof.
  intros. unfold next. split; intros signs; slotwise z a y.
  all: have bounds := (step P y (j + a)); unfold entry; cases; try lra.
  - have sign := (rising (snd y) (r y (j + a)%Z)). nra.
  - apply signs; auto; lia.
Qed.

Section Draining.
Context {r : phase -> Z -> Z} {v : phase -> Z -> R} (P : path r) (drained : drains r v).
Let F (u : phase * Z -> R) i := next r 0 (fun y k => u (y, k)) (fst i) (snd i).

(** The minimum principle holds for a rule that drains. *)
Lemma rule_principle : principle level F.
Proof.
  apply (shrinking_principle level F few_levels) with (v := fun i => v (fst i) (snd i)).
  - intros u e t i [? _]. now apply next_linear.
  - intros u signs i [? ?]. apply (next_signs P 0); auto. intros. now apply signs.
  - intros i [? ?]. now apply drained.
Qed.

(** The same, for a function of the phase and the level. *)
Lemma never_negative u :
  (forall z j, is_phase z -> (1 <= j <= Q)%Z ->
     0 <= u z j \/ next r 0 u z j <= u z j) ->
  forall z j, is_phase z -> (1 <= j <= Q)%Z -> 0 <= u z j.
Proof.
  intros above z j ? ?.
  apply (rule_principle (fun i => u (fst i) (snd i))) with (i := (z, j)); [|now split].
  intros i [? ?]. now apply above.
Qed.

(** So its equations have a solution. *)
Lemma values_exist w beta : exists D, solves r w beta D.
Proof.
  destruct (solvable level F few_levels)
    with (b := fun i : phase * Z => w + next r beta (fun _ _ => 0) (fst i) (snd i))
    as [u solved].
  - intros u e t i [? _]. now apply next_linear.
  - repeat decide equality.
  - exact rule_principle.
  - exists (fun z j => u (z, j)). intros z j ? ?. rewrite solved by now split.
    unfold F, next. cbn [fst snd]. slotwise z a y. unfold entry. cases; ring.
Qed.

(** Each value is at least w. *)
Lemma values_large {w beta D} : solves r w beta D -> 0 <= w -> 0 <= beta ->
  forall z j, is_phase z -> (1 <= j <= Q)%Z -> w <= D z j.
Proof.
  intros solved ? ? z j ? ?. rewrite solved by assumption.
  destruct (next_signs P beta D z j) as [more positive]; auto.
  enough (0 <= next r 0 D z j) by lra. apply positive, never_negative.
  intros y k ? ?. have row := (solved y k). have signs := (next_signs P beta D y k).
  lra.
Qed.

(** If each marginal power is in order with its neighbours, all entries are. For
    the rest, apply the principle to the steps by which D falls. *)
Lemma all_sorted {w D} : solves r w 1 D ->
  (forall z x, is_phase z -> (1 <= x < most z)%Z -> r z (x - 1)%Z <> r z (x + 1)%Z ->
     entry r 1 D z x <= entry r 1 D z (x + 1)) -> sorted r D.
Proof.
  intros solved mixed.
  set (fall z j := if (j <? Q)%Z then Rmin 0 (D z (j + 1)%Z - D z j) else 0).
  assert (key : forall z x, is_phase z -> (1 <= x < most z)%Z ->
    entry r 1 D z x + entry r 0 fall z x <= entry r 1 D z (x + 1)).
  { intros z x ? ?. have here := (step P z x). have after := (step P z (x + 1)). tidy.
    destruct (Z.eq_dec (r z (x - 1)%Z) (r z (x + 1)%Z)).
    - unfold entry, fall. tidy.
      replace (x + 1 - r z (x + 1))%Z with (x - r z x + 1)%Z by lia. cases; lra.
    - have order := (mixed z x). unfold entry at 2, fall. cases; lra. }
  assert (none : forall z j, is_phase z -> (1 <= j <= Q)%Z -> 0 <= fall z j).
  { apply never_negative. intros z j ? ?.
    destruct (Z_lt_le_dec j Q); [|left; unfold fall; cases; lra].
    enough (low : next r 0 fall z j <= D z (j + 1)%Z - D z j)
      by (unfold fall at 1 3; cases; lra).
    rewrite (solved z j), (solved z (j + 1)%Z) by (assumption || lia).
    unfold next. slotwise z a y. have order := (key y (j + a)%Z).
    replace (j + 1 + a)%Z with (j + a + 1)%Z by lia. lra. }
  intros z x ? ?. have order := (key z x). enough (0 <= entry r 0 fall z x) by lra.
  have bounds := (step P z x). unfold entry. cases; [apply none; auto; lia | lra].
Qed.

End Draining.

(** Positive values at a positive weight show that the rule drains. *)
Lemma values_drain {r w beta D} : path r -> solves r w beta D -> 0 < w -> 0 <= beta ->
  (forall z j, is_phase z -> (1 <= j <= Q)%Z -> w <= D z j) -> drains r D.
Proof.
  intros P solved ? ? large z j ? ?. have row := (solved z j). have size := (large z j).
  have signs := (next_signs P beta D z j). lra.
Qed.

(** * The stages of the walk *)

Record stage r w D T : Prop := {
  stage_path : path r;
  stage_values : solves r w 1 D;
  stage_sorted : sorted r D;
  stage_slopes : solves r 1 0 T;
  stage_drains : drains r T }.

(** A sorted rule that drains has slopes. *)
Lemma stage_intro {r v w D} : path r -> drains r v -> solves r w 1 D -> sorted r D ->
  exists T, stage r w D T.
Proof.
  intros P drained ? ?. destruct (values_exist P drained 1 0) as [T slopes].
  exists T. split; auto.
  apply (values_drain P slopes), (values_large P drained slopes); lra.
Qed.

Definition eager (z : phase) (x : Z) : Z := Z.min x (top (snd z)).

(** Sending all that one can drains. Take v = j - h + C, where h has the relative
    values of the room to spare, whose mean is positive. *)
Lemma eager_drains : exists v, drains eager v.
Proof.
  destruct spare as (goal & ? & leads & a & m & ([? ?] & ? & ?) & room%IZR_lt).
  destruct (relative_values goal
    (fun z => ahead z (fun a y => IZR (top (snd y)) - IZR a)))
    as (J & h & balance & positive); auto.
  assert (0 < J).
  { apply positive.
    - intros z ?. slotwise z b y. rewrite <- minus_IZR. apply IZR_le. lia.
    - have rows := (rows_of goal). eapply Rlt_le_trans, (term_le_draw rows _ a m); auto.
      + cbn. repeat apply Rmult_lt_0_compat; lra.
      + intros b n ? ?%carries. cbn. rewrite <- minus_IZR. apply IZR_le. lia. }
  destruct (least (fun z => - h z - IZR (top (snd z))) 0 few_phases)
    as (C & _ & low & _).
  exists (fun z j => IZR j - h z - C). intros z j ? ?.
  have size := (sizes z). have here := (low z). have row := (balance z). split.
  - assert (1 <= IZR j /\ 0 <= IZR (top (snd z))) by (split; apply IZR_le; lia). lra.
  - apply Rle_lt_trans with (IZR j - C - (h z + J)); [rewrite row | lra].
    unfold next. slotwise z b y. have there := (low y). unfold entry, eager. cases.
    + rewrite Z.min_r, minus_IZR, plus_IZR by lia. lra.
    + assert (1 <= IZR j /\ 0 <= IZR b) by (split; apply IZR_le; lia). lra.
Qed.

(** The walk starts with that rule, at a weight above every marginal power. *)
Lemma first_stage : exists w D T, 0 < w /\ stage eager w D T.
Proof.
  assert (P : path eager) by (intros z x ?%sizes; unfold eager; lia).
  destruct eager_drains as [v drained].
  destruct (least (fun z => - Sum 1 (top (snd z)) (marginal (snd z))) (-1) few_phases)
    as (t & ? & low & _).
  destruct (values_exist P drained (- t) 1) as [D solved].
  destruct (stage_intro P drained solved) as [T ?];
    [|exists (- t), D, T; split; auto; lra].
  apply (all_sorted P drained solved). intros z x ? ?. have size := (sizes z).
  unfold entry, eager. tidy. intros ?. cases; rewrite !Rmult_1_l, (Z.min_l x) by lia.
  - apply Rle_trans with (- t);
      [|apply (values_large P drained solved); auto; lra || lia].
    have all := (low z). eapply Rle_trans; [apply (term_le_Sum 1 (top (snd z))) | lra].
    all: intros; try apply rising; lia.
  - rewrite Z.min_l by lia. apply convex; lia.
Qed.

(** Packet x is sent, and packet x + 1 is kept. *)
Definition corner (r : phase -> Z -> Z) z x : Prop := is_phase z /\
  (1 <= x < most z /\ r z x <> r z (x - 1) /\ r z (x + 1) = r z x)%Z.

(** Lower w until it is 0, or the two entries at a corner meet. *)
Lemma slide {r w D T} : stage r w D T -> 0 <= w -> exists w' D',
  stage r w' D' T /\ (w' = 0 \/ 0 < w' /\ exists z x, corner r z x /\
                                  D' z (x + 1 - r z x)%Z = marginal (snd z) (r z x)).
Proof.
  intros [P solved order slopes drained] ?.
  set (gap z x :=
    (D z (x + 1 - r z x)%Z - marginal (snd z) (r z x)) / T z (x + 1 - r z x)%Z).
  destruct (@least _ (fun '(z, x) => corner r z x) (fun '(z, x) => gap z x) w)
    as (t & ? & low & met).
  { split; [intros [z x]; unfold corner, is_phase; lia|].
    exists situations. intros [z x] [? ?]. apply situations_listed; auto; lia. }
  assert (gaps : forall z x, corner r z x -> let j := (x + 1 - r z x)%Z in
    0 < T z j /\ 0 <= gap z x * T z j /\
    gap z x * T z j = D z j - marginal (snd z) (r z x)).
  { intros z x (? & ? & ? & same) j. have bounds := (step P z (x + 1)). tidy.
    have up := (order z x). have size := (drained z j). revert up.
    unfold entry, gap. tidy. rewrite same. fold j. cases.
    replace (_ / _ * _) with (D z j - marginal (snd z) (r z x)) by (field; lra). lra. }
  assert (0 <= t) by (destruct met as [? | ([z x] & ?%gaps & ->)]; cbn in *; nra).
  assert (solved' : solves r (w - t) 1 (fun z j => D z j + - t * T z j)).
  { intros z j ? ?. rewrite next_linear, solved, slopes by assumption. ring. }
  exists (w - t), (fun z j => D z j + - t * T z j). split.
  - split; auto. apply (all_sorted P drained solved'). intros z x ? ? ?.
    have bounds := (step P z x). generalize (order z x) (low (z, x)) (gaps z x).
    unfold entry, corner. tidy. cases; intros up below sizes; discharge up; [..|lra].
    + have size := (drained z (x - r z x)%Z). nra.
    + rewrite e. specialize (below ltac:(tauto)). specialize (sizes ltac:(tauto)). nra.
  - destruct (Req_dec t w); [left; lra | right; split; [lra|]].
    destruct met as [? | ([z x] & here & ->)]; [contradiction|].
    exists z, x. have tie := (gaps z x). cbn in tie. split; [assumption | lra].
Qed.

Definition lower (r : phase -> Z -> Z) z0 x0 z x : Z :=
  if same_phase z z0 then if (x =? x0)%Z then (r z x - 1)%Z else r z x else r z x.

(** Swap them. The entries keep their values, and D shows that the new rule drains. *)
Lemma swap {r w D T z x} : stage r w D T -> 0 < w -> corner r z x ->
  D z (x + 1 - r z x)%Z = marginal (snd z) (r z x) ->
  exists T', stage (lower r z x) w D T'.
Proof.
  intros [P solved order _ drained] ? (? & ? & ? & kept) tie.
  have here := (step P z x). have after := (step P z (x + 1)). tidy.
  assert (P' : path (lower r z x)).
  { intros y k ? ?. have bounds := (P y k). unfold lower.
    destruct same_phase as [->|]; [|assumption]. cases; subst; tidy; lia. }
  assert (same : forall y k, entry (lower r z x) 1 D y k = entry r 1 D y k).
  { intros y k. unfold entry, lower. destruct same_phase as [->|]; [|reflexivity].
    destruct (Z.eqb_spec k x) as [->|]; [|destruct (Z.eqb_spec (k - 1) x)];
      [| |trivial].
    - rewrite (proj2 (Z.eqb_neq (x - 1) x)) by lia. cases.
      rewrite <- tie, Rmult_1_l. f_equal. lia.
    - replace k with (x + 1)%Z by lia. tidy. rewrite kept. cases. lra. }
  assert (solved' : solves (lower r z x) w 1 D).
  { intros y j ? ?. rewrite solved by assumption. unfold next. slotwise y a y'.
    now rewrite same. }
  apply (stage_intro (v := D)); auto.
  - apply (values_drain P' solved'), (values_large P drained solved); lra.
  - intros y k. rewrite !same. apply order.
Qed.

Definition height (r : phase -> Z -> Z) : nat :=
  list_sum (map (fun '(z, x) => Z.to_nat (r z x)) situations).

(** Each swap lowers the total of the rates, so the walk ends. *)
Lemma height_falls {r z x} : path r -> corner r z x ->
  (height (lower r z x) < height r)%nat.
Proof.
  intros P (? & ? & ? & _). have bounds := (step P z x). unfold height.
  destruct (in_split (z, x) situations) as (before & after & ->).
  { apply situations_listed; auto; lia. }
  assert (no_higher : forall some,
    (list_sum (map (fun '(y, k) => Z.to_nat (lower r z x y k)) some)
     <= list_sum (map (fun '(y, k) => Z.to_nat (r y k)) some))%nat).
  { induction some as [|[y k] rest IH]; [trivial|]. apply Nat.add_le_mono, IH.
    unfold lower. destruct same_phase; cases; lia. }
  rewrite !map_app, !list_sum_app. apply Nat.add_le_lt_mono, Nat.add_lt_le_mono;
    try apply no_higher. unfold lower.
    destruct same_phase; [cases; lia | contradiction].
Qed.

End Swaps.
