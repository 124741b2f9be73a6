"""What is asked about a model.

Delay, power and loss are each a ratio of two long-run means. Every question minimizes one of them
within limits on the others, so `solve`, `design` and the search for the budget at fault are one
problem.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from exact.core.errors import InputError
from exact.core.numbers import probability
from exact.mdp import questions
from exact.mdp.questions import SLOTS, Means, Ratio
from exact.model.model import Model

State: TypeAlias = tuple[int, int, int]
"""Between slots: (queue length, last batch, last channel state). Channel states count from 0 here,
and whatever an i.i.d. source need not remember is 0."""

Situation: TypeAlias = tuple[int, int, int]
"""What the scheduler sees: (packets waiting, batch, channel state). The batch is 0 if i.i.d."""

Measure: TypeAlias = Literal["delay", "power", "loss"]

Choice: TypeAlias = Mapping[int, Fraction]
"""The probability of each rate that is used."""

AMOUNTS = ("queue", "delivered", "power", "lost", "offered", SLOTS)
RATIOS: dict[Measure, Ratio] = {
    "delay": Ratio({"queue": 1}, {"delivered": 1}),
    "power": Ratio({"power": 1}, {SLOTS: 1}),
    "loss": Ratio({"lost": 1}, {"offered": 1}),
}


class Continued(NamedTuple):
    """Values that go on from their last level as h(n + k, z) = h(n, z) + slope(z)·k + κ·k²."""

    listed: list[Any]
    slopes: list[Any]
    curvature: Any


class Question(questions.Question):
    @classmethod
    def of(cls, objective: Measure, **limits: Fraction) -> "Question":
        """Order the limits. The loss comes first, so that the delay's denominator is positive."""
        order = ("loss", "power", "delay")
        return cls(objective, tuple((x, limits[x]) for x in order if x in limits), RATIOS)


def ratio(means: Means, name: Measure) -> Any:
    return RATIOS[name].of(means)


def loss_limit(model: Model, max_loss: object) -> Fraction:
    limit = probability(max_loss, "`max_loss=`")
    if limit == 1 and model.buffer < math.inf and not any(map(all, model.useful_when_full())):
        raise InputError(
            "A policy of this model can lose every packet, and then has no delay. Give a "
            "`max_loss=` below 1."
        )
    return limit
