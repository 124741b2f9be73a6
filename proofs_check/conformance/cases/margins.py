"""The margins within which a case is fair to a solver that works in double precision.

Each margin is a fact about the exact answer. None depends on what some solver happens to do.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import islice, takewhile

from exact import Infeasible, Link, Optimum, Vertex, evaluate, frontier, least_budget, solve
from exact.link.policy import AnyPolicy

MAX_BUFFER = 100
LEAST_CHANCE = Fraction(1, 50)
"""The least probability of an arrival, of no arrival, and of each state."""
POWERS = (Fraction(1, 10), Fraction(100))
FLOOR_GAP = Fraction(1, 1000)
MAX_CONDITION = 100
RAREST = Fraction(1, 10**5)
"""The least π_i: a hundred times the usual feasibility tolerance of an LP solver."""

MAX_VERTICES = 60


def within_margins(best: Optimum | Infeasible) -> bool:
    """Whether a correct double-precision LP can be expected to give this answer."""
    link, budget = best.link, best.budget
    if not link_within_margins(link):
        return False
    if best.status == "infeasible":
        # A solver shows that there is no answer by reaching the floor, so that must be fair too.
        floor = least_budget(link)
        return budget * (1 + FLOOR_GAP) <= floor.budget and _no_rare_level(link, floor)
    return (
        best.price * budget <= MAX_CONDITION * max(Fraction(1), best.delay)
        and _rarest(best) >= RAREST
        and solve(link, budget * (1 - FLOOR_GAP)).status == "optimal"
    )


def link_within_margins(link: Link) -> bool:
    return (
        link.buffer <= MAX_BUFFER
        and min(link.alpha, 1 - link.alpha, *link.eta) >= LEAST_CHANCE
        and all(POWERS[0] <= power <= POWERS[1] for power in link.power)
    )


def _no_rare_level(link: Link, policy: AnyPolicy) -> bool:
    return min(evaluate(link, policy).pi) >= RAREST


def _rarest(best: Optimum) -> Fraction:
    """The least probability of a queue length that occurs, or of a side of the random choice."""
    pi = best.pi()
    if best.randomized is None:
        return min(pi)
    state, chance = best.randomized
    level = int(best.thresholds[state - 1])
    ceiling = pi[level - 1] + best.link.xi * pi[level]  # (17c)
    return min(*pi, ceiling * chance, ceiling * (1 - chance))


@lru_cache(maxsize=64)
def vertices_within_margins(link: Link) -> tuple[Vertex, ...]:
    """The frontier from P_th down, for as long as its price and its π keep to the margins."""

    def within(vertex: Vertex) -> bool:
        cheap = vertex.price * vertex.power <= MAX_CONDITION * max(Fraction(1), vertex.delay)
        return cheap and _no_rare_level(link, vertex)

    return tuple(takewhile(within, islice(frontier(link), MAX_VERTICES)))


def short_between(low: Fraction, high: Fraction, part: Fraction = Fraction(1, 2)) -> Fraction:
    """A short decimal strictly between `low` and `high`, about `part` of the way up."""
    target, reach = low + part * (high - low), (high - low) * min(part, 1 - part) / 2
    unit = Fraction(10) ** len(str(math.ceil(high)))
    while abs(round(target / unit) * unit - target) > reach:
        unit /= 10
    return round(target / unit) * unit
