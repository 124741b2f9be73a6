"""A link or a model with its limits, from a file and from options that override the file."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from exact.core.errors import InputError, LimitError
from exact.core.files import FilePath
from exact.core.numbers import probability, quoted
from exact.core.units import DECIBELS_OF, linear_unit, unit_named
from exact.link.link import MAX_STATES, Link
from exact.model.model import MAX_RATE, Model
from proofs_check.io.inputs.entries import (
    TABLES,
    Entry,
    megawatt_notes,
    read_budget,
    read_buffer,
    read_powers,
)
from proofs_check.io.values import leaves, plain
from proofs_check.problems import Problem

if TYPE_CHECKING:
    from proofs_check.io.inputs.roles import SystemFile


@dataclass(frozen=True, kw_only=True)
class LinkOptions:
    """How the user described a link or a model, by flags or by keyword arguments.

    `arrivals`, `channel` and `error` have no flags. A row in a table of results can give them.
    """

    file: FilePath | None = None
    alpha: Any = None
    eta: Any = None
    power: Any = None
    buffer: Any = None
    budget: Any = None
    unit: str | None = None
    normalize: bool = False
    eta_column: str | int | None = None
    power_column: str | int | None = None
    rayleigh: bool = False
    snr: Any = None
    ber: Any = None
    states: Any = None
    max_loss: Any = None
    first_rate: Any = None
    arrivals: Any = None
    channel: Any = None
    error: Any = None
    _content: Any = None

    def loaded(self) -> Self:
        """The same options with the file read. It may be a pipe, so it is read only once."""
        if not self.file or self._content is not None:
            return self
        from proofs_check.io.inputs.roles import read_content

        return replace(self, _content=read_content(Path(self.file)))

    def system_file(self) -> "SystemFile | None":
        if not self.file:
            return None
        from proofs_check.io.inputs.roles import SystemFile

        content, flags = self.loaded()._content, [*self._flags(), *self._columns()]
        return SystemFile(content, str(Path(self.file)), flags)

    def _flags(self) -> dict[str, Entry]:
        roles = (*TABLES, "alpha", "buffer", "budget", "max_loss", "unit", "first_rate")
        flags = {x: Entry(x, getattr(self, x), x) for x in roles if getattr(self, x) is not None}
        if not self.rayleigh and (self.snr, self.ber, self.states) != (None, None, None):
            raise InputError("`snr=`, `ber=` and `states=` go only with `rayleigh=True`.")
        if self.rayleigh and flags.keys() & {"eta", "power"}:
            raise InputError(
                "A Rayleigh channel has its own states: leave out `eta=` and `power=`."
            )
        computed = ("eta", "power") if self.rayleigh else ()  # once the unit is known
        return flags | {role: Entry("rayleigh", None, role) for role in computed}

    def _columns(self) -> dict[str, object]:
        chosen = {"eta": self.eta_column, "power": self.power_column}
        return {
            x: name for x, name in chosen.items() if name is not None and x not in self._flags()
        }


def read_problem(options: LinkOptions, *, with_budget: bool = True) -> Problem:
    """Read the problem that the options describe. A link with a `max_loss` becomes a model."""
    problem, loss = read_without_loss(options, with_budget)
    return problem if loss is None else replace(problem.as_model(), max_loss=loss)


def read_without_loss(options: LinkOptions, with_budget: bool) -> tuple[Problem, Fraction | None]:
    """The problem, and apart from it the limit on loss, if there is one."""
    if file := options.system_file():
        entries = file.completing(options._flags(), options._columns(), with_budget)
    else:
        entries = _flags_alone(options)
    notes, is_model = (file.notes, file.is_model) if file else ([], "arrivals" in entries)
    if not with_budget:
        entries.pop("budget", None)
    stated = entries["unit"].single()[0] if "unit" in entries else None
    unit = unit_named(stated) if stated else None
    if options.rayleigh:
        from proofs_check.io.inputs.fading import given_channel  # loads mpmath

        unit = unit or "mW"
        eta, power = given_channel(options.snr, options.ber, options.states, unit, notes)
        entries |= {"eta": Entry("eta", eta, "eta"), "power": Entry("power", power, "power")}
    else:
        if is_model:
            _require_tables(entries)
        power, unit = read_powers(entries["power"], unit, notes)
        if file and options.power is None:
            notes += file.unit_notes(entries["power"], unit)
    buffer = read_buffer(entries["buffer"]) if "buffer" in entries else math.inf
    budget = read_budget(entries["budget"], unit, notes) if "budget" in entries else None
    notes += megawatt_notes(entries[x] for x in ("unit", "power", "budget") if x in entries)
    loss = _probability(entries["max_loss"]) if "max_loss" in entries else None
    shared: dict[str, Any] = {"buffer": buffer, "normalize": options.normalize, "notes": notes}
    shared["unit"] = unit and linear_unit(unit)
    if is_model:
        shared["first_rate"] = _first_rate(entries, unit, bool(file and file.is_ours))
        model = _model(entries, power, file.source if file else "", shared)
        return Problem(model, budget, given_unit=unit), loss
    rate, shares = entries["alpha"], entries["eta"]
    eta = [shares.number(*cell) for cell in shares.cells()]
    link = Link(rate.number(*rate.single()), eta, power, **shared)
    return Problem(link, budget, given_unit=unit), loss


def _flags_alone(options: LinkOptions) -> dict[str, Entry]:
    if options.eta_column or options.power_column:
        raise InputError("`eta_column=` and `power_column=` need a file to choose from.")
    flags = options._flags()
    for role in ("channel", "power") if "arrivals" in flags else ("eta", "power", "alpha"):
        if role not in flags:
            raise InputError(f"{role} is missing: give `{role}=`, or a link file.")
    return flags


def _probability(entry: Entry) -> Fraction:
    value, place = entry.single()
    return probability(entry.number(value, place), place)


def _require_tables(entries: Mapping[str, Entry]) -> None:
    """Refuse a matrix that is written as text or is too large, before its cells are read."""
    for entry in (x for x in entries.values() if x.role in TABLES):
        if isinstance(entry.value, str) and re.search(
            r"[\d\]][ ,]+[\d\[][^;]{0,999};", entry.value
        ):
            raise InputError(
                f"{entry.place} is a matrix written as text, where each value must be a number. "
                "Write a list of rows without quotes, such as [[1, 3], [4, 12]]."
            )
    if (size := len(leaves(entries["power"].values()))) > MAX_STATES * MAX_RATE:
        raise LimitError(
            f"{entries['power'].place} has {size} values; the limit is {MAX_STATES} states by "
            f"{MAX_RATE} rates."
        )


def _model(
    entries: Mapping[str, Entry], powers: list[Any], source: str, shared: dict[str, Any]
) -> Model:
    roles = (role for role in TABLES if role in entries and role != "power")
    tables: dict[str, Any] = {role: _chances(entries[role]) for role in roles}
    if "alpha" in entries:
        alpha = _probability(entries["alpha"])
        tables["arrivals"] = [1 - alpha, alpha]
    if "eta" in tables:
        tables["channel"] = tables.pop("eta")
    in_order = iter(powers)
    tables["power"] = _mapped(entries["power"].values(), lambda _: next(in_order))
    try:
        return Model(**tables, **shared)
    except InputError as error:
        raise type(error)(f"{source}: {error}".removeprefix(": ")) from None


def _first_rate(entries: Mapping[str, Entry], unit: str | None, is_ours: bool) -> object:
    """The rate of the first column of powers, if it is stated. Our own files start at 1."""
    if "first_rate" in entries:
        return entries["first_rate"].single()[0]
    column = [str(row[0]) for row in entries["power"].values() if isinstance(row, list) and row]
    is_doubtful = set(column) == {"0"} or column == list(map(str, range(len(column))))
    if unit in DECIBELS_OF and column and is_doubtful:
        raise InputError(  # `Model` sees only the linear powers, so it cannot tell
            f"{entries['power'].place}: the first column may be for the rate 0, or number the "
            f"rows. If so, remove it. If it holds powers in {unit}, give `first_rate=1`."
        )
    return 1 if is_ours else None


def _chances(entry: Entry) -> Any:
    rows, name = entry.values(), f"{entry.source}: {quoted(entry.name)}".removeprefix(": ")
    if entry.role == "arrivals" and len(rows) == 1 and str(rows[0]).startswith("0."):
        raise InputError(
            f"{name} lists the probabilities of 0, 1, … packets. For batches of 0 or 1, write "
            f"alpha = {rows[0]} in its place."
        )
    if entry.unit not in (None, "%"):
        raise InputError(f"{name} holds probabilities, which are not in {entry.unit}.")
    rows = _mapped(
        rows, lambda x: f"{plain(x)}".removesuffix("%") + "%" if entry.unit else plain(x)
    )
    is_for_all = entry.role == "error" and len(rows) == 1 and not isinstance(entry.value, list)
    return rows[0] if is_for_all else rows


def _mapped(rows: list[Any], change: Callable[[Any], Any]) -> list[Any]:
    return [list(map(change, row)) if isinstance(row, list) else change(row) for row in rows]
