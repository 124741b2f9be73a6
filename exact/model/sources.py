"""The two sources of a model, its arrivals and its channel: each a vector or a Markov chain."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from gmpy2 import mpq

from exact.core.arrays import is_list
from exact.core.errors import InputError, LimitError
from exact.core.floats import DOUBLE, sum_tolerance
from exact.core.numbers import listed, short_text, to_fraction, weight
from exact.link.link import advice_on_sum

Rows: TypeAlias = tuple[tuple[Fraction, ...], ...]

MAX_TABLE_BITS = 16_610  # 5,000 digits

_NAMES = {"arrivals": ("batch", 0), "channel": ("state", 1)}
"""What a source's values are called, and the number of the first."""


def read_source(
    values: object, name: str, most: int, normalize: bool, notes: list[str]
) -> tuple[Any, ...]:
    """A vector or a square matrix whose rows sum to 1. `notes` is told of more than rounding."""
    noun, first = _NAMES[name]
    items = listed(values, name)
    if not items:
        raise InputError(f"{name} is empty.")
    if len(items) > most:
        raise LimitError(
            f"{name} goes up to {noun} {len(items) - 1 + first}; the limit is {most - 1 + first}."
        )
    markov = any(map(is_list, items))
    rows, rescaled = [], []
    for i, row in enumerate(items if markov else [items], first):
        place = f"The row of {name} for {noun} {i}" if markov else name
        cells = listed(row, place)
        if len(cells) != len(items):
            raise InputError(
                f"{place} has {len(cells)} values, but the matrix has {len(items)} rows: "
                "a transition matrix is square."
            )
        towards = f"{name} from {noun} {i} to" if markov else f"{name} at"
        chances = [weight(x, f"{towards} {noun} {j}") for j, x in enumerate(cells, first)]
        bounded([chances], name)
        total = sum(chances, Fraction(0))
        is_off = total != 1 and abs(total - 1) > sum_tolerance(cells, DOUBLE.sum_tolerance)
        if total == 0 or (is_off and not normalize):
            way = advice_on_sum(chances)
            if markov:
                way += " Each row lists the moves from one state, so transpose it if columns do."
            raise InputError(f"{place} sums to {short_text(total)}, not to 1. {way}")
        if is_off:
            rescaled.append(abs(total - 1))
        rows.append(tuple(chances if total == 1 else (x / total for x in chances)))
    if rescaled:
        what = f"{len(rescaled)} of the rows of {name}" if markov else name
        notes.append(f"{what} missed a sum of 1 by up to {short_text(max(rescaled))}; rescaled.")
    bounded(rows, name)
    return tuple(rows) if markov else rows[0]


def bounded(rows: Iterable[Iterable[Any]], name: str) -> None:
    """Refuse a table whose numbers are too long when written over one denominator."""
    common = 1
    for value in (x for row in rows for x in row if isinstance(x, Fraction)):
        common = math.lcm(common, value.denominator)
        if max(common, value.numerator).bit_length() > MAX_TABLE_BITS:
            raise LimitError(
                f"Over a common denominator, the numbers in {name} pass the limit of 5000 digits. "
                "Round them."
            )


def occurring(rows: Rows) -> list[int]:
    """The batch sizes or channel states to which some row leads."""
    return [j for j, column in enumerate(zip(*rows, strict=True)) if any(column)]


def require_irreducible(arrivals: Rows, channel: Rows) -> None:
    """Refuse sources whose long run would depend on where they start.

    A batch size that no row leads to is left out, so that bursts can skip sizes.
    """
    periods = (
        _period(arrivals, occurring(arrivals), "arrivals") if len(arrivals) > 1 else 1,
        _period(channel, range(len(channel)), "channel") if len(channel) > 1 else 1,
    )
    if math.gcd(*periods) > 1:
        raise InputError(
            f"arrivals has the period {periods[0]} and channel has the period {periods[1]}, so "
            "their joint chain is reducible: it keeps the phase in which it starts. Give one of "
            "them a positive probability of staying."
        )


def stationary(rows: Rows) -> list[Fraction]:
    """The stationary distribution of what a source remembers. If it is i.i.d., that is [1].

    This is the elimination of Grassmann, Taksar and Heyman, on the values that can occur.
    """
    if len(rows) == 1:
        return [Fraction(1)]
    values = occurring(rows)
    moves = {i: {j: mpq(p) for j, p in enumerate(rows[i]) if p} for i in values}
    for k in reversed(values[1:]):
        onward = {j: p for j, p in moves[k].items() if j < k}
        leaving = sum(onward.values())
        for row in (moves[i] for i in values if i < k and k in moves[i]):
            row[k] /= leaving
            for j, p in onward.items():
                row[j] = row.get(j, 0) + row[k] * p
    weights = {values[0]: mpq(1)}
    for k in values[1:]:
        weights[k] = sum(x * moves[i][k] for i, x in weights.items() if k in moves[i])
    total = sum(weights.values())
    return [to_fraction(weights.get(j, 0) / total) for j in range(len(rows))]


def _period(rows: Rows, members: Sequence[int], name: str) -> int:
    """The period of a chain, which is refused unless it is irreducible."""
    noun, first = _NAMES[name]
    edges = [(i, j) for i in members for j in members if rows[i][j]]
    ahead = _distances(members[0], edges)
    back = _distances(members[0], [(j, i) for i, j in edges])
    for i in members:
        if i not in ahead or i not in back:
            start, end = (members[0], i) if i not in ahead else (i, members[0])
            raise InputError(
                f"{name} is reducible: it never gets from {noun} {start + first} to {noun} "
                f"{end + first}. Every {noun} must lead to every other."
            )
    return math.gcd(*(ahead[i] + 1 - ahead[j] for i, j in edges))


def _distances(start: int, edges: list[tuple[int, int]]) -> dict[int, int]:
    onward: dict[int, list[int]] = {}
    for i, j in edges:
        onward.setdefault(i, []).append(j)
    distance, queue = {start: 0}, [start]
    for i in queue:
        for j in onward.get(i, ()):
            if j not in distance:
                distance[j] = distance[i] + 1
                queue.append(j)
    return distance
