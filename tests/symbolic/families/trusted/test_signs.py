"""What is proved of identities and inequalities with powers is true at every point tried."""

from itertools import product
from random import Random

import pytest
from sympy import Rational, S, symbols

from symbolic.families.trusted.cases import as_fact, explore
from symbolic.families.trusted.quotients import is_zero
from symbolic.families.trusted.setting import Setting
from symbolic.families.trusted.signs import QUICK, Sign, proves

n, m = symbols("n m", integer=True)
r, s = symbols("r s")
UNIT = Sign(r, ">"), Sign(1 - r, ">")


@pytest.mark.parametrize(
    ("expression", "facts", "expected"),
    [
        ((r / s) ** n - r**n / s**n, (), True),
        ((1 - r) ** n - (-1) ** n * (r - 1) ** n, (), True),
        (12**n - 3**n * 2 ** (2 * n), (), True),
        (r**n - r**m, (n - m, m - n), True),
        (n * n - n, (n, 1 - n), True),
        (n * n - n, (n, 2 - n), False),
        ((1 - r) ** n - (r - 1) ** n, (), False),
        (r**n - r**m, (n - m,), False),
        (S.Zero**n, (n,), False),
        (S.Zero**n, (n - 1,), True),
        ((n - m) / (2 * n - 2 * m) - S.Half, (n - m, m - n), False),
    ],
)
def test_an_identity_is_decided(expression, facts, expected):
    assert is_zero(expression, facts) is expected


@pytest.mark.parametrize(
    ("goal", "given", "facts", "expected"),
    [
        (Sign(1 - r**n, ">"), UNIT, (n - 1,), True),
        (Sign(1 - r**n, ">"), UNIT, (n,), False),
        (Sign(1 - r**n, ">="), UNIT, (), False),
        (Sign(r**n - r**m, ">="), UNIT, (n, m - n), True),
        (Sign(1 - r**n, "!="), (Sign(r - 1, "!="), Sign(r, "!=")), (n - 1,), False),  # r = −1
        (Sign(r**n, "!="), (), (n - 1,), False),
        (Sign(r, "!="), (Sign(r**n + 1, ">"),), (n - 1,), False),
        (Sign(6**n - 2**n - 3**n, ">"), (), (n - 1,), True),
    ],
)
def test_an_inequality_is_proved_only_if_it_is_true(goal, given, facts, expected):
    assert proves(goal, given, facts) is expected


def test_no_random_inequality_is_proved_that_fails_at_a_point():
    random, proved = Random(0), 0
    bases = [r, 1 - r, -r, 1 / r, r - 2, Rational(2, 3), S(-2), S(3)]
    points = list(product(range(4), range(3), (Rational(1, 4), S.Half, Rational(9, 10))))
    for _ in range(60):
        powers = (random.choice(bases) ** random.choice([n, m, n - m, 2 * n + 1]) for _ in range(2))
        expression = sum(random.randint(-2, 2) * x for x in powers) + random.randint(0, 2)
        if proves(Sign(expression, ">"), UNIT, (m, n - m), QUICK):
            proved += 1
            assert all(expression.subs({n: low + gap, m: low, r: x}) > 0 for gap, low, x in points)
    assert proved > 3


def test_the_cases_of_a_run_hold_each_integer_point_once():
    def comparisons(path):
        return path.holds(as_fact(n - m / 2 - S.Half)) or path.holds(as_fact(S(5) / 2 - 2 * m))

    cases = explore(comparisons, ())
    for x, y in product(range(-3, 4), repeat=2):
        inside = [z for facts, z in cases if all(f.subs({n: x, m: y}) >= 0 for f in facts)]
        assert inside == [x >= y / 2 + 0.5 or 2 * y <= 2.5]


def test_an_equation_removes_a_parameter_only_if_that_loses_no_solution():
    assert not Setting().assuming(Sign(r * s - r, "==")).solved  # r = 0 or s = 1
    assert Setting(signs=UNIT).assuming(Sign(r * s - r, "==")).solved == ((s, 1),)
    t, u = symbols("t u")
    assert not Setting().assuming(Sign(r * s - t * u, "==")).solved
