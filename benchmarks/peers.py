"""Other solvers, each given the same MPS file."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from gmpy2 import mpq

from benchmarks.measure import STOPPED, Bench, Contender, Run, call, require_equal
from exact.core.numbers import to_fraction
from exact.lp import read_mps

EXACT = ("QSopt_ex", "SoPlex")
SOPLEX = os.environ.get("DELAYPOWER_SOPLEX", "soplex")
_SOPLEX_EXACTLY = [
    "--readmode=1",
    "--solvemode=2",
    "--int:syncmode=1",
    "--int:checkmode=2",
    "-f0",
    "-o0",
]


def installed() -> list[str]:
    found = {
        "QSopt_ex": shutil.which("esolver"),
        "SoPlex": shutil.which(SOPLEX),
        "HiGHS": find_spec("highspy"),
        "SymPy": find_spec("sympy"),
        "QuantEcon": find_spec("quantecon"),
        "Storm": find_spec("stormpy"),
    }
    return [name for name, where in found.items() if where]


def on(bench: Bench, file: Path, names: Iterable[str]) -> dict[str, Contender]:
    """Those of the named peers that are installed, ready to solve this file."""
    peers = {"QSopt_ex": _qsopt, "SoPlex": _soplex, "HiGHS": _highs, "SymPy": _sympy}
    return {name: partial(peers[name], bench, file) for name in names if name in installed()}


def require_agreement(what: str, runs: Mapping[str, Run]) -> None:
    """HiGHS rounds, and SymPy's linprog is at times wrong, so those two are only reported."""
    require_equal(what, {n: run.answer for n, run in runs.items() if n not in ("HiGHS", "SymPy")})


def highs_error(runs: Mapping[str, Run], exact: object) -> str:
    return float_error(runs, exact, "HiGHS")


def float_error(runs: Mapping[str, Run], exact: object, peer: str) -> str:
    if peer not in runs:
        return "-"
    value = runs[peer].answer
    if isinstance(value, Fraction) and isinstance(exact, Fraction):
        return f"{float(abs(value - exact) / (abs(exact) or 1)):.0e}"
    return "same" if value == exact else "no answer"


def _qsopt(bench: Bench, file: Path) -> Run | None:
    output = bench.folder / "qsopt.sol"

    def read(run: Run) -> Run | None:
        text = output.read_text()
        if value := re.search(r"Value = (\S+)", text):
            if value[1].endswith("VARS:"):  # it cuts off lines of over 4,096 characters
                return Run(run.seconds, STOPPED)
            # QSopt_ex leaves the objective's constant out.
            return Run(run.seconds, to_fraction(mpq(value[1])) + read_mps(file).constant)
        status = re.search("INFEASIBLE|UNBOUNDED", text)
        return Run(run.seconds, status[0].lower()) if status else None

    output.write_text("")
    return bench.peer(["esolver", "-O", output.name, str(file)], read)


def _soplex(bench: Bench, file: Path) -> Run | None:
    output = bench.folder / "soplex.x"

    def read(run: Run) -> Run | None:
        status = re.search(r"solved \[(optimal|infeasible|unbounded)\]", str(run.answer))
        if not status or status[1] != "optimal":
            return Run(run.seconds, status[1]) if status else None
        program = read_mps(file)  # SoPlex prints the point exactly, but not its value
        point = re.findall(r"^(.+)\t(\S+)$", output.read_text(), re.MULTILINE)
        value = sum((mpq(x) * program.objective.get(name, 0) for name, x in point), mpq(0))
        return Run(run.seconds, to_fraction(value) + program.constant)

    return bench.peer([SOPLEX, *_SOPLEX_EXACTLY, f"-X={output.name}", str(file)], read)


def _highs(bench: Bench, file: Path) -> Run | None:
    import highspy

    def answer() -> object:
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (("output_flag", False), ("threads", 1), ("time_limit", bench.limit)):
            highs.setOptionValue(option, value)
        highs.readModel(str(file))
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        return Fraction(highs.getObjectiveValue()) if status == "optimal" else status

    return call(answer)()


def _sympy(bench: Bench, file: Path) -> Run | None:
    def read(run: Run) -> Run:
        spent, answer = str(run.answer).split()
        return Run(float(spent), answer if answer.isalpha() else to_fraction(mpq(answer)))

    script = Path(__file__).with_name("sympy_linprog.py")
    return bench.peer([sys.executable, str(script), str(file)], read)
