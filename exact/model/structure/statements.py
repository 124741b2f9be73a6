"""The statements. Each compares the rates in two situations, or at two budgets.

Only situations that occur are compared. A randomized rate is at least another if, for every k, it
is at least as likely to reach k (stochastic order).
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, pairwise, permutations
from typing import NamedTuple

from exact.model.model import Model
from exact.model.questions import Choice, Situation

STATEMENTS = {
    "queue": "The rate never falls as the queue grows.",
    "steps": "The rate rises by at most one for each further packet.",
    "budget": "No rate falls as the budget grows.",
    "channel": "A better channel state sends at least as much.",
}


class Comparison(NamedTuple):
    """The rate in `smaller` should be at most that in `larger` plus the `allowance`."""

    smaller: Situation
    larger: Situation
    allowance: int = 0


def comparisons(model: Model, statement: str, occurring: Iterable[Situation]) -> list[Comparison]:
    """What a statement about one policy asks of these situations."""
    if statement == "channel":
        pairs = (
            pair
            for group in _grouped(occurring, lambda u: u[:2])
            for pair in permutations(group, 2)
        )
        better = better_states(model)
        return [Comparison(u, v) for u, v in pairs if (v[2], u[2]) in better]
    neighbours = [pair for row in _grouped(occurring, lambda u: u[1:]) for pair in pairwise(row)]
    if statement == "queue":
        return [Comparison(u, v) for u, v in neighbours]
    return [Comparison(v, u, v[0] - u[0]) for u, v in neighbours]


@lru_cache(maxsize=1)
def better_states(model: Model) -> set[tuple[int, int]]:
    """The pairs (m, n) of unequal states for which m has no higher power or error at any rate."""
    rows = [
        (*power, *(e if p != math.inf else 1 for p, e in zip(power, error, strict=True)))
        for power, error in zip(model.power, model.error, strict=True)
    ]
    return {
        (m, n)
        for m, n in permutations(range(model.states), 2)
        if rows[m] != rows[n] and all(a <= b for a, b in zip(rows[m], rows[n], strict=True))
    }


def tail(choice: Choice, rate: int) -> Fraction:
    """The probability of sending at least this rate."""
    return sum((p for s, p in choice.items() if s >= rate), Fraction(0))


def breach(smaller: Choice, larger: Choice, allowance: int = 0) -> int | None:
    """A rate that `smaller` is more likely to reach than `larger` plus the allowance is, if any."""
    if max(smaller) <= min(larger) + allowance:
        return None
    return next((k for k in smaller if tail(smaller, k) > tail(larger, k - allowance)), None)


def _grouped(
    situations: Iterable[Situation], key: Callable[[Situation], tuple[int, ...]]
) -> Iterator[list[Situation]]:
    return (sorted(group) for _, group in groupby(sorted(situations, key=key), key))
