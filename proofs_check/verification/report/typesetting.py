"""Mathematics for the reports: where a formula may break, and the scripts in prose."""

import re
from collections.abc import Iterator
from itertools import accumulate

_TOKEN = re.compile(r"\\(?:begin|end)\{cases\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_OPENING = {"{": "}", r"\left": r"\right", r"\begin{cases}": r"\end{cases}"}
_BREAKS = {"=", "<", ">", "+", "-", r"\leq", r"\geq", r"\neq", r"\iff"}
_COMMANDS = """
    alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
    upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega
    bar tilde mathrm text operatorname frac sqrt sum prod min max log exp infty cdot
    lfloor rfloor lceil rceil quad qquad , ; { } _ \\
"""
_KNOWN = {
    *("\\" + command for command in _COMMANDS.split()),
    *(*_BREAKS, *_OPENING, *_OPENING.values()),
    *" ()[]|,.;:'*/!_^&",
}
# A script cannot break across lines, so a long one is left as it was typed.
_SCRIPT = re.compile(
    r"(?<![A-Za-z_])([^\W\d_][\u0300-\u036f*]?)"  # a lone letter, perhaps with a mark
    r"([_^]|(?<=[φθν])(?=\d))"  # φ1 needs no underscore
    r"(?:\{((?:[^{}]|\{[^{}]{1,12}\}){1,20})\}|([^\W_]{1,8}\u0303?)(?!\w))"  # {i+1}, or max
)


def pieces(latex: str) -> list[str] | None:
    """The formula cut where a line may break; None unless it is plain, balanced mathematics.

    A claim may be a user's, so no command that reads, writes, links or defines is let through.
    """
    tokens = _TOKEN.findall(latex)
    if "^^" in latex or not all(x in _KNOWN or (x.isascii() and x.isalnum()) for x in tokens):
        return None
    found = [""]
    awaited: list[str] = []
    loose = accumulate((x in "([") - (x in ")]") for x in tokens)
    for token, depth in zip(tokens, loose, strict=True):
        has_term = found[-1].strip() not in ("", *_BREAKS)
        if token in _OPENING.values():
            if not awaited or awaited.pop() != token:
                return None
        elif token in ("&", r"\\") and awaited[-1:] != [r"\end{cases}"]:
            return None
        elif token in (*_BREAKS, r"\qquad") and not awaited and not depth and has_term:
            found.append("")
        if token in _OPENING:
            awaited.append(_OPENING[token])
        found[-1] += token
    return None if awaited else [piece.strip() for piece in found]


def scripted(prose: str) -> Iterator[tuple[str, str]]:
    """Runs of text, each with its place: μ_Q gives ("μ", "") and ("Q", "sub"); or "sup"."""
    start = 0
    for match in _SCRIPT.finditer(prose):
        yield prose[start : match.end(1)], ""
        yield match[3] or match[4], "sup" if match[2] == "^" else "sub"
        start = match.end()
    yield prose[start:], ""
