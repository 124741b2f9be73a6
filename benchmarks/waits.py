"""The wait in the worked example, beside the solve that finds its policy."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.measure import Bench, seconds, target
from proofs_check.io.output.terminal import table

EXAMPLE = Path(__file__).parent.parent / "examples" / "mcs_link.py"
DELAYS = (2, 5, 10)


def worked_example(bench: Bench) -> None:
    """examples/mcs_link.py as a process, with and without the quantiles of its wait"""
    rows, ratios = [], []
    for delay in DELAYS:
        whole = EXAMPLE.read_text().replace("DELAY = 5", f"DELAY = {delay}")
        solve = whole.partition("print(")[0]
        scripts = {
            "solve": solve,
            "waits": f"{solve}print(dp.wait_quantiles(best, [0.999])[0.999])",
        }
        commands = {name: [sys.executable, "-c", text] for name, text in scripts.items()}
        runs = bench.race({name: partial(bench.process, x) for name, x in commands.items()})
        ratios.append(runs["waits"].seconds / runs["solve"].seconds)
        times = [seconds(runs, name) for name in scripts]
        rows.append([str(delay), str(runs["waits"].answer).strip(), *times, f"{ratios[-1]:.1f}"])
    table(rows, ["mean delay", "99.9% wait", "solve", "solve and quantile", "ratio"])
    target(f"within 3 times the solve: {max(ratios):.1f} at most", max(ratios) <= 3)
