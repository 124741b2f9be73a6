"""Scheduling policies: the paper's tables g and f, and threshold policies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

from exact.core.arrays import as_vector
from exact.core.errors import InputError
from exact.core.limits import require_table
from exact.core.numbers import count, finite_count, listed, probability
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
        policy = ThresholdPolicy.of(link, thresholds, randomized)
        last = int(min(link.buffer, policy.largest_finite + 1))
        require_table(last + 2)
        rows = [policy.sending(waiting) for waiting in range(last + 2)]
        return cls(g=rows[1:], f=rows[:-1])


class ThresholdPolicy(NamedTuple):
    """State m sends when q + a exceeds its threshold, and one state may be `randomized`."""

    thresholds: Thresholds
    randomized: Randomized | None = None

    @classmethod
    def of(
        cls, link: Link, thresholds: object, randomized: tuple[object, object] | None = None
    ) -> "ThresholdPolicy":
        """Read a user's thresholds, and refuse them unless they fit the link."""
        given = listed(as_vector(thresholds, "thresholds"), "thresholds")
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
            return cls(levels)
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
        return cls(levels, Randomized(state, chance))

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


class _HasThresholds(Protocol):
    @property
    def thresholds(self) -> Thresholds | None: ...


AnyPolicy: TypeAlias = Policy | _HasThresholds | Iterable[object]
"""Tables, a result that has thresholds (such as a solution or a vertex), or bare thresholds."""


def checked_policy(link: Link, policy: AnyPolicy) -> Policy | ThresholdPolicy:
    """The policy that the user means, which is refused unless it fits the link."""
    if not isinstance(link, Link):
        raise InputError(f"This is only for a Link, and not for a {type(link).__name__}.")
    if not isinstance(policy, Policy):
        thresholds = getattr(policy, "thresholds", policy)
        if thresholds is None:
            raise InputError("There is no policy here: an infeasible problem has none.")
        return ThresholdPolicy.of(link, thresholds, getattr(policy, "randomized", None))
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
