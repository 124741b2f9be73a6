"""Reading and writing files so that a failure gives one message and leaves nothing half written."""

import codecs
import errno
import gzip
import os
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from exact.core.errors import InputError, LimitError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 64 * 2**20
MAX_JSON_VALUES = 6_000_000

_BINARY_FORMATS = {
    rb"MATLAB \d": "a MAT-file",
    rb"Octave-1-[LB]": "in Octave's own binary format. Save it with save -v7",
    rb"\x89HDF\r": "an HDF5 file. In MATLAB or Octave, save it with save -v7",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened because it can run code",
    rb"\xd0\xcf\x11\xe0": "an Excel 97-2003 or encrypted Office file. Save it as .xlsx or CSV",
    rb"(?s)PK\x03\x04.{26}mimetype": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"PK\x03\x04": "a zip archive. Unpack it",
    rb"BZh\d1AY": "compressed with bzip2. Unpack it",
    rb"\xfd7zXZ": "compressed with xz. Unpack it",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it",
    rb"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    rb"(?s).{257}ustar[ \0]": "a tar archive. Unpack it",
    rb"PAR1\x15": "a Parquet file. Save it as CSV",
    rb"ARROW1\0": "a Feather file. Save it as CSV",
    rb"(RDX\d\n)?X\n\0\0": "an R data file. Save it as CSV",
    rb"SQLite format 3\0": "an SQLite database. Save the table as CSV",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
}


def read_text(path: FilePath, *, max_bytes: int = MAX_FILE_BYTES, legacy: str = "cp1252") -> str:
    """The text of a file, which may be gzipped."""
    return as_text(read_bytes(path, max_bytes), path, legacy)


def read_bytes(path: FilePath, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, after undoing gzip. No more than the limit is ever unpacked."""
    try:
        with open(path, "rb") as file:
            zipped = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(max_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is a damaged or incomplete gzip file. Fetch it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    require_size(len(data), path, max_bytes)
    return data


def require_size(size: int, name: FilePath, max_bytes: int = MAX_FILE_BYTES) -> None:
    if size > max_bytes:
        raise LimitError(f"{name} is larger than the limit of {max_bytes // 2**20} MiB.")


def as_text(data: bytes, path: FilePath, legacy: str = "cp1252") -> str:
    """Decode as UTF-16 after that byte-order mark, else as UTF-8, and failing that as `legacy`.

    JSON takes up to forty times its size once parsed, so its values are counted here.
    """
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", legacy):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if "\0" in text or re.match(rb"%PDF-|\x80[\x02-\x05]", data):
                break
            if re.match(r"\s*[\[{]", text) and sum(map(text.count, ",:[{")) > MAX_JSON_VALUES:
                raise LimitError(f"{path} has over {MAX_JSON_VALUES} keys and values, the limit.")
            return text.replace("\r\n", "\n").replace("\r", "\n")
    for start, description in _BINARY_FORMATS.items():
        if re.match(start, data):
            raise InputError(f"{path} is not a text file: it is {description}.")
    raise InputError(
        f"{path} is not a text file. If it is an archive, unpack it; if it is a spreadsheet, "
        "save it as CSV in UTF-8."
    )


@contextmanager
def replacing(path: FilePath, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Write to a temporary file, which replaces `path` only if the block ends without an error."""
    mode: dict[str, Any] = (
        {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    )
    try:
        with _staged(Path(path)) as staging, staging.open(**mode) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    if path.exists() and not path.is_file():
        yield path  # a device or pipe is written to, never replaced
        return
    target = Path(os.path.realpath(path))
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    # Made beside the target, it gets the permissions of any new file in that folder. One from
    # `tempfile` would be private to its owner, and on Windows would stay so.
    staging = target.with_name(f".delaypower-{os.urandom(8).hex()}")
    try:
        staging.touch(0o600 if old else 0o666, exist_ok=False)
        yield staging
        if old:
            _keep_permissions(staging, old)
        staging.replace(target)
    finally:
        with suppress(OSError):
            staging.unlink()


def _keep_permissions(path: Path, old: os.stat_result) -> None:
    """Each step may fail: only root may give a file away, and some disks have no permissions."""
    if hasattr(os, "chown"):
        for owner in (-1, old.st_uid):
            with suppress(OSError):
                os.chown(path, owner, old.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
