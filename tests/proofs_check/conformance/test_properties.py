"""The public strategies reach what they promise, and each property can fail."""

import math

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from exact import InputError, Link, evaluate, evaluate_thresholds, solve
from examples import scipy_lp, walk
from proofs_check.conformance import Case, check, properties, strategies
from proofs_check.conformance.kinds.link.sampling import within_margins
from tests.proofs_check.conformance.implementations import FAULTY, changing

SMALL = strategies.links(max_states=2, max_buffer=3)
ANY = strategies.links(max_buffer=5, infinite_buffer=True, outage=True)
EACH = pytest.mark.parametrize("holds", properties.ALL)


def shaped(shape):
    def solve(alpha, eta, P, Q, p_max):
        return shape(walk.solve(alpha, eta, P, Q, p_max)["delay"], eta, P)

    return solve


@EACH
def test_an_lp_in_floats_has_each_property(holds):
    holds(scipy_lp.solve, examples=15)


@EACH
def test_the_exact_solver_has_each_property_with_no_tolerance(holds):
    def exact(alpha, eta, P, Q, p_max):
        return solve(Link(alpha, eta, P, Q), p_max)

    holds(exact, links=ANY, examples=15, fractions=True, tolerance=0, margins=False)


@pytest.mark.parametrize(
    ("holds", "function", "words"),
    [
        (properties.agrees_with_exact, FAULTY["mean queue"][0], "its delay is"),
        (properties.ordered_thresholds, FAULTY["worst first"][0], "do not rise"),
        (properties.ordered_thresholds, shaped(lambda d, eta, P: d), "one threshold per state"),
        (properties.monotone_delay, changing(delay=lambda d: 100 - d), "its delay rises"),
        (properties.convex_delay, FAULTY["whole steps"][0], "not convex"),
        (properties.scaling_invariance, shaped(lambda d, eta, P: d * P[0]), "scaling power"),
        (properties.splitting_invariance, shaped(lambda d, eta, P: d * len(eta)), "splitting"),
    ],
)
def test_each_property_fails_on_a_solver_without_it(holds, function, words):
    with pytest.raises(AssertionError, match=words) as failure:
        holds(function, links=SMALL)
    assert "Called with alpha=" in "".join(failure.value.__notes__)


@EACH
def test_always_saying_infeasible_has_no_property(holds):
    with pytest.raises(AssertionError, match="says infeasible"):
        holds(lambda *problem: None, links=st.just(Link("1/2", ["1/2", "1/2"], [1, 2], 1)))


@pytest.mark.parametrize("use", ["check", "property"])
def test_inside_the_users_own_search_a_failure_is_an_assertion_with_the_report(use):
    @settings(derandomize=False, phases=[Phase.generate], max_examples=3)
    @given(st.sampled_from(["0.65", "0.7"]))
    def test(function, budget):
        link = Link("1/2", ["1/2", "1/2"], [1, 2], 2)
        if use == "property":
            properties.agrees_with_exact(function, links=st.just(link), examples=5)
        assert use == "property" or check(function, [Case.of(link, budget)])

    test(walk.solve)
    with pytest.raises(AssertionError, match="its delay is"):
        test(changing(delay=lambda d: d + 1))


def test_a_property_needs_a_function():
    with pytest.raises(InputError, match="needs the function"):
        properties.convex_delay(0.4)


@given(strategies.problems())
def test_problems_keep_the_margins(problem):
    link, budget = problem
    assert list(link.power) == sorted(link.power)
    assert within_margins(solve(link, budget))


@settings(max_examples=40)
@given(strategies.problems(ANY, infeasible=False))
def test_feasible_budgets_are_feasible(problem):
    assert solve(*problem).status == "optimal"


@pytest.mark.parametrize(
    "corner",
    [
        lambda best: best.status == "infeasible",
        lambda best: best.randomized,
        lambda best: best.delay and not best.randomized and best.power == best.budget,
        lambda best: best.budget > best.link.full_power,
        lambda best: best.forced is False,
        lambda best: best.link.alpha == best.link.eta[0],
        lambda best: best.delay and max(best.thresholds) == best.link.buffer < math.inf,
        lambda best: best.link.has_outage,
        lambda best: best.link.buffer == math.inf and not best.link.has_outage,
    ],
)
def test_problems_reach_each_corner(corner):
    quick = settings(max_examples=500, phases=[Phase.generate])
    assert find(strategies.problems(ANY), lambda x: bool(corner(solve(*x))), settings=quick)


@settings(max_examples=50)
@given(strategies.links(max_buffer=5), st.data())
def test_no_drawn_policy_beats_the_optimum(link, data):
    lossless = evaluate_thresholds(link, *data.draw(strategies.threshold_policies(link)))
    assert lossless.loss == 0
    for run in (lossless, evaluate(link, data.draw(strategies.policies(link)))):
        if run.loss == 0:
            assert solve(link, run.power).delay <= run.delay


@settings(max_examples=25)
@given(ANY.filter(lambda link: link.has_outage), st.data())
def test_drawn_policies_never_send_in_an_outage(link, data):
    policy = data.draw(strategies.policies(link))
    assert {row[-1] for row in policy.g + policy.f} == {0}
    assert data.draw(strategies.threshold_policies(link))[0][-1] == math.inf
