"""How long a packet waits under first come, first served.

A packet that finds i others is at position i + 1. Later arrivals cannot pass it, but they lengthen
the queue and so change what the policy does. The chain here is therefore on (position, q + a).
A packet that is sent in the slot of its arrival waits 0, so that the mean wait is (9).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from gmpy2 import lcm, mpq, mpz

from exact.errors import InputError, LimitError
from exact.numbers import finite_count, rational, short_text, to_fraction
from exact.policy import largest_finite, sending
from exact.solution import Solution

MAX_WORK = 10_000_000
"""Steps of one state of the chain by one slot, with long numbers counted by their length."""

BOUND_BITS = 192


def wait_distribution(solution: Solution, slots: int) -> tuple[Fraction, ...]:
    """Pr{wait = w} for w = 0, 1, …, `slots` − 1, exactly."""
    slots = finite_count(slots, "slots")
    return tuple(to_fraction(low) for low, _ in _departures(solution, slots, bits=None))


def wait_quantiles(solution: Solution, levels: Iterable[object]) -> dict[Fraction, int]:
    """For each level u, the least w with Pr{wait ≤ w} ≥ u.

    Short integers that bound the probabilities settle nearly every case; exact ones, the rest.
    """
    wanted = sorted({rational(level, "A quantile") for level in levels})
    for level in wanted:
        if not 0 < level < 1:
            raise InputError(
                f"A quantile must lie strictly between 0 and 1, but is {short_text(level)}."
            )
    horizon, bits = 16 + 3 * int(solution.delay or 0), BOUND_BITS
    while True:
        found: dict[Fraction, int] = {}
        below, undecided = mpq(0), False
        for wait, (chance, error) in enumerate(_departures(solution, horizon, bits or None)):
            below += chance
            for level in wanted[len(found) :]:
                if below >= level:
                    found[level] = wait
                undecided |= below < level <= below + error
            if undecided:
                break
            if len(found) == len(wanted):
                return found
        horizon, bits = (horizon, 0) if undecided else (2 * horizon, bits)


def _departures(solution: Solution, slots: int, bits: int | None) -> Iterator[tuple[mpq, mpq]]:
    """For each wait, a lower bound on its chance, and on how much was rounded away so far.

    Masses are integers over one denominator. With `bits` that stays 2^bits and they are rounded
    down; without, it grows and nothing is lost.
    """
    law, alpha = solution.law, mpq(solution.link.alpha)
    assert solution.thresholds is not None
    # From here up the policy no longer changes, so more packets behind make no difference.
    steady = min(1 + largest_finite(solution.thresholds), 2 * slots)
    _afford(steady * solution.link.states + slots)
    rates = [_rate(solution, waiting) for waiting in range(steady + 1)]
    whole = lcm(*(rate.denominator for rate in rates))
    sends = [mpz(rate * whole) for rate in rates]
    arrives, idles = alpha.numerator, alpha.denominator - alpha.numerator
    step = whole * alpha.denominator

    pi = law.pi(int(min(law.top + 1, slots)))
    scale = mpz(1) << bits if bits else lcm(*(x.denominator for x in pi))
    masses = {(i + 1, 0): x.numerator * scale // x.denominator for i, x in enumerate(pi)}
    rounded, work = len(masses), 0
    for left in range(slots, 0, -1):
        work += len(masses) * (1 + scale.bit_length() * (64 + step.bit_length()) // 400_000)
        _afford(work)
        moved: dict[tuple[int, int], mpz] = defaultdict(int)
        departed = 0
        for (position, behind), mass in masses.items():
            sent = mass * sends[min(position + behind, steady)]
            departed += sent if position == 1 else 0
            for ahead, part in ((position - 1, sent), (position, mass * whole - sent)):
                if part and 0 < ahead < left:  # from further back it cannot leave in time
                    moved[ahead, behind] += part * idles
                    moved[ahead, min(behind + 1, steady)] += part * arrives
        yield mpq(departed, scale * whole), mpq(rounded if bits else 0, scale)
        if bits:
            masses, rounded = {at: x // step for at, x in moved.items()}, rounded + len(moved)
        else:
            masses, scale = moved, scale * step


def _rate(solution: Solution, waiting: int) -> mpq:
    assert solution.thresholds is not None
    chances = sending(solution.thresholds, solution.randomized, waiting)
    return sum(mpq(eta) * mpq(x) for eta, x in zip(solution.link.eta, chances, strict=True))


def _afford(work: int) -> None:
    if work > MAX_WORK:
        raise LimitError(
            f"The distribution of the wait takes over {MAX_WORK} steps here, the limit. "
            "Ask for lower quantiles or a smaller delay."
        )
