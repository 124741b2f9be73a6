"""The paper's closed forms at one optimal policy: as derived, or with an equation as printed."""

from fractions import Fraction
from typing import Any

from gmpy2 import mpq
from sympy import Eq, Expr, Symbol

from exact import Solution
from exact.numbers import to_fraction
from symbolic import notation as n
from symbolic import printed, thresholds
from symbolic.unrolling import Values

MAX_LEVEL = 100
"""The closed forms are unrolled level by level, up to this threshold."""

_DERIVED = thresholds.definitions()
_PRINTED = {21: {"phi1": printed.EQ21}, 22: {"phi2": printed.EQ22}}
_FIRST = Symbol("pi_0")
_LAW = printed.EQ25.args[1].rhs.xreplace({n.pi(0): _FIRST})
_Y = printed.EQ27.args[1].rhs
_WITHOUT_RANDOMIZATION = {"phi2": Eq(n.phi2(n.i), 0), "theta2": Eq(n.theta2, 0)}


def apply_to(best: Solution) -> bool:
    """They need an optimal policy that waits, in a channel that can always send."""
    levels = best.thresholds
    return levels is not None and 0 < max(levels[m] for m in best.link.order) <= MAX_LEVEL


class Forms:
    """(19)–(27) at the thresholds of `best`. The equations in `as_printed` keep their errors."""

    def __init__(self, best: Solution, as_printed: tuple[int, ...] = ()) -> None:
        assert best.thresholds is not None
        link, self._best = best.link, best
        self._levels = levels = [int(best.thresholds[m]) for m in link.order]
        eta, power = ([mpq(x[m]) for m in link.order] for x in (link.eta, link.power))
        self._meanings: dict[Any, Any] = {
            n.alpha: mpq(link.alpha),
            n.xi: mpq(link.xi),
            n.p_max: mpq(best.budget),
            n.M: len(levels),
            n.eta: lambda state: eta[state - 1],
            n.P: lambda state: power[state - 1],
            n.t: lambda state: levels[state - 1],
            n.Gamma: lambda level: sum(threshold <= level for threshold in levels),
        }
        definitions = dict(_DERIVED)
        if best.randomized:
            self._meanings[n.m_tilde] = link.order.index(best.randomized.state - 1) + 1
        else:
            definitions |= _WITHOUT_RANDOMIZATION
        for number in as_printed:
            definitions |= _PRINTED[number]
        self._at = Values(self._meanings, one=mpq(1)).defining(*definitions.values())

    def numbers(self) -> dict[str, Any]:
        """φ, θ and ν. Those of the second kind exist only with a randomized state."""
        names = {"phi1": n.phi1, "theta1": n.theta1, "nu1": n.nu1}
        if self._best.randomized:
            names |= {"phi2": n.phi2, "theta2": n.theta2, "nu2": n.nu2}
        return {
            key: self._column(name) if key.startswith("phi") else self._number(name)
            for key, name in names.items()
        }

    def pi(self) -> tuple[Fraction, ...] | None:
        """By (25) and (26); None where a denominator is 0."""
        if not self._best.randomized:
            return tuple(phi / self._number(n.nu1) for phi in self._column(n.phi1))
        try:
            first = self._at(printed.EQ26.rhs)
            return tuple(
                to_fraction(mpq(self._at(_LAW, {n.i: level, _FIRST: first})))
                for level in range(self._levels[-1] + 1)
            )
        except ZeroDivisionError:
            return None

    def eq27_is_wrong(self) -> bool:
        """Whether the middle line of (27), given the true π, misses the true y."""
        pi, y = self._best.pi(), self._best.y()
        at = Values(self._meanings | {n.pi: lambda level: mpq(pi[level])}, one=mpq(1))
        return any(
            at(_Y, {n.i: level - 1, n.m: state}) != y[level - 1][m]
            for state, (m, level) in enumerate(
                zip(self._best.link.order, self._levels, strict=True), 1
            )
            if level
        )

    def _number(self, name: Expr) -> Fraction:
        return to_fraction(mpq(self._at(name)))

    def _column(self, name: Any) -> tuple[Fraction, ...]:
        return tuple(self._number(name(level)) for level in range(self._levels[-1] + 1))
