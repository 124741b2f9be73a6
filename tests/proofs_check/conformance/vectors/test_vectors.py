"""What `vectors` writes."""

import csv
import io
import json
import math
import re
from collections import Counter
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

import jsonschema
import pytest

from exact import Link, least_budget, solve
from exact.checker import Verdict
from examples import walk
from proofs_check.conformance import schema, suite
from proofs_check.conformance.kinds import entries
from proofs_check.conformance.kinds.link.vectors import GLOSSARY
from proofs_check.conformance.vectors.writing import write_vectors

ROOT = Path(__file__).parents[4]
STORED = ROOT / "tests" / "stored"
PAPER = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
SUITES = pytest.mark.parametrize("name", ["core", "hard"])


@cache
def written(name):
    """A suite as a JSON document, and as the rows of its CSV."""
    as_json, as_csv = io.StringIO(), io.StringIO()
    write_vectors(suite(name), {"source": name}, as_json=[as_json], as_csv=as_csv)
    return json.loads(as_json.getvalue()), list(csv.DictReader(io.StringIO(as_csv.getvalue())))


def cases(name):
    return written(name)[0]["cases"]


def problem(case):
    given = dict(case["input"])
    budget = Fraction(given.pop("budget"))
    return Link(**given), budget


def shape(value):
    """What a schema can tell of a value. Validating each shape once is far quicker."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return list({repr(item): item for item in map(shape, value)}.values())
    if isinstance(value, str):
        return re.sub(r"[1-9][0-9]*", "1", value)
    return min(value, 1) if type(value) is int else value


@SUITES
def test_the_suites_fit_the_schema(name):
    document = written(name)[0]
    validator = jsonschema.Draft202012Validator(schema())
    # The parts of a case are judged apart, so each shape of a part can stand in one case.
    for part in ("input", "expected", "decimal"):
        shapes = shape([case[part] for case in cases(name)])
        validator.validate(document | {"cases": [cases(name)[0] | {part: x} for x in shapes]})
    assert document["count"] == len({case["id"] for case in document["cases"]})
    assert {flag for case in document["cases"] for flag in case["flags"]} <= set(document["flags"])


@pytest.mark.parametrize(
    "change", [{"delay": 0.4}, {"delay": "0.4"}, {"thresholds": [-1]}, {"status": "infeasible"}]
)
def test_the_schema_refuses_a_damaged_case(change):
    case = next(case for case in cases("core") if "randomized" in case["flags"])
    damaged = case | {"expected": case["expected"] | change}
    validator = jsonschema.Draft202012Validator(schema())
    assert not validator.is_valid(written("core")[0] | {"cases": [damaged]})


def test_the_command_prints_the_schema(cli):
    jsonschema.Draft202012Validator.check_schema(schema())
    assert cli("vectors", "--schema").json == schema()


def test_core_has_every_kind_of_case():
    links = [problem(case)[0] for case in cases("core")]
    assert 200 <= len(links) <= 500
    assert {1, 2, 3, 100} <= {link.buffer for link in links} <= set(range(1, 101))
    assert sum(link.alpha != Fraction(1, 2) for link in links) > 0.75 * len(links)
    assert {link.states for link in links} >= {1, 2, 3, 4, 5, 8}
    counts = Counter(flag for case in cases("core") for flag in case["flags"])
    kinds = {"slack", "infeasible", "breakpoint", "randomized", "tie", "equal-powers", "chi-one"}
    assert set(counts) == kinds | {"binding-buffer", "eq21", "eq22", "eq27", "eq31"}
    assert min(counts.values()) >= 10


def test_core_keeps_the_stated_margins():
    for case in cases("core"):
        (link, budget), expected = problem(case), case["expected"]
        assert min(link.alpha, 1 - link.alpha, *link.eta) >= Fraction(1, 50)
        assert Fraction(1, 10) <= min(link.power) <= max(link.power) <= 100
        assert abs(budget - least_budget(link).budget) >= budget / 1000
        if expected["status"] == "optimal":
            delay = Fraction(expected["delay"])
            assert Fraction(expected["price"]) * budget <= 100 * max(1, delay)
            assert min(map(Fraction, expected["pi"])) >= Fraction(1, 10**5)


def test_hard_has_what_floats_miss():
    counts = Counter(flag for case in cases("hard") for flag in case["flags"])
    assert counts["beyond-margins"] == len(cases("hard"))
    for flag in ("at-floor", "near-floor", "infinite-buffer", "outage", "unused-state"):
        assert counts[flag] >= 8
    assert sum(max(problem(case)[0].power) < Fraction(1, 10**8) for case in cases("hard")) >= 8
    at_floor = {case["expected"]["status"] for case in cases("hard") if "at-floor" in case["flags"]}
    assert at_floor == {"optimal", "infeasible"}


@SUITES
def test_the_simplex_agrees_on_the_short_buffers(name):
    short = [case for case in cases(name) if problem(case)[0].buffer <= 4]
    assert len(short) >= 20
    for case in short:
        other = solve(*problem(case), method="simplex")
        assert case["expected"]["status"] == other.status
        assert case["expected"].get("delay", "None") == str(other.delay)


@pytest.mark.parametrize(
    ("link", "budget", "flags"),
    [
        ("1/2 1/4,1/2,1/4 1,2,3 100", "9/10", {"randomized", "eq21", "eq22"}),
        ("1/2 1/4,1/2,1/4 1,2,3 100", "2", {"slack"}),
        ("1/2 1/2,1/2 1,2 100", "5/8", {"breakpoint", "chi-one", "eq31"}),
        ("1/2 1/4,1/2,1/4 1,2,3 1", "4/5", {"infeasible", "binding-buffer"}),
        ("1/2 1/2,1/4,1/4 1,4,5 100", "1", {"randomized", "chi-one", "eq21", "eq27"}),
        (
            "1/2 1/4,1/2,1/4 1,2,3 inf",
            "3/4",
            {"infeasible", "at-floor", "infinite-buffer", "beyond-margins"},
        ),
    ],
)
def test_flags_of_known_cases(cli, link, budget, flags):
    names = ("--alpha", "--eta", "--power", "--buffer")
    typed = [word for pair in zip(names, link.split(), strict=True) for word in pair]
    (case,) = cli("vectors", *typed, "--budget", budget).json["cases"]
    assert set(case["flags"]) == flags


def test_one_case_by_hand(cli):
    # χ = 1/3 at S = 3/4; θ1 = (1/4 + 1)(1 + 2/3) + (3/4)/3; θ2 = (5/4)(−2/3) − 1/4 + 3/4.
    # π1/π0 = 1/4 needs a share 4/5 of sending slots, which is 3/4 + (1/4)(1/5).
    (case,) = cli("vectors", *PAPER, "--buffer", 100, "--budget", "0.9").json["cases"]
    assert case["expected"] == {
        "status": "optimal",
        "delay": "2/5",
        "power": "9/10",
        "price": "4",
        "thresholds": [0, 0, 1],
        "randomized": {"state": 3, "probability": "1/5"},
        "forced": True,
        "pi": ["4/5", "1/5"],
        "pi_tail": "0",
        "phi1": ["1", "1/3"],
        "theta1": "7/3",
        "nu1": "4/3",
        "phi2": ["0", "-1/3"],
        "theta2": "-1/3",
        "nu2": "-1/3",
    }


@SUITES
def test_every_decimal_is_correctly_rounded(name):
    def rounded(text):
        top, _, bottom = text.partition("/")
        return Context(prec=17).divide(Decimal(top), Decimal(bottom or 1))

    for case in cases(name):
        exact = case["expected"] | (case["expected"].get("randomized") or {})
        for numbers, part in ((case["input"], "input"), (exact, "expected")):
            for key, decimal in case["decimal"][part].items():
                pairs = zip(
                    *(x if isinstance(x, list) else [x] for x in (numbers[key], decimal)),
                    strict=True,
                )
                assert all(rounded(fraction) == Decimal(text) for fraction, text in pairs)


@SUITES
def test_pi_and_its_tail_sum_to_one(name):
    for expected in (case["expected"] for case in cases(name) if "pi" in case["expected"]):
        assert sum(map(Fraction, [*expected["pi"], expected["pi_tail"]])) == 1


@SUITES
def test_the_csv_says_what_the_json_says(name):
    for case, row in zip(cases(name), written(name)[1], strict=True):
        expected = case["expected"]
        assert (row["id"], row["status"]) == (case["id"], expected["status"])
        assert row["flags"].strip("[]").split() == case["flags"]
        assert row["power_exact"].strip("[]").split() == case["input"]["power"]
        assert row["spent_exact"] == expected.get("power", "")
        assert row["delay"] == case["decimal"]["expected"].get("delay", "")
        assert row["theta2_exact"] == expected.get("theta2", "")
        assert row["thresholds"].strip("[]").split() == [*map(str, expected.get("thresholds", []))]


def test_the_seed_decides_the_sample(cli):
    first, again, other = (cli("vectors", "--sample", 12, "--seed", seed) for seed in (3, 3, 4))
    assert first.out == again.out
    assert first.json["cases"] != other.json["cases"]
    assert cli("vectors", "--sample", 5, "--seed", 3).json["cases"] == first.json["cases"][:5]
    assert not any("beyond-margins" in case["flags"] for case in first.json["cases"])


def test_a_sample_keeps_what_is_given(cli):
    flags = ["--eta", "0.7,0.3", "--power", "4,1", "--alpha", "0.2,0.4", "--buffer", 3]
    links = {problem(case)[0] for case in cli("vectors", "--sample", 15, *flags).json["cases"]}
    assert links == {Link(alpha, [0.7, 0.3], [4, 1], 3) for alpha in (0.2, 0.4)}


def test_a_grid_is_every_link_at_every_budget(cli):
    flags = ["--alpha", "0.4,0.5", *PAPER[2:], "--buffer", "2,inf", "--budget", "0.8,1"]
    found = [problem(case) for case in cli("vectors", *flags, "--points", 3).json["cases"]]
    assert [(float(link.alpha), link.buffer, float(budget)) for link, budget in found] == [
        (alpha, buffer, budget)
        for alpha in (0.4, 0.5)
        for buffer in (2, math.inf)
        for budget in (0.8, 0.9, 1)
    ]


def test_points_run_from_the_floor_to_full_power(cli):
    found = cli("vectors", *PAPER, "--buffer", 2, "--points", 4).json["cases"]  # the floor is 4/5
    assert [case["input"]["budget"] for case in found] == ["17/20", "9/10", "19/20", "1"]


def test_states_stay_in_the_users_order_and_unit(cli):
    flags = ["--alpha", "1/2", "--eta", "1/4,1/4,1/2", "--power", "3,1,2mW", "--budget", "800uW"]
    document = cli("vectors", *flags).json
    expected = document["cases"][0]["expected"]
    assert (document["unit"], expected["delay"]) == ("mW", "116/65")
    assert (expected["thresholds"], expected["randomized"]["state"]) == ([4, 0, 1], 3)


def test_nothing_is_written_that_the_checker_refuses(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "certify", lambda claim: Verdict(False, "it is wrong"))
    with pytest.raises(entries.Disagreement, match="it is wrong"):
        cli("vectors", "--sample", 2, "--output", tmp_path / "cases.json")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--suite", "soft"], "core, hard, long, models"),
        (["--suite", "core", "--sample", 3], "--sample does not go with --suite"),
        (["--seed", 3], "add --sample"),
        (["--sample", 3, "--budget", 1], "draws its own budgets"),
        (["--sample", 3, "--max-states", 51], "from 1 to 50"),
        (PAPER, "budgets are missing"),
        ([*PAPER, "--budget", 1, "--points", 3], "two ends"),
        ([*PAPER, "--budget=-1"], "negative"),
        ([*PAPER, "--budget", "1,0.750000001"], "p_max=0.750000001) is too large"),
        (["--csv", "old.json"], "would overwrite old.json"),
        (["--csv", "no/such.csv"], "Cannot write"),
        (["--jobs", 2, "--scheduler", "unused"], "--jobs does not go with --scheduler"),
    ],
)
def test_bad_input_harms_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    Path("old.json").write_text("old")
    run = cli("vectors", "--output", "old.json", *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.json": "old"}


def test_the_docs_explain_every_flag():
    page = (ROOT / "docs" / "check.md").read_text(encoding="utf-8")
    assert [
        flag for flag in GLOSSARY if f"`{flag}`" not in page.partition("A link's flag")[2]
    ] == []


# The stored files are never rewritten: every later release must read them, and write their cases.


def test_version_1_still_opens(cli):
    stored = STORED / "vectors-1.json"
    jsonschema.validate(json.loads(stored.read_text()), schema())
    assert cli("check", f"{walk.__file__}:solve", "--vectors", stored, "--json").json["passed"] == 8
    table = cli("check", STORED / "vectors-1.csv", "--delay-column", "delay_exact", "--json")
    assert (table.code, table.json["passed"]) == (0, 4)


def test_version_1_is_still_written(cli):
    def holds(new, old):
        """A later release may add keys."""
        return (
            all(holds(new[k], v) for k, v in old.items()) if isinstance(old, dict) else new == old
        )

    old = json.loads((STORED / "vectors-1.json").read_text())["cases"]
    new = cli("vectors", "--sample", 8, "--seed", 1).json["cases"]
    assert all(holds(*pair) for pair in zip(new, old, strict=True))


def test_the_csv_of_version_1_is_still_written(cli, tmp_path):
    grid = ["--alpha", "0.4", *PAPER[2:], "--buffer", "2,inf", "--budget", "0.55,0.7"]
    cli("vectors", *grid, "--csv", tmp_path / "new.csv")
    old, new = (
        list(csv.DictReader(path.read_text().splitlines()))
        for path in (STORED / "vectors-1.csv", tmp_path / "new.csv")
    )
    assert all(was.items() <= row.items() for was, row in zip(old, new, strict=True))
    assert {list(row.items())[-1] for row in new} == {("format", "delaypower-vectors/1")}


def test_ids_are_stable():
    ids = {(case.link, case.budget): case.id for case in suite()}
    assert ids[Link("1/2", ["1/2", "1/4", "1/4"], [1, 4, 5], 100), 1] == "core-ee3be6e1"
