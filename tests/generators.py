"""Hypothesis strategies that aim at the corners. test_generators.py shows that they get there."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import islice

from hypothesis import settings
from hypothesis import strategies as st

from exact import Link, Policy, frontier, least_budget

PAPER = Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], 100)
briefly = settings(max_examples=2 * settings().max_examples // 5)
ALPHAS = [Fraction(a) for a in ("2/5", "1/3", "1/5", "2/3", "3/4", "1/2", "1/10", "6/7")]


@st.composite
def links(draw, max_states=4, max_buffer=6, *, plain=False, infinite=False):
    """Finite links; with `infinite`, Q = ∞ and often an outage.

    `plain` keeps to the paper's form: every η positive, and powers in order.
    """
    states = draw(st.sampled_from([*range(2, max_states + 1)] * 3 + [1]))
    shares = st.sampled_from([1, 2, 3, 1, 5, 4] + ([] if plain else [0]))
    weights = draw(st.lists(shares, min_size=states, max_size=states).filter(any))
    costs = st.sampled_from([1, 2, 3, 5, 4, 9, Fraction(7, 2)] + ([] if plain else [0]))
    power = draw(st.lists(costs, min_size=states, max_size=states))
    if infinite and draw(st.booleans()):
        weights, power = [*weights, draw(st.integers(1, 3))], [*power, math.inf]
    eta = [Fraction(weight, sum(weights)) for weight in weights]
    # χ = 1 where the cheapest few states have total probability α.
    critical = {sum(e for e, p in zip(eta, power, strict=True) if p <= cut) for cut in power}
    alpha = draw(st.sampled_from(ALPHAS + 2 * sorted(critical - {0, 1})))
    buffer = math.inf if infinite else draw(st.integers(1, max_buffer))
    return Link(alpha, eta, sorted(power) if plain else power, buffer)


@lru_cache  # Hypothesis often draws a link again, with another budget
def _vertex_powers(link):
    return [vertex.power for vertex in islice(frontier(link), 25)] or [Fraction(1)]


@st.composite
def budgets(draw, link):
    """Between two vertices, at one, above them all, or below the floor."""
    powers = _vertex_powers(link)
    kind = draw(st.sampled_from(["between"] * 5 + ["vertex"] * 2 + ["slack", "low"]))
    part = Fraction(draw(st.integers(1, 6)), 7)
    if kind == "slack":
        return powers[0] + part
    if kind == "low":
        # Just above an infinite buffer's floor, the exact answer would be past the limit.
        return min(powers[-1], least_budget(link).budget) * part
    index = draw(st.sampled_from(range(len(powers))))
    if kind == "vertex" or index == 0:
        return powers[index] if kind == "vertex" else (powers[0] + powers[-1]) / 2
    return powers[index] + part * (powers[index - 1] - powers[index])


@st.composite
def problems(draw, **options):
    """A link and a budget."""
    link = draw(links(**options))
    return link, draw(budgets(link))


@st.composite
def policies(draw):
    """A link with any tables g and f, which may lose packets, skip lengths or be unstable."""
    link = draw(links(max_states=3) | links(max_states=3, infinite=True))
    chance = st.sampled_from([1, 0, 1, Fraction(1, 3), Fraction(9, 10)])
    rows = int(min(draw(st.integers(1, 4)), link.buffer + 1))
    g, f = (
        [[0 if power == math.inf else draw(chance) for power in link.power] for _ in range(rows)]
        for _ in "gf"
    )
    return link, Policy(g, f)
