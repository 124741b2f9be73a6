"""The walk from vertex to vertex along the frontier, in exact arithmetic.

It starts with all thresholds 0, and each step raises one threshold by one. The step's price is the
delay that it adds per unit of power that it saves. The walk takes the step of least price, and in
a tie that of the last state. The result does not depend on where a search joins the walk; a good
guess only saves time.
"""

from functools import cached_property, reduce
from typing import NamedTuple

from gmpy2 import mpq

from exact.core.limits import WorkLimit
from exact.link.solver.closed_forms import (
    Candidate,
    Levels,
    Shortfall,
    SortedLink,
    candidate,
    marginal_values,
)


class Margin(NamedTuple):
    """What state m gains by sending at q + a = j: z_j − β g_m, as `delay` + β·`power`.

    Only signs and ratios matter, so margins are scaled to avoid reducing long fractions.
    """

    state: int
    delay: mpq
    power: mpq

    def at(self, price: mpq) -> mpq:
        return self.delay * price.denominator + price.numerator * self.power

    @property
    def price(self) -> mpq:
        """The price at which the margin is 0."""
        return -self.delay / self.power

    def before(self, other: "Margin") -> bool:
        """Whether the walk raises this state first. Both margins must fall with the price."""
        ours, theirs = self.delay * other.power, other.delay * self.power
        return bool(ours > theirs or (ours == theirs and self.state > other.state))


class WalkStep(NamedTuple):
    """Two neighbouring vertices, which differ in the threshold of `state`.

    `tied` counts the states that are indifferent at this price. `ends_tie` says that the next step
    has a higher price.
    """

    before: Candidate
    after: Candidate
    state: int
    price: mpq
    tied: int
    ends_tie: bool


class Position:
    """A policy, with the margins that say at which prices it is optimal."""

    def __init__(self, link: SortedLink, levels: Levels) -> None:
        self.link = link
        self.policy = candidate(link, levels)

    @property
    def bits(self) -> int:
        """The length of this policy's exact numbers."""
        return int(self.policy.total.numerator.bit_length())

    @cached_property
    def margins(self) -> tuple[list[Margin], list[Margin]]:
        """Each state's margin at the last q + a where it waits, and at the first where it sends.

        The policy is optimal if the former are at most 0 and the latter at least 0.
        """
        link, levels = self.link, self.policy.levels
        unit = self.policy.total.numerator * self.policy.total.denominator
        by_delay, by_power = (
            marginal_values(link, self.policy, *x) for x in ((unit, 0), (0, unit))
        )
        z = {j: (by_delay(j), by_power(j)) for j in {t + up for t in levels for up in (0, 1)} if j}

        def margin(m: int, j: int) -> Margin:
            return Margin(m, z[j][0], z[j][1] - unit * link.extra_cost[m])

        silent = [margin(m, t) for m, t in enumerate(levels) if t > 0]
        sending = [margin(m, t + 1) for m, t in enumerate(levels) if t < link.buffer]
        return silent, sending

    def moved(self, states: list[int], by: int) -> "Position":
        levels = tuple(t + by * (m in states) for m, t in enumerate(self.policy.levels))
        return Position(self.link, levels)

    def improved(self, price: mpq) -> "Position | None":
        """One round of policy iteration, or None if this is a vertex and optimal at `price`."""
        silent, sending = ([(x.state, x.at(price)) for x in side] for side in self.margins)
        if early := [m for m, gain in sending if gain < 0 and self.link.extra_cost[m]]:
            return self.moved(early, +1)
        if late := [m for m, gain in silent if gain > 0]:
            return self.moved(late, -1)
        raised, waiting = ([m for m, gain in side if gain == 0] for side in (silent, sending))
        if raised and waiting and min(raised) < max(waiting):
            return self.moved(raised, -1)  # optimal, but the walk breaks the tie the other way
        return None

    def forward(self) -> "tuple[WalkStep, Position] | None":
        """The next step of the walk, or None at the last vertex."""
        falling = [x for x in self.margins[1] if x.power < 0]
        if not falling:
            return None
        first = reduce(lambda x, y: x if x.before(y) else y, falling)
        state, price, after = first.state, first.price, self.moved([first.state], +1)
        raised, waiting = map(len, self.indifferent_states(price))
        return WalkStep(
            self.policy, after.policy, state, price, raised + waiting, waiting == 1
        ), after

    def back(self) -> "tuple[WalkStep, Position]":
        """The step that reached this vertex, which must not be the first."""
        falling = [x for x in self.margins[0] if x.power < 0]
        last = reduce(lambda x, y: y if x.before(y) else x, falling)
        state, price, before = last.state, last.price, self.moved([last.state], -1)
        raised, waiting = map(len, self.indifferent_states(price))
        return WalkStep(
            before.policy, self.policy, state, price, raised + waiting, waiting == 0
        ), before

    def indifferent_states(self, price: mpq) -> tuple[list[int], list[int]]:
        """The states whose threshold could as well be one lower, and those where one higher."""
        silent, sending = ([x.state for x in side if x.at(price) == 0] for side in self.margins)
        return silent, sending


def optimal_at(position: Position, price: mpq, work: WorkLimit) -> Position:
    """A vertex that is optimal at `price`, by exact policy iteration from `position`."""
    while better := position.improved(price):
        position = better
        work.spend(position.bits)
    return position


def walk_to_target(
    position: Position, price: mpq, shortfall: Shortfall, moves: int, work: WorkLimit
) -> WalkStep | Candidate | None:
    """The step on which the target is met, or else the last vertex.

    `position` is thought to be optimal at `price`. The result is None if that guess is so poor
    that `moves` moves are not enough.
    """
    while moves >= 0 and (better := position.improved(price)):
        position, moves = better, moves - 1
        work.spend(position.bits)
    for _ in range(moves + 1):
        found = position.back() if shortfall(position.policy) <= 1 else position.forward()
        if found is None:
            return position.policy
        step, position = found
        if shortfall(step.after) <= 1 < shortfall(step.before):
            return step
        work.spend(position.bits)
    return None
