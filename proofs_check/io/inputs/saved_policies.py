"""A policy as it was written down, and how its states are matched to those of a link."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from exact import InputError, Link, Policy
from exact.core.numbers import Extended, count, finite_count, is_finite, listed, short_text
from exact.core.units import Quantity, unit_named
from exact.link.policy import ThresholdPolicy
from proofs_check.io.inputs.link_files import LinkEntry, role_and_unit
from proofs_check.io.values import plain, split_list, vector

CLOSE = Fraction(1, 10**6)
"""Saved numbers may have been rounded. Within this share of each other, two are the same."""


class SavedLink(NamedTuple):
    """What a policy's file says of the link that the policy was made for."""

    eta: Sequence[Extended] = ()
    power: Sequence[Extended] = ()
    alpha: Extended | None = None
    buffer: Extended | None = None

    @classmethod
    def of(cls, pairs: Sequence[tuple[str, Any]], link: Link) -> tuple["SavedLink", set[str]]:
        """The link in these keys or columns, and the names of those that describe it."""
        found: dict[str, Any] = {}
        names = set()
        roles = [(role_and_unit(name)[0], name, value) for name, value in pairs]
        unit = next((value for role, _, value in roles if role == "unit"), None)
        for role, name, value in roles:
            try:
                if role in cls._fields:
                    entry = LinkEntry.of(name, value, name, many=role in ("eta", "power"))
                    found.setdefault(role, _read(entry, role, unit, link))
            except InputError:
                continue  # then it is named among what was not read
            names |= {name} if role else set()
        return cls(**found), names

    def order_on(self, link: Link, source: str) -> tuple[list[int], list[str]]:
        """For each state of the link, the saved state that is meant. Notes say what differs."""
        same = list(range(link.states))
        notes = [
            f"{source} was saved for {name} = {short_text(saved)}, and is used with "
            f"{name} = {short_text(used)}."
            for name, saved, used in (
                ("alpha", self.alpha, link.alpha),
                ("buffer", self.buffer, link.buffer),
            )
            if saved is not None and not _is_close(saved, used)
        ]
        if not (difference := self._difference(link, same)):
            return same, notes
        ours = sorted(same, key=lambda m: (link.power[m] if self.power else 0, link.eta[m]))
        theirs = sorted(same, key=lambda m: [x[m] for x in (self.power, self.eta) if x])
        order = [saved for _, saved in sorted(zip(ours, theirs, strict=True))]
        is_reordered = not self._difference(link, order)
        if is_reordered and self.power:
            return order, [
                *notes,
                f"{source} lists the link's states in another order. They are matched by their "
                f"powers: the link's are its states {', '.join(str(m + 1) for m in order)}.",
            ]
        if is_reordered or self._ranks_otherwise(link):
            raise InputError(
                f"{source} was saved for a link with its states in another order: {difference}. "
                "List the states in the link's order, or remove eta and the powers from the file."
            )
        other = f"{source} was saved for another link: {difference}. It is used state by state."
        return same, [*notes, other]

    def _difference(self, link: Link, order: list[int]) -> str:
        for name, saved, used in (("power", self.power, link.power), ("eta", self.eta, link.eta)):
            for m, source in enumerate(order if saved else ()):
                if not _is_close(saved[source], used[m]):
                    return (
                        f"state {m + 1} has {name} {short_text(saved[source])} there, and "
                        f"{short_text(used[m])} in the link"
                    )
        return ""

    def _ranks_otherwise(self, link: Link) -> bool:
        """Whether some state is cheaper than another here, and dearer in the link."""
        ranked = sorted(zip(self.power, link.power, strict=False))
        return any(first[1] > second[1] for first, second in pairwise(ranked))


def _read(entry: LinkEntry, role: str, unit: Any, link: Link) -> Any:
    if role == "alpha":
        return entry.number(*entry.single())
    if role == "buffer":
        return count(plain(entry.single()[0]), entry.name)
    if len(entry.cells) != link.states or entry.unit == "dB":
        raise InputError(f"{entry.name} does not describe the link's states.")
    if role == "eta":
        return [entry.number(*cell) for cell in entry.cells]
    stated = unit[0] if isinstance(unit, list) and unit else unit
    usual = entry.unit or (unit_named(stated) if stated else link.unit)
    powers = [Quantity.parse(plain(value), place) for value, place in entry.cells]
    own = [Quantity(x.value, x.unit or usual) for x in powers]
    return [x.to_linear(link.unit or x.unit, entry.name) for x in own]


def _is_close(saved: Extended, used: Extended) -> bool:
    if is_finite(saved) and is_finite(used):
        return abs(saved - used) <= CLOSE * used
    return saved == used


def threshold_list(given: object, link: Link) -> list[object]:
    """One item for each state, from a list or from its text."""
    items = split_list(given, "thresholds") if isinstance(given, str) else vector(given)
    levels = listed(items, "thresholds")
    if len(levels) != link.states:
        raise InputError(f"There are {len(levels)} thresholds for {link.states} states.")
    return levels


@dataclass
class SavedPolicy:
    """Thresholds with perhaps a randomized state and its probability, or else tables g and f."""

    source: str
    thresholds: Sequence[object] = ()
    randomized: tuple[Any, object] | None = None
    tables: Policy | None = None
    link: SavedLink = field(default_factory=SavedLink)
    notes: Sequence[str] = ()

    def on(self, link: Link) -> tuple[Policy | ThresholdPolicy, tuple[str, ...]]:
        """The policy with its states in the link's order, and notes on what was assumed."""
        order, differences = self.link.order_on(link, self.source)
        notes = (*self.notes, *differences)
        if tables := self.tables:
            if order != sorted(order) and len(tables.g[0]) == link.states:
                g, f = ([[row[m] for m in order] for row in x] for x in (tables.g, tables.f))
                tables = Policy(g, f)
            return tables, notes
        randomized = self.randomized
        if randomized:
            state = finite_count(randomized[0], "The randomized state", least=1)
            moved = order.index(state - 1) + 1 if state <= link.states else state
            randomized = (moved, randomized[1])
        levels = [self.thresholds[m] for m in order]
        return ThresholdPolicy.of(link, levels, randomized), notes
