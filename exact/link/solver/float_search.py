"""Floating-point guesses at the optimal thresholds. Nothing here decides an answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr

from exact.core.limits import WorkLimit
from exact.link.solver.closed_forms import (
    Candidate,
    Levels,
    Number,
    Shortfall,
    SortedLink,
    candidate,
    marginal_values,
)

MAX_ROUNDS = 400
"""Rounding can make a search go round in circles; the exact walk then takes over."""

_ROUGH = gmpy2.context(precision=128)


class Guess(NamedTuple):
    """A policy that looks optimal at `price`."""

    policy: Candidate
    price: Number


class Bracket(NamedTuple):
    """`low` falls short of the target and `high`, if one was found, meets it.

    `best` is the policy to go on from.
    """

    low: Guess
    high: Guess | None
    best: Guess


def first_price(link: SortedLink) -> Number:
    """The price at which always sending stops being optimal, as z_1 meets β g_M."""
    return 1 / (link.alpha * (1 - link.ratio[-1]) * link.extra_cost[-1])


def best_at(link: SortedLink, start: Candidate, price: Number, work: WorkLimit) -> Guess:
    """The policy that policy iteration finds at one price, beginning with `start`."""
    current, seen = start, {start.levels}
    for _ in range(MAX_ROUNDS):
        work.spend(price.precision, times=1 + current.levels[-1].bit_length() // 8)
        z = marginal_values(link, current, 1, price)
        levels = tuple(sorted(_better(link, m, t, z, price) for m, t in enumerate(current.levels)))
        if levels in seen:
            break
        seen.add(levels)
        current = candidate(link, levels)
    return Guess(current, price)


def _better(link: SortedLink, m: int, level: int, z: Callable[[int], Number], price: Number) -> int:
    """State m's improved threshold, where z crosses β g_m. The search starts at `level`."""
    if not link.extra_cost[m]:
        return 0
    cost, reach = price * link.extra_cost[m], 1
    low, high = level, level + 1
    while high <= link.buffer and z(high) < cost:
        low, high, reach = high, int(min(high + reach, link.buffer + 1)), 2 * reach
    if low == level:
        while low > 0 and z(low) > cost:
            low, high, reach = max(low - reach, 0), low, 2 * reach
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if z(middle) < cost else (low, middle)
    growth = link.ratio[m - 1] - 1
    if low > level + 1 and growth > 0:
        # Where π grows, each level added counts χ times the last. Ignoring that overshoots, and
        # policy iteration comes back only a level a round.
        # Where the buffer stopped the doubling, z would go on rising by about 1/α a level.
        beyond = (cost - z(low)) * link.alpha if low == link.buffer else 0
        steps = _log1p((low - level + beyond) * growth) / _log1p(growth)
        return min(level + max(1, int(steps)), low)
    return low


def _log1p(x: Number) -> Number:
    """log(1 + x) to a few digits. At full precision it would cost more than a whole round."""
    return _ROUGH.log1p(_ROUGH.plus(x))


def search(
    link: SortedLink,
    shortfall: Shortfall,
    max_price: Number,
    admit: Callable[[Levels], None],
    work: WorkLimit,
) -> Bracket:
    """Bracket the target between two prices, and narrow the bracket to neighbouring vertices.

    `admit` sees each policy that does not meet the target yet, and may raise to end the search.
    """
    low = Guess(candidate(link, link.always_send), first_price(link))
    high, boost, crawl = None, mpfr(2), 0
    for round_ in range(MAX_ROUNDS):
        if high is None:
            # The price grows at least about as fast as the shortfall shrinks.
            price = min(low.price * boost * shortfall(low.policy), max_price)
            boost *= boost
            chord = False
        else:
            # Chord steps end the search, but are slow where the frontier is exponential.
            chord = round_ % 2 == 0 or (high.price < 3 * low.price and crawl < 4)
            price = _chord_price(low, high) if chord else _between(low, high, shortfall)
            if not low.price <= price <= high.price:
                return Bracket(low, high, low if price < low.price else high)
        found = best_at(link, low.policy, price, work)
        if high and chord and found.policy.levels in (low.policy.levels, high.policy.levels):
            return Bracket(low, high, found)
        if shortfall(found.policy) <= 1:
            high, crawl = found, 0 if chord else crawl
        elif price < max_price:
            low, crawl = found, crawl + chord
            admit(low.policy.levels)
        else:
            return Bracket(found, None, found)
    return Bracket(low, high, low)


def _chord_price(low: Guess, high: Guess) -> Number:
    """The price at which both policies cost the same."""
    return (high.policy.delay - low.policy.delay) / (low.policy.power - high.policy.power)


def _between(low: Guess, high: Guess, shortfall: Shortfall) -> Number:
    """Interpolate log(price) against log(shortfall), keeping clear of both ends."""
    above, below, part = shortfall(low.policy), shortfall(high.policy), 0.5
    span = _ROUGH.div(high.price, low.price)
    if below > 0 and span < 2**256:  # across more than that, halving is the quicker
        part = float(_ROUGH.log(above) / _ROUGH.log(above / below))
        part = 0.5 if math.isnan(part) else min(max(part, 0.1), 0.9)
    return low.price * _ROUGH.pow(span, part)
