"""Links, budgets and policies to try: some chosen for their corners, then seeded random ones."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from random import Random

import exact
from exact import Link, Policy

Shape = tuple[Link, list[int], int, Fraction]  # thresholds, the randomized state and its chance

HALF = Fraction(1, 2)


def papers_link(buffer: int, alpha: str = "1/2") -> Link:
    return Link(alpha, ["1/4", "1/2", "1/4"], [1, 2, 3], buffer)


# So that a statement which is true only of small links is found out.
_LONG = Link("1/2", ["1/2", "1/2"], [1, 2], 54)
_WIDE = Link("1/2", ["1/52"] * 52, list(range(1, 53)), 1)
LARGE = (_LONG, _WIDE)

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
    (Link("2/3", ["1/3", "2/3"], [1, 3], 4), "67/50"),  # so that π rises with the queue
    (Link("2/5", ["1/5", "1/5", "1/5", "2/5"], [1, 3, 7, 20], 7), "3/2"),
    (_LONG, "53/105"),  # the threshold is 52
    (_WIDE, "12"),
)
_POLICIES = (
    (papers_link(1), Policy(g=[[1, 1, "3/4"], [0, 0, 0]], f=[[0, 0, 0], [1, 1, 1]])),  # drops
    (papers_link(1), Policy(g=[[HALF] * 3] * 2, f=[[HALF] * 3] * 2)),
    (papers_link(2, "1/3"), Policy(g=[[1] * 3, [1] * 3, [0] * 3], f=[[0] * 3] * 3)),  # reducible
    (papers_link(2, "2/5"), Policy(g=[[1, 0, 0], [1] * 3, [1] * 3], f=[[1] * 3] * 3)),  # never full
    (
        Link("2/5", ["1/3", "2/3"], [2, 5], 3),
        Policy(
            g=[["1/2", "1/3"], ["3/4", "1/5"], ["2/7", "5/6"], [1, 1]],
            f=[["1/9", "1/8"], ["2/3", "1/4"], ["3/5", "1/7"], ["4/5", "3/8"]],
        ),
    ),
    (_LONG, Policy(g=[[1, HALF]] * 54 + [[1, 1]], f=[[HALF, 0]] * 55)),
    (_WIDE, Policy(g=[[1, HALF] * 26, [1] * 52], f=[[HALF] * 52] * 2)),
)


_SHAPES: tuple[Shape, ...] = (
    (papers_link(1), [0, 1, 1], 2, HALF),  # its power does not depend on that chance
    (papers_link(3), [0, 3, 3], 2, Fraction(0)),  # a lower threshold saves power
    (Link("2/5", ["1/4", "1/2", "1/4"], [1, 2, 2], 3), [0, 2, 2], 3, HALF),
)


def budgets(count: int, seed: int) -> list[tuple[Link, Fraction]]:
    """Feasible budgets below P_th."""
    fixed = [(link, Fraction(budget)) for link, budget in _BUDGETS]
    return [*fixed, *islice(_random_budgets(Random(seed)), count)]


def policies(count: int, seed: int) -> list[tuple[Link, Policy]]:
    random = Random(seed)
    return [*_POLICIES, *(_random_policy(random) for _ in range(count))]


def shapes(count: int, seed: int) -> list[Shape]:
    """Threshold policies that need not be optimal."""
    return [*_SHAPES, *islice(_random_shapes(Random(seed)), count)]


def _random_shapes(random: Random) -> Iterator[Shape]:
    while True:
        link = _random_link(random, least_states=2)
        levels = [0, *sorted(random.randint(0, int(link.buffer)) for _ in link.eta[1:])]
        if states := [m for m, level in enumerate(levels, 1) if level]:
            yield link, levels, random.choice(states), Fraction(random.randrange(3), 3)


def _random_link(random: Random, *, least_states: int = 1, least_weight: int = 1) -> Link:
    states = random.randint(least_states, 4)
    weights = [random.randint(least_weight, 4) for _ in range(states - 1)] + [random.randint(1, 4)]
    return Link(
        alpha=random.choice(["1/5", "1/3", "2/5", "1/2", "3/5", "3/4"]),
        eta=[Fraction(weight, sum(weights)) for weight in weights],
        power=sorted(random.choice([0, 1, 2, 2, 3, 5, 9]) for _ in weights),
        buffer=random.randint(1, 5),
    )


def _random_policy(random: Random) -> tuple[Link, Policy]:
    link = _random_link(random, least_weight=0)
    g, f = (
        [[Fraction(random.randint(0, 4), 4) for _ in link.eta] for _ in range(int(link.buffer) + 1)]
        for _ in "gf"
    )
    return link, Policy(g, f)


def _random_budgets(random: Random) -> Iterator[tuple[Link, Fraction]]:
    while True:
        link = _random_link(random, least_states=2)
        powers = sorted({vertex.power for vertex in exact.frontier(link)})
        if len(powers) > 1:
            step = random.randrange(len(powers) - 1)
            yield link, powers[step] + (powers[step + 1] - powers[step]) * random.randrange(3) / 3
