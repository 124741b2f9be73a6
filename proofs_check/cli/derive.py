"""`derive`: the formulas of a threshold policy. SymPy loads only once the command runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from proofs_check.cli.options import FORMAT_HELP, JSON, RANDOMIZED, choice, option, switch
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import print_json, show
from proofs_check.io.values import split_list

if TYPE_CHECKING:
    from sympy import Symbol

    from symbolic import Derivation

FORMATS = ("text", "latex", "python", "c", "matlab")
QUANTITY = click.argument(
    "quantity",
    help="delay, power, pi (the stationary distribution), one of its entries such as pi0, budgets, "
    "or the paper's phi1, theta1, nu1, y, g or f. With --randomized there are also phi2, theta2, "
    "nu2, price and probability.",
)
THRESHOLDS_HELP = (
    "One for each channel state, which sends when the queue length plus the arrival exceeds it. "
    "Each is a number or a letter: 0,1,4 or 0,s,t."
)
LOSSY = switch(
    "--lossy", "Let a transmission succeed with probability s. A failed packet stays queued."
)


@click.command()
@QUANTITY
@option("--thresholds", "LIST", THRESHOLDS_HELP)
@RANDOMIZED
@LOSSY
@switch("--steps", "Show the work, from the balance equations on.")
@choice("--format", FORMATS, FORMAT_HELP, default="text")
@JSON
def derive(
    quantity: str,
    thresholds: str | None,
    randomized: int | None,
    lossy: bool,
    steps: bool,
    format: str,
    as_json: bool,
) -> None:
    """Derive a threshold policy's formulas in alpha, eta, P and p_max.

    The randomized state spends the rest of the budget p_max. The formats python, c and matlab give
    a function to run. Two more quantities need no thresholds: lemma1, the delay and power in terms
    of y, and threshold, the optimal threshold of a link with two states.

    Example: delaypower derive delay --thresholds 0,s,t --randomized 2 --steps
    """
    import symbolic

    levels = None if thresholds is None else split_list(thresholds, "--thresholds")
    derivation = symbolic.derive(quantity, levels, randomized=randomized, lossy=lossy)
    if as_json:
        print_json(_document(derivation, format, steps))
    else:
        show(symbolic.export_formula(derivation, format=format, steps=steps).rstrip())


def _document(derivation: Derivation, format: str, steps: bool) -> dict[str, Any]:
    """`expression` is a function's source, or else a formula; for a list such as π, a list."""
    from symbolic.algebra.printing import as_latex, as_text
    from symbolic.derivation.export import export_formula, result_lines, standalone
    from symbolic.derivation.quantities import critical_ratios, listing_of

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
