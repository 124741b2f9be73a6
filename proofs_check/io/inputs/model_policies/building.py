"""A policy from thresholds or from a table of rates, however they were written."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from exact import InputError, Model, RatePolicy
from exact.core.numbers import finite_count, listed, probability, quoted
from exact.general.policy import Cell, as_cell, as_choice
from exact.general.sources import is_list


class GivenRates(NamedTuple):
    """A policy, with notes on what was assumed in reading it."""

    policy: RatePolicy
    notes: tuple[str, ...] = ()


def by_thresholds(model: Model, thresholds: object, randomized: object) -> RatePolicy:
    table = listed(thresholds, "thresholds")
    if not any(map(is_list, table)):  # a link's, or those of the one state
        table = [table] if model.rates > 1 and model.states == 1 else table
        table = [table] * len(model.arrival_rows) if model.markov_arrivals else table
    policy = RatePolicy.from_thresholds(model, table)
    if not randomized:
        return policy
    rows = {line: list[Any](row) for line, row in policy.cells.items()}
    if isinstance(randomized, Mapping):
        randomized = _at_threshold(model, table, randomized)
    for cell in listed(randomized, "randomized"):
        if not isinstance(cell, Mapping) or not {"state", "waiting", "sends"} <= set(cell):
            raise InputError('Each item of "randomized" needs "state", "waiting" and "sends".')
        row = rows[line_of(model, cell.get("batch"), cell["state"], "randomized")]
        if (waiting := finite_count(cell["waiting"], "waiting")) < len(row):
            row[waiting] = cell["sends"]
    return RatePolicy.from_rates(model, nested(model, rows))


def _at_threshold(model: Model, table: list[Any], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A link's randomized state also sends when the packets waiting equal its threshold."""
    if model.rates > 1 or set(given) != {"state", "probability"}:
        raise InputError(
            "A randomized state with its probability is only for a model of one rate. Otherwise, "
            "give a table of rates with `policy=FILE`."
        )
    chance, cells = probability(given["probability"], "The probability"), []
    for batch in range(len(model.arrival_rows)) if model.markov_arrivals else [None]:
        line = line_of(model, batch, given["state"], "The randomized state")
        level = (table if batch is None else table[batch])[line[1]]
        waiting = finite_count(level[0] if is_list(level) else level, "A randomized threshold")
        if waiting <= model.buffer:  # above that it must send anyway
            cell = {"batch": batch, "state": line[1] + 1, "waiting": waiting}
            cells.append(cell | {"sends": {0: 1 - chance, 1: chance}})
    return cells


def by_rates(model: Model, rates: object) -> RatePolicy:
    """If the table is for a larger buffer, so is the policy."""
    tables = listed(rates, "rates") if model.markov_arrivals else [rates]
    rows = [row for part in tables if isinstance(part, list) for row in part]
    is_flat = not any(isinstance(row, list) for row in rows)
    if is_flat and model.states == 1 and not model.markov_arrivals:
        rates = rows = [rates]
    longest = max((len(row) for row in rows if isinstance(row, list)), default=0)
    buffer = max(longest - 1 - model.largest_batch, model.buffer)
    return RatePolicy.from_rates(model.with_buffer(buffer), rates)


def fitted(model: Model, policy: RatePolicy, source: str, notes: list[str]) -> GivenRates:
    """A policy for a larger buffer is cut short, and sends more where this one needs the room."""
    if policy.model.buffer > model.buffer:
        notes = [*notes, f"{source} is for a buffer of {policy.model.buffer}, and was cut short."]
    waiting = range(model.buffer + model.largest_batch + 1)
    cells = {
        line: tuple(_raised(row[x], model.allowed(x, line[1])[0]) for x in waiting)
        for line, row in policy.cells.items()
    }
    return GivenRates(RatePolicy(model, cells), tuple(notes))


def _raised(cell: Cell, least: int) -> Cell:
    choice: dict[int, Fraction] = {}
    for rate, chance in as_choice(cell).items():
        choice[max(rate, least)] = choice.get(max(rate, least), 0) + chance
    return as_cell(choice)


def refuse_others(names: list[str], known: tuple[str, ...], source: str, notes: list[str]) -> None:
    """What may be part of the policy is refused, and anything else is named in a note."""
    others = [name for name in names if name not in known]
    marks = ("prob", "random", "chance", "thresh", "rate", "batch", "wait", "send")
    if meant := [name for name in others if any(mark in name for mark in marks)]:
        raise InputError(f"{source}: {quoted(meant[0])} is not read here. Rename or remove it.")
    if others:
        listing = ", ".join(map(quoted, others[:12]))
        notes.append(f"{source}: not read as part of the policy: {listing}.")


def line_of(model: Model, batch: object, state: object, place: str) -> tuple[int, int]:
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


def nested(model: Model, rows: Mapping[tuple[int, int], list[Any]]) -> list[Any]:
    batches, states = range(len(model.arrival_rows)), range(model.states)
    tables = [[rows[batch, m] for m in states] for batch in batches]
    return tables if model.markov_arrivals else tables[0]
