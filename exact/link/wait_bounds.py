"""Bounds on the distribution of a packet's wait, in fixed-point integers that are rounded down.

The chain follows the queue length n and the number b of packets behind the tagged one, which has
left once b = n. Rounding down gives lower bounds. The probability that rounding has lost is known,
and adding it gives upper bounds.

All probabilities for one n are packed into one long integer, with a lane of bits for each b. One
multiplication then moves them all, and a shift by one lane adds a packet behind.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from gmpy2 import f_mod_2exp, mpq, mpz

from exact.core.wait_limits import Work
from exact.link.chain import Chain
from exact.link.performance_bounds import chance_above, performance_bounds, stationary_bounds

_OVERHEAD = 100  # the interpreter's cost for one queue length, in machine words


def departures(
    chain: Chain, bits: int, work: Work, slots: int | None = None
) -> Iterator[tuple[Fraction, Fraction]]:
    """For each wait w, a lower bound on the probability that an arrival is sent after w slots.

    Beside it is a bound on the error of all these so far, taken together. Given a number of
    `slots`, it stops there and ignores the packets that cannot leave by then.
    """
    one, lane = mpz(1) << bits, 2 * bits + 1
    shortest, rows, departed, mass = _arrival(chain, bits, slots, work)
    work.require(_expected_work(chain, bits, len(rows), slots))
    moves = _Moves(chain, one)
    behind, gone, mask = 0, mpz(0), one * 2 - 1  # lane 0 holds b = `behind`
    for _ in count() if slots is None else range(slots):
        gone += departed
        remaining = sum(rows, mpz(0)) % ((mpz(1) << lane) - 1)  # the sum of all lanes
        yield Fraction(int(departed), int(one)), Fraction(int(mass - gone - remaining), int(one))

        size = [row.bit_length() for row in rows]
        work.spend(_words(sum(size), bits) + _OVERHEAD * (len(rows) + 1))
        while mask.bit_length() <= max(size, default=0) + lane:
            mask |= mask << (mask.bit_length() // lane + 1) * lane
        moved, departed = [], mpz(0)
        padded = [0, 0, *rows, 0, 0]
        for n, below, here, above in zip(count(shortest - 1), padded, padded[1:], padded[2:]):
            stays, falls_to, swaps, rises_to = moves[n]
            row = here * stays + above * falls_to + (here * swaps + below * rises_to << lane)
            row, waiting = row >> bits & mask, max(n - behind, 0) * lane
            if row.bit_length() > waiting:
                departed += row >> waiting
                row = f_mod_2exp(row, waiting)
            moved.append(row)
        shortest, rows = _trimmed(shortest - 1, moved)
        if rows and not any(f_mod_2exp(row, lane) for row in rows):
            behind, rows = behind + 1, [row >> lane for row in rows]


def _expected_work(chain: Chain, bits: int, rows: int, slots: int | None) -> float:
    """A low estimate, to refuse a hopeless request at once. The median wait is near the mean."""
    delay = performance_bounds(chain, 1).delay
    steps = float(min(slots or (delay.lower if delay else 0), 10**30))
    arrivals = steps * chain.link.alpha * (1 - chain.link.alpha)  # their variance
    lanes = min(math.sqrt(bits * arrivals), chain.stretches[0].start + rows)
    return steps * rows * (_OVERHEAD + _words(int(2 * bits * lanes), bits)) / 2


def _words(length: int, bits: int) -> int:
    """The work of moving rows of this many bits. Longer rates multiply more slowly."""
    return length // 64 * (2 + bits // 64) // 2


def _arrival(
    chain: Chain, bits: int, slots: int | None, work: Work
) -> tuple[int, list[mpz], mpz, mpz]:
    """The slot in which the tagged packet arrives.

    It gives the first n, the probabilities from there on, that of leaving at once, and an upper
    bound on the probability of all arrivals that count.
    """
    one, digits, first = mpz(1) << bits, bits // 3 + 3, chain.stretches[0].start
    rows, mass = [mpz(0)], mpz(0)
    if slots is None:  # every queue length up to the mean will be needed
        work.require(_expected_work(chain, bits, 10, slots))
    for i, (low, high) in enumerate(stationary_bounds(chain, digits), first):
        if slots is not None and i >= slots:
            break
        work.spend(10 * _OVERHEAD)
        found, sends = mpq(low) * one, chain.sending(i)[0].rate
        if found < 1 and (i - first) % 32 == 31:
            rest = math.ceil(mpq(chance_above(chain, i - 1, 3).upper) * one)
            if rest <= 64 + 64 * len(rows):  # the longer queues are no more than rounding
                mass += rest
                break
        admitted = 1 if i < chain.link.buffer else sends
        mass += math.ceil(mpq(high) * one * admitted)
        rows[-1] += math.floor(found * sends)
        rows.append(math.floor(found * (admitted - sends)))
    departed = rows[0] if first == 0 else mpz(0)
    rows[0] -= departed
    return *_trimmed(first, rows), departed, mass


def _trimmed(shortest: int, rows: list[mpz]) -> tuple[int, list[mpz]]:
    used = [k for k, row in enumerate(rows) if row]
    return (shortest + used[0], rows[used[0] : used[-1] + 1]) if used else (1, [])


class _Moves(dict[int, tuple[mpz, ...]]):
    """The four ways to end a slot with n packets, as probabilities that are rounded down.

    Nothing changes; one is sent; one arrives and one is sent; one arrives.
    """

    def __init__(self, chain: Chain, one: mpz) -> None:
        self.chain, self.one = chain, one

    def __missing__(self, n: int) -> tuple[mpz, ...]:
        chain, alpha, full = self.chain, self.chain.alpha, self.chain.link.buffer
        (up, down, _), swaps = chain.slot(n), alpha * chain.sending(n)[0].rate
        stays = 1 - down - swaps - (up if n < full else 0)  # at a full buffer an arrival is lost
        rises_to = chain.slot(n - 1)[0] if 0 < n <= full else 0
        chances = stays, chain.slot(n + 1)[1], swaps, rises_to
        self[n] = tuple(math.floor(x * self.one) for x in chances)
        return self[n]
