"""Reads one slot of a user's model, at a symbolic level and symbolic sizes."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from itertools import zip_longest
from numbers import Number
from typing import Any, NamedTuple

from sympy import Basic, Expr, Float, Integer, Rational, S, Symbol

from symbolic.errors import FormulaError, quoted
from symbolic.families.trusted.cases import (
    LEVEL,
    Decider,
    Path,
    far_inside,
    integers_of,
    plain_text,
    point_of,
    require_linear,
)
from symbolic.families.trusted.integers import Run, SymbolicInteger
from symbolic.inputs import number

_SIGNS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero")


class State(NamedTuple):
    level: Expr
    phase: Hashable  # None, or the type of the user's tuple and its other entries


class Outcome(NamedTuple):
    chance: Expr
    state: State
    amounts: dict[str, Expr]


class Situation(NamedTuple):
    chance: Expr
    policy: dict[Hashable, Expr]
    actions: dict[Hashable, list[Outcome]]


def built(build: Callable[..., Any], sizes: Iterable[Any]) -> tuple[Any, Any]:
    """The MDP and the policy. A model without choices needs no policy."""
    result = build(*sizes)
    mdp, policy = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
    if not callable(getattr(mdp, "choices", None)):
        raise FormulaError("The function of a family must return an MDP and a policy.")
    return mdp, policy


class Model:
    """The function `build` of the `sizes`. A state that is a tuple has its level at `place`.

    `integers` maps each integer symbol of the user's to ours, of which SymPy assumes no sign.
    """

    def __init__(
        self,
        build: Callable[..., Any],
        sizes: Sequence[Symbol],
        place: int = 0,
        other_integers: Iterable[Symbol] = (),
    ) -> None:
        self.build, self.place = build, place
        self.integers = {x: Symbol(x.name, integer=True) for x in (*sizes, *other_integers)}
        self.sizes = [self.integers[x] for x in sizes]
        self.symbols: dict[str, Symbol] = {}  # all that were met so far, by name
        self.amounts: set[str] = {"slots"}
        self.uncapped: list[Symbol] = []  # integers that a probability uses without a bound
        self._runs: dict[Hashable, list[tuple[dict[Expr, bool], Any]]] = defaultdict(list)
        self._replayed: set[Hashable] = set()
        for symbol in self.integers:
            _require_plain(symbol, integer=True)
        self.symbols |= {x.name: x for x in self.integers.values()}

    def in_our_symbols(self, formula: Basic) -> Basic:
        formula = formula.xreplace(self.integers)
        for x in formula.free_symbols - {LEVEL, *self.symbols.values()}:
            if self.symbols.setdefault(x.name, x) != x:
                raise FormulaError(f"Two different symbols are named {x}. Create each one once.")
            if x.is_integer:
                raise FormulaError(f"The integer {x} must be among the sizes.")
            _require_plain(x, real=True)
        return formula

    def start(self, path: Decider) -> State:
        start: State = self._remembered(path, "start", lambda reader: reader.start())
        return start

    def slot(self, path: Decider, phase: Hashable) -> list[Situation]:
        """All that can happen in the state (LEVEL, phase), on this path."""
        slot: list[Situation] = self._remembered(path, phase, lambda reader: reader.slot(phase))
        return slot

    def _remembered(self, path: Decider, key: Hashable, read: Callable[["_Reader"], Any]) -> Any:
        """A run whose comparisons get the same answers as an earlier one has the same result."""
        for answers, result in self._runs[key]:
            if all(path.holds(fact) == answer for fact, answer in answers.items()):
                return result
        with Run(path) as run:
            result = read(_Reader(self, run, lambda x: SymbolicInteger(x, run)))
        self._runs[key].append((run.answers, result))
        return result

    def replay(self, path: Path, phase: Hashable) -> None:
        """Test that plain integers give the same start and slot, at points of the path's case."""
        start, slot = self.start(path), self.slot(path, phase)
        cases = [path.facts]
        if id(slot) not in self._replayed:  # also once far from the case's edges
            self._replayed.add(id(slot))
            cases.append(far_inside(path.facts, 7))
        for facts in cases:
            point = point_of(facts, [*self.sizes, LEVEL])
            reader = _Reader(self, Run(path), lambda x, point=point: int(point[x]), rounded=True)  # type: ignore[misc]
            try:
                replayed = [reader.start(), reader.slot(phase)]
            except TypeError:  # as from `level < n` with the SymPy symbol n
                replayed = []
            pairs = zip_longest(_leaves([start, slot]), _leaves(replayed))
            if not all(_agree(symbolic, plain, point) for symbolic, plain in pairs):
                where = ", ".join(f"{plain_text(x)} = {value}" for x, value in point.items())
                raise FormulaError(
                    f"The model acts differently on plain integers, at {where}. It must not test "
                    "their type, draw at random, or use a size's symbol in place of its argument."
                )


def _require_plain(symbol: Symbol, **kind: bool) -> None:
    """SymPy would simplify with a declaration such as even=True, which no proof here knows of."""
    signs = {name: True for name in _SIGNS if symbol.assumptions0.get(name)}
    if not symbol.assumptions0.items() <= Symbol("x", **kind, **signs).assumptions0.items():
        raise FormulaError(f"The symbol {symbol} may be declared only {min(kind)}, or with a sign.")


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for part in value.items() if isinstance(value, dict) else value:
            yield from _leaves(part)
    else:
        yield value


def _agree(symbolic: Any, plain: Any, point: dict[Symbol, Expr]) -> bool:
    """On plain integers Python computes x/3 as a float, so numbers need only be close."""
    if not isinstance(symbolic, Expr) or not isinstance(plain, Expr):
        return bool(symbolic == plain)
    if (symbolic := symbolic.xreplace(point)) == plain:
        return True
    difference = (symbolic - plain.xreplace(point)).expand()
    return all(abs(c) < 1e-9 for c in difference.as_coefficients_dict().values())


class _Reader:
    """Calls the user's functions once, on what `integer` gives for each size and the level."""

    def __init__(
        self, model: Model, run: Run, integer: Callable[[Symbol], Any], rounded: bool = False
    ) -> None:
        self.model, self.run, self.integer, self.rounded = model, run, integer, rounded
        self.mdp, self.policy = built(model.build, map(integer, model.sizes))

    def start(self) -> State:
        return self._state(self.mdp.start)

    def slot(self, phase: Any) -> list[Situation]:
        state = joined(self.integer(LEVEL), phase, self.model.place)
        draws = self.mdp.draws(state) if self.mdp.draws else [(1, state)]
        rows = self._possible(draws, "probability", "situation")
        return [self._situation(chance, seen) for chance, seen in rows]

    def _situation(self, chance: Expr, seen: Any) -> Situation:
        choices = self.mdp.choices(seen)
        if not isinstance(choices, Mapping) or not choices:
            raise FormulaError("`choices` must always give an action, as {action: outcomes}.")
        actions = {self._plain(name): self._outcomes(rows) for name, rows in choices.items()}
        taken = self._decision(seen) if len(actions) > 1 else next(iter(actions))
        given = taken.items() if isinstance(taken, Mapping) else [(taken, 1)]
        rows = self._possible([(p, action) for action, p in given], "probability", "action")
        policy = {self._plain(action): p for p, action in rows}
        if unknown := [action for action in policy if action not in actions]:
            raise FormulaError(
                f"The policy takes {unknown[0]!r} where there is only {list(actions)}."
            )
        return Situation(chance, policy, actions)

    def _decision(self, seen: Any) -> Any:
        if not callable(self.policy):
            raise FormulaError("The model has a choice, so it needs a function as its policy.")
        return self.policy(seen)

    def _outcomes(self, rows: Any) -> list[Outcome]:
        outcomes = []
        for chance, state, amounts in self._possible(rows, "probability", "next state", "amounts"):
            if not isinstance(amounts, Mapping) or "slots" in amounts:
                raise FormulaError("Amounts must be a dict such as {'power': 1}, without 'slots'.")
            self.model.amounts.update(amounts)
            values = {name: self._number(x, f"The amount {name!r}") for name, x in amounts.items()}
            outcomes.append(Outcome(chance, self._state(state), values))
        return outcomes

    def _possible(self, rows: Any, *parts: str) -> Iterator[tuple[Any, ...]]:
        """The rows of a distribution whose probability is not plainly 0."""
        for row in rows if isinstance(rows, Iterable) else [rows]:
            if not isinstance(row, tuple | list) or len(row) != len(parts):
                raise FormulaError(f"The model must give a list of ({', '.join(parts)}).")
            chance = self._number(row[0], "A probability")
            self.model.uncapped += [x for x in integers_of(chance) if not self.run.has_capped(x)]
            values = {x: self.run.value_of(x, "in a probability") for x in integers_of(chance)}
            if (chance := chance.xreplace({x: Integer(v) for x, v in values.items()})) != 0:
                yield chance, *row[1:]

    def _state(self, state: Any) -> State:
        place, level, phase = self.model.place, state, None
        if isinstance(state, tuple) and place < len(state):
            level = state[place]
            phase = type(state), self._plain(state[:place] + state[place + 1 :])
        # A bool or an IntEnum would come back as a plain integer, of which `x is True` is false.
        if isinstance(level, bool | Enum) or not hasattr(level, "__index__"):
            raise FormulaError(
                "A state must be an integer level, or a tuple of a level and a finite phase, but "
                f"one has a {type(level).__name__} in the level's place."
            )
        level = self._number(level, "A level").expand()
        require_linear(level)
        return State(level, phase)

    def _plain(self, value: Any) -> Any:
        """A phase or an action, with an integer for each stand-in."""
        if isinstance(value, SymbolicInteger):
            return self.run.value_of(
                value.expression, "as an action, or in a phase beside the level"
            )
        if isinstance(value, tuple):
            return _tuple(type(value), map(self._plain, value))
        if not isinstance(value, Number | str | Enum | None):
            raise FormulaError(
                "A phase or an action must be a number, text, an Enum or a tuple of those, and "
                f"not a {quoted(type(value).__name__)}."
            )
        return value

    def _number(self, value: Any, place: str) -> Expr:
        if isinstance(value, int):
            return Integer(int(value))
        if isinstance(value, SymbolicInteger):
            value = value.expression
        elif self.rounded and isinstance(value, float | Expr):
            value = S(value).xreplace({x: Rational(x) for x in S(value).atoms(Float)})
        return self.model.in_our_symbols(number(value, place))


def joined(level: Any, phase: Any, place: int) -> Any:
    """The state as the user writes it."""
    if phase is None:
        return level
    kind, others = phase
    return _tuple(kind, (*others[:place], level, *others[place:]))


def _tuple(kind: Any, entries: Iterable[Any]) -> Any:
    return getattr(kind, "_make", kind)(entries)
