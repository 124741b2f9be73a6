"""A Monte Carlo simulation of a user's MDP, slot by slot. It uses no formula of the solvers."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from exact.core.errors import InputError
from exact.link.simulation import PIECES, Estimate, estimate, is_settled, piece_lengths
from exact.mdp.listing import Listing, given_policy, shown
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS


class MDPSimulation:
    """One run. `settled` is False if it was too short for the time over which the amounts are
    correlated, in which case the intervals are too narrow."""

    def __init__(self, listing: Listing, pieces: list[dict[str, float]]) -> None:
        self._listing = listing
        self._totals = {
            name: np.array([piece.get(name, 0.0) for piece in pieces])
            for name in (*listing.amounts, SLOTS)
        }
        self.slots = int(self._totals[SLOTS].sum())
        self.settled = all(is_settled(x, self._totals[SLOTS]) for x in self._totals.values())

    def mean(self, measure: object) -> Estimate:
        """The measure's `mean`, with a 95% confidence interval from `low` to `high`."""
        top, bottom = (
            np.sum([float(x) * self._totals[name] for name, x in weights.items()], axis=0)
            for weights in self._listing.measure(measure)
        )
        if not bottom.sum():
            raise InputError(f"In this run the denominator of {shown(measure)} was 0.")
        return estimate(top, bottom)

    def __repr__(self) -> str:
        means = (f"{name}={self.mean(name).mean:.4g}" for name in self._listing.amounts)
        return f"MDPSimulation({', '.join([f'slots={self.slots}', *means])})"


def simulate(mdp: MDP, policy: object, *, slots: int = 10**6, seed: int = 0) -> MDPSimulation:
    """Only the states that the run meets are listed, so there may be infinitely many."""
    listing, lengths = Listing(mdp, given_policy(policy)), piece_lengths(slots, seed)
    pieces = list(_run(listing, [*lengths[:PIECES], *lengths], np.random.default_rng(seed)))
    return MDPSimulation(listing, pieces[PIECES:])  # the first batch is a warm-up


def _run(listing: Listing, lengths: list[int], random: Any) -> Iterator[dict[str, float]]:
    @cache
    def draws(state: int) -> tuple[list[float], list[int]]:
        chances, situations = zip(*listing.drawn(state), strict=True)
        return list(map(float, accumulate(chances))), list(situations)

    @cache
    def outcomes(situation: int) -> tuple[list[float], list[int], list[dict[str, Any]]]:
        ways = [
            (x.chance * p, *rest) for x in listing.actions[situation] for p, *rest in x.outcomes
        ]
        chances, states, amounts = zip(*ways, strict=True)
        ends = [listing.numbers[state] for state in states]
        return list(map(float, accumulate(chances))), ends, list(amounts)

    state = 0
    for length in lengths:
        counts = Counter[tuple[int, int]]()
        for first, second in random.random((length, 2)).tolist():
            ladder, situations = draws(state)
            situation = situations[bisect_right(ladder, first)]
            ladder, ends, _ = outcomes(situation)
            state = ends[k := bisect_right(ladder, second)]
            counts[situation, k] += 1
        totals = {SLOTS: float(length)}
        for (situation, k), count in counts.items():
            for name, amount in outcomes(situation)[2][k].items():
                totals[name] = totals.get(name, 0.0) + count * float(amount)
        yield totals
