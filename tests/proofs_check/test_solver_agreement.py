"""The threshold solver against the symbolic closed forms, with which it shares nothing."""

from hypothesis import assume, given, settings
from sympy import Rational

from exact import solve
from symbolic import closed_forms
from tests.generators import problems


@settings(max_examples=settings().max_examples // 2)
@given(problems(plain=True))
def test_the_closed_forms_give_the_solvers_answer(problem):
    link, budget = problem
    best = solve(link, budget)
    assume(best.status == "optimal" and max(best.thresholds) > 0)
    forms = closed_forms(best.thresholds, best.randomized and best.randomized.state)
    values = {"alpha": link.alpha, "xi": link.xi, "p_max": budget}
    for m, (eta, power) in enumerate(zip(link.eta, link.power, strict=True), 1):
        values |= {f"eta{m}": eta, f"P{m}": power}

    def at(formula):
        return formula.xreplace({x: Rational(values[x.name]) for x in formula.free_symbols})

    assert (at(forms.delay), at(forms.power)) == (best.delay, best.power)
    assert tuple(map(at, forms.pi)) == best.pi()
    assert tuple(tuple(map(at, row)) for row in forms.y) == best.y()
    if best.randomized:
        assert (at(forms.price), at(forms.probability)) == (best.price, best.randomized.probability)
