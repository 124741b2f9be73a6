"""Policies that creep, and chains that stay in one part of a long queue for ages."""

from fractions import Fraction as F
from itertools import accumulate
from operator import mul

import pytest

import exact
from exact import LimitError, Model, least_power
from exact.mdp.solver import chain, iteration
from exact.mdp.solver.pivoting import Pivoting
from exact.mdp.solver.solver import FastSolver

CREEPING = Model(
    ["1/3", 0, "2/3"],
    [[0, 1], ["3/4", "1/4"]],
    [[1, 2, 9], [5, 7, 9]],
    300,
    [[0, 0, 0.1], [0.1, 0, 0]],
    first_rate=1,
)
EMPTY_OR_FULL = Model(
    [0, "2/3", "1/3"],
    [["1/3", "1/3", "1/3"], [0.5, 0, 0.5], [0.4, 0, 0.6]],
    [[2, 8], [1, 3], [8, 9]],
    400,
    [[0.1, 0.5], [0, 0.1], [0, 0.1]],
    first_rate=1,
)


def spy(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or method(*a, **k))
    return calls


@pytest.mark.parametrize("digits", [None, 15])
@pytest.mark.parametrize("drifts", ["-+", "-+-+"])
@pytest.mark.parametrize("is_refined", [False, True])
def test_a_walk_with_traps_has_the_product_form_on_either_road(
    is_refined, drifts, digits, monkeypatch
):
    up = [F(9, 10) if sign == "+" else F(1, 10) for sign in drifts for _ in range(25)]
    top = len(up) - 1

    def choices(n):
        return {0: [(up[n], min(n + 1, top), {"level": n}), (1 - up[n], max(n - 1, 0), {})]}

    weights = list(accumulate((up[n] / (1 - up[n + 1]) for n in range(top)), mul, initial=1))
    expected = sum(n * up[n] * x for n, x in enumerate(weights)) / sum(weights)
    eliminations = spy(monkeypatch, chain, "Elimination")
    if is_refined:  # as it would be in a wider band
        monkeypatch.setattr(chain, "envelope_products", lambda *_: 1e30)
    found = exact.optimize(exact.MDP(start=0, choices=choices), minimize="level", digits=digits)
    assert found.lower <= expected <= found.upper <= found.lower * (1 + F(1, 10**15))
    assert digits or found.value == expected
    assert bool(eliminations) != is_refined
    assert exact.certify(exact.certificate(found)).valid


def test_a_walk_with_a_trap_and_long_numbers_is_enclosed_from_a_start_in_the_middle():
    up = [F(9 if n >= 200 else 1, 10) + F(1, 10**25) for n in range(400)]
    moves = [[0] * 400 for _ in up]
    for n, p in enumerate(up):
        moves[n][min(n + 1, 399)], moves[n][max(n - 1, 0)] = p, 1 - p
    walk = exact.MDP.from_arrays([moves], [[n] for n in range(400)], start=200)
    weights = list(accumulate((up[n] / (1 - up[n + 1]) for n in range(399)), mul, initial=1))
    found = exact.optimize(walk, minimize="cost", digits=15)
    assert found.lower <= sum(n * x for n, x in enumerate(weights)) / sum(weights) <= found.upper


def test_a_creeping_threshold_does_not_take_a_step_for_each_queue_length(monkeypatch):
    steps = spy(monkeypatch, iteration.Iteration, "take_step")
    best = least_power(CREEPING)
    assert exact.certify(exact.certificate(best)).valid
    assert len(steps) < 100


def test_a_queue_that_is_near_empty_and_near_full_in_turn_is_enclosed_at_the_first_precision(
    monkeypatch,
):
    searches = spy(monkeypatch, FastSolver, "guide")
    best = least_power(EMPTY_OR_FULL, max_loss=0.01, digits=15)
    assert exact.certify(exact.certificate(best)).valid
    assert len({bits for _, _, bits in searches}) == 2  # floats are the other


def test_a_search_for_a_short_answer_soon_gives_up_among_traps(monkeypatch):
    steps = spy(monkeypatch, iteration.Iteration, "take_step")
    with pytest.raises(LimitError, match="more work"):
        least_power(EMPTY_OR_FULL, max_loss=0.01, max_digits=5000)
    assert len(steps) < 70


def test_the_price_at_a_very_steep_edge_takes_few_steps(monkeypatch):
    channel, error = [["2/3", "1/3"], [0.8, 0.2]], [[0, 0], [0.5, 0.5]]
    model = Model([0.5, 0.5], channel, [[3, 6], [1, 5]], 60, error, first_rate=1)
    steps = spy(monkeypatch, iteration.Iteration, "take_step")
    best = least_power(model, max_loss=0.01)
    assert len(steps) < 30
    more = F(1, 10**100)
    saved = best.delay - exact.solve(model, best.power + more, 0.01).delay
    assert saved == best.price * more


def test_a_frontier_does_not_wait_for_pivots_in_transient_states(monkeypatch):
    model = Model([0.5, 0.5], [0.5, 0.5], [[1, 100, 1000], [2, 200, 2000]], 100)
    pivots = spy(monkeypatch, Pivoting, "_pivot")
    vertices, _ = exact.frontier(model).first(3)
    assert len(pivots) < 60
    assert [(x.power, x.delay) for x in vertices[:2]] == [(F(3, 4), 0), (F(5, 8), 1)]
    assert exact.solve(model, vertices[2].power).delay == vertices[2].delay
