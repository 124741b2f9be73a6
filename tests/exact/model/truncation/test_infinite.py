"""A model with an infinite buffer, against known values, links and finite buffers."""

import math
from collections import Counter
from fractions import Fraction as F
from itertools import islice
from random import Random

import pytest

import exact
from benchmarks.tails import INFINITE
from exact import InputError, LimitError, Link, Model, RatePolicy, certificate, certify
from tests.generators import PAPER
from tests.models import BURSTS, GE, HALF, LUCKY_PHASE, OUTAGE, by_iteration, wild_models

INF = math.inf
ENDLESS = BURSTS.with_buffer(INF)

# By hand. Under "always send" the queue rises with probability 1/8 and falls with 3/8, so
# Pr{q > k} = 3^−(k+1) and the delay is 1. Each packet takes 4/3 attempts.
RETRIES = Model(HALF, [1], [1], INF, "1/4")

# The floor and the least delay of each benchmark case, from a separate implementation.
KNOWN = [
    ("11/15", "1.008212557922360288"),
    ("11/20", "83073/38825"),
    ("1/2", "7/5"),
    ("5/8", "463/315"),
    ("1/2", "1.414213562373095049"),
    ("11/15", "3.774000298076648779"),
    ("100/297", "1.269157262603010725"),
    ("203/78", "10.586790272244160547"),
]


def certified(answer):
    return certify(certificate(answer)).valid


@pytest.mark.parametrize(("case", "known"), list(zip(INFINITE, KNOWN, strict=True)))
def test_the_known_values_are_enclosed(case, known):
    model, budget, (floor, delay) = Model(**case[0]), F(case[1]), map(F, known)
    assert exact.least_budget(model).budget == floor
    near = exact.enclose(model, budget)
    assert near.lower <= delay <= near.upper and near.delay_bounds.is_tight(15) and certified(near)
    assert near.budget_bounds.is_tight(15) and near.budget_bounds.upper <= budget
    assert near.loss_bounds == 0 and near.thresholds


def test_an_irrational_answer_has_as_many_digits_as_are_asked_for():
    model = Model(HALF, HALF, [[1, 3], [INF, INF]], INF)
    near = exact.enclose(model, 1, 60)
    assert near.lower**2 < 2 < near.upper**2 and near.delay_bounds.is_tight(60)
    with pytest.raises(LimitError, match=r"only if the optimal queue is bounded.*`digits=15`"):
        exact.solve(model, 1)
    with pytest.raises(LimitError, match="`points=30`"):
        exact.frontier(model)


def test_a_bounded_queue_has_the_exact_answers_of_the_link():
    link = PAPER.with_buffer(INF)
    model = Model.from_link(link)
    for ours, theirs in [
        (exact.solve(model, "4/5"), exact.solve(link, "4/5")),
        (exact.least_power(model, 7), exact.least_power(link, 7)),
    ]:
        assert (ours.delay, ours.power, ours.price) == (theirs.delay, theirs.power, theirs.price)
        assert ours.thresholds == tuple((t,) for t in theirs.thresholds) and certified(ours)
        assert exact.evaluate(model, ours).pi == theirs.pi()
        assert exact.least_buffer(ours, 0) == exact.least_buffer(theirs, 0)
    for ours, theirs in islice(zip(exact.frontier(model), exact.frontier(link)), 5):  # noqa: B905
        assert (ours.power, ours.delay) == (theirs.power, theirs.delay)
        assert exact.evaluate(model, ours.policy).delay == ours.delay


def test_a_frontier_can_end_at_its_floor():
    # Sending at once costs 3/2 a slot, and waiting for pairs costs 1 at a delay of 1.
    corners = exact.frontier(Model(HALF, [1], [3, 4], INF))
    assert [(x.power, x.delay, x.price) for x in corners] == [(F(3, 2), 0, 0), (1, 1, 2)]


def test_an_outage_has_the_power_and_the_buffer_of_the_link():
    link = Link("2/5", OUTAGE.channel, [1, 2, 3, INF])
    model, theirs = Model.from_link(link), exact.least_power(link, 3)
    ours = exact.enclose_power(model, 3)
    assert ours.lower <= theirs.budget <= ours.upper and certified(ours)
    for chance in ("0.3", "1e-6", "1e-12"):
        assert exact.least_buffer(ours, chance) == exact.least_buffer(theirs, chance)
    assert {exact.least_power(x, "1/10", digits=9).at_fault for x in (link, model)} == {"delay"}
    with pytest.raises(InputError, match="above 0"):
        exact.least_buffer(ours, 0)


@pytest.mark.parametrize(
    ("model", "budget", "at_fault", "least", "kind", "words"),
    [
        (ENDLESS, "7/10", "power", F(11, 15), "infeasible", "must exceed 11/15"),
        (ENDLESS, "11/15", "power", F(11, 15), "bound", "must exceed 11/15"),
        (RETRIES, "3/5", "power", F(2, 3), "infeasible", "at least 2/3"),
        (Model([0, 1], GE, [1, INF], INF), 10**9, "load", INF, "infeasible", "2/3 packets"),
        (Model(HALF, HALF, [1, INF], INF), 9, "load", INF, "bound", "arrival rate 0.5"),
    ],
)
def test_what_is_infeasible_has_its_reason_and_figure(model, budget, at_fault, least, kind, words):
    for answer in (exact.solve(model, budget), exact.enclose(model, budget)):
        assert (answer.status, answer.at_fault, answer.least_budget) == (
            "infeasible",
            at_fault,
            least,
        )
        assert words in answer.reason and answer.attained == (model is RETRIES)
        assert certificate(answer)["kind"] == kind and certified(answer)
        assert words in answer._repr_html_()


def test_a_floor_that_is_attained_is_a_budget_like_any_other():
    dearer_pairs = Model(HALF, [1], [1, 3], INF, "1/4")  # at the floor it sends as RETRIES does
    near = exact.enclose(dearer_pairs, "2/3")
    assert near.lower <= 1 <= near.upper and certified(near)
    for max_delay in (None, 2):
        cheapest = exact.enclose_power(dearer_pairs, max_delay)
        assert cheapest.lower <= F(2, 3) <= cheapest.upper and certified(cheapest)
    assert exact.enclose_power(dearer_pairs, "9/10").lower > F(2, 3)
    with pytest.raises(InputError, match=r"No policy has the least power.*`max_delay=`"):
        exact.enclose_power(ENDLESS)


def test_a_full_load_is_feasible_only_without_chance():
    # Batches of 0 and 2 alternate, so sending one in every slot keeps one packet half of the time.
    alternating = Model([[0, 0, 1], [1, 0, 0], [1, 0, 0]], [1], [1], INF)
    best = exact.least_power(alternating)
    assert (best.budget, best.delay) == (1, F(1, 2)) and certified(best)
    assert exact.least_budget(Model(["1/2", 0, "1/2"], [1], [1], INF)).budget == INF
    assert exact.solve(LUCKY_PHASE.with_buffer(INF), 1).status == "bound"


@pytest.mark.parametrize(("power", "error"), [([INF, 1], "1/4"), ([1, 1], [1, "1/4"])])
def test_batches_and_the_rates_that_deliver_may_share_a_factor(power, error):
    # Counted in pairs, this is RETRIES.
    near = exact.enclose(Model(["1/2", 0, "1/2"], [1], power, INF, error), 1)
    assert near.lower <= 1 <= near.upper and certified(near)


def test_a_policy_is_evaluated_and_its_buffer_sized():
    run, best = exact.enclose_performance(RETRIES, [[0, 1]], 30), exact.enclose(RETRIES, 1)
    for bounds, value in ((run.delay, 1), (run.power, F(2, 3)), (run.loss, 0)):
        assert bounds.lower <= value <= bounds.upper and bounds.is_tight(30)
    lower, upper = best.distribution.above(40)
    assert lower <= F(1, 3**41) <= upper < lower * (1 + F(1, 10**15))
    assert [exact.least_buffer(best, x) for x in ("0.34", "0.33", "1e-9", 1)] == [0, 1, 18, 0]
    with pytest.raises(LimitError, match=r"cannot tell Pr\{q > 1\} from 1/9"):
        exact.least_buffer(best, "1/9")
    with pytest.raises(LimitError, match=r"no bound.*`digits=15`"):
        exact.evaluate(RETRIES, [[0, 1]])


def test_an_unstable_policy_has_no_delay():
    lazy = [[0, {0: "1/2", 1: "1/2"}]]
    run, near = exact.evaluate(RETRIES, lazy), exact.enclose_performance(RETRIES, lazy)
    assert (run.delay, run.power, run.throughput) == (INF, F(1, 2), F(3, 8))
    assert (near.delay, near.power, near.throughput) == (INF, F(1, 2), F(3, 8))
    # A first batch of 1 waits, and one packet then stays for ever. After a first batch of 3 the
    # queue is past all that this policy serves.
    trap = [[0, 0, 1, 0, 3, 0]]
    with pytest.raises(InputError, match="chance decides"):
        exact.evaluate(Model([0, "1/2", 0, "1/2"], [1], [1, 2, 3], INF), trap)


def test_random_models_are_certified_and_agree_with_a_finite_buffer():
    random, seen = Random(0), Counter()
    for finite, _ in wild_models(3, 30):
        model = finite.with_buffer(INF)
        floor = exact.least_budget(model)
        budget = 3 if floor.budget == INF else floor.budget * random.choice([1, F(3, 2), 2])
        near = exact.enclose(model, budget, 6)
        assert certified(near)
        seen[getattr(near, "at_fault", near.status)] += 1
        if (
            near.status == "optimal"
            and near.upper < 1
            and model.states < 3
            and not model.markov_arrivals
        ):
            large = model.with_buffer(20)
            rows = near.policy._on(large).rates
            delay, power, _ = by_iteration(large, RatePolicy.from_rates(large, rows))
            assert (near.upper, near.budget_bounds.upper) == pytest.approx((delay, power), abs=1e-3)
            seen["evaluated"] += 1
    assert min(seen[x] for x in ("optimal", "power", "load", "evaluated")) >= 2


@pytest.mark.parametrize("digits", [None, 10])
def test_a_queue_that_must_wander_far_is_followed_far(digits):
    # The queue is uniform from 0 to the threshold t, so the power is 1/2 + 1/(4t + 4).
    link = exact.Link("1/2", ["1/2", "1/2"], [1, 2])
    best = exact.solve(link, "0.5005", method="mdp", digits=digits)
    assert best.lower <= 499 <= best.upper < 499.001
    cheapest = exact.least_power(link, 499, max_loss=0, digits=digits)
    assert cheapest.lower <= F("0.5005") <= cheapest.upper < 0.500501


def test_a_truncation_at_the_limit_on_size_gives_what_it_can(monkeypatch):
    model = Model(["3/5", "2/5"], [1], [1], math.inf, error="1/2")  # χ = 2/3, and the delay is 5
    policy = exact.solve(model, 1, digits=3).policy
    monkeypatch.setattr("exact.model.model.MAX_CHAIN_STATES", 90)
    delay = exact.evaluate(model, policy, digits=3).delay
    assert delay.lower <= 5 <= delay.upper
    with pytest.raises(exact.LimitError, match=r"past the limit.*delay is from 4\.9999+ to 5\.0+1"):
        exact.evaluate(model, policy, digits=15)
