"""A policy's performance from an empty queue: exact or between bounds, on any buffer."""

from fractions import Fraction
from functools import partial
from typing import Any

from exact.core.bounds import DIGITS, Bounds, enclosing
from exact.core.errors import LimitError
from exact.core.queues import QueueMeans
from exact.mdp.solver import bounds
from exact.mixed_queues import MixedDistribution
from exact.mixture import Mixture
from exact.model import evaluation
from exact.model.optimizer import LARGE_BUFFER, Optimizer
from exact.model.policy import RatePolicy
from exact.model.questions import RATIOS
from exact.request import Request
from exact.results import Performance


def evaluate(optimizer: Optimizer, policy: RatePolicy) -> Performance[Fraction]:
    if optimizer.model.buffer < LARGE_BUFFER:
        return evaluation.performance(optimizer.solver, policy)
    from exact.model.truncation import performance

    return performance.exactly(policy, optimizer.request.max_digits)


def enclose(optimizer: Optimizer, policy: RatePolicy, *, truncate: bool) -> Performance[Bounds]:
    """Bound the policy's means. With `truncate`, a tiny loss may have the lower bound 0."""
    from exact.model.truncation import performance

    digits, figures = optimizer.digits or DIGITS, None
    try:
        figures = performance.enclosed(optimizer.load, policy, digits) if truncate else None
    except LimitError:  # as for several recurrent classes, which the whole buffer allows
        if not optimizer.model._fits:
            raise
    figures = figures or _on_whole_buffer(optimizer, policy, digits)
    return Performance(
        system=optimizer.model,
        digits=digits,
        _mean=QueueMeans(figures, optimizer.load.rate, per_packet=True),
        _distribution=partial(performance.EnclosedDistribution, policy, digits),
        _classes=partial(performance.classes, policy),
    )


def distribution(
    policy: RatePolicy | Mixture[RatePolicy], digits: int | None, max_digits: int
) -> Any:
    """The stationary distribution of the queue length under a policy that is known to be stable."""
    if isinstance(policy, Mixture):
        return MixedDistribution(
            [(p, distribution(x, digits, max_digits)) for p, x in policy.parts]
        )
    if not digits:
        return evaluate(
            Optimizer(policy.model, Request(max_digits=max_digits)), policy
        ).distribution
    from exact.model.truncation.performance import EnclosedDistribution

    return EnclosedDistribution(policy, digits)


def _on_whole_buffer(optimizer: Optimizer, policy: RatePolicy, digits: int) -> dict[str, Any]:
    solver = optimizer.solver
    if ends := bounds.enclose_means(
        [(Fraction(1), solver, solver.table.table_policy(policy))], RATIOS, digits
    ):
        return {name: Bounds.around(*x, digits) for name, x in ends.items()}
    run = evaluation.performance(solver, policy)
    return {name: enclosing(run.mean(name), digits) for name in (*RATIOS, "queue")}
