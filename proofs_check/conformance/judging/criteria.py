"""What an answer must meet to pass: its delay, power, π and policy against the exact optimum."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from exact import (
    Infeasible,
    InputError,
    LimitError,
    Link,
    Optimum,
    Performance,
    decimal_text,
)
from exact.core.numbers import Extended, is_finite, rational, short_text
from exact.general.answers import ModelInfeasible, ModelOptimum, ModelPerformance
from exact.link.policy import Randomized, Thresholds
from proofs_check.conformance.cases.case import AnyCase, Case, naming
from proofs_check.conformance.cases.margins import MAX_CONDITION
from proofs_check.conformance.judging.pricing import cost_of_thresholds
from proofs_check.conformance.judging.references import (
    DIGITS,
    Enclosed,
    delay_bounds,
    performance,
    reference,
)
from proofs_check.conformance.judging.replies import Answer, Fault, Kind

TOLERANCE = Fraction(1, 10**6)

OTHER_OPTIMUM = "The thresholds differ from the reference, and are exactly as good."
NEAR_OPTIMUM = (
    "The thresholds differ from the reference only where the queue almost never goes, or "
    "between choices that nearly tie: they cost less than the tolerance."
)
ENCLOSED = (
    f"The exact answer is long, so the answer was judged against proven bounds of {DIGITS} digits."
)
ROUNDED_INPUT = (
    "The answer is right only for the floats nearest to the input, which cannot express this "
    "case. --fractions gives a function or a program the exact input."
)

shown = partial(decimal_text, digits=10)

Reference: TypeAlias = (
    Optimum | Infeasible | ModelOptimum | ModelInfeasible | Performance | ModelPerformance
)


@dataclass(frozen=True)
class Judgement:
    """One case with its reference and the implementation's answer, if that could be read."""

    case: AnyCase
    best: Reference
    answer: Answer | None
    fault: Fault | None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure(Judgement):
    fault: Fault


def judgement(
    case: AnyCase,
    best: Reference,
    reply: Answer | Fault,
    fault: Fault | None,
    notes: tuple[str, ...] = (),
) -> Judgement:
    if isinstance(reply, Fault):
        return Failure(case, best, None, reply)
    if fault:
        return Failure(case, best, reply, fault, reply.notes)
    return Judgement(case, best, reply, None, reply.notes + notes)


def checked_tolerance(value: object, name: str = "tolerance") -> Fraction:
    tolerance = rational(value, name)
    if not 0 <= tolerance < 1:
        raise InputError(f"{name} must be from 0 to below 1, but is {short_text(tolerance)}.")
    return tolerance


def scale(best: Optimum) -> Fraction:
    """What the tolerance multiplies: max(1, D) + β·p, for the delay D, price β and budget p.

    β·p·ε is what a relative error ε in the budget does to the delay. It is capped, since near
    the floor it would excuse any answer.
    """
    size = max(Fraction(1), best.delay)
    cap = MAX_CONDITION * size
    return size + (min(best.price * best.budget, cap) if is_finite(best.price) else cap)


def judge(
    case: Case, reply: Answer | Fault, tolerance: Fraction = TOLERANCE, *, floats: bool = False
) -> Judgement:
    """With `floats`, the implementation saw only the nearest floats, and may answer for those."""
    with naming(case):
        best = reference(case.link, case.budget, tolerance)
    if isinstance(reply, Fault):
        return Failure(case, best, None, reply)
    found = _compare(best, reply, tolerance)
    if not isinstance(found, Fault):
        return Judgement(case, best, reply, None, found + (ENCLOSED,) * isinstance(best, Enclosed))
    for other in _as_floats(case) if floats else ():
        moved = isinstance(_compare(best, Answer(other.delay), tolerance), Fault)
        if moved and not isinstance(_compare(other, reply, tolerance), Fault):
            return Judgement(case, best, reply, None, (*reply.notes, ROUNDED_INPUT))
    return Failure(case, best, reply, found, reply.notes)


def _as_floats(case: Case) -> Iterator[Optimum | Infeasible]:
    """The answers if each float is read as the decimal that it prints as, or bit for bit."""
    readings: list[Callable[[Extended], object]] = [
        float,
        lambda x: x if x == math.inf else Fraction(float(x)),
    ]
    link = case.link
    for read in readings:
        try:
            seen = Link(read(link.alpha), map(read, link.eta), map(read, link.power), link.buffer)
            if (seen, read(case.budget)) != (link, case.budget):
                yield reference(seen, read(case.budget))
        except (InputError, OverflowError):
            continue  # rounding made it no link, or one beyond the limits


def _compare(
    best: Optimum | Infeasible, answer: Answer, tolerance: Fraction
) -> Fault | tuple[str, ...]:
    """The first fault, or else the notes."""
    if best.status == "infeasible":
        if answer.delay is None:
            return answer.notes
        return Fault("status", f"the budget is infeasible, but it gives {shown(answer.delay)}")
    if answer.delay is None:
        return Fault("status", f"it says infeasible, but the least delay is {shown(best.delay)}")
    fault = _off(best, "delay", "its delay is", answer.delay, tolerance)
    if fault := fault or _power(best, answer, tolerance) or _distribution(best, answer, tolerance):
        return fault
    if answer.thresholds is None:
        return answer.notes
    try:
        found = _policy(best, answer.thresholds, answer.randomized, tolerance)
    except LimitError:
        return Fault("thresholds", "a threshold is too large to evaluate; write inf for never")
    return found if isinstance(found, Fault) else answer.notes + found


def _off(
    best: Optimum, kind: Kind, subject: str, delay: Fraction, tolerance: Fraction
) -> Fault | None:
    lower, upper = delay_bounds(best)
    return off_by(kind, subject, delay, min(max(delay, lower), upper), tolerance, scale(best))


def off_by(
    kind: Kind,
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


def _power(best: Optimum, answer: Answer, tolerance: Fraction) -> Fault | None:
    """Every optimum spends min(p, P_th)."""
    if answer.power is None or abs(answer.power - best.power) <= tolerance * best.power:
        return None
    error = abs(answer.power / best.power - 1) if best.power else None
    return Fault("power", f"its power is {shown(answer.power)}, not {shown(best.power)}", error)


def _distribution(best: Optimum, answer: Answer, tolerance: Fraction) -> Fault | None:
    """π need not be unique, but its mean (9) is."""
    if answer.pi is None:
        return None
    total, least = sum(answer.pi, Fraction(0)), min(answer.pi, default=Fraction(0))
    if (error := max(abs(total - 1), -least)) > tolerance:
        reason = f"its pi sums to {shown(total)}, and its least entry is {shown(least)}"
        return Fault("pi", reason, error)
    mean = sum((i * chance for i, chance in enumerate(answer.pi)), Fraction(0))
    return _off(best, "pi", "its pi has the delay", mean / best.link.alpha, tolerance)


def _policy(
    best: Optimum, given: Thresholds, randomized: Randomized | None, tolerance: Fraction
) -> Fault | tuple[str, ...]:
    link = best.link
    if fault := _unusable(best, given, tolerance):
        return fault
    # An arrival at a full buffer forces a transmission.
    levels = tuple(
        min(t, link.buffer) if m in link.order else best.thresholds[m] for m, t in enumerate(given)
    )
    cost: Fraction | None = best.delay
    if levels != best.thresholds:
        cost = cost_of_thresholds(best, levels, (1 + tolerance) * best.budget)
        if cost is None:
            reason = f"no stable policy with its thresholds {list(given)} keeps the budget"
            return Fault("thresholds", reason)
        subject = f"the best delay with its thresholds {list(given)} is"
        if fault := _off(best, "thresholds", subject, cost, tolerance):
            return fault
    if randomized and (fault := _randomization(best, levels, *randomized, tolerance)):
        state, chance = randomized
        if _randomization(best, levels, state + 1, chance, tolerance):
            return fault
        hint = f"; state {state + 1} would pass, so count states from 1, not from 0"
        return fault._replace(reason=fault.reason + hint)
    if given == best.thresholds:
        return ()
    lossless = all(given[m] <= link.buffer for m in link.order)
    return (OTHER_OPTIMUM if cost == best.delay and lossless else NEAR_OPTIMUM,)


def _unusable(best: Optimum, given: Thresholds, tolerance: Fraction) -> Fault | None:
    link, reason = best.link, None
    if len(given) != link.states:
        reason = f"it gives {len(given)} thresholds for {link.states} states"
    elif min(given[m] for m in link.order) < 0:
        reason = f"its thresholds {list(given)} are not all from 0 up"
    elif any(given[m] != math.inf for m in link.outages):
        reason = f"its thresholds {list(given)} send in an outage, whose threshold is inf"
    elif max(given) > link.buffer:
        loss = performance(best, tuple(max(t, 0) for t in given)).loss / link.alpha
        if loss > tolerance:
            reason = (
                f"its thresholds {list(given)} pass the buffer of {link.buffer}, "
                f"and lose a share {decimal_text(loss, 2)} of the packets"
            )
    return Fault("thresholds", reason) if reason else None


def _randomization(
    best: Optimum, thresholds: Thresholds, state: int, chance: Fraction, tolerance: Fraction
) -> Fault | None:
    """A state and a probability complete the policy, so it is evaluated as it stands."""
    if not (1 <= state <= best.link.states and -tolerance <= chance <= 1 + tolerance):
        reason = f"it randomizes state {state} (counted from 1) with probability {shown(chance)}"
        return Fault("randomized", reason)
    chance = min(max(chance, Fraction(0)), Fraction(1))
    acts = 0 < thresholds[state - 1] < math.inf
    run = performance(best, thresholds, (state, chance) if acts else None)
    subject = f"with state {state} at probability {shown(chance)} its policy"
    if not is_finite(run.delay) or run.power > (1 + tolerance) * best.budget:
        reason = f"{subject} spends {shown(run.power)} of {short_text(best.budget)}"
        return Fault("randomized", f"{reason}, with the delay {shown(run.delay)}")
    return _off(best, "randomized", f"{subject} has the delay", run.delay, tolerance)
