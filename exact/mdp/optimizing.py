"""The least value of a measure on a user's MDP, within limits on others."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from exact.core.arrays import as_mapping
from exact.core.bounds import SPARE_DIGITS, Bounds, checked_digits, rounded_down
from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import literal_text, quoted, rational, short_text, to_fraction
from exact.mdp.answers import MDPOptimum, Proof
from exact.mdp.attainment import attaining, staying
from exact.mdp.evaluation import MDPPerformance, fast_solver
from exact.mdp.listing import Listing, shown
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS, Answer, Question, Ratio
from exact.mdp.solver import bounds
from exact.mdp.solver.linear import LostError
from exact.mdp.tabulation import ProcessTable
from exact.mdp.values import Settled, Values, settled

GOAL = ""
"""The objective's name, which no measure has."""

ONLY_A_BOUND = (
    "No policy was found to attain this value from the start, so it is only a lower bound. It "
    "belongs to states that the start may never reach, or mixes classes that never meet."
)


def optimize(
    mdp: MDP,
    *,
    minimize: object,
    limits: object = None,
    discount: object = None,
    digits: int | None = None,
    method: str = "mdp",
    max_digits: int = MAX_DIGITS,
) -> MDPOptimum:
    """The exact least long-run mean of a measure, with each of the `limits` an upper bound.

    A measure is an amount, "power"; a ratio of two means, "queue/delivered"; or a weighted sum,
    {"queue": 2, "power": 4}. `limits` is a dict, or a list of pairs (measure, limit). With a
    `discount`, totals from the start take the place of means. `digits` asks for certified bounds,
    which large models need. The `method` is "mdp", the fast solver, or "simplex".

    >>> import delaypower as dp
    >>> mdp = dp.Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], buffer=10).as_mdp()
    >>> dp.optimize(mdp, minimize="queue/delivered", limits={"power": "4/5"}).value
    Fraction(116, 65)
    """
    if not isinstance(mdp, MDP):
        raise InputError(
            f"Expected an MDP, but got {quoted(mdp)}. A link or a model has `as_mdp()`."
        )
    if method not in ("mdp", "simplex"):
        raise InputError(f"For an MDP, method must be 'mdp' or 'simplex', not {quoted(method)}.")
    digits = None if digits is None else checked_digits(digits)

    def solved(others: Iterable[Any]) -> MDPOptimum:
        table = ProcessTable(Listing(mdp).whole(others), discount)
        question = _question(table, minimize, {} if limits is None else limits)
        return _Optimizer(table, method, digits, max_digits).run(question)

    best = solved(mdp._others)
    # The best class of all may be one that the start does not even lead to.
    return solved(()) if best.status == "bound" and mdp._others else best


def _question(table: ProcessTable, objective: object, limits: Any) -> Question:
    given = list(limits.items()) if isinstance(limits := as_mapping(limits), Mapping) else limits
    if not isinstance(given, list) or not all(isinstance(x, tuple) and len(x) == 2 for x in given):
        raise InputError(f'`limits=` must be a dict such as {{"power": 1}}, not {quoted(limits)}.')
    ratios, read = {GOAL: table.measure(objective)}, dict[str, Fraction]()
    for measure, limit in given:
        ratio = table.measure(measure)
        terms = (f"{literal_text(x)}*{amount}" for amount, x in ratio.top.items())
        ratios[name := measure if isinstance(measure, str) else " + ".join(terms)] = ratio
        number = rational(limit, f"The limit on {shown(name)}")
        read[name] = min(number, read.get(name, number))
    return Question(GOAL, tuple(read.items()), ratios)


class _Optimizer:
    def __init__(
        self, table: ProcessTable, method: str, digits: int | None, max_digits: int
    ) -> None:
        self.table, self.digits = table, digits
        self.solver, self.simplex = fast_solver(table, digits, max_digits), None
        if method == "simplex":
            from exact.mdp.program import Simplex, require_small

            require_small(table.coefficients)
            self.simplex = Simplex(table.balance())

    def run(self, asked: Question) -> MDPOptimum:
        question = self._ordered(asked)
        proof = self._least(question)
        known = dict[str, Any](_table=self.table, _asked=asked, _digits=self.digits)
        if proof.question != question:
            reason = _fault(proof, asked)
            return MDPOptimum(status="infeasible", reason=reason, _proof=proof, **known)

        exact = proof.frequencies is not None
        if not asked.limits and (exact or self.table.discount is not None):
            proof, known["_values"] = self._with_values(proof, exact)
        # Values prove a policy whose means are yet to be worked out.
        means = None if proof.policy_values else proof.means
        value: Any = proof.lower
        if self.digits:
            value = Bounds.around(value, value if proof.upper is None else proof.upper, self.digits)
        prices = {}
        for name, _ in asked.limits:
            price = to_fraction(asked.price(name, proof.multipliers, proof.means))
            prices[name] = rounded_down(price, self.digits) if self.digits else price
        return MDPOptimum(
            status="bound" if proof.upper is None else "optimal",
            reason=ONLY_A_BOUND if proof.upper is None else None,
            value=value,
            prices=prices,
            policy=self.table.policy(proof.rule),
            _proof=proof,
            _performance=MDPPerformance(self.solver, proof.rule, self.digits, means),
            **known,
        )

    def _with_values(self, proof: Proof, exact: bool) -> tuple[Proof, Values]:
        ratio = proof.question.ratios[GOAL]
        cost = proof.question.cost(proof.lower, {})
        if exact:
            found = settled(self.solver, cost, proof.relative_values)
            if found.safe[0]:
                proof = proof._replace(
                    rule=found.rule, upper=proof.lower, policy_values={GOAL: found.values}
                )
        else:
            # Any h gives bounds. The proof's may be all 0, so take one that solves the equation.
            h = proof.relative_values
            with suppress(LostError):
                h = self.solver.guide(proof.question, self.solver.gauge.bits, 1)[1].pricing.values
            found = Settled(proof.rule, h, np.ones(self.table.size, bool))
        if self.table.discount is not None and ratio.bottom == {SLOTS: 1 - self.table.discount}:
            cost = ratio.top
        return proof, Values(self.table, cost, found, self.digits)

    def _least(self, question: Question, above: Fraction | None = None) -> Proof:
        """The optimum, or else the least value of the first limit that cannot be kept."""
        table, solver = self.table, self.solver
        if self.digits and not self.simplex:
            found = bounds.enclose(solver, question, self.digits + SPARE_DIGITS, above)
            if found is not None:
                lower = (found.question, found.lower, found.multipliers, found.relative_values)
                upper = (found.upper, None, found.policy_values)
                return Proof(*lower, found.policy, solver.gauge.means, *upper)
        answer = self._by_simplex(question) if self.simplex else solver.furthest(question)
        value, (choices, weights) = to_fraction(answer.value), answer.frequencies
        cost = answer.question.cost(value, answer.multipliers)
        totals, *_ = bounds.optimality(solver.whole, cost, answer.relative_values)
        greedy = table.first(totals == table.least(totals)[table.owners])
        recurrent = np.fromiter(map(bool, weights), bool)
        rule, attained = attaining(table, table.rule(choices, greedy), recurrent)
        lower = (answer.question, value, answer.multipliers, answer.relative_values)
        return Proof(*lower, rule, answer.means, value if attained else None, weights)

    def _by_simplex(self, question: Question) -> Answer:
        assert self.simplex, "the method is the simplex"
        while (answer := self.simplex.minimize(question)) is None:
            question = question.stage(question.limits[-1][0], len(question.limits) - 1)
        return answer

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
        proof = self._least(Question(GOAL, tuple(limits), ratios), above=Fraction(0))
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


def _fault(proof: Proof, asked: Question) -> str:
    name, others = proof.question.objective, [repr(x) for x, _ in proof.question.limits]
    within = f" within the limits on {', '.join(others)}" if others else ""
    limit, least = short_text(dict(asked.limits)[name]), short_text(proof.lower)
    return f"No policy keeps {name!r} to {limit}:{within} it is at least {least}."
