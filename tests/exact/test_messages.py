"""Messages that speak only of what the user asked."""

import pytest

import delaypower as dp


def test_the_wait_of_an_mdp_is_refused_without_ruling_out_models():
    best = dp.optimize(dp.Link("1/2", [1], [1], 1).as_mdp(), minimize="queue")
    with pytest.raises(dp.InputError, match="a link or a model, but got one about an MDP"):
        dp.wait_quantiles(best, [0.5])


def test_a_budget_is_named_only_if_it_raises_the_least_loss():
    # Under the best policy the buffer is full half of the time, and half of the blocks fail.
    model = dp.Model([0.5, 0.5], [1], [1], 1, error=0.5)
    priced = dp.solve(model, price=2, max_loss=0)
    assert priced.least_loss == priced.loss_floor == dp.rational("1/4")
    assert "budget" not in priced.reason

    # The same policy would spend 3/4 · 50.5 here.
    choosy = dp.Model([0.5, 0.5], [0.5, 0.5], [1, 100], 1, error=0.5)
    assert "Within this budget" in dp.solve(choosy, 30, max_loss=0).reason


def test_a_links_thresholds_given_for_a_model_are_pointed_the_way():
    with pytest.raises(dp.InputError, match="from_thresholds"):
        dp.evaluate(dp.Model([0.5, 0.5], [0.5, 0.5], [1, 2], 2), [0, 2])


def test_two_weighted_limits_that_look_alike_stay_apart():
    mdp = dp.MDP(0, lambda _: {"on": [(1, 0, {"gain": -1, "use": 1})], "off": [(1, 0, {})]})
    heavier = 1 + dp.rational("1e-30")
    limits = [({"use": heavier + dp.rational("1e-30")}, "1/2"), ({"use": heavier}, "1/2")]
    best = dp.optimize(mdp, minimize="gain", limits=limits)
    assert best.value == -1 / (2 + dp.rational("4e-30"))
