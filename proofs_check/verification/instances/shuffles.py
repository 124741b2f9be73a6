"""The policies that the proof of `general-structure` builds, beside the simplex's least delay.

The walk is that of docs/proofs.md. For each phase (the last batch and the channel state), a policy
lists the rate with 0, 1, … packets waiting.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise, product
from random import Random
from typing import Any

from gmpy2 import mpq
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from exact import Model, evaluate, solve
from exact.core.numbers import to_fraction
from exact.model.structure.theorem import ordered_states
from proofs_check.kernel.language import variable
from proofs_check.kernel.terms import INT
from proofs_check.verification.claim import Instance
from proofs_check.verification.evaluation import Values
from proofs_check.verification.instances.values import column, described
from symbolic.algebra.factored import integer_ratio

RATE = variable("s", indices=3)
BUDGET, POWER, DELAY, LEAST = (variable(name, indices=1) for name in ("p", "W", "E", "E_LP"))
PHASES, MOST, PAIRS = (variable(name, INT) for name in "ZXN")
BETTER, WORSE = (variable(name, INT, 1) for name in ("good", "bad"))

Phase = tuple[int, int]
Policy = dict[Phase, list[Any]]

_FADING = [["9/10", "1/10"], ["1/5", "4/5"]]
_MODELS = (
    Model(["1/2", "3/10", "1/5"], _FADING, [[1, 3], [4, 12]], 3),  # examples/bursts.toml
    Model([["3/4", "1/4"], ["1/2", "1/2"]], _FADING, [[1, 3], [4, 12]], 2),
    Model(["1/2", 0, "1/2"], ["1/2", "1/2"], [[1, 2, 3], [2, 4, "inf"]], 2),  # with ties
)


def instances(count: int, seed: int) -> Iterator[Instance]:
    """Each model at two budgets, each half way between two policies of its walk."""
    random = Random(seed)
    for model in (*_MODELS, *(_random_model(random) for _ in range(count))):
        steps = list(walk(model))
        places = sorted(random.choices(range(len(steps)), k=2), reverse=True)
        yield _instance(model, [_half_way(model, *steps[k : k + 2]) for k in places])


def walk(model: Model) -> Iterator[tuple[Policy, dict[Any, Any]]]:
    """The policies from sending at once to the least power, each with its slopes T."""
    tops = [model.allowed(model.rates, m)[-1] for m in range(model.states)]
    phases = product(range(len(model.arrival_rows)), range(model.states))
    policy = {z: [min(x, tops[z[1]]) for x in range(model.buffer + tops[z[1]] + 1)] for z in phases}
    levels = list(product(policy, range(1, model.buffer + 1)))
    while True:
        rows = {i: {k: mpq(i == k) for k in levels} for i in levels}
        paid = dict.fromkeys(levels, mpq(0))
        for z, j in levels:
            for chance, a, y in _slots(model, z):
                before, rate = policy[y][j + a - 1 : j + a + 1]
                if rate == before:
                    rows[z, j][y, j + a - rate] -= chance
                else:
                    paid[z, j] += chance * _marginal(model, y, rate)
        # At the weight w the values are base + w·slopes. Find where a corner's entries meet.
        base, slopes = _solved(rows, paid), _solved(rows, dict.fromkeys(levels, mpq(1)))
        yield policy, slopes
        meetings = (
            ((_marginal(model, z, r[x]) - base[z, x + 1 - r[x]]) / slopes[z, x + 1 - r[x]], z, x)
            for z, r in policy.items()
            for x in range(1, len(r) - 1)
            if r[x - 1] < r[x] == r[x + 1]
        )
        weight, z, x = max(meetings, default=(0, (0, 0), 0))
        if weight <= 0:
            return
        policy = policy | {z: [rate - (k == x) for k, rate in enumerate(policy[z])]}


def _half_way(model: Model, *neighbours: tuple[Policy, dict[Any, Any]]) -> tuple[Any, Policy]:
    """The mean of their powers, and the mixture that should spend it."""
    (upper, slopes), (lower, next_slopes) = neighbours[0], neighbours[-1]
    mixed = {z: list(map(mpq, rates)) for z, rates in upper.items()}
    for z, rates in upper.items():
        for x, rate in enumerate(rates):
            if rate > lower[z][x]:
                level = z, x + 1 - rate
                mixed[z][x] -= next_slopes[level] / (slopes[level] + next_slopes[level])
    return (_performance(model, upper)[0] + _performance(model, lower)[0]) / 2, mixed


def _performance(model: Model, policy: Policy) -> tuple[Any, Any]:
    """The power and the delay. A rate between two integers stands for their mixture."""

    def rates(waiting: int, state: int, batch: int = 0) -> dict[int, Fraction]:
        whole, part = divmod(to_fraction(policy[batch, state - 1][waiting]), 1)
        return {whole: 1 - part, whole + 1: part} if part else {whole: Fraction(1)}

    performance = evaluate(model, rates)
    return performance.power, performance.delay


def _instance(model: Model, optima: list[tuple[Any, Policy]]) -> Instance:
    budgets, policies = zip(*optima, strict=True)
    powers, delays = zip(*(_performance(model, policy) for policy in policies), strict=True)
    least = [solve(model, budget, method="simplex").delay for budget in budgets]
    phases = list(policies[0])
    pairs = [
        (phases.index((b, m)) + 1, phases.index((b, n)) + 1)
        for b, (m, n) in product(range(len(model.arrival_rows)), sorted(ordered_states(model)))
    ]
    figures = {BUDGET: budgets, POWER: powers, DELAY: delays, LEAST: least}
    meanings = {name: column(values, first=1) for name, values in figures.items()} | {
        RATE: lambda n, z, x: policies[n - 1][phases[z - 1]][x],
        BETTER: lambda k: pairs[k - 1][0],
        WORSE: lambda k: pairs[k - 1][1],
        PHASES: len(phases),
        MOST: model.buffer + model.largest_batch,
        PAIRS: len(pairs),
    }
    return Instance(described(model, budgets=budgets), Values(meanings))


def _slots(model: Model, z: Phase) -> Iterator[tuple[Any, int, Phase]]:
    """The chance of each next batch and phase."""
    states = model.channel_rows[z[1] if model.markov_channel else 0]
    for (a, p), (m, q) in product(enumerate(model.arrival_rows[z[0]]), enumerate(states)):
        yield mpq(p * q), a, (a if model.markov_arrivals else 0, m)


def _marginal(model: Model, z: Phase, rate: int) -> Any:
    before, after = list(pairwise((0, *model.power[z[1]])))[rate - 1]
    return mpq(after - before)


def _solved(rows: dict[Any, dict[Any, Any]], right: dict[Any, Any]) -> dict[Any, Any]:
    def matrix(lines: Iterable[Iterable[Any]]) -> Any:
        return DomainMatrix.from_list([[integer_ratio(x) for x in line] for line in lines], QQ)

    left = matrix(row.values() for row in rows.values())
    solution = left.lu_solve(matrix([x] for x in right.values())).to_list_flat()
    return {i: mpq(*integer_ratio(x)) for i, x in zip(rows, solution, strict=True)}


def _random_model(random: Random) -> Model:
    def source(size: int, markov: bool) -> list[Any]:
        rows = [random.choices(range(1, 5), k=size) for _ in range(size)]
        return rows if markov else rows[0]

    batch, states = random.randint(1, 2), random.randint(2, 3)
    steps = [sorted(random.choices((1, 2, 3, 5), k=2)) for _ in range(states)]
    if random.random() < 0.5:  # a gain times a cost
        steps = [[gain * x for x in steps[0]] for gain in random.choices((1, 2, 4), k=states)]
    arrivals = source(batch + 1, batch == 1 and random.random() < 0.5)
    channel, power = source(states, random.random() < 0.5), [list(accumulate(x)) for x in steps]
    return Model(arrivals, channel, power, random.randint(1, 2), normalize=True, first_rate=1)
