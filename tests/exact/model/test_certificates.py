"""A model's certificates. Whatever the checker accepts must be true by the simplex."""

import json
import math
from collections import Counter
from fractions import Fraction as F
from pathlib import Path
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exact
from exact import LimitError, Model, RatePolicy, certificate, certify, value_checker
from exact.mdp.program import Simplex
from exact.model.json_forms import model_json
from exact.model.program import Balance
from exact.model.questions import Question, ratio
from tests.exact.forging import alterations, altered, assert_damage_proves_no_falsehood, leaves
from tests.generators import PAPER
from tests.models import (
    BURSTS,
    ERRORS,
    HALF,
    KNOWN,
    LUCKY_PHASE,
    MARKOV_ARRIVALS,
    OUTAGE,
    TWO_WAYS,
    by_iteration,
    wild_models,
)


def is_true(claim):
    """Judge the lower bound by the simplex, and the policy by exact evaluation."""
    model = Model(**claim["model"], first_rate=1)
    (goal,) = (name for name, key in value_checker.BOUNDS_KEYS.items() if key in claim)
    limits = {name: F(claim[key]) for name, key in value_checker.LIMIT_KEYS.items() if key in claim}
    lower, upper = claim[value_checker.BOUNDS_KEYS[goal]]
    if (claim["kind"] == "infeasible") != (goal in limits) or limits.pop(goal, -1) >= F(lower):
        return False
    least = Simplex(Balance(model)).minimize(Question.of(goal, **limits))
    if least and ratio(least.means, goal) < F(lower):
        return False
    if upper == "inf":
        return claim["kind"] != "enclosure"
    run = exact.evaluate(model, RatePolicy.from_rates(model, claim["policy"]))
    return all(getattr(run, name) <= x for name, x in (limits | {goal: F(upper)}).items())


@pytest.mark.parametrize("method", ["mdp", "simplex"])
@pytest.mark.parametrize(("model", "budget", "max_loss", "delay"), KNOWN[1:])
def test_the_known_values_are_certified(model, budget, max_loss, delay, method):
    claim = certificate(exact.solve(model, budget, max_loss, method=method))
    assert certify(json.dumps(claim)).valid
    assert (F(claim["budget"]), F(claim["max_loss"])) == (budget, max_loss)
    assert claim.get("delay_bounds") == (delay and [str(delay)] * 2)


def test_every_kind_of_answer_is_certified_and_enclosed():
    random, seen = Random(0), Counter()
    for model, limit in [*wild_models(6, 30), *wild_models(7, 5, 30)]:
        budget = F(random.randint(0, 40), 10)
        best, near = exact.solve(model, budget, limit), exact.enclose(model, budget, 6, limit)
        assert certify(certificate(best)).valid and certify(certificate(near)).valid
        assert near.status == best.status
        if best.status == "optimal":
            real = exact.evaluate(model, near)
            assert near.lower <= best.delay <= real.delay <= near.upper
            assert near.delay_bounds.is_tight(6) and real.power <= budget and real.loss <= limit
            assert near.budget_bounds.lower <= real.power <= near.budget_bounds.upper
            assert near.loss_bounds.lower <= real.loss <= near.loss_bounds.upper
        elif best.status == "infeasible":
            more = (near.least_budget or budget, near.least_loss or limit)
            assert exact.solve(model, *more).delay is not None
            assert (near.loss_floor or 0) <= (best.loss_floor or 0)
        seen[getattr(best, "at_fault", best.status), "frequencies" in certificate(near)] += 1
    assert {kind for kind, _ in seen} >= {"optimal", "power", "loss", "both"}
    assert seen["optimal", False] and seen["optimal", True]


def test_a_limit_just_below_the_least_is_certified_as_infeasible():
    # With a buffer of 60, the least budget of the paper's link is within 1e-14 of 3/4.
    model, tiny = OUTAGE.with_buffer(30), F(1, 10**40)
    least = exact.solve(model, "3/5")
    for system, budget, max_loss, at_fault in [
        (PAPER.with_buffer(60), "3/4", 0, "power"),
        (model, "3/5", least.loss_floor * (1 - tiny), "loss"),
        (model, "1/10", least.loss_floor * (1 - tiny), "both"),
    ]:
        answer = exact.enclose(system, budget, 3, max_loss=max_loss)
        assert answer.at_fault == at_fault and certify(certificate(answer)).valid


def test_an_enclosed_floor_of_loss_shows_only_proved_digits():
    # The queue is all but never empty, so 2/3 of a packet leaves where 9/10 arrive: 7/27 are lost.
    overloaded = Model(["1/10", "9/10"], [1], [1], 60, ["1/3"])
    assert exact.enclose(overloaded, 1, 3).loss_floor == F("0.25925")


def test_the_least_power_is_enclosed():
    model = OUTAGE.with_buffer(40)
    for max_delay in (None, 3):
        near = exact.enclose_power(model, max_delay, 20, "1e-6")
        best = exact.least_power(model, max_delay, "1e-6")
        assert near.lower <= best.budget <= near.upper and certify(certificate(best)).valid
        assert certificate(best)["budget_bounds"] == [str(best.budget)] * 2
        assert near.budget_bounds.is_tight(20) and certify(certificate(near)).valid
    assert exact.enclose_power(model).status == "infeasible"


def test_a_policys_means_are_enclosed():
    for model in (ERRORS, ERRORS.with_buffer(60)):
        policy = RatePolicy.from_thresholds(model, [0, 2])
        near, real = exact.enclose_performance(model, policy, 9), by_iteration(model, policy)
        for bounds, value in zip((near.delay, near.power), real, strict=False):
            assert bounds.is_tight(9) and bounds.lower == pytest.approx(value, rel=1e-8)
    never_delivers = Model(HALF, [1], [1, 2], 1, [1, 0])
    assert exact.enclose_performance(never_delivers, [[0, 0, 1]]).delay == math.inf


def test_an_optimum_that_chance_decides_is_certified_with_gains():
    answers = [exact.solve(LUCKY_PHASE, 1), exact.enclose_power(LUCKY_PHASE)]
    answers += [exact.solve(TWO_WAYS, "5/2", "1/10"), exact.least_power(TWO_WAYS, 1, "1/10")]
    for best in answers:
        claim = certificate(best)
        assert claim["format"].endswith("/4") and certify(claim).valid
    assert [len(certificate(best)["parts"]) for best in answers] == [1, 1, 2, 2]
    assert certificate(answers[0])["budget_bounds"] == ["2", "2"]


def gains_of(*gains):
    return {"denominator": "1", "numerators": ["0"] * 4, "gains": [*map(str, gains)]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, "lies within the bounds"),
        ({("budget_bounds", 0): "3"}, "lower bound fails in the state"),
        ({("budget_bounds", 1): "3/2"}, "the policy's power fails"),
        ({("relative_values",): gains_of(-9, -9, -9, -9)}, "fails at the start"),
        ({("relative_values",): gains_of(-8, 8, -99, -99)}, "lower bound fails in the state"),
        ({("parts", 0, "policy_values", "power"): gains_of(9, 9, 9, 9)}, "above a target"),
        ({("parts", 0, "policy_values", "power"): gains_of(-2, -2, 9, 9)}, "mean of g fails"),
        ({("parts", 0, "probability"): "1/2"}, "no distribution"),
        ({("start", "channel"): ["1", "0"]}, "not the steady state"),
        ({("start", "channel"): ["0", "0"]}, "no distribution"),
        ({("kind",): "bound", ("budget_bounds", 1): "inf"}, "needs an upper bound"),
        ({("model", "buffer"): "inf"}, "the tail does not fit"),
    ],
)
def test_each_guard_of_a_stored_version_4(changes, reason):
    stored = Path(__file__).parents[2] / "stored" / "certificate-4-model.json"
    claim = json.loads(stored.read_text())
    for path, value in changes.items():
        claim = altered(claim, path, value)
    verdict = certify(claim)
    assert reason in verdict.reason and verdict.valid == (not changes)


def whole(*numbers):
    return {"denominator": "1", "numerators": list(map(str, numbers))}


def policy_claim(model, policy, budget, delay, max_loss=0, **proof):
    """A claim whose lower bound is 0, so that only its policy can be at fault."""
    return {
        "format": value_checker.FORMAT,
        "kind": "enclosure",
        "model": model_json(model),
        "budget": str(budget),
        "max_loss": str(max_loss),
        "delay_bounds": ["0", str(delay)],
        "multipliers": {"power": "0", "loss": "0"},
        "relative_values": whole(*[0] * model.chain_states),
        "policy": policy,
        **proof,
    }


# By hand. Single packets cost 3 and pairs 4. Waiting for a pair keeps one packet half of the time,
# which is a delay of 1 at a power of 1.
PAIRS = Model(HALF, [1], [3, 4], 1)
EXACT = policy_claim(PAIRS, [[0, 0, 2]], 1, 1, frequencies=["1", "1"])
BY_VALUES = {"delay": whole(0, -1), "power": whole(0, 2), "loss": whole(0, 0)}
ROUNDED = policy_claim(PAIRS, [[0, 0, 2]], 1, 1, policy_values=BY_VALUES)
LOSSY = Model([0, 0, 1], [1], [1], 1)

FORGERIES = {
    "the lower bound fails in the state (0, 0, 0)": altered(EXACT, ("delay_bounds", 0), "1")
    | {"budget": "2"},
    "the policy's delay is above its target": altered(EXACT, ("delay_bounds", 1), "99/100"),
    "the policy's power is above its target": EXACT | {"budget": "99/100"},
    "the policy's loss is above its target": policy_claim(
        LOSSY, [[0, 1, 1, 1]], 1, 1, "49/100", frequencies=["0", "1"]
    ),
    "the policy's delay fails in the state": altered(ROUNDED, ("delay_bounds", 1), "99/100"),
    "the policy's power fails in the state": ROUNDED | {"budget": "99/100"},
    "the policy's loss fails in the state (1, 0, 0)": policy_claim(
        LOSSY, [[0, 1, 1, 1]], 1, 1, "49/100", policy_values=dict.fromkeys(BY_VALUES, whole(0, 0))
    ),
    "the frequencies do not balance": EXACT | {"budget": "0", "frequencies": ["1", "0"]},
    "the frequencies are no distribution": EXACT | {"budget": "0", "frequencies": ["0", "0"]},
    # One packet arrives in each slot. Sending it at once from empty never leaves one waiting.
    "an empty queue never leads to these frequencies": policy_claim(
        Model([0, 1], [1], [5, 2], 2), [[0, 1, 0, 2]], 1, 2, frequencies=["0", "1", "1"]
    ),
    "the policy has another steady state": policy_claim(
        LUCKY_PHASE, [[0, 0, 2]] * 2, 1, 1, frequencies=["1", "0", "0", "1"]
    ),
}


def test_claims_made_by_hand_are_accepted():
    for claim in (EXACT, ROUNDED):
        assert certify(claim).valid and is_true(claim)


@pytest.mark.parametrize("reason", FORGERIES)
def test_each_false_claim_meets_its_test(reason):
    claim = FORGERIES[reason]
    verdict = certify(claim)
    assert not is_true(claim) and not verdict.valid and verdict.reason.startswith(reason)


LINK_CLAIM = certificate(exact.enclose(PAPER, "4/5", 3))
MARKOV = certificate(exact.solve(MARKOV_ARRIVALS, "1/2"))
CELL = ("policy", 0, 2)


def without(claim, key):
    return {name: value for name, value in claim.items() if name != key}


@pytest.mark.parametrize(
    ("claim", "path", "value", "reason"),
    [
        (EXACT, ("model", "arrivals"), ["1", "0"], "no packets arrive"),
        (MARKOV, ("model", "arrivals", 0), ["1", "0"], "no packets arrive"),
        (EXACT, ("model", "arrivals"), ["1/2", "1/3"], "do not sum to 1"),
        (MARKOV, ("model", "arrivals", 1), ["1/2", "1/3"], "do not sum to 1"),
        (MARKOV, ("model", "arrivals", 1), ["1"], "a list of 2 entries"),
        (EXACT, ("model", "channel"), [], "do not sum to 1"),
        (EXACT, ("model", "power"), [["3", "4"]] * 2, "a list of 1 entries"),
        (EXACT, ("model", "power", 0), [], "no rates"),
        (MARKOV, ("model", "power", 1), [], "a list of 1 entries"),
        (EXACT, ("model", "error", 0), ["0"], "a list of 2 entries"),
        (EXACT, ("model", "error", 0, 0), "2", "an error is above 1"),
        (EXACT, ("model", "buffer"), 0, "the buffer is 0"),
        (EXACT, ("model", "buffer"), "inf", "the tail does not fit"),
        (EXACT, ("model", "buffer"), 10**12, "the tail does not fit"),
        (EXACT, ("relative_values", "numerators"), ["0"] * 3, "too few or too many values"),
        (MARKOV, ("frequencies",), ["1"] * 3, "too few or too many values"),
        (EXACT, ("model", "unit"), "W", "expected the fields"),
        (EXACT, ("frequencies",), ["-1", "-1"], "no distribution"),
        (EXACT, ("policy_values",), BY_VALUES, "expected the fields"),
        (EXACT, ("policy", 0), [0, 0, 2, 2], "a row does not fit"),
        (EXACT, ("policy", 0), [], "a row does not fit"),
        (MARKOV, ("policy", 1, 1), [0], "rows differ in length"),
        (MARKOV, ("policy",), MARKOV["policy"][:1], "a list of 2 entries"),
        (EXACT, CELL, 0, "not allowed"),  # it would overflow on purpose
        (EXACT, ("policy", 0, 1), 2, "not allowed"),
        (EXACT, ("model", "power", 0, 1), "inf", "not allowed"),
        (EXACT, CELL, {"2": "1/2"}, "a choice is no distribution"),
        (EXACT, CELL, {"2": "1", "1": "0"}, "a choice is no distribution"),
        (EXACT, CELL, {"2": "1/2", "02": "1"}, "appears twice"),
        (EXACT, ("delay_bounds", 1), "inf", "the kind is wrong"),
        (EXACT | {"kind": "bound"}, ("delay_bounds", 1), "inf", "needs an upper bound"),
        (without(EXACT, "max_loss"), ("multipliers",), {"power": "0"}, "names its loss"),
        (LINK_CLAIM, ("max_loss",), "1", "names its loss"),
        (without(LINK_CLAIM, "policy_values"), ("frequencies",), ["1"], "expected the fields"),
    ],
)
def test_what_is_malformed_is_named(claim, path, value, reason):
    verdict = certify(altered(claim, path, value))
    assert not verdict.valid and reason in verdict.reason


SAMPLES = [
    certificate(exact.solve(ERRORS, "3/4", "1/100")),
    certificate(exact.solve(BURSTS.with_buffer(1), "3/2")),
    certificate(exact.solve(ERRORS, "3/4")),
    certificate(exact.solve(MARKOV_ARRIVALS.with_buffer(1), 0)),
    ROUNDED,
]


@pytest.mark.parametrize("claim", SAMPLES)
def test_no_altered_field_makes_a_false_claim_pass(claim):
    assert certify(claim).valid and is_true(claim)
    rejected = 0
    for path, old in leaves(claim):
        for value in alterations(old) if path != ("format",) else ():
            changed = altered(claim, path, value)
            if not certify(changed).valid:
                rejected += 1
            elif value != old:
                assert is_true(changed), (path, value)
    assert rejected > 300


@settings(max_examples=2 * settings().max_examples)
@given(st.sampled_from(SAMPLES), st.data())
def test_any_damage_gives_a_verdict_or_a_clean_refusal(claim, data):
    assert_damage_proves_no_falsehood(claim, data, is_true)


def test_a_bound_just_past_the_optimum_fails_on_either_side():
    tried = 0
    for model, limit in wild_models(8, 40):
        floor = exact.least_budget(model, limit).budget
        best = floor != math.inf and exact.solve(model, floor * F(21, 20), limit)
        if best and best.status == "optimal" and best.delay:
            for side, factor in enumerate((1 + F(1, 10**40), 1 - F(1, 10**40))):
                path = ("delay_bounds", side)
                assert not certify(altered(certificate(best), path, str(best.delay * factor))).valid
            tried += 1
    assert tried > 10


def test_the_work_limit_counts_the_size_of_the_slot():
    wide = {"arrivals": ["1/5000"] * 5000, "channel": ["1/5000"] * 5000, "power": [["1"]] * 5000}
    with pytest.raises(LimitError, match="work limit"):
        certify(EXACT | {"model": EXACT["model"] | wide})


def test_a_loss_that_is_all_but_1_is_not_rounded_up_to_it():
    # The one state that can send has a share of about 1e-20 of the slots.
    rare = F(1, 10**20)
    model = Model([0, 0, 1], [[1 - rare, rare], HALF], [["inf", "inf"], [3, 6]], 5)
    best, near = exact.solve(model, 1, "0.999"), exact.enclose(model, 1, 6, "0.999")
    assert near.at_fault == best.at_fault == "loss" and best.least_loss <= near.least_loss < 1
    enough = near.reason.removesuffix("`.").rpartition("=")[2]
    assert F(enough) < 1 and exact.solve(model, 1, enough).status == "optimal"


def test_an_enclosure_to_many_digits_agrees_with_one_to_few():
    arrivals = [[0, "1/4", "3/4"], ["1/5", "2/5", "2/5"], [1, 0, 0]]
    model = Model(arrivals, [[0, 1], ["1/4", "3/4"]], [[1, 3], [2, "inf"]], 4)
    budget = F(969, 560) - F(81, 56 * 10**30)
    short, long = (exact.enclose(model, budget, digits, "1e-30") for digits in (6, 30))
    assert short.lower <= long.lower <= long.upper <= short.upper
    assert certify(certificate(short)).valid and certify(certificate(long)).valid


def test_results_with_thousands_of_digits_can_be_printed():
    rare = F(1, 10**4400)
    model = Model([1 - rare, rare], HALF, [1, 2], 1)
    best, endless = exact.solve(model, rare * F(7, 5)), model.with_buffer(math.inf)
    results = [model, best, best.policy, exact.evaluate(model, best), exact.least_budget(model)]
    for result in [*results, exact.solve(model, 0), exact.solve(endless, 0)]:
        assert str(result) and getattr(result, "_repr_html_", result.__repr__)()
