"""MAT-files of versions 4 to 7, which SciPy reads.

SciPy believes the sizes and types that a file states, and can crash on a false one. So each
variable is unpacked and checked here first, by the layout in MathWorks' "MAT-File Format".
"""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from exact.core.errors import InputError
from exact.core.files import MAX_FILE_BYTES, require_size
from exact.core.numbers import quoted
from proofs_check.io.files.arrays import ARRAY_COST, plain_values
from proofs_check.io.files.room import Room, reading

_HEADER = 128
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_MATRIX, _COMPRESSED, _UTF_16 = 14, 15, 17
_NUMBERS_AND_TEXT = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_IS_COMPLEX = 0x800


def recognizes(data: bytes) -> bool:
    return data[124:_HEADER] in (*_VERSION_5, *_VERSION_7_3) or _is_version_4(data)


def _is_version_4(data: bytes) -> bool:
    """It has no signature, but starts with a type, a size, a flag and the length of a name."""
    headers = (struct.unpack_from(f"{order}5I", data.ljust(20)) for order in "<>")
    return any(x[0] < 1053 and x[3] < 2 and 1 < x[4] <= 64 for x in headers)


def read(data: bytes, source: str) -> dict[str, Any]:
    if data[124:_HEADER] in _VERSION_7_3:
        raise InputError(
            f"{source} is a MAT-file of version 7.3, which is HDF5 and is not read. "
            "In MATLAB, save it again with save(file, '-v7')."
        )
    from scipy.io import loadmat

    variables: dict[str, Any] = {}
    room = Room(source)
    with reading(source, "MAT-file"):
        files = [data] if _is_version_4(data) else sorted(_one_file_each(data, source), key=len)
        for file in files:
            for name, array in loadmat(io.BytesIO(file), spmatrix=False).items():
                if type(array).__name__ == "MatlabOpaque" and name == "None":
                    name = array[0][0].decode()  # SciPy leaves the name inside the object
                if name in variables:
                    raise InputError(f"{source} has two variables named {quoted(name)}.")
                if not name.startswith("__"):
                    variables[name] = plain_values(array, room)
    return variables


def _one_file_each(data: bytes, source: str) -> Iterator[bytes]:
    """For each variable, a file without compression that holds it alone."""
    order, room, size = "<" if data[126:_HEADER] == b"IM" else ">", Room(source), 0
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacker = zlib.decompressobj()
            unpacked = unpacker.decompress(body, MAX_FILE_BYTES + 1 - size)
            size += len(unpacked)
            require_size(size, f"{source}, once unpacked,")
            kind, body = next(_elements(memoryview(unpacked), order))
        if kind != _MATRIX:
            raise ValueError("a variable is not an array")
        body = memoryview(bytearray(body))
        _check_array(body, order, room)
        yield data[:_HEADER] + struct.pack(f"{order}2I", _MATRIX, len(body)) + body


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each element."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # up to four bytes share the eight of their tag
            yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
            at += 8
            continue
        if at + 8 + size > len(data):
            raise ValueError("it ends too soon")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(data: memoryview, order: str, room: Room) -> None:
    """Refuse an array unless it has just the parts that its class and its dimensions call for."""
    room.take(ARRAY_COST)
    own: list[memoryview] = []
    inner = 0
    for kind, body in _elements(data, order):
        if kind == _MATRIX:
            _check_array(body, order, room)
            inner += 1
        elif kind in _NUMBERS_AND_TEXT and not inner and len(own) < 8:
            own.append(body)
            if kind == _UTF_16:  # SciPy fails on a character that takes two units, such as an emoji
                codec = "utf-16-le" if order == "<" else "utf-16-be"
                body[:] = re.sub("[^\0-\uffff]", "??", str(body, codec, "replace")).encode(codec)
        else:
            raise ValueError("an array has a part of an unknown type")
    if data and (len(own), inner) != _parts_needed(own, order, len(data)):
        raise ValueError("an array lacks a part, or has one too many")


def _parts_needed(own: list[memoryview], order: str, size: int) -> tuple[int, int]:
    """How many plain parts an array must have, and how many arrays inside it."""
    flags, _ = struct.unpack(f"{order}2I", own[0])
    kind, imaginary = flags & 0xFF, bool(flags & _IS_COMPLEX)
    if kind == _OPAQUE:
        return 4, 1
    count = math.prod(struct.unpack(f"{order}{min(len(own[1]) // 4, 32)}I", own[1]))
    if len(own[1]) < 8 or (count > size and kind != _SPARSE):
        raise ValueError("an array has false dimensions")
    if kind in (_STRUCT, _OBJECT):
        fields = len(own[-1]) // struct.unpack(f"{order}I", own[-2])[0]
        return 5 + (kind == _OBJECT), count * fields
    known = {_CELL: (3, count), _FUNCTION: (3, 1), _CHAR: (4, 0), _SPARSE: (6 + imaginary, 0)}
    return known.get(kind, (4 + imaginary, 0))
