"""A link and its budget, read from a file and from options that override the file."""

import math
import re
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

from exact import (
    InputError,
    Link,
)
from exact.core.files import FilePath
from exact.core.numbers import Extended, finite_count, rational, short_text
from exact.core.units import DIGITS, linear_unit, unit_named
from proofs_check.io.files.documents import read_any
from proofs_check.io.files.tables import Table
from proofs_check.io.inputs import ambiguities
from proofs_check.io.inputs.link_files import (
    STATES,
    LinkEntry,
    LinkFile,
    link_file_of,
    role_and_unit,
)
from proofs_check.io.inputs.model_files import Content, is_model, model_in, read_loss
from proofs_check.io.inputs.model_keys import role_of
from proofs_check.io.quantities import read_budget, read_buffer, read_powers
from proofs_check.problems import ModelProblem, Problem, as_model_problem


@dataclass(frozen=True, kw_only=True)
class LinkOptions:
    """How the user described a link, by flags or by keyword arguments. See docs/inputs.md."""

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
    arrivals: Any = None
    channel: Any = None
    error: Any = None
    _content: Content | None = None

    def read(self, *, with_budget: bool = True) -> Problem:
        content = self.content()
        if self.gives_model(content):
            raise InputError(
                f"{self.file} holds a general model, but a link is needed here. From Python, "
                "read it with read_model."
            )
        return self.link_in(content, with_budget)

    def content(self) -> Content:
        """What the file holds. It may be a pipe, so it is read only once."""
        if self._content is not None:
            return self._content
        return read_any(Path(self.file), STATES) if self.file else {}

    def loaded(self) -> Self:
        """The same options with the file read, for describing many links."""
        return replace(self, _content=self.content())

    def gives_model(self, content: Content) -> bool:
        return is_model(content, [x for x in ("alpha", "eta") if getattr(self, x) is not None])

    def link_in(self, content: Content, with_budget: bool) -> Problem:
        if self.file is None and (self.eta_column or self.power_column):
            raise InputError("`eta_column=` and `power_column=` need a file to choose from.")
        source = str(Path(self.file)) if self.file else ""
        file = link_file_of(content, source)
        notes = file.notes
        stated = self._entry(file, "unit")
        unit = unit_named(stated.single()[0]) if stated and stated.single()[0] else None
        costs = None
        if self.rayleigh:
            unit = unit or "mW"
            eta, power = self._rayleigh(linear_unit(unit), notes)
        elif (self.snr, self.ber, self.states) != (None, None, None):
            raise InputError("`snr=`, `ber=` and `states=` go only with `rayleigh=True`.")
        else:
            shares = self._required(file, "eta")
            eta = [shares.number(*cell) for cell in shares.cells]
            costs = self._required(file, "power")
            power, unit = read_powers(costs, unit, notes)
            if self.power is None:
                remarks = file.table.remarks if file.table else ""
                ambiguities.refuse_unread_decibels(file.source, costs, remarks, unit)
                notes += ambiguities.unknown_unit_notes(costs, unit)
        rate, size = self._required(file, "alpha"), self._entry(file, "buffer")
        buffer = read_buffer(*size.single()) if size else math.inf
        limit = self._entry(file, "budget") if with_budget else None
        budget = read_budget(limit, unit, notes) if limit else None
        notes += ambiguities.megawatt_notes([stated, costs, limit])
        alpha, linear = rate.number(*rate.single()), unit and linear_unit(unit)
        link = Link(alpha, eta, power, buffer, normalize=self.normalize, notes=notes, unit=linear)
        return Problem(link, given_unit=unit, budget=budget)

    def _entry(self, file: LinkFile, role: str) -> LinkEntry | None:
        if (given := getattr(self, role)) is not None:
            return LinkEntry.of(role, given, f"`{role}=`", many=role in ("eta", "power"))
        entry = file.find(role, getattr(self, f"{role}_column", None))
        if entry is None and file.table and role != "unit":
            ambiguities.refuse_stray_value(file.table, role)
        return entry

    def _required(self, file: LinkFile, role: str) -> LinkEntry:
        if entry := self._entry(file, role):
            return entry
        if self.file:
            raise InputError(f"{self.file} does not give {role}: add it there, or give `{role}=`.")
        raise InputError(f"{role} is missing: give `{role}=`, or a link file.")

    def _rayleigh(self, unit: str, notes: list[str]) -> tuple[list[Fraction], list[Extended]]:
        from proofs_check.io.inputs.fading import rayleigh_channel  # loads mpmath

        if self.eta is not None or self.power is not None:
            raise InputError(
                "A Rayleigh channel has its own states: leave out `eta=` and `power=`."
            )
        if self.snr is None or self.ber is None or self.states is None:
            raise InputError("A Rayleigh channel needs `snr=` (in dB), `ber=` and `states=`.")
        snr = rational(re.sub(r"(?i)db$", "", str(self.snr)), "`snr=`")
        notes.append(
            f"Rayleigh states are listed worst first. The mean SNR is {short_text(snr)} dB at "
            f"1 {unit}, and powers are rounded to {DIGITS} significant digits."
        )
        states = finite_count(self.states, "`states=`", least=2)
        return rayleigh_channel(snr, rational(self.ber, "`ber=`"), states)


_FOR_MODELS_TOO = ("file", "buffer", "budget", "unit", "normalize", "max_loss")


def read_problem(options: LinkOptions, *, with_budget: bool = True) -> Problem | ModelProblem:
    """What the options describe. A link counts as a model if it may lose packets."""
    content, max_loss = options.content(), options.max_loss
    if options.arrivals is not None:
        tables = {x: getattr(options, x) for x in ("arrivals", "channel", "power", "error")}
        row = replace(options, file="the row", arrivals=None, channel=None, power=None, error=None)
        return _of_model_file(row, tables, with_budget)
    roles = set(map(role_of, _names(content)))
    has_errors = "error" in roles and ("max_loss" in roles or max_loss is not None)
    if has_errors or options.gives_model(content):
        return _of_model_file(options, content, with_budget)
    content, loss = _without_loss(content, str(options.file))
    if max_loss is not None:
        loss = LinkEntry("max_loss", None, ((max_loss, "`max_loss=`"),))
    problem = options.link_in(content, with_budget)
    return as_model_problem(problem, read_loss(loss)) if loss else problem


def _of_model_file(options: LinkOptions, content: Content, with_budget: bool) -> ModelProblem:
    for field in fields(LinkOptions):
        is_for_links = field.name not in _FOR_MODELS_TOO and not field.name.startswith("_")
        if is_for_links and getattr(options, field.name) is not field.default:
            raise InputError(
                f"`{field.name}=` describes a link, but {options.file} holds a general model. "
                "Leave it out, and change the file instead."
            )
    given = {name: getattr(options, name) for name in _FOR_MODELS_TOO[1:]}
    file = model_in(content, str(options.file), with_budget=with_budget, **given)
    return ModelProblem(
        file.model, file.max_loss or Fraction(0), given_unit=file.unit, budget=file.budget
    )


def _names(content: Content) -> tuple[str, ...]:
    return content.names if isinstance(content, Table) else tuple(content)


def _without_loss(content: Content, source: str) -> tuple[Content, LinkEntry | None]:
    """A link file without its key or column `max_loss`, and that entry."""
    names = _names(content)
    found = [name for name in names if role_of(name) == "max_loss"]
    if len(found) > 1:
        raise InputError(f"{source} gives max_loss more than once. Keep one.")
    if not found:
        return content, None
    name = found[0]
    if not isinstance(content, Table):
        rest = {other: value for other, value in content.items() if other != name}
        entry = LinkEntry.of(name, content[name], f"{source}, {name!r}", many=False)
        return rest, None if content[name] is None else entry
    i = names.index(name)
    cells = tuple((row.cells[i], content.place(row, i)) for row in content.rows)
    rows = tuple(row._replace(cells=row.cells[:i] + row.cells[i + 1 :]) for row in content.rows)
    table = replace(content, names=(*names[:i], *names[i + 1 :]), rows=rows)
    return table, LinkEntry(name, role_and_unit(name)[1], cells)
