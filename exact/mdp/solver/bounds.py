"""Exact bounds from rounded relative values.

For any numbers h, call the mean of cost + h(next) − h(state) the *drift* in a state. In the long
run the h terms cancel, so the mean cost lies between the least and the largest drift. The search
only has to bring h near enough; the drifts are then computed exactly.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gmpy2 import gcd, lcm, mpfr, mpq, mpz

from exact.core.bounds import NEGLIGIBLE, Bounds, as_bounds
from exact.core.numbers import decimal_text, rational, to_fraction
from exact.mdp.attainment import UnattainedError, attaining, end_components, settles
from exact.mdp.proof import Proof
from exact.mdp.questions import SLOTS, Means, Question, Ratio, Vector, weighted
from exact.mdp.solver.arrays import Arrays
from exact.mdp.solver.chain import FLOAT, Chain, Recurrent
from exact.mdp.solver.iteration import Pricing
from exact.mdp.solver.linear import LostError, objects
from exact.mdp.solver.prices import estimates_at_vertex
from exact.mdp.solver.search import Found, Search
from exact.mdp.solver.solver import FastSolver, mixed_policy
from exact.mdp.table import Amount, Array, TablePolicy

K = TypeVar("K")


class Drifts(NamedTuple):
    """Relative values, and the least and the largest drift where the start leads."""

    values: Vector
    least: Any
    most: Any


class PolicyBounds:
    """Bounds on a policy's means. It solves for each amount once, as drifts are linear."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.bits = chain, int(chain.arithmetic.bits)
        self.means = chain.endings[0].means
        self._amounts: dict[str, Drifts] = {}

    def drifts(self, cost: Means) -> Drifts:
        parts = [(mpq(x), self._amount(name).values) for name, x in cost.items() if x]
        factors = [x / h.denominator for x, h in parts]
        common = lcm(1, *(x.denominator for x in factors))
        total = np.zeros(self.chain.table.size, object)
        for x, (_, h) in zip(factors, parts, strict=True):
            total += h.numerators * objects([(x * common).numerator])
        return Drifts(Vector(total, common), *_weighted(cost, lambda x: self._amount(x)[1:]))

    def mean(self, name: str) -> tuple[Any, Any]:
        """Bounds on an amount's mean. Drifts cannot give them where chance decides the class."""
        if len(self.chain.endings) == 1:
            return self._amount(name)[1:]
        chain, costs = self.chain, self.chain.arrays.costs({name: 1})
        own, unit = chain.mean_cost(costs)[chain.from_start.states], costs.scale * chain.scale
        mean, error = chain.from_start.means[name], self.error * mpq(own.max() - own.min(), unit)
        return mean - error, mean + error

    @cached_property
    def error(self) -> Any:
        """A bound on the error of the chain's `from_start`, in the mean of any f from 0 to 1.

        Let x be that distribution, and T the longest mean time to a reference state within a
        class. The gains g of f lie from 0 to 1, and its relative values within ±T. So xf is within
        T·Σ|xP − x| of xg. For any y, that is within Σ|x + y − yP − start| of start·g, the true
        mean.
        """
        chain, x = self.chain, self.chain.from_start.weights
        scale, total = objects([chain.scale]), x.sum()
        inner = chain.recurrent & chain.reached
        inner[list(chain.references)] = False
        times, below = chain.solve(4 * inner * scale, chain.references, transposed=False)
        times = np.where(inner, np.maximum(times // objects([below]), 0), 0)  # 4 covers rounding
        if (chain.after(times) > (times - 1) * scale)[inner].any():
            raise LostError
        error = mpq(abs(chain.before(x) - x * scale).sum() * times.max(), total * chain.scale)
        if len(chain.endings) == 1:
            return error
        first = chain.table.first_state()
        b = (first * objects([total]) - x * objects([first.sum()])) * scale
        y, below = chain.solve(b, chain.references, transposed=True)
        y[list(chain.references)] = 0
        residual = y * scale - chain.before(y) - b * objects([below])
        return error + mpq(abs(residual).sum(), total * first.sum() * chain.scale * below)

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
        h, below = chain.relative_values(np.where(chain.reached, level, 0), chain.references)
        h, below = values = shortened(Vector(h, below * costs.scale << self.bits), self.bits)
        change = (chain.after(h) - h * chain.scale) * objects([costs.scale])
        drifts = (own * objects([below]) + change)[chain.reached]
        return Drifts(values, mpq(drifts.min(), unit * below), mpq(drifts.max(), unit * below))


def enclose(
    solver: FastSolver[Any],
    question: Question,
    digits: int,
    above: Fraction | None = None,
    bounded: Callable[[FastSolver[Any], Search, Found, Question], Proof[Any]] | None = None,
) -> Proof[Any] | None:
    """Prove bounds on the optimum, or else on a measure whose limit they show to be too low.

    If the least value is known to be `above` some number, the lower bound will be too. `bounded`
    takes the place of `both_bounds` for a multichain solver. None means that no precision short of
    exact arithmetic will do, as at the least budget itself.
    """
    solver.meter.renew()
    first, refuted = bits_for(digits), {question.objective: above, **dict(question.limits)}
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
            proof = (bounded or both_bounds)(solver, search, found, asked)
            tight = (proof.value - proof.lower) * 10**digits <= abs(proof.lower)
            if tight and ((limit := refuted[asked.objective]) is None or proof.lower > limit):
                return replace(proof, prices=estimates_at_vertex(solver, found, asked, bits))
    return None


def both_bounds(
    solver: FastSolver[Any], search: Search, found: Found, question: Question
) -> Proof[TablePolicy]:
    """Raises `UnattainedError` if the start does not lead to the mixture's classes as one."""
    upper, solver.measured, by_measure = upper_bound(search, found, question)
    policy, means = solver.measured.chain.policy, solver.measured.means
    lower = lower_bound(search, found, question)
    return Proof(question, *lower, policy, means, upper, policy_values=by_measure)


def enclose_means(
    parts: Sequence[tuple[Fraction, FastSolver[Any], TablePolicy]],
    measures: Mapping[K, Ratio],
    digits: int,
) -> dict[K, tuple[Fraction, Fraction]] | None:
    """Bounds on the measures of a mixture's parts, or None if only exact arithmetic will do."""

    def ratio(measure: Ratio, measured: list[PolicyBounds]) -> tuple[Fraction, Fraction]:
        def mean(name: str) -> tuple[Any, Any]:
            return _weighted(chances, lambda k: measured[k].mean(name))

        tops, bottoms = (_weighted(weights, mean) for weights in measure)
        if bottoms[0] <= 0:
            raise LostError
        low, *_, high = sorted(top / bottom for top in tops for bottom in bottoms)
        if (high - low) * 10 ** (digits + 4) > abs(low):
            raise LostError
        return moved(low, -1, digits + 4), moved(high, 1, digits + 4)

    chances = dict(enumerate(p for p, _, _ in parts))
    largest = max((solver for _, solver, _ in parts), key=lambda solver: solver.table.size)
    for bits in largest.precisions(bits_for(digits)):
        with suppress(LostError):
            measured = [policy_bounds(solver, policy, bits) for _, solver, policy in parts]
            return {name: ratio(measure, measured) for name, measure in measures.items()}
    return None


def enclose_distribution(
    solver: FastSolver[Any], policy: TablePolicy, digits: int
) -> list[Bounds] | None:
    """Bounds on each state's long-run share, or None if only exact arithmetic will do."""
    solver.meter.renew()
    for bits in solver.precisions(bits_for(digits)):
        with suppress(LostError):
            measured = policy_bounds(solver, policy, bits)
            run, error = measured.chain.from_start, measured.error
            shares = run.visits * objects([mpq(1, run.visits.sum())])
            if error * 10 ** (digits + 4) <= max(shares.min(), NEGLIGIBLE):
                found = [as_bounds(0)] * solver.table.size
                for state, x in zip(run.states, shares, strict=True):
                    found[state] = Bounds(*map(to_fraction, (max(x - error, mpq(0)), x + error)))
                return found
    return None


def _weighted(weights: Mapping[K, Any], ends: Callable[[K], Sequence[Any]]) -> tuple[Any, Any]:
    """Bounds on a weighted sum, from the two `ends` of each of its terms."""
    terms = [sorted(mpq(x) * end for end in ends(name)) for name, x in weights.items() if x]
    return sum(low for low, _ in terms), sum(high for _, high in terms)


def policy_bounds(solver: FastSolver[Any], policy: TablePolicy, bits: int) -> PolicyBounds:
    """The solver keeps the last one, since an enclosure's policy is mostly measured next."""
    if isinstance(last := solver.measured, PolicyBounds):
        known = last.chain.policy
        pure = np.delete(known.pairs == policy.pairs, list(policy.mixed))
        if last.bits >= bits and known.mixed == policy.mixed and pure.all():
            return last
    chain = Chain(solver.search(bits).arithmetic, policy, int(solver.table.starts[0]))
    solver.measured = measured = PolicyBounds(chain)
    return measured


def bits_for(digits: int) -> int:
    return 7 * digits + 40


def lower_bound(
    search: Search, found: Found, question: Question
) -> tuple[Fraction, dict[Any, Fraction], Vector]:
    """The bound, with the multipliers and the relative values that prove it."""
    lower, multipliers = lower_target(search, found)
    cost, values = question.cost(mpq(lower), multipliers), Vector([0] * search.table.size, 1)
    if lower and search.table.is_episodic:
        values = _episodic_values(search, found, cost)
    elif lower and question.ratios[question.objective].bottom.keys() == {SLOTS}:
        # The lower target adds the same slack to every state, so the search's own values will do.
        values = shortened(found.pricing.values, int(search.arithmetic.bits))
    elif lower:
        values = _relative_values(search, cost, found.pricing.best)
    if optimality(search.arrays, cost, values)[1].min() < 0:
        raise LostError
    return lower, multipliers, values


def _relative_values(search: Search, cost: Means, start: Recurrent) -> Vector:
    *_, pricing = search.improve(cost, start)
    assert isinstance(pricing, Pricing), "policy iteration ends with its proof"
    return shortened(pricing.values, int(search.arithmetic.bits))


def _episodic_values(search: Search, found: Found, cost: Means) -> Vector:
    """Rounding needs slack in the Bellman inequality, and a cycle that costs nothing has none.

    So the values are made equal along such cycles, and every other step gets a tiny rebate.
    """
    table, costs, bits = search.table, search.arrays.costs(cost), int(search.arithmetic.bits)
    free = end_components(table, (costs.of_pair == 0) & (table.owners > 0))
    if not free.inside.any():
        return _relative_values(search, cost, found.pricing.best)
    table = copy(table)
    table.of_pair = {**table.of_pair, "/pairs": Amount((~free.inside).astype(object), 1)}
    table.of_state = {**table.of_state, "/states": Amount((free.labels < 0).astype(object), 1)}
    search = Search(replace(search.arithmetic, arrays=Arrays(table, floats=False)))
    rebate = -abs(weighted(cost, found.mixture.means)) / 2 ** (bits // 8)
    start = search.chain(found.pricing.chain.pairs, 0).classes[0]
    h, below = _relative_values(search, {**cost, "/pairs": rebate, "/states": rebate}, start)
    return Vector(free.levelled(h), below)


def lower_target(search: Search, found: Found) -> tuple[Fraction, dict[Any, Fraction]]:
    """A short number just below the rounded optimum, and short multipliers that may prove it."""
    digits, multipliers = int(search.arithmetic.bits) // 7, found.mixture.multipliers
    lower = moved(found.mixture.value, -1, digits)
    return lower, {name: _rounded(x if lower else 0, 2 * digits) for name, x in multipliers.items()}


def upper_bound(
    search: Search, found: Found, question: Question
) -> tuple[Fraction, PolicyBounds, dict[Any, Vector]]:
    """The bound, the bounds on a policy's means, and the values that prove the upper ones.

    Raises `UnattainedError` if the proof fails where the start misses some class of the mixture.
    """
    bits, best = int(search.arithmetic.bits), found.pricing.chain
    shares = search.sharpened(found.mixture.shares)
    finer = shares[0][0].chain.arithmetic
    policy = with_short_chances(mixed_policy(shares, best.pairs), int(finer.bits))
    if len(best.members) > 1:
        recurrent = np.any([c.weights > 0 for c, _ in shares], axis=0)
        policy, _ = attaining(search.table, policy, recurrent)
    try:
        hint = found.pricing.best.reference
        if policy.mixed or finer.bits > bits:
            chain = Chain(finer, policy, hint)
        else:  # the search has mostly solved this one already
            chain = search.chain(policy.pairs, hint)
        measured, by_measure = PolicyBounds(chain), {}
        if not weighted(question.ratios[question.objective].bottom, measured.means):
            raise LostError
        upper = moved(question.ratios[question.objective].of(measured.means), 1, bits // 7)
        if upper > moved(found.mixture.value, 1, bits // 7 - 2):
            raise LostError
        for name, target in ((question.objective, upper), *question.limits):
            by_measure[name], _, most = measured.drifts(question.ratios[name].excess(target))
            if most > 0:
                raise LostError
    except LostError:
        references = np.bincount([c.reference for c, _ in shares], minlength=search.table.size) > 0
        if settles(search.table, policy, references):
            raise
        raise UnattainedError from None
    return upper, measured, by_measure


def with_short_chances(policy: TablePolicy, bits: int) -> TablePolicy:
    """The policy with its probabilities rounded, for a search that had this many bits."""
    pairs, mixed = policy.pairs.copy(), {}
    for u, choice in policy.mixed.items():
        chances = short_chances(choice, bits, lone=len(policy.mixed) == 1)
        pairs[u] = max(chances, key=chances.__getitem__)
        if len(chances) > 1:
            mixed[u] = chances
    return TablePolicy(pairs, mixed)


def short_chances(exact: Mapping[int, Any], bits: int, *, lone: bool) -> dict[int, Fraction]:
    """A distribution, rounded for a search that had this many bits.

    A `lone` one becomes the simplest such fractions, which are half as long. Several would then
    have no short common denominator, so they become decimals.
    """
    bits = bits * 3 // 5 + 8
    common = 10 ** (bits * 2 // 5)
    chances = {
        k: to_fraction(mpq(mpfr(p, bits).as_simple_fraction()))
        if lone
        else Fraction(round(p * common), common)
        for k, p in exact.items()
    }
    chances[max(chances, key=chances.__getitem__)] += 1 - sum(chances.values())
    return {k: p for k, p in chances.items() if p}


def optimality(arrays: Arrays, cost: Means, values: Vector) -> tuple[Array, Array, Any]:
    """Apply the Bellman operator to the relative values h, in integers.

    Return each pair's mean of cost + h(next), each state's least drift, and the drifts'
    denominator. That of the first is smaller by the factor `draw_scale`.
    """
    table, costs = arrays.table, arrays.costs(cost)
    shared = gcd(costs.scale, values.denominator)  # both have the gain's long denominator
    h = objects(values.numerators) * objects([costs.scale // shared])
    whole = objects([values.denominator // shared * arrays.outcome_scale])
    totals = costs.of_pair * whole + table.outcomes.times(h)
    own = costs.of_state * whole - h * arrays.outcome_scale
    drifts = table.expect(table.least(totals)) + own * arrays.draw_scale
    return totals, drifts, whole[0] * costs.scale * arrays.draw_scale


def shortened(values: Vector, bits: int) -> Vector:
    """The same values to `bits` significant bits of the largest, over a power of two."""
    h, denominator = np.asarray(values.numerators), mpz(values.denominator)
    shift = max(bits + denominator.bit_length() - abs(h).max().bit_length(), 0) if h.any() else 0
    return Vector((h << shift) // objects([denominator]), mpz(1) << shift)


def _rounded(value: Any, digits: int) -> Fraction:
    return rational(decimal_text(to_fraction(mpq(value)), digits))


def moved(value: Any, side: int, digits: int) -> Fraction:
    """A short decimal that is below or above the value, by a share of about 10^−digits."""
    return _rounded(value + abs(value) * mpq(side, 10**digits), digits + 2)
