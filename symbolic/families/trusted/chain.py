"""A model in one setting, with one cost: the mean cost of each action, and where it leads."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from sympy import Add, Expr, S, default_sort_key

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import LEVEL, Decider, lies_in
from symbolic.families.trusted.integers import needs_listing
from symbolic.families.trusted.model import Model, Outcome, Situation, State
from symbolic.families.trusted.quotients import factored, is_zero, lowest_terms
from symbolic.families.trusted.setting import Setting

Row = TypeVar("Row")


class Cost(NamedTuple):
    """A weighted sum of amounts, plus 1 in each slot that starts at `level`."""

    weights: Mapping[str, Expr]
    level: Expr | None = None


class Step(NamedTuple):
    """A mean cost, and the probability of each next state."""

    cost: Expr
    moves: Mapping[State, Expr]


class Choice(NamedTuple):
    """The step of each action in one situation, and the actions that the policy may take."""

    steps: Mapping[Hashable, Step]
    taken: list[Hashable]


class Slot(NamedTuple):
    step: Step  # under the policy
    choices: list[Choice]


class MayVanishError(FormulaError):
    """A probability is not negative, but this `factor` of it may be 0, which changes the graph."""

    def __init__(self, factor: Expr) -> None:
        super().__init__(f"The assumptions must exclude that {factor} is 0.")
        self.factor = factor


class Chain:
    """The slots of a model in one setting. Each probability is proved positive, so the chain's
    graph is the same for all values of the parameters."""

    def __init__(self, model: Model, setting: Setting, cost: Cost) -> None:
        self.model, self.setting, self.cost = model, setting, cost
        self._slots: dict[tuple[int, bool], Slot] = {}

    def slot(self, path: Decider, phase: Hashable) -> Slot:
        """The slot from the state (LEVEL, phase), on this path."""
        situations, level = self.model.slot(path, phase), self.cost.level
        counts = level is not None and lies_in(path, LEVEL, level, level)
        key = (id(situations), counts)  # the model stores them, so ids last
        if key not in self._slots:
            self._slots[key] = self._slot(situations, S(int(counts)))
        return self._slots[key]

    def _slot(self, situations: list[Situation], extra: Expr) -> Slot:
        choices, parts = [], []
        for seen, (_, policy, actions) in self._distribution((x.chance, x) for x in situations):
            steps = {name: self._step(outcomes, extra) for name, outcomes in actions.items()}
            taken = self._distribution((p, name) for name, p in policy.items())
            choices.append(Choice(steps, [name for _, name in taken]))
            parts += [(seen * p, steps[name]) for p, name in taken]
        return Slot(_mixed(parts), choices)

    def _step(self, outcomes: list[Outcome], extra: Expr) -> Step:
        def certain(outcome: Outcome) -> Step:
            amounts = outcome.amounts | {"slots": S.One}
            cost = Add(extra, *(w * amounts.get(x, 0) for x, w in self.cost.weights.items()))
            return Step(self.setting.reduced(cost), {outcome.state: S.One})

        return _mixed(
            (p, certain(x)) for p, x in self._distribution((x.chance, x) for x in outcomes)
        )

    def _distribution(self, rows: Iterable[tuple[Expr, Row]]) -> list[tuple[Expr, Row]]:
        reduced = [(self.setting.reduced(p), row) for p, row in rows]
        if not is_zero((total := Add(*(p for p, _ in reduced))) - 1):
            raise FormulaError(
                f"Some probabilities sum to {lowest_terms(total)}. Write one as 1 less the others, "
                "or assume that they sum to 1."
            )
        return [(p, row) for p, row in reduced if self._is_possible(p)]

    def _is_possible(self, chance: Expr) -> bool:
        number, factors = factored(chance)
        if number == 0 or self.setting.proves(chance, ">"):
            return bool(number)
        if self.setting.proves(chance, ">="):
            for factor in sorted(factors, key=default_sort_key):
                if factors[factor] > 0 and not self.setting.proves(factor, "!="):
                    raise MayVanishError(factor)
        if self.model.uncapped:
            cause = needs_listing(self.model.uncapped[0], "in a probability")
            raise FormulaError(f"{cause} As it is, the probability {chance} may be negative.")
        raise FormulaError(f"The probability {chance} may be negative. Assume that it is positive.")


def _mixed(parts: Iterable[tuple[Expr, Step]]) -> Step:
    cost, moves = S.Zero, defaultdict[State, Expr](lambda: S.Zero)
    for chance, step in parts:
        cost += chance * step.cost
        for state, p in step.moves.items():
            moves[state] += chance * p
    return Step(cost, dict(moves))
