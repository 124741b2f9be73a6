"""Things that a file seems to say but that are not read, and that could change the answer."""

import re

from exact.core.errors import InputError
from exact.core.numbers import quoted
from exact.core.units import DECIBELS_OF, UNITS
from proofs_check.io.files.tables import Row, Table
from proofs_check.io.inputs.entries import Entry
from proofs_check.io.inputs.names import ROLES

_FILLERS = {"of", "is", "in", "per", "slot", "length", "packet", "packets", "pkt", "pkts", *UNITS}
_DECIBELS_IN_NAME = re.compile(r"(?i:(?<![a-z])db[a-zµμ]{0,2}(?![a-z])|db[mw](?![a-z]))|dB\w{0,2}")
_DECIBELS_IN_TEXT = re.compile(r"(?i)(db(?:m|[kmµμunp]?w))(?![a-z])|powers?(?: in | ?[\[(])(db)\b")
_LAST_UNIT = re.compile(r"(?i)[\[(]([^\[\]()]+)[\])]\s*$|[\W_]([gkpf][ _]?w(?:atts?)?)$")


def refuse_stray_value(table: Table, role: str) -> None:
    """Refuse a name for `role` with a number after it, such as `Q,2`, outside the named columns."""
    words = (
        (word[0], row)
        for row in table.asides
        for word in re.finditer(r"[^\W_]+", row.text.casefold())
        if word[0] not in _FILLERS
    )
    before: list[tuple[str, Row]] = []
    for word, its_row in words:
        for start, (_, row) in enumerate(before if word[0].isdigit() else ()):
            if ROLES.get("".join(part for part, _ in before[start:])) == role:
                raise InputError(
                    f"{table.source}, line {row.line} seems to give {role}, but not as a column: "
                    f"{quoted(row.text)}. Give `{role}=`, or make it a column."
                )
        before = [*before[-2:], (word, its_row)]


def refuse_unread_decibels(powers: Entry, remarks: str, unit: str | None) -> None:
    """Decibels taken for linear powers would give a wrong answer that looks right."""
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
    taken = f"to be in {unit}" if unit else "as linear, with no unit"
    return [f"{quoted(written)} is not a known unit, so {quoted(powers.name)} is taken {taken}."]
