"""The Bellman inequality is proved only for policies that are optimal."""

from fractions import Fraction as F

import pytest
from sympy import Eq, Rational, Symbol

import delaypower as dp
from benchmarks.family_models import Q, a, admission, n, p, s, sensor
from symbolic.families.questions import Question
from symbolic.families.trusted.bellman import Advantage, Inequality
from symbolic.families.trusted.cases import LEVEL
from symbolic.families.trusted.setting import Setting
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


def test_an_inequality_that_holds_only_at_low_levels_or_only_elsewhere_is_not_proved():
    def advantage(excess, *facts):
        return Advantage(Setting(facts), excess)

    high, elsewhere = advantage(2**LEVEL - 4, LEVEL - 3), advantage(2**LEVEL - 4, LEVEL, -LEVEL)
    beside, other = (advantage(x, LEVEL - 2, 2 - LEVEL) for x in (2**LEVEL - 4, 3 - 2**LEVEL))
    falling = advantage(100 - 2**LEVEL, LEVEL)
    inequality = Inequality([high], set(), False)
    assert inequality.is_proved(beside)
    assert not any(map(inequality.is_proved, (elsewhere, other, falling)))


@pytest.mark.parametrize(
    ("idling", "is_needed"),
    [(lambda x: x**2, False), (lambda x: x, True), (lambda x: price * x**2, True)],
)
def test_the_growth_condition_goes_only_if_every_cost_grows_almost_as_fast_as_h(idling, is_needed):
    def queue():
        def choices(x):
            serve = [("1/3", x + 1, {"c": x**2}), ("2/3", max(x - 1, 0), {"c": x**2})]
            return {"serve": serve, "idle": [(1, x + 1, {"c": idling(x)})]}

        return dp.MDP(0, choices), lambda x: "serve"

    (inequality,) = Question(queue, [], [], "c").inequalities()
    assert inequality.needs_growth_condition is is_needed


def test_relative_values_that_fail_at_a_ratio_of_1_make_that_a_condition():
    assumed = [n >= 3, n + 3 <= Q, a > 0, s > 0, a + s < 1]
    inequalities = Question(admission, [n, Q], assumed, "queue").inequalities()
    assert all({a - s, s - a} & x.divisors for x in inequalities)
