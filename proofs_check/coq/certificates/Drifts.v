(** The argument: the Bellman inequalities of a multichain MDP bound a policy's long-run cost, and
    bounds on long-run costs give bounds on ratios. *)

From Coq Require Import List QArith Lia Lqa.
From DelayPower Require Import Definitions.
Import ListNotations.

(** * Means *)

Section Means.
Context {A : Type} {possible : A -> Prop}.
Implicit Types (d : distribution A) (f g h : A -> Q).

Lemma mean_linear d c f g h :
  (forall x, f x == c * g x + h x) -> mean d f == c * mean d g + mean d h.
Proof. intros sum. induction d as [|[p x] d IH]; cbn; [|rewrite IH, sum]; ring. Qed.

Lemma mean_scaled d c f g : (forall x, f x == c * g x) -> mean d f == c * mean d g.
Proof. intros scaled. induction d as [|[p x] d IH]; cbn; [|rewrite IH, scaled]; ring. Qed.

Lemma mean_ext d f g : (forall x, f x == g x) -> mean d f == mean d g.
Proof. intros same. induction d as [|[p x] d IH]; cbn; [|rewrite IH, same]; reflexivity. Qed.

Lemma mean_constant {d} c : over possible d -> mean d (fun _ => c) == c.
Proof.
  intros [_ mass]. rewrite (mean_scaled d c _ (fun _ => 1)), mass; intros; ring.
Qed.

Lemma mean_monotone {d} f g :
  over possible d -> (forall x, possible x -> f x <= g x) -> mean d f <= mean d g.
Proof.
  intros [range _] below. induction d as [|[p x] d IH]; cbn in *; [lra|].
  destruct (range p x) as [sign valid%below]; auto.
  assert (mean d f <= mean d g) by eauto. nra.
Qed.

Lemma mean_above {d} c f : over possible d -> (forall x, possible x -> c <= f x) -> c <= mean d f.
Proof. intros D above. rewrite <- (mean_constant c D). now apply mean_monotone. Qed.

(** Every step of the induction below has this form. *)
Lemma mean_step {d} t c g h f : over possible d ->
  (forall x, possible x -> t * g x + h x + c <= f x) -> t * mean d g + mean d h + c <= mean d f.
Proof.
  intros D below. eapply Qle_trans; [|exact (mean_monotone _ _ D below)].
  rewrite (mean_linear d t (fun x => t * g x + h x + c) g (fun x => 1 * h x + c)) by (intros; ring).
  rewrite (mean_linear d 1 (fun x => 1 * h x + c) h (fun _ => c)), (mean_constant c D) by easy. lra.
Qed.
End Means.

Lemma both {P R} : eventually P -> eventually R -> eventually (fun T => P T /\ R T).
Proof. intros [a p] [b r]. exists (a + b)%nat. split; [apply p|apply r]; lia. Qed.

Lemma weaken {P R : nat -> Prop} : eventually P -> (forall T, P T -> R T) -> eventually R.
Proof. intros [a p] implies. exists a. auto. Qed.

Lemma share e x : 0 < e -> 0 < x -> exists part, 0 < part /\ e == x * part.
Proof. exists (e / x). split; [apply Qlt_shift_div_l|field]; lra. Qed.

Lemma bounded_on {A} (f : A -> Q) l : exists C, 0 <= C /\ forall x, In x l -> f x <= C.
Proof.
  induction l as [|y l (C & sign & IH)]; [now exists 0|].
  destruct (Qlt_le_dec (f y) C); [exists C|exists (f y)];
    (split; [|intros x [<-|?%IH]]; lra).
Qed.

Fixpoint power (x : Q) (T : nat) : Q := match T with O => 1 | S T => x * power x T end.
Definition count (T : nat) : Q := inject_Z (Z.of_nat T).

Lemma count_next T : count (S T) == count T + 1 /\ 0 <= count T.
Proof. unfold count, Qeq, Qle, Qplus, inject_Z. cbn [Qnum Qden]. lia. Qed.

Section Table.
Context (M : mdp) (formed : well_formed M).

Lemma drawn_over {s} : within (draws M) s -> over (within (choices M)) (drawn M s).
Proof. intros. now apply formed, nth_In. Qed.

Lemma next_over {u a} : within (choices M) u -> within (offered M u) a ->
  over (within (draws M)) (next (chosen M u a)).
Proof. intros. apply formed with (actions := offered M u); now apply nth_In. Qed.

(** There is a policy, so a claim about all of them is not about nothing. *)
Theorem some_mixture : exists m, is_mixture M m.
Proof.
  exists [(1, fun _ _ _ => [(1, 0%N)])]. split; [|reflexivity].
  intros p pi [[= <- <-]|[]]. split; [easy|]. intros past s u U. split; [|reflexivity].
  intros p a [[= <- <-]|[]]. split; [easy|].
  assert (offered M u <> []) by now apply formed, nth_In.
  destruct (offered M u); [easy|apply Nat.lt_0_succ].
Qed.

(** * Long-run rates *)

Lemma slots_grow T : 0 <= power (discount M) T <= 1 /\ 0 <= slots M T
  /\ count T * power (discount M) T <= slots M T.
Proof.
  destruct formed as (_ & range & _). induction T as [|T IH]; [now cbn|].
  destruct (count_next T) as [-> _]. cbn [power slots]. repeat split; nra.
Qed.

Lemma slots_positive : eventually (fun T => 0 < slots M T).
Proof.
  exists 1%nat. intros [|T] ?; [lia|]. cbn.
  pose proof (slots_grow T). destruct formed as (_ & ? & _). nra.
Qed.

(** In the long run, the sum f grows by at least r per slot. *)
Definition grows (f : nat -> Q) (r : Q) :=
  forall e, 0 < e -> eventually (fun T => (r - e) * slots M T <= f T).

Lemma grows_more {f g r r'} : grows f r -> r' <= r -> (forall T, f T == g T) -> grows g r'.
Proof.
  intros F less same e E. apply (weaken (F e E)). intros T. rewrite same.
  pose proof (slots_grow T). nra.
Qed.

Lemma grows_zero : grows (fun _ => 0) 0.
Proof. exists O. intros T _. pose proof (slots_grow T). nra. Qed.

Lemma grows_sum {f g r r'} x : 0 <= x -> grows f r -> grows g r' ->
  grows (fun T => x * f T + g T) (x * r + r').
Proof.
  intros sign F G e E. destruct (share e (x + 1)) as (part & P & split); try lra.
  apply (weaken (both (F part P) (G part P))). intros T [? ?]. rewrite split. nra.
Qed.

(** * One policy *)

Section Policy.
Context (pi : policy) (allowed : is_policy M pi).

(** The mean of f over the action of the next slot. *)
Definition ahead past s (f : action -> Q) :=
  mean (drawn M s) (fun u => mean (pi past s u) (fun a => f (chosen M u a))).

(** The Bellman inequalities for the gains g and the relative values h. *)
Definition bellman w r (g h : N -> Q) := forall past s, within (draws M) s ->
  g s <= ahead past s (fun a => discount M * mean (next a) g)
  /\ r + g s + h s <= ahead past s (fun a => cost w a + discount M * mean (next a) h).

(** They bound the total at every horizon, with a remainder that does not grow. *)
Theorem horizon {w r g h C} : bellman w r g h -> (forall s, h s <= C) ->
  forall T past s, within (draws M) s ->
  count T * g s + h s + (r * slots M T - power (discount M) T * C) <= total_from M pi w T past s.
Proof.
  intros holds bounded. induction T as [|T IH]; intros past s S; cbn [total_from slots power].
  { specialize (bounded s). change (count 0) with 0. lra. }
  destruct (holds past s S) as [gains values], (count_next T) as [-> ?].
  set (rest := r * slots M T - power (discount M) T * C) in IH.
  apply Qle_trans with (count T * ahead past s (fun a => discount M * mean (next a) g)
    + ahead past s (fun a => cost w a + discount M * mean (next a) h) + discount M * rest).
  { unfold rest. nra. }
  apply (mean_step _ _ _ _ _ (drawn_over S)). intros u U.
  apply (mean_step _ _ _ _ _ (allowed past s u U)). intros a A.
  pose proof (mean_step _ _ _ _ _ (next_over U A) (IH ((s, u, a) :: past))).
  destruct formed as (_ & ? & _). nra.
Qed.

(** The remainder vanishes against [slots], with or without a discount. *)
Theorem bellman_grows w r g h C : bellman w r g h -> (forall s, h s <= C) ->
  0 <= g 0%N -> 0 <= h 0%N -> grows (fun T => total_from M pi w T [] 0%N) r.
Proof.
  intros holds bounded gain value e E. destruct (Qarchimedean (C / e)) as [n big].
  exists (Pos.to_nat n). intros T late.
  pose proof (horizon holds bounded T [] _ (proj1 formed)).
  destruct (slots_grow T) as (? & _ & ?), (count_next T) as [_ ?].
  assert (Z.pos n # 1 <= count T) by (unfold Qle; cbn; lia).
  assert (C == e * (C / e)) by (field; lra).
  assert (C <= e * count T) by nra. nra.
Qed.
End Policy.

(** * Mixtures *)

Lemma total_from_linear pi w x v v' : (forall a, cost w a == x * cost v a + cost v' a) ->
  forall T past s,
  total_from M pi w T past s == x * total_from M pi v T past s + total_from M pi v' T past s.
Proof.
  intros sum. induction T as [|T IH]; intros past s; cbn [total_from]; [ring|].
  apply mean_linear. intros u. apply mean_linear. intros a.
  rewrite sum, (mean_linear _ _ _ _ _ (IH _)). ring.
Qed.

Lemma total_linear m w x v v' : (forall a, cost w a == x * cost v a + cost v' a) ->
  forall T, total M m w T == x * total M m v T + total M m v' T.
Proof. intros sum T. apply mean_linear. intros pi. now apply total_from_linear. Qed.

Lemma total_nothing m T : total M m [] T == 0.
Proof. pose proof (total_linear m [] 1 [] [] (fun _ => eq_refl) T). lra. Qed.

Section Mixture.
Context (m : mixture) (allowed : is_mixture M m).

Lemma mixture_grows w r :
  (forall pi, is_policy M pi -> grows (fun T => total_from M pi w T [] 0%N) r) ->
  grows (total M m w) r.
Proof.
  intros each. apply (@grows_more (total M m w) _ (mean m (fun _ => r))); [| |easy].
  - destruct allowed as [range _]. clear allowed. induction m as [|[p pi] rest IH].
    + exact grows_zero.
    + cbn in range. destruct (range p pi); auto. apply grows_sum; eauto.
  - rewrite (mean_constant r allowed). lra.
Qed.

Lemma total_bounded w : exists C, 0 <= C /\ forall T, total M m w T <= C * slots M T.
Proof.
  destruct (bounded_on (cost w) (concat (choices M))) as (C & sign & bounded).
  exists C. split; [easy|]. intros T.
  rewrite <- (mean_constant (C * slots M T) allowed). apply (mean_monotone _ _ allowed).
  intros pi P. generalize (@nil (N * N * N)), 0%N, (proj1 formed).
  induction T as [|T IH]; intros past s S; cbn [total_from]; [cbn; lra|].
  rewrite <- (mean_constant (C * _) (drawn_over S)). apply (mean_monotone _ _ (drawn_over S)).
  intros u U. specialize (P past s u U).
  rewrite <- (mean_constant (C * _) P). apply (mean_monotone _ _ P). intros a A.
  pose proof (mean_monotone _ _ (next_over U A) (IH ((s, u, a) :: past))) as later.
  rewrite (mean_constant _ (next_over U A)) in later.
  assert (cost w (chosen M u a) <= C).
  { apply bounded, in_concat. exists (offered M u). split; now apply nth_In. }
  destruct formed as (_ & ? & _). cbn [slots]. nra.
Qed.

(** * Ratios *)

Lemma grows_has_value x r : 0 < r -> grows (total M m (bottom x)) r -> has_value M m x.
Proof.
  intros R G. destruct (share r 2) as (half & H & split); try lra.
  exists half. split; [easy|]. apply (weaken (G half H)). intros T. rewrite split. lra.
Qed.

(** The total by which the top exceeds the level times the bottom. *)
Definition surplus x level T := total M m (top x) T - level * total M m (bottom x) T.

Lemma grows_at_least x level :
  has_value M m x -> grows (surplus x level) 0 -> at_least M m x level.
Proof.
  intros (least & L & large) G e E. assert (P : 0 < e * least) by nra.
  apply (weaken (both slots_positive (both large (G _ P)))). unfold surplus.
  intros T (? & ? & ?). apply Qle_shift_div_l; nra.
Qed.

Lemma grows_at_most x level :
  has_value M m x -> grows (fun T => - surplus x level T) 0 -> at_most M m x level.
Proof.
  intros (least & L & large) G e E. assert (P : 0 < e * least) by nra.
  apply (weaken (both slots_positive (both large (G _ P)))). unfold surplus.
  intros T (? & ? & ?). apply Qle_shift_div_r; nra.
Qed.

Lemma at_most_grows x level :
  has_value M m x -> at_most M m x level -> grows (fun T => - surplus x level T) 0.
Proof.
  intros (least & L & large) kept e E. destruct (total_bounded (bottom x)) as (C & ? & small).
  destruct (share e (C + 1)) as (part & P & split); try lra.
  apply (weaken (both slots_positive (both large (kept part P)))). intros T (? & ? & below).
  specialize (small T). assert (positive : 0 < total M m (bottom x) T) by nra.
  apply (Qmult_le_l _ _ _ positive) in below. unfold ratio in below.
  rewrite Qmult_div_r in below by lra. unfold surplus. rewrite split. nra.
Qed.

Lemma levels_in_order x lower upper : at_least M m x lower -> at_most M m x upper -> lower <= upper.
Proof.
  intros above below. apply Qnot_lt_le. intros gap.
  destruct (share (lower - upper) 3) as (e & E & ?); try lra.
  destruct (both (above e E) (below e E)) as [T late]. specialize (late T (le_n T)). lra.
Qed.
End Mixture.
End Table.

(** * The claims can be false *)

(** A mixture that an enclosure names refutes every higher bound, and the claim that none exists. *)
Theorem enclosure_refutes M limits goal lower upper parts :
  enclosure M limits goal lower upper parts ->
  ~ infeasible M limits /\ forall level, bound M limits goal level -> level <= upper.
Proof.
  intros (_ & allowed & kept). destruct (kept goal upper (or_introl eq_refl)) as [valued below].
  assert (others : meets M (mixed parts) limits) by (intros x level listed; apply kept; now right).
  split; [intros [_ none]; exact (none _ allowed others)|].
  intros level [_ above]. exact (levels_in_order M _ _ _ _ (above _ allowed others valued) below).
Qed.
