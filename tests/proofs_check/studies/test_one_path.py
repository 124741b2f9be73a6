"""A model takes the flags that a link does, and a link taken as a model gets the link's answer."""

from fractions import Fraction as F
from pathlib import Path

import pytest

import delaypower as dp

EXAMPLES = Path(__file__).parents[3] / "examples"
LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", 4]
OUTAGE = ["--alpha", "1/4", "--eta", "1/2,1/2", "--power", "1,inf"]  # π_i = (2/3)·3⁻ⁱ


@pytest.fixture
def irrational(tmp_path):
    """Half the slots send nothing, and the others two packets. The least delay is √2."""
    dp.save_model(
        dp.Model([0.5, 0.5], [0.5, 0.5], [[1, 3], ["inf"] * 2], "inf"), tmp_path / "m.json"
    )
    return tmp_path / "m.json"


@pytest.mark.parametrize(
    ("question", "keys"),
    [
        ("solve --price 5", "gain delay power"),
        ("design --max-delay 1 --overflow 0.1 --quantiles 0.9", "budget buffer overflow quantiles"),
        ("design --budget 0.9 --distribution", "delay distribution"),
        ("evaluate --thresholds 0,1,1 --quantiles 0.9", "least_delay excess_power quantiles"),
    ],
)
def test_a_link_and_its_model_agree(cli, question, keys):
    link = cli(*question.split(), *LINK, "--json").json
    model = cli(*question.split(), *LINK, "--max-loss", 0, "--json").json
    assert model["format"].startswith("delaypower-model-")
    assert [model[key] for key in keys.split()] == [link[key] for key in keys.split()]


def test_the_relative_values_at_a_price(cli):
    flags = ["solve", *LINK[:-1], 2, "--price", 4, "--tables", "--max-loss", 0]
    assert cli(*flags, "--json").json["relative_values"] == ["0", "12", "28"]
    assert cli(*flags).out.count("gain") == 1
    markov = cli("solve", EXAMPLES / "errors.toml", "--price", 5, "--tables").out
    assert "h, batch 1" in markov


def test_a_price_on_loss_takes_the_place_of_the_files_limit(cli):
    flags = ["solve", EXAMPLES / "errors.toml", "--price", 5, "--loss-price", 30]
    found = cli(*flags, "--json").json
    delay, power, loss = (F(found[key]) for key in ("delay", "power", "loss"))
    assert F(found["gain"]) == delay * (1 - loss) + 5 * power + 30 * loss
    assert loss <= F(found["max_loss"])
    assert cli(*flags, "--max-loss", 0.1).code == cli(*flags[:2], *flags[4:]).code == 2


def test_an_infinite_buffer(cli, irrational, tmp_path):
    proof = tmp_path / "proof.json"
    found = cli(
        "solve", irrational, "--budget", 1, "--digits", 20, "--json", "--certificate", proof
    )
    lower, upper = map(F, found.json["delay_bounds"])
    assert lower**2 < 2 < upper**2 and cli("certify", proof).code == 0
    exactly = cli("solve", irrational, "--budget", 1, "--json")
    assert exactly.code == 2 and "--digits" in exactly.err
    assert "0.5 (1/2), not attained" in cli("solve", irrational, "--budget", 0.5).out
    assert "1.41421356" in cli("evaluate", irrational, "--thresholds", "0,1;inf,inf").out
    points = cli("frontier", irrational, "--points", 2, "--max-delay", 3, "--digits", 5, "--json")
    delays = [float(F(point["delay_bounds"][1])) for point in points.json["points"]]
    assert delays == pytest.approx([2**0.5, 3], rel=1e-4)


@pytest.mark.parametrize("question", ["solve --budget 9", "design --max-delay 9", "frontier"])
def test_an_overloaded_model_is_infeasible(cli, question):
    run = cli(*question.split(), "--alpha", 0.75, *OUTAGE[2:], "--max-loss", 0)
    assert run.code == 0 and "infeasible" in run.out and "arrival rate 0.75" in run.out


def test_overflow_sizes_the_buffer_of_a_model_that_must_lose_packets(cli):
    flags = ["--buffer", 5, "--max-loss", 0, "--budget", 1, "--overflow", 0.04, "--digits", 6]
    found = cli("design", *OUTAGE, *flags, "--json").json
    lower, upper = map(F, found["overflow_bounds"])
    assert (found["buffer"], found["model"]["buffer"]) == (2, "inf") and lower <= F(1, 27) <= upper


@pytest.mark.parametrize("as_model", [[], ["--max-loss", 0]])
def test_a_delay_out_of_reach_has_a_certificate(cli, tmp_path, as_model):
    flags = ["--max-delay", 0.1, "--certificate", tmp_path / "proof.json", *as_model]
    assert "infeasible" in cli("design", *OUTAGE, *flags).out
    shown = cli("certify", tmp_path / "proof.json")
    assert shown.code == 0 and "delay 2" in " ".join(shown.out.replace("from 1.99", "2").split())


def test_tables_that_tell_a_new_packet_from_an_old_one(cli, tmp_path):
    (policy := tmp_path / "policy.csv").write_text("g1,g2,g3,f1,f2,f3\n1,1,0,0,0,0\n1,1,1,1,0,0\n")
    link = cli("evaluate", *LINK, "--policy", policy, "--json").json
    model = cli("evaluate", *LINK, "--policy", policy, "--max-loss", 0, "--json").json
    assert (model["delay"], model["power"]) == (link["delay"], link["power"])
    assert cli("simulate", *LINK, "--policy", policy, "--max-loss", 0, "--slots", 1000).code == 0


def test_a_stored_model_and_answer_with_an_infinite_buffer_open(cli, irrational):
    stored = EXAMPLES.parent / "tests/stored"
    model, answer = stored / "model-1-infinite.json", stored / "model-solve-1-infinite.json"
    assert dp.read_model(model) == dp.read_model(answer) == dp.read_model(irrational)
    assert "1.41421356" in cli("evaluate", model, "--policy", answer).out
