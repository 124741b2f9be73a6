import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symbolic.algebra.factored import RationalFunctions, TooLarge

X, Y = sympy.symbols("x y")
expressions = st.recursive(
    st.sampled_from([X, Y, 1 + X, X - Y, *map(sympy.Rational, ("1", "-2", "2/3"))]),
    lambda parts: st.one_of(
        st.builds(lambda a, b: sympy.Add(a, b, evaluate=False), parts, parts),
        st.builds(lambda a, b: sympy.Mul(a, b, evaluate=False), parts, parts),
        st.builds(lambda a, n: sympy.Pow(a, n, evaluate=False), parts, st.integers(-2, 2)),
    ),
    max_leaves=8,
)


@given(expressions)
def test_factored_arithmetic_agrees_with_sympys_cancel(expression):
    try:
        value = RationalFunctions([X, Y])(expression)
    except ZeroDivisionError:
        return
    product = sympy.prod(x.as_expr() ** e for x, e in value.factors.items())
    written = sympy.QQ.to_sympy(value.number) * product
    assert sympy.cancel(sympy.together(written - expression.doit())).doit() == 0
    assert (value.number == 0) == (sympy.cancel(expression.doit()).doit() == 0)
    assert all(not x.is_ground for x in value.factors)


def test_the_work_is_limited():
    with pytest.raises(TooLarge):
        RationalFunctions([X, Y], limit=1000)((X + Y + 2) ** 50 + 1)
