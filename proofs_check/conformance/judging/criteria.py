"""The verdict on one reply."""

from dataclasses import dataclass
from fractions import Fraction

from exact import InputError, Optimum
from exact.core.numbers import rational, short_text
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import DIGITS, Answer, Fault, Reference, delay_of
from proofs_check.conformance.kinds.case import AnyCase, naming

TOLERANCE = Fraction(1, 10**6)

ENCLOSED = (
    f"The exact answer is long, so the answer was judged against proven bounds of {DIGITS} digits."
)
ROUNDED_INPUT = (
    "The answer is right only for the floats nearest to the input, which cannot express this "
    "case. --fractions gives a function or a program the exact input."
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


def checked_tolerance(value: object, name: str = "tolerance") -> Fraction:
    tolerance = rational(value, name)
    if not 0 <= tolerance < 1:
        raise InputError(f"{name} must be from 0 to below 1, but is {short_text(tolerance)}.")
    return tolerance


def judge(case: AnyCase, reply: Answer | Fault, tolerance: Fraction, floats: bool) -> Judgement:
    """Judge a reply. With `floats` it may also be right for the input as rounded to floats."""
    kind = kind_of(case)
    with naming(case):
        best = kind.reference(case, tolerance)
        if isinstance(reply, Fault):
            return Failure(case, best, None, reply)
        found = kind.judge(best, reply, tolerance)
    if not isinstance(found, Fault):
        notes = (*found, ENCLOSED) if isinstance(best, Optimum) and best.digits else found
        return Judgement(case, best, reply, None, reply.notes + notes)
    for other in kind.as_floats(case) if floats else ():
        moved = kind.judge(best, Answer(delay_of(other)), tolerance)
        if isinstance(moved, Fault) and not isinstance(kind.judge(other, reply, tolerance), Fault):
            return Judgement(case, best, reply, None, (*reply.notes, ROUNDED_INPUT))
    return Failure(case, best, reply, found, reply.notes)
