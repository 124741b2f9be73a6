"""Irrational numbers are worked out to many digits, and then rounded once."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from gmpy2 import context, exp10, mpfr, mpq

from exact.core.errors import LimitError
from exact.core.numbers import finite_count, rational, short_text, to_decimal
from exact.core.units import MAX_DECIBELS

MOST_DIGITS = 50


def precisely() -> Any:
    """The context in which to work them out."""
    return context(precision=8 * MOST_DIGITS)


def rounded(value: Any, digits: int) -> Fraction:
    """The nearest decimal of `digits` significant digits."""
    if (digits := finite_count(digits, "`digits=`", least=1)) > MOST_DIGITS:
        raise LimitError(f"`digits=` is {digits}; the limit for a builder is {MOST_DIGITS}.")
    return Fraction(to_decimal(mpq(value), digits))


def rounded_row(chances: Iterable[Any], digits: int) -> tuple[Fraction, ...]:
    """Rounded probabilities that sum to 1: the largest takes up what the others gain or lose."""
    row = [rounded(chance, digits) for chance in chances]
    row[row.index(max(row))] += 1 - sum(row)
    return tuple(row)


def decibels(value: object, name: str) -> Fraction:
    level = rational(value, name)
    if abs(level) > MAX_DECIBELS:
        raise LimitError(f"{name} is {short_text(level)} dB; the limit is ±{MAX_DECIBELS}.")
    return level


def from_decibels(value: object, name: str) -> Any:
    with precisely():
        return exp10(mpfr(mpq(decibels(value, name))) / 10)
