"""The distribution of a packet's wait on a link, under first come, first served.

A packet that finds i others in the queue is at position i + 1. Later arrivals cannot pass it, but
they lengthen the queue and so change what the policy does. The Markov chain here therefore follows
both the packet's position and the number of packets behind it. A packet that is sent in the slot
of its arrival waits 0 slots, so that the mean wait is the delay (9).
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from gmpy2 import lcm, mpq, mpz

from exact.core.bounds import Bounds
from exact.core.errors import InputError
from exact.core.wait_limits import Work, afford_exactly
from exact.link.chain import Chain
from exact.link.link import Link
from exact.link.performance import evaluate
from exact.link.performance_bounds import performance_bounds
from exact.link.policy import AnyPolicy
from exact.link.wait_bounds import departures


class LinkWait:
    passes = (63, 255)
    """Bounds of so many bits are tried in turn, before exact fractions decide a quantile."""

    def __init__(self, link: Link, policy: AnyPolicy, max_digits: int) -> None:
        self._chain, self._policy, self._max_digits = Chain(link, policy), policy, max_digits
        if not self._chain.stretches:
            raise InputError("Under this policy the queue grows without end, and so do the waits.")
        top = self._chain.stretches[-1]
        if top.loss == link.alpha and len(self._chain.stretches) == 1:
            raise InputError("In the long run this policy sends no packet, so there are no waits.")

    def rounded(
        self, bits: int, work: Work, slots: int | None = None
    ) -> Iterator[tuple[Bounds, Bounds]]:
        """Bounds on Pr{wait = w} and on Pr{wait ≤ w}, for w = 0, 1, …"""
        loss, alpha = performance_bounds(self._chain, bits // 3).loss, self._chain.link.alpha
        most, least = (1 - lost / alpha for lost in loss)  # the share that is admitted

        def given_admitted(low: Fraction, error: Fraction) -> Bounds:
            high = (low + error) / least if least > 0 else Fraction(1)
            return Bounds(low / most, min(high, Fraction(1)))

        total = Fraction(0)
        for chance, error in departures(self._chain, bits, work, slots):
            total += chance
            yield given_admitted(chance, error), given_admitted(total, error)

    def exactly(self, slots: int, max_work: int | None = None) -> Iterator[mpq]:
        """Yield Pr{wait = w} for w = 0, 1, …, working in integers over one growing denominator."""
        chain, link = self._chain, self._chain.link
        run = evaluate(link, self._policy, max_digits=self._max_digits)
        # From here up the policy no longer changes, so more packets behind make no difference.
        steady = min(chain.steady, 2 * slots)
        afford_exactly(steady + slots, max_work)
        rates = [[sent.rate for sent in chain.sending(n)] for n in range(steady + 1)]
        whole = lcm(*(rate.denominator for pair in rates for rate in pair))
        sends = [[rate.numerator * (whole // rate.denominator) for rate in pair] for pair in rates]
        arrives, idles = chain.alpha.numerator, chain.alpha.denominator - chain.alpha.numerator

        def moved(position: int, behind: int, mass: mpz) -> Iterator[tuple[int, int, mpz]]:
            g, f = sends[min(position + behind, steady)]
            more, admitted = min(behind + 1, steady), position + behind < link.buffer
            yield position - 1, more, mass * (arrives * g)
            yield position, more if admitted else behind, mass * (arrives * (whole - g))
            yield position - 1, behind, mass * (idles * f)
            yield position, behind, mass * (idles * (whole - f))

        pi = run.distribution.pi(int(min(run.distribution.top + 1, slots)))
        scale = lcm(*(x.denominator for x in pi), 1)
        masses: dict[tuple[int, int], mpz] = defaultdict(int)
        for i, x in enumerate(pi):  # the slot of its arrival
            found, g = x.numerator * (scale // x.denominator), sends[min(i, steady)][0]
            masses[i, 0] += found * g
            masses[i + 1, 0] += found * (whole - g) if i < link.buffer else 0
        scale, step, work = scale * whole, whole * chain.alpha.denominator, 0
        admitted = mpq(1 - run.loss / link.alpha)
        for left in range(slots - 1, -1, -1):
            yield (
                mpq(sum(x for (position, _), x in masses.items() if not position), scale) / admitted
            )
            # From further back than `left` it cannot leave in time.
            waiting = [(*at, x) for at, x in masses.items() if x and 0 < at[0] <= left]
            work += len(waiting) * (1 + scale.bit_length() * (64 + step.bit_length()) // 400_000)
            afford_exactly(work, max_work)
            masses, scale = defaultdict(int), scale * step
            for state in waiting:
                for position, behind, mass in moved(*state):
                    masses[position, behind] += mass
