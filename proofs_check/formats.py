"""The name and version that each written document and table carries."""

import re

from exact.core.errors import InputError
from exact.core.numbers import quoted

_LATEST = {"certificate": 4, "vectors": 4}
"""The latest version of each format that has several. Writers use the earliest that suffices."""


def format_of(kind: str, version: int = 1) -> str:
    return f"delaypower-{kind}/{version}"


def versions_of(kind: str) -> list[str]:
    return [format_of(kind, version + 1) for version in range(_LATEST.get(kind, 1))]


def require_readable(written: object, source: str) -> None:
    """Refuse an unknown version of one of our formats. Any other `format` value is ignored."""
    ours = re.match(r"delaypower-([a-z-]{1,40})/", str(written))
    if ours and written not in (known := versions_of(ours[1])):
        raise InputError(
            f"{source} has the format {quoted(written)}; this release reads {' and '.join(known)}. "
            "Use a later release of delaypower."
        )
