"""A model's policy: the rate to send in each situation, as a table or as thresholds."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise, product
from typing import Any, NamedTuple, TypeAlias

from exact.core.errors import InputError
from exact.core.notebook import html_table
from exact.core.numbers import count, finite_count, human, listed, probability, short_text
from exact.general.model import Model
from exact.general.questions import Choice, Situation

Cell: TypeAlias = int | Choice
"""A rate, or the probabilities of several."""

Line: TypeAlias = tuple[int, int]
"""A batch (0 if arrivals are i.i.d.) and a channel state from 0: one row of a policy's table."""


class Run(NamedTuple):
    """The policy `sends` the same while `first` to `last` packets wait. States count from 1."""

    batch: int | None
    state: int
    first: int
    last: int
    sends: Cell


@dataclass(frozen=True, repr=False)
class RatePolicy:
    """What a model sends, given the packets waiting (this slot's batch included) and the channel.

    Make one with `from_rates` or `from_thresholds`. With Markov arrivals the policy also sees the
    batch, and each table has one more level of lists, outermost, for it.
    """

    model: Model
    cells: Mapping[Line, tuple[Cell, ...]]

    @classmethod
    def from_rates(cls, model: Model, rates: object) -> "RatePolicy":
        """`rates[m][x]` is sent in state m + 1 when x packets wait: a rate, or {rate: probability}.

        A row's last entry also holds for longer queues, unless the buffer needs more room.
        """
        return cls(
            model, {line: _row(model, line, row) for line, row in _rows(model, rates, "rates")}
        )

    @classmethod
    def from_thresholds(cls, model: Model, thresholds: object) -> "RatePolicy":
        """State m + 1 sends the highest rate s it can for which x exceeds `thresholds[m][s - 1]`.

        It sends more if the buffer needs the room.
        """
        cells = {}
        for line, row in _rows(model, thresholds, "thresholds"):
            place = _place(model, line)
            given = (
                [row]
                if model.rates == 1 and not _is_row(row)
                else listed(row, f"thresholds of {place}")
            )
            if len(given) != model.rates:
                raise InputError(
                    f"{place} has {len(given)} thresholds for {model.rates} rates.".capitalize()
                )
            levels = [
                -1,
                *(
                    count(t, f"The threshold of {place} at rate {s}")
                    for s, t in enumerate(given, 1)
                ),
            ]
            choices = (model.allowed(x, line[1]) for x in _waiting(model))
            cells[line] = tuple(
                max((s for s in allowed if x > levels[s]), default=allowed[0])
                for x, allowed in enumerate(choices)
            )
        return cls(model, cells)

    def sends(self, waiting: int, state: int, batch: int = 0) -> dict[int, Fraction]:
        """The probability of each rate, with this many packets `waiting` in `state` (from 1)."""
        row = self.cells.get((batch if self.model.markov_arrivals else 0, state - 1), ())
        if not 0 <= waiting < len(row):
            raise InputError(f"This model never has {waiting} packets waiting in state {state}.")
        return dict(as_choice(row[waiting]))

    def rates_at(self, situation: Situation) -> Iterable[int]:
        cell = self.cells[situation[1:]][situation[0]]
        return (cell,) if isinstance(cell, int) else cell

    @property
    def rates(self) -> tuple[Any, ...]:
        """The table that `from_rates` takes."""
        return self._nested(self.cells.__getitem__)

    @cached_property
    def thresholds(self) -> tuple[Any, ...] | None:
        """For each state and rate, the x above which it surely sends at least that rate.

        It is None if some rate falls as the queue grows. `runs` shows where it randomizes.
        """
        for row in self.cells.values():
            if any(
                max(as_choice(a)) > min(as_choice(b))
                for a, b in pairwise(row)
                if a != b or not isinstance(a, int)
            ):
                return None

        def levels(line: Line) -> tuple[int | float, ...]:
            least = [min(as_choice(cell)) for cell in self.cells[line]]
            rates = range(1, self.model.rates + 1)
            return tuple(
                next((x - 1 for x, r in enumerate(least) if r >= s), math.inf) for s in rates
            )

        return self._nested(levels)

    def runs(self) -> Iterator[Run]:
        """The table in short: one entry for each stretch of queue lengths with the same rate."""
        for (batch, m), row in self.cells.items():
            first = 0
            for cell, same in groupby(row):
                last = first + len(list(same)) - 1
                yield Run(batch if self.model.markov_arrivals else None, m + 1, first, last, cell)
                first = last + 1

    def _nested(self, row: Callable[[Line], Any]) -> tuple[Any, ...]:
        batches, states = range(len(self.model.arrival_rows)), range(self.model.states)
        tables = tuple(tuple(row((batch, m)) for m in states) for batch in batches)
        return tables if self.model.markov_arrivals else tables[0]

    def __repr__(self) -> str:
        randomized = sum(not isinstance(run.sends, int) for run in self.runs())
        shown = f"thresholds={self.thresholds}" if self.thresholds else "no thresholds"
        return f"RatePolicy({shown}{f', randomized in {randomized}' if randomized else ''})"

    def _repr_html_(self) -> str:
        header, rows = run_table(self)
        return html_table(rows, header)


def run_table(policy: RatePolicy) -> tuple[list[str], list[list[str]]]:
    """The runs in words, under a header."""
    rows = []
    for batch, state, first, last, cell in policy.runs():
        waiting = str(first) if first == last else f"{first} to {last}"
        rows.append(
            [str(batch)] * (batch is not None) + [str(state), waiting, cell_text(as_choice(cell))]
        )
    return ["batch"] * policy.model.markov_arrivals + ["state", "waiting", "sends"], rows


def cell_text(choice: Choice) -> str:
    """`2`, or `1, or 2 with probability 0.25`."""
    least, *others = sorted(choice)
    return ", or ".join(
        [str(least), *(f"{s} with probability {human(choice[s], 8)}" for s in others)]
    )


def as_choice(cell: Cell) -> Choice:
    return {cell: Fraction(1)} if isinstance(cell, int) else cell


def as_cell(choice: Choice) -> Cell:
    return next(iter(choice)) if len(choice) == 1 else dict(sorted(choice.items()))


def lines(model: Model) -> list[Line]:
    return list(product(range(len(model.arrival_rows)), range(model.states)))


def checked_policy(model: Model, policy: object) -> RatePolicy:
    """The policy that the user means: a `RatePolicy`, a result with one, or a table of rates."""
    policy = getattr(policy, "policy", policy)
    if policy is None:
        raise InputError("There is no policy here: an infeasible problem has none.")
    if isinstance(policy, RatePolicy):
        return policy if policy.model == model else RatePolicy.from_rates(model, policy.rates)
    return RatePolicy.from_rates(model, policy)


def _waiting(model: Model) -> range:
    return range(model.buffer + model.largest_batch + 1)


def _is_row(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _place(model: Model, line: Line) -> str:
    return f"state {line[1] + 1}" + f" after a batch of {line[0]}" * model.markov_arrivals


def _rows(model: Model, table: object, name: str) -> Iterator[tuple[Line, Any]]:
    tables = listed(table, name) if model.markov_arrivals else [table]
    if len(tables) != len(model.arrival_rows):
        raise InputError(
            f"With Markov arrivals, {name} needs a table for each batch from 0 to "
            f"{model.largest_batch}, but it has {len(tables)}."
        )
    for batch, part in enumerate(tables):
        if len(rows := listed(part, name)) != model.states:
            raise InputError(
                f"{name} has {len(rows)} rows, but the channel has {model.states} states."
            )
        yield from (((batch, m), row) for m, row in enumerate(rows))


def _row(model: Model, line: Line, row: object) -> tuple[Cell, ...]:
    place, waiting = _place(model, line), _waiting(model)
    given = listed(row, f"rates of {place}")
    if not 0 < len(given) <= len(waiting):
        raise InputError(
            f"rates of {place} has {len(given)} entries. Give one for each number of packets "
            f"waiting, from 0 to at most {waiting[-1]}."
        )
    cells: list[Cell] = []
    for x, value in enumerate(given):
        choice = _choice(value, f"{place} with {x} waiting")
        if wrong := [s for s in choice if s not in model.allowed(x, line[1])]:
            raise InputError(
                f"In {place} with {x} waiting, {_why_not(model, x, line[1], wrong[0])}."
            )
        cells.append(as_cell(choice))
    for x in waiting[len(given) :]:
        least, raised = model.allowed(x, line[1])[0], dict[int, Fraction]()
        for rate, p in choice.items():
            raised[max(rate, least)] = raised.get(max(rate, least), 0) + p
        cells.append(as_cell(raised))
    return tuple(cells)


def _choice(value: object, place: str) -> Choice:
    choice: dict[int, Fraction] = {}
    for rate, chance in value.items() if isinstance(value, Mapping) else [(value, 1)]:
        s = finite_count(rate, f"The rate of {place}")
        choice[s] = choice.get(s, 0) + probability(
            chance, f"The probability of rate {s} in {place}"
        )
    if (total := sum(choice.values())) != 1:
        raise InputError(f"The probabilities in {place} sum to {short_text(total)}, not to 1.")
    return {s: p for s, p in choice.items() if p}


def _why_not(model: Model, waiting: int, m: int, rate: int) -> str:
    if rate > waiting:
        return f"the rate {rate} is more than there is to send"
    if rate > model.rates or (rate and model.power[m][rate - 1] == math.inf):
        return f"the rate {rate} is not on offer"
    least = model.allowed(waiting, m)[0]
    return f"the rate {rate} leaves too little room in the buffer: send at least {least}"
