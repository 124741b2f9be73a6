"""A link or a model, with its budget and how exact to be. A study puts its questions to this."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import exact
from exact.core import bounds
from exact.core.errors import InputError, LimitError
from exact.core.limits import ANY_LENGTH, MAX_DIGITS, hurried, quick_digits, require_digits
from exact.core.units import DECIBELS_OF
from exact.link.chain import Chain

if TYPE_CHECKING:
    from exact import Link, Model
    from exact.core.frontier import VertexIterator

T = TypeVar("T")
U = TypeVar("U")

QUICK_DIGITS = 5_000_000
"""A model's exact answer is quick if all states together have at most this many digits."""

LONG_BUFFER = 1000
"""A model's longer buffer has about the floor of an infinite one, which is known at once."""

QUICK_STEPS = 300
"""A model's vertices take a few seconds at most if its thresholds take only this many steps."""


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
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

    @property
    @abstractmethod
    def limits(self) -> dict[str, Fraction]:
        """The limits beside the budget, as the solvers take them."""

    @abstractmethod
    def solve(self, budget: Fraction | None, **options: Any) -> Any:
        """`options` are the prices and the choice of a method, as `exact.solve` takes them."""

    def quickest(self) -> Any:
        """The least delay at any power. If that is infeasible, no budget is enough."""
        return self.solve(2 * self._dearest() + 1)

    def least_power(self, max_delay: Fraction | None) -> Any:
        system: Any = self.system
        return self.answer(
            lambda most: exact.least_power(system, max_delay, max_digits=most, **self.limits),
            lambda digits: exact.enclose_power(system, max_delay, digits=digits, **self.limits),
        )

    def evaluate(self, policy: Any) -> Any:
        system: Any = self.system
        return self.answer(
            lambda most: exact.evaluate(system, policy, max_digits=most),
            lambda digits: exact.enclose_performance(system, policy, digits),
        )

    def frontier(self) -> VertexIterator[Any]:
        system: Any = self.system
        walk = exact.frontier(system, max_digits=self.max_digits, **self.limits)
        return cast("VertexIterator[Any]", walk)

    def under(self, policy: Any) -> Self:
        """The problem on which a user's policy is defined."""
        return self

    @abstractmethod
    def evaluate_finely(self, policy: Any) -> Any:
        """The performance to many more digits, as near the floor the optimum is very sensitive."""

    @abstractmethod
    def policy_of(self, answer: Any) -> Any:
        """The policy of a feasible answer, as `evaluate` takes it."""

    @abstractmethod
    def floor(self) -> Fraction:
        """About the least budget, where some budget is enough."""

    @abstractmethod
    def design_budget(self, max_delay: Fraction | None) -> Fraction | None:
        """The budget to design for, or None if the design is to find the least one."""

    @abstractmethod
    def for_overflow(self) -> Self | None:
        """The problem with an infinite buffer, if its own is finite and must lose packets."""

    @abstractmethod
    def longest_queue(self, answer: Any) -> int | float | None:
        """The longest queue that occurs under an answer's policy, if that is known at once."""

    @abstractmethod
    def chance_above(self, answer: Any, length: int) -> Fraction | bounds.Bounds:
        """The probability that the queue is longer than this under an answer's policy."""

    @abstractmethod
    def allowing(self, loss: Fraction) -> Self | None:
        """The problem that a policy with this loss belongs to, if there is one."""

    @abstractmethod
    def lists_vertices(self) -> bool:
        """Whether the frontier is given by its vertices, unless the user asks for points."""

    @abstractmethod
    def _dearest(self) -> Fraction:
        """The largest finite power."""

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
            attempt = copy_context()
            attempt.run(hurried.set, self.max_digits == MAX_DIGITS)
            return attempt.run(exactly, self.quick_digits)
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
class LinkProblem(Problem):
    """A problem about a link."""

    link: Link

    @property
    def system(self) -> Link:
        return self.link

    @property
    def limits(self) -> dict[str, Fraction]:
        return {}

    def solve(self, budget: Fraction | None, **options: Any) -> Any:
        from exact.link.solving import solve  # `exact.solve` would load the solvers of models too

        price = options.get("price")
        return self.answer(
            lambda most: solve(self.link, budget, max_digits=most, **options),
            lambda digits: exact.enclose(self.link, budget, digits, price=price),
        )

    def evaluate_finely(self, policy: Any) -> Any:
        from exact.link.performance_bounds import performance_bounds

        digits = 2 * (self.digits or bounds.DIGITS) + 60
        with suppress(LimitError):
            return exact.evaluate(self.link, policy, max_digits=10 * digits)
        return performance_bounds(Chain(self.link, policy), digits)

    def policy_of(self, answer: Any) -> Any:
        return answer.threshold_policy

    def floor(self) -> Fraction:
        """That of an infinite buffer, since a finite one's can be very long."""
        return Fraction(exact.least_budget(self.link.with_buffer(math.inf)).budget)

    def design_budget(self, max_delay: Fraction | None) -> Fraction | None:
        if (max_delay is None) == (self.budget is None):
            raise InputError("Give either `max_delay=` or `budget=`.")
        return self.budget

    def for_overflow(self) -> Self | None:
        if self.link.has_outage and self.link.buffer != math.inf:
            return replace(self, link=self.link.with_buffer(math.inf))
        return None

    def longest_queue(self, answer: Any) -> int | float:
        return Chain(self.link, answer).top

    def chance_above(self, answer: Any, length: int) -> Fraction | bounds.Bounds:
        from exact.link.performance_bounds import chance_above

        def exactly(max_digits: int) -> Fraction:
            pi = exact.evaluate(self.link, answer, max_digits=ANY_LENGTH).distribution
            require_digits(pi.tail_digits(length), max_digits, "a larger overflow probability")
            return pi.above(length)

        chain = Chain(self.link, answer)
        return self.answer(exactly, lambda digits: chance_above(chain, length, digits))

    def allowing(self, loss: Fraction) -> Self | None:
        return None if loss else self

    def lists_vertices(self) -> bool:
        from exact.link.solver.vertices import is_listed_whole

        return not self.digits or is_listed_whole(self.link)

    def _dearest(self) -> Fraction:
        return max((x for x in self.link.power if isinstance(x, Fraction)), default=Fraction(0))

    def _quick_length(self) -> int:
        return quick_digits(self.link.states)


@dataclass(frozen=True)
class ModelProblem(Problem):
    """A problem about a model, which may lose at most the share `max_loss` of its packets.

    Unless that was given, a question at a price has no such limit.
    """

    model: Model
    max_loss: Fraction = Fraction(0)
    loss_given: bool = False

    @property
    def system(self) -> Model:
        return self.model

    @property
    def limits(self) -> dict[str, Fraction]:
        return {"max_loss": self.max_loss}

    def solve(self, budget: Fraction | None, **options: Any) -> Any:
        asked: dict[str, Any] = {x: options.pop(x) for x in ("price", "loss_price") if x in options}
        if self.loss_given or not asked:
            asked["max_loss"] = self.max_loss
        return self.answer(
            lambda most: exact.solve(self.model, budget, max_digits=most, **asked, **options),
            lambda digits: exact.enclose(self.model, budget, digits=digits, **asked),
        )

    def under(self, policy: Any) -> Self:
        """Tables that tell a new packet from an old one need a model that remembers the batch."""
        return replace(self, model=policy.model)

    def evaluate_finely(self, policy: Any) -> Any:
        digits = 2 * (self.digits or bounds.DIGITS) + 20
        return exact.enclose_performance(self.model, policy, min(digits, bounds.MOST_DIGITS))

    def policy_of(self, answer: Any) -> Any:
        return answer.policy

    def floor(self) -> Fraction:
        if self.model.buffer > LONG_BUFFER:
            endless = exact.least_budget(self.model.with_buffer(math.inf)).budget
            if endless != math.inf:
                return Fraction(endless)
        return Fraction(self.enclosing().least_power(None).budget)

    def design_budget(self, max_delay: Fraction | None) -> Fraction | None:
        """A budget in the file is for `solve`, where the limit on loss can be designed for."""
        if self.budget_in_file and self.model.buffer != math.inf:
            return None
        if None not in (max_delay, self.budget):
            raise InputError("Give `max_delay=` or `budget=`, not both.")
        return self.budget

    def for_overflow(self) -> Self | None:
        from exact.model.truncation.load import Load

        if self.max_loss or self.model.buffer == math.inf or Load(self.model).can_be_bounded(None):
            return None
        return replace(self, model=self.model.with_buffer(math.inf))

    def longest_queue(self, answer: Any) -> None:
        return None

    def chance_above(self, answer: Any, length: int) -> Fraction | bounds.Bounds:
        from exact.model.truncation.performance import chance_above

        def exactly(max_digits: int) -> Fraction:
            pi = exact.evaluate(self.model, answer, max_digits=max_digits).pi
            return sum(pi[length + 1 :], Fraction(0))

        return self.answer(exactly, lambda digits: chance_above(answer.policy, length, digits))

    def allowing(self, loss: Fraction) -> Self:
        return replace(self, max_loss=max(loss, self.max_loss))

    def lists_vertices(self) -> bool:
        return self.exact_only or self.model._threshold_steps <= QUICK_STEPS

    def _dearest(self) -> Fraction:
        return self.model._dearest

    def _quick_length(self) -> int:
        # Of a larger buffer, an exact answer that is quick needs only the queue lengths that occur.
        return QUICK_DIGITS // self.model.with_buffer(min(self.model.buffer, 1000)).chain_states


def as_model_problem(problem: Problem, max_loss: Fraction | None = None) -> ModelProblem:
    """The problem as a model's, and with this limit on loss if one is given."""
    if isinstance(problem, LinkProblem):
        said = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        problem = ModelProblem(exact.Model.from_link(problem.link), **said)
    assert isinstance(problem, ModelProblem)
    return problem if max_loss is None else replace(problem, max_loss=max_loss, loss_given=True)
