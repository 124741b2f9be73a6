"""Both roads to a model's answer, against known values, each other and a plain evaluator."""

import math
from collections import Counter
from fractions import Fraction as F
from random import Random

import pytest
from hypothesis import given, settings

import exact
from exact import InputError, LimitError, Model, RatePolicy, evaluate, least_power, solve
from exact.mdp.questions import Frequencies
from exact.model.table import ModelTable
from tests.generators import problems
from tests.models import (
    BURSTS,
    ERRORS,
    HALF,
    KNOWN,
    LUCKY_PHASE,
    OUTAGE,
    TWO_WAYS,
    by_iteration,
    distribution,
    wild_models,
)

METHODS = ["mdp", "simplex"]


def figures(result):
    return result.delay, result.power, result.loss


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("model", "budget", "max_loss", "delay"), KNOWN)
def test_known_values(model, budget, max_loss, delay, method):
    best = solve(model, budget, max_loss=max_loss, method=method)
    assert (best.status, best.delay) == ("optimal" if delay else "infeasible", delay)
    if delay:
        assert best.power == budget and best.loss <= max_loss
        assert by_iteration(model, best.policy) == pytest.approx(figures(best), rel=1e-9, abs=1e-15)


def test_both_budgets_bind_and_their_prices_are_slopes():
    budget, limit, step = F(3, 5), F(1, 10**6), F(1, 10**30)
    best = solve(OUTAGE, budget, max_loss=limit)
    assert (best.power, best.loss) == (budget, limit) and best.price > 0 < best.loss_price
    for price, more in ((best.price, (step, 0)), (best.loss_price, (0, step))):
        relaxed = solve(OUTAGE, budget + more[0], max_loss=limit + more[1], method="simplex")
        assert (best.delay - relaxed.delay) / step == pytest.approx(price, rel=1e-15)


def test_the_papers_link_has_the_papers_thresholds():
    best = solve(KNOWN[0][0], "4/5")
    assert (best.thresholds, best.price) == (((0,), (1,), (4,)), F(928, 39))
    assert best.policy.sends(1, 2) == {0: F(7, 13), 1: F(6, 13)}


@given(problems())
@settings(max_examples=60)
def test_a_link_as_a_model_has_the_threshold_solvers_answer(problem):
    link, budget = problem
    expected, found = exact.solve(link, budget), solve(Model.from_link(link), budget)
    assert (found.status, found.delay) == (expected.status, expected.delay)
    assert found.delay is not None or found.least_budget == expected.least_budget


@pytest.mark.parametrize(("seed", "count", "max_buffer"), [(0, 40, 4), (1, 4, 16)])
def test_the_roads_agree_and_what_they_name_would_do(seed, count, max_buffer):
    random, seen = Random(seed), Counter()
    for model, limit in wild_models(seed, count, max_buffer):
        budget = F(random.randint(0, 40), 10)
        for _ in range(2):
            fast, slow = (solve(model, budget, max_loss=limit, method=x) for x in METHODS)
            assert (fast.status, fast.delay) == (slow.status, slow.delay)
            seen[getattr(fast, "at_fault", fast.status)] += 1
            if fast.status == "infeasible":
                least = [(x.least_budget, x.least_loss, x.loss_floor) for x in (fast, slow)]
                assert least[0] == least[1]
                budget, limit = fast.least_budget or budget, fast.least_loss or limit
                assert solve(model, budget, max_loss=limit).delay is not None
            else:
                for best in (fast, slow):
                    assert figures(evaluate(model, best)) == figures(best)
                budget = fast.power * F(19, 20)
    assert seed or set(seen) >= {"optimal", "power", "loss", "both"}


@pytest.mark.parametrize("method", METHODS)
def test_the_budget_at_fault(method):
    # Sending whenever it can, the queue rises with 2/5·1/10 and falls with 3/5·9/10.
    pi = [F(2, 27) ** q for q in range(7)]
    floor, tiny = pi[6] / sum(pi) / 10, F(1, 10**40)
    loss = solve(OUTAGE, "3/5", max_loss="1e-8", method=method)
    assert (loss.at_fault, loss.loss_floor, loss.least_budget) == ("loss", floor, None)
    assert solve(OUTAGE, "3/5", max_loss=loss.least_loss - tiny).status == "infeasible"
    assert "`max_loss=` is too low" in loss.reason
    power = solve(OUTAGE, "1/2", max_loss="1e-3", method=method)
    assert (power.at_fault, power.least_loss) == ("power", None)
    assert solve(OUTAGE, power.least_budget - tiny, max_loss="1e-3").status == "infeasible"
    both = solve(OUTAGE, "1/10", method=method)
    assert (both.at_fault, both.least_loss) == ("both", floor)
    assert both.least_budget == F(2, 5) * (1 - floor) * F(17, 10) / F(9, 10)


@pytest.mark.parametrize("method", METHODS)
def test_the_delay_is_the_one_from_an_empty_queue(method):
    """Chance decides whether all pairs leave at the power 2 or all at 6, so the mean is 2."""
    refused, best = (solve(LUCKY_PHASE, budget, method=method) for budget in (1, 2))
    assert (refused.status, refused.least_budget) == ("infeasible", 2)
    real = evaluate(LUCKY_PHASE, best)
    assert (best.status, best.delay, real.delay, real.classes) == ("optimal", F(1, 2), F(1, 2), 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_model_may_need_a_mixture(method):
    """Its classes have the queues 2/9 and 8/3, and deliver 8/9 and 2/3 of a packet in a slot."""
    best = solve(TWO_WAYS, "5/2", "1/10", method=method)
    assert sorted(p for p, _ in best.policy.parts) == [F(1, 4), F(3, 4)]
    real = evaluate(TWO_WAYS, best)
    assert figures(best) == figures(real) and (real.delay, real.loss) == (1, F(1, 16))
    assert best.thresholds is None and best.pi() == (F(7, 12), F(1, 6), F(1, 12), F(1, 6))
    assert 1 in evaluate(TWO_WAYS, best, digits=9).delay
    run = exact.simulate(TWO_WAYS, best, slots=5000)
    assert run.delay.low < 1 < run.delay.high < 1.1
    with pytest.raises(InputError, match="mixture"):
        exact.wait_quantiles(best, [0.5])


def test_a_mixture_on_a_long_buffer_is_enclosed():
    model = TWO_WAYS.with_buffer(40)
    best, near = (solve(model, "5/2", "1/10", digits=x) for x in (None, 6))
    assert best.delay in near.delay and isinstance(near.policy, exact.Mixture)
    assert exact.certify(exact.certificate(near)).valid and evaluate(model, near).power <= 2.5


def test_situations_that_never_occur_lead_to_those_that_do():
    # Pairs arrive and leave, and the class holds an odd queue. Only a single packet gets there.
    model, one = Model([0, 0, 1], [1], [1, 2], 3), {2: F(1)}
    policy, attained = ModelTable(model).attaining(Frequencies({(3, 0, 0): one}, [0, 1, 0, 0]))
    assert attained and evaluate(model, policy).pi == (0, 1, 0, 0)
    pairs_only = Model([0, 0, 1], [1], ["inf", 2], 3)
    assert not ModelTable(pairs_only).attaining(Frequencies({(3, 0, 0): one}, [0, 1, 0, 0]))[1]


def test_any_policy_is_evaluated_from_an_empty_queue():
    random, classes = Random(2), Counter()
    for model, _ in [*wild_models(2, 60), *wild_models(3, 6, 30), (LUCKY_PHASE, 0)]:

        def cell(x, m, model=model):
            allowed = model.allowed(x, m)
            return dict(zip(allowed, distribution(random, len(allowed), zeros=9), strict=True))

        waiting = range(model.buffer + model.largest_batch + 1)
        tables = [
            [[cell(x, m) for x in waiting] for m in range(model.states)] for _ in model.arrival_rows
        ]
        policy = RatePolicy.from_rates(model, tables if model.markov_arrivals else tables[0])
        found = evaluate(model, policy)
        assert figures(found) == pytest.approx(by_iteration(model, policy), rel=1e-7, abs=1e-12)
        mean = sum(q * p for q, p in enumerate(found.pi))
        assert sum(found.pi) == 1 and (
            found.delay == math.inf or mean == found.delay * found.throughput
        )
        classes[found.classes] += 1
    assert classes[2]


def test_the_least_power_for_a_delay():
    for model, budget, max_loss, delay in KNOWN[:-1]:
        best = least_power(model, delay, max_loss=max_loss)
        assert (best.budget, best.delay) == (budget, delay)
    assert least_power(ERRORS, "1/100", max_loss="1/2").status == "infeasible"
    assert least_power(OUTAGE, 100).status == "infeasible"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: solve(BURSTS, -1), "budget must not be negative"),
        (lambda: solve(BURSTS, 1, max_loss=2), "must lie between 0 and 1"),
        (lambda: solve(BURSTS, 1, method="dual"), "method must be"),
        (lambda: solve(Model(HALF, [1], [1, 2], 1, [1, 0]), 1, max_loss=1), "lose every packet"),
        (lambda: evaluate(OUTAGE, solve(OUTAGE, 1)), "an infeasible problem has none"),
    ],
)
def test_bad_requests(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_limits_name_the_way_on(monkeypatch):
    monkeypatch.setattr("exact.mdp.solver.solver.BENEFIT_OF_DOUBT", 1)
    with pytest.raises(LimitError, match=r"up to \d+ digits.*`digits=15`.*`max_digits=`"):
        solve(ERRORS.with_buffer(20_000), 1, "1e-6")
    with pytest.raises(LimitError, match=r"coefficients; the limit is 100000\. The fast solver"):
        solve(BURSTS.with_buffer(20_000), 2, method="simplex")
