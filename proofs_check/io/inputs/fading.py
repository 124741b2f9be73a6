"""A Rayleigh channel cut into equally likely states."""

import math
import re
from fractions import Fraction

import mpmath

from exact.core.errors import InputError
from exact.core.numbers import Extended, decimal_text, finite_count, rational, short_text
from exact.core.rounding import DIGITS, rounded
from exact.core.units import linear_unit
from exact.link.link import MAX_STATES


def given_channel(
    snr: object, ber: object, states: object, unit: str, notes: list[str]
) -> tuple[list[Fraction], list[Extended]]:
    if snr is None or ber is None or states is None:
        raise InputError("A Rayleigh channel needs `snr=` (in dB), `ber=` and `states=`.")
    level = rational(re.sub(r"(?i)db$", "", str(snr)), "`snr=`")
    notes.append(
        f"Rayleigh states are listed worst first. The mean SNR is {short_text(level)} dB at "
        f"1 {linear_unit(unit)}, and powers are rounded to {DIGITS} significant digits."
    )
    count = finite_count(states, "`states=`", least=2)
    return rayleigh_channel(level, rational(ber, "`ber=`"), count)


def rayleigh_channel(
    snr_db: Fraction, ber: Fraction, states: int
) -> tuple[list[Fraction], list[Extended]]:
    """η and P, worst state first, in units of the power at which the mean SNR is `snr_db`.

    The gain is exponential with mean 1, so state k + 1 starts at g_k = −ln(1 − k/M). It sends with
    the power that meets the BER even there: P = γ/(SNR·g_k), where erfc(√γ)/2 = BER as for BPSK.
    The first state starts at gain 0, and is an outage.
    """
    if states > MAX_STATES:
        raise InputError(f"`states=` must be from 2 to {MAX_STATES}, but is {states}.")
    if not Fraction(1, 10**30) <= ber <= Fraction(49, 100):
        raise InputError(f"`ber=` must be from 1e-30 to 0.49, but is {short_text(ber)}.")
    if abs(snr_db) > 300:
        raise InputError(f"`snr=` must be within ±300 dB, but is {short_text(snr_db)}.")
    with mpmath.workdps(30 + 3 * DIGITS):
        error, level = (mpmath.mpf(decimal_text(x, 4 * DIGITS)) for x in (ber, snr_db))
        needed = mpmath.erfinv(1 - 2 * error) ** 2 / mpmath.power(10, level / 10)
        gains = (-mpmath.log(1 - mpmath.mpf(k) / states) for k in range(1, states))
        powers = [rounded(str(needed / g)) for g in gains]
    return [Fraction(1, states)] * states, [math.inf, *powers]
