"""Models with an infinite buffer, whose answers are bounds wherever the queue has none."""

import csv
import json
import math
import shlex
from fractions import Fraction as F
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings

from exact import Model, least_budget, simulate
from examples import model_lp
from proofs_check.conformance import (
    ModelCase,
    PolicyCase,
    check,
    read_vectors,
    schema,
    strategies,
    suite,
)
from proofs_check.conformance.judging.criteria import ENCLOSED
from tests.models import HALF

STORED = Path(__file__).parents[4] / "stored"
# Sending all that it can in the good state costs less than 1, and has the delay √2.
ROOT_TWO = ModelCase.of(Model(HALF, HALF, [[1, 3], ["inf", "inf"]], math.inf), 1)
NEAR = F(math.isqrt(2 * 10**80), 10**40)
GREEDY = [[0, 1, 2], [0]]
OUTAGE = ["--alpha", "0.4", "--eta", "1/4,1/2,3/20,1/10", "--power", "1,2,3,inf", "--max-loss", "0"]


def truncated(arrivals, channel, power, buffer, error, budget, max_loss):
    """The float LP with a buffer that these queues all but never fill."""
    return model_lp.solve(arrivals, channel, power, min(buffer, 30), error, budget, 1e-7)


def test_the_suite_holds_the_known_answers(cli, tmp_path):
    path = tmp_path / "cases.json"
    document = cli("vectors", "--suite", "infinite-models", "-o", path, "--json").json
    jsonschema.validate(document, schema())
    assert (document["format"], document["bounds_digits"]) == ("delaypower-vectors/3", 20)
    found = dict(zip(read_vectors(path), (x["expected"] for x in document["cases"]), strict=True))
    assert tuple(found) == suite("infinite-models")
    bounds = [tuple(map(F, x["delay_bounds"])) for x in found.values() if "delay_bounds" in x]
    assert all(0 <= (upper - lower) * 10**20 <= lower for lower, upper in bounds)
    for delay in (NEAR, F(83073, 38825), F(7, 5), F(463, 315)):
        assert sum(lower <= delay <= upper for lower, upper in bounds) == 1
    refused = {(x["at_fault"], x["least_budget"]) for x in found.values() if "at_fault" in x}
    assert {("load", "inf"), ("power", "11/15"), ("power", "100/297")} < refused
    older = document | {"format": "delaypower-vectors/2", "cases": document["cases"][:1]}
    assert not jsonschema.Draft202012Validator(schema()).is_valid(older)


def test_a_float_lp_with_a_long_buffer_passes_and_one_with_a_short_one_does_not():
    cases = [x for x in suite("infinite-models") if x.budget in (F(5, 4), F(3, 10), 1)]
    assert check(truncated, cases, tolerance="1e-5").passed == len(cases) == 5
    assert check(lambda *x: truncated(*x[:3], 2, *x[4:]), cases, shrink=False).failed == 4


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (NEAR, None),
        (NEAR + F(1, 10**24), "delay"),
        (NEAR - F(1, 10**24), "delay"),
        (None, "status"),
        ({"delay": NEAR, "policy": GREEDY, "loss": 0}, None),
        ({"delay": NEAR, "policy": [[0, 0, 2], [0]]}, "policy"),
        ({"delay": NEAR, "policy": [[0, 1], [0]]}, "policy"),  # it is not stable
        ({"delay": NEAR, "power": 1.1}, "power"),
    ],
)
def test_replies_are_judged_against_the_bounds(reply, kind):
    report = check(lambda *_: reply, [ROOT_TWO], tolerance=0, fractions=True, shrink=False)
    assert (report.smallest and report.smallest.fault.kind) == kind
    assert [note.text for note in report.notes] == ([] if kind else [ENCLOSED])


def test_the_allowance_counts_the_price():
    # As a link this has the delay 83073/38825 and the price 21.4, so 15 times the tolerance.
    case = ModelCase.of(Model([0.6, 0.4], [0.25, 0.5, 0.15, 0.1], [1, 2, 3, "inf"], math.inf), 0.6)
    for error, passes in ((14.9e-6, True), (15.1e-6, False)):
        assert bool(check(lambda *_, x=error: 83073 / 38825 + x, [case], shrink=False)) == passes


def test_a_mistake_is_named_and_the_failure_is_shrunk():
    report = check(lambda *x: (y := truncated(*x)) and y["delay"] + 1, [ROOT_TWO])
    assert report.diagnosis.mistake == "delay counts the slot of sending"
    assert report.smallest.case.model.buffer == 1


def test_a_given_policy_and_its_simulation():
    case = PolicyCase.of(ROOT_TWO.model, GREEDY)
    assert check(lambda *_: NEAR, [case], tolerance="1e-25")
    run = simulate(case.system, case.policy, slots=20000).delay
    stderr = (run.high - run.mean) / 2.045
    for factor in (1, 1.3):
        report = check(lambda *_, x=factor: {"delay": x * run.mean, "stderr": stderr}, [case])
        assert bool(report) == (factor == 1)


def test_a_saved_table_and_the_command_for_its_answer(cli, tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("buffer,budget,delay\ninf,0.6,2.139678\ninf,0.55,inf\ninf,0.6,2.14\n")
    found = cli("check", table, *OUTAGE, "--json").json
    assert (found["passed"], [x["id"] for x in found["failures"]]) == (2, ["line-4"])
    (case,) = cli(*shlex.split(found["smallest"]["repeat"])[1:]).json["cases"]
    for expected in (found["smallest"]["expected"], case["expected"]):
        lower, upper = map(F, expected["delay_bounds"])
        assert lower <= F(83073, 38825) <= upper


@pytest.mark.parametrize("flags", [["--budget", "0.5,0.6"], ["--points", 2], ["--sample", 4]])
def test_one_infinite_buffer_among_the_cases_needs_version_3(cli, tmp_path, flags):
    model = tmp_path / "model.toml"
    model.write_text("arrivals = [0.5, 0.5]\nchannel = [0.5, 0.5]\npower = [1, 2]\n")
    flags = ["--link", model, "--buffer", "2,inf", *flags, "--digits", 8]
    document = cli("vectors", *flags, "--csv", tmp_path / "a.csv", "--json").json
    assert document["format"] == "delaypower-vectors/3"
    assert {x["input"]["buffer"] for x in document["cases"]} == {2, "inf"}
    assert cli("check", tmp_path / "a.csv", "--json").json["passed"] == 4


def test_an_exact_answer_that_cannot_be_had_names_the_way_on(cli):
    run = cli("vectors", *OUTAGE, "--budget", 0.6, "--json")
    assert (run.code, "--digits 15" in run.err) == (2, True)


@given(
    strategies.model_problems(
        strategies.models(max_states=2, max_batch=1, infinite_buffer=True).filter(
            lambda x: x.buffer == math.inf
        ),
        infeasible=False,
    )
)
@settings(max_examples=4)
def test_drawn_problems_are_feasible(problem):
    model, budget, _ = problem
    assert least_budget(model).budget < budget


def test_stored_vectors_of_version_3_open(cli):
    document = json.loads((STORED / "vectors-3.json").read_text())
    jsonschema.validate(document, schema())
    rows = csv.DictReader((STORED / "vectors-3.csv").read_text().splitlines())
    for case, entry, row in zip(
        read_vectors(STORED / "vectors-3.json"), document["cases"], rows, strict=True
    ):
        assert (case.id, case.model.buffer, row["buffer"]) == (entry["id"], math.inf, "inf")
        delay = entry["decimal"]["expected"].get("delay")
        assert check(lambda *_, x=delay: x, [case])
    assert cli("check", STORED / "vectors-3.csv", "--json").json["passed"] == 2
