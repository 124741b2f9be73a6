import math

import pytest
from scipy import stats

from exact import InputError, LimitError, Link, Policy, evaluate, simulate, solve
from exact.link import simulation
from tests.generators import PAPER

LINK = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf])


def test_intervals_cover_the_exact_values_about_as_often_as_they_say():
    best = solve(LINK, "3/5")
    runs = [simulate(LINK, best.policy.tables, slots=20_000, seed=seed) for seed in range(60)]
    # Intervals that took slots for independent would cover the delay about half the time.
    assert sum(run.delay.low < best.delay < run.delay.high for run in runs) >= 52
    assert sum(run.power.low < best.power < run.power.high for run in runs) >= 52
    assert all(run.delay.high - run.delay.low < 0.4 and run.settled for run in runs)


def test_loss_and_tables_with_g_unlike_f():
    link = Link("3/5", [0.5, 0.5], [1, 4], 2)
    policy = Policy(g=[[1, 0], [0.5, 0], [0.5, 0.25]], f=[[0, 0], [1, 0.5], [1, 1]])
    exact, run = evaluate(link, policy), simulate(link, policy, slots=200_000)
    assert run.loss.mean == pytest.approx(exact.loss, rel=0.03)
    assert run.power.mean == pytest.approx(exact.power, rel=0.02)
    # Little's law with the rate that is really sent.
    wait = exact.delay * link.alpha / (link.alpha - exact.loss)
    assert run.delay.mean == pytest.approx(wait, rel=0.02)


def test_the_seed_decides():
    policy = solve(PAPER, "4/5").policy.tables
    one, again, other = (simulate(PAPER, policy, slots=2000, seed=seed) for seed in (1, 1, 2))
    assert one == again != other


def test_a_run_too_short_for_its_queue_says_so():
    link = Link(0.5, [0.5, 0.5], [1, 2], 1000)
    assert not simulate(link, solve(link, "0.501").policy.tables, slots=20_000).settled


def test_a_policy_that_never_sends_has_no_delay():
    run = simulate(PAPER, Policy([[0] * 3], [[0] * 3]), slots=1000)
    assert (run.delay, run.power.mean) == (None, 0)


def test_students_t():
    assert pytest.approx(stats.t.ppf(0.975, simulation.BATCHES - 1)) == simulation.STUDENT_T


def test_too_few_slots():
    with pytest.raises(InputError, match="but is 10"):
        simulate(PAPER, solve(PAPER, 1).policy.tables, slots=10)


def test_a_queue_that_would_fill_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("exact.link.simulation.MAX_WAITING", 100)
    with pytest.raises(LimitError, match="limit of 100 packets"):
        simulate(Link(0.5, [1], [1]), Policy([[0]], [[0]]), slots=1000)
