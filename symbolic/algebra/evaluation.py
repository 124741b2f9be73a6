"""Evaluates a formula with sums and indices at a given size, on exact numbers or on symbols.

An empty sum is 0 and an empty product is 1, where SymPy would read a reversed range as an inverse.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cache, partial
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


class Values:
    """A meaning for each symbol (a value) and each indexed name (a function of integers).

    `one` fixes the arithmetic: SymPy's 1 gives formulas, and a rational 1 gives numbers.
    """

    def __init__(self, meanings: Mapping[Any, Any], *, one: Any = sympy.S.One) -> None:
        self.meanings, self.one = dict(meanings), one
        self._definitions: tuple[Expr, ...] = ()
        self._defined: dict[Any, Callable[..., Any]] = {}

    def __call__(self, formula: Expr, indices: _Indices | None = None) -> Any:
        return self._value(sympy.sympify(formula, strict=True), indices or {})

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

    def _value(self, node: Expr, where: _Indices) -> Any:
        if node.is_Symbol:
            return where[node] if node in where else self.constant(node)
        if node.is_Atom:
            return self._literal(node)
        if isinstance(node, sympy.Sum | sympy.Product):
            return self._loop(node, node.limits, where)
        if isinstance(node, sympy.And | sympy.Or):
            return self._connective(node, where)
        if isinstance(node, sympy.Implies):
            return not self._value(node.args[0], where) or self._value(node.args[1], where)
        if isinstance(node, sympy.Piecewise):
            for value, condition in node.args:
                if self._value(condition, where):
                    return self._value(value, where)
            raise ArithmeticError("no case applies")
        parts = [self._value(part, where) for part in node.args]
        if isinstance(node, AppliedUndef):
            return (self._defined.get(node.func) or self.meanings[node.func])(*parts)
        if node.is_Pow:
            return _power(self.one * parts[0], parts[1])
        if type(node) not in _EAGER:
            raise TypeError(f"cannot evaluate {type(node).__name__} exactly")
        return _EAGER[type(node)](*parts)

    def _literal(self, node: Expr) -> Any:
        if node.is_Rational:
            return node.p if node.is_Integer else self.one * node.p / node.q
        if node.is_Boolean:
            return bool(node)
        if node in (sympy.zoo, sympy.nan):
            raise ZeroDivisionError("SymPy has already divided by zero")
        raise TypeError(f"cannot evaluate {node} exactly")

    def _loop(self, node: Expr, limits: Sequence[Any], where: _Indices) -> Any:
        if not limits:
            return self._value(node.function, where)
        *inner, (index, low, high) = limits
        return self.over_range(
            sum if isinstance(node, sympy.Sum) else prod,
            lambda value: self._loop(node, inner, {**where, index: value}),
            self._value(low, where),
            self._value(high, where),
        )

    def _connective(self, node: Expr, where: _Indices) -> bool:
        """One false part decides "and", and one true part "or", even if another is undefined."""
        decisive, undefined = isinstance(node, sympy.Or), None
        for part in node.args:
            try:
                if bool(self._value(part, where)) is decisive:
                    return decisive
            except UNDEFINED as error:
                undefined = error
        if undefined:
            raise undefined
        return not decisive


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


def _power(base: Any, exponent: Any) -> Any:
    if exponent != int(exponent):
        raise TypeError(f"cannot raise to the power {exponent} exactly")
    if exponent < 0 and base == 0:
        raise ZeroDivisionError("a denominator is zero")
    return base ** int(exponent)
