"""The commands that solve, evaluate and simulate one link or model."""

from __future__ import annotations

import json
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import exact
from exact.core.files import replacing
from exact.core.frontier import FIRST_VERTICES
from exact.core.quantiles import LEVELS
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import (
    CSV,
    FORMAT_HELP,
    JSON,
    LATEX,
    PATH,
    PICTURES,
    PLOT,
    POINTS,
    RANDOMIZED,
    TIME_LIMIT,
    choice,
    number,
    option,
    path,
    seed,
    switch,
    whole,
)
from proofs_check.cli.outputs import present, print_document
from proofs_check.io.inputs.policies import given_policy
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import show
from proofs_check.io.values import split_list
from proofs_check.problems import Problem, as_model_problem
from proofs_check.studies.study import view_of

if TYPE_CHECKING:
    from proofs_check.studies.waits import WaitQuestion


_POLICY = path("--policy", "A file of thresholds, of the tables g and f, or of rates.")
_THRESHOLDS = option(
    "--thresholds",
    "LIST",
    "A state sends when q + a exceeds its threshold: 0,1,4. With several rates: '0,1; 2,4'.",
)
_PROBABILITY = option(
    "--probability", "X", "The probability that the randomized state sends there."
)
_CERTIFICATE = path("--certificate", "Save a certificate that `certify` can check.")
_MAX_DELAY = option(
    "--max-delay", "D", "Find the least power for this mean delay; `frontier` ends there."
)
_QUANTILES = option(
    "--quantiles",
    "LIST",
    f"Give these quantiles of a packet's wait, in place of {','.join(LEVELS)}.",
)
_DISTRIBUTION = switch("--distribution", "List the wait's distribution up to the last quantile.")
_SLOTS = whole("--slots", "The number of slots that a simulation measures.", 10**6)


@click.command()
@with_link()
@option(
    "--price", "B", "In place of a budget, minimize delay + B·power (B is a Lagrange multiplier)."
)
@option("--loss-price", "C", "With --price, also charge C for the share of the packets lost.")
@choice(
    "--method",
    ("threshold", "mdp", "simplex"),
    "The default is threshold for a link and mdp for a model. The simplex is a slower, "
    "independent method for finite buffers.",
)
@switch(
    "--tables",
    "Also list π, y, g and f, or a model's table of rates; with --price, the relative values.",
)
@_CERTIFICATE
@path("--export", "Write the linear program in the MPS format.")
@CSV
@LATEX
@PLOT
@TIME_LIMIT
@JSON
def solve(
    problem: Problem,
    price: str | None,
    loss_price: str | None,
    method: str | None,
    tables: bool,
    certificate: Path | None,
    export: Path | None,
    csv: Path | None,
    latex: Path | None,
    plot: Path | None,
    time_limit: float | None,
    as_json: bool,
) -> None:
    """Find the least mean delay within a power budget, and the policy that attains it."""
    from proofs_check.studies import optimum

    problem = as_model_problem(problem) if method == "mdp" or loss_price else problem
    view, beta = view_of(problem), number(price, "--price")
    # A program that is too large to export is refused before the work, if its budget is known.
    program = view.linear_program(problem.required_budget()) if export and beta is None else None
    options: dict[str, Any] = {"price": beta, "method": method, "time_limit": time_limit}
    options["loss_price"] = number(loss_price, "--loss-price")
    with progress("pivots" if method == "simplex" else "solving") as advance:
        if method == "simplex":
            options["progress"] = lambda _: advance()
        given = {name: value for name, value in options.items() if value is not None}
        solved = optimum.solve(problem, tables, **given)
    if export:
        program = program or solved.view.linear_program(solved.solution.budget)
        with replacing(export) as file:
            file.write(program)
    _save_certificate(certificate, solved.solution)
    present("solve", solved, as_json, csv, latex, plot)


@click.command()
@with_link(budget=False)
@whole(
    "--max-vertices",
    f"Stop after N vertices.  [default: all, or {FIRST_VERTICES} of a very long frontier]",
)
@POINTS
@_MAX_DELAY
@CSV
@LATEX
@PLOT
@JSON
def frontier(
    problem: Problem,
    max_vertices: int | None,
    points: int | None,
    max_delay: str | None,
    csv: Path | None,
    latex: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """List the vertices of the delay-power curve, or points on it, each with its thresholds."""
    from proofs_check.studies import curve

    with progress("points") as advance:
        traced = curve.frontier(
            problem,
            max_vertices=max_vertices,
            points=points,
            max_delay=number(max_delay, "--max-delay"),
            drawn=bool(plot),
            advance=advance,
        )
    present("frontier", traced, as_json, csv, latex, plot)


@click.command()
@with_link()
@_MAX_DELAY
@option("--overflow", "E", "Find the least buffer B with Pr{q > B} ≤ E.")
@_QUANTILES
@_DISTRIBUTION
@_CERTIFICATE
@CSV
@LATEX
@PLOT
@JSON
def design(
    problem: Problem,
    max_delay: str | None,
    overflow: str | None,
    quantiles: str | None,
    distribution: bool,
    certificate: Path | None,
    csv: Path | None,
    latex: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Size a link: the power for a mean delay or a loss, the buffer, and how long packets wait."""
    from proofs_check.studies import dimensioning

    question = _wait_question(problem, quantiles, distribution, csv or latex, plot, unasked=True)
    limits = number(max_delay, "--max-delay"), number(overflow, "--overflow")
    with progress("designing"):
        designed = dimensioning.design(problem, *limits, question)
    _save_certificate(certificate, designed.solution)
    present("design", designed, as_json, csv, latex, plot)


@click.command()
@with_link()
@_POLICY
@_THRESHOLDS
@RANDOMIZED
@_PROBABILITY
@_QUANTILES
@_DISTRIBUTION
@CSV
@LATEX
@PLOT
@JSON
def evaluate(
    problem: Problem,
    policy: Path | None,
    thresholds: str | None,
    randomized: int | None,
    probability: str | None,
    quantiles: str | None,
    distribution: bool,
    csv: Path | None,
    latex: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Evaluate your own policy, compare it with the optimum, and find how long packets wait."""
    from proofs_check.studies import own_policy

    given = given_policy(problem.system, policy, thresholds, randomized, probability)
    question = _wait_question(problem, quantiles, distribution, csv or latex, plot, unasked=False)
    with progress("evaluating"):
        scored = own_policy.score(problem, given, question)
    present("evaluate", scored, as_json, csv, latex, plot)


@click.command()
@with_link()
@_POLICY
@_THRESHOLDS
@RANDOMIZED
@_PROBABILITY
@_QUANTILES
@_SLOTS
@seed(0)
@JSON
def simulate(
    problem: Problem,
    policy: Path | None,
    thresholds: str | None,
    randomized: int | None,
    probability: str | None,
    quantiles: str | None,
    slots: int,
    seed: int,
    as_json: bool,
) -> None:
    """Simulate the link slot by slot, under the optimal policy for a budget or under your own."""
    from proofs_check.studies import simulated

    given = given_policy(problem.system, policy, thresholds, randomized, probability)
    with progress("simulating"):
        run = simulated.simulate(problem, given, slots, seed, _levels(quantiles))
    present("simulate", run, as_json)


@click.command()
@click.argument(
    "folder", type=PATH, metavar="DIR", help="The folder to write to. It is made if need be."
)
@choice("--format", PICTURES, FORMAT_HELP, default="png")
@_SLOTS
@seed(0)
@JSON
def figures(folder: Path, format: str, slots: int, seed: int, as_json: bool) -> None:
    """Draw the paper's two result figures, and write their data as CSV."""
    from proofs_check.studies import paper_figures

    with progress("simulating", paper_figures.SIMULATIONS) as advance:
        results = paper_figures.compute(slots, seed, advance)
    files = [str(path) for path in paper_figures.write(results, folder, format)]
    if as_json:
        print_document("figures", {"files": files})
    else:
        show("\n".join(files))


def _wait_question(
    problem: Problem,
    quantiles: str | None,
    distribution: bool,
    sheet: Path | None,
    plot: Path | None,
    unasked: bool,
) -> WaitQuestion | None:
    """Where the wait leads, a file asks for it too, and `unasked` gives it in any case."""
    from proofs_check.studies.waits import WaitQuestion

    by_default = view_of(problem).leads_with_waits and (unasked or sheet or plot)
    if not (by_default or distribution or quantiles is not None):
        return None
    return WaitQuestion(_levels(quantiles), listed=bool(distribution or sheet), drawn=bool(plot))


def _levels(quantiles: str | None) -> list[Fraction]:
    typed = LEVELS if quantiles is None else split_list(quantiles, "--quantiles")
    return [exact.rational(level, "--quantiles") for level in typed]


def _save_certificate(path: Path | None, solution: Any) -> None:
    if path:
        with replacing(path) as file:
            print(json.dumps(exact.certificate(solution), indent=2), file=file)
