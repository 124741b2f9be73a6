"""Ready-made properties. Each takes `function(alpha, eta, P, Q, p_max)`, runs Hypothesis on it, and
raises AssertionError with a small case if the property fails.

    def test_convex():
        properties.convex_delay(my_solver)
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from hypothesis import HealthCheck, Phase, currently_in_test_context, given, note, settings
from hypothesis import strategies as st

from exact import InputError, Link, decimal_text, solve
from proofs_check.conformance import strategies
from proofs_check.conformance.judging.criteria import TOLERANCE, checked_tolerance, judge
from proofs_check.conformance.judging.replies import call
from proofs_check.conformance.kinds.answers import Answer, Fault, scale
from proofs_check.conformance.kinds.case import Case, call_text
from proofs_check.conformance.kinds.link.sampling import best_first

__all__ = [
    "ALL",
    "Property",
    "agrees_with_exact",
    "convex_delay",
    "monotone_delay",
    "ordered_thresholds",
    "scaling_invariance",
    "splitting_invariance",
]


@dataclass(frozen=True)
class _Trial:
    """One example: a link, and the user's function to ask about it."""

    function: Callable[..., object]
    link: Link
    draw: Callable[[st.SearchStrategy[Any]], Any]
    tolerance: Fraction
    fractions: bool
    margins: bool

    def budget(self, infeasible: bool = False) -> Fraction:
        among = strategies.budgets(self.link, infeasible=infeasible, margins=self.margins)
        return Fraction(self.draw(among))

    def ask(self, case: Case) -> Answer | Fault:
        note(f"Called with {call_text(case)}")
        return call(self.function, case, self.fractions)

    def answer(self, budget: Fraction, link: Link | None = None) -> Answer:
        """At a feasible budget. Giving no delay fails, or else it would pass every property."""
        reply = self.ask(Case.of(link or self.link, budget))
        if isinstance(reply, Fault):
            raise AssertionError(reply.reason)
        _require(reply.delay is not None, "it says infeasible, but the budget is feasible")
        return reply

    def delay(self, budget: Fraction, link: Link | None = None) -> Fraction:
        return Fraction(self.answer(budget, link).delay or 0)

    def allowance(self, *budgets: Fraction) -> Fraction:
        """Each answer may be off by as much as `check` allows."""
        optima = (solve(self.link, budget) for budget in budgets)
        return self.tolerance * sum(scale(best) for best in optima if best.status == "optimal")


class Property:
    """Call it on a function to test it."""

    def __init__(self, statement: Callable[[_Trial], None]) -> None:
        self._statement = statement
        self.__name__, self.__doc__ = statement.__name__, statement.__doc__

    def __repr__(self) -> str:
        return self.__name__

    def __call__(
        self,
        function: Callable[..., object],
        *,
        links: st.SearchStrategy[Link] | None = None,
        examples: int | None = None,
        tolerance: object = TOLERANCE,
        fractions: bool = False,
        margins: bool = True,
    ) -> None:
        """`examples` defaults to Hypothesis's current setting. `fractions` passes exact input."""
        if not callable(function):
            raise InputError(f"{self} needs the function to test, not a {type(function).__name__}.")
        allowed = checked_tolerance(tolerance)
        nested = currently_in_test_context()
        chosen = settings(
            max_examples=settings().max_examples if examples is None else examples,
            deadline=None,
            derandomize=nested or settings().derandomize,  # the outer search repeats a failure
            phases=[phase for phase in settings().phases if phase != Phase.explain],
            report_multiple_bugs=False,
            suppress_health_check=[HealthCheck.too_slow],
        )
        among = (strategies.links() if links is None else links).map(best_first)

        def holds(link: Link, data: st.DataObject) -> None:
            self._statement(_Trial(function, link, data.draw, allowed, fractions, margins))

        def search() -> None:
            chosen(given(among, st.data())(holds))()

        if not nested:
            return search()
        with ThreadPoolExecutor(1) as thread:  # Hypothesis allows a thread only one search
            return thread.submit(search).result()


def _require(condition: bool, failure: str) -> None:
    if not condition:  # not an assert, which python -O would drop
        raise AssertionError(failure)


def _listed(*numbers: Fraction) -> str:
    return ", ".join(decimal_text(number, 10) for number in numbers)


@Property
def agrees_with_exact(trial: _Trial) -> None:
    """The answer passes `check`."""
    case = Case.of(trial.link, trial.budget(infeasible=True))
    fault = judge(case, trial.ask(case), trial.tolerance, floats=not trial.fractions).fault
    _require(fault is None, fault.reason if fault else "")


@Property
def ordered_thresholds(trial: _Trial) -> None:
    """The best state's threshold is 0, and a state of larger power has no lower one: Theorem 2."""
    link, levels = trial.link, trial.answer(trial.budget()).thresholds
    if levels is None or len(levels) != link.states:
        raise AssertionError("it does not give one threshold per state, under 'thresholds'")
    rising = [(m, n) for m, n in combinations(link.order, 2) if link.power[m] < link.power[n]]
    _require(
        levels[link.order[0]] == 0 and all(0 <= levels[m] <= levels[n] for m, n in rising),
        f"its thresholds {list(levels)} do not rise from 0 with the power",
    )


@Property
def monotone_delay(trial: _Trial) -> None:
    """More power never means more delay."""
    low, high = sorted([trial.budget(), trial.budget()])
    slow, quick = trial.delay(low), trial.delay(high)
    _require(
        quick <= slow + trial.allowance(low, high),
        f"at the budgets {_listed(low, high)} its delay rises: {_listed(slow, quick)}",
    )


@Property
def convex_delay(trial: _Trial) -> None:
    """Halfway between two budgets the delay is at most halfway between theirs."""
    low, high = sorted([trial.budget(), trial.budget()])
    budgets = low, (low + high) / 2, high
    left, middle, right = map(trial.delay, budgets)
    _require(
        middle <= (left + right) / 2 + trial.allowance(*budgets),
        f"at the budgets {_listed(*budgets)} its delays {_listed(left, middle, right)} "
        "are not convex",
    )


@Property
def scaling_invariance(trial: _Trial) -> None:
    """The unit of power does not matter."""
    link, budget = trial.link, trial.budget()
    factor = Fraction(trial.draw(st.sampled_from(["2", "1/2", "3", "1/5", "5"])))
    scaled = Link(link.alpha, link.eta, [power * factor for power in link.power], link.buffer)
    _same(trial, budget, trial.delay(budget * factor, scaled), f"scaling power by {factor}")


@Property
def splitting_invariance(trial: _Trial) -> None:
    """A state may be split into two of the same power."""
    link, budget = trial.link, trial.budget()
    m = trial.draw(st.integers(0, link.states - 1))
    eta = [*link.eta[:m], link.eta[m] / 3, link.eta[m] * 2 / 3, *link.eta[m + 1 :]]
    split = Link(link.alpha, eta, [*link.power[: m + 1], *link.power[m:]], link.buffer)
    _same(trial, budget, trial.delay(budget, split), f"splitting state {m + 1}")


def _same(trial: _Trial, budget: Fraction, changed: Fraction, change: str) -> None:
    delay = trial.delay(budget)
    _require(
        abs(changed - delay) <= trial.allowance(budget, budget),
        f"{change} changes its delay from {_listed(delay)} to {_listed(changed)}",
    )


ALL = (
    agrees_with_exact,
    ordered_thresholds,
    monotone_delay,
    convex_delay,
    scaling_invariance,
    splitting_invariance,
)
