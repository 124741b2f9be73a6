"""Bounds on a policy's performance hold the exact values, and reach any threshold."""

import math
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact import Bounds, LimitError, Link, enclose_performance, evaluate
from tests.generators import PAPER, briefly, policies


@briefly
@given(policies(), st.sampled_from([1, 15, 50]), st.integers(0, 8))
def test_the_bounds_hold_the_exact_values(case, digits, level):
    run, found = evaluate(*case), enclose_performance(*case, digits)
    pairs = [(found.power, run.power), (found.loss, run.loss)]
    assert (found.delay == math.inf) == (run.delay == math.inf)
    if found.delay != math.inf:
        pairs += [
            (found.delay, run.delay),
            (found.distribution.above(level), run.distribution.above(level)),
        ]
        pairs += zip(found.distribution.pi(12), run.distribution.pi(12), strict=True)
        assert found.distribution.top == run.distribution.top
    for (lower, upper), value in pairs:
        assert F(lower) <= value <= F(upper) <= F(lower) * (1 + F(1, 10**digits))


def test_thresholds_of_a_billion():
    # π_i ∝ 3^i up to t = 10⁹, where all states send. So q = t − G, with G geometric of mean 1/2.
    found = enclose_performance(PAPER.with_buffer(math.inf), [0, 10**9, 10**9], 30)
    assert found.delay.lower <= 2 * 10**9 - 1 <= found.delay.upper and found.delay.is_tight(30)


def test_a_loss_too_small_to_write_is_still_a_loss():
    found = enclose_performance(Link("1/4", [0.5, 0.5], [1, math.inf], 10**12), [0, math.inf])
    assert found.loss == Bounds(F(0), F(1, 10**1000))


def test_weights_beyond_any_exponent_are_refused():
    with pytest.raises(LimitError, match="lower thresholds"):
        enclose_performance(PAPER.with_buffer(math.inf), [0, 10**25, 10**25])
