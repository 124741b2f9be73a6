"""Enclosures for a model: exact bounds on an answer that is too long to be had exactly."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from exact.core.bounds import DIGITS, SPARE_DIGITS, Bounds, checked_digits, rounded_down, rounded_up
from exact.core.errors import LimitError
from exact.core.limits import MAX_DIGITS
from exact.link.performance_bounds import PerformanceBounds
from exact.link.solving import read_budget
from exact.mdp import questions
from exact.mdp.questions import Enclosed
from exact.model.answers import ModelEnclosure, ModelInfeasible, ModelOptimum, Proved
from exact.model.model import Model
from exact.model.policy import RatePolicy, checked_policy
from exact.model.questions import RATIOS, Measure, Question
from exact.model.solving import (
    LARGE_BUFFER,
    Asker,
    cheapest_within,
    diagnose,
    evaluate_with,
    in_full,
    least_power,
    loss_limit,
    solve_with,
)


def enclose(
    model: Model, budget: object, digits: int = DIGITS, max_loss: object = 0
) -> ModelEnclosure | ModelOptimum | ModelInfeasible:
    """The policy keeps `max_loss` too, from an empty queue.

    Where no policy is known to attain the optimum, the result is that of `solve`: only a bound.
    """
    power, loss = read_budget(model, budget), loss_limit(model, max_loss)
    encloser = Encloser(model, digits)
    if refusal := encloser.refusal(power, loss):
        return refusal
    if best := encloser.least(Question.of("delay", power=power, loss=loss)):
        return encloser.result(best)

    def least(objective: Measure, **limits: Fraction) -> Enclosed[RatePolicy] | Proved | None:
        return encloser.least(
            Question.of(objective, **limits), power if objective == "power" else loss
        )

    at_fault, proofs = diagnose(least, _upper, power, loss)
    figures: dict[str, Any] = {name: _upper(proof) for name, proof in proofs.items()}
    if isinstance(floor := proofs.get("loss_floor"), Enclosed):
        figures["loss_floor"] = rounded_down(floor.lower, encloser.digits + SPARE_DIGITS)
    return ModelInfeasible(
        model=model,
        budget=power,
        max_loss=loss,
        method="mdp",
        at_fault=at_fault,
        _proofs=tuple(dict.fromkeys(proofs.values())),
        exact=all(isinstance(proof, Proved) for proof in proofs.values()),
        **figures,
    )


def enclose_power(
    model: Model, max_delay: object = None, digits: int = DIGITS, max_loss: object = 0
) -> ModelEnclosure | ModelOptimum | None:
    """Bounds on the least budget that keeps `max_loss`, and `max_delay` if that is given."""
    question, encloser = cheapest_within(model, max_delay, max_loss), Encloser(model, digits)
    if at_floor := encloser.at_floor(question, encloser.least):
        return encloser.result(encloser.load.cheapest_proof(question, at_floor))
    best = encloser.least(question)
    return None if best is None else encloser.result(best)


def enclose_performance(model: Model, policy: object, digits: int = DIGITS) -> PerformanceBounds:
    """The means from an empty queue, where the loss is a share of the packets offered."""
    encloser = Encloser(model, digits)
    cut = not model._fits or (model.buffer >= LARGE_BUFFER and not encloser.load.can_lose)
    return encloser.performance(checked_policy(model, policy), cut=cut)


class Encloser(Asker):
    """Wherever rounded numbers cannot decide, as at the least budget itself, exact ones do."""

    def __init__(self, model: Model, digits: int) -> None:
        super().__init__(model, MAX_DIGITS, "a smaller buffer, or fewer states or rates")
        self.digits = checked_digits(digits)

    def least(
        self, question: questions.Question, above: Fraction | None = None
    ) -> Enclosed[RatePolicy] | Proved | None:
        """None if no policy keeps the limits. If the least value is known to be `above` some
        number, the lower bound will be too."""
        found = self._cut(question) if self.may_cut(question) else None
        if found is None and not self.endless:
            found = self._whole(question, above)
        if found is None or found.question != question:
            return None
        if isinstance(found, Proved):
            return found
        return replace(found, upper=self._rounded(found))

    def _rounded(self, found: Enclosed[Any]) -> Fraction:
        return rounded_up(found.upper, self.digits + SPARE_DIGITS)

    def _cut(self, question: questions.Question) -> Enclosed[RatePolicy] | Proved | None:
        from exact.model.truncation import search

        found = search.enclosed(self.load, question, self.digits + SPARE_DIGITS)
        if found is None and self.endless:
            raise LimitError(
                "No bounds passed the certificate checker, as can happen where a limit can only "
                "just be kept. Use a slightly larger budget or delay, or a finite buffer."
            )
        return found

    def _whole(
        self, question: questions.Question, above: Fraction | None
    ) -> Enclosed[RatePolicy] | Proved | None:
        from exact.mdp.solver import bounds

        found = bounds.enclose(self.solver, question, self.digits + SPARE_DIGITS, above)
        # Bounds on a loss must not leave open whether any packet gets through.
        if found is None or (found.question.objective == "loss" and self._rounded(found) >= 1):
            return self.whole(question)
        policy: Any = self.solver.table.policy_of(found.policy)
        return cast(Enclosed[RatePolicy], replace(found, policy=policy))

    def performance(self, policy: RatePolicy, *, cut: bool) -> PerformanceBounds:
        """If the queue is `cut`, a loss that is all but 0 may have the lower bound 0."""
        from exact.mdp.solver import bounds
        from exact.model.truncation import performance

        if cut:
            try:
                return performance.enclosed(self.load, policy, self.digits)
            except LimitError:  # as for several recurrent classes, which the whole buffer allows
                if not self.model._fits:
                    raise
        rule = self.solver.table.rule_of(policy)
        means: dict[Any, Any] | None = bounds.enclose_means(self.solver, rule, RATIOS, self.digits)
        if means is None:
            run = evaluate_with(self.solver, policy)
            means = {name: [getattr(run, name)] * 2 for name in RATIOS}
        delay, power, loss = (
            None if lower == math.inf else Bounds.around(lower, upper, self.digits)
            for lower, upper in map(means.__getitem__, RATIOS)
        )
        assert power and loss, "only the delay can be infinite"
        return PerformanceBounds(delay, power, loss)

    def result(self, best: Enclosed[RatePolicy] | Proved) -> ModelEnclosure | ModelOptimum:
        goal, limits = best.question.objective, dict(best.question.limits)
        proof = Bounds.around(*_bounds(best), self.digits)
        if isinstance(best, Enclosed):
            best = replace(best, lower=proof.lower)  # the same values prove any wider bounds
        elif not best.attained:
            bound = (
                solve_with(self.proved, self.model, limits["power"], limits["loss"])
                if goal == "delay"
                else least_power(self.model, limits.get("delay"), limits["loss"])
            )
            assert isinstance(bound, ModelOptimum), "the same frequencies keep these limits"
            return bound
        own, means = self.performance(best.policy, cut=best.policy._ends_early), {goal: proof}
        for name in RATIOS.keys() - {goal}:
            lower, upper = getattr(own, name)
            means[name] = Bounds(lower, min(upper, limits.get(name, upper)))
        return ModelEnclosure(
            model=self.model,
            budget=limits.get("power", proof.upper),
            max_loss=limits["loss"],
            max_delay=limits.get("delay"),
            method="mdp",
            goal="delay" if goal == "delay" else "power",
            digits=self.digits,
            delay_bounds=means["delay"],
            budget_bounds=means["power"],
            loss_bounds=means["loss"],
            policy=in_full(best.policy),
            _proofs=(best,),
        )


def _bounds(proof: Enclosed[RatePolicy] | Proved) -> Bounds:
    if isinstance(proof, Enclosed):
        return Bounds(proof.lower, proof.upper)
    return Bounds(proof.figure(), proof.figure())


def _upper(proof: Enclosed[RatePolicy] | Proved) -> Fraction:
    return _bounds(proof).upper
