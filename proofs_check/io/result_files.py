"""Saved results as one table with a row for each case, whatever the format of their file."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from exact.core.errors import InputError
from exact.link.link import MAX_STATES
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.limits import RowLimit
from proofs_check.io.files.sections import flattened
from proofs_check.io.files.tables import Row, Table, filled_rows
from proofs_check.io.inputs.entries import TABLES
from proofs_check.io.inputs.names import role_and_unit, role_of
from proofs_check.io.values import cell_text, scalar, vector

_SWEPT = ("budget", "alpha", "buffer", "max_loss")
CASES = RowLimit(250_000, "results")


def read_table(path: Path) -> Table:
    """Read a table of results. Named values become its columns.

    A vector has a value for each case, and a matrix a row. A scalar holds for every case, and so
    do the vectors that describe the channel or the model.
    """
    content, source = read_any(path, CASES), str(path)
    if isinstance(content, Table):
        return content
    pairs = [(name, scalar(vector(x))) for name, x in flattened(content, source, lambda *_: True)]
    if not pairs:
        raise InputError(f"{source} holds no values.")
    channel = _channel(pairs) | _model(pairs)
    lengths = [(name, len(x)) for name, x in pairs if isinstance(x, list) and name not in channel]
    cases = _cases(lengths, [name for name, x in pairs if not isinstance(x, list)])
    if cases > CASES.most:
        CASES.refuse(source)
    columns = [_column(x, cases, is_shared=name in channel) for name, x in pairs]
    rows = (Row(i + 1, tuple(x[i % len(x)] for x in columns)) for i in range(cases))
    names = tuple(name for name, _ in pairs)
    return Table(source, names, tuple(filled_rows(rows, source, CASES)), True, ())


def _channel(pairs: list[tuple[str, Any]]) -> set[str]:
    """The flat lists that give η and P. A `power` without an η is the power that was spent."""
    flat = {
        name: (role_and_unit(name)[0], len(x))
        for name, x in pairs
        if isinstance(x, list) and not _is_nested(x)
    }
    states = [length for role, length in flat.values() if role == "eta"]
    return {name for name, (role, n) in flat.items() if role in ("eta", "power") and n in states}


def _model(pairs: list[tuple[str, Any]]) -> set[str]:
    """The names of a model's tables that all cases share, unless each has its own arrivals."""
    if any(role_of(name) == "arrivals" and not _is_nested(x) for name, x in pairs):
        return {name for name, _ in pairs if role_of(name) in TABLES}
    return set()


def _is_nested(value: Any) -> bool:
    """Whether a list holds lists, perhaps as text."""
    return isinstance(value, list) and any(re.search(r"[\[,;]|\d \d", str(x)) for x in value)


def _cases(lengths: list[tuple[str, int]], scalars: list[str]) -> int:
    """The length of the input that was swept or of the delays, or else the most common length."""
    swept = [n for name, n in lengths if role_of(name) in _SWEPT]
    swept = swept or [n for name, n in lengths if "delay" in name.lower()][:1]
    if not swept and any(role_and_unit(name)[0] == "budget" for name in scalars):
        return 1
    return max(swept or [n for n, _ in Counter(n for _, n in lengths).most_common(1)] or [1])


def _column(value: Any, cases: int, *, is_shared: bool) -> list[str]:
    """A cell for each case, or one for them all."""
    if isinstance(value, list) and cases > 1 and not is_shared:
        if len(value) == cases:
            return list(map(cell_text, value))
        if value and all(isinstance(row, list) and len(row) == cases for row in value):
            return [cell_text(list(column)) for column in zip(*value, strict=True)]
    if isinstance(value, list) and len(value) > MAX_STATES:
        return [f"<{len(value)} values for {cases} cases>"]
    return [cell_text(value)]
