"""Limits on the size of answers and on the work of a search.

They count digits and steps rather than seconds, so a request ends the same way on every machine.
"""

import math

from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.core.numbers import short_text

MAX_DIGITS = 250_000
"""The default limit on the estimated length of an exact answer."""

MAX_FLOOR_DIGITS = 10_000
"""A link's longer floor is not computed just to be quoted. That for Q = ∞ is given as a bound."""

ANY_LENGTH = 10**18
"""A limit on digits that no answer in memory reaches."""

ASK_FOR_BOUNDS = "Or ask for an enclosure between certified bounds (`digits=15`)."

WHOLE_ROWS = 100_000
"""Up to this buffer, a model's policy and its π list every queue length. No threshold is higher."""

MAX_TABLE_ROWS = 1_000_000
MAX_TABLE_DIGITS = 500_000_000

MAX_ENCLOSED_LEVELS = 200_000
MAX_ENCLOSED_DIGITS = 12_000_000
"""An enclosure lists three numbers for each queue length. These bound one such list."""

LONGEST_MOVES = 25
"""A search may cost as much as evaluating this many policies at the longest allowed length."""


def power_digits(ratio: mpq, exponent: int | float) -> int:
    """About how many digits ratio**exponent has. An infinite exponent stands for its limit, 0."""
    if exponent == math.inf:
        return 0
    per_million = round(1e6 * math.log10(int(max(ratio.numerator, ratio.denominator))))
    return int(exponent) * per_million // 10**6


def quick_digits(states: int) -> int:
    """The length of an exact answer that takes about a second: the work is states · digits^1.5."""
    return min(MAX_DIGITS, int((6e8 / states) ** (2 / 3)))


def require_digits(digits: int, max_digits: int, remedy: str) -> None:
    """Refuse an answer that is too long. `remedy` names what would shorten it."""
    if digits > max_digits:
        raise LimitError(
            f"The exact answer would have at least {short_text(digits)} digits, and the limit is "
            f"{max_digits}. Use {remedy}, or raise `max_digits=`. {ASK_FOR_BOUNDS}"
        )


def require_few_weights(stretches: int, digits: int, max_digits: int) -> None:
    """Refuse to keep a long number for each of very many rows. Thresholds never have so many."""
    if stretches > 4096 and digits > (limit := 200 * max(max_digits, MAX_DIGITS)):
        raise LimitError(
            f"The exact distribution under this policy would have over {limit} digits, the limit. "
            f"Use a policy with fewer different rows, or raise `max_digits=`. {ASK_FOR_BOUNDS}"
        )


def require_enclosable(levels: int, digits: int = 0) -> None:
    """Refuse an enclosure whose certificate would list too many queue lengths, or too long ones."""
    if levels > MAX_ENCLOSED_LEVELS:
        size = f"more than {MAX_ENCLOSED_LEVELS} queue lengths, which is the limit"
    elif levels * digits > MAX_ENCLOSED_DIGITS:
        size = (
            f"{levels} queue lengths or more at {digits} digits each, and the limit is "
            f"{MAX_ENCLOSED_DIGITS} digits in all"
        )
    else:
        return
    raise LimitError(
        f"An enclosure would have to follow {size}. "
        "Use a larger budget, a smaller delay or buffer, or fewer digits."
    )


def require_table(rows: int, digits: int = 0, advice: str = "") -> None:
    """Refuse a table by queue length that would fill the memory."""
    if rows > MAX_TABLE_ROWS:
        raise LimitError(
            f"That table would list {short_text(rows)} queue lengths; "
            f"the limit is {MAX_TABLE_ROWS}."
        )
    if digits > MAX_TABLE_DIGITS:
        raise LimitError(
            f"That table would hold about {digits} digits; the limit is {MAX_TABLE_DIGITS}. "
            f"A larger budget makes it shorter. {advice}".rstrip()
        )


class WorkLimit:
    """The work that one search has left, so that it always ends in an answer or a refusal."""

    def __init__(self, max_digits: int, remedy: str) -> None:
        self.remedy = remedy
        self.max_digits = int(min(max(max_digits, MAX_DIGITS), ANY_LENGTH))
        self.left = LONGEST_MOVES * _cost(10 * self.max_digits // 3)

    def spend(self, bits: int, times: int = 1) -> None:
        """Count the work of evaluating a policy with numbers of this many bits."""
        self.left -= times * _cost(bits)
        if self.left < 0:
            raise LimitError(
                f"The search needs more work than a limit of {self.max_digits} digits allows. "
                f"Use {self.remedy}, or raise `max_digits=`. {ASK_FOR_BOUNDS}"
            )


def _cost(bits: int) -> int:
    """Multiplication takes about bits^(5/4). The interpreter's overhead counts as 2000 bits."""
    return (bits + 2000) * math.isqrt(math.isqrt(bits + 2000))
