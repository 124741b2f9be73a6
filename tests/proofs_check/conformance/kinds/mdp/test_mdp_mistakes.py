"""Faulty solvers of MDPs fail, their mistakes are named, and their failures shrink."""

from functools import partial

import numpy as np
import pytest

import delaypower as dp
from proofs_check.conformance import properties, strategies
from tests.proofs_check.conformance import mdp_solvers as solvers


def giving_up(*case):
    """It raises an error where the iteration does not settle."""
    first, second = (solvers.undamped(*case, sweeps=n) for n in (300, 301))
    if abs(first["values"] - second["values"]).max() > 1e-3:
        raise RuntimeError("no convergence")
    return second


@pytest.mark.parametrize(
    ("suite", "solver", "mistake"),
    [
        ("mdps", solvers.maximizing, "rewards taken for costs"),
        ("average-mdps", solvers.maximizing, "rewards taken for costs"),
        ("mdps", solvers.with_the_sign_of_rewards, "rewards taken for costs"),
        ("mdps", solvers.state_first, "transposed arrays"),
        ("mdps", solvers.costs_by_action, "transposed arrays"),
        ("mdps", solvers.by_columns, "transposed arrays"),
        ("mdps", solvers.from_one, "actions counted from 1"),
        ("mdps", solvers.less_a_reference, "values off by a constant"),
        ("mdps", solvers.stopped_by_span, "values off by a constant"),
        ("mdps", partial(solvers.value_iteration, epsilon=1e-3), "stopping too early"),
        ("mdps", partial(solvers.value_iteration, sweeps=50), "stopping too early"),
        ("average-mdps", partial(solvers.relative_value_iteration, sweeps=9), "stopping too early"),
        ("average-mdps", solvers.undamped, "oscillation on a periodic chain"),
        ("average-mdps", giving_up, "oscillation on a periodic chain"),
        (
            "average-mdps",
            partial(solvers.linear_program, relative_values=True),
            "values that satisfy only the Bellman inequality",
        ),
        ("average-mdps", solvers.on_the_lazy_chain, "values of the transformed chain"),
        ("mdps", solvers.myopic, None),
        ("average-mdps", solvers.myopic, None),
        ("mdps", solvers.discounted_twice, None),
        ("mdps", solvers.rounded, None),
    ],
)
def test_a_faulty_solver_fails_and_only_its_own_mistake_is_named(suite, solver, mistake):
    report = dp.check(solver, dp.suite(suite)[:30], shrink=False)
    assert not report
    assert (report.diagnosis and report.diagnosis.mistake) == mistake


def test_a_failure_shrinks_to_a_case_for_pen_and_paper():
    large = [case for case in dp.suite("average-mdps") if case.states > 3][:12]
    case = dp.check(solvers.undamped, large).smallest.case
    assert case.transitions == (((0, 1), (1, 0)),) and sorted(case.costs) == [(0,), (1,)]


@pytest.mark.parametrize("holds", properties.ALL_MDP, ids=repr)
def test_the_properties_hold_for_correct_solvers(holds):
    holds(solvers.value_iteration, examples=8)
    holds(solvers.relative_value_iteration, mdps=strategies.mdps(average=True), examples=8)


def with_costs(change):
    def solve(transitions, costs, discount):
        return solvers.policy_iteration(transitions, change(np.array(costs)), discount)

    return solve


@pytest.mark.parametrize(
    ("holds", "solver"),
    [
        (properties.agrees_on_mdps, solvers.discounted_twice),
        (properties.relabelling_invariance, solvers.less_a_reference),
        (properties.cost_shift_invariance, with_costs(abs)),
        (properties.cost_scaling_invariance, with_costs(lambda costs: costs + 1)),
    ],
)
def test_each_property_can_fail(holds, solver):
    with pytest.raises(AssertionError, match="state"):
        holds(solver, mdps=strategies.mdps(max_states=2, max_actions=1), examples=50)


def test_an_invariance_does_not_ask_for_the_optimum():
    properties.cost_scaling_invariance(solvers.maximizing, examples=5)


def test_a_property_refuses_a_strategy_of_the_other_kind():
    with pytest.raises(dp.InputError, match="takes `mdps=` only"):
        properties.agrees_on_mdps(solvers.value_iteration, links=strategies.links())
    with pytest.raises(dp.InputError, match="takes `links=` only"):
        properties.convex_delay(solvers.value_iteration, mdps=strategies.mdps())
