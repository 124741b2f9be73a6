"""The answers about a link, as its solvers put them together."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from gmpy2 import mpq

from exact.core.bounds import DIGITS, Bounds, Value, value_text
from exact.core.errors import InputError
from exact.core.limits import ANY_LENGTH
from exact.core.numbers import decimal_text, is_finite
from exact.core.queues import QueueMeans
from exact.link.link import Link
from exact.link.performance import evaluate, relative_values
from exact.link.policy import ThresholdPolicy
from exact.results import Floor, Infeasible, Optimum

ExactOptimum: TypeAlias = Optimum[Fraction, ThresholdPolicy]
EnclosedOptimum: TypeAlias = Optimum[Bounds, ThresholdPolicy]


def optimum(
    link: Link,
    policy: ThresholdPolicy,
    delay: Value,
    power: Value,
    price: Value,
    limits: Mapping[str, Fraction],
    **others: Any,
) -> Optimum[Any, ThresholdPolicy]:
    """A policy that has the least `delay`. `others` are further fields of the `Optimum`."""
    policy, digits = replace(policy, buffer=link.buffer), others.get("digits")
    loss = Bounds(Fraction(0), Fraction(0)) if digits else Fraction(0)
    fields: dict[str, Any] = {
        "method": "threshold",
        "objective": "delay",
        "value": delay,
        "prices": {"power": price},
        "_mean": QueueMeans({"delay": delay, "power": power, "loss": loss}, link.alpha, False),
        "_distribution": partial(_distribution, link, policy, digits),
        "_relative_values": _relative_values,
    }
    return Optimum(system=link, limits=limits, policy=policy, **fields | others)


def below(floor: Floor, link: Link, budget: Fraction, method: str = "threshold") -> Infeasible:
    """The answer for a budget that is below the floor."""
    reason, at_fault = floor.reason, "power"
    if floor.attained:
        reason += f" The budget is {decimal_text(mpq(floor.budget) - mpq(budget), 3)} short."
    if floor.budget == math.inf:
        at_fault = "load" if sum(link.eta[m] for m in link.usable) <= link.alpha else "loss"
    return Infeasible(
        system=link,
        limits={"power": budget},
        method=method,
        reason=reason,
        at_fault=at_fault,
        least_budget=floor.budget,
        attained=floor.attained,
        exact=floor.exact,
        _floor=floor,
    )


def out_of_reach(
    quickest: Optimum[Any, Any] | Infeasible, limits: Mapping[str, Fraction], proof: Any
) -> Infeasible:
    """The answer if no budget is enough. The `quickest` one, at an ample budget, shows why."""
    if isinstance(quickest, Infeasible):
        return replace(quickest, limits=limits, _certificate=proof)
    delay = value_text(quickest.delay, quickest.digits or DIGITS, "slots")
    return Infeasible(
        system=quickest.system,
        limits=limits,
        method=quickest.method,
        digits=quickest.digits,
        reason=f"`max_delay=` is too low: whatever the power, the delay is at least {delay}.",
        at_fault="delay",
        least_delay=quickest.delay,
        _certificate=proof,
    )


def _distribution(link: Link, policy: ThresholdPolicy, digits: int | None) -> Any:
    if digits:
        from exact.link.performance_bounds import enclose

        return enclose(link, policy, digits).distribution
    # The solver has already accepted numbers of this length, under the caller's limit.
    return evaluate(link, policy, max_digits=ANY_LENGTH).distribution


def _relative_values(best: ExactOptimum, levels: int) -> tuple[Fraction, ...]:
    if not (is_finite(price := best.price) and is_finite(gain := best.gain)):
        raise InputError("The price is infinite at this budget, and so are the relative values.")
    return relative_values(best.link, best.policy, price, gain, levels)
