"""The least power and the least buffer."""

import math
from dataclasses import replace
from fractions import Fraction as F
from itertools import accumulate

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from exact import (
    InputError,
    LimitError,
    Link,
    least_buffer,
    least_power,
    solve,
)
from tests.generators import PAPER, briefly, problems

GEOMETRIC = solve(Link("1/4", [0.5, 0.5], [1, math.inf]), 1)  # π_i = (2/3)·3⁻ⁱ


@briefly
@given(problems() | problems(infinite=True))
def test_least_power_inverts_solve(problem):
    best = solve(*problem)
    assume(best.status == "optimal")
    found, own = least_power(problem[0], best.delay), solve(problem[0], best.power)
    assert found == replace(own, objective="power", value=own.power, limits={"delay": own.delay})


def test_least_power_at_the_ends():
    assert least_power(PAPER, "116/65").budget == F(4, 5)
    assert least_power(PAPER, 0).budget == 1
    assert least_power(PAPER.with_buffer(2), 1000).budget == F(4, 5)
    assert least_power(PAPER, 1000).thresholds == (0, 50, 100)
    assert least_power(Link("1/4", [0.5, 0.5], [1, 2]), 50).budget == F(1, 4)
    assert least_power(GEOMETRIC.link, "1.99").status == "infeasible"
    with pytest.raises(LimitError):
        least_power(PAPER.with_buffer(math.inf), 1000)
    # π grows by 5/3 a level up to the threshold, so 5·10¹¹ levels take 3.5·10¹¹ digits.
    with pytest.raises(LimitError, match=r"at least 349\d{9} digits"):
        least_power(Link("1/2", ["3/8", "5/8"], [2, 5]), 10**12)


def test_least_buffer_on_a_geometric_tail():
    # Pr{q > B} = 3^−(B+1).
    chances = [1, F(1, 3), F(1, 27), F(1, 28), F(1, 3**100)]
    assert [least_buffer(GEOMETRIC, chance) for chance in chances] == [0, 0, 2, 3, 99]
    with pytest.raises(InputError, match="above 0"):
        least_buffer(GEOMETRIC, 0)


@briefly
@given(problems(), st.sampled_from([0, F(1, 100), F(1, 5), F(1, 2)]))
def test_least_buffer_against_the_simplex(problem, chance):
    best = solve(*problem, method="simplex")
    assume(best.status == "optimal")
    below = list(accumulate(best.pi()))
    assert least_buffer(best, chance) == next(b for b, x in enumerate(below) if 1 - x <= chance)
