"""Flags that mean the same in every command."""

import inspect
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from exact import InputError
from exact.numbers import finite_count, quoted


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


class Picture(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


# The type or the default of these depends on the command.
SEED = option(
    "--seed", "N", "The same seed gives the same output.  [default: 0]", min=0, show_default=False
)
THRESHOLDS = option(
    "--thresholds", "LIST", "One for each state, which sends when q + a exceeds it: 0,1,4."
)
FORMAT_HELP = "The format of the output."

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Seed = Annotated[int, SEED]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the table as CSV.")]
Latex = Annotated[
    Path | None, option("--latex", "FILE", "Write the table as LaTeX; for `verify`, the errata.")
]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw it: .png, .svg or .pdf.")]
TimeLimit = Annotated[
    float | None,
    option(
        "--time-limit",
        "SECONDS",
        "Stop the simplex after this long.  [default: 300 for `solve`, inf for `lp`]",
    ),
]
MaxDigits = Annotated[int, whole("--max-digits", "Refuse a longer exact answer.")]
Randomized = Annotated[
    int | None, option("--randomized", "STATE", "This state may also send at its threshold.")
]

_ALPHA = "The chance of an arrival in a slot."
_BUFFER = "The buffer's size."
_BUDGET = "The mean power allowed: 4/5, 1.8mW or 2.5dBm."
Alpha = Annotated[str | None, option("--alpha", "X", _ALPHA)]
Alphas = Annotated[str | None, option("--alpha", "LIST", f"{_ALPHA} One or more.")]
Buffer = Annotated[str | None, option("--buffer", "Q", f"{_BUFFER}  [default: inf]")]
Buffers = Annotated[
    str | None, option("--buffer", "LIST", f"{_BUFFER} One or more.  [default: inf]")
]
_BUDGET_FLAGS = ("--budget", "--pmax", "--p-max")
Budget = Annotated[str | None, typer.Option(*_BUDGET_FLAGS, metavar="P", help=_BUDGET)]
Budgets = Annotated[
    str | None, typer.Option(*_BUDGET_FLAGS, metavar="LIST", help=f"{_BUDGET} One or more.")
]
Eta = Annotated[str | None, option("--eta", "LIST", "Each state's probability: 1/4,1/2,1/4.")]
Power = Annotated[
    str | None,
    option(
        "--power", "LIST", "Each state's power, inf for an outage: 1,2,3 or 1,2,3mW or 0,3,inf dBm."
    ),
]
Unit = Annotated[
    str | None, option("--unit", "UNIT", "The unit of bare powers: W, mW, uW, nW, dBm or dBW.")
]
Normalize = Annotated[bool, typer.Option("--normalize", help="Rescale eta to sum to 1.")]
EtaColumn = Annotated[
    str | None, option("--eta-column", "NAME", "The link file's column of probabilities.")
]
PowerColumn = Annotated[
    str | None, option("--power-column", "NAME", "The link file's column of powers.")
]


def set_parameters(command: Any, parameters: list[inspect.Parameter]) -> None:
    """Show Typer these parameters in place of a wrapper's own `**arguments`."""
    command.__signature__ = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
