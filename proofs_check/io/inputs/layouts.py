"""The entries of a file: a document's keys, a table's columns, or keys down its first column."""

import re
from collections.abc import Sequence
from typing import Any

from exact.core.errors import InputError
from proofs_check.io.files.sections import flattened
from proofs_check.io.files.tables import Row, Table, key
from proofs_check.io.inputs.entries import Entry
from proofs_check.io.inputs.names import role_and_unit, role_of
from proofs_check.io.values import split_list


def entry_of(name: str, value: Any, source: str) -> Entry:
    return Entry(name, value, *role_and_unit(name), source)


def column_entry(table: Table, i: int) -> Entry:
    entry = entry_of(table.names[i] or f"column {i + 1}", table.column(i), table.source)
    return entry._replace(locate=lambda row: table.place(table.rows[row], i))


def entries_in(content: Table | dict[str, Any], source: str) -> tuple[list[Entry], list[str]]:
    """The entries, and notes on the lines that were skipped."""
    if not isinstance(content, Table):
        return [entry_of(*pair, source) for pair in _opened(content, source)], []
    if _runs_down(content):
        return _blocks(content), content.commented_settings()
    return _columns(content), [*content.notes, *content.commented_settings()]


def _opened(document: dict[str, Any], source: str) -> list[tuple[str, Any]]:
    """A document's keys and values, with the sections opened that hold the link or the model."""
    is_ours = re.match("delaypower-(?!link/|model/)", str(document.get("format")))
    is_answer = isinstance(document.get("link"), dict) and document.keys() & {"status", "kind"}
    if is_answer or (is_ours and document.keys() & {"link", "model"}):
        # In an answer or a certificate, the outer "power" is a result.
        inputs = ("link", "model", "budget", "max_loss", "unit")
        results = (*inputs, "power", "price", "loss")
        rest = [(f"{x} of the outer object", document[x]) for x in document if x not in results]
        kept = {name: value for name, value in document.items() if name in inputs}
        return _opened(kept, source) + ([] if is_ours else rest)

    def is_usual(name: str, keys: dict[str, Any]) -> bool:
        is_model = name == "model" and bool(keys.keys() & {"arrivals", "channel"})
        return is_model or key(name) in ("link", "channel", "input")

    pairs = flattened(document, source, is_usual)
    if any(role_and_unit(name)[0] in ("eta", "power") for name, _ in pairs):
        return pairs
    # Such as a MATLAB struct `params`, saved with the rest of the workspace.
    return flattened(document, source, lambda _, keys: any(map(role_of, keys)))


def _lines(table: Table) -> list[Row]:
    """Every line but the comments, including any first key that was taken for a header."""
    above = [row for row in table.asides if row.line < table.rows[0].line]
    return [row for row in (*above, *table.rows) if not row.cells[0].startswith("#")]


def _runs_down(table: Table) -> bool:
    labels = {role_of(row.cells[0]) for row in _lines(table)}
    if "power" in labels and ("arrivals" in labels or {"channel", "buffer"} <= labels):
        return True
    return any(role_of(row.cells[0]) == "arrivals" for row in table.rows)


def _blocks(table: Table) -> list[Entry]:
    """A key's values stand to its right, and go on in the rows below that have no key."""
    entries = [entry_of("format", "delaypower-model", table.source)]  # only models are laid out so
    for row in _lines(table):
        label, *cells = row.cells
        if label or not entries[1:]:
            entries.append(entry_of(label, [], table.source))
        if filled := _filled(cells):
            entries[-1].value.append(filled)
    return entries


def _columns(table: Table) -> list[Entry]:
    """In a model's table, numbered columns make a matrix, which ends at its last filled row."""
    numbered = [_numbered(name or f"column {i + 1}") for i, name in enumerate(table.names)]
    roles = {role_and_unit(label)[0] for label, _ in numbered}
    has_rates = {"power1", "power2"} <= {key(name)[:6] for name in table.names}
    has_batches = "arrivals" in roles and not {"alpha", "eta"} <= roles
    if not (has_rates or has_batches or "error" in roles):
        columns = [column_entry(table, i) for i in range(len(numbered))]
        return [x._replace(role=None) if x.role == "channel" else x for x in columns]  # a label
    groups: dict[str, list[tuple[int | None, int]]] = {}
    for column, (label, number) in enumerate(numbered):
        groups.setdefault(label, []).append((number, column))
    return [_group(table, label, members) for label, members in groups.items()]


def _numbered(name: str) -> tuple[str, int | None]:
    """`power_2 (mW)` is column 2 of `power (mW)`."""
    found = re.fullmatch(r"(\D*?)[ _]?(\d{1,6})(\D*)", name[:200])
    return (found[1] + found[3], int(found[2])) if found and role_of(found[1]) else (name, None)


def _group(table: Table, label: str, members: list[tuple[int | None, int]]) -> Entry:
    numbers, columns = zip(*sorted(members, key=lambda member: member[0] or 0), strict=True)
    rows = _filled([_filled([row.cells[i] for i in columns]) for row in table.rows])
    entry = entry_of(label, [row or [""] for row in rows], table.source)
    # A column power0 would pass for the rate 1.
    first = 0 if numbers[0] == 0 and role_of(label) in ("arrivals", "channel") else 1
    if entry.role and numbers not in ((None,), tuple(range(first, first + len(numbers)))):
        raise InputError(
            f"{table.source}: the columns of {label!r} must be numbered 1, 2, …, "
            f"but they are {table.describe(columns)}."
        )
    texts = {cell for row in rows for cell in row}
    if len(columns) == len(texts) == 1 and re.fullmatch(r"\[[^[]*", cell := texts.pop()):
        return entry._replace(value=split_list(cell, entry.place))  # a list in one cell
    return entry


def _filled(cells: Sequence[Any]) -> list[Any]:
    """The cells without the blanks at their end."""
    return list(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])
