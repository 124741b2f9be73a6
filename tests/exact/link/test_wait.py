"""The distribution of the wait, and its quantiles."""

import math
from fractions import Fraction as F
from functools import cache, partial
from itertools import accumulate

import pytest
from gmpy2 import mpq
from hypothesis import assume, given
from hypothesis import strategies as st

from exact import (
    InputError,
    LimitError,
    Link,
    Policy,
    Wait,
    evaluate,
    simulate,
    solve,
    wait_distribution,
    wait_quantiles,
)
from exact.core.wait_limits import Work
from tests.generators import PAPER, briefly, policies, problems

GEOMETRIC = solve(Link("1/4", [0.5, 0.5], [1, math.inf]), 1)  # π_i = (2/3)·3⁻ⁱ


def test_the_wait_is_geometric_when_service_is():
    # Each of a geometric number of packets takes a geometric time: Pr{wait > w} = (2/3)^(w+1).
    assert wait_distribution(GEOMETRIC, 4) == (F(1, 3), F(2, 9), F(4, 27), F(8, 81))
    ties = {F(1, 3): 0, F(5, 9): 1, F(5, 9) + F(1, 10**80): 2, F(999999, 10**6): 34}
    assert wait_quantiles(GEOMETRIC, ties) == ties


def queue_by_queue(best, slots):
    return plain_recursion(best.link, best.policy.tables, slots)


def plain_recursion(link, policy, slots):
    """Pr{wait = w} by following the whole queue, with nothing capped or pruned."""

    alpha = mpq(link.alpha)

    @cache
    def sending(length, arrival):
        row = (policy.g if arrival else policy.f)[min(length, len(policy.g) - 1)]
        return mpq(sum(eta * x for eta, x in zip(link.eta, row, strict=True)))

    @cache
    def leaves(position, length, arrival, wait):
        sends = sending(length, arrival)
        if wait == 0:
            return sends * (position == 1)
        return sum(
            chance * rate * leaves(position - sent, after, later, wait - 1)
            for sent, chance in ((1, sends), (0, 1 - sends))
            for later, rate in ((1, alpha), (0, 1 - alpha))
            if chance
            and 0 < position - sent <= (after := min(length + arrival - sent, link.buffer))
        )

    run = evaluate(link, policy)
    found = list(enumerate(run.distribution.pi(slots)))
    admitted = 1 - run.loss / link.alpha
    return tuple(
        F(str(sum(p * leaves(i + 1, i, 1, w) for i, p in found))) / admitted for w in range(slots)
    )


@briefly
@given(problems() | problems(infinite=True))
def test_the_wait_against_a_plain_recursion(problem):
    best = solve(*problem)
    assume(best.status == "optimal")
    expected = queue_by_queue(best, 7)
    assert wait_distribution(best, 7) == expected
    for wait, level in enumerate(accumulate(expected)):
        if expected[wait] and level < 1:
            assert wait_quantiles(best, [level]) == {level: wait}


@pytest.mark.parametrize(
    "best",
    [
        solve(PAPER, "4/5"),
        solve(Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf]), "3/5"),
        solve(Link("1/3", ["1/3", "2/3"], [1, 5], 3), "4/5"),
    ],
)
def test_the_mean_wait_is_equation_9(best):
    waits = wait_distribution(best, 130)
    assert 0 < best.delay - sum(w * chance for w, chance in enumerate(waits)) < F(1, 10**20)


def test_a_count_may_be_written_as_a_float():
    best = solve(PAPER, "4/5", max_digits=1e6)
    assert best.delay == solve(PAPER, "4/5", max_digits=math.inf).delay == F(116, 65)
    assert (best.pi(1.0), len(best.y(2.0))) == ((F(5, 13),), 2)
    assert wait_distribution(best, 3.0) == wait_distribution(best, 3)
    assert simulate(PAPER, best.policy.tables, slots=2e3) == simulate(
        PAPER, best.policy, slots=2000
    )


@pytest.mark.parametrize("method", ["threshold", "simplex"])
@pytest.mark.parametrize("wrong", [-1, 2.5, math.inf])
def test_what_is_no_count_is_refused(method, wrong):
    best = solve(PAPER.with_buffer(5), "4/5", method=method)
    for listing in (best.pi, best.y, partial(wait_distribution, best)):
        with pytest.raises(InputError, match="must be"):
            listing(wrong)


def test_quantiles_do_not_pay_for_the_length_of_the_answer(monkeypatch):
    # A budget 10⁻³⁰⁰⁰⁰ larger gives rates of that many digits, and moves no quantile.
    monkeypatch.setattr("exact.core.wait_limits.MAX_WORK", 5000)
    link, levels = PAPER.with_buffer(math.inf), [F(1, 2), F(999, 1000)]
    totals = list(accumulate(queue_by_queue(solve(link, "0.77"), 16)))
    expected = {u: next(w for w, total in enumerate(totals) if total >= u) for u in levels}
    assert wait_quantiles(solve(link, F("0.77") + F(1, 10**30000)), levels) == expected


def test_quantiles_reach_hundreds_of_slots():
    # As for GEOMETRIC, Pr{wait > w} = r^(w+1), with r = (1 − S)/(1 − α) = 50/51.
    best = solve(Link("0.49", [0.5, 0.5], [1, math.inf]), 1)
    expected = next(w for w in range(999) if F(50, 51) ** (w + 1) <= F(1, 1000))
    assert wait_quantiles(best, ["0.999"]) == {F(999, 1000): expected}
    assert expected == 348


def with_waits(case):
    run = evaluate(*case)
    return run.delay != math.inf and run.loss < case[0].alpha


@briefly
@given(policies().filter(with_waits), st.sampled_from([1, 15, 60]))
def test_any_policy_against_a_plain_recursion(case, digits):
    wait, expected = Wait(*case), plain_recursion(*case, 8)
    assert wait.distribution(8) == expected
    for bounds, true in zip(wait.bounds(8, digits), expected, strict=True):
        assert bounds.lower <= true <= bounds.upper and bounds.is_tight(digits)
    for slots, level in enumerate(accumulate(expected)):
        if expected[slots] and level < 1:
            levels = [level - expected[slots] / 7, level]
            assert wait.quantiles(levels) == dict.fromkeys(levels, slots)


@briefly
@given(policies().filter(with_waits), st.sampled_from([3, 8, 20]), st.sampled_from([None, 9]))
def test_the_coarsest_rounding_still_holds_the_true_chances(case, bits, slots):
    rounded = Wait(*case)._law.rounded(bits, Work(), slots)
    expected = plain_recursion(*case, 9)
    for true, found in zip(zip(expected, accumulate(expected), strict=True), rounded, strict=False):
        assert all(lower <= x <= upper for x, (lower, upper) in zip(true, found, strict=True))


def test_long_waits_have_the_mean_of_equation_9():
    # Far enough for rows and lanes to be dropped, with a chance of 10⁻¹⁴ of not waiting at all.
    link, policy = PAPER.with_buffer(math.inf), [0, 30, 60]
    bounds = Wait(link, policy).bounds(260, digits=12)
    assert all(x.is_tight(12) for x in bounds) and 0 < bounds[0].upper < F(1, 10**14)
    lower, upper = (sum(w * x for w, x in enumerate(ends)) for ends in zip(*bounds, strict=True))
    assert lower <= evaluate(link, policy).delay <= upper


def test_a_long_geometric_tail_is_held():
    best = solve(Link("0.49", [0.5, 0.5], [1, math.inf]), 1)
    for w, (lower, upper) in enumerate(Wait(best.link, best).bounds(200)):
        assert lower <= F(50, 51) ** w / 51 <= upper


def test_a_policy_without_waits_is_refused():
    with pytest.raises(InputError, match="grows without end"):
        Wait(PAPER.with_buffer(math.inf), [0, math.inf, math.inf])
    with pytest.raises(InputError, match="sends no packet"):
        Wait(PAPER, [math.inf] * 3)


def test_a_hopeless_request_is_refused_before_the_work_is_spent(monkeypatch):
    monkeypatch.setattr(Work, "spend", None)
    with pytest.raises(LimitError, match="the limit"):
        Wait(PAPER.with_buffer(math.inf), [0, 10**9, 10**9]).quantiles([0.5])


def test_the_least_mean_delay_need_not_be_the_cheapest_way_to_a_quantile():
    """The example of docs/solve.md."""
    own, best = Policy.from_thresholds(PAPER, [0, 1, 2]), solve(PAPER, "4/5")
    assert evaluate(PAPER, own).power == best.power
    assert sum(plain_recursion(PAPER, own, 4)) > F(9, 10) > sum(queue_by_queue(best, 4))
