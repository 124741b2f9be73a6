"""One answer at a time. The right values are the worked ones for the paper's link."""

import math
from enum import IntEnum
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact import InputError, Link, evaluate_thresholds, solve
from proofs_check.conformance import Case, check, suite
from proofs_check.conformance.judging.criteria import ROUNDED_INPUT
from proofs_check.conformance.judging.replies import UNCLEAR_STATUS, UNSOLVED
from proofs_check.conformance.kinds.link.judge import (
    NEAR_OPTIMUM,
    OTHER_OPTIMUM,
    cost_of_thresholds,
)
from tests.generators import PAPER, problems

DELAY = Fraction(116, 65)  # at 4/5: thresholds 0, 1, 4, state 2 at 6/13, price 928/39


def verdict(answer, budget="4/5", link=PAPER, **options):
    """The kind of fault, or else the notes."""
    report = check(lambda *problem: answer, [Case.of(link, budget)], shrink=False, **options)
    return [note.text for note in report.notes] if report else report.failures[0].fault.kind


@pytest.mark.parametrize(
    "answer",
    [
        116 / 65,
        DELAY,
        "116/65",
        np.float32(116 / 65),
        np.array(116 / 65),
        np.array([[116 / 65]]),
        (DELAY,),
        {"delay": DELAY, "thresholds": [], "pi": [], "error": [], "randomized": [], "status": []},
        {"delay": [DELAY], "thresholds": np.array([[0], [1], [4]])},
        {"delay": DELAY, "power": np.array([[0.8]])},
        {"delay": DELAY, "power": [1, 2, 3]},
        {"delay": DELAY, "error": 1e-9},
        {"delay": DELAY, "error": "none"},
        {"delay": DELAY, "thresholds": np.array([0.0, 1.0, 4.0]), "status": "Optimal"},
        {"delay": DELAY, "thresholds": (0, 1, 4), "randomized": (2, 6 / 13), "power": 0.8},
        SimpleNamespace(delay=DELAY, thresholds=[0, 1, 4]),
    ],
)
def test_right_answers_in_any_dress(answer):
    assert verdict(answer) == []


@pytest.mark.parametrize(
    ("answer", "kind"),
    [
        (None, "status"),
        (math.inf, "status"),
        (-DELAY, "delay"),
        (math.nan, "garbage"),
        (True, "garbage"),
        ((DELAY, [0, 1, 4]), "garbage"),
        ({}, "garbage"),
        ({"Delay": DELAY}, "garbage"),
        ("optimal", "garbage"),
        ({"delay": DELAY, "status": "infeasible"}, "garbage"),
        ({"delay": DELAY, "thresholds": [0, 1.5, 4]}, "garbage"),
        ({"delay": DELAY, "thresholds": [0, 1]}, "thresholds"),
        ({"delay": DELAY, "thresholds": [0, 1, 3]}, "thresholds"),
        ({"delay": DELAY, "thresholds": [0, 1, 5]}, "thresholds"),
        ({"delay": DELAY, "thresholds": [-1, 1, 4]}, "thresholds"),
        ({"delay": DELAY, "thresholds": [0, 1, 4], "randomized": (2, 7 / 13)}, "randomized"),
        ({"delay": DELAY, "thresholds": [0, 1, 4], "randomized": (2, 5 / 13)}, "randomized"),
        ({"delay": DELAY, "thresholds": [0, 1, 4], "randomized": (1, 6 / 13)}, "randomized"),
        ({"delay": DELAY, "thresholds": [0, 1, 4], "randomized": (4, 6 / 13)}, "randomized"),
        ({"delay": DELAY, "power": 0.79}, "power"),
        ({"delay": DELAY, "power": np.array([0.79])}, "power"),
        ({"delay": DELAY, "pi": [0.5, 0.4]}, "pi"),
        ({"delay": DELAY, "pi": [0.5, 0.5]}, "pi"),
    ],
)
def test_wrong_answers(answer, kind):
    assert verdict(answer) == kind


def test_pi_is_judged_by_its_mean():
    assert verdict({"delay": 0.4, "pi": [0.8, 0.2, 0, 0]}, "9/10") == []


def test_the_tolerance_is_exactly_as_stated():
    allowed = (DELAY + Fraction(928, 39) * Fraction(4, 5)) / 10**6
    for sign in (1, -1):
        assert verdict(DELAY + sign * allowed) == []
        assert verdict(DELAY + sign * allowed * Fraction(1001, 1000)) == "delay"
    assert verdict(DELAY, tolerance=0, fractions=True) == []
    assert verdict(116 / 65, tolerance=0, fractions=True) == "delay"


def test_a_steep_price_cannot_excuse_any_answer():
    budget = Fraction(3, 4) + Fraction(1, 10**12)
    assert verdict(45.4937, budget) == []
    assert verdict(45.5, budget) == "delay"


def test_rounding_a_breakpoint_does_not_widen_the_tolerance():
    # From (7/8, 1/2) to (11/13, 10/13) the price is 28/3. The float lies on the next, dearer step.
    allowed = (1 + Fraction(28, 3) * Fraction(11, 13)) / 10**6
    assert verdict(Fraction(10, 13) + allowed, "11/13") == []
    assert verdict(Fraction(10, 13) + allowed * Fraction(101, 100), "11/13") == "delay"


def test_an_answer_that_is_right_for_the_floats_gets_a_note():
    budget = Fraction(3, 4) + Fraction(1, 10**20)  # feasible, but its float is 0.75
    assert verdict(None, budget) == [ROUNDED_INPUT]
    assert verdict(None, budget, fractions=True) == "status"


def test_infeasible_budgets():
    for answer in (None, math.inf, {"delay": None}, {"status": "infeasible"}):
        assert verdict(answer, "0.7") == []
    assert verdict(0, "0.7") == "status"


def test_another_optimum_passes_with_a_note():
    link = Link("2/5", ["1/4", "3/8", "3/8"], [1, 2, 2], 100)
    delay = solve(link.with_buffer(3), "273/400", method="simplex").delay
    assert verdict({"delay": delay, "thresholds": [0, 0, 1]}, "273/400", link) == []
    assert verdict({"delay": delay, "thresholds": [0, 1, 0]}, "273/400", link) == [OTHER_OPTIMUM]


def test_the_larger_threshold_at_a_breakpoint_is_the_same_policy():
    link = Link("1/2", ["1/2", "1/2"], [1, 2], 100)
    assert verdict({"delay": 1, "thresholds": [0, 2]}, "5/8", link) == [OTHER_OPTIMUM]
    assert verdict({"delay": 1, "thresholds": [0, 3]}, "5/8", link) == "thresholds"


@pytest.mark.parametrize(
    ("budget", "delay", "randomized", "found"),
    [
        ("5/8", 1, None, [OTHER_OPTIMUM]),
        ("5/8", 1, (2, 1.0), [OTHER_OPTIMUM]),
        ("5/8", 1, (2, 0.9), "thresholds"),
        ("5/8", 1, (1, 1), "thresholds"),
        ("11/16", 0.5, (2, 1), "thresholds"),
    ],
)
def test_that_threshold_may_be_one_past_the_buffer(budget, delay, randomized, found):
    answer = {"delay": delay, "thresholds": [0, 2], "randomized": randomized}
    assert verdict(answer, budget, Link("1/2", ["1/2", "1/2"], [1, 2], 1)) == found


def test_a_threshold_where_the_queue_almost_never_goes():
    delay = Fraction(55004108, 19929025)  # thresholds 0, 2, 16
    for last in (15, 40, math.inf):
        assert verdict({"delay": delay, "thresholds": [0, 2, last]}, "0.77") == [NEAR_OPTIMUM]
    assert verdict({"delay": delay, "thresholds": [0, 2, 8]}, "0.77") == "thresholds"


def test_at_an_attained_floor_a_far_threshold_stands_for_never():
    link = Link("1/4", ["1/2", "1/2"], [1, 2])
    assert verdict({"delay": 2, "thresholds": [0, math.inf]}, "1/4", link) == []
    assert verdict({"delay": 2, "thresholds": [0, 50]}, "1/4", link) == [NEAR_OPTIMUM]
    assert verdict({"delay": 2, "thresholds": [0, 5]}, "1/4", link) == "thresholds"


def test_thresholds_may_not_save_power_by_losing_packets():
    link, answer = PAPER.with_buffer(1), {"delay": Fraction(6, 17)}
    assert verdict(answer | {"thresholds": [0, 0, 1]}, "31/34", link) == []
    assert verdict(answer | {"thresholds": [0, 0, 2]}, "31/34", link) == "thresholds"


def test_an_outage_never_sends():
    link = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf])
    answer = {"delay": Fraction(83073, 38825)}
    assert verdict(answer | {"thresholds": [0, 1, 4, math.inf]}, "3/5", link) == []
    assert verdict(answer | {"thresholds": [0, 1, 4, 1000]}, "3/5", link) == "thresholds"


@settings(max_examples=60)
@given(problems(plain=True, max_states=3, max_buffer=4), st.data())
def test_the_cost_of_thresholds_against_a_search(problem, data):
    link, budget = problem
    best = solve(link, budget)
    if best.status == "infeasible":
        return
    levels = (0, *(data.draw(st.integers(0, link.buffer)) for _ in link.eta[1:]))
    chances = [Fraction(k, 8) for k in range(9)]
    choices = [None, *product((m for m, t in enumerate(levels, 1) if t), chances)]
    runs = [evaluate_thresholds(link, levels, choice) for choice in choices]
    searched = [run.delay for run in runs if run.power <= budget]
    cost = cost_of_thresholds(best, levels, budget)
    assert (cost is None) == (not searched) or not best.forced
    assert not searched or best.delay <= cost <= min(searched)


def test_the_exact_solver_passes_hard_with_no_tolerance():
    def exact(alpha, eta, P, Q, p_max):
        return solve(Link(alpha, eta, P, Q), p_max)

    report = check(exact, suite("hard"), fractions=True, tolerance=0)
    assert report
    assert report.notes == ()


def test_a_function_gets_floats_and_the_best_state_first():
    seen = []
    case = Case.of(Link("1/2", ["1/8", "1/2", "3/8"], [3, 1, 2], 7), "4/5")
    check(lambda *problem: seen.append(problem), [case], shrink=False)
    assert seen == [(0.5, [0.5, 0.375, 0.125], [1.0, 2.0, 3.0], 7, 0.8)]
    assert [type(x) for x in (seen[0][2][0], *seen[0][3:])] == [float, int, float]


def test_checking_nothing_is_no_pass():
    with pytest.raises(InputError, match="checking nothing"):
        check(lambda *problem: None, [])


@pytest.mark.parametrize("tolerance", [-1, 1, "nan", "wide"])
def test_a_tolerance_that_means_nothing_is_refused(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        verdict(DELAY, tolerance=tolerance)


Code = IntEnum("Code", {"INFEASIBLE": 1, "OPTIMAL": 2})
HIGHS = "Optimization terminated successfully. (HiGHS Status 7: Optimal)"


@pytest.mark.parametrize(
    "status",
    [
        *("failed", "solver failed", "ERROR", "unbounded", "dual infeasible", "not optimal"),
        *("kIterationLimit", "timeout", "did not converge", "Not Solved", "unsuccessful"),
        *("numerical difficulties", "suboptimal", "feasible, time limit", 4, -3, -4.0, "-7"),
        "HiGHS Status 15: model_status is Unknown; primal_status is Infeasible",
    ],
)
def test_a_status_of_failure_fails_whatever_the_delay(status):
    assert verdict({"status": status, "delay": DELAY}) == "status"
    for delay in ({}, {"delay": None}, {"delay": math.inf}):
        assert verdict({"status": status} | delay, "0.7") == "status"


@pytest.mark.parametrize(
    "status",
    [
        *("optimal", "OK", "success", "Solved", "feasible", "optimal_inaccurate", "no error"),
        *(HIGHS, "kOptimal", Code.OPTIMAL, 0, 1, 1.0, True, np.True_, None, ""),
    ],
)
def test_ways_to_say_success(status):
    assert verdict({"status": status, "delay": DELAY}) == []
    assert verdict({"status": status, "delay": 2}) == "delay"


@pytest.mark.parametrize(
    "status",
    [
        *("Infeasible", "PRIMAL_INFEASIBLE", "not feasible", "NoFeasiblePointFound", 2, -2, -5),
        *("infeasible_or_unbounded", "The problem is infeasible.", Code.INFEASIBLE),
    ],
)
def test_ways_to_say_infeasible(status):
    for delay in ({}, {"delay": None}, {"delay": math.inf}, {"delay": math.nan}):
        assert verdict({"status": status} | delay, "0.7") == []
        assert verdict({"status": status} | delay) == "status"


@pytest.mark.parametrize("status", ["banana", "unknown", "not infeasible", "?", 17, [1, 2]])
def test_an_unclear_status_is_noted_and_never_means_infeasible(status):
    assert verdict({"status": status, "delay": DELAY}) == [UNCLEAR_STATUS]
    assert verdict({"status": status, "delay": math.inf}, "0.7") == [UNCLEAR_STATUS]
    assert verdict({"status": status, "delay": None}, "0.7") == "status"


@pytest.mark.parametrize(
    ("status", "found"),
    [
        (False, [UNSOLVED]),
        ("ok", []),
        (0, "garbage"),
        (1, "garbage"),
        (3, "status"),
        (True, "garbage"),
        ("feasible", "garbage"),
    ],
)
def test_a_status_without_a_delay(status, found):
    assert verdict({"status": status, "delay": None}, "0.7") == found


def test_false_or_an_error_beside_the_right_delay_fails():
    assert verdict({"status": False, "delay": DELAY}) == "status"
    for error in ("no basis", ValueError("singular"), True):
        assert verdict({"error": error, "delay": DELAY}) == "crash"
        assert verdict({"error": error, "delay": None}, "0.7") == "crash"
    assert verdict({"error": 5, "delay": None}, "0.7") == "crash"
    assert verdict({"error": 0, "delay": None}, "0.7") == []
    assert verdict({"status": "infeasible", "error": "too little power"}, "0.7") == []


@pytest.mark.parametrize("answer", [[], {"delay": []}, {"delay": np.empty((0, 0))}])
def test_an_empty_array_says_infeasible(answer):
    assert (verdict(answer, "0.7"), verdict(answer)) == ([], "status")


@pytest.mark.parametrize(("state", "chance", "hinted"), [(1, 6 / 13, True), (1, 0.9, False)])
def test_a_state_counted_from_zero_gets_a_hint_only_if_that_mends_it(state, chance, hinted):
    answer = {"delay": DELAY, "thresholds": [0, 1, 4], "randomized": (state, chance)}
    fault = check(lambda *_: answer, [Case.of(PAPER, "4/5")], shrink=False).smallest.fault
    assert (fault.kind, "count states from 1" in fault.reason) == ("randomized", hinted)


@pytest.mark.parametrize(
    ("answer", "named"),
    [
        ({"delay": DELAY, "solver": object(), "success": False}, "'solver', 'success'"),
        ({"delay": DELAY, "Thresholds": [9, 9, 9], "budget": 0.8}, "'Thresholds'"),
        ({"delay": DELAY, "loss": 0.5, "std_err": 1}, "'loss', 'std_err'"),
        ({"delay": DELAY, "stderr": "warning: no basis"}, "'stderr'"),
        (SimpleNamespace(delay=DELAY, converged=False), "'converged'"),
    ],
)
def test_a_key_that_is_not_judged_is_named(answer, named):
    assert verdict(answer) == [f"These keys of the reply were not judged: {named}."]
