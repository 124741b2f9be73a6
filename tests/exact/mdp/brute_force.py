"""An MDP's optimum from its deterministic policies and their mixtures, without the MDP solvers."""

from collections import Counter
from fractions import Fraction as F
from itertools import product
from random import Random

import exact
from exact import lp

AMOUNTS = ("a", "b", "c", "t")


def trapping_mdp(seed, size=5):
    """States lead mostly onwards or back to themselves, so chance often decides the class.

    The amount "t" is positive, and "c" is often 0 for a whole class.
    """
    random = Random(seed)
    states, sights = range(random.randint(3, size)), range(1 + (seed % 4 == 0))

    def outcomes(i):
        near = states[max(i - 2, 0) if random.random() < 0.15 else i : i + 4]
        ends = [i] if random.random() < 0.35 else random.sample(near, min(2, len(near)))
        weights = [random.randint(1, 3) for _ in ends]
        amounts = {"a": random.randint(-2, 5), "b": random.randint(0, 3)}
        amounts |= {"c": random.randint(0, 1), "t": F(random.randint(1, 3), 2)}
        return [(F(x, sum(weights)), j, amounts) for x, j in zip(weights, ends, strict=True)]

    choices = {}
    for i, k in product(states, sights):
        choices[i, k] = {action: outcomes(i) for action in "xy"[: 2 - k]}
        if i and random.random() < 0.3:
            choices[i, k] = {x: [(1, i, ends[0][2])] for x, ends in choices[i, k].items()}
    start = {0: F(2, 3), 1: F(1, 3)} if seed % 5 == 0 else 0
    return exact.MDP(start, choices.get, lambda i: [(F(1, len(sights)), (i, k)) for k in sights])


def solved(rows):
    """Any solution of the equations, whose right sides are their last entries."""
    pivots = {}
    for row in rows:
        for j, pivot in pivots.items():
            row = [x - row[j] * y for x, y in zip(row, pivot, strict=True)]
        if (j := next((j for j, x in enumerate(row[:-1]) if x), None)) is not None:
            row = [x / row[j] for x in row]
            for k, pivot in pivots.items():
                pivots[k] = [x - pivot[j] * y for x, y in zip(pivot, row, strict=True)]
            pivots[j] = row
    return [pivots[j][-1] if j in pivots else 0 for j in range(len(rows[0]) - 1)]


def first_states(mdp):
    return mdp.start if isinstance(mdp.start, dict) else {mdp.start: 1}


def chain(mdp, policy):
    """The states that a deterministic policy reaches, with their moves and their mean amounts."""
    states, moves, amounts = list(first_states(mdp)), {}, {}
    for i in states:
        moves[i], amounts[i] = Counter(), Counter()
        for p, u in mdp.draws(i) if mdp.draws else [(1, i)]:
            for q, j, added in mdp.choices(u)[policy[u]] if mdp.choices(u) else ():
                moves[i][j] += F(p) * F(q)
                amounts[i].update({x: F(p) * F(q) * y for x, y in {**added, "slots": 1}.items()})
                states += [j] * (j not in states)
    return states, moves, amounts


def long_run_means(mdp, policy):
    """From x = xP and x + y = start + yP, which fix x."""
    states, moves, amounts = chain(mdp, policy)
    net = [[F(i == j) - moves[i][j] for i in states] for j in states]
    rows = [[*row, *[0] * len(states), 0] for row in net]
    for j, row in zip(states, net, strict=True):
        rows.append([*(F(i == j) for i in states), *row, first_states(mdp).get(j, 0)])
    shares = dict(zip(states, solved(rows), strict=False))
    return {x: sum(shares[i] * amounts[i][x] for i in states) for x in (*AMOUNTS, "slots")}


def totals_until_the_end(mdp, policy):
    """From the visits y = start + yP. None if the policy may never end."""
    states, moves, amounts = chain(mdp, policy)
    ending = {i for i in states if not moves[i]}
    for _ in states:
        ending |= {i for i in states if ending.intersection(moves[i])}
    if len(ending) < len(states):
        return None
    start = first_states(mdp)
    rows = [[*(F(i == j) - moves[i][j] for i in states), start.get(j, 0)] for j in states]
    visits = dict(zip(states, solved(rows), strict=True))
    return {x: sum(visits[i] * amounts[i][x] for i in states) for x in AMOUNTS} | {"runs": 1}


def deterministic_policies(mdp):
    states, situations = list(first_states(mdp)), {}
    for i in states:
        for _, u in mdp.draws(i) if mdp.draws else [(1, i)]:
            situations[u] = list(mdp.choices(u)) or [None]
            ends = {j for outcomes in mdp.choices(u).values() for _, j, _ in outcomes}
            states += ends.difference(states)
    return [dict(zip(situations, row, strict=True)) for row in product(*situations.values())]


def best_mixture(columns, minimize, limits, per="slots"):
    """The least value of a measure over all mixtures of these means, or None if infeasible."""

    def terms(measure, limit=0):
        top, _, bottom = measure.partition("/")
        return {f"p{k}": x[top] - limit * x[bottom or per] for k, x in enumerate(columns)}

    rows = {x: lp.Constraint(terms(x, limit), upper=0) for x, limit in limits.items()}
    rows["one"] = lp.Constraint(terms(minimize.partition("/")[2] or per), equals=1)
    return lp.solve(lp.Program(terms(minimize), rows)).objective
