"""A link or a model, with its budget and how exact to be."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any, Self, TypeAlias, TypeVar

import exact
from exact import (
    Enclosure,
    Infeasible,
    InputError,
    LimitError,
    Link,
    Model,
    ModelEnclosure,
    ModelInfeasible,
    ModelOptimum,
    Optimum,
    Performance,
    PerformanceBounds,
    RatePolicy,
)
from exact.core import bounds
from exact.core.limits import MAX_DIGITS, quick_digits
from exact.core.units import DECIBELS_OF
from exact.general.answers import ModelPerformance
from exact.general.json_forms import model_json
from exact.link.json_forms import link_json
from exact.link.policy import AnyPolicy
from exact.threshold.vertices import Frontier

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, kw_only=True)
class Request(ABC):
    """What the user said beside a link or a model: the budget, if any, and how exact to be.

    `given_unit` may be dBm or dBW, while the powers and the budget are always in a linear unit.
    `digits` asks for enclosures, and `exact_only` for exact answers. With neither, an answer is
    exact if that is quick.
    """

    given_unit: str | None = None
    budget: Fraction | None = None
    budget_in_file: bool = False
    max_digits: int = MAX_DIGITS
    digits: int | None = None
    exact_only: bool = False

    @property
    @abstractmethod
    def system(self) -> Link | Model: ...

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """The keys that say in JSON what was solved."""

    @abstractmethod
    def _quick_length(self) -> int:
        """The length of an exact answer that takes a few seconds at most."""

    @property
    def in_decibels(self) -> bool:
        return self.given_unit in DECIBELS_OF

    def required_budget(self) -> Fraction:
        if self.budget is None:
            raise InputError("The budget is missing: give `budget=`.")
        return self.budget

    def answer(self, exactly: Callable[[int], T], enclosed: Callable[[int], U]) -> T | U:
        """Call `exactly` with a limit on the answer's length, or `enclosed` with the digits."""
        if self.digits:
            return enclosed(self.digits)
        if self.exact_only:
            return exactly(self.max_digits)
        with suppress(LimitError):
            return exactly(self.quick_digits)
        try:
            return enclosed(bounds.DIGITS)
        except LimitError:
            if self.quick_digits < self.max_digits:
                with suppress(LimitError):
                    return exactly(self.max_digits)
            raise

    def enclosing(self, digits: int = bounds.DIGITS) -> Self:
        """The same problem with only enclosures as answers. The user's own digits come first."""
        return replace(self, digits=self.digits or digits)

    @property
    def quick_digits(self) -> int:
        """The longest exact answer that is worth waiting for. The user's own limit counts."""
        return self._quick_length() if self.max_digits == MAX_DIGITS else self.max_digits


@dataclass(frozen=True)
class Problem(Request):
    """A request about a link."""

    link: Link

    @property
    def system(self) -> Link:
        return self.link

    def described(self) -> dict[str, Any]:
        return {"link": link_json(self.link)}

    def _quick_length(self) -> int:
        return quick_digits(self.link.states)

    def solve(
        self, budget: Fraction | None, price: Fraction | None = None, **options: Any
    ) -> Optimum | Infeasible | Enclosure:
        """`options` are those of `exact.solve`."""
        return self.answer(
            lambda limit: exact.solve(self.link, budget, price=price, max_digits=limit, **options),
            lambda digits: exact.enclose(self.link, budget, digits, price=price),
        )

    def least_power(self, max_delay: Fraction) -> Optimum | Enclosure | None:
        return self.answer(
            lambda limit: exact.least_power(self.link, max_delay, max_digits=limit),
            lambda digits: exact.enclose_power(self.link, max_delay, digits),
        )

    def evaluate(self, policy: AnyPolicy) -> Performance | PerformanceBounds:
        return self.answer(
            lambda limit: exact.evaluate(self.link, policy, max_digits=limit),
            lambda digits: exact.enclose_performance(self.link, policy, digits),
        )

    def frontier(self) -> Frontier:
        return exact.frontier(self.link, max_digits=self.max_digits)

    def with_buffer(self, buffer: int | float) -> "Problem":
        return replace(self, link=self.link.with_buffer(buffer))


ModelAnswer: TypeAlias = ModelOptimum | ModelEnclosure | ModelInfeasible

QUICK_DIGITS = 5_000_000
"""An exact answer is quick if the numbers of all states have at most this many digits together."""


@dataclass(frozen=True)
class ModelProblem(Request):
    """A request about a model, which may lose at most the share `max_loss` of its packets."""

    model: Model
    max_loss: Fraction = Fraction(0)

    @property
    def system(self) -> Model:
        return self.model

    def described(self) -> dict[str, Any]:
        return {"max_loss": self.max_loss, "model": model_json(self.model)}

    def solve(self, budget: Fraction, **options: Any) -> ModelAnswer:
        """`options` are those of `exact.solve`."""
        model, loss = self.model, self.max_loss
        return self.answer(
            lambda limit: exact.solve(model, budget, loss, max_digits=limit, **options),
            lambda digits: exact.enclose(model, budget, digits, loss),
        )

    def quickest(self) -> ModelAnswer:
        """The least delay at any power. If that is infeasible, the limit on loss is at fault."""
        dearest = max(x for row in self.model.power for x in row if isinstance(x, Fraction))
        return self.solve(2 * dearest + 1)

    def least_power(self, max_delay: Fraction | None) -> ModelOptimum | ModelEnclosure | None:
        model, loss = self.model, self.max_loss
        return self.answer(
            lambda limit: exact.least_power(model, max_delay, loss, max_digits=limit),
            lambda digits: exact.enclose_power(model, max_delay, digits, loss),
        )

    def evaluate(self, policy: RatePolicy) -> ModelPerformance | PerformanceBounds:
        return self.answer(
            lambda limit: exact.evaluate(self.model, policy, max_digits=limit),
            lambda digits: exact.enclose_performance(self.model, policy, digits),
        )

    def _quick_length(self) -> int:
        return QUICK_DIGITS // self.model.chain_states


def as_model_problem(
    problem: Problem | ModelProblem, max_loss: Fraction = Fraction(0)
) -> ModelProblem:
    """A link's problem as a model's, with this limit on loss."""
    if isinstance(problem, ModelProblem):
        return problem
    said = {field.name: getattr(problem, field.name) for field in fields(Request)}
    return ModelProblem(Model.from_link(problem.link), max_loss, **said)
