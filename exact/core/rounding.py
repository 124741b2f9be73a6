"""Irrational numbers are worked out to many digits, and then rounded once."""

from fractions import Fraction
from typing import Any

from gmpy2 import context, exp10, mpfr, mpq

from exact.core.errors import LimitError
from exact.core.numbers import finite_count, rational, short_text, to_decimal

DIGITS = 15
"""Significant digits kept of a number that is irrational, such as a power given in dBm."""

MOST_DIGITS = 50
MAX_DECIBELS = 3000


def precisely() -> Any:
    """The context in which to work them out."""
    return context(precision=8 * MOST_DIGITS)


def rounded(value: Any, digits: int = DIGITS) -> Fraction:
    """The nearest decimal of `digits` significant digits."""
    if (digits := finite_count(digits, "`digits=`", least=1)) > MOST_DIGITS:
        raise LimitError(f"`digits=` is {digits}; the limit for a builder is {MOST_DIGITS}.")
    return Fraction(to_decimal(mpq(value), digits))


def checked_decibels(value: object, name: str) -> Fraction:
    level = rational(value, name)
    if abs(level) > MAX_DECIBELS:
        raise LimitError(f"{name} is {short_text(level)} dB; the limit is ±{MAX_DECIBELS}.")
    return level


def from_decibels(value: object, name: str) -> Any:
    with precisely():
        return exp10(mpfr(mpq(checked_decibels(value, name))) / 10)
