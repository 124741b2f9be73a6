"""The exact long-run means of any policy of a model, from an empty queue."""

import math
from fractions import Fraction
from functools import partial

from gmpy2 import mpq

from exact.core.numbers import to_fraction
from exact.core.queues import ListedDistribution, QueueMeans
from exact.mdp.solver.linear import objects
from exact.mdp.solver.solver import FastSolver
from exact.model.policy import RatePolicy
from exact.model.questions import ratio
from exact.model.table import ModelTable
from exact.results import Performance


def performance(solver: FastSolver[ModelTable], policy: RatePolicy) -> Performance[Fraction]:
    model = policy.model
    chain = solver.chain(solver.table.table_policy(policy))
    means, weights = chain.from_start.means, chain.from_start.weights
    pi = weights.reshape(model.buffer + 1, -1).sum(axis=1) * objects([mpq(1, weights.sum())])
    figures = {
        "delay": to_fraction(ratio(means, "delay")) if means["delivered"] else math.inf,
        "loss": to_fraction(ratio(means, "loss")),
        **{name: to_fraction(means[name]) for name in ("power", "queue", "delivered")},
    }
    return Performance(
        system=model,
        _mean=QueueMeans(figures, to_fraction(means["offered"]), per_packet=True),
        _distribution=partial(ListedDistribution, tuple(map(to_fraction, pi))),
        _classes=len(chain.endings),
    )
