"""The general model's numbers, and the checks that they make sense."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from exact.core.arrays import aligned, as_vector, by_batch, by_rate, is_list
from exact.core.errors import InputError, LimitError
from exact.core.notebook import html_table
from exact.core.numbers import (
    Extended,
    count,
    finite_count,
    human,
    is_finite,
    listed,
    probability,
    quoted,
    short_text,
)
from exact.core.units import DECIBELS_OF, Quantity, linear_unit, rounding_note, unit_named
from exact.link.json_forms import fields_json
from exact.link.link import MAX_STATES, Link
from exact.mdp.mdp import MDP, queue_outcome
from exact.model.sources import (
    Rows,
    bounded,
    occurring,
    read_source,
    require_irreducible,
    stationary,
)

MAX_BATCH = MAX_RATE = 64
MAX_CHAIN_STATES = 100_000
MAX_DECISIONS = 1_000_000
MAX_DRAWS = 3_000_000
MAX_BAND = 20_000_000

T = TypeVar("T")


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A link with batch arrivals, several rates, Markov sources and block errors.

    `arrivals` gives the probabilities of a batch of 0, 1, 2, … packets, and `channel` those of the
    channel states. Each is a vector if its draws are independent, or else a transition matrix.

    `power[m][s - 1]` is the cost of sending s packets in state m + 1, where `math.inf` means that
    the rate is not offered. With probability `error[m][s - 1]` the block fails and stays queued.
    One number as `error` holds for every state and rate. The `buffer` may be `math.inf`.
    Sums, `normalize` and `unit` are treated as for a `Link`.

    A first column of powers that is all 0, or that counts the rows from 0, is refused unless
    `first_rate` says which rate it is for. With `first_rate=0` it is left out, in `error` too.

    >>> import delaypower as dp, math
    >>> model = dp.Model([0.5, 0.5], [0.5, 0.5], [[1, 3], [math.inf, math.inf]], buffer=math.inf)
    >>> dp.enclose(model, budget=1).delay_bounds.text(10)
    '1.414213562…'
    """

    arrivals: tuple[Any, ...]
    channel: tuple[Any, ...]
    power: tuple[tuple[Extended, ...], ...]
    buffer: Any  # a whole number, or math.inf
    error: Rows
    notes: tuple[str, ...] = field(default=(), compare=False)
    unit: str | None = field(default=None, compare=False)

    def __init__(
        self,
        arrivals: Iterable[object],
        channel: Iterable[object],
        power: Iterable[object],
        buffer: object,
        error: object = None,
        *,
        normalize: bool = False,
        notes: Iterable[str] = (),
        unit: str | None = None,
        first_rate: object = None,
    ) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        def cost(value: object, name: str) -> Extended:
            linear = Quantity.parse(value, name).to_linear(unit, name)
            if linear < 0:
                raise InputError(f"{name} must not be negative, but is {short_text(linear)}.")
            return linear

        unit, notes = None if unit is None else unit_named(unit), list(notes)
        if unit in DECIBELS_OF:
            notes.append(rounding_note(f"Powers in {unit} are", unit))
        arrivals = by_batch(as_vector(arrivals, "arrivals"), "arrivals", MAX_BATCH)
        by_state = {"channel": as_vector(channel, "channel"), "power": power, "error": error}
        channel, power, error = aligned(by_state, square=["channel"])
        arrivals, channel = listed(arrivals, "arrivals"), listed(channel, "channel")
        put("buffer", count(buffer, "buffer", least=1))
        _require_size(1, arrivals, channel, 1)  # at once, before any cell is read
        put("arrivals", read_source(arrivals, "arrivals", MAX_BATCH + 1, normalize, notes))
        put("channel", read_source(channel, "channel", MAX_STATES, normalize, notes))
        costs = _table(power, "power", self.states, cost)
        skipped = 1 - _first_rate(costs, first_rate)
        put("power", tuple(row[skipped:] for row in costs))
        if not is_list(error):
            chance = probability(0 if error is None else error, "error")
            error = [[chance] * self.rates] * self.states
        errors = _table(error, "error", self.states, probability)
        put("error", tuple(row[skipped:] if len(row) == len(costs[0]) else row for row in errors))
        put("notes", tuple(notes))
        put("unit", unit and linear_unit(unit))
        if len(self.error[0]) != self.rates:
            raise InputError(
                f"error lists {len(self.error[0])} rates and power lists {self.rates}: "
                "each rate needs both."
            )
        _require_size(1, arrivals, channel, self.rates)
        require_irreducible(self.arrival_rows, self.channel_rows)
        self._require_traffic()

    @classmethod
    def from_link(cls, link: Link) -> "Model":
        """The paper's link as a model: batches of 0 or 1, and one rate."""
        arrivals = (1 - link.alpha, link.alpha)
        return cls(arrivals, link.eta, link.power, link.buffer, notes=link.notes, unit=link.unit)

    @property
    def states(self) -> int:
        """M, the number of channel states."""
        return len(self.channel)

    @property
    def rates(self) -> int:
        """The number of rates in a row of `power`."""
        return len(self.power[0])

    @property
    def largest_batch(self) -> int:
        return len(self.arrivals) - 1

    @property
    def markov_arrivals(self) -> bool:
        return isinstance(self.arrivals[0], tuple)

    @property
    def markov_channel(self) -> bool:
        return isinstance(self.channel[0], tuple)

    @cached_property
    def arrival_rows(self) -> Rows:
        """The next batch's distribution after each batch; one row if the batches are i.i.d."""
        return self.arrivals if self.markov_arrivals else (self.arrivals,)

    @cached_property
    def _observed_batches(self) -> tuple[int, ...]:
        """The batch sizes that occur with Markov arrivals. Otherwise the one table counts as 0."""
        return tuple(occurring(self.arrival_rows)) if self.markov_arrivals else (0,)

    @cached_property
    def channel_rows(self) -> Rows:
        """The next state's distribution after each state; one row if the channel is i.i.d."""
        return self.channel if self.markov_channel else (self.channel,)

    @property
    def chain_states(self) -> int:
        """The number of states between slots: queue lengths times what the sources remember."""
        size: int = (self.buffer + 1) * len(self.arrival_rows) * len(self.channel_rows)
        return size

    def allowed_rates(self, waiting: int, state: int) -> list[int]:
        """The rates that a policy may send with so many packets `waiting` in `state` (from 1)."""
        if not 1 <= state <= self.states:
            raise InputError(f"The state must be from 1 to {self.states}, but is {quoted(state)}.")
        return list(self.allowed(waiting, state - 1))

    def allowed(self, waiting: int, m: int) -> tuple[int, ...]:
        """The rates that channel state m + 1 may send with this many packets `waiting`, rising.

        A rate must leave at most a buffer's worth. If none can, the largest is the only one.
        """
        possible = self._offered[m][min(waiting, self.rates)]
        if waiting <= self.buffer:
            return possible
        return tuple(s for s in possible if s >= waiting - self.buffer) or possible[-1:]

    def as_mdp(self) -> MDP:
        """This model as an `MDP`, with the amounts of `Link.as_mdp`. An action is a rate.

        A situation is what a policy function takes: (packets waiting, channel state from 1), and
        the batch if arrivals are Markov. A state is (queue length, last channel state, last
        batch), where what an i.i.d. source need not remember is None. It starts as the model does,
        with an empty queue and both sources in their steady state.
        """

        def remembered(m: int, batch: int = 0) -> tuple[int | None, int | None]:
            return m if self.markov_channel else None, batch if self.markov_arrivals else None

        def draws(state: tuple[int, int | None, int | None]) -> list[Any]:
            queue, last, batch = state
            return [
                (p * x, (queue + a, m, a) if self.markov_arrivals else (queue + a, m))
                for a, p in enumerate(self.arrival_rows[batch or 0])
                for m, x in enumerate(self.channel_rows[(last or 1) - 1], 1)
            ]

        def choices(situation: tuple[int, ...]) -> dict[int, Any]:
            waiting, m, *batch = situation
            power, error = (0, *self.power[m - 1]), (Fraction(0), *self.error[m - 1])

            def outcome(p: Any, rate: int, sent: int) -> Any:
                queue, amounts = queue_outcome(waiting, sent, power[rate], self.buffer)
                return p, (queue, *remembered(m, *batch)), amounts

            rates = self.allowed(waiting, m - 1)
            return {s: [outcome(1 - error[s], s, s), outcome(error[s], s, 0)] for s in rates}

        start = {
            (0, *remembered(m, batch)): p * x
            for batch, p in enumerate(stationary(self.arrival_rows))
            for m, x in enumerate(stationary(self.channel_rows), 1)
            if p
        }
        return MDP(start if len(start) > 1 else next(iter(start)), choices, draws)

    def with_buffer(self, buffer: object) -> "Model":
        """Return the same model with another `buffer` size, which may be `math.inf`."""
        numbers = (self.arrivals, self.channel, self.power, buffer, self.error)
        return Model(*numbers, notes=self.notes, unit=self.unit, first_rate=1)

    def useful_when_full(self) -> list[list[bool]]:
        """For each batch and state that can meet a full buffer, which allowed rates can deliver."""
        return [
            [s > 0 and self.error[m][s - 1] < 1 for s in self.allowed(self.buffer + a, m)]
            for a in occurring(self.arrival_rows)
            for m in occurring(self.channel_rows)
        ]

    @property
    def _largest_power(self) -> Fraction:
        """The largest finite power: a budget that no policy exceeds."""
        return max(x for row in self.power for x in row if is_finite(x))

    @property
    def _threshold_steps(self) -> int | float:
        """How many vertices the frontier has if each threshold passes each queue length once."""
        steps: int | float = len(self.arrival_rows) * self.states * self.rates * self.buffer
        return steps

    @property
    def _fits(self) -> bool:
        try:
            self._require_whole()
        except InputError:
            return False
        return True

    def _require_whole(self) -> None:
        """Refuse to list every queue length of a buffer that is too large for that."""
        if self.buffer == math.inf:
            raise InputError("This needs a finite buffer, not inf. Give one, such as `buffer=100`.")
        _require_size(self.buffer, self.arrivals, self.channel, self.rates)

    @cached_property
    def _offered(self) -> list[list[tuple[int, ...]]]:
        """For each state and each x up to the top rate, the rates on offer that are at most x."""
        offers = [[0, *(s for s, p in enumerate(row, 1) if p != math.inf)] for row in self.power]
        return [
            [tuple(s for s in rates if s <= x) for x in range(self.rates + 1)] for rates in offers
        ]

    def _require_traffic(self) -> None:
        if not any(any(row[1:]) for row in self.arrival_rows):
            raise InputError("arrivals gives only batches of 0 packets, so there is no delay.")
        if not any(map(any, self.useful_when_full())):
            raise InputError(
                "No packet can ever be delivered: in every state that occurs, each rate that the "
                "queue can fill has the power inf or the error 1."
            )

    def __repr__(self) -> str:
        numbers = fields_json(self, "arrivals", "channel", "power", "buffer", "error")
        given = numbers | {"unit": self.unit} if self.unit else numbers
        if _first_column_is_doubtful(self.power):
            given["first_rate"] = 1
        return f"Model({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    def _repr_html_(self) -> str:
        def cell(power: Extended, error: Fraction) -> str:
            return human(power, unit=self.unit) + (f", error {human(error)}" if error else "")

        def chances(row: Any) -> str:
            return ", ".join(map(human, row)) if isinstance(row, tuple) else human(row)

        rows = [
            (m + 1, chances(self.channel[m]), *map(cell, self.power[m], self.error[m]))
            for m in range(self.states)
        ]
        header = ["state", "next state" if self.markov_channel else "probability"]
        header += [f"power at rate {s + 1}" for s in range(self.rates)]
        batches = "; ".join(map(chances, self.arrival_rows))
        caption = f"Model with buffer Q = {self.buffer} and batch probabilities {batches}"
        return html_table(rows, header, caption, self.notes)


def as_model(system: Model | Link) -> Model:
    if not isinstance(system, Model | Link):
        raise InputError(f"Expected a Model or a Link, but got {quoted(system)}.")
    return Model.from_link(system) if isinstance(system, Link) else system


def _require_size(buffer: int, arrivals: Sequence[Any], channel: Sequence[Any], rates: int) -> None:
    batches, last_states = (len(x) if any(map(is_list, x)) else 1 for x in (arrivals, channel))
    chain_states = (buffer + 1) * batches * last_states
    situations = (buffer + len(arrivals)) * batches * len(channel)
    band = chain_states * batches * last_states * (len(arrivals) + rates)
    draws = chain_states * len(arrivals) * len(channel)
    for size, limit, what in (
        (chain_states, MAX_CHAIN_STATES, "states between slots"),
        (situations * (rates + 1), MAX_DECISIONS, "pairs of a situation and a rate"),
        (draws, MAX_DRAWS, "combinations of a state between slots, a batch and a channel state"),
        (band, MAX_BAND, "entries in the band of its transition matrix"),
    ):
        if size > limit:
            raise LimitError(
                f"With a buffer of {short_text(buffer)}, this model has at least "
                f"{short_text(size)} {what}; the limit is {limit}. Use fewer states or rates, or "
                "a smaller buffer. With `buffer=inf`, only the queue lengths that occur count."
            )


def _first_column_is_doubtful(power: Sequence[Sequence[Extended]]) -> bool:
    column = [row[0] for row in power]
    return len(power[0]) > 1 and (not any(column) or column == list(range(len(power))))


def _first_rate(power: Sequence[Sequence[Extended]], stated: object) -> int:
    """The rate of the first column of powers, which is 0 or 1."""
    column = ", ".join(short_text(row[0]) for row in power[:4])
    if stated is None:
        if _first_column_is_doubtful(power):
            raise InputError(
                f"The first column of power ({column}) may be for the rate 0, or number the rows. "
                "If so, remove it. Or say which rate comes first, with `first_rate=0` or "
                "`first_rate=1`."
            )
        return 1
    rate = finite_count(stated, "`first_rate=`")
    if rate > 1:
        raise InputError(f"`first_rate=` must be 0 or 1, but is {rate}.")
    if rate == 0 and (len(power[0]) == 1 or any(row[0] for row in power)):
        raise InputError(
            "With `first_rate=0`, each row of power must start with 0, as sending nothing is "
            f"free, and go on to the rate 1. The first column is {column}."
        )
    return rate


def _table(
    values: object, name: str, states: int, number: Callable[[object, str], T]
) -> tuple[tuple[T, ...], ...]:
    """A row per channel state. A flat list is one rate per state, or the rates of the one state."""
    rows = listed(values, name)
    if not any(map(is_list, rows)):
        rows = [values if len(rows) > 1 else rows] if states == 1 else [[value] for value in rows]
    if len(rows) != states:
        raise InputError(f"{name} has {len(rows)} rows, but the channel has {states} states.")
    rows = [
        listed(by_rate(row, name), f"{name} of state {m}", first=1) for m, row in enumerate(rows, 1)
    ]
    if len(rows[0]) > MAX_RATE:
        raise LimitError(f"{name} lists {len(rows[0])} rates; the limit is {MAX_RATE}.")
    for m, row in enumerate(rows, 1):
        if not row:
            raise InputError(f"{name} of state {m} is empty: it must list the rates 1, 2, ….")
        if len(row) != len(rows[0]):
            advice = " For a rate that is not offered, write inf." if name == "power" else ""
            raise InputError(
                f"{name} lists {len(row)} rates for state {m}, but {len(rows[0])} for state 1."
                + advice
            )
    table = tuple(
        tuple(number(value, f"{name} of state {m} at rate {s}") for s, value in enumerate(row, 1))
        for m, row in enumerate(rows, 1)
    )
    bounded(table, name)
    return table
