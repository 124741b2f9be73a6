"""Benchmarks of models whose buffer is infinite, or far larger than the queue."""

import json
from functools import partial
from typing import Any

import exact
from benchmarks.measure import DELAYPOWER, Bench, DisagreementError, call, seconds, target
from benchmarks.models import M4, MARKOV, described
from proofs_check.io.output.terminal import table

HALF, BATCHES, FADING = [0.5, 0.5], [0.5, 0.3, 0.2], [[0.9, 0.1], [0.2, 0.8]]
TWO_RATES, OUTAGE = [[1, 3], [4, 12]], [[1, 3], ["inf", "inf"]]


def endless(arrivals: Any, channel: Any, power: Any, **more: Any) -> dict[str, Any]:
    return {"arrivals": arrivals, "channel": channel, "power": power, "buffer": "inf", **more}


INFINITE = [
    (endless(BATCHES, FADING, TWO_RATES), "5/4"),
    (endless([0.6, 0.4], [0.25, 0.5, 0.15, 0.1], [1, 2, 3, "inf"]), "3/5"),
    (endless([0.75, 0, 0.25], HALF, [1, 2]), "7/10"),
    (endless(HALF, HALF, [1, 2], error=[0.1, 0.2]), "3/4"),
    (endless(HALF, HALF, OUTAGE), "1"),
    (endless(BATCHES, FADING, OUTAGE), "9/10"),
    (endless([[0.75, 0.25], HALF], FADING, TWO_RATES, error=[[0.01, 0.05], [0.1, 0.2]]), "1/2"),
    (described(M4, [1, 2, 4, 8], 1) | {"buffer": "inf", "error": [[0.01, 0.05, 0.1]] * 4}, "14/5"),
]


def infinite_buffers(bench: Bench) -> None:
    """`solve --digits 15 --certificate` on eight models with an infinite buffer, and at Q = 100"""
    file, proof = bench.folder / "model.json", bench.folder / "c.json"
    solve = [*DELAYPOWER, "solve", str(file), "--digits=15", "--certificate", str(proof)]
    lines = {"Q = 100": [*solve, "--buffer=100", "--max-loss=1e-6"], "Q = inf": solve}
    rows, ratios = [], []
    for number, (numbers, budget) in enumerate(INFINITE, 1):
        file.write_text(json.dumps(numbers | {"budget": budget}))
        runs = bench.race({name: partial(bench.process, line) for name, line in lines.items()})
        ratios.append(runs["Q = inf"].seconds / runs["Q = 100"].seconds)
        rows.append([str(number), *(seconds(runs, name) for name in lines), f"{ratios[-1]:.1f}"])
    table(rows, ["case", *lines, "ratio"])
    target(f"within 3 times Q = 100: {max(ratios):.1f} at most", max(ratios) <= 3)


def large_buffers(bench: Bench) -> None:
    """exact.solve on `markov` at the budget 4, with its certificate and the check of that"""
    buffers = (100, 1000, 10**4, 10**6)
    runs = bench.race({str(q): call(partial(_certificate, q)) for q in buffers})
    sizes = {str(q): len(_certificate(q)) for q in buffers}
    table([[q, seconds(runs, q), f"{sizes[q] / 1000:.0f}"] for q in sizes], ["Q", "time", "kB"])
    most = max(run.seconds for run in runs.values()) / runs["100"].seconds
    target(f"within 2 times Q = 100: {most:.1f} at most", most <= 2)


def _certificate(buffer: int) -> str:
    text = json.dumps(exact.certificate(exact.solve(exact.Model(**MARKOV | {"buffer": buffer}), 4)))
    if not (verdict := exact.certify(text)).valid:
        raise DisagreementError(verdict.reason)
    return text
