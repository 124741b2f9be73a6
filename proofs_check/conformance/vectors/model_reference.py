"""A case of a model, or of a given policy, with its checked answer as a JSON object."""

import math
from typing import Any

from exact import InputError, Model, certificate, certify, decimal_text, enclose
from exact.general.answers import ModelEnclosure, ModelInfeasible, ModelOptimum
from exact.general.policy import RatePolicy
from exact.general.solving import solve
from exact.link.json_forms import to_json
from proofs_check.conformance.cases import model_margins
from proofs_check.conformance.cases.case import (
    ModelCase,
    PolicyCase,
    call_text,
    naming,
    policy_table,
)
from proofs_check.conformance.judging.model_criteria import performance_of
from proofs_check.conformance.vectors.flags import MODEL_GLOSSARY
from proofs_check.conformance.vectors.reference import DIGITS, Disagreement

_LEAST = ("least_budget", "least_loss", "loss_floor")


def model_reference(case: ModelCase, digits: int | None) -> dict[str, Any]:
    """The answer has passed the certificate checker. With `digits`, it is an enclosure."""
    model, budget, max_loss = case.model, case.budget, case.max_loss
    with naming(case, offer_bounds=not digits):
        best: ModelOptimum | ModelEnclosure | ModelInfeasible = (
            enclose(model, budget, digits, max_loss=max_loss)
            if digits
            else solve(model, budget, max_loss)
        )
        verdict = certify(certificate(best))
    if not verdict.valid:
        raise Disagreement(f"The checker refuses the answer to {call_text(case)}: {verdict.reason}")
    found = {"enclosed": isinstance(best, ModelEnclosure), best.status: True}
    if not digits and not isinstance(best, ModelEnclosure):
        found["beyond-margins"] = not model_margins.within_margins(best)
    if isinstance(best, ModelInfeasible):
        words: dict[str, Any] = {"status": best.status, "at_fault": best.at_fault}
        return _entry(case, found, words, {name: getattr(best, name) for name in _LEAST})
    found |= _of_policy(best.policy)
    words = {"status": best.status, "policy": to_json(policy_table(best.policy))}
    if isinstance(best, ModelEnclosure):
        entry = _entry(case, found, words | {"delay_bounds": to_json(best.delay_bounds)}, {})
        entry["decimal"]["expected"]["delay"] = best.delay_bounds.decimal(min(best.digits, DIGITS))
        return entry
    found |= {"power-binds": best.price > 0, "loss-binds": best.loss_price > 0}
    names = ("delay", "power", "loss", "price", "loss_price")
    return _entry(case, found, words, {name: getattr(best, name) for name in names})


def policy_reference(case: PolicyCase, digits: int | None) -> dict[str, Any]:
    if digits:
        raise InputError("`digits=` does not go with cases that give a policy. Leave it out.")
    with naming(case):
        run = performance_of(case)
    policy = case.policy
    found = (
        _of_policy(policy) if isinstance(policy, RatePolicy) else {"randomized": policy.randomized}
    )
    return _entry(case, found, {}, {"delay": run.delay, "power": run.power, "loss": run.loss})


def _entry(
    case: ModelCase | PolicyCase,
    found: dict[str, Any],
    words: dict[str, Any],
    numbers: dict[str, Any],
) -> dict[str, Any]:
    if isinstance(case.system, Model):
        found = found | _of_model(case.system)
    rounded = {"input": case.inputs, "expected": numbers}
    return {
        "id": case.id,
        "flags": [flag for flag in MODEL_GLOSSARY if found.get(flag)],
        "input": to_json(case.inputs),
        "expected": words | to_json(numbers),
        "decimal": to_json(rounded, lambda x: decimal_text(x, DIGITS)),
    }


def _of_model(model: Model) -> dict[str, bool]:
    return {
        "batches": model.largest_batch > 1,
        "rates": model.rates > 1,
        "markov-arrivals": model.markov_arrivals,
        "markov-channel": model.markov_channel,
        "errors": any(map(any, model.error)),
        "missing-rate": any(math.inf in row for row in model.power),
    }


def _of_policy(policy: RatePolicy) -> dict[str, Any]:
    return {"randomized": any(not isinstance(run.sends, int) for run in policy.runs())}
