"""The dual simplex method with bounded variables, in any arithmetic.

Each variable outside the basis rests at the bound that its reduced cost favours, and Ax = 0 then
fixes the basic ones. That point would be optimal if the basic variables met their bounds. So a
pivot takes one that does not and sets it on its bound, in exchange for a variable chosen so that
all still rest where their reduced costs favour. If there is none, the program is infeasible.

It cannot cycle. The objective never falls, and while it stands still for long, Bland's rule
(least index first) chooses the pivots, under which no basis comes back.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Literal

from exact.lp.inverse import Inverse
from exact.lp.standard_form import Form, Number, Sparse

STALL = 50  # pivots without gain before Bland's rule, which is sure but slow, takes over
_LEAST_WEIGHT = 1e-4

Tick = Callable[[int], None]  # told the number of violated bounds before each pivot; may raise


class LostError(Exception):
    """The run is given up. In exact arithmetic only a Tick raises this."""


@dataclass(frozen=True)
class Basis:
    basic: tuple[int, ...]
    at_upper: frozenset[int] = frozenset()  # settles where a variable of reduced cost 0 rests
    stuck: int | None = None  # a basic variable that seems unable to reach its bound


@dataclass(frozen=True)
class Termination:
    status: Literal["optimal", "infeasible", "ray"]
    basis: Basis
    x: list[Number]  # the optimal point, or the ray
    d: list[Number]  # reduced costs; if infeasible, a row of B⁻¹A that the bounds keep above 0


def optimize(form: Form, start: Basis, tick: Tick) -> Termination:
    """Solve from any basis. A "ray" lowers the cost for ever, if there is a feasible point."""
    simplex = _Simplex(form, start)
    if simplex.favours_infinity():
        # Phase one. Among directions all bounds are finite, so any basis can start. The optimum
        # is a ray of negative cost, or else no reduced cost of its basis favours an absent bound.
        direction = _Simplex(form.directions(), start).run(tick)
        simplex = _Simplex(form, replace(start, basic=direction.basis.basic))
        if simplex.favours_infinity():
            return Termination("ray", direction.basis, direction.x, direction.d)
    return simplex.run(tick)


class _Simplex:
    def __init__(self, form: Form, start: Basis) -> None:
        self.form = form
        self.stuck = start.stuck
        self.x = list(form.lower)
        for j in start.at_upper:
            self.x[j] = form.upper[j]
        self.weight = [form.zero + 1] * len(form.cost)
        self._refresh(start.basic)

    def favours_infinity(self) -> bool:
        form = self.form
        return any(
            (d > form.tolerance and lower == -inf) or (d < -form.tolerance and upper == inf)
            for d, lower, upper in zip(self.d, form.lower, form.upper, strict=True)
        )

    def run(self, tick: Tick) -> Termination:
        stalled = 0
        while violations := self._violations():
            tick(len(violations))
            bland = stalled >= STALL
            r, excess = self._leaving(violations, bland)
            multipliers = self.inverse.after(self._dense([(r, self.form.zero + 1)]))
            row = self._combine(multipliers)
            entering, flips = self._ratio_test(row, excess, bland)
            if entering is None:
                proof = row if excess < 0 else [-a for a in row]
                return Termination("infeasible", self._basis(self.inverse.basic[r]), self.x, proof)
            stalled = 0 if self.d[entering] else stalled + 1
            if flips:
                self._move(flips)
            column = self.inverse.times(self._dense(self.form.columns[entering]))
            if not column[r]:
                raise LostError("The pivot is 0 in its column, but not in its row.")
            if self.form.tolerance:  # in exact numbers the weights would cost more than they save
                self._reweigh(r, entering, column, multipliers)
            self._pivot(r, entering, row, column, excess > 0)
            if self.inverse.is_stale:
                self._refresh(tuple(self.inverse.basic))
        return Termination("optimal", self._basis(None), self.x, self.d)

    def _refresh(self, variables: tuple[int, ...]) -> None:
        """Compute the inverse, the reduced costs d and the point x from the basis alone."""
        form = self.form
        self.inverse = Inverse(form, variables)
        self.basic = set(self.inverse.basic)
        priced = self._combine(self.inverse.after([form.cost[j] for j in self.inverse.basic]))
        self.d = [cost - price for cost, price in zip(form.cost, priced, strict=True)]
        for j in self.basic:
            self.d[j] = form.zero
        rest = [(j, self._resting_place(j)) for j in range(len(self.x)) if j not in self.basic]
        self.x = [form.zero] * len(self.x)
        self._move(rest)

    def _resting_place(self, j: int) -> Number:
        lower, upper, d = self.form.lower[j], self.form.upper[j], self.d[j]
        if upper == inf:
            return self.form.zero if lower == -inf else lower
        stays_high = self.x[j] == upper and d <= self.form.tolerance
        return upper if lower == -inf or d < -self.form.tolerance or stays_high else lower

    def _violations(self) -> Sparse:
        """(place in the basis, signed distance past the bound) for each broken bound."""
        x, lower, upper, tolerance = self.x, self.form.lower, self.form.upper, self.form.tolerance
        broken = [
            (r, x[j] - (upper[j] if x[j] > upper[j] else lower[j]))
            for r, j in enumerate(self.inverse.basic)
            if not lower[j] <= x[j] <= upper[j]
        ]
        return [(r, excess) for r, excess in broken if abs(excess) > tolerance]

    def _leaving(self, violations: Sparse, bland: bool) -> tuple[int, Number]:
        """Choose the violated bound to repair, which is usually the largest for its weight."""
        basic, stuck, self.stuck = self.inverse.basic, self.stuck, None
        if bland:
            return min(violations, key=lambda v: basic[v[0]])
        suspects = [v for v in violations if basic[v[0]] == stuck] or violations
        return max(suspects, key=lambda v: v[1] * v[1] / self.weight[basic[v[0]]])

    def _ratio_test(
        self, row: list[Number], excess: Number, bland: bool
    ) -> tuple[int | None, Sparse]:
        """Choose the entering variable, and those that only cross over to their other bound.

        The candidates are the variables that can move so as to lessen the excess, in the order
        in which their reduced costs would change sign. In rounded arithmetic the tolerance
        sends tiny pivots to the back.
        """
        x, lower, upper, tolerance = self.x, self.form.lower, self.form.upper, self.form.tolerance
        above = excess > 0
        candidates = sorted(
            ((abs(self.d[j]) + tolerance) / abs(a), j)
            for j, a in enumerate(row)
            if a
            and j not in self.basic
            and (x[j] < upper[j] if (a > 0) == above else x[j] > lower[j])
            and abs(a) > tolerance
        )
        remaining = abs(excess)
        flips: Sparse = []
        for _, j in candidates:
            if bland or lower[j] == -inf or upper[j] == inf:
                return j, flips
            remaining -= abs(row[j]) * (upper[j] - lower[j])
            if remaining <= tolerance:
                return j, flips
            flips.append((j, lower[j] if x[j] == upper[j] else upper[j]))
        return None, []

    def _move(self, targets: Sparse) -> None:
        """Move nonbasic variables to new values, and the basic ones so that Ax stays 0."""
        change = self._dense([])
        for j, value in targets:
            if step := value - self.x[j]:
                for i, a in self.form.columns[j]:
                    change[i] += a * step
            self.x[j] = value
        for j, step in zip(self.inverse.basic, self.inverse.times(change), strict=True):
            self.x[j] -= step

    def _pivot(
        self, r: int, entering: int, row: list[Number], column: list[Number], above: bool
    ) -> None:
        """Move the entering variable until the one in place r meets its bound; exchange them."""
        x, leaving = self.x, self.inverse.basic[r]
        bound = self.form.upper[leaving] if above else self.form.lower[leaving]
        step = (x[leaving] - bound) / column[r]
        for j, a in zip(self.inverse.basic, column, strict=True):
            if a:
                x[j] -= step * a
        x[entering] += step
        x[leaving] = bound
        if price := self.d[entering] / row[entering]:
            self.d = [d - price * a if a else d for d, a in zip(self.d, row, strict=True)]
        self.d[entering] = self.form.zero
        self.inverse.exchange(r, entering, column)
        self.basic ^= {leaving, entering}

    def _reweigh(
        self, r: int, entering: int, column: list[Number], multipliers: list[Number]
    ) -> None:
        """Keep each weight near the squared length of its row of B⁻¹ (dual steepest edge)."""
        length = sum(a * a for a in multipliers if a)
        products = self.inverse.times(multipliers)
        for j, a, product in zip(self.inverse.basic, column, products, strict=True):
            if a:
                k = a / column[r]
                self.weight[j] = max(self.weight[j] + k * (k * length - 2 * product), _LEAST_WEIGHT)
        self.weight[entering] = max(length / column[r] / column[r], _LEAST_WEIGHT)

    def _combine(self, multipliers: list[Number]) -> list[Number]:
        """multipliers · A"""
        total = [self.form.zero] * len(self.x)
        for multiplier, row in zip(multipliers, self.form.rows, strict=True):
            if multiplier:
                for j, a in row:
                    total[j] += multiplier * a
        return total

    def _dense(self, entries: Sparse) -> list[Number]:
        column = [self.form.zero] * len(self.form.rows)
        for i, a in entries:
            column[i] = a
        return column

    def _basis(self, stuck: int | None) -> Basis:
        at_upper = (j for j, upper in enumerate(self.form.upper) if self.x[j] == upper)
        return Basis(tuple(self.inverse.basic), frozenset(at_upper), stuck)
