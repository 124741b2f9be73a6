import json

import pytest

import delaypower as dp
from tests.commands import (
    LINK,
    NEAR_FLOOR,
    RAYLEIGH,
    STORED,
    line,
)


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


def test_certify_sums_up_a_large_model(cli, tmp_path):
    model = dp.Model([0.5, 0.5], ["1/40"] * 40, [[m, 3 * m] for m in range(1, 41)], 2)
    (path := tmp_path / "c.json").write_text(json.dumps(dp.certificate(dp.solve(model, 100))))
    lines = cli("certify", path).out.splitlines()
    assert max(map(len, lines[1:])) < 100
    assert any("40 by 2 numbers: 1, 3; 2, 6;" in line for line in lines)


def test_certify_says_what_a_tables_certificate_is_about(cli):
    run = cli("certify", STORED / "certificate-3-table.json")
    shown = {" ".join(line.split()) for line in run.out.splitlines()}
    assert {"table 4 states and 12 situations", "minimize age"} <= shown and run.code == 0


def test_certify_shows_a_tables_limits_totals_and_odd_names(cli, tmp_path):
    mdp = dp.MDP(0, lambda _: {"go": [(1, 0, {"cost": 1, "a\nb": 2})]})

    def shown(**asked):
        (path := tmp_path / "c.json").write_text(
            json.dumps(dp.certificate(dp.optimize(mdp, **asked)))
        )
        return {" ".join(line.split()) for line in cli("certify", path).out.splitlines()}

    assert {"minimize cost", "least value 10"} <= shown(minimize="cost", discount=0.9)
    assert "limit 'a\\nb' ≤ 1" in shown(minimize="cost", limits={"a\nb": 1})
