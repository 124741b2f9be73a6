"""The answer that a reply is judged against: exact if that is quick, and else an enclosure."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias, cast

from exact import Infeasible, InputError, LimitError, Link, evaluate, solve
from exact.core.limits import MAX_DIGITS, quick_digits
from exact.core.numbers import Extended, human
from exact.link.answers import ExactOptimum
from exact.link.json_forms import solution_json
from exact.link.policy import ThresholdPolicy, Thresholds
from proofs_check.conformance.kinds.answers import DIGITS, Answer, LinkOptimum, Means, answer_text
from proofs_check.conformance.kinds.case import Case

LinkAnswer: TypeAlias = LinkOptimum | Infeasible

FINEST_TOLERANCE = Fraction(1, 10**25)
"""Below this, bounds of `DIGITS` digits are too coarse, so an exact answer is worth any wait."""


def exactly(link: Link, budget: object, max_digits: int = MAX_DIGITS) -> ExactOptimum | Infeasible:
    return cast(ExactOptimum | Infeasible, solve(link, budget, max_digits=max_digits))


def reference(link: Link, budget: object, tolerance: Fraction = FINEST_TOLERANCE) -> LinkAnswer:
    with suppress(LimitError):
        limit = MAX_DIGITS if tolerance < FINEST_TOLERANCE else quick_digits(link.states)
        return exactly(link, budget, limit)
    try:
        best = cast(LinkAnswer, solve(link, budget, digits=DIGITS))
    except LimitError:
        return exactly(link, budget)
    if best.status == "infeasible" or best.price_bounds is not None:
        return best
    return replace(best, prices={"power": math.inf})  # an estimate must not narrow the allowance


def as_floats(case: Case) -> Iterator[LinkAnswer]:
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


def expected(best: LinkAnswer) -> tuple[dict[str, Any], str]:
    if best.status == "infeasible":
        text = f"infeasible (the least budget is {human(best.least_budget or 0)})"
    elif best.digits:
        text = f"delay {best.delay_bounds.text(16)}, thresholds [{', '.join(best.policy.marked())}]"
    else:
        text = answer_text(Answer.of(best), human)
    return solution_json(best), text


def performance(
    best: LinkOptimum, thresholds: Thresholds, randomized: tuple[int, object] | None = None
) -> Means:
    """What thresholds achieve on the reference's link: exactly, unless that is an enclosure."""
    policy = ThresholdPolicy.of(best.link, thresholds, randomized)
    return Means.of(evaluate(best.link, policy, digits=2 * DIGITS if best.digits else None))
