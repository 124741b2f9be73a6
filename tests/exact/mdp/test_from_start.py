import math
from collections import Counter
from fractions import Fraction as F
from itertools import permutations
from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

import exact
from exact import MDP, InputError, Mixture, certificate, evaluate, optimize
from exact.core.progress import watching
from exact.mdp.solver.bounds import policy_bounds
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import TablePolicy
from exact.mdp.totals import tabulated
from exact.request import Request
from tests.exact.mdp.brute_force import (
    best_mixture,
    deterministic_policies,
    long_run_means,
    trapping_mdp,
)
from tests.exact.mdp.test_optimizing import certified
from tests.generators import PAPER

METHODS = ["mdp", "simplex"]


def trap(state, **amounts):
    return {"stay": [(1, state, amounts)]}


def listed(**choices):
    return MDP("start", choices.__getitem__)


GAMBLE = listed(
    start=trap("start", c=1) | {"gamble": [("1/100", "good", {}), ("99/100", "bad", {})]},
    good=trap("good", c=0),
    bad=trap("bad", c=100),
)
COIN = listed(
    start={"toss": [("1/2", "left", {}), ("1/2", "right", {})]},
    left=trap("left", c=0, p=2),
    right=trap("right", c=2, p=0),
)
STAY_OR_GO = listed(
    start=trap("start", c=1) | {"go": [(1, "away", {"c": 5})]}, away=trap("away", p=2)
)
SWITCH = listed(
    start=trap("start", c=2) | {"switch": [(1, "other", {"c": 1, "p": "1/2"})]},
    other=trap("other", p=1) | {"switch": [(1, "start", {"c": 1, "p": "1/2"})]},
)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("mdp", "limits", "value", "kind", "version"),
    [
        (GAMBLE, {}, 1, dict, "4"),
        (COIN, {"p": 0}, None, type(None), "4"),
        (COIN, {"p": 1}, 1, dict, "4"),
        (STAY_OR_GO, {"p": 1}, F(1, 2), Mixture, "4"),
        (SWITCH, {"p": "1/2"}, 1, dict, "3"),
    ],
)
def test_the_optimum_is_the_one_from_the_start(mdp, limits, value, kind, version, method):
    best = certified(optimize(mdp, minimize="c", limits=limits, method=method))
    assert (best.value, type(best.policy)) == (value, kind)
    assert certificate(best)["format"][-1] == version
    if value is not None:
        assert evaluate(mdp, best).mean("c") == value
        assert value in optimize(mdp, minimize="c", limits=limits, method=method, digits=5).value


def test_each_state_has_its_own_gain():
    best = optimize(GAMBLE, minimize="c")
    assert best.gains == {"start": 1, "good": 0, "bad": 100}
    assert best.action_values["start"] == {"stay": 0, "gamble": math.inf}
    worst = optimize(GAMBLE, maximize="c")
    assert (worst.value, worst.gains["start"]) == (99, 99)
    assert worst.action_values["start"]["stay"] == 1 - 99 + worst.values["start"]
    with pytest.raises(InputError, match="not a ratio"):
        _ = optimize(COIN, minimize="c/p").gains


def question_for(seed):
    random = Random(-seed)
    limits = [("b", F(random.randint(3, 8), 4)), ("c/t", F(random.randint(1, 4), 4)), ("t", 1)]
    return random.choice(["a", "a", "a/t"]), dict(random.sample(limits, random.randint(0, 2)))


@pytest.mark.parametrize("count", [45, pytest.param(1500, marks=pytest.mark.mutation)])
def test_both_roads_agree_with_all_mixtures_of_deterministic_policies(count):
    seen, step = Counter(), F(1, 10**12)
    for seed in range(count):
        mdp, (goal, limits) = trapping_mdp(seed, 4), question_for(seed)
        columns = [long_run_means(mdp, policy) for policy in deterministic_policies(mdp)]
        least = best_mixture(columns, goal, limits)
        for method in METHODS:
            best = certified(optimize(mdp, minimize=goal, limits=limits, method=method))
            assert best.value == least
            seen[certificate(best)["format"][-1], type(best.policy)] += 1
            if least is None:
                continue
            run = evaluate(mdp, best)
            assert run.mean(goal) == least
            assert all(best.distribution[x] == share for x, share in run.distribution.items())
            for name, limit in limits.items():
                assert best.mean(name) == run.mean(name) <= limit
                saved = least - best_mixture(columns, goal, limits | {name: limit + step})
                assert saved / step == pytest.approx(best.prices[name], abs=1e-6)
    assert min(seen["4", kind] for kind in (dict, Mixture, type(None))) >= 2


def test_bounds_need_no_exact_arithmetic(monkeypatch):
    seen = Counter()
    for seed in range(1, 13):
        mdp, (goal, limits) = trapping_mdp(seed, 60), question_for(seed)
        limits = {name: limit + F(1, 101) for name, limit in limits.items()}
        best = optimize(mdp, minimize=goal, limits=limits)
        if not best.value:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(FastSolver, "precisions", lambda solver, first: [first, 3 * first])
            patch.setattr(FastSolver, "require_short", None)
            near = certified(optimize(mdp, minimize=goal, limits=limits, digits=9))
            shares, mean = near.distribution, near.mean("b/t")
            gains = {} if limits or goal != "a" else near.gains
        run = evaluate(mdp, near)
        assert best.value in near.value and run.mean(goal) <= near.upper and run.mean("b/t") in mean
        assert all(run.mean(name) <= limit for name, limit in limits.items())
        assert all(x in shares[i] and shares[i].is_tight(9) for i, x in run.distribution.items())
        assert all(best.gains[state] in bounds for state, bounds in gains.items())
        seen.update([certificate(near)["format"][-1], type(near.policy), bool(gains)])
    assert min(seen["4"], seen[Mixture], seen[True]) >= 1


def test_the_error_of_a_rounded_distribution_is_within_its_bound():
    several = 0
    for seed in range(1, 25):
        solver = FastSolver(tabulated(trapping_mdp(seed, 60), Request()), 10**5, "")
        measured = policy_bounds(solver, policy := TablePolicy(solver.table.firsts), 20)
        near, true = (x.from_start.weights for x in (measured.chain, solver.chain(policy)))
        errors = [mpq(x, near.sum()) - mpq(y, true.sum()) for x, y in zip(near, true, strict=True)]
        assert sum(error for error in errors if error > 0) <= measured.error < 1e-5
        several += any(errors) and len(measured.chain.endings) > 1
    assert several >= 2


def test_a_ratio_needs_a_positive_denominator_only_from_the_start():
    assert certified(optimize(COIN, minimize="c/p")).value == 1
    with pytest.raises(InputError, match="can be 0"):
        optimize(STAY_OR_GO, minimize="c/p")


def test_a_lower_gain_spreads_along_a_corridor_in_few_steps():
    def choices(i):
        onward = {"go": [(1, i + 1, {"c": 10**6})]} if i < 1000 else {}
        return trap(i, c=5 + i if onward else 1, p=i % 5 + (not onward)) | onward

    stages = []
    with watching(lambda stage, done: stages.append(stage)):
        best = optimize(MDP(0, choices), minimize="c", limits={"p": "1/2"})
    assert best.value == (5 + 1) / 2 and sum("step" in stage for stage in stages) < 60


@pytest.mark.parametrize("digits", [None, 9])
def test_the_price_at_a_vertex_is_the_slope_towards_larger_limits(digits):
    link = PAPER.with_buffer(60)
    for vertex in exact.frontier(link).first(5)[0]:
        limits = {"power": vertex.power}
        mdp = optimize(link.as_mdp(), minimize="queue/delivered", limits=limits, digits=digits)
        prices = [mdp.prices["power"], exact.solve(link, vertex.power, 0, digits=digits).price]
        assert prices == pytest.approx([exact.solve(link, vertex.power).price] * 2, rel=1e-8)
    assert exact.solve(link, "7/8", max_loss=0).price == 4


@pytest.mark.parametrize("buffer", [6, 60, math.inf])
def test_the_price_of_a_design_at_a_vertex_is_that_of_larger_budgets(buffer):
    model = exact.Model.from_link(PAPER.with_buffer(buffer))
    designs = [exact.least_power(model, delay, 0, digits=9) for delay in (0, "1/2")]
    assert [float(best.price) for best in designs] == pytest.approx([0, 4])


@pytest.mark.parametrize("method", ["mdp", "simplex"])
@pytest.mark.parametrize("order", [*permutations(range(3))])
def test_the_price_of_a_ratio_is_the_best_slope_of_all_tied_optima(order, method):
    # Each action mixes with the first to a value of −limit/d, so more room is best spent at d = 1.
    amounts = [{"c": 1, "p": -1, "d": 1}, {"c": -1, "p": 1, "d": 2}, {"c": -1, "p": 1, "d": 1}]
    mdp = MDP(0, lambda _: {k: [(1, 0, amounts[k])] for k in order})
    assert optimize(mdp, minimize="c/d", limits={"p": 0}, method=method).prices == {"p": 1}


@pytest.mark.parametrize("digits", [None, 9])
@pytest.mark.parametrize("order", [*permutations(["thrifty", "stay", "gamble"])])
def test_a_price_counts_the_risk_on_the_way_to_a_better_class(order, digits):
    # The good trap alone would save 1 for each unit of p, but the gamble saves (2 − 1)/2 for 1.
    start = {"thrifty": [(1, 0, {"c": 9, "p": -1})], "stay": [(1, 0, {"c": 2})]}
    start["gamble"] = [("1/2", 1, {}), ("1/2", 2, {})]
    choices = [{x: start[x] for x in order}, trap(1, c=1, p=1), trap(2, c=2, p=1)]
    best = optimize(MDP(0, choices.__getitem__), minimize="c", limits={"p": 0}, digits=digits)
    assert best.prices["p"] == pytest.approx(0.5)


@pytest.mark.parametrize("asked", [{}, {"digits": 9}, {"discount": 0.5}, {"horizon": 3}])
def test_an_amount_that_a_policy_never_meets_is_0(asked):
    start = {"safe": [(1, 0, {"time": 2})], "fast": [(1, 1, {"time": 1})]}
    mdp = MDP(0, lambda state: trap(1, crash=1) if state else start)
    best = optimize(mdp, minimize="time", limits={"crash": 0}, **asked)
    run = evaluate(mdp, best, **asked)
    assert run.mean("crash") == 0 and set(run.values_of("crash").values()) == {0}
    assert run.mean({"crash": 5, "time": 1}) == run.mean("time")
    assert exact.simulate(mdp, {0: "safe"}, slots=1000).mean("crash").high == 0
    with pytest.raises(InputError, match="They have: 'time', 'crash'"):
        run.mean("crush")
    with pytest.raises(InputError, match="'crash' is always 0"):
        run.mean("time/crash")


@pytest.mark.parametrize("start", [[0.25, 0.75], np.array([0.25, 0.75]), {1: "3/4", 0: "1/4"}])
def test_the_start_may_be_a_distribution(start):
    mdp = MDP.from_arrays([np.eye(2)], [3, 1], start=start)
    mean, total = (certified(optimize(mdp, minimize="cost", discount=x)) for x in (None, 0.5))
    assert (mean.value, total.value, total.values) == (1.5, 3, {0: 6, 1: 2})
    assert mean.distribution == total.distribution == {0: 0.25, 1: 0.75}
    assert optimize(mdp, minimize="cost", horizon=4).value == 6


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ([0.5, 0.6], "In the start, the probabilities sum to 1.1"),
        ([1.5, -0.5], "In the start, a probability is -0.5"),
        ([1], "1 probabilities for 2 states"),
        ({5: 1}, "a state from 0 to 1"),
    ],
)
def test_a_start_that_is_no_distribution_is_refused(start, words):
    with pytest.raises(InputError, match=words):
        optimize(MDP.from_arrays([np.eye(2)], [3, 1], start=start), minimize="cost")


def test_a_mixture_is_evaluated_and_simulated_over_all_runs():
    mixture = Mixture([(0.99, {"start": "stay"}), (0.01, {"start": "go"})])
    run = evaluate(STAY_OR_GO, mixture)
    assert (run.mean("c/p"), run.classes, run.distribution["away"]) == (F(99, 2), 2, F(1, 100))
    assert exact.simulate(STAY_OR_GO, mixture, slots=2000).mean("p").mean == pytest.approx(0.02)
    link = evaluate(PAPER, Mixture([("1/2", [0, 1, 1]), ("1/2", exact.solve(PAPER, 1))]))
    assert (link.delay, link.power) == (F(3, 4), F(15, 16))
    with pytest.raises(InputError, match=r"sum to 0\.5"):
        Mixture([(0.5, {})])
    with pytest.raises(InputError, match="stationary policy"):
        Mixture([(1, mixture)])
