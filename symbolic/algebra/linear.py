"""Linear equations, first-order recurrences and geometric series, solved by SymPy.

An equation is given as an expression that must vanish. One that is not linear in its unknowns
raises ValueError. Results keep their coefficients as they are, so that they read as on paper.
"""

from functools import cache

from sympy import Add, Dummy, Expr, Piecewise, Product, Symbol, factor, factor_terms, summation
from sympy.solvers.solveset import linear_coeffs, linear_eq_to_matrix


def solve_for(unknown: Expr, equation: Expr, *, collecting: tuple[Expr, ...] = ()) -> Expr:
    """The unknown as one fraction, whose numerator has a term for each of `collecting`."""
    slope, *rest = linear_coeffs(equation, unknown, *collecting)
    if slope == 0:
        raise ValueError(f"the equation does not determine {unknown}")
    terms = (-coefficient * x for coefficient, x in zip(rest, (*collecting, 1), strict=True))
    return Add(*terms) / factor_terms(slope)


def solve_system(unknowns: list[Expr], equations: list[Expr]) -> list[Expr]:
    """The unknowns by Cramer's rule, factored."""
    matrix, constants = linear_eq_to_matrix(equations, unknowns)
    return [factor(x) for x in matrix.adjugate() * constants / matrix.det()]


def solve_recurrence(
    ratio: Expr, index: Symbol, start: Expr, first: Expr, *, dummy: Symbol
) -> Expr:
    """The x with x(index + 1) = ratio·x(index) from x(start) = first on, and 0 before that."""
    solution = first * Product(ratio.xreplace({index: dummy}), (dummy, start, index - 1))
    return solution if start == 0 else Piecewise((0, index < start), (solution, True))


_RATIO, _COUNT, _INDEX = Dummy("ratio"), Dummy("count", integer=True), Dummy("j", integer=True)


def geometric_sum(degree: int, ratio: Expr, count: Expr) -> Expr:
    """Σ j^degree·ratio^j over 0 ≤ j < count.

    A ratio that is a symbol stands for any number but 1, or for one below 1 if `count` is infinite.
    """
    if ratio == 1:
        return factor(summation(_INDEX**degree, (_INDEX, 0, _COUNT - 1))).xreplace({_COUNT: count})
    numerator = _geometric_numerator(degree)
    if count.is_infinite:
        numerator = numerator.as_independent(_COUNT)[0]  # every other term tends to 0
    return (numerator / (1 - _RATIO) ** (degree + 1)).xreplace({_RATIO: ratio, _COUNT: count})


@cache
def _geometric_numerator(degree: int) -> Expr:
    if degree == 0:
        by_cases = summation(_RATIO**_INDEX, (_INDEX, 0, _COUNT - 1))
        return by_cases.args[-1].expr * (1 - _RATIO)
    # Differentiating by the ratio brings down a factor j.
    total = _RATIO * geometric_sum(degree - 1, _RATIO, _COUNT).diff(_RATIO)
    return (total * (1 - _RATIO) ** (degree + 1)).cancel().expand().powsimp()
