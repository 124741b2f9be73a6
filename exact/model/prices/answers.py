"""The answers at a price, which add the gain and the relative values to a model's usual ones."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exact.core.bounds import Bounds, Value
from exact.core.numbers import human, short_text
from exact.link.enclosure import enclosed_lines
from exact.model.answers import ModelEnclosure, ModelOptimum


@dataclass(frozen=True, kw_only=True, repr=False)
class PricedOptimum(ModelOptimum):
    """The least `gain`: the mean queue over the arrival rate, plus the prices that were given times
    the power and the loss. The `budget` is what the policy spends."""

    gain: Fraction

    def relative_values(self, levels: int | None = None) -> tuple[Any, ...]:
        """h(0), …, h(Q), or the first `levels` of them, where q is the queue at a slot's start.

        They solve the average-cost optimality equation, and the first is 0. With Markov arrivals
        each is a list by the last batch, and with a Markov channel a list by the last state.
        """
        from exact.model.prices.values import relative_values

        return relative_values(self.model, self._proofs[0], levels, None)

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        own = {"delay": human(self.delay, unit="slots")}  # only the gain can be a mere bound
        status, *lines = ((key, own.get(key, text)) for key, text in super().summary(power_text))
        gain = human(self.gain, unit="slots")
        return [status, ("gain", gain if self.attained else f"at least {gain}"), *lines]

    def __repr__(self) -> str:
        return f"{super().__repr__().removesuffix(')')}, gain={short_text(self.gain)})"


@dataclass(frozen=True, kw_only=True, repr=False)
class PricedEnclosure(ModelEnclosure):
    """`lower` and `upper`, the `gain_bounds`, hold the least gain. The policy keeps `upper`."""

    gain_bounds: Bounds

    @property
    def lower(self) -> Fraction:
        return self.gain_bounds.lower

    @property
    def upper(self) -> Fraction:
        return self.gain_bounds.upper

    def relative_values(self, levels: int | None = None) -> tuple[Any, ...]:
        """As for `solve`, but rounded to `digits` digits. Unlike the gain they are not proved."""
        from exact.model.prices.values import relative_values

        return relative_values(self.model, self._proofs[0], levels, self.digits)

    def summary(self, power_text: Callable[[Value], str]) -> list[tuple[str, str]]:
        status, *proved = enclosed_lines(self.lower, self.upper, self.digits, "slots")
        return [
            status,
            ("gain", self.gain_bounds.text(self.digits, "slots")),
            *proved,
            ("delay", self.delay_bounds.text(self.digits, "slots")),
            ("power", power_text(self.budget_bounds)),
            ("loss", self.loss_bounds.text(self.digits)),
        ]

    def __repr__(self) -> str:
        return super().__repr__().replace(self.goal, "gain")
