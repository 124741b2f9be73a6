"""`formula`: a check of the user's own formula. SymPy loads only once the command runs."""

from __future__ import annotations

import re
import sys
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from exact.core.files import as_text
from exact.core.numbers import exact_text, human
from proofs_check.cli.derive import LOSSY, QUANTITY, THRESHOLDS_HELP
from proofs_check.cli.options import JSON, RANDOMIZED, integer, option, switch
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import print_json, show
from proofs_check.io.values import split_list

if TYPE_CHECKING:
    from symbolic import Counterexample, FormulaCheck


class _FormulaCommand(click.Command):
    """Reads `-alpha*xi` as a formula, where any other command sees a row of short flags."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flag = re.compile(r"-h|-|--|--[a-z]+(=.*)?")
        spaced = [f" {x}" if x.startswith("-") and not flag.fullmatch(x) else x for x in args]
        return super().parse_args(ctx, spaced)


@click.command(cls=_FormulaCommand)
@QUANTITY
@click.argument(
    "expression", metavar="EXPR", help="Your formula in quotes, or - to read standard input."
)
@option("--thresholds", "LIST", THRESHOLDS_HELP, required=True)
@RANDOMIZED
@LOSSY
@option("--case", "K", "Check only the links on which the ratio chiK is 1.", type=integer())
@switch("--critical", "Like --case, for a policy that has only one such ratio.")
@JSON
def formula(
    quantity: str,
    expression: str,
    thresholds: str,
    randomized: int | None,
    lossy: bool,
    case: int | None,
    critical: bool,
    as_json: bool,
) -> None:
    """Prove your formula equal to the derived one, or find a link on which it is not.

    Example: delaypower formula pi0 "1/(1 + chi + chi^2)" --thresholds 0,2

    The policy is given as for `derive`. The exit status is 1 if the formula is refuted or
    undecided.
    """
    import symbolic
    from symbolic.formula.verdict import report

    text = _standard_input() if expression == "-" else expression.strip()
    levels = split_list(thresholds, "--thresholds")
    check = symbolic.check_formula(
        quantity, text, levels, randomized=randomized, lossy=lossy, critical=critical, case=case
    )
    if as_json:
        print_json(_document(check))
    else:
        show("\n".join(report(check, _value_text)))
    if check.verdict in ("refuted", "undecided"):
        raise SystemExit(1)


def _standard_input() -> str:
    """Read the formula as bytes, and decode it as a file, whatever the terminal's encoding."""
    from symbolic.formula.parser import MAX_LENGTH

    most = 4 * (MAX_LENGTH + 2)  # more bytes are too many characters in any encoding
    return as_text(sys.stdin.buffer.read(most), "The formula on standard input")


def _document(check: FormulaCheck) -> dict[str, Any]:
    return {
        "format": format_of("formula"),
        "verdict": check.verdict,
        "scope": check.scope,
        "nonzero": check.nonzero,
        "counterexample": check.counterexample and _counterexample_json(check.counterexample),
    }


def _counterexample_json(found: Counterexample) -> dict[str, Any]:
    fields = vars(found) | {"given": "undefined" if found.given is None else found.given}
    return {name: x for name, x in fields.items() if name != "success" or x is not None}


def _value_text(number: Fraction) -> str:
    """Two values that differ must never look alike, so a rounded one has its fraction too."""
    shown, fraction = human(number), exact_text(number)
    return shown if "…" not in shown or fraction in shown else f"{shown} ({fraction})"
