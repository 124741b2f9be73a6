"""Limits that leave no room: a loss of 0, and a budget that is the least one."""

import random
from fractions import Fraction as F

import pytest

import delaypower as dp
from exact.mdp.solver import search
from exact.mdp.solver.solver import FastSolver

CHANNEL = [["1/2", 0, "1/2"], ["3/8", "1/2", "1/8"], ["1/3", "2/3", 0]]
POWER, ERROR = [[1, 3], [5, 9], [1, 8]], [[0, "1/2"], ["1/2", 0], ["1/10", 0]]


def random_model(seed, buffer):
    r = random.Random(seed)

    def law(size):
        weights = [r.randint(1, 4) for _ in range(size)]
        return [F(x, sum(weights)) for x in weights]

    power = [sorted(r.sample(range(1, 10), 2)) for _ in range(2)]
    error = [[r.choice([0, 0, "1/10", "1/2"]) for _ in range(2)] for _ in range(2)]
    return dp.Model(law(2), [law(2), law(2)], power, buffer, error=error)


@pytest.fixture
def steps(monkeypatch):
    """Counts the steps of policy iteration in anything longer than floats."""
    counted, take_step = [], search.Search.take_step

    def counting(self, **options):
        counted.extend([1] * (self.arithmetic.bits > 53))
        take_step(self, **options)

    monkeypatch.setattr(search.Search, "take_step", counting)
    return counted


@pytest.mark.parametrize("seed", range(12))
def test_the_faces_change_no_exact_figure_and_bounds_hold_it(seed, monkeypatch):
    model = random_model(seed, 14)
    best, near = dp.least_power(model), dp.least_power(model, digits=8)
    monkeypatch.setattr(FastSolver, "avoiding", lambda *_: None)
    monkeypatch.setattr(FastSolver, "attaining_least", lambda *_: None)
    plain = dp.least_power(model)
    assert best.status == near.status == plain.status
    assert dp.certify(dp.certificate(best)).valid and dp.certify(dp.certificate(near)).valid
    if plain.status == "optimal":
        assert (best.value, best.delay, best.prices) == (plain.value, plain.delay, plain.prices)
        assert near.lower <= plain.value <= near.upper


@pytest.mark.parametrize("digits", [None, 15])
def test_the_least_power_without_loss_takes_few_long_steps(digits, steps):
    model = dp.Model([0, 1], CHANNEL, POWER, 150, error=ERROR)
    best = dp.least_power(model, digits=digits)
    assert abs(best.upper - F(547, 240)) < 1e-14
    assert best.mean("delay") < 1 if digits is None else best.mean("delay").upper < 1
    assert dp.certify(dp.certificate(best)).valid
    assert len(steps) < 12


def test_a_threshold_that_swings_between_the_ends_of_the_buffer_is_bisected(steps):
    channel = [["3/5", "1/5", "1/5"], ["2/3", "1/6", "1/6"], ["2/3", 0, "1/3"]]
    best = dp.least_power(dp.Model(["3/4", "1/4"], channel, [8, 1, 2], 200), max_loss="1/100")
    assert abs(best.value - F(7, 20)) < 1e-20
    assert len(steps) < 40


def test_a_policy_that_improves_one_queue_length_at_a_time_is_finished_in_floats(steps):
    channel, error = [["3/5", "2/5"], ["3/4", "1/4"]], [[0, "1/10"], [0, 0]]
    best = dp.least_power(dp.Model([0, 1], channel, [[2, 5], [3, 4]], 300, error), digits=15)
    assert dp.certify(dp.certificate(best)).valid
    assert len(steps) < 150
