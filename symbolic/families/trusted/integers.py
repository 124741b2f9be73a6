"""Stand-ins for integers, on which a user's plain Python runs for all sizes and levels at once."""

import math
import operator
from collections.abc import Callable
from numbers import Number
from typing import Any, NoReturn

from sympy import Expr, Integer, SympifyError, oo

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import (
    LEVEL,
    Decider,
    as_fact,
    at_least,
    implies,
    negation,
    plain_text,
)
from symbolic.inputs import number

MAX_LISTED = 32  # the largest value of a stand-in that is needed as a plain integer


class Run:
    """One run of the user's functions, with the `answers` that its comparisons got.

    Leaving the `with` block raises any refusal again, since the user's code may have caught it.
    """

    def __init__(self, path: Decider) -> None:
        self._path: Decider | None = path
        self._refusal: FormulaError | None = None
        self.answers: dict[Expr, bool] = {}

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, _: object, error: BaseException | None, traceback: object) -> None:
        self._path = None
        if self._refusal:
            raise self._refusal from None
        if isinstance(error, SympifyError | TypeError):
            # The text of a SympifyError would ask the stand-in for its value.
            cause = error if isinstance(error, TypeError) else "SymPy is given one"
            raise FormulaError(
                f"The model fails on stand-ins for its integers: {cause}. SymPy's functions and "
                "Fraction do not take a size or the level. Use Python's min, max, if and /."
            ) from error

    def refuse(self, error: FormulaError) -> NoReturn:
        self._refusal = self._refusal or error
        raise error

    def holds(self, fact: Expr) -> bool:
        if self._path is None:
            raise FormulaError("The model remembers a size or a level from an earlier call.")
        self.answers[fact] = self._path.holds(fact)
        return self.answers[fact]

    def at_least(self, left: Expr, right: Expr) -> bool:
        try:
            return at_least(self, left, right)
        except FormulaError as error:
            self.refuse(error)

    def value_of(self, expression: Expr, use: str) -> int:
        """The integer that the expression is. The run forks for each value that it can have."""
        low, high = -MAX_LISTED, MAX_LISTED
        if (
            as_fact(expression) is not None
            and self.at_least(Integer(high), expression)
            and self.at_least(expression, Integer(low))
        ):
            while low < high:
                middle = (low + high) // 2
                is_below = self.at_least(Integer(middle), expression)
                low, high = (low, middle) if is_below else (middle + 1, high)
            if self.at_least(expression, Integer(low)):
                return low
        return self.refuse(FormulaError(needs_listing(expression, use)))

    def has_capped(self, integer: Expr) -> bool:
        """Whether the comparisons so far, such as that of min(level, 2), bound it from above."""
        facts = tuple(fact if answer else negation(fact) for fact, answer in self.answers.items())
        return implies(facts, MAX_LISTED - integer)


def needs_listing(expression: Expr, use: str) -> str:
    return (
        f"The model uses {plain_text(expression)} {use}, which needs it to be an integer from "
        f"{-MAX_LISTED} to {MAX_LISTED} at all sizes. Cap it with `min`, or fix the sizes and use "
        "`mdp_chain`."
    )


def _operator(method: Callable[[Any, Expr], Any]) -> Callable[[Any, object], Any]:
    """Give a method its other operand as a SymPy expression, if that is a number of any kind."""

    def with_expression(self: "SymbolicInteger", other: object) -> Any:
        if isinstance(other, SymbolicInteger):
            return method(self, other.expression)
        if not isinstance(other, Number | Expr):
            return NotImplemented
        if other in (math.inf, -math.inf):  # a buffer without a limit
            return method(self, oo if other == math.inf else -oo)
        try:
            return method(self, number(other, "Beside a size or the level"))
        except FormulaError as error:
            self.run.refuse(error)

    return with_expression


def _arithmetic(operation: Callable[[Expr, Expr], Expr]) -> tuple[Any, Any]:
    """An operator and its reflection. The result is a stand-in too, never a bare expression."""

    def result(run: Run, left: Expr, right: Expr) -> Any:
        if operation in (operator.floordiv, operator.mod):
            left, right = (Integer(run.value_of(x, "with // or %")) for x in (left, right))
        if operation in (operator.truediv, operator.pow) and right.has(LEVEL):
            right = Integer(run.value_of(right, "as a divisor or an exponent"))
        is_quotient = operation is operator.truediv and as_fact(right) is not None
        if is_quotient and SymbolicInteger(right, run) == 0:
            raise ZeroDivisionError("division by zero")
        value = operation(left, right)
        return float(value) if value in (oo, -oo) else SymbolicInteger(value, run)

    return (
        _operator(lambda self, other: result(self.run, self.expression, other)),
        _operator(lambda self, other: result(self.run, other, self.expression)),
    )


class SymbolicInteger:
    """A size, a level, or what is computed from them. Each comparison asks the `run`.

    It has neither `_sympy_` nor `__float__`, so SymPy cannot take it in. There `n == 0` would be
    silently false.
    """

    def __init__(self, expression: Expr, run: Run) -> None:
        self.expression, self.run = expression, run

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv)
    __mod__, __rmod__ = _arithmetic(operator.mod)
    __pow__, __rpow__ = _arithmetic(operator.pow)

    __ge__ = _operator(lambda self, other: self.run.at_least(self.expression, other))
    __le__ = _operator(lambda self, other: self.run.at_least(other, self.expression))
    __lt__ = _operator(lambda self, other: not self.run.at_least(self.expression, other))
    __gt__ = _operator(lambda self, other: not self.run.at_least(other, self.expression))

    @_operator
    def __eq__(self, other: Expr) -> bool:
        return self.run.at_least(self.expression, other) and self.run.at_least(
            other, self.expression
        )

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pos__(self) -> "SymbolicInteger":
        return self

    def __deepcopy__(self, memo: object) -> "SymbolicInteger":
        return self  # the forks of a copied run would be lost

    def __neg__(self) -> "SymbolicInteger":
        return SymbolicInteger(-self.expression, self.run)

    def __abs__(self) -> "SymbolicInteger":
        return self if self >= 0 else -self

    def __index__(self) -> int:
        return self.run.value_of(self.expression, "as an index or a count, or in int() or math")

    def __hash__(self) -> int:
        return hash(self.run.value_of(self.expression, "as a key or a member of a set"))

    def __repr__(self) -> str:
        return str(self.run.value_of(self.expression, "as text"))
