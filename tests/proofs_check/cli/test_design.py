import json
from fractions import Fraction as F

import pytest
from matplotlib.image import imread

import delaypower as dp
from tests.commands import (
    BEST,
    EXAMPLE,
    GEOMETRIC,
    LAST_IS_OUTAGE,
    LINK,
    OUTAGE_LINK,
    RAYLEIGH,
    holds,
    rows,
)
from tests.models import (
    HALF,
    OUTAGE,
)


def test_design(cli):
    answer = cli("design", *LINK, "--max-delay", "116/65", "--json").json
    assert (answer["budget"], answer["buffer"], answer["power_ratio"]) == ("4/5", 4, "5/4")
    assert answer["saving_db"].startswith("0.9691001")
    asked = ["--overflow", "1/27", "--quantiles", "1/3,50%", "--distribution", "--json"]
    answer = cli("design", *GEOMETRIC, "--buffer", "9", "--max-delay", "2", *asked).json
    assert (answer["buffer"], answer["quantiles"]) == (2, {"1/3": 0, "0.5": 1})
    assert answer["distribution"] == ["1/3", "2/9"]
    assert "the buffer is taken as inf" in answer["notes"][0]
    assert "is at least 2" in cli("design", *GEOMETRIC, "--max-delay", "1", "--json").json["reason"]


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


def test_design_keeps_the_quantiles_that_it_reached(cli, monkeypatch):
    monkeypatch.setattr("exact.core.wait_limits.MAX_WORDS", 80_000)
    run = cli("design", *GEOMETRIC, "--budget", "1", "--quantiles", "0.5,0.999999", "--json")
    assert (run.json["quantiles"], "No quantiles from 99.9999% up" in run.err) == ({"0.5": 1}, True)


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


def test_the_waits_of_a_measured_link_are_saved(cli, tmp_path, sample_inputs):
    asked = ["design", sample_inputs / "nakagami_64.csv", "--alpha", "0.5", "--max-delay", "5"]
    run = cli(*asked, "--quantiles", "0.9999999", "--csv", tmp_path / "wait.csv")
    mean = sum(int(row["wait"]) * F(row["probability"]) for row in rows(tmp_path / "wait.csv"))
    assert "enclosure" in run.err and 0 < 5 - mean < F(1, 10**5)


def test_a_rare_overflow_gets_the_digits_that_it_needs(cli):
    asked = ["design", *RAYLEIGH, "8", "--max-delay", "15", "--overflow", "1e-40", "--json"]
    true, found = cli(*asked).json, cli(*asked, "--digits", "2").json
    assert (found["buffer"], found["quantiles"]) == (true["buffer"], true["quantiles"])


def test_design_for_a_model(cli, saved):
    within = cli(
        "design", *OUTAGE_LINK, "--max-loss", "1e-6", "--max-delay", "1224505/570024", "--json"
    )
    assert within.json["budget"] == "3/5"
    # With one state, each packet costs 3 whenever it is sent. The file's budget plays no part.
    lone = saved(dp.Model(HALF, [1], [3], 1), budget=100)
    proof = lone.with_name("proof.json")
    assert cli("design", lone, "--certificate", proof, "--json").json["budget"] == "3/2"
    assert "least budget  1.5 (3/2)" in cli("certify", proof).out
    assert holds(
        cli("design", EXAMPLE, "--digits", 9, "--json").json["budget_bounds"], F(35600963, 28780935)
    )
    assert cli("design", EXAMPLE, "--budget", 1.25, "--json").json["delay"] == str(BEST)


@pytest.mark.parametrize("way", [[], ["--digits", 8]])
def test_design_says_what_is_out_of_reach(cli, saved, tmp_path, way):
    proof = tmp_path / "proof.json"
    answer = cli("design", saved(OUTAGE), "--certificate", proof, *way, "--json").json
    assert (answer["status"], answer["at_fault"]) == ("infeasible", "loss")
    assert cli("certify", proof).code == 0
    # Sending at once, the queue is geometric with the ratio 2/27, and overflows from 6.
    pi = [F(2, 27) ** q for q in range(7)]
    assert float(F(answer["loss_floor"])) == pytest.approx(pi[6] / sum(pi) / 10)
    late = cli(
        "design",
        saved(OUTAGE),
        "--max-loss",
        0.01,
        "--max-delay",
        0.1,
        *way,
        "--certificate",
        proof,
    )
    assert "at fault  delay" in late.out and "at least 0.19999" in late.out
    assert F(json.loads(proof.read_text())["delay_bounds"][0]) > 0.1


def test_a_link_and_its_model_have_one_design(cli, tmp_path):
    flags = ["design", *LINK[:-1], 5, "--max-delay", 1, "--quantiles", "0.9", "--json"]
    link = cli(*flags, "--csv", tmp_path / "link.csv").json
    model = cli(*flags, "--csv", tmp_path / "model.csv", "--max-loss", 0).json
    assert [model[key] for key in ("budget", "quantiles")] == [link["budget"], link["quantiles"]]
    assert (tmp_path / "model.csv").read_text() == (tmp_path / "link.csv").read_text()


def test_overflow_sizes_the_buffer_of_a_model_that_must_lose_packets(cli):
    flags = ["--buffer", 5, "--max-loss", 0, "--budget", 1, "--overflow", 0.04, "--digits", 6]
    found = cli("design", *LAST_IS_OUTAGE, *flags, "--json").json
    lower, upper = map(F, found["overflow_bounds"])
    assert (found["buffer"], found["model"]["buffer"]) == (2, "inf") and lower <= F(1, 27) <= upper


@pytest.mark.parametrize("as_model", [[], ["--max-loss", 0]])
def test_a_delay_out_of_reach_has_a_certificate(cli, tmp_path, as_model):
    flags = ["--max-delay", 0.1, "--certificate", tmp_path / "proof.json", *as_model]
    assert "infeasible" in cli("design", *LAST_IS_OUTAGE, *flags).out
    shown = cli("certify", tmp_path / "proof.json")
    assert shown.code == 0 and "delay 2" in " ".join(shown.out.replace("from 1.99", "2").split())
