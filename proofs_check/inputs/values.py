"""Lists and powers as people type them."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from exact.errors import InputError, LimitError
from exact.numbers import Extended, decimal_text, extended, quoted, rational, short_text

DIGITS = 15
"""Significant digits kept of a power that is not rational: one in dBm, or from a fading law."""

MAX_DECIBELS = 3000
MILLIWATTS = {"W": Fraction(1000), "mW": Fraction(1), "uW": Fraction(1, 1000)}
MILLIWATTS["nW"] = Fraction(1, 10**6)
DECIBELS_OF = {"dBm": "mW", "dBW": "W"}
UNITS = {unit.lower(): unit for unit in (*MILLIWATTS, *DECIBELS_OF)}
UNITS |= {"watt": "W", "watts": "W", "milliwatt": "mW", "milliwatts": "mW", "µw": "uW", "μw": "uW"}

_UNIT = "|".join(sorted(UNITS, key=len, reverse=True))
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d*\(([^()]*)\)|(?:np|numpy|math)\.(inf)")
_WRAPPED = re.compile(r"(?:(?:(?:np|numpy)\.)?array\(|[\[({])(.*)[\])}]\s*([^\W\d]*)", re.DOTALL)


class Quantity(NamedTuple):
    """A number as it was written, and its unit if it had one."""

    value: Extended
    unit: str | None

    def to(self, linear: str, name: str) -> Extended:
        """The power in the unit `linear`. Decibels are rounded to `DIGITS` digits."""
        assert self.unit is not None
        if self.value == math.inf:
            return math.inf
        value = _from_decibels(self.value, name) if self.unit in DECIBELS_OF else self.value
        return value * MILLIWATTS[linear_unit(self.unit)] / MILLIWATTS[linear]


def linear_unit(unit: str) -> str:
    """The unit in which powers given in `unit` are averaged."""
    return DECIBELS_OF.get(unit, unit)


def unit_named(text: object) -> str:
    if not isinstance(text, str) or text.strip().lower() not in UNITS:
        raise InputError(f"The unit {quoted(text)} is not one of W, mW, uW, nW, dBm and dBW.")
    return UNITS[text.strip().lower()]


def quantity(text: object, name: str) -> Quantity:
    """`1.8`, `1.8mW` or `2.5 dBm`."""
    if not isinstance(text, str):
        return Quantity(extended(text, name), None)
    text = plain(text)
    unit = re.search(rf"(?:{_UNIT})$", text[-12:], re.IGNORECASE)
    if not unit or unit[0].lower() not in UNITS or unit[0] == text:
        return Quantity(extended(text, name), None)
    return Quantity(extended(text.removesuffix(unit[0]), name), UNITS[unit[0].lower()])


def plain(text: str) -> str:
    """Without NumPy's wrapping: `np.float64(0.25)` is `0.25`."""
    return _NUMPY_SCALAR.sub(lambda match: match[1] or match[2] or "", text).strip()


def split_list(text: str, name: str = "the list") -> list[str]:
    """The items of `1,2,3`, `[1 2 3]`, `array([1., 2.])` or `0,5; 0,5`, each with its unit."""
    body = re.sub(r", ?dtype=\w+", "", " ".join(plain(text).split()))
    for _ in range(3):
        if match := _WRAPPED.fullmatch(body):
            body = f"{match[1]} {match[2]}".strip()
    body = re.sub(r" ?/ ?", "/", body.replace("'", "").replace('"', ""))
    body = re.sub(rf" (%|(?:{_UNIT})\b)", r"\1", body, flags=re.IGNORECASE).strip()
    if ";" in body:
        items = [re.sub(r"(?<=\d),(?=\d)", ".", item) for item in body.removesuffix(";").split(";")]
    elif re.search(r"\d,\d+ \d", body):
        raise InputError(
            f"{name} mixes commas and spaces: {quoted(text)}. "
            "With decimal commas, separate the values by semicolons."
        )
    else:
        items = re.split(r" ?, ?| ", body.removesuffix(","))
    if not all(item.strip() for item in items):
        raise InputError(f"{name} has an empty value: {quoted(text)}.")
    return [item.strip() for item in items]


def rounded(value: object) -> Fraction:
    """An mpmath number, at `DIGITS` significant digits."""
    return rational(decimal_text(rational(str(value)), DIGITS))


def _from_decibels(decibels: Extended, name: str) -> Fraction:
    import mpmath

    if not -MAX_DECIBELS <= decibels <= MAX_DECIBELS:
        raise LimitError(f"{name} is {short_text(decibels)} dB; the limit is ±{MAX_DECIBELS}.")
    with mpmath.workdps(4 * DIGITS):
        return rounded(mpmath.power(10, mpmath.mpf(decimal_text(decibels, 4 * DIGITS)) / 10))


def decibels(ratio: Extended, digits: int = 12) -> str:
    """10·log10 of a ratio, as a decimal."""
    if ratio in (0, math.inf):
        return "inf" if ratio else "-inf"
    import mpmath

    with mpmath.workdps(4 * DIGITS):
        # Near 1 the logarithm is found from the exact difference, so that no digit cancels.
        excess, whole = (mpmath.mpf(decimal_text(x, 4 * DIGITS)) for x in (ratio - 1, ratio))
        logarithm = mpmath.log1p(excess) if abs(excess) < 0.5 else mpmath.log(whole)
        return decimal_text(rational(str(10 * logarithm / mpmath.log(10))), digits)
