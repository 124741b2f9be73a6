"""An implementation's answer, its fault, and the comparisons that all kinds of case share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from exact import Infeasible, Optimum, Performance, Randomized, Solution, decimal_text
from exact.core.numbers import Extended, human, is_finite
from exact.link.json_forms import fields_json
from exact.link.policy import Thresholds
from exact.model.answers import ModelInfeasible, ModelOptimum, ModelPerformance
from exact.model.policy import RatePolicy
from proofs_check.conformance.kinds.drawing import MAX_CONDITION

DIGITS = 30
"""Where a reference is a pair of bounds, they agree to so many digits."""

shown = partial(decimal_text, digits=10)

Reference: TypeAlias = (
    Optimum | Infeasible | ModelOptimum | ModelInfeasible | Performance | ModelPerformance
)


class Fault(NamedTuple):
    """Why a case fails. `error` is the tolerance at which it would pass, if there is one.

    The `kind` is a key of the reply, or "garbage", "crash", "timeout" or "not run".
    """

    kind: str
    reason: str
    error: Fraction | None = None


@dataclass(frozen=True)
class Answer:
    """A reply that could be read. A `delay` of None says "infeasible"; all else is optional."""

    delay: Fraction | None
    thresholds: Thresholds | None = None
    randomized: Randomized | None = None
    power: Fraction | None = None
    pi: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    loss: Fraction | None = None
    policy: RatePolicy | None = None
    stderr: Fraction | None = None

    @classmethod
    def of(cls, best: Solution) -> "Answer":
        return cls(best.delay, best.thresholds, best.randomized)


def sensitivity(best: Optimum | ModelOptimum) -> Extended:
    """The delay gained per relative cut in the budgets."""
    if isinstance(best, ModelOptimum):
        return best.price * best.budget + best.loss_price * best.max_loss
    return best.price * best.budget if is_finite(best.price) else math.inf


def scale(best: Optimum | ModelOptimum) -> Fraction:
    """What the tolerance multiplies: max(1, D) + β·p, for the delay D, price β and budget p.

    β·p·ε is what a relative error ε in the budget does to the delay. It is capped, since near
    the floor it would excuse any answer.
    """
    size = max(Fraction(1), best.delay)
    return size + Fraction(min(sensitivity(best), MAX_CONDITION * size))


def off_by(
    kind: str,
    subject: str,
    value: Fraction | None,
    right: Fraction,
    tolerance: Fraction,
    unit: Fraction,
) -> Fault | None:
    """The fault, if a value is given and is off by more than `tolerance` times `unit`."""
    if value is None or (gap := abs(value - right)) <= tolerance * unit:
        return None
    reason = (
        f"{subject} {shown(value)}, not {shown(right)}: "
        f"off by {decimal_text(gap, 2)}, where {decimal_text(tolerance * unit, 2)} is allowed"
    )
    return Fault(kind, reason, gap / unit)


def delay_fault(
    best: Optimum | ModelOptimum, kind: str, subject: str, delay: Fraction, tolerance: Fraction
) -> Fault | None:
    """Beside an enclosure, the allowance counts from the nearer bound."""
    lower = best.enclosure.lower if hasattr(best, "enclosure") else best.delay
    return off_by(kind, subject, delay, min(max(delay, lower), best.delay), tolerance, scale(best))


def status_fault(least: Fraction | None, answer: Answer, subject: str) -> Fault | tuple[str, ...]:
    """The verdict where the `least` delay or the answer's is None, which says infeasible."""
    if answer.delay is not None:
        return Fault("status", f"{subject} infeasible, but it gives {shown(answer.delay)}")
    if least is not None:
        return Fault("status", f"it says infeasible, but the least delay is {shown(least)}")
    return ()


def answer_text(answer: Answer, number: Callable[[Fraction], str]) -> str:
    if answer.delay is None:
        return "infeasible"
    parts = [f"delay {number(answer.delay)}"]
    if answer.stderr is not None:
        parts.append(f"stderr {decimal_text(answer.stderr, 3)}")
    if answer.thresholds is not None:
        parts.append(f"thresholds {list(answer.thresholds)}")
    if extra := answer.randomized:
        parts.append(f"state {extra.state} with probability {number(extra.probability)}")
    return ", ".join(parts)


def means(best: Any, *words: str) -> tuple[dict[str, Any], str]:
    """A reference's delay, power and loss, in JSON after its `words`, and as text."""
    text = f"delay {human(best.delay)}, power {human(best.power)}, loss {human(best.loss)}"
    return fields_json(best, *words, "delay", "power", "loss"), text
