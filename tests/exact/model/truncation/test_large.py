"""A buffer that is far larger than the queue, against the solver of the whole buffer."""

import json
import math
from fractions import Fraction as F

import pytest

import exact
from exact import LimitError, Model, certificate, certify
from exact.model import backend, optimizer, performance
from tests.models import BURSTS, ERRORS, HALF, wild_models


def whole(monkeypatch, call, *arguments):
    with monkeypatch.context() as patch:
        for module in (backend, optimizer, performance):
            patch.setattr(module, "LARGE_BUFFER", math.inf)
        return call(*arguments)


def test_a_cut_gives_the_answers_of_the_whole_buffer(monkeypatch):
    cut = 0
    for small, _ in wild_models(2, 24):
        floor, model = exact.least_budget(small.with_buffer(math.inf)), small.with_buffer(130)
        if floor.budget < math.inf and model.chain_states < 300:
            asked = (model, 2 * floor.budget, F(cut % 2, 1000))
            best = exact.solve(*asked)
            if certificate(best)["format"].endswith("/3"):
                assert best == whole(monkeypatch, exact.solve, *asked)
                assert exact.evaluate(model, best) == whole(
                    monkeypatch, exact.evaluate, model, best
                )
                cut += 1
    assert cut >= 4


def test_the_certificate_does_not_grow_with_the_buffer():
    answers = [exact.solve(BURSTS.with_buffer(q), "5/4") for q in (60, 1000, 10**6, 10**30)]
    assert len({(x.delay, x.price, x.thresholds) for x in answers}) == 1
    assert len(answers[1].policy.rates[0]) == 1003
    texts = [json.dumps(certificate(x)) for x in answers]
    assert all(certify(text).valid and len(text) <= len(texts[0]) for text in texts)


def test_a_queue_that_can_fill_the_buffer_is_enclosed():
    model = ERRORS.with_buffer(130)
    best, near = exact.solve(model, "3/4", "1e-30"), exact.enclose(model, "3/4", 15, "1e-30")
    assert near.lower <= best.delay <= near.upper and certify(certificate(near)).valid
    run = exact.evaluate(model, near)
    assert near.loss_bounds.lower <= run.loss <= near.loss_bounds.upper <= F(1, 10**30)
    size = exact.least_buffer(near, "1e-9")
    assert sum(run.pi[size + 1 :]) <= F(1, 10**9) < sum(run.pi[size:])
    huge = exact.enclose(model.with_buffer(10**9), "3/4", 15, "1e-30")
    assert huge.delay_bounds == near.delay_bounds and certify(certificate(huge)).valid
    assert exact.enclose(model, "3/4").at_fault == "loss"


def test_a_short_policy_needs_version_3_even_beside_whole_values():
    # The least power at any delay is asked of the whole buffer, and its policy comes from a cut.
    claim = certificate(exact.least_power(Model(HALF, [1], [3, 6], 130)))
    assert len(claim["relative_values"]["numerators"]) == 131 > len(claim["frequencies"])
    assert claim["format"].endswith("/3") and certify(claim).valid


def test_a_budget_below_the_floor_takes_the_whole_buffer():
    # No infinite buffer is stable here, but a finite one can lose what it cannot afford.
    model = Model(HALF, HALF, [1, math.inf], 128)
    near = exact.enclose(model, "49/100", 6, "1/10")
    assert near.loss_bounds.lower > F(1, 100) and certificate(near)["format"].endswith("/2")


def test_a_question_that_needs_the_whole_of_a_huge_buffer_is_refused():
    with pytest.raises(LimitError, match=r"states between slots.*`buffer=inf`"):
        exact.enclose(BURSTS.with_buffer(10**6), "1/2")
