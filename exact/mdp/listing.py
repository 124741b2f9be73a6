"""From a user's functions to lists of exact numbers, with every check of what they return."""

import re
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from enum import Enum
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from gmpy2 import mpq

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError, LimitError
from exact.core.floats import is_residue, precision_of, sum_tolerance
from exact.core.numbers import listed, quoted, rational, short_text, to_fraction
from exact.core.progress import report
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS, Ratio

MAX_STATES = 100_000
MAX_ENTRIES = 1_000_000
MAX_STATE_BYTES = 2000

T = TypeVar("T")

Place: TypeAlias = Callable[[], str]
"""Words for where a value stands, which are put together only for an error."""


class _Added(Enum):
    START = "(start)"

    def __repr__(self) -> str:
        return self.value


START = _Added.START
"""An added state, situation or action. It leads to the user's start, and no result shows it."""


class Action(NamedTuple):
    """Each outcome is (probability, next state, amounts). `chance` is that of a given policy."""

    name: Hashable
    outcomes: list[tuple[Any, Hashable, dict[str, Any]]]
    chance: Any = 1

    def means(self) -> dict[str, Any]:
        means: dict[str, Any] = {}
        for p, _, amounts in self.outcomes:
            for name, amount in amounts.items():
                means[name] = means.get(name, 0) + p * amount
        return means


class Listing:
    """States and situations are numbered as they are met. The start is state 0.

    If the start is a distribution, state 0 is `START`, which has the draws of all its states.
    Given a `policy`, only the actions that it uses are listed. If the process `may_end`, a
    situation need not have any action.
    """

    def __init__(self, mdp: MDP, policy: Any = None, *, may_end: bool = False) -> None:
        self.mdp, self.policy, self.may_end = mdp, _by_situation(policy), may_end
        self.states: list[Hashable] = []
        self.situations: list[Hashable] = []
        self.numbers: dict[Hashable, int] = {}
        self.draws: dict[int, list[tuple[Any, int]]] = {}
        self.actions: list[list[Action]] = []
        self.amounts: dict[str, None] = {}
        self._seen: dict[Hashable, int] = {}
        self._read: dict[tuple[type, Any], Any] = {}
        self._spellings: dict[str, str] = {}
        self._entries = 0
        given = as_mapping(mdp.start)
        if isinstance(given, Mapping) and not isinstance(given, Hashable):
            given = [(p, state) for state, p in given.items()]
        self.start: list[Any] = [(1, given)]
        """The pairs (probability, state) of the first slot."""
        if isinstance(given, list):
            self.start = self._distribution(given, ("probability", "state"), lambda: "the start")
        for state in [START] * (len(self.start) > 1) + [state for _, state in self.start]:
            self._meet(state, lambda: "The start")

    def whole(self, others: Iterable[Hashable] = ()) -> "Listing":
        """List all that the start and these other states lead to."""
        for state in others:
            self._meet(state, lambda: "A state")
        while len(self.draws) < len(self.states):
            if len(self.draws) % 1000 == 999:
                report(f"listing the states, {len(self.states)} so far")
            self.drawn(len(self.draws))
        return self

    def drawn(self, number: int) -> list[tuple[Any, int]]:
        """A state's draws. Their situations are listed with it."""
        if number or len(self.start) == 1:
            draws = self.draws_from(self.states[number])
        else:
            draws = [(p * q, u) for p, state in self.start for q, u in self.draws_from(state)]
        for _, situation in draws:
            if self._seen.setdefault(situation, len(self.situations)) == len(self.situations):
                self.situations.append(situation)
                self.actions.append(self.actions_in(situation))
        self.draws[number] = [(p, self._seen[situation]) for p, situation in draws]
        return self.draws[number]

    def draws_from(self, state: Hashable) -> list[Any]:
        """The pairs (probability, situation), read and checked."""

        def place() -> str:
            return f"the draws from the state {shown(state)}"

        given = _called(self.mdp.draws, state, "draws") if self.mdp.draws else [(1, state)]
        draws = self._distribution(given, ("probability", "situation"), place)
        for _, situation in draws:
            _require_hashable(situation, lambda: f"A situation in {place()}")
        return draws

    def measure(self, measure: object, per_slot: Any = 1) -> Ratio:
        """An amount's name, two names with a slash between them, or a weighted sum."""
        if isinstance(measure := as_mapping(measure), Mapping) and measure:
            top = {x: rational(w, f"The weight of {shown(x)}") for x, w in measure.items()}
            ratio = Ratio(top, {SLOTS: per_slot})
        elif isinstance(measure, str):
            above, slash, below = (part.strip() for part in measure.partition("/"))
            ratio = Ratio({above: 1}, {below: 1} if slash else {SLOTS: per_slot})
        else:
            raise InputError(
                'A measure is the name of an amount, a ratio such as "queue/delivered", or a '
                f'weighted sum such as {{"queue": 2, "power": 4}}, and not {shown(measure)}.'
            )
        for name in (*ratio.top, *ratio.bottom):
            if name != SLOTS and name not in self.amounts:
                known = ", ".join(map(repr, self.amounts)) or "none"
                raise InputError(f"No outcome has the amount {shown(name)}. They have: {known}.")
        return ratio

    def by_state(self, results: Iterable[T]) -> dict[Hashable, T]:
        """A result for each state, by the user's names."""
        return self._in_order(dict(zip(self.states, results, strict=True)))

    def by_situation(self, results: Iterable[dict[Hashable, T]]) -> dict[Hashable, Any]:
        """A result for each action of each situation that has actions, by the user's names."""
        rows = zip(self.situations, results, strict=True)
        return self._in_order({situation: row for situation, row in rows if START not in row})

    def _in_order(self, named: dict[Hashable, T]) -> dict[Hashable, T]:
        """In the order of the user's arrays, if the MDP came from arrays."""
        named.pop(START, None)
        return {x: named[x] for x in self.mdp._others if x in named} or named

    def place(self, situation: Hashable, *action: Hashable) -> str:
        where = f"the {'situation' if self.mdp.draws else 'state'} {shown(situation)}"
        return f"the action {shown(action[0])} in {where}" if action else where

    def names(self) -> dict[str, Any]:
        """The amounts, even those that are always 0, and what each number stands for."""
        return {
            "amounts": list(self.amounts),
            "states": list(map(shown, self.states)),
            "situations": list(map(shown, self.situations)),
            "actions": [[shown(action.name) for action in row] for row in self.actions],
        }

    def actions_in(self, situation: Hashable) -> list[Action]:
        """A situation's actions, read and checked. Their next states are numbered."""
        given = _called(self.mdp.choices, situation, "choices")
        if not isinstance(given, Mapping):
            raise InputError(
                f"For {self.place(situation)}, choices must return a dict from each action to its "
                f"outcomes, and not {shown(given)}."
            )
        if not (given or self.may_end):
            raise InputError(
                f"There is no action in {self.place(situation)}. Each needs one, unless it is an "
                "end: then ask for the total until the end, with `discount=1`."
            )
        actions = [self._action(situation, *item) for item in given.items()]
        if self.policy is not None and len(actions) > 1:
            used = self._chosen(situation, given)
            actions = [x._replace(chance=used[x.name]) for x in actions if x.name in used]
        for action in actions:
            place = partial(self._next_state, situation, action.name)
            for _, state, _ in action.outcomes:
                self._meet(state, place)
        return actions

    def _next_state(self, situation: Hashable, action: Hashable) -> str:
        return f"After {self.place(situation, action)}, the next state"

    def _action(self, situation: Hashable, name: Hashable, given: object) -> Action:
        def place() -> str:
            return f"the outcomes of {self.place(situation, name)}"

        outcomes = self._distribution(given, ("probability", "next state", "amounts"), place)
        return Action(name, [(p, state, self._added(x, place)) for p, state, x in outcomes])

    def _added(self, amounts: object, place: Place) -> dict[str, Any]:
        if type(amounts) is not dict and not isinstance(amounts := as_mapping(amounts), Mapping):
            raise InputError(
                f"In {place()}, the amounts must be a dict such as {{'power': 1}}, and not "
                f"{shown(amounts)}."
            )
        for name in amounts:
            if name not in self.amounts:
                if not isinstance(name, str) or "/" in name or name in (SLOTS, ""):
                    raise InputError(
                        f"In {place()}, an amount is called {shown(name)}. Its name must be text "
                        f"without a slash, and other than {SLOTS!r}."
                    )
                spelling = re.sub(r"[\s_-]+", " ", name.strip().casefold())
                if (other := self._spellings.setdefault(spelling, name)) != name:
                    raise InputError(
                        f"In {place()}, an amount is called {shown(name)}, and another is called "
                        f"{shown(other)}. Spell them alike if they are one amount, or else give "
                        "them clearly different names."
                    )
                self.amounts[name] = None
        return {name: self._number(x, name, place) for name, x in amounts.items()}

    def _chosen(self, situation: Hashable, actions: Mapping[Any, Any]) -> dict[Hashable, Any]:
        def place() -> str:
            return f"the policy's choice in {self.place(situation)}"

        if callable(self.policy):
            choice = _called(self.policy, situation, "the policy")
        else:
            try:
                choice = self.policy[situation]
            except (LookupError, TypeError):
                raise InputError(f"The policy has no entry for {self.place(situation)}.") from None
        choice = as_mapping(choice)
        if is_list(choice) and not isinstance(choice, Mapping) and not _names_one(choice, actions):
            chances = listed(choice, place())
            numbered = all(isinstance(x, int) for x in actions) or len(chances) != len(actions)
            choice = dict(zip(range(len(chances)) if numbered else actions, chances, strict=True))
        given = (
            [(p, x) for x, p in choice.items()] if isinstance(choice, Mapping) else [(1, choice)]
        )
        used = self._distribution(given, ("probability", "action"), place)
        for _, action in used:
            _require_hashable(action, lambda: f"The action of {place()}")
            if action not in actions:
                raise InputError(
                    f"The policy takes {self.place(situation, action)}, where the actions are "
                    f"{shown(list(actions))}."
                )
        return {action: p for p, action in used}

    def _distribution(self, given: object, parts: tuple[str, ...], place: Place) -> list[Any]:
        """The entries whose probability is not 0, which is read. Floats may miss a sum of 1 by
        their rounding, and then the largest makes up for it."""
        rows = islice(given, MAX_ENTRIES + 1) if isinstance(given, Iterable) else [given]
        entries, written, total = [], [], 0
        for entry in rows:
            if not isinstance(entry, tuple | list) or len(entry) != len(parts):
                raise InputError(
                    f"Expected a list of ({', '.join(parts)}) as {place()}, but found "
                    f"{shown(entry)} in place of an entry."
                )
            self._entries += 1
            p = 0 if is_residue(entry[0]) else self._number(entry[0], "a probability", place)
            if p < 0:
                raise InputError(f"In {place()}, a probability is {shown(entry[0])}, below 0.")
            if p:
                entries.append([p, *entry[1:]])
                written.append(entry[0])
                total += p
        if self._entries > MAX_ENTRIES:
            raise self._endless(f"{MAX_ENTRIES} draws and outcomes")
        if total != 1:
            if abs(total - 1) > mpq(sum_tolerance(written)):
                total_text = short_text(to_fraction(mpq(total)))
                raise InputError(f"In {place()}, the probabilities sum to {total_text}, not to 1.")
            max(entries, key=lambda entry: entry[0])[0] += 1 - total
        return entries

    def _number(self, value: Any, name: str, place: Place) -> Any:
        if isinstance(value, int):  # True counts as 1, so that an amount can be a condition
            return int(value)
        if type(value) is Fraction or type(value) is mpq:
            return mpq(value.numerator, value.denominator)
        repeats = isinstance(value, str | float) or precision_of(value)
        if repeats and (type(value), value) in self._read:
            return self._read[type(value), value]
        if getattr(value, "dtype", None) == "bool" and not is_list(value):
            return int(value)
        if getattr(value, "free_symbols", None):
            raise InputError(
                f"In {place()}, {name} is {quoted(value)}. Give numbers for its symbols, or use "
                "`mdp_chain` for formulas."
            )
        number = mpq(rational(value, f"In {place()}, {name}"))
        if repeats:
            self._read[type(value), value] = number
        return number

    def _meet(self, state: Hashable, place: Place) -> None:
        _require_hashable(state, place)
        if self.numbers.setdefault(state, len(self.states)) == len(self.states):
            self.states.append(state)
            if len(self.states) > MAX_STATES:
                raise self._endless(f"{MAX_STATES} states")
            if sys.getsizeof(state) > MAX_STATE_BYTES:
                raise self._endless(f"{MAX_STATE_BYTES} bytes in one state")

    def _endless(self, limit: str) -> LimitError:
        return LimitError(
            f"This MDP passes the limit of {limit}, at the state {shown(self.states[-1])}. If a "
            "part of the state can grow without end, such as a queue or an age, cap it."
        )


def _by_situation(policy: Any) -> Any:
    """A policy as a mapping or a function."""
    if isinstance(policy := as_mapping(policy), Mapping) or callable(policy):
        return policy
    # A list is by state from 0, and must not answer for the state -1.
    return dict(enumerate(listed(policy, "The policy"))) if is_list(policy) else policy


def _names_one(choice: object, actions: Iterable[Hashable]) -> bool:
    """Whether a sequence is meant as an action, and not as the probabilities of the actions."""
    return isinstance(choice, Hashable) and any(map(is_list, actions))


def shown(value: object) -> str:
    """A user's state, action or number as Python would show it, kept short."""
    try:
        text = repr(value)
    except ValueError:  # it holds an integer beyond Python's digit limit
        text = type(value).__name__
    return text if len(text) <= 80 else text[:77] + "..."


def _called(function: Callable[[Any], Any], argument: Hashable, name: str) -> Any:
    try:
        return function(argument)
    except Exception as error:
        error.add_note(f"This was raised when {name} was called with {shown(argument)}.")
        raise


def _require_hashable(value: object, place: Place) -> None:
    try:
        hash(value)
    except TypeError:
        raise InputError(
            f"{place()} is {shown(value)}, which cannot be hashed. Use numbers, text and tuples."
        ) from None
