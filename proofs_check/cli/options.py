"""Flags that mean the same in every command."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any, TypeAlias

import click

from exact.core.errors import InputError
from exact.core.numbers import finite_count, quoted, rational
from exact.core.quantiles import LEVELS

Decorator: TypeAlias = Callable[[Callable[..., None]], Callable[..., None]]

PICTURES = ("png", "svg", "pdf")
PATH = click.Path(readable=False, path_type=Path)


def integer(least: int | None = None, most: int | None = None) -> Callable[[object], int | None]:
    """The type of an integer, which may be typed as 3.0, since programs often print it so."""
    return lambda text: click.IntRange(least, most)(click.INT(re.sub(r"\.0+$", "", str(text))))


def option(flags: str, metavar: str, help: str, **settings: Any) -> Decorator:
    """`flags` may list several spellings, and the parameter's name."""
    return click.option(*flags.split(), metavar=metavar, help=help, show_default=True, **settings)


def switch(flags: str, help: str) -> Decorator:
    return click.option(*flags.split(), is_flag=True, help=help)


def path(flags: str, help: str, metavar: str = "FILE") -> Decorator:
    return option(flags, metavar, help, type=PATH)


def choice(flag: str, names: tuple[str, ...], help: str, **settings: Any) -> Decorator:
    kind = click.Choice(names, case_sensitive=False)
    return option(flag, "|".join(names), help, type=kind, **settings)


def whole(flag: str, help: str, default: int | None = None) -> Decorator:
    """A flag for a count from 1 up, which may be typed as 1e6."""

    def parse(text: str) -> int:
        try:
            return finite_count(text, flag, least=1)
        except InputError:
            raise ValueError(f"{quoted(text)} is not a whole number from 1 to 1e30.") from None

    return option(flag, "N", help, type=parse, default=default)


def seed(default: int | None) -> Decorator:
    help = "The same seed gives the same output.  [default: 0]"
    return click.option("--seed", metavar="N", help=help, type=integer(0), default=default)


def number(flag: str, metavar: str, help: str) -> Decorator:
    """A flag for an exact number. The command gets a `Fraction`, or None."""

    def parse(_context: object, _parameter: object, text: str | None) -> Fraction | None:
        return None if text is None else rational(text, flag)

    return option(flag, metavar, help, callback=parse)


def together(*flags: Decorator) -> Decorator:
    """One decorator for several flags, which the help lists in this order."""
    return lambda command: reduce(lambda inner, flag: flag(inner), reversed(flags), command)


def given(**values: object) -> list[str]:
    """The names of the flags that the user gave."""
    return [name for name, value in values.items() if value is not None and value is not False]


FORMAT_HELP = "The format of the output."

JSON = switch("--json as_json", "Print one JSON document.")
DIGITS = whole(
    "--digits", "Give proved bounds with a relative gap of at most 10^-N, not exact fractions."
)
POINTS = option(
    "--points",
    "N",
    "Take N points. `frontier` spreads them over the useful part of its curve. Other commands "
    "take N evenly spaced budgets, between the two of --budget A,B or along the whole curve.",
    type=integer(1),
)
CSV = path("--csv", "Write the table as CSV.")
LATEX = path("--latex", "Write the table as LaTeX. For `verify`, write the errata.")
OUTPUTS = together(CSV, LATEX, path("--plot", "Draw the result as .png, .svg or .pdf."), JSON)
COQ = together(
    switch("--coq", "Have Coq check the proof too. It needs coqc."),
    path("--coq-folder", "Run --coq, and keep Coq's files in this folder.", "FOLDER"),
)
TIME_LIMIT = option(
    "--time-limit",
    "SECONDS",
    "Stop the simplex method after this long.  [default: 300 for `solve`, inf for `lp`]",
    type=float,
)
RANDOMIZED = option(
    "--randomized",
    "STATE",
    "This channel state also sends, at random, when the packets waiting equal its threshold.",
    type=integer(),
)
CERTIFICATE = path("--certificate", "Save a proof of the answer, which `certify` can check.")
MAX_DELAY = number(
    "--max-delay",
    "D",
    "The largest mean delay, in slots. `design` finds the least power for it, "
    "and `frontier` ends there.",
)
QUANTILES = option(
    "--quantiles",
    "LIST",
    f"Give these quantiles of a packet's wait, in place of {','.join(LEVELS)}.",
)
WAITS = together(
    QUANTILES, switch("--distribution", "List the wait's distribution up to the last quantile.")
)
SLOTS = whole("--slots", "The number of slots that a simulation measures.", 10**6)
