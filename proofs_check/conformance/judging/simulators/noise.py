"""How noisy a simulation of a policy must be, from the policy's own Markov chain.

Let h solve the Poisson equation h = q − E[q] + P·h for the queue length q. The mean of q over n
slots then has the variance E[h² − (P·h)²]/n, and an empty start shifts it by h(start)/n. These are
floats: they size a statistical allowance, and decide no exact answer.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from exact import InputError, Link
from exact.api import QueuePolicy
from exact.link.policy import ThresholdPolicy
from exact.mixture import Mixture
from exact.model.model import Model
from exact.model.policy import RatePolicy, checked_policy
from exact.model.table import ModelTable

_FORGETTING = 1e-9
"""The chain restarts with this probability, which makes the equation regular for any policy."""

_MAX_STATES = 2000
_REACH = 200
"""How far a queue without a bound is followed."""


class Noise(NamedTuple):
    """Over n slots, the delay has about the relative variance `variance`/n and bias `start`/n."""

    variance: float
    start: float


def noise_of(system: Link | Model, policy: QueuePolicy) -> Noise | None:
    """The noise of a policy's delay, or None for a mixture or a chain that is too large."""
    if isinstance(policy, Mixture):
        return None
    if isinstance(policy, RatePolicy):
        if system.buffer == math.inf:
            policy = policy._on(policy.model.with_buffer(_REACH))
        return _of_chain(policy) if policy.model.chain_states <= _MAX_STATES else None
    assert isinstance(system, Link)
    return _of_link(system, policy)


@lru_cache(maxsize=1024)
def _of_link(link: Link, policy: ThresholdPolicy) -> Noise | None:
    if policy.largest_finite > _MAX_STATES // 2:
        return None
    # Only an outage lets the queue pass the largest threshold.
    reach = policy.largest_finite + (_REACH if math.inf in policy.thresholds else 1)
    try:
        model = Model.from_link(link.with_buffer(min(link.buffer, reach)))
    except InputError:
        return None
    return _of_chain(checked_policy(model, policy))


def _of_chain(policy: RatePolicy) -> Noise:
    table = ModelTable(policy.model)
    step = sparse.csc_array(table.transitions(table.table_policy(policy)))
    solver = splu(sparse.eye_array(table.size, format="csc") - (1 - _FORGETTING) * step)
    start = np.zeros(table.size)
    start[table.starts] = 1
    pi = solver.solve(start, "T")
    pi /= pi.sum()
    queue = np.arange(table.size) // (table.size // (policy.model.buffer + 1))
    mean = max(pi @ queue, 1e-100)
    h = solver.solve(queue - mean)
    h -= pi @ h
    variance = max(0.0, pi @ (h**2 - (step @ h) ** 2))
    # The count of packets, by which the queue is divided, adds a relative variance of about 1.
    return Noise(float(1 + variance / mean**2), float(1 + abs(h[start > 0]).max() / mean))
