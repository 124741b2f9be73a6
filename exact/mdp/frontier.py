"""An MDP's frontier: the best value of one measure, as a function of the limit on another."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from exact.core.frontier import VertexIterator
from exact.core.numbers import to_fraction
from exact.mdp.evaluation import LongRun
from exact.mdp.mdp import MDP
from exact.mdp.optimizing import GOAL, Optimizer
from exact.mdp.proving import prove
from exact.mdp.questions import Question
from exact.mdp.solver.pieces import corners, joined, ranges
from exact.mdp.table import TablePolicy
from exact.mdp.totals import tabulated
from exact.mixture import converted
from exact.request import Request
from exact.results import Vertex


class MDPFrontier(VertexIterator):
    """Its data frame has the columns budget, value and price."""

    _figures, _shown_too = ("budget", "value", "price"), ()

    def __init__(self, mdp: MDP, request: Request) -> None:
        assert request.against is not None, "an MDP's frontier is against some measure"
        # A cycle to which the start does not lead must not spoil a total until the end.
        self._against, table = request.against, tabulated(mdp, request, whole=request.discount != 1)
        # Each measure's denominator must be positive without any limit on the other.
        against = Optimizer(table, replace(request, objective=request.against, maximize=False))
        self._optimizer = optimizer = Optimizer(table, request)
        ratios = {**optimizer.question.ratios, "against": against.question.ratios[GOAL]}
        self._question, self._solver = Question(GOAL, (), ratios), optimizer.solver.for_start
        self._solver.require_short()
        with against.naming_cycles():
            self._solver.find(self._question.stage("against", 0))
        super().__init__(request.max_digits, listed_whole=True)

    def why_empty(self) -> None:
        """An MDP's frontier always has a vertex."""

    def _numbers(self, vertex: Vertex[Any]) -> list[Any]:
        return [vertex.mean(self._against), vertex.value, vertex.price]

    def _vertices(self) -> Iterator[Vertex[Any]]:
        solver, ratios = self._solver, self._question.ratios
        steady = ratios[GOAL].bottom == ratios["against"].bottom
        pieces = joined(ranges(solver, self._question, "against", lambda _: steady))
        with self._optimizer.naming_cycles():
            for mixture, price in corners(pieces):
                run = LongRun(
                    [(Fraction(1), solver, TablePolicy(solver.table.guess))], None, mixture.means
                )
                yield Vertex(
                    value=self._optimizer.sign * to_fraction(mixture.value),
                    price=to_fraction(price),
                    _mean=run.mean,
                    _attain=partial(self._policy, mixture.question),
                )

    def _policy(self, question: Question) -> tuple[Any, bool]:
        with self._optimizer.naming_cycles():
            return converted(prove(self._solver, question).policy, self._solver.table.policy), True
