"""A user's MDP as a table for the fast solver, and as a linear program for the simplex.

A discount γ is a restart: with probability 1 − γ a slot ends in the start, whatever was chosen.
The long-run mean of an amount is then 1 − γ times its discounted total from the start.
"""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from gmpy2 import mpq

from exact.core.errors import InputError, LimitError
from exact.core.numbers import to_fraction
from exact.mdp.listing import Listing
from exact.mdp.questions import SLOTS, Ratio
from exact.mdp.reading import Distribution, common_multiple, shown
from exact.mdp.table import Amount, Array, Sparse, Table, TablePolicy

if TYPE_CHECKING:
    from exact.mdp.program import Balance

MAX_TABLE_DIGITS = 500_000_000
LEAST_DIGITS = 50  # the memory of a short number is that of so many digits


class ProcessTable(Table):
    """A user's MDP as a table. Situations go by number, and actions by position in `choices`."""

    def __init__(self, listing: Listing, discount: Fraction | None = None) -> None:
        self.listing, self.discount = listing, discount
        self.user = listing
        """The listing of the user's own MDP, which knows the amounts that a measure may name."""
        actions = [action for choices in listing.actions for action in choices]
        draws = [listing.draws[i] for i in range(len(listing.states))]
        self._digits = 0.0
        counts = list(map(len, listing.actions))
        super().__init__(
            draws=[self._matrix(draws, len(counts))],
            situations=range(len(counts)),
            owners=np.repeat(np.arange(len(counts)), counts),
            actions=np.array([k for count in counts for k in range(count)]),
            outcomes=self._matrix(actions, len(draws), discount),
            of_pair=self._means(actions),
            of_state={},
            starts=np.array([0]),
        )

    def measure(self, measure: object) -> Ratio:
        return self._held(self.listing.measure(measure, 1 - (self.discount or 0)))

    def _held(self, ratio: Ratio) -> Ratio:
        """The measure without the amounts of states that the table leaves out, which are 0."""
        top, bottom = (
            {x: w for x, w in y.items() if x == SLOTS or x in self.of_pair} for y in ratio
        )
        if not bottom:
            raise InputError(f"The denominator {shown(*ratio.bottom)} is always 0 here.")
        return Ratio(top or {SLOTS: 0}, bottom)

    def place(self, pair: int) -> str:
        u = self.owners[pair]
        action = self.listing.actions[u][self.actions[pair]]
        return self.listing.place(self.listing.situations[u], action.name)

    def policy(self, policy: TablePolicy) -> dict[Hashable, dict[Hashable, Fraction]]:
        """A policy in the user's own names."""
        rows, certain = self.listing.actions, Fraction(1)
        taken = zip(rows, self.actions[policy.pairs].tolist(), strict=True)
        named = [{row[k].name: certain} for row, k in taken]
        for u, choice in policy.mixed.items():
            named[u] = {rows[u][self.actions[pair]].name: p for pair, p in choice.items()}
        return self.listing.by_situation(named)

    @property
    def coefficients(self) -> int:
        """Estimate the number of coefficients in the linear program."""
        return len(self.outcomes.columns) + len(self.draws[0].columns) + 3 * len(self.owners)

    def balance(self) -> "Balance":
        """Build the balance equations from the listing, independently of the solver's arrays."""
        from exact.mdp.program import Balance

        def plain(row: Distribution) -> list[tuple[Fraction, int]]:
            return [(to_fraction(p), end) for p, end in row]

        going, restart = 1 if self.discount is None else self.discount, Distribution((1,), 1, [0])
        outcomes = {}
        for u, actions in enumerate(self.listing.actions):
            for k, action in enumerate(actions):
                means = {x: to_fraction(mpq(y, action.scale)) for x, y in action.totals.items()}
                ends = Distribution.mixed([(going, action), (1 - going, restart)])
                outcomes[u, k] = [(p, end, means) for p, end in plain(ends)]
        draws = {i: plain(row) for i, row in sorted(self.listing.draws.items())}
        return Balance(draws, outcomes, self.listing.amounts)

    def _matrix(
        self, rows: Sequence[Distribution], width: int, discount: Fraction | None = None
    ) -> Sparse:
        factors, scale = _factors(rows)
        counts = np.array([len(row.ends) for row in rows])
        self._require_room(counts.sum(), scale * (discount or 1).denominator)
        numbers = np.arange(len(rows)).repeat(counts)
        ends = np.fromiter(chain.from_iterable([row.ends for row in rows]), int)
        weights = np.fromiter(chain.from_iterable([row.weights for row in rows]), object)
        factors *= 1 if discount is None else discount.numerator
        if (factors != 1).any():
            weights *= factors[numbers]
        if discount is not None:
            lasts, restart = counts.cumsum(), (discount.denominator - discount.numerator) * scale
            weights, scale = np.insert(weights, lasts, restart), scale * discount.denominator
            numbers, ends = np.insert(numbers, lasts, range(len(rows))), np.insert(ends, lasts, 0)
        return Sparse.of(numbers, ends, _reduced(weights, scale), width)

    def _means(self, actions: Sequence[Distribution]) -> dict[str, Amount]:
        (factors, scale), means = _factors(actions), {}
        for name in self.listing.amounts:
            totals = [action.totals.get(name, 0) for action in actions]
            unit = common_multiple({x.denominator for x in totals})
            self._require_room(len(totals), max(scale * unit, int(max(map(abs, totals)))))
            whole = np.fromiter((int(x * unit) for x in totals), object)
            means[name] = _reduced(whole * factors, scale * unit)
        return means

    def _require_room(self, numbers: int, size: int) -> None:
        """Count so many numbers of about this size against the limit."""
        self._digits += numbers * max(math.log10(size), LEAST_DIGITS)
        if self._digits > MAX_TABLE_DIGITS:
            raise LimitError(
                "Over their common denominators, the numbers of this MDP have more than "
                f"{MAX_TABLE_DIGITS} digits in all, which is the limit. Round them to decimals, "
                "or use fewer amounts."
            )


def _factors(rows: Sequence[Distribution]) -> tuple[Array, int]:
    """What brings each row to the common denominator, and that denominator."""
    scales = [row.scale for row in rows]
    common = common_multiple(set(scales))
    factors = {scale: common // scale for scale in set(scales)}
    return np.fromiter(map(factors.__getitem__, scales), object), common


def _reduced(numbers: Array, scale: int) -> Amount:
    divisor = math.gcd(scale, *numbers.tolist())
    return Amount(numbers // divisor if divisor > 1 else numbers, scale // divisor)
