"""Units of power, and conversion to and from decibels."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import log, log1p, mpfr, mpq

from exact.core.errors import InputError
from exact.core.numbers import Extended, decimal_text, extended, nonnegative, quoted
from exact.core.rounding import DIGITS, from_decibels, precisely, rounded

MILLIWATTS = {"W": Fraction(1000), "mW": Fraction(1), "uW": Fraction(1, 1000)}
MILLIWATTS["nW"] = Fraction(1, 10**6)
DECIBELS_OF = {"dBm": "mW", "dBW": "W"}
UNITS = {unit.lower(): unit for unit in (*MILLIWATTS, *DECIBELS_OF)}
UNITS |= {"watt": "W", "watts": "W", "milliwatt": "mW", "milliwatts": "mW", "µw": "uW", "μw": "uW"}
UNIT_PATTERN = "|".join(sorted(UNITS, key=len, reverse=True))


class Quantity(NamedTuple):
    """A number as it was written, and its unit if it had one."""

    value: Extended
    unit: str | None

    @classmethod
    def parse(cls, value: object, name: str) -> "Quantity":
        """Read a number such as 1.8, "1.8mW" or "2.5 dBm"."""
        if isinstance(value, str):
            unit = re.search(rf"(?:{UNIT_PATTERN})$", value[-12:], re.IGNORECASE)
            if unit and unit[0].lower() in UNITS and unit[0] != value:
                return cls(extended(value.removesuffix(unit[0]), name), UNITS[unit[0].lower()])
        return cls(extended(value, name), None)

    def to_linear(self, unit: str | None, name: str) -> Extended:
        """This power among others that are given in `unit`, in the linear form of that unit.

        A number without a unit of its own is taken to be in `unit`.
        """
        if unit is None and self.unit:
            raise InputError(
                f"{name} is in {self.unit}, but the link has no unit of power: add `unit=`, to "
                "say which unit its powers are in."
            )
        if unit is None or self.value == math.inf:
            return self.value
        own = self.unit or unit
        value = rounded(from_decibels(self.value, name)) if own in DECIBELS_OF else self.value
        return value * MILLIWATTS[linear_unit(own)] / MILLIWATTS[linear_unit(unit)]


def linear_unit(unit: str) -> str:
    """The unit in which powers given in `unit` are averaged."""
    return DECIBELS_OF.get(unit, unit)


def unit_named(text: object) -> str:
    if not isinstance(text, str) or text.strip().lower() not in UNITS:
        raise InputError(f"The unit {quoted(text)} is not one of W, mW, uW, nW, dBm and dBW.")
    return UNITS[text.strip().lower()]


def rounding_note(subject: str, unit: str) -> str:
    return f"{subject} converted to {linear_unit(unit)} and rounded to {DIGITS} significant digits."


def decibels(ratio: Extended, digits: int = 12) -> str:
    """10·log10 of a ratio, as a decimal."""
    if ratio in (0, math.inf):
        return "inf" if ratio else "-inf"
    with precisely():
        # Near 1 the logarithm is found from the exact difference, so that no digit cancels.
        excess, whole = (mpfr(decimal_text(x, 4 * DIGITS)) for x in (ratio - 1, ratio))
        logarithm = log1p(excess) if abs(excess) < 0.5 else log(whole)
        return decimal_text(mpq(10 * logarithm / log(10)), digits)


def budget_in(unit: str | None, budget: object) -> Fraction:
    """A user's budget, in the unit of a link or a model."""
    return nonnegative(Quantity.parse(budget, "budget").to_linear(unit, "budget"), "budget")
