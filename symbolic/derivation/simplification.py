"""Chooses how a derivation is written for people: in named steps, or in lowest terms."""

from dataclasses import replace
from functools import lru_cache

from sympy import Add, Expr, Mul, Rational, S, Symbol, count_ops, factor_terms, fraction, together

from symbolic.algebra.linear import solve_for
from symbolic.algebra.rational import normal_form
from symbolic.derivation.quantities import GENERAL, Listing, Quantity, listing_of, steps_of
from symbolic.derivation.steps import Step
from symbolic.paper.notation import XI, alpha, etas, powers, xi

_TIDIED_THRESHOLD, _TIDIED_LETTERS = 20, 6  # beyond these, common factors are not pulled out


@lru_cache(maxsize=32)
def shortest(derivation: Quantity, unit: Symbol | None = None) -> Listing:
    """The formulas on the links where the ratio `unit` is 1, or else where none is.

    Lowest terms are tried only for a small policy, since factoring has no bound on its time.
    """
    if derivation.quantity in GENERAL:
        return listing_of(derivation)
    policy, in_steps = steps_of(derivation).policy, stepwise(derivation, unit)
    if unit is not None and policy.states == 2 and not policy.lossy:
        # χ = 1 fixes the probability of the state that always sends. In the paper, that is α.
        cheap, costly = (etas(2)[state - 1] for state in policy.order)
        gap = together(steps_of(derivation).critical_rate(unit) - alpha)
        share = solve_for(cheap, fraction(gap)[0].expand())
        results = in_steps.written_out(unit, {cheap: share, costly: 1 - share})
        reduced = [replace(x, value=_positive(normal_form(x.value, states=2))) for x in results]
        return Listing(reduced, [])
    # A probability is a ratio of two large formulas.
    largest = 2 if derivation.quantity.startswith(("probability", "g", "f")) else 6
    if not policy.is_finite or policy.states > 3 or policy.states * policy.rising[-1] > largest:
        return in_steps
    results = listing_of(derivation).written_out(None, {xi: xi})
    lowest = [replace(x, value=_lowest_terms(x.value, policy.states)) for x in results]
    where = [Step(xi, XI)] if any(step.value.has(xi) for step in lowest) else []
    return min(Listing(lowest, where), in_steps, key=_length)


def stepwise(derivation: Quantity, unit: Symbol | None = None) -> Listing:
    """The formulas in named steps, with common factors pulled out."""
    letters = [x for x in derivation.thresholds if isinstance(x, str)]
    numbers = [x for x in derivation.thresholds if isinstance(x, int)]
    is_small = len(letters) <= _TIDIED_LETTERS and max(numbers) <= _TIDIED_THRESHOLD

    def tidy(step: Step) -> Step:
        value = step.value_if_one(unit)
        return replace(step, value=_tidied(value) if is_small else value)

    results, where = listing_of(derivation)
    return Listing(list(map(tidy, results)), list(map(tidy, where)))


def _length(listing: Listing) -> int:
    return sum(int(count_ops(step.value)) + 2 for step in (*listing.results, *listing.where))


@lru_cache(maxsize=256)  # the cases of a derivation share most steps
def _tidied(value: Expr) -> Expr:
    if not value.is_Add:
        return value
    return min(value, factor_terms(value), Add(*map(factor_terms, value.args)), key=count_ops)


def _lowest_terms(value: Expr, states: int) -> Expr:
    """The shorter of two forms: one homogeneous in η and written in ξ, and the plain one."""
    total = sum(etas(states))
    weighted = value.xreplace({x: x / total for x in etas(states)} | {alpha: 1 / (1 + xi)})
    homogeneous = normal_form(weighted).xreplace({total: S.One, 1 + xi: 1 / alpha})
    return _positive(min(homogeneous, normal_form(value, states=states), key=count_ops))


def _positive(value: Expr) -> Expr:
    """Write (1 − α)(P2 − P1) for (α − 1)(P1 − P2): negate the factors that are usually negative."""
    typical = {alpha: Rational(1, 3)} | dict.fromkeys(etas(3), Rational(1, 4))
    typical |= {cost: S(state) for state, cost in enumerate(powers(3), 1)}
    factors = []
    for base, exponent in (factor.as_base_exp() for factor in Mul.make_args(value)):
        turned = base.is_Add and base.xreplace(typical).is_negative
        factors += [S.NegativeOne**exponent, (-base) ** exponent] if turned else [base**exponent]
    return Mul(*factors)
