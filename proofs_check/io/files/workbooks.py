"""The cells of Excel's .xlsx workbooks, which openpyxl reads."""

import datetime
import io
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted
from proofs_check.io.files.arrays import opened_zip
from proofs_check.io.files.limits import RowLimit, reading
from proofs_check.io.files.tables import UNIT_WORD, Row, Table, filled_rows, is_numeric, listing
from proofs_check.io.files.workbook_layouts import combined
from proofs_check.io.values import float_text

_LITERAL = re.compile(r'"([^"]*)"|((?:\\.)+)')


def read(data: bytes, source: str, chosen: str | None, limit: RowLimit) -> Table | dict[str, Any]:
    """Read all the sheets together, or only the `chosen` one."""
    with reading(source, "Excel workbook"):
        sheets, others = _sheets(data, source, chosen, limit)
    return combined(sheets, others, source, limit)


def _sheets(
    data: bytes, source: str, chosen: str | None, limit: RowLimit
) -> tuple[dict[str, list[Row]], dict[str, list[Row]]]:
    """The rows of each sheet that is read and not empty, and the first rows of the others."""
    from openpyxl import load_workbook

    archive = opened_zip(data, source)
    settings = archive.read("xl/workbook.xml")
    if b"purl.oclc.org/ooxml" in settings:
        raise InputError(
            f"{source} is in the Strict Open XML format, which is not read. Save it as an "
            "ordinary Excel workbook, or as CSV."
        )
    # A program that cannot calculate leaves each result empty or 0, and asks Excel to do it.
    uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    values, formulas = (
        load_workbook(io.BytesIO(data), read_only=True, data_only=x, keep_links=False)
        for x in (True, False)
    )
    titles = [sheet.title for sheet in values.worksheets]
    wanted = [x for x in titles if chosen is None or x.casefold() == chosen.casefold()]
    if not wanted:
        raise InputError(f"{source} has no sheet {quoted(chosen)}. It has {listing(titles)}.")
    sheets = {}
    for title in wanted:
        cells = _rows(values[title], formulas[title], uncalculated, source)
        if rows := filled_rows(cells, source, limit):
            sheets[title] = _trimmed(_unmerged(rows, archive.read(values[title]._worksheet_path)))
    return sheets, {title: _first_rows(values[title]) for title in titles if title not in wanted}


def _first_rows(sheet: Any) -> list[Row]:
    """The first rows of a sheet that was not chosen, which show whether it holds settings."""
    sheet.reset_dimensions()
    rows = (
        Row(line, tuple(map(_text, row))) for line, row in enumerate(islice(sheet.rows, 100), 1)
    )
    return _trimmed(filled) if (filled := [row for row in rows if any(row.cells)]) else []


def _rows(values: Any, formulas: Any, uncalculated: bool, source: str) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # the size that a sheet states may be wrong
    for line, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        for cell, formula in zip(row, written, strict=True):
            is_empty = cell.value is None and cell.data_type != "str"
            if formula.data_type == "f" and (is_empty or (uncalculated and cell.value == 0)):
                raise InputError(
                    f"{source}, sheet {quoted(values.title)}, cell {formula.coordinate} has "
                    "a formula that was never calculated. Open the workbook in a spreadsheet "
                    "program, recalculate it and save it."
                )
        yield Row(line, tuple(map(_text, row)))


def _unmerged(rows: list[Row], sheet: bytes) -> list[Row]:
    """A number in a cell that is merged over several rows holds in each of them."""
    from openpyxl.utils import range_boundaries

    lines = {row.line: list(row.cells) for row in rows}
    for area in re.findall(rb'mergeCell ref="(\w+:\w+)"', sheet):
        column, top, _, bottom = range_boundaries(area.decode())
        if is_numeric(number := "".join(lines.get(top, [])[column - 1 : column])):
            for line in range(top + 1, bottom + 1):
                cells = lines.setdefault(line, [])
                cells += [""] * (column - len(cells))
                cells[column - 1] = number
    return [Row(line, tuple(cells)) for line, cells in sorted(lines.items())]


def _text(cell: Any) -> str:
    """A cell's whole value, with the % sign or the unit that its format shows."""
    value = cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{str(value).removesuffix(' 00:00:00')} (a date)"  # as Excel takes a typed 1/4
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    style = cell.number_format.split(";")[0]
    if "%" in _LITERAL.sub("", style):
        return f"{Decimal(float_text(value)).scaleb(2):f}%"
    shown = "".join(chain(*_LITERAL.findall(style))).replace("\\", "").strip()
    if shown != "%" and not UNIT_WORD.fullmatch(shown):
        return float_text(value)
    if re.search(r"\[[<>=]", style):
        return f"{float_text(value)} (in a format whose unit depends on the value)"
    if thousands := re.search(r"[0#?.](,+)(?![0#?,])", _LITERAL.sub("", style)):
        return f"{Decimal(float_text(value)).scaleb(-3 * len(thousands[1])):f} {shown}"
    return f"{float_text(value)} {shown}"


def _trimmed(rows: list[Row]) -> list[Row]:
    """The rows without the empty margin on their left, and without empty cells at their ends."""
    filled = [[i for i, cell in enumerate(row.cells) if cell] for row in rows]
    left = min(columns[0] for columns in filled)
    return [Row(x.line, x.cells[left : i[-1] + 1]) for x, i in zip(rows, filled, strict=True)]
