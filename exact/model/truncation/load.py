"""A model's capacity, stability and least budget, which follow from its sources and rates alone.

The *goodput* of a rate is the mean number of packets that it delivers. The *maximum-goodput policy*
always sends at the rate of the largest goodput, and the *capacity* is its mean goodput. The *floor*
is the least budget for an infinite buffer.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from exact.core.numbers import Extended, short_text
from exact.mdp.proof import P, Proof
from exact.mdp.questions import Vector
from exact.mdp.solver.linear import EXACT, Elimination, objects
from exact.mdp.table import Amount
from exact.model.model import Model
from exact.model.questions import Continued, Question
from exact.model.sources import Rows, occurring, stationary
from exact.results import Floor


class Offer(NamedTuple):
    rate: int
    goodput: Fraction
    power: Fraction


class Source:
    """The Markov chain of the arrivals or the channel. `numbers` has one for each value."""

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.values = occurring(rows)
        self.shares = stationary(rows) if len(rows) > 1 else list(rows[0])

    def mean(self, numbers: Sequence[Any]) -> Fraction:
        return sum((self.shares[j] * numbers[j] for j in self.values), Fraction(0))

    def relative_values(self, numbers: Sequence[Any]) -> list[Fraction]:
        """Solve the Poisson equation u(last) = E[number − mean + u(next)] for u."""
        if len(self.rows) == 1:
            return [Fraction(0)]
        mean, reference = self.mean(numbers), self.values[0]
        equations = [
            {j: (i == j) - p * (j != reference) for j, p in enumerate(row) if p or i == j}
            for i, row in enumerate(self.rows)
        ]
        ahead = (sum(row[j] * numbers[j] for j in self.values) - mean for row in self.rows)
        u, denominator = Elimination(equations, EXACT).solve(objects(ahead))
        return [Fraction(int(x), int(denominator)) for x in u]

    def least_run(self, numbers: Sequence[int]) -> Fraction:
        """The least mean that a run of any length can have: Karp's minimum cycle mean."""
        if len(self.rows) == 1:
            return Fraction(min(numbers[j] for j in self.values))
        sources = {j: [i for i in self.values if self.rows[i][j]] for j in self.values}
        totals, size = [dict.fromkeys(self.values, 0)], len(self.values)
        for _ in range(size):
            totals.append({j: numbers[j] + min(totals[-1][i] for i in sources[j]) for j in sources})
        return min(
            max(Fraction(totals[size][j] - totals[k][j], size - k) for k in range(size))
            for j in self.values
        )

    def largest_run(self, numbers: Sequence[int]) -> Fraction:
        return -self.least_run([-x for x in numbers])


class Load:
    """What follows from a model's sources and rates, whatever the queue does."""

    def __init__(self, model: Model) -> None:
        self.model, self.batches = model, range(model.largest_batch + 1)
        self.arrivals, self.channel = Source(model.arrival_rows), Source(model.channel_rows)
        self.offers = [
            [Offer(0, Fraction(0), Fraction(0))]
            + [
                Offer(s, s * (1 - error), Fraction(power))
                for s, (power, error) in enumerate(zip(powers, errors, strict=True), 1)
                if power != math.inf
            ]
            for powers, errors in zip(model.power, model.error, strict=True)
        ]
        self.max_goodput = [max(offers, key=lambda x: x.goodput) for offers in self.offers]
        self.rate = self.arrivals.mean(self.batches)
        self.capacity = self.channel.mean([x.goodput for x in self.max_goodput])
        useful = (x.rate for m in self.channel.values for x in self.offers[m] if x.goodput)
        self.step = math.gcd(*self.arrivals.values, *useful)
        """From empty, the queue length is always a multiple of this."""

    @cached_property
    def marginal_powers(self) -> list[tuple[Fraction, Fraction]]:
        """Each further piece of goodput, as (power per packet, goodput), cheapest first."""
        pieces = []
        for m in self.channel.values:
            now = self.offers[m][0]
            while better := [x for x in self.offers[m] if x.goodput > now.goodput]:
                cost, then = min(
                    ((x.power - now.power) / (x.goodput - now.goodput), x) for x in better
                )
                pieces.append((cost, self.channel.shares[m] * (then.goodput - now.goodput)))
                now = then
        return sorted(pieces)

    @cached_property
    def multiplier(self) -> Fraction:
        """The Lagrange multiplier θ of the throughput: the power that one more packet costs."""
        bought, cost = Fraction(0), Fraction(0)
        for cost, goodput in self.marginal_powers:
            if (bought := bought + goodput) > self.rate:
                return cost
        return cost + 1

    @cached_property
    def waste(self) -> list[dict[int, Fraction]]:
        """For each state and rate, the power that it spends in excess of the floor."""
        return [
            {x.rate: x.power - self.multiplier * x.goodput - least for x in offers}
            for offers, least in zip(self.offers, self._net_power(self.multiplier), strict=True)
        ]

    @cached_property
    def cheapest(self) -> list[list[int]]:
        """For each state, the rates that a policy at the floor may use."""
        return [[s for s, x in row.items() if not x] for row in self.waste]

    @cached_property
    def floor(self) -> Floor:
        """The least budget for an infinite buffer.

        A policy attains it unless some run of slots drains the queue even at the lowest of the
        cheapest rates. At a load equal to the capacity, only such a policy can be stable.
        """
        lowest = [rates[0] for rates in self.cheapest]
        attained = self.arrivals.least_run(self.batches) >= self.channel.largest_run(lowest)
        if self.rate > self.capacity or (self.rate == self.capacity and not attained):
            reason = (
                f"No budget is enough: the channel can deliver {short_text(self.capacity)} packets "
                f"a slot, which does not exceed the arrival rate {short_text(self.rate)}."
            )
            return Floor(budget=math.inf, attained=False, reason=reason)
        power, _ = self.power_bound(self.multiplier)
        if attained:
            return Floor.attained_at(power, None)
        reason = f"The budget must exceed {short_text(power)}, where the delay becomes infinite."
        return Floor(budget=power, attained=False, reason=reason)

    def reaches(self, budget: Extended) -> bool:
        """Whether some policy keeps an infinite queue stable within the budget."""
        return budget > self.floor.budget or (budget == self.floor.budget and self.floor.attained)

    def can_be_bounded(self, budget: Fraction | None) -> bool:
        """Whether the rates that never fail keep up with every run of arrivals."""
        sure = [[x.rate for x in offers if x.goodput == x.rate] for offers in self.offers]
        if budget == self.floor.budget:
            sure = [[s for s in x if s in y] for x, y in zip(sure, self.cheapest, strict=True)]
        most = [max(rates, default=0) for rates in sure]
        return self.arrivals.largest_run(self.batches) <= self.channel.least_run(most)

    @property
    def can_lose(self) -> bool:
        """Whether some policy can lose a packet, although it must make room where it can."""
        model, largest = self.model, self.arrivals.values[-1]
        short = any(self.offers[m][-1].rate < largest for m in self.channel.values)
        return model.buffer < math.inf and (short or any(map(any, model.error)))

    def relative_values(self, by_batch: Sequence[Any], by_state: Sequence[Any]) -> list[Fraction]:
        """The relative values of a cost by batch plus a cost by channel state, for each pair."""
        parts = self.arrivals.relative_values(by_batch), self.channel.relative_values(by_state)
        return [x + y for x, y in product(*parts)]

    def power_bound(self, multiplier: Fraction) -> tuple[Fraction, Vector]:
        """A lower bound on the power of every stable policy, and the relative values that prove it.

        Any Lagrange `multiplier` θ gives a bound, and the relative values are h = θ·q + u.
        """
        net = self._net_power(multiplier)
        u = self.relative_values([multiplier * a for a in self.batches], net)
        (*listed, slope), denominator = Amount.of([*u, multiplier])
        h = Vector(Continued(listed, [slope] * len(listed), 0), denominator)
        return multiplier * self.rate + self.channel.mean(net), h

    def cheapest_proof(self, question: Question, at_floor: Proof[P]) -> Proof[P]:
        """Turn an optimum at the floor into the proof that no policy needs less power."""
        floor, h = self.power_bound(self.multiplier)
        if not at_floor.exact:  # its delay shows that it is stable
            question = Question.of("power", **{"delay": at_floor.value, **dict(question.limits)})
        return replace(
            at_floor,
            question=question,
            lower=floor,
            upper=floor if at_floor.attained else None,
            multipliers={name: 0 for name, _ in question.limits},
            relative_values=h,
        )

    def refusal(self, budget: Fraction, max_loss: Fraction) -> Proof[Any]:
        """The proof of a lower bound on the power, for a budget that the floor rules out."""
        multiplier, excess = self.multiplier, self.rate - self.capacity
        if excess > 0:  # then the bound passes any budget
            multiplier += math.ceil(budget / excess)
        lower, h = self.power_bound(multiplier)
        return Proof(Question.of("power", loss=max_loss), lower, {"loss": 0}, h, None, {})

    def _net_power(self, multiplier: Fraction) -> list[Fraction]:
        return [min(x.power - multiplier * x.goodput for x in offers) for offers in self.offers]


def longest_that_fits(model: Model, wanted: int, step: int) -> int:
    """The largest multiple of `step`, up to `wanted`, that is within the limits as a buffer."""
    buffers = range(step, wanted + 1, step)
    if model.with_buffer(wanted)._fits:
        return wanted
    return step * bisect(buffers, False, key=lambda size: not model.with_buffer(size)._fits)
