"""Timing, and the check that answers are equal."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

ENOUGH_SECONDS = 5  # a contender that has used this much gets no further round
BATCH_SECONDS = 0.02  # a quicker call is repeated until it has used this much

DELAYPOWER = [sys.executable, "-c", "from proofs_check.__main__ import run; run()"]
# Keeps compiled modules in the scratch folder, whether or not the checkout may hold them.
BYTECODE = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": "bytecode"}

Answer = Fraction | str  # the optimal value, or "infeasible" or "unbounded"
STOPPED = object()  # the answer of a run that reached the limit; its time is a lower bound


class Run(NamedTuple):
    seconds: float
    answer: object


Contender = Callable[[], Run | None]  # None: it failed


class DisagreementError(Exception):
    """Two exact solvers gave different answers."""


@dataclass(frozen=True)
class Bench:
    folder: Path
    rounds: int
    limit: float

    def race(self, contenders: Mapping[str, Contender]) -> dict[str, Run]:
        """The best run of each that does not fail. They take turns, so all meet the same load."""
        runs: dict[str, list[Run]] = {name: [] for name in contenders}
        for _ in range(self.rounds):
            for name, done in list(runs.items()):
                spent = sum(run.seconds for run in done)
                if spent < ENOUGH_SECONDS and not any(run.answer is STOPPED for run in done):
                    if run := contenders[name]():
                        done.append(run)
                    elif not done:
                        del runs[name]
        return {
            name: min(done, key=lambda run: (run.answer is STOPPED, run.seconds))
            for name, done in runs.items()
        }

    def process(self, command: Sequence[str]) -> Run:
        """The CPU time and standard output of a whole process, which has to succeed."""
        try:
            return self._run(command, None)
        except subprocess.CalledProcessError as error:
            sys.exit(f"{' '.join(command)} failed:\n{error.stderr}")

    def peer(self, command: Sequence[str], read: Callable[[Run], Run | None]) -> Run | None:
        """Like `process`, but it may fail or be stopped. `read` turns its output into an answer."""
        try:
            run = self._run(command, self.limit)
        except subprocess.CalledProcessError:
            return None
        return run if run.answer is STOPPED else read(run)

    def warm_up(self) -> None:
        """Compile what the timed processes import, as installing a wheel would have."""
        self.process([sys.executable, "-c", "import sympy, exact.lp17"])
        self.process([*DELAYPOWER, "--version"])

    def _run(self, command: Sequence[str], limit: float | None) -> Run:
        before, output = children_seconds(), STOPPED
        with suppress(subprocess.TimeoutExpired):
            output = subprocess.run(
                command,
                cwd=self.folder,
                env=os.environ | BYTECODE,
                capture_output=True,
                text=True,
                check=True,
                timeout=limit,
            ).stdout
        return Run(children_seconds() - before, output)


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
    if len(set(answers.values()) - {STOPPED}) > 1:
        raise DisagreementError(f"{what}: {answers}")


def seconds(runs: Mapping[str, Run], name: str) -> str:
    if name not in runs:
        return "-"
    return f"{'> ' * (runs[name].answer is STOPPED)}{runs[name].seconds:.3g}"


def finished(runs: Mapping[str, Run], name: str) -> bool:
    return name in runs and runs[name].answer is not STOPPED


def target(claim: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'}  {claim}", flush=True)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
