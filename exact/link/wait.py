"""The distribution of a packet's wait under first come, first served.

A packet that finds i others in the queue is at position i + 1. Later arrivals cannot pass it, but
they lengthen the queue and so change what the policy does. The Markov chain here therefore follows
both the packet's position and the number of packets behind it. A packet that is sent in the slot
of its arrival waits 0 slots, so that the mean wait is the delay (9).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from typing import Any

from gmpy2 import lcm, mpq, mpz

from exact.core.bounds import DIGITS, NEGLIGIBLE, Bounds, checked_digits
from exact.core.errors import InputError, LimitError
from exact.core.limits import ANY_LENGTH, ASK_FOR_BOUNDS, MAX_DIGITS
from exact.core.numbers import finite_count, quoted, rational, short_text, to_fraction
from exact.link import wait_bounds
from exact.link.chain import Chain
from exact.link.enclosure import Enclosure, link_and_policy
from exact.link.link import Link
from exact.link.performance import evaluate
from exact.link.performance_bounds import performance_bounds
from exact.link.policy import AnyPolicy
from exact.link.solution import Solution

MAX_WORK = 10_000_000
"""For exact probabilities. One unit moves one state by one slot; long numbers count for more."""

QUANTILE_BITS = (63, 255)
"""Bounds of these lengths are tried in turn, before exact fractions decide a quantile."""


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


class Wait:
    """The wait, in slots, of the packets that a policy admits to the queue.

    The policy may be a solution, an enclosure, a list of thresholds or a `Policy`.
    """

    def __init__(self, link: Link, policy: AnyPolicy, *, max_digits: int = MAX_DIGITS) -> None:
        self._chain, self._policy, self._max_digits = Chain(link, policy), policy, max_digits
        if not self._chain.stretches:
            raise InputError("Under this policy the queue grows without end, and so do the waits.")
        top = self._chain.stretches[-1]
        if top.loss == link.alpha and len(self._chain.stretches) == 1:
            raise InputError("In the long run this policy sends no packet, so there are no waits.")

    def distribution(self, slots: int, *, max_work: int | None = None) -> tuple[Fraction, ...]:
        """The exact probabilities of waiting 0, 1, …, `slots` − 1 slots."""
        return tuple(map(to_fraction, self._exactly(finite_count(slots, "slots"), max_work)))

    def bounds(self, slots: int, digits: int = DIGITS) -> tuple[Bounds, ...]:
        """Bounds on those probabilities, each with a relative gap of at most 10^−digits."""
        slots, digits = finite_count(slots, "slots"), checked_digits(digits)
        found: list[Bounds] = []
        bits, work = 10 * digits // 3 + 64, wait_bounds.Work()
        # Short waits can be very rare. They need more bits, but only for a few slots.
        while slots:
            rounded = self._rounded(bits, work, slots)
            found[:slots] = [_shown(chance.lower, chance.upper, digits) for chance, _ in rounded]
            loose = (w + 1 for w in range(slots) if not found[w].is_tight(digits))
            slots, bits = max(loose, default=0), 2 * bits
        return tuple(found)

    def quantiles(self, levels: Iterable[object]) -> Quantiles:
        """For each level u, the least w with Pr{wait ≤ w} ≥ u."""
        return Quantiles(self.rising_quantiles(levels))

    def rising_quantiles(self, levels: Iterable[object]) -> Iterator[tuple[Fraction, int]]:
        """The quantiles one at a time, so that the lower ones can be kept if a limit is met."""
        wanted, work, wait = checked_levels(levels), wait_bounds.Work(), 0
        for bits in QUANTILE_BITS:
            for wait, (_, below) in enumerate(self._rounded(bits, work) if wanted else ()):
                while wanted and below.lower >= wanted[0]:
                    yield wanted.pop(0), wait
                if not wanted or below.upper >= wanted[0]:
                    break
        while wanted:  # a level equals a cumulative probability, or very nearly
            totals = accumulate(self._exactly(2 * wait + 2))
            for wait, total in enumerate(totals):
                while wanted and total >= wanted[0]:
                    yield wanted.pop(0), wait
                if not wanted:
                    return

    def _rounded(
        self, bits: int, work: wait_bounds.Work, slots: int | None = None
    ) -> Iterator[tuple[Bounds, Bounds]]:
        """Bounds on Pr{wait = w} and on Pr{wait ≤ w}, for w = 0, 1, …"""
        loss, alpha = performance_bounds(self._chain, bits // 3).loss, self._chain.link.alpha
        most, least = (1 - lost / alpha for lost in loss)  # the share that is admitted

        def given_admitted(low: Fraction, error: Fraction) -> Bounds:
            high = (low + error) / least if least > 0 else Fraction(1)
            return Bounds(low / most, min(high, Fraction(1)))

        total = Fraction(0)
        for chance, error in wait_bounds.departures(self._chain, bits, work, slots):
            total += chance
            yield given_admitted(chance, error), given_admitted(total, error)

    def _exactly(self, slots: int, max_work: int | None = None) -> Iterator[mpq]:
        """The probabilities are integers over one denominator, which grows with each slot."""
        chain, link = self._chain, self._chain.link
        run = evaluate(link, self._policy, max_digits=self._max_digits)
        # From here up the policy no longer changes, so more packets behind make no difference.
        steady = min(chain.steady, 2 * slots)
        _afford(steady + slots, max_work or MAX_WORK)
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
            _afford(work, max_work or MAX_WORK)
            masses, scale = defaultdict(int), scale * step
            for state in waiting:
                for position, behind, mass in moved(*state):
                    masses[position, behind] += mass


def wait_distribution(solution: Solution | Enclosure, slots: int) -> tuple[Fraction, ...]:
    """The exact probabilities that a packet waits 0, 1, …, `slots` − 1 slots."""
    return wait_of(solution).distribution(slots)


def wait_quantiles(solution: Solution | Enclosure, levels: Iterable[object]) -> Quantiles:
    """For each level u, the least w with Pr{wait ≤ w} ≥ u."""
    return wait_of(solution).quantiles(levels)


def wait_of(solution: Solution | Enclosure) -> Wait:
    # The solver has already accepted numbers of this length, under the caller's limit.
    return Wait(*link_and_policy(solution), max_digits=ANY_LENGTH)


def checked_levels(levels: Iterable[object]) -> list[Fraction]:
    """The levels of quantiles, each once and in rising order."""
    if isinstance(levels, str) or not isinstance(levels, Iterable):
        raise InputError(f"The levels must be a list, such as [0.99], but are {quoted(levels)}.")
    wanted = sorted({rational(level, "A quantile") for level in levels})
    for level in wanted:
        if not 0 < level < 1:
            raise InputError(
                f"A quantile must lie strictly between 0 and 1, but is {short_text(level)}."
            )
    return wanted


def _shown(lower: Fraction, upper: Fraction, digits: int) -> Bounds:
    return (
        Bounds(Fraction(0), NEGLIGIBLE)
        if 0 < upper <= NEGLIGIBLE
        else Bounds.around(lower, upper, digits)
    )


def _afford(work: int, limit: int) -> None:
    if work > limit:
        raise LimitError(
            f"The exact distribution of the wait takes over {limit} steps here, the limit. "
            f"Ask for lower quantiles, a smaller delay or a larger budget. {ASK_FOR_BOUNDS}"
        )
