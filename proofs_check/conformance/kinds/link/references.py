"""The answer that a reply is judged against: exact if that is quick, and else an enclosure."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exact import (
    Enclosure,
    Infeasible,
    InputError,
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
from exact.core.numbers import Extended, human
from exact.link.json_forms import solution_json
from exact.link.policy import ThresholdPolicy, Thresholds
from proofs_check.conformance.kinds.answers import DIGITS, Answer, answer_text
from proofs_check.conformance.kinds.case import Case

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


def as_floats(case: Case) -> Iterator[Optimum | Infeasible]:
    """The answers if each float is read as the decimal that it prints as, or bit for bit."""
    readings: list[Callable[[Extended], object]] = [
        float,
        lambda x: x if x == math.inf else Fraction(float(x)),
    ]
    link = case.link
    for read in readings:
        with suppress(InputError, OverflowError):  # rounding made it no link, or too large a one
            seen = Link(read(link.alpha), map(read, link.eta), map(read, link.power), link.buffer)
            if (seen, read(case.budget)) != (link, case.budget):
                yield reference(seen, read(case.budget))


def expected(best: Optimum | Infeasible) -> tuple[dict[str, Any], str]:
    if isinstance(best, Enclosed):
        levels = ", ".join(best.enclosure.marked_thresholds())
        text = f"delay {best.enclosure.delay_bounds.text(16)}, thresholds [{levels}]"
        return solution_json(best.enclosure), text
    if best.status == "infeasible":
        return solution_json(best), f"infeasible (the least budget is {human(best.least_budget)})"
    return solution_json(best), answer_text(Answer.of(best), human)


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
