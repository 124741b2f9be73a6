"""One key, column or flag, and the numbers and units in it."""

import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from exact.core.errors import InputError, LimitError
from exact.core.numbers import Extended, count, listed, quoted, rational, short_text
from exact.core.units import DECIBELS_OF, Quantity, rounding_note
from exact.link.link import MAX_STATES
from proofs_check.io.values import Unread, leaves, plain, split_list, vector

TABLES = ("arrivals", "channel", "eta", "power", "error")
"""The roles that have a list or a matrix. The others have one value."""

LINEAR = "linear"
"""The unit of a budget that was written beside powers without a unit."""

Cell: TypeAlias = tuple[Any, str]
"""A value, and where it stands, for messages."""


class Entry(NamedTuple):
    """A key, column or flag. A flag has no `source`, and only a column can `locate` its cells."""

    name: str
    value: Any
    role: str | None
    unit: str | None = None
    source: str = ""
    locate: Callable[[int], str] | None = None

    @property
    def place(self) -> str:
        return f"{self.source}, {quoted(self.name)}" if self.source else f"`{self.name}=`"

    def values(self) -> list[Any]:
        """A list, or the rows of a matrix. A matrix of one row or one column is a list."""
        value = self.value
        if isinstance(value, Unread):
            raise InputError(f"{self.place} cannot be read: it is {value.what}.")
        if self.role in TABLES and isinstance(value, str):
            value = split_list(value, self.place)
        elif self.role in TABLES and isinstance(value, Iterable) and not isinstance(value, dict):
            value = listed(value, self.place)
        values: list[Any] = vector(value) if isinstance(value, list) else [value]
        if len(values) > MAX_STATES:
            raise LimitError(f"{self.place} has {len(values)} states; the limit is {MAX_STATES}.")
        return values

    def cells(self) -> list[Cell]:
        """Each value with its place. A matrix is listed row by row."""
        cells = []
        for m, row in enumerate(self.values(), 1):
            if isinstance(row, list):
                state = f"{self.source}: {self.role} of state {m}".removeprefix(": ")
                cells += [(x, f"{state} at rate {s}") for s, x in enumerate(row, 1)]
            elif self.locate:
                cells.append((row, self.locate(m - 1)))
            else:
                cells.append(
                    (row, f"{self.place}, state {m}" if self.role in TABLES else self.place)
                )
        return cells

    def single(self) -> Cell:
        """The one value of a key, or of a column that repeats it or leaves it blank."""
        cells = self.cells() or [("", self.place)]
        filled = [cell for cell in cells if cell[0] != ""] or cells
        if filled[0][0] == "" and self.role in ("alpha", "buffer"):
            raise InputError(f"{filled[0][1]} is empty. Give it a value, or leave it out.")
        if any(value != filled[0][0] for value, _ in filled):
            raise InputError(f"{quoted(self.name)} must have one value, the same in every row.")
        return filled[0]

    def number(self, value: object, place: str) -> Fraction:
        number = rational(plain(value), place)
        return number / 100 if self.unit == "%" and "%" not in str(value) else number

    def quantity(self, value: object, place: str) -> Quantity:
        """A power, with the unit that the value or its column names."""
        if value is None or value == "":
            raise InputError(f'{place} is empty. For an outage write "inf".')
        if self.unit in ("dB", "%"):
            raise InputError(f"{quoted(self.name)} is in {self.unit}; a power needs W, mW or dBm.")
        written = Quantity.parse(plain(value), place)
        return Quantity(written.value, written.unit or self.unit)


def read_buffer(entry: Entry) -> int | float:
    value, place = entry.single()
    if value is None:
        raise InputError(f'{place} is null. For an infinite buffer write "inf".')
    return count(plain(value), place, least=1)


def read_powers(
    entry: Entry, unit: str | None, notes: list[str]
) -> tuple[list[Extended], str | None]:
    """The powers in one linear unit, and the unit that the user gave them in."""
    cells = entry.cells()
    values = [entry.quantity(*cell) for cell in cells]
    units = [x.unit for x in values if x.unit]
    if units and unit and unit not in units:
        raise InputError(f"The unit is given as {unit}, but the powers say {units[0]}. Keep one.")
    bare = [m for m, x in enumerate(values) if not x.unit and x.value != math.inf]
    trailing = len(units) == 1 and all(x.unit is None for x in values[max(bare, default=0) :: -1])
    if units and bare and not unit and not trailing:
        raise InputError(f"{cells[bare[0]][1]} has no unit, though other powers do.")
    unit = unit or (units[0] if units else None)
    if unit and (logarithmic := sorted({unit, *units} & set(DECIBELS_OF))):
        notes.append(rounding_note(f"Powers in {logarithmic[0]} are", unit))
    return [x.to_linear(unit, cell[1]) for x, cell in zip(values, cells, strict=True)], unit


def read_budget(entry: Entry, unit: str | None, notes: list[str]) -> Fraction:
    value, place = entry.single()
    written = entry.quantity(value, place) if value not in (None, "") else None
    if written is None or written.value == math.inf:
        raise InputError(f"{place} must be a finite number, but is {quoted(value)}.")
    if written.unit == LINEAR:
        if unit in DECIBELS_OF:
            raise InputError(f"{place} is linear, but the powers are in {unit}. Give `budget=`.")
        written = written._replace(unit=None)
    if unit and written.unit is None:
        notes.append(f"The budget has no unit, so it is {short_text(written.value)} {unit}.")
    if unit and (written.unit or unit) in DECIBELS_OF:
        notes.append(rounding_note("The budget is", unit))
    return rational(written.to_linear(unit, place))


def megawatt_notes(entries: Iterable[Entry]) -> list[str]:
    """A note if a unit is written MW. Units ignore case, so it is read as milliwatts."""
    texts = (x for entry in entries for x in (entry.name, *leaves(entry.values())))
    if any(isinstance(x, str) and re.search(r"M[ _-]?[Ww]\W*$", x[-20:]) for x in texts):
        return ["MW is read as mW: milliwatts, not megawatts."]
    return []
