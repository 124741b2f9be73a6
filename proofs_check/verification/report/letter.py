"""A letter to the authors, in plain LaTeX. Its formulas and numbers are those that were judged."""

import re
from fractions import Fraction

from exact import Link, exact_text
from proofs_check.lemmas.notation import pi
from proofs_check.verification.instances import values
from proofs_check.verification.records import Claims, Formula, Witness
from proofs_check.verification.report import outline
from proofs_check.verification.report.rendering import render

_LINK = {"alpha": r"\alpha", "eta": r"\eta", "power": "P", "buffer": "Q", "budget": r"p_{\max}"}


def can_be_written(ledger: Claims) -> bool:
    """Whether every fault is explained, since the letter says that the rest is right."""
    unexplained = {"undecided", "other"} & {section.key for section in outline.sections(ledger)}
    return outline.main_result_stands(ledger) and not unexplained


def erratum_letter(ledger: Claims) -> str:
    found = {finding.claim for finding in ledger.findings()}
    filters = {"link": _link, "optimum": _optimum, "bare": _bare}
    return render("letter.tex", filters, ledger=ledger, found=found)


def _tex(value: str) -> str:
    """An exact number or a list of them."""
    return f"({value.replace(',', ', ')})" if "," in value else value


def _bare(formula: Formula) -> str:
    """The formula without its range, and with a line of source for each case."""
    lines = re.sub(
        r" ?(\\begin\{cases\}|\\\\) ", r" \1\n  ", formula.latex.partition(r" \qquad")[0]
    )
    return (
        lines.replace(r" \end{cases}", "\n" + r"\end{cases}")
        .replace(r"\,", " ")
        .replace("{cases}", "{dcases}")
    )


def _link(witness: Witness) -> str:
    case = dict(witness.instance)
    return outline.listed(f"${letter} = {_tex(case[key])}$" for key, letter in _LINK.items())


def _optimum(witness: Witness) -> str:
    """The counterexample's thresholds and stationary distribution, for a check by hand."""
    case = {key: value.split(",") for key, value in witness.instance}
    link = Link(case["alpha"][0], case["eta"], case["power"], int(case["buffer"][0]))
    levels = list(map(int, case["thresholds"]))
    chances = dict(
        zip(map(int, case["randomized"]), map(Fraction, case["probability"]), strict=True)
    )
    mass = values.policy_point(link, values.chances(link.buffer, levels, chances))[pi]
    distribution = ",".join(exact_text(mass(i)) for i in range(max(levels) + 1))
    randomized = (
        f"$g_{{{levels[m - 1] - 1},{m}}} = f_{{{levels[m - 1]},{m}}} = {chance}$"
        for m, chance in chances.items()
        if chance
    )
    parts = (
        f"$i^* = {_tex(','.join(case['thresholds']))}$",
        *randomized,
        rf"$\pi = {_tex(distribution)}$",
    )
    return outline.listed(parts)
