"""A property says nothing about a corner that its generator never reaches."""

from collections import Counter
from itertools import accumulate

from hypothesis import given, settings

from exact import solve
from tests.generators import problems

CORNERS = {
    "breakpoint",
    "tied thresholds",
    "equal powers",
    "chi = 1",
    "binding buffer",
    "one state",
    "zero eta",
    "infeasible",
    "slack",
    "randomized",
    "alpha is not 1/2",
}


def corners(link, budget):
    best = solve(link, budget)
    levels = [best.thresholds[m] for m in link.order] if best.thresholds else []
    positive = [level for level in levels if level]
    found = {
        "breakpoint": positive and not best.randomized,
        "tied thresholds": len(set(positive)) < len(positive),
        "equal powers": len({link.power[m] for m in link.order}) < len(link.order),
        "chi = 1": positive and link.alpha in accumulate(link.eta[m] for m in link.order),
        "binding buffer": link.buffer in levels,
        "one state": link.states == 1,
        "zero eta": 0 in link.eta,
        "infeasible": best.status == "infeasible",
        "slack": budget > link.full_power,
        "randomized": best.randomized,
        "alpha is not 1/2": link.xi != 1,
    }
    return [name for name, reached in found.items() if reached]


def test_problems_reach_every_corner():
    seen = Counter()

    @settings(max_examples=300)
    @given(problems())
    def draw(problem):
        seen.update(corners(*problem))

    draw()
    assert {name for name, times in seen.items() if times >= 3} == CORNERS
