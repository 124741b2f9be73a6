import csv
import json
import re
import shutil
import subprocess
from fractions import Fraction as F
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

import delaypower as dp
from proofs_check.io.output.sheets import latex_cell
from tests.commands import (
    EXAMPLE,
    EXAMPLES,
    GEOMETRIC,
    LINK,
    STORED,
    holds,
    rows,
)
from tests.models import (
    BURSTS,
)


def test_our_own_files_are_links_and_policies(cli, tmp_path):
    answer, table = tmp_path / "answer.json", tmp_path / "policy.csv"
    run = cli("solve", *LINK, "--unit", "mW", "--budget", "4/5", "--json", "--csv", table)
    answer.write_text(run.out)
    assert cli("solve", answer, "--json").json | {"notes": run.json["notes"]} == run.json
    for policy in (answer, table):
        score = cli("evaluate", answer, "--policy", policy, "--json").json
        assert (score["delay"], score["excess_delay"], score["excess_power"]) == (
            "116/65",
            "0",
            "0",
        )


def test_pictures_in_each_format(cli, tmp_path):
    cli("frontier", *LINK, "--plot", tmp_path / "a.PNG")
    cli("solve", *GEOMETRIC, "--unit", "dBm", "--budget", "9", "--plot", tmp_path / "a.svg")
    cli("solve", *LINK, "--budget", "4/5", "--plot", tmp_path / "a.pdf")
    assert imread(tmp_path / "a.PNG").shape[:2] == (810, 1050)
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_delay_beyond_any_float_is_not_drawn(cli, tmp_path):
    run = cli("frontier", *GEOMETRIC, "--alpha", "0.4" + "9" * 400, "--plot", tmp_path / "a.png")
    assert (run.code, "too large to draw" in run.err, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_tables_compile(cli, tmp_path):
    cli("solve", *GEOMETRIC, "--unit", "dBm", "--budget", "9", "--latex", tmp_path / "a.tex")
    cli("frontier", *LINK, "--latex", tmp_path / "b.tex")
    body = r"\input{a} \input{b} " + latex_cell(r"\undefined $ & % # _ { ^ ~")
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "all"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(
    ("command", "more", "table"),
    [
        ("solve", ["--budget", "0.9"], "policy"),
        ("frontier", ["--buffer", "2"], "frontier"),
        ("design", ["--budget", "0.9"], "wait"),
        ("evaluate", ["--thresholds", "0,1,1"], None),
        ("simulate", ["--budget", "0.9", "--slots", "1000"], None),
        ("simulate", ["--budget", "0.1"], None),
    ],
)
def test_what_is_written_carries_a_version(cli, tmp_path, command, more, table):
    saving = ["--csv", tmp_path / "t.csv"] if table else []
    assert cli(command, *LINK, *more, *saving, "--json").json["format"] == f"delaypower-{command}/1"
    if table:
        last = {list(row.items())[-1] for row in rows(tmp_path / "t.csv")}
        assert last == {("format", f"delaypower-{table}/1")}


@pytest.mark.parametrize("name", ["solve-1.json", "policy-1.csv"])
def test_stored_answers_open_and_later_versions_do_not(cli, tmp_path, name):
    stored, later = STORED / name, tmp_path / name
    score = cli("evaluate", stored, "--alpha", "1/2", "--policy", stored, "--json").json
    assert (score["delay"], score["power"], score["unit"]) == ("116/65", "4/5", "mW")
    later.write_text(re.sub(r"(delaypower-\w+)/1", r"\1/2", stored.read_text()))
    for link, policy in ((later, stored), (stored, later)):
        run = cli("evaluate", link, "--alpha", "1/2", "--policy", policy)
        assert (run.code, "/2'; this release reads delaypower-" in run.err) == (2, True)


def test_stored_outputs_with_bounds_keep_their_keys(cli, tmp_path):
    stored = STORED / "solve-1-enclosed.json"
    old, new = json.loads(stored.read_text()), cli("solve", stored, "--digits", "3", "--json").json
    assert set(old) <= set(new) and holds(old["delay_bounds"], F("45.493709138968"), 3)
    own = cli("evaluate", stored, "--policy", stored, "--json").json
    assert F(own["power"]) <= F(old["budget"])
    for name, asked in [
        ("wait-bounds-1.csv", ["design", "--budget", "0.9", "--digits", "3"]),
        ("frontier-points-1.csv", ["frontier", "--points", "3", "--digits", "3"]),
    ]:
        cli(*asked, *LINK, "--csv", tmp_path / name)
        for before, now in zip(rows(STORED / name), rows(tmp_path / name), strict=True):
            assert before.items() <= now.items()


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("model-solve-1.json", ["solve"]),
        ("model-solve-1-enclosed.json", ["solve", "--digits", 3]),
        ("model-solve-1-infeasible.json", ["solve"]),
        ("model-design-1.json", ["design"]),
        ("model-frontier-1.json", ["frontier", "--max-vertices", 2]),
        ("model-evaluate-1.json", ["evaluate", "--thresholds", "1,2; 2,4"]),
        ("model-simulate-1.json", ["simulate", "--thresholds", "1,2; 2,4", "--slots", 1000]),
        ("structure-1.json", ["structure"]),
    ],
)
def test_stored_answers_open_as_models_and_keep_their_keys(cli, name, arguments):
    old, new = (
        json.loads((STORED / name).read_text()),
        cli(*arguments, STORED / name, "--json").json,
    )
    assert set(old) <= set(new) and dp.read_model(STORED / name) == BURSTS
    for key in {"format", "status", "delay", "budget", "vertices", "findings"} & set(old):
        assert new[key] == old[key]


@pytest.mark.parametrize(
    ("name", "flags"),
    [("model-frontier-1.csv", []), ("model-frontier-points-1.csv", ["--points", 2, "--exact"])],
)
def test_stored_tables_keep_their_columns(cli, tmp_path, name, flags):
    cli("frontier", EXAMPLE, *flags, "--csv", tmp_path / name)
    old, new = (
        list(csv.DictReader((x / name).read_text().splitlines())) for x in (STORED, tmp_path)
    )
    assert all(a.items() <= b.items() for a, b in zip(old, new, strict=True))


def test_a_stored_model_and_answer_with_an_infinite_buffer_open(cli, irrational):
    stored = EXAMPLES.parent / "tests/stored"
    model, answer = stored / "model-1-infinite.json", stored / "model-solve-1-infinite.json"
    assert dp.read_model(model) == dp.read_model(answer) == dp.read_model(irrational)
    assert "1.41421356" in cli("evaluate", model, "--policy", answer).out
