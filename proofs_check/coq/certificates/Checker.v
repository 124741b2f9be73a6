(** A program that checks a certificate, and the proof that what it accepts is true. *)

From Coq Require Import Bool List QArith Lia Lqa FMapPositive.
From DelayPower Require Import Definitions Drifts.
Import ListNotations.

(** * Fast arithmetic *)

(** The long numbers of a witness are whole, so a sum gets the least common denominator, and is
    not reduced further. A product is faster with its short factor first. *)
Definition add (a b : Q) : Q :=
  if (Qnum a =? 0)%Z then b else if (Qnum b =? 0)%Z then a
  else if (Qden a =? Qden b)%positive then (Qnum a + Qnum b) # Qden a
  else let '(_, (m, n)) := Pos.ggcd (Qden a) (Qden b) in
       (Z.pos n * Qnum a + Z.pos m * Qnum b) # (n * Qden a).
Definition mul (a b : Q) : Q := if ((Qnum a =? 0) || (Qnum b =? 0))%Z then 0 else a * b.
Definition leq (a b : Q) : bool := (QDen b * Qnum a <=? QDen a * Qnum b)%Z.
Definition less (a b : Q) : bool := negb (leq b a).

Lemma add_is a b : add a b == a + b.
Proof.
  destruct a as [a m], b as [b n]. unfold add, Qeq, Qplus. cbn [Qnum Qden].
  destruct (Z.eqb_spec a 0), (Z.eqb_spec b 0), (Pos.eqb_spec m n); subst; cbn [Qnum Qden]; try lia.
  pose proof (Pos.ggcd_correct_divisors m n) as factors.
  destruct (Pos.ggcd m n) as [d [m' n']], factors as [-> ->]. cbn [Qnum Qden]. lia.
Qed.

Lemma mul_is a b : mul a b == a * b.
Proof.
  unfold mul, Qeq. destruct (Z.eqb_spec (Qnum a) 0), (Z.eqb_spec (Qnum b) 0); cbn; nia.
Qed.

Lemma leq_is a b : leq a b = true <-> a <= b.
Proof. unfold leq, Qle. rewrite Z.leb_le. lia. Qed.

Lemma less_is a b : less a b = true -> a < b.
Proof. unfold less. intros. apply Qnot_le_lt. rewrite <- leq_is. now destruct (leq b a). Qed.

Fixpoint fast_mean {A} (d : distribution A) (f : A -> Q) : Q :=
  match d with [] => 0 | (p, x) :: rest => add (mul p (f x)) (fast_mean rest f) end.

Lemma fast_mean_is {A} (d : distribution A) f : fast_mean d f == mean d f.
Proof. induction d as [|[p x] d IH]; cbn; now rewrite ?add_is, ?mul_is, ?IH. Qed.

Fixpoint fast_dot (xs ys : list Q) : Q :=
  match xs, ys with x :: xs, y :: ys => add (mul y x) (fast_dot xs ys) | _, _ => 0 end.

Lemma fast_dot_is xs : forall ys, fast_dot xs ys == dot xs ys.
Proof. induction xs as [|x xs IH]; intros [|y ys]; cbn; rewrite ?add_is, ?mul_is, ?IH; ring. Qed.

Fixpoint least (x : Q) (l : list Q) : Q :=
  match l with [] => x | y :: l => let z := least y l in if leq x z then x else z end.

Lemma least_below l : forall x y, In y (x :: l) -> least x l <= y.
Proof.
  induction l as [|z l IH]; intros x y [<-|later]; cbn [least]; try easy; try lra;
    destruct (leq x (least z l)) eqn:order; auto; try lra.
  - apply Qlt_le_weak, less_is. unfold less. now rewrite order.
  - apply leq_is in order. specialize (IH z y later). lra.
Qed.

(** The weights x * v + w. *)
Fixpoint plus_times (x : Q) (v w : list Q) : list Q :=
  match v with [] => w | y :: v => add (mul x y) (hd 0 w) :: plus_times x v (tl w) end.

Lemma plus_times_is x v w a : cost (plus_times x v w) a == x * cost v a + cost w a.
Proof.
  unfold cost. generalize w, (1 :: amounts a). clear.
  induction v as [|y v IH]; intros [|z w] [|r l]; cbn; rewrite ?add_is, ?mul_is, ?IH; cbn; ring.
Qed.

Definition all_zero (w : list Q) := forallb (fun x => (Qnum x =? 0)%Z) w.

Lemma all_zero_is w a : all_zero w = true -> cost w a == 0.
Proof.
  unfold cost. generalize (1 :: amounts a). induction w as [|[x n] w IH]; intros [|y l]; try easy.
  cbn. rewrite andb_true_iff, Z.eqb_eq. intros [-> rest]. now rewrite (IH l rest).
Qed.

(** * Fast lists *)

(** [lookup] is [item] in logarithmic time. *)
Fixpoint store {A} (l : list A) (i : N) : PositiveMap.t A :=
  match l with
  | [] => PositiveMap.empty A
  | x :: l => PositiveMap.add (N.succ_pos i) x (store l (N.succ i))
  end.
Definition lookup {A} (l : list A) (default : A) : N -> A :=
  let tree := store l 0 in
  fun i => match PositiveMap.find (N.succ_pos i) tree with Some x => x | None => default end.

Lemma lookup_is {A} (l : list A) default i : lookup l default i = item l default i.
Proof.
  unfold lookup, item.
  replace (N.succ_pos i) with (N.succ_pos (0 + N.of_nat (N.to_nat i))) by (f_equal; lia).
  generalize 0%N, (N.to_nat i). induction l as [|x l IH]; intros first [|j]; cbn [store nth];
    rewrite ?PositiveMap.gempty, ?N.add_0_r, ?PositiveMap.gss; try easy.
  rewrite PositiveMap.gso, <- (IH (N.succ first) j).
  - now replace (first + N.of_nat (S j))%N with (N.succ first + N.of_nat j)%N by lia.
  - intros same%(f_equal N.pos). rewrite !N.succ_pos_spec in same. lia.
Qed.

Lemma lookup_bounded l : exists C, forall i, lookup l 0 i <= C.
Proof.
  destruct (bounded_on (fun x => x) l) as (C & sign & bounded). exists C. intros i.
  rewrite lookup_is. unfold item. destruct (nth_in_or_default (N.to_nat i) l 0) as [| ->]; auto.
Qed.

(** [numbered] maps a function that also takes each element's position. *)
Fixpoint numbered {A B} (f : N -> A -> B) (l : list A) (i : N) : list B :=
  match l with [] => [] | x :: l => f i x :: numbered f l (N.succ i) end.

Lemma numbered_is {A B} (f : N -> A -> B) l a b i : within l i ->
  item (numbered f l 0) b i = f i (item l a i) /\ within (numbered f l 0) i.
Proof.
  unfold item, within. replace (f i) with (f (0 + N.of_nat (N.to_nat i))%N) by (f_equal; lia).
  generalize 0%N, (N.to_nat i). induction l as [|x l IH]; intros first [|j] ?;
    cbn [numbered nth length] in *; try lia.
  - split; [f_equal|]; lia.
  - destruct (IH (N.succ first) j) as [-> ?]; [|split; [f_equal|]]; lia.
Qed.

Definition each {A} (test : N -> A -> bool) (l : list A) := forallb id (numbered test l 0).

Lemma each_is {A test} {l : list A} default {i} :
  each test l = true -> within l i -> test i (item l default i) = true.
Proof.
  unfold each. rewrite forallb_forall. intros all valid.
  destruct (numbered_is test l default true i valid) as [<- ?]. now apply all, nth_In.
Qed.

(** * The table is well formed *)

Definition check_over {A} (test : A -> bool) (d : distribution A) :=
  forallb (fun '(p, x) => leq 0 p && test x) d && Qeq_bool (fast_mean d (fun _ => 1)) 1.

Lemma check_over_sound {A} test (possible : A -> Prop) d :
  (forall x, test x = true -> possible x) -> check_over test d = true -> over possible d.
Proof.
  unfold check_over. rewrite andb_true_iff, forallb_forall, Qeq_bool_iff, fast_mean_is.
  intros sound [range mass]. split; [|easy].
  intros p x [?%leq_is ?]%range%andb_true_iff. auto.
Qed.

Definition check_within {A} (l : list A) : N -> bool :=
  let size := N.of_nat (length l) in fun i => (i <? size)%N.

Lemma check_within_sound {A} (l : list A) i : check_within l i = true -> within l i.
Proof. unfold check_within, within. rewrite N.ltb_lt. lia. Qed.

Definition check_table M :=
  let state := check_within (draws M) in
  let situation := check_within (choices M) in
  state 0%N && leq 0 (discount M) && leq (discount M) 1
  && forallb (check_over situation) (draws M)
  && forallb (fun actions => check_within actions 0
                             && forallb (fun a => check_over state (next a)) actions) (choices M).

Lemma check_table_sound M : check_table M = true -> well_formed M.
Proof.
  unfold check_table, well_formed. rewrite !andb_true_iff, !forallb_forall, !leq_is.
  intros [[[[? ?] ?] ?] rows]. split; [now apply check_within_sound|]. split; [easy|].
  split; [eauto using check_over_sound, check_within_sound|].
  intros actions [some all]%rows%andb_true_iff. rewrite forallb_forall in all.
  split; [now intros ->|eauto using check_over_sound, check_within_sound].
Qed.

(** * The Bellman inequalities *)

(** A witness needs no trust. It is to show that some cost has a long-run mean of at least
    [rate]. Its numbers are multiplied by [scale], which makes them whole, and a list that ends
    early goes on with zeros. The gains are listed in a unit of their own, which keeps them
    short. *)
Record witness := Witness {
  scale : Q; scaled_rate : Q; scaled_weights : list Q;
  gain_unit : Q; gains : list Q; values : list Q
}.
Definition rate W := scaled_rate W / scale W.

(** A [decision] gives a situation a value from those of its actions. It must not be above the
    mean that the policy would get. *)
Definition decision := (action -> Q) -> N -> list action -> Q.
Definition underrates M (decide : decision) (pi : policy) :=
  forall value past s u, within (choices M) u ->
  decide value u (offered M u) <= mean (pi past s u) (fun a => value (chosen M u a)).

Definition best : decision := fun value _ actions =>
  match map value actions with [] => 0 | x :: l => least x l end.

Lemma best_underrates M pi : is_policy M pi -> underrates M best pi.
Proof.
  intros allowed value past s u U. apply (mean_above _ _ (allowed past s u U)). intros a A.
  assert (In (value (chosen M u a)) (map value (offered M u))) by now apply in_map, nth_In.
  unfold best. destruct (map value _); [easy|now apply least_below].
Qed.

Definition follow (rule : list (distribution N)) : decision :=
  let act := lookup rule [] in
  fun value u actions => fast_mean (act u) (fun a => value (item actions (Action [] []) a)).

Lemma follow_underrates M rule : underrates M (follow rule) (stationary rule).
Proof. intros value past s u _. unfold follow. rewrite fast_mean_is, lookup_is. apply Qle_refl. Qed.

(** In every state s, [left s] is at most the mean of the weighted amounts and the next f. *)
Definition check_inequality M (decide : decision) (left : N -> Q) w (f : N -> Q) :=
  let value a := add (fast_dot w (1 :: amounts a)) (mul (discount M) (fast_mean (next a) f)) in
  let decided := lookup (numbered (decide value) (choices M) 0) 0 in
  each (fun s d => leq (left s) (fast_mean d decided)) (draws M).

Definition check_witness M (decide : decision) (w : list Q) (W : witness) :=
  let g := lookup (gains W) 0 in
  let h := lookup (values W) 0 in
  less 0 (scale W) && all_zero (plus_times (- scale W) w (scaled_weights W))
  && leq 0 (gain_unit W) && leq 0 (g 0%N) && leq 0 (h 0%N)
  && match gains W with [] => true | _ => check_inequality M decide g [] g end
  && check_inequality M decide
       (fun s => add (scaled_rate W) (add (mul (g s) (gain_unit W)) (h s))) (scaled_weights W) h.

Section Sound.
Context (M : mdp) (formed : well_formed M).

Lemma check_inequality_sound {decide pi left w f} past {s} :
  underrates M decide pi -> check_inequality M decide left w f = true -> within (draws M) s ->
  left s <= ahead M pi past s (fun a => cost w a + discount M * mean (next a) f).
Proof.
  intros under test S. pose proof (each_is [] test S) as here. cbv beta in here.
  rewrite leq_is, fast_mean_is in here. apply (Qle_trans _ _ _ here).
  apply (mean_monotone _ _ (drawn_over M formed S)). intros u U.
  rewrite lookup_is, (proj1 (numbered_is _ _ [] _ _ U)).
  apply (Qle_trans _ _ _ (under _ past s u U)), Qle_lteq. right.
  apply mean_ext. intros a. now rewrite add_is, mul_is, fast_dot_is, fast_mean_is.
Qed.

Lemma check_gains_sound {decide pi l} past {s} :
  is_policy M pi -> underrates M decide pi -> within (draws M) s ->
  match l with [] => true | _ => check_inequality M decide (lookup l 0) [] (lookup l 0) end = true
  -> lookup l 0 s <= ahead M pi past s (fun a => discount M * mean (next a) (lookup l 0)).
Proof.
  intros allowed under S test. destruct l as [|x l].
  - assert (zero : forall i, lookup [] 0 i = 0) by now intros i; cbv; destruct i as [|[]].
    rewrite zero. apply (mean_above _ _ (drawn_over M formed S)). intros u U.
    apply (mean_above _ _ (allowed past s u U)). intros a A.
    apply Qmult_le_0_compat; [apply formed|].
    apply (mean_above _ _ (next_over M formed U A)). intros i _. now rewrite zero.
  - apply (Qle_trans _ _ _ (check_inequality_sound past under test S)), Qle_lteq. right.
    apply mean_ext. intros u. apply mean_ext. intros a. apply Qplus_0_l.
Qed.

Lemma check_witness_sound {decide pi w W} :
  is_policy M pi -> underrates M decide pi -> check_witness M decide w W = true ->
  grows M (fun T => total_from M pi w T [] 0%N) (rate W).
Proof.
  unfold check_witness. rewrite !andb_true_iff, !leq_is.
  intros allowed under [[[[[[positive%less_is same] unit] gain] value] first] second].
  destruct (lookup_bounded (values W)) as [C bounded].
  assert (holds : bellman M pi (scaled_weights W) (scaled_rate W)
                          (fun s => gain_unit W * lookup (gains W) 0 s) (lookup (values W) 0)).
  { intros past s S. split.
    - pose proof (check_gains_sound past allowed under S first) as here. unfold ahead in *.
      apply (Qmult_le_compat_r _ _ (gain_unit W)) in here; [|easy].
      rewrite <- !(Qmult_comm (gain_unit W)) in here.
      apply (Qle_trans _ _ _ here), Qle_lteq. right. symmetry.
      apply mean_scaled. intros u. apply mean_scaled. intros a.
      rewrite (mean_scaled _ (gain_unit W) _ (lookup (gains W) 0)) by easy. ring.
    - pose proof (check_inequality_sound past under second S) as here. cbv beta in here.
      rewrite !add_is, mul_is in here. lra. }
  pose proof (bellman_grows M formed pi allowed _ _ _ _ _ holds bounded
                            (Qmult_le_0_compat _ _ unit gain) value) as scaled.
  assert (sign : 0 <= / scale W) by (apply Qinv_le_0_compat; lra).
  apply (grows_more M formed (grows_sum M _ sign scaled (grows_zero M formed))).
  - unfold rate, Qdiv. lra.
  - intros T. rewrite (total_from_linear M pi (scaled_weights W) (scale W) w []).
    + pose proof (total_from_linear M pi [] 1 [] [] (fun _ => eq_refl) T [] 0%N).
      assert (total_from M pi [] T [] 0 == 0) as -> by lra. field. lra.
    + intros a. apply (all_zero_is _ a) in same. rewrite plus_times_is in same.
      change (cost [] a) with 0. lra.
Qed.

(** * Lower bounds *)

(** The weights of top - level * bottom, and their negatives. *)
Definition excess x level := plus_times (- level) (bottom x) (top x).
Definition slack x level := plus_times (-1) (excess x level) [].

Lemma total_plus_times m x v w T :
  total M m (plus_times x v w) T == x * total M m v T + total M m w T.
Proof. apply total_linear, plus_times_is. Qed.

Lemma total_excess m x level T : total M m (excess x level) T == surplus M m x level T.
Proof. unfold excess, surplus. rewrite total_plus_times. ring. Qed.

(** The goal's excess, plus each limit's excess times its Lagrange multiplier. *)
Fixpoint lagrangian (goal : list Q) (limits : list (measure * Q)) (multipliers : list Q) :=
  match limits, multipliers with
  | (x, level) :: limits, y :: multipliers =>
      plus_times y (excess x level) (lagrangian goal limits multipliers)
  | _, _ => goal
  end.

Lemma lagrangian_sound m goal limits : is_mixture M m -> meets M m limits ->
  forall multipliers, forallb (leq 0) multipliers = true ->
  grows M (total M m (lagrangian goal limits multipliers)) 0 -> grows M (total M m goal) 0.
Proof.
  intros allowed. induction limits as [|[x level] limits IH]; intros kept [|y ys]; try easy.
  cbn. intros [sign%leq_is signs]%andb_true_iff whole.
  refine (IH (fun x l listed => kept x l (or_intror listed)) ys signs _).
  destruct (kept x level (or_introl eq_refl)) as [valued below].
  apply (at_most_grows M formed m allowed _ _ valued) in below.
  apply (grows_more M formed (grows_sum M y sign below whole)); [lra|].
  intros T. rewrite total_plus_times, total_excess. ring.
Qed.

(** * Upper bounds *)

Definition check_rule rule :=
  let act := lookup rule [] in
  each (fun u actions => check_over (check_within actions) (act u)) (choices M).

Lemma check_rules_sound parts : check_over check_rule parts = true -> is_mixture M (mixed parts).
Proof.
  intros test. apply (check_over_sound _ (fun rule => is_policy M (stationary rule))) in test.
  - destruct test as [range mass]. split.
    + intros p pi ([q rule] & [= <- <-] & listed)%in_map_iff. auto.
    + transitivity (mean parts (fun _ => 1)); [clear|easy].
      induction parts as [|[p rule] rest IH]; cbn; now rewrite ?IH.
  - intros rule all past s u U. unfold stationary. rewrite <- lookup_is.
    exact (check_over_sound _ _ _ (check_within_sound _) (each_is [] all U)).
Qed.

(** With a witness for each part of a mixture, this is the rate that they show together. *)
Fixpoint mixed_rate (parts : distribution (list (distribution N))) w Ws : option Q :=
  match parts, Ws with
  | [], _ => Some 0
  | (p, rule) :: parts, W :: Ws =>
      if check_witness M (follow rule) w W
      then option_map (add (mul p (rate W))) (mixed_rate parts w Ws) else None
  | _, [] => None
  end.

Lemma mixed_rate_sound {parts w} : is_mixture M (mixed parts) ->
  forall {Ws r}, mixed_rate parts w Ws = Some r -> grows M (total M (mixed parts) w) r.
Proof.
  intros [range _]. induction parts as [|[p rule] parts IH]; cbn [mixed_rate].
  { intros Ws r [= <-]. exact (grows_zero M formed). }
  intros [|W Ws] r; [easy|]. destruct (check_witness M (follow rule) w W) eqn:test; [|easy].
  destruct (mixed_rate parts w Ws) as [r'|] eqn:rest; [intros [= <-]|easy].
  destruct (range _ _ (or_introl eq_refl)) as [sign allowed].
  apply (check_witness_sound allowed (follow_underrates M rule)) in test.
  apply (IH (fun p pi listed => range p pi (or_intror listed))) in rest.
  apply (grows_more M formed (grows_sum M p sign test rest)); [|easy].
  rewrite add_is, mul_is. lra.
Qed.

(** Each target has witnesses that its slack is not negative, and that its bottom is positive. *)
Fixpoint check_targets parts targets (Ws : list (list witness * list witness)) :=
  match targets, Ws with
  | [], _ => true
  | (x, level) :: targets, (for_slack, for_bottom) :: Ws =>
      match mixed_rate parts (slack x level) for_slack, mixed_rate parts (bottom x) for_bottom with
      | Some spare, Some size => leq 0 spare && less 0 size && check_targets parts targets Ws
      | _, _ => false
      end
  | _, [] => false
  end.

Lemma check_targets_sound parts targets : is_mixture M (mixed parts) ->
  forall Ws, check_targets parts targets Ws = true -> meets M (mixed parts) targets.
Proof.
  intros allowed. induction targets as [|[x level] targets IH]; [easy|].
  intros [|[for_slack for_bottom] Ws]; [easy|]. cbn [check_targets].
  destruct (mixed_rate parts (slack x level) for_slack) as [spare|] eqn:kept; [|easy].
  destruct (mixed_rate parts (bottom x) for_bottom) as [size|] eqn:large; [|easy].
  rewrite !andb_true_iff, leq_is. intros [[sign positive%less_is] rest%IH] y l [[= <- <-]|]; auto.
  pose proof (grows_has_value M _ _ _ positive (mixed_rate_sound allowed large)) as valued.
  split; [easy|]. apply (grows_at_most M formed _ _ _ valued).
  apply (grows_more M formed (mixed_rate_sound allowed kept) sign).
  intros T. unfold slack. rewrite total_plus_times, total_excess, total_nothing. ring.
Qed.
End Sound.

(** * The three kinds of certificate *)

Definition check_bound M limits goal lower multipliers W :=
  check_table M && forallb (leq 0) multipliers && leq 0 (rate W)
  && check_witness M best (lagrangian (excess goal lower) limits multipliers) W.

Theorem bound_sound M limits goal lower multipliers W :
  check_bound M limits goal lower multipliers W = true -> bound M limits goal lower.
Proof.
  unfold check_bound. rewrite !andb_true_iff, leq_is.
  intros [[[formed%check_table_sound signs] sign] test]. split; [easy|].
  intros m allowed kept valued. apply (grows_at_least M formed _ _ _ valued).
  refine (grows_more M formed _ (Qle_refl 0) (total_excess M m goal lower)).
  apply (lagrangian_sound M formed _ _ _ allowed kept _ signs).
  apply (mixture_grows M formed _ allowed). intros pi P.
  now apply (grows_more M formed (check_witness_sound M formed P (best_underrates M pi P) test)).
Qed.

Theorem enclosure_sound M limits goal lower upper parts multipliers W Ws :
  check_bound M limits goal lower multipliers W && check_over (check_rule M) parts
  && check_targets M parts ((goal, upper) :: limits) Ws = true
  -> enclosure M limits goal lower upper parts.
Proof.
  rewrite !andb_true_iff. intros [[below%bound_sound allowed%check_rules_sound] test].
  exact (conj below (conj allowed (check_targets_sound M (proj1 below) _ _ allowed _ test))).
Qed.

Theorem infeasible_sound M limits goal limit lower multipliers W :
  check_bound M limits goal lower multipliers W && less limit lower = true
  -> infeasible M ((goal, limit) :: limits).
Proof.
  rewrite andb_true_iff. intros [[formed above]%bound_sound gap%less_is]. split; [easy|].
  intros m allowed kept. destruct (kept goal limit (or_introl eq_refl)) as [valued below].
  specialize (above m allowed (fun x l listed => kept x l (or_intror listed)) valued).
  pose proof (levels_in_order M m _ _ _ above below). lra.
Qed.
