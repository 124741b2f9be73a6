"""The answer that a reply is judged against: exact, or an enclosure for a queue without bound."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias, cast

from exact import Infeasible, LimitError, Link, Model, evaluate, solve
from exact.core.numbers import human
from exact.link.json_forms import fields_json
from proofs_check.conformance.kinds.answers import DIGITS, Means, ModelOptimum, describe

ModelAnswer: TypeAlias = ModelOptimum | Infeasible

_STEP = Fraction(1, 10**4)


def solved(
    model: Model, budget: Fraction, max_loss: Fraction, digits: int | None = None
) -> ModelAnswer:
    return cast(ModelAnswer, solve(model, budget, max_loss, digits=digits))


def reference(model: Model, budget: Fraction, max_loss: Fraction) -> ModelAnswer:
    return (solved if model.buffer < math.inf else _with_infinite_buffer)(model, budget, max_loss)


@lru_cache(maxsize=32)  # the search for a mistake asks for the same ones again
def _with_infinite_buffer(model: Model, budget: Fraction, max_loss: Fraction) -> ModelAnswer:
    with suppress(LimitError):
        return solved(model, budget, max_loss)
    best = solved(model, budget, max_loss, DIGITS)
    if best.status == "infeasible" or not best.digits:
        return best
    # An enclosure's price is only an estimate. The delay is convex in the budget, so the slope of
    # this chord is a proved lower bound.
    richer = solved(model, budget * (1 + _STEP), max_loss, 10).upper
    saved = Fraction(0) if richer is None else max(best.lower - richer, Fraction(0))
    return replace(best, prices={"power": saved and saved / (budget * _STEP)})


def expected(best: ModelAnswer) -> tuple[dict[str, Any], str]:
    if best.status == "infeasible":
        least = {"budget": best.least_budget, "loss": best.least_loss}
        known = (f"the least {name} is {human(x)}" for name, x in least.items() if x is not None)
        fields = fields_json(best, "status", "at_fault", "least_budget", "least_loss")
        return fields, f"infeasible ({'; '.join(known)})"
    if best.digits:
        text = f"delay {best.delay_bounds.text(16)}"
        return fields_json(best, "status", "digits", "delay_bounds"), text
    fields, text = describe(Means.of(best))
    return {"status": best.status} | fields, text


def performance(system: Link | Model, policy: object) -> Means:
    """What a policy achieves: exactly, unless a model's queue has no bound."""
    try:
        return Means.of(evaluate(system, policy))
    except LimitError:
        if isinstance(system, Link) or system.buffer < math.inf:
            raise
    return Means.of(evaluate(system, policy, digits=DIGITS + 10))
