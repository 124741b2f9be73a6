"""Answers each question about a model."""

import math
from collections import UserDict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import quoted
from exact.link.answers import out_of_reach
from exact.mdp.proving import prove
from exact.mdp.questions import SLOTS, Ratio
from exact.model import answers, performance
from exact.model.answers import ModelOptimum
from exact.model.json_forms import certificate
from exact.model.model import Model
from exact.model.optimizer import LARGE_BUFFER, Optimizer
from exact.model.policy import checked_policy
from exact.model.questions import RATIOS, Question, loss_limit
from exact.model.simulation import simulate as simulate
from exact.model.vertices import ModelFrontier, least_budget
from exact.request import Request
from exact.results import Floor, Infeasible, Performance

MUST_LOSE = "Every policy of this model loses packets, so give `max_loss=` or `loss_price=`."

QUICK_DIGITS = 5_000_000
"""An exact answer is quick if all states together have at most this many digits."""


def solve(model: Model, request: Request) -> ModelOptimum | Infeasible:
    if request.method not in (None, "mdp", "simplex"):
        raise InputError(
            f"For a model, method must be 'mdp' or 'simplex', not {quoted(request.method)}."
        )
    optimizer, loss = Optimizer(model, request), _max_loss(model, request)
    if request.objective == "gain":
        return _least_gain(optimizer, loss)
    limits = {"loss": loss} | {str(name): limit for name, limit in request.limits}
    if request.objective == "power":
        return _least_power(optimizer, limits)
    return _least_delay(optimizer, limits)


def evaluate(model: Model, policy: Any, request: Request) -> Performance[Any]:
    optimizer, checked = Optimizer(model, request), checked_policy(model, policy)
    if not request.digits:
        return performance.evaluate(optimizer, checked)
    large = model.buffer >= LARGE_BUFFER and not optimizer.load.can_lose
    return performance.enclose(optimizer, checked, truncate=large or not model._fits)


def floor(model: Model, request: Request) -> Floor:
    return least_budget(Optimizer(model, request), _max_loss(model, request))


def vertices(model: Model, request: Request) -> ModelFrontier:
    return ModelFrontier(model, _max_loss(model, request), request.max_digits)


def quick_length(model: Model) -> int:
    # Of a larger buffer, an exact answer that is quick needs only the queue lengths that occur.
    states = model.with_buffer(min(model.buffer, 1000)).chain_states
    return min(QUICK_DIGITS // states, MAX_DIGITS)


def _max_loss(model: Model, request: Request) -> Fraction:
    return loss_limit(model, request.limit("loss") or 0)


def _least_delay(optimizer: Optimizer, limits: dict[str, Fraction]) -> ModelOptimum | Infeasible:
    if optimizer.infinite and not optimizer.load.reaches(limits["power"]):
        return answers.below_floor(optimizer, limits)
    proof = optimizer.least(Question.of("delay", **limits))
    return answers.optimum(optimizer, proof) if proof else answers.infeasible(optimizer, limits)


def _least_power(optimizer: Optimizer, limits: dict[str, Fraction]) -> ModelOptimum | Infeasible:
    model, cheapest = optimizer.model, optimizer.least_power(Question.of("power", **limits))
    if cheapest is None:
        plenty = {"power": 2 * model._largest_power + 1, "loss": limits["loss"]}
        quickest = answers.blaming_loss(_least_delay(optimizer, plenty))
        return out_of_reach(quickest, limits, quickest._certificate)
    at_budget = Question.of("delay", power=cheapest.value, loss=limits["loss"])
    if optimizer.digits:
        best = answers.optimum(optimizer, cheapest)
        at_an_end = cheapest.exact or best.price == math.inf or limits.get("delay") == 0
        return (
            replace(best, prices=_Slopes(best, optimizer.request, at_budget)) if at_an_end else best
        )
    # Of the policies that spend least, the answer has one with the least delay.
    own = optimizer.least(at_budget)
    assert own, "the cheapest policy meets these limits"
    best = answers.optimum(optimizer, own)
    # The certificate shows that no smaller budget is enough, and that this very policy meets it.
    upper = cheapest.value if own.attained else None
    if own.gains and not cheapest.gains:  # a mixture's certificate needs them
        cheapest = prove(optimizer.solver.multichain, cheapest.question)
    proof = replace(cheapest, policy=own.policy, frequencies=own.frequencies, upper=upper)
    proved = partial(certificate, model, proof, {})
    return replace(best, objective="power", value=best.power, limits=limits, _certificate=proved)


class _Slopes(UserDict[str, Any]):
    """The prices at an end of the frontier, where a proof of the least power does not give them.

    They take a second search, which waits until they are read.
    """

    def __init__(self, best: ModelOptimum, request: Request, at_budget: Any) -> None:
        self._best, self._request, self._at_budget = best, request, at_budget

    @cached_property
    def data(self) -> dict[str, Any]:  # type: ignore[override]
        optimizer = Optimizer(self._best.model, self._request)
        with suppress(LimitError):
            if proof := optimizer.least(self._at_budget):
                return answers.prices_of(optimizer, proof, self._best.digits)
        return dict(self._best.prices)


def _least_gain(optimizer: Optimizer, max_loss: Fraction) -> ModelOptimum | Infeasible:
    """The gain is the mean queue over the arrival rate, plus each price times its measure."""
    prices, per_packet = optimizer.request.prices, 1 / optimizer.load.rate
    lost = prices.get("loss", Fraction(0)) * per_packet
    weights = {"queue": per_packet, "power": prices["power"], "lost": lost}
    ratios = dict[Any, Ratio](RATIOS.items(), gain=Ratio(weights, {SLOTS: 1}))
    lossless = "loss" not in prices and optimizer.request.limit("loss") is None
    if lossless and not (optimizer.infinite or optimizer.load.can_be_bounded(None)):
        raise InputError(MUST_LOSE)
    limits = () if "loss" in prices else (("loss", max_loss),)
    if proof := optimizer.least(Question("gain", limits, ratios)):
        best = answers.optimum(optimizer, proof)
        if best.digits and best.delay == math.inf:  # nothing is sent, so the exact answer is short
            return solve(optimizer.model, replace(optimizer.request, digits=None))
        return best
    answer = _least_delay(optimizer, {"power": optimizer.model._largest_power, "loss": max_loss})
    assert isinstance(answer, Infeasible), "a price changes nothing that a policy can do"
    if lossless and answer.loss_floor:
        raise InputError(MUST_LOSE)
    return answer
