"""The same public functions on a link, a model and an MDP."""

import math
import pickle
from fractions import Fraction as F

import pytest

import exact
from exact import InputError, Link, Model
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, KNOWN, LUCKY_PHASE, OUTAGE, by_iteration

SHORT = PAPER.with_buffer(5)


SYSTEMS = {"link": SHORT, "model": Model.from_link(SHORT), "mdp": SHORT.as_mdp()}


def least_delay(system, budget, **options):
    if isinstance(system, exact.MDP):
        return exact.optimize(
            system, minimize="queue/delivered", limits={"power": budget}, **options
        )
    return exact.solve(system, budget, **options)


@pytest.mark.parametrize("digits", [None, 9])
@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_every_system_answers_the_same_questions_at_every_precision(system, digits):
    """At the budget 9/10 the link has π = (4/5, 1/5), the delay 2/5 and the price 4."""

    def is_about(value, true):
        assert type(value) is (exact.Bounds if digits else F)
        return float(value) == pytest.approx(true, rel=1e-9) and abs(2 * value - 2 * true) < 1e-8

    best = least_delay(system, "9/10", digits=digits)
    run = exact.evaluate(system, best.policy, digits=digits)
    assert (type(best), best.status, type(run)) == (exact.Optimum, "optimal", exact.Performance)
    assert is_about(best.value, F(2, 5)) and best.lower <= F(2, 5) <= best.upper
    assert float(best.prices["power"]) == pytest.approx(4) and run.classes == 1
    assert exact.decimal_text(best.value, 6) == "0.4" and f"{float(best.value):.2f}" == "0.40"
    for answer in (best, run):
        assert is_about(answer.mean("power"), F(9, 10)) and is_about(
            answer.mean("offered"), F(1, 2)
        )
        assert is_about(answer.mean("queue/delivered"), F(2, 5))
        assert is_about(answer.mean({"queue": 2, "power": -1}), F(-1, 2))
        assert is_about(answer.distribution[1], F(1, 5))
        assert float(sum(dict(answer.distribution).values())) == pytest.approx(1)
    assert exact.simulate(system, best.policy, slots=2000).slots == 2000

    none = least_delay(system, "1/2", digits=digits)
    assert (type(none), none.status, none.at_fault) == (exact.Infeasible, "infeasible", "power")
    assert none.value is none.policy is None and none.reason
    with pytest.raises(InputError, match="infeasible"):
        exact.evaluate(system, none)
    for answer in (best, none):
        assert exact.certify(exact.certificate(answer)).valid and "status" in answer._repr_html_()


@pytest.mark.parametrize("digits", [None, 9])
@pytest.mark.parametrize("system", [SHORT, SYSTEMS["model"]], ids=["link", "model"])
def test_links_and_models_have_the_attributes_of_the_json(system, digits):
    cheapest = exact.least_power(system, "2/5", digits=digits)
    priced = exact.solve(system, price=5, digits=digits)
    found = (cheapest.value, cheapest.power, cheapest.delay, cheapest.price, cheapest.pi()[0])
    assert list(map(float, found)) == pytest.approx([0.9, 0.9, 0.4, 4, 0.8])
    assert priced.lower <= F(39, 8) <= priced.upper and priced.value == priced.gain
    assert cheapest.policy.sends(waiting=1, state=1) == {1: 1}
    assert priced.policy.sends(waiting=1, state=3) == {0: 1}
    assert float(exact.least_power(system, digits=digits).power) == pytest.approx(
        exact.least_budget(SHORT).budget
    )


@pytest.mark.parametrize("digits", [None, 9])
@pytest.mark.parametrize("as_system", [lambda link: link, Model.from_link], ids=["link", "model"])
def test_no_power_is_enough_for_too_short_a_delay(as_system, digits):
    # Sending whenever the channel allows gives π_i = (2/3)·3⁻ⁱ, and so the delay 2.
    link = Link("1/4", ["1/2", "1/2"], [1, math.inf])
    if digits or as_system(link) is link:  # an exact answer about a model needs a bounded queue
        none = exact.least_power(as_system(link), "1.99", digits=digits)
        assert (type(none), none.at_fault, none.budget) == (exact.Infeasible, "delay", None)
        assert float(none.least_delay) == pytest.approx(2) and "delay" in none.reason
    assert exact.least_power(as_system(link.with_buffer(3)), 9, digits=digits).at_fault == "loss"


def test_an_answer_about_a_link_with_a_limit_on_loss_is_about_the_link():
    best, own = exact.solve(SHORT, 0.8, max_loss=0), exact.solve(SHORT, 0.8)
    assert (best.link, best.policy, best.y()) == (SHORT, own.policy, own.y())
    assert exact.evaluate(SHORT, best).delay == exact.evaluate(best.model, best).delay == F(116, 65)


def test_a_link_counts_its_loss_per_slot_and_a_model_per_packet():
    link = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf], 6)
    best = exact.solve(link, "3/5", max_loss="1e-3")
    as_link, as_model = exact.evaluate(link, best), exact.evaluate(best.model, best.policy)
    assert (as_model.delay, as_model.loss) == (best.delay, best.loss) and best.loss > 0
    assert as_link.loss == link.alpha * best.loss
    assert as_link.delay == best.delay * (1 - best.loss)
    for name in ("queue", "lost", "delivered", "power"):
        assert (
            as_link.mean(name)
            == as_model.mean(name)
            == exact.evaluate(link.as_mdp(), lambda seen: best.policy.sends(seen[0], seen[1])).mean(
                name
            )
        )


def test_a_policy_without_thresholds_is_evaluated_on_the_link():
    model = Model.from_link(SHORT)
    policy = exact.RatePolicy.from_rates(model, [[0, 1, 0, 1], [0, 0, 0, 1], [0, 0, 0, 1]])
    assert policy.thresholds is None
    assert exact.evaluate(SHORT, policy).delay == exact.evaluate(model, policy).delay > 0


def test_a_model_is_solved_however_it_is_passed():
    calls = [
        exact.solve(ERRORS, "3/4", "1/100"),
        exact.solve(ERRORS, budget="3/4", max_loss="1/100", method="simplex"),
        pickle.loads(pickle.dumps(exact.solve))(system=ERRORS, budget="3/4", max_loss="1/100"),
    ]
    assert [best.delay for best in calls] == [F(2640, 1861)] * 3


def test_a_link_with_a_limit_on_loss_may_have_an_outage_and_a_finite_buffer():
    link = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf], 6)
    assert exact.solve(link, "3/5").status == "infeasible"
    assert exact.solve(link, "3/5", max_loss="1e-3").delay == F(21801225, 10189457)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exact.solve(BURSTS, 2, digits=9, method="simplex"), "does not go with"),
        (lambda: exact.solve(BURSTS.with_buffer(math.inf), 1, method="simplex"), "finite buffer"),
        (lambda: exact.solve("link.toml", 1, max_loss=0), "Expected a Model or a Link"),
        (lambda: exact.evaluate(SHORT, exact.solve(BURSTS, 2)), "batches or rates"),
        (lambda: exact.evaluate(BURSTS, exact.solve(BURSTS, 2), discount=0.9), "is for an MDP"),
        (lambda: exact.solve(BURSTS, 2).mean("age"), "no measure of a link or a model"),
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


def test_a_model_as_an_mdp_starts_in_the_steady_state_of_its_sources():
    """The channel's first state decides whether every pair of packets costs 2 or 6."""
    assert exact.optimize(LUCKY_PHASE.as_mdp(), minimize="power").value == 2
    assert exact.least_power(LUCKY_PHASE).power == 2
    # The chain moves 1 → 2 → 3 or back to 1, so π = (2/5, 2/5, 1/5).
    model = Model(["1/2", "1/2"], [[0, 1, 0], ["1/2", 0, "1/2"], [1, 0, 0]], [1, 2, 3], 1)
    assert list(model.as_mdp().start.values()) == [F(2, 5), F(2, 5), F(1, 5)]


@pytest.mark.parametrize("max_delay", [0, 100])
@pytest.mark.parametrize("system", [SHORT, BURSTS], ids=["link", "model"])
def test_digits_keep_the_price_at_both_ends_of_the_frontier(system, max_delay):
    slope = list(exact.frontier(system))[-1 if max_delay else 0].price
    assert float(exact.least_power(system, max_delay, digits=9).price) == pytest.approx(slope)


def test_digits_keep_the_relative_values():
    best = exact.solve(SHORT, price=7)
    assert exact.solve(SHORT, price=7, digits=9).relative_values() == best.relative_values()
    mdp = PAPER.with_buffer(30).as_mdp()
    for horizon in (None, 5):
        asked = {"maximize": {"queue": -1, "power": -300}, "horizon": horizon}
        true, near = (exact.optimize(mdp, digits=digits, **asked) for digits in (None, 9))
        assert all(value in near.values[state] for state, value in true.values.items())
        assert near.action_values.keys() == true.action_values.keys()


def test_a_frontier_with_a_limit_on_loss_has_the_links_own_thresholds():
    plain, lossy = (list(exact.frontier(SHORT, loss)) for loss in (None, 0))
    assert [x.thresholds for x in lossy[:3]] == [x.thresholds for x in plain[:3]]
    assert all(exact.evaluate(SHORT, x.policy).delay == x.delay for x in lossy)
