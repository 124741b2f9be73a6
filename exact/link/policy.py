"""Scheduling policies: the paper's tables g and f, and threshold policies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from exact.core.arrays import as_vector, by_state
from exact.core.errors import InputError
from exact.core.limits import require_table
from exact.core.numbers import count, finite_count, listed, probability, to_fraction
from exact.link.link import Link

Row: TypeAlias = tuple[Fraction, ...]
Table: TypeAlias = tuple[Row, ...]
Thresholds: TypeAlias = tuple[int | float, ...]


class Randomized(NamedTuple):
    """The state (from 1) that also sends, with `probability`, when q + a equals its threshold."""

    state: int
    probability: Fraction


@dataclass(frozen=True, init=False)
class Policy:
    """The probabilities of sending at queue length i in state m + 1, as in (2) and (3).

    `g[i][m]` applies when a packet arrives, and `f[i][m]` when none does, so `f[0]` has no effect.
    The last row also holds for every longer queue.
    """

    g: Table
    f: Table

    def __init__(self, g: Iterable[Iterable[object]], f: Iterable[Iterable[object]]) -> None:
        object.__setattr__(self, "g", _table(g, "g"))
        object.__setattr__(self, "f", _table(f, "f"))
        if not self.g or len(self.g) != len(self.f):
            raise InputError(
                f"g has {len(self.g)} rows and f has {len(self.f)}: "
                "give one of each per queue length, from 0."
            )
        if len(widths := {len(row) for row in self.g + self.f}) > 1:
            raise InputError(
                f"The rows of g and f have lengths {sorted(widths)}: give one value per state."
            )

    @classmethod
    def from_thresholds(
        cls, link: Link, thresholds: Iterable[object], randomized: tuple[int, object] | None = None
    ) -> "Policy":
        """The tables of the policy that sends in state m when q + a exceeds its threshold."""
        return ThresholdPolicy.of(link, thresholds, randomized).tables


@dataclass(frozen=True)
class ThresholdPolicy:
    """State m sends when q + a exceeds its threshold, and one state may be `randomized`.

    The thresholds of the states in `large`, which count from 1, are only known to be large: each
    may be raised at will. `g` and `f` are the same policy as the paper's tables.
    """

    thresholds: Thresholds
    randomized: Randomized | None = None
    large: tuple[int, ...] = field(default=(), compare=False, repr=False)
    buffer: int | float = field(default=math.inf, compare=False, repr=False)

    @classmethod
    def of(
        cls, link: Link, thresholds: object, randomized: tuple[object, object] | None = None
    ) -> "ThresholdPolicy":
        """Read a user's thresholds, and refuse them unless they fit the link."""
        given = listed(by_state(as_vector(thresholds, "thresholds"), "thresholds"), "thresholds")
        levels = tuple(
            count(value, f"The threshold of state {state}") for state, value in enumerate(given, 1)
        )
        if len(levels) != link.states:
            raise InputError(f"There are {len(levels)} thresholds for {link.states} states.")
        for m in link.outages:
            if levels[m] != math.inf:
                raise InputError(
                    f"State {m + 1} is an outage, so its threshold must be inf, not {levels[m]}."
                )
        if randomized is None:
            return cls(levels, buffer=link.buffer)
        if len(pair := listed(randomized, "`randomized=`")) != 2:
            raise InputError("`randomized=` must be a pair (state, probability).")
        state = finite_count(pair[0], "The randomized state", least=1)
        if state > link.states:
            raise InputError(f"The randomized state is {state}, but there are {link.states}.")
        if not 0 < levels[state - 1] < math.inf:
            raise InputError(
                f"State {state} cannot be randomized: its threshold must be finite and at least 1."
            )
        chance = probability(pair[1], "The randomized probability")
        return cls(levels, Randomized(state, chance), buffer=link.buffer)

    @property
    def largest_finite(self) -> int:
        """The largest finite threshold. For longer queues the policy no longer changes."""
        return int(max((t for t in self.thresholds if t != math.inf), default=0))

    def sending(self, waiting: int) -> Row:
        """Each state's probability of sending when q + a = `waiting`."""
        row = [Fraction(waiting > threshold) for threshold in self.thresholds]
        if self.randomized and waiting == self.thresholds[self.randomized.state - 1]:
            row[self.randomized.state - 1] = self.randomized.probability
        return tuple(row)

    def sends(self, waiting: int, state: int) -> dict[int, Fraction]:
        """The probability of each rate, with this many packets `waiting` in `state` (from 1)."""
        if not (1 <= state <= len(self.thresholds) and waiting >= 0):
            raise InputError(f"This link never has {waiting} packets waiting in state {state}.")
        chance = self.sending(waiting)[state - 1]
        return {rate: x for rate, x in ((0, 1 - chance), (1, chance)) if x}

    def marked(self) -> list[str]:
        """The thresholds as text, with + after each that is only known to be large."""
        large = set(self.large)
        return [f"{t}+" if m in large else str(t) for m, t in enumerate(self.thresholds, 1)]

    @cached_property
    def tables(self) -> Policy:
        last = int(min(self.buffer, self.largest_finite + 1))
        require_table(last + 2)
        rows = [self.sending(waiting) for waiting in range(last + 2)]
        return Policy(g=rows[1:], f=rows[:-1])

    @property
    def g(self) -> Table:
        return self.tables.g

    @property
    def f(self) -> Table:
        return self.tables.f


AnyPolicy: TypeAlias = Policy | ThresholdPolicy | Iterable[object]
"""Tables, a threshold policy, or bare thresholds."""


def variables_y(
    link: Link, policy: Any, pi: tuple[Any, ...], digits: int | None = None
) -> tuple[tuple[Any, ...], ...]:
    """The variables (14), with a row for each but the last π_i. Bounds are rounded to `digits`."""
    own = checked_policy(link, policy)
    rows = []
    for i, (here, above) in enumerate(pairwise(pi)):
        most = here + link.xi * above  # (16)
        chances = own.g[min(i, len(own.g) - 1)] if isinstance(own, Policy) else own.sending(i + 1)
        cells = {
            x: (most * x).rounded(digits) if digits else to_fraction(most * x) for x in set(chances)
        }
        rows.append(tuple(cells[x] for x in chances))
    return tuple(rows)


def checked_policy(link: Link, policy: AnyPolicy) -> Policy | ThresholdPolicy:
    """The policy that the user means, which is refused unless it fits the link."""
    if not isinstance(link, Link):
        raise InputError(f"This call does not take a system of the type {type(link).__name__}.")
    if hasattr(policy, "for_link"):  # it was found with the link as a model
        policy = policy.for_link()
    if isinstance(policy, ThresholdPolicy):
        return ThresholdPolicy.of(link, policy.thresholds, policy.randomized)
    if not isinstance(policy, Policy):
        return ThresholdPolicy.of(link, policy)
    if len(policy.g[0]) != link.states:
        raise InputError(f"The policy has {len(policy.g[0])} states, the link {link.states}.")
    if (top := len(policy.g) - 1) > link.buffer:
        raise InputError(
            f"The policy has rows for queue lengths up to {top}, but the buffer is {link.buffer}."
        )
    for m in link.outages:
        if any(row[m] for row in (*policy.g, *policy.f[1:], policy.f[-1])):
            raise InputError(f"State {m + 1} is an outage, so its g and f must be 0.")
    return policy


def _table(rows: Iterable[Iterable[object]], name: str) -> Table:
    return tuple(
        tuple(
            probability(value, f"{name} at queue length {i} in state {state}")
            for state, value in enumerate(listed(row, f"Row {i} of {name}"), 1)
        )
        for i, row in enumerate(listed(rows, name, first=0))
    )
