"""The graph of an MDP's transitions: relabelled states, recurrent classes and periods."""

import math
from collections.abc import Sequence
from dataclasses import replace

from proofs_check.conformance.kinds.answers import MDPOptimum
from proofs_check.conformance.kinds.case import MDPCase


def relabelled(case: MDPCase, order: Sequence[int]) -> MDPCase:
    """The same MDP, whose state s is the old state `order[s]`."""
    moves = tuple(tuple(tuple(x[s][t] for t in order) for s in order) for x in case.transitions)
    return replace(case, transitions=moves, costs=tuple(case.costs[s] for s in order))


def is_unichain(case: MDPCase) -> bool:
    """Whether there is a state that every policy leads to from everywhere.

    No policy then has two recurrent classes. The converse does not always hold.
    """
    states = range(case.states)

    def attracts(goal: int) -> bool:
        reached = {goal}
        while more := {
            s
            for s in states
            if s not in reached and all(any(x[s][t] for t in reached) for x in case.transitions)
        }:
            reached |= more
        return len(reached) == case.states

    return any(map(attracts, states))


def periods(best: MDPOptimum) -> list[int]:
    """The period of each recurrent class of the optimal policy."""
    rows = [best.case.transitions[a][s] for s, a in enumerate(best.policy)]
    ends = [[t for t, p in enumerate(row) if p] for row in rows]

    def distances(start: int) -> dict[int, int]:
        found, queue = {start: 0}, [start]
        for s in queue:
            queue += (new := [t for t in ends[s] if t not in found])
            found |= dict.fromkeys(new, found[s] + 1)
        return found

    reach = [distances(s) for s in range(len(rows))]
    classes = (
        steps
        for s, steps in enumerate(reach)
        if s == min(steps) and all(s in reach[t] for t in steps)
    )
    return [math.gcd(*(x[s] + 1 - x[t] for s in x for t in ends[s])) for x in classes]
