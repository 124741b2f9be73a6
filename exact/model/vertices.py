"""A model's frontier: the least delay as a function of the budget, at one limit on loss."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from exact.core.frontier import VertexIterator
from exact.core.numbers import short_text, to_fraction
from exact.core.queues import QueueMeans
from exact.link.policy import ThresholdPolicy
from exact.mdp.proving import prove
from exact.mdp.questions import Frequencies, Means
from exact.mdp.solver.mixing import BasicSolution
from exact.mdp.solver.pieces import corners
from exact.mdp.solver.solver import FastSolver, frequencies
from exact.mixture import Mixture, converted
from exact.model.model import Model
from exact.model.optimizer import SMALLER, Optimizer
from exact.model.policy import RatePolicy
from exact.model.questions import RATIOS, Question, ratio
from exact.model.table import ModelTable
from exact.request import Request
from exact.results import Floor, Vertex

POINTS = "enclosures at some budgets (`points=30`)"

WHOLE_FRONTIER = 2000
"""By default a frontier is listed whole if its thresholds can take at most this many steps."""


class ModelFrontier(VertexIterator):
    """A model's frontier. Its data frame has the columns power, delay, loss and price."""

    _figures = ("power", "delay", "loss", "price")

    def __init__(self, model: Model, max_loss: Fraction, max_digits: int) -> None:
        self.model, self.max_loss, self._request = model, max_loss, Request(max_digits=max_digits)
        if model.buffer < math.inf:
            self._optimizer(SMALLER).solver.require_short()
        else:
            next(self._vertices(), None)  # so that a refusal comes at once
        super().__init__(max_digits, listed_whole=model._threshold_steps <= WHOLE_FRONTIER)

    def why_empty(self) -> str | None:
        floor = least_budget(self._optimizer(SMALLER), self.max_loss)
        return floor.reason if floor.budget == math.inf else None

    def _vertices(self) -> Iterator[Vertex[RatePolicy]]:
        if self.model.buffer == math.inf:
            return infinite_buffer_vertices(self._optimizer(POINTS))
        return vertices(self._optimizer(SMALLER).solver, self.max_loss)

    def _optimizer(self, remedy: str) -> Optimizer:
        return Optimizer(self.model, self._request, remedy)


class LossyLinkFrontier(ModelFrontier):
    """A link's frontier with a limit on loss, whose vertices have the link's kind of policy."""

    def _vertices(self) -> Iterator[Vertex[Any]]:
        return (replace(x, _attain=partial(_for_link, x)) for x in super()._vertices())


def _for_link(vertex: Vertex[RatePolicy]) -> tuple[Any, bool]:
    return in_link_terms(vertex.policy), vertex.attained


def in_link_terms(policy: Any) -> Any:
    """A link's own thresholds, if they describe this policy of the link as a model."""
    own = None if isinstance(policy, Mixture) else policy.for_link()
    return own if isinstance(own, ThresholdPolicy) else policy


def least_budget(optimizer: Optimizer, max_loss: Fraction) -> Floor:
    """The least budget at which the loss is at most `max_loss`; `math.inf` if none is enough."""
    if optimizer.infinite:
        return optimizer.load.floor
    if cheapest := optimizer.least(Question.of("power", loss=max_loss)):
        reason = f"At this `max_loss=` every policy spends at least {short_text(cheapest.value)}."
        return Floor(budget=cheapest.value, attained=cheapest.attained, reason=reason)
    safest = optimizer.solver.for_start.find(Question.of("loss"))
    floor = short_text(to_fraction(safest.mixture.value))
    reason = f"Whatever the power, every policy loses a share of at least {floor} of the packets."
    return Floor(budget=math.inf, attained=False, reason=reason)


def infinite_buffer_vertices(optimizer: Optimizer) -> Iterator[Vertex[RatePolicy]]:
    """The vertices for an infinite buffer, as far as the optimal queue is bounded."""
    from exact.model.truncation import corners as infinite

    def least(**limits: Fraction) -> Any:
        return optimizer.least(Question.of("delay", loss=Fraction(0), **limits))

    if quickest := least():
        for best, price in infinite.corners(
            quickest, optimizer.load.floor, lambda power: least(power=power)
        ):
            known: Any = partial(tuple, (best.policy, best.attained))
            yield _vertex(best.means, price, known)


def vertices(solver: FastSolver[ModelTable], max_loss: Fraction) -> Iterator[Vertex[RatePolicy]]:
    """The corners, by falling power."""
    from exact.model.pieces import pieces

    solver = solver.for_start
    for mixture, price in corners(pieces(solver, max_loss)):
        yield _vertex(mixture.means, price, partial(_attaining, solver, mixture))


def _vertex(
    means: Means, slope: Any, attain: Callable[[], tuple[RatePolicy, bool]]
) -> Vertex[RatePolicy]:
    figures: dict[str, Fraction] = {name: to_fraction(ratio(means, name)) for name in RATIOS}
    measures = QueueMeans[Fraction](figures, to_fraction(means["offered"]), per_packet=True)
    return Vertex(value=figures["delay"], price=to_fraction(slope), _mean=measures, _attain=attain)


def _attaining(solver: FastSolver[ModelTable], mixture: BasicSolution) -> tuple[Any, bool]:
    """A policy that attains the mixture. With one class, the states that occur determine it."""
    table, chain = solver.table, mixture.shares[0][0].chain
    if len(mixture.shares) > 1 or len(chain.members) > 1:
        found = frequencies(mixture.shares)
    else:
        found = Frequencies(table.choices(chain.policy, chain.occurs.nonzero()[0]), chain.recurrent)
    policy, attained = table.attaining(found)
    if not attained:
        policy = converted(prove(solver, mixture.question).policy, table.tidy_policy_of)
    return policy, True
