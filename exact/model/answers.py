"""The answers about a model, from the proofs that its optimizer finds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from exact.core.bounds import SPARE_DIGITS, Bounds, estimate, rounded_down, rounded_up
from exact.core.numbers import Extended, decimal_text, digits_of, short_text
from exact.core.queues import QueueMeans
from exact.mdp.proof import Proof
from exact.mixed_queues import mixed
from exact.mixture import converted, parts_of
from exact.model import performance
from exact.model.json_forms import certificate
from exact.model.optimizer import Optimizer
from exact.model.policy import RatePolicy
from exact.model.questions import RATIOS, Question
from exact.model.values import relative_values
from exact.results import Infeasible, Optimum

ModelOptimum: TypeAlias = Optimum[Any, RatePolicy]

ONLY_A_BOUND = (  # for an infinite buffer, where the multichain problem is not solved
    "From an empty queue this policy does not have the linear program's frequencies. The figures "
    "are the program's, so the one that was minimized is only a lower bound."
)


def optimum(optimizer: Optimizer, proof: Proof[RatePolicy]) -> ModelOptimum:
    """The proof as an `Optimum`, with bounds if digits were asked for and a policy attains it."""
    model, goal, limits = optimizer.model, proof.question.objective, dict(proof.question.limits)
    digits = optimizer.digits if proof.attained else None
    if digits:
        figures = _enclosed(optimizer, proof, digits)
        if not proof.exact:  # the same values prove any wider bounds
            proof = replace(proof, lower=figures[goal].lower)
    else:
        figures = {name: proof.figure(name) for name in ("power", "loss", goal)}
        figures["delay"] = proof.figure("delay") if proof.means["delivered"] else math.inf
    if "loss" not in limits:
        limits["loss"] = figures["loss"].upper if digits else figures["loss"]
    policy, max_digits = converted(proof.policy, RatePolicy.in_full), optimizer.request.max_digits
    return Optimum(
        system=model,
        limits=limits,
        method=optimizer.request.method or "mdp",
        digits=digits,
        status="optimal" if proof.attained else "bound",
        reason=None if proof.attained else ONLY_A_BOUND,
        objective=goal,
        value=figures[goal],
        prices=prices_of(optimizer, proof, digits),
        policy=policy,
        _mean=QueueMeans(figures, optimizer.load.rate, per_packet=True),
        _distribution=partial(performance.distribution, policy, digits, max_digits),
        _relative_values=partial(relative_values, proof) if goal == "gain" else None,
        _certificate=partial(certificate, model, proof, {}),
    )


def _enclosed(optimizer: Optimizer, proof: Proof[RatePolicy], digits: int) -> dict[str, Any]:
    """The bounds that the proof gives, and bounds on the policy's other figures."""
    parts = parts_of(proof.policy)
    own = mixed([(p, performance.enclose(optimizer, x, truncate=x.ends_early)) for p, x in parts])
    figures = {name: own.mean(name) for name in RATIOS}
    for name, limit in proof.question.limits:
        figures[name] = Bounds(figures[name].lower, min(figures[name].upper, limit))
    return figures | {proof.question.objective: Bounds.around(proof.lower, proof.value, digits)}


def prices_of(
    optimizer: Optimizer, proof: Proof[RatePolicy], digits: int | None
) -> dict[str, Extended]:
    """The delay that one more unit of power, or of loss, would save."""
    prices: dict[str, Extended] = {name: proof.price(name) for name in ("power", "loss")}
    if proof.question.objective == "power":
        # These multipliers are in units of power. At the floor, any high price of power will do.
        per_delay = proof.price("delay")
        saved = {"power": Fraction(1), "loss": prices["loss"]}
        prices = {x: y / per_delay if per_delay else y and math.inf for x, y in saved.items()}
    if digits:
        prices = {name: estimate(price, digits) for name, price in prices.items()}
    given = optimizer.request.prices
    return prices | {name: price for name, price in given.items() if price or name == "power"}


def below_floor(optimizer: Optimizer, limits: Mapping[str, Fraction]) -> Infeasible:
    """The answer for a budget within which no policy keeps an infinite queue stable."""
    floor, proof = optimizer.load.floor, optimizer.load.refusal(limits["power"], limits["loss"])
    return Infeasible(
        system=optimizer.model,
        limits=limits,
        method="mdp",
        reason=floor.reason,
        at_fault="load" if floor.budget == math.inf else "power",
        least_budget=floor.budget,
        attained=floor.attained,
        _floor=floor,
        _certificate=partial(certificate, optimizer.model, proof, limits),
    )


def infeasible(optimizer: Optimizer, limits: Mapping[str, Fraction]) -> Infeasible:
    """Find which of the limits on power and loss is at fault, and the least that would do."""
    at_fault, proofs = _diagnosis(optimizer, limits)
    figures: dict[str, Any] = {name: proof.value for name, proof in proofs.items()}
    if optimizer.digits and (floor := proofs.get("loss_floor")) and not floor.exact:
        figures["loss_floor"] = rounded_down(floor.lower, optimizer.digits + SPARE_DIGITS)
    exact = all(proof.exact for proof in proofs.values())
    answer = Infeasible(
        system=optimizer.model,
        limits=limits,
        method=optimizer.request.method or "mdp",
        digits=None if exact else optimizer.digits,
        reason="",
        at_fault=at_fault,
        attained=all(proof.attained for proof in proofs.values()),
        exact=exact,
        _certificate=partial(certificate, optimizer.model, next(iter(proofs.values())), limits),
        **figures,
    )
    return replace(answer, reason=_reason(answer))


def blaming_loss(answer: ModelOptimum | Infeasible) -> ModelOptimum | Infeasible:
    """Reword an answer at an ample budget, so that its reason does not speak of that budget."""
    if isinstance(answer, Optimum) or answer.at_fault == "load":
        return answer
    reason = f"`max_loss=` is too low. {_floor_reason(answer)}"
    return replace(answer, at_fault="loss", reason=reason)


def _diagnosis(
    optimizer: Optimizer, limits: Mapping[str, Fraction]
) -> tuple[str, dict[str, Proof[RatePolicy]]]:
    """The limit at fault, and the proof of each figure. The first proves the limits infeasible."""

    def least(objective: Any, **others: Fraction) -> Any:
        return optimizer.least(Question.of(objective, **others), above=limits[objective])

    if cheapest := least("power", loss=limits["loss"]):
        return "power", {"least_budget": cheapest}
    floor = least("loss")
    ample = limits["power"] >= optimizer.model._largest_power
    if (within := floor if ample else least("loss", power=limits["power"])) and within.value < 1:
        return "loss", {"least_loss": within, "loss_floor": floor}
    cheapest = least("power", loss=floor.value)
    return "both", {"loss_floor": floor, "least_loss": floor, "least_budget": cheapest}


def _reason(answer: Infeasible) -> str:
    """Say which limit is too low, and which arguments would be enough."""
    if answer.at_fault == "power":
        least = _figure(answer, answer.least_budget)
        words = f"The budget is too low: at this `max_loss=` the least power is {least}."
    elif answer.at_fault == "loss":
        words = f"`max_loss=` is too low. {_floor_reason(answer)}"
        if answer.least_loss != answer.loss_floor:
            words += f" Within this budget it is {_figure(answer, answer.least_loss)}."
    else:
        words = f"The budget and `max_loss=` are both too low. {_floor_reason(answer)}"
    if not answer.attained:
        return f"{words} {ONLY_A_BOUND}"
    ways = (("budget", answer.least_budget, answer.model.unit), ("max_loss", answer.least_loss, ""))
    enough = [
        f"`{name}={_enough(Fraction(x))}{unit or ''}`" for name, x, unit in ways if x is not None
    ]
    return f"{words} It is enough to give {' and '.join(enough)}."


def _floor_reason(answer: Infeasible) -> str:
    floor = _figure(answer, answer.loss_floor)
    return f"Whatever the power, the least share of the packets that is lost is {floor}."


def _figure(answer: Infeasible, value: Extended | None) -> str:
    text = short_text(value or 0)
    return text if answer.exact else f"about {text.removeprefix('about ')}"


def _enough(least: Fraction) -> str:
    """The figure itself if it is short, or else a decimal just above it. A loss stays below 1."""
    digits = 10
    while rounded_up(least, digits) >= 1 > least:
        digits += 1
    if digits_of(least) <= 10:
        return short_text(least)
    return decimal_text(rounded_up(least, digits), digits)
