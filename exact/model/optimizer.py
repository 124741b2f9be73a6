"""Proves the optimum of a question about a model, on the shortest table that is enough."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from exact.core.bounds import SPARE_DIGITS, rounded_up
from exact.core.errors import InputError, LimitError
from exact.mdp import questions
from exact.mdp.attainment import UnattainedError
from exact.mdp.proof import Proof
from exact.mdp.proving import Simplex, priced, prove
from exact.mdp.solver import bounds
from exact.mdp.solver.chain import FLOAT
from exact.mdp.solver.linear import LostError
from exact.mdp.solver.search import Seed
from exact.mdp.solver.solver import FastSolver
from exact.mdp.table import TablePolicy
from exact.mixture import converted
from exact.model.model import Model
from exact.model.policy import RatePolicy
from exact.model.questions import Question
from exact.model.table import ModelTable
from exact.model.truncation.load import Load
from exact.request import Request

ENCLOSE = "`digits=15` for certified bounds, or raise `max_digits=`"
SMALLER = "a smaller buffer or shorter numbers, or raise `max_digits=`"

LARGE_BUFFER = 128
"""From here on, a question is first put to a truncation of the queue."""


class Optimizer:
    """Answers questions about one model, with the precision and the method of a request.

    `remedy` is what a refusal advises.
    """

    def __init__(self, model: Model, request: Request, remedy: str = ENCLOSE) -> None:
        self.model, self.request, self.digits = model, request, request.digits
        self.remedy = "a smaller buffer, or fewer states or rates" if self.digits else remedy
        self.infinite: bool = model.buffer == math.inf
        self.simplex: Simplex | None = None
        if request.method == "simplex":
            from exact.mdp import program
            from exact.model.program import Balance

            simplex = program.Simplex(Balance(model), request.time_limit, request.progress)
            self.simplex = simplex.minimize

    @cached_property
    def solver(self) -> FastSolver[ModelTable]:
        """The fast solver for the whole buffer."""
        return FastSolver(ModelTable(self.model), self.request.max_digits, self.remedy)

    @cached_property
    def load(self) -> Load:
        return Load(self.model)

    def least(
        self, question: questions.Question, above: Fraction | None = None
    ) -> Proof[RatePolicy] | None:
        """The optimum, or None if no policy meets the limits.

        If the least value is known to be `above` some number, its lower bound will be too.
        """
        lossless = dict(question.limits).get("loss") == 0
        if lossless and not (self.infinite or self.load.can_be_bounded(None)):
            return None
        proof = self._truncated(question) if self._may_truncate(question) else None
        if proof is None and not self.infinite:
            proof = self._whole(question, above)
        if proof is None or proof.question != question:
            return None
        return proof if proof.exact else replace(proof, upper=self._rounded(proof))

    def least_power(self, question: Question) -> Proof[RatePolicy] | None:
        """As `least`. With an infinite buffer, the least power may be the floor itself."""
        limits = dict(question.limits)
        if not self.infinite or (floor := self.load.floor).budget == math.inf:
            return self.least(question)
        if not (floor.attained or "delay" in limits):
            raise InputError(f"No policy has the least power. {floor.reason} Give `max_delay=`.")
        at_floor = Question.of("delay", power=Fraction(floor.budget), loss=limits["loss"])
        try:
            best = self.least(at_floor) if floor.attained else None
        except LimitError:
            if "delay" not in limits:
                raise
            best = None
        if best and best.value <= limits.get("delay", math.inf):
            return self.load.cheapest_proof(question, best)
        return self.least(question)

    def _may_truncate(self, question: questions.Question) -> bool:
        """Whether the optimal queue may stay far below the buffer. It will not if delay is free."""
        limits = dict(question.limits)
        ignores_delay = question.objective in ("power", "loss") and "delay" not in limits
        if "solver" in vars(self) and self.solver.attaining_least(question):
            return False  # the last answer needed the whole buffer, and leaves little to search
        large = self.model.buffer >= LARGE_BUFFER and not self.simplex
        return large and not ignores_delay and self.load.reaches(limits.get("power", math.inf))

    def _truncated(self, question: questions.Question) -> Proof[RatePolicy] | None:
        from exact.model.truncation import search

        if self.digits:
            proof = search.enclosed(self.load, question, self.digits + SPARE_DIGITS)
            refusal = (
                "No bounds passed the certificate checker, as can happen where a limit can only "
                "just be met. Use a slightly larger budget or delay, or a finite buffer."
            )
        else:
            proof = search.proved(self.load, question, self.request.max_digits, self.remedy)
            refusal = (
                "With an infinite buffer an answer is exact only if the optimal queue is bounded, "
                "and no bound on this one was found. Use "
                f"{self.remedy.removesuffix(', or raise `max_digits=`')}."
            )
        if proof is None and self.infinite:
            raise LimitError(refusal)
        return proof

    def _whole(self, question: questions.Question, above: Fraction | None) -> Proof[RatePolicy]:
        proof: Proof[Any] | None = self._enclosed_without_loss(question, above)
        proof = proof or prove(self.solver, question, self.digits, above, self.simplex)
        # Bounds on a loss must not leave open whether any packet gets through.
        if not proof.exact and proof.question.objective == "loss" and self._rounded(proof) >= 1:
            proof = prove(self.solver, question)
        if proof.question.objective in ("delay", "gain"):  # no answer shows the others' prices
            proof = priced(self.solver, proof)
        else:  # the delay's own multiplier is on the side of smaller delays, and so larger budgets
            proof = replace(proof, prices={x: y for x, y in proof.prices.items() if x != "delay"})
        write = self.solver.table.tidy_policy_of if proof.gains else self.solver.table.policy_of
        return replace(proof, policy=converted(proof.policy, write))

    def _enclosed_without_loss(
        self, question: questions.Question, above: Fraction | None
    ) -> Proof[TablePolicy] | None:
        """Find bounds among the lossless policies, as rounding cannot tell a rare loss from 0."""
        solver = self.solver
        if not self.digits or self.simplex or not (face := solver.avoiding(question)):
            return None
        try:
            proof = bounds.enclose(solver.on(face), question, self.digits + SPARE_DIGITS, above)
        except UnattainedError:
            return None
        if proof is None or not proof.question.limits:
            return None
        cost = proof.question.cost(proof.lower, proof.multipliers)
        lifted = face.lifted(proof, cost)
        cost = proof.question.cost(proof.lower, lifted.multipliers)
        if bounds.optimality(solver.whole, cost, lifted.relative_values)[1].min() < 0:
            return None
        # The lifted multiplier is far larger than the price of a loss, which floats can estimate.
        solver.seeds = [Seed(lifted.policy.pairs, solver.on(face).seeds[0].hint)]
        with suppress(LostError):
            rough = solver.guide(proof.question, FLOAT, side=1)[1].mixture
            if abs(rough.value - proof.lower) <= proof.lower / 10**6:
                return replace(lifted, prices={**proof.prices, "loss": rough.price("loss")})
        return lifted

    def _rounded(self, proof: Proof[Any]) -> Fraction:
        return rounded_up(proof.value, (self.digits or 0) + SPARE_DIGITS)
