"""The answer to the paper's problem: an `Optimum`, or the finding that it is `Infeasible`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Literal

from gmpy2 import mpq

from exact.core.errors import InputError
from exact.core.limits import ANY_LENGTH
from exact.core.notebook import html_table
from exact.core.numbers import (
    Extended,
    decimal_text,
    finite_count,
    human,
    is_finite,
    short_text,
    to_fraction,
)
from exact.link.link import Link
from exact.link.performance import evaluate, relative_values
from exact.link.policy import Policy, Randomized, Table, ThresholdPolicy, Thresholds
from exact.link.stationary import StationaryDistribution


@dataclass(frozen=True, kw_only=True, repr=False)
class Floor:
    """The least feasible budget, and the thresholds that attain it, if any do.

    If `exact` is False, the true value is too long to write, and `budget` is a lower bound on it.
    """

    budget: Extended
    attained: bool
    exact: bool = True
    thresholds: Thresholds | None = None
    reason: str

    @classmethod
    def attained_at(cls, power: Fraction, thresholds: Thresholds | None) -> "Floor":
        reason = f"Every policy that loses no packet spends at least {short_text(power)}."
        return cls(budget=power, attained=True, thresholds=thresholds, reason=reason)

    def __repr__(self) -> str:
        budget = short_text(self.budget)
        return f"Floor(budget={budget}, attained={self.attained}, exact={self.exact})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """What `solve` returns: an `Optimum` or an `Infeasible`, as `status` says.

    Each of the two has the other's fields as well, set to None. States are in the user's order.
    """

    status: Literal["optimal", "infeasible"]
    link: Link
    budget: Fraction
    method: str
    delay: Fraction | None = None
    power: Fraction | None = None
    price: Extended | None = None
    thresholds: Thresholds | None = None
    randomized: Randomized | None = None
    forced: bool | None = None
    least_budget: Extended | None = None
    attained: bool | None = None
    least_budget_exact: bool = True
    reason: str | None = None
    notes: tuple[str, ...] = ()
    _y: Table | None = field(default=None, compare=False)
    """The simplex's own y, which `y()` and `pi()` then report."""
    _certificate: str | None = field(default=None, compare=False)
    """The proof of a `least_budget` that `enclose` has bounded."""

    def __new__(cls, **fields: Any) -> Any:
        if cls is Solution:
            return object.__new__(Optimum if fields.get("status") == "optimal" else Infeasible)
        return object.__new__(cls)

    @property
    def threshold_policy(self) -> ThresholdPolicy:
        if self.thresholds is None:
            raise InputError(f"An infeasible budget has no policy. {self.reason}")
        return ThresholdPolicy(self.thresholds, self.randomized)

    @cached_property
    def distribution(self) -> StationaryDistribution:
        """The stationary distribution of the queue length under the optimal policy."""
        # The solver has already accepted numbers of this length, under the caller's limit.
        return evaluate(self.link, self.threshold_policy, max_digits=ANY_LENGTH).distribution

    @property
    def law(self) -> StationaryDistribution:
        """Another name for `distribution`."""
        return self.distribution

    def pi(self, levels: int | None = None) -> tuple[Fraction, ...]:
        """π_0, π_1, … up to the longest queue that occurs, or exactly `levels` of them."""
        if self._y is None:
            return self.distribution.pi(levels)
        return tuple(
            sum((eta * y for eta, y in zip(self.link.eta, row, strict=True)), Fraction(0))  # (15)
            for row in self.y(levels)
        )

    def y(self, levels: int | None = None) -> Table:
        """The variables (14) of the linear program as `y[i][m]`, with a row for each π_i."""
        levels = None if levels is None else finite_count(levels, "levels")
        if self._y is not None:
            if levels is None:
                levels = int(self.distribution.top) + 1
            return (self._y + ((Fraction(0),) * self.link.states,) * levels)[:levels]
        pi = (*self.pi(), Fraction(0)) if levels is None else self.pi(levels + 1)
        rows = []
        for i in range(len(pi) - 1):
            most = to_fraction(mpq(pi[i]) + mpq(self.link.xi) * mpq(pi[i + 1]))  # (16)
            chances = self.threshold_policy.sending(i + 1)
            rows.append(tuple(most if x == 1 else x and most * x for x in chances))
        return tuple(rows)

    def policy(self) -> Policy:
        """The optimal policy as the tables g and f."""
        return Policy.from_thresholds(self.link, *self.threshold_policy)

    def _repr_html_(self) -> str:
        rows = summary(self, lambda power: human(power, unit=self.link.unit))
        return html_table(rows, notes=self.notes)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Solution):
    """The least mean `delay` within the budget, and a threshold policy that attains it.

    `price` is the Lagrange multiplier of the budget: the delay that one more unit of power saves.
    `forced` is False if other thresholds are optimal too, and None if that is not known.
    """

    status: Literal["optimal"] = "optimal"
    delay: Fraction
    power: Fraction
    price: Extended
    thresholds: Thresholds

    @property
    def gain(self) -> Extended:
        """The least average cost per slot, delay + price·power, that any policy has."""
        if not is_finite(self.price):
            return math.inf
        return to_fraction(mpq(self.delay) + mpq(self.price) * mpq(self.power))

    def relative_values(self, levels: int | None = None) -> tuple[Fraction, ...]:
        """h(0), …, h(Q), or the first `levels` of them, where q is the queue at a slot's start.

        They solve the average-cost optimality equation for the cost q/α + price·power per slot,
        with h(0) = 0. Relative value iteration converges to them.
        """
        lengths = self.link.buffer + 1
        if not (is_finite(self.price) and is_finite(gain := self.gain)):
            raise InputError(
                "The price is infinite at this budget, and so are the relative values."
            )
        if levels is None and lengths == math.inf:
            raise InputError("The buffer is infinite: say how many levels to list.")
        levels = int(lengths) if levels is None else finite_count(levels, "levels")
        if levels > lengths:
            raise InputError(f"levels is {levels}, but there are only {lengths} queue lengths.")
        return relative_values(self.link, self.threshold_policy, self.price, gain, levels)

    def __repr__(self) -> str:
        shown = [f"{key}={short_text(getattr(self, key))}" for key in ("delay", "power", "price")]
        shown.append(f"thresholds={self.thresholds}")
        if self.randomized:
            state, chance = self.randomized
            shown.append(f"randomized=(state={state}, probability={short_text(chance)})")
        return f"Solution('optimal', {', '.join(shown)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Infeasible(Solution):
    """Every policy that loses no packet spends more than the budget.

    `least_budget` is the least feasible budget, or its infimum if it is not `attained`. If
    `least_budget_exact` is False, it is only a lower bound, as the true value is too long to write.
    """

    status: Literal["infeasible"] = "infeasible"
    delay: None = None
    thresholds: None = None
    least_budget: Extended
    attained: bool
    reason: str
    lower: ClassVar[None] = None
    upper: ClassVar[None] = None
    """`enclose` has no bounds on the delay to give."""
    _floor_thresholds: Thresholds | None = field(default=None, compare=False)
    """The thresholds that attain `least_budget`, if the solver has found them."""

    @classmethod
    def below(cls, floor: Floor, link: Link, budget: Fraction, method: str) -> "Infeasible":
        reason = floor.reason
        if floor.attained:
            reason += f" The budget is {decimal_text(mpq(floor.budget) - mpq(budget), 3)} short."
        return cls(
            link=link,
            budget=budget,
            method=method,
            least_budget=floor.budget,
            attained=floor.attained,
            least_budget_exact=floor.exact,
            reason=reason,
            notes=link.notes,
            _floor_thresholds=floor.thresholds,
        )

    def __repr__(self) -> str:
        return f"Solution('infeasible', least_budget={short_text(self.least_budget)})"


def summary(solution: Solution, power_text: Callable[[Extended], str]) -> list[tuple[str, str]]:
    """The solution in words, as pairs of a label and a value, for a terminal or a notebook."""
    lines = [("status", solution.status), ("budget", power_text(solution.budget))]
    if isinstance(solution, Infeasible):
        kind = "attained" if solution.attained else "not attained"
        kind = kind if solution.least_budget_exact else "a lower bound"
        least = f"{power_text(solution.least_budget)}, {kind}"
        lines.append(("least budget", least if is_finite(solution.least_budget) else "none"))
        lines.append(("reason", solution.reason))
    if isinstance(solution, Optimum):
        per_power = f"slots per {solution.link.unit or 'unit of power'}"
        lines += [
            ("delay", human(solution.delay, unit="slots")),
            ("power", power_text(solution.power)),
            ("price", human(solution.price, unit=per_power)),
            ("thresholds", ", ".join(map(str, solution.thresholds))),
        ]
        if solution.randomized:
            state, chance = solution.randomized
            when = f"when q + a = {solution.thresholds[state - 1]}"
            lines.append(("randomized", f"state {state}, with probability {human(chance)} {when}"))
    return lines
