from fractions import Fraction as F

import pytest
from matplotlib.image import imread

import delaypower as dp
from tests.commands import (
    BEST,
    EXAMPLE,
    FALLING,
    LINK,
    NEAR_FLOOR,
    SMALL_LINK,
    STORED,
    WAITING_TAIL,
    holds,
    rows,
)
from tests.models import BURSTS, ERRORS, HALF, KNOWN, MARKOV_ARRIVALS, OUTAGE, by_iteration


def test_evaluate(cli, tmp_path):
    # π = (1/4, 3/4): between thresholds 0 and 1 only state 1 sends, so χ = 3.
    score = cli("evaluate", *LINK, "--thresholds", "0,1,1", "--budget", "0.85", "--json").json
    assert (score["delay"], score["power"], score["within_budget"]) == ("3/2", "7/8", False)
    assert score["excess_delay"] == "1"
    (tmp_path / "p.csv").write_text("i;g1;g2;g3;f1;f2;f3\n1;0;0;0;1;1;1\n0;1;1;0,75;0;0;0\n")
    run = cli("evaluate", *LINK, "--buffer", "1", "--policy", tmp_path / "p.csv", "--json")
    assert [run.json[key] for key in ("delay", "power", "loss")] == ["2/17", "31/34", "1/34"]
    assert (run.json["excess_delay"], "loses packets" in run.err) == (None, True)


@pytest.mark.parametrize("saved", ["policy.csv", "answer.json"])
def test_the_saved_policy_keeps_the_budget(cli, tmp_path, saved):
    run = cli("solve", *NEAR_FLOOR, "--digits", "8", "--json", "--csv", tmp_path / "policy.csv")
    (tmp_path / "answer.json").write_text(run.out)
    assert run.json["large"] == [3] and rows(tmp_path / "policy.csv")[2]["large"] == "yes"
    link = dp.read_link(tmp_path / "answer.json")
    own = dp.evaluate(link, dp.read_policy(tmp_path / saved, link))
    assert own.power <= F("0.750000000001") and holds(run.json["delay_bounds"], own.delay, 8)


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
    ("model", "budget", "loss", "delay"), [*KNOWN[2:9], (FALLING, F(146, 33), 0, F(21, 44))]
)
def test_saved_policies_are_read_back(cli, saved, tmp_path, model, budget, loss, delay):
    file, table, proof = saved(model, max_loss=loss), tmp_path / "p.csv", tmp_path / "c.json"
    run = cli("solve", file, "--budget", budget, "--csv", table, "--certificate", proof, "--json")
    answer = saved(run.out, "answer.json")
    for system, policy in ((file, table), (file, proof), (answer, answer)):
        score = cli("evaluate", system, "--policy", policy, "--json").json
        assert (score["delay"], score["excess_delay"], score["notes"]) == (str(delay), "0", [])
    assert dp.evaluate(model, dp.read_policy(table, model)).delay == delay


@pytest.mark.parametrize(
    ("model", "typed", "table"),
    [
        (BURSTS, "1,2; 2,inf", [[1, 2], [2, "inf"]]),
        (ERRORS, "1,2", [1, 2]),
        (MARKOV_ARRIVALS, "0,2", [[0, 2], [0, 2]]),
        (MARKOV_ARRIVALS, "0; 2 | 1; 3", [[0, 2], [1, 3]]),
    ],
)
def test_typed_thresholds(cli, saved, model, typed, table):
    expected = by_iteration(model, dp.RatePolicy.from_thresholds(model, table))
    exactly = cli("evaluate", saved(model), "--thresholds", typed, "--json").json
    bounded = cli("evaluate", saved(model), "--thresholds", typed, "--digits", 6, "--json").json
    for name, value in zip(("delay", "power", "loss"), expected, strict=True):
        assert float(F(exactly[name])) == pytest.approx(value)
        assert holds(bounded[f"{name}_bounds"], F(exactly[name]))
    assert exactly["within_max_loss"] == (model is not ERRORS) and F(exactly["excess_delay"]) >= 0
    for name in ("excess_delay", "excess_power"):
        assert name in bounded or holds(bounded[f"{name}_bounds"], F(exactly[name]))


@pytest.mark.parametrize(
    "policy",
    [
        ["--policy", STORED / "policy-1.csv"],
        ["--policy", STORED / "solve-1.json"],
        ["--thresholds", "0,1,4", "--randomized", 2, "--probability", "6/13"],
    ],
)
def test_a_links_policy_serves_for_a_model(cli, policy):
    assert cli("evaluate", *LINK, "--max-loss", 0, *policy, "--json").json["delay"] == "116/65"


@pytest.mark.parametrize("level", [2, 3, 9])
def test_a_randomized_threshold_past_the_buffer_never_acts(cli, level):
    def power(*more):
        flags = ["--buffer", 2, "--max-loss", 0, "--thresholds", f"0,1,{level}", *more, "--json"]
        return cli("evaluate", *LINK, *flags).json["power"]

    assert (power("--randomized", 3, "--probability", 0.5) == power() == "4/5") == (level > 2)


@pytest.mark.parametrize("name", ["model-solve-1.json", "model-policy-1.csv"])
def test_a_stored_policy_is_matched_to_its_model(cli, saved, name):
    def evaluated(model, *more):
        return cli("evaluate", saved(model), "--policy", STORED / name, *more, "--json")

    assert evaluated(BURSTS).json["delay"] == str(BEST)
    swapped = dp.Model(BURSTS.arrivals, [[0.8, 0.2], [0.1, 0.9]], BURSTS.power[::-1], 3)
    assert "another order" in evaluated(swapped).err
    dearer = dp.Model(BURSTS.arrivals, BURSTS.channel, [[2, 6], [8, 24]], 3)
    assert evaluated(dearer).json["power"] == "5/2"
    assert "differs from this one in power" in evaluated(dearer).err
    for buffer in (2, 9):
        assert evaluated(BURSTS, "--buffer", buffer).json["notes"]
    for other in (OUTAGE, MARKOV_ARRIVALS, dp.Model(BURSTS.arrivals, [1], [1, 3], 3)):
        assert evaluated(other).code == 2
    later = saved(
        (STORED / name).read_text().replace("-solve/1", "-solve/2").replace("cy/1", "cy/2"), name
    )
    assert "later release" in cli("evaluate", EXAMPLE, "--policy", later).err


def test_a_last_entry_that_is_randomized_goes_on_in_a_larger_buffer(saved):
    drawn = {"1": "1/2", "2": "1/2"}
    both = {"rates": [0, 0, drawn], "thresholds": [1, "inf"]}
    both["randomized"] = [{"state": 1, "waiting": 2, "sends": drawn}]
    policy = dp.read_policy(saved(both), dp.Model(HALF, [1], [1, 3], 4))
    assert policy.sends(4, 1) == {1: F(1, 2), 2: F(1, 2)}


@pytest.mark.parametrize(
    ("policy", "named"),
    [
        ({"rates": [[0, 2], [0, 1]]}, "state 1 with 1 waiting"),
        ({"rates": [[0, 1]]}, "2 states"),
        ({"rates": [[0, 1], [0, 1]], "thresholds": [[0, 1], [0, 1]]}, "different policies"),
        ({"thresholds": [[0, 1], [0, 1]], "probability": 0.5}, "'probability' is not read"),
        (
            {"thresholds": [[0, 1], [0, 1]], "randomized": {"state": 1, "probability": 1}},
            "one rate",
        ),
        ({"thresholds": [[0, 1], [0, 1]], "randomized": [{"state": 1}]}, '"waiting"'),
        ({"g": [[1, 1]], "f": [[1, 1]]}, '"rates"'),
        ("state,from,to,rate\n1,0,0,0\n1,2,inf,1\n2,0,0,0\n", "state 1 with 1 waiting"),
        ("state,from,to,rate\n1,0,1,0\n1,1,inf,1\n2,0,0,0\n", "sum to 2"),
        ("state,from,to,rate\n1,0,0,0\n3,0,0,0\n", "line 3"),
        ("state,from,to,rate\n1,0,1e20,0\n2,0,0,0\n", "limit"),
        ("state,from,to,rate,prob\n1,0,0,0,1\n2,0,0,0,1\n", "'prob' is not read"),
    ],
)
def test_a_bad_policy_is_one_message(cli, saved, policy, named):
    file = saved(policy, "p.csv" if isinstance(policy, str) else "p.json")
    run = cli("evaluate", EXAMPLE, "--policy", file)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err


def test_the_wait_of_a_users_policy(cli, saved, tmp_path):
    flags = [saved(BURSTS), "--thresholds", "0,2; 2,4", "--distribution"]
    found = cli("evaluate", *flags, "--plot", tmp_path / "wait.png", "--json").json
    assert found["quantiles"] == {"0.5": 1, "0.9": 3, "0.99": 6, "0.999": 9}
    first, second = map(F, found["distribution"][:2])
    assert (1 - first, 1 - first - second) == WAITING_TAIL
    assert imread(tmp_path / "wait.png").std() > 0.05
    assert "wait, 99.9%  " in cli("evaluate", *flags).out
    run = cli("simulate", *flags[:3], "--quantiles", "0.5,0.9", "--slots", 20000, "--json")
    assert run.json["quantiles"] == {"0.5": 1, "0.9": 3}


def test_tables_that_tell_a_new_packet_from_an_old_one(cli, tmp_path):
    (policy := tmp_path / "policy.csv").write_text("g1,g2,g3,f1,f2,f3\n1,1,0,0,0,0\n1,1,1,1,0,0\n")
    link = cli("evaluate", *SMALL_LINK, "--policy", policy, "--json").json
    model = cli("evaluate", *SMALL_LINK, "--policy", policy, "--max-loss", 0, "--json").json
    assert (model["delay"], model["power"]) == (link["delay"], link["power"])
    assert (
        cli("simulate", *SMALL_LINK, "--policy", policy, "--max-loss", 0, "--slots", 1000).code == 0
    )
