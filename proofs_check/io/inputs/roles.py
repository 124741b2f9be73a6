"""Finds the entry of a file that gives each input, and refuses unread ones that resemble one."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from exact.core.errors import InputError
from exact.core.numbers import quoted, rational
from exact.core.units import unit_named
from exact.link.link import MAX_STATES
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.limits import RowLimit
from proofs_check.io.files.tables import (
    Row,
    Table,
    is_index,
    is_numeric,
    key,
    listing,
    unread_notes,
)
from proofs_check.io.inputs import ambiguities
from proofs_check.io.inputs.entries import LINEAR, Entry
from proofs_check.io.inputs.layouts import column_entry, entries_in
from proofs_check.io.inputs.names import role_and_unit
from proofs_check.io.values import is_matrix, leaves, plain

_TRACE = "To make states from a trace of SNR values, use fit_channel in Python."
_STATES = RowLimit(MAX_STATES, "states", 4, _TRACE)  # a model lists several matrices
_KEYS = "arrivals, channel, power, buffer, error, budget, max_loss and unit"
_SAVED = "format arrivals channel power buffer error unit"
_GAIN = re.compile(r"(channel)?gains?(lo|hi|min|max)?(db)?")
_COUNTERS = {"state": (0, 1), "batch": (0,), "batchsize": (0,), "rate": (1,)}
"""Labels that a model's file may repeat, each with the numbers from which it may count."""


def read_content(file: Path) -> Table | dict[str, Any]:
    return read_any(file, _STATES)


class SystemFile:
    """The entries of a link's or a model's file. `flags` are the roles that override it."""

    def __init__(self, content: Table | dict[str, Any], source: str, flags: Collection[str]):
        self.source, self.table = source, content if isinstance(content, Table) else None
        self.asides: Iterable[Row] = getattr(content, "asides", ())  # words that are not read
        self.entries, self.notes = entries_in(content, source)
        self.roles = {*flags, *(x.role for x in self.entries if not _is_blank(x))}
        self.is_model = "error" in self.roles or any(
            (x.role in ("eta", "power") and x.role not in flags and is_matrix(x.value))
            or (x.name == "format" and str(x.value).startswith("delaypower-model"))
            for x in self.entries
        )
        general = {"arrivals", "channel"}
        if {"alpha", "eta"} <= self.roles and not self.is_model:  # then they may be mere labels
            self.entries = [x._replace(role=None) if x.role in general else x for x in self.entries]
        elif self.roles & general:
            self.is_model = True
        self.is_ours = is_ours(content)

    def completing(
        self, flags: Mapping[str, Entry], columns: Mapping[str, object], with_budget: bool
    ) -> dict[str, Entry]:
        """The `flags`, the `columns` that the user chose, and the file's other entries."""
        found = {role: self._chosen(role, str(name)) for role, name in columns.items()} | {**flags}
        taken = {found[role].name for role in columns if found[role].source}
        free = [x for x in self.entries if x.name not in taken and not _is_blank(x)]
        for role in dict.fromkeys(x.role for x in free if x.role and x.role not in found):
            if with_budget or role != "budget":
                found[role] = self._only(role, [x for x in free if x.role == role])
        unread = [x for x in free if not x.role and not self._is_idle(x)]
        self._refuse_labelled_sheet()
        if self.table and not self.is_model:
            found = self._without_header(self.table, found, unread)
        self._require_each_once(found, unread)
        self._refuse_row_per_rate(found)
        overridden = {*flags, *columns, *(() if with_budget else ("budget",))}
        missing = {"buffer", "budget", "max_loss", "error"} - {*found, *overridden}
        # Beside lambda, a file's alpha may be a discount factor or a learning rate.
        doubtful = {"alpha"} & found.keys() - overridden
        for entry in () if self.is_ours else unread:
            ambiguities.refuse_lookalike(entry, found, overridden)
            ambiguities.refuse_symbol(entry, missing | doubtful)
        ambiguities.refuse_stray_value(self.source, self.asides, missing)
        for row in self.asides:  # such as the title `K,10`; a comment is only noted
            if pair := re.fullmatch(r"(\w+)[ =:]+(\S+)(?: \(in .*)?", row.text[:200]):
                ambiguities.refuse_symbol(Entry(pair[1], pair[2], None, None, self.source), missing)
        names = (x.name for x in unread)
        self.notes += unread_notes(self.source, names, "the model" if self.is_model else "the link")
        if "power" in flags and "budget" in found and "budget" not in flags:
            found["budget"] = self._with_own_unit(found["budget"])
        return found

    def _with_own_unit(self, budget: Entry) -> Entry:
        """The file's budget in the unit of the file's powers, which a flag has replaced."""
        units = {x.unit for x in self.entries if x.role == "power"}
        for entry in (x for x in self.entries if not _is_blank(x)):
            if entry.role == "unit":
                units.add(unit_named(entry.single()[0]))
            elif entry.role == "power":
                units |= {entry.quantity(*cell).unit for cell in entry.cells()}
        units.discard(None)
        if budget.quantity(*budget.single()).unit:
            return budget
        if len(units) > 1:
            raise InputError(f"{budget.place} has no unit, and the powers have several. Add one.")
        has_powers = any(x.role == "power" for x in self.entries)
        return budget._replace(unit=units.pop() if units else LINEAR if has_powers else None)

    def unit_notes(self, powers: Entry, unit: str | None) -> list[str]:
        remarks = self.table.remarks if self.table else " ".join(x.text for x in self.asides)
        ambiguities.refuse_unread_decibels(powers, remarks, unit)
        return ambiguities.unknown_unit_notes(powers, unit)

    def _chosen(self, role: str, name: str) -> Entry:
        if self.table:
            return column_entry(self.table, self.table.named(name))._replace(role=role)
        keys = Table(self.source, tuple(x.name for x in self.entries), (), True, ())
        return self.entries[keys.named(name)]._replace(role=role)

    def _only(self, role: str, entries: list[Entry]) -> Entry:
        if entries[1:] and (role != "buffer" or len({str(x.value) for x in entries}) > 1):
            way = f"Choose with `{role}_column=`." if role in ("eta", "power") else "Keep one."
            both = " and ".join(quoted(x.name) for x in entries[:5])
            raise InputError(f"{self.source} has more than one possible {role}: {both}. {way}")
        return entries[0]

    def _is_idle(self, entry: Entry) -> bool:
        """Whether an unread entry needs no note, such as an index or a column of gains."""
        if entry.name == "format" or (self.is_model and _is_counter(entry)):
            return True
        if not self.table or len(cells := leaves(entry.value)) != len(self.table.rows):
            return False
        name = re.sub(r"^column \d+$", "", entry.name)
        return bool(_GAIN.fullmatch(key(name))) or (self.table.has_header and is_index(name, cells))

    def _refuse_row_per_rate(self, found: Mapping[str, Entry]) -> None:
        """Labels for the rates must match the columns of power, and no state may come twice."""
        if not (power := found["power"]).source:
            return
        rows, channel = power.values(), found.get("eta") or found["channel"]
        is_one_state = self.is_model and channel.source and len(channel.values()) == 1
        rates = len(rows[0]) if is_matrix(rows) and isinstance(rows[0], list) else 1
        rates = len(rows) if is_one_state else rates
        for entry in self.entries:
            name = key(entry.name)
            labels = [str(x).removesuffix(".0") for x in leaves(entry.value) if x != ""]
            is_rate = name in ("rate", "rates") and any(map(is_numeric, labels))
            is_state = name in ("state", "channelstate") and len(labels) == len(rows)
            is_repeated = is_state and len(set(labels)) < len(labels)
            if (is_rate and set(labels) != {str(s + 1) for s in range(rates)}) or (
                is_repeated and not _sums_to_about_one(leaves(channel.value))
            ):
                raise InputError(
                    f"{self.source} seems to have a row for each rate, going by "
                    f"{quoted(entry.name)}. Give one row for each state, with the powers of the "
                    "rates 1, 2, … in the columns power_1, power_2, …, and inf for a rate that it "
                    f"lacks. If {quoted(entry.name)} is only a label, rename it."
                )

    def _refuse_labelled_sheet(self) -> None:
        title = self.table.source.removeprefix(f"{self.source}#") if self.table else ""
        role = role_and_unit(title)[0]
        is_needed = role == "error" or (self.is_model and role in ("arrivals", "power"))
        if is_needed and role not in self.roles:
            raise InputError(
                f"{self.source}: the sheet {quoted(title)} has labels. If its title names a "
                "matrix, a sheet must hold only the numbers."
            )

    def _without_header(
        self, table: Table, found: dict[str, Entry], unread: list[Entry]
    ) -> dict[str, Entry]:
        """Of two columns without a header, the one that sums to 1 is η."""
        if len(table.rows) > MAX_STATES:
            _STATES.refuse(self.source)
        if not table.has_header and len(table.names) == 2:
            sums_to_one = [_sums_to_about_one(table.column(i)) for i in (0, 1)]
            for role in [x for x in ("eta", "power") if x not in found and sum(sums_to_one) == 1]:
                column = sums_to_one.index(role == "eta")
                self.notes.append(f"{table.source} has no header: column {column + 1} is {role}.")
                found[role] = column_entry(table, column)._replace(role=role)
                unread[:] = [x for x in unread if x.name != found[role].name]
        return found

    def _require_each_once(self, found: Mapping[str, Entry], unread: list[Entry]) -> None:
        for role, general in (("eta", "channel"), ("power", ""), ("alpha", "arrivals")):
            if role not in found and general not in found:
                self._refuse_missing(role, general or role, unread)
            if role in found and general in found:
                raise InputError(
                    f"{self.source} has more than one possible {general}: it gives both "
                    f"{quoted(found[role].name)} and {general}. Keep one."
                    if found[role].source
                    else f"{found[role].place} cannot go with the key {general} in {self.source}. "
                    "Leave it out, or change the file."
                )

    def _refuse_missing(self, role: str, general: str, unread: list[Entry]) -> NoReturn:
        lists = [x.name for x in unread if isinstance(x.value, list)]
        table, choose = self.table, f"with `{role}_column=`"
        if table and role == "alpha":
            ambiguities.refuse_stray_value(self.source, table.asides, ["alpha"])
        if self.is_model and (role == "alpha" or "arrivals" in self.roles or not lists):
            cause = f"does not give {general}. A model's keys are {_KEYS}"
            cause += ". For batches of 0 or 1, give `alpha=`" if role == "alpha" else ""
        elif role == "alpha" or not (table or lists):
            cause = f"does not give {role}: add it there, or give `{role}=`"
        elif len(lists) == 1 and not self.roles & {"eta", "power"}:
            cause = f"has one list, but each state needs a probability and a power. {_TRACE[:-1]}"
        elif not table:
            cause = (
                f"does not give {role} under a known name. Give `{role}=`, or choose among "
                f"{listing(lists)} {choose}"
            )
        elif _runs_along_rows(table):
            cause = (
                "seems to have a column per state, as a row sums to 1. Transpose it to a row per "
                "state: in MATLAB, writematrix([eta(:) P(:)])"
            )
        else:
            columns = table.describe()
            cause = (
                f"has no column that is known as {role}. Its columns are {columns}: choose {choose}"
            )
        raise InputError(f"{self.source} {cause}.")


def is_ours(content: Table | dict[str, Any]) -> bool:
    """Whether delaypower wrote this: an answer, a certificate, a table or a saved model."""
    if isinstance(content, Table):
        written = content.rows[0].cells[-1] if content.rows else ""
        return bool(re.match("delaypower-(?!link/|model/)", written))
    written = str(content.get("format"))
    if written.startswith("delaypower-model/"):  # a user may write this too, but seldom every key
        return set(content) == set(_SAVED.split())
    return written.startswith("delaypower-") and "model" in content


def _is_blank(entry: Entry) -> bool:
    """Whether to skip an entry as empty. A blank buffer or power stays, and is refused later."""
    if entry.role == "buffer" or (entry.role in ("eta", "power") and entry.value):
        return False
    return all(x is None or x == "" for x in leaves(entry.value))


def _is_counter(entry: Entry) -> bool:
    """Whether it numbers the states, batches or rates. Numbers out of order are refused."""
    noun = key(entry.name).removesuffix("s").replace("batche", "batch")
    if noun not in _COUNTERS or not isinstance(entry.value, list):
        return False
    labels = [str(x).removesuffix(".0") for x in leaves(entry.value)]
    if not all(label.replace(".", "").isdigit() for label in labels):
        return False
    if not any(labels == [str(i + x) for x in range(len(labels))] for i in _COUNTERS[noun]):
        first = _COUNTERS[noun][-1]
        raise InputError(
            f"{entry.source}: {quoted(entry.name)} must count {first}, {first + 1}, … in order. "
            "For one that is left out, write the probability 0 or the power inf."
        )
    return True


def _sums_to_about_one(cells: Iterable[str]) -> bool:
    try:
        return abs(sum(round(10**6 * rational(plain(x))) for x in cells) - 10**6) < 10**4
    except InputError:
        return False


def _runs_along_rows(table: Table) -> bool:
    if len(table.rows) > 10 or len(table.names) > MAX_STATES + 1:
        return False
    rows = (row.cells[row.cells[0][:1].isalpha() :] for row in table.rows)  # less any label
    columns = map(table.column, range(len(table.names)))
    return not any(map(_sums_to_about_one, columns)) and any(map(_sums_to_about_one, rows))
