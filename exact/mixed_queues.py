"""What a mixture of policies does on a link or a model, from what each of its parts does."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exact.core.bounds import as_bounds, enclosing
from exact.core.queues import QueueDistribution, QueueMeans
from exact.results import Performance


class MixedDistribution(QueueDistribution[Any]):
    """The mean of several distributions, each with its probability."""

    def __init__(self, parts: Sequence[tuple[Fraction, Any]]) -> None:
        self._parts = parts

    @property
    def top(self) -> int | float:
        return max(part.top for _, part in self._parts)  # type: ignore[no-any-return]

    def above(self, level: int) -> Any:
        return sum(p * part.above(level) for p, part in self._parts)

    def _first(self, levels: int) -> tuple[Any, ...]:
        rows = ([p * x for x in part.pi(levels)] for p, part in self._parts)
        return tuple(map(sum, zip(*rows, strict=True)))


def mixed(parts: Sequence[tuple[Fraction, Performance[Any]]]) -> Performance[Any]:
    """The performance of a mixture. Its delay is the ratio of two means over all runs."""
    first = parts[0][1]
    if len(parts) == 1:
        return first
    means = first._mean
    assert isinstance(means, QueueMeans), "an MDP's mixture is evaluated on its tables"

    def mean(name: str) -> Any:
        values = [(p, part.mean(name)) for p, part in parts]
        return math.inf if any(x == math.inf for _, x in values) else sum(p * x for p, x in values)

    figures = {name: mean(name) for name in ("power", "loss", "queue", "delivered")}
    packets = figures["delivered"] if means.per_packet else means.arrival_rate
    finite = figures["queue"] != math.inf and 0 not in as_bounds(packets)
    figures["delay"] = figures["queue"] / packets if finite else math.inf
    if first.digits:
        figures = {name: enclosing(x, first.digits) for name, x in figures.items()}
    return Performance(
        system=first.system,
        digits=first.digits,
        _mean=QueueMeans(figures, means.arrival_rate, means.per_packet),
        _distribution=lambda: MixedDistribution([(p, part.distribution) for p, part in parts]),
        _classes=lambda: sum(part.classes for _, part in parts),
    )
