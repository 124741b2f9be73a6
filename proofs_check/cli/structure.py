"""`structure`: whether a model's optimal policies are threshold policies."""

import click

from exact.model.structure.asking import MAX_PIECES
from exact.model.structure.statements import STATEMENTS
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import JSON, option, whole
from proofs_check.cli.outputs import present
from proofs_check.io.output.progress import progress
from proofs_check.io.values import split_list
from proofs_check.problems import Problem, as_model_problem
from proofs_check.studies.structure import judge


@click.command()
@with_link(budget=False, bounds=False)
@option("--statements", "LIST", "Judge these statements.", default=",".join(STATEMENTS))
@whole("--max-pieces", "Stop after this many pieces of the frontier.", MAX_PIECES)
@JSON
def structure(problem: Problem, statements: str, max_pieces: int, as_json: bool) -> None:
    """Judge whether a model's optimal policies are threshold policies, along its whole frontier.

    It also says whether the model meets the hypotheses of the theorem general-structure.

    The exit status is 0 if each statement holds or is refuted, and 1 if one is undecided.
    """
    names = split_list(statements, "--statements")
    with progress("pieces") as advance:
        judged = judge(as_model_problem(problem), names, max_pieces, advance)
    present("structure", judged, as_json)
    raise SystemExit(0 if judged.decided else 1)
