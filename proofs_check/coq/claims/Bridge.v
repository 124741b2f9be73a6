(** The printed statements, in the words of the theory.

    `Statements.v` is printed on each run. The files of this folder prove each
    of its definitions from the theory, so a change to a formula breaks them. *)

From DelayPower Require Export Examples Statements.

(** Split every conjunction that is written out in the goal. *)
Ltac parts := repeat lazymatch goal with |- _ /\ _ => split end.

(** Prove an equation whose two sides differ only in the order of terms and
    factors, inside sums too. *)
Ltac alike :=
  unfold spent, mean;
  repeat match goal with
  | |- ?one = ?other =>
    match one with context [Sum ?low ?high ?f] =>
    match other with context [Sum low high ?g] =>
      tryif constr_eq f g then fail
      else replace (Sum low high g) with (Sum low high f)
             by (apply Sum_ext; intros; alike)
    end end
  end;
  cases; unfold Rdiv; rewrite ?Rinv_mult; ring.

(** Close a goal with a fact that is alike. *)
Tactic Notation "restate" constr(fact) :=
  etransitivity; [|etransitivity; [apply fact; lia|]]; alike.

(** Show that the denominators are not zero, where the context says so. *)
Ltac denominators := repeat (intro || split); lra.

(** * The link *)

(** To prove something of every link, take one of the theory's. *)
Lemma for_every_link (claim : R -> R -> Z -> (Z -> R) -> (Z -> R) -> Z -> Prop) :
  (forall (l : link) Q, valid l -> usable = 1 -> (1 <= Q)%Z ->
     claim alpha xi M eta P Q) ->
  forall a x n e p Q, is_link a x n e Q -> claim a x n e p Q.
Proof.
  intros proved a x n e p Q (sizes & rate & ratio & total & signs).
  change (Sum 1 n e = 1) in total.
  replace x with ((1 - a) / a) by (rewrite <- ratio; field; lra).
  assert (V : valid (Build_link a n e p)) by (split; cbn; auto; lra).
  apply (proved _ Q V); [now rewrite usable_is_total | lia].
Qed.

(** The same with outage. *)
Lemma for_every_link_with_outage (claim : R -> R -> Z -> (Z -> R) -> (Z -> R) -> Prop) :
  (forall l : link, valid l -> claim alpha xi M eta P) ->
  forall a x n e p, is_link_with_outage a x n e -> claim a x n e p.
Proof.
  intros proved a x n e p (rate & ratio & signs & total).
  replace x with ((1 - a) / a) by (rewrite <- ratio; field; lra).
  apply (proved (Build_link a n e p)). split; cbn; auto; lra.
Qed.

Section Bridge.
Context {l : link} {V : valid l}.
Let rate := alpha_range.
Let ratio := xi_pos.

(** The two ways to say that the states are sorted. *)
Lemma sorted_iff : is_sorted M eta P <-> sorted l.
Proof. split; intros [occurs step]; split; auto; intros; apply step; lia. Qed.

(** A link of the theory is one of the statements, with outage or without. *)
Lemma link_with_outage : is_link_with_outage alpha xi M eta.
Proof. repeat split; try lra; apply alpha_xi || apply V. Qed.

(** Without outage it is one of the paper's. *)
Lemma link_without_outage Q : usable = 1 -> (1 <= Q)%Z -> is_link alpha xi M eta Q.
Proof.
  rewrite usable_is_total. repeat split; auto using M_pos, alpha_xi, eta_nonneg; lra.
Qed.

(** P_th. *)
Lemma full_power_is : alpha * Sum 1 M (fun m => P m * eta m) = alpha * mean P.
Proof. alike. Qed.

(** * Points *)

(** (15) and (17c). *)
Lemma balanced_iff pi y i : balanced pi y i <->
  pi i = Sum 1 M (fun m => eta m * y i m) /\
  forall m, (1 <= m <= M)%Z -> 0 <= y i m <= xi * pi (i + 1)%Z + pi i.
Proof. unfold balanced, ceiling. now rewrite (Rplus_comm (pi i)). Qed.

(** The delay, in terms of y. *)
Lemma delay_is {Q pi y} : point Q pi y ->
  delay Q pi = Sum 0 Q (fun i => IZR i * Sum 1 M (fun m => eta m * y i m)) / alpha.
Proof.
  intros Y. unfold delay. f_equal. apply Sum_ext. intros i inside.
  now destruct (levels Y i inside) as [-> _].
Qed.

(** A printed point names its delay and power, and has zeros above the buffer. *)
Lemma point_iff Q y pi D W : is_point alpha xi M eta P Q y pi D W <->
  point Q pi y /\ (forall m, (1 <= m <= M)%Z -> y (Q + 1)%Z m = 0) /\
  D = delay Q pi /\ W = power Q y.
Proof.
  split.
  - intros (level & zeros & empty & mass & box & -> & ->).
    assert (Y : point Q pi y) by (split; auto; intros; apply balanced_iff; auto).
    rewrite (delay_is Y). parts; auto. unfold power. alike.
  - intros (Y & zeros & -> & ->). unfold is_point. parts; auto; try apply Y.
    + intros i m [inside ?]. now apply (balanced_iff pi y i); [apply Y|].
    + apply (delay_is Y).
    + unfold power. alike.
Qed.

(** Any point can be given those zeros. *)
Lemma printed_point {Q pi y} : point Q pi y ->
  exists y', is_point alpha xi M eta P Q y' pi (delay Q pi) (power Q y).
Proof.
  intros Y. exists (fun i => if (i <=? Q)%Z then y i else fun _ => 0).
  apply point_iff. parts; [split; try apply Y| |reflexivity|].
  - intros i ?. unfold balanced. cases. now apply Y.
  - intros. now cases.
  - unfold power, spent. f_equal. apply Sum_ext. intros. now cases.
Qed.

(** So the two ways to say "optimal" agree. *)
Lemma unbeaten_iff Q p D :
  is_unbeaten alpha xi M eta P Q p D <-> no_point_beats Q p D.
Proof.
  split.
  - intros unbeaten pi y Y ?. destruct (printed_point Y) as [y' Y']. eauto.
  - intros unbeaten y pi D' W' [(Y & _ & -> & ->)%point_iff ?]. eauto.
Qed.

(** A point within the budget makes it feasible. *)
Lemma point_feasible {Q p pi y} : point Q pi y -> power Q y <= p ->
  is_feasible alpha xi M eta P Q p.
Proof. intros Y ?. destruct (printed_point Y) as [y' ?]. red. eauto 6. Qed.

(** A point of an infinite buffer, and its power. *)
Lemma endless_iff y pi W :
  (forall i, (0 <= i)%Z -> pi i = Sum 1 M (fun m => eta m * y i m)) /\
  (forall i m, (0 <= i)%Z /\ (1 <= m <= M)%Z ->
     0 <= y i m <= xi * pi (i + 1)%Z + pi i) /\
  sums_to pi 1 /\
  sums_to (fun i => alpha * Sum 1 M (fun m => eta m * (P m * y i m))) W <->
  endless_point pi y /\ sums_to (fun i => alpha * spent y i) W.
Proof.
  unfold endless_point. split.
  - intros (level & box & ? & ?). parts; auto. intros. apply balanced_iff. auto.
  - intros [[levels ?] ?]. parts; auto; [apply levels|].
    intros i m [inside ?]. now apply (balanced_iff pi y i); [apply levels|].
Qed.

(** The floor, as the checker writes it. *)
Lemma fill_is L :
  let H := Sum 1 M (fun m => eta m * (if Rleb L (P m) then L else P m)) + outage * L in
  fill L = alpha * H - (1 - alpha) * (L - H).
Proof.
  intros H. replace H with (least_cost 1 L).
  - rewrite least_cost_is. unfold fill. ring.
  - unfold H, least_cost. f_equal. apply Sum_ext. intros. now rewrite Rmult_1_l.
Qed.

(** * Policies *)

(** (13), and that no packet is lost. *)
Lemma policy_iff Q g f pi D W :
  is_policy alpha M eta P Q g f pi D W /\
  pi Q * Sum 1 M (fun m => eta m * (1 - g Q m)) = 0 <->
  lossless_policy Q g f pi /\ pi (Q + 1)%Z = 0 /\
  D = delay Q pi /\ W = policy_power Q g f pi.
Proof.
  split.
  - intros [(-> & -> & balance & mass & range & signs & empty) no_loss].
    parts; [split| | |]; auto.
    + intros i m ? ?. have each := (range i m). lra.
    + intros i ?. unfold birth, death. restate (balance i).
    + unfold policy_power. alike.
  - intros ([range balance mass signs no_loss] & empty & -> & ->).
    unfold is_policy. parts; auto.
    + unfold policy_power. alike.
    + unfold local_balance, birth, death in balance. intros i ?. restate (balance i).
    + intros i m ?. have each := (range i m). lra.
Qed.

(** (14). *)
Lemma gives_iff Q g f pi y : gives Q g f pi y <->
  forall i m, (0 <= i <= Q)%Z /\ (1 <= m <= M)%Z ->
    y i m = g i m * pi i + xi * f (i + 1)%Z m * pi (i + 1)%Z.
Proof. split; intros same i m; intros; rewrite same by lia; ring. Qed.

(** (13d). *)
Lemma probabilities_iff Q g f : probabilities Q g f <->
  forall i m, (0 <= i <= Q)%Z /\ (1 <= m <= M)%Z ->
    0 <= g i m <= 1 /\ 0 <= f i m <= 1.
Proof. split; intros range i m; intros; apply range; lia. Qed.

(** * Thresholds *)

(** Ordered thresholds. *)
Lemma ordered_iff Q t : are_ordered M Q t <-> ordered Q t.
Proof.
  have states := M_pos. split.
  - intros (first & next & range).
    split; [assumption | intros; apply next | apply range]; lia.
  - intros order. red. parts; [apply order | intros; apply order; lia |].
    intros m ?. have range := (in_range order m). lia.
Qed.

Context {S : sorted l}.
Hypothesis no_outage : usable = 1.

(** The form that Theorem 2 provides. *)
Lemma form_iff Q p y pi D W t mt z :
  has_threshold_form alpha xi M eta P Q p y pi D W t mt z <->
  shaped Q pi y t mt z /\ holds_back pi t mt z /\
  is_point alpha xi M eta P Q y pi D W /\ W = p.
Proof.
  split.
  - intros (printed & order%ordered_iff & state & cells & held & spends).
    parts; [split| | |]; auto.
    + now apply point_iff in printed.
    + intros. rewrite cells by lia. unfold ceiling.
      destruct (Z.eqb_spec m mt) as [-> | ?]; cases; ring.
    + unfold holds_back, ceiling. lra.
  - intros (shape & smallest & printed & spends). red. parts; auto; try apply shape.
    + apply ordered_iff, shape.
    + intros i m ?. rewrite (form shape) by lia. unfold ceiling.
      destruct (Z.eqb_spec m mt) as [-> | ?]; cases; ring.
    + have held := (z_range no_outage shape smallest). unfold ceiling in held. lra.
Qed.

(** Theorem 2, in the printed words. *)
Lemma threshold_form_exists Q p :
  is_feasible alpha xi M eta P Q p -> p < alpha * mean P ->
  exists y pi D W t mt z Gamma,
    has_threshold_form alpha xi M eta P Q p y pi D W t mt z /\
    is_last_sender M t Gamma /\ is_unbeaten alpha xi M eta P Q p D.
Proof.
  intros (y0 & pi0 & D0 & W0 & (Y0 & _ & _ & ->)%point_iff & within) short.
  destruct (shaped_optimum no_outage Y0 within short)
    as (pi & y & t & mt & z & Gamma & shape & ? & ? & ? & ? & ?).
  exists y, pi, (delay Q pi), (power Q y), t, mt, z, Gamma.
  rewrite form_iff, point_iff, unbeaten_iff. parts; auto. apply shape.
Qed.

End Bridge.

(** * Openings *)

(** Take any link without outage. *)
Ltac take_link :=
  refine (for_every_link _ _); intros l Q V no_outage size;
  have rate := (@alpha_range l V); have ratio := (@xi_pos l V);
  have states := (@M_pos l V).

(** Take one whose states are sorted. *)
Ltac take_sorted_link := take_link; intros S%sorted_iff.

(** Take any link, with outage or without. *)
Ltac take_link_with_outage :=
  refine (for_every_link_with_outage _ _); intros l V;
  have rate := (@alpha_range l V); have states := (@M_pos l V).

(** Unpack the hypothesis that a point has the threshold form. *)
Tactic Notation "unpack" ident(form) "into" ident(shape) ident(smallest) :=
  apply form_iff in form as (shape & smallest & (_ & zeros & -> & ->)%point_iff & <-);
  [|assumption..].

(** * Examples *)

(** Give the example's link, and settle what is assumed of the link alone. *)
Ltac the_example_link no_outage :=
  exists alpha, xi, M, eta, P, 100%Z; parts;
  try solve [ apply link_without_outage; [exact no_outage | lia]
            | apply link_with_outage
            | apply sorted_iff; typeclasses eauto
            | lazymatch goal with |- exists _, _ => fail | _ => repeat split end ].

Import Paper.

(** The optimum of the paper's link at the budget 9/10, in the printed words. *)
Lemma papers_optimum : exists Gamma,
  has_threshold_form alpha xi M eta P 100 (9 / 10) y pi (2 / 5) (9 / 10) t 3 (1 / 5) /\
  is_last_sender M t Gamma /\ is_unbeaten alpha xi M eta P 100 (9 / 10) (2 / 5) /\
  is_feasible alpha xi M eta P 100 (9 / 10) /\
  9 / 10 < alpha * Sum 1 M (fun m => P m * eta m).
Proof.
  destruct its_point as (Y & its_delay & its_power & ?), its_shape as [shape ?].
  destruct (last_sender_exists (shape_order shape)) as [Gamma ?]. exists Gamma.
  rewrite (form_iff no_outage), point_iff, unbeaten_iff, full_power_is. parts; auto.
  - rewrite <- its_delay. apply is_optimal.
  - apply (point_feasible Y). lra.
Qed.

(** That optimum is a point of the infinite buffer too. *)
Lemma papers_endless :
  endless_point pi y /\ sums_to (fun i => alpha * spent y i) (9 / 10) /\
  sums_to (fun i => IZR i * pi i / alpha) (2 / 5).
Proof.
  assert (series : forall f x, (forall i, (1 < i)%Z -> f i = 0) ->
                               f 0%Z + f 1%Z = x -> sums_to f x).
  { intros f x zeros <-. rewrite <- Sum_two_levels by assumption.
    apply finite_series; [lia|]. intros. apply zeros. lia. }
  unfold endless_point. parts.
  2-4: apply series; intros; unfold spent, pi, y, example_y, two_levels.
  2-7: numbers; cases; lra.
  intros i ?. destruct (Z_le_gt_dec i 100); [apply its_point; lia|].
  unfold balanced, ceiling, pi, y, example_y, two_levels. cases.
  split; [numbers | intros]; lra.
Qed.

(** Its policy is the best of all, for the buffer 100 and for an infinite one. *)
Lemma papers_policy size : size = Finite 100 \/ size = Infinite ->
  threshold_policy_is_best size (9 / 10) (2 / 5).
Proof.
  destruct its_point as (Y & <- & spends & _). apply Req_le in spends.
  intros [-> | ->].
  - apply (optimum_beats_all_policies no_outage Y spends is_optimal).
  - now apply (unfilled_optimum no_outage Y spends is_optimal).
Qed.

(** Every claim about "the optimum that Theorem 2 provides" says that there is
    one, and that its hypotheses can be met. *)
Theorem provided : optimum_is_provided.
Proof.
  split.
  - refine (for_every_link _ _).
    intros l Q V all _ S%sorted_iff p full feasible -> short.
    rewrite full_power_is in short. have rate := (@alpha_range l V).
    split; [now apply threshold_form_exists | denominators].
  - the_example_link no_outage. destruct papers_optimum as (_ & _ & _ & _ & ? & ?).
    eauto.
Qed.
