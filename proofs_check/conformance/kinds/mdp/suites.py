"""The fixed suites of MDPs: a few that were chosen for a reason, and then random ones."""

import math
from collections.abc import Iterator
from typing import Any

from proofs_check.conformance.kinds.case import MDPCase, named
from proofs_check.conformance.kinds.drawing import seeded
from proofs_check.conformance.kinds.mdp.sampling import SAMPLERS

_STAY_OR_SWITCH = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
_GAMBLE = [[[1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, "0.01", "0.99"], [0, 1, 0], [0, 0, 1]]]
_RARELY = [[["0.999999", "0.000001"], ["0.000002", "0.999998"]]]

_REGULAR: list[tuple[Any, Any]] = [
    ([[[1]], [[1]]], [[2, 1]]),  # one state
    ([[[0, 1], [1, 0]]], [[0], [1]]),  # one action, and the period 2
    ([[[0, 1, 0], [0, 0, 1], [1, 0, 0]]] * 2, [[1, 1], [5, 2], [-3, -3]]),  # copies of an action
    ([[[0, 1], [0, 1]], [["0.5", "0.5"], [0, 1]]], [[7, 2], [0, 1]]),  # state 0 is transient
]
_HARD: list[tuple[Any, Any]] = [
    (_GAMBLE, [[1, 0], [0, 0], [100, 100]]),  # the best class is not worth the risk
    (_STAY_OR_SWITCH, [[1, 5], [1, 5]]),  # relative values that differ by more than a constant
    (_STAY_OR_SWITCH, [[1, 1], [1, 1]]),  # every policy is optimal
    (_STAY_OR_SWITCH, [[1, 1000], ["0.999", math.inf]]),  # a small saving that lasts for ever
    (_RARELY, [[0], [3]]),
]
# The chosen arrays, their discounts, and the number of random cases.
_SUITES: dict[str, tuple[list[tuple[Any, Any]], list[object], int]] = {
    "mdps": (_REGULAR, ["0.9"], 100),
    "average-mdps": (_REGULAR, [None], 100),
    "hard-mdps": (_HARD, [None, 0, "0.999999"], 80),
}


def cases(name: str) -> Iterator[MDPCase]:
    arrays, discounts, drawn = _SUITES[name]
    yield from (MDPCase.of(*x, discount, name) for x in arrays for discount in discounts)
    for number in range(drawn):
        max_states = 12 if number % 10 == 0 else 5
        yield named(SAMPLERS[name](seeded(f"{name}/{number}"), max_states=max_states), name)
