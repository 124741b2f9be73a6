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
    """A table may list at most `most` of `what`, such as states, in `rows_each` rows each."""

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
    """Turn whatever another library raises on a damaged file into one clear refusal."""
    try:
        yield
    except (InputError, Warning):  # a warning is raised only if the user asked for that
        raise
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise InputError(f"{source} is damaged, or is no {kind} ({cause}). {advice}.") from None
