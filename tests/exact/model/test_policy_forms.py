"""Policies as functions and as arrays of probabilities."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

from exact import InputError, RatePolicy, enclose_performance, evaluate, simulate, solve
from tests.models import BURSTS, MARKOV_ARRIVALS, by_iteration


def softmax(model, seed=0):
    """A learner's table in float32, with the rates that are not allowed masked out."""
    shape = (model.states, model.buffer + model.largest_batch + 1, model.rates + 1)
    logits = np.random.default_rng(seed).normal(0, 4, shape).astype(np.float32)
    for m, x, s in np.ndindex(shape):
        if s not in model.allowed(x, m):
            logits[m, x, s] = -1e9
    return np.exp(logits) / np.exp(logits).sum(axis=2, keepdims=True)


@pytest.mark.parametrize(("model", "budget"), [(BURSTS, "5/4"), (MARKOV_ARRIVALS, "1/2")])
def test_a_function_has_the_arguments_of_sends(model, budget):
    best = solve(model, budget)
    assert RatePolicy.from_rates(model, best.policy.sends) == best.policy


def test_a_function_serves_wherever_a_policy_does():
    def greedy(waiting, state):
        return np.minimum(waiting, 2)

    # Every batch goes at once, and the good state has 2/3 of the slots.
    power = F(2, 3) * F("0.9") + F(1, 3) * F("3.6")
    assert evaluate(BURSTS, greedy).power == power
    assert enclose_performance(BURSTS, greedy).power.lower <= power
    assert simulate(BURSTS, greedy, slots=1000).delay.mean == 0


@pytest.mark.parametrize("saved", [np.asarray, np.ndarray.tolist, lambda x: x.astype(float)])
def test_a_float32_softmax_is_taken_as_it_is_saved(saved):
    table = softmax(BURSTS)
    assert (table.astype(float).sum(axis=2) != 1).any()
    policy = RatePolicy.from_rates(BURSTS, saved(table))
    for m, x in np.ndindex(table.shape[:2]):
        sends = policy.sends(x, m + 1)
        assert sum(sends.values()) == 1
        assert [sends.get(s, 0) for s in range(3)] == pytest.approx(table[m, x], abs=3e-7)
    assert evaluate(BURSTS, saved(table)).delay == pytest.approx(by_iteration(BURSTS, policy)[0])


def test_markov_arrivals_have_an_array_for_each_batch():
    tables = np.stack([softmax(MARKOV_ARRIVALS, seed) for seed in (1, 2)])
    policy = RatePolicy.from_rates(MARKOV_ARRIVALS, tables)
    assert policy.sends(3, 2, batch=1)[1] == pytest.approx(tables[1, 1, 3, 1], abs=3e-7)


def test_a_short_row_goes_on_and_makes_room():
    policy = RatePolicy(BURSTS, {(0, 0): (0, {0: F(1, 3), 1: F(2, 3)}), (0, 1): (0,)})
    sent = [policy.sends(x, 1) for x in (3, 4, 5)]
    assert sent == [{0: F(1, 3), 1: F(2, 3)}, {1: 1}, {2: 1}]
    assert policy._on(BURSTS.with_buffer(1)).rates[1] == (0, 0, 1, 2)


def test_runs_and_thresholds_see_past_the_end_of_a_row():
    rows, full = [[0, 0, 1], [0]], 10**6
    policy = RatePolicy.from_rates(BURSTS.with_buffer(full), rows)
    assert policy.thresholds == ((1, full + 1), (full, full + 1))
    assert [run[2:] for run in policy.runs()][:3] == [
        (0, 1, 0),
        (2, full + 1, 1),
        (full + 2,) * 2 + (2,),
    ]
    endless = RatePolicy.from_rates(BURSTS.with_buffer(math.inf), rows)
    assert [run[2:] for run in endless.runs()] == [(0, 1, 0), (2, math.inf, 1), (0, math.inf, 0)]
    assert RatePolicy.from_rates(endless.model, [[0, [0.5, 0.5, 0]], [0]]).thresholds is None


def test_every_form_goes_on_into_an_infinite_buffer():
    model = BURSTS.with_buffer(math.inf)

    def rule(waiting, state):
        return (waiting > 0) + (waiting > 3 * state)

    policy = RatePolicy.from_thresholds(model, [[0, 3], [0, 6]])
    assert (
        policy == RatePolicy.from_rates(model, rule) == RatePolicy.from_rates(model, policy.rates)
    )
    assert policy.sends(10**9, 2) == {2: 1} and policy.thresholds == ((0, 3), (0, 6))
    small = RatePolicy.from_thresholds(BURSTS, policy.thresholds)
    assert evaluate(BURSTS, policy) == evaluate(BURSTS, small)
    with pytest.raises(InputError, match="still changes at 700 waiting"):
        RatePolicy.from_rates(model, lambda waiting, state: int(waiting >= 700))
    with pytest.raises(InputError, match="the limit on a finite one"):
        RatePolicy.from_thresholds(model, [[0, 3], [0, 10**9]])


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda waiting: 0, "must take waiting and state"),
        (lambda waiting, state: 1, "state 1 with 0 waiting, the rate 1 is more than there is"),
        (lambda waiting, state: min(waiting, 1), "with 5 waiting, .* send at least 2"),
        (lambda waiting, state: None, "state 1 with 0 waiting must be a number"),
        (lambda waiting, state: {0: "0.999999"}, "sum to 0.999999"),
        (np.full((2, 6, 3), 1 / 3), "Its probability is 1/3, and must be 0"),
        (softmax(BURSTS) * 0.999, "state 1 with 0 waiting sum to 0.999"),
        (softmax(BURSTS)[..., 1:], "one for each rate from 0 to 2"),
        (softmax(BURSTS).swapaxes(0, 1), "6 rows, but the channel has 2 states"),
        (softmax(BURSTS) * np.nan, "must be a number"),
    ],
)
def test_what_is_no_policy_is_named(policy, message):
    with pytest.raises(InputError, match=message):
        evaluate(BURSTS, policy)
