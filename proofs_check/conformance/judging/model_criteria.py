"""What an answer must meet to pass, where the case is a model or hands over a policy."""

from fractions import Fraction

from exact import Link, Performance, decimal_text, evaluate
from exact.core.numbers import Extended, is_finite, short_text
from exact.general import solving
from exact.general.answers import ModelInfeasible, ModelOptimum, ModelPerformance
from exact.general.policy import RatePolicy
from proofs_check.conformance.cases.case import ModelCase, PolicyCase, naming
from proofs_check.conformance.cases.margins import MAX_CONDITION
from proofs_check.conformance.cases.model_margins import sensitivity
from proofs_check.conformance.judging.criteria import Judgement, judgement, off_by, shown
from proofs_check.conformance.judging.replies import Answer, Fault

ONLY_A_BOUND = (
    "No policy is known to attain the linear program's delay from an empty queue. The answer was "
    "judged against that delay, which is a lower bound."
)


def judge_model(case: ModelCase, reply: Answer | Fault, tolerance: Fraction) -> Judgement:
    with naming(case):
        best = solving.solve(case.model, case.budget, case.max_loss)
        fault = reply if isinstance(reply, Fault) else _model_fault(best, reply, tolerance)
    return judgement(case, best, reply, fault, (ONLY_A_BOUND,) * (best.status == "bound"))


def _model_fault(
    best: ModelOptimum | ModelInfeasible, answer: Answer, tolerance: Fraction
) -> Fault | None:
    if isinstance(best, ModelInfeasible):
        if answer.delay is None:
            return None
        return Fault("status", f"the budgets are infeasible, but it gives {shown(answer.delay)}")
    if answer.delay is None:
        return Fault("status", f"it says infeasible, but the least delay is {shown(best.delay)}")
    size = max(Fraction(1), best.delay)
    scale = size + min(sensitivity(best), MAX_CONDITION * size)
    return (
        off_by("delay", "its delay is", answer.delay, best.delay, tolerance, scale)
        or _spent(best, answer.power, answer.loss, tolerance)
        or _policy_fault(best, answer.policy, tolerance, scale)
    )


def _spent(
    best: ModelOptimum, power: Fraction | None, loss: Fraction | None, tolerance: Fraction
) -> Fault | None:
    """Every optimum keeps both budgets, and uses up each one that has a price."""
    slack = tolerance * best.budget
    if power is not None and not (
        best.budget * (best.price > 0) - slack <= power <= best.budget + slack
    ):
        return Fault(
            "power", f"its power is {shown(power)}, but {_should(best.budget, best.price)}"
        )
    if loss is not None and not (
        best.max_loss * (best.loss_price > 0) - tolerance <= loss <= best.max_loss + tolerance
    ):
        should = _should(best.max_loss, best.loss_price)
        return Fault("loss", f"its loss is {shown(loss)}, but {should}")
    return None


def _should(limit: Fraction, price: Fraction) -> str:
    return f"every optimum has {'' if price else 'from 0 to '}{short_text(limit)}"


def _policy_fault(
    best: ModelOptimum, policy: RatePolicy | None, tolerance: Fraction, scale: Fraction
) -> Fault | None:
    if policy is None:
        return None
    run, subject = solving.evaluate(best.model, policy), "from an empty queue its policy"
    if run.power > (1 + tolerance) * best.budget:
        return Fault("policy", f"{subject} spends {shown(run.power)} of {short_text(best.budget)}")
    if run.loss > best.max_loss + tolerance or not is_finite(run.delay):
        limit = f"the limit is {short_text(best.max_loss)}"
        return Fault("policy", f"{subject} loses a share {decimal_text(run.loss, 6)}; {limit}")
    if not best.attained and run.delay >= best.delay:
        return None
    return off_by("policy", f"{subject} has the delay", run.delay, best.delay, tolerance, scale)


def judge_policy(case: PolicyCase, reply: Answer | Fault, tolerance: Fraction) -> Judgement:
    with naming(case):
        run = performance_of(case)
    fault = reply if isinstance(reply, Fault) else _run_fault(run, reply, tolerance)
    return judgement(case, run, reply, fault)


def performance_of(case: PolicyCase) -> Performance | ModelPerformance:
    if isinstance(case.system, Link):
        return evaluate(case.system, case.policy)
    return solving.evaluate(case.system, case.policy)


def _run_fault(
    run: Performance | ModelPerformance, answer: Answer, tolerance: Fraction
) -> Fault | None:
    delay: Extended = run.delay
    if not is_finite(delay):
        reason = f"the policy's delay is infinite, but it gives {shown(answer.delay or 0)}"
        return None if answer.delay is None else Fault("status", reason)
    if answer.delay is None:
        return Fault("status", f"it gives no delay, but the policy's is {shown(delay)}")
    one = Fraction(1)
    return (
        off_by("delay", "its delay is", answer.delay, delay, tolerance, max(one, delay))
        or off_by("power", "its power is", answer.power, run.power, tolerance, run.power or one)
        or off_by("loss", "its loss is", answer.loss, run.loss, tolerance, one)
    )
