"""`check` on general models. The right solver is the example, which uses nothing of ours."""

import json
import shlex
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exact
from exact.link.json_forms import to_json
from examples import model_lp
from proofs_check.conformance import ModelCase, PolicyCase, check, strategies, suite
from proofs_check.conformance.kinds.case import size
from proofs_check.conformance.kinds.model.judge import ONLY_A_BOUND
from proofs_check.conformance.kinds.model.sampling import within_margins
from tests.models import BURSTS, ERRORS, HALF, KNOWN, LUCKY_PHASE, by_iteration
from tests.proofs_check.conformance.implementations import after_arrivals, edited

EXAMPLE = f"{model_lp.__file__}:solve"
BURSTS_DELAY = "105644855/89475792"
BURSTS_FILE = """arrivals = [0.5, 0.3, 0.2]
channel = [[0.9, 0.1], [0.2, 0.8]]
power = [[1, 3], [4, 12]]
buffer = 3
"""


def having(test, count=7):
    """Some cases of `models`, to keep a test short."""
    return [case for case in suite("models") if test(case)][:count]


def test_the_float_lp_passes_models_but_not_hard_models():
    # The docs run it on the whole suite.
    report = check(model_lp.solve, suite("models")[::5])
    assert report and report.notes == ()
    short = [case for case in suite("hard-models") if case.model.buffer <= 6]
    assert check(model_lp.solve, short, shrink=False).failed >= 3


def test_the_known_answers_pass_and_nothing_near_them():
    for model, budget, max_loss, delay in KNOWN[1:]:
        cases = [ModelCase.of(model, budget, max_loss)]
        assert check(lambda *_, x=delay: x, cases, tolerance=0)
        if model.buffer == 3:
            assert not check(lambda *_, x=delay: x * 1.0001, cases, shrink=False)
            assert not check(lambda *_: None, cases, shrink=False)


@pytest.mark.parametrize(
    ("old", "new", "where", "mistake"),
    [
        (
            "if s >= waiting - buffer]",
            "]",
            lambda case: case.max_loss > 0.1 and case.model.buffer < 5,
            "overflowing on purpose",
        ),
        (
            "[delivered, balance]",
            "[offered, balance]",
            lambda case: case.max_loss > 0.01,
            "delay per offered packet",
        ),
        (
            "q = min(x - sent, buffer)",
            "q = min(x - s, buffer)",
            lambda case: any(map(any, case.model.error)),
            None,  # failed blocks are dropped
        ),
        (
            "error[m][s - 1] if s else 0",
            "0",
            lambda case: any(map(any, case.model.error)),
            "errors ignored",
        ),
        (
            "max_loss * offered",
            "max_loss",
            lambda case: 0 < case.max_loss < 0.05,
            "loss counted per slot",
        ),
        (
            "C[m, state]",
            "np.linalg.matrix_power(C, 999)[m, state]",
            lambda case: case.model.markov_channel and case.model.buffer in (4, 5, 6),
            "Markov channel taken as independent",
        ),
        (
            "A[a, batch]",
            "np.linalg.matrix_power(A, 999)[a, batch]",
            lambda case: case.model.markov_arrivals,
            "Markov arrivals taken as independent",
        ),
        ("    A, C = ", "    buffer += 1\n    A, C = ", lambda case: True, "buffer off by one"),
        (
            '"delay": result.fun',
            '"delay": result.fun / y.sum()',
            lambda case: True,
            "delay not divided by the throughput",
        ),
    ],
)
def test_typical_mistakes_are_caught_and_named(old, new, where, mistake):
    report = check(edited(model_lp, old, new), having(where), shrink=False)
    assert report.failed >= 3
    assert (report.diagnosis and report.diagnosis.mistake) == mistake


def test_the_convention_of_counting_after_the_arrivals_is_named():
    case = ModelCase.of(exact.Model([0.6, 0, 0, 0.4], [1], [1, 4, 9], 6), 2.5)
    report = check(after_arrivals, [case], shrink=False)
    assert float(report.smallest.answer.delay) == pytest.approx(103 / 72)
    assert "another convention" in report.diagnosis.advice

    def on_link(alpha, eta, P, Q, p_max):
        return after_arrivals([1 - alpha, alpha], eta, [[x] for x in P], Q, None, p_max, 0)

    def is_plain(x):
        memory = x.model.markov_arrivals or x.model.markov_channel
        return not (x.max_loss or memory or any(map(any, x.model.error)))

    links = [case for case in suite() if case.link.buffer <= 4][:20]
    for function, cases in ((after_arrivals, having(is_plain, 15)), (on_link, links)):
        found = check(function, cases, shrink=False).diagnosis
        assert (found.mistake, found.matched) == (
            "queue counted after the arrivals",
            found.examined,
        )


def test_a_failure_shrinks_to_what_causes_it():
    dropping = edited(model_lp, "q = min(x - sent, buffer)", "q = min(x - s, buffer)")
    (case,) = having(
        lambda x: (
            x.budget == F(13, 10)
            and x.max_loss == F(1, 5)
            and x.model.rates > 1
            and any(map(any, x.model.error))
        )
    )
    small = check(dropping, [case]).smallest.case
    assert (small.model.states, small.model.buffer, small.model.rates) == (1, 1, 1)
    assert size(small) < size(case) and small.model.error[0][0] > 0
    assert check(model_lp.solve, [small])


def test_a_program_gets_a_model_file_and_its_failure_can_be_repeated(cli, tmp_path):
    (tmp_path / "model.toml").write_text(BURSTS_FILE)
    seen = tmp_path / "seen.json"
    script = f"import sys; open({str(seen)!r}, 'w').write(input()); print(sys.argv[1])"

    def program(reply):
        return ["--run", shlex.join([sys.executable, "-S", "-c", script, reply]), "--no-shrink"]

    flags = ["--link", tmp_path / "model.toml", "--budget", "1.25", "--json"]
    assert cli("check", *program(f'"{BURSTS_DELAY}"'), *flags).code == 0
    assert cli("solve", seen, "--json").json["delay"] == BURSTS_DELAY
    failure = cli("check", *program("1.18"), *flags).json["smallest"]
    again = cli(*shlex.split(failure["repeat"])[1:], "--json").json["smallest"]
    assert again["input"] == failure["input"] and again["expected"]["delay"] == BURSTS_DELAY


# Half of the slots bring a packet, which costs 1 or 2 to send. If the dear state sends only to make
# room, a buffer of 1 fills and empties with probability 1/4 each. So the delay is (1/2)/(1/2), and
# the power is 3/8 · 1 + 1/8 · 2.
SMALL = ModelCase.of(exact.Model(HALF, HALF, [1, 2], 1), "5/8")


@pytest.mark.parametrize(
    ("more", "kind"),
    [
        ({"power": 0.625, "loss": 0, "policy": [[0, 1], [0, 0]]}, None),
        ({"policy": [[0, 1, 1], [[1, 0], [1 + 1e-13, -1e-13], [1e-14, 1]]]}, None),
        ({"policy": [[0, 1], [0, {"0": 1}]], "error": [[0], [0]], "power": [[1], [2]]}, None),
        ({"error": [0, 0], "power": [1, 2]}, None),  # the request's columns, as MATLAB writes them
        ({"error": [["singular"]]}, "crash"),
        ({"power": 0.62}, "power"),
        ({"power": [0.62]}, "power"),
        ({"loss": 0.01}, "loss"),
        ({"policy": [[0, 1], [0, 1]]}, "policy"),
        ({"policy": [[0, 0], [0, 0]]}, "policy"),
        ({"policy": [[0, 1, 1], [0, 0, 0]]}, "garbage"),
        ({"policy": [[0, 1], [0, [0.5, 0.4]]]}, "garbage"),
        ({"policy": "lazy"}, "garbage"),
    ],
)
def test_what_else_is_judged(more, kind):
    report = check(lambda *_: {"delay": 1} | more, [SMALL], shrink=False)
    assert (report.smallest and report.smallest.fault.kind) == kind


def test_a_policy_that_meets_the_budget_but_loses_too_much_fails():
    best, looser = (exact.solve(ERRORS, "0.7", max_loss=x) for x in ("0.015", "0.1"))
    cases = [ModelCase.of(ERRORS, "0.7", "0.015")]
    assert check(lambda *_: best, cases, tolerance=0).with_policy == 1
    report = check(lambda *_: {"delay": best.delay, "policy": looser.policy}, cases, shrink=False)
    assert "loses a share" in report.smallest.fault.reason


def test_a_figure_that_is_only_a_bound_is_said_to_be_one():
    case = ModelCase.of(LUCKY_PHASE.with_buffer("inf"), 1)
    report = check(lambda *case, **named: 0.5, [case])
    assert (report.passed, [note.text for note in report.notes]) == (1, [ONLY_A_BOUND])


def test_a_delay_that_an_empty_queue_cannot_have_is_wrong():
    assert check(model_lp.solve, [ModelCase.of(LUCKY_PHASE, 1)]).passed == 0


@pytest.mark.parametrize(
    ("header", "cells", "flags"),
    [
        ("budget", "1.25", ["--link", "model.toml"]),
        ("budget,max_loss,power", "1.25,0.1,1.25", ["--link", "model.toml"]),
        ("arrivals,channel,power,Q", "[.5 .3 .2],[.9 .1; .2 .8],[1 3; 4 12],3", ["--budget", 1.25]),
        (
            "arrivals,channel,power (mW),error,buffer,p_max (mW)",
            '"[0.5, 0.3, 0.2]","[[0.9, 0.1], [0.2, 0.8]]","[[1 3]\n [4 12]]",[0 0; 0 0],3,1.25',
            [],
        ),
    ],
)
def test_a_table_of_results(cli, tmp_path, monkeypatch, header, cells, flags):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(BURSTS_FILE)
    Path("results.csv").write_text(f"{header},delay\n{cells},{BURSTS_DELAY}\n{cells},1.18\n")
    found = cli("check", "results.csv", *flags, "--json").json
    assert (found["passed"], found["failed"]) == (1, 1)
    (case,) = cli(*shlex.split(found["smallest"]["repeat"])[1:]).json["cases"]
    assert case["expected"]["delay"] == BURSTS_DELAY


def test_a_limit_on_loss_makes_a_links_row_a_model(cli, tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("max_loss,delay\n1e-3,21801225/10189457\n1e-6,1224505/570024\n1e-8,inf\n")
    link = ["--alpha", 0.4, "--eta", "1/4,1/2,3/20,1/10", "--power", "1,2,3,inf", "--buffer", 6]
    assert cli("check", table, *link, "--budget", 0.6, "--tolerance", 0).code == 0


@given(strategies.model_problems())
@settings(max_examples=12)
def test_drawn_problems_are_fair_to_the_float_lp(problem):
    model, budget, max_loss = problem
    assert within_margins(exact.solve(model, budget, max_loss=max_loss))
    assert check(model_lp.solve, [ModelCase.of(*problem)], shrink=False)


@given(strategies.models(markov=False, errors=False, irregular=False))
@settings(max_examples=10)
def test_plain_models(model):
    assert not (model.markov_arrivals or model.markov_channel or any(map(any, model.error)))
    assert min(model.arrivals + model.channel) > 0


@given(strategies.models().flatmap(strategies.rate_policies), st.booleans())
@settings(max_examples=15)
def test_a_given_policy_is_judged_by_its_means(policy, wrong):
    delay, power, loss = by_iteration(policy.model, policy)
    reply = {"delay": delay, "power": power, "loss": loss + wrong / 100}
    report = check(lambda *_: reply, [PolicyCase.of(policy.model, policy)])
    assert bool(report) == (not wrong or delay == float("inf"))


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("[1]", "takes a JSON object"),
        ({"arrivals": HALF, "channel": [1], "power": [1], "buffer": 1}, "has no budget"),
        (to_json(ModelCase.of(BURSTS, 1).inputs) | {"loss": 1}, "'loss' is no input"),
    ],
)
def test_a_bad_case(cli, case, cause):
    run = cli("vectors", "--input", case if isinstance(case, str) else json.dumps(case))
    assert (run.code, cause in run.err) == (2, True)


def test_the_wrong_suite_is_pointed_out(cli):
    assert "choose with --suite" in cli("check", EXAMPLE, "--sample", 2).out


def test_grids_and_samples_of_a_model_file(cli, tmp_path):
    (tmp_path / "model.toml").write_text(BURSTS_FILE)
    for flags in (["--points", 2, "--buffer", "2,3"], ["--sample", 4]):
        cases = cli("vectors", "--link", tmp_path / "model.toml", *flags).json["cases"]
        assert [case["input"]["power"] for case in cases] == [[["1", "3"], ["4", "12"]]] * 4
        assert len({(x["input"]["buffer"], x["input"]["budget"]) for x in cases}) > 1


def test_a_models_arrays_hold_for_every_budget(cli, tmp_path):
    arrays = {key: np.array(x, float) for key, x in ModelCase.of(BURSTS, 1).inputs.items()}
    swept = {"budget": [1.25, 9], "delay": [float(F(BURSTS_DELAY)), 0]}
    np.savez(tmp_path / "results.npz", **arrays | swept)
    assert cli("check", tmp_path / "results.npz", "--json").json["passed"] == 2
