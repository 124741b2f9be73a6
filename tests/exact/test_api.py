"""The same public functions on a link and on a model."""

import math
import pickle
from fractions import Fraction as F

import pytest

import exact
from exact import InputError, Link, Model
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, KNOWN, OUTAGE, by_iteration

SHORT = PAPER.with_buffer(5)


def test_a_model_is_solved_however_it_is_passed():
    calls = [
        exact.solve(ERRORS, "3/4", "1/100"),
        exact.solve(model=ERRORS, budget="3/4", max_loss="1/100", method="simplex"),
        pickle.loads(pickle.dumps(exact.solve))(link=ERRORS, budget="3/4", max_loss="1/100"),
    ]
    assert [best.delay for best in calls] == [F(2640, 1861)] * 3


def test_a_link_with_a_limit_on_loss_may_have_an_outage_and_a_finite_buffer():
    link = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf], 6)
    assert exact.solve(link, "3/5").status == "infeasible"
    assert exact.solve(link, "3/5", max_loss="1e-3").delay == F(21801225, 10189457)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exact.solve(BURSTS, 1, digits=9), "`digits=` does not apply to solve on a model"),
        (lambda: exact.solve(BURSTS.with_buffer(math.inf), 1, method="simplex"), "finite buffer"),
        (lambda: exact.solve("link.toml", 1, max_loss=0), "Expected a Model or a Link"),
        (lambda: exact.evaluate(SHORT, exact.solve(SHORT, 1, max_loss=0)), "threshold"),
    ],
)
def test_what_a_model_cannot_take(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_link_as_a_model_has_the_same_floor_and_frontier():
    model = Model.from_link(SHORT)
    assert exact.least_budget(model).budget == exact.least_budget(SHORT).budget
    assert exact.least_power(model).budget == exact.least_budget(SHORT).budget
    assert exact.least_power(model, 1).budget == exact.least_power(SHORT, 1).budget
    columns = ["power", "delay", "price"]
    frames = [exact.frontier(system).to_pandas()[columns] for system in (model, SHORT)]
    assert len(frames[0]) > 2 and frames[0].equals(frames[1])


def test_no_budget_is_enough_for_too_little_loss():
    frontier = exact.frontier(OUTAGE)
    assert exact.least_budget(OUTAGE).budget == math.inf and list(frontier) == []
    assert "every policy loses" in frontier._repr_html_()


@pytest.mark.parametrize(("model", "budget", "max_loss", "_"), KNOWN[4:8])
def test_a_simulation_agrees_with_the_chain(model, budget, max_loss, _):
    best = exact.solve(model, budget, max_loss)
    run = exact.simulate(model, best, slots=60_000)
    for (mean, _, high), true in zip(
        (run.delay, run.power, run.loss), by_iteration(model, best.policy), strict=True
    ):
        assert abs(mean - true) <= 2 * (high - mean) <= true
