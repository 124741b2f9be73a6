"""The expressions of `derive` against the exact chain: letters, y, g, f, and the lossy model."""

from fractions import Fraction as F
from itertools import pairwise, product

import pytest
from sympy import Rational, Symbol, Tuple, symbols

import exact
from exact.link.policy import ThresholdPolicy
from symbolic import FormulaError, closed_forms, derive, export_formula, is_identity
from tests.symbolic import lossy_chain
from tests.symbolic.reference import evaluator, name_at, point, quantities

ETA, POWER = [F(1, 5), F(1, 4), F(3, 10), F(1, 4)], [1, 3, 7, 8]
alpha, eta1, eta2, xi = symbols("alpha eta1 eta2 xi")


def link(states):
    return [*ETA[: states - 1], 1 - sum(ETA[: states - 1])], POWER[:states]


@pytest.mark.parametrize(
    ("thresholds", "randomized", "letters"),
    [
        ((0, "s", "t"), None, [(0, 0), (0, 2), (2, 2), (1, 4)]),
        ((0, "s", "t"), 2, [(1, 1), (3, 5)]),
        ((0, "s", "t"), 3, [(0, 1), (2, 3), (1, 4)]),
        (("t", "s", 0), 1, [(1, 3)]),
        ((0, "t", "t"), 3, [(0, 1), (0, 3)]),
        ((0, 2, "t"), 2, [(0, 2), (0, 4)]),
        ((0, "s", 3), 3, [(0, 0), (2, 0)]),
        ((0, "s", 2, "t"), 4, [(0, 3), (2, 5)]),
        ((0, "s", 2, 4), 3, [(1, 0)]),
    ],
)
def test_letters_on_links_with_each_ratio_at_1_and_with_none(thresholds, randomized, letters):
    eta, power = link(len(thresholds))
    soonest = eta if thresholds[0] == 0 else eta[::-1]
    rates = {None: F(3, 7)} | {f"chi{k}": sum(soonest[:k]) for k in range(1, len(eta))}
    derivations = [derive(x, thresholds, randomized=randomized) for x in quantities(randomized)]
    forms = [(x, x.expressions, x.cases) for x in derivations]
    for (s, t), (unit, rate) in product(letters, rates.items()):
        numbers = [{"s": s, "t": t}.get(x, x) for x in thresholds]
        at = point(rate, eta, power, numbers, randomized)
        levels = range(max(numbers) + 1)
        value = {i: evaluator(at.arguments | {"s": s, "t": t, "i": i}) for i in (None, *levels)}
        for derivation, usual, cases in forms:
            found = {}
            for name, formula in zip(derivation.names, cases.get(unit, usual), strict=True):
                for level in levels if "_i" in name else [None]:
                    arguments = at.arguments | {"s": s, "t": t, "i": level}
                    if name[0] in "ygf" or level is None or level in below_top(thresholds, numbers):
                        found[name_at(name, arguments)] = value[level](formula)
            assert found == {name: at.values[name] for name in found}, (derivation, unit, s, t)
            if derivation.quantity == "pi":
                assert sum(found.values()) == 1


def below_top(thresholds, numbers):
    """The queue lengths that pi_i covers: those next to a letter."""
    pairs = list(zip(thresholds, numbers, strict=True))[:: 1 if thresholds[0] == 0 else -1]
    return {
        level
        for (a, low), (b, high) in pairwise(pairs)
        if isinstance(a, str) or isinstance(b, str)
        for level in range(low, high)
    }


@pytest.mark.parametrize(
    ("thresholds", "numbers", "randomized"),
    [
        ((0,), (0,), None),
        ((0, 0), (0, 0), None),
        ((2, 0), (2, 0), 1),
        ((0, 1, 4), (0, 1, 4), 2),
        ((0, "k", "t"), (0, 2, 3), None),
        ((0, "k", "t"), (0, 2, 3), 3),
    ],
)
@pytest.mark.parametrize("rate", [F(2, 7), F(3, 20)])  # at the second, χ(1) = 1
def test_the_lossy_model_against_its_exact_chain(thresholds, numbers, randomized, rate):
    (eta, power), success = link(len(thresholds)), F(3, 4)
    chain = lossy_chain.infinite(rate, eta, power, success, numbers, {randomized: F(3, 8)})
    arguments = [rate, *eta, *power, success, *[chain.power] * bool(randomized)]
    arguments += [x for letter, x in zip(thresholds, numbers, strict=True) if letter != x]

    def run(quantity, *more):
        scope, derivation = {}, derive(quantity, thresholds, randomized=randomized, lossy=True)
        exec(export_formula(derivation, format="python"), scope)
        return scope[quantity](*arguments, *more)

    assert [run("pi", level) for level in range(len(chain.pi))] == chain.pi
    assert (run("delay"), run("power")) == (chain.delay, chain.power)
    assert not randomized or run("probability") == F(3, 8)


def test_the_lossy_model_with_certain_success_is_the_papers():
    (lossy,), (plain,) = (derive("delay", [0, 1, 2], lossy=x).expressions for x in (True, False))
    assert is_identity(lossy.subs(Symbol("s"), 1), plain, states=3)
    assert not is_identity(lossy, plain, states=3)


@pytest.mark.parametrize(("success", "lossy"), [(F(1), False), (F(3, 4), True)])
@pytest.mark.parametrize("rate", [F(1, 5), F(3, 8), F(1, 2), F(3, 5)])  # χ = 1 at s/2
def test_the_two_state_threshold_is_the_one_that_spends_the_budget(success, lossy, rate):
    (formula,) = derive("threshold", lossy=lossy).expressions
    half = [F(1, 2)] * 2
    for threshold, chance in product((1, 2, 5), (F(1, 3), F(9, 10))):
        chain = (rate, half, [1, 2], success, (0, threshold), {2: chance})
        if lossy:
            budget = lossy_chain.infinite(*chain).power
        else:
            budget = point(rate, half, [1, 2], (0, threshold), 2, chance).values["power"]
        given = {"alpha": rate, "eta1": half[0], "P1": 1, "P2": 2, "s": success, "p_max": budget}
        assert formula.subs({Symbol(x): Rational(v) for x, v in given.items()}) == threshold


def test_lemma1_gives_the_delay_and_power_of_the_exact_y():
    at = point(F(2, 7), *link(3), (0, 1, 4), 2)
    lemma = derive("lemma1", (0, 1, 4))
    assert Symbol("y4_3") in lemma.expressions[0].free_symbols
    means = list(map(evaluator(at.arguments | at.values), lemma.expressions))
    assert means == [at.values["delay"], at.values["power"]]
    assert derive("Lemma 1", (0, "s", "t")) == derive("lemma1")
    scope = {}
    exec(export_formula(lemma, format="python"), scope)
    variables = {name: x for name, x in at.values.items() if name.startswith("y")}
    del at.arguments["p_max"]
    assert scope["lemma1"](**at.arguments, **variables) == means


def test_differentiating_by_alpha_is_right():
    # By hand: the delay is η2/((1 − α)η1 + αη2), whose slope is η2(η1 − η2) over the square.
    given = {alpha: Rational(1, 2), eta1: Rational(3, 4), eta2: Rational(1, 4)}
    for delay in (derive("delay", [0, 1]).expressions[0], closed_forms([0, 1]).delay):
        assert delay.diff(alpha).subs(given) == Rational(1, 2)
        assert delay.subs(given | {xi: 1}) == Rational(1, 2)


def test_no_expression_holds_xi():
    handed = [*vars(closed_forms([0, 1, 2], 2)).values(), derive("threshold").expressions]
    for thresholds, quantity in product([(0, 2), (0, "t"), (0, "s", "t")], quantities(2)):
        derivation = derive(quantity, thresholds, randomized=2)
        handed += [derivation.expressions, *derivation.cases.values()]
    assert not Tuple(*handed).has(xi)


def test_a_solution_stands_for_its_policy():
    paper = exact.Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], 100)
    best = exact.solve(paper, "4/5")
    assert derive("delay", best) == derive("delay", [0, 1, 4], randomized=2)
    assert derive("delay", ThresholdPolicy.of(paper, [0, 1, 4], (2, "1/3"))) == derive(
        "delay", best
    )
    assert closed_forms(best) == closed_forms([0, 1, 4], 2)
    assert derive("delay", exact.solve(paper, "11/13")) == derive("delay", [0, 0, 2])
    with pytest.raises(FormulaError, match="no thresholds"):
        derive("delay", exact.solve(paper, "1/2"))
    with pytest.raises(FormulaError, match="must be a list"):
        derive("delay", paper)


@pytest.mark.parametrize(
    ("quantity", "thresholds", "more", "message"),
    [
        ("delay", None, {}, "thresholds are missing"),
        ("delay", (0, "s", "t", "s"), {}, "in order"),
        ("delay", (0, 3, "s", 1), {}, "in order"),
        ("delay", (0, "s", 0), {}, "in order"),
        ("delay", (0, "s"), {"lossy": True}, "another letter"),
        ("threshold", (0, 1, 2), {}, "two states"),
        ("y[1,3]", (0, 1), {}, "states 1 to 2"),
    ],
)
def test_refusals(quantity, thresholds, more, message):
    with pytest.raises(FormulaError, match=message):
        derive(quantity, thresholds, **more)
