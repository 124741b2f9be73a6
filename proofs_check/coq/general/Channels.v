(** At each stage of the walk, a better channel state sends at least as much. *)

From DelayPower Require Export Swaps.

Section Channels.
Context {the_model : model} {assumed : hypotheses}.
Context {r w D T} (now : stage r w D T) (weight : 0 < w).

(** If marginal powers and values differ between states by at most the factor c,
    so do their entries. Adding w then makes the values differ by less. *)
Lemma values_closer c : 1 < c ->
  (forall k l, (1 <= k <= M)%Z -> (1 <= l <= M)%Z -> top k = top l /\
     forall s, (1 <= s <= top l)%Z -> marginal k s <= c * marginal l s) ->
  (forall b k l j, is_phase (b, k) -> is_phase (b, l) -> (1 <= j <= Q)%Z ->
     D (b, k) j <= c * D (b, l) j) ->
  forall b k l j, is_phase (b, k) -> is_phase (b, l) -> (1 <= j <= Q)%Z ->
     D (b, k) j < c * D (b, l) j.
Proof.
  intros ? powers values b k l j ? ? ?. destruct now as [P solved order _ _].
  rewrite !solved by assumption.
  enough (next r 1 D (b, k) j <= c * next r 1 D (b, l) j) by nra.
  destruct (rows_of (b, k)) as [batch from_k], (rows_of (b, l)) as [_ from_l]; auto.
  unfold next, ahead, draw. cbn [fst snd] in *. termwise 0%Z A. intros a ?.
  rewrite <- Rmult_assoc, (Rmult_comm c), Rmult_assoc.
  apply Rmult_le_compat_l; [now apply batch|].
  rewrite <- (mean_of_constant (c * _) from_k). apply (termwise_le 1 M
    (fun sum => sum _) (fun sum => sum _)); try (split; intros; ring). intros k' ?.
  apply Rmult_le_compat_l; [now apply from_k|].
  rewrite <- (mean_of_constant (entry _ _ _ _ _) from_l) at 1. termwise 1%Z M.
  intros l' ?.
  have sign := (proj1 from_l l'). have room := (carries k').
  destruct (powers k' l') as [? ?]; auto.
  enough (entry r 1 D (remembered a, k') (j + a)
          <= c * entry r 1 D (remembered a, l') (j + a)) by nra.
  apply entries_within; auto using next_phase; cbn [snd]; lra || lia.
Qed.

(** So the values differ by less than the extreme states' powers do. *)
Lemma extremes_prefer b m n s j : is_phase (b, m) -> is_phase (b, n) -> extremes m n ->
  (1 <= s <= top m)%Z -> (1 <= j <= Q)%Z ->
  marginal n s <= D (b, n) j -> marginal m s < D (b, m) j.
Proof.
  intros ? ? (ratio & ? & between) ? ? ?. have size := (sizes (b, m)). cbn in size.
  destruct now as [P solved _ _ drained].
  have large := (values_large P drained solved (Rlt_le _ _ weight) Rle_0_1).
  destruct (@least _ (fun '(z, j, l) => level (z, j) /\ is_phase (fst z, l))
    (fun '(z, j, l) => - (D z j / D (fst z, l) j)) (- ratio)) as (t & ? & low & met).
  { split; [intros [[? ?] ?]; unfold level, is_phase; lia|].
    destruct few_levels as (_ & all & listed). exists (list_prod all (range 1 M)).
    intros [[z i] l] (? & _ & ?). apply in_prod; auto using in_range. }
  assert (ratios : forall z i, is_phase z -> (1 <= i <= Q)%Z ->
    0 < D z i /\ forall x, x / D z i * D z i = x).
  { intros z i ? ?. have positive := (large z i). split; [|intros; field]; lra. }
  assert (closer : forall b k l j,
    is_phase (b, k) -> is_phase (b, l) -> (1 <= j <= Q)%Z ->
    D (b, k) j < - t * D (b, l) j).
  { apply values_closer; [lra | |].
    - intros k l [? from_k]%between [same from_l]%between. split; [lia|]. intros i ?.
      have high := (from_k i). have small := (from_l i). have sign := (rising m i). nra.
    - intros b' k l i ? ? ?. destruct (ratios (b', l) i) as [? undo]; auto.
      specialize (low (b', k, i, l) ltac:(unfold level; auto)). cbn in low.
      specialize (undo (D (b', k) i)). nra. }
  destruct met as [-> | ([[[b' k] i] l] & ([? ?] & ?) & ->)]; cbn [fst snd] in *.
  - have strict := (closer b n m j). destruct (between m) as [_ same]; [lia|].
    have scaled := (same s). nra.
  - have strict := (closer b' k l i). destruct (ratios (b', l) i) as [_ undo]; auto.
    rewrite Ropp_involutive, undo in strict. lra.
Qed.

(** Two states with the same future have the same values, which covers [cheaper]. *)
Lemma channel_order b m n x :
  is_phase (b, m) -> is_phase (b, n) -> (0 <= x <= Q + A)%Z ->
  cheaper m n \/ extremes m n -> (r (b, n) x <= r (b, m) x)%Z.
Proof.
  intros ? ? ? better. have size := (sizes (b, n)). cbn in size.
  assert (top n <= top m)%Z.
  { destruct better as [(_ & ? & _) | (c & _ & same)]; [|destruct (same n)]; lia. }
  apply (sends_more (D := D)); try apply now; auto; cbn [snd]; [lia|]. intros s j ? ?.
  destruct better as [(future & _ & less) | ?]; [|apply extremes_prefer; auto; lia].
  have strict := (less s). enough (D (b, n) j = D (b, m) j) by lra.
  rewrite !(stage_values _ _ _ _ now) by assumption. f_equal.
  apply Sum_ext. intros a ?. f_equal. apply Sum_ext. intros. cbn. now rewrite future.
Qed.

End Channels.
