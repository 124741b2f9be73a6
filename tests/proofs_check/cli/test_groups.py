import pytest

from tests.commands import EXAMPLE, LINK, NEAR_FLOOR, RAYLEIGH, STORED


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


def test_a_rayleigh_budget_takes_the_unit_that_was_given(cli):
    link = ["--rayleigh", "--snr", "10", "--ber", "1e-3", "--states", "4", "--alpha", "0.4"]
    assert (
        cli("solve", *link, "--unit", "dBm", "--budget", "-10", "--json").json["budget"] == "1/10"
    )


def test_a_certificate_is_a_link_without_a_unit(cli):
    path = STORED / "certificate-1-optimal.json"
    assert "no unit of power: add --unit" in cli("solve", path, "--budget", "2mW").err
    assert cli("solve", path, "--budget", "2mW", "--unit", "W", "--json").json["budget"] == "1/500"
    assert cli("certify", path, "--json").json["format"] == "delaypower-certify/1"


@pytest.mark.parametrize("flag", ["--pmax", "--p-max"])
def test_the_budget_has_the_papers_name_too(cli, flag):
    assert cli("solve", *LINK, flag, "4/5", "--json").json["delay"] == "116/65"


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


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "--method", "threshold"], "'mdp' or 'simplex'"),
        (["solve", "--method", "simplex", "--digits", 5], "--digits"),
        (["solve", "--alpha", 0.5], "--alpha"),
        (["solve", "--rayleigh"], "--rayleigh"),
        (["solve", "--max-loss", 2], "--max-loss"),
        (["design", "--budget", 2, "--max-delay", 2], "not both"),
        (["evaluate", "--thresholds", "0,1"], "2 states"),
        (["evaluate"], "policy is missing"),
        (["frontier", "--points", 3, "--max-vertices", 3], "--max-vertices"),
        (["structure", "--statements", "convex"], "'convex'"),
    ],
)
def test_a_flag_that_makes_no_sense_is_one_message(cli, arguments, named):
    run = cli(*arguments, EXAMPLE)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert named in run.err
