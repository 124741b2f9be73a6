import math
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

from exact import MDP, InputError, Link, Model, Policy, optimize, rational, solve
from exact.core.floats import are_plain, is_residue, precision_of, simple_fraction
from exact.core.numbers import probability


def test_a_double_near_a_simple_fraction_means_that_fraction():
    random = Random(1)
    for _ in range(500):
        fraction = F(random.randint(-(10**5), 10**5) or 1, random.randint(1, 1000))
        x = float(fraction)
        near = (x, math.nextafter(x, math.inf), np.float64(math.nextafter(x, -math.inf)))
        assert {rational(value) for value in near} == {fraction}


@pytest.mark.parametrize(
    "text", ["0.333333333333333", "1e-20", "5e-324", "1e23", "1234567890123.4567", "0.0009995"]
)
def test_any_other_double_means_the_decimal_that_it_prints_as(text):
    assert rational(float(text)) == F(repr(float(text)))


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_the_quick_tests_miss_no_simple_fraction_and_no_residue(kind):
    random, precision = np.random.default_rng(1), precision_of(kind(0))
    largest, last_place = precision.largest_denominator, np.finfo(kind).eps
    tops = np.rint(2 ** random.uniform(0, precision.bits - 8, 3000)) * random.choice([-1, 1], 3000)
    values = (tops / random.integers(1, largest + 9, 3000)).astype(kind)
    values += np.spacing(values) * random.integers(-3, 4, 3000).astype(kind)
    values = np.append(values, np.arange(-70, 20, dtype=kind) * last_place / 4)
    for x, is_plain in zip(values, are_plain(values), strict=True):
        nearest, reach = F(float(x)).limit_denominator(largest), 2 * float(np.spacing(abs(x)))
        is_simple = nearest and abs(float(nearest) - float(x)) <= reach < 1 / (2 * largest**2)
        assert simple_fraction(x) == (nearest if is_simple else None)
        assert not (is_plain and (is_simple or is_residue(x)))
    assert are_plain(random.random(1000).astype(kind)).mean() > 0.9


def test_text_keeps_its_exact_meaning():
    assert rational("0.30000000000000004") == F(30000000000000004, 10**17)
    assert probability("5.551115123125783e-17", "p") > 0


def test_a_budget_or_a_limit_at_its_floor_is_feasible():
    assert solve(Link(0.1 * 3, [0.5, 0.5], [1, 2], 5), 0.45).delay == 0
    assert Link(0.1 * 3, [0.5, 0.5], [1, 2]).alpha == F(3, 10)
    cycle = MDP(0, lambda s: {"go": [(1, (s + 1) % 3, {"p": s == 0, "c": 1})]})
    assert optimize(cycle, minimize="c", limits={"p": 1 / 3}).value == 1


def gain_with_a_trap(chance):
    ways = [(0.7, 0, {"c": 1}), (0.3, 0, {"c": 1}), (chance, 1, {"c": 1})]
    mdp = MDP(0, lambda s: {"go": [(1, 1, {"c": 100})] if s else ways})
    return optimize(mdp, minimize="c").value


@pytest.mark.parametrize(
    "residue",
    [1 - 0.7 - 0.3, 1 - 0.8 - 0.2, 1 - 0.999 - 0.001, 1 - 0.999999 - 1e-6, np.float32(2**-25)],
)
def test_what_a_subtraction_leaves_over_is_a_probability_of_0(residue):
    assert residue != 0
    assert gain_with_a_trap(residue) == 1
    assert Link(0.5, [0.7, 0.3, residue], [1, 2, math.inf]).eta[2] == 0
    model = Model([0.7, 0.3, residue], [1], [1], 3, error=residue)
    assert (model.arrivals[2], model.error) == (0, ((0,),))
    assert Policy([[residue]], [[0]]).g == ((0,),)


@pytest.mark.parametrize("meant", [1e-15, 1e-16, 1e-17, 1e-20, math.exp(-37), 0.5**100])
def test_a_small_probability_that_is_meant_stays(meant):
    assert gain_with_a_trap(meant) == 100


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble])
def test_probabilities_may_miss_a_sum_of_1_by_the_rounding_of_their_type(dtype):
    rows = np.random.default_rng(0).dirichlet([1] * 5, 5)
    rounded = rows.astype(dtype)
    assert np.allclose(np.array(Link(0.5, rounded[0], range(5)).eta, float), rows[0], atol=1e-3)
    assert np.allclose(np.array(Model([0, 1], rounded, [1] * 5, 3).channel, float), rows, atol=1e-3)
    gain = optimize(MDP.from_arrays([rounded], range(5)), minimize="cost").value
    assert float(gain) == pytest.approx(np.linalg.matrix_power(rows, 200)[0] @ range(5), abs=1e-2)
    with pytest.raises(InputError, match="not to 1"):
        Link(0.5, rounded[0] * dtype(0.98), range(5))
