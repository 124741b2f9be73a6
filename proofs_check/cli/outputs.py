"""Where a command's result goes: to standard output, and to the files that the user named."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from os.path import isdir, realpath  # unlike those of Path, they raise nothing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import exact
from exact import InputError
from exact.core.files import FilePath, replacing
from exact.link.json_forms import to_json
from proofs_check.cli.options import PICTURES
from proofs_check.formats import format_of
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import note, print_json
from proofs_check.problems import Answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_POLICY = "There is no feasible policy"


@dataclass(frozen=True)
class Output:
    """The values of the flags that say where the answer about a link or a model goes."""

    as_json: bool
    certificate: Path | None = None
    csv: Path | None = None
    latex: Path | None = None
    plot: Path | None = None

    @property
    def wants_sheet(self) -> bool:
        return bool(self.csv or self.latex)

    def save_certificate(self, answer: Answer) -> None:
        if self.certificate:
            with replacing(self.certificate) as file:
                print(json.dumps(exact.certificate(answer), indent=2), file=file)

    def save(
        self, sheet: Sheet | None, picture: "Figure | None", why_missing: str = NO_POLICY
    ) -> None:
        """Write the files that were asked for, with a note on each that has no content."""
        if picture and self.plot:
            from proofs_check.plots.axes import save

            save(picture, self.plot)
        if sheet and self.csv:
            sheet.write_csv(self.csv)
        if sheet and self.latex:
            sheet.write_latex(self.latex)
        for path, content in ((self.csv, sheet), (self.latex, sheet), (self.plot, picture)):
            if path and not content:
                note(f"{why_missing}, so {path} was not written.")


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
