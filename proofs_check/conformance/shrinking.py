"""From a failing case to a small one that fails in the same way, by Hypothesis."""

import time
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exact import InputError, Link, solve
from proofs_check.conformance import strategies
from proofs_check.conformance.cases import Case, size
from proofs_check.conformance.drawing import ALPHAS
from proofs_check.conformance.judge import Judgement
from proofs_check.conformance.margins import within_margins

MAX_SECONDS = 15
_SETTINGS = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate, Phase.shrink],
    verbosity=Verbosity.quiet,
    suppress_health_check=list(HealthCheck),
)


def shrink(first: Judgement, examine: Callable[[Case], Judgement]) -> Judgement:
    """The smallest failure met. One that is within the margins stays within them."""
    assert first.fault is not None
    kind, fair = first.fault.kind, within_margins(first.best)
    failures, tried = [first], {(first.case.link, first.case.budget): True}
    deadline = time.monotonic() + MAX_SECONDS

    def attempt(case: Case) -> bool:
        with suppress(InputError):  # a case beyond the limits is no witness
            if time.monotonic() < deadline and (
                not fair or within_margins(solve(case.link, case.budget))
            ):
                found = examine(case)
                if found.fault and found.fault.kind == kind:
                    failures.append(found)
                    return True
        return False

    def fails(problem: tuple[Link, Fraction]) -> bool:
        # Each case is asked once, so an unsteady implementation cannot confuse Hypothesis.
        if problem not in tried:
            tried[problem] = attempt(Case.of(*problem, "shrunk"))
        return tried[problem]

    small = strategies.problems(strategies.links(max_states=3, max_buffer=4))
    with suppress(NoSuchExample):
        find(small | _relatives(first.case), fails, settings=_SETTINGS)
    return min(failures, key=lambda failure: size(failure.case))


@st.composite
def _relatives(draw: st.DrawFn, case: Case) -> tuple[Link, Fraction]:
    """The case with some of its parts made simpler: for faults that no tiny case shows."""
    link = case.link
    states = draw(st.integers(min(2, link.states), link.states) | st.just(link.states))
    buffer = draw(st.integers(1, int(min(link.buffer, 100))) | st.just(link.buffer))
    alpha = draw(st.sampled_from(ALPHAS) | st.just(link.alpha))
    merged = [*link.eta[: states - 1], sum(link.eta[states - 1 :])]
    eta = draw(st.sampled_from([[Fraction(1, states)] * states, merged]))
    power = link.power[:states] if draw(st.booleans()) else range(1, states + 1)
    simpler = Link(alpha, eta, power, buffer)
    return simpler, draw(strategies.budgets(simpler) | st.just(case.budget))
