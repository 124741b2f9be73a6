"""A SymPy formula and its term have the same value, by three evaluators that share no code."""

from fractions import Fraction as F

import pytest
import sympy
from gmpy2 import mpq
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Eq, Function, Piecewise, Product, Rational, Sum, symbols

from proofs_check.kernel.language import TRUE, eq, every
from proofs_check.kernel.terms import REAL, RuleError
from proofs_check.lemmas.conversion import convert, defined
from proofs_check.lemmas.tactics import definition
from proofs_check.verification import evaluation
from proofs_check.verification.evaluation import located_log
from symbolic.algebra.evaluation import Values
from symbolic.paper.notation import Iverson, Log
from tests.proofs_check.kernel.semantics import UnknownError, value

i, j, n = symbols("i j n", integer=True)
x, y = symbols("x y")
u = Function("u")
INDICES = st.sampled_from([i, j, n, n - 1, i + 1, *map(sympy.S, (0, 1, 2))])
RELATIONS = st.sampled_from([Eq, sympy.Ne, sympy.Le, sympy.Lt, sympy.Ge, sympy.Gt])


def built(maker, *parts):
    """SymPy refuses some formulas, such as a comparison with 1/0."""

    def build(*arguments):
        try:
            formula = maker(*arguments)
        except (TypeError, ValueError, NotImplementedError, RecursionError):
            formula = sympy.nan
        return formula

    @st.composite
    def formulas(draw):
        return build(*map(draw, parts))

    return formulas().filter(lambda formula: not formula.has(sympy.nan, sympy.zoo))


def conditions(numbers):
    plain = built(lambda relation, a, b: relation(a, b), RELATIONS, numbers, numbers)
    joined = (sympy.And, sympy.Or, sympy.Implies, sympy.Equivalent)
    return st.one_of(
        plain, *(built(op, plain, plain) for op in joined), built(sympy.ITE, plain, plain, plain)
    )


def larger(parts):
    limits = st.tuples(st.sampled_from([i, j]), INDICES, INDICES)
    return st.one_of(
        *(built(op, parts, parts) for op in (sympy.Add, sympy.Mul, sympy.Min, sympy.Max)),
        *(built(op, parts) for op in (sympy.Abs, sympy.floor, sympy.ceiling)),
        built(sympy.Pow, parts, st.sampled_from([-2, -1, 2, n, 1 - n])),
        *(built(loop, parts, limits) for loop in (Sum, Product)),
        built(lambda a, b, c: Piecewise((a, c), (b, True)), parts, parts, conditions(LEAVES)),
        built(Iverson, conditions(LEAVES)),
    )


LEAVES = st.one_of(st.sampled_from([x, y, Rational(-2, 3)]), INDICES, INDICES.map(u))
NUMBERS = st.recursive(LEAVES, larger, max_leaves=6)
POINTS = st.fixed_dictionaries(
    {name: st.integers(-1, 3) for name in (i, j, n)}
    | {name: st.fractions(-2, 2, max_denominator=2) for name in (x, y)}
)


def table(index):
    return F(int(index) ** 2 - 1, 2)


def outcome(evaluate, formula):
    try:
        return evaluate(formula)
    except ArithmeticError:
        return "undefined"


@given(st.one_of(NUMBERS, conditions(NUMBERS)), POINTS)
def test_a_term_has_the_value_of_its_formula(formula, point):
    assume(not formula.has(sympy.re, sympy.im, sympy.arg, sympy.exp, sympy.conjugate, sympy.I))
    assume(all(power.exp.is_integer for power in formula.atoms(sympy.Pow)))
    term, head = convert(formula), convert(u(i)).args[0]
    expected = outcome(Values(point | {u: table}, one=F(1)), formula)
    values = evaluation.Values(
        {convert(name): mpq(number) for name, number in point.items()}, top=5
    )
    values[head] = lambda index: mpq(table(index))
    found = outcome(values, term)
    if expected != "undefined" and found != "undefined":
        assert found == expected
        model = {convert(name): F(number) for name, number in point.items()}
        try:
            assert value(term, model | {head: table, "1/0": F(7)}) == expected
        except UnknownError:
            assume(False)
    elif not formula.has(sympy.ITE):  # that alone is evaluated at both of its cases
        assert found == expected
    if found == "undefined":
        assert not values.holds(defined(term))


@pytest.mark.parametrize(
    ("formula", "point", "is_defined"),
    [
        (1 / x, {x: 0}, False),
        (x**n, {x: 0, n: -1}, False),
        (x**n, {x: 0, n: 0}, True),
        (Sum(1 / (i - 2), (i, 0, n)), {n: 2}, False),
        (Sum(1 / (i - 2), (i, 0, i)), {i: 1}, True),
        (Sum(1 / (i - 2), (i, 0, i - 1)), {i: 3}, False),
        (Sum(1, (i, 0, sympy.floor(1 / x))), {x: 0}, False),
        (Piecewise((1 / x, x > 0), (1 / (x - 1), True)), {x: 0}, True),
        (Piecewise((1, x > 0), (1 / x, True)), {x: 0}, False),
        (sympy.Implies(x > 0, 1 / x > 0), {x: 0}, True),
        (sympy.Implies(x >= 0, 1 / x > 0), {x: 0}, False),
        *((Log(x, y), {x: a, y: b}, a == b == 2) for a, b in ((2, 2), (1, 2), (0, 2), (2, 0))),
    ],
)
def test_where_a_formula_is_defined(formula, point, is_defined):
    values = evaluation.Values({convert(name): number for name, number in point.items()}, top=5)
    assert values.holds(defined(convert(formula))) is is_defined


def test_a_formula_is_defined_under_a_quantifier_and_through_a_definition():
    index, real, head = convert(i), convert(x), convert(u(i)).args[0]
    assert defined(every(index, 1 / head(index) > 0)) is every(index, ~eq(head(index), 0))
    named = (definition(head, 1 / (index - real), index),)
    assert defined(head(3) > 0, named) is ~eq(3 - real, 0)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (Piecewise((1, x > 2), (2, x > 1), (3, True)), 1),
        (sympy.Equivalent(x > 0, x > 1, x > 9), False),
        (sympy.Equivalent(x > 0, x > 8, x > 9), False),
        (sympy.Float(0.1) * x, F(1, 2)),
        (Sum(Sum(i, (j, 0, 0)), (i, 0, 2)), 3),
        (sympy.ceiling(Log(2, x)), 3),
    ],
)
def test_values_worked_by_hand(formula, expected):
    assert evaluation.Values({convert(x): 5})(convert(formula)) == expected


def test_sorts_and_dummies():
    dummy = sympy.Dummy("i", integer=True)
    assert convert(Sum(dummy * i, (dummy, 0, 3))).free == {convert(i)}
    assert convert(sympy.Symbol("p", positive=True)).sort == REAL


def test_a_polynomial_is_defined_everywhere():
    assert defined(convert(Sum(x**2 * u(i), (i, 0, n)))) is TRUE


@pytest.mark.parametrize(
    "formula",
    [sympy.sqrt(x), sympy.exp(x), sympy.oo, Piecewise((x, x > 0)), u(x)],
)
def test_what_has_no_exact_meaning_is_refused(formula):
    with pytest.raises(RuleError):
        convert(formula)


@given(
    st.fractions(F(1, 9), 9, max_denominator=9).filter(lambda base: base != 1),
    st.integers(-40, 40),
    st.sampled_from([-1, 0, 1]),
)
def test_a_logarithm_is_located_at_and_beside_a_tie(base, exponent, side):
    argument = base**exponent * (1 + F(side, 10**60))
    direction = side if base > 1 else -side
    assert located_log(base, argument) == exponent + F(direction, 2)


@pytest.mark.parametrize(("base", "argument"), [(1, 2), (0, 2), (2, 0), (2, -1)])
def test_an_undefined_logarithm(base, argument):
    with pytest.raises(ArithmeticError):
        located_log(F(base), F(argument))
