"""The one way from a question about a table to the proof of its answer."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from exact.core.bounds import SPARE_DIGITS
from exact.mdp.attainment import attaining
from exact.mdp.proof import Proof
from exact.mdp.questions import Answer, Question
from exact.mdp.solver import bounds
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Rule

Simplex = Callable[[Question], Answer | None]


def prove(
    solver: FastSolver[Any],
    question: Question,
    digits: int | None = None,
    above: Fraction | None = None,
    simplex: Simplex | None = None,
) -> Proof[Rule]:
    """The optimum, or else the least value of the first limit that cannot be kept.

    With `digits` the proof has bounds, unless only exact arithmetic can decide. If the least value
    is known to be `above` some number, the lower bound will be too. A `simplex` takes the place of
    the fast solver's search.
    """
    if digits and not simplex:
        found = bounds.enclose(solver, question, digits + SPARE_DIGITS, above)
        if found is not None:
            return found
    answer = _by_simplex(simplex, question) if simplex else solver.furthest(question)
    table, (choices, weights) = solver.table, answer.frequencies
    rule = table.usual_rule(choices) or table.rule(choices, _greedy(solver, answer))
    return Proof.of(answer, *attaining(table, rule, np.fromiter(map(bool, weights), bool)))


def _by_simplex(simplex: Simplex, question: Question) -> Answer:
    while (answer := simplex(question)) is None:
        question = question.stage(question.limits[-1][0], len(question.limits) - 1)
    return answer


def _greedy(solver: FastSolver[Any], answer: Answer) -> Any:
    """In each situation, the first action that is best at the answer's relative values."""
    table, cost = solver.table, answer.question.cost(answer.value, answer.multipliers)
    totals, *_ = bounds.optimality(solver.whole, cost, answer.relative_values)
    return table.first(totals == table.least(totals)[table.owners])
