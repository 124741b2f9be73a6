(** A rule with thresholds shuffles two lists into one.

    In the phase z, the s-th packet sent costs its marginal power, and the j-th
    packet kept costs D z j. Each further packet that waits is sent or kept, so it
    takes the next entry of one list. The rule is right if the shuffle is sorted. *)

From DelayPower Require Export Sources.

(** The most packets that the phase z can make room for. *)
Notation most z := (Q + top (snd z))%Z.

Section Shuffles.
Context {the_model : model} {assumed : hypotheses}.

Definition path (r : phase -> Z -> Z) : Prop := forall z x, is_phase z ->
  (0 <= x <= most z ->
   0 <= r z x <= top (snd z) /\ 0 <= x - r z x <= Q /\
   (1 <= x -> r z (x - 1) <= r z x <= r z (x - 1) + 1))%Z.

(** What the x-th packet adds, at the price beta of power. *)
Definition entry (r : phase -> Z -> Z) beta (D : phase -> Z -> R) z x : R :=
  if (r z x =? r z (x - 1))%Z then D z (x - r z x)%Z
  else beta * marginal (snd z) (r z x).

Definition sorted r D : Prop := forall z x, is_phase z -> (1 <= x < most z)%Z ->
  entry r 1 D z x <= entry r 1 D z (x + 1).

(** The bounds on both sides of a step. *)
Lemma step {r} (P : path r) z x : is_phase z -> (1 <= x <= most z ->
  0 <= r z (x - 1) <= r z x /\ r z x <= r z (x - 1) + 1 /\ r z x <= top (snd z) /\
  r z (x - 1) <= x - 1 /\ x - r z x <= Q)%Z.
Proof. intros. have here := (P z x). have before := (P z (x - 1)%Z). lia. Qed.

(** H has the differences D. *)
Definition sums (D H : phase -> Z -> R) : Prop :=
  forall z j, (1 <= j)%Z -> H z j = H z (j - 1)%Z + D z j.

(** The cost of sending s of x packets, if those that stay cost H. *)
Definition split beta (H : phase -> Z -> R) z x s : R :=
  beta * power (snd z) s + H z (x - s)%Z.

(** Along a path, that cost has the entries as its differences. *)
Lemma split_step {r D H} beta z x : path r -> sums D H -> is_phase z ->
  (1 <= x <= most z)%Z ->
  split beta H z x (r z x)
  = split beta H z (x - 1) (r z (x - 1)%Z) + entry r beta D z x.
Proof.
  intros P summed ? ?. have bounds := (step P z x). unfold split, entry, marginal.
  cases.
  - rewrite (summed z (x - r z x)%Z) by lia.
    replace (x - 1 - r z (x - 1))%Z with (x - r z x - 1)%Z by lia. rewrite e. ring.
  - replace (r z (x - 1)%Z) with (r z x - 1)%Z by lia.
    replace (x - 1 - (r z x - 1))%Z with (x - r z x)%Z by lia. ring.
Qed.

Section Sorted.
Context {r : phase -> Z -> Z} {D : phase -> Z -> R} (P : path r) (order : sorted r D).

(** What the first x packets take is at most entry x. *)
Lemma taken z : is_phase z -> forall x, (1 <= x <= most z)%Z ->
  (forall s, (1 <= s <= r z x)%Z -> marginal (snd z) s <= entry r 1 D z x) /\
  (forall j, (1 <= j <= x - r z x)%Z -> D z j <= entry r 1 D z x).
Proof.
  intros ?. refine (up_ind _ _ _ _ _).
  - intros ?. have bounds := (step P z 1). unfold entry.
    split; intros i ?; cases; [replace i with (r z 1%Z) | replace i with (1 - r z 1)%Z];
      lia || lra.
  - intros x ? [sent kept]. have bounds := (step P z (x + 1)). have up := (order z x).
    tidy. split; intros i ?.
    + destruct (Z_le_gt_dec i (r z x)); [have old := (sent i); lra|].
      unfold entry. tidy. cases. replace i with (r z (x + 1)%Z) by lia. lra.
    + destruct (Z_le_gt_dec i (x - r z x)); [have old := (kept i); lra|].
      unfold entry. tidy. cases. replace i with (x + 1 - r z (x + 1))%Z by lia. lra.
Qed.

(** What the first x - 1 packets leave is at least entry x. *)
Lemma untaken z : is_phase z -> forall x, (1 <= x <= most z)%Z ->
  (forall s, (r z (x - 1) < s <= top (snd z))%Z ->
     entry r 1 D z x <= marginal (snd z) s) /\
  (forall j, (x - 1 - r z (x - 1) < j <= Q)%Z -> entry r 1 D z x <= D z j).
Proof.
  intros ?. refine (down_ind _ _ _ _ _).
  - intros ?. have bounds := (step P z (most z)). unfold entry.
    split; intros i ?; cases.
    + replace i with (r z (most z)) by lia. lra.
    + replace i with (most z - r z (most z))%Z by lia. lra.
  - intros x ? [sent kept]. have bounds := (step P z x). have up := (order z x).
    tidy. split; intros i ?.
    + destruct (Z_lt_le_dec (r z x) i); [have old := (sent i); lra|].
      unfold entry. cases. replace i with (r z x) by lia. lra.
    + destruct (Z_lt_le_dec (x - r z x) i); [have old := (kept i); lra|].
      unfold entry. cases. replace i with (x - r z x)%Z by lia. lra.
Qed.

(** So the rule takes the cheapest split of x packets. *)
Lemma cheapest {H} z x s : sums D H -> is_phase z ->
  (0 <= s <= top (snd z) /\ 0 <= x - s <= Q)%Z ->
  split 1 H z x (r z x) <= split 1 H z x s.
Proof.
  intros summed ? ?. have bounds := (P z x).
  destruct (Z.eq_dec x 0); [replace s with (r z x) by lia; lra|].
  destruct (taken z) with (x := x) as [sent kept]; [assumption | lia |].
  destruct (untaken z) with (x := x) as [unsent unkept]; [assumption | lia |].
  assert (one_more : forall i, (i < x)%Z -> split 1 H z x (i + 1)
    = split 1 H z x i + marginal (snd z) (i + 1) - D z (x - i)%Z).
  { intros i ?. unfold split, marginal.
    rewrite (summed z (x - i)%Z), Z.sub_add_distr by lia.
    tidy. ring. }
  destruct (Z_le_gt_dec (r z x) s).
  - apply (up_ind (r z x) s (fun i => _ <= split 1 H z x i)); [lra | | lia].
    intros i ? ?. have dear := (unsent (i + 1)%Z). have cheap := (kept (x - i)%Z).
    rewrite one_more by lia. lra.
  - apply (down_ind s (r z x) (fun i => _ <= split 1 H z x i)); [lra | | lia].
    intros i ?. have cheap := (sent (i + 1)%Z). have dear := (unkept (x - i)%Z).
    rewrite one_more by lia. lra.
Qed.

End Sorted.

(** If y strictly prefers to send whatever z is willing to, it sends no less. *)
Lemma sends_more {r D} z y x : path r -> sorted r D -> is_phase z -> is_phase y ->
  (top (snd z) <= top (snd y) /\ 0 <= x <= most z)%Z ->
  (forall s j, (1 <= s <= top (snd z))%Z -> (1 <= j <= Q)%Z ->
     marginal (snd z) s <= D z j -> marginal (snd y) s < D y j) ->
  (r z x <= r y x)%Z.
Proof.
  intros P order ? ? ? prefers. apply Z.nlt_ge. intros ?.
  have bounds := (P z x). have bounds' := (P y x).
  have sent := (taken P order z). have unsent := (untaken P order z).
  have kept := (taken P order y). have unkept := (untaken P order y).
  set (s := (r y x + 1)%Z). set (j := (x - r y x)%Z).
  have first := (proj1 (sent x ltac:(lia)) s).
  have second := (proj2 (unsent x ltac:(lia)) j).
  have third := (proj2 (kept x ltac:(lia)) j).
  have last := (proj1 (unkept x ltac:(lia)) s).
  have strict := (prefers s j). lra.
Qed.

(** If each item of z is at most c times that of y, so is each entry. *)
Lemma entries_within {r D} c z y x : path r -> sorted r D -> is_phase z -> is_phase y ->
  0 <= c -> (top (snd z) = top (snd y) /\ 1 <= x <= most z)%Z ->
  (forall s, (1 <= s <= top (snd y))%Z ->
     marginal (snd z) s <= c * marginal (snd y) s) ->
  (forall j, (1 <= j <= Q)%Z -> D z j <= c * D y j) ->
  entry r 1 D z x <= c * entry r 1 D y x.
Proof.
  intros P order ? ? ? ? powers values.
  have bounds := (step P z x). have bounds' := (step P y x).
  destruct (taken P order y) with (x := x) as [sent kept]; [assumption | lia |].
  destruct (untaken P order z) with (x := x) as [unsent unkept]; [assumption | lia |].
  destruct (Z_lt_le_dec (r z (x - 1)%Z) (r y x)).
  - have low := (unsent (r y x)). have high := (sent (r y x)).
    have within := (powers (r y x)). nra.
  - have low := (unkept (x - r y x)%Z). have high := (kept (x - r y x)%Z).
    have within := (values (x - r y x)%Z). nra.
Qed.

End Shuffles.
