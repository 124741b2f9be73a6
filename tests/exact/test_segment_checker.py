"""The check by segments agrees with the check at every queue length, and reaches further."""

import math
from fractions import Fraction as F

import pytest
from hypothesis import assume
from hypothesis import strategies as st

from delaypower import rayleigh
from exact import Link, certificate, certify, checker, evaluate_thresholds, segment_checker, solve
from exact.link.json_forms import to_json
from tests.exact.forging import alterations, altered, forgeries, leaves
from tests.generators import PAPER, problems

any_problem = problems() | problems(infinite=True)
ENDLESS = PAPER.with_buffer(math.inf)


def by_segments(claim):
    return segment_checker.check(claim, checker.WORK_LIMIT)


def forged(link, thresholds, price):
    """A policy with its true delay and power, said to be optimal."""
    run = evaluate_thresholds(link, thresholds)
    stated = {"thresholds": thresholds, "price": F(price), "randomized": None}
    stated |= {"delay": run.delay, "power": run.power, "budget": run.power}
    return certificate(solve(link, 99)) | to_json(stated)


@forgeries(any_problem, examples=25)
def test_both_checks_give_one_verdict_on_every_alteration(problem):
    claim = certificate(solve(*problem))
    assert by_segments(claim) == checker.check(claim)
    for path, old in leaves(claim):
        for value in alterations(old) if path != ("format",) else ():
            changed = altered(claim, path, value)
            assert not by_segments(changed).valid or checker.check(changed).valid, (path, value)


@forgeries(any_problem, st.data(), examples=300)
def test_no_consistent_forgery_passes(problem, data):
    link, best = problem[0], solve(*problem)
    assume(best.status == "optimal" and best.price != math.inf)
    shifts = st.sampled_from([0, 0, 0, 1, -1, 3, math.inf])
    levels = [max(0, t + data.draw(shifts)) for t in best.thresholds]
    assume(evaluate_thresholds(link, levels).delay != math.inf)
    claim = forged(link, levels, best.price * data.draw(st.sampled_from([0, F(1, 2), 1, 1, 2])))
    assert by_segments(claim).valid == checker.check(claim).valid
    floor = {"least_budget": claim["power"], "attained": True, "least_budget_exact": True}
    lowest = {key: claim[key] for key in ("format", "link", "thresholds")} | floor
    lowest |= {"kind": "infeasible", "budget": "0"}
    assert not by_segments(lowest).valid or checker.check(lowest).valid


GOOD = certificate(solve(PAPER, "4/5"))
FLOOR = certificate(solve(PAPER.with_buffer(2), "7/10"))


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (forged(PAPER, [1, 1, 2], 9), "never sends a lone packet"),
        (forged(PAPER.with_buffer(2), [0, 1, 3], 30), "loses packets"),
        (forged(ENDLESS, [0, 1, 4], 24) | {"thresholds": [0, "inf", 1]}, "grow without end"),
        (forged(PAPER, [0, 0, 1], 10), "too low"),  # in the last run
        (forged(PAPER.with_buffer(2), [0, 0, 2], 27), "too low"),  # in an earlier one
        (forged(ENDLESS, [0, 1, math.inf], 30), "too high"),
        (forged(PAPER, [0, 0, 2], 9), "too high"),
        (forged(PAPER, [0, 0, 2], 10) | {"budget": "17/20"}, "fails at queue length 0"),
        (GOOD | {"delay": "1"}, "delay is not the one claimed"),
        (GOOD | {"power": "1/2"}, "power is not the one claimed"),
        (GOOD | {"budget": "79/100"}, "exceeds the budget"),
        (GOOD | {"price": "inf"}, "not at the floor"),
        (GOOD | {"price": "-1"}, "not written as a string"),
        (GOOD | {"kind": "best"}, "neither optimal nor infeasible"),
        (GOOD | {"loss": "0"}, "expected the fields"),
        (FLOOR | {"attained": False}, "go with an attained floor"),
        (FLOOR | {"budget": "4/5"}, "not below the least budget"),
        (FLOOR | {"least_budget": "3/4"}, "does not attain"),
        (FLOOR | {"thresholds": [0, 0, 2], "least_budget": "11/13"}, "too low"),
    ],
)
def test_each_false_claim_meets_its_test(claim, reason):
    assert not checker.check(claim).valid
    verdict = by_segments(claim)
    assert not verdict.valid and reason in verdict.reason


@pytest.mark.parametrize(
    ("link", "budget"),
    [
        (rayleigh(10, 1e-3, 64, 0.4), "0.1315"),  # a threshold of 6475
        (ENDLESS, "0.750001"),
        (Link("1/2", ["1/2", "1/2"], [1, 2]), F(1, 2) + F(1, 10**12)),  # a mean queue of 10¹¹
        (Link("1/2", ["1/2", "1/2"], [1, 2], 10**9), F(1, 2)),
    ],
)
def test_what_solve_writes_is_accepted_however_long(link, budget):
    claim = certificate(solve(link, budget))
    with pytest.raises(checker.TooMuchWork):
        checker.check(claim)
    assert certify(claim).valid
    assert not certify(claim | {"budget": "7/10" if link.states == 3 else "3/4"}).valid


@pytest.mark.parametrize(
    "claim",
    [
        GOOD | {"thresholds": [0, 1, 10**7], "link": GOOD["link"] | {"buffer": "inf"}},
        certificate(solve(PAPER, 1)) | {"budget": "9" * 5 * 10**6},
    ],
)
def test_too_much_work_meets_its_limit(claim, monkeypatch):
    monkeypatch.setattr(segment_checker, "performance", None)
    with pytest.raises(checker.TooMuchWork):
        by_segments(claim)


def test_an_infinite_price_never_meets_the_check_at_every_queue_length(monkeypatch):
    monkeypatch.setattr(checker, "check_optimal", None)
    assert not by_segments(GOOD | {"price": "inf"}).valid


def test_a_floor_that_the_cheapest_states_attain_needs_no_other_bound():
    link = Link("1/8", ["1/2", "1/6", "1/3"], [1, 1, 2])
    claim = certificate(solve(link, 0)) | {"thresholds": [0, 2, "inf"]}
    assert (
        claim["least_budget"] == "1/8" and checker.check(claim).valid and by_segments(claim).valid
    )
