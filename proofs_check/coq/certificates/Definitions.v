(** What a certificate of a finite MDP claims. This page has no proofs, and it is all of the
    theory that a reader must believe. Every number is an exact fraction, of the type Q. *)

From Coq Require Import List QArith.
Import ListNotations.
Open Scope Q_scope.

(** * Distributions *)

(** A distribution lists pairs of a probability and an outcome. *)
Definition distribution (A : Type) := list (Q * A).

Fixpoint mean {A} (d : distribution A) (f : A -> Q) : Q :=
  match d with [] => 0 | (p, x) :: rest => p * f x + mean rest f end.

(** The probabilities are not negative and sum to 1, and every outcome is a [possible] one. *)
Definition over {A} (possible : A -> Prop) (d : distribution A) :=
  (forall p x, In (p, x) d -> 0 <= p /\ possible x) /\ mean d (fun _ => 1) == 1.

(** States, situations and actions are positions in lists, counted from 0. *)
Definition within {A} (l : list A) (i : N) := (N.to_nat i < length l)%nat.
Definition item {A} (l : list A) (default : A) (i : N) := nth (N.to_nat i) l default.

(** * The MDP *)

(** A slot starts in a state s, the first one in state 0. The state draws a situation u, in which
    the policy chooses an action a. The action has mean amounts, and draws the next state. *)
Record action := Action { next : distribution N; amounts : list Q }.
Record mdp := Mdp {
  draws : list (distribution N);  (* for each state *)
  choices : list (list action);   (* for each situation *)
  discount : Q                    (* 1 for long-run means *)
}.
Definition drawn M s := item (draws M) [] s.
Definition offered M u := item (choices M) [] u.
Definition chosen M u a := item (offered M u) (Action [] []) a.

Definition well_formed M :=
  within (draws M) 0 /\ 0 <= discount M <= 1
  /\ (forall d, In d (draws M) -> over (within (choices M)) d)
  /\ (forall actions, In actions (choices M) ->
        actions <> [] /\ forall a, In a actions -> over (within (draws M)) (next a)).

(** * Policies *)

(** A policy sees the state, situation and action of every past slot, and the present state and
    situation. It gives the probabilities of the actions on offer. *)
Definition policy := list (N * N * N) -> N -> N -> distribution N.
Definition is_policy M (pi : policy) :=
  forall past s u, within (choices M) u -> over (within (offered M u)) (pi past s u).

(** A mixture draws one policy before the first slot. A single policy pi is [[(1, pi)]]. *)
Definition mixture := distribution policy.
Definition is_mixture M (m : mixture) := over (is_policy M) m.

(** A certificate names a mixture of stationary policies, which see only the situation. *)
Definition stationary (rule : list (distribution N)) : policy := fun _ _ u => item rule [] u.
Definition mixed (parts : distribution (list (distribution N))) : mixture :=
  map (fun '(p, rule) => (p, stationary rule)) parts.

(** * Measures *)

(** A slot's cost is the first weight, plus the action's amounts times the other weights. *)
Fixpoint dot (xs ys : list Q) : Q :=
  match xs, ys with x :: xs, y :: ys => x * y + dot xs ys | _, _ => 0 end.
Definition cost (weights : list Q) (a : action) := dot weights (1 :: amounts a).

(** The expected discounted cost of the next T slots, and of the first T slots. *)
Fixpoint total_from M (pi : policy) weights (T : nat) past s : Q :=
  match T with
  | O => 0
  | S T => mean (drawn M s) (fun u =>
           mean (pi past s u) (fun a =>
             cost weights (chosen M u a) + discount M *
             mean (next (chosen M u a)) (total_from M pi weights T ((s, u, a) :: past))))
  end.
Definition total M (m : mixture) weights T := mean m (fun pi => total_from M pi weights T [] 0%N).

(** The first T slots, counted with the discount. Without one, this is T. *)
Fixpoint slots M (T : nat) : Q := match T with O => 0 | S T => 1 + discount M * slots M T end.

(** A measure is the ratio of two expected totals, as T grows. The bottom [[1]] makes it a mean
    per slot, and the bottom [[1 - discount]] makes it a discounted total. *)
Record measure := Measure { top : list Q; bottom : list Q }.
Definition ratio M m x T := total M m (top x) T / total M m (bottom x) T.

Definition eventually (P : nat -> Prop) := exists T0, forall T, (T0 <= T)%nat -> P T.

(** A measure has a value only if its denominator per slot stays away from 0. *)
Definition has_value M m x :=
  exists least, 0 < least /\ eventually (fun T => least * slots M T <= total M m (bottom x) T).

(** The ratio need not converge. These bound its limit superior and its limit inferior. *)
Definition at_most M m x level :=
  forall e, 0 < e -> eventually (fun T => ratio M m x T <= level + e).
Definition at_least M m x level :=
  forall e, 0 < e -> eventually (fun T => level - e <= ratio M m x T).

Definition meets M m (limits : list (measure * Q)) :=
  forall x level, In (x, level) limits -> has_value M m x /\ at_most M m x level.

(** * The three kinds of certificate *)

Definition bound M limits goal lower :=
  well_formed M /\ forall m, is_mixture M m -> meets M m limits -> has_value M m goal ->
  at_least M m goal lower.

(** The given mixture meets every hypothesis of [bound], so an enclosure is never vacuous. *)
Definition enclosure M limits goal lower upper parts :=
  bound M limits goal lower
  /\ is_mixture M (mixed parts) /\ meets M (mixed parts) ((goal, upper) :: limits).

Definition infeasible M limits :=
  well_formed M /\ forall m, is_mixture M m -> ~ meets M m limits.
