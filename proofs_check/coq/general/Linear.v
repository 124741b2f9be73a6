(** Finite systems u = b + F u, for a linear F that lets mass escape. *)

From DelayPower Require Export Limits.

(** A range has all the integers between its ends. *)
Lemma in_range low high i : (low <= i <= high)%Z -> In i (range low high).
Proof.
  intros. apply in_map_iff. exists (Z.to_nat (i - low)). rewrite in_seq. lia.
Qed.

Definition finite {X} (inside : X -> Prop) : Prop :=
  (forall i, inside i \/ ~ inside i) /\ exists all, forall i, inside i -> In i all.

(** The least of finitely many numbers and a cap. *)
Lemma least {X} {inside : X -> Prop} (f : X -> R) cap : finite inside ->
  exists t, t <= cap /\ (forall i, inside i -> t <= f i) /\
            (t = cap \/ exists i, inside i /\ t = f i).
Proof.
  intros (decide & all & listed).
  enough (exists t, t <= cap /\ (forall i, In i all -> inside i -> t <= f i) /\
            (t = cap \/ exists i, inside i /\ t = f i)) as (t & ? & ? & ?) by eauto 6.
  clear listed. induction all as [|k rest (t & ? & below & met)].
  - exists cap. cbn. intuition lra.
  - destruct (decide k); [destruct (Rle_lt_dec t (f k))|].
    1,3: exists t; repeat split; auto; intros i [<-|?]; auto; tauto.
    exists (f k). repeat split; [lra | | eauto].
    intros i [<-|?] ?; [|have other := (below i)]; lra.
Qed.

Section Linear.
Context {X : Type} (inside : X -> Prop) (F : (X -> R) -> X -> R).

(** The minimum principle: u is nowhere negative, if u >= F u wherever it might be. *)
Definition principle : Prop := forall u,
  (forall i, inside i -> 0 <= u i \/ F u i <= u i) -> forall i, inside i -> 0 <= u i.

Hypothesis few : finite inside.
Hypothesis F_linear : forall u e t i, inside i ->
  F (fun j => u j + t * e j) i = F u i + t * F e i.

(** It holds if F is positive and shrinks some v > 0. Look at the least u / v. *)
Lemma shrinking_principle v :
  (forall u, (forall j, inside j -> 0 <= u j) -> forall i, inside i -> 0 <= F u i) ->
  (forall i, inside i -> 0 < v i /\ F v i < v i) -> principle.
Proof.
  intros positive shrinks u above.
  destruct (least (fun i => u i / v i) 0 few) as (t & ? & below & met).
  assert (ratio : forall i, inside i -> 0 < v i /\ u i = u i / v i * v i).
  { intros i ?. have size := (shrinks i). split; [|field]; lra. }
  assert (gap : forall i, inside i -> 0 <= u i + - t * v i).
  { intros i ?. have low := (below i). have same := (ratio i). nra. }
  enough (t = 0) by (intros i ?; have here := (gap i); nra).
  destruct met as [? | (k & ? & ->)]; [assumption|].
  have sign := (positive _ gap k). rewrite F_linear in sign by assumption.
  have same := (ratio k). have size := (shrinks k). destruct (above k); auto; nra.
Qed.

(** Then the system is solvable. Add one equation at a time, by elimination. *)
Lemma solvable : (forall i j : X, {i = j} + {i <> j}) -> principle ->
  forall b, exists u, forall i, inside i -> u i = b i + F u i.
Proof.
  intros same minimum. destruct few as (decide & all & listed).
  enough (some : forall b g, exists u, forall i, inside i ->
            u i = if in_dec same i all then b i + F u i else g i).
  { intros b. destruct (some b b) as [u solved]. exists u. intros i ?.
    rewrite solved by assumption. destruct in_dec as [|[]]; auto. }
  clear listed. induction all as [|k rest IH]; intros b g; [now exists g|].
  destruct (IH b g) as [u old].
  assert (In k rest \/ ~ inside k \/ inside k /\ ~ In k rest) as [? | [? | [? ?]]]
    by (destruct (in_dec same k rest), (decide k); tauto).
  1,2: exists u; intros i ?; rewrite old by assumption;
       do 2 destruct in_dec; cbn in *; intuition congruence.
  destruct (IH (fun _ => 0) (fun i => if same k i then -1 else 0)) as [e unit].
  have pivot := (unit k). destruct in_dec, (same k k); try tauto.
  assert (F e k <> -1).
  { intros ?. enough (0 <= e k) by lra. apply minimum; [|assumption]. intros i ?.
    have row := (unit i). destruct in_dec, (same k i); subst; lra. }
  exists (fun j => u j + (u k - b k - F u k) / (F e k + 1) * e j). intros i ?.
  rewrite F_linear by assumption. cbn [in_dec list_rec list_rect].
  destruct (same k i) as [<-|] eqn:other; [rewrite pivot; field; lra|].
  rewrite (old i), (unit i), other by assumption.
  fold (in_dec same i rest). destruct (in_dec same i rest); ring.
Qed.

End Linear.
