"""The least value of a measure on a user's MDP, within limits on others."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exact.core.bounds import Bounds, estimate
from exact.core.errors import InputError
from exact.core.garbage import seldom_collecting
from exact.core.numbers import literal_text, quoted, short_text
from exact.mdp.attainment import UnattainedError, staying
from exact.mdp.evaluation import LongRun, fast_solver
from exact.mdp.json_forms import certificate
from exact.mdp.mdp import MDP
from exact.mdp.proof import Proof
from exact.mdp.proving import priced, prove
from exact.mdp.questions import SLOTS, Question, Ratio, UnboundedError
from exact.mdp.reading import shown
from exact.mdp.solver.chain import Recurrent
from exact.mdp.solver.unconstrained import prove_unconstrained
from exact.mdp.table import TablePolicy
from exact.mdp.tabulation import ProcessTable
from exact.mdp.totals import EPISODES, TotalsTable, tabulated
from exact.mdp.values import Values
from exact.mixture import converted, parts_of
from exact.request import Request
from exact.results import Infeasible, Optimum

GOAL = ""
"""The objective's name, which no measure has."""


class CycleError(InputError):
    """A total has no optimum, because of a cycle that never ends."""


@seldom_collecting()
def solve(mdp: MDP, request: Request, only: object = None) -> Optimum[Any, Any] | Infeasible:
    """Optimize over all policies, or over the single policy `only` if one is given."""
    if request.method not in ("mdp", "simplex"):
        raise InputError(
            f"For an MDP, method must be 'mdp' or 'simplex', not {quoted(request.method)}."
        )

    def solved(*, whole: bool) -> Optimum[Any, Any] | Infeasible:
        table = tabulated(mdp, request, only, whole=whole, merged=only is not None)
        return Optimizer(table, request).run(mdp)

    if mdp._others:
        # The start may not lead to the cycle at fault, or to a state that the policy leaves out.
        with suppress(CycleError if only is None else InputError):
            return solved(whole=True)
    return solved(whole=False)


class Optimizer:
    """Answers a request about one table. `question` is that request, as the solvers take it."""

    def __init__(self, table: ProcessTable, request: Request) -> None:
        self.table, self.request, self.digits = table, request, request.digits
        self.sign = -1 if request.maximize else 1
        self.solver, self.simplex = fast_solver(table, request), None
        if request.method == "simplex":
            from exact.mdp.program import Simplex, require_small

            require_small(table.coefficients)
            self.simplex = Simplex(table.balance()).minimize
        top, bottom = table.measure(request.objective)
        ratios = {GOAL: Ratio({name: self.sign * x for name, x in top.items()}, bottom)}
        self.limits = dict[str, Fraction]()
        for measure, limit in request.limits:
            terms = (f"{literal_text(x)}*{y}" for y, x in table.user.measure(measure).top.items())
            name = measure if isinstance(measure, str) else " + ".join(terms)
            ratios[name] = table.measure(measure)
            self.limits[name] = min(limit, self.limits.get(name, limit))
        self.question = self._ordered(Question(GOAL, tuple(self.limits.items()), ratios))

    def run(self, mdp: MDP) -> Optimum[Any, Any] | Infeasible:
        digits, values = self.digits, None
        proof = None if self.simplex else prove_unconstrained(self.solver, self.question, digits)
        with self.naming_cycles():
            proof = proof or prove(self.solver, self.question, digits, simplex=self.simplex)
        if not self.limits:
            values = Values(self.solver, proof, digits, self.sign, self.simplex)
            proof = values.proof
        elif proof.question == self.question:
            proof = priced(self.solver, proof)
        known: dict[str, Any] = {
            "system": mdp,
            "limits": self.limits,
            "method": self.request.method,
            "digits": digits,
            "_certificate": partial(certificate, self.solver, proof, self.question),
        }
        if proof.question != self.question:
            at_fault = proof.question.objective
            return Infeasible(reason=_fault(proof, self.question), at_fault=at_fault, **known)
        # Where values prove the policy, its means are yet to be worked out.
        means = proof.means if proof.exact and not proof.policy_values else None
        run = LongRun([(p, self.solver, x) for p, x in parts_of(proof.policy)], digits, means)
        prices = {name: proof.price(name) for name in self.limits}
        value = Bounds.around(proof.lower, proof.value, digits) if digits else proof.lower
        return Optimum(
            objective=self.request.objective,
            value=self.sign * value,
            prices={x: estimate(y, digits) for x, y in prices.items()} if digits else prices,
            policy=converted(proof.policy, self.table.policy),
            _mean=run.mean,
            _distribution=run.distribution,
            _values=values,
            **known,
        )

    @contextmanager
    def naming_cycles(self) -> Iterator[None]:
        """Say why a total has no optimum, if the solver finds that."""
        try:
            yield
        except (UnboundedError, UnattainedError) as error:
            assert isinstance(self.table, TotalsTable), "every long-run mean has an optimum"
            tops = [ratio.top for ratio in self.question.ratios.values()]
            gaining = np.any([self.solver.whole.costs(top).of_pair < 0 for top in tops], axis=0)
            # The cycle gains, but the limits may keep every policy from entering it.
            sure = isinstance(error, UnboundedError) and not self.limits
            fault = "has no bound" if sure else "may have no optimum"
            endless = np.zeros(len(gaining), bool)
            for c in [*error.args[0], *error.args[1:]] if error.args else []:
                if isinstance(c, Recurrent) and not c.means[EPISODES]:
                    endless[c.chain.pairs[self.table.seen_from(c.weights > 0)]] = True
            place = self.table.endless_action(2 * endless + gaining)
            raise CycleError(
                f"The total of {shown(self.request.objective)} {fault}: it pays to go round a "
                f"cycle that never ends, as with {place}. Give a "
                "`horizon=` or a smaller discount, or make that cycle cost something."
            ) from None

    def _ordered(self, question: Question) -> Question:
        """Put each ratio after the limits that keep its denominator positive."""
        if isinstance(self.table, TotalsTable) and self.table.cycles.inside.any():
            if any(ratio.bottom != {EPISODES: 1} for ratio in question.ratios.values()):
                raise CycleError(
                    "A ratio of totals needs a process that every policy ends, but this one can go "
                    f"on for ever, as with {self.table.endless_action()}. Use a weighted sum."
                )
            return question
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
        if not limits and self.solver.for_start is self.solver:
            return False
        ratios = {**question.ratios, GOAL: Ratio(question.ratios[name].bottom, {SLOTS: 1})}
        least = Question(GOAL, tuple(limits), ratios)
        proof = prove(self.solver, least, self.digits, Fraction(0), self.simplex)
        if proof.gains:  # some class has the denominator 0, though no policy from the start has
            self.solver = self.solver.multichain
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


def _fault(proof: Proof[TablePolicy], asked: Question) -> str:
    name, others = proof.question.objective, [repr(x) for x, _ in proof.question.limits]
    within = f" within the limits on {', '.join(others)}" if others else ""
    limit, least = short_text(dict(asked.limits)[name]), short_text(proof.lower)
    return f"No policy meets the limit of {limit} on {name!r}:{within} it is at least {least}."
