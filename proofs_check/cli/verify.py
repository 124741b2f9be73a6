"""`verify`: a verdict on each of the paper's claims."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from exact import InputError
from exact.core.files import replacing
from proofs_check.cli.options import COQ, JSON, LATEX, integer, option, path, seed, switch
from proofs_check.cli.outputs import check_outputs
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import note, print_json

if TYPE_CHECKING:
    from proofs_check.verification.results import Ledger


@click.command()
@click.argument(
    "ids",
    nargs=-1,
    metavar="[ID]...",
    help="Show these claims in full, such as eq22, lemma1 or theorem2.",
)
@switch("--all every_claim", "List every claim with its verdict.")
@switch("--obligations", "Show claims in full, with their symbols and every step of their proofs.")
@path("--erratum", "Write a short letter to the authors.", "FILE.tex")
@path("--html", "Write the report as a web page.")
@LATEX
@path("--markdown", "Write the errata as Markdown.")
@option("--instances", "N", "Test each claim on N random instances.", type=integer(), default=20)
@option(
    "--size",
    "N",
    "Check identities for up to N channel states and a buffer of N. It is 2 or 3.",
    type=integer(),
    default=2,
)
@COQ
@seed(0)
@JSON
def verify(
    ids: tuple[str, ...],
    every_claim: bool,
    obligations: bool,
    erratum: Path | None,
    html: Path | None,
    latex: Path | None,
    markdown: Path | None,
    instances: int,
    size: int,
    coq: bool,
    coq_folder: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    """Judge the paper's equations, theorems and prose claims, and say what is wrong.

    Exit status 0 means that every claim was decided, whether it is right or wrong, and that
    Coq, if it was asked, proved each claim that it covers.
    """
    from proofs_check.verification import verification
    from proofs_check.verification.report import console

    wanted = verification.select(ids)
    if erratum and ids:
        raise InputError("The letter speaks for the whole paper, so --erratum takes no ids.")
    reports = {"html": html, "latex": latex, "markdown": markdown}
    check_outputs({**reports, "erratum": erratum})
    with ExitStack() as stack:
        # Opened first, so that a path that cannot be written is refused before the work.
        files = {
            kind: stack.enter_context(replacing(path)) for kind, path in reports.items() if path
        }
        steps = len(wanted) + (_covered_by_coq(wanted) if coq or coq_folder else 0)
        with progress("verifying", steps) as advance:
            ledger = verification.verify(
                wanted,
                instances=instances,
                size=size,
                seed=seed,
                progress=lambda claim_id: advance(label=claim_id),
                coq=coq,
                coq_folder=coq_folder,
            )
        for kind, file in files.items():
            file.write(_report(kind, ledger))
        is_complete = not erratum or _write_letter(erratum, ledger)
    if as_json:
        print_json(ledger.to_json())
    elif every_claim:
        console.show_every_claim(ledger)
    elif ids or obligations:
        console.show_in_full(ledger, obligations=obligations)
    else:
        console.show_findings(ledger)
    raise SystemExit(0 if ledger.decided and is_complete else 1)


def _covered_by_coq(wanted: list[str]) -> int:
    from proofs_check.coq.coverage import FILE_OF

    count = len(FILE_OF.keys() & wanted)
    if not count:
        note("Coq covers none of these claims.")
    return count


def _report(kind: str, ledger: "Ledger") -> str:
    from proofs_check.verification.report.latex import latex_errata
    from proofs_check.verification.report.markdown import markdown_errata
    from proofs_check.verification.report.web_page import html_report

    return {"html": html_report, "latex": latex_errata, "markdown": markdown_errata}[kind](ledger)


def _write_letter(path: Path, ledger: "Ledger") -> bool:
    from proofs_check.verification.report import letter

    if not letter.can_be_written(ledger):
        note(f"Some claims are not settled, so {path} was not written.")
        return False
    with replacing(path) as file:
        file.write(letter.erratum_letter(ledger))
    return True
