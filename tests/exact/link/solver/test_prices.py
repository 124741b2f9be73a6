"""Solving at a price, with the gain and the relative values."""

import math
from fractions import Fraction as F
from itertools import islice, pairwise

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from exact import InputError, LimitError, Link, certificate, certify, frontier, solve
from tests.generators import PAPER, briefly, links, problems

PRICES = st.sampled_from([F(x) for x in ("5", "0", "1/3", "2", "4", "28/3", "17", "100")])


def bellman(link, price, h):
    """One step of value iteration from the slot's own dynamics, where no packet may be lost."""

    def least(waiting, power):
        waits = [h[waiting]] if waiting <= link.buffer else []
        sends = [price * power + h[waiting - 1]] if waiting and power != math.inf else []
        return min(waits + sends)

    return [
        q / link.alpha
        + sum(
            chance * link.eta[m] * least(q + arrival, link.power[m])
            for arrival, chance in ((0, 1 - link.alpha), (1, link.alpha))
            for m in link.order
        )
        for q in range(len(h) - (len(h) <= link.buffer))
    ]


def solves_the_optimality_equation(best):
    levels = min(best.link.buffer + 1, 40 + best.policy.largest_finite)
    h = best.relative_values(levels)
    updated = bellman(best.link, best.price, h)
    return h[0] == 0 and {new - old for new, old in zip(updated, h, strict=False)} == {best.gain}


def test_by_hand():
    # Always sending spends 1. From j ≥ 1 a slot costs 2j + 4·2, and the queue falls half the time.
    best = solve(PAPER.with_buffer(3), price=4)
    assert (best.thresholds, best.gain, best.forced) == ((0, 0, 0), 4, False)
    assert best.relative_values() == (0, 12, 28, 48)


@briefly
@given(links() | links(infinite=True), PRICES)
def test_gain_and_relative_values_solve_the_optimality_equation(link, price):
    best = solve(link, price=price)
    if best.status == "infeasible":
        assert sum(link.eta[m] for m in link.usable) <= link.alpha
    else:
        assert (best.price, best.budget, best.randomized) == (price, best.power, None)
        assert solves_the_optimality_equation(best)
        assert certify(certificate(best)).valid


@briefly
@given(problems(), st.sampled_from(["threshold", "simplex"]))
def test_the_optimum_for_a_budget_solves_it_too(problem, method):
    best = solve(*problem, method=method)
    assume(best.status == "optimal")
    assert solves_the_optimality_equation(best)


def test_relative_value_iteration_converges_to_them():
    link, h = Link("0.3", [0.25, 0.5, 0.25], [1, 2, 3], 6), [0.0] * 7
    for _ in range(600):
        updated = bellman(link, 30, h)
        gain, h = updated[0], [x - updated[0] for x in updated]
    best = solve(link, price=30)
    assert [gain, *h] == pytest.approx([best.gain, *best.relative_values()], rel=1e-9)


@briefly
@given(links())
def test_a_price_picks_the_first_vertex_of_least_cost(link):
    vertices = list(frontier(link))
    between = [(a.price + b.price) / 2 for a, b in pairwise(vertices)]
    for price in {*between, *(v.price for v in vertices), 10**9 * (vertices[-1].price + 1)}:
        costs = [v.delay + price * v.power for v in vertices]
        best = solve(link, price=price)
        assert best.thresholds == vertices[costs.index(min(costs))].thresholds
        assert (best.gain, best.forced) == (min(costs), costs.count(min(costs)) == 1)


def test_high_prices():
    endless = PAPER.with_buffer(math.inf)
    vertex, beyond = islice(frontier(endless), 400, 402)
    assert solve(endless, price=(vertex.price + beyond.price) / 2).thresholds == vertex.thresholds
    assert solve(PAPER, price="1e5000").thresholds == (0, 50, 100)
    with pytest.raises(LimitError, match="smaller delay or price"):
        solve(endless, price="1e40")


def test_bad_requests():
    at_floor = solve(Link("1/4", [0.5, 0.5], [1, 2]), "1/4")
    assert at_floor.gain == math.inf
    for attempt, message in [
        (lambda: solve(PAPER), "either"),
        (lambda: solve(PAPER, 1, price=1), "either"),
        (lambda: solve(PAPER, price=-1), "negative"),
        (lambda: solve(PAPER, price=math.inf), "finite"),
        (lambda: solve(PAPER, price=1).relative_values(102), "only 101"),
        (lambda: solve(PAPER.with_buffer(10**9), price=1).relative_values(), "limit"),
        (lambda: solve(at_floor.link, price=1).relative_values(), "how many"),
        (lambda: at_floor.relative_values(3), "infinite"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
