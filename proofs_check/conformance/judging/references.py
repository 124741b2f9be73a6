"""The answer that a reply is judged against: exact if that is quick, and else an enclosure."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from exact import (
    Bounds,
    Enclosure,
    Infeasible,
    LimitError,
    Link,
    Optimum,
    Performance,
    Solution,
    enclose,
    enclose_performance,
    evaluate_thresholds,
    solve,
)
from exact.core.limits import MAX_DIGITS, quick_digits
from exact.link.policy import ThresholdPolicy, Thresholds

DIGITS = 30

FINEST_TOLERANCE = Fraction(1, 10**25)
"""Below this, bounds of `DIGITS` digits are too coarse, so an exact answer is worth any wait."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Enclosed(Optimum):
    """An enclosure in the place of an optimum. Its `delay` is the upper bound."""

    enclosure: Enclosure


def reference(
    link: Link, budget: object, tolerance: Fraction = FINEST_TOLERANCE
) -> Optimum | Infeasible:
    with suppress(LimitError):
        limit = MAX_DIGITS if tolerance < FINEST_TOLERANCE else quick_digits(link.states)
        return solve(link, budget, max_digits=limit)
    try:
        best = enclose(link, budget, DIGITS)
    except LimitError:
        return solve(link, budget)
    if isinstance(best, Infeasible):
        return best
    return Enclosed(
        link=link,
        budget=best.budget,
        method="threshold",
        delay=best.upper,
        power=best.budget,  # with power to spare, the exact answer would have been short
        price=best.price_bounds.upper if best.price_bounds else math.inf,
        thresholds=best.thresholds,
        randomized=best.randomized,
        enclosure=best,
    )


def delay_bounds(best: Optimum) -> Bounds:
    return (
        best.enclosure.delay_bounds
        if isinstance(best, Enclosed)
        else Bounds(best.delay, best.delay)
    )


def performance(
    best: Solution, thresholds: Thresholds, randomized: tuple[int, object] | None = None
) -> Performance:
    """What thresholds achieve on the reference's link. Beside an enclosure, it is rounded down."""
    if not isinstance(best, Enclosed):
        return evaluate_thresholds(best.link, thresholds, randomized)
    policy = ThresholdPolicy.of(best.link, thresholds, randomized)
    run = enclose_performance(best.link, policy, 2 * DIGITS)
    delay = run.delay.lower if run.delay else math.inf
    return Performance(delay, run.power.lower, run.loss.lower, None)
