"""A user's MDP as a table for the fast solver, and as a linear program for the simplex.

A discount γ is a restart: with probability 1 − γ a slot ends in the start, whatever was chosen.
The long-run mean of an amount is then 1 − γ times its discounted total from the start.
"""

from collections.abc import Hashable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import lcm, mpq

from exact.core.errors import LimitError
from exact.core.numbers import to_fraction
from exact.mdp.listing import Listing
from exact.mdp.questions import Ratio
from exact.mdp.table import Amount, Rule, Sparse, Table

if TYPE_CHECKING:
    from exact.mdp.program import Balance

MAX_SCALE_DIGITS = 5000


class ProcessTable(Table):
    """Its situations are called by their numbers, and its actions by their places in `choices`."""

    def __init__(self, listing: Listing, discount: Fraction | None = None) -> None:
        self.listing, self.discount = listing, discount
        self.user = listing
        """The listing of the user's own MDP, which knows the amounts that a measure may name."""
        actions = [action for choices in listing.actions for action in choices]
        self.means, self.ends = [], []
        for action in actions:
            self.means.append(action.means())
            self.ends.append([(p, listing.numbers[x]) for p, x, _ in action.outcomes])
            action.outcomes.clear()  # which took most of the memory
        draws = [listing.draws[i] for i in range(len(listing.states))]
        _require_short(p for row in (*draws, *self.ends) for p, _ in row)
        _require_short(x for means in self.means for x in means.values())
        counts = list(map(len, listing.actions))
        super().__init__(
            draws=[Sparse.listed(draws, len(counts))],
            situations=range(len(counts)),
            owners=np.repeat(np.arange(len(counts)), counts),
            actions=np.array([k for count in counts for k in range(count)]),
            outcomes=Sparse.listed(self._restarting(), len(draws)),
            of_pair={
                x: Amount.of(means.get(x, 0) for means in self.means) for x in listing.amounts
            },
            of_state={},
            starts=np.array([0]),
        )

    def measure(self, measure: object) -> Ratio:
        return self.listing.measure(measure, 1 - (self.discount or 0))

    def place(self, pair: int) -> str:
        u = self.owners[pair]
        action = self.listing.actions[u][self.actions[pair]]
        return self.listing.place(self.listing.situations[u], action.name)

    def policy(self, policy: Rule) -> dict[Hashable, dict[Hashable, Fraction]]:
        """A policy in the user's own names."""
        listing, choices = self.listing, self.choices(policy, np.arange(len(self.situations)))
        return listing.by_situation(
            {listing.actions[u][k].name: p for k, p in choice.items()}
            for u, choice in choices.items()
        )

    @property
    def coefficients(self) -> int:
        """About how many the linear program has."""
        return len(self.outcomes.columns) + len(self.draws[0].columns) + 3 * len(self.owners)

    def balance(self) -> "Balance":
        """From the listed numbers, and not from the arrays."""
        from exact.mdp.program import Balance

        def plain(number: Any) -> Fraction:
            return to_fraction(mpq(number))

        draws = {
            i: [(plain(p), u) for p, u in row] for i, row in sorted(self.listing.draws.items())
        }
        pairs = [(u, k) for u, row in enumerate(self.listing.actions) for k in range(len(row))]
        outcomes = {
            pair: [(plain(p), end, {x: plain(a) for x, a in means.items()}) for p, end in ends]
            for pair, ends, means in zip(pairs, self._restarting(), self.means, strict=True)
        }
        return Balance(draws, outcomes, self.listing.amounts)

    def _restarting(self) -> list[list[tuple[Any, int]]]:
        if self.discount is None:
            return self.ends
        going = mpq(self.discount)
        return [
            [*((going * p, end) for p, end in row if going), (1 - going, 0)] for row in self.ends
        ]


def _require_short(numbers: Any) -> None:
    common = 1
    for denominator in {x.denominator for x in numbers}:
        if (common := lcm(common, denominator)).num_digits() > MAX_SCALE_DIGITS:
            raise LimitError(
                f"The numbers of this MDP have a common denominator of over {MAX_SCALE_DIGITS} "
                "digits, which is the limit. Round them to decimals."
            )
