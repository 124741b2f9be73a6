"""Cases whose expected values are bounds, as `vectors` writes them and `check` judges them."""

import csv
import json
import math
from fractions import Fraction as F
from pathlib import Path

import jsonschema
import pytest

from delaypower import Case, Link, check, enclose, read_vectors, schema, solve, suite
from proofs_check.conformance.judging.criteria import ENCLOSED
from proofs_check.conformance.kinds.link import references
from tests.generators import PAPER

LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
STORED = Path(__file__).parents[4] / "stored"
NEAR_FLOOR = Case.of(PAPER.with_buffer(math.inf), "0.750000000001")
DELAY = F("45.493709138968")  # exact for Q = 100, and within 10⁻²⁰ of that for Q = ∞


def test_the_long_suite_is_beyond_exact_answers(cli, tmp_path):
    files = ["--output", tmp_path / "long.json", "--csv", tmp_path / "long.csv"]
    assert cli("vectors", "--suite", "long", *files).code == 0
    document = json.loads((tmp_path / "long.json").read_text())
    jsonschema.validate(document, schema())
    assert (document["format"], document["bounds_digits"]) == ("delaypower-vectors/2", 20)
    assert read_vectors(tmp_path / "long.json") == suite("long")
    table = csv.DictReader((tmp_path / "long.csv").read_text().splitlines())
    for case, row in zip(document["cases"], table, strict=True):
        lower, upper = map(F, case["expected"]["delay_bounds"])
        assert (lower, upper) == (F(row["delay_lower"]), F(row["delay_upper"]))
        assert 0 < (upper - lower) * 10**20 <= lower and case["expected"]["large"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document | {"format": "delaypower-vectors/1"}, schema())


def test_bounds_of_any_cases_hold_their_exact_answers(cli):
    asked = ["vectors", "--sample", "25", "--json"]
    true, found = cli(*asked).json["cases"], cli(*asked, "--digits", "8").json
    jsonschema.validate(found, schema())
    for exact, case in zip(true, found["cases"], strict=True):
        if exact["expected"]["status"] == "optimal":
            lower, upper = map(F, case["expected"]["delay_bounds"])
            assert lower <= F(exact["expected"]["delay"]) <= upper
            assert set(case["flags"]) - set(exact["flags"]) == {"enclosed"}
        else:
            assert case == exact


def test_a_refused_case_names_the_way_on(cli):
    assert "--digits 15" in cli("vectors", *LINK, "--budget", "0.750000000001", "--json").err


@pytest.mark.parametrize(
    ("reply", "tolerance", "kind"),
    [
        (DELAY, "1e-18", None),
        (DELAY + F(1, 10**12), "1e-18", "delay"),
        (DELAY - F(1, 10**12), "1e-18", "delay"),
        (None, "1e-6", "status"),
        ({"delay": DELAY, "thresholds": [0, 23, math.inf]}, "1e-16", None),
        ({"delay": DELAY, "thresholds": [0, 23, 10**12]}, "1e-16", None),
        ({"delay": DELAY, "thresholds": [0, 30, 10**12]}, "1e-16", "thresholds"),
        ({"delay": DELAY, "thresholds": [0, 23, 40]}, "1e-16", "thresholds"),
        ({"delay": DELAY, "thresholds": [0, 23, 999], "randomized": (2, 1)}, "1e-16", "randomized"),
        ({"delay": DELAY, "power": 0.76}, "1e-6", "power"),
    ],
)
def test_replies_are_judged_against_the_bounds(reply, tolerance, kind):
    report = check(
        lambda *_: reply, [NEAR_FLOOR], tolerance=tolerance, fractions=True, shrink=False
    )
    assert [failure.fault.kind for failure in report.failures] == [kind] * bool(kind)
    assert (ENCLOSED in [note.text for note in report.notes]) == (kind is None)


def test_a_tolerance_of_0_waits_for_the_exact_answer(monkeypatch):
    monkeypatch.setattr(references, "quick_digits", lambda states: 10)
    case = Case.of(NEAR_FLOOR.link, "0.7501")
    delay = solve(case.link, case.budget).delay
    for error, passes in ((0, True), (F(1, 10**60), False)):
        report = check(
            lambda *_, x=error: delay + x, [case], tolerance=0, fractions=True, shrink=False
        )
        assert bool(report) == passes


@pytest.mark.parametrize(("digits", "tolerance", "passes"), [(12, 1e-9, True), (3, 1e-20, False)])
def test_an_answer_with_digits_is_read_as_its_midpoint(digits, tolerance, passes):
    def enclosed(alpha, eta, power, buffer, budget):
        return {"delay": solve(Link(alpha, eta, power, buffer), budget, digits=digits).delay}

    report = check(enclosed, [NEAR_FLOOR], tolerance=tolerance, fractions=True, shrink=False)
    assert report.kinds == (() if passes else (("delay", 1),))


def test_a_mistake_is_named_on_long_cases(cli, tmp_path):
    def mean_queue(alpha, eta, power, buffer, budget):
        return alpha * enclose(Link(alpha, eta, power, buffer), budget, 9).upper

    cases = [case for case in suite("long") if case.link.states <= 4][:4]
    report = check(mean_queue, cases, fractions=True, shrink=False)
    assert report.failed == 4 and report.diagnosis.mistake == "delay not divided by α"
    (tmp_path / "results.csv").write_text("p_max,delay\n0.750000000001,45.6\n")
    assert "expected  delay 45.493709138968" in cli("check", tmp_path / "results.csv", *LINK).out
    failure = cli("check", tmp_path / "results.csv", *LINK, "--json").json["smallest"]
    assert failure["expected"]["large"] == [3] and "delay" not in failure["expected"]


def test_stored_vectors_of_version_2_open(cli):
    stored = STORED / "vectors-2.json"
    document = json.loads(stored.read_text())
    jsonschema.validate(document, schema())
    for case, entry in zip(read_vectors(stored), document["cases"], strict=True):
        found = enclose(case.link, case.budget, 30)
        assert found.status == entry["expected"]["status"]
        if found.status == "optimal":
            lower, upper = map(F, entry["expected"]["delay_bounds"])
            assert lower <= found.lower <= found.upper <= upper
    table = cli("check", STORED / "vectors-2.csv", "--delay-column", "delay_lower", "--json")
    assert table.json["passed"] == 3
