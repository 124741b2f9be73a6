"""Evaluates steps and users' formulas, on exact numbers or on rational functions."""

from collections.abc import Callable, Iterable, Mapping
from math import prod
from typing import Any, Protocol

from sympy import QQ, Expr, Symbol

from symbolic.deriving.series import chi1
from symbolic.deriving.steps import Steps


class Arithmetic(Protocol):
    def number(self, value: Any) -> Any: ...
    def total(self, parts: Iterable[Any]) -> Any: ...
    def product(self, parts: Iterable[Any]) -> Any: ...
    def power(self, base: Any, exponent: int) -> Any: ...


class Numbers:
    def number(self, value: Any) -> Any:
        return QQ(int(value.numerator), int(value.denominator))

    def total(self, parts: Iterable[Any]) -> Any:
        return sum(parts)

    def product(self, parts: Iterable[Any]) -> Any:
        return prod(parts)

    def power(self, base: Any, exponent: int) -> Any:
        return base**exponent


class Evaluation:
    """Calling it evaluates an expression, or raises ZeroDivisionError.

    `given` has a value for each parameter. A threshold or level is in `indices` if it is a number;
    if not, it is in `given`, and `raised(base, symbol)` stands for base^symbol.
    """

    def __init__(
        self,
        steps: Steps,
        arithmetic: Arithmetic,
        given: Mapping[Symbol, Any],
        indices: Mapping[Symbol, int],
        raised: Callable[[Any, Symbol], Any] | None = None,
    ) -> None:
        self.steps, self.arithmetic, self.indices, self.raised = steps, arithmetic, indices, raised
        self.known = {**given, **{x: arithmetic.number(n) for x, n in indices.items()}}

    def __call__(self, node: Expr) -> Any:
        if node.is_Rational:
            return self.arithmetic.number(node)
        if node not in self.known:
            self.known[node] = self._worked_out(node)
        return self.known[node]

    def _worked_out(self, node: Expr) -> Any:
        if node.is_Symbol:
            step = self.steps[node]
            critical = step.critical is not None and self(chi1) == self.arithmetic.number(1)
            return self(step.critical if critical else step.value)
        if node.is_Pow:
            return self._power(self(node.base), node.exp)
        parts = [self(part) for part in node.args]
        return self.arithmetic.total(parts) if node.is_Add else self.arithmetic.product(parts)

    def _power(self, base: Any, exponent: Expr) -> Any:
        if exponent.is_Integer or self.raised is None:
            return self.arithmetic.power(base, int(exponent.subs(self.indices)))
        return self.arithmetic.product(
            self.arithmetic.power(base if x == 1 else self.raised(base, x), int(times))
            for x, times in exponent.as_coefficients_dict().items()
        )
