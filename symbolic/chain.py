"""The Markov chain of a policy in any finite MDP, and its long-run means as formulas."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, ImmutableMatrix, Mul, Ne, S

from symbolic.algebra.markov import closed_classes, polynomial_weights
from symbolic.algebra.rational import is_zero, multiplied_out, normal_form
from symbolic.errors import FormulaError, quoted
from symbolic.inputs import number

MAX_STATES = 64
_SEARCHED = 10_000  # states, for an amount that the policy does not meet


class Move(NamedTuple):
    """One way in which a slot can go, and its `chance` from the state in which it starts."""

    start: Hashable
    chance: Expr
    end: Hashable
    amounts: Mapping[str, Expr]


@dataclass(frozen=True)
class MDPChain:
    """The Markov chain of a policy, on the `states` that its start can lead to."""

    states: tuple[Any, ...]
    steps: tuple[Any, ...]  # each has the fields of a `Move`
    _positive: tuple[Basic, ...]
    _mdp: Any = field(default=None, repr=False, compare=False)

    @cached_property
    def assumptions(self) -> list[Basic]:
        """What the formulas need: each probability that has a symbol is positive, and nothing
        that a mean or a ratio can divide by is 0.
        """
        names = dict.fromkeys(name for step in self.steps for name in step.amounts)
        sums = (self._total, *map(self._amount, names))
        factors = (x.as_base_exp()[0] for whole in sums for x in Mul.make_args(whole))
        known = {x.lhs for x in self._positive}
        divisors = (x for x in dict.fromkeys(factors) if x.free_symbols and x not in known)
        nonzero = (Ne(x, 0, evaluate=False) for x in divisors)
        return [*self._positive, *nonzero]

    @cached_property
    def matrix(self) -> ImmutableMatrix:
        """The transition probabilities, in the order of `states`."""
        entries: dict[tuple[Hashable, Hashable], Expr] = defaultdict(lambda: S.Zero)
        for step in self.steps:
            entries[step.start, step.end] += step.chance
        return ImmutableMatrix([[entries[a, b] for b in self.states] for a in self.states])

    @property
    def distribution(self) -> dict[Any, Expr]:
        """The stationary distribution, by state."""
        return {state: weight / self._total for state, weight in self._weights.items()}

    def mean(self, measure: str | Mapping[str, Any]) -> Expr:
        """An amount's mean per slot, a ratio such as "queue/delivered", or a weighted sum."""
        if isinstance(measure, Mapping):
            terms = (number(x, "A weight") * self.mean(name) for name, x in measure.items())
            return Add(*terms)
        above, _, below = map(str.strip, str(measure).partition("/"))
        if (divisor := self._amount(below or "slots")) == 0:
            raise FormulaError(f"Under this policy the mean of {quoted(below)} is 0.")
        return self._amount(above) / divisor

    def _amount(self, name: str) -> Expr:
        if name == "slots":  # the amount that is 1 in every slot
            return self._total
        names = list(dict.fromkeys(name for step in self.steps for name in step.amounts))
        if name not in names and not (self._mdp and name in _all_amounts(self._mdp)):
            raise FormulaError(f"There is no amount {quoted(name)}. This policy meets {names}.")
        return self._sum(lambda step: step.amounts.get(name, 0))

    @cached_property
    def _weights(self) -> dict[Hashable, Expr]:
        """The stationary distribution up to a factor."""
        if len(classes := closed_classes(self.matrix)) > 1:
            first, second = (quoted(self.states[members[0]]) for members in classes[:2])
            raise FormulaError(
                f"This policy can end up in {len(classes)} recurrent classes, such as those of the "
                f"states {first} and {second}. `stationary_laws(chain.matrix)` gives a "
                "distribution for each."
            )
        (members,) = classes
        if not (weights := polynomial_weights(self.matrix.extract(members, members))):
            raise FormulaError(
                "The formulas of this chain are too long to work out. Give some of its symbols "
                "values, or use a smaller model."
            )
        recurrent = (self.states[place] for place in members)
        return dict.fromkeys(self.states, S.Zero) | dict(zip(recurrent, weights, strict=True))

    @cached_property
    def _total(self) -> Expr:
        return multiplied_out(Add(*self._weights.values()))

    def _sum(self, amount: Callable[[Any], Any]) -> Expr:
        """The mean of an amount per slot, times `_total`."""
        by_state: dict[Hashable, Expr] = defaultdict(lambda: S.Zero)
        for step in self.steps:
            by_state[step.start] += step.chance * amount(step)
        return multiplied_out(Add(*(self._weights[x] * mean for x, mean in by_state.items())))


def mdp_chain(mdp: Any, policy: Any) -> MDPChain:
    """The chain of an `MDP` whose probabilities and amounts may be SymPy expressions.

    The policy is a mapping or a function, from a situation to an action or to
    {action: probability}. It is asked only where there is a choice. Raises FormulaError.

    >>> import delaypower as dp, sympy
    >>> s = sympy.Symbol("s")
    >>> def choices(tries):
    ...     return {"send": [(s, 0, {"sent": 1, "through": 1}), (1 - s, 1, {"sent": 1})]}
    >>> dp.mdp_chain(dp.MDP(start=0, choices=choices), {}).mean("sent/through")
    1/s
    """
    if not callable(getattr(mdp, "choices", None)):
        raise FormulaError(f"mdp_chain needs an MDP, but was given {quoted(type(mdp).__name__)}.")
    policy = getattr(policy, "policy", policy)  # a result of `optimize` stands for its policy
    checked = Distributions()

    def moves(state: Hashable) -> Iterator[Move]:
        draws = mdp.draws(state) if mdp.draws else [(1, state)]
        for seen, situation in checked.of(draws, f"The draw in the state {quoted(state)}", 2):
            actions, where = mdp.choices(situation), f"in the situation {quoted(situation)}"
            choice = _choice(policy, situation, actions, where)
            for taken, action in checked.of(choice, f"The policy {where}", 2):
                place = f"The action {quoted(action)} {where}"
                if action not in actions:
                    raise FormulaError(f"{place} is not among its actions, {list(actions)}.")
                for chance, end, amounts in checked.of(actions[action], place, 3):
                    if not isinstance(amounts, Mapping):
                        raise FormulaError(f"{place} must give its amounts as {{name: number}}.")
                    values = {name: number(x, f"{place}, {name}") for name, x in amounts.items()}
                    yield Move(state, seen * taken * chance, _hashable(end, place), values)

    states, steps = explored([_hashable(mdp.start, "The start")], moves)
    return MDPChain(states, steps, checked.positive, mdp)


def _all_amounts(mdp: Any) -> Iterator[str]:
    """Their names under any policy, from the start outwards."""
    states, seen = [mdp.start], {mdp.start}
    for state in islice(states, _SEARCHED):
        for _, situation in mdp.draws(state) if mdp.draws else [(1, state)]:
            for _, end, amounts in (x for ends in mdp.choices(situation).values() for x in ends):
                yield from amounts
                if end not in seen:
                    seen.add(end)
                    states.append(end)


def _choice(policy: Any, situation: Any, actions: Any, where: str) -> list[tuple[Any, Any]]:
    if not isinstance(actions, Mapping) or not actions:
        raise FormulaError(f"There is no action {where}. Give them as {{action: outcomes}}.")
    if len(actions) == 1:
        return [(1, *actions)]
    if callable(policy):
        given = policy(situation)
    else:
        try:
            given = policy[situation]
        except (LookupError, TypeError):
            raise FormulaError(f"The policy has no action {where}.") from None
    if isinstance(given, Mapping):
        return [(chance, action) for action, chance in given.items()]
    return [(1, _hashable(given, f"The policy {where}"))]


def _hashable(value: Any, place: str) -> Any:
    try:
        hash(value)
    except TypeError:
        raise FormulaError(
            f"{place} gives {quoted(value)}, which cannot be hashed. Use a tuple."
        ) from None
    return value


def explored(
    starts: Iterable[Hashable], steps_from: Callable[[Any], Iterable[Any]]
) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The states that the starts lead to, nearest first, and the steps from them."""
    states, steps = list(dict.fromkeys(starts)), []
    for step in (step for state in states for step in steps_from(state)):
        steps.append(step)
        if step.end not in states:
            states.append(step.end)
        if len(states) > MAX_STATES:
            raise FormulaError(
                f"This chain has more than {MAX_STATES} states, the limit for formulas. Use a "
                "smaller model, or numbers and `evaluate`."
            )
    return tuple(states), tuple(steps)


class Distributions:
    """Checks distributions, and keeps what is assumed: a probability is 0 or else `positive`."""

    positive: tuple[Basic, ...] = ()

    def __call__(self, values: Iterable[Any], place: str) -> list[Expr]:
        chances = [S.Zero if is_zero(p := number(x, place)) else p for x in values]
        if not is_zero((total := Add(*chances)) - 1):
            advice = " Write one probability as 1 less the others." if total.free_symbols else ""
            raise FormulaError(f"{place} sums to {normal_form(total)}, not to 1.{advice}")
        if negative := [p for p in chances if p.is_negative]:
            raise FormulaError(f"{place} gives the negative probability {negative[0]}.")
        assumed = (p > 0 for p in chances if p != 0 and not p.is_positive)
        self.positive = tuple(dict.fromkeys((*self.positive, *assumed)))
        return chances

    def of(self, cases: Any, place: str, width: int) -> list[tuple[Any, ...]]:
        """The cases that can happen. Each is a tuple of this width, its probability first."""
        rows = list(cases) if isinstance(cases, Iterable) else [cases]
        if not all(isinstance(row, tuple | list) and len(row) == width for row in rows):
            form = "situation" if width == 2 else "next state, amounts"
            raise FormulaError(f"{place} must be a list of (probability, {form}).")
        chances = self((row[0] for row in rows), place)
        return [(p, *row[1:]) for p, row in zip(chances, rows, strict=True) if p != 0]
