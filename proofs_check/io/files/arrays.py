"""NumPy's .npy and .npz files, and any array as plain values. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import Any

from exact.core.errors import InputError, LimitError
from exact.core.files import require_size
from proofs_check.io.files.room import MAX_VALUES, Room, RowLimit, reading
from proofs_check.io.files.sections import are_records
from proofs_check.io.files.tables import Row, Table, filled_rows, is_numeric, key, table_of
from proofs_check.io.values import Unread, cell_text, float_text, leaves

MAX_PARTS = 10_000
ARRAY_COST = 16
"""An array of its own, however small, takes as much memory as this many values."""

TOO_LARGE = Unread(f"an array that is too large; the limit is {MAX_VALUES // 2} values")
_NO_TABLES = ("arrivals", "policy", "rates", "threshold", "thresholds")
"""A lone matrix of numbers keeps one of these names."""
_MAGIC = b"\x93NUMPY"


def recognizes(data: bytes) -> bool:
    return data.startswith(_MAGIC) or zip_has(data, b".npy")


def zip_has(data: bytes, ending: bytes) -> bool:
    """Whether this is a zip archive in which a name ends so. A cut one counts too."""
    return data.startswith(b"PK\x03\x04") and ending in data[:200] + data[-100_000:]


def unzipped(data: bytes, source: str) -> dict[str, bytes]:
    """The files in a zip archive, unless they would be too large."""
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise LimitError(f"{source} has over {MAX_PARTS} parts, the limit.")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        require_size(sum(part.file_size for part in parts), f"{source}, once unpacked,")
        if any(x.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for x in parts):
            raise ValueError("its compression is not the usual one")  # nor can it be bounded
        return {part.filename: archive.open(part).read(part.file_size + 1) for part in parts}


def read(data: bytes, source: str) -> dict[str, Any]:
    """The arrays by name. That of a .npy file has the name ""."""
    with reading(source, "NumPy file"):
        parts = {"": data} if data.startswith(_MAGIC) else unzipped(data, source)
        room = Room(source)
        smallest_first = sorted(parts, key=lambda name: len(parts[name]))
        values = {name: _array(parts[name], room) for name in smallest_first}
        return {name.removesuffix(".npy"): values[name] for name in parts}


def _array(data: bytes, room: Room) -> Any:
    from numpy.lib import format as npy

    file = io.BytesIO(data)
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        return Unread("pickled objects, which are never opened; save plain arrays")
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("it ends too soon")
    return plain_values(npy.read_array(io.BytesIO(data), allow_pickle=False), room)


def plain_values(array: Any, room: Room) -> Any:
    """An array as text in nested lists, without its dimensions of length 1.

    So a 1×1 array is a scalar and a column is a flat list. A record becomes a dict.
    """
    if type(array).__name__ == "MatlabOpaque":
        return Unread("a MATLAB object; save numbers, 'chars' or a struct")
    if array is None:  # in a struct without fields
        return []
    if not hasattr(array, "squeeze") or type(array).__name__ == "MatlabFunction":
        return Unread("a function or a sparse matrix")
    if 2 * array.size * len(array.dtype.names or " ") > room.values:
        return TOO_LARGE
    return _nested(array.squeeze(), room) if array.size else []


def _nested(array: Any, room: Room) -> Any:
    if array.ndim > 4:
        return Unread(f"an array with {array.ndim} dimensions")
    room.take(1)
    if array.ndim:
        return [_nested(array[i, ...], room) for i in range(len(array))]
    item, kind = array[()], array.dtype.kind
    if array.dtype.names:
        return {name: plain_values(item[name], room) for name in array.dtype.names}
    if kind == "O":
        return plain_values(item, room)
    if kind in "fiub":
        return float_text(item if kind == "f" else int(item))
    if kind in "US":
        text = (item.decode("latin-1") if kind == "S" else str(item)).strip()
        room.take_exponents(text)
        return text
    return Unread("a complex number" if kind == "c" else f"a value of type {array.dtype}")


def content_of(variables: dict[str, Any], source: str, limit: RowLimit) -> Table | dict[str, Any]:
    """A file's variables. A lone struct stands for its fields, and a lone matrix is a table."""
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
