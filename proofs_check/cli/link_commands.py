"""The commands that solve, evaluate and simulate one link or model."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

import exact
from exact.core.files import replacing
from exact.core.frontier import FIRST_VERTICES
from exact.threshold.vertices import WHOLE_FRONTIER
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
from proofs_check.io.output.terminal import note, progress, show
from proofs_check.io.values import split_list
from proofs_check.problems import ModelAnswer, ModelProblem, Problem, as_model_problem
from proofs_check.studies import curve, dimensioning, optimum, own_policy, simulated
from proofs_check.studies.models import curve as model_curve
from proofs_check.studies.models import optimum as model_optimum
from proofs_check.studies.models import own_policy as model_policy
from proofs_check.studies.models import simulated as model_simulated
from proofs_check.studies.waits import LEVELS, WaitQuestion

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
    "--quantiles", "LIST", f"Give these quantiles of a packet's wait.  [`design`: {LEVELS}]"
)
_DISTRIBUTION = switch("--distribution", "List the wait's distribution up to the last quantile.")
_SLOTS = whole("--slots", "The number of slots that a simulation measures.", 10**6)

_INSTEAD = {
    "price": "For a model, give --budget; the answer has the prices.",
    "method threshold": "For a model, the methods are mdp and simplex.",
    "overflow": "For a model, give the buffer, and limit the packets lost with --max-loss.",
    **dict.fromkeys(("quantiles", "distribution"), "For a model, only the mean delay is known."),
}
"""The flags that a model does not take, each with what to do instead."""


@click.command()
@with_link()
@option(
    "--price", "B", "In place of a budget, minimize delay + B·power (B is a Lagrange multiplier)."
)
@choice(
    "--method",
    ("threshold", "mdp", "simplex"),
    "The default is threshold for a link and mdp for a model. The simplex is a slower, "
    "independent method for finite buffers.",
)
@switch(
    "--tables",
    "Also list π, y, g and f; with --price, the relative values; for a model, the table of rates.",
)
@_CERTIFICATE
@path("--export", "Write the linear program in the MPS format.")
@CSV
@LATEX
@PLOT
@TIME_LIMIT
@JSON
def solve(
    problem: Problem | ModelProblem,
    price: str | None,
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
    problem = as_model_problem(problem) if method == "mdp" else problem
    if isinstance(problem, ModelProblem):
        _refuse_for_model(price=price, **{"method threshold": method == "threshold"})
    program = None
    solved: optimum.Solved | model_optimum.Solved
    with progress("pivots") if method == "simplex" else nullcontext(None) as advance:
        simplex = {"time_limit": time_limit, "progress": advance and (lambda _: advance())}
        if isinstance(problem, ModelProblem):
            program = export and model_optimum.linear_program(problem)
            solved = model_optimum.solve(problem, tables, method or "mdp", **simplex)
        else:
            beta, way = number(price, "--price"), method or "threshold"
            solved = optimum.solve(problem, beta, tables, way, **simplex)
            program = export and solved.linear_program()
    if export and program:
        with replacing(export) as file:
            file.write(program)
    _save_certificate(certificate, solved.solution)
    present("solve", solved, as_json, csv, latex, plot)


@click.command()
@with_link(budget=False)
@whole(
    "--max-vertices",
    f"Stop after N vertices.  [default for a link: all if (M − 1)·Q ≤ {WHOLE_FRONTIER}, "
    f"else {FIRST_VERTICES}]",
)
@POINTS
@_MAX_DELAY
@CSV
@LATEX
@PLOT
@JSON
def frontier(
    problem: Problem | ModelProblem,
    max_vertices: int | None,
    points: int | None,
    max_delay: str | None,
    csv: Path | None,
    latex: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """List the vertices of the delay-power curve, or points on it, each with its thresholds."""
    with progress("points") as advance:
        trace: Any = model_curve.frontier if isinstance(problem, ModelProblem) else curve.frontier
        traced = trace(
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
    problem: Problem | ModelProblem,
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
    delay = number(max_delay, "--max-delay")
    designed: Any
    if isinstance(problem, ModelProblem):
        _refuse_for_model(overflow=overflow, quantiles=quantiles, distribution=distribution)
        designed = model_optimum.design(problem, delay)
    else:
        question = _wait_question(quantiles, bool(distribution or csv or latex), bool(plot))
        designed = dimensioning.design(problem, delay, number(overflow, "--overflow"), question)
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
    problem: Problem | ModelProblem,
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
    if isinstance(problem, ModelProblem):
        _refuse_for_model(quantiles=quantiles, distribution=distribution)
        rates = given_policy(problem.model, policy, thresholds, randomized, probability)
        present("evaluate", model_policy.score(problem, rates), as_json, csv, latex, plot)
        return
    given = given_policy(problem.link, policy, thresholds, randomized, probability)
    question = _wait_question(quantiles, bool(distribution or csv or latex), bool(plot))
    asked = quantiles is not None or question.listed or question.drawn
    scored = own_policy.score(problem, given, question if asked else None)
    present("evaluate", scored, as_json, csv, latex, plot)


@click.command()
@with_link()
@_POLICY
@_THRESHOLDS
@RANDOMIZED
@_PROBABILITY
@_SLOTS
@seed(0)
@JSON
def simulate(
    problem: Problem | ModelProblem,
    policy: Path | None,
    thresholds: str | None,
    randomized: int | None,
    probability: str | None,
    slots: int,
    seed: int,
    as_json: bool,
) -> None:
    """Simulate the link slot by slot, under the optimal policy for a budget or under your own."""
    if isinstance(problem, ModelProblem):
        rates = given_policy(problem.model, policy, thresholds, randomized, probability)
        present("simulate", model_simulated.simulate(problem, rates, slots, seed), as_json)
        return
    given = given_policy(problem.link, policy, thresholds, randomized, probability)
    present("simulate", simulated.simulate(problem, given, slots, seed), as_json)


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


def _refuse_for_model(**flags: object) -> None:
    if name := next((name for name, value in flags.items() if value not in (None, False)), None):
        raise exact.InputError(f"--{name} is only for a link that loses nothing. {_INSTEAD[name]}")


def _wait_question(quantiles: str | None, listed: bool, drawn: bool) -> WaitQuestion:
    levels = split_list(LEVELS if quantiles is None else quantiles, "--quantiles")
    return WaitQuestion([exact.rational(x, "--quantiles") for x in levels], listed, drawn)


def _save_certificate(
    path: Path | None, solution: exact.Solution | exact.Enclosure | ModelAnswer | None
) -> None:
    if path and solution:
        with replacing(path) as file:
            print(json.dumps(exact.certificate(solution), indent=2), file=file)
    elif path:
        note(f"No budget gives that delay, so {path} was not written.")
