"""Enclosures on the command line."""

import csv
import json
import math
import os
import re
import resource
import subprocess
import sys
import tempfile
from fractions import Fraction as F
from itertools import pairwise
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import delaypower as dp
from tests.generators import PAPER

LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", "100"]
NEAR_FLOOR = [*LINK, "--buffer", "inf", "--budget", "0.750000000001"]
RAYLEIGH = ["--rayleigh", "--snr", "10", "--ber", "1e-3", "--alpha", "0.4", "--states"]
GEOMETRIC = ["--alpha", "1/4", "--eta", "1/2,1/2", "--power", "inf,1"]  # π_i = (2/3)·3⁻ⁱ
STORED = Path(__file__).parents[2] / "stored"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def holds(pair, value, digits):
    lower, upper = map(F, pair)
    return lower <= value <= upper and (upper - lower) * 10**digits <= lower


def line(run, label):
    return re.search(rf"^{label} +(.*)", run.out, re.MULTILINE)[1]


@pytest.mark.parametrize("digits", [1, 6, 40])
def test_solve_and_design_hold_the_exact_answers(cli, digits):
    solved = cli("solve", *LINK, "--budget", "4/5", "--digits", digits, "--json").json
    assert holds(solved["delay_bounds"], F(116, 65), digits) and "delay" not in solved
    designed = cli("design", *LINK, "--max-delay", "116/65", "--digits", digits, "--json").json
    assert holds(designed["budget_bounds"], F(4, 5), digits)
    assert holds(designed["delay_bounds"], F(116, 65), digits)
    assert holds(designed["power_ratio_bounds"], F(5, 4), digits)
    assert solved["thresholds"] == designed["thresholds"] == [0, 1, 4]


def test_text_takes_an_enclosure_by_itself_and_says_so(cli):
    run = cli("solve", *NEAR_FLOOR)
    assert "this is an enclosure" in run.err and "--exact" in run.err
    assert line(run, "status") == "optimal, enclosed to 15 digits"
    assert line(run, "delay") == "45.4937091389680… slots"
    assert re.fullmatch(r"0, 23, \d+\+", line(run, "thresholds"))
    assert cli("solve", *NEAR_FLOOR, "--digits", "15").err == ""
    assert "enclos" not in "".join(cli("solve", *LINK, "--budget", "0.77")[1:])


@pytest.mark.parametrize("insist", ["--json", "--exact"])
@pytest.mark.parametrize(
    "command",
    [
        ["solve", *NEAR_FLOOR],
        ["design", *RAYLEIGH, "16", "--max-delay", "100"],
        ["evaluate", *LINK, "--buffer", "inf", "--thresholds", "0,3,1e9"],
    ],
)
def test_json_and_exact_refuse_and_name_the_way_on(cli, command, insist):
    run = cli(*command, insist)
    assert (run.code, run.out, "--digits 15" in run.err) == (2, "", True)
    assert cli(*command).code == 0


def test_an_exact_answer_that_no_enclosure_reaches_is_still_given(cli):
    critical = ["--alpha", "1/2", "--eta", "1/2,1/2", "--power", "1,2", "--budget", "0.5000000001"]
    assert line(cli("solve", *critical), "delay") == "2499999999 slots"
    refused = cli("solve", *critical, "--digits", "6")
    assert (refused.code, "200000 queue lengths, which is the limit" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("more", "named"),
    [
        (["solve", "--budget", "1", "--digits", "5", "--exact"], "--exact does not go with"),
        (["solve", "--budget", "1", "--digits", "5", "--method", "simplex"], "--method simplex"),
        (["solve", "--budget", "1", "--digits", "1001"], "the limit is 1000"),
        (["solve", "--budget", "1", "--digits", "0"], "--digits"),
        (["frontier", "--points", "3", "--max-vertices", "3"], "--max-vertices does not go"),
        (["frontier", "--points", "99999"], "the limit is 10000"),
        (["frontier", "--max-delay", "-1"], "below the least delay"),
        (["evaluate", "--thresholds", "0,0,0", "--quantiles", "1"], "strictly between"),
    ],
)
def test_bad_input_is_named(cli, more, named):
    run = cli(more[0], *LINK, *more[1:])
    assert (run.code, run.out, named in run.err) == (2, "", True)


@pytest.mark.parametrize("saved", ["policy.csv", "answer.json"])
def test_the_saved_policy_keeps_the_budget(cli, tmp_path, saved):
    run = cli("solve", *NEAR_FLOOR, "--digits", "8", "--json", "--csv", tmp_path / "policy.csv")
    (tmp_path / "answer.json").write_text(run.out)
    assert run.json["large"] == [3] and rows(tmp_path / "policy.csv")[2]["large"] == "yes"
    link = dp.read_link(tmp_path / "answer.json")
    own = dp.evaluate(link, dp.read_policy(tmp_path / saved, link))
    assert own.power <= F("0.750000000001") and holds(run.json["delay_bounds"], own.delay, 8)


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        (["solve", *NEAR_FLOOR], "least delay"),
        (["design", *RAYLEIGH, "128", "--max-delay", "30"], "least budget"),
        (["design", *LINK, "--max-delay", "1"], "delay"),
        (["solve", *LINK, "--budget", "0.7", "--digits", "5"], "least budget"),
    ],
)
def test_certify_accepts_what_was_written(cli, tmp_path, command, shown):
    assert cli(*command, "--certificate", tmp_path / "c.json").code == 0
    run = cli("certify", tmp_path / "c.json")
    assert (run.code, run.out[:6]) == (0, "valid:") and line(run, shown)


def test_tables_and_gain_of_an_enclosure(cli):
    asked = ["solve", *LINK, "--price", "24", "--tables", "--json"]
    true, found = cli(*asked).json, cli(*asked, "--digits", "9").json
    assert holds(found["gain_bounds"], F(true["gain"]), 9)
    assert (found["g"], found["f"]) == (true["g"], true["f"])
    pairs = [*zip(found["pi_bounds"], true["pi"], strict=True)]
    for bounds, values in zip(found["y_bounds"], true["y"], strict=True):
        pairs += zip(bounds, values, strict=True)
    assert all(holds(bounds, F(value), 9) for bounds, value in pairs)


def test_evaluate_holds_the_exact_comparison(cli):
    asked = ["evaluate", *LINK, "--thresholds", "0,1,1", "--budget", "7/8", "--json"]
    found = cli(*asked, "--digits", "12").json
    assert holds(found["delay_bounds"], F(3, 2), 12) and holds(found["power_bounds"], F(7, 8), 12)
    assert holds(found["optimum_at_power"]["delay_bounds"], F(1, 2), 12)
    assert holds(found["optimum_at_delay"]["budget_bounds"], F(1507, 1856), 12)
    assert holds(found["excess_power_bounds"], F(117, 1856), 10) and found["within_budget"] is True


def test_evaluate_compares_a_policy_whose_exact_values_are_long(cli):
    asked = ["evaluate", *LINK, "--buffer", "inf", "--thresholds", "0,1,5000", "--json"]
    true, found = cli(*asked).json, cli(*asked, "--digits", "12").json
    at_power, at_delay = true["optimum_at_power"], true["optimum_at_delay"]
    assert holds(found["optimum_at_power"]["delay_bounds"], dp.rational(at_power["delay"]), 12)
    assert holds(found["optimum_at_delay"]["budget_bounds"], dp.rational(at_delay["budget"]), 12)
    too_near = cli(*asked, "--digits", "12", "--thresholds", "0,9000,inf")
    assert too_near.json["optimum_at_power"] is None and "left out" in too_near.err


@pytest.mark.parametrize(
    "asked", [["design", "--budget", "1"], ["evaluate", "--thresholds", "inf,0"]]
)
def test_the_wait_to_digits(cli, tmp_path, asked):
    table, picture = tmp_path / "wait.csv", tmp_path / "wait.png"
    files = ["--csv", table, "--plot", picture, "--json"]
    found = cli(*asked, *GEOMETRIC, "--quantiles", "0.5,0.99", "--digits", "25", *files).json
    # Pr{wait > w} = (2/3)^(w+1).
    assert found["quantiles"] == {"0.5": 1, "0.99": 11} and len(found["distribution_bounds"]) == 12
    for w, (pair, row) in enumerate(zip(found["distribution_bounds"], rows(table), strict=True)):
        assert holds(pair, F(2, 3) ** w / 3, 25) and row["format"] == "delaypower-wait-bounds/1"
        assert holds((row["probability_lower"], row["probability_upper"]), F(2, 3) ** w / 3, 25)
        assert holds((row["cumulative_lower"], row["cumulative_upper"]), 1 - F(2, 3) ** (w + 1), 25)
        assert row["probability"] == dp.decimal_text(F(2, 3) ** w / 3, 25)
    assert imread(picture).std() > 0


def test_the_tail_is_drawn_where_it_is():
    axes = dp.plot_wait(
        dp.Link("1/4", [0.5, 0.5], [1, math.inf]), [0, math.inf], Figure().add_subplot()
    )
    waits, chances = axes.lines[0].get_data()
    assert list(chances[1:-1]) == pytest.approx([(2 / 3) ** (w + 1) for w in waits[1:-1]], rel=1e-3)
    assert waits[-2] == 17 and axes.get_yscale() == "log"


def test_the_waits_of_a_measured_link_are_saved(cli, tmp_path, sample_inputs):
    asked = ["design", sample_inputs / "nakagami_64.csv", "--alpha", "0.5", "--max-delay", "5"]
    run = cli(*asked, "--quantiles", "0.9999999", "--csv", tmp_path / "wait.csv")
    mean = sum(int(row["wait"]) * F(row["probability"]) for row in rows(tmp_path / "wait.csv"))
    assert "enclosure" in run.err and 0 < 5 - mean < F(1, 10**5)


def test_a_rare_overflow_gets_the_digits_that_it_needs(cli):
    asked = ["design", *RAYLEIGH, "8", "--max-delay", "15", "--overflow", "1e-40", "--json"]
    true, found = cli(*asked).json, cli(*asked, "--digits", "2").json
    assert (found["buffer"], found["quantiles"]) == (true["buffer"], true["quantiles"])


@pytest.mark.parametrize("buffer", ["2", "100", "inf"])
def test_points_lie_on_the_frontier_and_cover_it(cli, tmp_path, buffer):
    link, files = PAPER.with_buffer(buffer), ["--csv", tmp_path / "f.csv", "--json"]
    points = cli("frontier", *LINK, "--buffer", buffer, "--points", "9", *files).json["points"]
    delays = [F(point["delay_bounds"][0]) for point in points]
    assert len(points) == 9 and delays[0] == 0 and all(x < y for x, y in pairwise(delays))
    for delay, point, row in zip(delays, points, rows(tmp_path / "f.csv"), strict=True):
        least = dp.least_power(link, delay).budget
        assert holds(point["budget_bounds"], least, 15) and F(row["delay"]) == delay
        assert holds((row["power_lower"], row["power_upper"]), least, 15)
    floor = dp.least_budget(link).budget
    assert F(1, 600) < (least - floor) / (1 - floor) <= F(1, 500)


def test_frontier_with_digits_or_exact_points(cli, tmp_path):
    vertices = cli("frontier", *LINK, "--buffer", "2", "--digits", "5", "--json").json["points"]
    assert len(vertices) == 4 and holds(vertices[2]["budget_bounds"], F(11, 13), 5)
    drawn = ["--plot", tmp_path / "f.svg", "--json"]
    assert len(cli("frontier", *RAYLEIGH, "8", "--digits", "3", *drawn).json["points"]) == 30
    asked = ["--points", "2", "--max-delay", "116/65", "--exact", "--json"]
    last = cli("frontier", *LINK, *asked).json["points"][1]
    assert last["budget_bounds"] == ["4/5", "4/5"]


@pytest.mark.parametrize(
    ("link", "said"),
    [(GEOMETRIC, "a single point"), ([*GEOMETRIC, "--buffer", "3"], "infeasible. No budget")],
)
def test_points_where_there_is_no_curve(cli, link, said):
    run = cli("frontier", *link, "--points", "5")
    assert run.code == 0 and said in run.out + run.err


def test_simulate_runs_an_enclosures_policy(cli):
    run = cli(
        "simulate", *RAYLEIGH, "8", "--budget", "0.16", "--slots", "2e5", "--digits", "4", "--json"
    )
    assert (
        run.json["delay"]["low"]
        < F(run.json["exact"]["delay_bounds"][0])
        < run.json["delay"]["high"]
    )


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


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is Linux's")
def test_json_tables_are_not_held_in_memory_as_text(tmp_path):
    command = [sys.executable, "-m", "proofs_check", "solve", *RAYLEIGH, "32", "--budget", "0.1385"]

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (120 * 2**20,) * 2)

    with tempfile.TemporaryFile(dir=tmp_path) as out:
        run = subprocess.run([*command, "--tables", "--json"], preexec_fn=limit, stdout=out)
        assert run.returncode == 0 and out.seek(-4, os.SEEK_END) > 60 * 2**20
        assert out.read() == b"]\n}\n"
