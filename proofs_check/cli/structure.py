"""`structure`: whether a model's optimal policies are threshold policies."""

from dataclasses import asdict
from textwrap import fill, wrap
from typing import Any

import click

from exact.core.numbers import human
from exact.model.structure.asking import MAX_PIECES
from exact.model.structure.asking import structure as judge
from exact.model.structure.results import Structure
from exact.model.structure.statements import STATEMENTS
from exact.model.structure.theorem import CLAIM
from proofs_check.cli.answers import print_answer
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import JSON, option, whole
from proofs_check.cli.outputs import Output
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import show, table, with_flags
from proofs_check.io.values import split_list
from proofs_check.problems import Problem

_INDENT: Any = {"initial_indent": "  ", "subsequent_indent": "  ", "break_on_hyphens": False}


@click.command()
@with_link(budget=False, bounds=False)
@option(
    "--statements",
    "LIST",
    "Judge only these statements about the optimal policies.",
    default=",".join(STATEMENTS),
)
@whole("--max-pieces", "Stop after this many segments of the delay-power curve.", MAX_PIECES)
@JSON
def structure(problem: Problem, output: Output, statements: str, max_pieces: int) -> None:
    """Judge whether a model's optimal policies are threshold policies, along its whole frontier.

    It also says whether the model meets the hypotheses of the threshold theorem, which
    `verify general-structure` shows.

    The exit status is 0 if each statement holds or is refuted, and 1 if one is undecided.
    """
    names, problem = split_list(statements, "--statements"), problem.as_model()
    limits = {"max_pieces": max_pieces, "max_digits": problem.max_digits}
    with progress("pieces") as advance:
        found = judge(problem.system, problem.allowed_loss, names, advance=advance, **limits)
    if output.as_json:
        print_answer("structure", problem, _fields(found))
    else:
        _show(found)
    raise SystemExit(1 if any(x.verdict == "undecided" for x in found.findings.values()) else 0)


def _show(found: Structure) -> None:
    rows: list[tuple[str, str, str]] = []
    for name, finding in found.findings.items():
        rows.append((name, finding.verdict, finding.statement))
        rows += (("", "", line) for line in wrap(with_flags(finding.reason), 78, **_INDENT))
    table(rows)
    show("\n" + fill(str(found.theorem), 100, break_on_hyphens=False))
    if found.pieces:
        walked = "1 piece" if found.pieces == 1 else f"{found.pieces} pieces"
        show(
            f"The check covered {walked} of this one model's frontier, at the max loss "
            f"{human(found.max_loss)}."
        )


def _fields(found: Structure) -> dict[str, Any]:
    findings = {
        name: asdict(finding) | {"reason": with_flags(finding.reason)}
        for name, finding in found.findings.items()
    }
    theorem = {"claim": CLAIM, **asdict(found.theorem)}
    return {"findings": findings, "pieces": found.pieces, "theorem": theorem}
