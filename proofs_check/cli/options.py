"""Flags that mean the same in every command."""

from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from exact import InputError
from exact.core.numbers import finite_count, quoted, rational


def whole(flag: str, help: str) -> Any:
    """A flag for a count from 1 up, which may be typed as 1e6."""

    def parse(text: str) -> int:
        try:
            return finite_count(text, flag, least=1)
        except InputError:
            raise typer.BadParameter(
                f"{quoted(text)} is not a whole number from 1 to 1e30."
            ) from None

    return typer.Option(flag, parser=parse, metavar="N", help=help)


def option(flag: str, metavar: str, help: str, **settings: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, **settings)


def number(text: str | None, flag: str) -> Fraction | None:
    return None if text is None else rational(text, flag)


class Picture(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


# Its type and its default depend on the command.
SEED = option(
    "--seed", "N", "The same seed gives the same output.  [default: 0]", min=0, show_default=False
)
FORMAT_HELP = "The format of the output."

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Digits = Annotated[
    int | None, whole("--digits", "Give certified bounds with a relative gap of at most 10^-N.")
]
Points = Annotated[
    int | None,
    option(
        "--points",
        "N",
        "Take N points: for `frontier`, over the useful delays; otherwise budgets, evenly over "
        "--budget A,B or over the whole frontier.",
        min=1,
    ),
]
Seed = Annotated[int, SEED]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the table as CSV.")]
Latex = Annotated[
    Path | None, option("--latex", "FILE", "Write the table as LaTeX; for `verify`, the errata.")
]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw the result as .png, .svg or .pdf.")]
TimeLimit = Annotated[
    float | None,
    option(
        "--time-limit",
        "SECONDS",
        "Stop the simplex after this long.  [default: 300 for `solve`, inf for `lp`]",
    ),
]
Randomized = Annotated[
    int | None, option("--randomized", "STATE", "This state may also send at its threshold.")
]
