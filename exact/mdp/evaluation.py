"""The exact means of any policy of a user's MDP, from its start."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.bounds import Bounds, enclosing
from exact.core.errors import InputError
from exact.core.numbers import to_fraction
from exact.mdp.listing import Listing, shown
from exact.mdp.mdp import MDP
from exact.mdp.questions import Means, weighted
from exact.mdp.solver.bounds import enclose_means
from exact.mdp.solver.mixing import Shares, mixed_means
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Rule
from exact.mdp.tabulation import ProcessTable
from exact.request import Request
from exact.results import Performance


class LongRun:
    """Works out what a policy does in the long run, each part only when it is asked for."""

    def __init__(
        self,
        solver: FastSolver[ProcessTable],
        rule: Rule,
        digits: int | None,
        means: Means | None = None,
    ) -> None:
        self._solver, self._rule, self._digits, self._means = solver, rule, digits, means

    def mean(self, measure: object) -> Any:
        """A `Fraction`, or `Bounds` if `digits=` was given. With a discount it is a total."""
        ratio, digits = self._solver.table.measure(measure), self._digits
        if self._means is None:
            if digits and (ends := enclose_means(self._solver, self._rule, {0: ratio}, digits)):
                return Bounds.around(*ends[0], digits)
            self._means = mixed_means(self._endings)
        if not weighted(ratio.bottom, self._means):
            raise InputError(f"Under this policy the denominator of {shown(measure)} is 0.")
        value = to_fraction(ratio.of(self._means))
        return Bounds.around(value, value, digits) if digits else value

    def classes(self) -> int:
        return len(self._endings)

    def distribution(self) -> dict[Hashable, Any]:
        """The long-run share of the slots that start in each state."""
        shares: Any = sum(
            c.weights * np.array(p / c.weights.sum(), object) for c, p in self._endings
        )
        listing = self._solver.table.listing
        listed = (
            enclosing(x, self._digits) if self._digits else x for x in map(to_fraction, shares)
        )
        return listing.in_order(dict(zip(listing.states, listed, strict=True)))

    @cached_property
    def _endings(self) -> Shares:
        start = np.zeros(self._solver.table.size, object)
        start[0] = 1
        return self._solver.endings(self._rule, start)


def fast_solver(table: ProcessTable, request: Request) -> FastSolver[ProcessTable]:
    way = (
        "fewer states or shorter numbers" if request.digits else "`digits=15` for certified bounds"
    )
    return FastSolver(table, request.max_digits, f"{way}, or raise `max_digits=`")


def evaluate(mdp: MDP, policy: object, request: Request) -> Performance[Any]:
    listing = Listing(mdp, policy).whole()
    table = ProcessTable(listing, request.discount)
    choices = {
        u: {k: to_fraction(mpq(action.chance)) for k, action in enumerate(actions)}
        for u, actions in enumerate(listing.actions)
    }
    rule = table.rule(choices, table.firsts)
    run = LongRun(fast_solver(table, request), rule, request.digits)
    return Performance(
        system=mdp,
        digits=request.digits,
        _mean=run.mean,
        _distribution=run.distribution,
        _classes=run.classes,
    )
