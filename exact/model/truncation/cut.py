"""A model cut at a queue length n: the packets that pass n leave it, and are charged for that.

A low charge makes the cut a relaxation, which gives the lower bound. A high one covers all that the
packets can go on to cost under the top rule, which gives the upper bound. Each charge is the tail
with which a certificate continues its relative values. Nothing here needs trust: the certificate
checker decides whether the cut was long enough.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import lcm, mpq

from exact.mdp.questions import Means, Question, Ratio, Vector
from exact.mdp.table import Amount, Array
from exact.model.policy import RatePolicy
from exact.model.questions import Continued
from exact.model.table import ModelTable
from exact.model.truncation.load import Load


class Cut(ModelTable):
    """The k packets that pass n are the amount "lost". They add the amount "backlog",
    slope(z)·k + curvature·k², which exceeds what they add to the queues of later slots. The
    amount "strays" keeps the upper bound's policy to the top rule once more than n wait."""

    def __init__(self, load: Load, level: int) -> None:
        self.load, self.level = load, level
        super().__init__(load.model.with_buffer(level), make_room=False)
        self.margin = level // 8
        """A tail has to be steeper than the values below it, so a longer cut has more to spare."""
        spare = load.capacity - load.rate
        self.curvature = math.ceil(1 / spare) if spare else 0
        u = load.relative_values(load.batches, [-x.goodput for x in load.top])
        steepest = self.margin * level - min(u)
        self.slopes = np.array([round(2 * self.curvature * (x + steepest)) for x in u], object)
        k, slopes = self.overflow.astype(object), self.slopes[self.outcomes.columns % len(u)]
        backlog = self.outcomes.mean(k * (slopes + self.curvature * k))
        waiting = self.owners // math.prod(self.shape[1:])
        strays = (waiting > level) & (self.guess[self.owners] != np.arange(len(self.owners)))
        self.of_pair = {
            **self.of_pair,
            "backlog": Amount(backlog, self.outcomes.scale),
            "strays": Amount((strays * (self.model.largest_batch + 1)).astype(object), 1),
        }

    def low(self, question: Question) -> Question:
        """A packet that passes n counts as delivered, at the power that it needs at the floor."""
        return _charged(question, {"lost": {"queue": 1, "delivered": 1, "power": self.load.worth}})

    def high(self, question: Question) -> Question:
        dearest = math.ceil(self.margin * self.load.marginal_powers[-1][0])
        lost = {"queue": 1, "delivered": 1, "power": dearest}
        lost["lost"] = self.margin if self.load.can_lose else 0
        strays = {"queue": 2 * self.slopes.max(), "power": 2 * dearest}
        return _charged(question, {"lost": lost, "backlog": {"queue": 1}, "strays": strays})

    def continued(self, h: Vector, cost: Means) -> Vector:
        """The cut's relative values for a cost, with the tail that its charges stand for."""
        backlog = mpq(cost.get("backlog", 0))
        each = mpq(cost.get("lost", 0)) - mpq(cost.get("queue", 0))  # the checker counts the queue
        common = lcm(h.denominator, each.denominator, backlog.denominator)
        tail = [*(each + backlog * x for x in self.slopes), backlog * self.curvature]
        *slopes, curvature = (int(x * common) for x in tail)
        factor = common // h.denominator
        return Vector(Continued([x * factor for x in h.numerators], slopes, curvature), common)

    @contextmanager
    def from_long_queues(self) -> Iterator[None]:
        """Start also from the longest queues, to which one that has passed n may come back."""
        empty, lengths = self.starts, np.arange(self.size) // len(self.slopes)
        high = (lengths > self.level - self.model.rates) & (lengths % self.load.step == 0)
        self.starts = np.union1d(empty, np.flatnonzero(high))
        try:
            yield
        finally:
            self.starts = empty

    def extended(self, policy: RatePolicy, top_rule: bool) -> RatePolicy:
        """The cut's policy on the model itself. Its rows end where they all stop changing."""
        rows = {
            line: (*row, self.load.top[line[1]].rate if top_rule else row[-1])
            for line, row in policy.cells.items()
        }
        changes = (x for row in rows.values() for x in range(1, len(row)) if row[x] != row[x - 1])
        length = max(changes, default=0) + 1
        return RatePolicy(self.load.model, {line: row[:length] for line, row in rows.items()})

    def from_shorter(self, shorter: "Cut", pairs: Array) -> Array:
        """A shorter cut's policy, where that is far from its end, and then the top rule."""
        kept = len(pairs) // shorter.shape[0] * (3 * shorter.level // 4)
        return np.concatenate([pairs[:kept], self.guess[kept:]])


def _charged(question: Question, charges: dict[str, dict[str, Any]]) -> Question:
    """The question, where each of the cut's own amounts weighs as much as these of the model."""

    def weights(given: Means) -> Means:
        return {**given} | {
            name: sum(mpq(x) * mpq(given.get(amount, 0)) for amount, x in parts.items())
            for name, parts in charges.items()
        }

    ratios = {name: Ratio(*map(weights, ratio)) for name, ratio in question.ratios.items()}
    return replace(question, ratios=ratios)
