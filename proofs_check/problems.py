"""A link or a model, with the limits and the precision that the user gave for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar

from exact import api
from exact.core.bounds import DIGITS, Bounds
from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.link.link import Link
from exact.model.model import Model, as_model
from exact.results import Infeasible, Optimum, Performance

T = TypeVar("T")

Number: TypeAlias = Fraction | Bounds
Feasible: TypeAlias = Optimum[Number, api.QueuePolicy]
Answer: TypeAlias = Feasible | Infeasible


@dataclass(frozen=True)
class Problem:
    """What a command is asked. `budget` and a model's `max_loss` are None if not given.

    `given_unit` may be dBm or dBW, while the powers and the budget are always in a linear unit.
    `digits` asks for bounds, and `exact_only` for exact answers. With neither, an answer is exact
    if that is quick.
    """

    system: Link | Model
    budget: Fraction | None = None
    max_loss: Fraction | None = None
    given_unit: str | None = None
    budget_in_file: bool = False
    max_digits: int = MAX_DIGITS
    digits: int | None = None
    exact_only: bool = False

    @property
    def is_model(self) -> bool:
        return isinstance(self.system, Model)

    @property
    def allowed_loss(self) -> Fraction:
        return self.max_loss or Fraction(0)

    @property
    def shown_digits(self) -> int:
        """The number of digits to which bounds are found and shown."""
        return self.digits or DIGITS

    def required_budget(self) -> Fraction:
        if self.budget is None:
            raise InputError("The budget is missing: give `budget=`.")
        return self.budget

    def as_model(self) -> Self:
        return replace(self, system=as_model(self.system))

    def enclosing(self, digits: int | None = DIGITS) -> Self:
        """The same problem with bounds to `digits` digits, unless the user chose a number."""
        return replace(self, digits=self.digits or digits)

    def answer(self, ask: Callable[..., T]) -> T:
        """Call `ask(digits=...)` or `ask(max_digits=...)`, as the problem's precision requires."""
        if self.digits:
            return ask(digits=self.digits)
        if self.exact_only:
            return ask(max_digits=self.max_digits)
        return api.exact_if_quick(self.system, ask, self.max_digits)

    def solve(self, budget: Fraction | None, **options: Any) -> Answer:
        return self.answer(partial(api.solve, self.system, budget, self.max_loss, **options))

    def least_power(self, max_delay: Fraction | None) -> Answer:
        return self.answer(partial(api.least_power, self.system, max_delay, self.max_loss))

    def evaluate(self, policy: object) -> Performance[Number]:
        return self.answer(partial(api.evaluate, self.system, policy))
