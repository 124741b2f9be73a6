"""From optimal frequencies to a policy that has them from the start.

The linear program says nothing of the situations that never occur, and its frequencies may belong
to states that the start never reaches, or mix recurrent classes that never meet.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from exact.mdp.table import Array, Rule, Table, reached


def attaining(table: Table, rule: Rule, recurrent: Array) -> tuple[Rule, bool]:
    """A policy that makes the same choices in the `recurrent` states, which the rule never
    leaves, and whether from the start it surely ends up in them, as one class."""
    if _settles(table, rule, recurrent):
        return rule, True
    steered, _ = steering(table, rule, recurrent)
    return (steered, True) if _settles(table, steered, recurrent) else (rule, False)


def _settles(table: Table, rule: Rule, recurrent: Array) -> bool:
    """Whether one recurrent state is reached from wherever the policy can get to, and all are."""
    onward = table.transitions(rule)
    visited = reached(onward, table.starts)
    leading = reached(onward.T.tocsr(), [int(recurrent.argmax())])
    return bool(visited[recurrent].all() and leading[visited].all())


def staying(table: Table, states: Array, pairs: Array) -> tuple[Array, Array]:
    """The most of the marked states and pairs among which a policy can stay for ever."""
    while True:
        pairs = pairs & (table.outcomes.floats @ ~states == 0)
        stuck = ~np.logical_or.reduceat(pairs, table.firsts)
        kept = states & (table.draw_chances @ stuck == 0)
        if (kept == states).all():
            return states, pairs
        states = kept


def steering(table: Table, rule: Rule, goal: Array) -> tuple[Rule, Array]:
    """A policy that surely leads to the goal from every state from which any does; and those.

    A state is given up if it cannot get to the goal without a risk of ending in a state that has
    been given up. The rule holds within the goal, and elsewhere as far as it will do.
    """
    size, pairs = table.size, np.arange(len(table.owners))
    first_pair = size + len(table.situations)  # the nodes are the states, situations and pairs
    changes = np.where(rule.pairs[table.owners] == pairs, 1.0, 3.0 * size)
    draws, outcomes = table.draw_chances.tocoo(), table.outcomes
    safe = np.ones(size, bool)
    while True:
        safe, usable = staying(table, safe, np.ones(len(pairs), bool))
        back = [
            (draws.col + size, draws.row, 1.0 * safe[draws.row]),
            (pairs + first_pair, table.owners + size, changes * usable),
            (outcomes.columns, outcomes.rows + first_pair, np.ones(len(outcomes.rows))),
        ]
        ends, beginnings, lengths = map(np.concatenate, zip(*back, strict=True))
        graph = csr_array((lengths, (ends, beginnings)), shape=(first_pair + len(pairs),) * 2)
        graph.eliminate_zeros()
        distance, nearer, _ = dijkstra(
            graph, indices=np.flatnonzero(goal), min_only=True, return_predecessors=True
        )
        if (safe == (safe := distance[:size] < np.inf)).all():
            break
    chosen = nearer[size:first_pair] - first_pair
    free = (chosen >= 0) & ~table.seen_from(goal)
    mixed = {u: choice for u, choice in rule.mixed.items() if not free[u]}
    return Rule(np.where(free, chosen, rule.pairs), mixed), safe
