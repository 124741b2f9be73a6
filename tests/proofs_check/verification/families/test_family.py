"""Verdicts on a user's lemmas, and the refusal of what is outside the method."""

import copy
import functools
import json
import math
import runpy
from enum import Enum, IntEnum
from fractions import Fraction as F
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import sympy
from sympy import Abs, Eq, Max, Ne, Piecewise, Rational, Symbol

import delaypower as dp
from benchmarks.family_models import SEVEN, Q, a, e, geo, link, n, p, probabilities, s, sensor
from proofs_check.verification.families import counterexamples

AGE, LINK, ADMISSION, N_POLICY = (SEVEN[x][0] for x in ("age", "link", "admission", "n-policy"))
price, k = Symbol("price"), Symbol("k", integer=True)
chi = a * (1 - e) / ((1 - a) * e)
QUEUE = chi / (1 - chi) - (n + 1) * chi ** (n + 1) / (1 - chi ** (n + 1))
RATE = 1 / (n * p + 1 - p)


def values(result):
    return {name: F(value) for name, value in result.counterexample.instance}


def test_a_true_formula_holds_and_its_result_can_be_shown():
    result = AGE.check("sent", RATE)
    assert (result.verdict, result.evidence, result.hypothesis) == ("holds", "proved", None)
    assert json.loads(json.dumps(result.to_json()))["verdict"] == "holds"
    assert "holds, proved" in result._repr_html_()


def test_a_formula_that_misses_the_ratio_1_holds_only_if_it_is_defined():
    result = LINK.check("queue", QUEUE)
    assert result.verdict == "holds-if" and "1 - a*(1 - e)/(e*(1 - a)) ≠ 0" in result.hypothesis
    assert LINK.check("queue", QUEUE, assuming=Ne(a, e)).verdict == "holds"
    assert LINK.check("queue", Piecewise((n / 2, Eq(chi, 1)), (QUEUE, True))).verdict == "holds"
    wrong = LINK.check("queue", Piecewise((n / 3, Eq(chi, 1)), (QUEUE, True)))
    assert wrong.verdict == "refuted" and values(wrong)["a"] == values(wrong)["e"]


def test_a_formula_that_fails_only_at_a_tie_is_refuted_there_by_the_exact_solver():
    family = dp.Family(link, [n, Q], [n >= 1, n <= Q, *probabilities(a, e)])
    result = family.check(0, (1 - chi) / (1 - chi ** (n + 1)))
    at = values(result)
    assert result.verdict == "refuted" and at["n"] == at["Q"] == 1
    exact = dp.evaluate(*link(1, 1, at["a"], at["e"], (1, 1))).mean("queue")
    assert F(result.counterexample.left) == 1 - exact != F(result.counterexample.right)


@pytest.mark.parametrize(
    ("formula", "verdict"),
    [
        (RATE * (n**2 - 9) / ((n - 3) * (n + 3)), "holds-if"),
        (RATE * (4 * p**2 - 1) / ((2 * p - 1) * (2 * p + 1)), "holds-if"),
        (
            Piecewise((RATE, 1 / (2 * p - 1) > 0), (RATE.expand() * (p + 1) / (p + 1), True)),
            "holds",
        ),
        (Piecewise((0, 1 / (2 * p - 1) ** 2 < 0), (RATE, True)), "holds-if"),
        (1 / (Max(n, 1) * Abs(p) + 1 - p), "holds"),
        (RATE * Abs(n - 1) / (n - 1), "holds-if"),
        (RATE + Piecewise((1, n < 0), (0, True)) / (2 * p - 1), "holds-if"),
        (RATE + Piecewise((Max(1 - n, 0) / (n - 1), n > 1), (0, True)), "holds"),
        (RATE + 1 / (1 + 1 / Max(1 - n, 0)), "refuted"),
        (RATE + Rational(1, 10**40), "refuted"),
        (RATE + math.prod(n - x for x in range(1, 7)), "refuted"),
        (Piecewise((0, Eq(n, 40)), (RATE, True)), "refuted"),
        (Piecewise((0, Eq(p, Rational(1, 9))), (RATE, True)), "refuted"),
        (Piecewise((0, Eq(2 * p**2, 1)), (RATE, True)), "undecided"),
        (1 / ((n + 1) ** 2 - n**2 - 2 * n - 1), "refuted"),
    ],
)
def test_a_formula_holds_only_if_it_is_defined_and_right_everywhere(formula, verdict):
    assert AGE.check("sent", formula).verdict == verdict


def test_a_power_of_0_is_1_where_its_exponent_is_0():
    def constant(n, Q):
        return dp.MDP(0, lambda x: {"go": [(1, 0, {"c": 1})]})

    family = dp.Family(constant, [n, Q], [n >= 1, n <= Q + 1, Eq(p, 1)])
    formula = 1 + (1 - p) ** (Q - n + 1)
    assert family.check("c", formula).verdict == "refuted"
    assert family.check("c", formula, assuming=n <= Q).verdict == "holds"


def fading(Q, integer=int):
    """A queue that empties in each slot without an arrival, beside three channel states."""

    def choices(state):
        ends = [(a, min(state[1] + 1, Q)), (1 - a, 0)]
        return {"go": [(u / 3, (x, integer(q)), {}) for u, q in ends for x in range(3)]}

    return dp.MDP((0, 0), choices)


@pytest.mark.parametrize("integer", [lambda x: x, lambda x: np.minimum(x, 50)])
def test_the_level_stays_the_queue_when_its_buffer_is_assumed_small(integer):
    family = dp.Family(lambda Q: fading(Q, integer), [Q], [Q >= 1, *probabilities(a)])
    assert family.check(0, 1 - a, assuming=Eq(Q, 1)).verdict == "holds"


def test_a_level_that_could_be_either_entry_has_no_probability():
    with pytest.raises(dp.FormulaError, match="not clear which one is the level"):
        dp.Family(lambda: fading(1), [], probabilities(a)).probability(0)


def test_a_corner_at_which_the_general_formula_is_0_over_0_has_its_own_case():
    def switch():
        up, down = 1 - a * s, 1 - s
        rows = [(up, 1, {}), (1 - up, 0, {})], [(down, 0, {"on": 1}), (s, 1, {"on": 1})]
        return dp.MDP(0, lambda x: {"go": rows[1] if x else rows[0]})

    formula = dp.Family(switch, [], [a > 0, a <= 1, s > 0, s <= 1]).mean("on")
    assert formula.subs(s, 1).subs(a, 1) == 0  # it never leaves the start


def test_no_formula_is_refuted_without_the_exact_solver(monkeypatch):
    monkeypatch.setattr(counterexamples.Instance, "mean", lambda *_: sympy.S(-1))
    assert AGE.check("sent", 2 * RATE).verdict == "undecided"


def test_a_ratio_needs_a_denominator_that_is_not_0():
    def constant():
        return dp.MDP(0, lambda x: {"go": [(1, 0, {"top": 2 * price, "bottom": price})]})

    assert "denominator" in dp.Family(constant).check("top/bottom", 2).hypothesis
    assert dp.Family(constant, [], [price > 0]).check("top/bottom", 2).verdict == "holds"


def whittle(n):
    return n * (n * p - p + 2) / 2


def rejection(n, rho=a / s):
    return (n * (1 - rho) - rho * (1 - rho**n)) / (s * (1 - rho) ** 2)


def waking(n):
    return n * (n + 1) * s / (2 * a * (s - a))


@pytest.mark.parametrize(
    ("family", "amounts", "index", "more"),
    [
        (AGE, ("age", "sent"), whittle, []),
        (ADMISSION, ("queue", "rejected"), lambda n: rejection(n + 1), [n >= 1, n < Q]),
        pytest.param(N_POLICY, ("queue", "wakes"), waking, [], marks=pytest.mark.mutation),
    ],
)
def test_a_threshold_is_optimal_between_its_two_prices_and_no_further(family, amounts, index, more):
    cost, above = dict(zip(amounts, (1, price), strict=True)), [*more, index(n - 1) <= price]
    assert family.optimal(cost, assuming=[*above, price <= index(n)]).verdict == "holds"
    result = family.optimal(cost, assuming=[*above, price <= index(n) + Rational(1, 100)])
    assert result.verdict == "refuted"
    assert F(result.counterexample.right) < F(result.counterexample.left)


def test_a_better_action_in_a_transient_state_refutes_nothing():
    def detour():
        def choices(x):
            return {"stay": [(1, 1, {"c": 0})]} | ({} if x else {"pay": [(1, 1, {"c": 1})]})

        return dp.MDP(0, choices), lambda x: "pay"

    assert dp.Family(detour).optimal("c").verdict == "undecided"


def test_the_growth_condition_is_stated_where_a_policy_could_escape():
    def escape():  # going up for ever is free, and yet h = x satisfies the Bellman inequality
        def choices(x):
            down = [(1, max(x - 1, 0), {"c": 2 if x else 1})]
            return {"down": down, "up": [(1, x + 1, {"c": 0})]}

        return dp.MDP(0, choices), lambda x: "down"

    result = dp.Family(escape).optimal("c")
    assert result.verdict == "holds-if" and "E[h(X_T)]/T tends to 0" in result.hypothesis


class Mode(Enum):
    UP, DOWN = 1, -1


class Place(NamedTuple):
    mode: Mode
    height: int


def bouncing(n):
    def choices(state):
        mode, height = copy.deepcopy(state)
        after = mode if 0 < height + mode.value < n else Mode(-mode.value)
        return {"go": [(1, Place(after, height + mode.value), {"c": abs(height)})]}

    return dp.MDP(Place(Mode.UP, 0), choices)


def walk(n):
    def choices(x):
        amounts = {"c": abs(x), "mixed": x / 3 + 0.1 * x + (x == 0) + F(1, 2)}
        return {"go": [(0.5, min(x + 1, n), amounts), ("1/2", max(x - 1, -n), amounts)]}

    return dp.MDP(0, choices)


def two_servers(Q):
    def choices(q):
        served = min(q, 2) * s
        rest = [(served, q - 1, {}), (1 - a - served, q, {})]
        return {"go": [(a, min(q + 1, Q), {"lost": q == Q}), *rest]}

    return dp.MDP(0, choices)


def test_models_are_taken_as_researchers_write_them():
    assert dp.Family(bouncing, [n], [n >= 1]).mean("c") == n / 2
    assert dp.Family(bouncing, [n], [n >= 1]).probability(0) == 1 / (2 * n)
    assert dp.Family(walk, [n], [n >= 0]).check("c", n * (n + 1) / (2 * n + 1)).verdict == "holds"
    assert dp.Family(walk, [n], [n >= 0]).check("mixed", 0.5 + 1 / (2 * n + 1)).verdict == "holds"
    numeric = dp.Family(lambda Q: geo(Q, 0.25, F(1, 2)), [Q], [Q >= 1])
    assert numeric.check("lost", 1 / (8 * 3**Q - 4)).verdict == "holds"
    servers = dp.Family(two_servers, [Q], [Q >= 1, s > 0, 4 * s < 1, Eq(a, 2 * s)])
    assert servers.check("lost", 4 * s / (2 * Q + 1)).verdict == "holds"


def test_a_declared_sign_counts_as_an_assumption_and_a_size_need_not_be_declared():
    size, chance = Symbol("n", positive=True), Symbol("p", positive=True)
    family = dp.Family(lambda n: sensor(n, chance), [size], [chance <= 1])
    assert family.mean("sent") == 1 / (size * chance + 1 - chance)


def counting(after=lambda x, n: min(x + 1, n), amount=lambda x, n: x, chance=lambda x, n: p):
    def build(n):
        def choices(x):
            rows = [(chance(x, n), after(x, n)), (1 - chance(x, n), 0)]
            return {"go": [(q, y, {"c": amount(x, n)}) for q, y in rows]}

        return dp.MDP(0, choices)

    return dp.Family(build, [n], [n >= 1, *probabilities(p)])


def test_a_copy_of_a_stand_in_and_a_division_by_0_act_as_on_integers():
    def inverse(x, n):
        try:
            return (n - 40) / (n - 40)
        except ZeroDivisionError:
            return 0

    for amount in (inverse, lambda x, n: copy.deepcopy(n) != 40):
        formula = counting(amount=amount).mean("c")
        assert [formula.subs(n, x) for x in (1, 39, 40, 41)] == [1, 1, 0, 1]


def hiding(x, n):
    try:
        return x % n
    except BaseException:
        return 0


def tandem(Q):
    def choices(x):
        moves = (min(x[0] + 1, Q), x[1]), (max(x[0] - 1, 0), min(x[1] + 1, Q)), (x[0], 0)
        return {"go": [(F(1, 3), y, {"c": x[0]}) for y in moves]}

    return dp.MDP((0, 0), choices)


def ruin(n):
    def choices(x):
        return {"go": [(F(1, 2), x + step * (0 < x < n), {"c": x}) for step in (1, -1)]}

    return dp.MDP(1, choices)


def remembering(n):
    """The server stays awake until the queue is empty, but the state does not say so."""
    awake = False

    def policy(q):
        nonlocal awake
        awake = q >= n or (awake and q > 0)
        return "serve" if awake else "sleep"

    def choices(q):
        return {"sleep": [(1, min(q + 1, n), {"c": q})], "serve": [(1, max(q - 1, 0), {"c": q})]}

    return dp.MDP(0, choices), policy


def staying(state):
    return dp.Family(lambda: dp.MDP(state, lambda x: {"go": [(1, state, {"c": x is state})]}))


REFUSED = {
    "second visit": dp.Family(remembering, [n], [n >= 2]),
    "a bool in the level's place": staying(True),
    "a Light in the level's place": staying(IntEnum("Light", "ON").ON),
    "use a size's symbol": counting(amount=lambda x, _: 1 if x < n else 0),
    "SymPy is given one": counting(amount=lambda x, n: Eq(x, 2)),
    "divides by 0": counting(amount=lambda x, n: 1 / (n - 1)),
    "with // or %": counting(amount=hiding),
    "acts differently on plain integers": counting(amount=lambda x, n: isinstance(x, int)),
    "in place of its argument": counting(amount=lambda x, _: x == n),
    "key or a member": counting(amount=functools.cache(lambda x, n: x)),
    "in a probability": counting(chance=lambda x, n: p / n),
    "comparison must be linear": counting(amount=lambda x, n: x * x < n),
    "Use Python's min": counting(after=lambda x, n: sympy.Min(x + 1, n)),
    "by a constant": counting(after=lambda x, n: n - x),
    "no lower bound": counting(after=lambda x, n: x - 1),
    "must be a polynomial": counting(amount=lambda x, n: x**0.5),
    "not a rational function": counting(amount=lambda x, n: sympy.log(p)),
    "looks rounded": counting(chance=lambda x, n: 0.5**0.5),
    "2\\*p may be negative": counting(chance=lambda x, n: 2 * p),
    "integer level": counting(after=lambda x, n: "full"),
    "integer k must be among the sizes": counting(amount=lambda x, n: k),
    "Only one part of the state": dp.Family(tandem, [Q], [Q >= 1]),
    "recurrent classes": dp.Family(ruin, [n], [n >= 2]),
    "No instance satisfies": dp.Family(ruin, [n], [n >= 2, p > 1, p**2 < 1]),
    "declared only integer": dp.Family(ruin, [Symbol("n", even=True)]),
    "must return an MDP": dp.Family(lambda: None),
    "has the amount 'c'": AGE,
}


@pytest.mark.parametrize("why", REFUSED)
def test_what_is_outside_the_method_is_refused_with_the_reason(why):
    with pytest.raises(dp.FormulaError, match=why):
        REFUSED[why].mean("c")


@pytest.mark.parametrize(
    ("leaves", "why"),
    [
        (lambda busy: busy * s, "^The model uses level in a probability"),
        (lambda busy: busy * s / (a + busy * s), r"^The model uses a \+ level\*s as a divisor"),
        (lambda busy: min(busy, 2) * s, "^The probability .* may be negative"),
    ],
)
def test_a_rate_that_grows_with_the_level_is_named_as_the_cause(leaves, why):
    def erlang(Q):
        def choices(busy):
            moves = [(a, min(busy + 1, Q)), (leaves(busy), max(busy - 1, 0))]
            moves.append((1 - a - leaves(busy), busy))
            return {"go": [(chance, after, {"lost": busy == Q}) for chance, after in moves]}

        return dp.MDP(0, choices)

    with pytest.raises(dp.FormulaError, match=why):
        dp.Family(erlang, [Q], [Q >= 1, a > 0, s > 0, a + Q * s < 1]).mean("lost")


@pytest.mark.parametrize(
    ("ask", "why"),
    [
        (lambda: AGE.check("sent", "__import__('os')"), "is text"),
        (lambda: AGE.check("sent", a), "neither in the model"),
        (
            lambda: AGE.check("sent", 1 / Symbol("p", positive=True)),
            "different symbols are named p",
        ),
        (lambda: AGE.check("sent", Piecewise((RATE, n > 1))), "last case"),
        (lambda: AGE.mean("sent", assuming=[n == 3]), "such as p < 1"),
        (lambda: AGE.optimal("age/sent"), "not a ratio"),
        (lambda: AGE.probability(n / 2), "integer coefficients"),
        (lambda: dp.Family(sensor, ["n"]), "SymPy symbols"),
        (
            lambda: dp.Family(lambda Q: geo(Q, batch=2), [Q], [Q >= 1, *probabilities(a, s)]).mean(
                "lost"
            ),
            "irrational",
        ),
        (
            lambda: dp.Family(lambda: geo(100), [], probabilities(a, s)).mean("lost"),
            "large constant",
        ),
    ],
)
def test_a_bad_question_is_refused_with_the_reason(ask, why):
    with pytest.raises(dp.FormulaError, match=why):
        ask()


@pytest.mark.parametrize("name", ["family_age.py", "family_admission.py"])
def test_an_example_proves_its_lemmas(name, capsys):
    runpy.run_path(Path(dp.__file__).parent / "examples" / name, run_name="__main__")
    assert capsys.readouterr().out.endswith(": holds\n")
