"""Benchmarks of real links. Each whole process is set against `solve` on the paper's link."""

import json
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

import delaypower
from benchmarks.cases import PAPER, TimedCase, rayleigh_bands
from benchmarks.measure import DELAYPOWER, Bench, Run, peak_megabytes, require_equal, target
from proofs_check.io.output.terminal import table

RAYLEIGH = ["--rayleigh", "--snr", "10", "--ber", "1e-3", "--alpha", "0.4"]
STATES = (8, 16, 32, 64, 128, 256)
DELAYS = (10, 30, 100)
MANY_STATES = 1024
DIGITS = ["--digits", "15", "--json"]


def equally_likely() -> TimedCase:
    """64 states of nearly equal η, which gives a frontier of many vertices."""
    bands = rayleigh_bands(64, Fraction(1))
    digits = [round(10**17 * (1 + math.sin(k) / 10) / 64) for k in range(64)]
    digits[-1] += 10**17 - sum(digits)
    return bands._replace(eta=",".join(f"0.{x:017}" for x in digits))


FRONTIERS = {
    "bands of gain": partial(rayleigh_bands, 64, Fraction(1)),
    "nearly equal η": equally_likely,
}


def design(bench: Bench) -> None:
    """`design --digits 15` on a Rayleigh link, and `certify` on its certificate"""
    rows, designing, certifying = [], [], []
    for states in STATES:
        for delay in DELAYS:
            asked = ["design", *RAYLEIGH, f"--states={states}", f"--max-delay={delay}", *DIGITS]
            commands = {
                "design": [*asked, "--certificate=c.json"],
                "certify": ["certify", "c.json"],
            }
            runs, ratios = _against_paper(bench, commands)
            answer = json.loads(str(runs["design"].answer))
            require_equal("the count of quantiles", {"asked": 4, "given": len(answer["quantiles"])})
            designing.append(ratios["design"])
            certifying.append(ratios["certify"])
        latest = designing[-len(DELAYS) :] + certifying[-len(DELAYS) :]
        rows.append([str(states), *(f"{ratio:.1f}" for ratio in latest)])
    table(rows, ["states", *(f"{name} {d}" for name in ("design", "certify") for d in DELAYS)])
    target(f"none refused, and within 10 times: {max(designing):.1f} at most", max(designing) <= 10)
    target(f"certify within 10 times: {max(certifying):.1f} at most", max(certifying) <= 10)


def many_states(bench: Bench) -> None:
    """`solve --digits 15` with 1,024 states, 1% above the floor"""
    floor = delaypower.least_budget(delaypower.rayleigh(10, 1e-3, MANY_STATES, 0.4)).budget
    budget = delaypower.decimal_text(floor * Fraction(101, 100), 12)
    command = ["solve", *RAYLEIGH, f"--states={MANY_STATES}", f"--budget={budget}", *DIGITS]
    runs, ratios = _against_paper(bench, {"solve": command})
    ratio, peak = ratios["solve"], peak_megabytes([*DELAYPOWER, *command])
    times = (f"{runs[name].seconds:.3g}" for name in ("solve", "paper"))
    table([[budget, *times, f"{peak:.0f}"]], ["budget", "time", "paper", "peak MB"])
    target(f"within 30 times: {ratio:.1f}", ratio <= 30)
    target(f"under 300 MB: {peak:.0f}", peak < 300)


def long_frontier(bench: Bench) -> None:
    """the whole exact frontier for 64 states with 17-digit inputs and Q = 100"""
    rows, worst = [], 0.0
    for name, make in FRONTIERS.items():
        command = ["frontier", *(case := make()).flags()[:-1]]
        runs, ratios = _against_paper(bench, {"text": command, "json": [*command, "--json"]})
        listed = json.loads(str(runs["json"].answer))["vertices"]
        last = delaypower.rational(listed[-1]["power"])
        require_equal(
            name, {"frontier": last, "floor": delaypower.least_budget(case.link()).budget}
        )
        rows.append([name, str(len(listed)), *(f"{ratios[x]:.1f}" for x in ("text", "json"))])
        worst = max(worst, *ratios.values())
    table(rows, ["link", "vertices", "as text", "as JSON"])
    target(f"within 50 times: {worst:.1f} at most", worst <= 50)


def _against_paper(
    bench: Bench, commands: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Run], dict[str, float]]:
    """The runs, and each one's time over that of `solve` on the paper's link."""
    lines = {"paper": ["solve", *PAPER.flags()], **commands}
    runs = bench.race({n: partial(bench.process, [*DELAYPOWER, *x]) for n, x in lines.items()})
    return runs, {name: runs[name].seconds / runs["paper"].seconds for name in commands}
