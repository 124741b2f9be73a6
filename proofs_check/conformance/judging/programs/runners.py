"""Asks a program, or a Python function in a process of its own, one case at a time.

After a crash, a hang or a line that is not an answer, the process is replaced, so that one bad
case cannot put the next out of step.
"""

import json
import math
import re
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Self

from exact import InputError
from exact.core.files import read_text
from exact.core.numbers import quoted
from proofs_check.conformance.judging import worker
from proofs_check.conformance.judging.programs.process import Process
from proofs_check.conformance.judging.replies import read_reply, request
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.answers import Answer, Fault
from proofs_check.conformance.kinds.case import AnyCase

TIMEOUT = 10.0
IMPORT_TIMEOUT = 60.0
_SHELL_CANNOT_RUN = () if sys.platform == "win32" else (126, 127)  # only POSIX reserves these
_ONE_LINE = "a reply is one line, and logs belong on standard error"
_VECTORS = r'\s*\{\s*"format":\s*"delaypower-vectors/'
MAX_HANGS = 5
# A program that has never answered is given up after so many hangs or stray lines, or starts.
_FRUITLESS_STOPS, _FRUITLESS_STARTS = 5, 25


class ProgramSolver:
    """A command that reads and writes JSON Lines. Call it with a case, inside a `with` block."""

    def __init__(self, command: str | list[str], fractions: bool, timeout: float) -> None:
        self.command, self.fractions, self.timeout = command, fractions, timeout
        self.notes: list[str] = []
        self._process: Process | None = None
        self._has_answered = self._needs_end_of_input = False
        self._starts = self._stops = self._hangs = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._drop(grace=0 if error else 1)

    def __call__(self, case: AnyCase) -> Answer | Fault:
        if self._hangs >= MAX_HANGS:
            return Fault("not run", f"it had hung on {MAX_HANGS} cases")
        if not self._has_answered and (
            self._stops >= _FRUITLESS_STOPS or self._starts >= _FRUITLESS_STARTS
        ):
            return Fault("not run", "it answered none of those before")
        reused = self._process is not None
        process = self._process or self._start()
        line = self._exchange(process, json.dumps(self._request(case)))
        if line is None:
            self._stops += 1
            self._hangs += 1
            self._drop()
            return Fault("timeout", f"it gave no answer in {self.timeout:g} s (--timeout)")
        if not line:
            status = self._drop(grace=1)
            if reused and status == 0:
                return self(case)  # it answers one case and ends, which is allowed
            return self._ended(status, process.last_words())
        return self._read(line, case)

    def _request(self, case: AnyCase) -> object:
        return request(case, self.fractions)

    def _start(self) -> Process:
        self._starts += 1
        self._process = Process(self.command)
        return self._process

    def _drop(self, grace: float = 0) -> int:
        process, self._process = self._process, None
        return process.stop(grace) if process else 0

    def _exchange(self, process: Process, text: str) -> str | None:
        process.send(text)
        if self._needs_end_of_input:
            process.end_input()
        line = process.receive(self.timeout)
        if line is None and self._may_be_buffering():
            process.end_input()
            if line := process.receive(min(self.timeout, 2)):
                self._needs_end_of_input = True
                self.notes.append(
                    "The program's first answer came only once its input had ended, so it was "
                    "started anew for each case. Flush after each line to be quicker."
                )
        if line and self._needs_end_of_input:
            self._drop()
        return line

    def _may_be_buffering(self) -> bool:
        return not (self._has_answered or self._needs_end_of_input)

    def _ended(self, status: int, words: str) -> Fault:
        if status in _SHELL_CANNOT_RUN and self._starts == 1 and isinstance(self.command, str):
            raise InputError(f"Cannot run {quoted(self.command)}: {words or status}.")
        how = f"with status {status}"
        if status < 0:
            with suppress(ValueError):
                how = f"on {signal.Signals(-status).name}"
        return Fault("crash", f"it ended {how} and gave no answer" + (words and f": {words}"))

    def _read(self, line: str, case: AnyCase) -> Answer | Fault:
        try:
            # Decimals stay text, so that none of their digits is lost.
            reply = json.loads(line, parse_float=str, parse_constant=str)
        except (ValueError, RecursionError):
            self._stops += 1
            self._drop()
            return Fault("garbage", f"it wrote {quoted(line)}, which is not JSON; {_ONE_LINE}")
        named = reply.get("id") if isinstance(reply, dict) else None
        if isinstance(named, str) and named != case.id:
            self._drop()
            return Fault("garbage", f"it answered {quoted(named)} when asked {case.id}")
        self._has_answered = True
        return read_reply(reply, case)


class PythonSolver(ProgramSolver):
    """The function `name` in the Python file `path`, served by `worker`."""

    def __init__(self, path: Path, name: str, fractions: bool, timeout: float) -> None:
        read_text(path)  # the usual message for a file that cannot be read
        # -P keeps the current folder off the import path; -B leaves no cache beside the file.
        command = [sys.executable, "-P", "-B", worker.__file__, str(path), name]
        super().__init__(command, fractions, timeout)
        self.path = path

    def _request(self, case: AnyCase) -> object:
        return super()._request(case), kind_of(case).keys

    def _start(self) -> Process:
        process, limit = super()._start(), max(self.timeout, IMPORT_TIMEOUT)
        greeting = process.receive(limit)
        if greeting == "{}":
            return process
        self._drop()
        if greeting is None:
            cause = f"importing it took over {limit:g} s (--timeout)"
        else:
            cause = json.loads(greeting)["error"] if greeting else "importing it ended the process"
        raise InputError(f"Cannot check {self.path}: {cause}.")

    def _may_be_buffering(self) -> bool:
        return False


def named_solver(
    target: str | None, command: str | None, fractions: bool, timeout: float | None
) -> ProgramSolver | None:
    """The command, or the function that `target` names as FILE.py:FUNC. None if it is a table."""
    seconds = TIMEOUT if timeout is None else timeout
    if not 0 < seconds <= math.inf:
        raise InputError(f"`timeout=` must be a positive number of seconds, but is {seconds:g}.")
    if target is None:
        return ProgramSolver(command or "", fractions, seconds)
    if named := re.fullmatch(r"(.+?\.py)::?(\w+)", target, re.DOTALL):
        return PythonSolver(Path(named[1]), named[2], fractions, seconds)
    if not Path(target).exists() and re.fullmatch(r"[\w./]{2,}:\w+", target):
        raise InputError(f"{quoted(target)} is no file. A function is named as FILE.py:FUNC.")
    if re.search(r"\.py(:.*)?$", target):
        raise InputError(f"Name the function too, as in {target.partition('.py')[0]}.py:solve.")
    if target.endswith(".json") and re.match(_VECTORS, read_text(Path(target))):
        raise InputError(
            f"{target} holds cases, not results. A file of cases goes after `vectors=`."
        )
    if target.endswith((".m", ".c", ".cpp", ".jl", ".R", ".exe")):
        raise InputError(f"{target} is no table. Give the command that runs it, with `run=`.")
    return None
