"""Where a logarithm lies among the integers, decided without rounding error."""

from fractions import Fraction
from numbers import Rational

from mpmath import libmp
from mpmath.ctx_iv import MPIntervalContext


def located_log(base: Rational, argument: Rational) -> Fraction:
    """A stand-in for log_base(argument) that compares with every integer as the logarithm does.

    It is the logarithm itself if that is an integer, and else its floor plus one half.
    """
    b, x = (Fraction(int(y.numerator), int(y.denominator)) for y in (base, argument))
    if b <= 0 or b == 1 or x <= 0:
        raise ArithmeticError("the logarithm is undefined")
    intervals = MPIntervalContext()
    intervals.prec = 64
    while True:
        log_x, log_b = (intervals.log(intervals.mpf(y.numerator) / y.denominator) for y in (x, b))
        enclosure = log_x / log_b
        if enclosure.delta < 0.25:
            low, high = (Fraction(*map(int, libmp.to_rational(end))) for end in enclosure._mpi_)
            nearest = high.__floor__()
            if nearest < low:
                return nearest + Fraction(1, 2)
            # No interval can tell a tie from a near miss. A power in lowest terms has a known size.
            if _could_be_power(b, nearest, x) and b**nearest == x:
                return Fraction(nearest)
        intervals.prec *= 2


def _could_be_power(base: Fraction, exponent: int, value: Fraction) -> bool:
    def height(number: Fraction) -> int:
        return max(number.numerator, number.denominator).bit_length()

    return abs(exponent) * (height(base) - 1) < height(value)
