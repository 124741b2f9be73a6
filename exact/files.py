"""Reading and writing files so that a failure is one message and harms nothing."""

import codecs
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from exact.errors import InputError, LimitError

MAX_FILE_BYTES = 64 * 2**20


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_FILE_BYTES) -> str:
    """A text file in UTF-8, UTF-16 with its byte-order mark, or failing that Windows-1252."""
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise LimitError(f"{path} is larger than the limit of {max_bytes // 2**20} MiB.")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file. Save it as UTF-8 text (from a spreadsheet: CSV).")


@contextmanager
def replacing(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[IO[Any]]:
    """Write beside `path`, and take its name only once the block has ended without an error."""
    try:
        with _staged(Path(path)) as staging, _opened(staging, binary) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def _opened(path: Path, binary: bool) -> IO[Any]:
    return path.open("wb") if binary else path.open("w", encoding="utf-8", newline="")


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    if path.exists() and not path.is_file():
        yield path  # a device or pipe is written to, never replaced
        return
    target = Path(os.path.realpath(path))
    # A folder of its own gives the new file the permissions of any other new file.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".delaypower-") as folder:
        staging = Path(folder, "partial")
        yield staging
        if target.exists():
            staging.chmod(stat.S_IMODE(target.stat().st_mode))
        staging.replace(target)
