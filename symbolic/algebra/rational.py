"""Rational identities, decided by normal form: a difference is zero if its numerator expands to 0.

Anything that is not a sum, a product or an integer power counts as a variable of its own. So
"zero" is always right, and "not zero" is right for rational functions of plain symbols.
"""

from decimal import Decimal
from functools import lru_cache

import sympy
from gmpy2 import mpq, mpz
from sympy.core.sympify import converter

from symbolic.algebra.factored import Factored, RationalFunctions, integer_ratio, is_operation
from symbolic.paper.notation import XI, etas, xi

# Unless it computes with them itself, SymPy would round gmpy2's numbers to floats in silence.
converter[mpq] = converter[mpz] = lambda x: sympy.Rational(*integer_ratio(x))

# The entries of one distribution share their factors.
_factor = lru_cache(maxsize=1024)(sympy.factor)


def as_expression(value: object) -> sympy.Expr:
    """A number or a SymPy expression, with each float read as the decimal that it prints as."""
    if isinstance(value, str):
        raise ValueError(f"{value!r} is text; give a number or a SymPy expression")
    if hasattr(value, "denominator") and not isinstance(value, bool):
        return sympy.Rational(*integer_ratio(value))
    if isinstance(value, Decimal) and value.is_finite():
        value = sympy.Float(str(value))  # sympify would round it to a double
    expression = sympy.sympify(value, strict=True)  # strict: nothing is parsed or run
    if expression.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise ZeroDivisionError(f"{expression} is not finite")
    return expression.xreplace({x: _decimal(x) for x in expression.atoms(sympy.Float)})


def _decimal(value: sympy.Float) -> sympy.Rational:
    """The short decimal that rounds to the value at the value's own precision, a double's or more.

    So 0.1 + 0.2, which SymPy has already added, is refused, and so is 1.00000000000000000001.
    """
    short, bits = f"{float(value):.12g}", max(value._prec, 53)
    if sympy.Float(short, precision=bits) != sympy.Float(value, precision=bits):
        shown = sympy.Float(value, precision=bits + 8)  # with the digits that give it away
        raise ValueError(f"{shown!s:.60} looks rounded; write exact numbers with sympy.Rational")
    return sympy.Rational(short)


def is_zero(expression: sympy.Expr, *, states: int | None = None) -> bool:
    """Whether the expression is 0 wherever it is defined.

    With `states`, it is about a link of that many states: ξ = (1−α)/α and Ση = 1.
    Raises ZeroDivisionError if it is defined nowhere.
    """
    return not _factored(expression, states).number


def is_identity(left: sympy.Expr, right: sympy.Expr, *, states: int | None = None) -> bool:
    """Decide whether the SymPy expressions `left` and `right` are the same rational function.

    With `states`, they are about a link with that many channel states, so that ξ = (1−α)/α and
    Ση = 1 are used.

    Returns True if they are equal wherever both are defined. A part such as sin(x) counts as a
    variable of its own, so False is certain only for rational functions of plain symbols.
    """
    return is_zero(as_expression(left) - as_expression(right), states=states)


def normal_form(expression: sympy.Expr, *, states: int | None = None) -> sympy.Expr:
    """Bring a rational SymPy `expression` to lowest terms. `states` is as in `is_identity`.

    Returns the expression with its numerator and denominator factored. On large input that is much
    slower than `is_identity`.
    """
    whole = _factored(expression, states)
    parts = (_factor(x.as_expr()) ** e for x, e in whole.factors.items())
    return sympy.factor_terms(sympy.Mul(sympy.QQ.to_sympy(whole.number), *parts), clear=True)


def _factored(expression: sympy.Expr, states: int | None) -> Factored:
    expression = as_expression(expression)
    if states is not None:
        *others, last = etas(states)
        expression = as_expression(expression.xreplace({xi: XI, last: 1 - sum(others)}))
    return RationalFunctions(variables_in(expression))(expression)


def variables_in(*expressions: sympy.Expr) -> list[sympy.Expr]:
    """The parts that are neither rational numbers nor rational operations, in a fixed order."""
    seen, waiting = set(expressions), list(expressions)
    while waiting:
        node = waiting.pop()
        fresh = set(node.args) - seen if is_operation(node) else set()
        seen |= fresh
        waiting += fresh
    leaves = (node for node in seen if not is_operation(node) and not node.is_Rational)
    return sorted(leaves, key=sympy.default_sort_key)
