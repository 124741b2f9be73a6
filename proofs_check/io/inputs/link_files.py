"""What a link file says: its keys or columns, recognised by their usual names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from exact.core.errors import InputError, LimitError
from exact.core.numbers import listed, quoted, rational
from exact.core.units import UNITS
from exact.link.link import MAX_STATES
from proofs_check.io.files.room import RowLimit
from proofs_check.io.files.sections import flattened
from proofs_check.io.files.tables import Table, key, listing, unread_notes
from proofs_check.io.values import Unread, plain, split_list, vector

_SPELLINGS = {
    "alpha": "alpha α arrivalrate arrival arrivalprob arrivalprobability",
    "eta": "eta η etam etas prob probs probability probabilities pr pmf stateprob stateprobs "
    "stateprobability stateprobabilities",
    "power": "power powers p pm pwr ptx pt txpower txpwr transmitpower transmissionpower powertx "
    "powerlevel powerlevels",
    "buffer": "buffer q qmax buffersize buffercapacity queuesize queuecapacity "
    "bufferlen bufferlength bufsize buflen",
    "budget": "budget pmax pbudget powerbudget maxpower pavg avgpower averagepower",
    "unit": "unit units powerunit",
}
ROLES = {name: role for role, names in _SPELLINGS.items() for name in names.split()}
STATES = RowLimit(MAX_STATES, "states", rows_each=4)  # a model lists several matrices
_GAIN = re.compile(r"(channel)?gains?(lo|hi|min|max)?(db)?")
_WEIGHTY = re.compile(r"(?i)buf|queue|\bq|cap|limit|max|budget|loss|err|unit|db|arriv")
_SUFFIX = re.compile(r"(.*?)(?:[\W_]+in)?[\W_]*(%|pct|percent|db|" + "|".join(UNITS) + r")[\W_]*")


class LinkEntry(NamedTuple):
    """A key, a column or an option. `cells` pairs each value with where it stands, for messages."""

    name: str
    unit: str | None
    cells: tuple[tuple[object, str], ...]

    @classmethod
    def of(cls, name: str, value: object, place: str, *, many: bool) -> "LinkEntry":
        unit = role_and_unit(name)[1]
        if isinstance(value, dict) and all(str(label).isdigit() for label in value):
            value = list(value.values())  # a column of pandas' to_json
        if isinstance(value, Unread):
            raise InputError(f"{place} cannot be read: it is {value.what}.")
        if isinstance(value, list):
            value = vector(value)
        if many and isinstance(value, str):
            value = split_list(value, place)
        elif many and isinstance(value, Iterable) and not isinstance(value, dict):
            value = listed(value, place)
        if not isinstance(value, list):
            return cls(name, unit, ((value, place),))
        if len(value) > MAX_STATES:
            raise LimitError(f"{place} has {len(value)} states; the limit is {MAX_STATES}.")
        return cls(name, unit, tuple((x, f"{place}, state {m}") for m, x in enumerate(value, 1)))

    def single(self) -> tuple[object, str]:
        """The one value of a key, or of a column that repeats it or leaves it blank."""
        filled = [cell for cell in self.cells if cell[0] != ""] or list(self.cells)
        if filled and filled[0][0] == "" and role_and_unit(self.name)[0] in ("alpha", "buffer"):
            raise InputError(f"{filled[0][1]} is empty. Give it a value, or leave it out.")
        if not filled or any(value != filled[0][0] for value, _ in filled):
            raise InputError(f"{quoted(self.name)} must have one value, the same in every row.")
        return filled[0]

    def number(self, value: object, place: str) -> Fraction:
        number = rational(plain(value), place)
        return number / 100 if self.unit == "%" and "%" not in str(value) else number


def sums_to_about_one(cells: Iterable[str]) -> bool:
    try:
        return abs(sum(round(10**6 * rational(plain(x))) for x in cells) - 10**6) < 10**4
    except InputError:
        return False


def role_and_unit(name: str) -> tuple[str | None, str | None]:
    """What a key or column holds, and in which unit: `Ptx (mW)` gives ("power", "mW")."""
    if len(name) > 100:
        return None, None
    if "%" not in name and key(name) in ROLES:
        return ROLES[key(name)], None
    counted = re.fullmatch(r"(.+?)(in)?(packets?|pkts?)((per)?slot)?", key(name))
    if counted and ROLES.get(counted[1]) in ("alpha", "buffer"):
        return ROLES[counted[1]], None
    # `Ptx M W` and `ptx_d_bm` are what tools make of mW and dBm; the first must not read as W.
    name = re.sub(r"(?i)(?<![^\W_])(?:([mun])[ _-](w)|(d)[ _-](b[mw]?))(?=\W*$)", r"\1\2\3\4", name)
    if match := _SUFFIX.fullmatch(name.lower()):
        unit = UNITS.get(match[2], "dB" if match[2] == "db" else "%")
        separated = not match.string[len(match[1])].isalnum()
        if key(match[1]) in ROLES or separated:
            return ROLES.get(key(match[1])), unit
    return None, None


@dataclass
class LinkFile:
    """The names and values in a file, and the notes that reading it gave.

    A table's values stay in `table`. One of the notes names whatever has not been used.
    """

    source: str
    pairs: list[tuple[str, Any]]
    notes: list[str]
    table: Table | None = None

    def __post_init__(self) -> None:
        self._roles = [role_and_unit(name)[0] for name, _ in self.pairs]
        self._unread = {
            i: name or f"column {i + 1}"
            for i, (name, _) in enumerate(self.pairs)
            if not self._roles[i] and not self._is_idle(i, name)
        }
        self.notes += self._unread_notes()

    def find(self, role: str, chosen: str | int | None = None) -> LinkEntry | None:
        """The one entry for a role. `chosen` is the column that the user named for it, if any."""
        names = tuple(name for name, _ in self.pairs)
        if chosen is not None:
            named = self.table or Table(self.source, names, (), True, ())
            return self._use(named.named(str(chosen)), role)
        found = [i for i, its_role in enumerate(self._roles) if its_role == role]
        if not found:
            return self._unnamed(role) if role in ("eta", "power") else None
        if found[1:] and (role != "buffer" or len({self._written(i) for i in found}) > 1):
            way = f"Choose with `{role}_column=`." if role in ("eta", "power") else "Keep one."
            both = " and ".join(quoted(names[i]) for i in found[:5])
            raise InputError(f"{self.source} has more than one possible {role}: {both}. {way}")
        return self._use(found[0], role)

    def _is_idle(self, i: int, name: str) -> bool:
        """Whether it could not change an answer. A state's power already allows for its gain."""
        if name == "format" or self.table is None:
            return name == "format"
        return self.table.is_idle(i) or bool(_GAIN.fullmatch(key(name)))

    def _written(self, i: int) -> str:
        return str(self.table.column(i) if self.table else self.pairs[i][1])

    def _entry(self, i: int, role: str = "") -> LinkEntry:
        name, value = self.pairs[i]
        if table := self.table:
            cells = tuple((row.cells[i], table.place(row, i)) for row in table.rows)
            return LinkEntry(name, role_and_unit(name)[1], cells)
        place = f"{self.source}, {quoted(name)}"
        return LinkEntry.of(name, value, place, many=role in ("eta", "power"))

    def _use(self, i: int, role: str) -> LinkEntry:
        if i in self._unread:
            self.notes.remove(*self._unread_notes())
            del self._unread[i]
            self.notes += self._unread_notes()
        return self._entry(i, role)

    def _unread_notes(self) -> list[str]:
        """A long list is cut short, so the names that most likely matter come first."""
        names = sorted(self._unread.values(), key=lambda name: not _WEIGHTY.search(name))
        return unread_notes(self.source, names, "the link")

    def _unnamed(self, role: str) -> LinkEntry | None:
        """Of two columns without a header, the one that sums to 1 is η."""
        if (table := self.table) is None:
            if lists := [x for i, x in self._unread.items() if isinstance(self.pairs[i][1], list)]:
                raise InputError(
                    f"{self.source} does not give {role} under a known name. Give `{role}=`, or "
                    f"choose among {listing(lists)} with `{role}_column=`."
                )
            return None
        if not table.has_header and len(table.names) == 2:
            sums_to_one = [sums_to_about_one(table.column(i)) for i in (0, 1)]
            if sum(sums_to_one) == 1:
                column = sums_to_one.index(role == "eta")
                self.notes.append(f"{self.source} has no header: column {column + 1} is {role}.")
                return self._use(column, role)
        if _runs_along_rows(table):
            raise InputError(
                f"{self.source} seems to have a column per state, as a row sums to 1. Transpose it "
                "to a row per state: in MATLAB, writematrix([eta(:) P(:)])."
            )
        raise InputError(
            f"{self.source} has no column that is known as {role}. Its columns are "
            f"{table.describe(range(len(table.names)))}: choose with `{role}_column=`."
        )


def _runs_along_rows(table: Table) -> bool:
    if len(table.rows) > 10 or len(table.names) > MAX_STATES + 1:
        return False
    rows = (row.cells[row.cells[0][:1].isalpha() :] for row in table.rows)  # less any label
    columns = map(table.column, range(len(table.names)))
    return not any(map(sums_to_about_one, columns)) and any(map(sums_to_about_one, rows))


def link_file_of(content: Table | dict[str, Any], source: str) -> LinkFile:
    """The link in what `read_any` gave."""
    if not isinstance(content, Table):
        return LinkFile(source, link_pairs(content, source), [])
    if len(content.rows) > STATES.most:
        STATES.refuse(source)
    notes = [*content.notes, *content.commented_settings()]
    return LinkFile(content.source, [(name, None) for name in content.names], notes, content)


def link_pairs(document: dict[str, Any], source: str) -> list[tuple[str, Any]]:
    """A document's keys and values, with the sections opened that hold the link."""
    if isinstance(document.get("link"), dict) and ("status" in document or "kind" in document):
        # One of our answers or certificates, where the outer "power" is a result.
        inputs = {k: v for k, v in document.items() if k in ("link", "budget", "unit")}
        is_ours = str(document.get("format")).startswith("delaypower-")
        rest = [] if is_ours else [(f"the outer {k}", None) for k in document if k not in inputs]
        return link_pairs({k: v for k, v in inputs.items() if v}, source) + rest
    pairs = flattened(document, source, lambda name, _: key(name) in ("link", "channel", "input"))
    if any(role_and_unit(name)[0] in ("eta", "power") for name, _ in pairs):
        return pairs
    # Such as a MATLAB struct `params`, saved with the rest of the workspace.
    return flattened(document, source, lambda _, keys: any(role_and_unit(x)[0] for x in keys))
