"""The least mean cost per slot without any limits, from relative values alone.

The mean lies between the least and the largest drift of any h, and the policy that is greedy for h
meets the larger. If h solves the Bellman equation, the two are equal. So the proof needs one long
solve, of a policy's gain and values together, and no occupation measure.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.bounds import SPARE_DIGITS
from exact.core.numbers import to_fraction
from exact.mdp.proof import Proof
from exact.mdp.questions import SLOTS, Means, Question, Vector
from exact.mdp.solver.arrays import Arrays
from exact.mdp.solver.bounds import bits_for, moved, optimality
from exact.mdp.solver.chain import FEW_STATES, FLOAT, Chain, Recurrent
from exact.mdp.solver.linear import EXACT, LostError
from exact.mdp.solver.search import Seed
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Array, TablePolicy

SWEEPS = 25


def prove_unconstrained(
    solver: FastSolver[Any], question: Question, digits: int | None
) -> Proof[TablePolicy] | None:
    """Prove the optimum, exactly or to so many digits, by a policy that is optimal everywhere.

    None means that the general search is needed: for a limit, a ratio, a policy with several
    recurrent classes, or one that floats cannot resolve.
    """
    table, (top, bottom) = solver.table, question.ratios[question.objective]
    if question.limits or bottom.keys() != {SLOTS} or table.size <= FEW_STATES:
        return None
    if digits:
        solver.meter.renew()
    else:
        solver.require_short()
    with suppress(OverflowError), np.errstate(all="ignore"):
        solver.seeds = [Seed(_by_value_iteration(solver.floats, top), int(table.starts[0]))]
    for bits in [FLOAT] if digits else [FLOAT, *solver.precisions(192)]:
        with suppress(LostError), np.errstate(all="ignore"):
            found = solver.guide(question, bits, side=1)[1].pricing
            if len(found.chain.members) > 1:
                return None
            if proof := _proved(solver, question, found.chain.classes[0], digits):
                return proof
    return None


def _proved(
    solver: FastSolver[Any], question: Question, rough: Recurrent, digits: int | None
) -> Proof[TablePolicy] | None:
    """Solve the chain of this class. If that proves too little, search on from a better policy."""
    table, (top, bottom) = solver.table, question.ratios[question.objective]
    arithmetic = solver.search(bits_for(digits) if digits else EXACT).arithmetic
    chain, costs = Chain(arithmetic, rough.chain.policy), solver.whole.costs(top)
    h, below = chain.values_in_one_solve(chain.mean_cost(costs), rough)
    values = Vector(h, below * costs.scale)
    totals, drifts, unit = optimality(solver.whole, top, values)
    greedy = table.greedy(totals)
    least, largest = (mpq(x, unit) / mpq(bottom[SLOTS]) for x in (drifts.min(), drifts.max()))
    if not (bounds := _decided(least, largest, digits)):
        solver.seeds = [Seed(greedy, rough.reference)]
        return None
    proof = Proof(question, bounds[0], {}, values, TablePolicy(greedy), rough.means, bounds[1])
    return replace(proof, policy_values={question.objective: values}, exact=not digits)


def _by_value_iteration(floats: Arrays, cost: Means) -> Array:
    """A first policy. These sweeps cost less than the steps of policy iteration that they save.

    If they are far from settling, their policy is short-sighted, and may be full of traps.
    """
    table, costs, h = floats.table, floats.costs(cost), np.zeros(floats.table.size)
    spans = []
    for _ in range(SWEEPS):
        totals = costs.of_pair + table.outcomes.floats @ h
        h, before = table.expect(table.least(totals)) + costs.of_state, h
        spans.append(np.ptp(h - before))
    return table.greedy(totals) if spans[-1] < spans[0] / 2 else table.guess


def _decided(least: Any, largest: Any, digits: int | None) -> tuple[Fraction, Fraction] | None:
    """The bounds that the drifts give, if they are as close as was asked for."""
    if not digits:
        return (to_fraction(least), to_fraction(largest)) if least == largest else None
    digits += SPARE_DIGITS
    if (largest - least) * 10**digits >= abs(least):
        return None
    return moved(least, -1, digits + 2), moved(largest, 1, digits + 2)
