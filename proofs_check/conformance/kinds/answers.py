"""An implementation's answer, its fault, and the comparisons that all kinds of case share."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from exact import Infeasible, Optimum, Performance, Randomized, Solution, decimal_text
from exact.core.numbers import Extended, human
from exact.general.answers import ModelInfeasible, ModelOptimum, ModelPerformance
from exact.general.policy import RatePolicy
from exact.link.json_forms import fields_json
from exact.link.policy import Thresholds
from proofs_check.conformance.kinds.drawing import MAX_CONDITION

DIGITS = 30
"""Where a reference is a pair of bounds, they agree to so many digits."""

ENCLOSED = (
    f"The exact answer is long, so the answer was judged against proven bounds of {DIGITS} digits."
)

shown = partial(decimal_text, digits=10)

Reference: TypeAlias = (
    Optimum | Infeasible | ModelOptimum | ModelInfeasible | Performance | ModelPerformance
)
FaultKind: TypeAlias = Literal[
    "status",
    "delay",
    "thresholds",
    "randomized",
    "power",
    "pi",
    "loss",
    "policy",
    "stderr",
    "garbage",
    "crash",
    "timeout",
    "not run",
]


class Fault(NamedTuple):
    """Why a case fails. `error` is the tolerance at which it would pass, if there is one."""

    kind: FaultKind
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


def scale(delay: Fraction, sensitivity: Extended) -> Fraction:
    """What the tolerance multiplies: max(1, D) + β·p, for the delay D, price β and budget p.

    The `sensitivity` β·p, times ε, is what a relative error ε in the budget does to the delay. It
    is capped, since near the floor it would excuse any answer.
    """
    size = max(Fraction(1), delay)
    return size + Fraction(min(sensitivity, MAX_CONDITION * size))


def off_by(
    kind: FaultKind,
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
