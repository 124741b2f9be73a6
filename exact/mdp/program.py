"""A finite MDP as one linear program, solved by the simplex. It uses nothing of the fast solver.

The variables are the occupation measure: z for each state between slots, and y for each pair of a
situation and an action. They are counted per unit of the objective's denominator (for a delay, per
delivered packet), which makes a ratio linear (Charnes and Cooper). The multichain program (Hordijk
and Kallenberg) also has the transient visits to each state and pair, and so allows only what the
start can reach.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from exact.core.errors import LimitError
from exact.core.numbers import to_fraction
from exact.lp.program import Constraint, Program, Progress
from exact.lp.solver import Watch, solve_watched
from exact.mdp.questions import SLOTS, Answer, Frequencies, Means, Question, UnboundedError, Vector

MAX_COEFFICIENTS = 100_000
TIME_LIMIT = 300  # seconds

_ADVICE = "The fast solver, which is the default, can solve this problem."


def require_small(coefficients: int, limit: int = MAX_COEFFICIENTS) -> None:
    if coefficients > limit:
        raise LimitError(
            f"This model's linear program has about {coefficients} coefficients; the limit is "
            f"{limit}. {_ADVICE}"
        )


class Balance:
    """The balance equations that frequencies obey, and each amount as a sum over them.

    `draws` lists (probability, situation) for each state, and `outcomes` lists (probability, next
    state, amounts) for each pair. A `label` stands in the names of the variables and the rows.
    """

    prefixes = ("per_", "max_")
    """For the rows of the denominator and the limits, so that no user's name meets another."""

    def __init__(
        self,
        draws: Mapping[Any, Sequence[tuple[Fraction, Any]]],
        outcomes: Mapping[tuple[Any, int], Sequence[tuple[Fraction, Any, Means]]],
        amounts: Iterable[str],
        label: Callable[[Any], str] = str,
    ) -> None:
        self.states = {state: f"z{label(state)}" for state in draws}
        self.pairs = {(u, action): f"y{label(u)}_{action}" for u, action in outcomes}
        self.amounts: dict[str, dict[str, Fraction]] = {name: {} for name in amounts}
        self.amounts[SLOTS] = dict.fromkeys(self.states.values(), Fraction(1))
        rows: dict[str, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for state, z in self.states.items():
            rows[f"to_{z}"][z] += 1
            for p, situation in draws[state]:
                rows[f"see{label(situation)}"][z] -= p
        for pair, y in self.pairs.items():
            rows[f"see{label(pair[0])}"][y] += 1
            for p, state, added in outcomes[pair]:
                rows[f"to_{self.states[state]}"][y] -= p
                for name, amount in added.items():
                    if amount:
                        self.amounts[name][y] = self.amounts[name].get(y, 0) + p * amount
        self._rows = rows
        self.equations = {name: Constraint(row, equals=0) for name, row in rows.items()}

    def program(self, question: Question, start: Sequence[Any] | None = None) -> Program:
        """Build the linear program, the multichain one if `start` weighs the first states."""
        top, bottom = question.ratios[question.objective]
        per, most = self.prefixes
        constraints = {per + "_".join(bottom): Constraint(self._terms(bottom), equals=1)}
        for name, limit in question.limits:
            excess = self._terms(question.ratios[name].excess(limit))
            constraints[most + name] = Constraint(excess, upper=0)
        constraints |= self.equations
        if start is not None:
            # The visits balance too, but for what the start adds and what stays in the long run.
            rows = {
                f"way_{name}": {f"way_{variable}": a for variable, a in row.items()}
                for name, row in self._rows.items()
            }
            for z, weight in zip(self.states.values(), start, strict=True):
                rows[f"way_to_{z}"] |= {z: Fraction(1), "runs": Fraction(-int(weight))}
            constraints |= {name: Constraint(row, equals=0) for name, row in rows.items()}
        return Program(self._terms(top), constraints)

    def _terms(self, weights: Means) -> dict[str, Fraction]:
        terms: dict[str, Fraction] = defaultdict(Fraction)
        for name, weight in weights.items():
            factor = to_fraction(mpq(weight))
            for variable, amount in self.amounts[name].items():
                terms[variable] += factor * amount
        return {variable: a for variable, a in terms.items() if a}


class Simplex:
    def __init__(
        self,
        balance: Balance,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.balance = balance
        self.watch = Watch(TIME_LIMIT if time_limit is None else time_limit, progress)

    def minimize(self, question: Question, start: Sequence[Any] | None = None) -> Answer | None:
        """The optimum, or None if no occupation measure meets the limits."""
        try:
            result = solve_watched(self.balance.program(question, start), self.watch)
        except LimitError as error:
            raise LimitError(f"{error} {_ADVICE}") from None
        if result.status == "unbounded":
            raise UnboundedError
        if result.primal is None or result.dual is None:
            return None
        point, dual = result.primal, result.dual
        totals = {
            name: sum((mpq(a) * mpq(point[v]) for v, a in terms.items() if point[v]), mpq(0))
            for name, terms in self.balance.amounts.items()
        }
        used: dict[Any, dict[int, Fraction]] = defaultdict(dict)
        for (situation, action), y in self.balance.pairs.items():
            if point[y]:
                used[situation][action] = point[y]
        choices = {u: {a: y / sum(ys.values()) for a, y in ys.items()} for u, ys in used.items()}
        names = self.balance.states.values()
        return Answer(
            question,
            means={name: total / totals[SLOTS] for name, total in totals.items()},
            multipliers={
                name: -mpq(dual[self.balance.prefixes[1] + name]) for name, _ in question.limits
            },
            relative_values=_vector(dual[f"to_{z}"] for z in names),
            frequencies=Frequencies(choices, _vector(point[z] for z in names).numerators),
            gains=None if start is None else _vector(dual[f"way_to_{z}"] for z in names),
        )


def _vector(values: Iterable[Fraction]) -> Vector:
    numbers = list(values)
    common = math.lcm(*(x.denominator for x in numbers))
    return Vector([x.numerator * (common // x.denominator) for x in numbers], common)
