"""`check`: a user's implementation, compared with the exact answers."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from exact import InputError
from exact.core.errors import refuse_together
from proofs_check.cli.groups import with_cases
from proofs_check.cli.options import JSON, given, option, path, switch
from proofs_check.cli.outputs import print_document
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import note

if TYPE_CHECKING:
    from proofs_check.conformance.cases.selection import Selection


@click.command()
@click.argument(
    "target",
    required=False,
    metavar="[FILE.py:FUNC | TABLE]",
    help="A Python function, or a table of results.",
)
@with_cases
@option("--run", "CMD", "Check this program, which reads cases and writes answers as JSON Lines.")
@option(
    "--tolerance", "X", "A delay may be off by X·(max(1, delay) + price·budget).", default="1e-6"
)
@switch("--fractions", "Give the implementation exact fractions, not floats.")
@option("--timeout", "SECONDS", "How long to wait for each answer.  [default: 10]", type=float)
@click.option(
    "--shrink/--no-shrink",
    default=True,
    show_default=True,
    help="After a failure, look for a smaller failing case.",
)
@option("--delay-column", "NAME", "The table's column of delays.")
@option(
    "--column", "ROLE=NAME", "Name any other column of the table, as in budget=Pavg.", multiple=True
)
@path("--vectors", "Take the cases from a file that `vectors` wrote.")
@JSON
def check(
    selection: "Selection",
    target: str | None,
    run: str | None,
    tolerance: str,
    fractions: bool,
    timeout: float | None,
    shrink: bool,
    delay_column: str | None,
    column: tuple[str, ...],
    vectors: Path | None,
    as_json: bool,
) -> None:
    """Compare an implementation with the exact answers.

    Give a Python function FUNC(alpha, eta, P, Q, p_max), a program with --run, or a saved table
    of results with flags for the inputs that it lacks. For a model, the function is
    FUNC(arrivals, channel, power, buffer, error, budget, max_loss), and for an MDP it is
    FUNC(transitions, costs, discount). A simulator gives `stderr` beside `delay`, and is judged
    statistically.

    The exit status is 0 only if every case passes.
    """
    from proofs_check.conformance.judging import rendering, summary
    from proofs_check.conformance.judging.criteria import TOLERANCE, checked_tolerance
    from proofs_check.conformance.judging.programs import runners
    from proofs_check.conformance.judging.saved import result_tables
    from proofs_check.conformance.judging.saved.result_columns import named_columns

    allowed = checked_tolerance(tolerance, "--tolerance")
    if (target is None) == (run is None) or not (target or run or "").strip():
        raise InputError("Give one thing to check: FILE.py:FUNC, --run CMD, or a table of results.")
    if solver := runners.named_solver(target, run, fractions, timeout):
        refuse_together(given(column=column or None, delay_column=delay_column), "a program")
        cases, about, notes = selection.choose(vectors)
        note(*notes)
        cache = _hypothesis_cache_elsewhere() if shrink else nullcontext()
        with solver, cache, progress("cases", len(cases)) as advance:
            report = summary.question(solver, cases, allowed, not fractions, shrink, advance)
        note(*solver.notes)
        repeat = ["check", *([target] if target else ["--run", run or ""])]
        repeat += ["--fractions"] if fractions else []
        repeat += [] if allowed == TOLERANCE else ["--tolerance", tolerance]
        repeat += [] if timeout is None else ["--timeout", f"{timeout:g}"]
        repeat += ["--no-shrink"]
    else:
        refuse_together(given(fractions=fractions, timeout=timeout), "a table")
        path, columns = Path(target or ""), named_columns(list(column), delay_column)
        if vectors or selection.names_cases():
            cases, _, notes = selection.choose(vectors)
            note(*notes)
            results = result_tables.read_answers(path, cases, columns)
        else:
            results = result_tables.read_results(path, selection, columns)
        note(*results.notes, results.columns_text)
        with progress("rows", len(results.rows)) as advance:
            report = results.judge(allowed, advance)
        about, repeat = {"source": "table", "columns": results.columns}, ["solve"]
    if as_json:
        print_document("check", about | rendering.report_json(report, allowed, repeat))
    else:
        rendering.show_report(report, allowed, repeat)
    raise SystemExit(0 if report else 1)


@contextmanager
def _hypothesis_cache_elsewhere() -> Iterator[None]:
    """Give Hypothesis a temporary folder, so that it leaves no cache in the user's."""
    from hypothesis.configuration import set_hypothesis_home_dir

    with tempfile.TemporaryDirectory(prefix="delaypower-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)
