"""Attacks on the checker's rule for the end of a list."""

import json
import math
from fractions import Fraction as F
from pathlib import Path
from random import Random

import pytest

import exact
from exact import InputError, LimitError, Model, certificate, certify, value_checker
from tests.exact.forging import alterations, altered, leaves
from tests.models import GE, HALF

STORED = sorted((Path(__file__).parents[3] / "stored").glob("certificate-3-model-*.json"))


def tail(slope, curvature=0, denominator=1):
    numbers = {"denominator": str(denominator), "numerators": ["0"]}
    return numbers | {"slopes": [str(slope)], "curvature": str(curvature)}


# By hand. A packet arrives in half of the slots, and a quarter of the attempts fail. Every stable
# policy spends 2/3. Always sending has the delay 1, and all its drifts are 0 with h = 2q².
TRUE = {
    "format": value_checker.FORMAT_3,
    "kind": "enclosure",
    "model": {
        "arrivals": HALF,
        "channel": ["1"],
        "power": [["1"]],
        "error": [["1/4"]],
        "buffer": "inf",
    },
    "max_delay": "1",
    "max_loss": "0",
    "budget_bounds": ["2/3", "2/3"],
    "multipliers": {"delay": "0", "loss": "0"},
    "relative_values": tail(4, 0, 3),
    "policy": [[0, 1]],
    "policy_values": {"delay": tail(0, 2), "power": tail(4, 0, 3), "loss": tail(0)},
}
LARGE = altered(TRUE, ("model", "buffer"), 10**6)


def never_sending(claim, **values):
    """The claim that this policy needs no power."""
    own = {"power": tail(0), "loss": tail(0)} | values
    lower = {"budget_bounds": ["0", "0"], "relative_values": tail(0)}
    return claim | lower | {"policy": [[0]], "policy_values": own}


def without(claim, *keys):
    return {name: value for name, value in claim.items() if name not in keys}


FORGERIES = {
    # Values that fall fast enough put the debt off to the queue lengths that are not tested.
    "the policy's delay fails for long queues": never_sending(TRUE, delay=tail(-1000)),
    "the tail of an upper bound bends down": never_sending(TRUE, delay=tail(0, -2)),
    "only a bound on the delay shows the queue stable": without(never_sending(TRUE), "max_delay")
    | {"multipliers": {"loss": "0"}},
    "the policy's delay fails in the state (999998, 0, 0)": never_sending(LARGE, delay=tail(-1000))
    | {"max_loss": "1"},
    # It pauses when six packets wait, which is far past the end of the values.
    "the policy's delay fails in the state (5, 0, 0)": TRUE | {"policy": [[0, *[1] * 5, 0, 1]]},
    # Losing half of the packets saves half of the power.
    "the lower bound fails in the state (1000000, 0, 0)": LARGE | {"max_loss": "1/2"},
    "the queue can pass the end of the frequencies": without(TRUE, "policy_values")
    | {"frequencies": ["3", "1"]},
}


def test_the_claim_made_by_hand_is_accepted():
    assert certify(TRUE).valid
    assert "no stable policy" in certify(certificate(exact.solve(Model(**TRUE["model"]), 0))).reason


@pytest.mark.parametrize("reason", FORGERIES)
def test_each_false_claim_meets_its_test(reason):
    assert certify(FORGERIES[reason]) == (False, reason)


# The channel alternates, so a slope that differs between its states makes one drift fall.
ALTERNATING = certificate(exact.solve(Model([0, 1], [[0, 1], [1, 0]], [[1, 2]] * 2, math.inf), 0))
SEESAW = {"denominator": "1", "numerators": ["0", "0"], "slopes": ["0", "1"], "curvature": "0"}


@pytest.mark.parametrize(
    ("claim", "path", "value", "reason"),
    [
        (TRUE, ("relative_values", "curvature"), "1", "not straight"),
        (TRUE, ("relative_values", "slopes"), ["4", "4"], "the tail does not fit"),
        (TRUE, ("relative_values", "slopes"), [], "the tail does not fit"),
        (TRUE, ("relative_values",), without(tail(0), "slopes", "curvature"), "does not fit"),
        (TRUE, ("relative_values",), without(tail(0), "curvature"), "expected the fields"),
    ],
)
def test_what_is_malformed_is_named(claim, path, value, reason):
    verdict = certify(altered(claim, path, value))
    assert not verdict.valid and reason in verdict.reason


def test_a_drift_that_falls_with_the_queue_is_found():
    # Each drift that is tested is positive, as the target is so low.
    model = value_checker.Model(ALTERNATING["model"])
    terms = {"power": (F(1), F(-100))}
    with pytest.raises(value_checker.Invalid, match="the lower bound fails for long queues"):
        model.check_lower(terms, value_checker.values(SEESAW))
    model.check_lower(terms, value_checker.values(SEESAW | {"slopes": ["1", "1"]}))


def test_a_link_takes_no_tail():
    claim = certificate(exact.enclose(exact.Link("1/2", HALF, [1, 2], 5), "9/10"))
    claim["relative_values"] |= {"slopes": ["0"], "curvature": "0"}
    assert certify(claim) == (False, "a link's values have no tail of their own")


def is_true(claim):
    """Of the variants of TRUE. Stable policies spend the same, and always sending is quickest."""
    model = Model(**claim["model"])
    lower, upper = (math.inf if x == "inf" else F(x) for x in claim["budget_bounds"])
    run = exact.enclose_performance(model, claim["policy"], 40)
    kept = run.delay and run.delay.lower <= F(claim["max_delay"]) and run.power.lower <= upper
    return kept and lower <= model.arrivals[1] * model.power[0][0] / (1 - model.error[0][0])


def test_no_altered_field_makes_a_false_claim_pass():
    accepted = 0
    for path, old in leaves(without(TRUE, "format")):
        for value in alterations(old):
            if value != old and certify(changed := altered(TRUE, path, value)).valid:
                assert is_true(changed), (path, value)
                accepted += 1
    assert accepted > 10


def written_out(h, buffer):
    """The values of every queue length, by the formula of the format."""
    listed, slopes = [*map(int, h["numerators"])], [*map(int, h["slopes"])]
    last = listed[-len(slopes) :]
    for k in range(1, buffer + 2 - len(listed) // len(slopes)):
        listed += [
            x + s * k + int(h["curvature"]) * k**2 for x, s in zip(last, slopes, strict=True)
        ]
    return {"denominator": h["denominator"], "numerators": [*map(str, listed)]}


def passes(test, *arguments):
    try:
        test(*arguments[:-1], value_checker.values(arguments[-1]))
    except value_checker.Invalid:
        return False
    return True


def test_a_tail_passes_exactly_if_its_values_do_when_written_out():
    random, outcomes = Random(0), set()
    for _ in range(150):
        numbers = {"arrivals": ["1/2", "1/4", "1/4"], "channel": GE, "power": [["1", "3"]] * 2}
        numbers |= {"error": [["1/10", "1/5"], ["1/10", "9/10"]], "buffer": random.randint(4, 16)}
        model, buffer = value_checker.Model(numbers), numbers["buffer"]
        h = {
            "denominator": "1",
            "numerators": [str(random.randint(0, 9)) for _ in range(2 * random.randint(1, 3))],
            "slopes": [str(random.randint(-3, 6)) for _ in range(2)],
            "curvature": "0",
        }
        terms = {"delay": (F(1), F(0)), "power": (F(1), F(random.randint(-30, 0)))}
        short, full = (passes(model.check_lower, terms, x) for x in (h, written_out(h, buffer)))
        h["curvature"] = str(random.randint(0, 1))
        upper = (model.check_upper, [[0, 1, 2], [0, 0, 1]], "power", F(random.randint(0, 40)))
        kept = passes(*upper, h)
        assert short == full and kept == passes(*upper, written_out(h, buffer))
        outcomes |= {("lower", short), ("upper", kept)}
    assert len(outcomes) == 4


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_certificates_stay_valid(path):
    claim = json.loads(path.read_text(encoding="utf-8"))
    assert claim["format"] == "delaypower-certificate/3" and certify(claim).valid


def test_the_work_limit_counts_the_values_past_a_list():
    row = ["1/200"] * 200
    wide = {"arrivals": [row] * 200, "channel": [row] * 200, "power": [["1"]] * 200}
    with pytest.raises(LimitError, match="work limit"):
        certify(TRUE | {"model": TRUE["model"] | wide}, work_limit=10**11)


@pytest.mark.parametrize(
    "wrong", [None, "best.json", TRUE, exact.least_budget(Model(**TRUE["model"]))]
)
def test_only_an_answer_has_a_certificate(wrong):
    with pytest.raises(InputError, match="Only the answer of a solver"):
        certificate(wrong)
