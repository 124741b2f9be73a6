"""Refuses a file that seems to give a setting which would not be read."""

import re
from collections.abc import Collection, Iterable

from exact.core.errors import InputError
from exact.core.numbers import quoted, rational
from exact.core.units import DECIBELS_OF, UNITS
from proofs_check.io.files.tables import Row, is_numeric
from proofs_check.io.inputs.entries import TABLES, Entry
from proofs_check.io.inputs.names import ROLES, resembled, symbolized
from proofs_check.io.values import Unread, is_matrix, leaves

_FILLERS = {"of", "is", "in", "per", "slot", "length", "packet", "packets", "pkt", "pkts", *UNITS}
_OTHER_SUBJECTS = ("path", "cable", "bit", "symbol", "standard")  # as in "path loss 80 dB"
_DECIBELS_IN_NAME = re.compile(r"(?i:(?<![a-z])db[a-zµμ]{0,2}(?![a-z])|db[mw](?![a-z]))|dB\w{0,2}")
_DECIBELS_IN_TEXT = re.compile(r"(?i)(db(?:m|[kmµμunp]?w))(?![a-z])|powers?(?: in | ?[\[(])(db)\b")
_LAST_UNIT = re.compile(r"(?i)[\[(]([^\[\]()]+)[\])]\s*$|[\W_]([gkpf][ _]?w(?:atts?)?)$")


def refuse_lookalike(entry: Entry, given: Collection[str], overridden: Collection[str]) -> None:
    """Refuse a key or column that is not read, if it may have been meant as a setting.

    The roles in `given` were found under their proper names, and flags set those in `overridden`.
    """
    inner, _, section = entry.name.partition(" of ")
    role = resembled(inner) or resembled(entry.name) or (resembled(section) if section else None)
    if role is None or role in overridden or not _could_be(role, entry):
        return
    if role in given and (section or (role not in TABLES and len(_values(entry)) > 1)):
        return  # an old value in another section, or the list of a sweep
    if role in ("max_delay", "price"):
        way = f"Remove it, and give `{role}=`."
    elif section and not entry.locate:
        way = f"It stands inside {quoted(section)}: move it to the top level, or remove it."
    elif (rival := {"arrivals": "alpha", "channel": "eta"}.get(role, role)) in given:
        way = f"It cannot go with {rival}. Keep one, or rename it if it is no setting."
    else:
        way = f"If it is {role}, call it that. If not, rename or remove it."
    raise InputError(
        f"{entry.source}: {quoted(entry.name)} looks like a setting, but is not read. {way}"
    )


def refuse_symbol(entry: Entry, open_roles: Collection[str]) -> None:
    """Refuse a key such as `K = 10`, if it may stand for one of the `open_roles`."""
    roles = [x for x in symbolized(entry.name.partition(" of ")[0]) if x in open_roles]
    try:
        values = {rational(x.removesuffix(" packets")) for x in _values(entry) if roles}
    except InputError:
        return
    if "buffer" in roles:
        is_suitable = len(values) == 1 and all(x > 0 and x.denominator == 1 for x in values)
    else:
        is_suitable = any(values) and all(0 <= x < 1 for x in values)
    if is_suitable:
        raise InputError(
            f"{entry.source}: {quoted(entry.name)} may stand for {' or '.join(roles)}, but is not "
            "read. If it does, call it that. If not, rename or remove it."
        )


def _could_be(role: str, entry: Entry) -> bool:
    """Whether the values suit the role. A label, such as `channel = 36` or "urban", does not."""
    values = _values(entry)
    if role == "unit" or isinstance(entry.value, Unread):
        return role not in TABLES or role == "error"
    if role in ("eta", "channel"):
        return is_matrix(entry.value) or any(is_numeric(x) and not x.isdigit() for x in values)
    if role == "buffer" and entry.locate and len(values) > 1:
        return False  # a column that differs by state, such as a capacity in bit/s
    return any(re.match(r"\W*(\d|inf)", x, re.IGNORECASE) for x in values)


def _values(entry: Entry) -> set[str]:
    return {str(x) for x in leaves(entry.value)} - {""}


def refuse_stray_value(source: str, asides: Iterable[Row], roles: Collection[str]) -> None:
    """Refuse a name for one of the `roles` with a number after it, such as `Q,2` in a title."""
    words = (
        (word[0], row)
        for row in asides
        for word in re.finditer(r"[^\W_]+", row.text.casefold())
        if word[0] not in _FILLERS
    )
    before: list[tuple[str, Row]] = []
    for word, its_row in words:
        is_number = word[0].isdigit()
        is_other = any(part in _OTHER_SUBJECTS for part, _ in before)
        for start in reversed(range(len(before) if is_number and not is_other else 0)):
            name, row = "".join(part for part, _ in before[start:]), before[start][1]
            if (role := ROLES.get(name) or resembled(name)) in roles:
                way = "Make" if role == "error" else f"Give `{role}=`, or make"
                line = f", line {row.line}" if row.line else ""
                home = "a column" if row.line else "an entry of the chosen part"
                raise InputError(
                    f"{source}{line} seems to give {role}, but not as {home}: "
                    f"{quoted(row.text)}. {way} it {home}. If it is no setting, remove it."
                )
        before = [] if is_number else [*before[-2:], (word, its_row)]


def refuse_unread_decibels(powers: Entry, remarks: str, unit: str | None) -> None:
    """Refuse powers that seem to be in decibels, but would be read as linear."""
    if unit in DECIBELS_OF:
        return
    found = _DECIBELS_IN_NAME.search(powers.name)
    written = found[0] if found else None
    if not written and unit is None and (found := _DECIBELS_IN_TEXT.search(remarks)):
        written = found[1] or found[2]
    if written and written.lower() not in UNITS:
        raise InputError(
            f"{powers.source} seems to give powers in {quoted(written)}, which is not a known "
            "unit. Convert them to W, mW, dBm or dBW, and name that unit in the header."
        )
    if written and unit is None:
        raise InputError(
            f"{powers.source} mentions {UNITS[written.lower()]}, but not as the unit of the "
            "powers' column. Say which unit they are in with `unit=`."
        )


def unknown_unit_notes(powers: Entry, unit: str | None) -> list[str]:
    found = _LAST_UNIT.search(powers.name[-100:])
    if not found or (written := found[1] or found[2]).strip().lower() in UNITS:
        return []
    if powers.unit and re.fullmatch(r"(?i)in \w+|[mund][ _-]\w+", written):
        return []
    if unit and re.search(r"(?i)(w|watts?|j)$", written):
        raise InputError(
            f"{powers.source}: {quoted(written)} is not a known unit, so {quoted(powers.name)} "
            f"cannot be converted to {unit}. Give the powers in W, mW, uW, nW, dBm or dBW."
        )
    taken = f"to be in {unit}" if unit else "as linear, with no unit"
    return [f"{quoted(written)} is not a known unit, so {quoted(powers.name)} is taken {taken}."]
