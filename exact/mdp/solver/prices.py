"""The price of a limit at a vertex, where the least value has two slopes.

A Lagrange multiplier may then be either slope, or lie between. The price is what one more unit
would save, so it is the slope on the side of larger limits.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from exact.mdp.questions import Question
from exact.mdp.solver.iteration import Pricing
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.mixing import BasicSolution
from exact.mdp.solver.search import Found
from exact.mdp.solver.solver import PATIENCE, FastSolver


def prices_at_vertex(solver: FastSolver[Any], question: Question) -> dict[Any, Any]:
    """The exact price of each limit whose multiplier need not be its price."""
    if not question.limits:
        return {}
    mixture, pricing = solver.find(question)
    tied = _may_be_tied(mixture, pricing)
    if min(mixture.weights) > 0 and not tied:
        return {}
    return {
        name: _above(solver, mixture, name, tied=tied).price(name) for name, _ in question.limits
    }


def _may_be_tied(mixture: BasicSolution, pricing: Pricing) -> bool:
    """Whether another optimum may have other denominators, and so other prices.

    The optimum is unique if a policy of best actions has one class, and there is only one further
    best action for each limit that binds.
    """
    question, binding = mixture.question, [x for x, y in mixture.multipliers.items() if y]
    bottom = question.ratios[question.objective].bottom
    if all(question.ratios[name].bottom == bottom for name in binding):
        return False
    further = (pricing.regret == 0).sum() - len(pricing.chain.pairs)
    return bool(pricing.gains or len(pricing.chain.members) > 1 or further > len(binding))


def _above(
    solver: FastSolver[Any], mixture: BasicSolution, name: Any, *, tied: bool
) -> BasicSolution:
    """An optimal basis that stays optimal when this limit rises a little."""
    # Raising a limit acts like removing its slack, so `falls` gives how the weights rise.
    changes = zip(mixture.basis, mixture.weights, mixture.falls(name), strict=True)
    # A class that comes into use may be one to which the start does not surely lead.
    stays = not tied and all(
        rise > 0 and (column not in mixture.classes or solver.for_start is solver)
        for column, weight, rise in changes
        if rise and not weight
    )
    if stays or not mixture.multipliers[name]:
        return mixture
    limit = dict(mixture.question.limits)[name]
    solver, seeds = solver.for_start, solver.seeds
    # The steeper an edge, the shorter it is.
    length = limit.denominator.bit_length() + int(mixture.multipliers[name]).bit_length()
    for bits in (length + 64 * 4**k for k in range(8)):
        raised = mixture.question.within(name, limit + Fraction(1, 2**bits))
        try:  # the next edge is mostly a few steps away
            found = solver.exact.run(raised, seeds, 3 * PATIENCE)
        except LostError:
            found = solver.find(raised)
        seeds = solver.exact.seeds(found)
        with suppress(ZeroDivisionError):
            back = found.mixture.within(name, limit)
            signs = min(*back.weights, *back.multipliers.values()) >= 0
            if signs and isinstance(solver.exact.challenge(back, back.classes[0]), Pricing):
                return back
    return mixture


def estimates_at_vertex(
    solver: FastSolver[Any], found: Found, question: Question, bits: int
) -> dict[Any, Any]:
    """Estimate the prices at a vertex from a rounded search, whose limits were a little too low."""
    with suppress(LostError, ZeroDivisionError):
        # At a vertex, some weight falls to 0 as the limits rise to their true values.
        lower, true = found.mixture, BasicSolution.of(question, found.mixture.basis)
        if any(2 * x < y for x, y in zip(true.weights, lower.weights, strict=True)):
            above = solver.for_start.guide(question, bits, side=1)[1].mixture
            return {name: above.price(name) for name in above.multipliers}
    return {}
