"""MAT-files of versions 4 to 7, which SciPy reads."""

import io
import zlib
from typing import Any

from exact.core.errors import InputError
from exact.core.files import MAX_FILE_BYTES, require_size
from proofs_check.io.files.arrays import plain_values
from proofs_check.io.files.limits import reading
from proofs_check.io.values import Unread

_HEADER = 128
_COMPRESSED = (b"\x0f\0\0\0", b"\0\0\0\x0f")  # a variable's type, in either byte order


def read(data: bytes, source: str) -> dict[str, Any]:
    """The variables by name."""
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat

    variables: dict[str, Any] = {}
    with reading(source, "MAT-file", "Save it again with save -v7"):
        whole = io.BytesIO(data)
        version, _ = matfile_version(whole)
        if version > 1:
            raise InputError(
                f"{source} is a MAT-file of version 7.3, which is HDF5 and is not read. "
                "In MATLAB, save it again with save(file, '-v7')."
            )
        # SciPy names every object "None", so each variable is loaded from a file of its own.
        files = varmats_from_mat(whole) if version else [("", whole)]
        _require_small_when_unpacked([file for _, file in files], source)
        for label, file in files:
            try:
                loaded = loadmat(file, spmatrix=False)
            except TypeError:
                if not version:  # there it means that the file is cut off
                    raise
                variables[label] = Unread("a value that SciPy cannot read, such as an emoji")
                continue
            for name, array in loaded.items():
                if type(array).__name__ == "MatlabOpaque" and name == "None":
                    name = array[0][0].decode()  # such as unit = "dBm", which must not be lost
                if not name.startswith("__"):
                    variables[name] = plain_values(array)
    return variables


def _require_small_when_unpacked(files: list[io.BytesIO], source: str) -> None:
    size = 0
    for variable in (file.getvalue()[_HEADER:] for file in files):
        if variable.startswith(_COMPRESSED):
            size += len(zlib.decompressobj().decompress(variable[8:], MAX_FILE_BYTES + 1))
            require_size(size, f"{source}, once unpacked,")
