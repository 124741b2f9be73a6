"""The least value of a measure on a user's MDP, within limits on others."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exact.core.bounds import Bounds, estimate
from exact.core.errors import InputError
from exact.core.numbers import literal_text, quoted, short_text
from exact.mdp.attainment import staying
from exact.mdp.evaluation import LongRun, fast_solver
from exact.mdp.json_forms import certificate
from exact.mdp.listing import Listing, shown
from exact.mdp.mdp import MDP
from exact.mdp.proof import Proof
from exact.mdp.proving import prove
from exact.mdp.questions import SLOTS, Question, Ratio
from exact.mdp.solver.linear import LostError
from exact.mdp.table import Rule
from exact.mdp.tabulation import ProcessTable
from exact.mdp.values import Settled, Values, settled
from exact.request import Request
from exact.results import Infeasible, Optimum

GOAL = ""
"""The objective's name, which no measure has."""

ONLY_A_BOUND = (
    "No policy was found to attain this value from the start, so it is only a lower bound. It "
    "belongs to states that the start may never reach, or mixes classes that never meet."
)


def solve(mdp: MDP, request: Request) -> Optimum[Any, Any] | Infeasible:
    if request.method not in ("mdp", "simplex"):
        raise InputError(
            f"For an MDP, method must be 'mdp' or 'simplex', not {quoted(request.method)}."
        )

    def solved(others: Iterable[Any]) -> Optimum[Any, Any] | Infeasible:
        table = ProcessTable(Listing(mdp).whole(others), request.discount)
        return _Optimizer(table, request).run(mdp, _question(table, request))

    best = solved(mdp._others)
    # The best class of all may be one that the start does not even lead to.
    return solved(()) if best.status == "bound" and mdp._others else best


def _question(table: ProcessTable, request: Request) -> Question:
    ratios, limits = {GOAL: table.measure(request.objective)}, dict[str, Fraction]()
    for measure, limit in request.limits:
        ratio = table.measure(measure)
        terms = (f"{literal_text(x)}*{amount}" for amount, x in ratio.top.items())
        ratios[name := measure if isinstance(measure, str) else " + ".join(terms)] = ratio
        limits[name] = min(limit, limits.get(name, limit))
    return Question(GOAL, tuple(limits.items()), ratios)


class _Optimizer:
    def __init__(self, table: ProcessTable, request: Request) -> None:
        self.table, self.request, self.digits = table, request, request.digits
        self.solver, self.simplex = fast_solver(table, request), None
        if request.method == "simplex":
            from exact.mdp.program import Simplex, require_small

            require_small(table.coefficients)
            self.simplex = Simplex(table.balance()).minimize

    def run(self, mdp: MDP, asked: Question) -> Optimum[Any, Any] | Infeasible:
        question, digits = self._ordered(asked), self.digits
        proof, values = prove(self.solver, question, digits, simplex=self.simplex), None
        if not asked.limits and (proof.exact or self.table.discount is not None):
            proof, values = self._with_values(proof)
        known: dict[str, Any] = {
            "system": mdp,
            "limits": dict(asked.limits),
            "method": self.request.method,
            "digits": digits,
            "_certificate": partial(certificate, self.table, proof, asked),
        }
        if proof.question != question:
            at_fault = proof.question.objective
            return Infeasible(reason=_fault(proof, asked), at_fault=at_fault, **known)
        # Where values prove the policy, its means are yet to be worked out.
        run = LongRun(
            self.solver, proof.policy, digits, None if proof.policy_values else proof.means
        )
        prices = {name: proof.price(name) for name, _ in asked.limits}
        return Optimum(
            status="optimal" if proof.attained else "bound",
            reason=None if proof.attained else ONLY_A_BOUND,
            objective=self.request.objective,
            value=Bounds.around(proof.lower, proof.value, digits) if digits else proof.lower,
            prices={x: estimate(y, digits) for x, y in prices.items()} if digits else prices,
            policy=self.table.policy(proof.policy),
            _mean=run.mean,
            _distribution=run.distribution,
            _values=values,
            **known,
        )

    def _with_values(self, proof: Proof[Rule]) -> tuple[Proof[Rule], Values]:
        ratio = proof.question.ratios[GOAL]
        cost = proof.question.cost(proof.lower, {})
        if proof.exact:
            found = settled(self.solver, cost, proof.relative_values)
            if found.safe[0]:
                proof = replace(
                    proof, policy=found.rule, upper=proof.lower, policy_values={GOAL: found.values}
                )
        else:
            # Any h gives bounds. The proof's may be all 0, so take one that solves the equation.
            h = proof.relative_values
            with suppress(LostError):
                h = self.solver.guide(proof.question, self.solver.gauge.bits, 1)[1].pricing.values
            found = Settled(proof.policy, h, np.ones(self.table.size, bool))
        if self.table.discount is not None and ratio.bottom == {SLOTS: 1 - self.table.discount}:
            cost = ratio.top
        return proof, Values(self.table, cost, found, self.digits)

    def _ordered(self, question: Question) -> Question:
        """Put each ratio after the limits that keep its denominator positive."""
        placed, waiting = list[tuple[str, Fraction]](), dict(question.limits)
        while True:
            # Those that need no limit go first, as they cost no solve.
            names = sorted(waiting or [GOAL], key=lambda x: self._idle(question.ratios[x]).any())
            name = next((x for x in names if self._positive(question, x, placed)), None)
            if name is None:
                ratio = question.ratios[names[0]]
                raise InputError(
                    f"The denominator of {'/'.join([*ratio.top, *ratio.bottom])!r} can be 0 in "
                    f"the long run, as with {self.table.place(self._idle(ratio).argmax())}. Add "
                    "a limit that keeps it positive, or use a weighted sum."
                )
            if name == GOAL:
                return Question(GOAL, tuple(placed), question.ratios)
            placed.append((name, waiting.pop(name)))

    def _positive(self, question: Question, name: str, limits: list[tuple[str, Fraction]]) -> bool:
        if not self._idle(question.ratios[name]).any():
            return True
        if not limits:
            return False
        ratios = {**question.ratios, GOAL: Ratio(question.ratios[name].bottom, {SLOTS: 1})}
        least = Question(GOAL, tuple(limits), ratios)
        proof = prove(self.solver, least, self.digits, Fraction(0), self.simplex)
        return proof.question.objective != GOAL or proof.lower > 0

    def _idle(self, ratio: Ratio) -> Any:
        """The pairs with which a policy can go on for ever, adding nothing to the denominator."""
        table, (name,) = self.table, ratio.bottom
        if name == SLOTS:
            return np.zeros(len(table.owners), bool)
        amounts = table.of_pair[name].values
        if amounts.min() < 0:
            place = table.place(int(amounts.argmin()))
            raise InputError(f"The denominator {shown(name)} is negative for {place}.")
        states, pairs = staying(table, np.ones(table.size, bool), amounts == 0)
        return pairs & table.seen_from(states)[table.owners]


def _fault(proof: Proof[Rule], asked: Question) -> str:
    name, others = proof.question.objective, [repr(x) for x, _ in proof.question.limits]
    within = f" within the limits on {', '.join(others)}" if others else ""
    limit, least = short_text(dict(asked.limits)[name]), short_text(proof.lower)
    return f"No policy keeps {name!r} to {limit}:{within} it is at least {least}."
