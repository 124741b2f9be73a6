"""Solves a problem whose constraint is only just feasible, on a smaller table.

If a limit equals the least value of its measure, only the policies that attain that value meet
it. They form a face of the linear program, and use only some of the pairs. The optimum is quick to
find among those, while a search of the whole table would creep towards the face through ever larger
Lagrange multipliers, and need ever more bits.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from gmpy2 import mpq, mpz

from exact.mdp.proof import Proof
from exact.mdp.questions import SLOTS, Means, Vector
from exact.mdp.solver.linear import objects
from exact.mdp.solver.search import Found, Search, Seed
from exact.mdp.table import Amount, Array, Table, TablePolicy

MOST_ROUNDS = 256
"""The search for the states that can avoid an amount is given up after this many rounds."""


@dataclass(frozen=True, eq=False)
class Face:
    """The policies of the `whole` table with only these `pairs`, on which `cost` has the mean 0.

    If they are known, the `regrets` say by how much each pair is worse than the best at that cost.
    """

    whole: Table
    pairs: Array
    cost: Means
    regrets: Array | None

    @cached_property
    def table(self) -> Table:
        whole, kept = self.whole, self.pairs
        amounts = {name: Amount(x[kept], scale) for name, (x, scale) in whole.of_pair.items()}
        parts = (whole.owners[kept], whole.actions[kept], whole.outcomes.take(kept), amounts)
        table = Table(whole.draws, whole.situations, *parts, whole.of_state, whole.starts)
        # A search sets out from the nearest action to the one that the whole table suggests.
        table.guess = table.greedy(abs(kept - whole.guess[table.owners]))
        table.depth, table.period = whole.depth, whole.period
        return table

    def seeds(self, search: Search, found: Found, on_face: list[Seed]) -> list[Seed]:
        """Turn the optimum `found` on the face into first policies for the whole table's search.

        The multiplier of the face's limit is set by the policy just off the face that gains most
        for each unit of `cost`. The ratio test of the simplex method suggests that policy.
        """
        seeds = [Seed(self.pairs[seed.pairs], seed.hint) for seed in on_face]
        usual = seeds[found.mixture.classes.index(found.mixture.shares[0][0])]
        chain, owners = search.chain(*usual), self.whole.owners
        costs, (h, below) = search.arrays.costs(found.mixture.cost), found.pricing.values
        unit = below * self.whole.outcomes.scale // costs.scale
        gain = costs.of_pair * objects([unit]) + self.whole.outcomes.times(h)
        cost = search.regrets(chain, self.cost) if self.regrets is None else self.regrets
        gain, cost = (x - x[chain.pairs][owners] for x in (gain, cost))
        occurs = self.whole.seen_from(np.any([c.weights > 0 for c, _ in found.mixture.shares], 0))
        if len(off := np.flatnonzero(occurs[owners] & (gain < 0) & (cost > 0))):
            best = off[((gain[off] << cost.max().bit_length() + 64) // cost[off]).argmin()]
            pairs = chain.pairs.copy()
            pairs[owners[best]] = best
            seeds.append(Seed(pairs, usual.hint))
        return seeds


@dataclass(frozen=True, eq=False)
class AvoidingFace(Face):
    """The face of a limit of 0 on an amount that is never negative, such as the packets lost.

    `ranks` is 0 in each state from which a policy can avoid the amount for ever. From a state of
    rank r > 0, any policy risks the amount, or a state of a lower positive rank, in one slot.
    """

    ranks: Array

    @classmethod
    def of(cls, table: Table, amount: str) -> "AvoidingFace | None":
        """Return the face, or None if no state can avoid the amount or no pair is excluded."""
        ranks, safe = np.zeros(table.size, int), table.of_pair[amount].values == 0
        for rank in range(1, MOST_ROUNDS):
            risky = (table.draw_chances @ ~table.has(safe) > 0) & (ranks == 0)
            if not risky.any():
                pairs = table.or_else(safe, table.guess)
                if ranks.all() or pairs.all():
                    return None
                return cls(table, np.flatnonzero(pairs), {amount: 1, SLOTS: 0}, None, ranks)
            ranks[risky] = rank
            safe &= table.outcomes.floats @ risky == 0
        return None

    def lifted(self, proof: Proof[TablePolicy], cost: Means) -> Proof[TablePolicy]:
        """Extend a proof on the face, at the Lagrangian `cost`, to the whole table.

        Let w be 0 at the rank 0, and fall from rank to rank by more than any probability. Then
        amount + w(next) − w(state) has a positive mean off the face. A large enough multiple of it
        thus gives the Bellman inequality there. That multiple is added to the limit's multiplier.
        """
        whole, (h, below) = self.whole, proof.relative_values
        (name, _), *_ = proof.question.limits
        (amount,) = proof.question.ratios[name].top
        amounts = {**whole.of_pair, **whole.of_state}
        sizes = {k: mpq(abs(x).max(), scale) for k, (x, scale) in amounts.items()}
        largest = sum(abs(x) * sizes[k] for k, x in cost.items())
        step = (whole.scale * whole.of_pair[amount].scale).bit_length() + 1
        top, h = int(self.ranks.max()), objects(map(mpz, h))
        margin = 4 * (mpz(largest) + abs(h).max() // below + 2)
        w = objects(margin << step * (top + 1 - r) if r else 0 for r in self.ranks.tolist())
        multiplier = proof.multipliers[name] + Fraction(int(margin << step * (top + 1)))
        pairs, mixed = proof.policy
        choices = {u: {int(self.pairs[k]): p for k, p in x.items()} for u, x in mixed.items()}
        return replace(
            proof,
            multipliers={**proof.multipliers, name: multiplier},
            relative_values=Vector(h + w * objects([below]), below),
            policy=TablePolicy(self.pairs[pairs], choices),
        )
