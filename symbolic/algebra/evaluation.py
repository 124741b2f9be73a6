"""Evaluates a formula with sums and indices at a given size, on exact numbers or on symbols.

An empty sum is 0 and an empty product is 1, where SymPy would read a reversed range as an inverse.
"""

import operator
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache, lru_cache, partial
from math import ceil, floor, prod
from typing import Any, Self

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symbolic.paper.notation import Iverson

# A zero denominator, or an index that the model does not have.
UNDEFINED = (ArithmeticError, LookupError)

Join = Callable[..., Any]  # `sum` or `prod`

_Indices = Mapping[Symbol, Any]
_Code = Callable[["Values", _Indices], Any]


class Values:
    """A meaning for each symbol (a value) and each indexed name (a function of integers).

    `one` fixes the arithmetic: SymPy's 1 gives formulas, and a rational 1 gives numbers.
    """

    def __init__(self, meanings: Mapping[Any, Any], *, one: Any = sympy.S.One) -> None:
        self.meanings, self.one = dict(meanings), one
        self._definitions: tuple[Expr, ...] = ()
        self._defined: dict[Any, Callable[..., Any]] = {}

    def __call__(self, formula: Expr, indices: _Indices | None = None) -> Any:
        return _compiled(sympy.sympify(formula, strict=True))(self, indices or {})

    def defining(self, *definitions: Expr) -> Self:
        """These values and more: each definition is `Eq(name(indices), formula)`."""
        wider = copy(self)
        wider.meanings, wider._defined = dict(self.meanings), {}
        wider._definitions = self._definitions + definitions
        for left, right in (definition.args for definition in wider._definitions):
            name = left if left.is_Symbol else left.func
            wider._defined[name] = cache(partial(wider._apply, right, left.args))
        return wider

    def over_range(self, join: Join, term: Callable[[Any], Any], low: Any, high: Any) -> Any:
        """The sum or the product of the terms from low to high."""
        return join(map(term, range(int(low), int(high) + 1)))

    def _apply(self, formula: Expr, indices: tuple[Symbol, ...], *arguments: int) -> Any:
        return self(formula, dict(zip(indices, arguments, strict=True)))

    def constant(self, name: Symbol) -> Any:
        """The value of a symbol that is no index."""
        return self._defined[name]() if name in self._defined else self.meanings[name]

    def _function(self, name: Any) -> Any:
        return self._defined.get(name) or self.meanings[name]


_EAGER: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: prod(factors),
    sympy.Min: min,
    sympy.Max: max,
    sympy.Abs: abs,
    sympy.floor: floor,
    sympy.ceiling: ceil,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Le: operator.le,
    sympy.Lt: operator.lt,
    sympy.Ge: operator.ge,
    sympy.Gt: operator.gt,
    sympy.Not: operator.not_,
    sympy.Equivalent: lambda *sides: len(set(map(bool, sides))) == 1,
    sympy.ITE: lambda condition, then, otherwise: then if condition else otherwise,
    Iverson: lambda condition: int(bool(condition)),
}


@lru_cache(maxsize=16384)
def _compiled(node: Expr) -> _Code:
    if node.is_Atom:
        return _atom(node)
    if isinstance(node, sympy.Sum | sympy.Product):
        return _loop(node)
    if isinstance(node, sympy.Piecewise):
        return _cases(node)
    parts = [_compiled(argument) for argument in node.args]
    if isinstance(node, AppliedUndef):
        return lambda at, where: at._function(node.func)(*[part(at, where) for part in parts])
    if node.is_Pow:
        return lambda at, where: _power(at.one * parts[0](at, where), parts[1](at, where))
    if isinstance(node, sympy.Implies):
        return lambda at, where: not parts[0](at, where) or parts[1](at, where)
    if isinstance(node, sympy.And | sympy.Or):
        return partial(_connective, isinstance(node, sympy.Or), parts)
    if type(node) not in _EAGER:
        raise TypeError(f"cannot evaluate {type(node).__name__} exactly")
    operation = _EAGER[type(node)]
    return lambda at, where: operation(*[part(at, where) for part in parts])


def _atom(node: Expr) -> _Code:
    if node.is_Symbol:
        return lambda at, where: where[node] if node in where else at.constant(node)
    if node.is_Rational and not node.is_Integer:
        return lambda at, where: at.one * node.p / node.q
    if node in (sympy.zoo, sympy.nan):  # SymPy has already divided by zero
        return lambda at, where: _power(0, -1)
    if not (node.is_Integer or node.is_Boolean):
        raise TypeError(f"cannot evaluate {node} exactly")
    value = int(node) if node.is_Integer else bool(node)
    return lambda at, where: value


def _connective(decisive: bool, parts: list[_Code], at: Values, where: _Indices) -> bool:
    """One false part decides "and", and one true part "or", even if another part is undefined."""
    undefined = None
    for part in parts:
        try:
            if bool(part(at, where)) is decisive:
                return decisive
        except UNDEFINED as error:
            undefined = error
    if undefined:
        raise undefined
    return not decisive


def _power(base: Any, exponent: Any) -> Any:
    if exponent != int(exponent):
        raise TypeError(f"cannot raise to the power {exponent} exactly")
    if exponent < 0 and base == 0:
        raise ZeroDivisionError("a denominator is zero")
    return base ** int(exponent)


def _loop(node: Expr) -> _Code:
    *inner, (index, low, high) = node.limits
    body = _compiled(node.func(node.function, *inner) if inner else node.function)
    first, last = _compiled(low), _compiled(high)
    join: Join = sum if isinstance(node, sympy.Sum) else prod

    def run(at: Values, where: _Indices) -> Any:
        return at.over_range(
            join, lambda value: body(at, {**where, index: value}), first(at, where), last(at, where)
        )

    return run


def _cases(node: Expr) -> _Code:
    cases = [(_compiled(value), _compiled(condition)) for value, condition in node.args]

    def run(at: Values, where: _Indices) -> Any:
        for value, condition in cases:
            if condition(at, where):
                return value(at, where)
        raise ArithmeticError("no case applies")

    return run
