"""Limits that are met while a file is read, so that no file fills the memory."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from exact.core.errors import InputError, LimitError
from exact.core.files import MAX_FILE_BYTES
from exact.core.limits import MAX_TABLE_DIGITS, MAX_TABLE_ROWS
from exact.core.numbers import MAX_EXPONENT, quoted

MAX_VALUES = 4_000_000
MAX_LINE = 4_000_000
"""The characters in one line of a table."""
MAX_NAMES = 2**14
"""The columns of a table, as in Excel, or the keys of a document."""

_LONG_EXPONENT = re.compile(r"[eE](?<=[\d.].)[-+−]?0*+(\d{3,6})\b")


class RowLimit(NamedTuple):
    """The most things that a table may list, what they are, and how many rows each may take."""

    most: int
    what: str
    rows_each: int = 1
    advice: str = ""

    def refuse(self, source: str) -> NoReturn:
        text = f"{source} has too many {self.what}; the limit is {self.most}. {self.advice}"
        raise LimitError(text.strip())


ANY_ROWS = RowLimit(MAX_TABLE_ROWS, "rows")


class Room:
    """What one file may still hold: values, characters, and digits that exponents stand for."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.values, self.characters, self.digits = MAX_VALUES, MAX_FILE_BYTES, MAX_TABLE_DIGITS

    def take(self, values: int) -> None:
        self.values -= values
        if self.values < 0:
            raise LimitError(f"{self.source} has too many values; the limit is {MAX_VALUES}.")

    def take_cells(self, cells: Sequence[str]) -> None:
        require_few_names(len(cells), self.source)
        self.take(max(len(cells), 4))  # a row itself takes as much memory as a few cells
        self.characters -= sum(map(len, cells))
        if self.characters < 0:
            raise LimitError(f"{self.source} has over {MAX_FILE_BYTES} characters, the limit.")
        if "e" in (text := " ".join(cells)) or "E" in text:
            self.take_exponents(text)

    def take_exponents(self, text: str) -> None:
        """`1e-99999` is short to write, but long as a fraction."""
        self.digits -= sum(min(int(x[1]), MAX_EXPONENT) for x in _LONG_EXPONENT.finditer(text))
        if self.digits < 0:
            raise LimitError(
                f"The numbers in {self.source} have over {MAX_TABLE_DIGITS} digits, the limit."
            )


def require_few_names(count: int, source: str) -> None:
    if count > MAX_NAMES:
        raise LimitError(f"{source} has too many columns or keys; the limit is {MAX_NAMES}.")


@contextmanager
def reading(source: str, kind: str) -> Iterator[None]:
    """Around another library's reader, which may raise anything on a damaged file."""
    try:
        yield
    except (InputError, Warning):  # a warning is raised only if the user asked for that
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"{source} is a damaged {kind} ({cause}). Save it again.") from None
