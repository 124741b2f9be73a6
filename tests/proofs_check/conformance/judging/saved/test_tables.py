"""`check TABLE`. On the paper's link the delay is 2/5 at 0.9, and 116/65 at 0.8."""

import csv
import json
import shlex

import numpy as np
import pandas as pd
import pytest
import scipy.io

from proofs_check.conformance.judging.saved.result_rows import BLANK_DELAY
from proofs_check.conformance.kinds.link.judge import NEAR_OPTIMUM

CHANNEL = ["--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", 100]
LINK = ["--alpha", "1/2", *CHANNEL]


@pytest.fixture
def judged(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "results.csv").write_text(text, encoding="utf-8", newline="")
        return cli("check", tmp_path / "results.csv", *flags, "--json")

    return run


def test_a_float_solvers_results_pass_with_four_notes(cli, sample_inputs):
    run = cli("check", sample_inputs / "results.csv", *CHANNEL, "--json")
    assert (run.code, run.json["passed"], run.json["with_thresholds"]) == (0, 12, 12)
    assert [(note["text"], note["count"]) for note in run.json["notes"]] == [(NEAR_OPTIMUM, 4)]
    assert run.json["columns"]["delay"] == ["D_lp"]
    assert (
        cli("check", sample_inputs / "results.csv", *CHANNEL, "--delay-column", "D_sim").code == 1
    )


@pytest.mark.parametrize(
    "text",
    [
        'p_max,delay,thresholds\n0.9,0.4,"[0, 0, 1]"\n0.8,1.784615385,"[0, 1, 4]"\n',
        "p_max,delay,thresholds\n0.9,0.4,[0, 0, 1]\n0.8,1.784615385,[0, 1, 4]\n",
        "budget,D,thr\n9/10,2/5,[0. 0. 1.]\n4/5,116/65,0;1;4\n",
        ',Pmax,D_lp,D_sim,thresholds\n0,0.9,np.float64(0.4),9,"(0, 0, 1)"\n1,0.8,116/65,9,0 1 4\n',
        "\ufeffMy run\r\n\r\nP max;Delay;t1;t2;t3\r\n0,9;0,4;0;0;1\r\n0,8;1,78461538;0;1;4\r\n",
        "# p_max delay t_0 t_1 t_2\n9.0e-01 4.0e-01 0.0e+00 0 1\n8.0e-01 1.784615385e+00 0 1 4\n",
        "p_max\tdelay\tthresholds_3\tthresholds_1\tthresholds_2\n.9\t.4\t1\t0\t0\n.8\t116/65\t4\t0\t1",
    ],
)
def test_tables_as_people_save_them(judged, text):
    run = judged(text, *LINK)
    assert (run.code, run.json["passed"], run.json["with_thresholds"]) == (0, 2, 2)
    assert run.json["notes"] == []


def test_a_table_may_hold_every_input_in_its_own_order_of_states(judged):
    header = "alpha,eta1,eta2,eta3,P1,P2,P3,Q,p_max,delay,t1,t2,t3\n"
    assert judged(header + "0.5,0.25,0.5,0.25,3,2,1,100,0.8,116/65,4,1,0\n").code == 0
    assert judged(header + "0.5,0.25,0.5,0.25,3,2,1,100,0.8,116/65,0,1,4\n").code == 1


def test_units(judged):
    link = [*LINK[:4], "--power", "10,20,30mW"]
    assert judged("p_max (uW),delay\n9000,0.4\n", *link).code == 0
    assert judged("p_max (dBm),delay\n9.542425094,0.4\n", *link).code == 0


@pytest.mark.parametrize("word", ["", "NaN", "NA", "inf", "Inf", "None", "infeasible", "[]"])
def test_ways_to_say_infeasible(judged, word):
    run = judged(f"p_max,delay\n0.9,0.4\n0.7,{word}\n0.8,{word}\n", *LINK)
    assert run.json["passed"] == 2
    assert [(x["id"], x["kind"]) for x in run.json["failures"]] == [("line-4", "status")]


def test_a_wrong_row_is_named_with_a_command_for_its_answer(cli, judged):
    run = judged("p_max,delay\n0.9,0.4\n0.8,1.79\n1,oops\n", *LINK)
    wrong, unread = run.json["failures"]
    assert (run.code, wrong["id"], unread["kind"]) == (1, "line-3", "garbage")
    assert cli(*shlex.split(wrong["repeat"])[1:], "--json").json["delay"] == "116/65"


def test_a_mistake_is_named_from_a_table(judged):
    run = judged("p_max,delay\n0.9,0.2\n0.8,58/65\n11/13,5/13\n", *LINK)
    assert run.json["diagnosis"]["mistake"] == "delay not divided by α"


def test_columns_are_named_by_flag(judged):
    roles = ["--column", "budget=x", "--column", "thresholds=policy", "--delay-column", "W"]
    assert judged("x,W,policy\n0.9,0.4,0 0 1\n", *LINK, *roles).json["with_thresholds"] == 1
    assert judged("0.9 0.4\n", *LINK, "--column", "budget=1", "--column", "delay=2").code == 0
    assert judged("p_max,D,thr\n0.9,0.4,7\n", *LINK, "--column", "thresholds=").code == 0


def test_a_flag_overrides_a_column_and_says_so(judged):
    run = judged("p_max,power,delay\n0.9,0.8999,0.4\n", *LINK)
    assert (run.code, "--power is used, and not the column 'power'" in run.err) == (0, True)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("", LINK, "is empty"),
        ("p_max,delay\n", LINK, "no row of numbers"),
        ("p_max,delay\n0.7,\n0.6,NaN\n", LINK, "no delay to check"),
        ("p_max,delay,status\n0.7,,\n", LINK, "no delay to check"),
        ("p_max,delay,power\n0.9,0.4,0.9\n", LINK[:4], "leave it out with --column power=."),
        ("p_max,W,format\n0.9,0.4,delaypower-vectors/99\n", LINK, "this release reads"),
        ("p_max,W\n0.9,0.4\n", LINK, "--delay-column NAME"),
        ("p_max,delay\n0.9,0.4\n", [], "Give --alpha and --eta and --power"),
        ("p_max,delay_simplex,delay\n0.9,0.5,0.4\n", LINK, "more than one possible delay"),
        ("p_max,delay_sim,delay_err\n0.9,0.4,0.1\n", LINK, "more than one possible delay"),
        ("p_max,delay,t2,t3\n0.9,0.4,0,1\n", LINK, "not one per state"),
        ("p_max,delay\n0.9,0.4\n,0.5\n", LINK, "line 3, column 'p_max' is empty"),
        ("p_max,delay\n0.9,0.4\nhigh,0.5\n", LINK, "line 3: column 'p_max' must be a number"),
        ("p_max,delay\n0.9,0.4\n#DIV/0!,0.5\n", LINK, "line 3 starts with the error #DIV/0!"),
        ("p_max,delay\n0.75" + "0" * 6000 + "1,9\n", LINK[:6], "The case line-2"),
        ("p_max,delay\n0.9,0.4\n", [*LINK, "--column", "speed=1"], "is not a role"),
        ("p_max,delay\n0.9,0.4\n", [*LINK, "--column", "alpha=1"], "both as --alpha"),
        ("p_max,delay\n0.9,0.4\n", [*LINK, "--delay-column", "D"], "no single column 'D'"),
        ("p_max,delay\n0.9,0.4\n", [*LINK, "--suite", "core"], "does not go with --suite"),
        ("p_max,delay\n0.9,0.4\n", ["--suite", "core"], "rows are the cases"),
        ("id,delay\nmine,0.4\n", ["--suite", "policies"], "line 2: no chosen case is 'mine'"),
        ("budget,budget_exact,D\n0.8,9/10,0.4\n", LINK, "differs from 'budget_exact'"),
    ],
)
def test_bad_tables(judged, text, flags, cause):
    run = judged(text, *flags)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err.splitlines()[-1]


@pytest.mark.parametrize(("delay", "code"), [("0.4", 0), ("5", 1)])
def test_powers_beyond_the_range_of_a_float(judged, delay, code):
    link = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1e400,2e400,3e400"]
    assert judged(f"budget,delay\n0.9e400,{delay}\n", *link).code == code


@pytest.mark.parametrize("name", ["status", "Solver status", "exitflag"])
def test_rows_that_say_they_failed_fail(judged, name):
    rows = "0.9,0.4,failed\n0.7,,error\n0.7,,huh\n0.9,[0.4],1\n0.7,,-2\n0.7,,ok\n0.7,,NaN\n"
    found = judged(f"p_max,delay,{name}\n{rows}", *LINK).json
    assert [(x["id"], x["kind"]) for x in found["failures"]] == [
        (f"line-{line}", "status") for line in (2, 3, 4)
    ]
    assert found["notes"] == [{"text": BLANK_DELAY, "count": 2, "cases": ["line-7", "line-8"]}]


@pytest.mark.parametrize("never", ["None", "null", "inf"])
def test_a_threshold_of_none_is_infinite(judged, never):
    # Sending at once in the good state: a queue with ratio (1/8)/(3/8), so D = (1/2)/α.
    link = ["--alpha", "1/4", "--eta", "1/2,1/2", "--power", "inf,1"]
    run = judged(f'p_max,delay,thr\n1,2,"[{never}, 0]"\n1,2,"[0, {never}]"\n', *link)
    assert [(x["id"], x["kind"]) for x in run.json["failures"]] == [("line-3", "thresholds")]


def test_a_link_file_gives_the_channel_unless_the_table_holds_one(judged, tmp_path):
    link = tmp_path / "link.toml"
    link.write_text("alpha = 0.3\neta = [0.25, 0.5, 0.25]\npower = [1, 2, 3]\nbuffer = 100\n")
    rows = "0.5,0.8,116/65,0.8,6/13\n0.5,0.7,inf,,\n"
    run = judged(f"alpha,p_max,delay,power,probability\n{rows}", "--link", link)
    assert (run.code, run.json["passed"]) == (0, 2)
    assert "--link gives power, and not the column 'power'" in run.err
    for names, cells in (("power", "[10 20 30]"), ("P1,P2,P3", "10,20,30")):
        assert judged(f"alpha,p_max,delay,{names}\n0.5,9,0.4,{cells}\n", "--link", link).code == 0


def test_a_buffer_above_the_header_is_not_passed_over(cli, tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("Q,2,\nalpha,p_max,delay\n0.5,0.8,2\n")
    channel = ("--eta", "1/4,1/2,1/4", "--power", "1,2,3")
    refused = cli("check", table, *channel)
    assert refused.code == 2
    assert "seems to give buffer" in refused.err
    assert cli("check", table, *channel, "--buffer", 2).code == 0


@pytest.mark.parametrize("name", ["K", "success", "pi", "std", "policy", "error"])
def test_a_column_that_is_not_read_is_named(judged, name):
    run = judged(f",p_max,delay,{name}\n0,0.9,0.4,2\n1,0.8,116/65,2\n", *LINK)
    assert (run.code, f"not read as part of the results: '{name}'." in run.err) == (0, True)


def test_a_randomized_state_and_its_probability_are_judged(judged):
    header = "p_max,delay,thr,randomized_state,probability\n0.8,116/65,0 1 4,"
    assert judged(header + "2,6/13\n", *LINK).code == 0
    assert judged(header + "2,7/13\n", *LINK).json["smallest"]["kind"] == "randomized"


@pytest.mark.parametrize(
    "flags",
    [
        ["--sample", 12],
        [*LINK, "--budget", "0.7,0.8,1", "--digits", 15],
        ["--suite", "models", "--sample", 8],
        ["--suite", "policies"],
    ],
)
def test_the_table_that_vectors_wrote_passes_until_a_delay_is_changed(cli, tmp_path, flags):
    path = tmp_path / "cases.csv"
    count = cli("vectors", *flags, "--csv", path, "--json").json["count"]
    assert cli("check", path, "--json").json["passed"] == count
    rows = list(csv.DictReader(path.read_text().splitlines()))
    next(row for row in rows if row["delay"])["delay"] = "77"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])
    assert cli("check", path, "--json").json["failed"] == 1


def test_rows_may_name_the_cases_of_a_suite(cli, judged):
    cases = cli("vectors", "--sample", 4, "--json").json["cases"]
    rows = [f"{case['id']},{case['expected'].get('delay', 'inf')}\n" for case in cases]
    assert judged("".join(["id,delay\n", *rows[::-1]]), "--sample", 4).json["passed"] == 4
    short = judged("".join(["id,delay\n", *rows[1:]]), "--sample", 4)
    assert (short.code, short.json["passed"], short.json["not_run"]) == (1, 3, 1)


@pytest.mark.parametrize("ending", ["mat", "npz", "xlsx", "json"])
@pytest.mark.parametrize(("last", "code"), [(116 / 65, 0), (1.79, 1)])
def test_results_in_other_formats(cli, tmp_path, ending, last, code):
    path = tmp_path / f"results.{ending}"
    values = {"p_max": [0.9, 1, 0.8], "delay": [0.4, 0, last]}
    if ending == "mat":
        scipy.io.savemat(path, values, oned_as="column")
    elif ending == "npz":
        np.savez(path, **values)
    elif ending == "xlsx":
        pd.DataFrame(values).to_excel(path)
    else:
        path.write_text(json.dumps(values))
    run = cli("check", path, *LINK, "--json")
    assert (run.code, run.json["passed"]) == (code, 3 - code)


def test_a_column_that_may_be_the_buffer_is_not_judged_as_an_infinite_one(judged):
    link, table = LINK[:-2], "budget,K,delay\n0.8,{},2\n"  # the delay is 2 if the buffer is 2
    run = judged(table.format(2), *link)
    assert run.code == 2 and "'K' looks like buffer" in run.err
    assert judged(table.format(2), *link, "--column", "buffer=K").code == 0
    assert judged(table.format(3.5), *link).code == 1  # a K-factor is only noted
