"""Benchmarks of the general model."""

import json
import sys
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from statistics import geometric_mean
from typing import Any

import exact
from benchmarks import peers
from benchmarks.measure import (
    DELAYPOWER,
    Bench,
    Contender,
    DisagreementError,
    call,
    finished,
    peak_megabytes,
    seconds,
    target,
)
from exact.lp import mps_text
from exact.model.program import MAX_EXPORTED_COEFFICIENTS, Balance
from exact.model.questions import Question
from proofs_check.io.output.terminal import table

M4 = [[0.8, 0.2, 0, 0], [0.1, 0.7, 0.2, 0], [0, 0.2, 0.7, 0.1], [0, 0, 0.2, 0.8]]
DECIMALS = [
    [0.8127, 0.1873, 0, 0],
    [0.1043, 0.6918, 0.2039, 0],
    [0, 0.1961, 0.7052, 0.0987],
    [0, 0, 0.2113, 0.7887],
]


def described(channel: Any, gains: list[int], buffer: int, rates: int = 3) -> dict[str, Any]:
    """A model's arguments. The rate s costs 2^s − 1 times the state's gain."""
    power = [[gain * (2**s - 1) for s in range(1, rates + 1)] for gain in gains]
    return {"arrivals": [0.4, 0.3, 0.2, 0.1], "channel": channel, "power": power, "buffer": buffer}


MARKOV = described(M4, [1, 2, 4, 8], 100)
FIVE = {
    "eight": (described([0.125] * 8, [1, 2, 3, 5, 8, 13, 21, 34], 100), "7/2", "0"),
    "markov": (MARKOV, "13/5", "0"),
    "deep": (MARKOV | {"buffer": 200}, "251/100", "0"),
    "decimals": (MARKOV | {"channel": DECIMALS}, "13/5", "0"),
    "lossy": (MARKOV | {"error": [[0.01, 0.05, 0.1]] * 4}, "14/5", "1e-6"),
}
LARGE_STATES, LARGE_BUFFER = 16, 500
FRONTIER_BUFFERS = (20, 50)
TENFOLD = ((100, 4, 3), (1000, 4, 3), (100, 40, 3), (100, 4, 30))  # Q, states and rates


def five_models(bench: Bench) -> None:
    """exact.solve on a model, with its certificate and the check of that, against two peers"""
    rows, ratios = [], []
    for name, (numbers, budget, max_loss) in FIVE.items():
        ours = call(partial(_certified_delay, numbers, budget, max_loss))
        runs = bench.race({"ours": ours, **_peers(bench, numbers, budget, max_loss)})
        peers.require_agreement(name, runs)
        lead = "-"
        if "QSopt_ex" in runs:
            ratios.append(runs["QSopt_ex"].seconds / runs["ours"].seconds)
            lead = f"{'' if finished(runs, 'QSopt_ex') else '> '}{ratios[-1]:.0f}"
        highs = [seconds(runs, "HiGHS"), peers.highs_error(runs, runs["ours"].answer)]
        rows.append([name, seconds(runs, "ours"), seconds(runs, "QSopt_ex"), lead, *highs])
    table(rows, ["case", "ours", "QSopt_ex", "times faster", "HiGHS", "its error"])
    if len(ratios) < len(FIVE):
        print("Not judged: QSopt_ex is not installed, or failed.")
        return
    least, mean = min(ratios), geometric_mean(ratios)
    target(f"14 times faster on every case: {least:.0f} at least", least >= 14)
    target(f"25 times faster in geometric mean: {mean:.0f}", mean >= 25)


def large_model(bench: Bench) -> None:
    """`solve --digits 15` with 16 Markov states, four rates and Q = 500, and `certify`"""
    numbers = described(_wandering(LARGE_STATES), [*range(1, LARGE_STATES + 1)], LARGE_BUFFER, 4)
    budget = _above_floor(numbers, Fraction(1, 10))
    file, certificate = bench.folder / "large.json", str(bench.folder / "c.json")
    file.write_text(json.dumps(numbers | {"budget": budget}))
    commands = {
        "solve": [*DELAYPOWER, "solve", str(file), "--digits=15", "--certificate", certificate],
        "certify": [*DELAYPOWER, "certify", certificate],
        "import scipy.linalg": [sys.executable, "-c", "import scipy.linalg"],
    }
    runs = bench.race({name: partial(bench.process, line) for name, line in commands.items()})
    peaks = {name: peak_megabytes(line) for name, line in commands.items()}
    table([[n, seconds(runs, n), f"{peaks[n]:.0f}"] for n in runs], ["process", "time", "peak MB"])
    ours = call(lambda: exact.enclose(exact.Model(**numbers), budget).lower)  # type: ignore[union-attr]
    calls = bench.race({"ours": ours, **_peers(bench, numbers, budget, "0", ["HiGHS"])})
    error = peers.highs_error(calls, calls["ours"].answer)
    table(
        [[seconds(calls, "ours"), seconds(calls, "HiGHS"), error]], ["call", "HiGHS", "its error"]
    )
    target(f"within ten seconds: {runs['solve'].seconds:.1f}", runs["solve"].seconds <= 10)
    target(f"under 1 GB: {peaks['solve']:.0f} MB", peaks["solve"] < 1000)


def whole_frontier(bench: Bench) -> None:
    """the whole exact frontier of `markov`, against each peer's time for one budget"""
    rows = []
    for buffer in FRONTIER_BUFFERS:
        numbers = MARKOV | {"buffer": buffer}
        vertices = list(exact.frontier(exact.Model(**numbers)))
        middle = vertices[len(vertices) // 2]
        ours = call(lambda: list(exact.frontier(exact.Model(**numbers))) and middle.delay)  # noqa: B023
        runs = bench.race({"ours": ours, **_peers(bench, numbers, middle.power, "0")})
        peers.require_agreement(f"Q = {buffer}", runs)
        times = [seconds(runs, name) for name in ("ours", "QSopt_ex", "HiGHS")]
        rows.append(
            [str(buffer), str(len(vertices)), *times, peers.highs_error(runs, middle.delay)]
        )
    table(rows, ["buffer", "vertices", "ours, all", "QSopt_ex, one", "HiGHS, one", "its error"])


def tenfold(bench: Bench) -> None:
    """`solve` as a process, at ten times the usual Q, states or rates, near the least budget"""
    rows = []
    for buffer, states, rates in TENFOLD:
        numbers = described(_wandering(states), [], buffer)
        numbers["power"] = [[m * s * s for s in range(1, rates + 1)] for m in range(1, states + 1)]
        budget = _above_floor(numbers, Fraction(1, 1000))
        (file := bench.folder / "tenfold.json").write_text(json.dumps(numbers | {"budget": budget}))
        row = [str(buffer), str(states), str(rates)]
        for flag in ("--exact", "--digits=15"):
            command = [*DELAYPOWER, "solve", str(file), flag]
            row += [f"{bench.process(command).seconds:.3g}", f"{peak_megabytes(command):.0f}"]
        rows.append(row)
    table(rows, ["buffer", "states", "rates", "exact", "peak MB", "15 digits", "peak MB"])


def _above_floor(numbers: dict[str, Any], share: Fraction) -> str:
    floor = exact.enclose_power(exact.Model(**numbers))
    assert isinstance(floor, exact.Optimum), "this model can keep every packet"
    return exact.decimal_text(floor.upper * (1 + share), 4)


def _wandering(states: int) -> list[list[float]]:
    """A channel that moves only to its neighbouring states."""
    rows = [[{-1: 0.15, 1: 0.1}.get(j - i, 0.0) for j in range(states)] for i in range(states)]
    for i, row in enumerate(rows):
        row[i] = round(1 - sum(row), 2)
    return rows


def _peers(
    bench: Bench,
    numbers: dict[str, Any],
    budget: str | Fraction,
    max_loss: str,
    names: Iterable[str] = ("QSopt_ex", "HiGHS"),
) -> dict[str, Contender]:
    question = Question.of("delay", power=Fraction(budget), loss=Fraction(max_loss))
    program = Balance(exact.Model(**numbers), MAX_EXPORTED_COEFFICIENTS).program(question)
    (file := bench.folder / "model.mps").write_text(mps_text(program))
    return peers.on(bench, file, names)


def _certified_delay(numbers: dict[str, Any], budget: str, max_loss: str) -> object:
    best = exact.solve(exact.Model(**numbers), budget, max_loss)
    if not (verdict := exact.certify(exact.certificate(best))).valid:
        raise DisagreementError(verdict.reason)
    return best.delay
