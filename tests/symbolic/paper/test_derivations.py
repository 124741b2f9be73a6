"""The general formulas come from the slot dynamics: other dynamics give other, correct, ones."""

from fractions import Fraction as F

import pytest
from sympy import Eq, Function, Sum, Symbol

from symbolic import is_identity
from symbolic.algebra.evaluation import Values
from symbolic.paper import notation as n
from symbolic.paper import printed, substitution, thresholds, two_states
from symbolic.paper.notation import i, k, m
from tests.symbolic import lossy_chain

ALPHA, ETA, POWER = F(2, 7), [F(1, 5), F(1, 2), F(3, 10)], [1, 3, 7]
s = Function("s")


def test_the_papers_dynamics_give_the_formulas_that_it_prints_correctly():
    assert printed.EQ14.rhs == substitution.Y
    assert printed.EQ15.args[1].rhs == substitution.LEVEL
    assert Sum(i * substitution.LEVEL, (i, 0, n.Q)) / n.alpha == substitution.DELAY
    assert printed.EQ17[1].rhs == substitution.POWER
    assert printed.EQ20.rhs == thresholds.CHI
    assert tuple(x.rhs for x in printed.NU) == (thresholds.NU1, thresholds.NU2)
    assert is_identity(thresholds.PI0, printed.EQ26.rhs)
    assert (1 - n.eta(1)) / (n.eta(1) * n.xi) == two_states.RATIO


def evaluated(lemma, success, levels, buffer, randomized, budget):
    """The model's formulas on the link above, with a finite buffer."""
    formulas = thresholds.derive_thresholds(lemma)
    meanings = {n.alpha: ALPHA, n.xi: 1 / ALPHA - 1, n.M: 3, n.Q: buffer, n.p_max: budget}
    meanings |= {n.m_tilde: randomized, n.Gamma: lambda level: sum(x <= level for x in levels)}
    for name, values in ((n.eta, ETA), (n.P, POWER), (n.t, levels), (s, success)):
        meanings[name] = lambda state, values=values: values[state - 1]
    first = Symbol("first")
    at = Values(meanings, one=F(1)).defining(
        Eq(n.chi(k), formulas.chi),
        Eq(n.phi1(i), formulas.phi1),
        Eq(n.phi2(i), formulas.phi2),
        *(Eq(name, value) for name, value in formulas.sums.items()),
        Eq(first, formulas.pi0),
        Eq(n.z, formulas.z),
    )
    pi, delay, power = (
        x.subs(n.pi(0), first) for x in (formulas.pi, formulas.delay, formulas.power)
    )
    return [at(pi, {i: level}) for level in range(buffer + 1)], at(delay), at(power)


POLICIES = [((0, 1, 4), 2), ((0, 2, 2), 3), ((0, 0, 3), 3)]


@pytest.mark.parametrize(("levels", "randomized"), POLICIES)
def test_transmissions_that_fail_with_a_probability_for_each_state(levels, randomized):
    success = [F(9, 10), F(2, 3), F(1, 2)]
    chain = lossy_chain.finite(ALPHA, ETA, POWER, success, levels, 6, {randomized: F(3, 8)})
    expected = lossy_chain.means(ALPHA, *chain)
    lemma = substitution.derive_substitution(s(m))
    assert evaluated(lemma, success, levels, 6, randomized, expected.power) == expected
    assert evaluated(substitution.PAPER, success, levels, 6, randomized, expected.power) != expected
