"""Looks for a good starting basis by running the simplex in floats.

It decides nothing: the exact simplex takes any basis, and a poor one only costs time.
"""

from math import inf, isfinite, log2
from random import Random

from exact.lp.form import Form, Number
from exact.lp.simplex import Basis, Tick, optimize

TOLERANCE = 1e-9


class _LostError(Exception):
    """Rounding has kept the search going for too long."""


def suggest(form: Form, start: Basis, tick: Tick) -> Basis:
    allowance = iter(range(20 * len(form.rows) + len(form.cost) + 100))

    def counted(violated: int) -> None:
        tick(violated)
        if next(allowance, None) is None:
            raise _LostError

    try:
        return optimize(_rounded(form), start, counted).basis
    except (_LostError, ArithmeticError):
        return start


def _rounded(form: Form) -> Form:
    """A copy in floats, with entries near 1 and with no ties among the costs."""
    row_scale, column_scale = _scales(form)
    cost = [float(c) * scale for c, scale in zip(form.cost, column_scale, strict=True)]
    sizes = sorted(abs(c) for c in cost if c)
    unit = sizes[len(sizes) // 2] if sizes else 1.0
    random = Random(0)
    return Form(
        rows=[
            [(j, float(a) * scale * column_scale[j]) for j, a in row]
            for row, scale in zip(form.rows, row_scale, strict=True)
        ],
        cost=[
            c / unit + _inward(lower, upper, c) * (1 + abs(c / unit)) * 1e-7 * (1 + random.random())
            for c, lower, upper in zip(cost, form.lower, form.upper, strict=True)
        ],
        lower=[float(b) / scale for b, scale in zip(form.lower, column_scale, strict=True)],
        upper=[float(b) / scale for b, scale in zip(form.upper, column_scale, strict=True)],
        zero=0.0,
        tolerance=TOLERANCE,
    )


def _inward(lower: Number, upper: Number, cost: Number) -> int:
    """The way to nudge a cost so that no new ray appears."""
    if lower == -inf or upper == inf:
        return int(upper == inf) - int(lower == -inf)
    return 1 if cost >= 0 else -1


def _scales(form: Form) -> tuple[list[float], list[float]]:
    """Powers of two for rows and columns that bring the entries' geometric means near 1."""

    def size(a):
        return a.numerator.bit_length() - a.denominator.bit_length()

    rows = [[(j, size(a)) for j, a in row[:-1]] for row in form.rows]
    columns = [[(i, size(a)) for i, a in column] for column in form.columns[: form.slacks.start]]
    by_column = [0] * len(columns)
    for _ in range(2):
        by_row = [_centre([e + by_column[j] for j, e in row]) for row in rows]
        by_column = [_centre([e + by_row[i] for i, e in column]) for column in columns]
    return [2.0**e for e in by_row], [2.0**e for e in by_column + [-e for e in by_row]]


def _centre(exponents: list[int]) -> int:
    return -((min(exponents) + max(exponents)) // 2) if exponents else 0
