(** LP (17) has an optimum that follows a threshold rule. *)

From DelayPower Require Export Walk Points.

Section Optimum.
Context {l : link} {V : valid l} {S : sorted l}.
Hypothesis no_outage : usable = 1.

(** An optimal rule's point has its delay and power, and no point within the
    budget beats it. *)
Lemma optimal_point {Q p r D W w beta d} :
  admissible Q r -> optimal_rule Q p r D W w beta d ->
  exists pi y, point Q pi y /\ follows r pi y /\ (forall i, (Q < i)%Z -> pi i = 0) /\
    delay Q pi = D /\ power Q y = W /\ no_point_beats Q p D.
Proof.
  intros allowed optimal. have price := (optimal_price optimal).
  destruct optimal as [[a delays] [b powers] solved best ? _ _].
  destruct (point_exists no_outage allowed) as (pi & y & Y & same & empty).
  exists pi, y. do 3 (split; [assumption|]).
  have its_delay := (point_cost delays Y same).
  have its_power := (point_cost powers Y same).
  do 2 (split; [lra|]). intros pi' y' Y' ?.
  have bound := (point_bound (greedy_certifies allowed solved best) Y'). nra.
Qed.

(** If some point meets the budget, the walk ends at an optimum. *)
Lemma feasible_walk {Q p pi y} : point Q pi y -> power Q y <= p ->
  threshold_optimum Q p.
Proof.
  intros Y ?. destruct (walk_ends Q p (point_size Y))
    as [? | (r & J & d & allowed & solved & best & ?)]; [assumption|].
  have bound := (point_bound (greedy_certifies allowed solved best) Y). lra.
Qed.

(** Theorem 2, for any budget that can be kept. *)
Theorem optimum_exists {Q p pi0 y0} : point Q pi0 y0 -> power Q y0 <= p ->
  exists t mt theta pi y,
    ordered Q t /\ (1 <= mt <= M)%Z /\ 0 <= theta < 1 /\
    point Q pi y /\ follows (threshold_rule t mt theta) pi y /\
    (forall i, (Q < i)%Z -> pi i = 0) /\
    power Q y <= p /\ no_point_beats Q p (delay Q pi) /\
    (p < alpha * mean P -> power Q y = p /\ (0 < t mt)%Z).
Proof.
  intros Y0 within. destruct (feasible_walk Y0 within)
    as (t & mt & theta & D & W & w & beta & d & order & ? & ? & optimal & tight).
  have price := (optimal_price optimal).
  destruct (optimal_point (threshold_admissible mt theta order ltac:(lra)) optimal)
    as (pi & y & ? & ? & ? & <- & <- & ?).
  unfold full_power in tight. rewrite no_outage in tight.
  exists t, mt, theta, pi, y. do 6 (split; [assumption|]).
  split; [lra|]. split; [assumption|]. intros. apply tight. lra.
Qed.

End Optimum.
