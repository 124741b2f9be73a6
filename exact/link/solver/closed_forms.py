"""Closed forms for threshold policies, in exact or in floating-point numbers.

Sort the usable states by power, and put S_k = η_1 + … + η_k and C_k = η_1 P_1 + … + η_k P_k.
Thresholds 0 = t_1 ≤ t_2 ≤ … cut the queue lengths into segments, where segment k is
t_k ≤ i < t_{k+1}. In it the stationary distribution is geometric, with π_{i+1}/π_i = χ_k, and the
policy's mean power is the average over π of c_k = α C_k / S_k.

The price β is the Lagrange multiplier of the power budget. At that price a policy's average cost
is J = delay + β·power. The marginal value z_j of the j-th packet in the queue, which is a rescaled
difference of relative values, satisfies

    z_j = j/α + β c_k − J + χ_k z_{j+1},        z_0 = 0.

Sending in state m at q + a = j pays exactly when z_j > β g_m, where g_m = (1 − α)(S_m P_m − C_m)
measures how much more state m costs than the cheaper states. So the policy is optimal at β
exactly when z_{t_m} ≤ β g_m ≤ z_{t_m + 1} for every m.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpfr, mpq

from exact.core.errors import LimitError
from exact.core.limits import ASK_FOR_BOUNDS, WorkLimit, power_digits, require_digits
from exact.core.numbers import MAX_COUNT
from exact.link.link import Link
from exact.link.stationary import geometric_sums

Number: TypeAlias = Any
"""An exact mpq, or an mpfr in the floating-point search."""

Levels: TypeAlias = tuple[int, ...]
"""The thresholds of the usable states, cheapest first."""


class SortedLink(NamedTuple):
    """A link's constants for each usable state, cheapest first, and the limit on its answers."""

    original: Link
    max_digits: int
    alpha: Number
    buffer: int | float
    share: list[Number]  # S_k
    ratio: list[Number]  # χ_k, (20)
    mean_power: list[Number]  # c_k
    extra_cost: list[Number]  # g_k

    @classmethod
    def of(cls, original: Link, max_digits: int) -> "SortedLink":
        alpha = mpq(original.alpha)
        link = cls(original, max_digits, alpha, original.buffer, [], [], [], [])
        share = cost = mpq(0)
        for m in original.usable:
            eta, power = mpq(original.eta[m]), mpq(original.power[m])
            share += eta
            cost += eta * power
            link.share.append(share)
            link.ratio.append(alpha * (1 - share) / ((1 - alpha) * share))
            link.mean_power.append(alpha * cost / share)
            link.extra_cost.append((1 - alpha) * (share * power - cost))
        return link

    def rounded(self) -> "SortedLink":
        """The same constants in floating point, at the current precision."""
        columns = (self.share, self.ratio, self.mean_power, self.extra_cost)
        buffer = min(self.buffer, 2 * MAX_COUNT)  # a guess stops just past what will be refused
        rounded = ([mpfr(x) for x in column] for column in columns)
        return SortedLink(self.original, self.max_digits, mpfr(self.alpha), buffer, *rounded)

    @property
    def always_send(self) -> Levels:
        return (0,) * len(self.share)

    @property
    def marginal_state(self) -> int:
        """The first k with S_k > α: the costliest state that a stable policy cannot do without."""
        return next(k for k, share in enumerate(self.share) if share > self.alpha)

    def digits(self, levels: Levels) -> int:
        """About how many digits the exact delay and power of a policy have."""
        return sum(power_digits(self.ratio[k], end - start) for k, start, end in segments(levels))

    def admit(self, levels: Levels, digits: int = 0) -> None:
        """Refuse a policy whose exact performance, with `digits` more digits, is too long."""
        require_digits(self.digits(levels) + digits, self.max_digits, self._remedy)
        if levels[-1] > MAX_COUNT:
            raise LimitError(
                f"A threshold would pass the limit of 1e30. Use {self._remedy}. {ASK_FOR_BOUNDS}"
            )

    def work_limit(self) -> WorkLimit:
        return WorkLimit(self.max_digits, self._remedy)

    @property
    def _remedy(self) -> str:
        """What would shorten an answer that is too long."""
        usual = "a larger budget, or a smaller delay or price"
        if self.original.has_outage:  # no finite buffer is feasible then
            return usual
        if self.buffer > 1000:
            return f"a finite, smaller buffer (`buffer=1000`), {usual}"
        return f"a smaller buffer, {usual}"

    def lost_bits(self) -> int:
        """How many bits of a float cancel in 1 − χ."""
        return max(leading_zeros(abs(1 - ratio)) for ratio in self.ratio)


def leading_zeros(small: mpq) -> int:
    return int(max(0, small.denominator.bit_length() - small.numerator.bit_length()))


def segments(levels: Levels) -> list[tuple[int, int, Any]]:
    """(k, t_k, t_{k+1}) for each segment that is not empty. The last one has no end."""
    ends = (*levels[1:], math.inf)
    return [(k, start, ends[k]) for k, start in enumerate(levels) if start < ends[k]]


class Candidate(NamedTuple):
    """A deterministic threshold policy, with its delay, its power and `total` = 1/π_0."""

    levels: Levels
    delay: Number
    power: Number
    total: Number


Shortfall: TypeAlias = Callable[[Candidate], Number]
"""A ratio that is at most 1 if a policy meets the target, and that falls as the price rises.

For a budget, it is the policy's power above the least feasible one, over the excess allowed.
"""


def candidate(link: SortedLink, levels: Levels) -> Candidate:
    weight = 1
    total = queue = spent = 0
    for k, start, end in segments(levels):
        mass, moment, growth = geometric_sums(link.ratio[k], end - start)
        queue += weight * (moment + start * mass)
        mass *= weight
        total += mass
        spent += mass * link.mean_power[k]
        weight *= growth
    return Candidate(levels, queue / (total * link.alpha), spent / total, total)


def sending_chance(
    link: SortedLink, state: int, before: tuple[Candidate, Number], after: tuple[Candidate, Number]
) -> Number:
    """The probability of sending that mixes two policies, each of which comes with its weight.

    They differ only in that `state`'s threshold is one higher in `after`.
    """
    level = before[0].levels[state]
    # Each end's weight in the mixture, times how often q + a is at the threshold under that end.
    sends, waits = (
        weight / (end.total * link.share[bisect_right(end.levels, level) - 1])
        for end, weight in (before, after)
    )
    return sends / (sends + waits)


def marginal_values(
    link: SortedLink, policy: Candidate, delay_weight: int, price: Number
) -> Callable[[int], Number]:
    """The function j ↦ z_j, for the cost delay_weight·delay + price·power.

    In a segment z is affine plus geometric, or quadratic if χ = 1. Segments with χ ≥ 1 are
    solved upwards and the others downwards, so that rounding errors shrink.
    """
    slope, gain = delay_weight / link.alpha, delay_weight * policy.delay + price * policy.power

    def piece(k: int, anchor: Any, known: Number) -> Callable[[int], Number]:
        ratio, base = link.ratio[k], price * link.mean_power[k] - gain
        if ratio == 1:
            return lambda j: known - (j - anchor) * (base + slope * (j + anchor - 1) / 2)
        b = slope / (1 - ratio)
        a = (base + ratio * b) / (1 - ratio)
        if anchor == math.inf:
            return lambda j: a + b * j
        rest = known - a - b * anchor
        return lambda j: a + b * j + rest * ratio ** (anchor - j)

    parts = segments(policy.levels)
    starts = [start for _, start, _ in parts]
    lower, upper, known = [], [], 0
    for k, start, end in parts:
        if link.ratio[k] < 1:
            break
        lower.append(piece(k, start, known))
        known = lower[-1](end)
    for k, start, end in reversed(parts[len(lower) :]):
        upper.append(piece(k, end, known))
        known = upper[-1](start)
    pieces = lower + upper[::-1]
    return lambda j: pieces[bisect_right(starts, j) - 1](j)
