"""The entry point: the list of commands, and how a run ends."""

import os
import sys
import warnings
from collections import UserDict
from importlib import import_module
from typing import Any

import click

from exact.core.errors import InputError
from proofs_check.cli import signals
from proofs_check.io.output.terminal import complain, write_utf_8
from symbolic.errors import FormulaError

_NAMES = """verify derive formula solve frontier certify design evaluate simulate structure figures
    lp vectors check"""
"""The commands, in the order of the help. Each is in the module of its name."""


class _Commands(UserDict[str, Any]):
    """Loads only the command that is called, so that it starts at once."""

    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f"proofs_check.cli.{self.data[name]}"), name)


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> None:
        try:
            try:
                super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BaseException as error:
            status = _report(error)
            if status is None:
                raise
            raise SystemExit(status) from None


@click.group(
    cls=_Program,
    commands=_Commands({name: name for name in _NAMES.split()}),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(
    package_name="delaypower", message="delaypower %(version)s", help="Print the version."
)
def app() -> None:
    """An exact verifier for Liu, Chen and Letaief's delay-optimal scheduling over a fading link.

    The exit status is 0 for an answer, even "infeasible" or "the paper is wrong here". It is 1 if
    what was checked failed or is undecided, and 2 for bad input or a limit.
    """


def _report(error: BaseException) -> int | None:
    """Say what went wrong, and give the exit status. None is for an error that is not foreseen."""
    # gmpy2 and ctypes turn a signal that lands inside them into errors of their own.
    if signals.received() or isinstance(error, KeyboardInterrupt):
        _discard_output()
        return signals.exit_status()
    if isinstance(error, InputError | FormulaError):
        complain(str(error))
    elif isinstance(error, MemoryError):
        import traceback

        traceback.clear_frames(error.__traceback__)  # frees what filled the memory
        complain("The memory ran out. Ask for less at once, or allow the process more memory.")
    elif isinstance(error, OSError):
        _discard_output()
        if isinstance(error, BrokenPipeError):
            return 141
        complain(f"{error.strerror or error}.")
    else:
        return None
    return 2


def _discard_output() -> None:
    """Discard further output, or Python would fail again when it flushes at its exit."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def main(arguments: list[str] | None = None) -> None:
    write_utf_8()
    with signals.unwinding(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"openpyxl|scipy\.io")  # about styles and the like
        app(arguments, prog_name="delaypower")
