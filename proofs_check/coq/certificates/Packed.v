(** Reads numbers from arrays of machine integers, which Coq parses far faster than its own
    numerals. Nothing is proved here. If a claim's table is packed, then the table is by definition
    what this file reads. *)

From Coq Require Import List QArith Uint63 PArray.
From DelayPower Require Import Definitions.

(** * From words to natural numbers *)

(** A word holds seven digits of nine bits, the first in its lowest bits. A digit is a byte, plus
    256 if it is the last of its number. A number starts with its highest byte. The progress is
    the value of the unfinished number, and the finished numbers in reverse. *)
Definition progress := (Z * list Z)%type.

Fixpoint read_digits (count : nat) (word : int) (value : Z) (finished : list Z) : progress :=
  match count with
  | O => (value, finished)
  | S count =>
      let value := (256 * value + to_Z_rec 8 word)%Z in
      if is_zero (word land 256) then read_digits count (word >> 9) value finished
      else read_digits count (word >> 9) 0 (value :: finished)
  end.

Definition read_array (so_far : progress) (words : array int) : progress :=
  let step '(i, (value, finished)) := ((i + 1)%uint63, read_digits 7 words.[i] value finished) in
  snd (Z.iter (to_Z (length words)) step (0%uint63, so_far)).

Definition naturals (arrays : list (array int)) : list Z :=
  rev' (snd (fold_left read_array arrays (0%Z, nil))).

(** * From natural numbers to tables *)

(** A reader takes what it needs from the front of the numbers, and returns the rest too. *)
Definition reader A := list Z -> A * list Z.
Definition read {A} (a : reader A) arrays : A := fst (a (naturals arrays)).

Definition one {A} (f : Z -> A) : reader A := fun numbers => (f (hd 0%Z numbers), tl numbers).

Definition two {A B C} (f : A -> B -> C) (a : reader A) (b : reader B) : reader C :=
  fun numbers => let (x, rest) := a numbers in let (y, rest) := b rest in (f x y, rest).

(** A list starts with its length. *)
Definition many {A} (a : reader A) : reader (list A) := fun numbers =>
  let step '(found, rest) := let (x, rest) := a rest in (x :: found, rest) in
  let (found, rest) := Z.iter (hd 0%Z numbers) step (nil, tl numbers) in (rev' found, rest).

(** The lowest bit of a numerator is its sign. *)
Definition signed (x : Z) := if Z.odd x then (- Z.div2 x)%Z else Z.div2 x.

Definition a_number : reader Q := two Qmake (one signed) (one Z.to_pos).
Definition a_distribution : reader (distribution N) := many (two pair a_number (one Z.to_N)).
Definition an_action : reader action := two Action a_distribution (many a_number).
