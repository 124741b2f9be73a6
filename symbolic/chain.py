"""The Markov chain of a policy in any finite MDP, and its long-run means as formulas."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from sympy import Add, Basic, Expr, ImmutableMatrix, Mul, Ne, S, cacheit

from symbolic.algebra.polynomials import Polynomials, Quotient
from symbolic.algebra.rational import normal_form, variables_in
from symbolic.errors import FormulaError, quoted
from symbolic.inputs import number
from symbolic.long_run import LongRun, refusing

MAX_STATES = 64
_SEARCHED = 10_000  # states that are searched for an amount that the policy never incurs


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
    _probabilities: tuple[Expr, ...]  # those given that are not 0
    _mdp: Any = field(default=None, repr=False, compare=False)

    @cached_property
    def assumptions(self) -> list[Basic]:
        """The relations under which the formulas hold: each symbolic probability is positive, and
        no denominator of a mean or a ratio is 0.
        """
        positive = [p for p in self._probabilities if not p.is_positive]
        amounts = map(self._amounts, ("slots", *self._names))
        sums = (self._long_run.factors(x) for x in amounts if not self._long_run.vanishes(x))
        factors = (x.as_base_exp()[0] for whole in sums for x in whole)
        divisors = (x for x in dict.fromkeys(factors) if x.free_symbols and x not in positive)
        return [*(p > 0 for p in positive), *(Ne(x, 0, evaluate=False) for x in divisors)]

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
        return dict.fromkeys(self.states, S.Zero) | self._long_run.distribution()

    def mean(self, measure: str | Mapping[str, Any]) -> Expr:
        """Give a long-run mean as a formula.

        `measure` is an amount's name, for its mean per slot; a ratio of two amounts, such as
        "queue/delivered"; or a weighted sum, such as {"queue": 2, "power": 4}.

        Returns a SymPy expression, which holds under `assumptions`. Raises FormulaError.
        """
        if isinstance(measure, Mapping):
            terms = (number(x, "A weight") * self.mean(name) for name, x in measure.items())
            return Add(*terms)
        above, _, below = map(str.strip, str(measure).partition("/"))
        if self._long_run.vanishes(divisor := self._amounts(below or "slots")):
            raise FormulaError(f"Under this policy the mean of {quoted(below)} is 0.")
        return self._long_run.ratio(self._amounts(above), divisor)

    def _share(self, happens: Callable[[Any], bool]) -> Expr:
        """The long-run share of the slots in whose step the event `happens`."""
        amounts = tuple(S.One if happens(step) else S.Zero for step in self.steps)
        return self._long_run.ratio(amounts)

    def _amounts(self, name: str) -> tuple[Expr, ...]:
        if name == "slots":  # the amount that is 1 in every slot
            return (S.One,) * len(self.steps)
        if name not in self._names and not (self._mdp and name in _all_amounts(self._mdp)):
            raise FormulaError(
                f"There is no amount {quoted(name)}. This policy has the amounts {self._names}."
            )
        return tuple(S(step.amounts.get(name, S.Zero)) for step in self.steps)

    @cached_property
    def _names(self) -> list[str]:
        return list(dict.fromkeys(name for step in self.steps for name in step.amounts))

    @cached_property
    def _long_run(self) -> LongRun:
        return LongRun(self.states, self.steps)

    def __getstate__(self) -> dict[str, Any]:
        """flint's polynomials cannot be pickled, so a copy works them out again."""
        return {name: value for name, value in vars(self).items() if name != "_long_run"}


def mdp_chain(mdp: Any, policy: Any) -> MDPChain:
    """Build the Markov chain of a policy, so that its means can be had as formulas.

    `mdp` is an `MDP` whose probabilities and amounts may be SymPy expressions. `policy` is a
    mapping or a function, from a situation to an action or to {action: probability}. It is asked
    only where there is a choice.

    Returns an `MDPChain`. Raises FormulaError for bad input, and beyond 64 states.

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
                    yield Move(state, joint(seen, taken, chance), _hashable(end, place), values)

    states, steps = explored(_starts(mdp), moves)
    return MDPChain(states, steps, checked.possible, mdp)


def _starts(mdp: Any) -> list[Hashable]:
    """The states that the start can be. Their weights do not matter, as there must be one class."""
    if not isinstance(mdp.start, dict | list):
        return [_hashable(mdp.start, "The start")]
    chances = mdp.start.items() if isinstance(mdp.start, dict) else enumerate(mdp.start)
    return [state for state, p in chances if number(p, "The start's probability") != 0]


def _all_amounts(mdp: Any) -> Iterator[str]:
    """The names of the amounts that any action can have, searched from the start outwards."""
    states = _starts(mdp)
    seen = set(states)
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


@cacheit  # type: ignore[untyped-decorator]
def joint(*chances: Expr) -> Expr:
    """The product of probabilities. The same ones recur in most states."""
    uncertain = [p for p in chances if p is not S.One]
    return uncertain[0] if len(uncertain) == 1 else Mul(*uncertain)


def _has_only_negative_terms(quotient: Quotient) -> bool:
    sign = quotient.denominator.leading_coefficient()
    return all(x * sign < 0 for x in quotient.numerator.coeffs())


class Distributions:
    """Checks distributions, each once. A probability is 0, or else is assumed to be positive."""

    def __init__(self) -> None:
        self._checked: dict[tuple[Expr, ...], list[Expr]] = {}

    @property
    def possible(self) -> tuple[Expr, ...]:
        """Each probability so far that is not 0."""
        return tuple(dict.fromkeys(p for row in self._checked.values() for p in row if p != 0))

    def __call__(self, values: Iterable[Any], place: str) -> list[Expr]:
        given = tuple(number(x, place) for x in values)
        if given not in self._checked:
            self._checked[given] = self._check(given, place)
        return self._checked[given]

    @staticmethod
    @refusing()
    def _check(given: tuple[Expr, ...], place: str) -> list[Expr]:
        ring = Polynomials(variables_in(*given))
        chances = [p if ring.quotient(p).numerator else S.Zero for p in given]
        above, below = ring.total(map(ring.quotient, given))
        if above != below:
            total = Add(*chances)
            advice = " Write one probability as 1 less the others." if total.free_symbols else ""
            raise FormulaError(f"{place} sums to {normal_form(total)}, not to 1.{advice}")
        # SymPy is slow to find that it cannot know a sign, so it is asked only where one is likely.
        usual = all(x.is_Symbol and not x.is_nonpositive for x in ring.variables)
        doubtful = (p for p in chances if not usual or _has_only_negative_terms(ring.quotient(p)))
        if negative := [p for p in doubtful if p.is_negative]:
            raise FormulaError(f"{place} gives the negative probability {negative[0]}.")
        return chances

    def of(self, cases: Any, place: str, width: int) -> list[tuple[Any, ...]]:
        """The cases that can happen. Each is a tuple of this width, its probability first."""
        rows = list(cases) if isinstance(cases, Iterable) else [cases]
        if not all(isinstance(row, tuple | list) and len(row) == width for row in rows):
            form = "situation" if width == 2 else "next state, amounts"
            raise FormulaError(f"{place} must be a list of (probability, {form}).")
        chances = self((row[0] for row in rows), place)
        return [(p, *row[1:]) for p, row in zip(chances, rows, strict=True) if p is not S.Zero]
