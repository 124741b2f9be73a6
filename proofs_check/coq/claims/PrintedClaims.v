(** The main result, under (1) exactly as printed. *)

From DelayPower Require Import Bridge DropFirst.

(** The queue of Printed.v is the transcription of (1). *)
Theorem printed_model : Statements.printed_model.
Proof.
  take_sorted_link. intros p feasible. split.
  - exact (printed_best no_outage Q size p feasible).
  - intros past s. cbn [Printed.queue]. intros. cases; lia.
Qed.

Import Paper.

(** On the paper's link, sending every packet at once meets the budget 1. *)
Theorem example : PrintedClaims_example.
Proof.
  the_example_link no_outage. exists 1.
  have Y := (at_once_point 99 no_outage).
  apply (printed_feasible no_outage 100 ltac:(lia) Y). unfold power.
  rewrite (Sum_ext _ _ _ (fun i => only_zero i * 2)), Sum_only_zero by
    (lia || (intros; unfold spent; numbers; lra)).
  numbers. lra.
Qed.
