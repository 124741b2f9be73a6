from collections import Counter
from fractions import Fraction as F

import pytest

from exact import MDP, certificate, certify, evaluate, optimize
from exact.mdp import optimizing
from exact.mdp.solver import unconstrained
from exact.mdp.solver.chain import Chain
from tests.exact.mdp.random_mdps import random_mdp


@pytest.fixture
def proved(monkeypatch):
    """Counts the requests that are proved from values alone, which now takes any size."""
    counts = Counter()

    def counted(*arguments):
        proof = unconstrained.prove_unconstrained(*arguments)
        counts[proof is not None] += 1
        return proof

    monkeypatch.setattr(unconstrained, "FEW_STATES", 0)
    monkeypatch.setattr(optimizing, "prove_unconstrained", counted)
    return counts


@pytest.mark.parametrize("discount", [None, 0, F(9, 10)])
@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_one_solve_gives_what_the_simplex_gives(goal, discount, proved):
    for seed in range(18):
        mdp, question = random_mdp(seed, 7), {goal: "a", "discount": discount}
        truth = optimize(mdp, **question, method="simplex")
        best, near = (optimize(mdp, **question, digits=digits) for digits in (None, 12))
        assert best.value == truth.value == best.mean("a")
        assert near.lower <= truth.value <= near.upper
        assert near.value.is_tight(12)
        assert near.lower <= evaluate(mdp, near.policy, discount=discount).mean("a") <= near.upper
        assert all(certify(certificate(answer)).valid for answer in (best, near))
        if discount is not None:
            assert best.values == truth.values
    assert proved[True] >= 12


def test_an_action_that_is_better_by_less_than_floats_can_tell_is_found(proved):
    costs = {"plain": 1, "better": 1 - F(1, 10**30)}
    mdp = MDP(0, lambda i: {x: [(1, (i + 1) % 3, {"cost": y})] for x, y in costs.items()})
    best = optimize(mdp, minimize="cost")
    assert (best.value, best.policy[2], proved[True]) == (costs["better"], {"better": 1}, 1)


@pytest.mark.parametrize("digits", [None, 12])
def test_wrong_values_prove_nothing(digits, proved, monkeypatch):
    solve = Chain.values_in_one_solve

    def wrong(*arguments):
        h = solve(*arguments)
        h.numerators[1] += h.denominator
        return h

    mdp = random_mdp(0, 7)
    truth = optimize(mdp, minimize="a", discount="9/10").value
    monkeypatch.setattr(Chain, "values_in_one_solve", wrong)
    best = optimize(mdp, minimize="a", discount="9/10", digits=digits)
    assert best.lower <= truth <= best.upper
    assert proved == {True: 1, False: 1}


@pytest.mark.parametrize("digits", [None, 12])
@pytest.mark.parametrize("unit", [10**400, 10**307, F(1, 10**400)])
def test_costs_beyond_floats_are_solved(unit, digits):
    def choices(i):
        return {k: [(1, (i + k) % 30, {"cost": unit * (1 + i % 2 * k)})] for k in (1, 2)}

    best = optimize(MDP(0, choices), minimize="cost", digits=digits)
    assert best.lower <= unit <= best.upper <= unit * (1 + F(1, 10**12))
