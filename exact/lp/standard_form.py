"""The form in which the simplex sees a program:

    minimize cost·x   subject to   Ax = 0,   lower ≤ x ≤ upper.

Constraint i gets a slack variable, minus its sum, so the last columns of A are the identity and
equalities, ranges and inequalities differ only in their bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, TypeAlias

from gmpy2 import mpq

from exact.core.numbers import is_finite
from exact.lp.program import Program

Number: TypeAlias = Any  # mpq, or a rounded number in the warm start; an absent bound is ±inf
Sparse: TypeAlias = list[tuple[int, Number]]


@dataclass(frozen=True)
class Form:
    rows: list[Sparse]
    cost: list[Number]
    lower: list[Number]
    upper: list[Number]
    zero: Number  # of the arithmetic in use
    check_time: Callable[[], None]  # may raise; with long numbers one pivot can take minutes
    tolerance: Number = 0  # what counts as zero; 0 itself in exact arithmetic

    @cached_property
    def columns(self) -> list[Sparse]:
        columns: list[Sparse] = [[] for _ in self.cost]
        for i, row in enumerate(self.rows):
            for j, a in row:
                columns[j].append((i, a))
        return columns

    @property
    def slacks(self) -> range:
        return range(len(self.cost) - len(self.rows), len(self.cost))

    def directions(self) -> "Form":
        """The same costs over the directions that meet no bound, cut off at length 1."""
        one = self.zero + 1
        return replace(
            self,
            lower=[-one if bound == -inf else self.zero for bound in self.lower],
            upper=[one if bound == inf else self.zero for bound in self.upper],
        )


def form_of(program: Program, check_time: Callable[[], None]) -> Form:
    index = {name: j for j, name in enumerate(program.bounds)}
    constraints = program.constraints.values()
    sense = -1 if program.maximize else 1
    boxes = [*program.bounds.values(), *((-row.upper, -row.lower) for row in constraints)]
    rows = [
        [(index[name], mpq(a)) for name, a in row.coefficients.items() if a] + [(slack, mpq(1))]
        for slack, row in enumerate(constraints, start=len(index))
    ]
    return Form(
        rows=rows,
        cost=[sense * mpq(program.objective.get(name, 0)) for name in index] + [mpq(0)] * len(rows),
        lower=[mpq(lower) if is_finite(lower) else lower for lower, _ in boxes],
        upper=[mpq(upper) if is_finite(upper) else upper for _, upper in boxes],
        zero=mpq(0),
        check_time=check_time,
    )
