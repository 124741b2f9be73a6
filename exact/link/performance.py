"""The exact long-run performance of a policy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from gmpy2 import mpq

from exact.core.errors import InputError
from exact.core.limits import (
    MAX_DIGITS,
    power_digits,
    require_digits,
    require_few_weights,
    require_table,
)
from exact.core.numbers import Extended, digits_of, short_text, to_fraction
from exact.link.chain import Chain
from exact.link.link import Link
from exact.link.policy import AnyPolicy, ThresholdPolicy
from exact.link.stationary import Segment, StationaryDistribution, geometric_sums


@dataclass(frozen=True, repr=False)
class Performance:
    """A policy's mean delay (9), its mean power (11), and the packets that it loses per slot.

    `law` is the stationary distribution of the queue length. If the queue grows without end
    there is none, and the delay is `math.inf`.
    """

    delay: Extended
    power: Fraction
    loss: Fraction
    law: StationaryDistribution | None

    @property
    def distribution(self) -> StationaryDistribution:
        """The stationary distribution, which must exist."""
        if self.law is None:
            raise InputError("Under this policy the queue grows without end, so it has no π.")
        return self.law

    @property
    def pi(self) -> tuple[Fraction, ...]:
        """π up to the longest queue that occurs. If there is none, use `distribution.pi(n)`."""
        return self.distribution.pi()

    def __repr__(self) -> str:
        shown = (f"{key}={short_text(getattr(self, key))}" for key in ("delay", "power", "loss"))
        return f"Performance({', '.join(shown)})"


def evaluate(link: Link, policy: AnyPolicy, *, max_digits: int = MAX_DIGITS) -> Performance:
    """The long-run performance of a `Policy`, of a solution's policy, or of thresholds.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> run = dp.evaluate(link, [0, 1, 1])
    >>> float(run.delay), float(run.power)
    (1.5, 0.875)
    """
    chain = Chain(link, policy)
    if chain.unstable_power is not None:
        return Performance(math.inf, to_fraction(chain.unstable_power), Fraction(0), None)
    segments: list[Segment] = []
    weight, total, queue, spent, lost = mpq(1), mpq(0), mpq(0), mpq(0), mpq(0)
    digits = kept = 0
    for start, length, ratio, power, loss in chain.stretches:
        digits += power_digits(ratio, length) if length > 1 else 0
        remedy = "lower thresholds" if start + length < link.buffer else "a smaller buffer"
        require_digits(digits, max_digits, remedy)
        mass, moment, growth = geometric_sums(ratio, length)
        segments.append(Segment(start, length, weight, ratio))
        kept += digits_of(weight)
        require_few_weights(len(chain.stretches), kept, max_digits)
        total += weight * mass
        queue += weight * (moment + start * mass)
        spent += weight * mass * power
        lost += weight * mass * loss
        weight *= growth
    delay, power, loss = (to_fraction(x / total) for x in (queue / chain.alpha, spent, lost))
    return Performance(delay, power, loss, StationaryDistribution(tuple(segments), total))


def evaluate_thresholds(
    link: Link,
    thresholds: Iterable[object],
    randomized: tuple[int, object] | None = None,
    *,
    max_digits: int = MAX_DIGITS,
) -> Performance:
    """The long-run performance of thresholds, of which one may be randomized."""
    return evaluate(link, ThresholdPolicy.of(link, thresholds, randomized), max_digits=max_digits)


def relative_values(
    link: Link, policy: ThresholdPolicy, price: Fraction, gain: Fraction, levels: int
) -> tuple[Fraction, ...]:
    """h(0) = 0, h(1), … of a lossless policy whose mean cost, delay + price·power, is `gain`.

    With d_j = h(j) − h(j − 1), the Poisson equation at queue length j reads

        gain = j/α + price·(mean power at j) + λ_j d_{j+1} − μ_j d_j.
    """
    require_table(levels, levels * digits_of(gain))
    chain, values, step = Chain(link, policy), [mpq(0)], mpq(0)

    def equation(j: int) -> tuple[mpq, mpq, mpq]:
        """λ_j, μ_j, and the gain less the cost of a slot."""
        up, down, power = chain.slot(j)
        return up, down, mpq(gain) - j / chain.alpha - mpq(price) * power

    up, down, rest = equation(0)
    for j in range(1, levels):
        from_below = (rest + down * step) / up if up else None
        up, down, rest = equation(j)
        # If the queue cannot rise to j, it cannot rise from j either, and equation j gives d_j.
        step = -rest / down if from_below is None else from_below
        values.append(values[-1] + step)
    return tuple(map(to_fraction, values[:levels]))
