"""The answers about a model: an optimum, the finding that there is none, or a policy's means."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Literal

from exact.core.bounds import SPARE_DIGITS, Bounds, Value, rounded_up, value_text
from exact.core.notebook import html_table
from exact.core.numbers import Extended, decimal_text, digits_of, human, short_text, to_fraction
from exact.link.enclosure import enclosed_lines
from exact.link.solution import Floor
from exact.mdp.questions import Answer, Enclosed, Question
from exact.model.model import Model
from exact.model.policy import RatePolicy
from exact.model.questions import Measure, ratio

ONLY_A_BOUND = (
    "From an empty queue this policy does not have the linear program's frequencies. The figures "
    "are the program's, so the one that was minimized is only a lower bound."
)
MAY_COME_CLOSE = (
    "Another policy may come very close. An enclosure to few digits, such as `digits=6`, has the "
    "status optimal if it finds one within its bounds."
)


@dataclass(frozen=True, repr=False, eq=False)
class Proved:
    """A solver's answer, a whole policy for it, and whether that attains it from an empty queue."""

    answer: Answer
    policy: RatePolicy
    attained: bool

    @property
    def question(self) -> Question:
        return self.answer.question

    def figure(self, name: Measure | None = None) -> Fraction:
        """The delay, the power or the loss; by default the one that was minimized."""
        return to_fraction(ratio(self.answer.means, name) if name else self.answer.value)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Result:
    model: Model
    budget: Fraction
    max_loss: Fraction
    method: str
    _proofs: tuple[Proved | Enclosed[RatePolicy], ...] = field(compare=False)
    """The first is that of the certificate."""

    @property
    def attained(self) -> bool:
        """Whether a policy attains each figure from an empty queue. If not, they are bounds."""
        return all(isinstance(proof, Enclosed) or proof.attained for proof in self._proofs)

    @property
    def _limits(self) -> dict[Measure, Fraction]:
        """What was asked."""
        return dict(self._proofs[0].question.limits)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.model.notes

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        """The result in words, as pairs of a label and a value."""
        return [("budget", power_text(self.budget)), ("max loss", human(self.max_loss))]

    def _repr_html_(self) -> str:
        rows = self.summary(
            lambda power: value_text(power, getattr(self, "digits", 0), self.model.unit)
        )
        return html_table(rows, notes=self.notes)


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelOptimum(_Result):
    """The least mean `delay` within both budgets, and a `policy` with its `power` and `loss`.

    `price` and `loss_price` are the Lagrange multipliers, as the delay that one more unit of power
    or of loss would save. The status is "bound" if the policy does not attain these figures from
    an empty queue; no policy does better even then.
    """

    status: Literal["optimal", "bound"]
    delay: Fraction
    power: Fraction
    loss: Fraction
    price: Fraction
    loss_price: Fraction
    policy: RatePolicy
    least_budget: ClassVar[None] = None

    @property
    def reason(self) -> str | None:
        """Why the status is not "optimal"."""
        return None if self.attained else f"{ONLY_A_BOUND} {MAY_COME_CLOSE}"

    @property
    def thresholds(self) -> tuple[Any, ...] | None:
        return self.policy.thresholds

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        per_power = f"slots per {self.model.unit or 'unit of power'}"
        at_least = "" if self.attained else "at least "
        lines = [
            ("status", self.status),
            *super().summary(power_text),
            ("delay", at_least + human(self.delay, unit="slots")),
            ("power", power_text(self.power)),
            ("loss", human(self.loss)),
            ("price", human(self.price, unit=per_power)),
            ("loss price", human(self.loss_price, unit="slots per unit of loss")),
        ]
        return [*lines, ("reason", self.reason)] if self.reason else lines

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.policy._repr_html_()

    def __repr__(self) -> str:
        shown = (f"{key}={short_text(getattr(self, key))}" for key in ("delay", "power", "loss"))
        return f"ModelOptimum({self.status!r}, {', '.join(shown)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelEnclosure(_Result):
    """`lower` and `upper` hold the least delay within both budgets, to `digits` digits.

    If the `goal` is "power" they hold the least budget instead, and `budget` is the upper one.
    From an empty queue the `policy` keeps `upper` and every limit. `delay_bounds`, `budget_bounds`
    and `loss_bounds` hold its delay, its power and its loss.
    """

    status: Literal["optimal"] = "optimal"
    goal: Literal["delay", "power"]
    digits: int
    max_delay: Fraction | None
    delay_bounds: Bounds
    budget_bounds: Bounds
    loss_bounds: Bounds
    policy: RatePolicy
    price_bounds: ClassVar[None] = None
    """Unlike a link's enclosure, a model's has no bounds on the price."""

    @property
    def lower(self) -> Fraction:
        return (self.delay_bounds if self.goal == "delay" else self.budget_bounds).lower

    @property
    def upper(self) -> Fraction:
        return (self.delay_bounds if self.goal == "delay" else self.budget_bounds).upper

    @property
    def thresholds(self) -> tuple[Any, ...] | None:
        return self.policy.thresholds

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        unit = "slots" if self.goal == "delay" else self.model.unit
        status, *proved = enclosed_lines(self.lower, self.upper, self.digits, unit)
        lines = [status]
        budget, max_loss = super().summary(power_text)
        delay = ("delay", self.delay_bounds.text(self.digits, "slots"))
        if self.goal == "delay":
            lines += [budget, max_loss, delay, *proved, ("power", power_text(self.budget_bounds))]
        else:
            lines += [("budget", power_text(self.budget_bounds)), *proved, max_loss, delay]
        return [*lines, ("loss", self.loss_bounds.text(self.digits))]

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.policy._repr_html_()

    def __repr__(self) -> str:
        places = self.digits + SPARE_DIGITS
        lower, upper = (decimal_text(x, places) for x in (self.lower, self.upper))
        return f"ModelEnclosure({lower} ≤ {self.goal} ≤ {upper})"


@dataclass(frozen=True, kw_only=True, repr=False)
class ModelInfeasible(_Result):
    """No policy keeps both budgets. `at_fault` says which to raise.

    "power": `least_budget` would do, at the same limit on loss.
    "loss": no power is enough, as every policy loses at least `loss_floor`. Within the same
    budget, `least_loss` would do.
    "both": neither is enough alone. `least_loss` is the floor, and `least_budget` goes with it.
    "load": the buffer is infinite and the channel cannot keep up, so `least_budget` is `math.inf`.

    If `exact` is False, the least figures are rounded up, so that they still do, and the floor is
    rounded down.
    """

    status: Literal["infeasible"] = "infeasible"
    at_fault: Literal["power", "loss", "both", "load"]
    least_budget: Fraction | None = None
    least_loss: Fraction | None = None
    loss_floor: Fraction | None = None
    exact: bool = True
    delay: None = None
    power: None = None
    loss: None = None
    policy: None = None
    lower: ClassVar[None] = None
    upper: ClassVar[None] = None
    price: ClassVar[None] = None
    thresholds: ClassVar[None] = None

    @property
    def least_budget_exact(self) -> bool:
        """A link's name for `exact`."""
        return self.exact

    @property
    def _limits(self) -> dict[Measure, Fraction]:
        return {"power": self.budget, "loss": self.max_loss}

    @property
    def reason(self) -> str:
        """Which budget is too low, and arguments that would do."""
        if self.at_fault == "power":
            words = (
                "The budget is too low: at this `max_loss=` the least power is "
                f"{self._figure(self.least_budget)}."
            )
        elif self.at_fault == "loss":
            words = f"`max_loss=` is too low. {self.floor_reason}"
            if self.least_loss != self.loss_floor:
                words += f" Within this budget it is {self._figure(self.least_loss)}."
        else:
            words = f"The budget and `max_loss=` are both too low. {self.floor_reason}"
        if not self.attained:
            return f"{words} {ONLY_A_BOUND}"
        ways = (("budget", self.least_budget, self.model.unit), ("max_loss", self.least_loss, None))
        enough = [f"`{name}={_enough(x)}{unit or ''}`" for name, x, unit in ways if x is not None]
        return f"{words} It is enough to give {' and '.join(enough)}."

    @property
    def floor_reason(self) -> str:
        floor = self._figure(self.loss_floor)
        return f"Whatever the power, the least share of the packets that is lost is {floor}."

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        lines = [("status", self.status), *super().summary(power_text), ("at fault", self.at_fault)]
        at_most = "" if self.exact else "at most "
        if self.least_budget is not None:
            lines.append(("least budget", at_most + power_text(self.least_budget)))
        if self.least_loss is not None:
            lines.append(("least loss", at_most + human(self.least_loss)))
        return [*lines, ("reason", self.reason)]

    def _figure(self, value: Fraction | None) -> str:
        text = short_text(value or 0)
        return text if self.exact else f"about {text.removeprefix('about ')}"

    def __repr__(self) -> str:
        least = {"least_budget": self.least_budget, "least_loss": self.least_loss}
        shown = (f"{key}={short_text(x)}" for key, x in least.items() if x is not None)
        return f"ModelInfeasible(at_fault={self.at_fault!r}, {', '.join(shown)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class BelowFloor(ModelInfeasible):
    """No policy keeps an infinite queue stable within the budget. As for a link, `least_budget`
    is the least feasible budget, or its infimum if it is not `attained`."""

    _floor: Floor

    @property
    def attained(self) -> bool:
        return self._floor.attained

    @property
    def reason(self) -> str:
        return self._floor.reason

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        kind = "attained" if self.attained else "not attained"
        least = "none" if self.at_fault == "load" else f"{power_text(self._floor.budget)}, {kind}"
        asked = [("status", self.status), ("budget", power_text(self.budget))]
        return [
            *asked,
            ("at fault", self.at_fault),
            ("least budget", least),
            ("reason", self.reason),
        ]


def _enough(least: Fraction) -> str:
    """The figure itself if it is short, or else a decimal just above it. A loss stays below 1."""
    digits = 10
    while rounded_up(least, digits) >= 1 > least:
        digits += 1
    if digits_of(least) <= 10:
        return short_text(least)
    return decimal_text(rounded_up(least, digits), digits)


@dataclass(frozen=True, repr=False)
class ModelPerformance:
    """A policy's long-run means from an empty queue.

    `delay` is the mean queue length over the packets delivered per slot, and `math.inf` if none
    are. `loss` is the share of the packets offered that are lost. `pi[q]` is the probability of
    the queue length q. If the policy can end up in several recurrent `classes`, each mean is
    taken over them too.
    """

    delay: Extended
    power: Fraction
    loss: Fraction
    throughput: Fraction
    classes: int
    pi: tuple[Fraction, ...]

    def __repr__(self) -> str:
        shown = (f"{key}={short_text(getattr(self, key))}" for key in ("delay", "power", "loss"))
        return f"ModelPerformance({', '.join(shown)})"
