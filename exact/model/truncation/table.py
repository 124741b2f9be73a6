"""A model truncated at a queue length n. The packets beyond n leave it, and are charged for.

Charging too little for that overflow makes the truncation a relaxation, which gives the lower
bound. Charging more than those packets can cost under the maximum-goodput policy gives a policy for
the whole buffer, and so the upper bound. Each charge also says how a certificate continues its
relative values beyond n. Nothing here has to be trusted, since the certificate checker decides
whether the truncation was long enough.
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


class Truncation(ModelTable):
    """The table of the model with a buffer of `level` packets, and with two further amounts.

    If k packets overflow, they count as the amount "lost". They also add slope(z)·k + curvature·k²
    to the amount "backlog", where z is the state of the sources. That is more than they would add
    to the queues of later slots. The amount "strays" is a penalty for leaving the maximum-goodput
    policy when more than `level` packets wait.
    """

    def __init__(self, load: Load, level: int) -> None:
        self.load, self.level = load, level
        super().__init__(load.model.with_buffer(level), make_room=False)
        self.margin = level // 8
        """How much the high charge exaggerates. It must outgrow the relative values below it."""
        spare = load.capacity - load.rate
        self.curvature = math.ceil(1 / spare) if spare else 0
        u = load.relative_values(load.batches, [-x.goodput for x in load.max_goodput])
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
        """The question with the low charge, whose answer is a lower bound.

        A packet that overflows counts as delivered, at the power that it costs at the least budget.
        """
        return _charged(
            question, {"lost": {"queue": 1, "delivered": 1, "power": self.load.multiplier}}
        )

    def high(self, question: Question) -> Question:
        """The question with the high charge, whose answer is an upper bound."""
        largest_power = math.ceil(self.margin * self.load.marginal_powers[-1][0])
        lost = {"queue": 1, "delivered": 1, "power": largest_power}
        lost["lost"] = self.margin if self.load.can_lose else 0
        strays = {"queue": 2 * self.slopes.max(), "power": 2 * largest_power}
        return _charged(question, {"lost": lost, "backlog": {"queue": 1}, "strays": strays})

    def continued(self, h: Vector, cost: Means) -> Vector:
        """Extend the relative values `h` beyond the truncation, as the charges in `cost` imply."""
        backlog = mpq(cost.get("backlog", 0))
        each = mpq(cost.get("lost", 0)) - mpq(cost.get("queue", 0))  # the checker counts the queue
        common = lcm(h.denominator, each.denominator, backlog.denominator)
        tail = [*(each + backlog * x for x in self.slopes), backlog * self.curvature]
        *slopes, curvature = (int(x * common) for x in tail)
        factor = common // h.denominator
        return Vector(Continued([x * factor for x in h.numerators], slopes, curvature), common)

    @contextmanager
    def from_long_queues(self) -> Iterator[None]:
        """Count the longest queues as starts too, since an overflow returns to them."""
        empty, lengths = self.starts, np.arange(self.size) // len(self.slopes)
        high = (lengths > self.level - self.model.rates) & (lengths % self.load.step == 0)
        self.starts = np.union1d(empty, np.flatnonzero(high))
        try:
            yield
        finally:
            self.starts = empty

    def extended(self, policy: RatePolicy, max_goodput: bool) -> RatePolicy:
        """Turn a policy for the truncation into one for the model itself.

        Beyond the truncation it follows the maximum-goodput policy if `max_goodput` is set, and
        else repeats its last action. Its rows end where they all stop changing.
        """
        rows = {
            line: (*row, self.load.max_goodput[line[1]].rate if max_goodput else row[-1])
            for line, row in policy.cells.items()
        }
        changes = (x for row in rows.values() for x in range(1, len(row)) if row[x] != row[x - 1])
        length = max(changes, default=0) + 1
        return RatePolicy(self.load.model, {line: row[:length] for line, row in rows.items()})

    def from_shorter(self, shorter: "Truncation", pairs: Array) -> Array:
        """Guess the policy of a `shorter` truncation, and then maximum goodput."""
        kept = len(pairs) // shorter.shape[0] * (3 * shorter.level // 4)
        return np.concatenate([pairs[:kept], self.guess[kept:]])


def _charged(question: Question, charges: dict[str, dict[str, Any]]) -> Question:
    """Add the truncation's amounts to each measure, as multiples of the model's own amounts."""

    def weights(given: Means) -> Means:
        return {**given} | {
            name: sum(mpq(x) * mpq(given.get(amount, 0)) for amount, x in parts.items())
            for name, parts in charges.items()
        }

    ratios = {name: Ratio(*map(weights, ratio)) for name, ratio in question.ratios.items()}
    return replace(question, ratios=ratios)
