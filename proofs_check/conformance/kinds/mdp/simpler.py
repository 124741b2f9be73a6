"""The cases that are one step simpler than an MDP's case, for shrinking a failure."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

from exact import InputError
from proofs_check.conformance.kinds.case import MDPCase
from proofs_check.conformance.kinds.drawing import without

_HALF = Fraction(1, 2)


def cases(case: MDPCase) -> Iterator[MDPCase]:
    for change in _changes(case):
        with suppress(InputError):  # the change leaves a state without an action
            yield MDPCase.of(**case.inputs | change)


def _changes(case: MDPCase) -> Iterator[dict[str, Any]]:
    """The changes that simplify most come first."""
    moves, costs = case.transitions, case.costs
    states, actions = range(case.states), range(case.actions)
    for gone, heir in product(states, states):
        if gone != heir:  # whatever led to the state that goes now leads to its heir
            rows = [[_with(row, heir, row[heir] + row[gone]) for row in x] for x in moves]
            kept = [[without(row, gone) for row in without(x, gone)] for x in rows]
            yield {"transitions": kept, "costs": without(costs, gone)}
    for a in actions if case.actions > 1 else ():
        yield {"transitions": without(moves, a), "costs": [without(row, a) for row in costs]}
    if case.discount:
        yield from ({"discount": x} for x in (_HALF, Fraction(9, 10)))
    for s, a in product(states, actions):
        ends = [t for t in states if moves[a][s][t]]
        for pair in [*((t, t) for t in ends), ends[:2]]:
            row = [pair.count(t) * _HALF for t in states]
            yield {"transitions": _with(moves, a, _with(moves[a], s, row))}
        for cost in (0, 1, 2, 9 if costs[s][a] == math.inf else round(costs[s][a])):
            yield {"costs": _with(costs, s, _with(costs[s], a, cost))}


def _with(items: Any, index: int, item: object) -> list[Any]:
    return [*items[:index], item, *items[index + 1 :]]
