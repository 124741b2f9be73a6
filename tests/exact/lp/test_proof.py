"""The proof check accepts proofs written out on paper, and nothing false."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

from exact.lp import Constraint, Program, Result, proves

# max x + y + 1 with 3x + 2y ≤ 4 and y ≤ 1
BOUNDED = Program(
    {"x": 1, "y": 1},
    {"row": Constraint({"x": 3, "y": 2}, upper=4)},
    bounds={"y": (0, 1)},
    maximize=True,
    constant=1,
)
OPTIMUM = Result(
    status="optimal",
    objective=F(8, 3),
    primal={"x": F(2, 3), "y": F(1)},
    dual={"row": F(1, 3)},
    reduced_cost={"x": F(0), "y": F(1, 3)},
)
OPEN = Program({"x": -1}, {"row": Constraint({"x": 1, "y": -1}, upper=1)})
RAY = Result(status="unbounded", primal={"x": F(0), "y": F(0)}, ray={"x": F(1), "y": F(1)})


def squeezed(upper):
    return Program(
        {}, {"low": Constraint({"x": 1}, lower=2), "high": Constraint({"x": 1}, upper=upper)}
    )


def farkas(low, high):
    return Result(status="infeasible", farkas={"low": F(low), "high": F(high)})


def test_true_proofs_pass():
    assert proves(BOUNDED, OPTIMUM)
    assert proves(OPEN, RAY)
    assert proves(squeezed(1), farkas(1, -1))


@pytest.mark.parametrize(
    "change",
    [
        {"objective": F(5, 3)},
        {"objective": None},
        {"primal": {"x": F(0), "y": F(1)}, "objective": F(2)},  # feasible, not best
        {"primal": {"x": F(5, 3), "y": F(0)}},  # the right value, but breaks the row
        {"primal": {"x": F(0), "y": F(5, 3)}},  # the right value, but breaks a bound
        {"primal": {"x": F(2, 3)}},
        {"dual": {"row": F(1, 2)}, "reduced_cost": {"x": F(-1, 2), "y": F(0)}},  # a weak bound
        {"dual": {"row": F(0)}, "reduced_cost": {"x": F(1), "y": F(1)}},  # no bound
        {"dual": {"row": F(-1, 3)}, "reduced_cost": {"x": F(2), "y": F(5, 3)}},
        {"dual": None},
        {"reduced_cost": {"x": F(0), "y": F(0)}},
        {"status": "infeasible"},
        {"status": "unbounded"},
        {"status": "solved"},
    ],
)
def test_a_false_optimum_fails(change):
    assert not proves(BOUNDED, replace(OPTIMUM, **change))


def test_an_optimum_fails_in_the_other_sense():
    assert not proves(replace(BOUNDED, maximize=False), OPTIMUM)
    assert not proves(replace(OPEN, maximize=True), RAY)


@pytest.mark.parametrize("multipliers", [(0, 0), (-1, 1), (1, 0), (1, -2), (2, -1)])
def test_multipliers_that_give_no_contradiction_fail(multipliers):
    assert not proves(squeezed(1), farkas(*multipliers))


def test_a_single_feasible_point_is_no_contradiction():
    assert not proves(squeezed(2), farkas(1, -1))


@pytest.mark.parametrize(
    "change",
    [
        {"ray": {"x": F(0), "y": F(1)}},  # gains nothing
        {"ray": {"x": F(1), "y": F(0)}},  # meets the row
        {"primal": {"x": F(2), "y": F(0)}},
        {"primal": None},
    ],
)
def test_a_false_ray_fails(change):
    assert not proves(OPEN, replace(RAY, **change))


def test_a_ray_that_meets_a_bound_fails():
    assert not proves(replace(OPEN, bounds={"y": (0, 10**100)}), RAY)
    assert not proves(
        Program({"x": 1}, {}), Result(status="unbounded", primal={"x": 0}, ray={"x": -1})
    )


def test_a_result_from_elsewhere_may_hold_text_and_leave_out_the_reduced_costs():
    program = Program({"x": 1}, {"row": Constraint({"x": 10}, lower=1)})
    result = Result(status="optimal", objective="1/10", primal={"x": 0.1}, dual={"row": "1/10"})
    assert proves(program, result)
    assert not proves(program, replace(result, dual={"row": "1/11"}))
    assert not proves(program, replace(result, objective=None))
