"""A Monte Carlo simulation of a model, slot by slot. It uses no formula of the solvers."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from typing import TYPE_CHECKING

from exact.core.quantiles import LEVELS
from exact.link.simulation import Simulation, Totals, measure, require_room
from exact.mixture import parts_of
from exact.model.model import Model
from exact.model.policy import RatePolicy, as_choice, checked_policy
from exact.model.sources import Rows

if TYPE_CHECKING:
    from numpy.random import Generator


def simulate(
    model: Model, policy: object, *, slots: int, seed: int, levels: Iterable[object] = LEVELS
) -> Simulation:
    """The policy is as for `evaluate`, and the loss is a share of the packets offered."""
    parts = [(p, partial(_Queue, checked_policy(model, part))) for p, part in parts_of(policy)]
    return measure(parts, model._largest_power, slots, seed, levels)


class _Queue:
    """The five steps of a slot, as docs/models.md words them."""

    def __init__(self, policy: RatePolicy, random: "Generator") -> None:
        self.model = model = policy.model
        self.policy, self.random, self.now = policy, random, 0
        self.waiting: deque[int] = deque()  # arrival times, oldest first
        self.steady = [_steady_state(rows) for rows in (model.arrival_rows, model.channel_rows)]
        self.batches = [_ladder(row) for row in model.arrival_rows]
        self.channel = [_ladder(row) for row in model.channel_rows]
        self.rates = lru_cache(10**5)(self._rates)
        self.power = [[0.0, *map(float, row)] for row in model.power]
        self.error = [[0.0, *map(float, row)] for row in model.error]

    def restart(self) -> None:
        self.waiting.clear()
        self.batch, self.state = (
            int(self.random.choice(len(p), p=p)) if len(p) > 1 else 0 for p in self.steady
        )

    def position(self) -> tuple[int, int, int]:
        batch = self.batch * self.model.markov_arrivals
        return len(self.waiting), batch, self.state * self.model.markov_channel

    def run(self, slots: int) -> Totals:
        waiting, a, m, buffer = self.waiting, self.batch, self.state, self.model.buffer
        seen, remembered = self.model.markov_arrivals, self.model.markov_channel
        queued = lost = offered = 0
        energy, waits, draws = 0.0, Counter[int](), self.random.random((slots, 4)).tolist()
        for now, (arrival, fading, coin, noise) in enumerate(draws, self.now):
            a = bisect_right(self.batches[a * seen], arrival)
            m = bisect_right(self.channel[m * remembered], fading)
            if a:
                waiting.extend([now] * a)
                require_room(waiting)
            rates, ladder = self.rates(len(waiting), a * seen, m)
            rate = rates[bisect_right(ladder, coin)]
            energy += self.power[m][rate]
            if rate and noise >= self.error[m][rate]:
                for _ in range(rate):
                    waits[now - waiting.popleft()] += 1
            while len(waiting) > buffer:
                waiting.pop()
                lost += 1
            queued, offered = queued + len(waiting), offered + a
        self.now, self.batch, self.state = self.now + slots, a, m
        return Totals(queued, waits.total(), energy, lost, offered, waits)

    def _rates(self, waiting: int, batch: int, m: int) -> tuple[list[int], list[float]]:
        choice = as_choice(self.policy._at(waiting, (batch, m)))
        return list(choice), _ladder(choice.values())


def _ladder(chances: Iterable[Fraction]) -> list[float]:
    """The running totals, which end at exactly 1."""
    return [float(total) for total in accumulate(chances)]


def _steady_state(rows: Rows) -> list[float]:
    """A source's steady state, which a high power of its lazy chain gives."""
    import numpy as np

    if len(rows) == 1:
        return [1.0]
    chain = (np.array(rows, float) + np.eye(len(rows))) / 2
    for _ in range(64):
        chain = chain @ chain
        chain /= chain.sum(axis=1, keepdims=True)
    return list(chain[0])
