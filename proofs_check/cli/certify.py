"""`certify`: the check of a saved certificate."""

import json
from pathlib import Path
from textwrap import fill, shorten
from typing import Any

import click

from exact.checker import WORK_LIMIT
from exact.core.files import read_text
from exact.core.numbers import extended, human, literal_text
from exact.summaries import Lines
from proofs_check.cli.options import COQ, JSON, PATH, whole
from proofs_check.cli.outputs import print_document
from proofs_check.coq.certificates import verdicts
from proofs_check.io.output.terminal import show, table

MAX_CERTIFICATE_BYTES = 192 * 2**20
"""The certificate of a model's exact answer has two long numbers for each state."""

_SYSTEM = ("alpha", "eta", "arrivals", "channel", "power", "error", "buffer")
_STATED = (*_SYSTEM, "budget", "max_loss", "max_delay", "delay", "least_budget")
_BOUNDED = ("delay", "budget", "loss", "gain")
_WIDTH = 80


@click.command()
@click.argument("file", type=PATH, help="A file that --certificate wrote.")
@whole(
    "--work-limit",
    "The most steps of arithmetic allowed. The default takes about a minute.",
    WORK_LIMIT,
)
@COQ
@JSON
def certify(file: Path, work_limit: int, coq: bool, coq_folder: Path | None, as_json: bool) -> None:
    """Check a certificate, with code that shares nothing with the solvers."""
    text = read_text(file, max_bytes=MAX_CERTIFICATE_BYTES)
    verdict = verdicts.certify(text, work_limit=work_limit, coq=coq, coq_folder=coq_folder)
    if as_json:
        print_document("certify", verdict._asdict())
    else:
        show(f"{'valid' if verdict.valid else 'not valid'}: {verdict.reason}")
        if verdict.valid:
            _show_claim(json.loads(text))
            if isinstance(verdict, verdicts.CoqVerdict):
                for words in (f"Coq proved: {verdict.theorem}", f"Trusted: {verdict.trusted}"):
                    show(f"\n{fill(words, 100, break_long_words=False, break_on_hyphens=False)}")
    raise SystemExit(0 if verdict.valid else 1)


def _show_claim(claim: dict[str, Any]) -> None:
    """Say what a valid certificate is about, so that nobody trusts it for another system."""
    lines = _about_table(claim) if "table" in claim else _about_queue(claim)
    table([("kind", claim["kind"]), *lines])


def _about_queue(claim: dict[str, Any]) -> Lines:
    stated = claim | (claim.get("link") or claim["model"])
    lines = [(x.replace("_", " "), _summary(stated[x])) for x in _STATED if x in stated]
    if claim.get("least_budget_exact") is False:
        lines[-1] = ("least budget", f"more than {lines[-1][1]}")
    elif claim.get("attained") is False and claim["least_budget"] != "inf":
        lines[-1] = ("least budget", f"{lines[-1][1]}, which no policy attains")
    if "gain_bounds" in claim:
        lines.append(("gain", f"the mean of {_sum_text(claim['weights'])}"))
    for name in _BOUNDED:
        if f"{name}_bounds" in claim:
            lines.append((f"least {name}", _bounds_text(*claim[f"{name}_bounds"])))
    return lines


def _about_table(claim: dict[str, Any]) -> Lines:
    mdp, goal = claim["table"], claim["minimize"]
    lines = [("table", f"{len(mdp['draws'])} states and {len(mdp['choices'])} situations")]
    if mdp["discount"] is not None:
        lines.append(("discount", _text(mdp["discount"])))
    plain = {"slots": 1 - extended(mdp["discount"] or 0)}  # a mean, or a discounted total

    def text(measure: dict[str, Any]) -> str:
        top, bottom = (_sum_text(measure[part]) for part in ("top", "bottom"))
        is_plain = {name: extended(x) for name, x in measure["bottom"].items()} == plain
        return top if is_plain else f"({top}) / ({bottom})"

    limits = [x for x in (*claim["limits"], goal) if "limit" in x]
    lines.append(("minimize", text(goal)))
    lines += [("limit", f"{text(x)} ≤ {_text(x['limit'])}") for x in limits]
    return [*lines, ("least value", _bounds_text(*claim["bounds"]))]


def _sum_text(weights: dict[str, Any]) -> str:
    """A weighted sum. Odd names are quoted, so that none can be mistaken for the report's text."""
    names = (name if name.isidentifier() else repr(name) for name in weights)
    factors = ("" if extended(x) == 1 else f"{_text(x)} · " for x in weights.values())
    return " + ".join(map(str.__add__, factors, names)) or "0"


def _summary(value: object) -> str:
    """A value on one line. Of a long list, it gives the size and the first numbers."""
    text = _text(value)
    if not isinstance(value, list) or len(text) <= _WIDTH:
        return text
    size = f"{len(value)} by {len(value[0])}" if isinstance(value[0], list) else len(value)
    return shorten(f"{size} numbers: {text}", _WIDTH, placeholder=" …")


def _text(value: object) -> str:
    """A number or a list as text, with semicolons between the rows of a matrix."""
    if not isinstance(value, list):
        return human(extended(value))
    return ("; " if isinstance(value[0], list) else ", ").join(map(_text, value))


def _bounds_text(lower: str, upper: str) -> str:
    if upper == "inf":
        return f"at least {_text(lower)}"
    if lower == upper:
        return _text(lower)
    return "from {} to {}".format(*(literal_text(extended(x), 2000) for x in (lower, upper)))
