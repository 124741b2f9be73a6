"""A question about a system, as the public functions hand it to that system's backend."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from exact.core.limits import MAX_DIGITS

Measure: TypeAlias = str | Mapping[str, Any]
"""A long-run mean, "power"; a ratio of two, "queue/delivered"; or a weighted sum, {"queue": 2}."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """A request for the least `objective` within the `limits`, exactly or to `digits` digits.

    For a link or a model the objective is "delay", "power" or "gain". The gain is the delay plus
    the `prices` times the power and the loss.
    """

    objective: Measure = "delay"
    limits: tuple[tuple[Measure, Fraction], ...] = ()
    prices: Mapping[str, Fraction] = field(default_factory=dict)
    maximize: bool = False
    against: Measure | None = None
    """The measure whose limit moves along an MDP's frontier."""
    discount: object = None
    horizon: object = None
    digits: int | None = None
    max_digits: int = MAX_DIGITS
    method: str | None = None
    time_limit: float | None = None
    progress: Callable[..., Any] | None = None

    def limit(self, name: str) -> Fraction | None:
        """The limit on this measure, if there is one."""
        return next((limit for measure, limit in self.limits if measure == name), None)
