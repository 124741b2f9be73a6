"""An `Enclosure`: bounds that hold the optimum, with a policy and a certificate for them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from exact.core.bounds import MOST_DIGITS, SPARE_DIGITS, Bounds, Value, value_text
from exact.core.errors import InputError
from exact.core.notebook import html_table
from exact.core.numbers import decimal_text, literal_text
from exact.link.link import Link
from exact.link.policy import Policy, Randomized, ThresholdPolicy, Thresholds
from exact.link.solution import Solution


@dataclass(frozen=True, kw_only=True, repr=False)
class Enclosure:
    """`lower` and `upper` hold the least delay within `budget`, to `digits` digits.

    If `max_delay` is set, they hold the least budget for that delay instead, and `budget` is the
    upper one. The policy, given by `thresholds` and `randomized`, keeps `budget` and attains
    `upper`. The thresholds of the states in `large` (numbered from 1) are only known to be large:
    each may be raised at will, up to the buffer's size.

    `delay_bounds` and `budget_bounds` hold the policy's delay and its power. `price_bounds` hold
    the optimum's Lagrange multiplier, and are None if no upper bound on it is known.
    """

    status: Literal["optimal"] = "optimal"
    link: Link
    digits: int
    budget: Fraction
    max_delay: Fraction | None
    delay_bounds: Bounds
    budget_bounds: Bounds
    price_bounds: Bounds | None
    thresholds: Thresholds
    randomized: Randomized | None
    large: tuple[int, ...]
    notes: tuple[str, ...]
    _certificate: str = field(compare=False)

    @property
    def lower(self) -> Fraction:
        return (self.delay_bounds if self.max_delay is None else self.budget_bounds).lower

    @property
    def upper(self) -> Fraction:
        return (self.delay_bounds if self.max_delay is None else self.budget_bounds).upper

    @property
    def threshold_policy(self) -> ThresholdPolicy:
        return ThresholdPolicy(self.thresholds, self.randomized)

    def policy(self) -> Policy:
        """The policy as the tables g and f."""
        return Policy.from_thresholds(self.link, *self.threshold_policy)

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        """The enclosure in words, as pairs of a label and a value."""
        unit = self.link.unit
        proved_unit = "slots" if self.max_delay is None else unit
        status, *proved = enclosed_lines(self.lower, self.upper, self.digits, proved_unit)
        lines = [status]
        delay = ("delay", self.delay_bounds.text(self.digits, "slots"))
        if self.max_delay is None:
            spent = ("power", power_text(self.budget_bounds))
            lines += [("budget", power_text(self.budget)), delay, *proved, spent]
        else:
            lines += [("budget", power_text(self.budget_bounds)), *proved, delay]
        if self.price_bounds:
            per_power = f"slots per {unit or 'unit of power'}"
            lines.append(("price", self.price_bounds.text(self.digits, per_power)))
        lines.append(("thresholds", ", ".join(self.marked_thresholds())))
        if self.large:
            level = self.thresholds[self.large[0] - 1]
            meaning = f"only known to be large: any threshold from {level} up keeps the bounds"
            lines.append(("  marked +", meaning))
        if self.randomized:
            state, chance = self.randomized
            written = literal_text(chance, 20 * MOST_DIGITS)  # in full: rounded, it may overspend
            when = f"when q + a = {self.thresholds[state - 1]}"
            lines.append(("randomized", f"state {state}, with probability {written} {when}"))
        return lines

    def marked_thresholds(self) -> list[str]:
        """The thresholds as text, with + after each that is only known to be large."""
        large = set(self.large)
        return [f"{t}+" if m in large else str(t) for m, t in enumerate(self.thresholds, 1)]

    def __repr__(self) -> str:
        goal = "delay" if self.max_delay is None else "budget"
        lower, upper = (
            decimal_text(x, self.digits + SPARE_DIGITS) for x in (self.lower, self.upper)
        )
        levels = ", ".join(self.marked_thresholds())
        return f"Enclosure({lower} ≤ {goal} ≤ {upper}, thresholds=({levels}))"

    def _repr_html_(self) -> str:
        rows = self.summary(lambda power: value_text(power, self.digits, self.link.unit))
        return html_table(rows, notes=self.notes)


def enclosed_lines(
    lower: Fraction, upper: Fraction, digits: int, unit: str | None
) -> list[tuple[str, str]]:
    """The status of an enclosure, and then its two bounds, each with a label."""
    return [
        ("status", f"optimal, enclosed to {digits} {'digits' if digits > 1 else 'digit'}"),
        *(
            (label, f"{decimal_text(bound, digits + SPARE_DIGITS)} {unit or ''}".rstrip())
            for label, bound in (("  at least", lower), ("  at most", upper))
        ),
    ]


def link_and_policy(answer: Solution | Enclosure) -> tuple[Link, ThresholdPolicy]:
    if not isinstance(answer, Solution | Enclosure):
        kind = type(answer).__name__
        raise InputError(f"Expected an answer about a link or a model, but got a {kind}.")
    return answer.link, answer.threshold_policy
