import math
from fractions import Fraction as F
from itertools import product

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exact import InputError, LimitError, Link, Policy, evaluate, evaluate_thresholds
from tests.generators import PAPER, briefly, links


def by_matrix(link, policy):
    """Delay, power, loss and π from every outcome of a slot, by linear algebra."""
    size = link.buffer + 1
    moves, power, loss = sympy.zeros(size), [0] * size, [0] * size
    for i, arrival, m, sent in product(range(size), (0, 1), range(link.states), (0, 1)):
        row = (policy.g if arrival else policy.f)[min(i, len(policy.g) - 1)]
        sends = row[m] if i + arrival else 0
        chance = (link.alpha if arrival else 1 - link.alpha) * link.eta[m]
        if chance := chance * (sends if sent else 1 - sends):
            moves[i, min(i + arrival - sent, link.buffer)] += chance
            power[i] += chance * sent * link.power[m]
            loss[i] += chance * (i + arrival - sent > link.buffer)
    reached = [0]
    while reached[-1] < link.buffer and moves[reached[-1], reached[-1] + 1]:
        reached.append(reached[-1] + 1)
    (weights,) = (moves[reached, reached].T - sympy.eye(len(reached))).nullspace()
    pi = tuple(F(w / sum(weights)) for w in weights)
    delay, power, loss = (
        sum(p * x for p, x in zip(pi, values, strict=False))
        for values in (range(size), power, loss)
    )
    return delay / link.alpha, power, loss, pi


@briefly
@given(links(max_states=3, max_buffer=4), st.data())
def test_any_tables_agree_with_the_transition_matrix(link, data):
    rows = data.draw(st.integers(1, link.buffer + 1))
    mixed = st.tuples(*[st.sampled_from([F(1, 2), 0, 1, F(1, 3)])] * link.states)
    row = mixed | mixed | st.just((0,) * link.states)  # silent rows make the chain reducible
    policy = Policy(*(data.draw(st.tuples(*[row] * rows)) for _ in "gf"))
    got = evaluate(link, policy)
    assert (got.delay, got.power, got.loss, got.pi) == by_matrix(link, policy)


@briefly
@given(links(max_states=3), st.data())
def test_any_thresholds_agree_with_the_transition_matrix(link, data):
    levels = data.draw(st.tuples(*[st.sampled_from([0, 1, 2, 3, 5, 8, math.inf])] * link.states))
    randomized = (1, F(2, 7)) if 0 < levels[0] < math.inf else None
    got = evaluate_thresholds(link, levels, randomized)
    policy = Policy.from_thresholds(link, levels, randomized)
    assert (got.delay, got.power, got.loss, got.pi) == by_matrix(link, policy)


def test_power_is_not_monotone_in_one_threshold():
    powers = [evaluate_thresholds(PAPER, (0, k, 3)).power for k in range(4)]
    assert powers == [F(67, 80), F(25, 32), F(25, 32), F(67, 80)]


def test_a_geometric_tail():
    # χ = 1/3, so π_i = (2/3)·3⁻ⁱ, and every packet costs 1.
    got = evaluate_thresholds(Link("1/4", [0.5, 0.5], [1, 2]), (0, math.inf))
    assert (got.delay, got.power, got.distribution.above(2)) == (2, F(1, 4), F(1, 27))
    assert got.distribution.pi(2) == (F(2, 3), F(2, 9))
    with pytest.raises(InputError, match="how many levels"):
        got.distribution.pi()


@pytest.mark.parametrize("alpha", ["1/2", "3/4"])
def test_an_unstable_queue_sends_at_every_chance(alpha):
    got = evaluate_thresholds(Link(alpha, [0.5, 0.5], [3, 4]), (0, math.inf))
    assert (got.delay, got.power, got.throughput) == (math.inf, F(3, 2), F(1, 2))
    with pytest.raises(InputError, match="grows without end"):
        got.distribution.pi(1)


def test_bad_policies():
    outage = Link(0.25, [0.5, 0.5], [1, math.inf])
    for attempt, message in [
        (lambda: Policy([[2]], [[0]]), "g at queue length 0 in state 1 must lie"),
        (lambda: Policy([[1]], []), "1 rows"),
        (lambda: Policy([[1, 1]], [[1]]), "lengths"),
        (lambda: evaluate(PAPER, Policy([[1]], [[1]])), "1 states"),
        (lambda: evaluate(outage, Policy([[1, 1]], [[1, 0]])), "State 2 is an outage"),
        (lambda: evaluate_thresholds(outage, (0, 5)), "State 2 is an outage"),
        (lambda: evaluate_thresholds(PAPER, (0, 1)), "2 thresholds for 3"),
        (lambda: evaluate_thresholds(PAPER, (0, 1, 2), (1, 0.5)), "cannot be randomized"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()
    with pytest.raises(LimitError, match="digits"):
        evaluate_thresholds(PAPER.with_buffer(math.inf), (0, 1, 10**9))


def test_a_table_of_many_different_rows_does_not_fill_the_memory(monkeypatch):
    monkeypatch.setattr("exact.core.limits.MAX_DIGITS", 1000)
    policy = Policy([[F(i, 5003)] for i in range(5000)], [[1]] * 5000)
    with pytest.raises(LimitError, match="fewer different rows"):
        evaluate(Link("1/2", [1], [1]), policy, max_digits=1000)
