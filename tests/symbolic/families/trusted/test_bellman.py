"""The Bellman inequality is proved only for policies that are optimal."""

from fractions import Fraction as F

import pytest
from sympy import Eq, Rational, Symbol

import delaypower as dp
from benchmarks.family_models import Q, n, p, sensor
from symbolic.families.questions import Question
from tests.symbolic.families.test_questions import random_family

price = Symbol("price")


def is_proved(build, sizes, assuming, cost):
    inequalities = Question(build, sizes, assuming, cost).inequalities()
    return all(x.is_proved(advantage) for x in inequalities for advantage in x.advantages)


def test_a_range_of_prices_that_is_too_wide_only_at_large_thresholds_is_not_proved():
    def index(n):
        return n * (n * p - p + 2) / 2

    cost, assumed = {"age": 1, "sent": price}, [n >= 1, p > 0, p < 1, price >= index(n - 1)]
    assumed.append(price <= index(n) + (n - 1000) * p / 10**6)
    assert is_proved(sensor, [n], [*assumed, n <= 1000], cost)
    assert not is_proved(sensor, [n], [*assumed, n <= 1001], cost)


@pytest.mark.mutation
def test_a_random_policy_that_is_proved_optimal_is_optimal_at_many_sizes():
    proved = 0
    for seed in range(60):
        build = random_family(seed)
        for threshold in (Eq(n, 0), Eq(n, Q + 1), Eq(n, 1)):
            try:
                if not is_proved(build, [n, Q], [threshold, Q >= 0, Eq(p, Rational(1, 3))], "cost"):
                    continue
            except dp.FormulaError:
                continue
            proved += 1
            for buffer in (0, 1, 2, 3, 5, 12):
                mdp, policy = build(int(threshold.rhs.subs(Q, buffer)), buffer, F(1, 3))
                best = dp.optimize(mdp, minimize="cost").policy
                assert dp.evaluate(mdp, policy).mean("cost") <= dp.evaluate(mdp, best).mean("cost")
    assert proved >= 10
