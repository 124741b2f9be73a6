"""Where a command's result goes: to standard output, and to the files that the user named."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from os.path import isdir, realpath  # unlike those of Path, they raise nothing
from pathlib import Path
from typing import Any

from exact import InputError
from exact.core.files import FilePath
from exact.link.json_forms import to_json
from proofs_check.cli.options import PICTURES
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import note, print_json
from proofs_check.studies.study import Study


def check_outputs(
    outputs: Mapping[str, Path | None], inputs: Iterable[FilePath | None] = ()
) -> None:
    """Refuse a bad output file before any work is done.

    `outputs` are keyed by the names of their flags. None stands for a file that was not named.
    """
    written = {name: path for name, path in outputs.items() if path}
    if "plot" in written and written["plot"].suffix.lower()[1:] not in PICTURES:
        raise InputError(f"--plot {written['plot']} must end in .png, .svg or .pdf.")
    used = [realpath(path) for path in (*written.values(), *inputs) if path]
    for name, path in written.items():
        if used.count(realpath(path)) > 1:
            raise InputError(f"--{name} would overwrite {path}, which this command also uses.")
        if isdir(path):
            raise InputError(f"Cannot write {path}: it is a folder.")
        if not isdir(path.parent):
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")


def print_document(command: str, document: Mapping[str, Any]) -> None:
    """Print a command's JSON, which starts with the name and version of its format."""
    content = to_json(document, number=lambda x: x if isinstance(x, Fraction) else "inf")
    print_json({"format": format_of(command)} | content)


def present(
    command: str,
    study: Study,
    as_json: bool,
    csv: Path | None = None,
    latex: Path | None = None,
    plot: Path | None = None,
) -> None:
    """Save the files that were asked for, and print the answer."""
    note(*study.all_notes())
    sheet = study.sheet() if csv or latex else None
    picture = study.picture() if plot else None
    if picture and plot:
        from proofs_check.plots.axes import save

        save(picture, plot)
    if sheet and csv:
        sheet.write_csv(csv)
    if sheet and latex:
        sheet.write_latex(latex)
    for path, content in ((csv, sheet), (latex, sheet), (plot, picture)):
        if path and not content:
            note(f"{study.nothing_to_save}, so {path} was not written.")
    if as_json:
        print_document(study.kind(command), study.document())
    else:
        study.show()
