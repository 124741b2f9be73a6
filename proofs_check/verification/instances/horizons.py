"""The least cost of a few slots over all policies, by backward induction from the slot dynamics."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from math import inf
from typing import Any

from gmpy2 import mpq

import exact
from exact import Link
from proofs_check.kernel.language import variable
from proofs_check.lemmas import notation as paper
from proofs_check.verification.claim import Instance
from proofs_check.verification.evaluation import Values
from proofs_check.verification.instances.values import described
from symbolic import Order

SLOTS = 3
LEAST_COST = variable("V", indices=2)
_OUTAGE = Fraction(1, 10)


def variants(link: Link, budget: Fraction) -> Iterator[Instance]:
    """The link as it is, with an infinite buffer, and with outage too."""
    yield horizon(link, budget)
    yield horizon(link.with_buffer(inf), budget)
    eta = [*((1 - _OUTAGE) * x for x in link.eta), _OUTAGE]
    fading = Link(link.alpha, eta, [*link.power, inf], inf)
    yield horizon(fading, Fraction(exact.least_budget(fading).budget + 3 * fading.full_power) / 4)


def horizon(link: Link, budget: Fraction, order: Order = Order.SERVE_FIRST) -> Instance:
    """The solver's answer, against all policies of the link; if it drops first, with one more
    place in its buffer."""
    played = link.with_buffer(link.buffer + 1) if order is Order.DROP_FIRST else link
    best = exact.solve(link, budget)
    assert isinstance(best, exact.Optimum)
    top = int(min(max(t for t in best.thresholds or () if t != inf) + 2, link.buffer))
    last = best.relative_values(int(min(top + SLOTS, link.buffer)) + 1)
    meanings = {
        LEAST_COST: _least_cost(played, order, mpq(best.price), list(map(mpq, last))),
        paper.delay: mpq(best.delay),
        paper.beta: mpq(best.price),
        paper.p_max: mpq(budget),
        paper.K: top,
    }
    return Instance(described(played, budget=budget), Values(meanings))


def _least_cost(link: Link, order: Order, price: Any, last: list[Any]) -> Callable[[int, int], Any]:
    """`last` is the charge for the queue that is left when the slots are over."""
    alpha = mpq(link.alpha)
    states = [
        (mpq(eta), None if power == inf else price * mpq(power))
        for eta, power in zip(link.eta, link.power, strict=True)
    ]

    def drops(queue: int, arrived: int, sent: int) -> bool:
        return queue + arrived - (sent if order is Order.SERVE_FIRST else 0) > link.buffer

    def rest(slots: int, queue: int, arrived: int, sent: int) -> list[Any]:
        """The cost after this choice. There is none if it drops a packet, or the next slot may."""
        after = queue + arrived - sent
        if after < 0 or drops(queue, arrived, sent) or drops(after, 1, 1):
            return []
        return [least(slots, after)]

    def decided(slots: int, queue: int, arrived: int) -> Any:
        """The mean over the channel of the best choice, with that many slots to follow."""
        wait, sent = (rest(slots, queue, arrived, v) for v in (0, 1))
        return sum(
            eta * min(wait + [cost + x for x in sent if cost is not None]) for eta, cost in states
        )

    @cache
    def least(slots: int, queue: int) -> Any:
        if slots == 0:
            return last[queue]
        arrival, none = decided(slots - 1, queue, 1), decided(slots - 1, queue, 0)
        return queue / alpha + alpha * arrival + (1 - alpha) * none

    return least
