"""Tables of results, for the terminal, for CSV and for LaTeX. Text stays text in all three."""

import csv
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeAlias

from exact import Bounds, decimal_text, exact_text
from exact.core.bounds import DIGITS, SPARE_DIGITS
from exact.core.files import replacing
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import show, table

Cell: TypeAlias = Fraction | Bounds | float | int | str | None

_NUMBER = re.compile(r"[-+]?(inf|[\d./]+(e[-+]?\d+)?)")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {mark: f"\\{mark}" for mark in "&%$#_{}"}


class Sheet(NamedTuple):
    """A table whose numbers are shown as decimals.

    In CSV, the columns listed in `exact` are repeated as fractions under the name `exact_<name>`,
    those in `bounded` as `<name>_lower` and `<name>_upper`, and a last column gives the version of
    the format `kind`. Bounds are shown as their value, correctly rounded to `digits` digits.
    """

    kind: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    exact: Sequence[int] = ()
    bounded: Sequence[int] = ()
    digits: int = DIGITS
    remark: str = ""
    """What a person needs to read the table."""

    def show(self) -> None:
        table((_decimals(row, 16, self.digits) for row in self.rows), self.header)
        if self.remark:
            show(f"\n{self.remark}")

    def write_csv(self, path: Path) -> None:
        with replacing(path) as file:
            writer = csv.writer(file, lineterminator="\n")
            exact_names = (f"exact_{self.header[i]}" for i in self.exact)
            ends = (f"{self.header[i]}_{end}" for i in self.bounded for end in ("lower", "upper"))
            writer.writerow(map(csv_cell, [*self.header, *exact_names, *ends, "format"]))
            for row in self.rows:
                cells = [*_decimals(row, 17, self.digits), *(_exactly(row[i]) for i in self.exact)]
                cells += (text for i in self.bounded for text in _ends(row[i], self.digits))
                writer.writerow(map(csv_cell, [*cells, format_of(self.kind)]))

    def write_latex(self, path: Path) -> None:
        """Write a `tabular` for `\\input`, which needs no package."""
        lines = [[name.replace("_", " ") for name in self.header]]
        lines += [_decimals(row, 8, min(self.digits, 8)) for row in self.rows]
        head, *body = (" & ".join(map(latex_cell, line)) + r" \\" for line in lines)
        begin, rule = rf"\begin{{tabular}}{{{'r' * len(self.header)}}}", r"\hline"
        with replacing(path) as file:
            print(begin, rule, head, rule, *body, rule, r"\end{tabular}", sep="\n", file=file)


def _decimals(row: Sequence[Cell], digits: int, bounded_digits: int) -> list[str]:
    def written(cell: Cell) -> str:
        if type(cell) is int:  # by far the most common, and the quickest to tell
            return str(cell)
        if isinstance(cell, Bounds):
            return cell.decimal(bounded_digits)
        return decimal_text(cell, digits) if isinstance(cell, Fraction) else _exactly(cell)

    return [written(cell) for cell in row]


def _ends(cell: Cell, digits: int) -> list[str]:
    """Both bounds as decimals, which are rounded outwards if need be."""
    if not isinstance(cell, Bounds):
        return ["", ""]
    return [decimal_text(end, digits + SPARE_DIGITS) for end in cell.rounded(digits)]


def _exactly(cell: Cell) -> str:
    return exact_text(cell) if isinstance(cell, Fraction) else "" if cell is None else str(cell)


def csv_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts with = + - or @, so it gets an apostrophe."""
    risky = text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def latex_cell(text: str) -> str:
    if text == "inf":
        return r"$\infty$"
    if number := re.fullmatch(r"(-?[\d./]+)(?:e\+?(-?\d+))?", text):
        return rf"${number[1]} \cdot 10^{{{number[2]}}}$" if number[2] else f"${text}$"
    return "".join(_LATEX.get(character, character) for character in " ".join(text.split()))
