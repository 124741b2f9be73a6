"""`derive` and `formula`: a threshold policy's formulas, and a check of the user's own."""

import re
import sys

import click

from exact.core.files import as_text
from proofs_check.cli.options import FORMAT_HELP, JSON, RANDOMIZED, integer, option, switch
from proofs_check.io.output.terminal import print_json, show
from proofs_check.io.values import split_list

FORMATS = ("text", "latex", "python", "c", "matlab")
_QUANTITY = click.argument(
    "quantity",
    help="pi (the stationary distribution), an entry such as pi0, delay, power, phi1, theta1, "
    "nu1, y, g, f or budgets. With --randomized also phi2, theta2, nu2, price and probability.",
)
_THRESHOLDS_HELP = (
    "One for each channel state, which sends when the queue length plus the arrival exceeds it. "
    "Each is a number or a letter: 0,1,4 or 0,s,t."
)
_LOSSY = switch("--lossy", "A transmission succeeds with probability s, or else its packet stays.")


class _FormulaCommand(click.Command):
    """Reads `-alpha*xi` as a formula, where any other command sees a row of short flags."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flag = re.compile(r"-h|-|--|--[a-z]+(=.*)?")
        spaced = [f" {x}" if x.startswith("-") and not flag.fullmatch(x) else x for x in args]
        return super().parse_args(ctx, spaced)


@click.command()
@_QUANTITY
@option("--thresholds", "LIST", _THRESHOLDS_HELP)
@RANDOMIZED
@_LOSSY
@switch("--steps", "Show the work, from the balance equations on.")
@option(
    "--format",
    "|".join(FORMATS),
    FORMAT_HELP,
    type=click.Choice(FORMATS, case_sensitive=False),
    default="text",
)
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
    from proofs_check.cli.derive_output import derivation_json

    levels = None if thresholds is None else split_list(thresholds, "--thresholds")
    derivation = symbolic.derive(quantity, levels, randomized=randomized, lossy=lossy)
    if as_json:
        print_json(derivation_json(derivation, format, steps))
    else:
        show(symbolic.export_formula(derivation, format=format, steps=steps).rstrip())


@click.command(cls=_FormulaCommand)
@_QUANTITY
@click.argument(
    "expression", metavar="EXPR", help="Your formula, in quotes; - reads standard input."
)
@option("--thresholds", "LIST", _THRESHOLDS_HELP, required=True)
@RANDOMIZED
@_LOSSY
@option("--case", "K", "Check only the links with chiK = 1.", type=integer())
@switch("--critical", "The same where only one K is possible.")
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

    The policy is given as for `derive`. Exits with 1 if the formula is refuted or undecided.
    """
    import symbolic
    from proofs_check.cli.derive_output import check_json, show_check

    text = _standard_input() if expression == "-" else expression.strip()
    levels = split_list(thresholds, "--thresholds")
    check = symbolic.check_formula(
        quantity, text, levels, randomized=randomized, lossy=lossy, critical=critical, case=case
    )
    if as_json:
        print_json(check_json(check))
    else:
        show_check(check)
    if check.verdict in ("refuted", "undecided"):
        raise SystemExit(1)


def _standard_input() -> str:
    """The bytes say how they are encoded, whatever the terminal claims."""
    from symbolic.formula.parser import MAX_LENGTH

    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read(MAX_LENGTH + 1).removeprefix("\ufeff")
    most = 4 * (MAX_LENGTH + 2)  # more bytes are too many characters in any encoding
    return as_text(sys.stdin.buffer.read(most), "The formula on standard input")
