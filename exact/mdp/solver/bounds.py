"""Exact bounds from rounded relative values.

For any numbers h, call the mean of cost + h(next) − h(state) the *drift* in a state. In the long
run the h terms cancel, so the mean cost lies between the least and the largest drift. The search
only has to bring h near enough; the drifts are then computed exactly.
"""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gmpy2 import lcm, mpfr, mpq, mpz

from exact.core.numbers import decimal_text, rational, to_fraction
from exact.mdp.attainment import attaining
from exact.mdp.proof import Proof
from exact.mdp.questions import Means, Question, Ratio, Vector
from exact.mdp.solver.arrays import Arrays
from exact.mdp.solver.chain import FLOAT, Chain
from exact.mdp.solver.iteration import Pricing
from exact.mdp.solver.linear import LostError, objects
from exact.mdp.solver.search import Found, Search
from exact.mdp.solver.solver import FastSolver, mixed_rule
from exact.mdp.table import Array, Rule

K = TypeVar("K")


class Drifts(NamedTuple):
    """Relative values, and the least and the largest drift where the start leads."""

    values: Vector
    least: Any
    most: Any


class Gauge:
    """Bounds on a policy's means. It solves for each amount once, as drifts are linear."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.bits = chain, int(chain.arithmetic.bits)
        self.means = next(c for c in chain.classes if chain.reached[c.pin]).means
        self._amounts: dict[str, Drifts] = {}

    def drifts(self, cost: Means) -> Drifts:
        parts = [(mpq(x), self._amount(name).values) for name, x in cost.items() if x]
        factors = [x / h.denominator for x, h in parts]
        common = lcm(1, *(x.denominator for x in factors))
        total = np.zeros(self.chain.table.size, object)
        for x, (_, h) in zip(factors, parts, strict=True):
            total += h.numerators * objects([(x * common).numerator])
        return Drifts(Vector(total, common), *self.mean(cost))

    def mean(self, weights: Means) -> tuple[Any, Any]:
        parts = [(mpq(x), self._amount(name)) for name, x in weights.items() if x]
        ends = [sorted([x * drifts.least, x * drifts.most]) for x, drifts in parts]
        return sum(low for low, _ in ends), sum(high for _, high in ends)

    def ratio(self, measure: Ratio, digits: int) -> tuple[Fraction, Fraction]:
        """Raises `LostError` unless the bounds agree to this many digits."""
        tops, bottoms = map(self.mean, measure)
        if bottoms[0] <= 0:
            raise LostError
        low, *_, high = sorted(top / bottom for top in tops for bottom in bottoms)
        if (high - low) * 10 ** (digits + 4) > abs(low):
            raise LostError
        return _moved(low, -1, digits + 4), _moved(high, 1, digits + 4)

    def _amount(self, name: str) -> Drifts:
        if name not in self._amounts:
            self._amounts[name] = self._measured(name)
        return self._amounts[name]

    def _measured(self, name: str) -> Drifts:
        chain, costs = self.chain, self.chain.arrays.costs({name: 1})
        own, unit = chain.mean_cost(costs), costs.scale * chain.scale
        if (least := own[chain.reached].min()) == own[chain.reached].max():
            return Drifts(Vector(np.zeros_like(own), 1), mpq(least, unit), mpq(least, unit))
        level = (own << self.bits) - objects([mpz(self.means[name] * (unit << self.bits))])
        pins = frozenset(c.pin for c in chain.classes)
        h, below = chain.relative_values(np.where(chain.reached, level, 0), pins)
        h, below = values = _shortened(Vector(h, below * costs.scale << self.bits), self.bits)
        moved = (chain.after(h) - h * chain.scale) * objects([costs.scale])
        drifts = (own * objects([below]) + moved)[chain.reached]
        return Drifts(values, mpq(drifts.min(), unit * below), mpq(drifts.max(), unit * below))


def enclose(
    solver: FastSolver[Any], question: Question, digits: int, above: Fraction | None = None
) -> Proof[Rule] | None:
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
            asked = question.stage(answered.objective, len(answered.limits))
            lower, multipliers, values = lower_bound(search, found, asked)
            upper, solver.gauge, kept = upper_bound(search, found, asked)
            tight = (upper - lower) * 10**digits <= abs(lower)
            if tight and ((limit := refuted[asked.objective]) is None or lower > limit):
                policy = (solver.gauge.chain.rule, solver.gauge.means)
                return Proof(asked, lower, multipliers, values, *policy, upper, None, kept)
    return None


def enclose_means(
    solver: FastSolver[Any], rule: Rule, measures: Mapping[K, Ratio], digits: int
) -> dict[K, tuple[Fraction, Fraction]] | None:
    """Bounds on a policy's measures, or None if only exact arithmetic will do."""
    for bits in solver.precisions(_bits(digits)):
        with suppress(LostError):
            gauge = gauge_of(solver, rule, bits)
            return {name: gauge.ratio(measure, digits) for name, measure in measures.items()}
    return None


def gauge_of(solver: FastSolver[Any], rule: Rule, bits: int) -> Gauge:
    """The solver keeps the last one, since an enclosure's policy is mostly measured next."""
    if isinstance(last := solver.gauge, Gauge):
        known = last.chain.rule
        pure = np.delete(known.pairs == rule.pairs, list(rule.mixed))
        if last.bits >= bits and known.mixed == rule.mixed and pure.all():
            return last
    chain = Chain(solver.search(bits).arithmetic, rule, int(solver.table.starts[0]))
    solver.gauge = gauge = Gauge(chain)
    return gauge


def _bits(digits: int) -> int:
    return 7 * digits + 40


def lower_bound(
    search: Search, found: Found, question: Question
) -> tuple[Fraction, dict[Any, Fraction], Vector]:
    """The bound, with the multipliers and the relative values that prove it."""
    digits = int(search.arithmetic.bits) // 7
    mixture, arrays = found.mixture, search.arrays
    lower = _moved(mixture.value, -1, digits)
    multipliers = {
        name: _rounded(x if lower else 0, 2 * digits) for name, x in mixture.multipliers.items()
    }
    cost, values = question.cost(mpq(lower), multipliers), Vector([0] * arrays.table.size, 1)
    if lower:
        *_, pricing = search.improve(cost, found.pricing.best)
        assert isinstance(pricing, Pricing), "policy iteration ends with its proof"
        values = _shortened(pricing.values, int(search.arithmetic.bits))
    if optimality(arrays, cost, values)[1].min() < 0:
        raise LostError
    return lower, multipliers, values


def upper_bound(
    search: Search, found: Found, question: Question
) -> tuple[Fraction, Gauge, dict[Any, Vector]]:
    """The bound, a policy's gauge, and the values that prove it to keep the bound and limits."""
    digits = int(search.arithmetic.bits) // 7
    rule = _policy(found, int(search.arithmetic.bits) * 3 // 5 + 8)
    gauge = Gauge(Chain(search.arithmetic, rule, found.pricing.best.pin))
    upper, kept = _moved(question.ratios[question.objective].of(gauge.means), 1, digits), {}
    for name, target in ((question.objective, upper), *question.limits):
        kept[name], _, most = gauge.drifts(question.ratios[name].excess(target))
        if most > 0:
            raise LostError
    return upper, gauge, kept


def _policy(found: Found, bits: int) -> Rule:
    """The mixture's choices with probabilities of this many bits, and elsewhere the best actions.

    A lone one becomes the simplest such fraction, which is half as long. Several would then have
    no short common denominator.
    """
    best, shares = found.pricing.chain, found.mixture.shares
    (pairs, exact), mixed, common = mixed_rule(shares, best.pairs), {}, 10 ** (bits * 2 // 5)
    for u, choice in exact.items():
        chances = {
            k: to_fraction(mpq(mpfr(p, bits).as_simple_fraction()))
            if len(exact) == 1
            else Fraction(round(p * common), common)
            for k, p in choice.items()
        }
        pairs[u] = likeliest = max(chances, key=chances.__getitem__)
        chances[likeliest] += 1 - sum(chances.values())
        if chances[likeliest] < 1:
            mixed[u] = {k: p for k, p in chances.items() if p}
    if len(best.members) == 1:
        return Rule(pairs, mixed)
    recurrent = np.any([c.weights > 0 for c, _ in shares], axis=0)
    return attaining(best.table, Rule(pairs, mixed), recurrent)[0]


def optimality(arrays: Arrays, cost: Means, values: Vector) -> tuple[Array, Array, Any]:
    """Each pair's mean of its cost + h(next), each state's least drift, and the drifts' scale.

    The first is over that scale divided by `draw_scale`.
    """
    table, costs = arrays.table, arrays.costs(cost)
    h = objects(values.numerators) * objects([costs.scale])
    whole = objects([values.denominator * arrays.outcome_scale])
    totals = costs.of_pair * whole + table.outcomes.times(h)
    own = costs.of_state * whole - h * arrays.outcome_scale
    drifts = table.expect(table.least(totals)) + own * arrays.draw_scale
    return totals, drifts, whole[0] * costs.scale * arrays.draw_scale


def _shortened(values: Vector, bits: int) -> Vector:
    """The same values to `bits` significant bits of the largest, over a power of two."""
    h, denominator = np.asarray(values.numerators), mpz(values.denominator)
    shift = max(bits + denominator.bit_length() - abs(h).max().bit_length(), 0) if h.any() else 0
    return Vector((h << shift) // objects([denominator]), mpz(1) << shift)


def _rounded(value: Any, digits: int) -> Fraction:
    return rational(decimal_text(to_fraction(mpq(value)), digits))


def _moved(value: Any, side: int, digits: int) -> Fraction:
    """A short decimal that is below or above the value, by a share of about 10^−digits."""
    return _rounded(value + abs(value) * mpq(side, 10**digits), digits + 2)
