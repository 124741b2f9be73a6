"""Formulas as people read them: against the paper by eye, and against their own values."""

import re
from fractions import Fraction as F

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Eq, Function, Product, Sum, Symbol

from proofs_check.lemmas.conversion import convert
from proofs_check.verification import printing
from symbolic.paper import printed
from symbolic.paper.notation import M, Q, alpha, between, eta, i, m, pi, when, xi
from tests.symbolic.reference import run_as_arithmetic

STATES = (m, 1, M)


def shown(formula):
    return printing.formula(convert(formula))


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        (printed.EQ4, "λ_i = α·Σ[m=1…M] η_m·(1 − g_{i,m})   (0 ≤ i ≤ Q−1)"),
        (printed.EQ7, "π_i·λ_i = π_{i+1}·μ_{i+1}   (0 ≤ i ≤ Q−1)"),
        (printed.EQ9, "D̄ = (1/α)·Σ[i=0…Q] i·π_i"),
        (printed.EQ14, "y_{i,m} = π_i·g_{i,m} + ξ·π_{i+1}·f_{i+1,m}"),
        (printed.EQ26, "π_0 = (p_max/α − θ2/ν2)/(θ1 − ν1·θ2/ν2)"),
        (
            printed.EQ6,
            "γ_{i,i} =\n  | 1 − λ_0  if i = 0\n  | 1 − λ_i − μ_i  if i ≤ Q−1\n"
            "  | 1 − μ_Q  otherwise\n  (0 ≤ i ≤ Q)",
        ),
        # A sum reaches to the end of its term, so one that does not must have brackets.
        (Sum(eta(m), STATES) ** 2, "(Σ[m=1…M] η_m)^2"),
        (Product(pi(i), (i, 0, Q)) * Sum(eta(m), STATES), "(∏[i=0…Q] π_i)·Σ[m=1…M] η_m"),
        (Sum(eta(m) + 1, STATES), "Σ[m=1…M] (1 + η_m)"),
        (when(between(0, i, Q), (pi(i) > 0) | Eq(xi, 1)), "ξ = 1 or π_i > 0   (0 ≤ i ≤ Q)"),
        (when(i > 0, pi(i) > 0) & Eq(xi, 1), "ξ = 1, (if i > 0 then π_i > 0)"),
        (Function("pi_B")(i) - Symbol("S_1"), "π^B_i − S_1"),
    ],
)
def test_text(formula, text):
    assert shown(formula).text == text


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        (printed.EQ9, r"\bar{D} = \frac{1}{\alpha}\,\sum_{i=0}^{Q} i\,\pi_{i}"),
        (printed.EQ12, r"p_{\mathrm{loss}} = \alpha\,\pi_{Q}"),
        (Function("rate1")(i), r"\mathrm{rate}_{1}\left(i\right)"),
        (Symbol(r"\x{"), r"\texttt{\symbol{92}x\symbol{123}}"),
    ],
)
def test_latex(formula, latex):
    assert shown(formula).latex == latex


VALUES = {alpha: F(2, 7), xi: F(13, 3), Q: F(3)}
expressions = st.recursive(
    st.sampled_from([*VALUES, *map(sympy.Rational, ("1", "-2", "2/3", "-5/4"))]),
    lambda parts: st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts),
        st.builds(sympy.Pow, parts, st.sampled_from([-2, -1, 2, Q, -Q, 1 - Q])),
    ),
    max_leaves=8,
)
FROM_TEXT = {"·": "*", "−": "-", "α": "alpha", "ξ": "xi"}
FROM_LATEX = {r"\\,": "*", r"\\left|\\right|\\frac": "", r"\}\{": "}/{", r"\{": "(", r"\}": ")"}


@given(expressions)
def test_both_forms_have_the_value_of_the_formula(formula):
    value = formula.xreplace({x: sympy.Rational(number) for x, number in VALUES.items()})
    assume(value.is_Rational and not formula.has(sympy.zoo))
    assume(not any(x.exp.has(sympy.Pow) for x in formula.atoms(sympy.Pow)))
    names = {x.name: number for x, number in VALUES.items()}
    latex = shown(formula).latex
    for pattern, plain in FROM_LATEX.items():
        latex = re.sub(pattern, plain, latex)
    for written in (shown(formula).text.translate(str.maketrans(FROM_TEXT)), latex):
        assert run_as_arithmetic(written.replace("\\", ""), names) == F(value), written
