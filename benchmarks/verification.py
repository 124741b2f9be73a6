"""The time of `verify`."""

import sys
from functools import partial

from benchmarks.measure import DELAYPOWER, Bench, seconds
from proofs_check.io.output.terminal import table

COMMANDS = ["verify", "verify eq22"]


def verify(bench: Bench) -> None:
    """The whole process of `verify`, against importing SymPy and Z3."""
    lines = {"import sympy, z3": [sys.executable, "-c", "import sympy, z3"]}
    lines |= {arguments: [*DELAYPOWER, *arguments.split()] for arguments in COMMANDS}
    runs = bench.race({name: partial(bench.process, line) for name, line in lines.items()})
    imports = runs["import sympy, z3"].seconds
    rows = [[name, seconds(runs, name), f"{runs[name].seconds / imports:.1f}"] for name in lines]
    table(rows, ["process", "time", "ratio"])
