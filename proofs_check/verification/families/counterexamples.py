"""Small instances on which a claim about a family fails, each confirmed by the exact solver."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Any

from sympy import Basic, Eq, Expr, S, Tuple, nan, zoo

from exact import MDP, InputError, evaluate, optimize, rational
from proofs_check.verification.records import Formula, Witness
from symbolic.errors import FormulaError
from symbolic.families.questions import Question
from symbolic.families.search.instances import Point
from symbolic.families.trusted.chain import Cost
from symbolic.families.trusted.means import Piece
from symbolic.families.trusted.model import built
from symbolic.families.trusted.setting import Setting
from symbolic.inputs import number

_CAPS = (128, 1024)  # levels at which a longer chain is truncated for the exact solver
_CHANGED_LEVELS = 24  # up to which a better policy may differ on an unbounded chain
_TRIED = 4  # instances for each case


class Instance:
    """One member of a family as a finite `mdp`, which starts anew where its level passes `cap`.

    Its amounts are "top" and "bottom", and its situations are (level, the user's situation).
    """

    def __init__(self, question: Question, point: Point, cap: int) -> None:
        self.question, self.point, self.cap = question, point, cap
        model = question.model
        self.own_mdp, self.own_policy = built(model.build, (int(point[x]) for x in model.sizes))
        self.is_truncated = False
        self.mdp = MDP(self.own_mdp.start, self._choices, self._draws)

    def mean(self, policy: Any) -> Expr:
        """The measure, by the exact solver, under a policy in the user's terms."""

        def exact_policy(situation: Any) -> Any:
            taken = policy(situation[1])
            if isinstance(taken, Mapping):
                return {action: self._exact(p) for action, p in taken.items()}
            return taken

        return S(evaluate(self.mdp, exact_policy).mean("top/bottom"))

    def _draws(self, state: Any) -> list[Any]:
        draws = self.own_mdp.draws(state) if self.own_mdp.draws else [(1, state)]
        return [(self._exact(p), (self._level(state), seen)) for p, seen in draws]

    def _choices(self, situation: Any) -> dict[Any, list[Any]]:
        level, seen = situation
        costs = {"top": self.question.top, "bottom": self.question.bottom or Cost({"slots": S.One})}

        def outcome(p: Any, state: Any, amounts: Mapping[str, Any]) -> tuple[Any, ...]:
            if self._level(state) > self.cap:
                state, self.is_truncated = self.own_mdp.start, True
            return p, state, {name: self._paid(x, level, amounts) for name, x in costs.items()}

        return {
            action: [outcome(chance, *rest) for p, *rest in rows if (chance := self._exact(p))]
            for action, rows in self.own_mdp.choices(seen).items()
        }

    def _paid(self, cost: Cost, level: int, amounts: Mapping[str, Any]) -> Fraction:
        amounts = {**amounts, "slots": 1}
        terms = (self._exact(w) * self._exact(amounts.get(x, 0)) for x, w in cost.weights.items())
        return sum(terms, Fraction(cost.level is not None and self._exact(cost.level) == level))

    def _level(self, state: Any) -> Any:
        return state[self.question.model.place] if isinstance(state, tuple) else state

    def _exact(self, value: Any) -> Fraction:
        if not isinstance(value, Expr):
            return rational(value) if not isinstance(value, int) else Fraction(value)
        value = number(value, "A number").xreplace(self.question.model.integers)
        value = number(value.xreplace(self.point), "A number")  # which refuses a division by 0
        return Fraction(int(value.p), int(value.q))


def wrong_value(
    question: Question, suspects: Iterable[tuple[Piece, Tuple]], statement: Formula
) -> Witness | None:
    """A small instance at which the claimed formula is not the mean of its piece."""
    found: list[tuple[Point, Expr, Expr]] = []
    for piece, claimed in suspects:
        values = (
            (point, piece.value.xreplace(point), _value(claimed.xreplace(point)))
            for point in question.instances(piece.setting)
        )
        found += islice((x for x in values if x[1].is_Rational and x[1] != x[2]), _TRIED)
    # Prefer an instance at which the formula has a value, and then a small one.
    found.sort(
        key=lambda x: (not x[2].is_Rational, sum(abs(x[0][n]) for n in question.model.sizes))
    )
    for point, true, claimed in found[: 2 * _TRIED]:
        margin = abs(true - claimed) if claimed.is_Rational else S.One
        if confirmation := _confirmed(question, point, true, margin):
            right = str(claimed) if claimed.is_Rational else "undefined"
            summary = f"The true value is {true}, but the formula's is {right}. {confirmation}"
            return Witness(_described(point), statement, str(true), right, summary)
    return None


def _value(claimed: Tuple) -> Expr:
    """A formula has no value if one of its powers divides by 0."""
    return nan if claimed.has(zoo) else claimed[0]


def better_policy(question: Question, setting: Setting, statement: Formula) -> Witness | None:
    """A small instance of the setting in which another policy has a smaller mean."""
    for point in islice(question.instances(setting, each=1), _TRIED):
        with suppress(InputError, FormulaError):
            if found := _two_means(Instance(question, point, _CAPS[0])):
                own, better, confirmation = found
                summary = f"The policy's mean is {own}, but another's is {better}. {confirmation}"
                return Witness(_described(point), statement, str(own), str(better), summary)
    return None


def _two_means(instance: Instance) -> tuple[Expr, Expr, str] | None:
    """The policy's mean, a smaller one, and how they were confirmed."""
    best = optimize(instance.mdp, minimize="top").policy
    own = instance.mean(instance.own_policy)
    if not instance.is_truncated:
        better = S(evaluate(instance.mdp, best).mean("top"))
        return (own, better, "The exact solver confirms it.") if better < own else None
    # A truncation only suggests a policy. Both means are derived for the unbounded chain.
    policies = instance.own_policy, _changed(instance, best)
    if instance.mean(policies[1]) >= own:
        return None
    own, better = means = [_derived(instance, x) for x in policies]
    first, second = (
        _confirmed(instance.question, instance.point, mean, own - better, policy)
        for mean, policy in zip(means, policies, strict=True)
    )
    return (own, better, first) if first and second else None


def _changed(instance: Instance, best: Any) -> Callable[[Any], Any]:
    """The user's policy, with the best one's actions at the low levels."""
    changes = {
        seen: max(chances, key=chances.get)
        for (level, seen), chances in best.items()
        if level <= _CHANGED_LEVELS
    }

    def policy(seen: Any) -> Any:
        listed = (action for situation, action in changes.items() if seen == situation)
        return next(listed, instance.own_policy(seen))

    return policy


def _derived(instance: Instance, policy: Any) -> Expr:
    """The policy's mean on the whole unbounded chain."""
    point = instance.point
    values = [Eq(x, value, evaluate=False) for x, value in point.items() if not x.is_integer]
    weights = {name: x.xreplace(point) for name, x in instance.question.top.weights.items()}
    return Question(lambda: (instance.own_mdp, policy), [], values, weights).mean()


def _confirmed(
    question: Question, point: Point, true: Expr, margin: Expr, policy: Any = None
) -> str | None:
    """A sentence, if the exact solver finds the true value to within a thousandth of the margin."""
    for cap in _CAPS if margin > 0 else ():
        with suppress(InputError, FormulaError):
            instance = Instance(question, point, cap)
            if 1000 * abs(instance.mean(policy or instance.own_policy) - true) < margin:
                how = (
                    f", on the chain truncated at the level {cap}" if instance.is_truncated else ""
                )
                return f"The exact solver confirms it{how}."
    return None


def _described(point: Mapping[Basic, Expr]) -> tuple[tuple[str, str], ...]:
    symbols = sorted((x for x in point if not x.is_Dummy), key=lambda x: (not x.is_integer, x.name))
    return tuple((x.name, str(point[x])) for x in symbols)
