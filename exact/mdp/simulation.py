"""A Monte Carlo simulation of a user's MDP, slot by slot. It uses no formula of the solvers."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from exact.core.errors import InputError
from exact.core.runs import SideBySide, measured_pieces, weighted_counts
from exact.link.simulation import Estimate, estimate, generator, is_settled, piece_lengths
from exact.mdp.listing import Listing
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS
from exact.mdp.reading import shown
from exact.mixture import parts_of

Totals: TypeAlias = dict[str, float]


class MDPSimulation:
    """The estimates from a simulation. `settled` is False if it was too short for the time over
    which the amounts are correlated, in which case the intervals are too narrow."""

    def __init__(self, listing: Listing, pieces: list[Totals], long_run: list[Totals]) -> None:
        def by_name(run: list[Totals]) -> dict[str, Any]:
            names = (*listing.amounts, SLOTS)
            return {name: np.array([piece.get(name, 0.0) for piece in run]) for name in names}

        self._listing, self._totals, long = listing, by_name(pieces), by_name(long_run)
        self.slots = round(self._totals[SLOTS].sum())
        self.settled = all(is_settled(x, long[SLOTS]) for x in long.values())

    def mean(self, measure: object) -> Estimate:
        """The measure's `mean`, with a 95% confidence interval from `low` to `high`."""
        never = 0 * self._totals[SLOTS]
        top, bottom = (
            np.sum([float(x) * self._totals.get(name, never) for name, x in weights.items()], 0)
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
    lengths, random = piece_lengths(slots), generator(seed)
    walks = [
        (p, _Walk(Listing(mdp, part, by_outcome=True), random)) for p, part in parts_of(policy)
    ]
    pieces = measured_pieces(SideBySide[Any](walks, weighted_counts), lengths)
    listing = walks[0][1].listing
    listing.amounts |= {name: None for _, walk in walks for name in walk.listing.amounts}
    return MDPSimulation(listing, *pieces)


class _Walk:
    def __init__(self, listing: Listing, random: np.random.Generator) -> None:
        self.listing, self.random, self.state = listing, random, 0
        self.draws, self.outcomes = cache(self._draws), cache(self._outcomes)

    def restart(self) -> None:
        self.state = 0

    def position(self) -> int:
        return self.state

    def run(self, slots: int) -> Totals:
        draws, outcomes, state = self.draws, self.outcomes, self.state
        counts = Counter[tuple[int, int]]()
        for first, second in self.random.random((slots, 2)).tolist():
            ladder, situations = draws(state)
            situation = situations[bisect_right(ladder, first)]
            ladder, ends, _ = outcomes(situation)
            state = ends[k := bisect_right(ladder, second)]
            counts[situation, k] += 1
        self.state, totals = state, {SLOTS: float(slots)}
        for (situation, k), count in counts.items():
            for name, amount in outcomes(situation)[2][k].items():
                totals[name] = totals.get(name, 0.0) + count * float(amount)
        return totals

    def _draws(self, state: int) -> tuple[list[float], list[int]]:
        chances, situations = zip(*self.listing.drawn(state), strict=True)
        return list(map(float, accumulate(chances))), list(situations)

    def _outcomes(self, situation: int) -> tuple[list[float], Sequence[int], list[Any]]:
        actions = self.listing.actions[situation]
        chances, ends = zip(*((x.chance * p, end) for x in actions for p, end in x), strict=True)
        amounts = [added for action in actions for added in action.amounts]
        return list(map(float, accumulate(chances))), ends, amounts
