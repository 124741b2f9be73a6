"""Instances made of optima and threshold policies, alone or in pairs."""

from fractions import Fraction
from functools import cached_property, lru_cache
from math import comb, inf
from typing import Any, cast

from gmpy2 import mpq

import exact
from exact import Link
from exact.link.answers import ExactOptimum
from proofs_check.lemmas import notation as paper
from proofs_check.lemmas.points import sigma
from proofs_check.verification.claim import Instance
from proofs_check.verification.evaluation import Values
from proofs_check.verification.instances import values
from proofs_check.verification.instances.links import LARGE
from proofs_check.verification.instances.values import Meanings, instance, with_mark


@lru_cache(maxsize=1024)  # several lists of instances need the same answers
def solved(link: Link, budget: Any, method: str = "simplex") -> ExactOptimum | None:
    """The optimum, or None. The two large links use the threshold solver, to save time."""
    best = exact.solve(link, budget, method="threshold" if link in LARGE else method)
    return cast(ExactOptimum, best) if isinstance(best, exact.Optimum) else None


def feasible(link: Link, budget: Any, method: str = "simplex") -> ExactOptimum:
    best = solved(link, budget, method)
    assert best, "instances are made of feasible budgets"
    return best


def as_rival(best: ExactOptimum, mark: str = "rival") -> Meanings:
    """The simplex's optimum as the competing point in "no feasible point has less delay"."""
    return with_mark(values.solution_point(best), mark) | {paper.least_delay: mpq(best.delay)}


class Optimum:
    """One feasible budget below P_th, solved by the threshold solver and by the simplex."""

    def __init__(self, link: Link, budget: Fraction) -> None:
        self.link, self.budget = link, budget
        self.by_thresholds, self.by_simplex = (
            feasible(link, budget, "threshold"),
            feasible(link, budget),
        )
        self.thresholds = [int(t) for t in self.by_thresholds.policy.thresholds]

    @cached_property
    def prices(self) -> Meanings:
        """The solution of the optimality equations, with β = 1."""
        weight = 1 / mpq(self.by_thresholds.price)
        gain = weight * mpq(self.by_thresholds.delay) + mpq(self.budget)
        return values.prices(self.link, weight, gain)

    @cached_property
    def randomized(self) -> tuple[int, Fraction]:
        """At a breakpoint it is the state that was raised last, with chance 0."""
        d, powers = self.prices[paper.d], self.link.power
        raised = (m for m, t in enumerate(self.thresholds, 1) if t and d(t) == powers[m - 1])
        return self.by_thresholds.randomized or (next(raised), Fraction(0))

    @cached_property
    def meanings(self) -> Meanings:
        """The canonical optimum. Its y is the simplex's wherever the simplex found that one."""
        own = values.threshold_point(self.link, self.thresholds, *self.randomized) | self.prices
        found = [(x.thresholds, x.randomized) for x in (self.by_thresholds, self.by_simplex)]
        agreed = values.solution_point(self.by_simplex) if found[0] == found[1] else {}
        return own | agreed | {paper.p_max: mpq(self.budget)}

    def single(self) -> Instance:
        state, chance = self.randomized
        described = {"thresholds": self.thresholds, "randomized": state, "probability": chance}
        return instance(
            self.link, self.meanings | as_rival(self.by_simplex), budget=self.budget, **described
        )

    def as_one_of_two(self, mark: str) -> Meanings:
        return with_mark(self.meanings, mark) | as_rival(self.by_simplex, f"rival{mark}")


def with_rival_policy(plain: Instance, link: Link) -> Instance:
    """The rival point with the policy that it describes."""
    y, pi = (plain.values[x] for x in paper.marked("rival", paper.y, paper.pi).values())
    most = [pi(i) + plain.values[paper.xi] * pi(i + 1) for i in range(int(link.buffer) + 1)]
    rows = [[y(i, m + 1) / c if c else 1 for m in range(link.states)] for i, c in enumerate(most)]
    policy = {paper.g: values.table(rows), paper.f: values.table([[0] * link.states, *rows])}
    return extended(plain, with_mark(policy, "rival"))


def extended(plain: Instance, meanings: Meanings, *described: tuple[str, str]) -> Instance:
    return Instance(
        (*plain.description, *described), Values(plain.values | meanings, top=plain.values.top)
    )


def idle_where_unseen(optimum: Instance) -> Instance:
    def idle(chance: Any) -> Any:
        return lambda i, m: chance(i, m) if optimum.values[paper.pi](i) else 0

    policy = {name: idle(optimum.values[name]) for name in (paper.g, paper.f)}
    return extended(optimum, policy, ("g and f at unvisited lengths", "0"))


def with_infinite_buffer(optimum: Optimum) -> Instance:
    best = exact.solve(optimum.link.with_buffer(inf), optimum.budget)
    return extended(optimum.single(), {paper.infinite_delay: mpq(best.delay)})


def other_optimum(link: Link, levels: list[int], extra: dict[int, Fraction]) -> Instance:
    """A threshold policy that is optimal for its own power, though no solver would pick it."""
    state, chance = list(extra.items())[-1]
    own = values.threshold_point(link, levels, state, chance)
    own |= values.policy_point(link, values.chances(link.buffer, levels, extra))
    budget = own[paper.p_max] = own[paper.power]
    described = {
        "thresholds": levels,
        "randomized": list(extra),
        "probability": list(extra.values()),
    }
    return instance(link, own | as_rival(feasible(link, budget)), budget=budget, **described)


def two_policies(link: Link, a: list[int], b: list[int]) -> Instance:
    """Two deterministic threshold policies, each with its own power as its budget."""
    meanings: Meanings = {}
    for mark, levels in (("A", a), ("B", b)):
        own = values.threshold_point(link, levels, len(levels), Fraction(0))
        meanings |= with_mark(own, mark) | as_rival(
            feasible(link, own[paper.power]), f"rival{mark}"
        )
    return instance(link, meanings, **{"thresholds of A": a, "thresholds of B": b})


def two_optima(a: Optimum, b: Optimum) -> Instance:
    meanings = a.as_one_of_two("A") | b.as_one_of_two("B")
    return instance(a.link, meanings, **{"budget of A": a.budget, "budget of B": b.budget})


def chord(a: Optimum, b: Optimum, share: Fraction) -> Instance:
    """The simplex's optimum at a budget between two others."""
    best = feasible(a.link, share * a.budget + (1 - share) * b.budget)
    ends = a.as_one_of_two("A") | b.as_one_of_two("B")
    return simplex_optimum(best, ends | {sigma: mpq(share)})


def simplex_optimum(best: ExactOptimum, more: Meanings) -> Instance:
    meanings = values.solution_point(best) | as_rival(best) | {paper.p_max: mpq(best.budget)}
    return instance(best.link, meanings | more, budget=best.budget)


def sending_at_once(link: Link) -> Instance:
    levels = [0] * link.states
    own = values.policy_point(link, values.chances(link.buffer, levels, {}))
    own |= values.threshold_values(levels) | {paper.m_tilde: 1}
    return simplex_optimum(feasible(link, link.full_power), own)


def cheapest(link: Link, budget: Fraction, within: Meanings) -> Instance:
    """The simplex's point of least power as A, with a point that spends the budget if one does."""
    least = values.solution_point(feasible(link, exact.least_budget(link).budget))
    meanings = with_mark(least, "A") | with_mark(least, "rival") | within
    return instance(link, meanings | {paper.p_max: mpq(budget)}, budget=budget)


def thinned(optimum: Optimum, share: Fraction) -> Instance:
    """The optimum at `share` of the arrival rate: each packet is real with that probability."""
    link, rho, best = optimum.link, mpq(share), optimum.by_thresholds
    slow, rows = Link(share * link.alpha, link.eta, link.power, link.buffer), best.y()
    weights = [
        [comb(j, i) * rho**i * (1 - rho) ** (j - i) for j in range(len(rows))]
        for i in range(len(rows))
    ]
    columns = [list(map(mpq, column)) for column in zip(*rows, strict=True)]
    y = [
        [sum(b * x for b, x in zip(row, column, strict=True)) for column in columns]
        for row in weights
    ]
    own = values.point(slow, y, best.delay, rho * mpq(best.power))
    own |= {paper.alpha: mpq(slow.alpha), paper.xi: mpq(slow.xi)}
    least = {
        paper.least_delay: mpq(exact.solve(slow, share * optimum.budget).delay),
        paper.rho: rho,
    }
    meanings = values.solution_point(best) | with_mark(own, "slow") | least
    return instance(link, meanings, budget=optimum.budget, rho=share)


def certificates(optimum: Optimum) -> tuple[Instance, Instance]:
    """The simplex's point, under the bound that the threshold solver's price gives; and the point
    of least power, under the bound on power alone."""
    link = optimum.link

    def certified(best: ExactOptimum, prices: Meanings, last: int) -> Instance:
        rise = prices[paper.w] / mpq(link.alpha * (1 - link.alpha))
        return simplex_optimum(best, prices | {paper.beta: 1, paper.K: last, paper.rise: rise})

    least = mpq(exact.least_budget(link).budget)
    return (
        certified(optimum.by_simplex, optimum.prices, max(optimum.thresholds)),
        certified(feasible(link, least), values.prices(link, 0, least), int(link.buffer)),
    )
