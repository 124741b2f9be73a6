"""A table of rates from what the user wrote: rates, thresholds, runs, or a link's g and f."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_TABLE_ROWS
from exact.core.numbers import count, finite_count, listed, probability, short_text
from exact.link.policy import Policy
from exact.model.model import Model
from exact.model.policy import Line, RatePolicy, lines
from proofs_check.io.files.tables import Row, Table
from proofs_check.io.inputs.matching import CLOSE, cost_notes


def by_rates(model: Model, rates: Any) -> RatePolicy:
    """The policy with these rates. Its buffer exceeds the model's if the table is that long."""
    tables = _tables(model, rates, "rates")
    rows = (row for table in tables if isinstance(table, list) for row in table)
    longest = max((len(row) for row in rows if isinstance(row, list)), default=0)
    sized = model.with_buffer(max(longest - 1 - model.largest_batch, model.buffer))
    return RatePolicy.from_rates(sized, tables if model.markov_arrivals else tables[0])


def by_thresholds(model: Model, thresholds: Any, randomized: Any) -> RatePolicy:
    """`randomized` is a link's state and probability, or a list of exceptions."""
    levels = listed(thresholds, "thresholds")
    if model.markov_arrivals and not any(isinstance(x, list) for x in levels):
        levels = [levels] * len(model.arrival_rows)
    tables = _tables(model, levels, "thresholds")
    policy = RatePolicy.from_thresholds(model, tables if model.markov_arrivals else tables[0])
    if not randomized:
        return policy
    if isinstance(randomized, Mapping):
        if set(randomized) != {"state", "probability"}:
            raise InputError('"randomized" must have a "state" and a "probability", or be a list.')
        randomized = randomized["state"], randomized["probability"]
    if isinstance(randomized, tuple):
        randomized = _at_threshold(model, tables, *randomized)
    rows = {line: list[Any](row) for line, row in policy.cells.items()}
    for cell in listed(randomized, "randomized"):
        if not isinstance(cell, Mapping) or not {"state", "waiting", "sends"} <= set(cell):
            raise InputError('Each item of "randomized" needs "state", "waiting" and "sends".')
        row = rows[_line(model, cell.get("batch"), cell["state"], "randomized")]
        top = model.buffer + model.largest_batch
        if (waiting := finite_count(cell["waiting"], "waiting")) <= top:
            _require_listable(model, end := min(waiting + 1, top))
            row += [row[-1]] * (end + 1 - len(row))
            row[waiting] = cell["sends"]
    return RatePolicy.from_rates(model, _nested(model, rows))


def _tables(model: Model, given: Any, name: str) -> list[Any]:
    """A table for each batch. The row of an only state may stand alone, as arrays give it."""

    def is_row(x: Any) -> bool:
        return isinstance(x, list) and (len(x) != 1 or not isinstance(x[0], list))

    tables = listed(given, name) if model.markov_arrivals else [given]
    return [[x] if model.states == 1 and is_row(x) else x for x in tables]


def _at_threshold(model: Model, tables: list[Any], state: object, given: object) -> list[Any]:
    """The exceptions by which a randomized state also sends at its threshold."""
    if model.rates > 1:
        raise InputError(
            "A randomized state with its probability is only for a model of one rate. Otherwise, "
            "give a table of rates with `policy=FILE`."
        )
    chance, cells = probability(given, "The probability"), []
    for batch in range(len(tables)) if model.markov_arrivals else [None]:
        size, m = _line(model, batch, state, "The randomized state")
        level = tables[size][m]
        waiting = finite_count(level[0] if type(level) is list else level, "A randomized threshold")
        if waiting <= model.buffer:  # above that it must send anyway
            cell = {"batch": batch, "state": m + 1, "waiting": waiting}
            cells.append(cell | {"sends": {0: 1 - chance, 1: chance}})
    return cells


def by_g_and_f(model: Model, tables: Policy, notes: list[str]) -> RatePolicy:
    """With x packets waiting, a link sends by g[x − 1] if one just came, or else by f[x]."""
    if model.largest_batch > 1:
        raise InputError('The tables g and f are only for batches of 0 or 1. Give "rates".')
    nothing = (Fraction(0),) * len(tables.g[0])
    arrived = [nothing, *tables.g]
    stayed = [nothing, *tables.f[1:], tables.f[-1]]
    stayed = [row if x <= model.buffer else arrived[x] for x, row in enumerate(stayed)]
    if stayed != arrived and not model.markov_arrivals:
        numbers = ([model.arrivals] * 2, model.channel, model.power, model.buffer, model.error)
        model = Model(*numbers, notes=model.notes, unit=model.unit, first_rate=1)
        notes.append(
            "These g and f tell a new packet from one that waited. So that the policy sees the "
            "batch, the same arrivals are written as a Markov chain with two equal rows."
        )
    rates = [
        [[{0: 1 - p, 1: p} for p in state] for state in zip(*table, strict=True)]
        for table in (stayed, arrived)
    ]
    return by_rates(model, rates if model.markov_arrivals else rates[0])


def by_runs(model: Model, table: Table, names: list[str], notes: list[str]) -> RatePolicy:
    """Each row gives a rate for the packets waiting `from` one number `to` another."""

    def cell(row: Row, name: str) -> tuple[str, str]:
        if name not in names:
            return "", ""
        return row.cells[names.index(name)], table.place(row, names.index(name))

    power = next((name for name in names if name.startswith("power")), "power")
    runs, costs = [], {}
    for row in table.rows:
        place = f"{table.source}, line {row.line}"
        line = _line(model, cell(row, "batch")[0] or None, cell(row, "state")[0], place)
        first, rate = (finite_count(*cell(row, name)) for name in ("from", "rate"))
        if (last := count(*cell(row, "to")) if cell(row, "to")[0] else first) < first:
            raise InputError(f"{cell(row, 'to')[1]} is below the column 'from'.")
        written = (cell(row, name) for name in ("exactprobability", "probability"))
        chances = [probability(*x) for x in written if x[0]] or [Fraction(1)]
        if abs(chances[0] - chances[-1]) > CLOSE:
            raise InputError(f"{place}: the probability disagrees with the exact one. Clear one.")
        if rate and cell(row, power)[0]:
            costs[line[1], rate] = cell(row, power)[0], cell(row, "error")[0] or 0
        runs.append((line, first, last, rate, chances[0]))
    notes += cost_notes(model, costs, table.source)
    end = int(max(first if last == math.inf else last for _, first, last, *_ in runs))
    _require_listable(model, end)
    top = model.buffer + model.largest_batch
    end += end < top  # so that a run that ends at inf goes past all others
    rows: dict[Line, list[dict[int, Fraction]]] = {line: [] for line in lines(model)}
    for line, first, last, rate, chance in runs:
        rows[line] += ({} for _ in range(len(rows[line]), int(min(last, end)) + 1))
        for choice in rows[line][first : int(min(last, end)) + 1]:
            choice[rate] = choice.get(rate, 0) + chance
    for (batch, m), cells in rows.items():
        if {} in cells or (not cells and batch in model._observed_batches):
            state = f"{m + 1} after a batch of {batch}" if model.markov_arrivals else m + 1
            gap = cells.index({}) if cells else 0
            raise InputError(f"{table.source} has no row for state {state} with {gap} waiting.")
    if {line for line, *_ in runs} - {line for line, _, last, *_ in runs if last >= top}:
        notes.append(f"{table.source} stops short of {top} waiting, so the last rate is continued.")
    # After a batch that never occurs, any rates will do.
    rows = {(a, m): cells or rows[model._observed_batches[0], m] for (a, m), cells in rows.items()}
    return by_rates(model, _nested(model, rows))


def _require_listable(model: Model, waiting: int) -> None:
    if waiting * len(model.arrival_rows) * model.states > MAX_TABLE_ROWS:
        raise LimitError(
            f"A table up to {short_text(waiting)} waiting has over {MAX_TABLE_ROWS} entries, the "
            "limit. End a run at inf, or use a smaller buffer."
        )


def _line(model: Model, batch: object, state: object, place: str) -> Line:
    if (batch is not None) != model.markov_arrivals:
        raise InputError(f"{place} must give a batch if, and only if, arrivals are Markov.")
    size = 0 if batch is None else finite_count(batch, f"{place}: the batch")
    m = finite_count(state, f"{place}: the state", least=1)
    if size >= len(model.arrival_rows) or m > model.states:
        raise InputError(
            f"{place} is not for this model, which has {model.states} states and batches of up "
            f"to {model.largest_batch}."
        )
    return size, m - 1


def _nested(model: Model, rows: Mapping[Line, list[Any]]) -> list[Any]:
    batches, states = range(len(model.arrival_rows)), range(model.states)
    tables = [[rows[batch, m] for m in states] for batch in batches]
    return tables if model.markov_arrivals else tables[0]
