"""The general model with symbols for its numbers: its chain, and the long-run means of a policy.

The slot is that of docs/models.md. Channel states count from 1, and batches from 0.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from sympy import Add, Expr, S, Symbol, oo

from symbolic.chain import Distributions, MDPChain, explored, joint
from symbolic.errors import FormulaError, quoted
from symbolic.inputs import as_lists, number

Table = list[list[Expr]]


class ChainState(NamedTuple):
    """A state between slots. The last `batch` and `channel` state are None for i.i.d. sources."""

    queue: int
    batch: int | None
    channel: int | None


class Step(NamedTuple):
    """One way in which a slot can go, and its `chance` from the state in which it starts."""

    start: ChainState
    chance: Expr
    batch: int
    state: int
    rate: int
    power: Expr
    delivered: int
    end: ChainState

    @property
    def amounts(self) -> dict[str, Any]:
        lost = self.start.queue + self.batch - self.delivered - self.end.queue
        packets = {"offered": self.batch, "delivered": self.delivered, "lost": lost}
        return {"queue": self.start.queue, "power": self.power, **packets}


class ModelChain(MDPChain):
    """The Markov chain of a policy, on the `states` that an empty queue can lead to."""

    def pi(self, queue: int) -> Expr:
        """The stationary probability of this queue length, between slots."""
        return self._share(lambda step: step.start.queue == queue)

    def frequency(self, waiting: int, state: int, rate: int, batch: int | None = None) -> Expr:
        """The share of slots that see this many packets waiting in this state, and send this rate.

        These are the variables of the linear program. All batches count unless one is named.
        """

        def happens(step: Step) -> bool:
            seen = (step.start.queue + step.batch, step.state, step.rate)
            return seen == (waiting, state, rate) and batch in (None, step.batch)

        return self._share(happens)

    @property
    def delay(self) -> Expr:
        """The mean queue length over the packets delivered per slot."""
        return self.mean("queue/delivered")

    @property
    def power(self) -> Expr:
        return self.mean("power")

    @property
    def throughput(self) -> Expr:
        """The packets delivered per slot."""
        return self.mean("delivered")

    @property
    def loss(self) -> Expr:
        """The share of the packets offered that are lost."""
        return self.mean("lost/offered")


def model_chain(
    arrivals: Sequence[Any],
    channel: Sequence[Any],
    power: Sequence[Any],
    buffer: int,
    error: Any = None,
    *,
    policy: Callable[..., Any] | Sequence[Any] | None = None,
    first_rate: int | None = None,
) -> ModelChain:
    """Build the Markov chain of a model's policy, so that its means can be had as formulas.

    `arrivals`, `channel`, `power`, `buffer`, `error` and `first_rate` are as in `Model`, but all
    except the buffer may hold SymPy expressions. `policy(x, m)` is the rate, or
    {rate: probability}, with x packets waiting in state m; with Markov arrivals it is
    `policy(x, m, batch)`. It is asked only where there is a choice. A table of rates will do too.
    The default is the most general policy: it sends s packets with the probability f{x}_{m}_{s},
    or f{x}_{m}_{s}_{batch}, and else the lowest rate allowed.

    Returns a `ModelChain`. Raises FormulaError for bad input, and beyond 64 states.

    >>> import delaypower as dp, sympy
    >>> alpha, P = sympy.symbols("alpha P")
    >>> dp.model_chain([1 - alpha, alpha], [1], [P], 1, policy=lambda x, m: 1).power
    P*alpha
    """
    slot = _Slot(arrivals, channel, power, buffer, error, policy)
    slot.start_at_rate_one(first_rate)
    states, steps = explored((slot.remembered(0, a, m) for a, m in slot.occurring()), slot.steps)
    return ModelChain(tuple(sorted(states)), steps, slot.chances.possible)


class _Slot:
    def __init__(
        self, arrivals: Any, channel: Any, power: Any, buffer: Any, error: Any, policy: Any
    ) -> None:
        if not (hasattr(buffer, "__index__") and buffer >= 1):
            raise FormulaError(f"buffer must be a whole number from 1 up, but is {quoted(buffer)}.")
        self.buffer, self.policy = int(buffer), as_lists(policy, "policy")
        self.chances = Distributions()
        self.arrivals, self.markov_arrivals = self._source(arrivals, "arrivals", "batch", 0)
        self.channel, self.markov_channel = self._source(channel, "channel", "state", 1)
        self.power = _by_state(power, "power", len(self.channel[0]))
        error = as_lists(0 if error is None else error, "error")
        if not _is_list(error):
            error = [[error] * len(row) for row in self.power]
        self.error = _by_state(error, "error", len(self.power))
        if negative := [x for row in self.power + self.error for x in row if x.is_negative]:
            raise FormulaError(f"A power or an error must not be negative, but is {negative[0]}.")
        if len({len(row) for row in self.power + self.error}) > 1:
            raise FormulaError("Every row of power and of error must list the same rates.")

    def start_at_rate_one(self, first_rate: int | None) -> None:
        """Remove a column for the rate 0. If the first may be one, `first_rate` must say so."""
        first = [row[0] for row in self.power] if len(self.power[0]) > 1 else []
        is_free = set(first) == {0}
        if first_rate is None and first and (is_free or first == [*range(len(first))]):
            raise FormulaError(
                "The first column of power may be for the rate 0, or number the rows. If so, "
                "remove it. Or say which rate comes first, with `first_rate=0` or `first_rate=1`."
            )
        if first_rate == 0 and is_free:
            self.power, self.error = ([row[1:] for row in x] for x in (self.power, self.error))
        elif first_rate not in (None, 1):
            raise FormulaError("`first_rate=` must be 1, or 0 if each row of power starts with 0.")

    def occurring(self) -> Iterator[tuple[int, int]]:
        """The batches and the channel states that the sources can produce."""
        sizes, states = (
            [j for j, column in enumerate(zip(*rows, strict=True)) if any(p != 0 for p in column)]
            for rows in (self.arrivals, self.channel)
        )
        return ((a, m + 1) for a, m in product(sizes, states))

    def remembered(self, queue: int, batch: int, state: int) -> ChainState:
        return ChainState(
            queue, batch if self.markov_arrivals else None, state if self.markov_channel else None
        )

    def steps(self, start: ChainState) -> Iterator[Step]:
        batches = enumerate(self.arrivals[start.batch or 0])
        states = enumerate(self.channel[(start.channel or 1) - 1], 1)
        for (a, comes), (m, fades) in product(batches, states):
            x = start.queue + a
            for rate, sends in self._choice(x, m, a).items() if joint(comes, fades) != 0 else ():
                power, error = (
                    row[m - 1][rate - 1] if rate else S.Zero for row in (self.power, self.error)
                )
                outcomes = self.chances([1 - error, error], f"error of state {m} at rate {rate}")
                for delivered, ends in zip((rate, 0), outcomes, strict=True):
                    if (chance := joint(comes, fades, sends, ends)) != 0:
                        end = self.remembered(min(x - delivered, self.buffer), a, m)
                        yield Step(start, chance, a, m, rate, power, delivered, end)

    def _choice(self, x: int, m: int, a: int) -> dict[int, Expr]:
        offered = [0, *(s for s, p in enumerate(self.power[m - 1], 1) if p != oo and s <= x)]
        allowed = [s for s in offered if x - s <= self.buffer] or offered[-1:]
        seen, place = (
            [a] if self.markov_arrivals else [],
            f"The policy with {x} waiting in state {m}",
        )
        if len(allowed) == 1:
            given: Any = allowed[0]
        elif self.policy is None:
            given = {s: Symbol("f" + "_".join(map(str, [x, m, s, *seen]))) for s in allowed[1:]}
            given[allowed[0]] = 1 - Add(*given.values())
        elif callable(self.policy):
            given = self.policy(x, m, *seen)
        else:
            line = [*((k, len(self.arrivals)) for k in seen), (m - 1, len(self.power))]
            given = _look_up(self.policy, line, x, allowed[0])
        if not isinstance(given, Mapping | Hashable):
            raise FormulaError(f"{place} must give a rate, or {{rate: probability}}.")
        choice: Any = given if isinstance(given, Mapping) else {given: 1}
        chances = dict(zip(choice, self.chances(list(choice.values()), place), strict=True))
        if wrong := [s for s, p in chances.items() if s not in allowed and p != 0]:
            raise FormulaError(
                f"{place} sends {quoted(wrong[0])}, but the rates allowed are {allowed}."
            )
        return {int(s): p for s, p in chances.items() if p != 0}

    def _source(self, values: Any, name: str, noun: str, first: int) -> tuple[Table, bool]:
        items = _listed(values, name)
        if not any(map(_is_list, items)):
            return [self.chances(items, name)], False
        rows = [_listed(row, name) for row in items]
        if any(len(row) != len(rows) for row in rows):
            raise FormulaError(f"{name} must be a vector or a square matrix.")
        places = (f"The row of {name} for {noun} {i + first}" for i in range(len(rows)))
        return list(map(self.chances, rows, places)), True


def _is_list(value: object) -> bool:
    return isinstance(value, list)


def _listed(values: Any, name: str) -> list[Any]:
    values = as_lists(values, name)
    if not _is_list(values) or not values:
        raise FormulaError(f"{name} must be a list that is not empty, but is {quoted(values)}.")
    return list(values)


def _by_state(values: Any, name: str, states: int) -> Table:
    rows = _listed(values, name)
    if not any(map(_is_list, rows)):
        rows = [rows] if states == 1 else [[value] for value in rows]
    if len(rows) != states:
        raise FormulaError(f"{name} has {len(rows)} rows, but the channel has {states} states.")
    return [
        [
            oo if name == "power" and x in (math.inf, oo) else number(x, f"{name} of state {m}")
            for x in _listed(row, f"{name} of state {m}")
        ]
        for m, row in enumerate(rows, 1)
    ]


def _look_up(table: Any, line: list[tuple[int, int]], x: int, least: int) -> Any:
    """The entry for x packets. `line` has the index and the length of each axis before the last.

    A row's last entry also holds for longer queues, unless the buffer needs more room.
    """
    for index, length in line:
        table = table[index] if _is_list(table) and len(table) == length else None
    if not _is_list(table) or not table or any(map(_is_list, table)):
        raise FormulaError("policy must be a function, or have a row of rates for each state.")
    cell = table[min(x, len(table) - 1)]
    if x < len(table):
        return cell
    raised: dict[int, Expr] = defaultdict(lambda: S.Zero)
    for rate, chance in cell.items() if isinstance(cell, Mapping) else [(cell, 1)]:
        raised[max(rate, least)] += number(chance, "policy")
    return raised
