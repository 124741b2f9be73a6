"""A finite MDP as arrays of whole numbers over stated denominators.

A slot starts in a *state* and *draws* a *situation*, which is what the policy sees. A *pair* is a
situation with one of its actions, and its *outcomes* are the next states. All three are numbered
from 0, the pairs by rising situation and then by rising action.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from itertools import pairwise, product
from operator import matmul
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from exact.mdp.questions import SLOTS, Choice

Array: TypeAlias = NDArray[Any]

TINY = 1e-75
"""The least float that stands for a probability. A product of four is still not 0."""

LIMB = 19
"""The bits in one digit of a long number. A machine integer can sum 3·10⁷ products of two."""


class Amount(NamedTuple):
    """Whole numbers over one denominator."""

    values: Array
    scale: int

    @classmethod
    def of(cls, numbers: Iterable[Any]) -> "Amount":
        listed = list(numbers)
        scale = math.lcm(*{x.denominator for x in listed})
        whole = (int(x.numerator * (scale // x.denominator)) for x in listed)
        return cls(np.fromiter(whole, object, len(listed)), scale)


@dataclass(frozen=True, eq=False)
class Sparse:
    """A matrix whose rows are distributions. Row i has the entries from `starts[i]` on.

    An entry is a positive whole weight over `scale`, and again a float in `chances`. A row may
    list a column twice.
    """

    starts: Array
    columns: Array
    weights: Array
    scale: int
    chances: Array
    width: int

    @classmethod
    def of(cls, rows: Array, columns: Array, weights: Amount, width: int) -> "Sparse":
        """Build it from entries that are sorted by row. Those of weight 0 are left out."""
        kept = weights.values != 0
        whole = weights.values[kept].astype(object)
        chances = np.maximum(np.asarray(whole / weights.scale, float), TINY)
        starts = np.searchsorted(rows[kept], np.arange(rows[-1] + 2))
        return cls(starts, columns[kept], whole, weights.scale, chances, width)

    @cached_property
    def rows(self) -> Array:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def floats(self) -> Any:
        return self._csr(self.chances)

    @cached_property
    def short(self) -> Any:
        """The weights modulo 2⁶⁴."""
        return self._csr(wrapped(self.weights))

    def times(self, x: Array) -> Array:
        """The matrix times the vector x. For integers the result is also times `scale`."""
        if x.dtype == float:
            return np.asarray(self.floats @ x)
        if self._has_long_rows or self._has_many_products(x):
            return self._long_rows_times(x)
        return self.mean(x[self.columns])

    def mean(self, by_entry: Array) -> Array:
        """Each row's mean of a whole number for each entry, times `scale`."""
        if self.scale == 1:
            return by_entry.astype(object, copy=False)
        return np.add.reduceat(self.weights * by_entry, self.starts[:-1])

    def spread(self, x: Array) -> Array:
        """The integer row vector x times the matrix, times `scale`."""
        if self._has_long_rows:
            return self._transposed._long_rows_times(x)
        result, terms = np.zeros(self.width, object), x[self.rows]
        np.add.at(result, self.columns, terms if self.scale == 1 else self.weights * terms)
        return result

    def take(self, rows: Array) -> "Sparse":
        counts = self.starts[rows + 1] - self.starts[rows]
        starts = np.concatenate([[0], np.cumsum(counts)])
        k = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], counts)
        return Sparse(
            starts, self.columns[k], self.weights[k], self.scale, self.chances[k], self.width
        )

    def __matmul__(self, other: "Sparse") -> "Sparse":
        then = other.take(self.columns)
        weights = self.weights[then.rows] * then.weights
        chances = self.chances[then.rows] * then.chances
        scale = self.scale * other.scale
        return Sparse(then.starts[self.starts], then.columns, weights, scale, chances, other.width)

    @property
    def _has_long_rows(self) -> bool:
        return len(self.columns) > 12 * len(self.starts) + 1000

    def _has_many_products(self, x: Array) -> bool:
        """Whether the products of all the entries with `x` would take over about 16 MB."""
        if self.scale == 1 or len(self.columns) < 2000:
            return False
        return bool(len(self.columns) * max(x.max(), -x.min()).bit_length() > 2**27)

    def _long_rows_times(self, x: Array) -> Array:
        """Short numbers are cut into limbs, which machine integers multiply. Long ones go row by
        row, since all their products at once would fill the memory."""
        length = int(max(x.max(), -x.min())).bit_length()
        if length >= 3 * LIMB or self.scale.bit_length() > 20 * LIMB:
            rows = (slice(*ends) for ends in pairwise(self.starts.tolist()))
            return np.fromiter((self.weights[k] @ x[self.columns[k]] for k in rows), object)
        parts = _limbs(x.astype(np.int64), length)
        sums = np.zeros((len(self._limbs) + len(parts) - 1, len(self.starts) - 1), np.int64)
        for (i, matrix), (j, part) in product(enumerate(self._limbs), enumerate(parts)):
            sums[i + j] += matrix @ part
        total: Array = reduce(lambda high, low: (high << LIMB) + low, sums[::-1].astype(object))
        return total

    @cached_property
    def _limbs(self) -> list[Any]:
        return [self._csr(x) for x in _limbs(self.weights, self.scale.bit_length())]

    @cached_property
    def _transposed(self) -> "Sparse":
        k = np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[k], np.arange(self.width + 1))
        height = len(self.starts) - 1
        return Sparse(starts, self.rows[k], self.weights[k], self.scale, self.chances[k], height)

    def _csr(self, data: Array) -> Any:
        places = (self.columns.astype(np.int32), self.starts.astype(np.int32))
        return csr_array((data, *places), shape=(len(self.starts) - 1, self.width))


class TablePolicy(NamedTuple):
    """A policy: a pair for each situation, or the probabilities of several where it is `mixed`."""

    pairs: Array
    mixed: Mapping[int, Choice] = {}


@dataclass(eq=False)
class Table:
    draws: Sequence[Sparse]
    """From states to situations: one matrix, or two factors if that takes fewer entries."""
    situations: Sequence[Hashable]
    """The name of each situation in an answer."""
    owners: Array
    """Each pair's situation."""
    actions: Array
    """Each pair's action, a whole number from 0."""
    outcomes: Sparse
    """From pairs to states."""
    of_pair: Mapping[str, Amount]
    """The amounts that depend on the pair, as means over its outcomes."""
    of_state: Mapping[str, Amount]
    """Those that depend only on the state in which the slot starts. `SLOTS` is added."""
    starts: Array
    """The states in which the first slot can start."""

    period = 1
    """The number of situations for each queue length, if they are listed by that."""

    is_episodic = False
    """Whether the measures are totals, and only the policies that surely end are compared."""

    def __post_init__(self) -> None:
        self.size = self.depth = self.outcomes.width
        """An exact answer's denominator has at most `depth` probabilities as factors."""
        self.firsts = np.searchsorted(self.owners, np.arange(len(self.situations)))
        self.guess = self.firsts
        """A pair for each situation, from which the search sets out."""
        self.of_state = {**self.of_state, SLOTS: Amount(np.ones(self.size, object), 1)}
        self.draw_scale = math.prod(factor.scale for factor in self.draws)
        self.scale = self.draw_scale * self.outcomes.scale

    def first_state(self) -> Array:
        """Whole numbers in proportion to the distribution of the first slot's state."""
        return np.bincount(self.starts, minlength=self.size).astype(object)

    def usual_policy(self, choices: Mapping[Any, Choice]) -> TablePolicy | None:
        """Complete these choices to a policy, if this kind of table has default actions."""
        return None

    def expect(self, by_situation: Array) -> Array:
        """The mean over the draws from each state; times `draw_scale` unless in floats."""
        for factor in reversed(self.draws):
            by_situation = factor.times(by_situation)
        return by_situation

    def spread(self, by_state: Array) -> Array:
        """The frequencies of the situations, from those of the states, times `draw_scale`."""
        for factor in self.draws:
            by_state = factor.spread(by_state)
        return by_state

    def least(self, by_pair: Array) -> Array:
        return np.minimum.reduceat(by_pair, self.firsts)

    def first(self, wanted: Array) -> Array:
        """The first wanted pair of each situation. Each must have one."""
        return self.least(np.where(wanted, np.arange(len(wanted)), len(wanted)))

    def greedy(self, by_pair: Array) -> Array:
        """The first pair of each situation at which these numbers are least."""
        return self.first(~(by_pair > self.least(by_pair)[self.owners]))

    def has(self, marked: Array) -> Array:
        """Whether each situation has a pair that is marked."""
        return np.logical_or.reduceat(marked, self.firsts)

    def or_else(self, marked: Array, pairs: Array) -> Array:
        """The marked pairs, and one of the `pairs` for each situation that has none marked."""
        marked = marked.copy()
        marked[pairs[~self.has(marked)]] = True
        return marked

    def seen_from(self, states: Array) -> Array:
        """Whether each situation can be drawn from one of the states that are marked."""
        return np.asarray(self._drawn_from @ states.astype(float) > 0)

    @cached_property
    def draw_chances(self) -> Any:
        return reduce(matmul, (factor.floats for factor in self.draws))

    @cached_property
    def whole_draws(self) -> Sparse:
        return reduce(matmul, self.draws)

    @cached_property
    def short_draws(self) -> Any:
        return reduce(matmul, (factor.short for factor in self.draws))

    @cached_property
    def reach(self) -> tuple[int, int]:
        """By how much one slot can lower the state's number, and by how much raise it."""

        def furthest(extreme: np.ufunc) -> Array:
            ends = extreme.reduceat(self.outcomes.columns, self.outcomes.starts[self.firsts])
            for factor in reversed(self.draws):
                ends = extreme.reduceat(ends[factor.columns], factor.starts[:-1])
            return np.asarray(ends - np.arange(self.size))

        return -int(furthest(np.minimum).min()), int(furthest(np.maximum).max())

    def pairs(self, situations: Any, actions: Any) -> Array:
        """The numbers of these pairs, which must exist."""
        width = self.actions.max() + 1
        wanted = np.asarray(situations, int) * width + np.asarray(actions, int)
        return np.asarray(np.searchsorted(self.owners * width + self.actions, wanted))

    def policy_with(self, choices: Mapping[Any, Choice], otherwise: Array) -> TablePolicy:
        """The policy that makes the `choices`, by the names of their situations."""
        numbers, pairs, mixed = [self._numbers[u] for u in choices], otherwise.copy(), {}
        pairs[numbers] = self.pairs(numbers, list(map(min, choices.values())))
        for u, choice in zip(numbers, choices.values(), strict=True):
            if len(choice) > 1:
                own = self.actions[self.firsts[u] : self.firsts[u] + max(choice) + 1].tolist()
                mixed[u] = {int(self.firsts[u]) + own.index(a): p for a, p in choice.items()}
        return TablePolicy(pairs, mixed)

    def choices(self, policy: TablePolicy, situations: Array) -> dict[Any, Choice]:
        """What a policy does in these situations, by their names."""
        certain, names = Fraction(1), self.situations
        taken = zip(
            situations.tolist(), self.actions[policy.pairs[situations]].tolist(), strict=True
        )
        return {
            names[u]: {int(self.actions[pair]): p for pair, p in policy.mixed[u].items()}
            if u in policy.mixed
            else {action: certain}
            for u, action in taken
        }

    def usage(self, policy: TablePolicy) -> Sparse:
        """A policy as a matrix from situations to pairs."""
        if not policy.mixed:
            ones, starts = np.ones(len(policy.pairs), object), np.arange(len(policy.pairs) + 1)
            return Sparse(starts, policy.pairs, ones, 1, np.ones(len(ones)), len(self.owners))
        mixed = {pair: p for choice in policy.mixed.values() for pair, p in choice.items()}
        chances, weights = Amount.of(mixed.values()), np.zeros(len(self.owners), object)
        weights[np.delete(policy.pairs, list(policy.mixed))] = chances.scale
        weights[list(mixed)] = chances.values
        pairs = np.arange(len(weights))
        return Sparse.of(self.owners, pairs, Amount(weights, chances.scale), len(pairs))

    def transitions(self, policy: TablePolicy) -> Any:
        """A policy's transition matrix in floats, with an entry for every possible move."""
        if policy.mixed:
            return self.draw_chances @ (self.usage(policy).floats @ self.outcomes.floats)
        chosen = copy(self._to_first_pairs)  # which is quicker than to build a sparse matrix
        chosen.indices = policy.pairs[self.draw_chances.indices].astype(chosen.indices.dtype)
        return chosen @ self.outcomes.floats

    @cached_property
    def _to_first_pairs(self) -> Any:
        """The draws as a matrix from states to pairs, for the policy of first actions."""
        draws, shape = self.draw_chances, (self.size, len(self.owners))
        columns = self.firsts[draws.indices].astype(draws.indices.dtype)
        return csr_array((draws.data, columns, draws.indptr), shape=shape)

    @cached_property
    def _drawn_from(self) -> Any:
        return self.draw_chances.T

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {name: u for u, name in enumerate(self.situations)}


def wrapped(numbers: Array) -> Array:
    """Whole numbers as machine integers, modulo 2⁶⁴."""
    return np.asarray((numbers & 2**64 - 1).astype(np.uint64).view(np.int64))


def _limbs(numbers: Array, bits: int) -> list[Array]:
    """Numbers of this length as digits of `LIMB` bits, the lowest first. The last has the sign."""
    *lower, top = range(0, bits or 1, LIMB)
    digits = [*(numbers >> k & 2**LIMB - 1 for k in lower), numbers >> top]
    return [x.astype(np.int64) for x in digits]


def reached(matrix: Any, starts: Iterable[int]) -> Array:
    """Whether a path leads to each node from one of the `starts`."""
    found = np.zeros(matrix.shape[0], bool)
    for start in starts:
        if not found[start]:
            found[breadth_first_order(matrix, start, return_predecessors=False)] = True
    return found
