import pytest

from tests.commands import GEOMETRIC, LAST_IS_OUTAGE, LINK, SMALL_LINK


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


@pytest.mark.parametrize(
    "command", [["solve", "--budget", "1"], ["frontier"], ["design", "--max-delay", "3"]]
)
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_advice_names_flags_and_not_python_arguments(cli, command, form):
    out = cli(*command, *GEOMETRIC, "--buffer", "9", *form).out
    assert "(--buffer inf)" in out and "`" not in out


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
    link = cli(*question.split(), *SMALL_LINK, "--json").json
    model = cli(*question.split(), *SMALL_LINK, "--max-loss", 0, "--json").json
    assert model["format"].startswith("delaypower-model-")
    assert [model[key] for key in keys.split()] == [link[key] for key in keys.split()]


@pytest.mark.parametrize("question", ["solve --budget 9", "design --max-delay 9", "frontier"])
def test_an_overloaded_model_is_infeasible(cli, question):
    run = cli(*question.split(), "--alpha", 0.75, *LAST_IS_OUTAGE[2:], "--max-loss", 0)
    assert run.code == 0 and "infeasible" in run.out and "arrival rate 0.75" in run.out
