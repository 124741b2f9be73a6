(** The threshold theorem for the general model, as General.v states it. *)

From DelayPower Require Statements.
From DelayPower Require Import Bursts.

(** Its proof is in the folder general. *)
Theorem general_structure : Statements.general_structure.
Proof. exact (@structure). Qed.

(** Its hypotheses can be met, and its definitions give the solver's optimum. *)
Theorem example : Statements.GeneralClaims_example.
Proof. exact (conj bursts_qualifies (conj bursts_extremes bursts_optimum)). Qed.
