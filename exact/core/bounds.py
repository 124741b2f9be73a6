"""A pair of exact numbers that holds a value, and its printing with right digits only."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.core.numbers import (
    Extended,
    decimal_text,
    finite_count,
    human,
    marked_as_rounded,
    to_decimal,
    to_fraction,
)

DIGITS = 15
"""The digits of an enclosure for which the user named none."""

MOST_DIGITS = 1000

SPARE_DIGITS = 2
"""Bounds that agree to N digits are written with this many more."""

NEGLIGIBLE = Fraction(1, 10**1000)
"""A probability below this is not resolved: its lower bound may be 0."""


class Bounds(NamedTuple):
    """`lower` ≤ the value ≤ `upper`."""

    lower: Fraction
    upper: Fraction

    @classmethod
    def around(cls, lower: Fraction, upper: Fraction, digits: int) -> "Bounds":
        """The two numbers, rounded outwards to decimals that can show `digits` digits."""
        places = digits + SPARE_DIGITS
        return cls(rounded_down(lower, places), rounded_up(upper, places))

    def is_tight(self, digits: int) -> bool:
        """Whether the relative gap is at most 10^−digits, or the value is negligible."""
        return (self.upper - self.lower) * 10**digits <= self.lower or self.upper <= NEGLIGIBLE

    def agreed(self, write: Callable[[Fraction, int], str], digits: int) -> tuple[str, int] | None:
        """The text, and its count of digits, that a monotone `write` gives for both bounds.

        It is then right for the value too. The count is `digits`, unless the bounds lie on either
        side of a rounding boundary. Then it is one more, or as many as can be had.
        """
        for count in (digits, digits + 1, *range(digits - 1, 0, -1)):
            if (text := write(self.lower, count)) == write(self.upper, count):
                return text, count
        return None

    def decimal(self, digits: int) -> str:
        """The value as a correctly rounded decimal, or a range if not one digit is known."""
        return found[0] if (found := self.agreed(_significant, digits)) else self._range()

    def text(self, digits: int, unit: str | None = None) -> str:
        """Like `decimal`, but for a person, with … after a rounded number."""
        if self.lower == self.upper:
            return human(self.lower, digits, unit)
        found = self.agreed(_significant, digits)
        return (marked_as_rounded(*found) if found else self._range()) + (
            f" {unit}" if unit else ""
        )

    def _range(self) -> str:
        lower, upper = rounded_down(self.lower, 3), rounded_up(self.upper, 3)
        return f"from {decimal_text(lower)} to {decimal_text(upper)}"

    def __repr__(self) -> str:
        lower, upper = (decimal_text(x, 22) for x in Bounds.around(*self, 20))
        return f"Bounds({lower}, {upper})"


Value: TypeAlias = Extended | Bounds
"""A number that is known exactly, or between bounds."""


def as_bounds(finite: Value) -> Bounds:
    return finite if isinstance(finite, Bounds) else Bounds(Fraction(finite), Fraction(finite))


def value_text(value: Value, digits: int, unit: str | None = None) -> str:
    """An exact number as `human` writes it, and bounds to at most `digits` digits."""
    return value.text(digits, unit) if isinstance(value, Bounds) else human(value, unit=unit)


def rounded_down(value: Fraction, digits: int) -> Fraction:
    return to_fraction(mpq(to_decimal(value, digits, ROUND_FLOOR)))


def rounded_up(value: Fraction, digits: int) -> Fraction:
    return to_fraction(mpq(to_decimal(value, digits, ROUND_CEILING)))


def checked_digits(digits: object) -> int:
    count = finite_count(digits, "`digits=`", least=1)
    if count > MOST_DIGITS:
        raise LimitError(f"`digits=` is {count}; the limit is {MOST_DIGITS}.")
    return count


def _significant(value: Fraction, digits: int) -> str:
    """Like `decimal_text`, but no zeros stand in for digits before the point that are unknown."""
    rounded = to_decimal(value, digits)
    return format(rounded, "e") if rounded.adjusted() >= digits else decimal_text(value, digits)
