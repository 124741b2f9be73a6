"""`certify`: the check of a saved certificate."""

import json
from pathlib import Path

import click

import exact
from exact.checker import WORK_LIMIT
from exact.core.files import read_text
from proofs_check.cli.options import JSON, PATH, whole
from proofs_check.cli.outputs import print_document
from proofs_check.io.output.terminal import show
from proofs_check.studies.certified import show_certified

MAX_CERTIFICATE_BYTES = 192 * 2**20
"""That of a model's exact answer has two long numbers for each state."""


@click.command()
@click.argument("file", type=PATH, help="A file that --certificate wrote.")
@whole("--work-limit", "The most work allowed. The default is about a minute.", WORK_LIMIT)
@JSON
def certify(file: Path, work_limit: int, as_json: bool) -> None:
    """Check a certificate, with code that shares nothing with the solvers."""
    text = read_text(file, max_bytes=MAX_CERTIFICATE_BYTES)
    verdict = exact.certify(text, work_limit=work_limit)
    if as_json:
        print_document("certify", verdict._asdict())
    else:
        show(f"{'valid' if verdict.valid else 'not valid'}: {verdict.reason}")
        if verdict.valid:
            show_certified(json.loads(text))
    raise SystemExit(0 if verdict.valid else 1)
