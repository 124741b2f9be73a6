"""The `choices` of an MDP that is given as arrays of transitions and costs."""

import math
from typing import Any

import numpy as np

from exact.core.arrays import aligned, is_list, unpacked
from exact.core.errors import InputError
from exact.core.numbers import listed, weight


class ArrayChoices:
    """A function from a state to its actions. The numbers are still the user's, of their own type.

    `transitions` and `costs` each have a matrix by state and next state for every action. It is a
    NumPy array, or a CSR matrix without repeated entries.
    """

    def __init__(self, transitions: Any, costs: Any) -> None:
        moves = _by_action(transitions, "transitions")
        per_move = _dimensions(costs) == 3
        charges = _by_action(costs, "costs") if per_move else {"costs": unpacked(costs, "costs")}
        tables = moves | charges
        dense = {name: x for name, x in tables.items() if not hasattr(x, "tocsr")}
        square = [name for name in dense if name != "costs"]
        tables |= zip(dense, aligned(dense, square), strict=True)
        self.transitions = [_matrix(tables[name], "transitions") for name in moves]
        self.costs = [_matrix(tables[name], "costs") for name in charges]

        shapes = {x.shape for x in self.transitions}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or not shape[0] == shape[1] > 0:
            raise InputError(
                "transitions must hold one square matrix for each action, as "
                "[action][state][next]. For QuantEcon's layout, [state][action][next], give "
                "`Q.transpose(1, 0, 2)`."
            )
        self.states: int = shape[0]
        if any(
            ((x if isinstance(x, np.ndarray) else x.data) == -math.inf).any() for x in self.costs
        ):
            raise InputError("costs holds -inf. If these are rewards, give their negatives.")
        if not per_move:
            self.costs = _per_move(self.costs[0], self.states, len(moves))
        elif [x.shape for x in self.costs] != [shape] * len(moves):
            odd = next((x.shape for x in self.costs if x.shape != shape), shape)
            raise _wrong_shape((len(self.costs), *odd), self.states, len(moves))

    def __call__(self, state: int) -> dict[int, list[Any]]:
        choices = {}
        for action, (matrix, costs) in enumerate(zip(self.transitions, self.costs, strict=True)):
            ends, chances = _entries(matrix, state)
            row = costs[state] if isinstance(costs, np.ndarray) else costs[[state]].toarray()[0]
            outcomes = list(zip(chances, ends.tolist(), row[ends], strict=True))
            if ends.size:
                place = f"A probability of the action {action} in the state {state}"
                barred = any(cost == math.inf and weight(p, place) for p, _, cost in outcomes)
            else:
                barred = (row == math.inf).any()
            if not barred:
                choices[action] = [(p, end, {"cost": cost}) for p, end, cost in outcomes]
        return choices


def _entries(matrix: Any, state: int) -> tuple[Any, Any]:
    """The columns of a row's entries that are not 0, and those entries."""
    if isinstance(matrix, np.ndarray):
        ends = np.flatnonzero(matrix[state] != 0)
        return ends, matrix[state, ends]
    span = slice(*matrix.indptr[state : state + 2])
    return matrix.indices[span], matrix.data[span]


def _per_move(costs: Any, states: int, actions: int) -> list[Any]:
    """Costs by state, or by state and action, as a view with the same cost for each next state."""
    if costs.shape not in ((states, actions), (states,)):
        raise _wrong_shape(costs.shape, states, actions)
    by_action = costs.reshape(states, -1).T[:, :, None]
    return list(np.broadcast_to(by_action, (actions, states, states)))


def _wrong_shape(shape: tuple[int, ...], states: int, actions: int) -> InputError:
    return InputError(
        f"costs has the shape {shape}, but {states} states and {actions} actions "
        f"need costs[state][action], of the shape {(states, actions)}."
    )


def _by_action(matrices: Any, name: str) -> dict[str, Any]:
    return {f"{name}[{action}]": x for action, x in enumerate(listed(matrices, name))}


def _dimensions(values: Any) -> int:
    if hasattr(values, "ndim") and getattr(values, "dtype", None) != np.dtype(object):
        return int(values.ndim)
    return 1 + _dimensions(next(iter(values), 0)) if is_list(values) else 0


def _matrix(values: Any, name: str) -> Any:
    """A copy, so that later changes to the user's array do not change the MDP."""
    if hasattr(values, "tocsr"):
        matrix = values.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix
    if isinstance(values := unpacked(values, name), np.ndarray) and values.dtype != object:
        return values.copy()
    # As objects, the entries of a list stay exact, or keep their own precision.
    array = np.array(_nested(values, name), object)
    if any(isinstance(x, list) for x in array.flat):
        raise InputError(f"The rows of {name} differ in length.")
    return array


def _nested(values: Any, name: str) -> Any:
    if isinstance(values, int | float) or not is_list(values):
        return values
    return [_nested(x, name) for x in listed(values, name)]
