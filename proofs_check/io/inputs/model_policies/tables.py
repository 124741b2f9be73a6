"""A policy in a table: a row for each run of queue lengths, or for each state of a link."""

import math
from fractions import Fraction
from typing import NamedTuple

from exact import InputError, Model, RatePolicy
from exact.core.numbers import count, finite_count, probability
from exact.general.policy import lines
from proofs_check.io.files.tables import Row, Table, key
from proofs_check.io.inputs.model_policies.building import (
    GivenRates,
    by_rates,
    by_thresholds,
    fitted,
    line_of,
    nested,
    refuse_others,
)
from proofs_check.io.inputs.model_policies.matching import Costs, matching_notes

_RUNS = ("batch", "state", "from", "to", "rate", "probability")
_STATES = ("state", "threshold", "randomized")


def from_table(model: Model, table: Table, source: str) -> GivenRates:
    names, notes = [key(name).replace("ised", "ized") for name in table.names], list(table.notes)
    if len(set(filter(None, names))) < len(list(filter(None, names))):
        raise InputError(f"{source} has two columns of one name.")
    if not ({"state", "from", "rate"} <= set(names) or {"state", "threshold"} <= set(names)):
        raise InputError(
            f"{source} needs the columns state, from, to and rate, or state and threshold. It has "
            f"{table.describe(range(len(names)))}."
        )
    by_runs = "rate" in names
    used = _RUNS if by_runs else _STATES
    known = (*used, f"exact{used[-1]}", "eta", "error", "format", "large")
    others = [x for x in names if x and not x.startswith("power")]
    refuse_others(others, known, source, notes)
    rows = [_Cells(table, names, row) for row in table.rows]
    notes += matching_notes(model, _saved_costs(model, rows), source)
    try:
        policy = _of_runs(model, rows, source, notes) if by_runs else _of_states(model, rows)
    except InputError as error:
        raise type(error)(error if source in str(error) else f"{source}: {error}") from None
    return fitted(model, policy, source, notes)


class _Cells(NamedTuple):
    """A row of a table, by the names of its columns."""

    table: Table
    names: list[str]
    row: Row

    def text(self, name: str) -> str | None:
        return self.row.cells[self.names.index(name)] or None if name in self.names else None

    def place(self, name: str) -> str:
        return self.table.place(self.row, self.names.index(name))

    def whole(self, name: str) -> int:
        return finite_count(self.text(name) or "", self.place(name))

    def line(self, model: Model) -> tuple[int, int]:
        place = f"{self.table.source}, line {self.row.line}"
        return line_of(model, self.text("batch"), self.text("state"), place)

    def chance(self, name: str) -> Fraction | None:
        """The exact probability if there is one. It must agree with the rounded one beside it."""
        columns = [x for x in (f"exact{name}", name) if self.text(x)]
        given = [probability(self.text(x), self.place(x)) for x in columns]
        if given and abs(given[0] - given[-1]) > Fraction(1, 10**6):
            raise InputError(f"{self.place(name)} disagrees with the exact value. Clear one.")
        return given[0] if given else None


def _of_runs(model: Model, rows: list[_Cells], source: str, notes: list[str]) -> RatePolicy:
    """Each row gives a rate for the packets waiting `from` one number `to` another."""
    top = model.buffer + model.largest_batch
    runs = []
    for row in rows:
        first = row.whole("from")
        last = count(row.text("to"), row.place("to")) if row.text("to") else first
        if last < first:
            raise InputError(f"{row.place('to')} is below the column 'from'.")
        runs.append((row, first, last))
    end = max(int(last) if last != math.inf else max(first, top) for _, first, last in runs)
    if end > top:
        model.with_buffer(end - model.largest_batch)  # refuses a table past the limits
    table: dict[tuple[int, int], list[dict[int, Fraction]]] = {line: [] for line in lines(model)}
    for row, first, last in runs:
        cells, rate, chance = table[row.line(model)], row.whole("rate"), row.chance("probability")
        cells += ({} for _ in range(len(cells), int(min(last, end)) + 1))
        for cell in cells[first : int(min(last, end)) + 1]:
            cell[rate] = cell.get(rate, 0) + (Fraction(1) if chance is None else chance)
    for (batch, m), cells in table.items():
        if not cells or {} in cells:
            after = f" after a batch of {batch}" * model.markov_arrivals
            gap = cells.index({}) if cells else 0
            raise InputError(f"{source} has no row for state {m + 1}{after} with {gap} waiting.")
    if any(len(cells) <= top for cells in table.values()):
        notes.append(f"{source} stops short of {top} waiting, so the last rate is continued.")
    return by_rates(model, nested(model, table))


def _of_states(model: Model, rows: list[_Cells]) -> RatePolicy:
    """A link's policy, with a row for each state."""
    by_state = {row.whole("state"): row for row in rows}
    if (
        model.rates > 1
        or len(rows) != model.states
        or set(by_state) != set(range(1, len(rows) + 1))
    ):
        raise InputError(
            f"One threshold for each of the states 1 to {model.states} serves only for one rate. "
            "Otherwise, give the columns state, from, to and rate."
        )
    chances = {m: p for m, row in by_state.items() if (p := row.chance("randomized"))}
    if len(chances) > 1:
        raise InputError(
            "Several states are randomized: give the columns state, from, to and rate."
        )
    levels = [
        count(row.text("threshold"), row.place("threshold")) for _, row in sorted(by_state.items())
    ]
    extra = next(({"state": m, "probability": p} for m, p in chances.items()), None)
    return by_thresholds(model, levels, extra)


def _saved_costs(model: Model, rows: list[_Cells]) -> Costs:
    """The power and the error that each row gives for its state and rate, if it gives any."""
    power = next((name for name in rows[0].names if name.startswith("power")), "")
    return {
        (row.whole("state") - 1, rate): (row.text(power), row.text("error") or 0)
        for row in rows
        if row.text(power) and (rate := row.whole("rate") if "rate" in row.names else 1)
    }
