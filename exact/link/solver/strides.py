"""The whole walk along the frontier, many steps at a time.

Floating point guesses the order of the next steps. Exact arithmetic then finds each vertex, tests
that the steps' prices rise, and tests that the last vertex is optimal. That proves all of them:

Follow the steps as the price β grows, and take the relative values of the policy in force. They do
not jump at a step, because the state that changes is indifferent there. For each policy, d_j/β
falls strictly with β. So sending in state m at q + a = j pays up to one price and never after it.
Where a step changes that choice, this is the step's price. Every other choice is the same at both
ends, which are optimal, and so it is right in between.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from typing import NamedTuple

import gmpy2
from gmpy2 import lcm, mpq, mpz

from exact.link.solver.closed_forms import (
    Levels,
    Number,
    SortedLink,
    leading_zeros,
    segments,
)
from exact.link.solver.float_search import first_price
from exact.link.solver.walk import Position
from exact.link.stationary import geometric_sums

LONGEST_STRIDE = 256


class Corner(NamedTuple):
    """A vertex, with the price of the step that reached it and the state that this step raised."""

    levels: Levels
    delay: mpq
    power: mpq
    price: mpq
    state: int

    def may_follow(self, other: "Corner") -> bool:
        """The walk goes by rising price, and in a tie it raises the last state first."""
        return (self.price, -self.state) > (other.price, -other.state)


def corners(link: SortedLink) -> Iterator[Corner]:
    """Every vertex, from the policy that always sends. Strides grow while the guesses are right."""
    position, stride, sums = Position(link, link.always_send), 4, _Sums(link)
    last = Corner(link.always_send, position.policy.delay, position.policy.power, mpq(0), 0)
    yield last
    while found := position.forward():  # one exact step, so that no guess can stall the walk
        step, position = found
        last = Corner(step.after.levels, step.after.delay, step.after.power, step.price, step.state)
        yield last
        run = list(_in_order(sums, last, _guessed_states(link, last, stride)))
        if run and not (end := Position(link, run[-1].levels)).improved(run[-1].price):
            yield from run
            position, stride = end, min(2 * stride, LONGEST_STRIDE)
        else:
            stride = max(stride // 4, 1)


def _guessed_states(link: SortedLink, start: Corner, count: int) -> list[int]:
    """The states that the next steps seem to raise."""
    lost_bits = leading_zeros(first_price(link) / start.price) + link.lost_bits()
    levels = list(start.levels)
    states: list[int] = []
    with gmpy2.context(precision=192 + 2 * lost_bits):
        rounded = link.rounded()
        parts = cache(partial(_segment, rounded))
        while len(states) < count and (prices := _prices(rounded, tuple(levels), parts)):
            states.append(-min(prices)[1])
            levels[states[-1]] += 1
    return states


def _prices(
    link: SortedLink, levels: Levels, parts: Callable[..., tuple[Number, ...]]
) -> list[tuple[Number, int]]:
    """α times the price of each step that may come next, with minus its state to break a tie.

    Of the states that share a threshold t, the costliest goes first, when z_{t+1} falls to β g_m.
    The marginal value z_t sums the cost less its mean over the queue lengths from t up.
    """
    tails, total, queue, spent = [], 0, 0, 0
    for segment in reversed(segments(levels)):
        mass, moment, power, growth = parts(*segment)
        total, queue, spent = mass + growth * total, moment + growth * queue, power + growth * spent
        tails.append((*segment[:2], total, queue, spent))
    mean_queue, mean_power, prices = queue / total, spent / total, []
    for m, level, total, queue, spent in tails:
        if ratio := link.ratio[m]:  # take the term of t itself away
            longer = queue - level - mean_queue * (total - 1)
            dearer = spent - link.mean_power[m] - mean_power * (total - 1)
        else:
            ratio, longer, dearer = 1, level + 1 - mean_queue, link.mean_power[m] - mean_power
        saving = ratio * link.extra_cost[m] - dearer
        if saving > 0 and level < link.buffer and link.extra_cost[m]:
            prices.append((longer / saving, -m))
    return prices


def _segment(link: SortedLink, k: int, start: int, end: int) -> tuple[Number, ...]:
    """A segment's weight, its sums of queue length and of power, and the weight just past it."""
    mass, moment, growth = geometric_sums(link.ratio[k], end - start)
    return mass, moment + start * mass, mass * link.mean_power[k], growth


def _in_order(sums: "_Sums", last: Corner, states: list[int]) -> Iterator[Corner]:
    """The exact vertices that raising these states gives, while they keep the walk's order."""
    levels, before = list(last.levels), sums.of(last.levels)
    for state in states:
        levels[state] += 1
        total, queue, spent = after = sums.of(tuple(levels))
        slower, saved = queue * before[0] - before[1] * total, before[2] * total - spent * before[0]
        if saved <= 0:
            return
        delay, power = mpq(queue, total) / sums.link.alpha, mpq(spent, total) / sums.unit
        price = mpq(slower, saved) * (sums.unit / sums.link.alpha)
        corner = Corner(tuple(levels), delay, power, price, state)
        if not corner.may_follow(last):
            return
        yield corner
        last, before = corner, after


class _Sums:
    """The sums of `closed_forms.candidate` in integers, so that no long fraction is reduced."""

    def __init__(self, link: SortedLink) -> None:
        self.link = link
        costs = zip(link.mean_power, link.share, strict=True)
        self.unit = lcm(*((power * share).denominator for power, share in costs), 1)
        self._parts = lru_cache(maxsize=4 * len(link.share))(self._whole_segment)

    def of(self, levels: Levels) -> tuple[mpz, mpz, mpz]:
        """One multiple of the total weight, the queue's sum, and the power's sum times `unit`."""
        scale, total, queue, spent = mpz(1), mpz(0), mpz(0), mpz(0)
        for segment in reversed(segments(levels)):
            mass, moment, power, growth, denominator = self._parts(*segment)
            total, queue = mass * scale + growth * total, moment * scale + growth * queue
            spent, scale = power * scale + growth * spent, denominator * scale
        return total, queue, spent

    def _whole_segment(self, k: int, start: int, end: int) -> list[mpz]:
        mass, moment, power, growth = _segment(self.link, k, start, end)
        parts = (mass, moment, power * self.unit, growth, 1)
        common = lcm(*(x.denominator for x in parts))
        return [x.numerator * (common // x.denominator) for x in parts]
