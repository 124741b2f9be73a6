import csv
import json
import re
import shutil
import subprocess
from fractions import Fraction as F
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from exact import Link
from proofs_check.io.output.sheets import csv_cell, latex_cell
from proofs_check.problems import LinkProblem
from proofs_check.studies import curve, optimum
from tests.generators import PAPER

LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", "100"]
OUTAGE = ["--alpha", "1/4", "--eta", "1/2,1/2", "--power", "inf,1"]  # π_i = (2/3)·3⁻ⁱ
STORED = Path(__file__).parents[2] / "stored"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("method", ["threshold", "simplex"])
def test_solve(cli, method):
    answer = cli("solve", *LINK, "--budget", "4/5", "--method", method, "--json").json
    expected = {
        "status": "optimal",
        "delay": "116/65",
        "power": "4/5",
        "price": "928/39",
        "thresholds": [0, 1, 4],
        "randomized": {"state": 2, "probability": "6/13"},
        "link": {
            "alpha": "1/2",
            "eta": ["1/4", "1/2", "1/4"],
            "power": ["1", "2", "3"],
            "buffer": 100,
        },
    }
    assert {key: answer[key] for key in expected} == expected


def test_tables(cli):
    answer = cli("solve", *LINK, "--budget", "0.9", "--tables", "--json").json
    assert (answer["pi"], answer["y"]) == (["4/5", "1/5"], [["1", "1", "1/5"], ["1/5"] * 3])
    assert answer["g"][0] == answer["f"][1] == ["1", "1", "1/5"]


def test_infeasible_is_an_answer(cli):
    run = cli("solve", *LINK, "--buffer", "2", "--budget", "0.7", "--json")
    assert (run.code, run.json["least_budget"], run.json["attained"]) == (0, "4/5", True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (["--alpha", "1.5"], "1.5"),
        (["--eta", "0.3,0.3,0.3"], "0.9"),
        (["--eta", "1/2,1/2"], "2 values"),
        (["--power", "1,-2,3"], "-2"),
        (["--budget", "nan"], "nan"),
        (["--budget", "1e999999999"], "exponent"),
        (["--buffer", "1000000", "--method", "simplex"], "1000000"),
        (["--buffer", "inf", "--budget", "0.750000000001", "--exact"], "--max-digits"),
        (["--buffer", "inf", "--budget", "0.750001", "--tables"], "That table"),
        (["--plot", "x.gif"], ".png"),
        (["--csv", "."], "folder"),
        (["--csv", "a" * 300], "Cannot write"),
        (["--csv", "x", "--certificate", "x"], "overwrite"),
        (["--snr", "3"], "--rayleigh"),
        (["--alpha", "\x1b[31m[bold]"], r"\x1b[31m[bold]"),
    ],
)
def test_bad_input_is_one_message(cli, change, named):
    run = cli("solve", *LINK, "--budget", "4/5", *change)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err


def test_certify(cli, tmp_path):
    path = tmp_path / "c.json"
    cli("solve", *LINK, "--budget", "4/5", "--certificate", path)
    assert cli("certify", path, "--json").json["valid"] is True
    assert cli("certify", path, "--work-limit", "5").code == 2
    path.write_text(path.read_text().replace("116/65", "115/65"))
    run = cli("certify", path, "--json")
    assert (run.code, run.json["valid"]) == (1, False)


@pytest.mark.parametrize(
    ("buffer", "words"),
    [
        ("1", "0.875 (7/8)"),
        ("1e6", "more than 0.75 (3/4)"),
        ("inf", "0.75 (3/4), which no policy attains"),
    ],
)
def test_certify_says_whether_a_least_budget_is_attained(cli, tmp_path, buffer, words):
    path = tmp_path / "c.json"
    cli("solve", *LINK, "--buffer", buffer, "--budget", "1/2", "--certificate", path)
    assert cli("certify", path).out.splitlines()[-1] == f"least budget  {words}"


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


def test_frontier(cli, tmp_path):
    answer = cli("frontier", *LINK, "--json", "--csv", tmp_path / "f.csv").json
    second = {"power": "7/8", "delay": "1/2", "price": "4", "thresholds": [0, 0, 1]}
    assert (len(answer["vertices"]), answer["complete"], answer["vertices"][1]) == (
        151,
        True,
        second,
    )
    row = rows(tmp_path / "f.csv")[1]
    assert (row["power"], row["exact_power"], row["t3"]) == ("0.875", "7/8", "1")


def test_an_endless_frontier_stops_where_it_says(cli):
    for more, listed in (([], 200), (["--max-vertices", "3"], 3)):
        run = cli("frontier", *LINK, "--buffer", "inf", "--json", *more)
        assert (len(run.json["vertices"]), run.json["complete"]) == (listed, False)
        assert "--max-vertices" in run.err


def test_a_frontier_that_outgrows_the_digits_keeps_what_it_has(cli):
    run = cli("frontier", *LINK, "--json", "--max-digits", "2e1")
    assert (run.code, run.json["complete"], "--max-digits" in run.err) == (0, False, True)
    assert run.json["vertices"][2]["power"] == "11/13"


def test_a_hair_above_a_round_number_does_not_look_like_it(cli):
    assert "0.7500000000000000…, attained" in cli("solve", *LINK, "--budget", "0.75").out


def test_a_rayleigh_budget_takes_the_unit_that_was_given(cli):
    link = ["--rayleigh", "--snr", "10", "--ber", "1e-3", "--states", "4", "--alpha", "0.4"]
    assert (
        cli("solve", *link, "--unit", "dBm", "--budget", "-10", "--json").json["budget"] == "1/10"
    )


def test_design(cli):
    answer = cli("design", *LINK, "--max-delay", "116/65", "--json").json
    assert (answer["budget"], answer["buffer"], answer["power_ratio"]) == ("4/5", 4, "5/4")
    assert answer["saving_db"].startswith("0.9691001")
    asked = ["--overflow", "1/27", "--quantiles", "1/3,50%", "--distribution", "--json"]
    answer = cli("design", *OUTAGE, "--buffer", "9", "--max-delay", "2", *asked).json
    assert (answer["buffer"], answer["quantiles"]) == (2, {"1/3": 0, "0.5": 1})
    assert answer["distribution"] == ["1/3", "2/9"]
    assert "the buffer is taken as inf" in answer["notes"][0]
    assert "has the delay 2" in cli("design", *OUTAGE, "--max-delay", "1", "--json").json["reason"]


def test_evaluate(cli, tmp_path):
    # π = (1/4, 3/4): between thresholds 0 and 1 only state 1 sends, so χ = 3.
    score = cli("evaluate", *LINK, "--thresholds", "0,1,1", "--budget", "0.85", "--json").json
    assert (score["delay"], score["power"], score["within_budget"]) == ("3/2", "7/8", False)
    assert score["excess_delay"] == "1"
    (tmp_path / "p.csv").write_text("i;g1;g2;g3;f1;f2;f3\n1;0;0;0;1;1;1\n0;1;1;0,75;0;0;0\n")
    run = cli("evaluate", *LINK, "--buffer", "1", "--policy", tmp_path / "p.csv", "--json")
    assert [run.json[key] for key in ("delay", "power", "loss")] == ["2/17", "31/34", "1/34"]
    assert (run.json["excess_delay"], "loses packets" in run.err) == (None, True)


def test_simulate(cli):
    run = cli("simulate", *LINK, "--budget", "4/5", "--slots", "1e5", "--json").json
    assert run["delay"]["low"] < 116 / 65 < run["delay"]["high"] < 1.9
    assert cli("simulate", *LINK, "--budget", "0.1", "--json").json["status"] == "infeasible"


def test_the_real_link(cli, sample_inputs):
    link = [sample_inputs / "rayleigh_8.csv", "--power-column", "Ptx_mW", "--alpha", "0.4"]
    run = cli("solve", *link, "--budget", "1.8")
    assert "2.894915903500724…" in run.out
    assert "inf, 31, 12, 4, 1, 0, 0, 0" in run.out
    assert "1.8 mW" in run.err
    assert round(F(cli("design", *link, "--max-delay", "3", "--json").json["budget"]), 3) == F(
        "1.782"
    )
    in_dbm = cli("solve", sample_inputs / "channel_8.txt", "--alpha", "0.4", "--budget", "1.8mW")
    assert "2.8949159035007" in in_dbm.out
    assert "design --overflow" in cli("solve", sample_inputs / "link_8.json").out


def test_pictures_in_each_format(cli, tmp_path):
    cli("frontier", *LINK, "--plot", tmp_path / "a.PNG")
    cli("solve", *OUTAGE, "--unit", "dBm", "--budget", "9", "--plot", tmp_path / "a.svg")
    cli("solve", *LINK, "--budget", "4/5", "--plot", tmp_path / "a.pdf")
    assert imread(tmp_path / "a.PNG").shape[:2] == (810, 1050)
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_delay_beyond_any_float_is_not_drawn(cli, tmp_path):
    run = cli("frontier", *OUTAGE, "--alpha", "0.4" + "9" * 400, "--plot", tmp_path / "a.png")
    assert (run.code, "too large to draw" in run.err, list(tmp_path.iterdir())) == (2, True, [])


def test_pictures_show_the_answer():
    (line,) = curve.frontier(LinkProblem(PAPER)).picture().axes[0].lines
    assert [tuple(xy) for xy in line.get_xydata()[:9:8]] == [(1, 0), (0.875, 0.5)]

    def policy_axes(link, budget):
        return optimum.solve(LinkProblem(link, budget=F(budget)), False).picture().axes[0]

    assert list(policy_axes(PAPER, "4/5").patches[0].get_data().values) == [0.5, 1.5, 4.5]
    assert policy_axes(PAPER.with_buffer(999), "0.7501").get_yscale() == "symlog"


def test_figures(cli, tmp_path):
    run = cli("figures", tmp_path / "new", "--slots", "30000", "--format", "svg", "--json")
    assert len(json.loads(run.out)["files"]) == len(list((tmp_path / "new").iterdir())) == 4
    assert len(rows(tmp_path / "new/vertices.csv")) == 189 + 169 + 151
    marks = rows(tmp_path / "new/simulated.csv")
    assert run.json["format"] == "delaypower-figures/1"
    assert marks[0]["format"] == "delaypower-figure-simulated/1"
    assert rows(tmp_path / "new/vertices.csv")[0]["format"] == "delaypower-figure-vertices/1"
    assert all(float(x["simulated"]) == pytest.approx(float(x["delay"]), rel=0.15) for x in marks)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_tables_compile(cli, tmp_path):
    cli("solve", *OUTAGE, "--unit", "dBm", "--budget", "9", "--latex", tmp_path / "a.tex")
    cli("frontier", *LINK, "--latex", tmp_path / "b.tex")
    body = r"\input{a} \input{b} " + latex_cell(r"\undefined $ & % # _ { ^ ~")
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "all"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout


def test_text_is_no_spreadsheet_formula():
    cells = ["=1+1", "@x", "-2+3", "-1/3", "-1e-5", "-inf"]
    assert list(map(csv_cell, cells)) == ["'=1+1", "'@x", "'-2+3", "-1/3", "-1e-5", "-inf"]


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


def test_a_certificate_is_a_link_without_a_unit(cli):
    path = STORED / "certificate-1-optimal.json"
    assert "no unit of power: add --unit" in cli("solve", path, "--budget", "2mW").err
    assert cli("solve", path, "--budget", "2mW", "--unit", "W", "--json").json["budget"] == "1/500"
    assert cli("certify", path, "--json").json["format"] == "delaypower-certify/1"


@pytest.mark.parametrize("flag", ["--pmax", "--p-max"])
def test_the_budget_has_the_papers_name_too(cli, flag):
    assert cli("solve", *LINK, flag, "4/5", "--json").json["delay"] == "116/65"


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "--budget", "0.700001"],
        ["design", "--max-delay", "500", "--overflow", "1e-9", "--buffer", "1000"],
        ["design", "--budget", "2", "--overflow", "1e-9000"],
        ["evaluate", "--thresholds", "0,1,9000,inf"],
    ],
)
def test_with_an_outage_no_limit_advises_a_finite_buffer(cli, command):
    link = ["--alpha", "0.4", "--eta", "0.1,0.5,0.3,0.1", "--power", "1,2,3,inf"]  # floor 0.7
    run = cli(*command, *link, "--max-digits", "100", "--exact")
    error = run.err.splitlines()[-1]
    assert (run.code, "raise --max-digits" in error, "buffer" in error) == (2, True, False)


def test_no_limit_advises_a_larger_buffer_as_a_smaller_one(cli):
    asked = ["solve", *LINK, "--budget", "0.750001", "--max-digits", "5", "--exact"]
    assert "Use a smaller buffer, " in cli(*asked).err
    assert "(--buffer 1000)" in cli(*asked, "--buffer", "inf").err


def test_design_keeps_the_quantiles_that_it_reached(cli, monkeypatch):
    monkeypatch.setattr("exact.core.wait_limits.MAX_WORDS", 80_000)
    run = cli("design", *OUTAGE, "--budget", "1", "--quantiles", "0.5,0.999999", "--json")
    assert (run.json["quantiles"], "No quantiles from 99.9999% up" in run.err) == ({"0.5": 1}, True)


def test_a_cut_frontier_is_drawn_on_to_the_floor():
    link = Link("1/2", ["1/2", "1/2"], [1, 2])
    cut = curve.frontier(LinkProblem(link, max_digits=1000), max_vertices=3, drawn=True)
    # χ = 1, so π is uniform on 0…t: the delay is t, and the power 1/2 + 1/(4(t + 1)).
    assert len(cut.points) > 10
    for (_, power), (_, delay), *_ in cut.points:
        ends = [F(1, 2) + F(1, 4 * (t + 1)) for t in (int(delay), int(delay) + 1)]
        assert 0 <= power - ends[0] - (delay % 1) * (ends[1] - ends[0]) < F(1, 10**7)
    axes = cut.picture().axes[0]
    assert [text.get_text().strip() for text in axes.get_legend().texts] == [
        "first 3 vertices",
        "solved at sampled budgets",
        "floor, 0.5",
    ]
    assert 0.5 < axes.lines[1].get_xdata()[-1] <= 0.5025  # 1% of the way from the floor


@pytest.mark.parametrize(
    "more",
    [
        ["--buffer", "inf", "--max-digits", "20"],
        ["--buffer", "1e9", "--max-vertices", "1", "--unit", "dBm"],
        ["--buffer", "inf", "--max-vertices", "2", "--alpha", "0.2", "--power", "0,1,2"],
    ],
)
def test_any_cut_frontier_can_be_drawn(cli, tmp_path, more):
    assert cli("frontier", *LINK, *more, "--plot", tmp_path / "a.svg").code == 0
    assert "floor, " in (tmp_path / "a.svg").read_text()


def test_solve_at_a_price(cli, tmp_path):
    # At the price 5, waiting once in state 3 costs 1/2 + 5·7/8, and always sending costs 5.
    (link := tmp_path / "link.toml").write_text("budget = 0.1")
    answer = cli("solve", link, *LINK, "--price", "5", "--tables", "--json").json
    assert [answer[key] for key in ("thresholds", "power", "gain")] == [[0, 0, 1], "7/8", "39/8"]
    # At length 0: 39/8 = 5·(1/2)(1/4 + 1) + (1/8)·h(1).
    assert answer["relative_values"] == ["0", "14"]
    text = cli("solve", *LINK, "--price", "5", "--tables").out
    assert "4.875 (39/8)" in text and "relative value" in text and "budget" not in text
    for more, cause in [
        (["--budget", "1"], "--budget or --price"),
        (["--method", "simplex"], "--method threshold"),
    ]:
        run = cli("solve", *LINK, "--price", "5", *more)
        assert (run.code, cause in run.err) == (2, True)


@pytest.mark.parametrize(
    "command", [["solve", "--budget", "1"], ["frontier"], ["design", "--max-delay", "3"]]
)
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_advice_names_flags_and_not_python_arguments(cli, command, form):
    out = cli(*command, *OUTAGE, "--buffer", "9", *form).out
    assert "(--buffer inf)" in out and "`" not in out
