"""The limits on what a file may hold, and the refusal of a damaged one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_TABLE_ROWS
from exact.core.numbers import quoted

MAX_VALUES = 4_000_000
"""The cells of one table, or the values of one array."""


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


def require_few_values(count: int, source: str) -> None:
    if count > MAX_VALUES:
        raise LimitError(f"{source} has too many values; the limit is {MAX_VALUES}.")


@contextmanager
def reading(source: str, kind: str, advice: str = "Save it again") -> Iterator[None]:
    """Around another library's reader, which may raise anything on a damaged file."""
    try:
        yield
    except (InputError, Warning):  # a warning is raised only if the user asked for that
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"{source} is damaged, or is no {kind} ({cause}). {advice}.") from None
