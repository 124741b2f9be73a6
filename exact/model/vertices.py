"""A model's frontier: the least delay as a function of the budget, at one limit on loss."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exact.core.frontier import VertexIterator
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import short_text, to_fraction
from exact.mdp.questions import Frequencies
from exact.model.model import Model
from exact.model.policy import RatePolicy
from exact.model.questions import Question, ratio
from exact.model.solving import SMALLER, Asker, fast_solver, least_budget, loss_limit

if TYPE_CHECKING:
    from exact.mdp.solver.mixing import Mixture, Shares
    from exact.mdp.solver.solver import FastSolver
    from exact.model.table import ModelTable

POINTS = "enclosures at some budgets (`points=30`; Python: enclose)"

WHOLE_FRONTIER = 2000
"""By default a frontier is listed whole if its thresholds can take at most this many steps."""


@dataclass(frozen=True, repr=False)
class ModelVertex:
    """A corner of the frontier. `price` is minus the frontier's slope just above `power`.

    If the policy has not `attained` it from an empty queue, the delay is only a lower bound.
    """

    power: Fraction
    delay: Fraction
    loss: Fraction
    price: Fraction
    _attain: Callable[[], tuple[RatePolicy, bool]] = field(compare=False)

    @property
    def policy(self) -> RatePolicy:
        return self._attaining[0]

    @property
    def attained(self) -> bool:
        return self._attaining[1]

    @property
    def thresholds(self) -> tuple[Any, ...] | None:
        return self.policy.thresholds

    @cached_property
    def _attaining(self) -> tuple[RatePolicy, bool]:
        return self._attain()

    def __repr__(self) -> str:
        names = ("power", "delay", "loss", "price")
        return f"ModelVertex({', '.join(f'{x}={short_text(getattr(self, x))}' for x in names)})"


class ModelFrontier(VertexIterator[ModelVertex]):
    """Its data frame has the columns power, delay, loss and price."""

    _figures = ("power", "delay", "loss", "price")

    def __init__(self, model: Model, max_loss: Fraction, max_digits: int) -> None:
        self.model, self.max_loss = model, max_loss
        if model.buffer < math.inf:
            fast_solver(model, max_digits, SMALLER).require_short()
        else:
            next(endless_vertices(model, max_digits), None)  # so that a refusal comes at once
        super().__init__(max_digits, listed_whole=model._threshold_steps <= WHOLE_FRONTIER)

    def why_empty(self) -> str | None:
        floor = least_budget(self.model, self.max_loss, max_digits=self._max_digits)
        return floor.reason if floor.budget == math.inf else None

    def _vertices(self) -> Iterator[ModelVertex]:
        if self.model.buffer == math.inf:
            return endless_vertices(self.model, self._max_digits)
        return vertices(fast_solver(self.model, self._max_digits, SMALLER), self.max_loss)


def frontier(model: Model, max_loss: object = 0, *, max_digits: int = MAX_DIGITS) -> ModelFrontier:
    """The vertices at this `max_loss`. Where packets are lost, the curve may bend between them."""
    return ModelFrontier(model, loss_limit(model, max_loss), max_digits)


def endless_vertices(model: Model, max_digits: int) -> Iterator[ModelVertex]:
    """Those of an infinite buffer, as far as the optimal queue is bounded."""
    from exact.model.truncation.corners import corners

    asker = Asker(model, max_digits, POINTS)

    def least(**limits: Fraction) -> Any:
        return asker.proved(Question.of("delay", loss=Fraction(0), **limits))

    if quickest := least():
        for best, price in corners(quickest, asker.load.floor, lambda power: least(power=power)):
            figures = best.figure("power"), best.figure(), Fraction(0), price
            known: Any = partial(tuple, (best.policy, best.attained))
            yield ModelVertex(*figures, known)


def vertices(solver: "FastSolver[ModelTable]", max_loss: Fraction) -> Iterator[ModelVertex]:
    """The corners, by falling power."""
    from exact.model.pieces import pieces, price

    def vertex(mixture: "Mixture", slope: Any) -> ModelVertex:
        means = mixture.means
        power, delay, loss = (to_fraction(ratio(means, x)) for x in ("power", "delay", "loss"))
        attain = partial(_attaining, solver.table, mixture.shares)
        return ModelVertex(power, delay, loss, to_fraction(slope), attain)

    for number, (high, low) in enumerate(pieces(solver, max_loss)):
        if number == 0:
            yield vertex(high, mpq(0))
        if low is not high:
            yield vertex(low, price(low))


def _attaining(table: "ModelTable", shares: "Shares") -> tuple[RatePolicy, bool]:
    """A policy with one class needs no frequencies, but only to know which states occur."""
    from exact.mdp.solver.solver import frequencies

    chain = shares[0][0].chain
    if len(shares) > 1 or len(chain.members) > 1:
        return table.attaining(frequencies(shares))
    choices = table.choices(chain.rule, chain.occurs.nonzero()[0])
    return table.attaining(Frequencies(choices, chain.recurrent))
