"""Benchmarks of users' own MDPs, on the example of energy harvesting."""

import sys
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import exact
from benchmarks import peers
from benchmarks.measure import (
    Bench,
    DisagreementError,
    call,
    peak_megabytes,
    seconds,
    target,
)
from exact.lp import mps_text
from exact.mdp.listing import Listing
from exact.mdp.questions import Question
from exact.mdp.tabulation import ProcessTable
from examples.mdp_harvesting import harvesting
from proofs_check.io.output.terminal import table

EXACT_SIZE, LARGE_SIZE = (60, 15), (199, 49)  # the buffer and the battery
DELAY, LIMITS = "queue/delivered", ("2/5", "9/25")  # on the grid's power; the least is near 7/20


def exactly(bench: Bench) -> None:
    """exact.optimize with Q = 60 and a battery of 15, with its certificate and the check of that"""
    rows, leads = [], {}
    for limit in LIMITS:
        others = peers.on(bench, _program(bench, EXACT_SIZE, limit), ["QSopt_ex", "HiGHS"])
        runs = bench.race({"ours": call(partial(certified, EXACT_SIZE, limit)), **others})
        peers.require_agreement(limit, runs)
        times = [seconds(runs, name) for name in ("ours", "QSopt_ex", "HiGHS")]
        rows.append([limit, *times, peers.highs_error(runs, runs["ours"].answer)])
        if "QSopt_ex" in runs:
            leads[limit] = runs["QSopt_ex"].seconds / runs["ours"].seconds
    table(rows, ["limit", "ours", "QSopt_ex", "HiGHS", "its error"])
    for limit, lead in leads.items():
        target(f"50 times faster than QSopt_ex at {limit}: at least {lead:.0f}", lead >= 50)


def large(bench: Bench) -> None:
    """exact.optimize to 15 digits with 10,000 states, alone and with its certificate's check"""
    ours = {
        "optimize": call(lambda: _best(LARGE_SIZE, LIMITS[0], 15).lower),
        "with the check": call(partial(certified, LARGE_SIZE, LIMITS[0], 15)),
    }
    runs = bench.race(ours | peers.on(bench, _program(bench, LARGE_SIZE, LIMITS[0]), ["HiGHS"]))
    root = str(Path(__file__).parent.parent)
    script = f"from benchmarks.mdps import certified; certified({LARGE_SIZE}, {LIMITS[0]!r}, 15)"
    peak = peak_megabytes(
        [sys.executable, "-c", f"import sys; sys.path[:0] = [{root!r}]; {script}"]
    )
    times = [seconds(runs, name) for name in (*ours, "HiGHS")]
    error = peers.highs_error(runs, runs["optimize"].answer)
    table([[*times, error, f"{peak:.0f}"]], [*ours, "HiGHS", "its error", "our peak MB"])
    target(f"under 1 GB: {peak:.0f} MB", peak < 1000)


def certified(size: tuple[int, int], limit: str, digits: int | None = None) -> Any:
    best = _best(size, limit, digits)
    if not (verdict := exact.certify(exact.certificate(best))).valid:
        raise DisagreementError(verdict.reason)
    return best.lower


def _best(size: tuple[int, int], limit: str, digits: int | None) -> Any:
    return exact.optimize(harvesting(*size), minimize=DELAY, limits={"grid": limit}, digits=digits)


def _program(bench: Bench, size: tuple[int, int], limit: str) -> Path:
    listed = ProcessTable(Listing(harvesting(*size)).whole())
    ratios = {name: listed.measure(name) for name in (DELAY, "grid")}
    program = listed.balance().program(Question(DELAY, (("grid", Fraction(limit)),), ratios))
    (file := bench.folder / "mdp.mps").write_text(mps_text(program))
    return file
