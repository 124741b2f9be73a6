"""Counterexamples to a statement, and the proof that one applies to every optimum.

The optima at a budget form a face of the linear program. A rate is used with a probability above
θ in all of them if, on that face, its frequency always exceeds θ times its situation's. That is
one more linear program, which the simplex solves and proves.
"""

from dataclasses import dataclass
from fractions import Fraction

from exact.core.numbers import human
from exact.lp.program import Constraint, Program
from exact.lp.solver import solve
from exact.model.model import Model
from exact.model.policy import cell_text
from exact.model.program import Balance, pair_name
from exact.model.questions import Choice, Question, Situation
from exact.model.structure.statements import breach, tail

TIME_LIMIT = 120  # seconds, for one linear program


@dataclass(frozen=True)
class Decision:
    """What an optimum `sends` with this many packets `waiting`, in a channel `state` (from 1).

    `batch` is None unless arrivals are Markov. `sends` has the probability of each rate.
    """

    budget: Fraction
    delay: Fraction
    waiting: int
    state: int
    batch: int | None
    sends: Choice

    @property
    def situation(self) -> Situation:
        return self.waiting, self.batch or 0, self.state - 1

    def __str__(self) -> str:
        batch = "" if self.batch is None else f" after a batch of {self.batch}"
        return (
            f"state {self.state} with {self.waiting} waiting{batch} sends {cell_text(self.sends)}"
        )


@dataclass(frozen=True)
class Witness:
    """The statement allows `more` to send at most `allowance` packets above `less`.

    Both situations occur in every optimum at their budgets, and every optimum breaks that.
    """

    more: Decision
    less: Decision
    allowance: int = 0

    def __str__(self) -> str:
        more, less = (
            f"the budget {human(d.budget, 10)}, with the delay {human(d.delay, 10)}"
            for d in (self.more, self.less)
        )
        again = "" if self.more.budget == self.less.budget else f"at {less}, "
        return f"At {more}, {self.more}, but {again}{self.less}."


class Optima:
    """All optima of a model, at any budget."""

    def __init__(self, model: Model, max_loss: Fraction) -> None:
        self.model, self.max_loss, self.balance = model, max_loss, Balance(model)
        self._faces: dict[Fraction, dict[str, Constraint]] = {}

    def bind(self, witness: Witness) -> bool:
        """Whether every optimum breaks the statement in these two situations."""
        more, less, allowance = witness.more, witness.less, witness.allowance
        rate = breach(more.sends, less.sends, allowance)
        if rate is None:
            return False
        between = (tail(more.sends, rate) + tail(less.sends, rate - allowance)) / 2
        return self._always(more, rate, between, 1) and self._always(
            less, rate - allowance, between, -1
        )

    def _always(self, decision: Decision, rate: int, chance: Fraction, side: int) -> bool:
        """Whether the probability of reaching the rate is always above (`side` 1) or below."""
        face, u = self._face(decision), decision.situation
        used = {name for constraint in face.values() for name in constraint.coefficients}
        excess = {
            pair_name(u, s): side * ((s >= rate) - chance) for s in range(self.model.rates + 1)
        }
        objective = {name: weight for name, weight in excess.items() if name in used}
        least = solve(Program(objective, face), time_limit=TIME_LIMIT).objective
        return least is not None and least > 0

    def _face(self, decision: Decision) -> dict[str, Constraint]:
        """The constraints that describe all optima at the budget, by complementary slackness."""
        if decision.budget not in self._faces:
            question = Question.of("delay", power=decision.budget, loss=self.max_loss)
            program = self.balance.program(question)
            result = solve(program, time_limit=TIME_LIMIT)
            if result.objective != decision.delay or not (result.dual and result.reduced_cost):
                raise RuntimeError("The two solvers disagree. Please report this model.")
            self._faces[decision.budget] = {
                name: Constraint(
                    {v: a for v, a in row.coefficients.items() if not result.reduced_cost[v]},
                    lower=row.upper if result.dual[name] else row.lower,
                    upper=row.upper,
                )
                for name, row in program.constraints.items()
            }
        return self._faces[decision.budget]
