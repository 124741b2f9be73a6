"""The levels of quantiles, and the waits that go with them."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from exact.core.arrays import unpacked
from exact.core.errors import InputError
from exact.core.numbers import quoted, rational, short_text

LEVELS = ("0.5", "0.9", "0.99", "0.999")
"""The levels that are given by default."""


class Quantiles(dict[Fraction, int]):
    """Waits by level. A level may be looked up in any form: 0.99, "99%" or Fraction(99, 100)."""

    def __getitem__(self, level: object) -> int:
        return super().__getitem__(_key(level))

    def __contains__(self, level: object) -> bool:
        return super().__contains__(_key(level))

    def get(self, level: object, default: Any = None, /) -> Any:
        return super().get(_key(level), default)


def _key(level: object) -> Any:
    with suppress(InputError):
        return rational(level)
    return level


def checked_levels(levels: Iterable[object]) -> list[Fraction]:
    """The levels of quantiles, each once and in rising order."""
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError(f"The levels must be a list, such as [0.99], but are {quoted(levels)}.")
    wanted = sorted({rational(level, "A quantile") for level in unpacked(levels, "The levels")})
    for level in wanted:
        if not 0 < level < 1:
            raise InputError(
                f"A quantile must lie strictly between 0 and 1, but is {short_text(level)}."
            )
    return wanted
