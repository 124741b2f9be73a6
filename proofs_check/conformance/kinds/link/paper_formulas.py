"""The paper's closed forms at one optimal policy: as derived, or with an equation as printed."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from gmpy2 import mpq
from sympy import Symbol

from exact import Link
from exact.core.numbers import to_fraction
from exact.link.answers import ExactOptimum
from symbolic.algebra.evaluation import Values
from symbolic.paper import notation as n
from symbolic.paper import printed, thresholds

MAX_LEVEL = 100
"""The closed forms are unrolled level by level, up to this threshold."""

_DERIVED = thresholds.definitions()
_PRINTED = {21: {"phi1": printed.EQ21}, 22: {"phi2": printed.EQ22}}
_FIRST = Symbol("pi_0")
_PI = printed.EQ25.args[1].rhs.xreplace({n.pi(0): _FIRST})
_Y = printed.EQ27.args[1].rhs


def apply_to(best: ExactOptimum) -> bool:
    """Whether the closed forms apply: the policy sometimes waits, and there is no outage."""
    return 0 < max(best.policy.thresholds[m] for m in best.link.order) <= MAX_LEVEL


def numbers(best: ExactOptimum, as_printed: tuple[int, ...] = ()) -> Mapping[str, Any]:
    """φ, θ and ν; φ2, θ2 and ν2 only if a state is randomized.

    The equations in `as_printed` keep their errors.
    """
    return _numbers(best.link, *_policy(best), as_printed)


def pi(best: ExactOptimum, as_printed: tuple[int, ...] = ()) -> tuple[Fraction, ...] | None:
    """By (25) and (26); None where a denominator is 0."""
    found = numbers(best, as_printed)
    if not best.randomized:
        return tuple(phi / found["nu1"] for phi in found["phi1"])
    meanings = {
        getattr(n, key): [*map(mpq, value)].__getitem__ if isinstance(value, tuple) else mpq(value)
        for key, value in found.items()
    }
    at = Values(meanings | {n.alpha: mpq(best.link.alpha), n.p_max: mpq(best.budget)}, one=mpq(1))
    try:
        first, levels = at(printed.EQ26.rhs), range(len(found["phi1"]))
        return tuple(to_fraction(at(_PI, {n.i: level, _FIRST: first})) for level in levels)
    except ZeroDivisionError:
        return None


def eq27_is_wrong(best: ExactOptimum) -> bool:
    """Whether the middle line of (27), given the true π, misses the true y."""
    true_pi, y, (levels, state) = best.pi(), best.y(), _policy(best)
    meanings = _meanings(best.link, levels, state) | {n.pi: lambda level: mpq(true_pi[level])}
    at = Values(meanings, one=mpq(1))
    return any(
        at(_Y, {n.i: level - 1, n.m: rank}) != y[level - 1][m]
        for rank, (m, level) in enumerate(zip(best.link.order, levels, strict=True), 1)
        if level
    )


def _policy(best: ExactOptimum) -> tuple[tuple[int, ...], int | None]:
    """The thresholds and m̃ in the paper's order, best state first."""
    order, extra = best.link.order, best.randomized
    levels = tuple(int(best.policy.thresholds[m]) for m in order)
    return levels, order.index(extra.state - 1) + 1 if extra else None


def _meanings(link: Link, levels: tuple[int, ...], state: int | None) -> dict[Any, Any]:
    eta, power = ([mpq(x[m]) for m in link.order] for x in (link.eta, link.power))
    return {
        n.xi: mpq(link.xi),
        n.M: len(levels),
        n.m_tilde: state,
        n.eta: lambda m: eta[m - 1],
        n.P: lambda m: power[m - 1],
        n.t: lambda m: levels[m - 1],
        n.Gamma: lambda level: sum(threshold <= level for threshold in levels),
    }


@lru_cache(maxsize=32)  # neighbouring budgets of a grid share their thresholds
def _numbers(
    link: Link, levels: tuple[int, ...], state: int | None, as_printed: tuple[int, ...]
) -> Mapping[str, Any]:
    definitions = dict(_DERIVED)
    for equation in as_printed:
        definitions |= _PRINTED[equation]
    at = Values(_meanings(link, levels, state), one=mpq(1)).defining(*definitions.values())
    found: dict[str, Any] = {}
    for kind in "12" if state else "1":
        phi = (at(getattr(n, f"phi{kind}")(n.i), {n.i: level}) for level in range(levels[-1] + 1))
        found[f"phi{kind}"] = tuple(to_fraction(mpq(value)) for value in phi)
        for name in (f"theta{kind}", f"nu{kind}"):
            found[name] = to_fraction(mpq(at(getattr(n, name))))
    return found
