"""What a table's certificate claims, as numbers and as Coq's text.

This file must be trusted: it decides which theorem Coq proves. Every text of the certificate is
converted to a number here, or is left behind.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from proofs_check.coq.runner import LIBRARY

Distribution: TypeAlias = list[tuple[mpq, int]]
Policy: TypeAlias = list[Distribution]
"""A stationary policy: for each situation, a distribution of actions."""

LONGEST_PLAIN_LIST = 2000
LONGEST_PLAIN_NUMBER = 100
"""In bytes. Coq parses its own numerals slowly, so longer data is packed for Packed.v."""
WORDS_PER_ARRAY = 2000  # longer arrays overflow the stack of Coq's parser

number = lru_cache(maxsize=256)(mpq)  # a table repeats its numbers


class Action(NamedTuple):
    next: Distribution
    amounts: list[mpq]


class Measure(NamedTuple):
    """A ratio of two weighted sums. Each lists the weight of the slots, and then of the amounts."""

    top: list[mpq]
    bottom: list[mpq]


class Statement(NamedTuple):
    """The terms of Definitions.v. Only an enclosure has `upper` and `parts`.

    If the kind is "infeasible", the goal has a limit of its own, `goal_limit`.
    """

    kind: str
    draws: list[Distribution]
    choices: list[list[Action]]
    discount: mpq
    limits: list[tuple[Measure, mpq]]
    goal: Measure
    goal_limit: mpq | None
    lower: mpq
    upper: mpq | None
    parts: list[tuple[mpq, Policy]]


def parts_of(claim: dict[str, Any]) -> list[dict[str, Any]]:
    """The parts of the certificate's mixture. The policy of version 3 is a mixture of one."""
    return (
        claim.get("parts", [claim | {"probability": "1"}]) if claim["kind"] == "enclosure" else []
    )


def read_statement(claim: dict[str, Any]) -> Statement:
    """Read a table's certificate that has the right fields. Unmeasured amounts are left out."""
    table, goal, (lower, upper) = claim["table"], claim["minimize"], claim["bounds"]
    measured = {name for x in (goal, *claim["limits"]) for name in (*x["top"], *x["bottom"])}
    names = sorted(measured - {"slots"}, key=str)

    def distribution(row: list[Any]) -> Distribution:
        return [(number(p), int(position)) for p, position in row]

    def vector(weights: dict[str, str], keys: list[str]) -> list[mpq]:
        return [number(weights.get(key, 0)) for key in keys]

    def measure(listed: dict[str, Any]) -> Measure:
        return Measure(*(vector(listed[side], ["slots", *names]) for side in ("top", "bottom")))

    def choice(cell: int | dict[str, str]) -> Distribution:
        chances = cell if isinstance(cell, dict) else {cell: 1}
        return distribution([(p, action) for action, p in chances.items()])

    return Statement(
        kind=claim["kind"],
        draws=[distribution(row) for row in table["draws"]],
        choices=[
            [Action(distribution(x["next"]), vector(x["amounts"], names)) for x in row]
            for row in table["choices"]
        ],
        discount=number(1 if table["discount"] is None else table["discount"]),
        limits=[(measure(x), number(x["limit"])) for x in claim["limits"]],
        goal=measure(goal),
        goal_limit=number(goal["limit"]) if claim["kind"] == "infeasible" else None,
        lower=number(lower),
        upper=number(upper) if claim["kind"] == "enclosure" else None,
        parts=[(number(x["probability"]), [*map(choice, x["policy"])]) for x in parts_of(claim)],
    )


def statement_file(statement: Statement) -> str:
    """The text of Statements.v, which ends in the proposition `certificate`."""
    printer = Printer(LONGEST_PLAIN_LIST)
    draws = printer.rows(statement.draws, "a_distribution")
    choices = printer.rows(statement.choices, "(many an_action)")
    terms = {
        "table : mdp": f"Mdp\n  {draws}\n  {choices}\n  {printer.term(statement.discount)}",
        "limits : list (measure * Q)": printer.term(statement.limits),
        "goal : measure": printer.term(statement.goal),
    }
    if statement.kind == "infeasible":
        terms["goal_limit : Q"] = printer.term(statement.goal_limit)
        claimed = "infeasible table ((goal, goal_limit) :: limits)"
    else:
        terms["lower : Q"] = printer.term(statement.lower)
        claimed = "bound table limits goal lower"
    if statement.kind == "enclosure":
        terms["upper : Q"] = printer.term(statement.upper)
        terms["parts : distribution (list (distribution N))"] = coq_list(
            [
                f"({printer.term(p)}, {printer.rows(policy, 'a_distribution')})"
                for p, policy in statement.parts
            ]
        )
        claimed = "enclosure table limits goal lower upper parts"
    lines = [
        "(** A certificate's claim, in the words of Definitions.v. The amounts are those that are",
        "    measured, in the order of their names. *)",
        "From Coq Require Import List QArith PrimInt63.",
        f"From {LIBRARY} Require Import Definitions Packed.",
        *printer.definitions(terms),
        f"Definition certificate : Prop := {claimed}.",
    ]
    return "\n".join(lines) + "\n"


class Printer:
    """Writes numbers as Coq's terms."""

    def __init__(self, longest_plain_list: int) -> None:
        self._longest_plain_list = longest_plain_list
        self._arrays: list[str] = []

    def definitions(self, terms: dict[str, str]) -> list[str]:
        """The lines that give these terms their names, after the packed arrays that they read."""
        notation = ["Import ListNotations.", "Open Scope Q_scope."]  # it hides that of arrays
        return [*self._arrays, *notation, *(f"Definition {x} := {terms[x]}." for x in terms)]

    def term(self, value: Any) -> str:
        """A position, a fraction, or a list, pair or record of these."""
        if isinstance(value, int):
            return f"{value}%N"
        if isinstance(value, list):
            return coq_list(map(self.term, value))
        if isinstance(value, Action | Measure):
            return f"({type(value).__name__} {' '.join(map(self.term, value))})"
        if isinstance(value, tuple):
            return f"({', '.join(map(self.term, value))})"
        if len(digits := _digits(value)) > LONGEST_PLAIN_NUMBER:
            return self._packed(digits, "a_number")
        return f"({value})".replace("/", "#") if value < 0 or value.denominator > 1 else str(value)

    def rows(self, rows: list[Any], reader: str) -> str:
        """A list that may be long. `reader` is the term of Packed.v that reads one row."""
        if len(digits := _digits(rows)) > self._longest_plain_list:
            return self._packed(digits, f"(many {reader})")
        return coq_list(map(self.term, rows), ";\n   ")

    def _packed(self, digits: list[int], reader: str) -> str:
        words = [
            str(sum(digit << 9 * place for place, digit in enumerate(digits[i : i + 7])))
            for i in range(0, len(digits), 7)
        ]
        names = []
        for i in range(0, len(words), WORDS_PER_ARRAY):
            names.append(f"words{len(self._arrays)}")
            listed = ";".join(words[i : i + WORDS_PER_ARRAY])
            self._arrays.append(f"Definition {names[-1]} := [|{listed}|0|]%uint63.")
        return f"(read {reader} {coq_list(names)})"


def coq_list(terms: Iterable[str], separator: str = "; ") -> str:
    return f"[{separator.join(terms)}]"


def _digits(value: Any) -> list[int]:
    """The digits of nine bits that Packed.v reads."""
    digits: list[int] = []
    for natural in _naturals(value):
        digits += natural.to_bytes((natural.bit_length() + 7) // 8 or 1, "big")
        digits[-1] += 256
    return digits


def _naturals(value: Any) -> Iterator[int]:
    if isinstance(value, int):
        yield value
    elif isinstance(value, list | tuple):
        if isinstance(value, list):
            yield len(value)
        for part in value:
            yield from _naturals(part)
    else:
        yield int(2 * abs(value.numerator) + (value < 0))
        yield int(value.denominator)
