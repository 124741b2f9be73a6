"""An implementation's answer, its fault, and the comparisons that all kinds of case share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from exact import Bounds, Infeasible, Optimum, Performance, Randomized, decimal_text
from exact.core.bounds import Value, as_bounds
from exact.core.numbers import Extended, human, is_finite
from exact.link.json_forms import fields_json
from exact.link.policy import ThresholdPolicy, Thresholds
from exact.model.policy import RatePolicy
from proofs_check.conformance.kinds.case import MDPCase, Vector
from proofs_check.conformance.kinds.drawing import MAX_CONDITION

DIGITS = 30
"""The number of digits to which the bounds agree, where a reference is not exact."""

shown = partial(decimal_text, digits=10)

LinkOptimum: TypeAlias = Optimum[Fraction | Bounds, ThresholdPolicy]
ModelOptimum: TypeAlias = Optimum[Fraction | Bounds, RatePolicy]
AnyOptimum: TypeAlias = Optimum[Fraction | Bounds, object]


class Means(NamedTuple):
    """What a policy achieves. Bounds are rounded down, which favours the implementation."""

    delay: Extended
    power: Fraction
    loss: Fraction

    @classmethod
    def of(cls, run: Performance[Fraction | Bounds] | AnyOptimum) -> "Means":
        delay = math.inf if run.delay == math.inf else as_bounds(run.delay).lower
        return cls(delay, as_bounds(run.power).lower, as_bounds(run.loss).lower)


@dataclass(frozen=True)
class MDPOptimum:
    """One solution of an MDP's optimality equations, by state. With a discount there is no gain."""

    case: MDPCase
    values: Vector
    gain: Vector | None
    policy: tuple[int, ...]

    @property
    def costs(self) -> Vector:
        """The least cost from each state: the gain, or else the discounted total."""
        return self.gain or self.values


Reference: TypeAlias = AnyOptimum | Infeasible | Means | MDPOptimum


class Fault(NamedTuple):
    """Why a case fails. `error` is the tolerance at which it would pass, if there is one.

    The `kind` is a key of the reply, or "garbage", "crash", "timeout" or "not run".
    """

    kind: str
    reason: str
    error: Fraction | None = None


@dataclass(frozen=True)
class Answer:
    """A reply that could be read. A `delay` of None says "infeasible"; all else is optional.

    An answer about an MDP has no delay. It has `values`, `gain` or a policy's `choices`, by state.
    """

    delay: Fraction | None
    thresholds: Thresholds | None = None
    randomized: Randomized | None = None
    power: Fraction | None = None
    pi: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    loss: Fraction | None = None
    policy: RatePolicy | None = None
    stderr: Fraction | None = None
    values: Vector | None = None
    gain: Vector | None = None
    choices: tuple[Mapping[int, Fraction], ...] | None = None

    @classmethod
    def of(cls, best: LinkOptimum | Infeasible) -> "Answer":
        return cls(best.upper, best.thresholds, best.randomized)


def at_most(value: Value) -> Extended:
    return value.upper if isinstance(value, Bounds) else value


def delay_of(best: Reference) -> Fraction | None:
    """The reference's delay, or its upper bound. It is None if there is no finite one."""
    if isinstance(best, MDPOptimum):
        return None
    delay = best.delay if isinstance(best, Means) else best.upper
    return delay if delay is not None and is_finite(delay) else None


def sensitivity(best: AnyOptimum) -> Extended:
    """By how much the delay rises per relative decrease of the limits: β·p + γ·max_loss."""
    price, loss_price = at_most(best.price), at_most(best.loss_price)
    return price * best.budget + loss_price * best.max_loss if is_finite(price) else math.inf


def scale(best: AnyOptimum) -> Fraction:
    """What the tolerance multiplies: max(1, D) + β·p, for the delay D, price β and budget p.

    β·p·ε is what a relative error ε in the budget does to the delay. It is capped, since near
    the floor it would excuse any answer.
    """
    size = max(Fraction(1), best.upper)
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
    best: AnyOptimum, kind: str, subject: str, delay: Fraction, tolerance: Fraction
) -> Fault | None:
    """The fault of a delay, if any. Against bounds, its error is measured from the nearer one."""
    nearest = min(max(delay, best.lower), best.upper)
    return off_by(kind, subject, delay, nearest, tolerance, scale(best))


def status_fault(least: Fraction | None, answer: Answer, subject: str) -> Fault | tuple[str, ...]:
    """The verdict if the `least` delay or the answer's delay is None, which means infeasible."""
    if answer.delay is not None:
        return Fault("status", f"{subject} infeasible, but it gives {shown(answer.delay)}")
    if least is not None:
        return Fault("status", f"it says infeasible, but the least delay is {shown(least)}")
    return ()


def unwrapped(value: object) -> object:
    """Read a list of one value as that value, and an empty list as None, as MATLAB does."""
    while isinstance(value, list) and len(value) < 2:
        value = value[0] if value else None
    return value


def describe_answer(answer: Answer) -> tuple[dict[str, Any], str]:
    """An answer that has a delay, for a report: in JSON and in words."""
    fields = {
        "status": "infeasible" if answer.delay is None else "optimal",
        "delay": None if answer.delay is None else decimal_text(answer.delay),
        "thresholds": answer.thresholds,
        "stderr": None if answer.stderr is None else decimal_text(answer.stderr),
    }
    return fields, answer_text(answer, decimal_text)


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


def describe(means: Means) -> tuple[dict[str, Any], str]:
    """The delay, the power and the loss for a report, in JSON and in words."""
    text = ", ".join(f"{name} {human(x)}" for name, x in means._asdict().items())
    return fields_json(means, *Means._fields), text
