"""The exact long-run means of any policy, from an empty queue."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpq

from exact.core.numbers import to_fraction
from exact.general.answers import ModelPerformance
from exact.general.policy import RatePolicy
from exact.general.questions import Choice, ratio
from exact.general.sources import Rows
from exact.mdp.arrays import Array, Layout, total
from exact.mdp.chain import Arithmetic, Chain
from exact.mdp.linear import EXACT, eliminate, objects
from exact.mdp.mixing import Shares, mixed_means


def chain_of(arithmetic: Arithmetic, policy: RatePolicy) -> Chain:
    shape = arithmetic.arrays.layout.shape
    rates, choices = np.zeros(shape, int), dict[int, Choice]()
    for (batch, m), row in policy.cells.items():
        for x, cell in enumerate(row):
            if isinstance(cell, int):
                rates[x, batch, m] = cell
            else:
                choices[int(np.ravel_multi_index((x, batch, m), shape))] = cell
                rates[x, batch, m] = min(cell)
    return Chain.of(arithmetic, choices, rates.ravel())


def _start(layout: Layout) -> Array:
    """Whole numbers in proportion to the first state's distribution: an empty queue, with both
    sources in their steady state."""
    sources = np.outer(_steady(layout.model.arrival_rows), _steady(layout.model.channel_rows))
    return np.concatenate([sources.ravel(), np.zeros(layout.size - sources.size, object)])


def endings(chain: Chain) -> Shares:
    """The classes that an empty queue can end up in, each with its probability."""
    reached = chain.reached_from(chain.layout.starts)
    classes = [c for c in chain.classes if reached[c.pin]]
    if len(classes) == 1:
        return [(classes[0], mpq(1))]
    # A pin ends the count of visits, so it is visited once if its class is the one reached.
    pins = frozenset(c.pin for c in chain.classes)
    visits = chain.solve(_start(chain.layout), pins, transposed=True).numerators
    hits = sum(visits[c.pin] for c in classes)
    return [(c, mpq(visits[c.pin], hits)) for c in classes]


def performance(chain: Chain) -> ModelPerformance:
    ends = endings(chain)
    means, lengths = mixed_means(ends), chain.layout.state_shape[0]
    pi = total(
        c.weights.reshape(lengths, -1).sum(axis=1) * objects([chance / c.weights.sum()])
        for c, chance in ends
    )
    return ModelPerformance(
        delay=to_fraction(ratio(means, "delay")) if means["delivered"] else math.inf,
        power=to_fraction(means["power"]),
        loss=to_fraction(ratio(means, "loss")),
        throughput=to_fraction(means["delivered"]),
        classes=len(ends),
        pi=tuple(map(to_fraction, pi)),
    )


def _steady(rows: Rows) -> Array:
    """A source's stationary distribution, up to a factor: its visits between two at one value."""
    if len(rows) == 1:
        return objects([1])
    pin = next(j for j in range(len(rows)) if any(row[j] for row in rows))
    equations: list[dict[int, Any]] = [
        {i: Fraction(i == j) - row[j] * (i != pin) for i, row in enumerate(rows)}
        for j in range(len(rows))
    ]
    return np.asarray(eliminate(equations, objects(rows[pin]), EXACT).numerators)
