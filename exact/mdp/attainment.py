"""Graph algorithms on an MDP: its end components, and policies that reach a set of states.

The linear program over recurrent classes says nothing of the situations that never occur. Its
occupation measure may also belong to states that the start never reaches, or mix classes that
never meet. `attaining` looks for a policy that has that measure from the start.

A set of states or pairs is passed as a Boolean array, in which its members are *marked*.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from exact.mdp.table import Array, Table, TablePolicy, reached


class UnattainedError(Exception):
    """No policy was found that has the best occupation measure from the start."""


class EndComponents(NamedTuple):
    """The largest sets of states within which a policy can stay for ever, and visit every state.

    `labels` numbers each state's component, or is −1. A pair is `inside` if it never leaves one.
    """

    labels: Array
    inside: Array

    def levelled(self, values: Array) -> Array:
        """Make the values equal within each component, by copying that of its first state."""
        _, first, inverse = np.unique(self.labels, return_index=True, return_inverse=True)
        return np.where(self.labels < 0, values, values[first[inverse]])


def attaining(table: Table, policy: TablePolicy, recurrent: Array) -> tuple[TablePolicy, bool]:
    """Lead a policy to the `recurrent` states, which it never leaves, without changing it there.

    Also return whether it then surely ends up in them from the start, and they form one class.
    """
    if settles(table, policy, recurrent):
        return policy, True
    steered, _ = steering(table, policy, recurrent)
    return (steered, True) if settles(table, steered, recurrent) else (policy, False)


def settles(table: Table, policy: TablePolicy, recurrent: Array) -> bool:
    """Whether the start leads to just one recurrent class, which has all the marked states."""
    onward = table.transitions(policy)
    first = [int(recurrent.argmax())]
    leading = reached(onward.T.tocsr(), first)[reached(onward, table.starts)]
    return bool(leading.all() and reached(onward, first)[recurrent].all())


def staying(
    table: Table, states: Array, pairs: Array, goal: Array | bool = False
) -> tuple[Array, Array]:
    """Return the largest subsets in which a policy can stay for ever, or until it is at a goal."""
    while True:
        pairs = pairs & (table.outcomes.floats @ ~states == 0)
        kept = states & (table.draw_chances @ ~table.has(pairs) == 0) | goal
        if (kept == states).all():
            return states, pairs
        states = kept


def end_components(table: Table, pairs: Array | bool = True) -> EndComponents:
    """The maximal end components that use only the marked pairs."""
    size, draws, outcomes = table.size, table.draw_chances.tocoo(), table.outcomes
    states, inside = np.ones(size, bool), np.ones(len(table.owners), bool) & pairs
    # The nodes are the states and then the situations.
    tails = np.concatenate([draws.row, size + table.owners[outcomes.rows]])
    heads = np.concatenate([size + draws.col, outcomes.columns])
    while True:
        states, inside = staying(table, states, inside)
        used = np.concatenate([states[draws.row], inside[outcomes.rows]])
        graph = _graph(tails, heads, 1.0 * used, size + len(table.situations))
        _, labels = connected_components(graph, connection="strong")
        leaving = used & (labels[tails] != labels[heads])
        if not leaving.any():
            return EndComponents(np.where(states, labels[:size], -1), inside)
        states[draws.row[leaving[: draws.nnz]]] = False
        inside[outcomes.rows[leaving[draws.nnz :]]] = False


def steering(table: Table, policy: TablePolicy, goal: Array) -> tuple[TablePolicy, Array]:
    """Return a policy that surely reaches the goal wherever any can, and the states where it does.

    A state is given up if it cannot get to the goal without a risk of ending in a state that has
    been given up. The given policy is kept within the goal, and elsewhere as far as possible.
    """
    safe, ranks = np.ones(table.size, bool), np.where(goal, 0, -1)
    while True:
        safe, usable = staying(table, safe, np.ones(len(table.owners), bool), goal)
        steered, leading = heading(table, policy, ranks, safe, usable)
        if (safe == (safe := leading)).all():
            return steered, safe


def heading(
    table: Table, policy: TablePolicy, ranks: Array, states: Array, pairs: Array
) -> tuple[TablePolicy, Array]:
    """A policy that may lead from each state to the goal of the lowest rank that it can reach.

    A goal is a state whose rank is not negative. The paths use only the marked states and pairs,
    and change the given policy as seldom as they can. The states that have a path are returned too.
    """
    size, numbers = table.size, np.arange(len(table.owners))
    first_pair = size + len(table.situations)  # the nodes are the states, situations and pairs
    source, goals = first_pair + len(numbers), np.flatnonzero(ranks >= 0)
    changes = np.where(policy.pairs[table.owners] == numbers, 1.0, 3.0 * size)
    draws, outcomes = table.draw_chances.tocoo(), table.outcomes
    back = [
        (np.full(len(goals), source), goals, 1 + 4.0 * size**2 * ranks[goals]),
        (draws.col + size, draws.row, 1.0 * states[draws.row]),
        (numbers + first_pair, table.owners + size, changes * pairs),
        (outcomes.columns, outcomes.rows + first_pair, np.ones(len(outcomes.rows))),
    ]
    ends, beginnings, lengths = map(np.concatenate, zip(*back, strict=True))
    graph = _graph(ends, beginnings, lengths, source + 1)
    distance, nearer = dijkstra(graph, indices=source, return_predecessors=True)
    chosen = nearer[size:first_pair] - first_pair
    free = (chosen >= 0) & ~table.seen_from(nearer[:size] == source)
    mixed = {u: choice for u, choice in policy.mixed.items() if not free[u]}
    return TablePolicy(np.where(free, chosen, policy.pairs), mixed), distance[:size] < np.inf


def _graph(tails: Array, heads: Array, lengths: Array, nodes: int) -> csr_array:
    """An edge of length 0 is left out."""
    graph = csr_array((lengths, (tails, heads)), shape=(nodes, nodes))
    graph.eliminate_zeros()
    return graph
