"""Known mistakes in solving a model. Each predicts the answer that a solver with it would give."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from exact import Model
from exact.core.numbers import Extended, to_fraction
from exact.mdp.program import Simplex
from exact.model.program import Balance
from exact.model.questions import Question, ratio
from proofs_check.conformance.kinds.answers import Answer, Means
from proofs_check.conformance.kinds.case import numbers
from proofs_check.conformance.kinds.kind import AFTER_ARRIVALS, Mistake
from proofs_check.conformance.kinds.model.references import ModelAnswer, reference

_SECONDS = 2


def _solved_with(best: ModelAnswer, **changes: Any) -> Answer:
    changed = Model(**numbers(best.model) | changes, first_rate=1)
    return Answer(reference(changed, best.limits["power"], best.max_loss).upper)


def _reported(delay: Callable[[Means, Fraction], Extended], best: ModelAnswer) -> Answer:
    """The policy is right, but `delay` is computed wrongly from its means and the arrival rate."""
    if best.status == "infeasible":
        return Answer(None)
    return Answer(Fraction(delay(Means.of(best), _load(best).rate)))


def _after_arrivals(best: ModelAnswer) -> Answer | None:
    """Such a solver reserves room for the largest batch, and counts the slot of arrival.

    It counts loss differently, so nothing is predicted where it may lose packets.
    """
    room = best.model.buffer - best.model.largest_batch
    found = reference(best.model.with_buffer(max(1, room)), best.limits["power"], best.max_loss)
    if (
        found.status == "infeasible"
        or found.loss_bounds.lower
        or room < 0
        or (room == 0 and found.upper)
    ):
        return None if best.max_loss else Answer(None)
    return Answer(found.upper + 1)


def _load(best: ModelAnswer) -> Any:
    from exact.model.truncation.load import Load  # loads NumPy

    return Load(best.model)


def _forgetful(source: str, best: ModelAnswer) -> Answer:
    return _solved_with(best, **{source: getattr(_load(best), source).shares})


def _loss_per_slot(best: ModelAnswer) -> Answer:
    return Answer(
        reference(best.model, best.limits["power"], best.max_loss / _load(best).rate).upper
    )


class _Overflowing(Model):
    """A model whose scheduler need not make room."""

    def allowed(self, waiting: int, m: int) -> tuple[int, ...]:
        return self._offered[m][min(waiting, self.rates)]


def _overflowing(best: ModelAnswer) -> Answer:
    solver = Simplex(Balance(_Overflowing(**numbers(best.model))), _SECONDS)
    found = solver.minimize(Question.of("delay", power=best.limits["power"], loss=best.max_loss))
    return Answer(to_fraction(ratio(found.means, "delay")) if found else None)


_MEMORY = "The state between slots must remember the last draw of a source that is a matrix."
MISTAKES: list[Mistake[ModelAnswer]] = [
    (
        "delay not divided by the throughput",
        "That is the mean queue length. Divide it by the packets delivered per slot.",
        [partial(_reported, lambda run, rate: run.delay * rate * (1 - run.loss))],
    ),
    (
        "delay counts the slot of sending",
        "Counting the queue after the arrivals is another convention. Here it is counted after "
        "sending, so a packet that is sent as it arrives has delay 0.",
        [partial(_reported, lambda run, rate: run.delay + 1)],
    ),
    (*AFTER_ARRIVALS, [_after_arrivals]),
    (
        "delay per offered packet",
        "Divide the mean queue length by the packets delivered per slot, not by those offered.",
        [partial(_reported, lambda run, rate: run.delay * (1 - run.loss))],
    ),
    (
        "loss counted per slot",
        "`max_loss` limits the share of the offered packets that are lost.",
        [_loss_per_slot],
    ),
    (
        "errors ignored",
        "With probability error[m][s - 1] the whole block fails, and stays queued.",
        [partial(_solved_with, error=None)],
    ),
    ("Markov channel taken as independent", _MEMORY, [partial(_forgetful, "channel")]),
    ("Markov arrivals taken as independent", _MEMORY, [partial(_forgetful, "arrivals")]),
    (
        "buffer off by one",
        "Queue lengths run from 0 to the buffer, and are counted after sending.",
        [
            lambda best: _solved_with(best, buffer=best.model.buffer + 1),
            lambda best: _solved_with(best, buffer=best.model.buffer - 1),
        ],
    ),
    (
        "overflowing on purpose",
        "The scheduler must make room if it can: it sends at least the packets waiting less the "
        "buffer, or else the largest rate on offer.",
        [_overflowing],
    ),
]
