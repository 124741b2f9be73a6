"""Finds the known mistake that reproduces an implementation's wrong answers.

A mistake predicts, in exact arithmetic, the answer that it would give. It is named only if that
explains most of the failures and is not contradicted by the passes.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from exact import InputError
from proofs_check.conformance.judging.criteria import Failure, Judgement
from proofs_check.conformance.kinds import KINDS, kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault, Reference, delay_of
from proofs_check.conformance.kinds.case import AnyCase
from proofs_check.conformance.kinds.kind import Kind, Prediction, Sign

_AGREEMENT = Fraction(4, 5)
_LEAST_SYMPTOMS = 3
_CLOSE = Fraction(1, 10**5)


@dataclass(frozen=True)
class Diagnosis:
    """The mistake gives the same answer in `matched` of the `examined` failures."""

    mistake: str
    advice: str
    matched: int
    examined: int


def diagnose(failures: Sequence[Failure], passes: Sequence[Judgement]) -> Diagnosis | None:
    """The mistake that reproduces the most failures, if the evidence supports any."""
    answered = [failure for failure in failures if failure.answer and not failure.answer.stderr]
    found, most = None, 0
    for kind in KINDS:
        failed, wrong, right = (_examined(kind, some) for some in (failures, answered, passes))
        for name, advice, predictions in kind.mistakes:
            for predict in predictions if most < len(wrong) else ():
                matches = _matches(partial(_reproduces, predict), wrong, right)
                # Many mistakes would say "infeasible", so that alone is no evidence.
                has_delay = any(x.answer and x.answer.delay is not None for x in matches)
                if len(matches) > most and has_delay:
                    found, most = Diagnosis(name, advice, len(matches), len(wrong)), len(matches)
        for name, advice, signs in kind.symptoms:
            for sign in signs if most < len(failed) else ():
                matches = _matches(sign, failed, right)  # a crash or a hang can be a symptom too
                if len(matches) > most and len(matches) >= _LEAST_SYMPTOMS:
                    found, most = Diagnosis(name, advice, len(matches), len(failed)), len(matches)
    return found


def _examined(kind: Kind[AnyCase, Reference], among: Sequence[Judgement]) -> list[Judgement]:
    """At most `kind.examined` judgements of this kind, evenly spaced."""
    own = [x for x in among if kind_of(x.case) is kind]
    return own[:: math.ceil(len(own) / kind.examined) or 1]


def _matches(
    sign: Sign[Reference], wrong: Sequence[Judgement], right: Sequence[Judgement]
) -> list[Judgement]:
    """The failures that show the sign. There are none if too few do, or the passes disagree."""

    def verdicts(judgements: Sequence[Judgement]) -> Iterator[tuple[Judgement, bool]]:
        for found in judgements:
            with suppress(InputError, OverflowError):  # the mistake leads beyond a limit
                if (fits := sign(found.best, found.answer, found.fault)) is not None:
                    yield found, fits

    applicable = list(verdicts(wrong))
    matches = [found for found, fits in applicable if fits]
    answered = sum(x.answer is not None for x in wrong)
    if not matches or len(matches) < _AGREEMENT * len(applicable) or 3 * len(matches) < answered:
        return []
    consistent = [fits for _, fits in verdicts(right)]
    return matches if sum(consistent) >= _AGREEMENT * len(consistent) else []


def _reproduces(
    predict: Prediction[Reference], best: Reference, given: Answer | None, fault: Fault | None
) -> bool | None:
    """A failure is reproduced only if the prediction is wrong in the same way."""
    if given is None or (predicted := predict(best)) is None:
        return None
    if (same := _same_delay(predicted, given)) and fault:
        if fault.kind == "thresholds":
            return predicted.thresholds == given.thresholds
        return fault.kind in ("status", "delay") and predicted.delay != delay_of(best)
    return same


def _same_delay(predicted: Answer, given: Answer) -> bool:
    if predicted.delay is None or given.delay is None:
        return predicted.delay is given.delay
    return abs(predicted.delay - given.delay) <= _CLOSE * max(Fraction(1), abs(predicted.delay))
