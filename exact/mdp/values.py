"""The solution of the optimality equation, for an MDP without limits.

The search proves the gain g least by values h with g + h ≤ min E[cost + h(next)] in every state.
Where a policy has several recurrent classes, that can be short of the equation itself.
"""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from exact.core.bounds import Bounds
from exact.core.numbers import to_fraction
from exact.mdp.attainment import staying, steering
from exact.mdp.questions import SLOTS, Means, Vector
from exact.mdp.solver.arrays import Arrays
from exact.mdp.solver.bounds import optimality
from exact.mdp.solver.iteration import Pricing
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Array, Rule
from exact.mdp.tabulation import ProcessTable


class Settled(NamedTuple):
    """The `values` solve the equation in the `safe` states, from which the `rule` has the gain.
    From the others no policy has it."""

    rule: Rule
    values: Vector
    safe: Array


def settled(solver: FastSolver[ProcessTable], cost: Means, values: Vector) -> Settled:
    """The least mean of the `cost` is 0, as the `values` prove."""
    table = solver.table
    totals, drifts, _ = optimality(solver.whole, cost, values)
    best = totals == table.least(totals)[table.owners]
    if not drifts.any():
        return Settled(Rule(table.first(best)), values, np.ones(table.size, bool))
    # A class has the least gain just if it uses only the best actions, and states without drift.
    goal, inside = staying(table, drifts == 0, best)
    rule, safe = steering(table, Rule(table.first(_or_any(table, inside))), goal)
    # Policy iteration from there, among the actions that risk nothing, leaves no drift.
    kept = np.flatnonzero(_or_any(table, staying(table, safe, np.ones(len(best), bool))[1]))
    search = FastSolver(table.only(kept), solver.max_digits, solver.effort.remedy).exact
    pairs = np.maximum(np.searchsorted(kept, rule.pairs, "right") - 1, search.table.firsts)
    *_, pricing = search.improve(cost, search.chain(pairs, 0).classes[0])
    assert isinstance(pricing, Pricing), "policy iteration ends with its proof"
    return Settled(Rule(kept[pricing.chain.pairs]), pricing.values, safe)


def _or_any(table: ProcessTable, pairs: Array) -> Array:
    """The marked pairs, and all those of a situation that has none marked."""
    return np.asarray(pairs | ~np.logical_or.reduceat(pairs, table.firsts)[table.owners])


class Values:
    """The values of the states and of the actions, in the user's names.

    `cost` is what a slot is charged, less the gain unless there is a discount.
    """

    def __init__(
        self, table: ProcessTable, cost: Means, found: Settled, digits: int | None
    ) -> None:
        self.table, self.safe, self.digits = table, found.safe, digits
        self.totals, drifts, unit = optimality(Arrays(table, floats=False), cost, found.values)
        self.unit, self.h = mpq(unit, table.draw_scale), found.values
        anchor = mpq(self.h.numerators[int(self.safe.argmax())], self.h.denominator)
        per_slot = mpq(cost.get(SLOTS, 0))
        if table.discount is None:
            self.shift, self.action_shift = [-anchor] * 2, [per_slot - anchor] * 2
            return
        # Without the restart's share of h(start), the drifts over 1 − γ bound the error of h.
        rest = mpq(1 - table.discount)
        self.shift = [mpq(x, unit) / rest - anchor for x in (drifts.min(), drifts.max())]
        self.action_shift = [per_slot + (1 - rest) * x - rest * anchor for x in self.shift]

    def of_states(self) -> dict[Hashable, Any]:
        rows = zip(self.table.listing.states, self.h.numerators, self.safe, strict=True)
        found = {
            state: self._number(mpq(h, self.h.denominator), self.shift) if safe else math.inf
            for state, h, safe in rows
        }
        return self.table.listing.in_order(found)

    def of_actions(self) -> dict[Hashable, dict[Hashable, Any]]:
        listing, risks = self.table.listing, self.table.outcomes.floats @ ~self.safe
        values = (
            math.inf if risk else self._number(total / self.unit, self.action_shift)
            for total, risk in zip(self.totals, risks, strict=True)
        )
        found = {
            situation: {action.name: next(values) for action in actions}
            for situation, actions in zip(listing.situations, listing.actions, strict=True)
        }
        return listing.in_order(found)

    def _number(self, value: Any, shift: list[Any]) -> Fraction | Bounds:
        low, high = (to_fraction(value + x) for x in shift)
        return low if self.digits is None else Bounds.around(low, high, self.digits)
