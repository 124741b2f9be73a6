"""The general simplex's targets."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import exact
from benchmarks import peers
from benchmarks.cases import SEVEN
from benchmarks.measure import DELAYPOWER, Answer, Bench, Run, call, require_equal, seconds, target
from benchmarks.threshold import peers_on
from exact import lp
from proofs_check.render.terminal import table

_Races = Sequence[Mapping[str, Run]]


def netlib(bench: Bench) -> None:
    """exact.lp on each MPS file in the folder DELAYPOWER_NETLIB"""
    folder = os.environ.get("DELAYPOWER_NETLIB")
    files = sorted(Path(folder).resolve().glob("*.mps")) if folder else []
    if not files:
        print("Skipped: DELAYPOWER_NETLIB does not name a folder of .mps files.")
        return
    rivals = [*peers.EXACT, "HiGHS", "SymPy"]
    rows, races = [], []
    for file in files:
        ours = {
            "library": call(partial(_read_and_solve, file)),
            "command": partial(_command, bench, "objective", ["lp", str(file)]),
        }
        runs = bench.race(ours | peers.on(bench, file, rivals))
        peers.require_agreement(file.stem, runs)
        races.append(runs)
        wrong = "SymPy" in runs and runs["SymPy"].answer != runs["library"].answer
        times = [seconds(runs, who) for who in (*ours, *rivals)]
        rows.append([file.stem, *times[:-1], times[-1] + " (wrong)" * wrong])
    table(rows, ["file", "library", "command", *rivals])
    feasible = [runs for runs in races if runs["library"].answer != "infeasible"]
    for ours_as in ("library", "command"):
        if ratios := _ratios(feasible, "SymPy", ours_as):
            mean = geometric_mean(ratios)
            claim = f"{ours_as} 10 times faster than SymPy: {mean:.1f} over {len(ratios)} files"
            target(claim, mean >= 10)
        if ratios := _ratios(races, ours_as, "QSopt_ex"):
            mean = geometric_mean(ratios)
            claim = f"{ours_as} within 20 times of QSopt_ex: {mean:.1f} over {len(ratios)} files"
            target(claim, mean <= 20)


def seven_cases(bench: Bench) -> None:
    """`delaypower solve --method simplex` on the seven cases"""
    rows, finished = [], 0
    for name, case in SEVEN.items():
        ours = partial(_command, bench, "delay", ["solve", *case.flags(), "--method=simplex"])
        runs = bench.race({"command": ours, **peers_on(bench, case, peers.EXACT)})
        answers = {who: run.answer for who, run in runs.items()}
        require_equal(name, answers | {"threshold": exact.solve(case.link(), case.budget).delay})
        finished += "command" in runs
        slower = [f"{ratio:.0f}" for ratio in _ratios([runs], "command", "QSopt_ex")] or ["-"]
        rows.append([name, *(seconds(runs, who) for who in ("command", *peers.EXACT)), *slower])
    table(rows, ["case", "command", *peers.EXACT, "times QSopt_ex"])
    target(f"finishes all seven: {finished}", finished == len(SEVEN))


def _read_and_solve(file: Path) -> Answer:
    result = lp.solve(lp.read_mps(file))
    return result.status if result.objective is None else result.objective


def _command(bench: Bench, key: str, arguments: list[str]) -> Run | None:
    run = bench.process([*DELAYPOWER, *arguments, "--json"], limited=False)
    if run is None:
        return None
    document = json.loads(str(run.answer))
    optimal = document["status"] == "optimal"
    return Run(run.seconds, exact.rational(document[key]) if optimal else document["status"])


def _ratios(races: _Races, slow: str, fast: str) -> list[float]:
    return [r[slow].seconds / r[fast].seconds for r in races if slow in r and fast in r]
