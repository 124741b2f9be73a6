"""What the samplers share: the margins of fair cases, and the way in which they choose.

Every choice goes through `pick`, for seeded samples and for Hypothesis alike. The simplest option
is listed first, because Hypothesis shrinks towards the first.
"""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Protocol, TypeVar

from gmpy2 import mpq

from exact import InputError
from exact.core.numbers import Extended, to_fraction

T = TypeVar("T")

# Within its margins a case is fair to a solver that works in double precision. Each margin is a
# fact about the exact answer. None depends on what some solver happens to do.
MAX_BUFFER = 100
POWERS = (Fraction(1, 10), Fraction(100))
FLOOR_GAP = Fraction(1, 1000)
MAX_CONDITION = 100
RAREST = Fraction(1, 10**5)
"""The least π_i: a hundred times the usual feasibility tolerance of an LP solver."""

PARTS = [Fraction(tenths, 10) for tenths in (5, 3, 7, 4, 6, 2, 8, 1, 9)]


def is_well_conditioned(sensitivity: Extended, delay: Extended) -> bool:
    """Whether a small relative error in the budgets moves the delay only a little."""
    return sensitivity <= MAX_CONDITION * max(1, delay)


class Pick(Protocol):
    def __call__(self, options: Sequence[T], /) -> T: ...


def seeded(seed: str) -> Pick:
    stream = random.Random(seed)

    def pick(options: Sequence[T], /) -> T:
        # Only random() is promised to be the same in every release of Python.
        return options[int(stream.random() * len(options))]

    return pick


def picker(draw: Callable[[Any], int]) -> Pick:
    """A `pick` that chooses with the `draw` of a Hypothesis strategy."""
    from hypothesis.strategies import integers

    return lambda options: options[draw(integers(0, len(options) - 1))]


def draw_buffer(pick: Pick, max_buffer: int) -> int:
    """A buffer size. Half of the time it is small, so that the buffer can fill."""
    if max_buffer < 1:
        raise InputError(f"The largest buffer must be at least 1, but is {max_buffer}.")
    return pick(range(1, pick([min(6, max_buffer), max_buffer]) + 1))


def short_between(low: Fraction, high: Fraction, part: Fraction = Fraction(1, 2)) -> Fraction:
    """A short decimal strictly between `low` and `high`, about `part` of the way up."""
    width = mpq(high - low)
    target, reach = low + part * width, width * min(part, 1 - part) / 2
    unit = mpq(10) ** len(str(math.ceil(high)))
    while abs(round(target / unit) * unit - target) > reach:
        unit /= 10
    return to_fraction(round(target / unit) * unit)


def without(items: Sequence[T], index: int) -> list[T]:
    return [*items[:index], *items[index + 1 :]]
