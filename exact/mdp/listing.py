"""The states, situations and actions that a user's MDP leads to, numbered as they are met."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from enum import Enum
from functools import partial
from typing import Any, TypeVar

from exact.core.arrays import as_mapping, is_list
from exact.core.errors import InputError, LimitError
from exact.core.numbers import listed, rational
from exact.core.progress import report
from exact.mdp.from_arrays import ArrayChoices
from exact.mdp.mdp import MDP
from exact.mdp.questions import SLOTS, Ratio
from exact.mdp.reading import (
    CAP_IT,
    MAX_STATES,
    STATE_SIZE,
    Action,
    Distribution,
    Place,
    Reader,
    shown,
)

MAX_STATE_BYTES = 2000

T = TypeVar("T")


class _Added(Enum):
    START = "(start)"

    def __repr__(self) -> str:
        return self.value


START = _Added.START
"""An added state, situation or action. It leads to the user's start, and no result shows it."""


class Listing:
    """States and situations are numbered as they are met. The start is state 0.

    If the start is a distribution, state 0 is `START`, which has the draws of all its states.
    Given a `policy`, only the actions that it uses are listed. If the process `may_end`, a
    situation need not have any action. Actions keep their amounts `by_outcome` only on request.
    """

    def __init__(
        self, mdp: MDP, policy: Any = None, *, may_end: bool = False, by_outcome: bool = False
    ) -> None:
        self.mdp, self.policy, self.may_end = mdp, _by_situation(policy, mdp), may_end
        self.states: list[Hashable] = []
        self.situations: list[Hashable] = []
        self.numbers: dict[Hashable, int] = {}
        self.draws: dict[int, Distribution] = {}
        self.actions: list[list[Action]] = []
        self.reader = Reader(by_outcome=by_outcome)
        self.amounts = self.reader.amounts
        self._seen: dict[Hashable, int] = {}
        self._choices = mdp.choices
        if isinstance(mdp.choices, ArrayChoices) and not by_outcome:
            self._choices = mdp.choices.read
            if any(any(moves.offered) for moves in mdp.choices.moves):
                self.amounts["cost"] = None
        given = as_mapping(mdp.start)
        if isinstance(given, Mapping) and not isinstance(given, Hashable):
            given = [(p, state) for state, p in given.items()]
        self.start = Distribution((1,), 1, [given])
        """The distribution of the first slot's state."""
        if isinstance(given, list):
            self.start = self.reader.distribution(given, "state", lambda: "the start")
        for state in [START] * (len(self.start.ends) > 1) + [*self.start.ends]:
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

    def drawn(self, number: int) -> Distribution:
        """A state's draws. Their situations are numbered, and listed with it."""
        if number or len(self.start.ends) == 1:
            draws = self.draws_from(self.states[number])
        else:
            draws = Distribution.mixed((p, self.draws_from(state)) for p, state in self.start)
        numbers = []
        for situation in draws.ends:
            numbers.append(self._seen.setdefault(situation, len(self.situations)))
            if numbers[-1] == len(self.situations):
                self.situations.append(situation)
                self.actions.append(self.actions_in(situation))
        draws.ends, self.draws[number] = tuple(numbers), draws
        return draws

    def draws_from(self, state: Hashable) -> Distribution:
        """The distribution of the situation, read and checked."""

        def place() -> str:
            return f"the draws from the state {shown(state)}"

        self.reader.count(STATE_SIZE, place)
        if not self.mdp.draws:
            return Distribution((1,), 1, (state,))
        given = _called(self.mdp.draws, state, "draws")
        draws = self.reader.distribution(given, "situation", place)
        for situation in draws.ends:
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
                self._find_amount(name)
        return ratio

    def _find_amount(self, name: str) -> None:
        """Tell a misspelt amount from one that only the policy or the horizon never meets."""
        complete = self.policy is None and len(self.draws) == len(self.states)
        every = self if complete else Listing(self.mdp, may_end=True)
        with suppress(InputError):  # without the policy, the states may have no end
            while name not in every.amounts and len(every.draws) < len(every.states):
                every.drawn(len(every.draws))
        if name not in every.amounts:
            known = ", ".join(map(repr, self.amounts | every.amounts)) or "none"
            raise InputError(f"No outcome has the amount {shown(name)}. They have: {known}.")
        self.amounts[name] = None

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
        given = _called(self._choices, situation, "choices")
        if type(given) is not dict and not isinstance(given, Mapping):
            raise InputError(
                f"For {self.place(situation)}, choices must return a dict from each action to its "
                f"outcomes, and not {shown(given)}."
            )
        if not (given or self.may_end):
            raise InputError(
                f"There is no action in {self.place(situation)}. Only a total with `discount=1` or "
                "a `horizon=` takes that as an end. Otherwise give it an action that stays where "
                "it is, with no amounts."
            )
        actions = []
        for name, outcomes in given.items():
            actions.append(self.reader.action(outcomes, partial(self._outcomes, situation, name)))
            actions[-1].name = name
        if self.policy is not None and len(actions) > 1:
            used = self._chosen(situation, given)
            actions = [action for action in actions if action.name in used]
            for action in actions:
                action.chance = used[action.name]
        for action in actions:
            action.ends = self._numbered(situation, action)
        return actions

    def _outcomes(self, situation: Hashable, action: Hashable) -> str:
        return f"the outcomes of {self.place(situation, action)}"

    def _numbered(self, situation: Hashable, action: Action) -> tuple[int, ...]:
        def place() -> str:
            return f"After {self.place(situation, action.name)}, the next state"

        try:
            return tuple(map(self.numbers.__getitem__, action.ends))
        except (KeyError, TypeError):  # a state is new, or cannot be hashed
            return tuple([self._meet(state, place) for state in action.ends])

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
        used = self.reader.distribution(given, "action", place)
        for action in used.ends:
            _require_hashable(action, lambda: f"The action of {place()}")
            if action not in actions:
                raise InputError(
                    f"The policy takes {self.place(situation, action)}, where the actions are "
                    f"{shown(list(actions))}."
                )
        return {action: p for p, action in used}

    def _meet(self, state: Hashable, place: Place) -> int:
        """A state's number, which is new if the state is."""
        _require_hashable(state, place)
        if (number := self.numbers.setdefault(state, len(self.states))) == len(self.states):
            self.states.append(state)
            if len(self.states) > MAX_STATES:
                raise self._endless(f"{MAX_STATES} states")
            if sys.getsizeof(state) > MAX_STATE_BYTES:
                raise self._endless(f"{MAX_STATE_BYTES} bytes in one state")
        return number

    def _endless(self, limit: str) -> LimitError:
        return LimitError(
            f"This MDP passes the limit of {limit}, at the state {shown(self.states[-1])}. "
            + CAP_IT
        )


def _by_situation(policy: Any, mdp: MDP) -> Any:
    """A policy as a mapping or a function."""
    if isinstance(policy := as_mapping(policy), Mapping) or callable(policy) or not is_list(policy):
        return policy
    return by_number(policy, "The policy", mdp)


def by_number(entries: object, what: str, mdp: MDP) -> dict[int, Any]:
    """A list's entries by state from 0. Unlike the list, it does not answer for the state -1."""
    numbered = dict(enumerate(listed(entries, what)))
    if 0 < len(mdp._others) < len(numbered):
        raise InputError(
            f"{what} has {len(numbered)} entries, but the arrays have {len(mdp._others)} states."
        )
    return numbered


def _names_one(choice: object, actions: Iterable[Hashable]) -> bool:
    """Whether a sequence is meant as an action, and not as the probabilities of the actions."""
    return isinstance(choice, Hashable) and any(map(is_list, actions))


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
