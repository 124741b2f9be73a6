"""Exact bounds from rounded relative values.

For any numbers h, call the mean of cost + h(next) − h(state) the *drift* in a state. In the long
run the h terms cancel, so the mean cost lies between the least and the largest drift. The search
only has to bring h near enough; the drifts are then computed exactly.
"""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from exact.core.numbers import decimal_text, rational, to_fraction
from exact.general.policy import RatePolicy, as_cell, lines
from exact.general.questions import (
    AMOUNTS,
    RATIOS,
    Choice,
    Enclosed,
    Means,
    Measure,
    Question,
    Vector,
    ratio,
)
from exact.mdp.arrays import Array, Arrays
from exact.mdp.chain import FLOAT, Chain
from exact.mdp.evaluation import chain_of
from exact.mdp.iteration import Pricing
from exact.mdp.linear import LostError, objects
from exact.mdp.search import Found, Search
from exact.mdp.solver import FastSolver, choices


def enclose(
    solver: FastSolver, question: Question, digits: int, above: Fraction | None = None
) -> Enclosed | None:
    """Bounds for the question, or for an earlier one that show a limit to be too low.

    If the least value is known to be `above` some number, the lower bound will be too.
    None means that no precision short of exact arithmetic will do, as at the least budget itself.
    """
    solver.effort.renew()
    first, refuted = _bits(digits), {question.objective: above, **dict(question.limits)}
    with suppress(LostError):
        # A tiny loss needs as many bits again to stand out from the relative values.
        value = solver.guide(question, FLOAT, side=-1)[1].mixture.value
        first += 4 * max(value.denominator.bit_length() - value.numerator.bit_length() - 8, 0)
    for bits in solver.precisions(first):
        with suppress(LostError):
            # With the limits a little lower, rounding the policy cannot break them.
            search, found = solver.guide(question, bits, side=-1)
            if search.steps_taken > 1:  # the new policies may differ where it hardly matters
                search, found = solver.guide(question, bits, side=-1)
            answered = found.mixture.question
            asked = Question(answered.objective, question.limits[: len(answered.limits)])
            bounds = _bounds(search, found, asked)
            tight = (bounds.upper - bounds.lower) * 10**digits <= bounds.lower
            if tight and ((limit := refuted[asked.objective]) is None or bounds.lower > limit):
                return bounds
    return None


def enclose_means(
    solver: FastSolver, policy: RatePolicy, digits: int
) -> dict[Measure, tuple[Fraction, Fraction]] | None:
    """Bounds on a policy's delay, power and loss, or None if only exact arithmetic will do."""
    for bits in solver.precisions(_bits(digits)):
        with suppress(LostError, ZeroDivisionError):
            chain = chain_of(solver.search(bits).arithmetic, policy)
            means = {name: _mean(chain, name) for name in AMOUNTS}
            ends = {
                name: (means[top][0] / means[bottom][1], means[top][1] / means[bottom][0])
                for name, (top, bottom) in RATIOS.items()
            }
            if all((high - low) * 10 ** (digits + 4) <= low for low, high in ends.values()):
                return {
                    name: (_moved(low, -1, digits + 4), _moved(high, 1, digits + 4))
                    for name, (low, high) in ends.items()
                }
    return None


def _bits(digits: int) -> int:
    return 7 * digits + 64


def _bounds(search: Search, found: Found, question: Question) -> Enclosed:
    digits = int(search.arithmetic.bits) // 7
    mixture, arrays = found.mixture, search.arrays
    lower = _moved(mixture.value, -1, digits)
    multipliers = {
        name: _rounded(x if lower else 0, 2 * digits) for name, x in mixture.multipliers.items()
    }
    cost, values = question.cost(mpq(lower), multipliers), Vector([0] * arrays.layout.size, 1)
    if lower:
        *_, pricing = search.improve(cost, found.pricing.best)
        assert isinstance(pricing, Pricing), "policy iteration ends with its proof"
        values = _shortened(pricing.values, int(search.arithmetic.bits))
    if _least_drift(arrays, cost, values) < 0:
        raise LostError

    policy = _policy(arrays, found, 10 ** (digits * 7 // 4))
    chain = chain_of(search.arithmetic, policy)
    chain.hint = found.pricing.best.pin
    upper = _moved(ratio(_usual_means(chain), question.objective), 1, digits)
    kept = {}
    for name, target in ((question.objective, upper), *question.limits):
        kept[name], _, most = _drifts(chain, Question(name).cost(mpq(target), {}))
        if most > 0:
            raise LostError
    return Enclosed(question, lower, upper, multipliers, values, policy, kept)


def _policy(arrays: Arrays, found: Found, denominator: int) -> RatePolicy:
    """The mixture's choices with short probabilities, and elsewhere the best rates."""

    def short(choice: Choice) -> Choice:
        chances = {s: Fraction(round(p * denominator), denominator) for s, p in choice.items()}
        chances[max(chances, key=chances.__getitem__)] += 1 - sum(chances.values())
        return {s: p for s, p in chances.items() if p}

    model, cells = arrays.layout.model, found.pricing.chain.rates.astype(object)
    for situation, choice in choices(found.mixture.shares).items():
        cells[situation] = as_cell(short(choice) if len(choice) > 1 else choice)
    table = cells.reshape(arrays.layout.shape)
    return RatePolicy(model, {line: tuple(table[:, *line]) for line in lines(model)})


def _least_drift(arrays: Arrays, cost: Means, values: Vector) -> Any:
    """A positive multiple of the least drift in any state, whatever is sent."""
    layout, costs = arrays.layout, arrays.costs(cost)
    h = objects(values.numerators) * objects([costs.scale])
    whole = objects([values.denominator * arrays.error_scale])
    totals = costs.of_rate * whole + arrays.outcome(h[layout.target])
    least = np.where(layout.allowed, totals, objects([totals.max()])).min(axis=1)
    own = costs.of_state * whole - h * arrays.error_scale
    return (arrays.expect(least) + own * arrays.draw_scale).min()


def _drifts(chain: Chain, cost: Means) -> tuple[Vector, Any, Any]:
    """A policy's relative values, and its least and largest drift where an empty queue leads."""
    arrays, reached, means = chain.arrays, _reached(chain), _usual_means(chain)
    gain = sum(weight * means[name] for name, weight in cost.items())
    level = arrays.costs({**cost, "slots": cost["slots"] - gain})
    pins = frozenset(c.pin for c in chain.classes)
    h, denominator = chain.relative_values(np.where(reached, chain.mean_cost(level), 0), pins)
    values = _shortened(Vector(h, denominator * level.scale), int(chain.arithmetic.bits))
    costs, h = arrays.costs(cost), np.asarray(values.numerators)
    moved = (chain.after(h) - h * chain.scale) * objects([costs.scale])
    drifts = (chain.mean_cost(costs) * objects([values.denominator]) + moved)[reached]
    unit = costs.scale * values.denominator * chain.scale
    return values, mpq(drifts.min(), unit), mpq(drifts.max(), unit)


def _mean(chain: Chain, amount: str) -> tuple[Any, Any]:
    _, least, most = _drifts(chain, {name: int(name == amount) for name in AMOUNTS})
    return max(least, mpq(0)), most


def _reached(chain: Chain) -> Array:
    return chain.reached_from(chain.layout.starts)


def _usual_means(chain: Chain) -> Means:
    reached = _reached(chain)
    return next(c for c in chain.classes if reached[c.pin]).means


def _shortened(values: Vector, bits: int) -> Vector:
    """The same values to `bits` significant bits of the largest, over a power of two."""
    h, denominator = np.asarray(values.numerators), mpz(values.denominator)
    shift = max(bits + denominator.bit_length() - abs(h).max().bit_length(), 0) if h.any() else 0
    return Vector((h << shift) // objects([denominator]), mpz(1) << shift)


def _rounded(value: Any, digits: int) -> Fraction:
    return rational(decimal_text(to_fraction(mpq(value)), digits))


def _moved(value: Any, side: int, digits: int) -> Fraction:
    """A short decimal that is below or above the value, by a share of about 10^−digits."""
    return _rounded(value * (1 + mpq(side, 10**digits)), digits + 2)
