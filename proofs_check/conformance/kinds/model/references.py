"""The answer that a reply is judged against: exact, or an enclosure for a queue without bound."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from exact import (
    LimitError,
    Model,
    ModelEnclosure,
    ModelInfeasible,
    ModelOptimum,
    RatePolicy,
    enclose,
    enclose_performance,
    solve,
)
from exact.model.answers import ModelPerformance
from exact.model.solving import evaluate
from proofs_check.conformance.kinds.answers import DIGITS

_STEP = Fraction(1, 10**4)


@dataclass(frozen=True, kw_only=True, repr=False)
class Enclosed(ModelOptimum):
    """An enclosure in the place of an optimum. Its `delay` is the upper bound."""

    enclosure: ModelEnclosure


def reference(model: Model, budget: Fraction, max_loss: Fraction) -> ModelOptimum | ModelInfeasible:
    if model.buffer < math.inf:
        return solve(model, budget, max_loss)
    return _unlimited(model, budget, max_loss)


@lru_cache(maxsize=32)  # the search for a mistake asks for the same ones again
def _unlimited(
    model: Model, budget: Fraction, max_loss: Fraction
) -> ModelOptimum | ModelInfeasible:
    with suppress(LimitError):
        return solve(model, budget, max_loss)
    best = enclose(model, budget, DIGITS, max_loss)
    if not isinstance(best, ModelEnclosure):
        return best
    # The delay is convex in the budget, so the price is at least the slope of this chord.
    richer = enclose(model, budget * (1 + _STEP), 10, max_loss)
    saved = best.lower - richer.upper if isinstance(richer, ModelEnclosure) else 0
    return Enclosed(
        **{name: getattr(best, name) for name in ("model", "budget", "max_loss", "method")},
        status="optimal",
        delay=best.upper,
        power=best.budget_bounds.upper,
        loss=Fraction(0),
        price=saved / (budget * _STEP) if saved > 0 else Fraction(0),
        loss_price=Fraction(0),
        policy=best.policy,
        enclosure=best,
        _proofs=(),
    )


def performance(policy: RatePolicy) -> ModelPerformance:
    """Where the queue has no bound, the means are rounded down, and `pi` is left out."""
    try:
        return evaluate(policy.model, policy)
    except LimitError:
        if policy.model.buffer < math.inf:
            raise
    run = enclose_performance(policy.model, policy, DIGITS + 10)
    delay = run.delay.lower if run.delay else math.inf
    return ModelPerformance(delay, run.power.lower, run.loss.lower, Fraction(0), 1, ())
