"""Arrays, sparse matrices and pandas objects as nested lists, in the order that their labels mean.

Each entry keeps its own type, so a float32 is still read as one. No library is imported for a list.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from exact.core.errors import InputError

_BY_POSITION = "or give `.to_numpy()` to have it read by position"
_NOT_RATES = {
    "power": r"state|index|unnamed|eta|prob|snr|gain|err|bler|loss|per$",
    "error": r"state|index|unnamed|eta|snr|gain|power|cost",
}
"""Words in a column's label which show that it does not belong in that table."""


@dataclass(frozen=True)
class Labelled:
    """A Series, or a DataFrame as a list of labelled rows."""

    labels: list[Any]
    items: list[Any]
    are_row_numbers: bool = False
    """Whether the labels may only say where each row stood before its frame was sorted."""

    def __iter__(self) -> Iterator[Any]:
        return iter(self.items)

    def __str__(self) -> str:
        return f"[{', '.join(map(str, self.items))}]"

    @property
    def is_numbered(self) -> bool:
        """Whether the labels number the items from 0 or from 1, in any order."""
        size = len(self.labels)
        if self.are_row_numbers:
            return self.labels == list(range(size))
        return set(self.labels) in (set(range(size)), set(range(1, size + 1)))

    def in_order_of(self, labels: Iterable[Any]) -> list[Any]:
        by_label = dict(zip(self.labels, self.items, strict=True))
        return [by_label[label] for label in labels]


def is_list(value: object) -> bool:
    scalar = isinstance(value, str) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not scalar


def unpacked(values: Any, name: str) -> Any:
    """A pandas object as `Labelled`, any other array as a plain NumPy array, and the rest as is."""
    if isinstance(values, list | tuple) or not is_list(values):
        return values
    if hasattr(values, "iloc"):
        return _labelled(values)
    if hasattr(values, "toarray"):
        return values.toarray()
    if not hasattr(values, "__array__"):
        return values
    import numpy as np

    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Say what they are, with `.filled(...)`.")
    return np.asarray(values)


def as_vector(values: Any, name: str) -> Any:
    """An array with one row or one column as a vector, and anything else as it is."""
    shape: Sequence[int] = getattr(values, "shape", ())
    if len(shape) != 2 or 1 not in shape or not is_list(values):
        return values
    if hasattr(values, "iloc"):
        return values.iloc[:, 0] if shape[1] == 1 else values.iloc[0]
    return unpacked(values, name).ravel()


def as_mapping(values: Any) -> Any:
    """A Series as a dict, a DataFrame as a dict of its rows, and anything else as it is."""
    if not hasattr(values, "iloc"):
        return values
    if not values.index.is_unique:
        raise InputError(f"The index {_shown(list(values.index))} has a label twice.")
    if values.ndim == 1:
        return dict(zip(values.index, values.to_numpy(), strict=True))
    if values.shape[1] == 1:
        return as_mapping(values.iloc[:, 0])
    rows = zip(values.index, unpacked(values, "The table").items, strict=True)
    return {label: dict(zip(values.columns, row, strict=True)) for label, row in rows}


def in_order(values: Labelled, name: str, first: int | None = None) -> list[Any]:
    """The items by their numbers if they are numbered, and else as they stand.

    If the items stand for `first`, `first` + 1, …, then labels that are numbers must say so too,
    unless they are pandas' default.
    """
    labels = values.labels
    if labels == list(range(len(labels))) or not all(isinstance(x, Real) for x in labels):
        return values.items
    if first is not None and labels == list(range(first, first + len(labels))):
        return values.items
    if values.is_numbered and (first is None or min(labels) in (0, first)):
        return values.in_order_of(sorted(labels))
    if first is None and labels == sorted(labels):
        return values.items
    wanted = "in rising order" if first is None else f"{first}, {first + 1}, … without a gap"
    raise InputError(
        f"{name} has the labels {_shown(labels)}, which are not {wanted}. Sort or reindex "
        f"it, {_BY_POSITION}."
    )


def aligned(tables: Mapping[str, Any], square: Sequence[str] = ()) -> list[Any]:
    """Tables with a row for each state, where states that have names are matched by name.

    The first table with names sets the order. The `square` ones also have a column for each state.
    """
    given = {name: unpacked(values, name) for name, values in tables.items()}
    named = [isinstance(x, Labelled) and not x.is_numbered for x in given.values() if is_list(x)]
    all_named = len(named) > 1 and all(named)  # then any order will do, as they all share it
    order: list[Any] = []

    def matched(values: Any, name: str) -> Any:
        if not isinstance(values, Labelled) or values.is_numbered:
            return values
        if not order:
            order.extend(values.labels)
        if values.labels != order and Counter(values.labels) != Counter(set(order)):
            raise InputError(
                f"{name} calls the states {_shown(values.labels)}, but they are also called "
                f"{_shown(order)}. Use the same labels, {_BY_POSITION}."
            )
        items = values.items if values.labels == order else values.in_order_of(order)
        return items if all_named else replace(values, labels=order, items=items)

    results = []
    for name, values in given.items():
        table = matched(values, name)
        if name in square and isinstance(table, Labelled):
            table = replace(table, items=[matched(row, name) for row in table.items])
        elif name in square and isinstance(table, list | tuple):
            table = [matched(unpacked(row, name), name) for row in table]
        results.append(table)
    return results


def by_state(values: Any, name: str) -> Any:
    """A policy's entries. A link or a model keeps no names of states, so none can be matched."""
    values = unpacked(values, name)
    if isinstance(values, Labelled) and not values.is_numbered:
        raise InputError(
            f"{name} has the labels {_shown(values.labels)}, but a policy's states are known only "
            "by position. Put it in the order of the channel's states, and give `.to_numpy()`."
        )
    return values


def by_batch(values: Any, name: str, largest: int) -> Any:
    """Arrivals whose labels are batch sizes, as lists. A size that is left out never occurs."""
    values = unpacked(values, name)
    if not isinstance(values, Labelled) or not values.items:
        return values
    sizes = values.labels
    if len(set(sizes)) < len(sizes) or not set(sizes) <= set(range(largest + 1)):
        raise InputError(
            f"The labels of {name} must be different batch sizes from 0 to {largest}, but are "
            f"{_shown(sizes)}. Reindex it, {_BY_POSITION}."
        )
    items, absent = values.items, 0
    if isinstance(items[0], Labelled):
        if set(items[0].labels) != set(sizes):
            raise InputError(
                f"{name} has rows for the batches {_shown(sizes)}, but columns for "
                f"{_shown(items[0].labels)}. Give it the same for both, {_BY_POSITION}."
            )
        items = [by_batch(row, name, largest) for row in items]
        absent = items[-1]  # any row will do after a batch that never occurs
    given = dict(zip(sizes, items, strict=True))
    return [given.get(size, absent) for size in range(max(sizes) + 1)]


def by_rate(row: Any, name: str) -> Any:
    """A row of "power" or "error". Labels such as "rate 2" become numbers."""
    row = unpacked(row, name)
    if not isinstance(row, Labelled):
        return row
    labels = [str(label).lower() for label in row.labels]
    if len(labels) > 1 and any(re.search(f"(?<![a-z])({_NOT_RATES[name]})", x) for x in labels):
        raise InputError(
            f"{name} has the columns {_shown(row.labels)}, but each must be for a rate. Select "
            f"those that are, {_BY_POSITION}."
        )
    rates = [int(found[1]) for x in labels if (found := re.search(r"rate[\W_]*(\d{1,9})", x))]
    if len(rates) < len(labels):
        return row
    if 0 in rates and row.items[rates.index(0)] != 0:
        raise InputError(f"{name} has a column for the rate 0, which must hold 0 or be left out.")
    return Labelled(rates, row.items)


def _labelled(table: Any) -> Labelled:
    header = _labels([table.name] if table.ndim == 1 else table.columns)
    if table.ndim == 1:
        items = list(table.to_numpy())
    else:  # column by column, so that each keeps its type
        columns = (column.to_numpy() for _, column in table.items())
        items = [Labelled(header, list(row)) for row in zip(*columns, strict=True)]
    # Named columns without a named index are records, unless they come from `value_counts`.
    are_records = any(isinstance(x, str) and x not in ("proportion", "count") for x in header)
    return Labelled(_labels(table.index), items, are_records and not any(table.index.names))


def _labels(index: Iterable[Any]) -> list[Any]:
    """The labels, with whole numbers as such even if they come as 2.0, "2" or (2,)."""

    def label(x: Any) -> Any:
        x = x[0] if isinstance(x, tuple) and len(x) == 1 else x
        if type(x) is int:
            return x
        is_whole = isinstance(x, bool) or re.fullmatch(r"\d{1,15}(\.0)?", str(x), re.ASCII)
        return int(float(x)) if is_whole else x

    return list(map(label, index))


def _shown(labels: list[Any]) -> str:
    return ", ".join(map(repr, labels[:6])) + (", …" if len(labels) > 6 else "")
