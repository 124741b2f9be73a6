"""The instances on which claims are tested: some chosen for their corners, then seeded random ones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from random import Random
from typing import Any, NamedTuple

from gmpy2 import mpq

import exact
from exact import Link, Policy, Solution
from proofs_check.claims.lemmas import names
from proofs_check.claims.trials import sized
from proofs_check.claims.trials import values
from proofs_check.claims.trials.instances import Instance
from proofs_check.claims.trials.values import Meanings, instance, with_mark
from symbolic import Order
from symbolic import notation as paper

HALF = Fraction(1, 2)


def papers_link(buffer: int, alpha: str = "1/2") -> Link:
    return Link(alpha, ["1/4", "1/2", "1/4"], [1, 2, 3], buffer)


_BUDGETS = (
    (papers_link(5), "9/10"),
    (papers_link(5), "4/5"),
    (papers_link(5), "11/13"),  # a breakpoint
    (papers_link(3, "3/10"), "41/80"),  # ξ ≠ 1
    (Link("1/2", ["1/2", "1/4", "1/4"], [1, 4, 5], 3), "1"),  # tied thresholds
    (Link("2/5", ["1/4", "3/8", "3/8"], [1, 2, 2], 3), "539/800"),  # equal powers
    (Link("1/2", ["1/2", "1/2"], [1, 2], 4), "5/8"),  # χ = 1, at a breakpoint
    (Link("1/2", ["1/2", "1/2"], [1, 2], 4), "3/5"),
    (Link("1/3", ["1/2", "1/2"], [1, 3], 4), "4/9"),  # χ < 1, at a breakpoint
    (Link("2/3", ["1/3", "2/3"], [1, 3], 4), "7/5"),  # χ > 1
    (Link("2/5", ["1/5", "1/5", "1/5", "2/5"], [1, 3, 7, 20], 7), "3/2"),
)
_POLICIES = (
    (papers_link(1), Policy(g=[[1, 1, "3/4"], [0, 0, 0]], f=[[0, 0, 0], [1, 1, 1]])),  # drops
    (papers_link(1), Policy(g=[[HALF] * 3] * 2, f=[[HALF] * 3] * 2)),
    (papers_link(2, "1/3"), Policy(g=[[1] * 3, [1] * 3, [0] * 3], f=[[0] * 3] * 3)),  # reducible
    (
        Link("2/5", ["1/3", "2/3"], [2, 5], 3),
        Policy(
            g=[["1/2", "1/3"], ["3/4", "1/5"], ["2/7", "5/6"], [1, 1]],
            f=[["1/9", "1/8"], ["2/3", "1/4"], ["3/5", "1/7"], ["4/5", "3/8"]],
        ),
    ),
)


class Optimum(NamedTuple):
    """One budget below P_th, solved both ways."""

    by_thresholds: Solution
    by_simplex: Solution


@dataclass(frozen=True)
class Samples:
    """Each list is built when a claim first asks for it. `count` is its number of random ones."""

    count: int
    size: int
    seed: int

    @cached_property
    def drop_first(self) -> list[Instance]:
        return self._chains(Order.DROP_FIRST)

    @cached_property
    def serve_first(self) -> list[Instance]:
        return self._chains(Order.SERVE_FIRST)

    @cached_property
    def solved_drop_first(self) -> list[Instance]:
        return sized.chains(self.size, Order.DROP_FIRST)

    @cached_property
    def solved_serve_first(self) -> list[Instance]:
        return sized.chains(self.size, Order.SERVE_FIRST)

    @cached_property
    def solved_thresholds(self) -> list[Instance]:
        return sized.threshold_policies(self.size)

    @cached_property
    def solutions(self) -> list[Optimum]:
        budgets = [*_BUDGETS, *islice(_random_budgets(Random(self.seed)), self.count)]
        return [Optimum(exact.solve(*x), exact.solve(*x, method="simplex")) for x in budgets]

    @cached_property
    def optima(self) -> list[Instance]:
        """The simplex's y wherever it is the canonical optimum, and else the threshold solver's."""
        return [_optimum(optimum) for optimum in self.solutions]

    @cached_property
    def threshold_policies(self) -> list[Instance]:
        """The optima, then threshold policies that need not be optimal."""
        random = Random(self.seed)
        drawn = [
            (papers_link(1), [0, 1, 1], 2, HALF),  # its power does not depend on that chance
            (Link("2/5", ["1/4", "1/2", "1/4"], [1, 2, 2], 3), [0, 2, 2], 3, HALF),
        ]
        while len(drawn) < self.count:
            link = random_link(random, least_states=2)
            levels = [0, *sorted(random.randint(0, int(link.buffer)) for _ in link.eta[1:])]
            if states := [m for m, level in enumerate(levels, 1) if level]:
                drawn.append((link, levels, random.choice(states), Fraction(random.randrange(3), 3)))
        return self.optima + [
            instance(link, shaped(link, *policy), thresholds=policy[0], randomized=policy[1], probability=policy[2])
            for link, *policy in drawn
        ]

    def _chains(self, order: Order) -> list[Instance]:
        random = Random(self.seed)
        policies = [*_POLICIES, *(_random_policy(random) for _ in range(self.count))]
        return [
            instance(link, chain | _against_simplex(link, chain, order), g=policy.g, f=policy.f, order=order)
            for link, policy in policies
            for chain in values.chains(link, policy, order)
        ]


def random_link(random: Random, *, least_states: int = 1, least_weight: int = 1) -> Link:
    states = random.randint(least_states, 4)
    weights = [random.randint(least_weight, 4) for _ in range(states - 1)] + [random.randint(1, 4)]
    return Link(
        alpha=random.choice(["1/5", "1/3", "2/5", "1/2", "3/5", "3/4"]),
        eta=[Fraction(weight, sum(weights)) for weight in weights],
        power=sorted(random.choice([0, 1, 2, 2, 3, 5, 9]) for _ in weights),
        buffer=random.randint(1, 5),
    )


def _random_policy(random: Random) -> tuple[Link, Policy]:
    link = random_link(random, least_weight=0)
    g, f = (
        [[Fraction(random.randint(0, 4), 4) for _ in link.eta] for _ in range(int(link.buffer) + 1)]
        for _ in "gf"
    )
    if random.random() < HALF:
        g[-1] = [Fraction(1)] * link.states  # lossless
    return link, Policy(g, f)


def _random_budgets(random: Random) -> Iterator[tuple[Link, Fraction]]:
    while True:
        link = random_link(random, least_states=2)
        powers = sorted({vertex.power for vertex in exact.frontier(link)})
        if len(powers) > 1:
            step = random.randrange(len(powers) - 1)
            yield link, powers[step] + (powers[step + 1] - powers[step]) * random.randrange(3) / 3


def _against_simplex(link: Link, chain: Meanings, order: Order) -> Meanings:
    """Take the policy's own power as the budget, and add the least delay that LP (17) allows."""
    budget = chain[paper.power]
    best = exact.solve(link, budget, method="simplex") if order is Order.SERVE_FIRST else None
    found = {} if best is None or best.delay is None else {names.least_delay: mpq(best.delay)}
    return found | {paper.p_max: budget}


def chances(link: Link, levels: Sequence[Any], extra: dict[int, Fraction]) -> list[list[Fraction]]:
    """g_i = f_{i+1} of a threshold policy; `extra` gives states their chance at the threshold."""
    return [
        [Fraction(i >= t) + (i == t - 1) * extra.get(m, 0) for m, t in enumerate(levels, 1)]
        for i in range(int(link.buffer) + 1)
    ]


def shaped(link: Link, levels: Sequence[Any], state: int, chance: Fraction) -> Meanings:
    """A threshold policy, and as policy B the one whose randomized state sends for certain."""
    own, rival = (values.policy_point(link, chances(link, levels, {state: x})) for x in (chance, Fraction(1)))
    for point in (own, rival):
        point[paper.z] = point[paper.y](levels[state - 1] - 1, state)
    extra = {paper.m_tilde: state, paper.p_max: own[paper.power]}
    return own | with_mark(rival, "B") | values.threshold_values(levels) | extra


def priced(best: Solution) -> tuple[Meanings, list[Fraction]]:
    """The solution with its optimality equations, and the d_j of those."""
    assert best.thresholds is not None and best.delay is not None and best.price is not None
    link, price, d = best.link, Fraction(best.price), values.marginal_costs(best)
    rows = chances(link, best.thresholds, dict([best.randomized] if best.randomized else []))
    indifferent = (
        m + row[m]
        for i, row in enumerate(rows)
        for m in range(link.states)
        if row[m] and d[i + 1] == price * link.power[m]
    )
    prices = {
        names.beta: mpq(price),
        names.J: mpq(best.delay + price * best.budget),
        names.d: values.column(d),
        names.s: mpq(max(indifferent, default=0)),
    }
    return values.solution_point(best) | values.threshold_values(best.thresholds) | prices, d


def _optimum(optimum: Optimum) -> Instance:
    best, by_simplex = optimum
    assert best.thresholds is not None and best.price is not None
    link, (own, d) = best.link, priced(best)
    costs = [best.price * power for power in link.power]
    # At a breakpoint the randomized state is the last one raised, with chance 0.
    raised = (m for m, t in enumerate(best.thresholds, 1) if t and d[int(t)] == costs[m - 1])
    state, chance = best.randomized or (next(raised), Fraction(0))
    meanings = shaped(link, best.thresholds, state, chance) | own
    if (by_simplex.thresholds, by_simplex.randomized) == (best.thresholds, best.randomized):
        meanings |= values.solution_point(by_simplex)
    meanings |= with_mark(values.solution_point(by_simplex), "opt")
    for mark, at_a_tie in (("hi", True), ("lo", False)):
        rows = [[int(x > cost or (x == cost and at_a_tie)) for cost in costs] for x in d[1:]]
        meanings |= with_mark(values.policy_point(link, rows), mark)
    meanings |= {paper.p_max: mpq(best.budget), names.least_delay: mpq(by_simplex.delay)}
    return instance(link, meanings, budget=best.budget, thresholds=best.thresholds, randomized=state, probability=chance)
