"""The paper's closed forms at one optimal policy: as derived, or with an equation as printed.

They are written here on numbers, since `vectors` needs them for every case. A test holds them equal
to the formulas in `symbolic.paper`. States are counted from 0 in the paper's order, best first.
"""

from bisect import bisect_right
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import Any

from gmpy2 import mpq

from exact.core.numbers import to_fraction
from exact.link.answers import ExactOptimum

MAX_LEVEL = 100
"""The closed forms are unrolled level by level, up to this threshold."""


def apply_to(best: ExactOptimum) -> bool:
    """Whether the closed forms apply: the policy sometimes waits, and there is no outage."""
    return 0 < max(best.policy.thresholds[m] for m in best.link.order) <= MAX_LEVEL


class ClosedForms:
    """The closed forms at an optimum. The equations in `as_printed` keep their errors."""

    def __init__(self, best: ExactOptimum) -> None:
        link, extra = best.link, best.randomized
        self.best, self.xi = best, mpq(link.xi)
        self.eta, self.power = ([mpq(x[m]) for m in link.order] for x in (link.eta, link.power))
        self.t = [int(best.policy.thresholds[m]) for m in link.order]
        self.randomized = link.order.index(extra.state - 1) if extra else None
        self.shares = list(accumulate(self.eta))
        chi = [(1 - share) / (self.xi * share) for share in self.shares]  # (20)
        self.ratios = [chi[self._last_sending(i)] for i in range(self.t[-1])]

    def numbers(self) -> dict[str, Any]:
        """φ, θ and ν; φ2, θ2 and ν2 only if a state is randomized."""
        found: dict[str, Any] = {}
        for kind, (phi, theta, nu) in enumerate(self._forms(()), 1):
            found[f"phi{kind}"] = tuple(map(to_fraction, phi))
            found |= {f"theta{kind}": to_fraction(theta), f"nu{kind}": to_fraction(nu)}
        return found

    def pi(self, as_printed: tuple[int, ...] = ()) -> tuple[Fraction, ...] | None:
        """The stationary distribution by (25) and (26), or None where a denominator is 0."""
        (phi1, theta1, nu1), *second = self._forms(as_printed)
        if not second:
            return tuple(to_fraction(phi / nu1) for phi in phi1)
        ((phi2, theta2, nu2),) = second
        per_packet = mpq(self.best.budget) / mpq(self.best.link.alpha)
        try:
            first = (per_packet - theta2 / nu2) / (theta1 - nu1 / nu2 * theta2)
        except ZeroDivisionError:
            return None
        pairs = zip(phi1, phi2, strict=True)
        return tuple(to_fraction(b / nu2 + (a - nu1 / nu2 * b) * first) for a, b in pairs)

    def eq27_is_wrong(self, pi: tuple[Fraction, ...]) -> bool:
        """Whether the middle line of (27), given the true π, misses the true y of (14)."""
        for m, level in enumerate(self.t):
            if level:
                below, here = mpq(pi[level - 1]), mpq(pi[level])
                better = self.shares[m] - self.eta[m]
                printed = ((1 - better) * below - better * self.xi * here) / self.eta[m]
                extra = self.best.randomized if m == self.randomized else None
                if printed != (mpq(extra.probability) * (below + self.xi * here) if extra else 0):
                    return True
        return False

    def _last_sending(self, level: int) -> int:
        """Γ(i): the last state that sends at this queue length."""
        return bisect_right(self.t, level) - 1

    def _forms(self, as_printed: tuple[int, ...]) -> list[tuple[list[mpq], mpq, mpq]]:
        """(φ1, θ1, ν1), and (φ2, θ2, ν2) if a state is randomized."""
        phi1 = list(accumulate(self.ratios, mul, initial=mpq(1)))
        if 21 in as_printed:
            phi1[0] = mpq(0)
        if (m := self.randomized) is None:
            return [self._with_sums(phi1, mpq(0))]
        level = self.t[m]
        below = self._last_sending(level - 1)
        first = -self.eta[m] / (self.xi * self.shares[m - 1 if 22 in as_printed else below])
        phi2 = [*[mpq(0)] * level, *accumulate(self.ratios[level:], mul, initial=first)]
        if 22 in as_printed:
            phi2[level] *= self.ratios[level - 1] ** (level - self.t[below])
        return [self._with_sums(phi1, mpq(0)), self._with_sums(phi2, self.eta[m] * self.power[m])]

    def _with_sums(self, phi: list[mpq], extra_power: mpq) -> tuple[list[mpq], mpq, mpq]:
        tails = list(accumulate(reversed(phi), initial=mpq(0)))[::-1]
        states = zip(self.eta, self.power, self.t, strict=True)
        theta = sum(eta * power * (tails[t] + self.xi * tails[t + 1]) for eta, power, t in states)
        return phi, theta + extra_power, tails[0]
