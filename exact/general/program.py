"""A model as one linear program, solved by the simplex. It uses nothing of the fast solver.

The variables are long-run frequencies: z of each state between slots, and y of each pair of a
situation and a rate. They are counted per unit of the objective's denominator (for the delay, per
delivered packet), which makes a ratio linear.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction

from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.general.model import Model
from exact.general.questions import (
    AMOUNTS,
    RATIOS,
    Answer,
    Frequencies,
    Question,
    Situation,
    State,
    Vector,
)
from exact.general.slot import Slot
from exact.lp.program import Constraint, Program, Progress
from exact.lp.solver import Watch, solve_watched

MAX_COEFFICIENTS = 100_000
MAX_EXPORTED_COEFFICIENTS = 2_000_000
TIME_LIMIT = 300  # seconds

_ADVICE = "The fast solver, which is the default, can solve this problem."


def state_name(state: State) -> str:
    return "z{}_{}_{}".format(*state[:2], state[2] + 1)


def pair_name(situation: Situation, rate: int) -> str:
    return "y{}_{}_{}_{}".format(*situation[:2], situation[2] + 1, rate)


class Balance:
    """The balance equations that frequencies obey, and each amount as a sum over them."""

    def __init__(self, model: Model, max_coefficients: int = MAX_COEFFICIENTS) -> None:
        model._require_whole()
        size = model.chain_states * (model.largest_batch + 1) * model.states
        size += (model.buffer + 1) * len(model.arrival_rows) * model.states * model.rates * 6
        if size > max_coefficients:
            raise LimitError(
                f"This model's linear program has about {size} coefficients; the limit is "
                f"{max_coefficients}. {_ADVICE}"
            )
        self.slot = slot = Slot(model)
        self.pairs = [(u, s) for u in slot.situations() for s in model.allowed(u[0], u[2])]
        self.amounts: dict[str, dict[str, Fraction]] = {name: {} for name in AMOUNTS}
        rows: dict[str, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for state in slot.states:
            z = state_name(state)
            rows[f"to_{z}"][z] += 1
            for situation in slot.ahead(state):
                rows[_seen(situation)][z] -= slot.chance(state, situation)
            batches = enumerate(model.arrival_rows[state[1]])
            self._count(z, slots=Fraction(1), offered=sum((a * p for a, p in batches), Fraction(0)))
        for situation, rate in self.pairs:
            y, (x, _, m) = pair_name(situation, rate), situation
            rows[_seen(situation)][y] += 1
            self._count(y, power=Fraction(rate and model.power[m][rate - 1]))
            for p, sent, state in slot.outcomes(situation, rate):
                rows[f"to_{state_name(state)}"][y] -= p
                self._count(
                    y, queue=p * state[0], delivered=p * sent, lost=p * (x - sent - state[0])
                )
        self.equations = {name: Constraint(row, equals=0) for name, row in rows.items()}

    def program(self, question: Question) -> Program:
        top, bottom = RATIOS[question.objective]
        constraints = {bottom: Constraint(self.amounts[bottom], equals=1)}
        for name, limit in question.limits:
            over, under = (self.amounts[amount] for amount in RATIOS[name])
            excess = {v: over.get(v, 0) - limit * under.get(v, 0) for v in over | under}
            constraints[name] = Constraint({v: a for v, a in excess.items() if a}, upper=0)
        return Program(self.amounts[top], constraints | self.equations)

    def _count(self, variable: str, **amounts: Fraction) -> None:
        for name, amount in amounts.items():
            if amount:
                self.amounts[name][variable] = self.amounts[name].get(variable, 0) + amount


class SimplexSolver:
    def __init__(
        self,
        model: Model,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.balance = Balance(model)
        self.watch = Watch(TIME_LIMIT if time_limit is None else time_limit, progress)

    def minimize(self, question: Question) -> Answer | None:
        """The optimum, or None if no frequencies keep the limits."""
        try:
            result = solve_watched(self.balance.program(question), self.watch)
        except LimitError as error:
            raise LimitError(f"{error} {_ADVICE}") from None
        if result.primal is None or result.dual is None:
            return None
        point, dual = result.primal, result.dual
        totals = {
            name: sum((mpq(a) * mpq(point[v]) for v, a in terms.items() if point[v]), mpq(0))
            for name, terms in self.balance.amounts.items()
        }
        used: dict[Situation, dict[int, Fraction]] = defaultdict(dict)
        for situation, rate in self.balance.pairs:
            if frequency := point[pair_name(situation, rate)]:
                used[situation][rate] = frequency
        choices = {u: {s: y / sum(ys.values()) for s, y in ys.items()} for u, ys in used.items()}
        names = [state_name(state) for state in self.balance.slot.states]
        return Answer(
            question,
            means={name: total / totals["slots"] for name, total in totals.items()},
            multipliers={name: -mpq(dual[name]) for name, _ in question.limits},
            relative_values=_vector(dual[f"to_{z}"] for z in names),
            frequencies=Frequencies(choices, _vector(point[z] for z in names).numerators),
        )


def _seen(situation: Situation) -> str:
    return "see{}_{}_{}".format(*situation[:2], situation[2] + 1)


def _vector(values: Iterable[Fraction]) -> Vector:
    numbers = list(values)
    common = math.lcm(*(x.denominator for x in numbers))
    return Vector([x.numerator * (common // x.denominator) for x in numbers], common)
