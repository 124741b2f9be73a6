import math
from collections import Counter
from fractions import Fraction as F
from functools import cache
from random import Random

import numpy as np
import pytest

from exact import MDP, InputError, LimitError, Mixture, evaluate, frontier, optimize
from exact.mdp.solver.solver import FastSolver
from tests.exact.mdp.brute_force import best_mixture, deterministic_policies, totals_until_the_end
from tests.exact.mdp.random_mdps import random_mdp
from tests.exact.mdp.test_optimizing import certified

METHODS = ["mdp", "simplex"]
MOVES = [(0, -1), (1, 0), (0, 1), (-1, 0)]


def grid(ends, slips, start=0):
    """A walk on 4 × 4 squares, as arrays. A slot costs 1 if it enters the last square."""
    moves, costs = np.zeros((2, 4, 16, 16))
    for action, square in np.ndindex(4, 16):
        for slip in slips:
            place = np.clip(np.add(divmod(square, 4), MOVES[(action + slip) % 4]), 0, 3)
            moves[action, square, square if square in ends else place @ [4, 1]] += 1 / len(slips)
    costs[:, :15, 15] = 1
    return MDP.from_arrays(moves, costs, start=start)


FROZEN_LAKE = grid({5, 7, 11, 12, 15}, [-1, 0, 1])


def gambler(goal):
    def choices(x):
        stakes = range(min(x, goal - x) + 1) if 0 < x < goal else ()
        return {s: [("2/5", x + s, {"won": x + s == goal}), ("3/5", x - s, {})] for s in stakes}

    return MDP(3, choices)


@pytest.mark.parametrize("method", METHODS)
def test_known_totals(method):
    def best(mdp, **question):
        return certified(optimize(mdp, **{"discount": 1} | question, method=method))

    bold = best(gambler(10), maximize="won")
    assert bold.value == F(548, 2945) and all(0 not in x for x in bold.policy.values())
    assert best(FROZEN_LAKE, maximize="cost").value == F(14, 17)
    hurried = best(FROZEN_LAKE, maximize="cost", limits={"slots": 30})
    assert (hurried.value, hurried.distribution[15]) == (F(55, 102), F(55, 102))
    assert best(grid({0, 15}, [0], start=1), minimize="slots").value == 1


def test_a_policy_may_be_an_array_of_probabilities_and_has_its_own_values():
    walk = evaluate(grid({0, 15}, [0], start=1), np.full((16, 4), 0.25), discount=1)
    assert walk.mean("slots") == 14
    assert list(walk.values_of("slots").values())[:4] == [0, 14, 20, 22]
    assert walk.values[3] == F(1, 2)
    with pytest.raises(InputError, match="values_of"):
        _ = evaluate(random_mdp(0), lambda situation: "x").values


def test_three_packets_within_five_slots():
    def choices(situation):
        (slots, left), cost = situation
        sends = {1} if left == slots else {0, 1}
        return {s: [(1, (slots - 1, left - s), {"power": s * cost})] for s in sends if left}

    mdp = MDP((5, 3), choices, lambda x: [(p, (x, m)) for m, p in enumerate([0.25, 0.5, 0.25], 1)])
    for total in ({"horizon": 5}, {"discount": 1}):
        assert certified(optimize(mdp, minimize="power", **total)).value == F(1303, 256)


@pytest.mark.parametrize("discount", [None, F(1, 2)])
def test_a_horizon_agrees_with_backward_induction(discount):
    for seed in range(6):
        mdp = random_mdp(seed)

        @cache
        def value(slot, state, mdp=mdp):
            def total(outcomes):
                return sum(
                    p * (x["a"] + (discount or 1) * value(slot + 1, j)) for p, j, x in outcomes
                )

            draws = mdp.draws(state) if slot < 4 else ()
            return sum(p * max(map(total, mdp.choices(u).values())) for p, u in draws)

        best = certified(optimize(mdp, maximize="a", horizon=4, discount=discount))
        assert best.value == value(0, 0) and all(x == value(*at) for at, x in best.values.items())
        assert evaluate(mdp, best, horizon=4, discount=discount).mean("a") == best.value


def ending_mdp(seed):
    """Many actions cost nothing, and some gain. The last state is the end."""
    random = Random(seed)
    states = range(random.randint(3, 4))

    def outcomes(i):
        ends = random.sample(states, random.choice([1, 1, 2]))
        free = random.random() < 0.35 and ends != [i]
        amounts = {} if free else {"a": random.randint(-1, 3), "b": random.randint(0, 2)}
        return [(F(1, len(ends)), j, amounts) for j in ends]

    choices = {i: {x: outcomes(i) for x in "xy"} for i in states[:-1]}
    choices[0]["z"] = [(1, random.choice(states[1:]), {"a": 9, "b": 3})]
    return MDP({0: F(1, 3), 1: F(2, 3)} if seed % 3 else 0, lambda i: choices.get(i, {}))


@pytest.mark.parametrize("count", [40, pytest.param(1000, marks=pytest.mark.mutation)])
def test_totals_agree_with_all_policies_that_end(count):
    def columns(mdp):
        return [
            x for policy in deterministic_policies(mdp) if (x := totals_until_the_end(mdp, policy))
        ]

    seen = Counter()
    for seed in range(count):
        mdp, limits = ending_mdp(seed), {"b": F(seed % 7, 2)} if seed % 2 else {}
        try:
            best = certified(optimize(mdp, minimize="a", limits=limits, discount=1))
        except InputError as error:
            assert ("No policy surely ends" in str(error)) == (not columns(mdp))
            seen["refused"] += 1
            continue
        seen[best.status] += 1
        least = best_mixture(columns(mdp), "a", limits, "runs")
        slow = optimize(mdp, minimize="a", limits=limits, discount=1, method="simplex")
        assert best.value == slow.value
        if best.value is not None:
            run = evaluate(mdp, best, discount=1)
            assert run.mean("a") == best.value and run.mean("b") <= limits.get("b", math.inf)
        # To go round a gaining cycle a limited number of times takes a randomized policy.
        assert best.value == least or (
            limits and run.mean("a") < (math.inf if least is None else least)
        )
        for state, value in ({} if limits else best.values).items():
            assert value == min(
                (x["a"] for x in columns(MDP(state, mdp.choices))), default=math.inf
            )
    assert min(seen[x] for x in ("optimal", "infeasible", "refused")) >= 2


def test_bounds_on_a_total_allow_for_cycles_that_cost_nothing(monkeypatch):
    least = optimize(gambler(70), maximize="won", discount=1).value
    monkeypatch.setattr(FastSolver, "require_short", None)
    near = certified(optimize(gambler(70), maximize="won", discount=1, digits=9))
    assert least in near.value and least in near.distribution[70]


def loop(cost, entry=0):
    choices = {
        "start": {"quit": [(1, "end", {})], "enter": [(1, "loop", {"cost": entry})]},
        "loop": {"again": [(1, "loop", {"cost": cost, "rounds": 1})], "quit": [(1, "end", {})]},
        "end": {},
    }
    return MDP("start", choices.__getitem__)


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_can_bound_a_cycle_that_gains(method):
    def best(mdp, limits, **goal):
        return certified(optimize(mdp, **goal, limits=limits, discount=1, method=method))

    assert best(loop(-1), {"rounds": 7}, minimize="cost").value == -7
    assert best(loop(-1), {"cost": -7}, minimize="rounds").value == 7
    with pytest.raises(InputError, match=r"has no bound.* 'again' in the state 'loop'"):
        best(loop(-1), {}, minimize="cost")
    with pytest.raises(InputError, match="no optimum"):  # ever rarer and longer stays do better
        best(loop(-1, entry=1), {"rounds": 7}, minimize="cost")


@pytest.mark.parametrize("asked", [{}, {"method": "simplex"}, {"digits": 9}])
def test_a_limit_below_a_total_that_is_only_approached_is_infeasible(asked):
    limits = [({"rounds": -1}, -7), ("cost", 6)]  # seven rounds cost more than 7
    best = optimize(loop(1, entry=1), minimize="slots", limits=limits, discount=1, **asked)
    assert certified(best).status == "infeasible"


@pytest.mark.parametrize("digits", [None, 9])
@pytest.mark.parametrize("seed", [2, 9, 13])
def test_rounding_does_not_make_a_free_cycle_gain(seed, digits):
    random, size = Random(seed), 40
    height = [F(random.randrange(100), 7) for _ in range(size)]

    def move(s):  # it costs its fall in height and a toll, so a cycle without tolls is free
        chances, toll = random.choice([[1], ["3/10", "7/10"]]), random.random() < 0.25
        ends = [(p, (s + random.randint(-3, 3)) % size) for p in chances]
        return [(p, t, {"cost": height[s] - height[t] + toll}) for p, t in ends]

    choices = {s: {k: move(s) for k in range(3)} for s in range(size)} | {"end": {}}
    for s in range(0, size, 3):
        choices[s]["quit"] = [(1, "end", {"cost": height[s] + random.randint(1, 9)})]
    best = optimize(MDP(0, choices.__getitem__), minimize="cost", discount=1, digits=digits)
    assert 1 <= round(float(certified(best).value) - height[0], 6) <= 9


def test_a_refusal_names_the_cycle_and_the_measure_at_fault():
    choices = {
        0: {"idle": [(1, 1, {"cost": -1})], "enter": [(1, 2, {})], "quit": [(1, 3, {})]},
        1: {"back": [(1, 0, {"cost": 2})]},
        2: {"again": [(1, 2, {"cost": -1, "rounds": 1})], "quit": [(1, 3, {})]},
        3: {},
    }
    mdp, words = MDP(0, choices.__getitem__), "'cost' has no bound.* 'again' in the state 2"
    with pytest.raises(InputError, match=words):
        optimize(mdp, minimize="cost", discount=1)
    with pytest.raises(InputError, match=words):
        list(frontier(mdp, minimize="rounds", against="cost", discount=1))


def test_an_amount_beyond_the_horizon_is_0():
    mdp = MDP(0, lambda s: {"on": [(1, s + 1, {"prize": 1} if s == 5 else {})]})
    assert [certified(optimize(mdp, maximize="prize", horizon=t)).value for t in (5, 6)] == [0, 1]


def test_the_total_of_a_mixture_weighs_its_parts_by_their_probabilities():
    slow = {"start": "enter", "loop": {"again": "9/10", "quit": "1/10"}}
    mixture = Mixture([("1/3", slow), ("2/3", {"start": "quit"})])
    assert evaluate(loop(1), mixture, discount=1).mean("cost") == 3


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: optimize(random_mdp(0), minimize="a", discount=1), "No policy surely ends"),
        (lambda: evaluate(FROZEN_LAKE, [3] * 16, discount=1), "This policy may never end"),
        (lambda: optimize(gambler(10), minimize="won"), "no action in the state .* `discount=1`"),
        (lambda: optimize(loop(1), minimize="cost/rounds", discount=1), "A ratio of totals"),
        (lambda: optimize(loop(1), minimize="cost", horizon=0), "whole number from 1"),
        (lambda: optimize(loop(1), minimize="cost", horizon=10**9), "limit of 100000 states"),
        (lambda: evaluate(FROZEN_LAKE, [3] * 16, horizon=5), r"sees \(slot, situation\)"),
        (lambda: optimize(loop(1), minimize="cost", maximize="cost"), "either `minimize=`"),
    ],
)
def test_a_total_that_cannot_be_had_names_the_cause(ask, words):
    with pytest.raises((InputError, LimitError), match=words):
        ask()
