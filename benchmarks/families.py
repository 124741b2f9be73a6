"""A mean for every size, beside SymPy's import, which any symbolic derivation waits for."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.measure import Bench, Run, seconds
from proofs_check.io.output.terminal import table

MODELS = ("link", "geo", "n-policy", "age", "admission", "battery", "batches")

# Each runs in a process of its own, so that nothing is remembered from an earlier round.
_TIMED = """
import sys, time
sys.path.insert(0, {root!r})
{setup}
start = time.process_time()
{work}
print(time.process_time() - start)
"""


def seven_means(bench: Bench) -> None:
    """a mean for every size, with the cases of a ratio of 1, against importing SymPy"""

    def timed(setup: str, work: str) -> Run:
        script = _TIMED.format(root=str(Path(__file__).parent.parent), setup=setup, work=work)
        return Run(float(str(bench.process([sys.executable, "-c", script]).answer)), None)

    contenders = {"import": partial(timed, "", "import sympy")}
    for name in MODELS:
        setup = f"from benchmarks.family_models import SEVEN; family, measure = SEVEN[{name!r}]"
        contenders[name] = partial(timed, setup, "family.mean(measure)")
    runs = bench.race(contenders)
    ratios = {name: runs[name].seconds / runs["import"].seconds for name in MODELS}
    rows = [[name, seconds(runs, name), f"{ratio:.1f}"] for name, ratio in ratios.items()]
    table(rows, ["model", "derived and checked", "ratio to the import"])
