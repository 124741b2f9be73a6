from fractions import Fraction as F

from tests.commands import LINK, RAYLEIGH
from tests.models import ERRORS


def test_simulate(cli):
    run = cli("simulate", *LINK, "--budget", "4/5", "--slots", "1e5", "--json").json
    assert run["delay"]["low"] < 116 / 65 < run["delay"]["high"] < 1.9
    assert cli("simulate", *LINK, "--budget", "0.1", "--json").json["status"] == "infeasible"


def test_simulate_runs_an_enclosures_policy(cli):
    run = cli(
        "simulate", *RAYLEIGH, "8", "--budget", "0.16", "--slots", "2e5", "--digits", "4", "--json"
    )
    assert (
        run.json["delay"]["low"]
        < F(run.json["exact"]["delay_bounds"][0])
        < run.json["delay"]["high"]
    )


def test_simulate_runs_a_model(cli, saved):
    file = saved(ERRORS, budget="3/4", max_loss="1/100")
    run = cli("simulate", file, "--slots", 50000, "--json").json
    assert run["exact"]["delay"] == "2640/1861"
    for name, value in run["exact"].items():
        assert abs(run[name]["mean"] - F(value)) <= run[name]["high"] - run[name]["low"]
    assert cli("simulate", file, "--budget", 0, "--json").json["status"] == "infeasible"
