"""Text for people and JSON for programs. Answers go to standard output, all else to standard error.

Nothing here reads markup, and control characters are shown as escapes, so users' text stays text.
"""

import json
import re
import sys
from collections.abc import Iterable, Sequence

from exact.core.numbers import exact_text

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_ARGUMENT = re.compile(r"`(\w+)=(?:True|'?([^`']*)'?)`")


def with_flags(message: str) -> str:
    """The message with `max_digits=` as --max-digits, and `buffer=inf` as --buffer inf."""
    return _ARGUMENT.sub(lambda x: f"--{x[1].replace('_', '-')} {x[2] or ''}".strip(), message)


def printable(text: str) -> str:
    """The text as it will be printed, so that its length is its width."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def write_utf_8() -> None:
    """Have both streams write UTF-8, since a narrow code page lacks the paper's symbols."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def show(text: str = "") -> None:
    print(printable(text))


def note(*texts: str) -> None:
    for text in texts:
        print(f"note: {printable(with_flags(text))}", file=sys.stderr)


def complain(text: str) -> None:
    print(f"error: {printable(with_flags(text))}", file=sys.stderr)


def print_json(document: object) -> None:
    """Fractions are written as exact strings, one at a time, since all together may be huge."""
    encoder = json.JSONEncoder(indent=2, allow_nan=False, default=exact_text)
    sys.stdout.writelines(encoder.iterencode(document))
    print()


def table(rows: Iterable[Sequence[str]], header: Sequence[str] | None = None) -> None:
    """Aligned columns that never wrap or cut a cell."""
    lines = [[printable(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if header:
        lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
