"""Policy iteration for the least mean cost per slot, the *gain*, of any recurrent class.

It ends with relative values h for which h + gain ≤ min over actions of E[cost + h(next)] in every
state. That inequality is what proves the gain least.

A policy may have several classes. Each then keeps a reference state, with h = 0, at which the
inequality is slack if the class is worse than the best. This is policy iteration for a stopping
problem: h falls at every step, until it is optimal or a class with a lower gain appears.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from exact.core.progress import report
from exact.mdp.questions import SLOTS, Means, Vector
from exact.mdp.solver.chain import Arithmetic, Chain, Recurrent
from exact.mdp.solver.linear import EXACT, LostError, objects
from exact.mdp.solver.work import improvement_work
from exact.mdp.table import Array, Table, TablePolicy

ROUNDED_STEPS = 200
REMEMBERED = 32
SWINGING = 8

CREEPING, LONGEST_MOVE = 3, 16
"""A front is creeping after this many moves in one direction, of at most so many places each."""

MOST_CHANGES = 50
"""A step that changes the policy at more places than this is no mere creeping of its fronts."""


@dataclass(frozen=True)
class Pricing:
    """The `best` class at some costs, with the relative `values` that prove it.

    `chain` has a best action in every situation, and `regret` is by how much each pair is worse, on
    the scale of `size`. Multichain policy iteration also gives each state's least `gains`.
    """

    best: Recurrent
    chain: Chain
    values: Vector
    regret: Array
    size: Array
    gains: Vector | None = None


@dataclass
class Front:
    """The first or the last place at which the steps of policy iteration change the policy.

    A queue's threshold can creep by one queue length a step, for hundreds of steps. So once the
    front has kept its direction for a few steps, the stretch that it has `covered` is copied ahead
    of it. That need not be an improvement, so each overshoot halves the `longest` such leap.
    """

    place: int = 0
    covered: int = 0
    streak: int = 0
    longest: float = math.inf

    def advance(self, table: Table, pairs: Array, situation: int) -> bool:
        """Move to this situation. If the front is creeping, change `pairs` and return True."""
        move = situation // table.period - self.place
        self.place += move
        if move * self.covered < 0 or abs(move) > LONGEST_MOVE:
            if self.streak >= CREEPING:
                self.longest = min(self.longest, abs(self.covered) / 2) / 2
            move = self.covered = self.streak = 0
        self.covered, self.streak = self.covered + move, self.streak + bool(move)
        if not move or self.streak < CREEPING:
            return False
        # Each row has the situations of one place, in the front's direction.
        rows, step = np.arange(len(pairs)).reshape(-1, table.period)[:: np.sign(move)], abs(move)
        here = self.place + 1 if move > 0 else len(rows) - self.place
        actions = table.actions[pairs[rows[here : here + abs(self.covered) + step]]]
        steady = np.logical_and.accumulate((actions[step:] == actions[:-step]).all(axis=1)).sum()
        leap = int(min(steady, here, self.longest)) // step
        behind, ahead = rows[here - leap * step : here], rows[here : here + leap * step]
        last = np.bincount(table.owners)[ahead] - 1
        pairs[ahead] = table.firsts[ahead] + np.minimum((pairs - table.firsts)[behind], last)
        self.place, self.covered = self.place + leap * move, self.covered + leap * move
        return leap > 0


class Iteration:
    """Policy iteration in one arithmetic. It remembers the chains that it has solved."""

    avoids_traps = False
    """Whether each slot costs a tiny toll. That suits bounds, but may miss the exact optimum."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.arrays = arithmetic, arithmetic.arrays
        self.table = self.arrays.table
        self.steps_taken, self.patience = 0, math.inf
        self.chains: dict[bytes, Chain] = {}
        """The latest chains by their actions. A table and its faces may share them."""
        self._before: Array | None = None
        self._swings, self._fronts = 0, (Front(), Front())

    def chain(self, pairs: Array, hint: int) -> Chain:
        key = self.table.actions[pairs].astype(np.int32).tobytes()
        known = chain = self.chains.pop(key, None)
        if chain is None or chain.table is not self.table:
            chain = Chain(self.arithmetic, TablePolicy(pairs), hint)
            if known and "classes" in vars(known):
                chain.classes = [replace(c, chain=chain) for c in known.classes]
        self.chains[key] = chain
        if len(self.chains) > REMEMBERED:
            # Its classes refer to it, which would leave both to the garbage collector.
            oldest = vars(self.chains.pop(next(iter(self.chains))))
            for name in ("classes", "from_start"):
                oldest.pop(name, None)
        return self.chains[key]

    def take_step(self, *, astray: bool) -> None:
        """Count a step. Raises `LostError` if it is one too many, or rounding has led `astray`."""
        self.steps_taken += 1
        if self.steps_taken > self.patience or (astray and self.arithmetic.bits != EXACT):
            raise LostError
        report(f"improving the policy {self.arithmetic}, step {self.steps_taken}")

    def noise(self, found: Recurrent, cost: Means) -> Any:
        """A gain within this of another counts as equal."""
        tolerance = self.arithmetic.tolerance
        return tolerance and tolerance * sum(abs(w * found.means[x]) for x, w in cost.items())

    def improve(self, cost: Means, start: Recurrent) -> Iterator[Recurrent | Pricing]:
        """Run policy iteration. Yield each better class, and finally the proof of optimality."""
        chain, best = self.chain(start.chain.pairs, start.reference), None
        references, seen = frozenset[int](), set[int]()
        while True:
            key = hash((chain.pairs.tobytes(), references))
            self.take_step(astray=key in seen or len(seen) > ROUNDED_STEPS + self.table.size)
            seen.add(key)
            found = min(chain.classes, key=lambda c: c.gain(cost))
            saving = best and best.gain(cost) - found.gain(cost)
            noise = self.noise(found, cost)
            if best is None or saving > noise or (len(chain.classes) == 1 and saving >= -noise):
                best, references = found, frozenset()
                yield best
            references |= {
                c.reference
                for c, states in zip(chain.classes, chain.members, strict=True)
                if references.isdisjoint(states.tolist())
            }
            pricing, pairs, loose = self._step(chain, best, cost, references)
            if (pairs == chain.pairs).all() and not loose:
                yield pricing
                return
            changed = np.flatnonzero(pairs != chain.pairs)
            is_local = 0 < len(changed) <= MOST_CHANGES * self.table.period
            if is_local and self.arithmetic.bits != EXACT:
                for front, place in zip(self._fronts, changed[[0, -1]].tolist(), strict=True):
                    if front.advance(self.table, pairs, place):
                        seen.clear()
            chain = self.chain(self._damped(chain.pairs, pairs, best), best.reference)
            references -= loose

    def _damped(self, old: Array, new: Array, best: Recurrent) -> Array:
        """The improved pairs, or half of the changes if many undo the step before yet again.

        A queue's threshold can swing from end to end for hundreds of steps, and this bisects its
        range. Any part of an improvement is an improvement too.
        """
        undone, self._before = np.flatnonzero((new != old) & (new == self._before)), old
        self._swings += len(undone) >= SWINGING
        if len(undone) < SWINGING or self._swings < 3:
            return new
        distances = abs(undone / len(new) - best.reference / self.table.size)
        far, damped = undone[distances.argsort()[len(undone) // 2 :]], new.copy()
        damped[far] = old[far]
        return damped

    def regrets(self, chain: Chain, cost: Means) -> Array:
        """By how much each pair is worse than the best, at this policy's relative values."""
        best = min(chain.classes, key=lambda c: c.gain(cost))
        return self._step(chain, best, cost, chain.references)[0].regret

    def _step(
        self, chain: Chain, best: Recurrent, cost: Means, references: frozenset[int]
    ) -> tuple[Pricing, Array, set[int]]:
        """Evaluate and improve a policy. Also return the reference states that should go on."""
        arrays, table = self.arrays, self.table
        # At first there is no toll, which would break the ties of seeds that are optimal already.
        toll = self.noise(best, cost) if self.avoids_traps and self.steps_taken > 1 else 0
        costs = arrays.costs({**cost, SLOTS: cost[SLOTS] - best.gain(cost) + toll})
        h, denominator = chain.relative_values(chain.mean_cost(costs), references)
        whole = np.array(denominator * arrays.outcome_scale, arrays.dtype)
        self.arithmetic.meter.spend(
            improvement_work(table, 0 if arrays.floats else max(h.max(), -h.min()).bit_length())
        )
        # The long numbers of each pair are changed in place, as they take most of the memory.
        regret, ahead = costs.of_pair, table.outcomes.times(h)
        regret *= whole
        size, tolerance = self._size(regret, ahead), self.arithmetic.tolerance
        regret += ahead
        least = table.least(regret)
        regret -= least[table.owners]
        better = self.exceeds(chain.used(regret), size, tolerance)
        pricing = Pricing(best, chain, Vector(h, denominator * costs.scale), regret, size)
        loose = set()
        if len(references) > 1:
            slack = table.expect(least) + costs.of_state * (whole * arrays.draw_scale)  # h is 0
            short = self.exceeds(-slack, size.max() * arrays.draw_scale, tolerance)
            loose = {reference for reference in references if short[reference]}
        return pricing, np.where(better, table.first(~(regret > 0)), chain.pairs), loose

    def _size(self, now: Array, ahead: Array) -> Array:
        """The size of the terms that were added up in each situation, which bounds the noise."""
        if self.arithmetic.bits == EXACT:
            return objects([0])
        if self.arrays.floats:
            return np.maximum.reduceat(abs(now) + abs(ahead), self.table.firsts)
        return objects([sum(max(x.max(), -x.min()) for x in (now, ahead))])

    def exceeds(self, amounts: Array, size: Any, tolerance: Any) -> Array:
        above: Array = amounts * int(1 / tolerance) > size if tolerance else amounts > 0
        return above
