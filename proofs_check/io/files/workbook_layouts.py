"""Combines the sheets of a workbook into one table, or one set of named values.

One sheet may be a table under a header. The others give named values: in rows that start with
their names, in a single row or column under their names, or as a matrix that the title names.
"""

from collections import Counter
from dataclasses import replace
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted
from proofs_check.io.files.limits import RowLimit, require_few_values
from proofs_check.io.files.sections import passed_over, with_remarks
from proofs_check.io.files.tables import (
    UNIT_WORD,
    Row,
    Table,
    is_numeric,
    key,
    listing,
    table_of,
    with_points,
)
from proofs_check.io.values import cell_text, scalar, vector

Named = list[tuple[str, list[list[str]]]]
"""Names, each with its rows of values."""


def combined(
    sheets: dict[str, list[Row]], others: dict[str, list[Row]], source: str, limit: RowLimit
) -> Table | dict[str, Any]:
    """Combine the `sheets`. The `others` were not chosen, and are only searched for settings."""
    numeric = [title for title, rows in sheets.items() if any(map(_has_number, rows))]
    if not numeric:
        raise InputError(f"{source} has no row of numbers.")
    named: dict[str, Named] = {}
    remarks: list[Row] = []
    for title, written in sheets.items():
        rows = list(with_points(written, source))
        named[title], words = _by_rows(rows)
        if not named[title] and title in numeric and numeric[1:]:
            named[title] = _by_header(rows) or _by_title(rows, title, source)
        remarks += words if named[title] or title in numeric else rows
    tables = [title for title in numeric if not named[title]]
    pairs = [pair for found in named.values() for pair in found]
    settings = {name: scalar(vector(rows)) for name, rows in pairs}
    place = f"{source}#{tables[0]}" if tables and len(sheets) + len(others) > 1 else source
    table = table_of(_padded(sheets[tables[0]], source), place, limit) if len(tables) == 1 else None
    choose = f"Choose one sheet, as in '{source}#{numeric[0]}'."
    if tables[1:] or (numeric[1:] and table and set(settings) & set(table.names)):
        raise InputError(f"{source} has several tables: {listing(numeric)}. {choose}")
    if len(settings) < len(pairs):
        twice = next(name for name, n in Counter(name for name, _ in pairs).items() if n > 1)
        way = choose if numeric[1:] else "Keep one."
        raise InputError(f"{source} gives {quoted(twice)} twice. {way}")
    for title, rows in others.items():
        if found := rows and (_by_rows(rows)[0] or _by_header(rows) or _titled(title, rows)):
            values = {name: cells[0][0] for name, cells in found}
            own = [*settings, *(table.names if table else ())]
            remarks += passed_over(values, f"the sheet {quoted(title)}", own)
    if table is None:
        return with_remarks(settings, remarks)
    unread = [*others, *(title for title in sheets if title not in numeric and not named[title])]
    notes = [f"{source}: sheets not read: {listing(unread)}."] if unread else []
    cells = tuple(map(cell_text, settings.values()))  # each setting becomes a column of one value
    require_few_values(len(cells) * len(table.rows), place)
    table = replace(
        table,
        names=(*table.names, *settings),
        rows=tuple(Row(row.line, row.cells + cells) for row in table.rows),
        notes=(*table.notes, *notes),
        remarks=f"{table.remarks} {tables[0]}",
    )
    return with_remarks(table, remarks)


def _titled(title: str, rows: list[Row]) -> Named:
    return [(title, [list(rows[0].cells)])] if all(map(is_numeric, rows[0].cells)) else []


def _padded(rows: list[Row], source: str) -> list[Row]:
    """The rows at one width, as a spreadsheet saves them in CSV."""
    width = max(len(row.cells) for row in rows)
    require_few_values(width * len(rows), source)
    return [Row(row.line, row.cells + ("",) * (width - len(row.cells))) for row in rows]


def _has_number(row: Row) -> bool:
    return any(map(is_numeric, row.cells))


def _by_rows(rows: list[Row]) -> tuple[Named, list[Row]]:
    """Rows that start with a name, and the words around them. A nameless row extends the last."""
    first = next((i for i, row in enumerate(rows) if row.cells[1:] or _has_number(row)), 0)
    words, rows = rows[:first], rows[first:]
    head, width = rows[0].cells, None
    second = "".join(head[1:2])
    if key(second) in ("value", "values"):
        # A named column further right holds units or descriptions.
        rows, width = rows[1:], next((i for i in range(2, len(head)) if head[i]), None)
    elif not (is_numeric(second) or UNIT_WORD.fullmatch(second) or second.startswith("delaypower")):
        return [], []  # the first row is a header
    named: Named = []
    for row in rows:
        name, *values = row.cells[:width]
        after = [cell for cell in row.cells[len(values) + 1 :] if cell]
        values = values[: max((i + 1 for i, cell in enumerate(values) if cell), default=0)]
        if values[1:] and not is_numeric(values[-1]) and _is_unit(values[-1]):
            after.insert(0, values.pop())
        is_bad = any(map(is_numeric, [name, *after])) or not values or not (name or named)
        if is_bad or (values[1:] and not all(map(is_numeric, values))):
            return [], []
        if after and _is_unit(after[0]):
            unit = after.pop(0).strip("[]()")
            values = [f"{x} {unit}" if x[-1].isdigit() else x for x in values]
        words += [Row(row.line, tuple(after))] if after else []
        named += [(name, [])] if name else []
        named[-1][1].append(values)
    return named, words


def _is_unit(cell: str) -> bool:
    bare = cell.strip("[]()")
    return bare == "%" or bool(UNIT_WORD.fullmatch(bare))


def _by_header(rows: list[Row]) -> Named:
    """One row of values, or one column, under a header. pandas may have put its index first."""
    head, *body = _without_index([list(row.cells) for row in rows])
    is_flat = body and (len(head) == 1 or len(body) == 1)
    if not is_flat or not all(head) or any(map(is_numeric, head)):
        return []
    if any(len(cells) != len(head) for cells in body):
        return []
    return [(name, [[cells[i]] for cells in body]) for i, name in enumerate(head)]


def _by_title(rows: list[Row], title: str, source: str) -> Named:
    """A bare matrix. pandas numbers its columns from 0, which must not pass for values."""
    written = [list(row.cells) for row in rows]
    matrix = _without_index(written)
    if not all(is_numeric(cell) for cells in matrix for cell in cells):
        return []
    if matrix[1:] and matrix[0] == list(map(str, range(len(matrix[0])))):
        if matrix is written:
            raise InputError(
                f"{source}, sheet {quoted(title)}: the first row could be values, or the numbers "
                f"of the columns. Remove it if it is no value, or else write {quoted(title)} in a "
                "new first column."
            )
        matrix = matrix[1:]
    elif matrix is not written:
        return []
    return [(title, matrix)]


def _without_index(rows: list[list[str]]) -> list[list[str]]:
    if [cells[0] for cells in rows] == ["", *map(str, range(len(rows) - 1))]:
        return [cells[1:] for cells in rows]
    return rows
