"""The errata as a LaTeX document, in ASCII, for pdflatex with only its standard packages."""

import re
import unicodedata

from proofs_check.verification.records import Claims, Formula
from proofs_check.verification.report.rendering import render
from proofs_check.verification.report.typesetting import pieces, scripted

_SYMBOLS = {
    "−": "-", "·": r"\cdot", "×": r"\times", "±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq",
    "≈": r"\approx", "∞": r"\infty", "∈": r"\in", "∀": r"\forall", "∃": r"\exists", "∏": r"\prod",
    "∑": r"\sum", "→": r"\to", "⇒": r"\Rightarrow", "⇔": r"\Leftrightarrow", "⌊": r"\lfloor",
    "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "′": "'", "√": r"\surd", "*": "^*",
    "α": r"\alpha", "β": r"\beta", "γ": r"\gamma", "δ": r"\delta", "ε": r"\varepsilon",
    "ζ": r"\zeta", "η": r"\eta", "θ": r"\theta", "κ": r"\kappa", "λ": r"\lambda", "μ": r"\mu",
    "ν": r"\nu", "ξ": r"\xi", "π": r"\pi", "ρ": r"\rho", "σ": r"\sigma", "τ": r"\tau",
    "φ": r"\varphi", "χ": r"\chi", "ψ": r"\psi", "ω": r"\omega", "Γ": r"\Gamma", "Δ": r"\Delta",
    "Θ": r"\Theta", "Λ": r"\Lambda", "Π": r"\Pi", "Σ": r"\Sigma", "Φ": r"\Phi", "Ω": r"\Omega",
    "²": "^2", "³": "^3",
}  # fmt: skip
_CHARACTERS = {
    **{symbol: f"${{{command}}}$" for symbol, command in _SYMBOLS.items()},
    **{special: "\\" + special for special in "#$%&_{}"},
    **{ligature: f"{{{ligature}}}" for ligature in "-<>[]"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}", "“": "``", "”": "''", "‘": "`", "’": "'", "–": "--", "—": "---",
    "…": r"\ldots{}", "ß": r"\ss{}", "ø": r"\o{}", "ł": r"\l{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030c\u0327", "`'^~=\"vc", strict=True))
# A letter that stands alone and is no English word is a variable; or any character with its marks.
_LETTER = re.compile(r"(?<![\w'’])([b-zB-HJ-Z])(?![\w'’\u0300-\u036f])|(.[\u0300-\u036f]*)")
_SCRIPTS = {"sub": r"\textsubscript", "sup": r"\textsuperscript"}
_LONGEST_WORD = 30


def latex_errata(ledger: Claims) -> str:
    """Each root cause in full, and a list of the rest."""
    filters = {"prose": _prose, "text": _text, "formula": _formula}
    return render("errata.tex", filters, ledger=ledger)


def _formula(formula: Formula) -> str:
    parts = pieces(formula.latex)
    if parts is None:
        return rf"\formula{{{_prose(formula.text)}}}"
    # The empty group keeps the space before a sign that starts a piece.
    row = "%\n  ".join(rf"\piece{{{'{}' if k else ''}{part}}}" for k, part in enumerate(parts))
    return rf"\formula{{{row.replace('{cases}', '{dcases}')}}}"


def _prose(prose: str) -> str:
    return "".join(
        f"{_SCRIPTS[place]}{{{_prose(run)}}}" if place else _text(run)
        for run, place in scripted(prose)
    )


def _text(text: str) -> str:
    """Text that stays text. A long word, such as an exact number, may break anywhere."""

    def word(letters: str) -> str:
        joint = "\\allowbreak%\n" if len(letters) > _LONGEST_WORD else ""
        return joint.join(f"${x}$" if x else _character(y) for x, y in _LETTER.findall(letters))

    return " ".join(map(word, re.split(r"\s+", text)))


def _character(marked: str) -> str:
    """One character with its accents. One that the fonts lack is shown by its code point."""
    if marked in _CHARACTERS:
        return _CHARACTERS[marked]
    base, *marks = list(unicodedata.normalize("NFD", marked))
    if not marks and base.isascii() and base.isprintable():
        return base
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(rf"\allowbreak{{[U+{ord(x):04X}]}}" for x in marked)
