"""The buffer, the powers and the budget as users write them, for a link and for a model."""

import math
from fractions import Fraction

from exact import InputError
from exact.core.numbers import Extended, count, quoted, rational, short_text
from exact.core.units import DECIBELS_OF, Quantity, rounding_note
from proofs_check.io.inputs.link_files import LinkEntry
from proofs_check.io.values import plain


def read_buffer(value: object, place: str) -> int | float:
    if value is None:
        raise InputError(f'{place} is null. For an infinite buffer write "inf".')
    return count(plain(value), place, least=1)


def _quantity(entry: LinkEntry, value: object, place: str) -> Quantity:
    """A power, with the unit that the value or its column names."""
    if value is None or value == "":
        raise InputError(f'{place} is empty. For an outage write "inf".')
    if entry.unit in ("dB", "%"):
        raise InputError(f"{quoted(entry.name)} is in {entry.unit}; a power needs W, mW or dBm.")
    written = Quantity.parse(plain(value), place)
    return Quantity(written.value, written.unit or entry.unit)


def read_powers(
    entry: LinkEntry, unit: str | None, notes: list[str]
) -> tuple[list[Extended], str | None]:
    """The powers in one linear unit, and the unit that the user gave them in."""
    values = [_quantity(entry, *cell) for cell in entry.cells]
    units = [x.unit for x in values if x.unit]
    if units and unit and unit not in units:
        raise InputError(f"The unit is given as {unit}, but the powers say {units[0]}. Keep one.")
    bare = [m for m, x in enumerate(values) if not x.unit and x.value != math.inf]
    trailing = len(units) == 1 and all(x.unit is None for x in values[max(bare, default=0) :: -1])
    if units and bare and not unit and not trailing:
        raise InputError(f"{entry.cells[bare[0]][1]} has no unit, though other powers do.")
    unit = unit or (units[0] if units else None)
    if unit and (logarithmic := sorted({unit, *units} & set(DECIBELS_OF))):
        notes.append(rounding_note(f"Powers in {logarithmic[0]} are", unit))
    places = (place for _, place in entry.cells)
    return [x.to_linear(unit, place) for x, place in zip(values, places, strict=True)], unit


def read_budget(entry: LinkEntry, unit: str | None, notes: list[str]) -> Fraction:
    value, place = entry.single()
    written = _quantity(entry, value, place) if value not in (None, "") else None
    if written is None or written.value == math.inf:
        raise InputError(f"{place} must be a finite number, but is {quoted(value)}.")
    if unit and written.unit is None:
        notes.append(f"The budget has no unit, so it is {short_text(written.value)} {unit}.")
    if unit and (written.unit or unit) in DECIBELS_OF:
        notes.append(rounding_note("The budget is", unit))
    return rational(written.to_linear(unit, place))
