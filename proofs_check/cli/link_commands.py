"""The commands that solve, evaluate and simulate one link or model."""

import json
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import exact
from exact.checker import WORK_LIMIT
from exact.core.files import read_text, replacing
from exact.core.frontier import FIRST_VERTICES
from exact.general.structure.results import MAX_PIECES
from exact.general.structure.statements import STATEMENTS
from exact.threshold.vertices import WHOLE_FRONTIER
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import (
    FORMAT_HELP,
    Csv,
    Json,
    Latex,
    Picture,
    Plot,
    Points,
    Randomized,
    Seed,
    TimeLimit,
    number,
    option,
    whole,
)
from proofs_check.cli.outputs import present, print_document
from proofs_check.io.inputs.policies import given_policy
from proofs_check.io.output.terminal import note, progress, show
from proofs_check.io.values import split_list
from proofs_check.problems import ModelAnswer, ModelProblem, Problem, as_model_problem
from proofs_check.studies import curve, dimensioning, optimum, own_policy, simulated
from proofs_check.studies.certified import show_certified
from proofs_check.studies.models import curve as model_curve
from proofs_check.studies.models import optimum as model_optimum
from proofs_check.studies.models import own_policy as model_policy
from proofs_check.studies.models import simulated as model_simulated
from proofs_check.studies.models.structure import judge
from proofs_check.studies.waits import LEVELS, WaitQuestion

PolicyFile = Annotated[
    Path | None,
    option("--policy", "FILE", "A file of thresholds, of the tables g and f, or of rates."),
]
Thresholds = Annotated[
    str | None,
    option(
        "--thresholds",
        "LIST",
        "A state sends when q + a exceeds its threshold: 0,1,4. With several rates: '0,1; 2,4'.",
    ),
]
Probability = Annotated[
    str | None,
    option("--probability", "X", "The probability that the randomized state sends there."),
]
Certificate = Annotated[
    Path | None, option("--certificate", "FILE", "Save a certificate that `certify` can check.")
]
MaxDelay = Annotated[
    str | None,
    option("--max-delay", "D", "Find the least power for this mean delay; `frontier` ends there."),
]
Quantiles = Annotated[
    str | None,
    option(
        "--quantiles", "LIST", f"Give these quantiles of a packet's wait.  [`design`: {LEVELS}]"
    ),
]
Distribution = Annotated[
    bool,
    typer.Option("--distribution", help="List the wait's distribution up to the last quantile."),
]
Slots = Annotated[int, whole("--slots", "The number of slots that a simulation measures.")]

MAX_CERTIFICATE_BYTES = 192 * 2**20
"""That of a model's exact answer has two long numbers for each state."""

_INSTEAD = {
    "price": "For a model, give --budget; the answer has the prices.",
    "method threshold": "For a model, the methods are mdp and simplex.",
    "overflow": "For a model, give the buffer, and limit the packets lost with --max-loss.",
    **dict.fromkeys(("quantiles", "distribution"), "For a model, only the mean delay is known."),
}
"""The flags that a model does not take, each with what to do instead."""


class Method(StrEnum):
    threshold = "threshold"
    mdp = "mdp"
    simplex = "simplex"


@with_link()
def solve(
    problem: Problem | ModelProblem,
    price: Annotated[
        str | None,
        option(
            "--price",
            "B",
            "In place of a budget, minimize delay + B·power (B is a Lagrange multiplier).",
        ),
    ] = None,
    method: Annotated[
        Method | None,
        typer.Option(
            help="The default is threshold for a link and mdp for a model. The simplex is a "
            "slower, independent method for finite buffers."
        ),
    ] = None,
    tables: Annotated[
        bool,
        typer.Option(
            "--tables",
            help="Also list π, y, g and f; with --price, the relative values; for a model, the "
            "table of rates.",
        ),
    ] = False,
    certificate: Certificate = None,
    export: Annotated[
        Path | None, option("--export", "FILE", "Write the linear program in the MPS format.")
    ] = None,
    csv: Csv = None,
    latex: Latex = None,
    plot: Plot = None,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Find the least mean delay within a power budget, and the policy that attains it."""
    problem = as_model_problem(problem) if method is Method.mdp else problem
    if isinstance(problem, ModelProblem):
        _refuse_for_model(price=price, **{"method threshold": method is Method.threshold})
    program = None
    solved: optimum.Solved | model_optimum.Solved
    with progress("pivots") if method is Method.simplex else nullcontext(None) as advance:
        simplex = {"time_limit": time_limit, "progress": advance and (lambda _: advance())}
        if isinstance(problem, ModelProblem):
            program = export and model_optimum.linear_program(problem)
            solved = model_optimum.solve(problem, tables, (method or Method.mdp).value, **simplex)
        else:
            beta, way = number(price, "--price"), method or Method.threshold
            solved = optimum.solve(problem, beta, tables, way, **simplex)
            program = export and solved.linear_program()
    if export and program:
        with replacing(export) as file:
            file.write(program)
    _save_certificate(certificate, solved.solution)
    present("solve", solved, as_json, csv, latex, plot)


@with_link(budget=False)
def frontier(
    problem: Problem | ModelProblem,
    max_vertices: Annotated[
        int | None,
        whole(
            "--max-vertices",
            f"Stop after N vertices.  [default for a link: all if (M − 1)·Q ≤ {WHOLE_FRONTIER}, "
            f"else {FIRST_VERTICES}]",
        ),
    ] = None,
    points: Points = None,
    max_delay: MaxDelay = None,
    csv: Csv = None,
    latex: Latex = None,
    plot: Plot = None,
    as_json: Json = False,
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


def certify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that --certificate wrote.")],
    work_limit: Annotated[
        int, whole("--work-limit", "The most work allowed. The default is about a minute.")
    ] = WORK_LIMIT,
    as_json: Json = False,
) -> None:
    """Check a certificate, with code that shares nothing with the solvers."""
    text = read_text(file, max_bytes=MAX_CERTIFICATE_BYTES)
    verdict = exact.certify(text, work_limit=work_limit)
    if as_json:
        print_document("certify", verdict._asdict())
    else:
        show(f"{'valid' if verdict.valid else 'not valid'}: {verdict.reason}")
        if verdict.valid:
            show_certified(json.loads(text))
    raise typer.Exit(0 if verdict.valid else 1)


@with_link()
def design(
    problem: Problem | ModelProblem,
    max_delay: MaxDelay = None,
    overflow: Annotated[
        str | None, option("--overflow", "E", "Find the least buffer B with Pr{q > B} ≤ E.")
    ] = None,
    quantiles: Quantiles = None,
    distribution: Distribution = False,
    certificate: Certificate = None,
    csv: Csv = None,
    latex: Latex = None,
    plot: Plot = None,
    as_json: Json = False,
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


@with_link()
def evaluate(
    problem: Problem | ModelProblem,
    policy: PolicyFile = None,
    thresholds: Thresholds = None,
    randomized: Randomized = None,
    probability: Probability = None,
    quantiles: Quantiles = None,
    distribution: Distribution = False,
    csv: Csv = None,
    latex: Latex = None,
    plot: Plot = None,
    as_json: Json = False,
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


@with_link()
def simulate(
    problem: Problem | ModelProblem,
    policy: PolicyFile = None,
    thresholds: Thresholds = None,
    randomized: Randomized = None,
    probability: Probability = None,
    slots: Slots = 10**6,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Simulate the link slot by slot, under the optimal policy for a budget or under your own."""
    if isinstance(problem, ModelProblem):
        rates = given_policy(problem.model, policy, thresholds, randomized, probability)
        present("simulate", model_simulated.simulate(problem, rates, slots, seed), as_json)
        return
    given = given_policy(problem.link, policy, thresholds, randomized, probability)
    present("simulate", simulated.simulate(problem, given, slots, seed), as_json)


@with_link(budget=False, bounds=False)
def structure(
    problem: Problem | ModelProblem,
    statements: Annotated[
        str, option("--statements", "LIST", "Judge these statements.")
    ] = ",".join(STATEMENTS),
    max_pieces: Annotated[
        int, whole("--max-pieces", "Stop after this many pieces of the frontier.")
    ] = MAX_PIECES,
    as_json: Json = False,
) -> None:
    """Judge whether a model's optimal policies are threshold policies, along its whole frontier.

    The exit status is 0 if each statement holds or is refuted, and 1 if one is undecided.
    """
    names = split_list(statements, "--statements")
    with progress("pieces") as advance:
        judged = judge(as_model_problem(problem), names, max_pieces, advance)
    present("structure", judged, as_json)
    raise typer.Exit(0 if judged.decided else 1)


def figures(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write to. It is made if need be.")
    ],
    format: Annotated[Picture, typer.Option(help=FORMAT_HELP)] = Picture.png,
    slots: Slots = 10**6,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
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
