"""A model's policy: the rate to send in each situation, as a table, thresholds or a function."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise, product
from numbers import Rational
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

from exact.core.arrays import as_mapping, by_state, is_list
from exact.core.errors import InputError, LimitError
from exact.core.floats import SINGLE, sum_tolerance
from exact.core.limits import WHOLE_ROWS
from exact.core.notebook import html_table
from exact.core.numbers import count, finite_count, human, listed, probability, short_text
from exact.link.policy import Policy, Randomized, ThresholdPolicy
from exact.mdp.questions import Choice
from exact.model.model import Model

ASKED = 1000
"""For a larger buffer, a function is asked up to this many packets waiting."""

Cell: TypeAlias = int | Choice
"""A rate, or the probabilities of several."""

Line: TypeAlias = tuple[int, int]
"""A batch (0 if arrivals are i.i.d.) and a channel state from 0: one row of a policy's table."""


class Run(NamedTuple):
    """The policy `sends` the same while `first` to `last` packets wait. States count from 1."""

    batch: int | None
    state: int
    first: int
    last: int | float
    sends: Cell


@dataclass(frozen=True, repr=False)
class RatePolicy:
    """What a model sends, given the packets waiting (this slot's batch included) and the channel.

    Make one with `from_rates` or `from_thresholds`. With Markov arrivals the policy also sees the
    batch, and each table has one more level of lists, outermost, for it. A row's last entry also
    holds for longer queues, unless the buffer needs more room.

    >>> import delaypower as dp
    >>> model = dp.Model([0.5, 0.5], [0.5, 0.5], [1, 4], buffer=2)
    >>> dp.RatePolicy.from_rates(model, lambda waiting, state: int(waiting >= state))
    RatePolicy(thresholds=((0,), (1,)))
    """

    model: Model
    cells: Mapping[Line, tuple[Cell, ...]]

    @classmethod
    def from_rates(cls, model: Model, rates: object) -> "RatePolicy":
        """`rates[m][x]` is sent in state m + 1 when x packets wait.

        It is a rate, {rate: probability}, or a list with the probabilities of the rates 0, 1, ….
        `rates` may also be a function that gives one of these, with the arguments of `sends`.
        """
        if callable(rates):
            rows = [(line, _asked(model, line, rates)) for line in lines(model)]
        else:
            rows = list(_rows(model, rates, "rates"))
            if lone := [line for line, row in rows if not is_list(row)]:
                raise InputError(
                    f"The rates of {_place(model, lone[0])} must be a list, by the packets "
                    "waiting. For thresholds, use RatePolicy.from_thresholds."
                )
        return cls(model, {line: _row(model, line, row) for line, row in rows})

    @classmethod
    def from_thresholds(cls, model: Model, thresholds: object) -> "RatePolicy":
        """State m + 1 sends the highest rate s it can for which x exceeds `thresholds[m][s - 1]`.

        It sends more if the buffer needs the room.
        """
        cells = {}
        for line, row in _rows(model, thresholds, "thresholds"):
            place = _place(model, line)
            is_lone = model.rates == 1 and not is_list(row)
            given = [row] if is_lone else listed(row, f"thresholds of {place}", first=1)
            if len(given) != model.rates:
                raise InputError(
                    f"{place} has {len(given)} thresholds for {model.rates} rates.".capitalize()
                )
            name = f"The threshold of {place} at rate"
            levels = [-1, *(count(t, f"{name} {s}") for s, t in enumerate(given, 1))]
            highest = max(t for t in levels if t < model.buffer + model.largest_batch)
            if highest > WHOLE_ROWS + model.largest_batch:
                raise LimitError(
                    f"A threshold of {place} is {highest}; the limit on a finite one is "
                    f"{WHOLE_ROWS}."
                )
            waiting = _waiting(model, max(int(highest) + 1, model.rates) + 1)
            choices = (model.allowed(x, line[1]) for x in waiting)
            cells[line] = tuple(
                max((s for s in allowed if x > levels[s]), default=allowed[0])
                for x, allowed in enumerate(choices)
            )
        return cls(model, cells)

    def sends(self, waiting: int, state: int, batch: int = 0) -> dict[int, Fraction]:
        """The probability of each rate, with this many packets `waiting` in `state` (from 1)."""
        waiting, state = finite_count(waiting, "waiting"), finite_count(state, "The state")
        line = (batch if self.model.markov_arrivals else 0, state - 1)
        if (
            line not in self.cells
            or not 0 <= waiting <= self.model.buffer + self.model.largest_batch
        ):
            raise InputError(f"This model never has {waiting} packets waiting in state {state}.")
        return dict(as_choice(self._at(waiting, line)))

    def _at(self, waiting: int, line: Line) -> Cell:
        row = self.cells[line]
        if waiting < len(row):
            return row[waiting]
        return _with_room(self.model, waiting, line[1], row[-1])

    @property
    def ends_early(self) -> bool:
        """Whether the rows stop short of the buffer, and their last entries hold from there on."""
        return bool(len(self.cells[0, 0]) <= self.model.buffer)

    def in_full(self) -> "RatePolicy":
        """The same policy with an entry for every queue length, unless the buffer is huge."""
        model, cells = self.model, {}
        if model.buffer > WHOLE_ROWS:
            return self
        for line, given in self.cells.items():
            row = given + given[-1:] * (model.buffer - len(given))
            nearly_full = range(len(row), model.buffer + model.largest_batch + 1)
            cells[line] = row + tuple(self._at(x, line) for x in nearly_full)
        return RatePolicy(model, cells)

    def for_link(self) -> ThresholdPolicy | Policy:
        """The same policy for a link: by thresholds if they describe it, and else as tables."""
        model, drawn = self.model, self.randomized
        if (model.rates, model.largest_batch) != (1, 1) or model.markov_arrivals:
            raise InputError(
                "This policy is for a model with batches or rates, which a link lacks."
            )
        if self.thresholds and len(drawn) <= 1:
            extra = next((Randomized(x["state"], x["sends"][1]) for x in drawn), None)
            thresholds = tuple(level for (level,) in self.thresholds)
            return ThresholdPolicy(thresholds, extra, buffer=model.buffer)
        waiting = range(int(min(max(map(len, self.cells.values())), model.buffer + 1)) + 1)
        rows = [[as_choice(self._at(x, line)).get(1, 0) for line in self.cells] for x in waiting]
        return Policy(g=rows[1:], f=rows[:-1])

    @property
    def randomized(self) -> list[dict[str, Any]]:
        """The `batch`, `state` and packets `waiting` wherever what it `sends` is random."""
        return [
            {"batch": batch, "state": state, "waiting": waiting, "sends": dict(cell)}
            for batch, state, first, last, cell in self.runs()
            if not isinstance(cell, int)
            for waiting in range(first, 1 + (last if isinstance(last, int) else first))
        ]

    def _on(self, model: Model) -> "RatePolicy":
        """The same policy on another buffer, which sends more wherever that needs the room."""
        cells = {}
        for line, row in self.cells.items():
            continued = (self._at(x, line) for x in _waiting(model, len(row)))
            cells[line] = tuple(_with_room(model, x, line[1], c) for x, c in enumerate(continued))
        return RatePolicy(model, cells)

    @property
    def rates(self) -> tuple[Any, ...]:
        """The table that `from_rates` takes."""
        return self._nested(self.cells.__getitem__)

    @cached_property
    def thresholds(self) -> tuple[Any, ...] | None:
        """For each state and rate, the x above which it surely sends at least that rate.

        It is None if some rate falls as the queue grows. `runs` shows where it randomizes.
        """
        rows = {line: list(self._runs(line)) for line in self.cells}
        for runs in rows.values():
            if any(not isinstance(x.sends, int) and x.first < x.last for x in runs) or any(
                max(as_choice(a.sends)) > min(as_choice(b.sends)) for a, b in pairwise(runs)
            ):
                return None

        def levels(line: Line) -> tuple[int | float, ...]:
            return tuple(
                next((x.first - 1 for x in rows[line] if min(as_choice(x.sends)) >= s), math.inf)
                for s in range(1, self.model.rates + 1)
            )

        return self._nested(levels)

    def runs(self) -> Iterator[Run]:
        """The table in short: one entry for each stretch of queue lengths with the same rate."""
        return (run for line in self.cells for run in self._runs(line))

    def _shown_runs(self) -> list[Run]:
        """The runs, without those for a batch size that never occurs."""
        lines = product(self.model._observed_batches, range(self.model.states))
        return [run for line in lines for run in self._runs(line)]

    def _run_table(self) -> tuple[list[str], list[list[str]]]:
        """Those runs in words, under a header."""
        rows = []
        for batch, state, first, last, cell in self._shown_runs():
            waiting = str(first) if first == last else f"{first} to {last}"
            rows.append([str(batch), str(state), waiting, cell_text(as_choice(cell))])
        skipped = 0 if self.model.markov_arrivals else 1
        return ["batch", "state", "waiting", "sends"][skipped:], [row[skipped:] for row in rows]

    def _runs(self, line: Line) -> Iterator[Run]:
        model, row = self.model, self.cells[line]
        end, entries = model.buffer + model.largest_batch + 1, list(enumerate(row))
        if model.buffer < math.inf:  # past its end a row changes only to make room
            crowded = range(max(len(row), int(model.buffer) + 1), int(end))
            entries += [(x, self._at(x, line)) for x in crowded]
        starts = [next(same) for _, same in groupby(entries, key=itemgetter(1))]
        for (first, cell), (after, _) in pairwise([*starts, (end, 0)]):
            batch = line[0] if model.markov_arrivals else None
            yield Run(batch, line[1] + 1, int(first), after - 1, cell)

    def _nested(self, row: Callable[[Line], Any]) -> tuple[Any, ...]:
        batches, states = range(len(self.model.arrival_rows)), range(self.model.states)
        tables = tuple(tuple(row((batch, m)) for m in states) for batch in batches)
        return tables if self.model.markov_arrivals else tables[0]

    def __repr__(self) -> str:
        randomized = sum(not isinstance(run.sends, int) for run in self.runs())
        shown = f"thresholds={self.thresholds}" if self.thresholds else "no thresholds"
        return f"RatePolicy({shown}{f', randomized in {randomized}' if randomized else ''})"

    def _repr_html_(self) -> str:
        header, rows = self._run_table()
        return html_table(rows, header)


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
    """The policy that the user means: a `RatePolicy`, a link's policy, a table or a function."""
    if isinstance(policy, ThresholdPolicy):
        waiting = range(int(min(policy.largest_finite, model.buffer)) + 2)
        states = range(1, len(policy.thresholds) + 1)
        policy = [[policy.sends(x, state) for x in waiting] for state in states]
    if not isinstance(policy, RatePolicy):
        return RatePolicy.from_rates(model, policy)
    if policy.model == model:
        return policy
    if policy.model.buffer > WHOLE_ROWS:  # its rows end where they please
        policy = policy._on(policy.model.with_buffer(model.buffer))
    return RatePolicy.from_rates(model, policy.rates)


def _waiting(model: Model, changing: int) -> range:
    """The packets waiting that a row lists, if it stays the same after `changing` entries."""
    whole = model.buffer + model.largest_batch + 1
    return range(int(whole if model.buffer <= WHOLE_ROWS else min(changing, whole)))


def _with_room(model: Model, waiting: int, m: int, cell: Cell) -> Cell:
    """Step 3: every rate that would leave too little room is raised to the least that does not."""
    if waiting <= model.buffer:
        return cell
    least, raised = model.allowed(waiting, m)[0], dict[int, Fraction]()
    for rate, p in as_choice(cell).items():
        raised[max(rate, least)] = raised.get(max(rate, least), 0) + p
    return as_cell(raised)


def _asked(model: Model, line: Line, function: Callable[..., object]) -> list[Cell]:
    """Ask a function for one row. With a huge buffer, its answers must soon stop changing."""
    seen = (line[1] + 1, line[0]) if model.markov_arrivals else (line[1] + 1,)
    try:
        inspect.signature(function).bind(0, *seen)
    except TypeError:
        names = "waiting, state and batch" if model.markov_arrivals else "waiting and state"
        raise InputError(f"For this model a policy function must take {names}.") from None
    row = [_cell(model, line, x, function(x, *seen)) for x in _waiting(model, ASKED + 1)]
    if model.buffer > WHOLE_ROWS:
        while len(row) > 1 and row[-2] == row[-1]:
            row.pop()
        if len(row) > ASKED // 2 + 1:
            raise LimitError(
                f"In {_place(model, line)} the policy still changes at {len(row) - 1} waiting. "
                f"With so large a buffer a function must not change past {ASKED // 2}: give a "
                "table."
            )
    return row


def _place(model: Model, line: Line) -> str:
    state = f"state {line[1] + 1}"
    return f"{state} after a batch of {line[0]}" if model.markov_arrivals else state


def _rows(model: Model, table: object, name: str) -> Iterator[tuple[Line, Any]]:
    tables = listed(table, name, first=0) if model.markov_arrivals else [table]
    if len(tables) != len(model.arrival_rows):
        raise InputError(
            f"With Markov arrivals, {name} needs a table for each batch from 0 to "
            f"{model.largest_batch}, but it has {len(tables)}."
        )
    for batch, part in enumerate(tables):
        if len(rows := listed(by_state(part, name), name)) != model.states:
            raise InputError(
                f"{name} has {len(rows)} rows, but the channel has {model.states} states. "
                "Give a row for each state."
            )
        yield from (((batch, m), row) for m, row in enumerate(rows))


def _row(model: Model, line: Line, row: object) -> tuple[Cell, ...]:
    place, most = _place(model, line), model.buffer + model.largest_batch
    given = listed(row, f"rates of {place}", first=0)
    if not 0 < len(given) <= most + 1:
        raise InputError(
            f"rates of {place} has {len(given)} entries. Give one for each number of packets "
            f"waiting, from 0 to at most {most}."
        )
    cells = [_cell(model, line, x, value) for x, value in enumerate(given)]
    further = _waiting(model, len(cells))[len(cells) :]
    return (*cells, *(_with_room(model, x, line[1], cells[-1]) for x in further))


def _cell(model: Model, line: Line, waiting: int, value: object) -> Cell:
    allowed = model.allowed(waiting, line[1])
    if type(value) is int and value in allowed:
        return value
    place = f"{_place(model, line)} with {waiting} waiting"
    choice = _choice(value, place, model.rates)
    if wrong := [s for s in choice if s not in allowed]:
        reason = _why_not(model, waiting, line[1], wrong[0])
        if len(choice) > 1:
            reason += f". Its probability is {short_text(choice[wrong[0]])}, and must be 0"
        raise InputError(f"In {place}, {reason}.")
    return as_cell(choice)


def _choice(value: object, place: str, top: int) -> Choice:
    """Read one entry of a table. If rounding moved its sum off 1, the likeliest rate adjusts."""
    if isinstance(value := as_mapping(value), Mapping):
        given = list(value.items())
        rounded = any(not isinstance(chance, str | Rational) for _, chance in given)
    elif rounded := is_list(value):
        given = list(enumerate(listed(value, f"The entry of {place}", first=0)))
        if len(given) != top + 1:
            raise InputError(
                f"The entry of {place} has {len(given)} probabilities. Give one for each rate "
                f"from 0 to {top}."
            )
    else:
        given = [(value, 1)]
    choice: dict[int, Fraction] = {}
    for rate, chance in given:
        s = finite_count(rate, f"The rate of {place}")
        choice[s] = choice.get(s, 0) + probability(
            chance, f"The probability of rate {s} in {place}"
        )
    total = sum(choice.values(), Fraction(0))
    least = SINGLE.sum_tolerance if rounded else Fraction(0)  # also if saved as doubles or text
    if total != 1 and abs(total - 1) > sum_tolerance((chance for _, chance in given), least):
        raise InputError(f"The probabilities in {place} sum to {short_text(total)}, not to 1.")
    choice[max(choice, key=choice.__getitem__)] += 1 - total
    return {s: p for s, p in choice.items() if p}


def _why_not(model: Model, waiting: int, m: int, rate: int) -> str:
    if rate > waiting:
        return f"the rate {rate} is more than there is to send"
    if rate > model.rates or (rate and model.power[m][rate - 1] == math.inf):
        return f"the rate {rate} is not on offer"
    least = model.allowed(waiting, m)[0]
    return f"the rate {rate} leaves too little room in the buffer: send at least {least}"
