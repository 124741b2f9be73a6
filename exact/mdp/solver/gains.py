"""The gains g and relative values h that prove a multichain problem's bounds.

The lower bound needs g ≤ E min E g(next) and g + h ≤ E min E[cost + h(next)] in every state. For
the upper bound, a policy must satisfy the reverse. docs/certificates.md says why that suffices.

Rounded gains would break the first inequality by their errors. So they are made exactly equal
within each end component. A tiny extra cost, the *toll*, on every other step gives slack elsewhere.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exact.core.bounds import SPARE_DIGITS
from exact.mdp.attainment import EndComponents
from exact.mdp.proof import GainsAndValues, Proof
from exact.mdp.questions import Means, Vector
from exact.mdp.solver.arrays import Arrays, Costs
from exact.mdp.solver.bounds import bits_for, optimality, shortened
from exact.mdp.solver.chain import Chain
from exact.mdp.solver.iteration import Pricing
from exact.mdp.solver.linear import EXACT, LostError, objects
from exact.mdp.solver.multichain import MultichainSearch
from exact.mdp.solver.search import Search
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Array


def lower_values(search: Search, cost: Means, pricing: Pricing) -> GainsAndValues:
    """Return g and h for the lower bound. An exact `pricing` must be optimal at this cost."""
    arrays, bits, g, h = search.arrays, search.arithmetic.bits, pricing.gains, pricing.values
    assert g and isinstance(search, MultichainSearch), "this needs the solver's multichain twin"
    if bits != EXACT:
        costs, components = arrays.costs(cost), search.components
        tolls = _tolls(costs, ~components.inside, components.labels < 0, -1, int(bits) * 5 // 8)
        pricing = search.iterate(costs, pricing.chain.pairs, tolls=tolls)
        assert pricing.gains, "multichain policy iteration has gains"
        g, h = (shortened(x, int(bits)) for x in (pricing.gains, pricing.values))
        room = mpq(-costs.size, costs.scale * tolls.scale)
        g = _sum(Vector(components.levelled(g.numerators), g.denominator), _constant(room))
        if optimality(arrays, {}, g)[1].min() < 0:
            raise LostError

    def holds(lifted: Vector) -> bool:
        _, drifts, unit = optimality(arrays, cost, lifted)
        return bool(_sum(Vector(drifts, unit), g, -1).numerators.min() >= 0)

    return g, _lifted(h, g, holds, bits)


def upper_values(chain: Chain, cost: Means, states: Array) -> GainsAndValues:
    """Return g and h that bound a policy's gains from above in states that it never leaves."""
    arrays, bits = chain.arrays, chain.arithmetic.bits
    costs = arrays.costs(cost)
    if bits == EXACT:
        return chain.values(costs)
    tolls = _tolls(
        costs, np.zeros(len(costs.of_pair), bool), ~chain.recurrent, 1, int(bits) * 3 // 4
    )
    g, h = (shortened(x, 2 * int(bits)) for x in chain.values(costs, tolls))
    own, labels = chain.mean_cost(costs), np.full(len(states), -1)
    # A class without any cost gets no slack, as a limit of 0 may have none to spare.
    costless = np.zeros(len(states), bool)
    for c in chain.classes:
        labels[c.states], costless[c.states] = c.reference, not own[c.states].any()
    g = _sum(g, _constant(mpq(costs.size, costs.scale * tolls.scale)))
    levelled = np.where(costless, 0, EndComponents(labels, costless).levelled(g.numerators))
    sloping = Vector(levelled, g.denominator)
    g = Vector(
        np.minimum(levelled, objects([levelled[chain.recurrent & states].max()])), g.denominator
    )

    def holds(charged: Array, values: Vector, gains: Vector) -> bool:
        change = chain.after(values.numerators) - values.numerators * objects([chain.scale])
        mean = Vector(charged, costs.scale * chain.scale)
        drifts = _sum(mean, Vector(change, values.denominator * chain.scale))
        return bool(_sum(drifts, gains, -1).numerators[states].max() <= 0)

    if not holds(np.zeros_like(own), g, _constant(mpq(0))):
        raise LostError
    h = Vector(np.where(costless, 0, h.numerators), h.denominator)
    return g, _lifted(h, sloping, lambda lifted: holds(own, lifted, g), bits)


def enclosed_gains(
    solver: FastSolver[Any], proof: Proof[Any], digits: int
) -> tuple[Vector, Vector]:
    """For a problem without limits, bounds on each state's least gain, less the proof's bound."""
    solver, cost = solver.multichain, proof.question.cost(proof.lower, {})
    for bits in solver.precisions(bits_for(digits + SPARE_DIGITS)):
        with suppress(LostError):
            search, (_, pricing) = solver.guide(proof.question, bits, side=1)
            lower, _ = lower_values(search, cost, pricing)
            upper, _ = upper_values(pricing.chain, cost, np.ones(solver.table.size, bool))
            return lower, upper
    (mixture, pricing) = solver.find(proof.question)
    assert pricing.gains, "multichain policy iteration has gains"
    exact = _sum(pricing.gains, _constant(mixture.value - mpq(proof.lower)))
    return exact, exact


def at_start(arrays: Arrays, gains: Vector) -> Any:
    """The mean gain of the first slot's state."""
    first = arrays.table.first_state()
    return mpq(first @ gains.numerators, first.sum() * gains.denominator)


def _tolls(costs: Costs, pairs: Array, states: Array, sign: int, bits: int) -> Costs:
    """On each marked pair and state, a toll of the largest cost over 2 to the power of `bits`."""
    toll = objects([sign * costs.size])
    return Costs(pairs * toll, states * toll, mpz(1) << bits)


def _lifted(h: Vector, g: Vector, holds: Callable[[Vector], bool], bits: float) -> Vector:
    """h plus so large a multiple of g that the second inequality also holds where g changes."""
    lifted, exponent = h, 4
    while not holds(lifted):
        if exponent > 8 * bits:
            raise LostError
        lifted, exponent = _sum(h, g, mpz(1) << exponent), 4 * exponent
    return lifted


def _constant(value: Any) -> Vector:
    return Vector(objects([value.numerator]), value.denominator)


def _sum(first: Vector, second: Vector, factor: Any = 1) -> Vector:
    """first + factor·second"""
    common = lcm(first.denominator, second.denominator)
    total = first.numerators * objects([common // first.denominator])
    return Vector(
        total + second.numerators * objects([factor * common // second.denominator]), common
    )
