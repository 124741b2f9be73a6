"""A Markov decision process, as the one or two functions that describe its slot."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted


@dataclass(frozen=True)
class MDP:
    """A finite model of your own. States, situations and actions are any hashable values.

    A slot starts in a state, the first one in `start`. `draws(state)` lists the pairs
    (probability, situation) of what the policy may then see; without it, it sees the state.
    `choices(situation)` maps each action to its outcomes, (probability, next state, amounts),
    where the amounts map names to numbers. An amount that is left out is 0.

    >>> import delaypower as dp
    >>> def choices(age):
    ...     send = {"send": [("1/2", 1, {"age": age, "power": 1}), ("1/2", 2, {"power": 1})]}
    ...     return send | ({"wait": [(1, age + 1, {"age": age})]} if age < 9 else {})
    >>> mdp = dp.MDP(start=1, choices=choices)
    >>> dp.evaluate(mdp, lambda age: "send" if age >= 3 else "wait").mean("power")
    Fraction(2, 5)
    """

    start: Hashable
    choices: Callable[[Any], Mapping[Any, Iterable[Any]]]
    draws: Callable[[Any], Iterable[Any]] | None = None
    _others: tuple[Hashable, ...] = field(default=(), kw_only=True, repr=False)
    """States that get values even if the start does not lead to them."""

    def __post_init__(self) -> None:
        if not callable(self.choices):
            raise InputError(f"`choices=` must be a function, but is {quoted(self.choices)}.")
        if not (self.draws is None or callable(self.draws)):
            raise InputError(f"`draws=` must be a function, but is {quoted(self.draws)}.")

    @classmethod
    def from_arrays(cls, transitions: Any, costs: Any, *, start: int = 0) -> "MDP":
        """States and actions are numbered from 0, and the one amount is "cost".

        `transitions[action][state][next]` may hold a sparse matrix for each action. The costs are
        `costs[state][action]`, `costs[state]` or `costs[action][state][next]`, and `math.inf`
        marks an action that is not on offer. Rewards must be negated: give `(P, -R)` for
        pymdptoolbox's arrays, and `(Q.transpose(1, 0, 2), -R)` for QuantEcon's.
        """
        import numpy as np

        rows = _rows(transitions)
        actions, states = len(rows), len(rows[0])
        table = _array(costs, "costs")
        if table.shape not in ((states, actions), (states,), (actions, states, states)):
            raise InputError(
                f"costs has the shape {table.shape}, but {states} states and {actions} actions "
                f"need costs[state][action], of the shape {(states, actions)}."
            )
        if start not in range(states):
            raise InputError(
                f"`start=` must be a state from 0 to {states - 1}, not {quoted(start)}."
            )
        if (table == -math.inf).any():
            raise InputError("costs holds -inf. If these are rewards, give their negatives.")
        if table.ndim < 3:
            table = np.broadcast_to(
                table.reshape(states, -1).T[:, :, None], (actions, states, states)
            )

        def choices(state: int) -> dict[int, list[Any]]:
            return {
                a: [(p, j, {"cost": table[a, state, j]}) for p, j in rows[a][state]]
                for a in range(actions)
                if table[a, state, state] != math.inf
            }

        return cls(start, choices, _others=tuple(range(states)))


def queue_outcome(waiting: int, sent: int, power: Any, buffer: Any) -> tuple[int, dict[str, Any]]:
    """The next queue length of a link or a model, and the slot's amounts.

    A packet counts as "offered" when it leaves, delivered or lost.
    """
    queue = min(waiting - sent, buffer)
    packets = {"delivered": sent, "lost": waiting - sent - queue, "offered": waiting - queue}
    return queue, {"queue": queue, "power": power, **packets}


def _rows(transitions: Any) -> list[list[list[tuple[Any, int]]]]:
    """By action and state, the pairs (probability, next state) that are not 0."""
    matrices = [
        x.tocsr(copy=True) if hasattr(x, "tocsr") else _array(x, "transitions")
        for x in (transitions if isinstance(transitions, Iterable) else [])
    ]
    shapes = {x.shape for x in matrices}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or not shape[0] == shape[1] > 0:
        raise InputError(
            "transitions must hold one square matrix for each action, as [action][state][next]. "
            "For QuantEcon's layout, [state][action][next], give `Q.transpose(1, 0, 2)`."
        )
    rows: list[list[list[tuple[Any, int]]]] = [[[] for _ in range(shape[0])] for _ in matrices]
    for by_state, matrix in zip(rows, matrices, strict=True):
        for i, j in zip(*(x.tolist() for x in matrix.nonzero()), strict=True):
            by_state[i].append((matrix[i, j], j))
    return rows


def _array(values: Any, name: str) -> Any:
    import numpy as np

    # As objects, the entries of a list stay exact. Those of an array keep their own precision.
    array = np.array(values, None if isinstance(values, np.ndarray) else object)
    if array.dtype == object and any(isinstance(x, list | tuple) for x in array.flat):
        raise InputError(f"The rows of {name} differ in length.")
    return array
