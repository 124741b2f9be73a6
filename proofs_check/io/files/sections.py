"""A document's keys as one flat list, with its sections and its lists of records opened."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted
from proofs_check.io.files.tables import Row, Table, key


def flattened(
    document: dict[str, Any], source: str, opens: Callable[[str, dict[str, Any]], bool]
) -> list[tuple[str, Any]]:
    """Keys with their values. A list of records gives a list for each of their keys.

    The keys of a section keep their own names if `opens` says so, and else are "key of section".
    """
    pairs: list[tuple[str, Any]] = []
    labels: list[str] = []
    waiting = [("", *pair) for pair in reversed(document.items())]
    while waiting:
        suffix, name, value = waiting.pop()
        if isinstance(value, dict) and value and all(label.isdigit() for label in value):
            # A column of pandas' to_json. Its labels, not its order, say which rows go together.
            labels = labels if set(labels) == set(value) else list(value)
            value = [value[label] for label in labels]
        if isinstance(value, dict) and value:
            inner = "" if not suffix and opens(name, value) else f" of {name}{suffix}"[:60]
            waiting += [(inner, *pair) for pair in reversed(value.items())]
        elif not suffix and are_records(value):
            if any(record.keys() != value[0].keys() for record in value):
                raise InputError(f"{source}: the items of {quoted(name)} differ in their keys.")
            pairs += [(column, [record[column] for record in value]) for column in value[0]]
        else:
            pairs.append((name + suffix, value))
    return pairs


def are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def passed_over(values: dict[str, Any], place: str, own: Iterable[str]) -> list[Row]:
    """The single values beside the part of a file that was chosen, as remarks without a line.

    Values that share a name with the part's `own` describe another case, and give no remark.
    """
    if set(map(key, values)) & set(map(key, own)):
        return []
    single = ((name, x) for name, x in values.items() if isinstance(x, str | int))
    return [Row(0, (name, str(x), f"(in {place})")) for name, x in single]


def with_remarks(content: Table | dict[str, Any], rows: list[Row]) -> Table | dict[str, Any]:
    """Attach lines that are no data, so that they can be searched for a stray setting."""
    if isinstance(content, Table):
        words = " ".join([content.remarks, *(row.text for row in rows)])
        return replace(content, remarks=words, asides=(*content.asides, *rows))
    # Keys that no reader knows, so that each is named in a note.
    document = _Remarked(content | {f"the text {row.text}": row for row in rows[:100] if row.line})
    document.asides = tuple(rows)
    return document


class _Remarked(dict[str, Any]):
    """Named values, with the `asides` that a `Table` has."""

    asides: tuple[Row, ...]
