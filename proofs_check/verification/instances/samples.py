"""The lists of instances on which claims are tried."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import cycle

from gmpy2 import mpq

from exact import Link, Policy
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas import notation as paper
from proofs_check.lemmas.points import is_cheapest, is_unbeaten
from proofs_check.lemmas.thresholds import LAST
from proofs_check.verification.claim import Instance
from proofs_check.verification.instances import (
    horizons,
    links,
    optima,
    shuffles,
    solved_chains,
    values,
)
from proofs_check.verification.instances.links import HALF, papers_link
from proofs_check.verification.instances.optima import Optimum
from proofs_check.verification.instances.values import instance
from symbolic import Order

_SHARES = (Fraction(1, 2), Fraction(1, 50), Fraction(4, 5))
_TWO_TIED_STATES = Link("1/2", ["1/3"] * 3, [1, 4, 5], 3)  # they are indifferent at one price


@dataclass(frozen=True)
class Samples:
    """Each list is built when a claim first asks for it. `count` is its number of random ones."""

    count: int
    size: int
    seed: int

    @cached_property
    def settled(self) -> set[Term]:
        """The assumptions with an infinite range that a finite test of these instances decides.

        The rival point is the solver's optimum, and Γ no longer changes above the buffer.
        """
        of_two = (
            substitute(is_unbeaten(f"rival{x}"), paper.marked(x, paper.delay, paper.p_max))
            for x in "AB"
        )
        return {is_unbeaten(), *of_two, is_cheapest("A"), LAST}

    @cached_property
    def drop_first(self) -> list[Instance]:
        return [
            instance(link, chain, g=policy.g, f=policy.f)
            for link, policy in links.policies(self.count, self.seed)
            for chain in values.chains(link, policy)
        ]

    @cached_property
    def never_full(self) -> list[Instance]:
        """Each policy under (1) as printed, with one more place, which it never takes; and the
        least delay that LP (17) allows at its power."""
        cases = []
        for link, policy in links.policies(self.count, self.seed):
            g, f = [*policy.g[:-1], [1] * link.states, policy.g[-1]], [*policy.f, policy.f[-1]]
            longer = link.with_buffer(link.buffer + 1)
            for chain in values.chains(longer, Policy(g, f)):
                best = optima.solved(link, chain[paper.power])
                found = {paper.least_delay: mpq(best.delay)} if best else {}
                cases.append(instance(longer, chain | found, g=g, f=f))
        return cases

    @cached_property
    def solved_chains(self) -> list[Instance]:
        return solved_chains.free_policies(self.size)

    @cached_property
    def solved_thresholds(self) -> list[Instance]:
        return solved_chains.threshold_policies(self.size)

    @cached_property
    def solutions(self) -> list[Optimum]:
        return [Optimum(*case) for case in links.budgets(self.count, self.seed)]

    @cached_property
    def optima(self) -> list[Instance]:
        return [optimum.single() for optimum in self.solutions]

    @cached_property
    def any_optima(self) -> list[Instance]:
        """The optima, then one in which two states are randomized at once."""
        return [*self.optima, optima.other_optimum(_TWO_TIED_STATES, [0, 1, 2], {2: HALF, 3: HALF})]

    @cached_property
    def tied_optimum(self) -> list[Instance]:
        """Of two states with equal power, the last is randomized.

        χ(1) is 1, so both readings of (22) agree, and its stray power cannot offset its wrong sum.
        """
        link = Link("1/2", ["1/2", "1/4", "1/4"], [1, 2, 2], 3)
        return [optima.other_optimum(link, [0, 1, 1], {3: HALF})]

    @cached_property
    def higher_threshold(self) -> list[Instance]:
        """The optimum (0, 0, 1), named by a higher threshold at which state 2 sends for certain."""
        return [optima.other_optimum(papers_link(5), [0, 1, 1], {2: Fraction(1)})]

    @cached_property
    def optimal_policies(self) -> list[Instance]:
        """The optima, then the same with a policy that waits at lengths that never occur."""
        return [*self.optima, *map(optima.idle_where_unseen, self.optima)]

    @cached_property
    def threshold_policies(self) -> list[Instance]:
        """The optima, then threshold policies that need not be optimal."""
        return self.optima + [
            instance(
                link,
                values.threshold_point(link, levels, state, chance),
                thresholds=levels,
                randomized=state,
                probability=chance,
            )
            for link, levels, state, chance in links.shapes(self.count, self.seed)
        ]

    @cached_property
    def any_budget(self) -> list[Instance]:
        """The optima, then each link with the budget P_th."""
        links = [optimum.link for optimum in self.solutions]
        cases = [*self.optima, *map(optima.sending_at_once, links)]
        return list(map(optima.with_rival_policy, cases, cycle(links)))

    @cached_property
    def with_infinite_buffer(self) -> list[Instance]:
        return list(map(optima.with_infinite_buffer, self.solutions))

    @cached_property
    def horizons(self) -> list[Instance]:
        small = (x for x in self.solutions if x.link not in links.LARGE)
        return [case for x in small for case in horizons.variants(x.link, x.budget)]

    @cached_property
    def printed_horizons(self) -> list[Instance]:
        small = (x for x in self.solutions if x.link not in links.LARGE)
        return [horizons.horizon(x.link, x.budget, Order.DROP_FIRST) for x in small]

    @cached_property
    def general_models(self) -> list[Instance]:
        return list(shuffles.instances(self.count, self.seed))

    @cached_property
    def floors(self) -> list[Instance]:
        """A budget below the floor, then feasible ones."""
        feasible = (optima.cheapest(x.link, x.budget, x.meanings) for x in self.solutions)
        return [optima.cheapest(papers_link(1), Fraction(4, 5), {}), *feasible]

    @cached_property
    def two_budgets(self) -> list[tuple[Optimum, Optimum, Fraction]]:
        """Each optimum, and the one whose budget is some share of the way to P_th."""
        return [
            (x, Optimum(x.link, x.budget + share * Fraction(x.link.full_power - x.budget)), share)
            for x, share in zip(self.solutions, cycle(_SHARES))
        ]

    @cached_property
    def tied_pair(self) -> list[Instance]:
        """Both are optimal at one price, but only B raises the last state first."""
        return [optima.two_policies(_TWO_TIED_STATES, [0, 1, 1], [0, 0, 2])]

    @cached_property
    def pairs(self) -> list[Instance]:
        both_ways = (pair for a, b, _ in self.two_budgets for pair in ((a, b), (b, a)))
        return [*self.tied_pair, *(optima.two_optima(*pair) for pair in both_ways)]

    @cached_property
    def one_threshold_higher(self) -> list[Instance]:
        return [optima.two_policies(papers_link(3), [0, 2, 3], [0, 3, 3])]

    @cached_property
    def chords(self) -> list[Instance]:
        return [optima.chord(*case) for case in self.two_budgets]

    @cached_property
    def two_rates(self) -> list[Instance]:
        return list(map(optima.thinned, self.solutions, cycle(_SHARES)))

    @cached_property
    def certificates(self) -> list[Instance]:
        return [case for x in self.solutions for case in optima.certificates(x)]

    @cached_property
    def fills(self) -> list[Instance]:
        """Each optimum, with the powers of its first states as the level L."""
        return [
            optima.extended(case, {paper.water_level: mpq(level)}, ("L", str(level)))
            for case, optimum in zip(self.optima, self.solutions, strict=True)
            for level in dict.fromkeys(optimum.link.power[:4])
        ]
