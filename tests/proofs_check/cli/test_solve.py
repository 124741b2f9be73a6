import os
import re
import resource
import subprocess
import sys
import tempfile
from fractions import Fraction as F

import pytest

import delaypower as dp
from tests.commands import (
    EXAMPLE,
    EXAMPLES,
    FALLING,
    LINK,
    NEAR_FLOOR,
    OUTAGE_LINK,
    RAYLEIGH,
    SMALL_LINK,
    holds,
    line,
)
from tests.models import KNOWN, LUCKY_PHASE, OUTAGE, TWO_WAYS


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


def test_a_hair_above_a_round_number_does_not_look_like_it(cli):
    assert "0.7500000000000000…, attained" in cli("solve", *LINK, "--budget", "0.75").out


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
        (["--method", "simplex"], "leave out --method"),
    ]:
        run = cli("solve", *LINK, "--price", "5", *more)
        assert (run.code, cause in run.err) == (2, True)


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


def test_an_exact_answer_that_no_enclosure_reaches_is_still_given(cli):
    critical = ["--alpha", "1/2", "--eta", "1/2,1/2", "--power", "1,2", "--budget", "0.5000000001"]
    assert line(cli("solve", *critical), "delay") == "2499999999 slots"
    refused = cli("solve", *critical, "--digits", "6")
    assert (refused.code, "200000 queue lengths, which is the limit" in refused.err) == (2, True)


def test_tables_and_gain_of_an_enclosure(cli):
    asked = ["solve", *LINK, "--price", "24", "--tables", "--json"]
    true, found = cli(*asked).json, cli(*asked, "--digits", "9").json
    assert holds(found["gain_bounds"], F(true["gain"]), 9)
    assert (found["g"], found["f"]) == (true["g"], true["f"])
    pairs = [*zip(found["pi_bounds"], true["pi"], strict=True)]
    for bounds, values in zip(found["y_bounds"], true["y"], strict=True):
        pairs += zip(bounds, values, strict=True)
    assert all(holds(bounds, F(value), 9) for bounds, value in pairs)


@pytest.mark.skipif(sys.platform != "linux", reason="the memory limit is Linux's")
def test_json_tables_are_not_held_in_memory_as_text(tmp_path):
    command = [sys.executable, "-m", "proofs_check", "solve", *RAYLEIGH, "32", "--budget", "0.1385"]

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (120 * 2**20,) * 2)

    with tempfile.TemporaryFile(dir=tmp_path) as out:
        run = subprocess.run([*command, "--tables", "--json"], preexec_fn=limit, stdout=out)
        assert run.returncode == 0 and out.seek(-4, os.SEEK_END) > 60 * 2**20
        assert out.read() == b"]\n}\n"


@pytest.mark.parametrize(("model", "budget", "loss", "delay"), KNOWN)
def test_known_values_by_every_road(cli, saved, tmp_path, model, budget, loss, delay):
    file, proof = saved(model, budget=budget, max_loss=loss), tmp_path / "proof.json"
    for way in (["--method", "mdp"], ["--method", "simplex"], ["--digits", 12]):
        answer = cli("solve", file, *way, "--certificate", proof, "--json").json
        assert answer["status"] == ("optimal" if delay else "infeasible")
        if delay and "--digits" in way:
            assert holds(answer["delay_bounds"], delay)
        else:
            assert answer["delay"] == (delay and str(delay))
        shown = cli("certify", proof)
        assert shown.code == 0 and "arrivals" in shown.out and "max loss" in shown.out
    program = tmp_path / "lp.mps"
    cli("solve", file, "--export", program)
    assert dp.lp.solve(dp.lp.read_mps(program)).objective == delay


def test_a_link_may_lose_packets(cli):
    answer = cli("solve", *OUTAGE_LINK, "--budget", "3/5", "--max-loss", "1e-6", "--json").json
    assert (answer["delay"], answer["loss"]) == ("1224505/570024", "1/1000000")
    assert "--max-loss" in cli("solve", *OUTAGE_LINK, "--budget", "3/5").out
    lossless = cli("solve", *LINK, "--budget", "4/5", "--method", "mdp", "--json").json
    assert (lossless["delay"], lossless["price"]) == ("116/65", "928/39")
    assert lossless["thresholds"] == [[0], [1], [4]]
    assert lossless["randomized"][0]["sends"]["1"] == "6/13"


@pytest.mark.parametrize(
    ("budget", "loss", "at_fault"), [("0.1", "1e-3", "power"), ("0.6", 0, "loss"), (0, 0, "both")]
)
def test_the_least_that_would_do_does(cli, saved, budget, loss, at_fault):
    def solved(budget, loss):
        return cli("solve", saved(OUTAGE), "--budget", budget, "--max-loss", loss, "--json").json

    answer = solved(budget, loss)
    assert (answer["status"], answer["at_fault"]) == ("infeasible", at_fault)
    advice = answer["reason"].partition("It is enough to give ")[2][:-1].replace(" and", "").split()
    again = cli("solve", saved(OUTAGE), "--budget", budget, "--max-loss", loss, *advice)
    assert advice and "optimal" in again.out
    budget, loss = answer["least_budget"] or budget, answer["least_loss"] or loss
    assert solved(budget, loss)["status"] == "optimal"
    less = 1 - F(1, 10**9)
    tighter = (budget, F(loss) * less) if at_fault == "loss" else (F(budget) * less, loss)
    assert solved(*tighter)["status"] == "infeasible"


@pytest.mark.parametrize("way", [[], ["--digits", 4]])
def test_advice_is_rounded_up_and_has_its_unit(cli, way):
    link = ["--alpha", 0.37, "--eta", "0.31,0.69", "--power", "1,7.3dBm", "--buffer", 9]
    text = cli("solve", *link, "--max-loss", 0, "--budget", "-9dBm", *way).out
    budget = text.split()[-1][:-1]
    assert budget.endswith("mW") and "about about" not in text
    assert cli("solve", *link, "--budget", budget, "--json").json["status"] == "optimal"


def test_what_an_infinite_buffer_does_not_attain_is_only_a_bound(cli, saved):
    file = saved(LUCKY_PHASE.with_buffer("inf"), budget=1)
    assert "at least 0.5 slots" in cli("solve", file).out
    answer = cli("solve", file, "--json").json
    assert (answer["status"], answer["attained"]) == ("bound", False)
    assert "bound" in cli("frontier", file).out
    assert "recurrent classes" in cli("evaluate", file, "--thresholds", "0,1; 0,1").err
    assert "does not attain" in cli("simulate", file, "--slots", 1000).err


def test_a_mixture_is_shown_part_by_part(cli, saved, tmp_path):
    file = saved(TWO_WAYS, budget="5/2", max_loss="1/10")
    assert cli("solve", file, "--tables").out.count("this policy is drawn at the start") == 2
    answer = cli("solve", file, "--json").json
    assert (answer["status"], answer["policy"], answer["thresholds"]) == ("optimal", None, None)
    assert sorted(part["probability"] for part in answer["mixture"]) == ["1/4", "3/4"]
    assert "mixture" in cli("design", file, "--max-delay", 1).out
    assert "delay" in cli("simulate", file, "--slots", 1000).out
    assert "none" in cli("frontier", file).out
    assert "mixture" in cli("solve", file, "--plot", tmp_path / "policy.png").err


def test_a_policy_without_thresholds_is_a_table(cli, saved):
    text = cli("solve", saved(FALLING), "--budget", "146/33").out
    assert "21/44" in text and "no thresholds" in text and "waiting  sends" in text


def test_text_takes_an_enclosure_where_exact_is_refused(cli):
    text = cli("solve", EXAMPLE, "--max-digits", 3)
    assert "enclosed to 15 digits" in text.out and "so this is an enclosure" in text.err
    for insisting in ("--json", "--exact"):
        refusal = cli("solve", EXAMPLE, "--max-digits", 3, insisting)
        assert refusal.code == 2 and "--digits 15" in refusal.err


def test_the_relative_values_at_a_price(cli):
    flags = ["solve", *SMALL_LINK[:-1], 2, "--price", 4, "--tables", "--max-loss", 0]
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


def test_the_simplex_lists_the_same_tables(cli):
    asked = ["solve", *LINK, "--buffer", 6, "--budget", "4/5", "--tables", "--json"]
    fast, simplex = cli(*asked).json, cli(*asked, "--method", "simplex").json
    assert simplex["method"] == "simplex" and sum(map(F, simplex["pi"])) == 1
    assert [simplex[name] for name in ("pi", "y")] == [fast[name] for name in ("pi", "y")]
