"""A whole check: judge each case, name a known mistake if one fits, and shrink a failure."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import takewhile
from typing import Any

from exact import InputError
from proofs_check.conformance.cases.sources import suite
from proofs_check.conformance.judging.criteria import (
    TOLERANCE,
    Failure,
    Judgement,
    checked_tolerance,
    judge,
)
from proofs_check.conformance.judging.diagnosis import Diagnosis, diagnose
from proofs_check.conformance.judging.replies import Ask, call
from proofs_check.conformance.judging.simulators.pooling import UNDECIDED, Pool
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault, delay_of
from proofs_check.conformance.kinds.case import AnyCase, call_text, case_of, named, size

MAX_KEPT = 1000
"""The most failures that a report lists, and the most cases that a note names."""

MAX_UNDECIDED = Fraction(1, 10)
SHRINK_SECONDS = 15

_UNREAD = ("crash", "garbage", "timeout")


@dataclass(frozen=True)
class Note:
    text: str
    count: int
    cases: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of a check. It is true only if there were cases and all of them passed.

    `not_run` counts the cases that were left without an answer, for the reason `given_up`, and
    `with_thresholds` the answers that gave thresholds. `loosest` is the tolerance at which every
    failure would have passed, if there is one. For a simulator, what its answers say when `pooled`
    must pass too, and up to a tenth of the cases may be `undecided`.
    """

    passed: int
    failed: int
    not_run: int
    with_thresholds: int
    failures: tuple[Failure, ...]
    kinds: tuple[tuple[str, int], ...]
    notes: tuple[Note, ...]
    diagnosis: Diagnosis | None
    smallest: Failure | None
    loosest: Fraction | None
    with_policy: int
    with_values: int
    undecided: int
    pooled: Pool | None
    given_up: str | None

    def __bool__(self) -> bool:
        decided = self.undecided <= MAX_UNDECIDED * (self.passed + self.undecided)
        unbiased = not (self.pooled and self.pooled.fault)
        return self.passed > 0 and self.failed == self.not_run == 0 and decided and unbiased

    def __repr__(self) -> str:
        parts = [f"passed={self.passed}", f"failed={self.failed}"]
        if self.undecided:
            parts.append(f"undecided={self.undecided}")
        if pool := self.pooled:
            parts.append(f"bias={pool.bias:.2%} ± {pool.margin:.2%}")
            if pool.fault:
                parts.append(f"fault={pool.fault!r}")
        if self.diagnosis:
            parts.append(f"mistake={self.diagnosis.mistake!r}")
        if self.smallest:
            parts.append(f"at {call_text(self.smallest.case)}: {self.smallest.fault.reason}")
        return f"Report({', '.join(parts)})"


def check(
    function: Callable[..., object],
    cases: Iterable[AnyCase] | None = None,
    *,
    tolerance: object = TOLERANCE,
    fractions: bool = False,
    shrink: bool = True,
) -> Report:
    """Compare a solver or a simulator with the exact answers, in this process.

    Args:
        function: It gets each case's `inputs`, which for a link are (alpha, eta, P, Q, p_max).
            docs/check.md says what it may return.
        cases: The cases to ask about, by default those of the suite `core`.
        tolerance: The relative error allowed. With `fractions`, 0 asks for the exact answer.
        fractions: Give the function exact fractions in place of floats.
        shrink: After a failure, look for a small case that fails in the same way.

    Returns:
        A `Report`, which is true only if every case passed.

    >>> import delaypower as dp
    >>> case = dp.Case.of(dp.Link("1/2", ["1/2", "1/2"], [1, 2], 1), budget="5/8")
    >>> dp.check(lambda alpha, eta, P, Q, p_max: 1.0, [case])
    Report(passed=1, failed=0)
    """
    if not callable(function):
        raise InputError(f"check needs the function to judge, not a {type(function).__name__}.")

    def ask(case: AnyCase) -> Answer | Fault:
        try:
            return call(function, case, fractions)
        except (Exception, SystemExit) as error:
            return Fault("crash", f"it raised {type(error).__name__}: {error}")

    chosen = suite() if cases is None else cases
    return question(ask, chosen, checked_tolerance(tolerance), not fractions, shrink)


def question(
    ask: Ask,
    cases: Iterable[AnyCase],
    tolerance: Fraction,
    floats: bool,
    shrink: bool,
    advance: Callable[[], None] = lambda: None,
) -> Report:
    """Ask an implementation about each case."""

    def ask_and_judge(case: AnyCase) -> Judgement:
        posed = kind_of(case).posed(case)
        return examine(posed, ask(posed), tolerance, floats)

    report = summarize(map(ask_and_judge, cases), tolerance, partial(_shares_seed, ask), advance)
    first = report.smallest
    answers_at_all = report.passed or any(failure.answer for failure in report.failures)
    # A search through a simulator's answers would find one that is off by chance.
    if shrink and first and answers_at_all and not is_estimate(first):
        from hypothesis import currently_in_test_context

        if not currently_in_test_context():  # there the user's own search shrinks the case
            return replace(report, smallest=_shrunk(first, ask_and_judge, tolerance))
    return report


def _shrunk(
    first: Failure, examine: Callable[[AnyCase], Judgement], tolerance: Fraction
) -> Failure:
    """The smallest case found that fails alike. If the first is within the margins, so is this."""
    kind, deadline = kind_of(first.case), time.monotonic() + SHRINK_SECONDS
    is_fair = kind.fair(first.best)
    # Each case is asked once, so an unsteady implementation cannot confuse the search.
    failures, tried = [first], {named(first.case, "shrunk").id: True}

    def fails(case: AnyCase) -> bool:
        case = named(case, "shrunk")
        if case.id not in tried and time.monotonic() < deadline:
            tried[case.id] = False
            with suppress(InputError):  # a case beyond the limits is no witness
                if not is_fair or kind.fair(kind.reference(case, tolerance)):
                    found = examine(case)
                    if isinstance(found, Failure) and found.fault.kind == first.fault.kind:
                        failures.append(found)
                        tried[case.id] = True
        return tried.get(case.id, False)

    kind.search(first.case, fails)
    case: AnyCase | None = first.case
    while case:  # go on from the first simpler case that fails
        in_time = takewhile(lambda _: time.monotonic() < deadline, kind.simpler(case))
        case = next((x for x in in_time if size(x) < size(case) and fails(x)), None)
    return min(failures, key=lambda failure: size(failure.case))


def examine(case: AnyCase, reply: Answer | Fault, tolerance: Fraction, floats: bool) -> Judgement:
    """Judge one reply. A delay with a standard error is left for `summarize` to judge."""
    found = judge(case, reply, tolerance, floats)
    if found.answer and is_estimate(found) and found.fault and found.fault.kind == "delay":
        excused = replace(found.answer, delay=delay_of(found.best))
        return replace(judge(case, excused, tolerance, floats), answer=found.answer)
    return found


def is_estimate(found: Judgement) -> bool:
    return found.answer is not None and found.answer.stderr is not None


def _shares_seed(ask: Ask, found: Judgement) -> bool | None:
    """Ask again with doubled powers. Only the same random numbers then give the same delay."""

    def doubled(value: Any) -> Any:
        return [doubled(x) for x in value] if isinstance(value, tuple) else 2 * value

    inputs, first = found.case.inputs, found.answer
    twin = inputs | {key: doubled(inputs[key]) for key in ("power", "budget") if key in inputs}
    second = ask(case_of(twin, "twin"))
    if isinstance(second, Fault) or second.delay is None:
        return None
    assert first and first.delay is not None and first.stderr is not None
    return abs(first.delay - second.delay) <= first.stderr / 1000


def summarize(
    judgements: Iterable[Judgement],
    tolerance: Fraction,
    shares_seed: Callable[[Judgement], bool | None],
    advance: Callable[[], None],
) -> Report:
    """Make the report. `shares_seed` tells whether a simulator reuses a case's random numbers."""
    tally, estimates, pool = _Tally(), [], None
    for found in judgements:
        advance()
        if is_estimate(found) and not found.fault:
            estimates.append(found)
        else:
            tally.add(found)
    if estimates:
        from proofs_check.conformance.judging.simulators import estimates as noisy  # loads SciPy

        judged, pool = noisy.judge_estimates(estimates, tolerance, shares_seed)
        for found in judged:
            tally.add(found)
    return tally.report(pool)


class _Tally:
    """Counts all judgements, and keeps the first `MAX_KEPT` of each sort."""

    def __init__(self) -> None:
        self.passes: list[Judgement] = []
        self.failures: list[Failure] = []
        self.kinds: Counter[str] = Counter()
        self.noted: Counter[str] = Counter()
        self.named: dict[str, list[str]] = {}
        self.total = self.not_run = self.with_thresholds = self.with_policy = 0
        self.with_values = 0
        self.loosest: Fraction | None = Fraction(0)
        self.given_up: str | None = None

    def add(self, found: Judgement) -> None:
        if found.fault and found.fault.kind == "not run":
            self.not_run, self.given_up = self.not_run + 1, found.fault.reason
            return
        self.total += 1
        self.with_thresholds += bool(found.answer and found.answer.thresholds is not None)
        self.with_policy += bool(found.answer and (found.answer.policy or found.answer.choices))
        self.with_values += bool(found.answer and (found.answer.values or found.answer.gain))
        if isinstance(found, Failure):
            if len(self.failures) < MAX_KEPT:
                self.failures.append(found)
            self.kinds[found.fault.kind] += 1
            error = found.fault.error
            self.loosest = None if self.loosest is None or not error else max(self.loosest, error)
        elif len(self.passes) < MAX_KEPT and not is_estimate(found):
            self.passes.append(found)
        for text in found.notes:
            self.noted[text] += 1
            if self.noted[text] <= MAX_KEPT:
                self.named.setdefault(text, []).append(found.case.id)

    def report(self, pool: Pool | None) -> Report:
        if not self.total:
            raise InputError("There is no case to check, and checking nothing is not a pass.")
        return Report(
            passed=self.total - self.kinds.total() - self.noted[UNDECIDED],
            failed=self.kinds.total(),
            not_run=self.not_run,
            with_thresholds=self.with_thresholds,
            failures=tuple(self.failures),
            kinds=tuple(self.kinds.most_common()),
            notes=tuple(Note(text, n, tuple(self.named[text])) for text, n in self.noted.items()),
            diagnosis=diagnose(self.failures, self.passes),
            smallest=min(self.failures, key=_interest, default=None),
            loosest=self.loosest or None,
            with_policy=self.with_policy,
            with_values=self.with_values,
            undecided=self.noted[UNDECIDED],
            pooled=pool,
            given_up=self.given_up,
        )


def _interest(failure: Failure) -> tuple[object, ...]:
    """A sort key: wrong answers come first, as they teach most, and hangs last."""
    kind = failure.fault.kind
    trivial = size(failure.case)[0] == 1
    return _UNREAD.index(kind) if kind in _UNREAD else -1, trivial, size(failure.case)
