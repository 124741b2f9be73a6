"""`vectors`: reference cases with certified answers."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from exact.core.bounds import checked_digits
from exact.core.errors import refuse_together
from exact.core.files import replacing
from proofs_check.cli.groups import with_cases
from proofs_check.cli.options import CSV, DIGITS, JSON, given, integer, option, path, switch
from proofs_check.cli.outputs import check_outputs
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import note, print_json

if TYPE_CHECKING:
    from proofs_check.conformance.cases.selection import Selection

_SUITE_DIGITS: dict[str | None, int] = {"long": 20, "infinite-models": 20}
"""The suites that have only bounds, with their default digits."""


@click.command()
@with_cases
@path("--output -o", "Write the cases as JSON.")
@CSV
@JSON
@DIGITS
@switch("--schema", "Print the JSON Schema of a file of cases.")
@option("--jobs", "N", "The number of processes.  [default: one per core]", type=integer(1, 1024))
@option("--scheduler", "ADDRESS", "Run on the workers of the Dask scheduler at this address.")
def vectors(
    selection: "Selection",
    output: Path | None,
    csv: Path | None,
    as_json: bool,
    digits: int | None,
    schema: bool,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Write reference cases with certified answers: a fixed suite, a grid or a random sample.

    If no file is named and standard output is redirected, the JSON goes there.
    """
    from proofs_check import conformance
    from proofs_check.conformance.vectors import writing

    if schema:
        refuse_together(
            selection.given() + given(output=output, csv=csv, digits=digits), "--schema"
        )
        print_json(conformance.schema())
        return
    refuse_together(given(jobs=jobs) if scheduler is not None else [], "--scheduler")
    check_outputs({"output": output, "csv": csv}, [selection.file])
    printed = as_json or not (output or csv or sys.stdout.isatty())
    chosen = selection.choose()
    note(*chosen.notes)
    with ExitStack() as stack:
        streams: list[IO[str]] = [stack.enter_context(replacing(output))] if output else []
        counts = writing.write_vectors(
            chosen.cases,
            chosen.about,
            digits=checked_digits(digits) if digits else _SUITE_DIGITS.get(selection.suite),
            as_json=[*streams, sys.stdout] if printed else streams,
            as_csv=stack.enter_context(replacing(csv)) if csv else None,
            jobs=jobs,
            scheduler=scheduler,
            advance=stack.enter_context(progress("cases", len(chosen.cases))),
        )
    if not printed:
        writing.show_counts(chosen.cases, counts)
    if not (printed or output or csv):
        note("Nothing was saved. Add --output FILE.json, --csv FILE.csv or --json.")
