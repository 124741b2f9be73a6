"""The optimal policies for first + β·second as the price β rises, one changed action at a time.

With M = I − P + 1·e₀ᵀ, the solution of M·y = cost has a policy's relative values, and y[0] is its
gain. M is regular just if the policy has one recurrent class. Changing one action changes M by
rank one, so its determinant D and the whole numbers D·y follow from one more solve, whose
denominator is known to be D (Sherman and Morrison).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import divexact, mpq
from scipy.linalg.lapack import dgetrf, dgetrs

from exact.mdp.questions import Means
from exact.mdp.solver.chain import Arithmetic, Chain, Recurrent
from exact.mdp.solver.linear import LostError, Refinement, objects, one_thread
from exact.mdp.table import Array, TablePolicy

MOST_STATES = 1200
"""M is factored as a dense matrix. Past this size, that gains nothing."""

PIVOTS_PER_EDGE = 6
"""Pivots in transient states give no edge. With more than this many, a search is quicker."""


class Corner(Recurrent):
    """A policy's one class, whose frequencies are worked out only if they are asked for."""

    def __init__(self, chain: Chain, means: Means) -> None:
        self.chain, self.means = chain, means

    def __getattr__(self, name: str) -> Any:
        if name not in ("reference", "states", "visits"):
            raise AttributeError(name)
        self.chain.arithmetic.meter.renew()
        (found,) = self.chain.classes
        self.reference, self.states, self.visits = found.reference, found.states, found.visits
        return getattr(self, name)


class Pivoting:
    """Parametric policy iteration, for one outcome a pair. Raises `LostError` if it gives up."""

    def __init__(self, arithmetic: Arithmetic, first: str, second: str) -> None:
        self.table = table = arithmetic.arrays.table
        start = Chain(arithmetic, TablePolicy(table.guess))
        if table.size > MOST_STATES or table.outcomes.scale > 1 or len(start.members) > 1:
            raise LostError
        self.arithmetic, self.means = arithmetic, start.classes[0].means
        self.pairs, self.ends = table.guess.copy(), table.outcomes.columns
        self.amounts = {name: table.of_pair[name] for name in (first, second)}
        self.floats = np.eye(table.size) - table.transitions(start.policy).toarray()
        self.floats[:, 0] += 1
        self.determinant = start.determinant()
        self.values = [self._solve(table.expect(x[self.pairs])) for x, _ in self.amounts.values()]

    def edges(self) -> Iterator[tuple[Any, Recurrent, Recurrent]]:
        """Each positive price at which the means change, with the classes before and after."""
        (_, above), (_, below) = self.amounts.values()
        first, second = self._advantages()
        while first[pair := int(first.argmin())] < 0:  # policy iteration, at the price 0
            self._pivot(pair, (first[pair], second[pair]))
            first, second = self._advantages()
        before, patience = self._corner(), 5 * PIVOTS_PER_EDGE
        while len(saving := np.flatnonzero(second < 0)):
            if (patience := patience - 1) < 0:
                raise LostError
            pair = saving[_least_ratio(first[saving], -second[saving])]
            if self._pivot(pair, (first[pair], second[pair])):
                after = self._corner()
                if first[pair]:
                    yield mpq(first[pair] * below, -second[pair] * above), before, after
                before, patience = after, patience + PIVOTS_PER_EDGE
            first, second = self._advantages()

    def _advantages(self) -> Iterator[Array]:
        """By how much each pair is worse than the policy's own, in each amount and times D."""
        own = self.pairs[self.table.owners]
        for (amount, _), values in zip(self.amounts.values(), self.values, strict=True):
            totals = amount * objects([self.determinant]) + values[self.ends]
            yield totals - totals[own]

    def _pivot(self, pair: int, advantages: tuple[Any, Any]) -> bool:
        """Take this pair from now on, and say whether its situation occurs."""
        u, old = self.table.owners[pair], self.determinant
        left, entered = self.ends[self.pairs[u]], self.ends[pair]
        drawing = self._drawing[:, u]
        z = self._solve(drawing)
        if not (new := old - z[entered] + z[left]):
            raise LostError
        self.values = [
            objects(divexact(y * new + x * advantage, old) for y, x in zip(values, z, strict=True))
            for values, advantage in zip(self.values, advantages, strict=True)
        ]
        chances = np.asarray(drawing / self.table.scale, float)
        self.floats[:, left] += chances
        self.floats[:, entered] -= chances
        self.determinant, self.pairs[u] = new, pair
        return bool(z[0])

    def _solve(self, b: Array) -> Array:
        """The whole numbers x with scale·M·x = D·b."""
        table, ends = self.table, self.ends[self.pairs]
        with one_thread():
            lu, order, _ = dgetrf(self.floats)

        def moved(x: Array) -> Array:
            relative = x[ends] - x[:1]
            return table.short_draws @ relative if x.dtype == np.int64 else table.expect(relative)

        solver = Refinement(moved, lambda r: dgetrs(lu, order, r)[0], table.scale, len(b))
        return solver.whole(b * objects([self.determinant]))

    def _corner(self) -> Corner:
        gains = zip(self.amounts.items(), self.values, strict=True)
        means = {name: mpq(y[0], self.determinant * x.scale) for (name, x), y in gains}
        return Corner(
            Chain(self.arithmetic, TablePolicy(self.pairs.copy())), {**self.means, **means}
        )

    @cached_property
    def _drawing(self) -> Array:
        """The draws as a dense matrix, times their scale."""
        draws, dense = self.table.whole_draws, np.zeros((self.table.size, len(self.pairs)), object)
        np.add.at(dense, (draws.rows, draws.columns), draws.weights)
        return dense


def _least_ratio(tops: Array, bottoms: Array) -> int:
    least, rows = 0, list(zip(tops.tolist(), bottoms.tolist(), strict=True))
    for k, (top, bottom) in enumerate(rows):
        if top * rows[least][1] < rows[least][0] * bottom:
            least = k
    return least
