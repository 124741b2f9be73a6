"""Every right answer about an MDP passes, and a wrong one fails. Expected values are by hand."""

import math
from fractions import Fraction as F
from functools import partial

import numpy as np
import pandas as pd
import pytest

import delaypower as dp
from tests.proofs_check.conformance import mdp_solvers as solvers

STAY_OR_SWITCH = [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
# State 1 stays, for 1/(1 − 0.9) = 10. State 0 switches, for 4 + 9 = 13; staying for ever costs 30.
DISCOUNTED = dp.MDPCase.of(STAY_OR_SWITCH, [[3, 4], [1, 2]], 0.9)
# The gain is 1, and h(0) − h(1) = 4 − 1.
AVERAGE = dp.MDPCase.of(STAY_OR_SWITCH, [[3, 4], [1, 2]])
# Both states stay, and any h with |h(0) − h(1)| ≤ 4 solves the equation.
TWO_CLASSES = dp.MDPCase.of(STAY_OR_SWITCH, [[1, 5], [1, 5]])
# State 0 stays at a cost of 1, or falls into the trap 1, where the cost is 2.
TRAP = dp.MDPCase.of([[[1, 0], [0, 1]], [[0, 1], [0, 1]]], [[1, 0], [2, math.inf]])
# State 0 is left under either action, so the choice there does not change the gain.
TRANSIENT = dp.MDPCase.of([[[0, 1], [0, 1]]] * 2, [[7, 2], [0, 1]])
RARE = dp.MDPCase.of([[[1 - F(1, 10**9), F(1, 10**9)], [F(1, 10**9), 1 - F(1, 10**9)]]], [0, 2])


def fault(case, reply, **options):
    report = dp.check(lambda *_: reply, [case], shrink=False, **options)
    return report.smallest and report.smallest.fault


@pytest.mark.parametrize(
    ("case", "reply"),
    [
        (DISCOUNTED, {"values": [13, 10]}),
        (DISCOUNTED, {"values": np.array([[13.00009], [9.99991]]), "policy": None}),
        (DISCOUNTED, {"values": {1: "10", 0: F(13)}, "policy": {0: {1: 1}, 1: 0}}),
        (DISCOUNTED, {"policy": np.array([[1.0, 0.0]]), "status": "converged"}),
        (DISCOUNTED, {"policy": [[-1e-12, 1], [0.9999999, 0]]}),
        (DISCOUNTED, {"values": pd.Series({1: 10, 0: 13})}),
        (AVERAGE, {"gain": 1}),
        (AVERAGE, {"gain": [1, 1], "values": [3, 0], "policy": [1, 0]}),
        (AVERAGE, {"values": [-1e6, -1e6 - 3]}),
        (AVERAGE, {"policy": [[0.9, 0.1], [1, 0]]}),
        (AVERAGE, {"policy": [[1 - 1e-12, 1e-12], [1, 0]]}),
        (TWO_CLASSES, {"values": [0, 4]}),
        (TWO_CLASSES, {"values": [2.5, -1], "policy": [0, 1]}),
        (TRAP, {"gain": [1, 2], "values": [0, -50], "policy": [0, 0]}),
        (TRAP, {"policy": [[1 - 1e-8, 1e-8], [1, 1e-8]]}),
        (TRANSIENT, {"policy": [0, 0]}),
        (RARE, {"gain": 1, "values": [0, 1e9 + 100]}),
        (dp.MDPCase.of([[[1]]], [[3]], 0.5), {"values": 6, "policy": [[1]]}),
        (dp.MDPCase.of([[[1]]] * 2, [[3, 3]], 0), {"values": [3], "policy": [[0.5, 0.5]]}),
    ],
)
def test_a_right_answer_passes_in_any_form(case, reply):
    assert fault(case, reply) is None


@pytest.mark.parametrize(
    ("case", "reply", "kind", "words"),
    [
        (DISCOUNTED, {"values": [13, 10.00011]}, "values", "state 1 is 10.00011, not 10"),
        (DISCOUNTED, {"values": [3, 0]}, "values", "off by 10"),
        (DISCOUNTED, {"values": pd.Series({1: 13, 0: 10})}, "values", "state 0 is 10, not 13"),
        (DISCOUNTED, {"values": [13, 10], "policy": [0, 0]}, "policy", "costs 30, not 13"),
        (DISCOUNTED, {"policy": [[0.001, 0.999], [1, 0]]}, "policy", "from state 0"),
        (DISCOUNTED, {"policy": [[0, 0.5], [1, 0]]}, "policy", "sum to 0.5"),
        (DISCOUNTED, {"policy": [[-1, 2], [1, 0]]}, "policy", "probability -1"),
        (DISCOUNTED, {"policy": [-1, 0]}, "policy", "the actions are [0, 1]"),
        (DISCOUNTED, {"policy": [0.5, 0]}, "garbage", "no action"),
        (DISCOUNTED, {"policy": [[0, 1, 0], [1, 0, 0]]}, "garbage", "3 probabilities"),
        (DISCOUNTED, {"values": [13]}, "garbage", "each of 2 states"),
        (DISCOUNTED, {"values": [13, math.nan]}, "garbage", "must be a number"),
        (DISCOUNTED, {"gain": 1}, "garbage", "'values' or 'policy'"),
        (DISCOUNTED, {"V": [13, 10]}, "garbage", "'values' or 'policy'"),
        (DISCOUNTED, ([13, 10], [1, 0]), "garbage", "must be a mapping"),
        (DISCOUNTED, None, "garbage", "must be a mapping"),
        (DISCOUNTED, {"values": [13, 10], "status": "iteration limit"}, "status", "failed"),
        (DISCOUNTED, {"error": "singular"}, "crash", "singular"),
        (AVERAGE, {"gain": 1.0001}, "gain", "not 1"),
        (AVERAGE, {"gain": 1, "values": [2, 0]}, "values", "imply the gain 2, not 1"),
        (AVERAGE, {"policy": [0, 0]}, "policy", "from state 0 its policy costs 3"),
        (TWO_CLASSES, {"values": [0, 4.1]}, "values", "equation in state 1"),
        (TRAP, {"gain": 1}, "gain", "state 1 is 1, not 2"),
        (TRAP, {"policy": [[0.999, 0.001], [1, 0]]}, "policy", "costs 2, not 1"),
        (TRAP, {"policy": [0, 1]}, "policy", "the actions are [0]"),
        (RARE, {"values": [0, 0]}, "values", "equation"),
        (dp.MDPCase.of([[[1]]] * 2, [[1, 1e9]], 0.5), {"values": [2.1]}, "values", "not 2"),
        (
            dp.MDPCase.of([[[0, 1], [0, 1]]], [5, 0], 1 - 1e-9),
            {"values": [4, 0]},
            "values",
            "not 5",
        ),
        (dp.MDPCase.of([[[0, 1], [0, 1]]], [1e9, 1]), {"gain": 2}, "gain", "not 1"),
    ],
)
def test_a_wrong_answer_fails_with_its_cause(case, reply, kind, words):
    found = fault(case, reply)
    assert found.kind == kind and words in found.reason


def test_a_solution_of_the_modified_equations_passes():
    """State 0 goes to the free trap 1 at a cost of 5, or for nothing to the trap 2, which costs 1.

    With h(1) = 0, the nested equations ask for h(0) = 5, and the modified for min(5, h(2)).
    """
    moves = [[[0, 1, 0], [0, 1, 0], [0, 0, 1]], [[0, 0, 1], [0, 1, 0], [0, 0, 1]]]
    case = dp.MDPCase.of(moves, [[5, 0], [0, 0], [1, 1]])
    passes = [not fault(case, {"values": [first, 0, 2]}) for first in (5, 2, 3)]
    assert passes == [True, True, False]


def test_a_tolerance_of_0_asks_for_the_exact_answer():
    case = dp.MDPCase.of([[[1]]], [[1]], F(1, 4))
    assert not fault(case, {"values": [F(4, 3)]}, fractions=True, tolerance=0)
    assert fault(case, {"values": [4 / 3]}, fractions=True, tolerance=0)


def test_notes_name_what_was_not_judged():
    report = dp.check(lambda *_: {"policy": [1, 0], "gain": 7, "V": 1}, [DISCOUNTED])
    assert report and ["`gain`" in report.notes[0].text, "'V'" in report.notes[1].text] == [1, 1]


@pytest.mark.parametrize(
    ("suite", "solver"),
    [
        ("mdps", solvers.value_iteration),
        ("mdps", solvers.policy_iteration),
        ("mdps", solvers.linear_program),
        ("average-mdps", solvers.relative_value_iteration),
        ("average-mdps", partial(solvers.relative_value_iteration, damping=0.9, reference=-1)),
        ("average-mdps", solvers.policy_iteration),
        ("average-mdps", solvers.linear_program),
        ("hard-mdps", solvers.policy_iteration),
    ],
)
def test_a_correct_solver_in_doubles_passes(suite, solver):
    report = dp.check(solver, dp.suite(suite), shrink=False)
    assert report, report


def test_a_case_reads_its_arrays_as_from_arrays_does():
    moves = np.array([[[1 / 3, 2 / 3], [0, 1]], [[0, 0], [1, 0]]])
    costs = np.array([[[3, 6], [0, 1]], [[np.inf, np.inf], [2, 0]]])
    case = dp.MDPCase.of(moves, costs, 0.9)
    assert case.transitions == (((F(1, 3), F(2, 3)), (0, 1)), ((1, 0), (1, 0)))
    assert (case.costs, case.discount) == (((5, math.inf), (1, 2)), F(9, 10))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[[1]]], [[1]], 1), "None for the long-run mean"),
        (([[[0.5]]], [[1]]), "sum to 0.5"),
        (([[[1]]], [[math.inf]]), "action"),
        ((np.eye(101)[None], np.ones(101)), "100 states"),
    ],
)
def test_a_bad_case_is_refused(arguments, words):
    with pytest.raises(dp.InputError, match=words):
        dp.MDPCase.of(*arguments)


@pytest.mark.parametrize("case", [DISCOUNTED, TRAP])
def test_an_answer_of_optimize_is_a_reply(case):
    assert not fault(case, dp.optimize(case.mdp(), minimize="cost", discount=case.discount))
