"""The groups of flags that several commands share: for a link, a policy, or test cases."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from exact.core.bounds import checked_digits
from exact.core.errors import refuse_together
from exact.core.limits import MAX_DIGITS
from proofs_check.cli import options
from proofs_check.cli.options import Decorator, integer, option, path, switch
from proofs_check.cli.outputs import Output, check_outputs
from proofs_check.io.inputs.problems import LinkOptions, read_problem
from proofs_check.io.output.terminal import note
from proofs_check.problems import Problem

if TYPE_CHECKING:
    from proofs_check.conformance.cases.selection import Selection

Command: TypeAlias = Callable[..., None]
Arguments: TypeAlias = dict[str, Any]
Flags: TypeAlias = dict[str, Decorator]

_OTHER_QUESTIONS = {"price", "max_delay", "policy", "thresholds"}
"""If one of these flags is given, the budget in a link file is ignored."""


def _link_flags(several: bool) -> Flags:
    """With `several`, α, the buffer, the budget and the loss each take a list."""

    def scalar(flags: str, metavar: str, help: str, default: str = "") -> Decorator:
        if several:
            return option(flags, "LIST", f"{help} One or more.{default}")
        return option(flags, metavar, help + default)

    return {
        "alpha": scalar("--alpha", "X", "The probability that a packet arrives in a slot."),
        "eta": option("--eta", "LIST", "The probability of each channel state, as in 1/4,1/2,1/4."),
        "power": option(
            "--power",
            "LIST",
            "The power of sending in each state, as in 1,2,3mW. Give inf for an outage.",
        ),
        "buffer": scalar("--buffer", "Q", "The buffer size in packets.", "  [default: inf]"),
        "budget": scalar(
            "--budget --pmax --p-max", "P", "The mean power allowed, such as 4/5, 1.8mW or 2.5dBm."
        ),
        "max_loss": scalar(
            "--max-loss",
            "E",
            "The share of the packets that may be lost. With it, a link is solved as a model.",
        ),
        "unit": option("--unit", "UNIT", "The unit of the powers: W, mW, uW, nW, dBm or dBW."),
        "first_rate": option(
            "--first-rate",
            "0|1",
            "Whether a model's first column of powers is for sending 0 packets or 1.",
        ),
        "normalize": switch("--normalize", "Rescale probabilities that do not sum to 1."),
        "eta_column": option("--eta-column", "NAME", "The link file's column of probabilities."),
        "power_column": option("--power-column", "NAME", "The link file's column of powers."),
    }


_ONE_LINK: Flags = {
    "file": click.argument(
        "file",
        type=options.PATH,
        required=False,
        help="A link or a model, as TOML, JSON, a table, .xlsx, .mat or .npz. Flags override it.",
    ),
    **_link_flags(several=False),
    "rayleigh": switch(
        "--rayleigh", "Use a Rayleigh fading channel, given by --snr, --ber and --states."
    ),
    "snr": option(
        "--snr", "DB", "The mean signal-to-noise ratio in dB, when sending at 1 mW or 1 --unit."
    ),
    "ber": option("--ber", "X", "The target bit error rate."),
    "states": option("--states", "M", "The number of states of the Rayleigh channel."),
    "max_digits": options.whole(
        "--max-digits", "The most digits that an exact number may have.", MAX_DIGITS
    ),
    "digits": options.DIGITS,
    "exact": switch("--exact", "Insist on the exact answer, however slow it is."),
}
_POLICY: Flags = {
    "policy": path(
        "--policy",
        "Read the policy from a file of thresholds, of rates, or of the paper's tables g and f.",
    ),
    "thresholds": option(
        "--thresholds",
        "LIST",
        "One threshold for each channel state, as in 0,1,4. A state sends when more packets than "
        "that are waiting. With several rates, give one for each rate, as in '0,1; 2,4'.",
    ),
    "randomized": options.RANDOMIZED,
    "probability": option(
        "--probability", "X", "The probability that the randomized state sends at its threshold."
    ),
}
_CASES: Flags = {
    "suite": option(
        "--suite",
        "NAME",
        "Take a fixed suite: core, hard, long, models, hard-models, infinite-models, policies, "
        "model-policies, mdps, average-mdps or hard-mdps.  [default: core]",
    ),
    "sample": option(
        "--sample", "N", "Draw N random links, or with --suite, N models or MDPs.", type=integer(1)
    ),
    "seed": options.seed(None),
    "max_states": option(
        "--max-states",
        "M",
        "The most states in a sample.  [default: 4; 6 for MDPs]",
        type=integer(1),
    ),
    "max_buffer": option(
        "--max-buffer",
        "Q",
        "The largest buffer in a sample.  [default: 100]",
        type=integer(1, 10**9),
    ),
    "file": path(
        "--link file", "A link as TOML, JSON or a table of channel states. Flags override it."
    ),
    **_link_flags(several=True),
    "points": options.POINTS,
    "input": option(
        "--input", "JSON", "Take one case, in the JSON that `check --run` sends to a program."
    ),
}


def with_link(*, budget: bool = True, bounds: bool = True) -> Callable[[Command], Command]:
    """Give a command the flags of one link or model. It then gets a `Problem` and an `Output`.

    `budget=False` leaves out --budget, and `bounds=False` leaves out --digits and --exact.
    """

    def read(typed: Arguments, others: Arguments) -> tuple[Problem, Output]:
        paths = {name: value for name, value in others.items() if isinstance(value, Path)}
        check_outputs(paths, inputs=[typed["file"], paths.pop("policy", None)])
        output = Output(**{x.name: others.pop(x.name, None) for x in fields(Output)})
        max_digits = typed.pop("max_digits")
        digits, exact = typed.pop("digits", None), typed.pop("exact", True)
        refuse_together(["exact"] if exact and digits else [], "`digits=`")
        link, given = LinkOptions(**typed), options.given(**others)
        replaced = link.budget is None and not _OTHER_QUESTIONS.isdisjoint(given)
        problem = read_problem(link, with_budget=budget and not replaced)
        note(*problem.system.notes)
        problem = replace(problem, budget_in_file=link.budget is None)
        if "loss_price" in given and link.max_loss is None:  # in place of the file's limit
            problem = replace(problem, max_loss=None)
        exact_only = exact or (output.as_json and not digits)
        digits = digits and checked_digits(digits)
        return replace(problem, max_digits=max_digits, digits=digits, exact_only=exact_only), output

    wanted = {"budget": budget, "digits": bounds, "exact": bounds}
    flags = {name: flag for name, flag in _ONE_LINK.items() if wanted.get(name, True)}
    return functools.partial(_with_group, flags, read)


def with_policy(command: Command) -> Command:
    """Give a command the flags of a policy, below `with_link`.

    It then also gets the policy, or None, and notes on what was assumed in reading it.
    """

    def read(typed: Arguments, _: Arguments, problem: Problem, output: Output) -> tuple[Any, ...]:
        if not options.given(**typed):
            return problem, output, None, ()
        from proofs_check.io.inputs.policy_files import given_policy

        policy, notes = given_policy(problem.system, *typed.values())
        # Tables that tell a new packet from an old one need a model that remembers the batch.
        problem = replace(problem, system=getattr(policy, "model", problem.system))
        return problem, output, policy, notes

    return _with_group(_POLICY, read, command)


def with_cases(command: Command) -> Command:
    """Give a command the flags that choose cases, in place of its first parameter."""

    def read(typed: Arguments, _: Arguments) -> tuple["Selection"]:
        from proofs_check.conformance.cases.selection import Selection

        return (Selection(**typed),)

    return _with_group(_CASES, read, command)


def _with_group(flags: Flags, read: Callable[..., tuple[object, ...]], command: Command) -> Command:
    """`read` makes the command's first arguments from the group's values and the other values."""

    @functools.wraps(command)
    def run(*earlier: object, **arguments: Any) -> None:
        typed = {name: arguments.pop(name) for name in flags}
        first = read(typed, arguments, *earlier)
        command(*first, **arguments)

    return options.together(*flags.values())(run)
