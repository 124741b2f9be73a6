"""The groups of flags that several commands share: those for a link, and those for test cases."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from exact.core.bounds import checked_digits
from exact.core.errors import refuse_together
from exact.core.limits import MAX_DIGITS
from proofs_check.cli.options import SEED, Digits, Points, option, whole
from proofs_check.cli.outputs import check_outputs
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.output.terminal import note
from proofs_check.problems import ModelProblem, Problem

if TYPE_CHECKING:
    from proofs_check.conformance.cases.selection import Selection

Command: TypeAlias = Callable[..., None]
Arguments: TypeAlias = dict[str, Any]

_OTHER_QUESTIONS = ("price", "max_delay", "policy", "thresholds")
"""If one of these flags is given, the budget in a link file is ignored."""

_DEFAULTS = {"normalize": False, "rayleigh": False, "exact": False, "max_digits": MAX_DIGITS}


def _text(flags: str, metavar: str, help: str) -> Any:
    return Annotated[str | None, typer.Option(*flags.split(), metavar=metavar, help=help)]


def _count(flag: str, metavar: str, help: str, most: int | None = None) -> Any:
    return Annotated[int | None, option(flag, metavar, help, min=1, max=most)]


def _link_flags(several: bool) -> Arguments:
    """With `several`, α, the buffer and the budget each take a list."""

    def scalar(flags: str, metavar: str, help: str, default: str = "") -> Any:
        return _text(
            flags, "LIST" if several else metavar, help + " One or more." * several + default
        )

    return {
        "alpha": scalar("--alpha", "X", "The probability that a packet arrives in a slot."),
        "eta": _text("--eta", "LIST", "The probability of each channel state: 1/4,1/2,1/4."),
        "power": _text(
            "--power", "LIST", "The power of sending in each state, or inf for an outage: 1,2,3mW."
        ),
        "buffer": scalar("--buffer", "Q", "The buffer size in packets.", "  [default: inf]"),
        "budget": scalar(
            "--budget --pmax --p-max", "P", "The mean power allowed: 4/5, 1.8mW or 2.5dBm."
        ),
        "unit": _text("--unit", "UNIT", "The unit of the powers: W, mW, uW, nW, dBm or dBW."),
        "normalize": Annotated[bool, typer.Option("--normalize", help="Rescale eta to sum to 1.")],
        "eta_column": _text("--eta-column", "NAME", "The link file's column of probabilities."),
        "power_column": _text("--power-column", "NAME", "The link file's column of powers."),
    }


_FILE_HELP = "A link as TOML, JSON or a table of channel states. Flags override it."
_MODEL_HELP = "A link or a general model, as TOML, JSON or a table. Flags override it."
_LOSS_HELP = "The share of the packets that may be lost. It makes a link a general model."
_ONE_LINK = {
    "file": Annotated[Path | None, typer.Argument(metavar="FILE", help=_MODEL_HELP)],
    **_link_flags(several=False),
    "max_loss": _text("--max-loss", "E", _LOSS_HELP),
    "rayleigh": Annotated[
        bool, typer.Option("--rayleigh", help="Make the channel from --snr, --ber and --states.")
    ],
    "snr": _text("--snr", "DB", "The mean SNR in dB when sending at 1 mW (or 1 --unit)."),
    "ber": _text("--ber", "X", "The target bit error rate."),
    "states": _text("--states", "M", "The number of states of the Rayleigh channel."),
    "max_digits": Annotated[int, whole("--max-digits", "The limit on an exact answer's length.")],
    "digits": Digits,
    "exact": Annotated[
        bool, typer.Option("--exact", help="Insist on the exact answer, however slow it is.")
    ],
}
_CASES = {
    "suite": _text(
        "--suite",
        "core|hard|long|models|hard-models|policies|model-policies",
        "Take a fixed suite of cases.  [default: core]",
    ),
    "sample": _count("--sample", "N", "Draw N random cases; with --suite models, of models."),
    "seed": Annotated[int | None, SEED],
    "max_states": _count("--max-states", "M", "The most states in a sample.  [default: 4]"),
    "max_buffer": _count(
        "--max-buffer", "Q", "The largest buffer in a sample.  [default: 100]", 10**9
    ),
    "file": Annotated[Path | None, option("--link", "FILE", _FILE_HELP)],
    **_link_flags(several=True),
    "max_loss": _text("--max-loss", "LIST", f"{_LOSS_HELP} One or more."),
    "points": Points,
    "input": _text("--input", "JSON", "Take one case, written as a request to a program."),
}


def with_link(*, budget: bool = True, bounds: bool = True) -> Callable[[Command], Command]:
    """Give a command the flags of one link or model, in place of its first parameter, the problem.

    A command may do without the flag for a `budget`, and those that choose `bounds`.
    """

    def read(typed: Arguments, others: Arguments) -> Problem | ModelProblem:
        paths = {name: value for name, value in others.items() if isinstance(value, Path)}
        check_outputs(paths, inputs=[typed["file"], paths.pop("policy", None)])
        max_digits = typed.pop("max_digits")
        digits, exact = typed.pop("digits", None), typed.pop("exact", True)
        refuse_together(["exact"] if exact and digits else [], "`digits=`")
        options = LinkOptions(**typed)
        replaced = options.budget is None and any(map(others.get, _OTHER_QUESTIONS))
        problem = read_problem(options, with_budget=budget and not replaced)
        note(*problem.system.notes)
        problem = replace(problem, budget_in_file=options.budget is None)
        exact_only = exact or (others["as_json"] and not digits)
        digits = digits and checked_digits(digits)
        return replace(problem, max_digits=max_digits, digits=digits, exact_only=exact_only)

    omitted = ["budget"] * (not budget) + ["digits", "exact"] * (not bounds)
    flags = {name: kind for name, kind in _ONE_LINK.items() if name not in omitted}
    return functools.partial(_with_group, flags, read)


def with_cases(command: Command) -> Command:
    """Give a command the flags that choose cases, in place of its first parameter."""

    def read(typed: Arguments, _: Arguments) -> "Selection":
        from proofs_check.conformance.cases.selection import Selection

        return Selection(**typed)

    return _with_group(_CASES, read, command)


def _with_group(
    flags: Arguments, read: Callable[[Arguments, Arguments], object], command: Command
) -> Command:
    """`read` makes the command's first argument from the group's values and the other values."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        typed = {name: arguments.pop(name) for name in flags}
        command(read(typed, arguments), **arguments)

    named = inspect.Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        inspect.Parameter(name, named, annotation=kind, default=_DEFAULTS.get(name))
        for name, kind in flags.items()
    ] + list(inspect.signature(command).parameters.values())[1:]
    # Typer reads a command's flags from its signature and its annotations.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
