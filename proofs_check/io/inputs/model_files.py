"""What a model file says. See docs/models.md."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any, TypeAlias

from exact import InputError, LimitError, Model
from exact.core.numbers import probability, quoted
from exact.core.units import linear_unit, unit_named
from exact.general.model import MAX_RATE
from exact.link.link import MAX_STATES
from proofs_check.io.files.tables import Table, key
from proofs_check.io.inputs import ambiguities
from proofs_check.io.inputs.link_files import LinkEntry, role_and_unit
from proofs_check.io.inputs.model_keys import KEYS, TABLES, resembled, role_of
from proofs_check.io.inputs.model_tables import Pairs, names_arrivals, table_pairs
from proofs_check.io.quantities import read_budget, read_buffer, read_powers
from proofs_check.io.values import plain, vector

Content: TypeAlias = Table | dict[str, Any]

_COUNTERS = {"state": (0, 1), "batch": (0,), "batchsize": (0,), "rate": (1,)}
"""Labels that a file may repeat, each with the numbers from which it may count."""


def is_model(content: Content, given: Collection[str] = ()) -> bool:
    """Whether a file holds a model and not a link. `given` names the link's values in flags."""
    if isinstance(content, Table):
        roles = {*given, *(role_and_unit(name)[0] for name in content.names)}
        return names_arrivals(content) and not {"alpha", "eta"} <= roles
    if _section(content) or str(content.get("format")).startswith("delaypower-model"):
        return True
    roles = {*given, *(role_and_unit(name)[0] for name in content)}
    values = {key(name): value for name, value in content.items()}
    channel = values.get("channel")
    if "eta" not in given and any(_is_matrix(values.get(name)) for name in ("eta", "power")):
        return True
    has_channel = isinstance(channel, list) and not any(isinstance(x, dict) for x in channel)
    return ("arrivals" in values and "alpha" not in roles) or (has_channel and "eta" not in roles)


@dataclass(frozen=True)
class ModelFile:
    """A model, the unit in which its powers were given, and its two budgets if it has them."""

    model: Model
    unit: str | None
    budget: Fraction | None
    max_loss: Fraction | None


def model_in(
    content: Content,
    source: str,
    *,
    normalize: bool = False,
    with_budget: bool = True,
    **given: Any,
) -> ModelFile:
    """`given` may override the file's `buffer`, `budget`, `max_loss` and `unit`."""
    pairs, notes = table_pairs(content) if isinstance(content, Table) else (_pairs(content), [])
    found = _by_role(pairs, source, notes)

    def single(role: str) -> LinkEntry | None:
        if given.get(role) is not None:
            return LinkEntry(role, None, ((given[role], f"`{role}=`"),))
        if role not in found:
            return None
        name, value = found[role]
        place = f"{source}, {quoted(name)}"
        return _entry(name, [(x, place) for x in _leaves(value)])

    rate, size, stated, limit, loss = map(single, ("alpha", "buffer", "unit", "budget", "max_loss"))
    if rate and "arrivals" in found:
        raise InputError(f"{source} gives both {quoted(rate.name)} and arrivals. Keep one.")
    if rate:
        alpha = probability(rate.number(*rate.single()), rate.single()[1])
        found["arrivals"] = ("arrivals", [1 - alpha, alpha])
    if missing := [role for role in TABLES[:3] if role not in found]:
        raise InputError(f"{source} does not give {missing[0]}. A model's keys are {_listing()}.")
    if size is None:
        raise InputError(f"{source} does not give buffer: add it there, or give `buffer=`.")

    tables = {role: _table(*found[role], source) for role in TABLES if role in found}
    unit = unit_named(stated.single()[0]) if stated and stated.single()[0] else None
    costs = _costs(found["power"][0], tables["power"], source)
    powers, unit = read_powers(costs, unit, notes)
    remarks = content.remarks if isinstance(content, Table) else ""
    ambiguities.refuse_unread_decibels(source, costs, remarks, unit)
    notes += ambiguities.unknown_unit_notes(costs, unit)
    notes += ambiguities.megawatt_notes([stated, costs, limit])
    budget = read_budget(limit, unit, notes) if limit and with_budget else None
    in_order = iter(powers)
    tables["power"] = _mapped(tables["power"], lambda _: next(in_order))
    buffer, linear = read_buffer(*size.single()), unit and linear_unit(unit)
    try:
        model = Model(**tables, buffer=buffer, normalize=normalize, notes=notes, unit=linear)
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None
    return ModelFile(model, unit, budget, loss and read_loss(loss))


def read_loss(entry: LinkEntry) -> Fraction:
    value, place = entry.single()
    return probability(entry.number(value, place), place)


def _section(document: dict[str, Any]) -> str | None:
    """The section that holds the model: `model`, or the one struct of a workspace that could."""
    sections = {name: set(x) for name, x in document.items() if isinstance(x, dict)}
    if {"arrivals", "channel"} & sections.get("model", set()):
        return "model"
    found = [name for name, keys in sections.items() if {"arrivals", "channel", "power"} <= keys]
    is_outside = any(role_of(name) in TABLES for name in document)
    return found[0] if len(found) == 1 and not is_outside else None


def _pairs(document: dict[str, Any]) -> Pairs:
    """Keys with their values, after opening the section that holds the model."""
    if not (section := _section(document)):
        return list(document.items())
    outer = {name: value for name, value in document.items() if name != section}
    written = str(outer.get("format"))
    if written.startswith("delaypower-") and not written.startswith("delaypower-model/"):
        # One of our answers or certificates, where the outer "power" is a result.
        outer = {name: outer.get(name) for name in ("budget", "max_loss", "unit")}
    return [*document[section].items(), *outer.items()]


def _by_role(pairs: Pairs, source: str, notes: list[str]) -> dict[str, tuple[str, Any]]:
    found: dict[str, tuple[str, Any]] = {}
    ignored = []
    for name, value in pairs:
        if value is None or name == "format" or _is_counter(name, value, source):
            continue
        if (role := role_of(name)) is None:
            _refuse_if_meant(name, value, source)
            ignored.append(quoted(name))
        elif role in found:
            names = f"{quoted(found[role][0])} and {quoted(name)}"
            raise InputError(f"{source} has more than one possible {role}: {names}. Keep one.")
        else:
            found[role] = name, value
    if ignored:
        listing = ", ".join(ignored[:12]) + (" and more" if ignored[12:] else "")
        notes.append(f"{source}: not read as part of the model: {listing}.")
    return found


def _refuse_if_meant(name: str, value: Any, source: str) -> None:
    """A misspelt or misplaced `error` or `max_loss` would give the answer to another model."""
    if meant := resembled(name):
        raise InputError(
            f"{source}: {quoted(name)} is not a key of a model. If it is {meant}, call it that; "
            f"if not, remove it. The keys are {_listing()}."
        )
    inner = [x for part in _leaves(value) if isinstance(part, dict) for x in part]
    if hidden := [x for x in inner if role_of(x) or resembled(x)]:
        raise InputError(
            f"{source}: {quoted(hidden[0])} stands inside {quoted(name)}, where it is not read. "
            "Move it to the top level, or remove it."
        )


def _is_counter(name: str, value: Any, source: str) -> bool:
    """Positions say which state, batch or rate is meant, so labels must not say otherwise."""
    noun = key(name).removesuffix("s").replace("batche", "batch")
    if noun not in _COUNTERS or not isinstance(value, list):
        return False
    labels = [str(x).removesuffix(".0") for x in _leaves(value)]
    if not labels or not all(label.replace(".", "").isdigit() for label in labels):
        return False
    if not any(all(map(str.__eq__, labels, map(str, count(i)))) for i in _COUNTERS[noun]):
        first = _COUNTERS[noun][-1]
        raise InputError(
            f"{source}: {quoted(name)} must count {first}, {first + 1}, … in order. For one that "
            "is left out, write the probability 0 or the power inf."
        )
    return True


def _table(name: str, value: Any, source: str) -> list[Any]:
    """A vector or a matrix. A matrix of one row or one column is a vector."""
    rows = value if isinstance(value, list) else [value]
    rows = vector(rows)
    if role_of(name) == "arrivals" and len(rows) == 1 and str(rows[0]).startswith("0."):
        raise InputError(
            f"{source}: {quoted(name)} lists the probabilities of 0, 1, … packets. For batches "
            f"of 0 or 1, write alpha = {rows[0]} in its place."
        )
    unit = role_and_unit(name)[1]
    if role_of(name) != "power" and unit not in (None, "%"):
        raise InputError(f"{source}: {quoted(name)} holds probabilities, which are not in {unit}.")
    percent = unit == "%" and role_of(name) != "power"
    return _mapped(rows, lambda x: f"{plain(x)}".removesuffix("%") + "%" if percent else plain(x))


def _is_matrix(value: Any) -> bool:
    rows = value if isinstance(value, list) else []
    return len(rows) > 1 and any(isinstance(row, list) and len(row) > 1 for row in rows)


def _costs(name: str, rows: list[Any], source: str) -> LinkEntry:
    if (size := len(_leaves(rows))) > MAX_STATES * MAX_RATE:
        raise LimitError(
            f"{source}: power has {size} values; the limit is {MAX_STATES} states by "
            f"{MAX_RATE} rates."
        )
    cells = []
    for m, row in enumerate(rows, 1):
        if isinstance(row, list):
            cells += [
                (x, f"{source}: power of state {m} at rate {s}") for s, x in enumerate(row, 1)
            ]
        else:
            cells.append((row, f"{source}: value {m} of power"))
    return _entry(name, cells)


def _entry(name: str, cells: list[tuple[object, str]]) -> LinkEntry:
    return LinkEntry(name, role_and_unit(name)[1], tuple(cells))


def _mapped(rows: list[Any], change: Callable[[Any], Any]) -> list[Any]:
    return [list(map(change, row)) if isinstance(row, list) else change(row) for row in rows]


def _leaves(value: Any) -> list[Any]:
    rows = value if isinstance(value, list) else [value]
    return [cell for row in rows for cell in (row if isinstance(row, list) else [row])]


def _listing() -> str:
    return f"{', '.join(KEYS[:-1])} and {KEYS[-1]}"
