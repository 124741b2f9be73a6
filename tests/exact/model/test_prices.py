"""A price on a model's power, against a link's solver and the optimality equation."""

import copy
import math
from fractions import Fraction as F
from itertools import product
from pathlib import Path

import pytest

from exact import (
    InputError,
    LimitError,
    Link,
    Model,
    certificate,
    certify,
    enclose,
    evaluate,
    frontier,
    solve,
    wait_quantiles,
)
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, HALF, MARKOV_ARRIVALS, OUTAGE, wild_models

OUTAGE_LINK = Link("2/5", ["1/4", "1/2", "3/20", "1/10"], [1, 2, 3, math.inf])


def residuals(model, best, rate):
    """min E[cost + h(next)] − h − gain in every state, from the five steps of the slot."""
    values = best.relative_values()

    def h(q, b, c):
        value = values[q][b] if model.markov_arrivals else values[q]
        return value[c] if model.markov_channel else value

    def total(x, a, m, s):
        power, error = (model.power[m][s - 1], model.error[m][s - 1]) if s else (0, 0)
        ends = [(chance, x - sent) for chance, sent in ((1 - error, s), (error, 0))]
        return best.price * power + sum(
            p
            * (
                best.loss_price * max(left - model.buffer, 0) / rate
                + h(min(left, model.buffer), a, m)
            )
            for p, left in ends
        )

    sources = enumerate(model.arrival_rows), enumerate(model.channel_rows)
    for q, (b, arrivals), (c, channel) in product(range(model.buffer + 1), *sources):
        ahead = sum(
            p * r * min(total(q + a, a, m, s) for s in model.allowed(q + a, m))
            for (a, p), (m, r) in product(enumerate(arrivals), enumerate(channel))
        )
        yield q / rate + ahead - h(q, b, c) - best.gain


@pytest.mark.parametrize("buffer", [1, 8, 200, 10**9, math.inf])
@pytest.mark.parametrize("price", [0, 4, "30"])
def test_a_link_and_its_model_agree(buffer, price):
    link = PAPER.with_buffer(buffer)
    best, same = solve(link, price=price), solve(Model.from_link(link), price=price)
    levels = min(buffer + 1, 50)
    assert (same.gain, same.price) == (best.gain, best.price)
    assert same.relative_values(levels) == best.relative_values(levels)
    assert certify(certificate(same)).valid


@pytest.mark.parametrize("link", [OUTAGE_LINK, PAPER.with_buffer(60)])
def test_an_enclosure_holds_the_links_gain(link):
    best, near = solve(link, price=20), enclose(Model.from_link(link), price=20, digits=20)
    assert near.lower <= best.gain <= near.upper and near.gain_bounds.is_tight(20)
    assert near.budget_bounds.lower <= best.power <= near.budget
    for ours, true in zip(near.relative_values(45), best.relative_values(45), strict=True):
        assert abs(ours - true) * 10**19 <= true
    assert wait_quantiles(near, [0.99]) == wait_quantiles(best, [0.99])
    assert certify(certificate(near)).valid and repr(near).startswith("Optimum(gain=")


def test_an_unbounded_queue_has_no_exact_gain():
    with pytest.raises(LimitError, match="`digits=15`"):
        solve(Model.from_link(OUTAGE_LINK), price=20)


@pytest.mark.parametrize(
    ("model", "rate"),
    [(BURSTS, F(7, 10)), (ERRORS, F(1, 2)), (MARKOV_ARRIVALS, F(1, 3)), (OUTAGE, F(2, 5))],
)
@pytest.mark.parametrize("loss_price", [0, 50])
def test_gain_and_values_solve_the_optimality_equation(model, rate, loss_price):
    best = solve(model, price=3, loss_price=loss_price)
    assert set(residuals(model, best, rate)) == {0}
    run = evaluate(model, best)
    queue = sum(q * chance for q, chance in enumerate(run.pi))
    assert best.gain == queue / rate + 3 * run.power + loss_price * run.loss


def test_a_price_picks_the_best_vertex():
    for price in (F(1, 2), 6, 200):
        best = solve(BURSTS, price=price)
        assert best.gain == min(v.delay + price * v.power for v in frontier(BURSTS))


def test_a_limit_on_loss_has_a_price_that_gives_the_same_optimum():
    limited = solve(ERRORS, price=20, max_loss="1/100")
    priced = solve(ERRORS, price=20, loss_price=limited.loss_price)
    assert limited.loss == F(1, 100) and limited.loss_price > 0
    assert priced.gain == limited.gain + limited.loss_price / 100


def test_any_model_has_a_certificate_and_an_enclosure():
    for model, limit in wild_models(3, 25):
        for loss in ({"max_loss": limit}, {"loss_price": 9 * limit}):
            best, near = solve(model, price=2, **loss), enclose(model, price=2, **loss)
            assert near.status == best.status and repr(best) and best._repr_html_()
            assert certify(certificate(best)).valid and certify(certificate(near)).valid
            if hasattr(near, "gain_bounds"):
                assert near.lower <= best.gain <= near.upper and near._repr_html_()


@pytest.mark.parametrize("ask", [solve, enclose])
def test_a_false_gain_is_not_accepted(ask):
    claim = certificate(ask(ERRORS.with_buffer(30), price=3, loss_price=50))
    assert claim["format"] == "delaypower-certificate/3" and certify(claim).valid
    assert claim["weights"] == {"queue": "2", "power": "3", "lost": "100"}
    for factor in (F("0.999999"), F("1.000001")):
        moved = [str(F(x) * factor) for x in claim["gain_bounds"]]
        assert not certify(claim | {"gain_bounds": moved}).valid
    for name, weight in product(claim["weights"], ["0", "1", "1000000000000"]):
        forged = copy.deepcopy(claim)
        forged["weights"][name] = weight
        assert not certify(forged).valid


def test_a_stored_certificate_of_a_gain_stays_valid():
    stored = Path(__file__).parents[2] / "stored" / "certificate-3-gain.json"
    assert certify(stored.read_text()).reason.startswith("the least gain lies within the bounds")


@pytest.mark.parametrize("ask", [solve, enclose])
def test_what_no_price_can_mend(ask):
    too_small = Model([[0, 0, 0, 0, 1], *[[1, 0, 0, 0, 0]] * 4], [1], [1, 2], 1)
    for model in (ERRORS.with_buffer(10**9), too_small):
        with pytest.raises(InputError, match="give `max_loss=` or `loss_price=`"):
            ask(model, price=1)
    assert ask(ERRORS, price=1, max_loss=0).at_fault == "loss"
    assert ask(Model(HALF, HALF, [1, "inf"], math.inf), price=1).at_fault == "load"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either `budget=` or `price=`"),
        ({"budget": 1, "price": 1}, "either `budget=` or `price=`"),
        ({"budget": 1, "loss_price": 1}, "goes with `price=`"),
        ({"price": 1, "loss_price": 1, "max_loss": 0}, "takes the place of `max_loss=`"),
        ({"price": -1}, "must not be negative"),
        ({"price": 1, "method": "simplex"}, "simplex needs a budget"),
    ],
)
def test_bad_requests(given, message):
    with pytest.raises(InputError, match=message):
        solve(BURSTS, **given)


def test_levels_are_checked():
    with pytest.raises(InputError, match="only 4 queue lengths"):
        solve(BURSTS, price=1).relative_values(5)
    with pytest.raises(InputError, match="say how many levels"):
        solve(BURSTS.with_buffer(math.inf), price=1).relative_values()


@pytest.mark.parametrize("buffer", [5, 50, 10**6])
def test_the_relative_values_where_the_gain_is_0(buffer):
    """At no price it always sends, so a queue of q takes 2 slots to fall by one: h = 2q(q + 1)."""
    model = Model(["1/2", "1/2"], ["1/2", "1/2"], [[4], [4]], buffer)
    assert enclose(model, price=0).relative_values(5) == (0, 4, 12, 24, 40)
