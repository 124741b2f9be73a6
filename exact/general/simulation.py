"""A Monte Carlo simulation of a model, slot by slot. It uses no formula of the solvers."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

from exact.general.model import Model
from exact.general.policy import RatePolicy, as_choice, checked_policy
from exact.general.sources import Rows
from exact.link.simulation import Simulation, Totals, measure

if TYPE_CHECKING:
    from numpy.random import Generator


def simulate(model: Model, policy: object, *, slots: int = 10**6, seed: int = 0) -> Simulation:
    """The policy is as for `evaluate`, and the loss is a share of the packets offered."""
    checked = checked_policy(model, policy)
    dearest = max(power for row in model.power for power in row if power != math.inf)
    return measure(lambda random: _Queue(checked, random).run, dearest, slots, seed)


class _Queue:
    """The five steps of a slot, as docs/models.md words them."""

    def __init__(self, policy: RatePolicy, random: "Generator") -> None:
        self.model = model = policy.model
        self.random, self.queue = random, 0
        self.batch, self.state = (
            _settled(rows, random) for rows in (model.arrival_rows, model.channel_rows)
        )
        self.batches = [_ladder(row) for row in model.arrival_rows]
        self.channel = [_ladder(row) for row in model.channel_rows]
        self.rates = {
            line: [(list(choice), _ladder(choice.values())) for choice in map(as_choice, row)]
            for line, row in policy.cells.items()
        }
        self.power = [[0.0, *map(float, row)] for row in model.power]
        self.error = [[0.0, *map(float, row)] for row in model.error]

    def run(self, slots: int) -> Totals:
        q, a, m, buffer = self.queue, self.batch, self.state, self.model.buffer
        seen, remembered = self.model.markov_arrivals, self.model.markov_channel
        queued = delivered = lost = offered = 0
        energy = 0.0
        for arrival, fading, coin, noise in self.random.random((slots, 4)).tolist():
            a = bisect_right(self.batches[a * seen], arrival)
            m = bisect_right(self.channel[m * remembered], fading)
            rates, ladder = self.rates[a * seen, m][q + a]
            rate = rates[bisect_right(ladder, coin)]
            energy += self.power[m][rate]
            sent = 0 if noise < self.error[m][rate] else rate
            left = q + a - sent
            q = min(left, buffer)
            queued, delivered = queued + q, delivered + sent
            lost, offered = lost + left - q, offered + a
        self.queue, self.batch, self.state = q, a, m
        return Totals(queued, delivered, energy, lost, offered)


def _ladder(chances: Iterable[Fraction]) -> list[float]:
    """The running totals, which end at exactly 1."""
    return [float(total) for total in accumulate(chances)]


def _settled(rows: Rows, random: "Generator") -> int:
    """A draw from a source's steady state, which a high power of its lazy chain gives."""
    import numpy as np

    if len(rows) == 1:
        return 0
    chain = (np.array(rows, float) + np.eye(len(rows))) / 2
    for _ in range(64):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    return int(random.choice(len(rows), p=chain[0]))
