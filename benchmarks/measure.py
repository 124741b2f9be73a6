"""Timing, and the check that answers are equal."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

ENOUGH_SECONDS = 5  # a contender that has used this much gets no further round
BATCH_SECONDS = 0.02  # a quicker call is repeated until it has used this much

DELAYPOWER = [sys.executable, "-c", "from proofs_check.cli.main import main; main()"]

Answer = Fraction | str  # the optimal value, or "infeasible" or "unbounded"


class Run(NamedTuple):
    seconds: float
    answer: object


Contender = Callable[[], Run | None]  # None: it did not finish


class DisagreementError(Exception):
    """Two exact solvers gave different answers."""


@dataclass(frozen=True)
class Bench:
    folder: Path
    rounds: int
    limit: float

    def race(self, contenders: Mapping[str, Contender]) -> dict[str, Run]:
        """The best run of each that finishes. They take turns, so all meet the same load."""
        runs: dict[str, list[Run]] = {name: [] for name in contenders}
        for _ in range(self.rounds):
            for name, done in list(runs.items()):
                if sum(run.seconds for run in done) < ENOUGH_SECONDS:
                    if run := contenders[name]():
                        done.append(run)
                    elif not done:
                        del runs[name]
        return {name: min(done, key=lambda run: run.seconds) for name, done in runs.items()}

    def process(self, command: Sequence[str], *, limited: bool = True) -> Run | None:
        """The CPU time and standard output of a whole process; None if it fails or overruns."""
        before = _children_seconds()
        try:
            output = subprocess.run(
                command,
                cwd=self.folder,
                capture_output=True,
                text=True,
                check=True,
                timeout=self.limit if limited else None,
            ).stdout
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            return None
        return Run(_children_seconds() - before, output)


def call(function: Callable[[], object]) -> Contender:
    """Times a call in this process."""

    def run() -> Run:
        start, calls = time.process_time(), 0
        while True:
            answer, calls = function(), calls + 1
            if (spent := time.process_time() - start) >= BATCH_SECONDS:
                return Run(spent / calls, answer)

    return run


def peak_megabytes(command: Sequence[str]) -> float:
    """Started from a small launcher, since a child's peak counts the memory it was forked with."""
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-c", launcher, *command]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 10**6


def require_equal(what: str, answers: Mapping[str, object]) -> None:
    if len(set(answers.values())) > 1:
        raise DisagreementError(f"{what}: {answers}")


def seconds(runs: Mapping[str, Run], name: str) -> str:
    return f"{runs[name].seconds:.3g}" if name in runs else "-"


def target(claim: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'}  {claim}", flush=True)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
