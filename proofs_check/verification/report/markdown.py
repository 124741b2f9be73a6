"""The errata as Markdown. They are the same whatever sizes and instance counts the run had."""

import re
from collections.abc import Iterable

from proofs_check.verification.records import Claims, Formula
from proofs_check.verification.report.rendering import render

# No text starts a line, so only inline markup matters; a link needs ]( or ][.
# An underscore after a letter cannot open emphasis, so μ_Q stays legible in the source.
_MARKUP = re.compile(r"[\\`*|#~$&]|(?<=\])[(\[]|<(?! )|(?<![^\W_])_")


def markdown_errata(ledger: Claims) -> str:
    """Each root cause in full, and tables of the rest."""
    return render("errata.md", {"text": _text, "fenced": _fenced}, ledger=ledger)


def _fenced(formulas: Iterable[Formula]) -> str:
    lines = "\n".join(formula.text for formula in formulas)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", lines))])
    return f"{fence}text\n{lines}\n{fence}"


def _text(prose: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(prose.split()))
