(** The certificate's bound and the floor, for finite and infinite buffers. *)

From DelayPower Require Import Bridge.

Section Checker.
Context {l : link} {V : valid l}.

(** Without outage the checker's H has no further term. *)
Lemma least_cost_usable beta x : usable = 1 -> least_cost beta x
  = Sum 1 M (fun m => eta m * (if Rleb x (beta * P m) then x else beta * P m)).
Proof.
  intros all. unfold least_cost, outage. rewrite <- usable_is_total, all. alike.
Qed.

(** The tests of a finite buffer, as they are printed. *)
Lemma finite_tests Q w beta J d K rise : usable = 1 -> (0 <= K <= Q)%Z ->
  (forall j, (0 <= j <= K)%Z -> J <= checked_value (Finite Q) w beta d j) ->
  ((K < Q)%Z -> line_passes w beta J K (d (K + 1)%Z) rise) ->
  certifies (Finite Q) w beta J (continued d K rise).
Proof.
  intros ? ? ? line. apply passes_certifies; auto. split; auto.
  intros inside. apply line. cbn in inside. lia.
Qed.

End Checker.

(** The printed tests are the theory's, once H is written out. *)
Ltac same_tests all tried line :=
  apply finite_tests; [assumption.. | |];
  [ intros j ?; unfold checked_value; rewrite !(least_cost_usable _ _ all);
    now apply tried
  | intros ? m ?; unfold line_value; rewrite !(least_cost_usable _ _ all);
    now apply line ].

(** For points and for policies, with a finite buffer and with an infinite one. *)
Theorem certificate : Statements.certificate.
Proof.
  red. parts.
  - take_link. intros p y pi D W J K beta d rise w (Y & _ & -> & ->)%point_iff.
    intros tried line ? ? ?.
    assert (certified : certifies (Finite Q) w beta J (continued d K rise))
      by same_tests no_outage tried line.
    have bound := (point_bound certified Y). nra.
  - take_link. intros p D W J K beta d rise w tried line ? ? weight achieved ?.
    assert (certified : certifies (Finite Q) w beta J (continued d K rise))
      by same_tests no_outage tried line.
    have bound := (bounds_cost (finite_bounds (Q := Q) ltac:(lia) certified) weight
                     ltac:(eassumption) achieved).
    nra.
  - take_link_with_outage.
    intros p y pi D W J K beta d rise w tried line ? ? [Y powers]%endless_iff delays ?.
    assert (checks : passes Infinite w beta J d K rise) by now split.
    have bound := (endless_bound (passes_endless checks) Y delays powers). nra.
  - take_link_with_outage. intros p D W J K beta d rise w tried line price ? achieved ?.
    assert (checks : passes Infinite w beta J d K rise) by now split.
    have certified := (passes_endless checks).
    have bound := (bounds_cost (infinite_bounds certified)
                     (line_weight (proj2 certified)) price achieved).
    nra.
Qed.

Section Floor.
Context {l : link} {V : valid l}.

(** A stationary distribution of an infinite buffer spends at least the floor. *)
Lemma endless_floor {pi y W} L : endless_point pi y ->
  sums_to (fun i => alpha * spent y i) W -> fill L <= W.
Proof.
  intros Y powers.
  assert (nothing : sums_to (fun i => 0 * (IZR i * pi i / alpha)) 0).
  { rewrite <- (Sum_zero 0 0 (fun i => 0 * (IZR i * pi i / alpha))) at 1
      by (intros; ring).
    apply finite_series; intros; lia || ring. }
  have bound := (endless_bound (fill_certifies L) Y nothing powers). lra.
Qed.

End Floor.

(** A finite point is one of the infinite buffer too. *)
Theorem floor : Statements.floor.
Proof.
  red. parts.
  - take_link. intros y pi D W L (Y & _ & _ & ->)%point_iff. split; [|lra].
    destruct (padded_point Y) as (pi' & y' & Y' & _ & powers).
    have bound := (endless_floor L Y' powers). rewrite fill_is in bound.
    unfold outage in bound. rewrite <- usable_is_total, no_outage in bound. lra.
  - take_link_with_outage. intros y pi W L [Y powers]%endless_iff.
    have bound := (endless_floor L Y powers). now rewrite fill_is in bound.
  - take_link_with_outage. intros D W L achieved.
    have bound := (floor_bounds_power (l := l) W L (ex_intro _ D achieved)).
    now rewrite fill_is in bound.
Qed.

Import Paper.

(** The optimum of the paper's link and its certificate meet the hypotheses. *)
Theorem example : BoundClaims_example.
Proof.
  the_example_link no_outage. destruct papers_optimum as (_ & printed & _).
  destruct papers_endless as (Y & powers & delays).
  destruct (its_certificate (Finite 100)) as [_ tried line]; auto.
  destruct (its_certificate Infinite) as [_ tried' line']; auto.
  exists y, pi, (2 / 5), (9 / 10), 4, 1%Z, 4, d, 4, 1.
  pose proof (proj2 (endless_iff y pi _) (conj Y powers)) as (? & ? & ? & ?).
  parts; try assumption; try lia; try lra.
  - apply printed.
  - intros j inside. rewrite <- !(least_cost_usable _ _ no_outage).
    exact (tried j inside).
  - intros m [_ state]. rewrite <- !(least_cost_usable _ _ no_outage).
    exact (line ltac:(cbn; lia) m state).
  - apply (best_achievable (l := the_link)), papers_policy. auto.
  - exact (line' ltac:(cbn; lia)).
  - exact (series_times 1 delays).
  - apply (best_achievable (l := the_link)), papers_policy. auto.
Qed.
