"""The closed forms on numbers, against the derived and the printed formulas of `symbolic.paper`."""

import pytest
from gmpy2 import mpq
from sympy import Eq

import delaypower as dp
from proofs_check.conformance.kinds.link import paper_formulas
from symbolic.algebra.evaluation import Values
from symbolic.paper import notation as n
from symbolic.paper import printed, thresholds

DERIVED = {
    "chi": Eq(n.chi(n.k), thresholds.CHI),
    "phi1": Eq(n.phi1(n.i), thresholds.PHI1),
    "phi2": Eq(n.phi2(n.i), thresholds.PHI2),
    **{x.name: Eq(x, thresholds.PAPER.sums[x]) for x in (n.theta1, n.theta2, n.nu1, n.nu2)},
}
PRINTED = {21: {"phi1": printed.EQ21}, 22: {"phi2": printed.EQ22}}


def optima():
    answers = (dp.solve(case.link, case.budget) for case in dp.suite("core")[::4])
    return [x for x in answers if x.status == "optimal" and paper_formulas.apply_to(x)]


def symbolic(best, as_printed=()):
    link, extra = best.link, best.randomized
    levels = [int(best.policy.thresholds[m]) for m in link.order]
    meanings = {
        n.alpha: mpq(link.alpha),
        n.p_max: mpq(best.budget),
        n.xi: mpq(link.xi),
        n.M: len(levels),
        n.m_tilde: extra and link.order.index(extra.state - 1) + 1,
        n.eta: lambda m: mpq(link.eta[link.order[m - 1]]),
        n.P: lambda m: mpq(link.power[link.order[m - 1]]),
        n.t: lambda m: levels[m - 1],
        n.Gamma: lambda level: sum(threshold <= level for threshold in levels),
    }
    definitions = dict(DERIVED)
    for equation in as_printed:
        definitions |= PRINTED[equation]
    return Values(meanings, one=mpq(1)).defining(*definitions.values()), levels


def test_the_numbers_are_those_of_the_derived_formulas():
    for best in optima():
        at, levels = symbolic(best)
        for name, value in paper_formulas.ClosedForms(best).numbers().items():
            form = getattr(n, name)
            if isinstance(value, tuple):
                assert value == tuple(at(form(level)) for level in range(levels[-1] + 1))
            else:
                assert value == at(form)


@pytest.mark.parametrize("as_printed", [(), (21,), (22,), (21, 22)])
def test_the_distribution_is_that_of_the_printed_equations(as_printed):
    for best in (x for x in optima() if x.randomized):
        at, levels = symbolic(best, as_printed)
        try:
            at.meanings[n.pi] = [at(printed.EQ26.rhs)].__getitem__
            form = printed.EQ25.args[1].rhs
            expected = tuple(at(form, {n.i: level}) for level in range(levels[-1] + 1))
        except ZeroDivisionError:
            expected = None
        assert paper_formulas.ClosedForms(best).pi(as_printed) == expected


def test_equation_27_is_called_wrong_just_where_it_misses_the_solvers_y():
    verdicts = set()
    for best in optima():
        (at, levels), pi, y = symbolic(best), best.pi(), best.y()
        at.meanings[n.pi] = [*map(mpq, pi)].__getitem__
        wrong = any(
            at(printed.EQ27.args[1].rhs, {n.i: level - 1, n.m: rank}) != y[level - 1][m]
            for rank, (m, level) in enumerate(zip(best.link.order, levels, strict=True), 1)
            if level
        )
        assert paper_formulas.ClosedForms(best).eq27_is_wrong(pi) == wrong
        verdicts.add(wrong)
    assert verdicts == {True, False}
