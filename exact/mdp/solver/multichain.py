"""Multichain policy iteration, for the least gain from every state (Howard).

A policy's gains g and relative values h solve g = P·g and g + h = cost + P·h. In each situation an
action is better if it lowers the mean of g(next), or keeps that and lowers the mean of
cost + h(next). Column generation then mixes whole policies, each with its means from the start.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

import numpy as np

from exact.mdp.attainment import EndComponents, end_components, heading
from exact.mdp.questions import Means, Vector
from exact.mdp.solver.arrays import Costs
from exact.mdp.solver.chain import Recurrent
from exact.mdp.solver.iteration import ROUNDED_STEPS, Pricing
from exact.mdp.solver.search import Found, Search, Seed
from exact.mdp.solver.work import improvement_work
from exact.mdp.table import Array

SPREADING = 3
"""A lower gain may spread by only one state a step. After this many, `_hopeful` jumps ahead."""


class MultichainSearch(Search):
    """Column generation whose columns are whole policies, with their means from the start."""

    _latest: Array
    """The policy from which the next policy iteration sets out."""

    @cached_property
    def components(self) -> EndComponents:
        return end_components(self.table)

    def columns(self, seed: Seed) -> list[Recurrent]:
        self._latest = seed.pairs
        return [self.chain(seed.pairs, 0).from_start]

    def improve(self, cost: Means, start: Recurrent) -> Iterator[Recurrent | Pricing]:
        pricing = self.iterate(self.arrays.costs(cost), self._latest)
        self._latest = pricing.chain.pairs
        yield pricing.best
        yield pricing

    def seeds(self, found: Found) -> list[Seed]:
        """Like `Search.seeds`, but keep the transient actions, which decide the class reached."""
        seeds = []
        for c, seed in zip(found.mixture.classes, super().seeds(found), strict=True):
            on_the_way = self.table.seen_from(c.chain.reached) & ~c.chain.occurs
            seeds.append(Seed(np.where(on_the_way, c.chain.pairs, seed.pairs), 0))
        return [*seeds, Seed(found.pricing.chain.pairs, 0)]

    def iterate(
        self, costs: Costs, pairs: Array, allowed: Array | None = None, tolls: Costs | None = None
    ) -> Pricing:
        """Improve the policy with these `pairs` until it is optimal in every state.

        Only the `allowed` pairs are tried, if any are named. `tolls` are as in `Chain.values`.
        """
        may_start_again = allowed is None and tolls is None
        for step in count():
            pricing, better, gains_fall = self._compare(pairs, step, costs, allowed, tolls)
            if (better == pairs).all():
                break
            if gains_fall and may_start_again and step >= SPREADING:
                better, may_start_again = self._hopeful(costs, better), False
            pairs = better
        return pricing

    def _hopeful(self, costs: Costs, pairs: Array) -> Array:
        """The policy that heads for the best end component in reach, whatever the risk."""
        table, inside = self.table, self.components.inside
        allowed = table.or_else(inside, pairs)
        pairs = np.where(allowed[pairs], pairs, table.first(allowed))
        for step in count():  # this solves all the components at once
            pricing, better, gains_fall = self._compare(pairs, step, costs, allowed, None)
            if (better == pairs).all():
                break
            pairs = self._heading(pricing, allowed) if gains_fall else better
        return self._heading(pricing, np.ones_like(allowed))

    def _heading(self, pricing: Pricing, allowed: Array) -> Array:
        """From each state, head for the policy's best class that the allowed pairs may reach."""
        assert pricing.gains, "multichain policy iteration has gains"
        chain, ranks = pricing.chain, np.full(self.table.size, -1)
        gains = pricing.gains.numerators[[c.reference for c in chain.classes]]
        for states, rank in zip(
            chain.members, np.unique(gains, return_inverse=True)[1], strict=True
        ):
            ranks[states] = rank
        return heading(self.table, chain.policy, ranks, np.ones(len(ranks), bool), allowed)[0].pairs

    def _compare(
        self, pairs: Array, step: int, costs: Costs, allowed: Array | None, tolls: Costs | None
    ) -> tuple[Pricing, Array, bool]:
        """Evaluate a policy. Also return its improvement, and whether that lowers some gain."""
        self.take_step(astray=step > ROUNDED_STEPS)
        chain = self.chain(pairs, 0)
        table, arrays, tolerance = self.table, self.arrays, self.arithmetic.tolerance
        g, h = chain.values(costs, tolls)
        length = 0 if arrays.floats else abs(h.numerators).max().bit_length()
        self.arithmetic.meter.spend(2 * improvement_work(table, length))
        allowed = np.ones(len(table.owners), bool) if allowed is None else allowed

        def regrets(totals: Array, among: Array) -> Array:
            least = table.least(np.where(among, totals, np.array(totals.max(), totals.dtype)))
            return np.asarray(totals - least[table.owners])

        def whole(values: Vector) -> Array:
            return np.array(values.denominator * arrays.outcome_scale // costs.scale, arrays.dtype)

        gains = table.outcomes.times(g.numerators)
        if tolls is not None:
            gains = gains + tolls.of_pair * whole(g) // tolls.scale
        tied = allowed & ~self.exceeds(regrets(gains, allowed), whole(g) * costs.size, tolerance)
        now, ahead = costs.of_pair * whole(h), table.outcomes.times(h.numerators)
        size, regret = self._size(now, ahead), regrets(now + ahead, tied)
        changes = ~tied[pairs] | self.exceeds(regret[pairs], size, tolerance)
        better = np.where(changes, table.first(tied & ~(regret > 0)), pairs)
        return Pricing(chain.from_start, chain, h, regret, size, g), better, not tied[pairs].all()
