"""Derived formulas, and the verdict on a user's formula, as text and as JSON."""

from fractions import Fraction
from typing import Any

from sympy import Symbol

from exact import exact_text
from exact.core.numbers import human
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import show
from symbolic import Counterexample, Derivation, FormulaCheck, export_formula
from symbolic.algebra.printing import as_latex, as_text
from symbolic.derivation.export import result_lines, standalone
from symbolic.derivation.quantities import critical_ratios, listing_of
from symbolic.formula.verdict import report


def derivation_json(derivation: Derivation, format: str, steps: bool) -> dict[str, Any]:
    """`expression` is a function's source, or else a formula; for a list such as π, a list."""
    document: dict[str, Any] = {
        "format": format_of("derive"),
        "quantity": derivation.quantity,
        "thresholds": derivation.thresholds,
        "randomized": derivation.randomized,
        "lossy": derivation.lossy,
        "names": derivation.names,
        "steps": export_formula(derivation, format=format, steps=True) if steps else None,
    }
    if format not in ("text", "latex"):
        return document | {"expression": export_formula(derivation, format=format)}
    lines = result_lines(derivation, listing_of(derivation).results)
    names, write = [line.left.name for line in lines], as_latex if format == "latex" else as_text

    def written(unit: Symbol | None) -> str | list[str]:
        formulas = standalone(derivation, tex=format == "latex", unit=unit)
        return formulas[0] if names == [derivation.quantity] else formulas

    cases = {unit.name: written(unit) for unit in critical_ratios(derivation)}
    return document | {
        "names": names,
        "ranges": [None if line.condition is None else write(line.condition) for line in lines],
        "expression": written(None),
        "critical": next(iter(cases.values()), None),
        "cases": cases,
    }


def check_json(check: FormulaCheck) -> dict[str, Any]:
    return {
        "format": format_of("formula"),
        "verdict": check.verdict,
        "scope": check.scope,
        "nonzero": check.nonzero,
        "counterexample": check.counterexample and _counterexample_json(check.counterexample),
    }


def _counterexample_json(found: Counterexample) -> dict[str, Any]:
    return {
        "name": found.name,
        "alpha": exact_text(found.alpha),
        "eta": list(map(exact_text, found.eta)),
        "power": list(map(exact_text, found.power)),
        "thresholds": found.thresholds,
        "budget": None if found.budget is None else exact_text(found.budget),
        **({} if found.success is None else {"success": exact_text(found.success)}),
        "derived": exact_text(found.derived),
        "given": "undefined" if found.given is None else exact_text(found.given),
    }


def show_check(check: FormulaCheck) -> None:
    def value(number: Fraction) -> str:
        shown, fraction = human(number), exact_text(number)
        # Two values that differ must never look alike, so a rounded one has its fraction too.
        return shown if "…" not in shown or fraction in shown else f"{shown} ({fraction})"

    show("\n".join(report(check, value)))
