"""Enclosures hold the exact answer, and come with a policy that keeps its limit."""

import json
import math
import pickle
from fractions import Fraction as F
from unittest.mock import patch

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from delaypower import rayleigh, read_link
from exact import (
    InputError,
    LimitError,
    Link,
    certificate,
    certify,
    decimal_text,
    enclose,
    enclose_power,
    evaluate,
    evaluate_thresholds,
    least_budget,
    least_buffer,
    least_power,
    solve,
)
from exact.link import enclosing
from tests.generators import PAPER, briefly, problems

ENDLESS = PAPER.with_buffer(math.inf)
CRITICAL = Link("1/2", ["1/2", "1/2"], [1, 2])
any_problem = problems(max_buffer=40) | problems(infinite=True)
digit_counts = st.sampled_from([1, 3, 15, 40])
# With −1 no answer counts as short, so that the floating-point guess is used wherever it can be.
short_digits = st.sampled_from([-1, -1, enclosing.SHORT_DIGITS])


def holds(bounds, value):
    return bounds.lower <= value <= bounds.upper


def assert_sound(found, digits):
    """The gap, the certificate, and the policy by exact evaluation."""
    assert 0 <= (found.upper - found.lower) * 10**digits <= found.lower
    claim = certificate(found)
    assert claim["format"] == "delaypower-certificate/2" and certify(json.dumps(claim)).valid
    run = evaluate(found.link, found)
    assert holds(found.delay_bounds, run.delay) and holds(found.budget_bounds, run.power)
    highest = [
        found.link.buffer if m in found.large else t for m, t in enumerate(found.thresholds, 1)
    ]
    for policy in (run, evaluate_thresholds(found.link, highest, found.randomized)):
        assert policy.loss == 0 and policy.power <= found.budget
        assert policy.delay <= (found.upper if found.max_delay is None else found.max_delay)


@given(any_problem, digit_counts, short_digits)
def test_the_bounds_hold_the_least_delay(problem, digits, short):
    best = solve(*problem)
    with patch.object(enclosing, "SHORT_DIGITS", short):
        found = enclose(*problem, digits)
    assert found.status == best.status
    if best.status == "infeasible":
        assert (found, found.lower, found.upper) == (best, None, None)
    else:
        assert holds(found, best.delay)
        assert found.price_bounds is None or holds(found.price_bounds, best.price)
        assert_sound(found, digits)


@given(any_problem, st.sampled_from([0, F(1, 2), 1, 1, 1, 2]), digit_counts, short_digits)
def test_the_bounds_hold_the_least_budget(problem, factor, digits, short):
    link, delay = problem[0], factor * (solve(*problem).delay or 3)
    best = least_power(link, delay)
    with patch.object(enclosing, "SHORT_DIGITS", short):
        found = enclose_power(link, delay, digits)
    assert found.status == best.status
    if found.status == "optimal":
        assert holds(found, best.budget)
        assert_sound(found, digits)


@briefly
@given(any_problem, st.sampled_from([0, 1, 7, 100]), short_digits)
def test_the_bounds_at_a_price_hold_the_gain(problem, price, short):
    best = solve(problem[0], price=price)
    assume(best.status == "optimal")
    with patch.object(enclosing, "SHORT_DIGITS", short):
        found = enclose(problem[0], price=price)
    assert holds(found, best.gain) and holds(found.delay, best.gain - price * found.budget)
    assert_sound(found, 15)


@pytest.mark.parametrize("budget", ["0.14", "0.1315"])
def test_a_long_exact_answer_is_held_and_its_low_thresholds_are_met(budget):
    link = rayleigh(10, 1e-3, 64, 0.4)
    best, found = solve(link, budget), enclose(link, budget)
    assert holds(found, best.delay) and holds(found.price_bounds, best.price)
    assert found.large and found.randomized.state == best.randomized.state
    for m, (ours, true) in enumerate(zip(found.thresholds, best.thresholds, strict=True), 1):
        assert ours < true if m in found.large else ours == true
    assert least_buffer(found, "1e-9") == least_buffer(best, "1e-9")


@pytest.mark.parametrize(
    ("link", "budget", "delay"),
    [  # From an independent program, which capped the holding cost and iterated on policies.
        (ENDLESS, F(3, 4) + F(1, 10**12), "45.493709138968"),
        (rayleigh(10, 1e-3, 32, 0.4), "0.128", "69.924835638046865895"),
        (rayleigh(10, 1e-3, 256, 0.4), "0.121915799118", "79.521387016187719946"),
    ],
)
def test_answers_of_millions_of_digits(link, budget, delay):
    found = enclose(link, budget, digits=22)
    assert decimal_text(found.lower, 20) == decimal_text(found.upper, 20) == delay
    assert_sound(found, 22)
    with pytest.raises(LimitError, match="ask for an enclosure"):
        solve(link, budget)


def test_a_measured_link(sample_inputs):
    found = enclose(read_link(sample_inputs / "nakagami_64.csv", alpha=0.5), "5.91285660659", 22)
    assert found.delay_bounds.decimal(20) == "19.068289852197770845"


@pytest.mark.parametrize("offset", [0, F(1, 10**200), -F(1, 10**200), F(1, 10**30)])
@pytest.mark.parametrize("link", [PAPER.with_buffer(300), Link("1/4", [0.5, 0.5], [1, 2])])
def test_at_a_floor_and_a_hair_to_either_side(link, offset):
    budget = least_budget(link).budget + offset
    found = enclose(link, budget)
    assert (found.status == "infeasible") == (offset < 0)
    if offset >= 0:
        assert_sound(found, 15)
        assert holds(found, solve(link, budget).delay if link.buffer == 300 or not offset else 2)


def test_a_hair_below_full_power():
    found = enclose(PAPER, 1 - F(1, 10**300))
    assert holds(found, F(4, 10**300))
    assert_sound(found, 15)


def test_a_floor_that_is_too_long_to_write_is_bounded():
    link = Link("1/2", ["0.50000000000000001", "0.49999999999999999"], [1, 2], 20_000)
    found = enclose(link, "0.500001")
    assert (found.status, found.least_budget_exact) == ("infeasible", False)
    # With η = 1/2 exactly, π is uniform on Q + 1 lengths and the dear state sends at the last.
    assert abs(found.least_budget - (F(1, 2) + F(1, 4 * 20_001))) < F(1, 10**15)
    assert certificate(found)["kind"] == "infeasible" and certify(certificate(found)).valid


def test_a_poor_guess_is_caught_by_the_checker(monkeypatch):
    honest, asked = enclosing.near_optimum.for_budget, []

    def boastful(link, budget, digits):
        asked.append(digits)
        near = honest(link, budget, digits)
        return near._replace(delay=near.delay * 99 / 100) if len(asked) == 1 else near

    monkeypatch.setattr(enclosing.near_optimum, "for_budget", boastful)
    assert holds(enclose(ENDLESS, "0.7501"), solve(ENDLESS, "0.7501").delay)
    assert len(asked) == 2


@pytest.mark.parametrize(
    "request_",
    [
        lambda: enclose(CRITICAL, F(1, 2) + F(1, 10**10)),
        lambda: enclose_power(rayleigh(10, 1e-3, 64, 0.4), 10**9),
        lambda: enclose_power(ENDLESS, 10**5),
    ],
)
def test_what_is_out_of_reach_is_refused_with_its_limit(request_):
    with pytest.raises(LimitError, match=r"An enclosure would have to follow .* limit"):
        request_()


@pytest.mark.parametrize("digits", [0, -1, 2.5, "many", 1001, True])
def test_bad_digits_are_refused(digits):
    with pytest.raises(InputError, match="digits"):
        enclose(PAPER, "4/5", digits)


def test_an_enclosure_is_a_plain_value():
    found = enclose(ENDLESS, "0.7501", digits=3)
    assert pickle.loads(pickle.dumps(found)) == found
    assert repr(found).startswith("Optimum(delay=11.") and "+)" in repr(found)
    assert "only known to be large" in found._repr_html_()
    assert evaluate(ENDLESS, found.policy.tables).delay == evaluate(ENDLESS, found).delay
