"""The solution of the optimality equations, for an MDP without limits.

A proof needs only the Bellman inequality. Where a policy has several recurrent classes, that can be
short of the equations themselves, and multichain policy iteration then solves those.
"""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.bounds import Bounds
from exact.core.errors import InputError
from exact.core.numbers import to_fraction
from exact.mdp.attainment import staying, steering
from exact.mdp.proof import Proof
from exact.mdp.proving import Simplex, prove
from exact.mdp.questions import SLOTS, Means, Vector
from exact.mdp.solver.bounds import bits_for, optimality
from exact.mdp.solver.gains import enclosed_gains
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.multichain import MultichainSearch
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.mdp.totals import TotalsTable


class Values:
    """The optimal values of the states and the actions, under the user's names and times `sign`.

    If the given `proof` is exact, its policy is replaced by one that is optimal from every state.
    """

    def __init__(
        self,
        solver: FastSolver[ProcessTable],
        proof: Proof[TablePolicy],
        digits: int | None,
        sign: int,
        simplex: Simplex | None,
    ) -> None:
        self.solver, self.table, self.digits, self.sign = solver, solver.table, digits, sign
        self.ratio = proof.question.ratios[proof.question.objective]
        self.cost = proof.question.cost(proof.lower, {})
        self.h, self.g = proof.relative_values, Vector(np.zeros(self.table.size, object), 1)
        """The relative values and the gains of the `cost`, whose least mean from the start is 0."""
        self.safe = np.ones(self.table.size, bool)
        """The states that have a value, as all do unless no policy surely ends from them."""
        is_solved = not proof.exact or proof.policy_values
        self.proof = proof if is_solved else self._solved(proof, simplex)

    def _solved(self, proof: Proof[TablePolicy], simplex: Simplex | None) -> Proof[TablePolicy]:
        table, solver = self.table, self.solver
        totals, drifts, _ = optimality(solver.whole, self.cost, self.h)
        policy = TablePolicy(table.greedy(totals))
        if isinstance(table, TotalsTable):
            # From an optimum that surely ends, policy iteration never turns to a free cycle.
            usable = staying(table, table.safe, np.ones(len(totals), bool))[1]
            policy, self.safe = steering(table, proof.policy, np.asarray(proof.frequencies) > 0)
            allowed = table.or_else(usable, policy.pairs)
            search = MultichainSearch(solver.exact.arithmetic)
            pricing = search.iterate(solver.whole.costs(self.cost), policy.pairs, allowed)
            policy, self.h = pricing.chain.policy, pricing.values
        elif proof.gains or drifts.any():
            pricing = solver.multichain.find(proof.question).pricing
            self.g, self.h = pricing.gains or self.g, pricing.values
            return prove(solver.multichain, proof.question, simplex=simplex)
        return replace(proof, policy=policy, policy_values={proof.question.objective: self.h})

    def gains(self) -> dict[Hashable, Any]:
        """The least long-run mean from each state."""
        if self.table.discount is not None or self.table.is_episodic:
            raise InputError("Only a long-run mean has gains. Each state's total is in `values`.")
        lower = upper = self.g
        if self.ratio.bottom != {SLOTS: 1}:
            raise InputError(
                "Only an amount or a weighted sum has a gain in each state, not a ratio."
            )
        if not self.proof.exact:
            lower, upper = enclosed_gains(self.solver, self.proof, self.digits or 0)
        ends = ([x + mpq(self.proof.lower) for x in _fractions(g)] for g in (lower, upper))
        return self.table.listing.by_state(map(self._number, *ends))

    def of_states(self) -> dict[Hashable, Any]:
        if self._exact:
            return self._exact.of_states()
        h, shifts, _ = self._equation
        rows = zip(_fractions(h), self.safe, strict=True)
        return self.table.listing.by_state(
            self._number(*(x + shift for shift in shifts)) if safe else self.sign * math.inf
            for x, safe in rows
        )

    def of_actions(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The action values Q. One is infinite if the action raises the gain, or may never end."""
        if self._exact:
            return self._exact.of_actions()
        table, (h, _, shifts) = self.table, self._equation
        totals, _, unit = optimality(self.solver.whole, self._charge, h)
        gains = table.outcomes.times(self.g.numerators)
        barred = (gains > table.least(gains)[table.owners]) | (
            table.outcomes.floats @ ~self.safe > 0
        )
        net = zip(
            _fractions(Vector(totals, unit // table.draw_scale)),
            _fractions(Vector(gains, self.g.denominator * table.outcomes.scale)),
            strict=True,
        )
        values = (
            self.sign * math.inf if bad else self._number(*(x - gain + shift for shift in shifts))
            for (x, gain), bad in zip(net, barred, strict=True)
        )
        rows = table.listing.actions
        return table.listing.by_situation({x.name: next(values) for x in row} for row in rows)

    @cached_property
    def _charge(self) -> Means:
        """The cost of a slot. The gain is subtracted from it, except for a discounted total."""
        return self.ratio.top if self._is_discounted_total else self.cost

    @property
    def _is_discounted_total(self) -> bool:
        discount = self.table.discount
        return discount is not None and self.ratio.bottom == {SLOTS: 1 - discount}

    @cached_property
    def _exact(self) -> "Values | None":
        """The exact solution, since rounded values prove bounds only for a discounted total."""
        if self.proof.exact or self._is_discounted_total:
            return None
        proof = prove(self.solver, self.proof.question)
        return Values(self.solver, proof, self.digits, self.sign, None)

    @cached_property
    def _equation(self) -> tuple[Vector, list[Any], list[Any]]:
        """h, with bounds on the constants that turn it into values of states and of actions."""
        h, discount, solver = self.h, self.table.discount, self.solver
        if not self.proof.exact:
            # Any h gives bounds. The proof's may be all 0, so take one that solves the equation.
            with suppress(LostError):
                _, found = solver.guide(self.proof.question, bits_for(self.digits or 0), side=1)
                h = found.pricing.values
        anchor, per_slot = mpq(h.numerators[0], h.denominator), mpq(self._charge.get(SLOTS, 0))
        if discount is None:
            return h, [-anchor] * 2, [per_slot - anchor] * 2
        # Without the restart's share of h(start), the drifts over 1 − γ bound the error of h.
        (_, drifts, unit), rest = optimality(solver.whole, self._charge, h), mpq(1 - discount)
        shifts = [mpq(x, unit) / rest - anchor for x in (drifts.min(), drifts.max())]
        return h, shifts, [per_slot + (1 - rest) * x - rest * anchor for x in shifts]

    def _number(self, *ends: Any) -> Any:
        low, high = sorted(to_fraction(self.sign * x) for x in ends)
        return low if self.digits is None else Bounds.around(low, high, self.digits)


def _fractions(vector: Vector) -> list[Any]:
    return [mpq(x, vector.denominator) for x in vector.numerators]
