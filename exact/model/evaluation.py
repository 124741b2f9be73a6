"""The exact long-run means of any policy of a model, from an empty queue."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exact.core.numbers import to_fraction
from exact.core.queues import ListedDistribution, QueueMeans
from exact.mdp.solver.linear import EXACT, eliminate, objects
from exact.mdp.solver.mixing import mixed_means
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import Array
from exact.model.policy import RatePolicy
from exact.model.questions import ratio
from exact.model.sources import Rows
from exact.model.table import ModelTable
from exact.results import Performance


def performance(solver: FastSolver[ModelTable], policy: RatePolicy) -> Performance[Fraction]:
    model = policy.model
    ends = solver.endings(solver.table.rule_of(policy), first_state(solver.table))
    means = mixed_means(ends)
    pi: Any = sum(
        c.weights.reshape(model.buffer + 1, -1).sum(axis=1) * objects([chance / c.weights.sum()])
        for c, chance in ends
    )
    figures = {
        "delay": to_fraction(ratio(means, "delay")) if means["delivered"] else math.inf,
        "loss": to_fraction(ratio(means, "loss")),
        **{name: to_fraction(means[name]) for name in ("power", "queue", "delivered")},
    }
    return Performance(
        system=model,
        _mean=QueueMeans(figures, to_fraction(means["offered"]), per_packet=True),
        _distribution=partial(ListedDistribution, tuple(map(to_fraction, pi))),
        _classes=len(ends),
    )


def first_state(table: ModelTable) -> Array:
    """Whole numbers in proportion to the first state's distribution: an empty queue, with both
    sources in their steady state."""
    sources = np.outer(steady(table.model.arrival_rows), steady(table.model.channel_rows))
    return np.concatenate([sources.ravel(), np.zeros(table.size - sources.size, object)])


def steady(rows: Rows) -> Array:
    """A source's stationary distribution, up to a factor: its visits between two at one value."""
    if len(rows) == 1:
        return objects([1])
    pin = next(j for j in range(len(rows)) if any(row[j] for row in rows))
    equations: list[dict[int, Any]] = [
        {i: Fraction(i == j) - row[j] * (i != pin) for i, row in enumerate(rows)}
        for j in range(len(rows))
    ]
    return np.asarray(eliminate(equations, objects(rows[pin]), EXACT).numerators)
