import pickle
from fractions import Fraction as F
from itertools import count, islice, pairwise

import pytest

import exact
from exact import LimitError, Model, evaluate, solve
from exact.core.limits import MAX_DIGITS
from exact.core.progress import watching
from exact.mdp.solver import chain, linear
from exact.mdp.solver.bounds import enclose, enclose_means
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.pieces import budget
from exact.mdp.solver.pivoting import Pivoting
from exact.mdp.solver.solver import FastSolver
from exact.model.optimizer import Optimizer
from exact.model.pieces import pieces
from exact.model.questions import RATIOS, Question
from exact.model.vertices import vertices
from exact.request import Request
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, HALF, OUTAGE, wild_models

LONG = BURSTS.with_buffer(20)


def solver(model):
    return Optimizer(model, Request()).solver


@pytest.mark.parametrize("gap", [F(1, 10**6), F(1, 10**20), F(1, 10**30)])
def test_budgets_nearer_the_floor_than_floats_can_tell(gap):
    expected, found = (
        exact.solve(PAPER, F(3, 4) + gap),
        solve(Model.from_link(PAPER), F(3, 4) + gap),
    )
    assert found.delay == expected.delay
    assert found.delay or found.least_budget == expected.least_budget


@pytest.mark.parametrize("broken", ["guide", "refinement", "both"])
def test_it_falls_back_on_exact_arithmetic(broken, monkeypatch):
    def lost(*_, **__):
        raise LostError

    if broken != "refinement":
        monkeypatch.setattr(FastSolver, "guide", lost)
    if broken != "guide":
        monkeypatch.setattr(chain, "Refinement", lost)
    assert solve(LONG, "5/4").delay == solve(LONG, "5/4", method="simplex").delay


def test_a_wrong_guess_of_the_fractions_is_caught(monkeypatch):
    honest = chain.Refinement.candidates

    def wrong_first(self, *arguments):
        for x in honest(self, *arguments):
            yield x._replace(denominator=x.denominator + 1)
            yield x

    monkeypatch.setattr(chain.Refinement, "candidates", wrong_first)
    assert solve(LONG, "5/4").delay == solve(LONG, "5/4", method="simplex").delay


@pytest.mark.parametrize(
    ("model", "power", "max_loss"),
    [
        (OUTAGE.with_buffer(48), "0.55", "0.01"),  # the queue dwells at both ends
        (Model(HALF, HALF, ["1e400", "3e400"], 30), "0.6e400", 0),
        (Model(HALF, HALF, ["1e-400", "3e-400"], 30), "0.6e-400", 0),
        (Model([1 - F(1, 10**25), F(1, 10**25)], HALF, [1, 3], 26), "1.5e-25", 0),
        (
            Model(HALF, [[1 - F(1, 10**18), F(1, 10**18)], HALF], [1, 3], 13),
            "0.5000000000000000005",
            0,
        ),
        (Model([0, 1], [1], [1, 5], 30), 1, 0),  # each queue length is a class
    ],
)
def test_hard_numbers(model, power, max_loss):
    fast, slow = (solve(model, power, max_loss=max_loss, method=x) for x in ("mdp", "simplex"))
    assert (fast.status, fast.delay) == (slow.status, slow.delay)


@pytest.mark.parametrize(
    ("model", "max_loss", "most"),
    [
        (Model(["3/5", "3/10", "1/10"], ["1/3", "2/3"], ["inf", 7], 120), "1e-6", 120),
        (Model(HALF, HALF, [1, 2], 120, error=["1/10", "1/5"]), "1e-6", 200),
    ],
)
def test_the_search_does_not_creep_to_the_least_budget(model, max_loss, most):
    stages = []
    with watching(lambda stage, done: stages.append(stage)):
        assert exact.certify(exact.certificate(exact.least_power(model, None, max_loss))).valid
    assert sum("step" in stage for stage in stages) < most


def test_the_work_is_limited(monkeypatch):
    monkeypatch.setattr(chain, "matrix_work", lambda model: 3e7)
    with pytest.raises(LimitError, match="needs more work"):
        solve(LONG, "5/4")


def test_a_links_frontier_is_the_threshold_solvers():
    link = PAPER.with_buffer(7)
    found = [(v.power, v.delay, v.price) for v in vertices(solver(Model.from_link(link)), F(0))]
    assert found == [(v.power, v.delay, v.price) for v in exact.frontier(link)]


def test_pivots_give_the_frontier_that_a_search_at_each_piece_gives(monkeypatch):
    def listed(model):
        found = vertices(solver(model), F(0))
        return [(v.power, v.delay, v.price, evaluate(model, v).delay) for v in found]

    models = [model for model, _ in wild_models(8, 60) if model.rates >= model.largest_batch]
    models = [model for model in models if not any(map(any, model.error))][:8]
    models.append(Model([0.1234567891, 0.8765432109], [0.3333333333, 0.6666666667], [1, 3], 4))
    models.append(Model([0, "1/2", "1/2"], [1], [1, 3, 7], 4))
    pivots, honest = [], Pivoting._pivot
    monkeypatch.setattr(Pivoting, "_pivot", lambda *given: pivots.append(1) or honest(*given))
    quick = list(map(listed, [*models, BURSTS]))
    assert len(pivots) > 20 and all(v[1] == v[3] for corners in quick for v in corners)
    # A walk that is lost halfway is taken up by the search.
    numbers, solves = linear._numbers, count()
    monkeypatch.setattr(linear, "_numbers", lambda *x: numbers(*x) + (next(solves) > 4))
    assert list(map(listed, [BURSTS, *models])) == [quick[-1], *quick[:-1]]


def test_a_vertex_can_be_pickled():
    vertex = list(exact.frontier(BURSTS))[2]
    assert pickle.loads(pickle.dumps(vertex)).policy == vertex.policy


def test_the_pieces_are_the_whole_frontier():
    bent = 0
    for model, limit in [*wild_models(4, 30), (ERRORS, F(1, 10)), (LONG, F(0))]:
        listed = list(islice(pieces(solver(model), limit), 5))
        if not listed:
            assert solve(model, 10**6, max_loss=limit).status == "infeasible"
            continue
        assert solve(model, 10**6, max_loss=limit).delay == listed[0].high.value
        assert all(budget(a.low) == budget(b.high) for a, b in pairwise(listed))
        if len(listed) < 5 and (floor := budget(listed[-1].low)):
            assert solve(model, floor / 2, max_loss=limit).least_budget in (floor, None)
        for high, low in listed:
            power, queue, delivered = (
                high.means[x] + low.means[x] for x in ("power", "queue", "delivered")
            )
            assert (
                solve(model, exact.rational(power / 2), max_loss=limit, method="simplex").delay
                == queue / delivered
            )
            bent += high.means["delivered"] != low.means["delivered"]
    assert bent


def test_bounds_hold_the_exact_answer_and_their_policy_keeps_the_budgets():
    enclosed = 0
    for model, limit in [*wild_models(5, 12, 40), (OUTAGE.with_buffer(40), F(1, 10**6))]:
        floor = solver(model).furthest(Question.of("power", loss=limit))
        if floor.question.objective != "power":
            continue
        power = F(int(floor.means["power"] * 105) + 1, 100)
        bounds = enclose(solver(model), Question.of("delay", power=power, loss=limit), 12)
        if bounds:
            policy = solver(model).table.policy_of(bounds.policy)
            delay, real = solve(model, power, max_loss=limit).delay, evaluate(model, policy)
            assert (
                bounds.lower
                <= delay
                <= real.delay
                <= bounds.upper
                <= bounds.lower * (1 + F(1, 10**12))
            )
            assert real.power <= power and real.loss <= limit
            means = enclose_means([(1, solver(model), bounds.policy)], RATIOS, 12) or {}
            assert all(low <= getattr(real, name) <= high for name, (low, high) in means.items())
            enclosed += bool(means)
    assert enclosed >= 5


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Model(HALF, [F(1, 20)] * 20, [[1, 2]] * 20, 2800), "GB of memory; the limit is 1.25 GB"),
        (Model([F(1, 10**300), 1 - F(1, 10**300)], HALF, [1, 2], 500), "times the work"),
        (Model([F(1, 10**3000), 1 - F(1, 10**3000)], HALF, [1, 2], 90), "limit is 250000 digits"),
    ],
)
def test_a_refusal_comes_at_once_and_names_its_limit(model, words, monkeypatch):
    monkeypatch.setattr("exact.mdp.solver.solver.BENEFIT_OF_DOUBT", 1)
    stages = []
    with watching(lambda *stage: stages.append(stage)), pytest.raises(LimitError, match=words):
        exact.least_budget(model)
    assert not stages


def test_an_answer_far_shorter_than_its_bound_is_not_refused():
    assert exact.least_budget(Model(HALF, [F(1, 20)] * 20, [[1, 2]] * 20, 2800)).budget == F(1, 2)


def test_the_memory_of_the_numbers_that_are_met_is_limited(monkeypatch):
    monkeypatch.setattr("exact.mdp.solver.work.MEMORY_PER_DIGIT", 0.5)
    with pytest.raises(LimitError, match=r"The exact answer would take about .* of memory"):
        exact.least_budget(Model(HALF, ["1/3", "2/3"], [1, 2], 200))


def test_a_search_for_a_short_answer_gives_up_early(monkeypatch):
    monkeypatch.setattr(chain, "matrix_work", lambda table: 3e6)
    with pytest.raises(LimitError, match="needs more work"):
        solve(LONG, "5/4", max_digits=MAX_DIGITS // 10)
    assert solve(LONG, "5/4").status == "optimal"
