"""NumPy's .npy and .npz files, and any array as plain values. Nothing is ever unpickled."""

import io
import zipfile
from typing import Any

from exact.core.errors import InputError
from exact.core.files import require_size
from proofs_check.io.files.limits import MAX_VALUES, RowLimit, reading
from proofs_check.io.files.sections import are_records
from proofs_check.io.files.tables import Row, Table, filled_rows, is_numeric, key, table_of
from proofs_check.io.values import Unread, cell_text, float_text, leaves

TOO_LARGE = Unread(f"an array that is too large; the limit is {MAX_VALUES} values")
_NO_TABLES = ("arrivals", "policy", "rates", "threshold", "thresholds")
"""A file's only matrix is read as a table, unless it has one of these names."""


def opened_zip(data: bytes, source: str) -> zipfile.ZipFile:
    """The zip archive, unless it would unpack to more than the limit on a file."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    require_size(sum(part.file_size for part in archive.infolist()), f"{source}, once unpacked,")
    return archive


def read(data: bytes, source: str) -> dict[str, Any]:
    """Return the arrays by name. The one array of a .npy file has the name ""."""
    import numpy as np

    with reading(source, "NumPy file of plain arrays"):
        if data.startswith(b"PK"):
            opened_zip(data, source)
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": plain_values(loaded)}
        variables = {}
        for name in loaded:
            try:
                variables[name] = plain_values(loaded[name])
            except ValueError:
                variables[name] = Unread("pickled objects, which are never opened")
        return variables


def plain_values(array: Any) -> Any:
    """An array as text in nested lists, without its dimensions of length 1.

    So a 1×1 array is a scalar and a column is a flat list. A record becomes a dict.
    """
    if type(array).__name__ == "MatlabOpaque":
        return Unread("a MATLAB object; save numbers, 'chars' or a struct")
    if array is None:  # in a struct without fields
        return []
    if not hasattr(array, "squeeze") or type(array).__name__ == "MatlabFunction":
        return Unread("a function or a sparse matrix")
    if array.size * len(array.dtype.names or " ") > MAX_VALUES:
        return TOO_LARGE
    return _nested(array.squeeze()) if array.size else []


def _nested(array: Any) -> Any:
    if array.ndim > 4:
        return Unread(f"an array with {array.ndim} dimensions")
    if array.ndim == 1 and array.dtype.kind in "fiu":
        return list(map(float_text, array))
    if array.ndim:
        return [_nested(array[i, ...]) for i in range(len(array))]
    item, kind = array[()], array.dtype.kind
    if array.dtype.names:
        return {name: plain_values(item[name]) for name in array.dtype.names}
    if kind == "O":
        return plain_values(item)
    if kind in "fiub":
        return float_text(item if kind == "f" else int(item))
    if kind in "US":
        return (item.decode("latin-1") if kind == "S" else str(item)).strip()
    return Unread("a complex number" if kind == "c" else f"a value of type {array.dtype}")


def content_of(variables: dict[str, Any], source: str, limit: RowLimit) -> Table | dict[str, Any]:
    """A file's variables, or the fields of its only struct, or its only matrix as a table."""
    if not variables:
        raise InputError(f"{source} holds no variable.")
    name, value = next(iter(variables.items()))
    if len(variables) > 1:
        return variables
    if isinstance(value, Unread):
        raise InputError(f"{source} cannot be read: it holds {value.what}.")
    if isinstance(value, dict):
        return value
    items = value if isinstance(value, list) else [value]
    if are_records(items):
        return {name or "states": items}
    if name not in ("", "arr_0") and not any(isinstance(x, list) for x in items):
        return variables
    first = leaves(items[:1])
    is_named = key(name) in _NO_TABLES and all(is_numeric(str(x)) for x in first)
    if is_named or (first and all(isinstance(x, list) for x in first)):
        return {name or "the array": items}
    cells = (tuple(map(cell_text, x if isinstance(x, list) else [x])) for x in items)
    rows = filled_rows((Row(*row) for row in enumerate(cells, 1)), source, limit)
    return table_of(rows, source, limit)
