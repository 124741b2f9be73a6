"""Flags that mean the same in every command."""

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


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Seed = Annotated[
    int, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same output.")
]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the table as CSV.")]
Latex = Annotated[Path | None, typer.Option("--latex", metavar="FILE", help="Write it as LaTeX.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw it: .png, .svg or .pdf.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        min=0,
        metavar="SECONDS",
        help="Stop the simplex after this long, or never with inf. For a link the default is 300.",
    ),
]
MaxDigits = Annotated[int, whole("--max-digits", "Refuse a longer exact answer.")]

Alpha = Annotated[
    str | None, typer.Option("--alpha", metavar="X", help="The chance of an arrival in a slot.")
]
Eta = Annotated[
    str | None, typer.Option("--eta", metavar="LIST", help="Each state's probability: 1/4,1/2,1/4.")
]
Power = Annotated[
    str | None,
    typer.Option(
        "--power",
        metavar="LIST",
        help="Each state's power, inf for an outage: 1,2,3 or 1,2,3mW or 0,3,inf dBm.",
    ),
]
Buffer = Annotated[
    str | None, typer.Option("--buffer", metavar="Q", help="The buffer's size.  [default: inf]")
]
Budget = Annotated[
    str | None,
    typer.Option("--budget", metavar="P", help="The mean power allowed: 4/5, 1.8mW or 2.5dBm."),
]
Normalize = Annotated[bool, typer.Option("--normalize", help="Rescale eta to sum to 1.")]
