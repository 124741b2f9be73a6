"""Guess in floating point, and let the exact walk decide."""

import gmpy2
from gmpy2 import mpfr, mpq

from exact.errors import LimitError
from exact.law import require_digits
from exact.numbers import MAX_COUNT
from exact.threshold import guide
from exact.threshold.ladder import Goal, Ladder, Levels, Point
from exact.threshold.walk import Step, settle


def at_budget(ladder: Ladder, floor: mpq, budget: mpq, max_digits: int) -> Step | Point:
    """The step on which the power falls to `budget`, else the last vertex."""
    room = budget - floor
    lost_bits = min(_leading_zeros(room / ladder.spend[-1]), 4000)
    return _locate(ladder, lambda at: (at.power - floor) / room, lost_bits, max_digits)


def at_delay(ladder: Ladder, delay: mpq, max_digits: int) -> Step | Point:
    """The step on which the delay rises to `delay`, else the last vertex."""
    return _locate(ladder, lambda at: (delay + 1) / (at.delay + 1), 32, max_digits)


def _locate(ladder: Ladder, short: Goal, lost_bits: int, max_digits: int) -> Step | Point:
    def admit(levels: Levels) -> None:
        require_digits(ladder.digits(levels), max_digits)
        if levels[-1] > MAX_COUNT:
            raise LimitError("A threshold would pass the limit of 1e30. Use a finite buffer.")

    # Digits cancel near the floor and near χ = 1.
    lost_bits += max(_leading_zeros(abs(1 - ratio)) for ratio in ladder.ratio)
    precision, moves = 96 + 3 * lost_bits, len(ladder.gate) + 4
    while True:
        with gmpy2.context(precision=precision):
            rounded = ladder.rounded()
            max_price = guide.first_price(rounded) * mpfr(2) ** (precision * 3 // 4)
            guess = guide.search(rounded, short, max_price, admit)
        admit(guess.point.levels)
        if found := settle(ladder, guess.point.levels, mpq(guess.price), short, moves):
            return found
        # Past the length of the answer more precision cannot help, but more moves always do.
        enough = 16 * ladder.digits(guess.point.levels) + 4096
        precision, moves = max(precision, min(8 * precision, enough)), 2 * moves


def _leading_zeros(small: mpq) -> int:
    return int(max(0, small.denominator.bit_length() - small.numerator.bit_length()))
