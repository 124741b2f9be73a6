"""Reading and writing files so that a failure gives one message and leaves nothing half written."""

import errno
import gzip
import os
import stat
import zlib
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from exact.core.errors import InputError, LimitError

FilePath: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 64 * 2**20


def read_text(path: FilePath, *, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file, which may be gzipped."""
    return as_text(read_bytes(path, max_bytes), path)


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


def as_text(data: bytes, name: FilePath) -> str:
    """Decode UTF-8, UTF-16 with a byte-order mark, or Windows-1252, and unify the line ends."""
    is_wide = data.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_wide else ["utf-8-sig", "cp1252"]:
        with suppress(UnicodeError):
            if "\0" not in (text := data.decode(encoding)):
                return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        f"{name} is not a text file. If it is an archive, unpack it; if it is a spreadsheet, "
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
