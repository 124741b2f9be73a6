"""Reading exact numbers from what users type, and writing them as text.

Long integers go through GMP, so Python's limit on printed digits is neither hit nor changed.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping, Set
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

from gmpy2 import mpq, mpz

from exact.core.arrays import Labelled, in_order, is_list, unpacked
from exact.core.errors import InputError, LimitError
from exact.core.floats import exact_value, is_residue, precision_of

Extended: TypeAlias = Fraction | float
"""A fraction, or `math.inf`: the only float that is ever stored."""

MAX_EXPONENT = 100_000
MAX_COUNT = 10**30
SHORT_FRACTION = 24  # characters

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_INFINITY = {"inf", "+inf", "infinity", "+infinity", "∞"}


def is_finite(value: Extended) -> TypeGuard[Fraction]:
    return isinstance(value, Fraction) or value not in (math.inf, -math.inf)


def rational(value: object, name: str = "the number") -> Fraction:
    """Return `value` as a finite fraction. `name` is what an error calls it.

    A float means a simple fraction that it misses only by rounding, or else the decimal that it
    prints as. Text is exact.

    >>> import delaypower as dp
    >>> dp.rational(0.1 * 3), dp.rational(1 / 3), dp.rational("0.333")
    (Fraction(3, 10), Fraction(1, 3), Fraction(333, 1000))
    """
    number = extended(value, name)
    if is_finite(number):
        return number
    raise InputError(f"{name} must be finite, but is {quoted(value)}.")


def extended(value: object, name: str = "the number") -> Extended:
    """Like `rational`, but infinity is allowed."""
    if type(value) is Fraction or type(value) is _LongFraction:
        return value
    if getattr(value, "ndim", None) == 0 and not isinstance(value, str):
        value = value[()]  # type: ignore[index]  # a NumPy scalar or zero-dimensional array
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise InputError(f"{name} must be a number, but is {quoted(value)}.")
    if isinstance(value, numbers.Rational):
        return to_fraction(mpq(int(value.numerator), int(value.denominator)))
    if precision_of(value) and math.isfinite(float(value)):
        return to_fraction(exact_value(value))
    return _parse(str(value), name)


def nonnegative(value: object, name: str) -> Fraction:
    number = rational(value, name)
    if number < 0:
        raise InputError(f"{name} must not be negative, but is {short_text(number)}.")
    return number


def weight(value: object, name: str) -> Fraction:
    """An entry of a distribution, which may exceed 1 if the distribution is to be rescaled."""
    return Fraction(0) if is_residue(value) else nonnegative(value, name)


def probability(value: object, name: str) -> Fraction:
    chance = Fraction(0) if is_residue(value) else rational(value, name)
    if not 0 <= chance <= 1:
        raise InputError(f"{name} must lie between 0 and 1, but is {short_text(chance)}.")
    return chance


def count(value: object, name: str, least: int = 0) -> int | float:
    """A whole number of at least `least`, or `math.inf`."""
    number = value if type(value) is int else extended(value, name)
    return math.inf if number == math.inf else finite_count(number, name, least)


def finite_count(value: object, name: str, least: int = 0) -> int:
    """A whole number of at least `least`, which may be written as 1e6."""
    number = value if type(value) is int else rational(value, name)
    if number.denominator != 1 or number < least:
        raise InputError(
            f"{name} must be a whole number from {least} up, but is {short_text(number)}."
        )
    if number > MAX_COUNT:
        raise LimitError(f"{name} is {short_text(number)}; the limit on a finite value is 1e30.")
    return int(number)


def listed(values: object, name: str, first: int | None = None) -> list[Any]:
    """The items of a list, an array or a pandas object. Text, sets and mappings are refused.

    `first` is the number of the first item, if the items stand for queue lengths or rates.
    """
    if isinstance(values, bytes | Mapping | Set) or not is_list(values):
        raise InputError(f"{name} must be a list, but is {quoted(values)}.")
    items = unpacked(values, name)
    return in_order(items, name, first) if isinstance(items, Labelled) else list(items)


def _parse(written: str, name: str) -> Extended:
    text = written.strip().replace("−", "-")
    if text.lower() in _INFINITY:
        return math.inf
    top, slash, bottom = text.removesuffix("%").partition("/")
    value = _parse_decimal(top, written, name)
    if slash:
        divisor = _parse_decimal(bottom, written, name)
        if divisor == 0:
            raise InputError(f"{name} divides by zero: {quoted(written)}.")
        value /= divisor
    return to_fraction(value / 100 if text.endswith("%") else value)


def _parse_decimal(text: str, written: str, name: str) -> mpq:
    match = _DECIMAL.fullmatch(text.strip())
    if not match:
        raise InputError(
            f"{name} must be a number such as 3, 0.25, 1/4 or 2.5e-3, but is {quoted(written)}."
        )
    sign, whole, part, power = match.groups("")
    exponent = mpz(power.removeprefix("+") or "0", 10)
    if abs(exponent) > MAX_EXPONENT:
        raise LimitError(
            f"{name} is {quoted(written)}, whose exponent is beyond the limit of ±{MAX_EXPONENT}."
        )
    value = mpz(whole + part, 10) * mpq(10) ** (exponent - len(part))
    return -value if sign == "-" else value


@numbers.Rational.register
class _LowestTerms:
    """`Fraction` copies a Rational as it is, which avoids a slow gcd of huge integers."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, value: mpq) -> None:
        self.numerator, self.denominator = int(value.numerator), int(value.denominator)


class _LongFraction(Fraction):
    """A fraction that prints although its terms are past Python's limit on digits."""

    __slots__ = ()

    def __str__(self) -> str:
        return exact_text(self)

    def __repr__(self) -> str:
        return "Fraction({!s}, {!s})".format(*_terms(self))

    def __format__(self, spec: str, /) -> str:
        return super().__format__(spec) if spec else str(self)


_LongFraction.__name__ = "Fraction"  # gmpy2 knows a fraction by this name
_PRINTABLE_BITS = 14_000  # just below 4,300 digits


def to_fraction(value: mpq) -> Fraction:
    """A gmpy2 rational as a `Fraction` of Python integers, which prints at any length."""
    lowest: Any = _LowestTerms(value)
    is_long = max(lowest.numerator.bit_length(), lowest.denominator.bit_length()) > _PRINTABLE_BITS
    return _LongFraction(lowest) if is_long else Fraction(lowest)


def exact_text(value: Extended | int) -> str:
    """Write an exact `value` of any length as text, such as `116/65`, `3` or `inf`.

    >>> import delaypower as dp
    >>> dp.exact_text(dp.rational(0.35))
    '7/20'
    """
    if not isinstance(value, Fraction) and value == math.inf:
        return "inf"
    if hasattr(value, "decimal"):
        raise InputError(f"{value!r} is not one exact number. Use its `lower` or its `upper`.")
    top, bottom = _terms(value)
    return str(top) if bottom == 1 else f"{top!s}/{bottom!s}"


def integer_texts(numbers: Iterable[Any]) -> list[str]:
    """Write whole numbers of any length as text."""
    return [mpz(x).digits() for x in numbers]


def _terms(value: Any) -> tuple[mpz, mpz]:
    """Numerator and denominator. `mpq(value)` would reduce them again, at great cost if long."""
    value = value if isinstance(value, numbers.Rational) else Fraction(*value.as_integer_ratio())
    return mpz(value.numerator), mpz(value.denominator)


def to_decimal(value: Extended | int, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """A finite `value`, correctly rounded to `digits` significant digits."""
    context = Context(prec=digits, rounding=rounding, Emin=-(10**9), Emax=10**9)
    top, bottom = _terms(value)
    if top.bit_length() + bottom.bit_length() < 500:  # longer ones are slow to convert
        return context.normalize(context.divide(int(top), int(bottom)))
    shift = digits + 3 - (top.num_digits() - bottom.num_digits())
    kept, rest = divmod(abs(top) * mpz(10) ** max(shift, 0), bottom * mpz(10) ** max(-shift, 0))
    # A last digit of 1 stands for whatever was cut, so that the one rounding below is right.
    cut = Decimal(f"{'-' if top < 0 else ''}{kept}{int(rest != 0)}e{-shift - 1}")
    return context.normalize(cut)


def decimal_text(value: Any, digits: int = 17) -> str:
    """Write `value` as a decimal of `digits` significant digits, rounding ties to even.

    For `Bounds`, only the digits that they determine are written.

    >>> import delaypower as dp
    >>> dp.decimal_text(dp.rational("116/65"), 6)
    '1.78462'
    """
    if hasattr(value, "decimal"):  # `Bounds`, which give only the digits that they know
        return str(value.decimal(digits))
    if not isinstance(value, Fraction) and value == math.inf:
        return "inf"
    rounded = to_decimal(value, int(digits))
    return format(rounded, "f" if -5 <= rounded.adjusted() < max(digits, 16) else "e")


def literal_text(value: Extended, digits: int = 40) -> str:
    """The exact value as a person would type it: a decimal if that fits, else a fraction."""
    decimal = decimal_text(value, digits)
    return decimal if decimal == "inf" or mpq(decimal) == value else exact_text(value)


def short_text(value: Extended | int) -> str:
    """For messages: a short exact decimal, else a short fraction, else a rounded decimal."""
    if value == math.inf:
        return "inf"
    decimal = decimal_text(value, 17)
    if digits_of(value) <= 400 and Fraction(decimal) == value:
        return decimal
    return exact_text(value) if digits_of(value) <= 12 else f"about {decimal}"


def human(value: Extended | int, digits: int = 16, unit: str | None = None) -> str:
    """For answers: a decimal, marked with … if it is rounded, and then the fraction if short."""
    decimal, fraction = decimal_text(value, digits), exact_text(value)
    unit = f" {unit}" if unit else ""
    if fraction == decimal:
        return decimal + unit
    if to_fraction(mpq(decimal)) == value:
        return f"{decimal}{unit} ({fraction})" if len(fraction) <= 9 else decimal + unit
    rounded = marked_as_rounded(decimal, digits, dropped_zeros=3) + unit
    return f"{rounded} ({fraction})" if len(fraction) <= SHORT_FRACTION else rounded


def marked_as_rounded(decimal: str, digits: int, dropped_zeros: int = 0) -> str:
    """A result of `decimal_text`, with … after its last digit. A few last zeros may be dropped."""
    mantissa, e, exponent = decimal.partition("e")
    shown = len(mantissa.replace(".", "").lstrip("-0"))
    if digits - shown > dropped_zeros:  # a number just above 0.75 must not look like 0.75 itself
        mantissa += ("" if "." in mantissa else ".") + "0" * (digits - shown)
    return f"{mantissa}…{e}{exponent}"


def digits_of(value: Extended | int) -> int:
    """Decimal digits in the longer of numerator and denominator, at most one too many."""
    if value == math.inf:
        return 0
    return int(max(term.num_digits() for term in _terms(value)))


def quoted(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    try:
        text = str(value)
    except ValueError:  # it holds an integer beyond Python's digit limit
        text = type(value).__name__
    return repr(text if len(text) <= 60 else text[:57] + "...")
