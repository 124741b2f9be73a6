"""`delaypower lp`: any linear program, from an MPS file."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

import click

from exact.core.errors import LimitError
from exact.core.numbers import digits_of, human
from exact.lp import Result, read_mps, solve
from proofs_check.cli.options import JSON, PATH, TIME_LIMIT
from proofs_check.cli.outputs import print_document
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import note, show, table

_Vector = Mapping[str, Fraction] | None

MAX_JSON_DIGITS = 50_000_000

_IN_PYTHON = "In Python, exact.lp.solve has no such limit."
_MEANING = {
    "optimal": "The duals prove it, and were checked.",
    "infeasible": "The constraints, times these multipliers, add up to a contradiction (checked).",
    "unbounded": "From this feasible point, the objective improves for ever on the ray (checked).",
}


@click.command()
@click.argument(
    "file",
    type=PATH,
    metavar="FILE.mps",
    help="A linear program in fixed or free MPS, perhaps gzipped.",
)
@TIME_LIMIT
@JSON
def lp(file: Path, time_limit: float | None, as_json: bool) -> None:
    """Solve any linear program exactly, with a proof of the outcome.

    Decimals are taken exactly. A dual is the change in the objective per unit rise of its
    constraint's right-hand side. The tables leave out rows of zeros; --json lists everything.
    """
    program = read_mps(file)
    note(*program.notes)
    with progress("Pivots") as advance:
        result = solve(
            program,
            time_limit=time_limit,
            progress=lambda state: advance(label=f"{state.violated} bounds violated; pivots:"),
        )
    if as_json:
        _require_printable(result)
        print_document("lp", vars(result) | {"notes": program.notes})
    else:
        _show(result)


def _require_printable(result: Result) -> None:
    vectors = (field for field in vars(result).values() if isinstance(field, Mapping))
    digits = sum(digits_of(number) for vector in vectors for number in vector.values())
    if digits > MAX_JSON_DIGITS:
        raise LimitError(
            f"The answer has about {digits} digits, and the limit for --json is "
            f"{MAX_JSON_DIGITS}. Leave it out to see rounded values. {_IN_PYTHON}"
        )


def _show(result: Result) -> None:
    summary: list[tuple[str, str]] = [("status", result.status)]
    if result.objective is not None:
        summary.append(("objective", human(result.objective)))
    table(summary)
    if result.farkas is not None and not any(result.farkas.values()):
        show("A lower bound lies above its upper bound.")
        return
    show(_MEANING[result.status])
    _nonzeros(
        "variable", {"value": result.primal, "reduced cost": result.reduced_cost, "ray": result.ray}
    )
    _nonzeros("constraint", {"dual": result.dual, "multiplier": result.farkas})


def _nonzeros(subject: str, vectors: dict[str, _Vector]) -> None:
    columns = {title: vector for title, vector in vectors.items() if vector}
    rows = [
        (name, *(human(vector[name]) for vector in columns.values()))
        for name in next(iter(columns.values()), ())
        if any(vector[name] for vector in columns.values())
    ]
    if rows:
        show()
        table(rows, (subject, *columns))
