"""A model in a spreadsheet, with its keys either above the columns or down the first column."""

import re
from collections.abc import Sequence
from typing import Any

from exact import InputError
from exact.core.numbers import quoted
from proofs_check.io.files.tables import Row, Table
from proofs_check.io.inputs.model_keys import TABLES, role_of
from proofs_check.io.values import split_list

Pairs = list[tuple[str, Any]]


def names_arrivals(table: Table) -> bool:
    """Whether the table has the one key that every model has and no link has."""
    return _runs_down(table) or any(_role(name) == "arrivals" for name in table.names)


def table_pairs(table: Table) -> tuple[Pairs, list[str]]:
    """Each key with its rows of cells, and notes on what was skipped."""
    return (_blocks(table), []) if _runs_down(table) else (_columns(table), list(table.notes))


def _role(name: str) -> str | None:
    return role_of(_numbered(name)[0])


def _numbered(name: str) -> tuple[str, int | None]:
    """`power_2 (mW)` is column 2 of `power (mW)`."""
    found = re.fullmatch(r"(\D*?)[ _]?(\d{1,6})(\D*)", name[:200])
    return (found[1] + found[3], int(found[2])) if found and role_of(found[1]) else (name, None)


def _lines(table: Table) -> list[Row]:
    """Every line but the comments. Keys that run down a column may have passed for a header."""
    above = [row for row in table.asides if row.line < table.rows[0].line]
    return [row for row in (*above, *table.rows) if not row.cells[0].startswith("#")]


def _runs_down(table: Table) -> bool:
    labels = [role_of(row.cells[0]) for row in _lines(table)]
    return "power" in labels and ("arrivals" in labels or {"channel", "buffer"} <= set(labels))


def _blocks(table: Table) -> Pairs:
    """A key's values stand to its right, and go on in the rows below that have no key."""
    pairs: Pairs = []
    for row in _lines(table):
        label, *cells = row.cells
        if label or not pairs:
            pairs.append((label, []))
        if filled := _filled(cells):
            pairs[-1][1].append(filled)
    return pairs


def _columns(table: Table) -> Pairs:
    """A key is a column, or numbered columns for a matrix. It ends at its last filled row."""
    groups: dict[str, list[tuple[int | None, int]]] = {}
    for column, name in enumerate(table.names):
        label, number = _numbered(name or f"column {column + 1}")
        groups.setdefault(label, []).append((number, column))
    pairs: Pairs = []
    for label, members in groups.items():
        members.sort(key=lambda member: member[0] or 0)
        _require_numbering(table, label, members)
        rows = [_filled([row.cells[column] for _, column in members]) for row in table.rows]
        if len(members) == 1 and _is_one_list(rows):
            rows = [split_list(rows[0][0], quoted(label))]  # a list in one cell
        if role_of(label) not in TABLES:  # one value, which may be repeated
            rows = [row for row in rows if row]
        if filled := _filled(rows):
            pairs.append((label, [row or [""] for row in filled]))
    return pairs


def _is_one_list(rows: list[list[str]]) -> bool:
    first = "".join(rows[0])
    return first.startswith("[") and first.count("[") == 1 and all(x in (rows[0], []) for x in rows)


def _require_numbering(table: Table, label: str, members: list[tuple[int | None, int]]) -> None:
    numbers, role = [number for number, _ in members], role_of(label)
    # A column power0 would pass for the rate 1.
    first = 0 if numbers[0] == 0 and role in ("arrivals", "channel") else 1
    if role and numbers not in ([None], list(range(first, first + len(numbers)))):
        raise InputError(
            f"{table.source}: the columns of {quoted(label)} must be numbered 1, 2, …, "
            f"but they are {table.describe(column for _, column in members)}."
        )


def _filled(cells: Sequence[Any]) -> list[Any]:
    """Without the blanks at the end."""
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])
