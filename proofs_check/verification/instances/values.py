"""The values of the paper's names for a concrete link and policy.

They come from `exact` and from playing out one slot, never from the formulas under test.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, product
from operator import mul
from typing import Any

from gmpy2 import mpq

import exact
from exact import Link, Model, Policy, exact_text
from exact.link.answers import ExactOptimum
from proofs_check.kernel.terms import Term
from proofs_check.lemmas import notation as paper
from proofs_check.verification.claim import Instance
from proofs_check.verification.evaluation import Values

Meanings = dict[Term, Any]
Rows = Sequence[Sequence[Any]]


def described(system: Link | Model, **more: object) -> tuple[tuple[str, str], ...]:
    sources = ("alpha", "eta") if isinstance(system, Link) else ("arrivals", "channel")
    parts = {key: getattr(system, key) for key in (*sources, "power", "buffer")}
    return tuple((key, _text(x)) for key, x in (parts | more).items() if x is not None)


def instance(link: Link, meanings: Meanings, **more: object) -> Instance:
    description = described(link, **more)
    own = {
        paper.alpha: mpq(link.alpha),
        paper.xi: mpq(link.xi),
        paper.M: link.states,
        paper.Q: int(link.buffer),
        paper.eta: column(link.eta, first=1),
        paper.P: column(link.power, first=1),
        paper.full_power: mpq(link.full_power),
    }
    return Instance(description, Values(own | meanings, top=max(link.states, int(link.buffer)) + 2))


def _text(value: Any) -> str:
    if isinstance(value, tuple | list):
        nested = isinstance(value[0], tuple | list)
        return (";" if nested else ",").join(map(_text, value))
    return value if isinstance(value, str) else exact_text(value)


def column(values: Sequence[Any], *, first: int = 0) -> Any:
    """A function of one index that raises KeyError outside its range."""
    return dict(enumerate(map(mpq, values), first)).__getitem__


def table(rows: Rows) -> Any:
    cells = {(i, m): mpq(x) for i, row in enumerate(rows) for m, x in enumerate(row, 1)}
    return lambda i, m: cells[i, m]


def with_mark(meanings: Mapping[Term, Any], mark: str) -> Meanings:
    return {new: meanings[old] for old, new in paper.marked(mark, *meanings).items()}


def policy_values(policy: Policy) -> Meanings:
    """f has one more row, for (14) at i = Q; there it is multiplied by π_{Q+1} = 0."""
    return {paper.g: table(policy.g), paper.f: table([*policy.f, policy.f[-1]])}


def chains(link: Link, policy: Policy) -> list[Meanings]:
    """The policy's chain under (1) as printed, with each of its stationary distributions. Its own
    power is the budget."""
    size, alpha = int(link.buffer), mpq(link.alpha)
    eta, costs = list(map(mpq, link.eta)), list(map(mpq, link.power))
    moves: dict[tuple[int, int], Any] = defaultdict(mpq)
    sends: dict[tuple[int, int], Any] = defaultdict(mpq)
    spent, lost = [mpq(0)] * (size + 1), [mpq(0)] * (size + 1)
    for i, m, a, v in product(range(size + 1), range(link.states), (0, 1), (0, 1)):
        send = mpq(policy.g[i][m] if a else policy.f[i][m] if i else 0)
        chance = (alpha if a else 1 - alpha) * (send if v else 1 - send)
        after = min(i + a, size) - v
        sends[i, m + 1] += chance * v
        moves[i, after] += chance * eta[m]
        spent[i] += chance * eta[m] * costs[m] * v
        lost[i] += chance * eta[m] * (i + a - v - after)
    by_level = {paper.delay: [i / alpha for i in range(size + 1)], paper.loss: lost}
    by_level |= dict.fromkeys((paper.power, paper.p_max), spent)
    shared = policy_values(policy) | {
        paper.gamma: lambda i, j: moves[i, j],
        paper.omega: lambda i, m: sends[i, m],
    }
    return [
        shared
        | {paper.pi: column([*pi, *[0] * (size + 2 - len(pi))])}
        | {name: sum(map(mul, pi, values)) for name, values in by_level.items()}
        for pi in _distributions(moves, size)
    ]


def _distributions(moves: Mapping[tuple[int, int], Any], size: int) -> Iterator[list[Any]]:
    """One for each closed class. The judge checks that each is stationary, with the setting."""
    for low in (i for i in range(size + 1) if not moves[i, i - 1]):
        weights = [*[mpq(0)] * low, mpq(1)]
        while moves[(top := len(weights) - 1), top + 1] and moves[top + 1, top]:
            weights.append(weights[-1] * moves[top, top + 1] / moves[top + 1, top])
        if not moves[top, top + 1]:
            mass = sum(weights)
            yield [weight / mass for weight in weights]


def point(link: Link, y: Rows, delay: Any, power: Any) -> Meanings:
    """A solution of LP (17), with its row Q + 1 of zeros."""
    rows = [*y, *[[0] * link.states] * (int(link.buffer) + 2 - len(y))]
    pi = [sum(mpq(eta) * mpq(x) for eta, x in zip(link.eta, row, strict=True)) for row in rows]
    return {
        paper.y: table(rows),
        paper.pi: column(pi),
        paper.delay: mpq(delay),
        paper.power: mpq(power),
    }


def solution_point(best: ExactOptimum) -> Meanings:
    return point(best.link, best.y(), best.delay, best.power)


def policy_point(link: Link, chances: Rows) -> Meanings:
    """The policy with g_i = f_{i+1} = chances[i], run through the chain."""
    policy = Policy(g=chances, f=[[0] * link.states, *chances[:-1]])
    run, xi = exact.evaluate(link, policy), mpq(link.xi)
    pi = [*map(mpq, run.pi), *[mpq(0)] * (len(chances) + 1 - len(run.pi))]
    y = [[(pi[i] + xi * pi[i + 1]) * mpq(x) for x in row] for i, row in enumerate(policy.g)]
    return point(link, y, run.delay, run.power) | policy_values(policy)


def chances(top: Any, levels: Sequence[Any], extra: Mapping[int, Any]) -> list[list[Any]]:
    """g_i = f_{i+1} for i ≤ `top`; `extra` gives states their chance at the threshold."""
    return [
        [extra.get(m, 0) if i == t - 1 else int(i >= t) for m, t in enumerate(levels, 1)]
        for i in range(int(top) + 1)
    ]


def threshold_values(thresholds: Sequence[Any]) -> Meanings:
    levels = dict(enumerate(map(int, thresholds), 1))
    return {
        paper.t: levels.__getitem__,
        paper.Gamma: lambda i: sum(level <= i for level in levels.values()),
    }


def threshold_point(link: Link, levels: Sequence[Any], state: int, chance: Fraction) -> Meanings:
    """A threshold policy in which that state is randomized, with its own power as the budget."""
    own = policy_point(link, chances(link.buffer, levels, {state: chance}))
    own |= threshold_values(levels)
    z = own[paper.y](levels[state - 1] - 1, state)
    return own | {paper.z: z, paper.m_tilde: state, paper.p_max: own[paper.power]}


def prices(link: Link, weight: Any, gain: Any) -> Meanings:
    """w, J and the d_0 … d_{Q+1} of the optimality equations with β = 1, from the top down."""
    alpha = mpq(link.alpha)
    states = [(mpq(e), mpq(c)) for e, c in zip(link.eta, link.power, strict=True)]
    shares, costs = accumulate(e for e, _ in states), accumulate(e * c for e, c in states)
    lines, d = list(zip(shares, costs, strict=True)), [states[-1][1]]
    for j in range(int(link.buffer), 0, -1):
        h_above = sum(eta * min(d[0], cost) for eta, cost in states)
        g_here = (weight * j / alpha + alpha * h_above - gain) / (1 - alpha)
        # G is the largest of the lines in which the k cheapest states send; invert each.
        d.insert(0, min((g_here + cost) / share for share, cost in lines))
    return {paper.w: weight, paper.J: gain, paper.d: column([states[0][1], *d[:-1], max(d) + 1])}
