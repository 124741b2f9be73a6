"""Random MDPs, and the margins within which any correct solver in doubles can solve one."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from exact import InputError
from proofs_check.conformance.kinds.answers import MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase, named
from proofs_check.conformance.kinds.drawing import Pick
from proofs_check.conformance.kinds.mdp.chains import is_unichain, relabelled
from proofs_check.conformance.kinds.mdp.judge import action_values
from proofs_check.conformance.kinds.mdp.references import reference

MAX_DRAWN = 30
"""The most states, and the most actions, in a random MDP."""

_DISCOUNTS = [Fraction(x) for x in ("0.5", "0.9", "0.8", "0.95", "0.25")]
_NEAR_ONE = [1 - Fraction(1, 10**digits) for digits in (2, 3, 4, 6)]
_RARE = [Fraction(1, 10**digits) for digits in (3, 5, 6)]
_COSTS = [*range(21), *range(-1, -10, -1), *(Fraction(x, 4) for x in range(1, 40, 4))]
_GAPS = [Fraction(x) for x in ("0", "1", "1e-12", "1e-8", "1e-4", "1e-2")]


def within_margins(best: MDPOptimum) -> bool:
    case = best.case
    if case.discount is None:
        settles = is_unichain(case) and max(best.values) - min(best.values) <= 1000
    else:
        settles = 0 < case.discount <= max(_DISCOUNTS)
    return (
        settles
        and all(-100 <= cost <= 100 for row in case.costs for cost in row)
        and not any(0 < p < Fraction(1, 100) for x in case.transitions for row in x for p in row)
        and not has_tie(best)
    )


def has_tie(best: MDPOptimum) -> bool:
    """Whether another action is as good, or nearly so. Rounding can make policy iteration switch
    between the two for ever, unless one is a copy of the other."""
    moves, costs = best.case.transitions, best.case.costs
    return any(
        abs(total - row[chosen]) < Fraction(1, 1000)
        and (moves[a][s], costs[s][a]) != (moves[chosen][s], costs[s][chosen])
        for s, row in enumerate(action_values(best.case, best.values))
        for chosen in [best.policy[s]]
        for a, total in row.items()
    )


def draw_case(
    pick: Pick,
    given: object = (),
    fixed: object = (),
    *,
    average: bool | None,
    margins: bool = True,
    max_states: int = 6,
    max_actions: int = 4,
) -> MDPCase:
    """A discounted case, or an `average` one, or either if that is None."""
    if not (1 <= max_states <= MAX_DRAWN and 1 <= max_actions <= MAX_DRAWN):
        raise InputError(
            f"A random MDP may have from 1 to {MAX_DRAWN} states, and as many actions."
        )
    average = pick([False, True]) if average is None else average
    while True:
        states = pick(range(min(2, max_states), max_states + 1))
        # Swapped axes go unnoticed only where there are as many actions as states.
        actions = pick([min(x, max_actions) for x in (2, states, pick(range(2, max_actions + 2)))])
        case = (_regular if margins else _hard)(pick, states, actions, average)
        if not margins or within_margins(reference(case)):
            return named(case, "case")


def _regular(pick: Pick, states: int, actions: int, average: bool) -> MDPCase:
    period = pick([1, 1, 1, 2, pick(range(1, states + 1))]) if states > 1 else 1
    unichain = average or pick([False, True])

    def row(s: int) -> list[Fraction]:
        ends = [t for t in range(states) if (t + 1 - s) % period == 0]
        # If every action can lead to a lower state, then every policy keeps returning to state 0.
        lower = [t for t in ends if t < s and unichain]
        return _row(
            pick, states, [pick(lower or ends), *(pick(ends) for _ in range(pick(range(4))))]
        )

    moves = [[row(s) for s in range(states)] for _ in range(actions)]
    costs = [[pick(_COSTS) for _ in range(actions)] for _ in range(states)]
    case = MDPCase.of(moves, costs, None if average else pick(_DISCOUNTS))
    return relabelled(case, draw_order(pick, states))


def _hard(pick: Pick, states: int, actions: int, average: bool) -> MDPCase:
    discount = None if average else pick([*_NEAR_ONE, *_DISCOUNTS[:2]])
    traps = range(pick(range(states)))

    def row(s: int) -> list[Fraction]:
        ends = [pick(range(states)) for _ in range(pick([1, 1, 2, 3]))]
        chances = _row(pick, states, [pick([s, s, 0])] if s in traps else ends)
        rare = pick([Fraction(0)] * 15 + _RARE)
        return [(1 - rare) * p + rare * (t == ends[0]) for t, p in enumerate(chances)]

    moves = [[row(s) for s in range(states)] for _ in range(actions)]
    costs: list[list[Any]] = [[pick(_COSTS) for _ in range(actions)] for _ in range(states)]
    if pick([False, False, True]):
        # These costs make each action worse than the best by a chosen gap, which may be tiny.
        values = tuple(Fraction(pick(_COSTS)) for _ in range(states))
        gain, free = pick(_COSTS), MDPCase.of(moves, [0] * states, discount)
        costs = [
            [gain + x - totals[a] + pick(_GAPS) for a in range(actions)]
            for x, totals in zip(values, action_values(free, values), strict=True)
        ]
    for row_costs in costs if actions > 1 and pick([False, False, True]) else ():
        row_costs[pick(range(actions))] = pick([math.inf, math.inf, 10**6])
    return relabelled(MDPCase.of(moves, costs, discount), draw_order(pick, states))


def _row(pick: Pick, states: int, ends: Sequence[int]) -> list[Fraction]:
    """A distribution in tenths, in which each of the `ends` has a share."""
    cuts, row = (
        {0, 10, *(pick([5, 3, 7, 2, 8, 4, 6, 1, 9]) for _ in ends[1:])},
        [Fraction()] * states,
    )
    for end, (low, high) in zip(ends, pairwise(sorted(cuts)), strict=False):
        row[end] += Fraction(high - low, 10)
    return row


def draw_order(pick: Pick, count: int) -> list[int]:
    left = list(range(count))
    return [left.pop(pick(range(len(left)))) for _ in range(count)]


SAMPLERS = {
    "mdps": partial(draw_case, average=False),
    "average-mdps": partial(draw_case, average=True),
    "hard-mdps": partial(draw_case, average=None, margins=False),
}
