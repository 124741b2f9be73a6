(** The model [bursts] meets the hypotheses, and its optimum is the solver's.

    The optimum is checked by arithmetic on its relative values, without the walk. *)

From Coq Require Import Relations.
From DelayPower Require Export Budgets.

Local Existing Instance bursts.
Local Transparent Sum.

(** Take each value of i from 0 to 5 in turn, and drop those that are out of range. *)
Ltac each i :=
  assert (i = 0 \/ i = 1 \/ i = 2 \/ i = 3 \/ i = 4 \/ i = 5)%Z
    as [?|[?|[?|[?|[?|?]]]]] by (cbn in *; lia);
  subst i; try (exfalso; cbn in *; lia).

Ltac work_out := cbv - [Rplus Rminus Rmult Rdiv Ropp Rinv IZR Rle Rlt]; lra.

(** Each hypothesis, case by case. *)
Lemma bursts_qualifies : hypotheses.
Proof.
  assert (all : forall z m, (1 <= snd z <= 2 /\ 1 <= m <= 2)%Z -> possible z 0 m).
  { intros [b n] m ?. split; [cbn; lia|]. each n; each m; work_out. }
  split; try easy.
  - intros b _. split; [intros i ?; each i|]; work_out.
  - intros m ?. each m; (split; [intros i ?; each i|]); work_out.
  - split; (split; [intros i ?; each i|]); work_out.
  - intros m ?. each m; work_out.
  - intros m s ? ?. each m; each s; work_out.
  - intros m s ? ?. each m; each s; work_out.
  - exists (0, 1)%Z. split; [easy|]. split.
    + intros z [_ ?]. apply t_step. exists 0%Z, 1%Z.
      split; [apply all; cbn in *; lia | trivial].
    + exists 0%Z, 1%Z. split; [now apply all | reflexivity].
Qed.

Local Existing Instance bursts_qualifies.

(** The second state's powers are four times the first's. *)
Lemma bursts_extremes : extremes 1 2.
Proof.
  exists 4. split; [lra|]. intros k ?. split; [trivial|]. intros s ?.
  each k; each s; work_out.
Qed.

(** The thresholds (0, 2; 1, 4). With 2 waiting, state 2 is randomized. *)
Definition upper (z : phase) (x : Z) : Z :=
  Z.b2z ((if snd z =? 1 then 0 else 1) <? x)%Z + Z.b2z (2 * snd z <? x)%Z.

Definition table (first second : list R) (z : phase) : Z -> R :=
  listed (if (snd z =? 1)%Z then first else second).

(** Its relative values, for the queue alone and for queue and power together. *)
Definition for_queue := table
  (0 :: 15374969021553 / 9276251478904 :: 73710793648921 / 18552502957808
     :: 224178163785367 / 37105005915616 :: nil)
  (1928552817281363 / 556575088734240 :: 695053245954289 / 111315017746848
     :: 971349304811401 / 111315017746848 :: 1170617614403191 / 111315017746848 :: nil).

Definition for_cost := table
  (0 :: 3263967 / 1644427 :: 14979665 / 3288854 :: 48853233 / 6577708 :: nil)
  (195862037 / 49332810 :: 373311701 / 49332810 :: 570642941 / 49332810
     :: 804856151 / 49332810 :: nil).

(** The mixture meets a bound on all policies, at the power 5/4. *)
Lemma bursts_optimum : exists f, optimal (5/4) f (7/10 * (105644855 / 89475792)).
Proof.
  set (theta := 1 - 3915295 / 28003276). set (r' := lower upper (0, 2)%Z 2).
  set (w := 2130376 / 8222135). set (J := 36115249 / 24666405).
  set (K := 7/10 * (105644855 / 89475792)).
  set (rate z x := (1 - theta) * IZR (upper z x) + theta * IZR (r' z x)).
  assert (mixed : mixture rate upper r' theta).
  { split; [|work_out | |trivial].
    - split; intros [b m] x [? ?] ?; each b; each m; each x; now cbv.
    - intros z x. unfold r', lower. destruct same_phase; cases; auto. }
  assert (balance : evaluates (outcome upper 1 for_cost) w J for_cost).
  { intros [b m] q [? ?] ?. each b; each m; each q; work_out. }
  assert (cost : tends_to (mean_cost w 1 (follow rate)) J).
  { apply (mixture_limit mixed _ _ _ _ _ balance).
    intros [b m] x [? ?] ?. each b; each m; each x; work_out. }
  assert (queue : tends_to (mean_cost 1 0 (follow rate)) K).
  { eapply (mixture_limit mixed (fun z x => _ * _ + _ * _) 1 0 K for_queue);
      [|reflexivity].
    intros [b m] q [? ?] ?. each b; each m; each q; work_out. }
  exists (follow rate). replace (5/4) with (J - w * K) by work_out.
  apply meets_bound; try apply (both_limits cost queue).
  - work_out.
  - apply (mixture_lossless mixed).
  - intros f safe.
    apply (every_policy f w 1 J for_cost (outcome upper 1 for_cost) safe).
    + intros. now apply Req_le, balance.
    + intros [b m] x s [? ?] ?. each b; each m; each s; each x; work_out.
Qed.
