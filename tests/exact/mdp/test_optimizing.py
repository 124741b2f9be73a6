import math
import runpy
from collections import Counter
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_matrix

import exact
from exact import MDP, InputError, certificate, certify, evaluate, optimize
from exact.core.progress import watching
from exact.mdp.solver import chain, linear
from tests.exact.mdp.random_mdps import random_mdp, random_question
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, wild_models

EXAMPLES = Path(__file__).parents[3] / "examples"


def example(name):
    return runpy.run_path(str(EXAMPLES / f"mdp_{name}.py"))


def certified(best):
    verdict = certify(certificate(best))
    assert verdict.valid, verdict.reason
    return best


@pytest.mark.parametrize(
    ("name", "value"),  # from QSopt_ex, but for the last, which is 1 + a `Model`'s 31/72
    [
        ("age", F(11387008, 3494737)),
        ("harvesting", F(1211388453372846105932, 614563097314020016443)),
        ("deadlines", F(11503628009, 14180674000)),
        ("rates", F(103, 72)),
    ],
)
def test_the_examples(name, value, capsys):
    best = runpy.run_path(str(EXAMPLES / f"mdp_{name}.py"), run_name="__main__")["best"]
    assert (best.status, certified(best).value) == ("optimal", value)
    assert f"{float(value):.6f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("deadline", "late", "power"),
    [(1, 0, F(9, 10)), (3, 0, F(165, 202)), (1, "9/250", F(7731, 8750))],
)
def test_other_deadlines(deadline, late, power):
    mdp = example("deadlines")["deadlines"](deadline)
    assert optimize(mdp, minimize="power", limits={"late/delivered": late}).value == power


def dropping(situation):
    """The paper's link with Q = 8, which may drop one packet in each slot."""
    waiting, cost = situation
    return {
        (sent, lost): [(1, queue, {"queue": queue, "power": sent * cost, **packets})]
        for sent in (0, 1)
        for lost in (0, 1)
        if 0 <= (queue := waiting - sent - lost) <= 8
        for packets in [{"delivered": sent, "lost": lost, "offered": sent + lost}]
    }


DROPPING = MDP(0, dropping, PAPER.as_mdp().draws)


@pytest.mark.parametrize("method", ["mdp", "simplex"])
def test_a_limit_can_keep_a_denominator_positive(method):
    limits = {"queue/delivered": "752/285", "lost/offered": "1/20"}
    cheapest = optimize(DROPPING, minimize="power", limits=limits, method=method)
    assert certified(cheapest).value == F(18, 25)
    limits = {"power": "18/25", "lost/offered": "1/20"}
    best = optimize(DROPPING, minimize="queue/delivered", limits=limits, method=method)
    assert certified(best).value == F(752, 285)
    with pytest.raises(InputError, match=r"'queue/delivered' can be 0 .* action \(0, 0\) in the"):
        optimize(DROPPING, minimize="queue/delivered", limits={"power": 1}, method=method)


def test_both_roads_agree_and_the_policy_has_the_value():
    statuses = Counter()
    for seed in range(75):
        mdp, question = random_mdp(seed, 5), random_question(seed)
        fast, slow = (certified(optimize(mdp, **question, method=x)) for x in ("mdp", "simplex"))
        assert fast.value == slow.value
        statuses[fast.status] += 1
        if fast.status == "optimal":
            run = evaluate(mdp, fast, discount=question["discount"])
            assert run.mean(question["minimize"]) == fast.mean(question["minimize"]) == fast.value
            for measure, limit in question["limits"].items():
                assert run.mean(measure) == fast.mean(measure) <= limit
                assert not fast.prices[measure] or run.mean(measure) == limit
    assert min(statuses[x] for x in ("optimal", "infeasible")) >= 4


def test_bounds_hold_the_exact_value():
    rounded = 0
    for seed in range(15):
        mdp, question = random_mdp(seed, 60), random_question(seed)
        best, near = optimize(mdp, **question), certified(optimize(mdp, **question, digits=6))
        assert near.status == best.status
        if best.status == "optimal":
            assert near.lower <= best.value <= near.upper <= near.lower + abs(near.lower) / 10**6
            low, high = near.mean("c/t")
            assert low <= evaluate(mdp, near, discount=question["discount"]).mean("c/t") <= high
            rounded += "frequencies" not in certificate(near)
    assert rounded >= 5


@pytest.mark.parametrize("products", [0, math.inf])
def test_states_in_no_narrow_band_are_solved_by_iteration_or_by_factors(products, monkeypatch):
    random = np.random.default_rng(0)
    ends, costs = random.integers(200, size=(200, 2, 4)), random.integers(9, size=(200, 2))

    def choices(i):
        return {a: [("1/4", j, {"c": costs[i, a], "p": a}) for j in ends[i, a]] for a in (0, 1)}

    monkeypatch.setattr(linear, "MOST_PRODUCTS", products)
    monkeypatch.setattr(chain, "Elimination", None)
    question = {"minimize": "c", "limits": {"p": "1/4"}}
    best, near = (certified(optimize(MDP(0, choices), **question, digits=x)) for x in (None, 9))
    assert best.status == "optimal" and near.lower < best.value < near.upper


def test_a_policy_that_is_randomized_in_many_situations_has_a_short_denominator():
    def choices(i):  # to pay saves as much anywhere, so two policies that differ everywhere tie
        onward = [("1/3", (i + 1) % 99), ("2/3", i * i % 99)]
        return {x: [(p, j, {"paid": x, "cost": 2 - x}) for p, j in onward] for x in (0, 1)}

    best = certified(optimize(MDP(0, choices), minimize="cost", limits={"paid": "1/7"}, digits=9))
    assert best.lower <= 2 - F(1, 7) <= best.upper
    mixed = [choice[0] for choice in best.policy.values() if len(choice) > 1]
    assert len(mixed) > 9 and math.lcm(*(p.denominator for p in mixed)) < 10**50


def test_a_price_is_the_slope_of_the_value():
    def best(power, loss):
        limits = {"power": power, "lost/offered": loss}
        return optimize(DROPPING, minimize="queue/delivered", limits=limits)

    here, step = best(F(18, 25), F(1, 20)), F(1, 10**20)
    near = {
        "power": best(F(18, 25) + step, F(1, 20)),
        "lost/offered": best(F(18, 25), F(1, 20) + step),
    }
    for name, there in near.items():
        assert (here.value - there.value) / step == pytest.approx(here.prices[name], rel=1e-12)


def test_an_infeasible_answer_names_the_limit():
    mdp = PAPER.with_buffer(3).as_mdp()
    limits = [({"queue": -1}, 0), ("power", "3/4")]
    least = exact.least_budget(PAPER.with_buffer(3)).budget
    for digits in (None, 5):
        best = certified(optimize(mdp, minimize="queue", limits=limits, digits=digits))
        assert (best.status, best.value, best.policy, best.lower) == (
            "infeasible",
            None,
            None,
            None,
        )
        assert "of 0.75 on 'power': within the limits on '-1*queue' it is at least" in best.reason
        assert F(certificate(best)["bounds"][0]) == pytest.approx(least)
    with pytest.raises(InputError, match="has no means"):
        best.mean("power")


def test_as_mdp_agrees_with_solve():
    best = optimize(PAPER.as_mdp(), minimize="queue/delivered", limits={"power": "4/5"})
    assert (best.value, best.prices["power"]) == (F(116, 65), exact.solve(PAPER, "4/5").price)
    agreed = 0
    for model, loss in [*wild_models(7, 16), (BURSTS, 0), (ERRORS, F(1, 10))]:
        own, limits = exact.solve(model, 2, max_loss=loss), {"lost/offered": loss, "power": 2}
        best = optimize(model.as_mdp(), minimize="queue/delivered", limits=limits)
        assert best.value == own.delay
        if own.status == "optimal":
            run = evaluate(model.as_mdp(), lambda situation, own=own: own.policy.sends(*situation))
            assert (run.mean("power"), run.mean("lost/offered")) == (own.power, own.loss)
            agreed += 1
    assert agreed >= 6


def backup(mdp, values, situation, action, discount=1):
    outcomes = mdp.choices(situation)[action]
    return sum(p * (x["a"] + discount * values[end]) for p, end, x in outcomes)


@pytest.mark.parametrize("discount", [None, 0, F(9, 10)])
def test_the_values_solve_the_optimality_equation(discount):
    trapped = 0
    for seed in range(30):
        mdp = random_mdp(seed, 7)
        best = certified(optimize(mdp, minimize="a", discount=discount))
        gains = best.gains if discount is None else dict.fromkeys(best.values, 0)
        for u, row in best.action_values.items():
            ahead = {x: sum(p * gains[j] for p, j, _ in ends) for x, ends in mdp.choices(u).items()}
            for x, gain in ahead.items():
                value = backup(mdp, best.values, u, x, 1 if discount is None else discount) - gain
                assert row[x] == (value if gain == min(ahead.values()) else math.inf)
            assert all(row[action] == min(row.values()) for action in best.policy[u])
        for state, value in best.values.items():
            assert value == sum(
                p * min(best.action_values[u].values()) for p, u in mdp.draws(state)
            )
        assert (best.values[0], gains[0]) == (
            (0, best.value) if discount is None else (best.value, 0)
        )
        trapped += len(set(gains.values())) > 1
    assert trapped >= 5 or discount is not None


def test_two_classes_can_share_the_least_gain():
    ends = {"start": [("1/3", "left", {"cost": 7}), ("2/3", "right", {"cost": 1})]}
    mdp = MDP("start", lambda state: {"go": ends.get(state, [(1, state, {"cost": 2})])})
    best = certified(optimize(mdp, minimize="cost"))
    assert (best.status, best.value, best.values["left"]) == ("optimal", 2, -1)
    run = evaluate(mdp, {})
    assert (run.classes, run.distribution) == (2, {"start": 0, "left": F(1, 3), "right": F(2, 3)})


def test_discounted_values_are_enclosed():
    mdp = example("age")["age_of_information"](oldest=200)
    question = {"minimize": {"age": 1, "power": 40}, "discount": 0.99}
    best, near = optimize(mdp, **question), certified(optimize(mdp, **question, digits=9))
    pairs = [(near.values[age], best.values[age]) for age in best.values]
    pairs += [(near.action_values[7, 2][x], best.action_values[7, 2][x]) for x in ("send", "wait")]
    assert all(bounds.lower < x < bounds.upper and bounds.is_tight(9) for bounds, x in pairs)
    with pytest.raises(InputError, match="without limits"):
        _ = optimize(mdp, minimize="age", limits={"power": 1}).values


def test_the_values_of_a_discounted_ratio_are_enclosed():
    ring = MDP(0, lambda state: {"go": [(1, (state + 1) % 30, {"cost": state**2})]})
    near = optimize(ring, minimize="cost/slots", discount=0.9, digits=3)
    factors = [F(9, 10) ** k for k in range(30)]
    ratio = sum(x * k**2 for k, x in enumerate(factors)) / sum(factors)
    for state in range(30):
        lap = sum(x * (((state + k) % 30) ** 2 - ratio) for k, x in enumerate(factors))
        for bounds in (near.values[state], near.action_values[state]["go"]):
            assert bounds.lower <= lap / (1 - F(9, 10) ** 30) <= bounds.upper


def test_discounted_values_are_enclosed_where_that_of_the_start_is_0():
    down = np.eye(200, k=-1)
    down[0, 0] = 1
    near = optimize(MDP.from_arrays([down], range(200)), minimize="cost", discount=0.9, digits=9)
    assert near.values[2].lower <= F("2.9") <= near.values[2].upper and near.values[2].is_tight(9)


@pytest.mark.parametrize("name", ["b", "see0", "to_z0"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_limit_may_have_the_name_of_a_row_of_the_linear_program(name, sign):
    mdp = MDP(0, lambda state: {"stay": [(1, 0, {"a": sign, name: 1})]})
    assert optimize(mdp, minimize=f"a/{name}", limits={name: 2}, method="simplex").value == sign


def test_a_long_solve_reports_its_stages():
    stages = []
    with watching(lambda stage, done: stages.append(stage.partition(",")[0])):
        exact.solve(BURSTS.with_buffer(20), "5/4")
    assert {"improving the policy in floats", "working out the exact numbers"} <= set(stages)
    count = len(stages)
    exact.solve(BURSTS, "5/4")
    assert len(stages) == count


# A forest that ages unless it burns, and may be cut. To wait is always best, so by hand:
# v0 = 0.9(0.1 v0 + 0.9 v1), v1 = 0.9(0.1 v0 + 0.9 v2) and v2 = 4 + v1.
FOREST = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
REWARDS = np.array([[0, 0], [0, 1], [4, 2]])


@pytest.mark.parametrize(
    ("transitions", "costs"),
    [
        (FOREST, -REWARDS),
        (FOREST.tolist(), (-REWARDS).astype(str).tolist()),
        (FOREST.astype(np.float32), -REWARDS.astype(np.float32)),
        ([csr_matrix(x) for x in FOREST], -np.matrix(REWARDS).A),
        (FOREST, np.repeat(-REWARDS.T[:, :, None], 3, axis=2)),
        (FOREST[:1], -REWARDS[:, 0]),
        (FOREST * [[[1]], [[0]]], -REWARDS + [0, math.inf]),
    ],
)
def test_arrays(transitions, costs):
    best = optimize(MDP.from_arrays(transitions, costs), minimize="cost", discount=0.9)
    assert best.values == {0: F("-26.244"), 1: F("-29.484"), 2: F("-33.484")}
    assert evaluate(MDP.from_arrays(transitions, costs), (0, 0, 0)).mean("cost") == F("-3.24")


def test_arrays_keep_the_states_that_the_start_does_not_reach():
    mdp = MDP.from_arrays([np.eye(2)], [3, 1])
    assert optimize(mdp, minimize="cost", discount="1/2").values == {0: 6, 1: 2}
    best = certified(optimize(mdp, minimize="cost"))
    assert (best.status, best.value) == ("optimal", 3)
    assert optimize(MDP.from_arrays([np.eye(2)], [3, 1], start=1), minimize="cost").value == 1


def test_floats_that_miss_a_sum_of_1_by_their_rounding():
    rows = np.random.default_rng(0).dirichlet([1] * 6, (2, 6))
    best = optimize(MDP.from_arrays(rows, np.arange(6)), minimize="cost", discount=0.5)
    values = np.zeros(6)
    for _ in range(60):
        values = np.arange(6) + (rows @ values).min(axis=0) / 2
    assert [float(best.values[i]) for i in range(6)] == pytest.approx(values, rel=1e-13)


def test_simulation_meets_the_exact_means():
    mdp = random_mdp(3, 8)

    def uniform(situation):
        return dict.fromkeys(actions := mdp.choices(situation), F(1, len(actions)))

    run, means = exact.simulate(mdp, uniform, slots=50_000), evaluate(mdp, uniform)
    assert run.settled and run.slots == 50_000 and "slots=50000" in repr(run)
    for measure in ("a", "b/t", {"b": -1, "c": "1/2"}):
        mean, low, high = run.mean(measure)
        assert abs(mean - means.mean(measure)) < high - low < 0.1


def test_a_policy_needs_only_the_states_that_it_reaches():
    mdp = PAPER.with_buffer(math.inf).as_mdp()
    assert evaluate(mdp, lambda u: 1).mean("power") == 1
    run = exact.simulate(mdp, lambda u: int(u[1] < 3), slots=30_000)  # its queue has no bound
    assert run.mean("queue/delivered").mean == pytest.approx(1, rel=0.15)
    assert not exact.simulate(mdp, lambda u: 0, slots=2000).settled
    with pytest.raises(InputError, match="denominator of 'queue/lost' is 0"):
        evaluate(mdp, lambda u: 1).mean("queue/lost")
