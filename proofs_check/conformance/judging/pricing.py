"""The least delay that given thresholds can attain within the budget, by randomizing a state."""

import math
from collections.abc import Iterator
from fractions import Fraction

from exact import Optimum, Performance
from exact.core.numbers import is_finite
from exact.link.policy import Thresholds
from proofs_check.conformance.judging.references import performance


def cost_of_thresholds(best: Optimum, thresholds: Thresholds, limit: Fraction) -> Fraction | None:
    """The best delay with one state randomized; None if no stable policy keeps the budget.

    A deterministic policy may spend up to `limit`, a little over the budget, so that thresholds
    which are right but for rounding are not refused. It can then undercut the optimum, so the
    best delay is the one nearest to it.
    """
    waits = performance(best, thresholds)
    if waits.delay == math.inf:
        return None
    sooner = list(_sooner(best, thresholds))
    delays = [policy.delay for policy in (waits, *sooner) if policy.power <= limit]
    for sends in sooner:
        # Randomizing moves delay and power along the line between the two policies.
        if min(waits.power, sends.power) < best.budget < max(waits.power, sends.power):
            part = (best.budget - waits.power) / (sends.power - waits.power)
            delays.append(waits.delay + part * (sends.delay - waits.delay))
    stable = [delay for delay in delays if is_finite(delay)]
    return min(stable, key=lambda delay: abs(delay - best.delay), default=None)


def _sooner(best: Optimum, thresholds: Thresholds) -> Iterator[Performance]:
    """The policies in which a randomized state always sends at its threshold."""

    def lowered(states: list[int]) -> Performance:
        levels = tuple(t - (m in states) for m, t in enumerate(thresholds))
        return performance(best, levels)

    single = {m: lowered([m]) for m in best.link.usable if 0 < thresholds[m] < math.inf}
    yield from single.values()
    if not best.forced and is_finite(best.price):
        # In an exact tie an interior-point method randomizes all the tied states at once.
        yield lowered([m for m, x in single.items() if x.delay + best.price * x.power == best.gain])
