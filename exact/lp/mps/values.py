"""The numbers in an MPS file, and the limits on how much a file may hold."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from exact.core.errors import InputError, LimitError
from exact.core.numbers import digits_of, quoted, rational

LIMITS = {"rows and columns": 500_000, "numbers": 2_500_000, "digits": 200_000_000}

_TINY, _HUGE = Fraction(1, 10**9), 10**20  # HiGHS reads neither as written


class Value(NamedTuple):
    text: str
    number: Fraction
    digits: int
    is_tiny: bool
    is_huge: bool


class Values:
    """Reads numbers, and refuses a file as soon as it passes a limit."""

    def __init__(self) -> None:
        self._left = dict(LIMITS)
        self._parse = lru_cache(10_000)(_parsed)  # most files repeat a few numbers

    def count(self, what: str, amount: int = 1) -> None:
        self._left[what] -= amount
        if self._left[what] < 0:
            raise LimitError(
                f"The program has more than {LIMITS[what]} {what}, which is the limit."
            )

    def read(self, text: str) -> Value:
        value = self._parse(text)
        self.count("numbers")
        self.count("digits", value.digits)  # 1e99999 is short in the file only
        return value


def _parsed(text: str) -> Value:
    if not text.isascii() or "%" in text:
        raise InputError(f"{quoted(text)} is no number in MPS.")
    fortran = text[0] in "+-.0123456789" and text[-1].isdigit()  # 1D3 is 1E3
    number = rational(text.replace("D", "E").replace("d", "e") if fortran else text, "This value")
    size = abs(number)
    return Value(text, number, digits_of(number), 0 < size <= _TINY, size >= _HUGE)
