"""Finds the known mistake that reproduces an implementation's wrong answers.

A mistake predicts, in exact arithmetic, the answer that it would give. It is named only if that
explains most of the failures and is not contradicted by the passes.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from exact import InputError
from proofs_check.conformance.judging.criteria import Failure, Judgement
from proofs_check.conformance.kinds import KINDS, kind_of
from proofs_check.conformance.kinds.answers import Answer, Reference, delay_of
from proofs_check.conformance.kinds.kind import Prediction, Sign

_AGREEMENT = Fraction(4, 5)
_LEAST_SYMPTOMS = Fraction(3)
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
        wrong, right = (
            _spread([x for x in some if kind_of(x.case) is kind], kind.examined)
            for some in (answered, passes)
        )
        for name, advice, predictions in kind.mistakes:
            for predict in predictions:
                if most < len(wrong) and (matched := _explained(predict, wrong, right)) > most:
                    found, most = Diagnosis(name, advice, matched, len(wrong)), matched
        # A symptom can be a crash or a hang.
        failed = _spread([x for x in failures if kind_of(x.case) is kind], kind.examined)
        for name, advice, signs in kind.symptoms:
            for sign in signs:
                if most < len(failed) and (matched := _shown_by(sign, failed, right)) > most:
                    found, most = Diagnosis(name, advice, matched, len(failed)), matched
    return found


def _spread(judgements: Sequence[Judgement], most: int) -> Sequence[Judgement]:
    return judgements[:: -(-len(judgements) // most) or 1]


def _explained(
    predict: Prediction[Reference], wrong: Sequence[Judgement], right: Sequence[Judgement]
) -> int:
    """How many failures it reproduces; 0 if the evidence is too weak, or contradicts it."""
    outcomes = list(_outcomes(predict, wrong))
    matches = [answer for answer, same in outcomes if same]
    # Many mistakes would say "infeasible", so that alone is no evidence.
    if all(answer.delay is None for answer in matches):
        return 0
    if len(matches) < _AGREEMENT * len(outcomes) or 3 * len(matches) < len(wrong):
        return 0
    consistent = [same for _, same in _outcomes(predict, right)]
    return len(matches) if sum(consistent) >= _AGREEMENT * len(consistent) else 0


def _shown_by(sign: Sign[Reference], wrong: Sequence[Judgement], right: Sequence[Judgement]) -> int:
    """How many failures show the sign; 0 if the evidence is too weak, or contradicts it."""

    def verdicts(judgements: Sequence[Judgement]) -> Iterator[bool]:
        for found in judgements:
            with suppress(InputError, OverflowError):
                if (fits := sign(found.best, found.answer, found.fault)) is not None:
                    yield fits

    shown = list(verdicts(wrong))
    answered = sum(x.answer is not None for x in wrong)
    if sum(shown) < max(_LEAST_SYMPTOMS, Fraction(answered, 3), _AGREEMENT * len(shown)):
        return 0
    consistent = list(verdicts(right))
    return sum(shown) if sum(consistent) >= _AGREEMENT * len(consistent) else 0


def _outcomes(
    predict: Prediction[Reference], judgements: Sequence[Judgement]
) -> Iterator[tuple[Answer, bool]]:
    for found in judgements:
        try:
            predicted = predict(found.best)
        except InputError:
            continue  # the mistake leads beyond a limit
        if predicted is not None and found.answer is not None:
            yield predicted, _reproduces(predicted, found.answer, found)


def _same_delay(predicted: Answer, given: Answer) -> bool:
    if predicted.delay is None or given.delay is None:
        return predicted.delay is given.delay
    return abs(predicted.delay - given.delay) <= _CLOSE * max(Fraction(1), abs(predicted.delay))


def _reproduces(predicted: Answer, given: Answer, found: Judgement) -> bool:
    """A failure is reproduced only if the prediction is wrong in the same way."""
    if (same := _same_delay(predicted, given)) and found.fault:
        if found.fault.kind == "thresholds":
            return predicted.thresholds == given.thresholds
        return found.fault.kind in ("status", "delay") and predicted.delay != delay_of(found.best)
    return same
