"""The time and memory of `certify --coq`."""

import json
import shutil
from functools import partial

import exact
from benchmarks.mdps import DELAY, LARGE_SIZE, LIMITS
from benchmarks.measure import DELAYPOWER, Bench, peak_megabytes, seconds, target
from examples.mdp_harvesting import harvesting
from proofs_check.io.output.terminal import table


def certify(bench: Bench) -> None:
    """The whole process of `certify --coq`, against that of `certify`"""
    if not shutil.which("coqc"):
        print("Coq is not installed.")
        return
    link = exact.Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], buffer=100)
    large = harvesting(*LARGE_SIZE)
    answers = {
        "paper": exact.solve(link, "4/5"),
        "large-mdp": exact.optimize(large, minimize=DELAY, limits={"grid": LIMITS[0]}, digits=15),
    }
    rows, peaks = [], []
    for name, answer in answers.items():
        (file := bench.folder / f"{name}.json").write_text(json.dumps(exact.certificate(answer)))
        plain = [*DELAYPOWER, "certify", str(file)]
        lines = {"certify": plain, "with --coq": [*plain, "--coq"]}
        peaks.append(peak_megabytes(lines["with --coq"]))  # this run also compiles the theory
        runs = bench.race({x: partial(bench.process, line) for x, line in lines.items()})
        ratio = runs["with --coq"].seconds / runs["certify"].seconds
        rows.append([name, *(seconds(runs, x) for x in lines), f"{ratio:.1f}", f"{peaks[-1]:.0f}"])
    table(rows, ["case", *lines, "ratio", "peak MB"])
    target(f"under 2 GB: {max(peaks):.0f} MB", max(peaks) < 2000)
