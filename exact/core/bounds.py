"""A pair of exact numbers that holds a value, and its printing with right digits only."""

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

from gmpy2 import mpq

from exact.core.errors import InputError, LimitError
from exact.core.numbers import (
    Extended,
    decimal_text,
    finite_count,
    human,
    marked_as_rounded,
    rational,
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


@dataclass(frozen=True, eq=False, repr=False)
class Bounds:
    """Two exact numbers that are proved to hold a value: `lower` ≤ the value ≤ `upper`.

    `float`, `round` and `format` use the midpoint. Arithmetic gives bounds on the result. A
    comparison is answered if it holds or fails for every value between the bounds, and otherwise
    raises `InputError`. `x in bounds` says whether x lies between them.

    >>> import delaypower as dp
    >>> third = dp.Bounds(dp.rational("0.333"), dp.rational("0.334"))
    >>> 3 * third, third < 0.5, dp.rational("1/3") in third
    (Bounds(0.999, 1.002), True, True)
    """

    lower: Fraction
    upper: Fraction

    @classmethod
    def around(cls, lower: Fraction, upper: Fraction, digits: int) -> "Bounds":
        """Round `lower` down and `upper` up, to decimals that can show `digits` digits."""
        places = digits + SPARE_DIGITS
        return cls(rounded_down(lower, places), rounded_up(upper, places))

    def rounded(self, digits: int) -> "Bounds":
        """Return these bounds, widened to short decimals that can show `digits` digits."""
        return Bounds.around(self.lower, self.upper, digits)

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
        """Return the value to at most `digits` correct digits, or a range if none is known."""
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
        lower, upper = (decimal_text(x, 22) for x in self.rounded(20))
        return f"Bounds({lower}, {upper})"

    def __iter__(self) -> Iterator[Fraction]:
        return iter((self.lower, self.upper))

    def __contains__(self, value: Any) -> bool:
        lower, upper = _ends(value)
        return bool(self.lower <= lower and upper <= self.upper)

    def __float__(self) -> float:
        return float((self.lower + self.upper) / 2)

    def __round__(self, places: int | None = None) -> Any:
        return round((self.lower + self.upper) / 2, places)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __neg__(self) -> "Bounds":
        return Bounds(-self.upper, -self.lower)

    def __abs__(self) -> "Bounds":
        return Bounds(max(self.lower, -self.upper, Fraction(0)), max(-self.lower, self.upper))

    def __add__(self, other: "Value") -> "Bounds":
        return self._combined(operator.add, other)

    def __sub__(self, other: "Value") -> "Bounds":
        return self._combined(operator.sub, other)

    def __mul__(self, other: "Value") -> "Bounds":
        return self._combined(operator.mul, other)

    def __truediv__(self, other: "Value") -> "Bounds":
        if 0 in as_bounds(other):
            raise ZeroDivisionError(f"The divisor {other!r} may be 0.")
        return self._combined(operator.truediv, other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: "Value") -> "Bounds":
        return as_bounds(other) - self

    def __rtruediv__(self, other: "Value") -> "Bounds":
        return as_bounds(other) / self

    def _combined(self, operation: Callable[[Any, Any], Fraction], other: "Value") -> "Bounds":
        results = [operation(x, y) for x in self for y in as_bounds(other)]
        return Bounds(min(results), max(results))

    def __eq__(self, other: object) -> bool:
        """Two `Bounds` are equal if their ends are. A number is compared with the value."""
        if isinstance(other, Bounds):
            return (self.lower, self.upper) == (other.lower, other.upper)
        if not isinstance(other, Real):
            return NotImplemented
        return other in self and self._compared(operator.eq, other, self.lower == self.upper)

    def __hash__(self) -> int:
        return hash(self.lower if self.lower == self.upper else (self.lower, self.upper))

    def __bool__(self) -> bool:
        return self != 0

    def __lt__(self, other: "Value") -> bool:
        return self._compared(operator.lt, other)

    def __le__(self, other: "Value") -> bool:
        return self._compared(operator.le, other)

    def __gt__(self, other: "Value") -> bool:
        return self._compared(operator.gt, other)

    def __ge__(self, other: "Value") -> bool:
        return self._compared(operator.ge, other)

    def _compared(self, test: Callable[[Any, Any], bool], other: Any, known: bool = True) -> bool:
        answers = {test(x, y) for x in self for y in _ends(other)}
        if len(answers) > 1 or not known:
            raise InputError(
                f"{self!r} cannot tell how its value compares with {other!r}. Use its `lower` or "
                "`upper`, or ask for more digits."
            )
        return answers.pop()


Value: TypeAlias = Extended | Bounds
"""A number that is known exactly, or between bounds."""


def as_bounds(finite: Value) -> Bounds:
    return finite if isinstance(finite, Bounds) else Bounds(rational(finite), rational(finite))


def enclosing(value: Value, digits: int) -> Value:
    """A number or its bounds, rounded outwards to this many digits. Infinity stays as it is."""
    return value if value == math.inf else as_bounds(value).rounded(digits)


def _ends(value: Value) -> tuple[Extended, Extended]:
    if isinstance(value, float) and math.isinf(value):
        return value, value
    bounds = as_bounds(value)
    return bounds.lower, bounds.upper


def value_text(value: Value, digits: int, unit: str | None = None) -> str:
    """An exact number as `human` writes it, and bounds to at most `digits` digits."""
    return value.text(digits, unit) if isinstance(value, Bounds) else human(value, unit=unit)


def estimate(value: Extended, digits: int) -> Extended:
    """A number of which no bounds are known, such as a price, to the nearest `digits` digits."""
    return value if value == math.inf else to_fraction(mpq(to_decimal(value, digits)))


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
