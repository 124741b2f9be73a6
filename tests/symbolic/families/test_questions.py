"""The derived means equal known closed forms, `derive`, and the exact solver at many sizes."""

import shutil
import subprocess
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest
from sympy import Eq, Piecewise, Rational, Symbol, symbols

import delaypower as dp
from benchmarks.family_models import P1, P2, SEVEN, Q, a, coin, e, n, p, probabilities, s
from symbolic.families.trusted.quotients import is_zero

k = Symbol("k", integer=True)


def at(formula, values):
    return formula.subs({x: Rational(value) for x, value in values.items()}, simultaneous=True)


# Each value is that of a closed form derived by hand.
KNOWN = [
    ("link", "queue", {a: "1/2", e: "1/4", n: 2, Q: 5}, "21/13"),
    ("link", "queue", {a: "1/4", e: "1/4", n: 3, Q: 4}, "3/2"),
    ("link", "power", {a: "1/2", e: "1/4", n: 2, Q: 3, P1: 1, P2: 3}, "53/52"),
    ("geo", "lost", {a: "1/3", s: "1/2", Q: 3}, "1/66"),
    ("geo", "lost", {a: "1/2", s: "1/2", Q: 3}, "1/14"),
    ("n-policy", "queue", {a: "1/3", s: "1/2", n: 3}, "7/3"),
    ("n-policy", "wakes", {a: "1/3", s: "1/2", n: 3}, "1/27"),
    ("age", "age", {p: "1/2", n: 3}, "11/4"),
    ("age", "age/sent", {p: "1/2", n: 3}, "11/2"),
    ("admission", "rejected", {a: "1/3", s: "1/2", n: 2, Q: 2}, "4/57"),
    ("battery", "empty", {e: "1/3", p: "1/2", Q: 3}, "4/11"),
    ("batches", "queue", {a: "1/5", s: "4/5"}, "11/10"),
]


@pytest.mark.parametrize(("name", "measure", "values", "expected"), KNOWN)
def test_a_mean_has_its_known_value(name, measure, values, expected):
    assert at(SEVEN[name][0].mean(measure), values) == Rational(expected)


def test_a_large_bound_on_a_size_costs_nothing():
    family, measure = SEVEN["geo"]
    assert family.mean(measure, assuming=Q >= 2000) == family.mean(measure)


def test_a_level_has_its_geometric_probability_and_any_other_has_none():
    formula = SEVEN["age"][0].probability(k)
    found = [at(formula, {p: "1/2", n: 3, k: level}) for level in range(-1, 6)]
    assert found == [0, 0, F(1, 4), F(1, 4), F(1, 4), F(1, 8), F(1, 16)]
    assert at(SEVEN["age"][0].probability(n + 1), {p: "1/2", n: 3}) == F(1, 8)


def test_a_formula_is_printed_with_its_ratio_named_and_runs_as_a_function():
    formula = SEVEN["admission"][0].mean("rejected")
    assert dp.export_formula(formula).splitlines() == [
        "s/(n + 1)    (a = s)",
        "a*r**n*(s - a)/(s - a*r**n)    (otherwise)",
        "where",
        "  r = a/s",
    ]
    assert dp.export_formula(formula, format="latex").endswith(r"\text{where } r = \frac{a}{s}")
    exec(dp.export_formula(formula, format="python"), code := {})
    assert code["formula"](a=F(1, 3), n=2, s=F(1, 2)) == F(4, 57)
    assert code["formula"](a=F(1, 3), n=2, s=F(1, 3)) == F(1, 9)
    exec(dp.export_formula(1 / (n + 1), format="python"), code)
    assert code["formula"](2) == F(1, 3)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_a_matlab_function_computes_only_the_case_that_applies(tmp_path):
    source = dp.export_formula(SEVEN["admission"][0].mean("rejected"), format="matlab")
    (tmp_path / "formula_of.m").write_text(source)
    call = ["octave", "--eval", "printf('%.9f', formula_of(0.25, 4, 0.25))"]
    assert subprocess.check_output(call, cwd=tmp_path, text=True) == "0.050000000"


def test_a_probability_that_may_be_0_gets_a_case_of_its_own():
    def leaving(n):  # with p = 0 it stays at the start, and otherwise it ends at n
        return dp.MDP(0, lambda x: {"go": [(p, n, {"x": x}), (1 - p, x, {"x": x})]})

    formula = dp.Family(leaving, [n], [n >= 1, p >= 0, p <= 1]).mean("x")
    assert [at(formula, {n: 5, p: x}) for x in ("0", "1/2", "1")] == [0, 5, 5]


def test_bursts_are_stable_although_one_phase_drifts_up():
    def bursts():
        def choices(state):
            on, q = state
            after = coin(F(1, 2) if on else F(1, 8))
            rows = [(u * v, x, q + on - d) for u, d in coin(s) for v, x in after]
            return {"go": [(u, (x, max(y, 0)), {"queue": q}) for u, x, y in rows]}

        return dp.MDP((0, 0), choices)

    # With λ = 1/5 and r = 3/8, the queue is λ(1 − s)/((1 − r)(s − λ)).
    assert at(dp.Family(bursts, [], [5 * s > 1, s < 1]).mean("queue"), {s: "1/2"}) == F(8, 15)
    with pytest.raises(dp.FormulaError, match="may be unstable"):
        dp.Family(bursts, [], [6 * s > 1, s < 1]).mean("queue")


def three_states(measure, sizes, assuming, thresholds, numbers=None):
    """Compare the mean in the paper's link with `derive`, also where a ratio is 1."""
    alpha, *rest = parameters = symbols("alpha eta1:4 P1:4")
    eta, power = [x.subs(numbers or {}) for x in rest[:3]], rest[3:]

    def link(s, t, buffer=float("inf")):
        def draws(q):
            return [(u * v, (q + x, m)) for u, x in coin(alpha) for m, v in enumerate(eta)]

        def choices(seen):
            def outcome(sent):
                q = min(seen[0] - sent, buffer)
                return [(1, q, {"delay": q / alpha, "power": sent * power[seen[1]]})]

            return {sent: outcome(sent) for sent in range(min(seen[0], 1) + 1)}

        return dp.MDP(0, choices, draws), lambda seen: seen[0] > (0, s, t)[seen[1]]

    positive = [*probabilities(alpha), *(x > 0 for x in eta), Eq(sum(eta), 1)]
    ours = dp.Family(link, sizes, [*assuming, *positive]).mean(measure)
    for low, high in thresholds:
        (theirs,) = dp.derive(measure, [0, low, high]).expressions
        for rate in ("1/3", "1/5", "7/10"):
            values = dict(
                zip(map(str, parameters), [rate, "1/5", "1/2", "3/10", 1, 3, 7], strict=True)
            )
            values |= {"n": low, "k": high, "Q": high + low}
            mine, paper = (
                at(x, {y: values[y.name] for y in x.free_symbols}) for x in (ours, theirs)
            )
            assert mine == paper
    return ours


def test_the_link_with_three_states_equals_derive():
    eta = dict(zip(symbols("eta1:4"), map(Rational, ("1/5", "1/2", "3/10")), strict=True))
    three_states("delay", [n, k], [n >= 4, k >= n + 2], [(4, 6), (5, 9)], eta)


@pytest.mark.mutation
@pytest.mark.parametrize("measure", ["delay", "power"])
def test_the_link_with_three_states_is_identical_to_derive_in_all_its_symbols(measure):
    thresholds = [(0, 0), (0, 2), (1, 1), (1, 2), (2, 5), (4, 9)]
    ours = three_states(measure, [n, k, Q], [n >= 0, n <= k, k <= Q], thresholds)
    (theirs,) = dp.derive(measure, [0, "n", "k"]).expressions
    names = {x.name: x for x in ours.free_symbols}
    names["eta1"] = 1 - names["eta2"] - names["eta3"]
    theirs = theirs.xreplace({x: names[x.name] for x in theirs.free_symbols})
    assert isinstance(ours, Piecewise) and is_zero(ours.args[-1].expr - theirs)


def random_family(seed):
    """A walk on 0…Q with up to two phases, whose moves and costs change at the threshold n."""
    random = Random(seed)
    phases, is_flipped = random.choice([1, 1, 2]), random.random() < 0.5
    moves = random.choice([(-1, 0, 1), (-1, 1), (1, 1, 0, "empty"), (-1, -1, "full", "n")])
    table = {
        (phase, is_high): [(random.choice(moves), random.randrange(phases)) for _ in range(3)]
        for phase in range(phases)
        for is_high in (False, True)
    }
    weights = [random.randint(-2, 2) for _ in range(4)]
    starts_full = random.random() < 0.3

    def build(n, Q, p=p):
        def pair(level, phase):
            return (phase, level) if is_flipped else (level, phase)

        def choices(state):
            x, phase = pair(*state)
            cost = weights[0] * x + weights[1] * abs(x - n) + weights[2] * phase * x**2
            amounts = {"cost": cost + weights[3] * (x == Q), "high": x >= n}
            actions = {}
            for is_high in (False, True):
                actions[is_high] = []
                for chance, (move, after) in zip(
                    (p / 2, (1 - p) / 2, F(1, 2)), table[phase, is_high], strict=True
                ):
                    y = {"empty": 0, "full": Q, "n": n}[move] if isinstance(move, str) else x + move
                    actions[is_high].append((chance, pair(max(0, min(y, Q)), after), amounts))
            return actions

        return dp.MDP(pair(Q if starts_full else 0, 0), choices), lambda x: pair(*x)[0] >= n

    return build


def agrees_with_the_exact_solver(seed):
    """Whether the family is within the method. If it is, its formula must be right."""
    build = random_family(seed)
    try:
        formula = dp.Family(build, [n, Q], [n >= 0, n <= Q, *probabilities(p)]).mean("cost")
    except dp.FormulaError as error:
        assert "rejects" not in str(error)
        return False
    for buffer, chance in product((0, 1, 2, 3, 7), (F(1, 2), F(2, 7))):
        for threshold in {0, buffer // 3, buffer // 2, max(buffer - 1, 0), buffer}:
            expected = dp.evaluate(*build(threshold, buffer, chance)).mean("cost")
            assert at(formula, {n: threshold, Q: buffer, p: chance}) == expected
    return True


def test_a_random_familys_formula_equals_the_exact_solver_at_many_sizes():
    assert sum(map(agrees_with_the_exact_solver, range(3))) == 3


@pytest.mark.mutation
def test_many_random_families_equal_the_exact_solver():
    assert sum(map(agrees_with_the_exact_solver, range(3, 60))) >= 40
