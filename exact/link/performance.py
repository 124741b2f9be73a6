"""The exact long-run performance of a policy."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from gmpy2 import mpq

from exact.core.limits import (
    MAX_DIGITS,
    power_digits,
    require_digits,
    require_few_weights,
    require_table,
)
from exact.core.numbers import digits_of, to_fraction
from exact.core.queues import QueueMeans, no_distribution
from exact.link.chain import Chain
from exact.link.link import Link
from exact.link.policy import AnyPolicy, ThresholdPolicy
from exact.link.stationary import Segment, StationaryDistribution, geometric_sums
from exact.results import Performance


def evaluate(
    link: Link, policy: AnyPolicy, *, max_digits: int = MAX_DIGITS
) -> Performance[Fraction]:
    """The mean delay (9), the mean power (11) and the packets lost per slot (12)."""
    chain = Chain(link, policy)
    if chain.unstable_power is not None:
        return performance(link, unstable_figures(chain), no_distribution)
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
    figures = {"delay": delay, "power": power, "loss": loss}
    return performance(link, figures, partial(StationaryDistribution, tuple(segments), total))


def performance(
    link: Link, figures: dict[str, Any], distribution: Callable[[], Any], digits: int | None = None
) -> Performance[Any]:
    means = QueueMeans[Any](figures, link.alpha, per_packet=False)
    return Performance(system=link, digits=digits, _mean=means, _distribution=distribution)


def unstable_figures(chain: Chain) -> dict[str, Any]:
    """The means if the queue grows without end, where only the policy's last row matters."""
    up, down, power = chain.slot(chain.steady)
    finite = {"power": power, "loss": mpq(0), "delivered": chain.alpha - up + down}
    return {"delay": math.inf, "queue": math.inf} | {x: to_fraction(y) for x, y in finite.items()}


def evaluate_thresholds(
    link: Link,
    thresholds: Iterable[object],
    randomized: tuple[int, object] | None = None,
    *,
    max_digits: int = MAX_DIGITS,
) -> Performance[Fraction]:
    """Return the `Performance` of a link under `thresholds`, one for each channel state.

    `randomized` is a pair (state from 1, probability of sending at its threshold). `max_digits` is
    as for `evaluate`.
    """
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
