"""The `choices` of an MDP that is given as arrays of transitions and costs."""

import math
from functools import cached_property
from itertools import compress
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import lcm, mpq
from numpy.typing import NDArray

from exact.core.arrays import aligned, is_list, unpacked
from exact.core.errors import InputError, LimitError
from exact.core.floats import exact_values, sum_tolerance
from exact.core.numbers import listed, weight
from exact.mdp.reading import ACTION_SIZE, MAX_SIZE, MAX_STATES, STATE_SIZE, Action, complete

Array: TypeAlias = NDArray[Any]


class ArrayChoices:
    """A function from a state to its actions. The numbers are still the user's, of their own type.

    They are copies, so that later changes to the user's arrays do not change the MDP.
    """

    def __init__(self, transitions: Any, costs: Any) -> None:
        moves = _by_action(transitions, "transitions")
        per_move = _dimensions(costs) == 3
        charges = _by_action(costs, "costs") if per_move else {"costs": unpacked(costs, "costs")}
        tables = moves | charges
        dense = {name: x for name, x in tables.items() if not hasattr(x, "tocsr")}
        square = [name for name in dense if name != "costs"]
        tables |= zip(dense, aligned(dense, square), strict=True)
        matrices = [_matrix(tables[name], "transitions") for name in moves]
        costs = [_matrix(tables[name], "costs") for name in charges]

        shapes = {x.shape for x in matrices}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or not shape[0] == shape[1] > 0:
            raise InputError(
                "transitions must hold one square matrix for each action, as "
                "[action][state][next]. For QuantEcon's layout, [state][action][next], give "
                "`Q.transpose(1, 0, 2)`."
            )
        self.states: int = shape[0]
        if not per_move:
            if costs[0].shape not in ((self.states, len(moves)), (self.states,)):
                raise _wrong_shape(costs[0].shape, self.states, len(moves))
            costs = np.broadcast_to(costs[0].reshape(self.states, -1).T, (len(moves), self.states))
        elif [x.shape for x in costs] != [shape] * len(moves):
            odd = next((x.shape for x in costs if x.shape != shape), shape)
            raise _wrong_shape((len(costs), *odd), self.states, len(moves))
        _require_small(matrices, costs)
        if any((x == -math.inf).sum() for x in costs):
            raise InputError("costs holds -inf. For rewards, give their negatives and minimize.")
        self.moves = [_Moves(k, *both) for k, both in enumerate(zip(matrices, costs, strict=True))]

    def __call__(self, state: int) -> dict[int, list[Any]]:
        return {k: x.outcomes(state) for k, x in enumerate(self.moves) if x.offered[state]}

    def read(self, state: int) -> dict[int, Any]:
        """Return a state's actions, already converted where they need no further checks."""
        moves = enumerate(self.moves)
        return {k: x.action(state) or x.outcomes(state) for k, x in moves if x.offered[state]}


class _Moves:
    """The entries of one action's matrix that are not 0, by rising state, with their costs.

    The costs are given by state, or by state and next state.
    """

    def __init__(self, action: int, matrix: Any, costs: Any) -> None:
        rows, ends = matrix.nonzero() if hasattr(matrix, "tocsr") else (matrix != 0).nonzero()
        chances = _picked(matrix, rows, ends)
        charged = costs[rows] if costs.ndim == 1 else _picked(costs, rows, ends)
        infinite, states = charged == math.inf, matrix.shape[0]
        barred = np.asarray((costs == math.inf).reshape(states, -1).sum(axis=1)).ravel() > 0
        if costs.ndim == 2:  # the cost of a move that cannot happen does not matter
            barred[rows] = False
            for state, p in zip(rows[infinite].tolist(), chances[infinite], strict=True):
                place = f"A probability of the action {action} in the state {state}"
                barred[state] = barred[state] or weight(p, place) > 0
        kept, self.offered = ~barred[rows] & ~infinite, (~barred).tolist()
        self.ends, self.chances, self.costs = ends[kept], chances[kept], charged[kept]
        self.starts = np.searchsorted(rows[kept], np.arange(states + 1)).tolist()

    def outcomes(self, state: int) -> list[Any]:
        span = slice(*self.starts[state : state + 2])
        entries = zip(self.chances[span], self.ends[span].tolist(), self.costs[span], strict=True)
        return [(p, end, {"cost": cost}) for p, end, cost in entries]

    def action(self, state: int) -> Action | None:
        """What a `Reader` makes of the outcomes, or None if it must read them itself."""
        if self._exact is None:
            return None
        (chances, scale), (costs, unit), tolerance = self._exact
        span = slice(self.starts[state], self.starts[state + 1])
        weights, ends, charged = chances[span], self.ends[span].tolist(), costs[span]
        if 0 in weights:
            weights, ends, charged = [[*compress(x, weights)] for x in (weights, ends, charged)]
        if not complete(weights, scale, tolerance):
            return None
        totals = {"cost": mpq(sum(map(mul, weights, charged)), unit)} if any(charged) else {}
        return Action(tuple(weights), scale, ends, totals)

    @cached_property
    def _exact(self) -> tuple[Any, Any, Any] | None:
        """The probabilities and the costs, and by how much a row's sum may miss 1."""
        chances, costs = _floats(self.chances), _floats(self.costs)
        if chances is None or costs is None:
            return None
        weights, scale = _read(chances, as_probabilities=True)
        if min(weights, default=0) < 0:
            return None
        return (weights, scale), _read(costs, as_probabilities=False), sum_tolerance(chances[:1])


def _floats(values: Array) -> Array | None:
    """The same numbers as finite floats, or None if that would change what some of them mean."""
    if values.dtype.kind != "f":
        numbers = values.tolist()
        are_plain = set(map(type, numbers)) <= {int, bool, float, np.float64}
        if not are_plain or any(abs(x) >= 2**53 for x in numbers):
            return None
        values = values.astype(float)
    return values if values.itemsize <= 8 and np.isfinite(values).all() else None


def _read(values: Array, *, as_probabilities: bool) -> tuple[list[int], int]:
    """Floats as whole numbers, and their denominator."""
    distinct, places = np.unique(values, return_inverse=True)
    numbers = exact_values(distinct, as_probabilities=as_probabilities)
    scale = lcm(1, *{x.denominator for x in numbers})
    whole = np.fromiter([int(x * scale) for x in numbers], object)
    return whole[places].tolist(), int(scale)


def _picked(matrix: Any, rows: Array, columns: Array) -> Array:
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.zeros(0)


def _require_small(matrices: list[Any], costs: Any) -> None:
    """The entries are counted a few rows at a time, so that a refusal is quick."""
    if (states := matrices[0].shape[0]) > MAX_STATES:
        raise LimitError(f"transitions has {states} states; the limit is {MAX_STATES}.")
    size = STATE_SIZE * states
    for matrix, charged in zip(matrices, costs, strict=True):
        offered = np.flatnonzero(charged != math.inf) if charged.ndim == 1 else np.arange(states)
        for rows in np.array_split(offered, states // 200 + 1):
            size += (matrix[rows] != 0).sum() + (ACTION_SIZE + 1) * len(rows)
            if size > MAX_SIZE:
                raise LimitError(
                    f"transitions has the shape {(len(matrices), states, states)}, and its rows "
                    f"and entries other than 0 pass the size limit of {MAX_SIZE}. Use fewer "
                    "states or actions, or set tiny probabilities to 0."
                )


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
    """A NumPy array, or a CSR matrix without repeated entries."""
    if hasattr(values, "tocsr"):
        matrix = values.tocsr(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix
    if isinstance(values := unpacked(values, name), np.ndarray) and values.dtype != object:
        return values
    # As objects, the entries of a list stay exact, or keep their own precision.
    array = np.array(_nested(values, name), object)
    if any(isinstance(x, list) for x in array.flat):
        raise InputError(f"The rows of {name} differ in length.")
    return array


def _nested(values: Any, name: str) -> Any:
    if isinstance(values, str) and values.lower() == "inf":  # as JSON and tables write it
        return math.inf
    if isinstance(values, int | float) or not is_list(values):
        return values
    return [_nested(x, name) for x in listed(values, name)]
