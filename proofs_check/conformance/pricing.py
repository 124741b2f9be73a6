"""What thresholds cost: the delay of the best policy that has them and keeps the budget."""

import math
from collections.abc import Iterator
from fractions import Fraction

from exact import Performance, Solution, evaluate_thresholds
from exact.numbers import Extended
from exact.policy import Thresholds


def cost_of_thresholds(best: Solution, thresholds: Thresholds, slack: Fraction) -> Extended:
    """The least delay with at most one state randomized; inf if the budget is out of reach.

    Up to `slack` more power may be spent, and is charged at the price. So thresholds that are
    right but for a rounding of the budget are not refused, and none can beat the optimum.
    """
    waits = evaluate_thresholds(best.link, thresholds)
    costs = [charged(best, waits.delay, waits.power, slack)]
    if waits.delay == math.inf:
        return math.inf
    for sends in _sooner(best, thresholds):
        costs.append(charged(best, sends.delay, sends.power, slack))
        # Randomizing moves delay and power along the line between the two policies.
        if min(waits.power, sends.power) < best.budget < max(waits.power, sends.power):
            part = (best.budget - waits.power) / (sends.power - waits.power)
            costs.append(waits.delay + part * (sends.delay - waits.delay))
    return min(costs)


def charged(best: Solution, delay: Extended, power: Fraction, slack: Fraction) -> Extended:
    assert best.price is not None
    if power <= best.budget:
        return delay
    if power > best.budget + slack or best.price == math.inf:
        return math.inf
    return delay + best.price * (power - best.budget)


def _sooner(best: Solution, thresholds: Thresholds) -> Iterator[Performance]:
    """The policies in which a randomized state always sends at its threshold."""

    def lowered(states: list[int]) -> Performance:
        levels = [t - (m in states) for m, t in enumerate(thresholds)]
        return evaluate_thresholds(best.link, levels)

    single = {m: lowered([m]) for m in best.link.usable if 0 < thresholds[m] < math.inf}
    yield from single.values()
    if not best.forced and isinstance(best.price, Fraction) and best.delay is not None:
        # In an exact tie an interior-point method randomizes all the tied states at once.
        bound = best.delay + best.price * best.budget
        yield lowered([m for m, x in single.items() if x.delay + best.price * x.power == bound])
