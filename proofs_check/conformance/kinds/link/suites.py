"""The fixed suites of links. Budgets are placed on each link's own exact frontier."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise

from exact import Link, frontier, least_budget
from proofs_check.conformance.kinds.case import Case
from proofs_check.conformance.kinds.drawing import short_between
from proofs_check.conformance.kinds.link.references import exactly
from proofs_check.conformance.kinds.link.sampling import (
    best_first,
    vertex_powers,
    within_margins,
)

_Problems = Iterator[tuple[Link, object]]

PAPER = ("1/4 1/2 1/4", "1 2 3")
EIGHT = (" ".join(["1/8"] * 8), "1 2 3 5 8 13 21 34")

# η, P, and then α with Q. Where α is the sum of the first few η, χ = 1.
_CORE_LINKS = [
    (*PAPER, [("1/2", 100), ("0.3", 100), ("0.4", 100), ("1/2", 2), ("1/4", 12), ("3/4", 5)]),
    ("1/2 1/2", "1 2", [("1/2", 100), ("1/3", 1), ("0.6", 3), ("0.45", 30)]),
    ("0.3 0.7", "1 5", [("0.3", 64), ("0.1", 2), ("0.8", 4)]),
    ("0.6 0.2 0.2", "2 3 4", [("0.2", 2), ("0.6", 25), ("0.9", 7)]),
    ("1/4 3/8 3/8", "1 2 2", [("0.4", 10), ("0.7", 3)]),
    ("0.2 0.3 0.5", "1 1 4", [("0.35", 6), ("0.55", 50)]),
    ("1/3 1/3 1/3", "1 4 5", [("1/2", 8), ("2/3", 1)]),
    ("1/2 1/4 1/4", "1 4 5", [("0.45", 16)]),
    ("0.1 0.2 0.3 0.4", "0.5 1.25 3 8", [("0.15", 1), ("0.3", 40), ("0.65", 9)]),
    ("0.4 0.3 0.15 0.1 0.05", "0.2 0.7 2.5 10 60", [("0.7", 20), ("0.85", 3)]),
    (*EIGHT, [("0.4", 100), ("0.75", 4)]),
]

# The smallest cases that show where the paper is wrong, silent or has its own convention:
# α, η, P, Q, budget.
_WITNESSES = [
    ("1/2", *PAPER, 100, "9/10"),  # (21), (22)
    ("1/2", "1/4 1/2 1/4", "1 2 2", 100, "51/64"),  # (22) where thresholds tie
    ("1/2", "1/2 1/4 1/4", "1 4 5", 100, "1"),  # (27)
    ("1/2", "1/2 1/2", "1 2", 100, "5/8"),  # (31)
    ("1/2", *PAPER, 1, "31/34"),  # (5), and (13) against (17)
    ("1/2", "1/3 1/3 1/3", "1 4 5", 100, "85/66"),  # Theorem 2
    ("2/5", "1/4 3/8 3/8", "1 2 2", 100, "273/400"),
    ("2/5", "1/4 3/8 3/8", "1 2 2", 100, "539/800"),
    ("1/2", *PAPER, 100, "4/5"),
    ("1/5", "3/5 1/5 1/5", "2 3 4", 2, "103/250"),  # degenerate for a simplex
    ("1/5", "3/5 2/5", "1 5", 1, "1/5"),
    ("0.3", "1", "2", 5, "1"),  # one state
    ("0.3", "1", "2", 5, "1/2"),
]


def cases(name: str) -> Iterator[Case]:
    for link, budget in {"core": _core, "hard": _hard, "long": _long}[name]():
        if name == "long" or within_margins(exactly(link, budget)) == (name == "core"):
            yield Case.of(link, budget, name)


def _link(alpha: object, eta: str, power: str, buffer: object = math.inf) -> Link:
    return Link(alpha, eta.split(), power.split(), buffer)


def _core() -> _Problems:
    for alpha, eta, power, buffer, budget in _WITNESSES:
        yield _link(alpha, eta, power, buffer), budget
    links = [_link(alpha, eta, power, q) for eta, power, rest in _CORE_LINKS for alpha, q in rest]
    for number, link in enumerate(links):
        powers = vertex_powers(link)
        parts = [Fraction((3 * number + 5 * k) % 7 + 2, 10) for k in range(len(powers))]
        inside = [
            short_between(low, high, part)
            for (high, low), part in zip(pairwise(powers), parts, strict=False)
        ]
        yield from ((link, budget) for budget in _spread(inside, 8))
        yield from ((link, budget) for budget in _spread(powers[1:], 3))
        yield link, powers[0] if number % 3 == 0 else short_between(powers[0], 2 * powers[0])
        # Where there is room, a budget that only a longer buffer could meet.
        floor, lowest = (Fraction(least_budget(x).budget) for x in (link, link.with_buffer("inf")))
        if floor > lowest * Fraction(101, 100):
            yield link, short_between(lowest, floor, Fraction(2, 3))
        elif number % 2:
            yield link, short_between(floor * Fraction(9, 10), floor)
        else:
            yield link, short_between(Fraction(0), link.alpha * Fraction(min(link.power)))


def _spread(budgets: list[Fraction], most: int) -> list[Fraction]:
    """`most` of the budgets: the first, the last, and others evenly between."""
    return [budgets[k * (len(budgets) - 1) // (most - 1)] for k in range(most)] if budgets else []


def _hard() -> _Problems:
    yield from _near_floors()
    for alpha, buffer in [("1/2", 100), ("0.3", 4), ("0.4", math.inf)]:
        for unit in ("e-9", "e-12", "e9"):
            yield from _along(_link(alpha, PAPER[0], f"1{unit} 2{unit} 3{unit}", buffer))
    for link in [
        _link("0.3", *PAPER),
        _link("0.6", "0.3 0.7", "1 5"),
        _link("0.4", *EIGHT),
        _link("0.4", "1/4 1/2 3/20 1/10", "1 2 3 inf"),  # outage
        _link("0.2", "0.5 0.2 0.3", "1 4 inf"),
        _link("0.6", "0.3 0.4 0.3", "2e-9 7e-9 inf"),
        _link("0.4", "0.5 0 0.5", "1 2 3", 10),  # a state that never occurs
        _link("0.4", "0 0.5 0.5", "1 2 3", 10),
        _link("0.3", "0.4 0.6", "0 1", 6),  # a state that costs nothing
        _link("1e-6", *PAPER, 3),
        _link("0.999999", *PAPER, 20),
        _link("0.4", "0.5 0.499999999 1e-9", "1 2 1e9", 30),
    ]:
        yield from _along(link)
    yield _link("0.4", "1/4 1/2 3/20 1/10", "1 2 3 inf"), "3/5"
    yield _link("0.4", "1/4 1/2 3/20 1/10", "1 2 3 inf", 40), 10  # outage overflows any buffer
    yield _link("0.7", "0.3 0.4 0.3", "1 2 inf"), 10  # the channel carries only α
    yield _link("1/2", *PAPER, 1000), "4/5"
    yield _link("1/2", *PAPER, 100), "77/100"
    yield _link("1/2", "1/2 1/2", "1 2", 1000), "501/1000"


def _near_floors() -> _Problems:
    for link in [
        _link("1/2", *PAPER, 100),
        _link("1/2", *PAPER, 1),
        _link("1/2", *PAPER, 8),
        _link("0.3", *PAPER, 20),
        _link("0.4", *EIGHT, 30),
        _link("1/2", *PAPER),
        _link("0.6", "0.3 0.7", "1 5"),
        _link("1/4", "1/2 1/2", "1 2"),  # this floor is attained
    ]:
        floor = Fraction(least_budget(link).budget)
        yield link, floor
        yield link, least_budget(link.with_buffer("inf")).budget
        # Above a floor that is not attained the answer's length grows as 1/(p − floor).
        for digits in (6, 9, 12, 20) if least_budget(link).attained else (2, 3):
            yield link, Fraction(math.floor(floor * 10**digits) + 1, 10**digits)
        for digits in (9, 12):
            yield link, Fraction(math.ceil(floor * 10**digits) - 1, 10**digits)


def _along(link: Link) -> _Problems:
    """Budgets inside the first step and a later one, at a vertex, and below the floor."""
    powers = [vertex.power for vertex in islice(frontier(link), 7)]
    yield link, short_between(powers[1], powers[0])
    yield link, short_between(powers[-1], powers[-2], Fraction(1, 3))
    yield link, powers[len(powers) // 2]
    yield link, Fraction(least_budget(link).budget) * Fraction(99, 100)


def _long() -> _Problems:
    """Links near their floors, where the exact answer has tens of thousands of digits or more."""
    from proofs_check.io.inputs.fading import rayleigh_channel  # loads mpmath

    def rayleigh(alpha: str, states: int) -> Link:
        return best_first(Link(alpha, *rayleigh_channel(Fraction(10), Fraction(1, 1000), states)))

    measured = (
        "0.36787944117144233 0.23865121854119109 0.39346934028736658",
        "1 2.7182818284590452 9.5",
    )
    for link, exponents in [
        (_link("1/2", *PAPER), (7, 9, 12)),
        (_link("0.3", *PAPER), (7, 10)),
        (_link("0.4", "1/4 1/2 3/20 1/10", "1 2 3 inf"), (7, 9)),
        (_link("0.4", "1/4 1/2 3/20 1/10", "1e-9 2e-9 3e-9 inf"), (8,)),
        (_link("0.41421356237309505", *measured), (6, 8)),
        (_link("0.41421356237309505", *measured, 10**6), (7,)),
        (rayleigh("0.4", 8), (5, 6)),
        (rayleigh("0.4", 16), (4, 5)),
        (rayleigh("0.7", 32), (3, 4)),
        (rayleigh("0.4", 64), (2, 3)),
        (rayleigh("0.1", 128), (2,)),
        (rayleigh("0.4", 256), (2,)),
    ]:
        floor = Fraction(least_budget(link.with_buffer("inf")).budget)
        for room in (floor / 10**exponent for exponent in exponents):
            yield link, short_between(floor + room / 2, floor + room)
