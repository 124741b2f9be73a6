"""Judges an answer about a model: its delay, power, loss and policy against the optimum."""

from fractions import Fraction

from exact import RatePolicy, decimal_text
from exact.core.numbers import is_finite, short_text
from exact.mixture import Mixture
from proofs_check.conformance.kinds.answers import (
    Answer,
    Fault,
    ModelOptimum,
    delay_fault,
    shown,
    status_fault,
)
from proofs_check.conformance.kinds.model.references import ModelAnswer, performance

ONLY_A_BOUND = (
    "No policy is known to attain the linear program's delay from an empty queue. The answer was "
    "judged against that delay, which is a lower bound."
)


def judge(best: ModelAnswer, answer: Answer, tolerance: Fraction) -> Fault | tuple[str, ...]:
    if best.status == "infeasible" or answer.delay is None:
        return status_fault(best.upper, answer, "the budgets are")
    return (
        delay_fault(best, "delay", "its delay is", answer.delay, tolerance)
        or _spent(best, answer, tolerance)
        or _policy_fault(best, answer.policy, tolerance)
        or (() if best.attained else (ONLY_A_BOUND,))
    )


def _spent(best: ModelOptimum, answer: Answer, tolerance: Fraction) -> Fault | None:
    """Every optimum meets both limits, and does so with equality where the price is positive."""
    for kind, value, limit, price, slack in (
        ("power", answer.power, best.budget, best.price, tolerance * best.budget),
        ("loss", answer.loss, best.max_loss, best.loss_price, tolerance),
    ):
        if value is not None and not (limit if price else 0) - slack <= value <= limit + slack:
            should = f"every optimum has {'' if price else 'from 0 to '}{short_text(limit)}"
            return Fault(kind, f"its {kind} is {shown(value)}, but {should}")
    return None


def _policy_fault(
    best: ModelOptimum, policy: RatePolicy | None, tolerance: Fraction
) -> Fault | None:
    if policy is None:
        return None
    run, subject = performance(best.model, policy), "from an empty queue its policy"
    if run.power > (1 + tolerance) * best.budget:
        return Fault("policy", f"{subject} spends {shown(run.power)} of {short_text(best.budget)}")
    if run.loss > best.max_loss + tolerance:
        limit = f"the limit is {short_text(best.max_loss)}"
        return Fault("policy", f"{subject} loses a share {decimal_text(run.loss, 6)}; {limit}")
    if not is_finite(run.delay):
        return Fault("policy", f"{subject} has an infinite delay")
    if (not best.attained or isinstance(best.policy, Mixture)) and run.delay >= best.upper:
        return None
    return delay_fault(best, "policy", f"{subject} has the delay", run.delay, tolerance)
