"""The means of any policy of a user's MDP, from its start."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from exact.core.bounds import Bounds, enclosing
from exact.core.errors import InputError
from exact.core.numbers import to_fraction
from exact.mdp.listing import START
from exact.mdp.questions import Means, weighted
from exact.mdp.reading import shown
from exact.mdp.solver.bounds import enclose_distribution, enclose_means
from exact.mdp.solver.chain import Chain
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.mdp.totals import EPISODES
from exact.request import Request


class LongRun:
    """Computes a policy's means and distribution, each only when it is asked for.

    `parts` lists each stationary policy with its probability and the solver of its table.
    """

    def __init__(
        self,
        parts: Sequence[tuple[Fraction, FastSolver[ProcessTable], TablePolicy]],
        digits: int | None,
        means: Means | None = None,
    ) -> None:
        self._parts, self._digits, self._means = parts, digits, means
        self._table = parts[0][1].table

    def mean(self, measure: object) -> Any:
        """A `Fraction`, or `Bounds` if `digits=` was given. It is a total if one was asked for."""
        table, digits = self._table, self._digits
        ratio = table.measure(measure)
        if self._means is None:
            # The parts of a mixture share the episodes by their probabilities, and not the slots.
            by_slots = len(self._parts) == 1 or not table.is_episodic
            if digits and by_slots and (ends := enclose_means(self._parts, {0: ratio}, digits)):
                return Bounds.around(*ends[0], digits)
            means = dict.fromkeys([*table.of_pair, *table.of_state], mpq(0))
            for (p, _, _), chain in zip(self._parts, self._chains, strict=True):
                own = chain.from_start.means
                for name, x in own.items():
                    means[name] += mpq(p) * x / (own[EPISODES] if table.is_episodic else 1)
            self._means = means
        if not weighted(ratio.bottom, self._means):
            raise InputError(f"Under this policy the denominator of {shown(measure)} is 0.")
        value = to_fraction(ratio.of(self._means))
        return Bounds.around(value, value, digits) if digits else value

    def classes(self) -> int:
        return sum(bool(chain.reached[x[0]]) for chain in self._graphs for x in chain.members)

    def distribution(self) -> dict[Hashable, Any]:
        """Each state's long-run share of the slots, or its mean visits until the end."""
        total: dict[Hashable, Any] = {}
        for k, (p, solver, _) in enumerate(self._parts):
            listing, shares = solver.table.listing, self._shares(k)
            if solver.table.is_episodic:
                shares = [x / shares[0] for x in shares]
            elif listing.states[0] is START:  # a discount's restarts belong to the real states
                for chance, state in listing.start:
                    shares[listing.numbers[state]] += to_fraction(mpq(chance)) * shares[0]
            for state, share in listing.by_state(shares).items():
                total[state] = total.get(state, 0) + p * share
        return {x: enclosing(y, self._digits) for x, y in total.items()} if self._digits else total

    def _shares(self, part: int) -> list[Any]:
        _, solver, policy = self._parts[part]
        if self._digits and (found := enclose_distribution(solver, policy, self._digits)):
            return found
        weights = self._chains[part].from_start.weights
        total = weights.sum()
        return [to_fraction(mpq(x, total)) for x in weights]

    @cached_property
    def _graphs(self) -> list[Chain]:
        """The chains, of which nothing is worked out yet."""
        return [Chain(solver.exact.arithmetic, policy) for _, solver, policy in self._parts]

    @cached_property
    def _chains(self) -> list[Chain]:
        for _, solver, _ in self._parts:
            solver.require_short()
        return self._graphs


def fast_solver(table: ProcessTable, request: Request) -> FastSolver[ProcessTable]:
    way = "`digits=15` for certified bounds"
    if request.digits:
        way = "fewer states or shorter numbers"
    return FastSolver(table, request.max_digits, f"{way}, or raise `max_digits=`")
