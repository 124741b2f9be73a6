"""The LINK arguments, which every command about one link shares."""

import functools
import inspect
from collections.abc import Callable
from os.path import isdir, realpath  # unlike those of Path, they raise nothing
from pathlib import Path
from typing import Annotated, Any

import typer

from exact import InputError
from proofs_check.cli.options import Alpha, Budget, Buffer, Eta, Normalize, Power
from proofs_check.inputs.links import LinkFlags
from proofs_check.render.terminal import note

Command = Callable[..., None]


def _text(flag: str, metavar: str, help: str) -> Any:
    return Annotated[str | None, typer.Option(flag, metavar=metavar, help=help)]


_FILE = typer.Argument(metavar="FILE", help="TOML, JSON or a channel table. Flags override it.")
_FLAGS: dict[str, Any] = {
    "file": Annotated[Path | None, _FILE],
    "alpha": Alpha,
    "eta": Eta,
    "power": Power,
    "buffer": Buffer,
    "budget": Budget,
    "unit": _text("--unit", "UNIT", "The unit of bare powers: W, mW, uW, nW, dBm or dBW."),
    "normalize": Normalize,
    "eta_column": _text("--eta-column", "NAME", "FILE's column of probabilities."),
    "power_column": _text("--power-column", "NAME", "FILE's column of powers."),
    "rayleigh": Annotated[
        bool, typer.Option("--rayleigh", help="Make the channel from --snr, --ber and --states.")
    ],
    "snr": _text("--snr", "DB", "The mean SNR in dB when sending at 1 mW (or 1 --unit)."),
    "ber": _text("--ber", "X", "The target bit error rate."),
    "states": Annotated[
        int | None, typer.Option("--states", metavar="M", help="The number of Rayleigh states.")
    ],
}


def with_link(*, budget: bool = True) -> Callable[[Command], Command]:
    """Turn a command's first parameter, a `Problem`, into the LINK arguments."""
    flags = {name: kind for name, kind in _FLAGS.items() if budget or name != "budget"}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            _check_outputs(arguments)
            typed = LinkFlags(**{name: arguments.pop(name) for name in flags})
            # A file's budget yields to another question asked by flag.
            asked = any(arguments.get(name) for name in ("max_delay", "policy", "thresholds"))
            problem = typed.read(with_budget=budget and (typed.budget is not None or not asked))
            for text in problem.link.notes:
                note(text)
            command(problem, **arguments)

        named = inspect.Parameter.POSITIONAL_OR_KEYWORD
        parameters = [
            inspect.Parameter(name, named, annotation=kind, default=getattr(LinkFlags, name))
            for name, kind in flags.items()
        ] + list(inspect.signature(command).parameters.values())[1:]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _check_outputs(arguments: dict[str, Any]) -> None:
    """Refuse a bad output file before any work is done or any other file is written."""
    paths = {name: value for name, value in arguments.items() if isinstance(value, Path)}
    if "plot" in paths and paths["plot"].suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {paths['plot']} must end in .png, .svg or .pdf.")
    for name, path in paths.items():
        others = (realpath(other) for key, other in paths.items() if key != name)
        if name in ("file", "policy"):
            continue
        if realpath(path) in others:
            raise InputError(f"--{name} would overwrite {path}, which this command also uses.")
        if isdir(path):
            raise InputError(f"Cannot write {path}: it is a folder.")
        if not isdir(path.parent):
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
