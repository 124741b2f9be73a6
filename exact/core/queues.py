"""What links and models share in the long run: the queue's distribution, and a policy's means."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, TypeVar

from exact.core.arrays import as_mapping
from exact.core.bounds import Bounds, as_bounds
from exact.core.errors import InputError
from exact.core.numbers import finite_count, quoted, rational

N = TypeVar("N", bound=Fraction | Bounds, covariant=True)
"""The type of an answer's numbers: `Fraction`, or `Bounds` if digits were asked for."""

UNSTABLE = "Under this policy the queue grows without end, so it has no π."

_MEASURES = "delay, power, loss, queue, delivered, lost and offered"


class QueueDistribution(Mapping[Any, N]):
    """The stationary distribution π of the queue length, as a mapping from each length."""

    @property
    @abstractmethod
    def top(self) -> int | float:
        """The longest queue that occurs, or `math.inf` if there is no longest."""

    @abstractmethod
    def above(self, level: int) -> N:
        """The probability that the queue is longer than `level`."""

    @abstractmethod
    def _first(self, levels: int) -> tuple[N, ...]: ...

    def pi(self, levels: int | None = None) -> tuple[N, ...]:
        """π_0, π_1, … up to the longest queue that occurs, or exactly `levels` of them."""
        return self._first(len(self) if levels is None else finite_count(levels, "levels"))

    @cached_property
    def _known(self) -> list[Any]:
        return []

    def __getitem__(self, length: Any) -> N:
        if not (hasattr(length, "__index__") and length >= 0):
            raise KeyError(length)
        length = int(min(length, self.top + 1))
        if length >= len(self._known):  # doubling keeps a loop over the lengths quick
            self._known[:] = self._first(int(min(2 * length + 1, self.top + 2)))
        probability: N = self._known[length]
        return probability

    def __len__(self) -> int:
        if self.top == math.inf:
            raise InputError("This queue has no longest length: say how many levels to list.")
        return int(self.top) + 1

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"QueueDistribution(top={self.top})"


@dataclass(frozen=True, repr=False)
class ListedDistribution(QueueDistribution[Fraction]):
    """An exact distribution that is given by its probabilities. All later ones are 0."""

    probabilities: tuple[Fraction, ...]

    @cached_property
    def top(self) -> int:
        return max(length for length, chance in enumerate(self.probabilities) if chance)

    def above(self, level: int) -> Fraction:
        return sum(self.probabilities[max(level + 1, 0) :], Fraction(0))

    def _first(self, levels: int) -> tuple[Fraction, ...]:
        return self.probabilities[:levels] + (Fraction(0),) * (levels - len(self.probabilities))


def no_distribution() -> Any:
    raise InputError(UNSTABLE)


@dataclass(frozen=True)
class QueueMeans(Generic[N]):
    """Gives any measure of a policy. `figures` has the delay, the power and the loss.

    The amounts of `as_mdp()` follow from those, unless the queue grows without end, and then
    `figures` has them too. A model counts `per_packet`: its loss is a share of the packets offered,
    and its delay divides the queue by those delivered. A link counts the packets lost per slot,
    and its delay (9) divides by those offered.
    """

    figures: Mapping[str, Any] = field(hash=False)
    arrival_rate: Fraction
    per_packet: bool

    def __call__(self, measure: object) -> N:
        value: Any
        if isinstance(measure := as_mapping(measure), Mapping):
            terms = ((rational(x, f"The weight of {quoted(k)}"), k) for k, x in measure.items())
            value = sum((x * self._mean(name) for x, name in terms if x), self._number(Fraction(0)))
        elif isinstance(measure, str) and "/" in measure:
            top, bottom = (self._mean(name.strip()) for name in measure.split("/", 1))
            if 0 in as_bounds(bottom):
                raise InputError(f"Under this policy the denominator of {quoted(measure)} is 0.")
            value = top if top == math.inf else top / bottom
        else:
            value = self._mean(measure)
        result: N = value
        return result

    def _mean(self, name: object) -> Any:
        figures, rate = self.figures, self.arrival_rate
        if isinstance(name, str) and name in figures:
            return figures[name]
        if name == "offered":
            return self._number(rate)
        if name == "lost":
            return figures["loss"] * (rate if self.per_packet else 1)
        if name == "delivered":
            return rate - self._mean("lost")
        if name == "queue" and figures["delay"] != math.inf:
            return figures["delay"] * (self._mean("delivered") if self.per_packet else rate)
        if name == "queue":
            raise InputError("This policy delivers nothing. Use `distribution` for its queue.")
        raise InputError(f"{quoted(name)} is no measure of a link or a model. Use {_MEASURES}.")

    def _number(self, value: Fraction) -> Fraction | Bounds:
        return as_bounds(value) if isinstance(self.figures["power"], Bounds) else value
