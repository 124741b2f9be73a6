"""A threshold policy that is nearly optimal, guessed in floating point. Nothing here is trusted.

It aims a little inside the limit that it must meet. That slack later absorbs all rounding, and the
effect of the thresholds that are only known to be large.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from exact.core.bounds import rounded_down
from exact.core.limits import ANY_LENGTH, MAX_ENCLOSED_LEVELS, WorkLimit, require_enclosable
from exact.link.answers import ExactOptimum
from exact.link.solver import float_search
from exact.link.solver.closed_forms import (
    Candidate,
    Levels,
    Number,
    Shortfall,
    SortedLink,
    candidate,
    leading_zeros,
    segments,
    sending_chance,
)
from exact.link.solver.float_search import Bracket
from exact.link.solver.floor import infinite_buffer_floor, rising_stretch


class NearOptimum(NamedTuple):
    """A policy with estimates of its delay, its power and the price at which it is optimal.

    `randomized` is an index into `levels` with a probability. States past the end of `levels`
    never send. `price` is None at the frontier's last vertex. `neighbours` are the two vertices
    between which the policy lies.
    """

    levels: Levels
    randomized: tuple[int, Fraction] | None
    delay: mpq
    power: mpq
    price: mpq | None
    neighbours: tuple[Levels, ...] = ()


def from_optimum(link: SortedLink, best: ExactOptimum) -> NearOptimum:
    usable = link.original.usable
    levels = tuple(int(t) for m in usable if (t := best.policy.thresholds[m]) != math.inf)
    extra = best.randomized and (usable.index(best.randomized.state - 1), best.randomized[1])
    price = None if best.price == math.inf else mpq(best.price)
    return NearOptimum(levels, extra, mpq(best.delay), mpq(best.power), price)


def for_budget(link: SortedLink, budget: mpq, digits: int) -> NearOptimum:
    """The budget must lie above the floor of an infinite buffer, and below P_th."""
    floor = infinite_buffer_floor(link)
    room = min(budget - floor, link.mean_power[-1] - budget)
    aim, rarity_bits = budget - room / 10**digits, leading_zeros(1 - floor / budget)
    if link.extra_cost[link.marginal_state]:
        # π_0 is then about as small as the room above the floor, and no ratio of π exceeds χ_1.
        levels = min(rarity_bits // (1 + leading_zeros(1 / link.ratio[0])), link.buffer)
        require_enclosable(int(levels), rarity_bits // 7)
    with _precision(link, digits, leading_zeros(room / link.mean_power[-1])):
        rounded, found = _search(link, lambda policy: (policy.power - floor) / (aim - floor))
        return _mixed(rounded, found, lambda policy: policy.power - aim, digits)


def for_delay(link: SortedLink, delay: mpq, quickest: mpq, digits: int) -> NearOptimum | None:
    """`quickest` is the least delay of all. The result is None if more digits are needed."""
    aim, lost_bits = delay - (delay - quickest) / 10**digits, leading_zeros(1 - quickest / delay)
    level, growth = rising_stretch(link, delay)
    require_enclosable(level)
    rarity_bits = int(level * gmpy2.log2(growth))  # the price is about as large as π_0 is small
    require_enclosable(level, rarity_bits // 7)
    with _precision(link, digits, lost_bits + leading_zeros(delay) + rarity_bits // 2):
        rounded, found = _search(link, lambda policy: (aim + 1) / (policy.delay + 1))
        last, price = found.best
        at_the_end = price > 2**64 * float_search.first_price(link) * last.total**4
        if found.high is None and not (at_the_end and link.buffer != math.inf):
            return None
        return _mixed(rounded, found, lambda policy: aim - policy.delay, digits)


def at_price(link: SortedLink, price: mpq, digits: int) -> NearOptimum:
    """The price must be above that at which always sending stops being optimal."""
    with _precision(link, digits, leading_zeros(float_search.first_price(link) / price)):
        levels, delay, power, _ = _search(link, lambda _: 2, mpfr(price))[1].best.policy
    return NearOptimum(levels, None, mpq(delay), mpq(power), price)


def first_rare_level(link: SortedLink, levels: Levels, rarity: mpq) -> int:
    """The queue length from which what happens moves no mean by more than about `rarity`.

    It is the buffer's size if the whole buffer matters.
    """
    with gmpy2.context(precision=64 + 3 * link.lost_bits()):
        rounded, limit = link.rounded(), mpfr(rarity)
        chance = 1 / candidate(rounded, levels).total
        for k, start, end in segments(levels):
            ratio, level = rounded.ratio[k], start
            # The tail beyond a level, and the time that the queue needs to return from there.
            bound = limit * (1 - ratio) ** 2 / 100 if ratio < 1 else -1
            while level < end and level < link.buffer:
                if chance * (level + 1) <= bound:
                    return level
                require_enclosable(level)
                chance, level = chance * ratio, level + 1
    return int(link.buffer)


def _precision(link: SortedLink, digits: int, lost_bits: int) -> gmpy2.context:
    """`lost_bits` is how many bits cancel in comparing a policy with the target."""
    return gmpy2.context(precision=64 + 5 * digits + 3 * (lost_bits + link.lost_bits()))


def _search(
    link: SortedLink, shortfall: Shortfall, max_price: Number = None
) -> tuple[SortedLink, Bracket]:
    bits, marginal = gmpy2.get_context().precision, link.marginal_state
    # Any higher threshold is large, and finding it would only cost time.
    rounded = link.rounded()._replace(buffer=min(link.buffer, 2 * MAX_ENCLOSED_LEVELS))
    max_price = max_price or float_search.first_price(rounded) * mpfr(2) ** (bits * 3 // 4)

    def admit(levels: Levels) -> None:
        require_enclosable(levels[marginal], bits // 30)

    work = WorkLimit(ANY_LENGTH, "")  # the rounds are few, and `admit` bounds their precision
    return rounded, float_search.search(rounded, shortfall, max_price, admit, work)


def _mixed(
    link: SortedLink, found: Bracket, miss: Callable[[Candidate], Number], digits: int
) -> NearOptimum:
    """Randomize between two neighbouring policies, so that the linear function `miss` is 0."""
    if found.high is None:
        levels, delay, power, _ = found.best.policy
        return NearOptimum(levels, None, mpq(delay), mpq(power), None)
    low, high = found.low.policy.levels, found.high.policy.levels
    steps = sum(max(0, end - start) for start, end in zip(low, high, strict=True))

    def reached(count: int) -> Candidate:
        """The policy `count` steps on the way from `low` to `high`, raising the costliest first."""
        levels = list(low)
        for m in reversed(range(len(low))):
            levels[m] += (rise := min(count, max(0, high[m] - low[m])))
            count -= rise
        return candidate(link, tuple(levels))

    count = bisect_left(range(steps), True, lo=1, key=lambda count: miss(reached(count)) <= 0)
    before, after = reached(count - 1), reached(count)
    spare, excess = max(-miss(after), 0), max(miss(before), 0)
    part, randomized = spare / (spare + excess) if spare else 0, None
    if part:
        state = next(m for m, t in enumerate(after.levels) if t != before.levels[m])
        chance = mpq(sending_chance(link, state, (before, spare), (after, excess)))
        rarer = rounded_down(min(chance, 1 - chance), digits + 3)
        randomized = state, rarer if 2 * chance < 1 else 1 - rarer
    delay = after.delay + part * (before.delay - after.delay)
    power = after.power + part * (before.power - after.power)
    price = rounded_down(mpq(found.best.price), gmpy2.get_context().precision // 4)
    ends = before.levels, after.levels
    return NearOptimum(after.levels, randomized, mpq(delay), mpq(power), mpq(price), ends)
