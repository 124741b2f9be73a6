"""The symbolic formulas against the simplex, the threshold solver and the exact chain."""

from fractions import Fraction

from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from sympy import Rational

import exact
import symbolic
from exact import Link, Policy
from proofs_check.verification.evaluation import located_log
from symbolic.algebra.evaluation import Values
from symbolic.paper import notation, two_states
from tests.generators import briefly, links, problems


def evaluator(link, budget=0):
    values = {notation.alpha: link.alpha, notation.xi: link.xi, notation.p_max: budget}
    values |= dict(zip(notation.etas(link.states), link.eta, strict=True))
    values |= dict(zip(notation.powers(link.states), link.power, strict=True))
    return Values({name: Fraction(x) for name, x in values.items()}, one=Fraction(1))


@briefly
@given(problems(plain=True), st.sampled_from(["simplex", "threshold"]))
def test_the_closed_forms_equal_the_optimum(problem, method):
    best = exact.solve(*problem, method=method)
    assume(best.thresholds is not None)
    state, chance = best.randomized or (None, None)
    forms, at = symbolic.closed_forms(best.thresholds, state), evaluator(*problem)
    levels, policy = len(forms.pi), best.policy.tables
    assert (at(forms.delay), at(forms.power)) == (best.delay, best.power)
    assert tuple(map(at, forms.pi)) == best.pi(levels)
    for own, table in ((forms.y, best.y(levels)), (forms.g, policy.g), (forms.f, policy.f)):
        assert tuple(tuple(map(at, row)) for row in own) == tuple(table[:levels])
    if state:
        assert (at(forms.probability), at(forms.price)) == (chance, best.price)


@example((Link("1/2", ["1/2", "1/2"], [1, 2], 6), Fraction(5, 8)))  # χ = 1, at a breakpoint
@example((Link("1/3", ["1/2", "1/2"], [1, 3], 6), Fraction(3, 7)))  # the logarithm is an integer
@given(problems(max_states=2, max_buffer=12, plain=True))
def test_corollary_6_agrees_with_the_general_case(problem):
    link, budget = problem
    best = exact.solve(link, budget, method="simplex")
    assume(link.states == 2 and best.status == "optimal" and budget < link.full_power)
    meanings = evaluator(link, budget).meanings | {
        notation.eta: lambda m: link.eta[m - 1],
        notation.P: lambda m: link.power[m - 1],
        notation.Log: located_log,
    }
    first = Values(meanings, one=Fraction(1))(two_states.PI0)
    at = Values(meanings | {notation.pi: lambda _: first}, one=Fraction(1))
    assert (first, at(two_states.THRESHOLD)) == (best.pi()[0], best.thresholds[1])


@settings(max_examples=30)
@given(links(max_states=3, max_buffer=3), st.data())
def test_the_derived_chain_of_any_policy(link, data):
    chance = st.fractions(Fraction(1, 5), Fraction(4, 5), max_denominator=5)
    row = st.tuples(*[chance] * link.states)
    g, f = (data.draw(st.tuples(*[row] * (link.buffer + 1))) for _ in "gf")
    numbers = {name: Rational(x) for name, x in evaluator(link).meanings.items()}
    (law,) = symbolic.stationary_laws(symbolic.transition_matrix(g, f).xreplace(numbers))
    run = exact.evaluate(link, Policy(g, f))
    assert law == run.pi
    means = [x.xreplace(numbers) for x in symbolic.performance(g, f, law)]
    assert means == [run.delay, run.power, run.loss]
