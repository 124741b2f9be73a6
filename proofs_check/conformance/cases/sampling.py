"""Random links and budgets, for seeded samples and for Hypothesis alike.

Every choice goes through `pick`, and lists its simplest option first, which is what Hypothesis
shrinks to.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, islice
from typing import Protocol, TypeVar

from exact import InputError, Link, frontier, least_budget, solve
from exact.core.numbers import Extended
from proofs_check.conformance.cases import margins

T = TypeVar("T")

MAX_STATES = 50
ALPHAS = [Fraction(twentieths, 20) for twentieths in (10, 8, 5, 15, 4, 12, 6, 14, 2, 18, 9)]
ALPHAS += [Fraction(1, 3), Fraction(2, 3)]
_FIRST_POWERS = [Fraction(x) for x in ("1", "2", "1/2", "3/2")]
_RISES = [Fraction(x) for x in ("1", "2", "3", "0", "1/2", "5", "1/4")]
PARTS = [Fraction(tenths, 10) for tenths in (5, 3, 7, 4, 6, 2, 8, 1, 9)]


class Pick(Protocol):
    def __call__(self, options: Sequence[T], /) -> T: ...


def draw_channel(pick: Pick, max_states: int) -> tuple[list[Fraction], list[Extended]]:
    """η and P within the margins, best state first."""
    if not 1 <= max_states <= MAX_STATES:
        raise InputError(f"The number of states must be from 1 to {MAX_STATES}, not {max_states}.")
    # One state leaves nothing to decide, so it is rare.
    states = pick([*range(2, max_states + 1)] * 6 + [1])
    heaviest = min(9, (MAX_STATES - 1) // max(1, states - 1))
    weights = [pick(range(1, heaviest + 1)) for _ in range(states)]
    power = accumulate([pick(_FIRST_POWERS)] + [pick(_RISES) for _ in range(states - 1)])
    return [Fraction(w, sum(weights)) for w in weights], [min(p, margins.POWERS[1]) for p in power]


def draw_alpha(pick: Pick, eta: Sequence[Fraction]) -> Fraction:
    """An arrival rate. Now and then it is the sum of the first few η, which makes χ = 1."""
    return pick(ALPHAS + [share for share in accumulate(eta) if 0 < share < 1])


def draw_buffer(pick: Pick, max_buffer: int) -> int:
    """A buffer size. Half of the time it is small, so that the buffer can fill."""
    if max_buffer < 1:
        raise InputError(f"The largest buffer must be at least 1, but is {max_buffer}.")
    return pick(range(1, pick([min(6, max_buffer), max_buffer]) + 1))


def draw_budget(pick: Pick, link: Link, *, infeasible: bool = True, fair: bool = True) -> Fraction:
    """A budget between two vertices, at one, above them all or below the floor.

    With `fair` the budget keeps to the margins, unless the link is itself beyond them.
    """
    fair = fair and margins.link_within_margins(link)
    powers = _vertex_powers(link, fair)
    kind = pick(["between"] * 6 + ["vertex"] * 2 + ["slack"] + ["infeasible"] * infeasible)
    part = pick(PARTS)
    if not powers:
        return part  # no budget is enough
    for attempt in (kind, "between"):
        budget = _placed(pick, link, powers, attempt, part)
        if not fair or margins.within_margins(solve(link, budget)):
            return budget
    return _placed(pick, link, powers, "slack", part)


def _placed(pick: Pick, link: Link, powers: list[Fraction], kind: str, part: Fraction) -> Fraction:
    floor = least_budget(link).budget if kind == "infeasible" else 0
    if 0 < floor < math.inf:
        return margins.short_between(Fraction(floor) * 3 / 4, Fraction(floor), part)
    if kind == "vertex":
        return pick(powers)
    if kind == "slack" or len(powers) == 1:
        return margins.short_between(powers[0], 2 * powers[0] or Fraction(1), part)
    step = pick(range(1, len(powers)))
    return margins.short_between(powers[step], powers[step - 1], part)


@lru_cache(maxsize=64)
def _vertex_powers(link: Link, fair: bool) -> list[Fraction]:
    vertices = (
        margins.vertices_within_margins(link)
        if fair
        else islice(frontier(link), margins.MAX_VERTICES)
    )
    return [vertex.power for vertex in vertices]
