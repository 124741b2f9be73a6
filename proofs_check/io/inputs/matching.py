"""A saved policy names the link or the model that it was made for. This compares the two."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from exact.core.errors import InputError
from exact.core.numbers import Extended, extended, is_finite, short_text
from exact.core.units import Quantity, unit_named
from exact.link.link import Link
from exact.model.model import Model
from proofs_check.io.inputs.entries import Entry, read_buffer

CLOSE = Fraction(1, 10**6)
"""Saved numbers may have been rounded. Within this share of each other, two are the same."""

_PARTS = ("arrivals", "channel", "power", "error", "buffer")


class LinkFacts(NamedTuple):
    """What is known of a link. For a model of one rate, `beyond` names the parts no link has."""

    eta: Sequence[Extended] = ()
    power: Sequence[Extended] = ()
    alpha: Extended | None = None
    buffer: Extended | float | None = None
    unit: str | None = None
    beyond: Sequence[str] = ()

    @classmethod
    def of(cls, system: Link | Model) -> "LinkFacts":
        if isinstance(system, Link):
            return cls(system.eta, system.power, system.alpha, system.buffer, system.unit)
        eta = () if system.markov_channel else system.channel
        alpha = None if system.markov_arrivals or system.largest_batch > 1 else system.arrivals[1]
        differs = {"arrivals": not alpha, "channel": not eta, "error": any(map(any, system.error))}
        beyond = [part for part in differs if differs[part]]
        return cls(eta, [x[0] for x in system.power], alpha, system.buffer, system.unit, beyond)

    def saved_in(self, entries: Sequence[Entry]) -> tuple["LinkFacts", set[str]]:
        """The link in these keys or columns, and the names of those that describe it."""
        found: dict[str, Any] = {}
        names = set()
        for entry in sorted(entries, key=lambda x: x.role != "unit"):
            with suppress(InputError):  # then it is named among what was not read
                if entry.role in self._fields:
                    found.setdefault(entry.role, self._read(entry, found.get("unit") or self.unit))
                names |= {entry.name} if entry.role in (*self._fields, "budget") else set()
        return LinkFacts(**found), names

    def _read(self, entry: Entry, unit: str | None) -> Any:
        if entry.role == "unit":
            return unit_named(stated) if (stated := entry.single()[0]) else None
        if entry.role in ("alpha", "buffer"):
            return entry.number(*entry.single()) if entry.role == "alpha" else read_buffer(entry)
        if len(cells := entry.cells()) != len(self.power):
            raise InputError(f"{entry.name} does not describe the link's states.")
        if entry.role == "eta":
            return [entry.number(*cell) for cell in cells]
        powers = (entry.quantity(*cell) for cell in cells)
        own = (Quantity(x.value, x.unit or unit) for x in powers)
        return [x.to_linear(self.unit or x.unit, entry.name) for x in own]

    def order_on(self, link: "LinkFacts", source: str, notes: list[str]) -> list[int]:
        """For each state of the link, the saved state that is meant. Notes say what differs."""
        for name in ("alpha", "buffer"):
            saved, used = getattr(self, name), getattr(link, name)
            if None not in (saved, used) and not _is_close(saved, used):
                notes.append(
                    f"{source} was saved for {name} = {short_text(saved)}, and is used with "
                    f"{name} = {short_text(used)}."
                )
        notes += _differing(source, link.beyond if self.eta else ())
        same = list(range(len(link.power)))
        columns = [x for x in ("power", "eta") if getattr(self, x) and getattr(link, x)]

        def ranked(facts: LinkFacts) -> list[int]:
            return sorted(same, key=lambda m: [getattr(facts, name)[m] for name in columns])

        def differences(order: list[int]) -> list[str]:
            return [
                f"state {m + 1} has {name} {short_text(saved)} there, and {short_text(used)} in "
                "the link"
                for name in columns
                for m, used in enumerate(getattr(link, name))
                if not _is_close(saved := getattr(self, name)[order[m]], used)
            ]

        if not (found := differences(same)):
            return same
        order = [saved for _, saved in sorted(zip(ranked(link), ranked(self), strict=True))]
        if self.power and not differences(order):
            notes.append(
                f"{source} lists the link's states in another order. They are matched by their "
                f"powers: the link's are its states {', '.join(str(m + 1) for m in order)}."
            )
            return order
        if not differences(order) or _swapped(zip(self.power, link.power, same, strict=False)):
            raise InputError(
                f"{source} was saved for a link with its states in another order: {found[0]}. "
                "List the states in the link's order, or remove eta and the powers from the file."
            )
        notes.append(f"{source} was saved for another link: {found[0]}. It is used state by state.")
        return same


def saved_model_notes(model: Model, parts: Mapping[str, Any], source: str) -> list[str]:
    """Say how the model in one of our answers or certificates differs from this one."""
    try:
        saved = Model(**{name: parts.get(name) for name in _PARTS}, first_rate=1)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{source} names a model that is not valid. {error}") from None
    if _shape(saved) != _shape(model):
        raise InputError(f"{source} was saved for {_shape(saved)}, but here are {_shape(model)}.")
    cells = [(m, s) for m in range(saved.states) for s in range(saved.rates)]
    cost_notes(
        model, {(m, s + 1): (saved.power[m][s], saved.error[m][s]) for m, s in cells}, source
    )
    return _differing(source, [x for x in _PARTS if getattr(saved, x) != getattr(model, x)])


def cost_notes(
    model: Model, costs: Mapping[tuple[int, int], tuple[object, object]], source: str
) -> list[str]:
    """Compare the saved power and error of a state (from 0) and a rate with the model's."""
    by_rate: dict[int, list[tuple[list[Extended], list[Extended], int]]] = {}
    for (m, s), cost in costs.items():
        if 0 <= m < model.states and s <= model.rates:
            saved = [extended(x, f"{source}, the cost of state {m + 1}") for x in cost]
            now = [model.power[m][s - 1], model.error[m][s - 1]]
            by_rate.setdefault(s, []).append((saved, now, m))
    if swapped := next(filter(None, map(_swapped, by_rate.values())), None):
        raise InputError(
            f"{source} was saved with the states in another order: there state {swapped[0]} is "
            f"better than state {swapped[1]}, and here it is worse. List them in the same order."
        )
    pairs = [pair for states in by_rate.values() for pair in states]
    parts = [i for i in (0, 1) if not all(_is_close(a[i], b[i]) for a, b, _ in pairs)]
    return _differing(source, [_PARTS[2 + i] for i in parts])


def _swapped(states: Iterable[tuple[Any, Any, int]]) -> tuple[int, int] | None:
    """Two states (from 1), of which the first was cheaper when saved and costs more now."""
    return next(((a[2] + 1, b[2] + 1) for a, b in pairwise(sorted(states)) if b[1] < a[1]), None)


def _is_close(saved: Extended, used: Extended) -> bool:
    if is_finite(saved) and is_finite(used):
        return abs(saved - used) <= CLOSE * used
    return saved == used


def _shape(model: Model) -> str:
    states = "1 channel state" if model.states == 1 else f"{model.states} channel states"
    batches = f" and Markov batches of up to {model.largest_batch}"
    return states + batches if model.markov_arrivals else states


def _differing(source: str, parts: Sequence[str]) -> list[str]:
    text = f"{source} was saved for a model that differs from this one in {', '.join(parts)}."
    return [text] if parts else []
