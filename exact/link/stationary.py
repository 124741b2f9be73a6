"""The stationary distribution of the queue length, held as a few geometric segments."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from exact.core.limits import ASK_FOR_BOUNDS, power_digits, require_table
from exact.core.numbers import digits_of, to_fraction
from exact.core.queues import QueueDistribution


def geometric_sums(ratio: mpq, terms: int | float) -> tuple[mpq, mpq, mpq]:
    """Σ rⁱ and Σ i·rⁱ over 0 ≤ i < n, and rⁿ. An infinite n needs r < 1."""
    if terms == math.inf:
        total = 1 / (1 - ratio)
        return total, ratio * total * total, 0
    if terms == 1 or ratio == 1:
        return terms, terms * (terms - 1) // 2, ratio
    last, gap = ratio**terms, 1 - ratio
    total = (1 - last) / gap
    return total, (total - 1 - (terms - 1) * last) / gap, last


class Segment(NamedTuple):
    """`length` queue lengths from `start` on, with the weights `first`, `first`·`ratio`, …"""

    start: int
    length: int | float
    first: mpq
    ratio: mpq


@dataclass(frozen=True, repr=False)
class StationaryDistribution(QueueDistribution[Fraction]):
    """π over any number of queue lengths: π_i is the weight of i divided by `total`."""

    segments: tuple[Segment, ...]
    total: mpq

    @property
    def top(self) -> int | float:
        return self.segments[-1].start + self.segments[-1].length - 1

    def above(self, level: int) -> Fraction:
        weight = mpq(0)
        for start, length, first, ratio in self.segments:
            skipped = max(0, level + 1 - start)
            if skipped < length:
                weight += first * ratio**skipped * geometric_sums(ratio, length - skipped)[0]
        return to_fraction(weight / self.total)

    def tail_digits(self, level: int) -> int:
        """About how many more digits π has at this queue length than in the earlier segments."""
        tail = self.segments[-1]
        return power_digits(tail.ratio, max(0, level - tail.start))

    def require_room(self, levels: int, columns: int = 1) -> None:
        """Refuse a table of numbers as long as π's if it would fill the memory."""
        occurring = int(min(levels, self.top + 1))
        longest = digits_of(self.total) + self.tail_digits(occurring)
        require_table(levels, occurring * columns * longest, ASK_FOR_BOUNDS)

    def _first(self, levels: int) -> tuple[Fraction, ...]:
        self.require_room(levels)
        listing = [Fraction(0)] * levels
        for start, length, first, ratio in self.segments:
            probability = first / self.total
            for level in range(start, int(min(start + length, levels))):
                listing[level] = to_fraction(probability)
                probability *= ratio
        return tuple(listing)
