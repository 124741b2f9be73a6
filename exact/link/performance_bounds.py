"""Bounds on the long-run performance of a policy, whose cost does not grow with its thresholds.

Every sum here has only positive terms. So a pass that rounds each result down gives lower bounds,
and a pass that rounds up gives upper bounds.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    Overflow,
    getcontext,
    localcontext,
)
from functools import partial
from itertools import chain as concatenated
from itertools import count, islice, repeat
from typing import NamedTuple

from gmpy2 import mpq

from exact.core.bounds import NEGLIGIBLE, Bounds, enclosing
from exact.core.errors import LimitError
from exact.core.limits import require_table
from exact.core.numbers import to_decimal, to_fraction
from exact.core.queues import QueueDistribution, no_distribution
from exact.link.chain import Chain, Stretch
from exact.link.link import Link
from exact.link.performance import performance, unstable_figures
from exact.link.policy import AnyPolicy
from exact.link.stationary import geometric_sums
from exact.results import Performance

_NEGLIGIBLE = to_decimal(NEGLIGIBLE, 1)


def enclose(link: Link, policy: AnyPolicy, digits: int) -> Performance[Bounds]:
    """As `evaluate`, but with bounds whose relative gap is at most 10^−digits."""
    return performance_bounds(Chain(link, policy), digits)


def performance_bounds(chain: Chain, digits: int) -> Performance[Bounds]:
    if chain.unstable_power is None:
        queue, power, loss, _ = _means(chain.stretches, digits)
        figures = {"delay": queue / chain.link.alpha, "power": power, "loss": loss}
    else:
        figures = unstable_figures(chain)
    rounded = {name: enclosing(x, digits) for name, x in figures.items()}
    distribution = (
        partial(EnclosedDistribution, chain, digits) if chain.stretches else no_distribution
    )
    return performance(chain.link, rounded, distribution, digits)


class EnclosedDistribution(QueueDistribution[Bounds]):
    def __init__(self, chain: Chain, digits: int) -> None:
        self._chain, self._digits = chain, digits

    @property
    def top(self) -> int | float:
        return self._chain.top

    def above(self, level: int) -> Bounds:
        return chance_above(self._chain, level, self._digits)

    def _first(self, levels: int) -> tuple[Bounds, ...]:
        require_table(levels)
        never = repeat((Decimal(0), Decimal(0)))
        transient = islice(never, self._chain.stretches[0].start)
        ends = concatenated(transient, stationary_bounds(self._chain, self._digits), never)
        return tuple(
            Bounds.around(mpq(low), mpq(high), self._digits) for low, high in islice(ends, levels)
        )


def chance_above(chain: Chain, level: int, digits: int) -> Bounds:
    """Pr{q > level}."""
    split = []
    for stretch in chain.stretches:
        below = min(max(level + 1 - stretch.start, 0), stretch.length)
        rest = stretch._replace(start=stretch.start + int(below), length=stretch.length - below)
        split += [part for part in (stretch._replace(length=below), rest) if part.length]
    return _means(split, digits, level)[3].rounded(digits)


def stationary_bounds(chain: Chain, digits: int) -> Iterator[tuple[Decimal, Decimal]]:
    """Bounds on π_i for each queue length that recurs, from the shortest up."""
    stretches = chain.stretches
    down, up = _contexts(stretches, digits)
    low = down.divide(1, _sums(stretches, up).total)
    high = up.divide(1, _sums(stretches, down).total)
    for stretch in stretches:
        least, most = (to_decimal(stretch.ratio, way.prec, way.rounding) for way in (down, up))
        for _ in count() if stretch.length == math.inf else range(int(stretch.length)):
            yield low, high
            low, high = down.multiply(low, least), up.multiply(high, most)


class _Sums(NamedTuple):
    """Sums over the queue lengths, with the weight 1 on the shortest."""

    total: Decimal
    queue: Decimal
    power: Decimal
    loss: Decimal
    above: Decimal


def _means(stretches: Sequence[Stretch], digits: int, level: float = math.inf) -> list[Bounds]:
    """The means of the queue length, the power, the loss, and of whether q exceeds `level`."""
    down, up = _contexts(stretches, digits)
    low, high = _sums(stretches, down, level), _sums(stretches, up, level)
    means = []
    for small, large in zip(low[1:], high[1:], strict=True):
        lower, upper = down.divide(small, high.total), up.divide(large, low.total)
        if 0 < upper <= _NEGLIGIBLE:  # as a fraction it might not fit in memory
            lower, upper = Decimal(0), _NEGLIGIBLE
        if upper > _NEGLIGIBLE and upper > up.multiply(lower, 2):  # a weight underflowed
            raise _beyond_range()
        means.append(Bounds(to_fraction(mpq(lower)), to_fraction(mpq(upper))))
    return means


def _contexts(stretches: Sequence[Stretch], digits: int) -> list[Context]:
    """Rounding down and up. The error of a ratio's n-th power is n times that of the ratio."""
    places = digits + 6 + len(str(stretches[-1].start))
    traps = [Overflow, InvalidOperation, DivisionByZero]
    return [
        Context(places, way, MIN_EMIN, MAX_EMAX, traps=traps)
        for way in (ROUND_FLOOR, ROUND_CEILING)
    ]


def _sums(stretches: Sequence[Stretch], way: Context, level: float = math.inf) -> _Sums:
    weight = Decimal(1)
    total = queue = spent = lost = above = Decimal(0)
    try:
        with localcontext(way):
            for start, length, ratio, power, loss in stretches:
                mass, moment, growth = _geometric(ratio, length)
                queue += weight * (moment + start * mass)
                mass *= weight
                total += mass
                spent += mass * _rounded(power)
                lost += mass * _rounded(loss)
                above += mass if start > level else 0
                weight *= growth
    except Overflow:
        raise _beyond_range() from None
    return _Sums(total, queue, spent, lost, above)


def _geometric(ratio: mpq, terms: int | float) -> tuple[Decimal, Decimal, Decimal]:
    """Σ rⁱ and Σ i·rⁱ over 0 ≤ i < n, and rⁿ, by doubling n so that nothing is subtracted."""
    if terms == math.inf:
        mass, moment, _ = geometric_sums(ratio, terms)
        return _rounded(mass), _rounded(moment), Decimal(0)
    r, n, mass, moment, growth = _rounded(ratio), 0, Decimal(0), Decimal(0), Decimal(1)
    for bit in f"{terms:b}":
        moment += growth * (moment + n * mass)
        mass, growth, n = mass + growth * mass, growth * growth, 2 * n
        if bit == "1":
            mass, moment, growth, n = mass + growth, moment + n * growth, growth * r, n + 1
    return mass, moment, growth


def _rounded(value: mpq) -> Decimal:
    return to_decimal(value, getcontext().prec, getcontext().rounding)


def _beyond_range() -> LimitError:
    return LimitError(
        "Under this policy some queue lengths are over 10^(10^18) times as likely as others, "
        "which is the limit. Use lower thresholds or a smaller buffer."
    )
