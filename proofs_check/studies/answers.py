"""The figures of an answer, whether it is exact or an enclosure, and about a link or a model."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from exact.core.bounds import Bounds, Value, as_bounds

_MEASURES = ("power", "delay", "loss")


def is_enclosure(answer: object) -> bool:
    return hasattr(answer, "delay_bounds")


def least(answer: Any, goal: str) -> Value | None:
    """The least "delay" or "power" that an answer has found, unless it is infeasible."""
    if answer is None or answer.status == "infeasible":
        return None
    name = "delay" if goal == "delay" else "budget"
    value: Value = getattr(answer, f"{name}_bounds" if is_enclosure(answer) else name)
    return value


def measures(performance: Any) -> dict[str, Value]:
    delay = math.inf if performance.delay is None else performance.delay
    return {"delay": delay, "power": performance.power, "loss": performance.loss}


class Point(NamedTuple):
    """Bounds on a point of the frontier, and the answer or the vertex that has its policy.

    If the point is not `attained`, its delay is only a lower bound.
    """

    budget_bounds: Bounds
    delay_bounds: Bounds
    loss_bounds: Bounds
    attained: bool
    source: Any

    @classmethod
    def of(cls, source: Any) -> "Point":
        enclosed = is_enclosure(source)
        names = ("budget_bounds", "delay_bounds", "loss_bounds") if enclosed else _MEASURES
        # The answers about a link name no loss, as they have none.
        power, delay, loss = (as_bounds(getattr(source, name, Fraction(0))) for name in names)
        return cls(power, delay, loss, getattr(source, "attained", True) is not False, source)

    def rounded(self, digits: int) -> "Point":
        power, delay, loss = (Bounds.around(*bounds, digits) for bounds in self[:3])
        return Point(power, delay, loss, self.attained, self.source)
