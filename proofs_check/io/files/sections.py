"""A document's keys as one flat list, with its sections and its lists of records opened."""

from collections.abc import Callable
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted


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
