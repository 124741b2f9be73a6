"""Ready-made property tests. Each runs Hypothesis on a solver that you give it.

Those in `ALL` take `function(alpha, eta, P, Q, p_max)`, and those in `ALL_MDP` take
`function(transitions, costs, discount)`. `Property` describes the other arguments.

    def test_convex():
        properties.convex_delay(my_solver)
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any, Generic, TypeVar

from hypothesis import HealthCheck, Phase, currently_in_test_context, given, note, settings
from hypothesis import strategies as st

from exact import InputError, Link, decimal_text, solve
from proofs_check.conformance import strategies
from proofs_check.conformance.judging.criteria import TOLERANCE, checked_tolerance, judge
from proofs_check.conformance.judging.replies import call
from proofs_check.conformance.kinds.answers import Answer, Fault, scale
from proofs_check.conformance.kinds.case import Case, MDPCase, Vector, call_text
from proofs_check.conformance.kinds.link.sampling import best_first
from proofs_check.conformance.kinds.mdp.chains import relabelled
from proofs_check.conformance.kinds.mdp.judge import NoPolicyError, distance, implied_costs, unit
from proofs_check.conformance.kinds.mdp.references import reference

__all__ = [
    "ALL",
    "ALL_MDP",
    "Property",
    "agrees_on_mdps",
    "agrees_with_exact",
    "convex_delay",
    "cost_scaling_invariance",
    "cost_shift_invariance",
    "monotone_delay",
    "ordered_thresholds",
    "relabelling_invariance",
    "scaling_invariance",
    "splitting_invariance",
]


_FACTORS = st.sampled_from([Fraction(x) for x in ("2", "1/2", "3", "1/5", "5")])

Example = TypeVar("Example", Link, MDPCase)


@dataclass(frozen=True)
class _Trial(Generic[Example]):
    """One example, and the user's function to ask about it."""

    function: Callable[..., object]
    example: Example
    draw: Callable[[st.SearchStrategy[Any]], Any]
    tolerance: Fraction
    fractions: bool
    margins: bool

    def ask(self, case: Case | MDPCase) -> Answer:
        note(f"Called with {call_text(case)}")
        reply = call(self.function, case, self.fractions)
        if isinstance(reply, Fault):
            raise AssertionError(reply.reason)
        return reply

    def require_pass(self, case: Case | MDPCase) -> None:
        if fault := judge(case, self.ask(case), self.tolerance, floats=not self.fractions).fault:
            raise AssertionError(fault.reason)

    def budget(self: "_Trial[Link]", infeasible: bool = False) -> Fraction:
        among = strategies.budgets(self.example, infeasible=infeasible, margins=self.margins)
        return Fraction(self.draw(among))

    def answer(self: "_Trial[Link]", budget: Fraction, link: Link | None = None) -> Answer:
        """Ask at a feasible budget. Giving no delay fails, or else it would pass every property."""
        reply = self.ask(Case.of(link or self.example, budget))
        _require(reply.delay is not None, "it says infeasible, but the budget is feasible")
        return reply

    def delay(self: "_Trial[Link]", budget: Fraction, link: Link | None = None) -> Fraction:
        return Fraction(self.answer(budget, link).delay or 0)

    def allowance(self: "_Trial[Link]", *budgets: Fraction) -> Fraction:
        """The sum of the errors that `check` allows at these budgets."""
        optima = (solve(self.example, budget) for budget in budgets)
        return self.tolerance * sum(scale(best) for best in optima if best.status == "optimal")

    def costs(self, case: MDPCase) -> dict[str, Vector]:
        """What each key of the answer implies for the cost from each state, which is unique."""
        try:
            return implied_costs(reference(case), self.ask(case), self.tolerance)
        except NoPolicyError as error:
            raise AssertionError(str(error)) from None


class Property:
    """A property that every correct solver has. Call it on a solver to test that."""

    def __init__(self, statement: Callable[[_Trial[Any]], None], of_mdps: bool = False) -> None:
        self._statement, self._of_mdps = statement, of_mdps
        self.__name__, self.__doc__ = statement.__name__, statement.__doc__

    def __repr__(self) -> str:
        return self.__name__

    def __call__(
        self,
        function: Callable[..., object],
        *,
        links: st.SearchStrategy[Link] | None = None,
        mdps: st.SearchStrategy[MDPCase] | None = None,
        examples: int | None = None,
        tolerance: object = TOLERANCE,
        fractions: bool = False,
        margins: bool = True,
    ) -> None:
        """Test `function`, and raise `AssertionError` with a small case if the property fails.

        Args:
            function: The solver. It fails if it says infeasible at a feasible budget.
            links: For a property in `ALL`, the strategy, by default `strategies.links()`.
            mdps: For one in `ALL_MDP`, the strategy, by default the discounted `strategies.mdps()`.
            examples: How many to draw, by default as in Hypothesis's current settings.
            tolerance, fractions: As for `check`.
            margins: Draw only well-conditioned budgets, or MDPs if you give no strategy.
        """
        if not callable(function):
            raise InputError(f"{self} needs the function to test, not a {type(function).__name__}.")
        if (links if self._of_mdps else mdps) is not None:
            raise InputError(f"{self} takes `{'mdps' if self._of_mdps else 'links'}=` only.")
        among: st.SearchStrategy[Any]
        if self._of_mdps:
            among = strategies.mdps(margins=margins) if mdps is None else mdps
        else:
            among = (strategies.links() if links is None else links).map(best_first)
        allowed, nested = checked_tolerance(tolerance), currently_in_test_context()
        chosen = settings(
            max_examples=settings().max_examples if examples is None else examples,
            deadline=None,
            derandomize=nested or settings().derandomize,  # the outer search repeats a failure
            phases=[phase for phase in settings().phases if phase != Phase.explain],
            report_multiple_bugs=False,
            suppress_health_check=[HealthCheck.too_slow],
        )

        def holds(example: Any, data: st.DataObject) -> None:
            self._statement(_Trial(function, example, data.draw, allowed, fractions, margins))

        def search() -> None:
            chosen(given(among, st.data())(holds))()

        if not nested:
            return search()
        with ThreadPoolExecutor(1) as thread:  # Hypothesis allows a thread only one search
            return thread.submit(search).result()


_mdp_property = partial(Property, of_mdps=True)


def _require(condition: bool, failure: str) -> None:
    if not condition:  # not an assert, which python -O would drop
        raise AssertionError(failure)


def _listed(*numbers: Fraction) -> str:
    return ", ".join(decimal_text(number, 10) for number in numbers)


@Property
def agrees_with_exact(trial: _Trial[Link]) -> None:
    """The answer passes `check`."""
    trial.require_pass(Case.of(trial.example, trial.budget(infeasible=True)))


@Property
def ordered_thresholds(trial: _Trial[Link]) -> None:
    """The best state's threshold is 0, and a state of larger power has no lower one: Theorem 2."""
    link, levels = trial.example, trial.answer(trial.budget()).thresholds
    if levels is None or len(levels) != link.states:
        raise AssertionError("it does not give one threshold per state, under 'thresholds'")
    rising = [(m, n) for m, n in combinations(link.order, 2) if link.power[m] < link.power[n]]
    _require(
        levels[link.order[0]] == 0 and all(0 <= levels[m] <= levels[n] for m, n in rising),
        f"its thresholds {list(levels)} do not rise from 0 with the power",
    )


@Property
def monotone_delay(trial: _Trial[Link]) -> None:
    """The delay does not rise with the budget."""
    low, high = sorted([trial.budget(), trial.budget()])
    slow, quick = trial.delay(low), trial.delay(high)
    _require(
        quick <= slow + trial.allowance(low, high),
        f"at the budgets {_listed(low, high)} its delay rises: {_listed(slow, quick)}",
    )


@Property
def convex_delay(trial: _Trial[Link]) -> None:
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
def scaling_invariance(trial: _Trial[Link]) -> None:
    """Scaling all powers and the budget by one factor leaves the delay unchanged."""
    link, budget = trial.example, trial.budget()
    factor = trial.draw(_FACTORS)
    scaled = Link(link.alpha, link.eta, [power * factor for power in link.power], link.buffer)
    _same(trial, budget, trial.delay(budget * factor, scaled), f"scaling power by {factor}")


@Property
def splitting_invariance(trial: _Trial[Link]) -> None:
    """Splitting a state into two of the same power leaves the delay unchanged."""
    link, budget = trial.example, trial.budget()
    m = trial.draw(st.integers(0, link.states - 1))
    eta = [*link.eta[:m], link.eta[m] / 3, link.eta[m] * 2 / 3, *link.eta[m + 1 :]]
    split = Link(link.alpha, eta, [*link.power[: m + 1], *link.power[m:]], link.buffer)
    _same(trial, budget, trial.delay(budget, split), f"splitting state {m + 1}")


def _same(trial: _Trial[Link], budget: Fraction, changed: Fraction, change: str) -> None:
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


@_mdp_property
def agrees_on_mdps(trial: _Trial[MDPCase]) -> None:
    """The answer passes `check`."""
    trial.require_pass(trial.example)


@_mdp_property
def relabelling_invariance(trial: _Trial[MDPCase]) -> None:
    """Renumbering the states only reorders their optimal costs."""
    order = trial.draw(st.permutations(range(trial.example.states)))
    changed = relabelled(trial.example, order)
    _follows(trial, changed, lambda old, s: old[order[s]], f"taking the states as {order}")


@_mdp_property
def cost_shift_invariance(trial: _Trial[MDPCase]) -> None:
    """Adding k to every cost adds k to the gain, or k/(1 − γ) to every discounted total."""
    case, shift = trial.example, trial.draw(st.sampled_from([1, -1, 10, -30]))
    changed = replace(case, costs=tuple(tuple(x + shift for x in row) for row in case.costs))
    rise = shift / (1 - (case.discount or Fraction(0)))
    _follows(trial, changed, lambda old, s: old[s] + rise, f"adding {shift} to the costs")


@_mdp_property
def cost_scaling_invariance(trial: _Trial[MDPCase]) -> None:
    """Scaling every cost by a factor scales the optimal costs by that factor."""
    case, factor = trial.example, trial.draw(_FACTORS)
    changed = replace(case, costs=tuple(tuple(x * factor for x in row) for row in case.costs))
    _follows(trial, changed, lambda old, s: old[s] * factor, f"scaling the costs by {factor}")


def _follows(
    trial: _Trial[MDPCase], changed: MDPCase, moved: Callable[[Vector, int], Fraction], change: str
) -> None:
    """`moved` gives a state's cost in the `changed` case, from the costs in the trial's own."""
    before, after = trial.costs(trial.example), trial.costs(changed)
    # Each answer may be off as `check` allows, and the first one's error is moved with it.
    first, second = (trial.tolerance * unit(reference(case)) for case in (trial.example, changed))
    for key in sorted(before.keys() & after.keys()):
        expected = tuple(moved(before[key], s) for s in range(changed.states))
        spread = moved(tuple(x + first for x in before[key]), 0) - expected[0]
        _require(
            distance(after[key], expected) <= spread + second,
            f"after {change}, by its {key} the states cost {_listed(*after[key])}, "
            f"and not {_listed(*expected)}",
        )


ALL_MDP = (agrees_on_mdps, relabelling_invariance, cost_shift_invariance, cost_scaling_invariance)
