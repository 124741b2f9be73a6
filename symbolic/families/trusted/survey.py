"""Runs a model on plain integers at large sizes, to see which entry of a state is its level."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Integral
from typing import Any

from sympy import Symbol

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import Facts, far_inside, point_of
from symbolic.families.trusted.integers import MAX_LISTED
from symbolic.families.trusted.model import built

_SURVEYED = 400  # states


def level_place(
    build: Callable[..., Any], sizes: Sequence[Symbol], facts: Facts
) -> tuple[int, bool]:
    """The entry that takes the most integer values, and whether no other could be meant."""
    point = point_of(far_inside(facts, 40), sizes)
    states = _states(build, [int(point[x]) for x in sizes])
    entries = zip(*(x for x in states if isinstance(x, tuple)), strict=False)
    counts = [len(set(filter(_is_integer, entry))) for entry in entries] or [0]
    grows = (most := max(counts)) > MAX_LISTED or len(states) > _SURVEYED
    return counts.index(most), grows or most == sum(counts)


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _states(build: Callable[..., Any], sizes: list[int]) -> list[Any]:
    """The first states that any policy reaches. Each must give the same slot on a second visit."""
    states: list[Any] = []
    first, second = {}, {}
    with suppress(Exception):  # the reader of the slot has the better messages
        mdp, policy = built(build, sizes)
        states.append(mdp.start)
        for state in islice(states, _SURVEYED):
            first[state] = _slot(mdp, policy, state)
            rows = (row for _, _, actions in first[state] for action in actions for row in action)
            states += dict.fromkeys(x for p, x, _ in rows if p != 0 and x not in states)
        second = {state: _slot(mdp, policy, state) for state in reversed(first)}
    if any(first[state] != slot for state, slot in second.items()):
        raise FormulaError(
            "The model or the policy acts differently on a second visit to a state. Put what it "
            "remembers into the state, and give probabilities in place of random draws."
        )
    return states


def _slot(mdp: Any, policy: Any, state: Any) -> list[tuple[Any, Any, list[list[Any]]]]:
    """For each situation its probability, the policy's action and the outcomes of all actions."""
    slot = []
    for chance, seen in mdp.draws(state) if mdp.draws else [(1, state)]:
        if chance != 0:
            actions, taken = list(map(list, mdp.choices(seen).values())), None
            with suppress(Exception):  # a policy need not be defined where it does not lead
                taken = policy(seen) if len(actions) > 1 else None
            slot.append((chance, taken, actions))
    return slot
