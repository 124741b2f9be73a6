"""The ledger as HTML, with MathML: one page with nothing to fetch, or a part of a notebook."""

from functools import lru_cache
from html import unescape
from urllib.parse import quote
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from proofs_check.verification.records import ClaimRecord, Claims, Formula
from proofs_check.verification.report.rendering import render
from proofs_check.verification.report.typesetting import pieces, scripted


def html_report(ledger: Claims) -> str:
    """Every claim by root cause, with its witness, correction, proof and obligations."""
    return render("report.html", _FILTERS, ledger=ledger)


def notebook_html(result: ClaimRecord | Claims) -> str:
    return render(
        "notebook.html", _FILTERS, result=result, is_claim=isinstance(result, ClaimRecord)
    )


def _anchor(claim_id: str) -> str:
    return "claim-" + quote(claim_id, safe="", errors="replace")


def _prose(prose: str) -> Markup:
    return Markup().join(
        Markup("<{0}>{1}</{0}>").format(place, _prose(run)) if place else run
        for run, place in scripted(prose)
    )


@lru_cache(maxsize=4096)
def _formula(formula: Formula) -> Markup:
    """Browsers do not break MathML across lines, so each piece is an element of its own."""
    try:
        parts = [_mathml(part, first=not k) for k, part in enumerate(pieces(formula.latex) or [])]
    except Exception:  # latex2mathml's errors have no common base
        parts = []
    if not parts:
        return Markup("<pre>{}</pre>").format(formula.text)
    return Markup(f'<div class="formula">{"".join(parts)}</div>')


def _mathml(latex: str, *, first: bool) -> str:
    math = convert_to_element(latex, display="block")
    math.attrib = {"displaystyle": "true"}
    if not first:
        math[0].insert(0, Element("mi"))  # so that a sign at the start is spaced as a binary one
    for cell in list(math.iter("mtd")):  # one row in each, which stays whole when cells stack
        row = Element("mrow")
        row[:], cell[:] = list(cell), [row]
    for node in math.iter():
        node.text = node.text and unescape(node.text)  # the library leaves entities in its text
        if node.tag == "mi" and "Α" <= (node.text or "") <= "Ω":
            node.set("mathvariant", "normal")  # as TeX sets capital Greek
    return tostring(math, encoding="unicode", short_empty_elements=False)


_FILTERS = {"anchor": _anchor, "prose": _prose, "formula": _formula}
