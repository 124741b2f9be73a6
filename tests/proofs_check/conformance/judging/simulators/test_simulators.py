"""Delays with a standard error. On the paper's link the delay at 0.8 is 116/65."""

import math
import random
from functools import cache, partial

import numpy as np
import pytest

import exact
from benchmarks import simulators as benchmark
from exact.link.json_forms import to_json
from examples import simulator, walk
from proofs_check.conformance import Case, PolicyCase, check, properties, suite
from proofs_check.conformance.judging.replies import NOISY
from proofs_check.conformance.judging.simulators.noise import noise_of
from proofs_check.conformance.judging.simulators.pooling import UNDECIDED
from tests.proofs_check.conformance.implementations import edited

PAPER = benchmark.PAPER
LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", 100]
DELAY = 116 / 65
SOME = suite("policies")[:20]


def seeded(function=simulator.simulate):
    return partial(function, slots=4000, rng=random.Random(0))


def scaled(function, delay=1.0, stderr=1.0):
    def simulate(*case):
        run = function(*case)
        return {"delay": delay * run["delay"], "stderr": stderr * run["stderr"]}

    return simulate


def one(reply, budget="4/5"):
    return check(lambda *_: reply, [Case.of(PAPER, budget)], shrink=False)


@pytest.fixture
def judged(cli, tmp_path):
    def run(header, rows, *flags):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "results.csv").write_text("\n".join(lines))
        return cli("check", tmp_path / "results.csv", *flags)

    return run


def test_the_example_passes_and_a_small_bias_does_not():
    right = check(seeded(), suite("policies"))
    assert right and right.pooled.independent and right.pooled.margin < 0.025
    for factor in (1.02, 0.97):
        biased = check(scaled(seeded(), factor), suite("policies"))
        assert (bool(biased), biased.failed, biased.pooled.fault) == (False, 0, "bias")
        assert biased.pooled.scatter < 1.6
        assert biased.pooled.bias == pytest.approx(factor - 1, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("rng.random() < chance[m]", "False"),
        ("queue > thresholds[m]", "queue >= max(1, thresholds[m])"),
        ("queue += rng.random() < alpha", "queue = min(Q, queue + (rng.random() < alpha))"),
        ('randomized["state"] - 1', 'randomized["state"] - 2'),
    ],
)
def test_a_wrong_simulator_fails_on_its_cases(old, new):
    report = check(seeded(edited(simulator, old, new, "simulate")), SOME)
    assert report.failed >= 2 and report.smallest.case in SOME


def test_the_same_seed_in_every_case_is_found_out():
    def simulate(*case):
        return seeded()(*case)

    report = check(simulate, SOME)
    assert report and not report.pooled.independent
    assert not check(scaled(simulate, 1.12), SOME)


def test_a_standard_error_that_ignores_correlation_is_named(judged):
    simulate = scaled(seeded(), stderr=0.15)
    rows = [(x.id, *simulate(*map(plain, x.inputs.values())).values()) for x in suite("policies")]
    run = judged("id,delay,stderr", rows, "--suite", "policies")
    assert (run.code, "times as widely as stderr says" in run.out) == (1, True)


def plain(value):
    return to_json(value, float)


def test_our_own_simulator_passes_on_models():
    seeds = iter(range(100))

    def simulate(*case):
        *numbers, table = case
        model = exact.Model(*numbers)
        policy = next(x.policy for x in cases if x.inputs["policy"] == table)
        delay = exact.simulate(model, policy.rates, slots=6000, seed=next(seeds)).delay
        return {"delay": factor * delay.mean, "stderr": (delay.high - delay.mean) / 2.045}

    cases = suite("model-policies")[:12]
    for factor in (1, 1.06):
        assert bool(check(simulate, cases, fractions=True)) == (factor == 1)


@pytest.mark.parametrize(
    ("reply", "budget", "kind"),
    [
        ({"delay": DELAY + 0.08, "stderr": 0.02}, "4/5", None),
        ({"delay": DELAY + 0.13, "stderr": 0.02}, "4/5", "delay"),
        ({"delay": DELAY - 0.13, "stderr": [0.02]}, "4/5", "delay"),
        ({"delay": DELAY, "stderr": 1}, "4/5", "stderr"),
        ({"delay": DELAY, "stderr": "1e999"}, "4/5", "stderr"),
        ({"delay": "1e999", "stderr": "1e-999"}, "4/5", "delay"),
        ({"delay": DELAY, "stderr": 0}, "4/5", None),
        ({"delay": DELAY + 1e-4, "stderr": 0}, "4/5", "delay"),
        ({"delay": DELAY + 1e-4, "stderr": None}, "4/5", "delay"),
        ({"delay": 0, "stderr": 0}, 1, None),
        ({"delay": 0.01, "stderr": 0}, 1, "delay"),
        ({"delay": 0.1, "stderr": 0.01}, 1, "delay"),
        ({"delay": DELAY, "stderr": -0.01}, "4/5", "garbage"),
        ({"delay": DELAY, "stderr": math.nan}, "4/5", "garbage"),
        ({"delay": DELAY, "stderr": math.inf}, "4/5", "garbage"),
        ({"delay": 5, "stderr": 0.1}, "0.7", "status"),
        ({"delay": None, "stderr": math.nan}, "0.7", None),
        ({"delay": DELAY + 0.01, "stderr": 0.02, "thresholds": [0, 2, 4]}, "4/5", "thresholds"),
    ],
)
def test_one_case(reply, budget, kind):
    report = one(reply, budget)
    assert (report.smallest and report.smallest.fault.kind, bool(report)) == (kind, kind is None)


def test_errors_that_tell_little_are_no_pass(judged):
    assert one({"delay": DELAY, "stderr": 0.07 * DELAY}).pooled.fault == "stderr"
    rows = [(0.8, DELAY, 0.15 * DELAY, seed) for seed in range(100)]
    run = judged("budget,delay,stderr,seed", rows, *LINK)
    assert (run.code, run.out.startswith("FAIL: the simulation is too noisy")) == (1, True)


def test_a_queue_that_settles_too_slowly_is_undecided():
    # It wanders over 0 to 300 with no drift, which takes far longer than these runs.
    link = exact.Link("1/2", ["1/2", "1/2"], [1, 2], 300)
    cases = [PolicyCase.of(link, [0, 300]), *SOME]
    report = check(seeded(), cases)
    assert (bool(report), report.passed, report.undecided) == (True, 20, 1)
    assert report.notes[0].text == UNDECIDED
    assert not check(seeded(), cases[:6])


def test_a_simulated_power_is_not_held_to_the_tolerance():
    report = one({"delay": DELAY, "stderr": 0.02, "power": 0.81})
    assert report and report.notes[0].text == NOISY
    assert one({"delay": DELAY, "stderr": 0.02, "power": [1, 2, 3]}).notes == ()


def test_a_property_does_not_take_a_standard_error_as_an_excuse():
    def solve(*case):
        return (best := walk.solve(*case)) and {"delay": best["delay"] + 1, "stderr": 9}

    with pytest.raises(AssertionError, match="its delay is"):
        properties.agrees_with_exact(solve, examples=3)


@pytest.mark.parametrize("name", ["stderr", "SE", "delay_stderr", "D_sem", "Standard error"])
def test_the_column_of_standard_errors(judged, name):
    assert judged(f"p_max,delay,{name}", [(0.8, 1.8, 0.02)], *LINK).code == 0
    assert judged(f"p_max,delay,{name}", [(0.8, 1.8, 0.002)], *LINK).code == 1


def test_a_simulations_error_does_not_excuse_the_computed_delay(judged):
    table = "p_max,D_lp,D_sim,stderr", [(0.8, 1.8, 1.8, 0.02)], *LINK
    assert judged(*table).code == judged(*table, "--delay-column", "D_lp").code == 1
    assert judged(*table, "--delay-column", "D_sim").code == 0


def test_a_row_without_a_budget_is_judged_by_its_policy(judged):
    header = "thresholds,randomized_state,probability,delay,stderr"
    rows = [("0 1 4", 2, "6/13", 1.8, 0.02), ("0 0 0", "", "", 0, 0)]
    assert judged(header, rows, *LINK).code == 0
    assert judged(header, [("0 1 4", "", "", 1.8, 0.02)], *LINK).code == 1


@pytest.mark.parametrize(("seeds", "code"), [(range(30), 1), ([7] * 30, 0)])
def test_a_table_says_whether_its_rows_share_a_seed(judged, seeds, code):
    noise = random.Random(1)
    rows = [(0.8, DELAY + noise.gauss(0.03, 0.02), 0.02, seed) for seed in seeds]
    assert judged("p_max,delay,stderr,seed", rows, *LINK).code == code


def test_the_noise_of_a_two_state_queue():
    # It fills and empties with probability 1/4 each, so its correlations are 2^−k. The relative
    # variance is 1·(1 + 1/2)/(1 − 1/2) = 3, and an empty start costs Σ 2^−k = 2 slots' worth.
    case = PolicyCase.of(exact.Link("1/2", ["1/2", "1/2"], [1, 2], 1), [0, 1])
    assert noise_of(case.system, case.policy) == pytest.approx((1 + 3, 1 + 2), rel=1e-5)


@cache
def runs(shared_seed):
    return benchmark.simulated(SOME[:10], 4000, 200, shared_seed)


@pytest.mark.parametrize(("shared_seed", "bias"), [(False, 0.05), (True, 0.2)])
@pytest.mark.parametrize("batches", [5, 20])
def test_both_error_rates(shared_seed, bias, batches):
    measure = partial(
        benchmark.verdicts,
        SOME[:10],
        runs(shared_seed),
        benchmark.Setting(shared_seed, batches, True),
    )
    assert np.mean(list(measure(0, 200))) >= 0.99
    assert not any(measure(bias, 30))


def test_the_benchmark_runs(capsys, monkeypatch):
    monkeypatch.setattr(benchmark, "case_sets", lambda: {"few": SOME[2:6]})
    benchmark.main(["--runs", "2", "--slots", "2000"])
    rows = capsys.readouterr().out.strip().splitlines()[-len(benchmark.SETTINGS) :]
    assert [row.split()[-6] for row in rows] == ["100.0%"] * len(benchmark.SETTINGS)


def test_a_standard_error_of_zero_hides_no_bias():
    first, stated = seeded(), iter([1, 1, 1] + [0] * 99)

    def simulate(*case):
        run = first(*case)
        return {"delay": 1.03 * run["delay"], "stderr": next(stated) * run["stderr"]}

    report = check(simulate, suite("policies")[2:])
    assert (report.pooled.cases, report.pooled.fault) == (38, "bias")
