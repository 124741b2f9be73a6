"""Refuses a bad output file before any work is done or any other file is written."""

from collections.abc import Iterable, Mapping
from os.path import isdir, realpath  # unlike those of Path, they raise nothing
from pathlib import Path

from exact import InputError
from proofs_check.cli.options import Picture


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """`outputs` are keyed by their flags' names. None stands for a file that was not named."""
    written = {name: path for name, path in outputs.items() if path}
    if "plot" in written and written["plot"].suffix.lower()[1:] not in list(Picture):
        raise InputError(f"--plot {written['plot']} must end in .png, .svg or .pdf.")
    used = [realpath(path) for path in (*written.values(), *inputs) if path]
    for name, path in written.items():
        if used.count(realpath(path)) > 1:
            raise InputError(f"--{name} would overwrite {path}, which this command also uses.")
        if isdir(path):
            raise InputError(f"Cannot write {path}: it is a folder.")
        if not isdir(path.parent):
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
