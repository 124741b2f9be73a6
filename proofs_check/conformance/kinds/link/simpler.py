"""Hypothesis's search for a link that is simpler than a failing one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

from hypothesis import HealthCheck, Phase, Verbosity, find, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from exact import Link
from proofs_check.conformance.kinds.case import Case
from proofs_check.conformance.kinds.drawing import MAX_BUFFER, T, picker
from proofs_check.conformance.kinds.link.sampling import ALPHAS, draw_budget, draw_case

_SETTINGS = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate, Phase.shrink],
    verbosity=Verbosity.quiet,
    suppress_health_check=list(HealthCheck),
)


def search(case: Case, fails: Callable[[Case], bool]) -> None:
    """Shrink a tiny case that fails, or else a relative of this one."""
    for cases in (_tiny(), _relatives(case)):
        with suppress(NoSuchExample):
            find(cases, fails, settings=_SETTINGS)
            return


@st.composite
def _tiny(draw: st.DrawFn) -> Case:
    return draw_case(picker(draw), (), (), max_states=3, max_buffer=4)


@st.composite
def _relatives(draw: st.DrawFn, case: Case) -> Case:
    """The case with some of its parts made simpler: for faults that no tiny case shows."""

    def part(simpler: Sequence[T], own: T) -> T:
        """The case's own value half of the time, and otherwise a simpler one."""
        index = draw(st.integers(0, 2 * len(simpler)))
        return simpler[index] if index < len(simpler) else own

    link = case.link
    states = part(range(2, link.states), link.states)
    buffers: Sequence[float] = range(1, int(min(link.buffer, MAX_BUFFER)))
    buffer = part(buffers, link.buffer)
    merged = [*link.eta[: states - 1], sum(link.eta[states - 1 :], Fraction(0))]
    eta = part([[Fraction(1, states)] * states], merged)
    power = part([tuple(map(Fraction, range(1, states + 1)))], link.power[:states])
    simpler = Link(part(ALPHAS, link.alpha), eta, power, buffer)
    return Case.of(simpler, part([draw_budget(picker(draw), simpler)], case.budget))
