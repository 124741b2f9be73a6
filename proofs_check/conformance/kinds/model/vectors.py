"""A model's case with its certified answer, and the flags that say what is special about it."""

import math
from typing import Any

from exact import Model, RatePolicy
from exact.core.errors import InputError
from exact.mixture import Mixture
from proofs_check.conformance.kinds import entries
from proofs_check.conformance.kinds.case import AnyCase, ModelCase, QueueCase, naming, policy_table
from proofs_check.conformance.kinds.model.references import solved
from proofs_check.conformance.kinds.model.sampling import within_margins

GLOSSARY = {
    "batches": "More than one packet can arrive in a slot.",
    "rates": "The power table has more than one rate.",
    "markov-arrivals": "The batch sizes are a Markov chain.",
    "markov-channel": "The channel is a Markov chain.",
    "errors": "A block can fail, and then stays queued.",
    "missing-rate": "Some state does not offer some rate: its power is inf.",
    "infinite-buffer": "The buffer is infinite, so no packet is lost.",
    "power-binds": "More power would lower the delay.",
    "loss-binds": "A higher limit on loss would lower the delay.",
    "randomized": "In some situation the policy chooses a rate at random.",
    "infeasible": "No policy meets both limits.",
    "bound": "The policy does not attain the delay from an empty queue: it is a lower bound.",
    "beyond-margins": "The case is outside the margins of models: floats may fairly miss it.",
    "enclosed": entries.ENCLOSED,
}

_LEAST = ("least_budget", "least_loss", "loss_floor")


def version(case: QueueCase, digits: int | None) -> int:
    return 3 if isinstance(case.system, Model) and case.system.buffer == math.inf else 2


def columns(case: ModelCase, digits: int | None) -> list[str]:
    words = ["status", "at_fault", "buffer", *(["delay_bounds"] if digits else [])]
    words += ["attained"] if case.model.buffer == math.inf else []
    inputs = [name for name in case.inputs if name != "buffer"]
    return entries.columns(
        words, [*inputs, "delay", "spent", "loss", "price", "loss_price", *_LEAST]
    )


def vector(case: ModelCase, digits: int | None) -> dict[str, Any]:
    model, budget, max_loss = case.model, case.budget, case.max_loss
    with naming(case, offer_bounds=not digits):
        best = solved(model, budget, max_loss, digits)
        entries.require_certified(case, best)
        if isinstance(best.policy, Mixture):
            raise InputError("Its optimum is a mixture of policies, which a vector cannot hold.")
    found = features(model, best.policy) | {best.status: True}
    if not digits:
        found["beyond-margins"] = not within_margins(best)
    if best.status == "infeasible":
        words: dict[str, Any] = {"status": best.status, "at_fault": best.at_fault}
        words |= {"attained": best.attained} if model.buffer == math.inf else {}
        return entry(case, found, words, best, *_LEAST)
    words = {"status": best.status, "policy": policy_table(best.policy)}
    if best.digits:
        bounds = best.delay_bounds
        written = entry(case, found | {"enclosed": True}, words | {"delay_bounds": bounds}, best)
        written["decimal"]["expected"]["delay"] = bounds.decimal(min(best.digits, entries.DIGITS))
        return written
    found |= {"power-binds": best.price > 0, "loss-binds": best.loss_price > 0}
    return entry(case, found, words, best, "delay", "power", "loss", "price", "loss_price")


def entry(
    case: AnyCase, found: dict[str, bool], words: dict[str, Any], best: object, *names: str
) -> dict[str, Any]:
    flags = [flag for flag in GLOSSARY if found.get(flag)]
    return entries.entry(
        case, flags, words, {name: getattr(best, name) for name in names}, case.inputs
    )


def features(model: Model, policy: RatePolicy | None) -> dict[str, bool]:
    runs = policy.runs() if policy else ()
    return {
        "batches": model.largest_batch > 1,
        "rates": model.rates > 1,
        "markov-arrivals": model.markov_arrivals,
        "markov-channel": model.markov_channel,
        "errors": any(map(any, model.error)),
        "missing-rate": any(math.inf in row for row in model.power),
        "infinite-buffer": model.buffer == math.inf,
        "randomized": any(not isinstance(run.sends, int) for run in runs),
    }
