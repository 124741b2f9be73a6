"""Reads a caller's numbers, lists, arrays and tables, where the entries may be expressions."""

import re
from fractions import Fraction
from typing import Any

from sympy import Expr, cacheit

from symbolic.algebra.rational import as_expression
from symbolic.errors import FormulaError, quoted

_NUMBER = re.compile(r"[-+]?(\d+/\d+|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?)")


def number(value: object, place: str) -> Expr:
    """A number or an expression. Text is read only if it is a decimal or a fraction."""
    try:
        return _exact(value)
    except (ValueError, ZeroDivisionError) as error:
        raise FormulaError(f"{place}: {error}.") from None
    except TypeError:
        raise FormulaError(f"{place}: {quoted(value)} is not a number.") from None


@cacheit  # type: ignore[untyped-decorator]
def _exact(value: Any) -> Expr:
    if isinstance(value, bool) or (isinstance(value, str) and _NUMBER.fullmatch(value.strip())):
        value = Fraction(value)  # True counts as 1, so that an amount can be a condition
    if not isinstance(exact := as_expression(value), Expr):
        raise TypeError
    return exact


def as_lists(values: Any, name: str) -> Any:
    """Any array, matrix or table as nested lists. Anything else is returned as it is."""
    if hasattr(values, "axes"):  # pandas, whose labels may mean another order than that shown
        if any(list(labels) != list(range(len(labels))) for labels in values.axes):
            raise FormulaError(
                f"{name} has labels other than 0, 1, 2, … in that order. Put its entries in the "
                "order that you mean, and pass its `.to_numpy()`."
            )
        values = values.to_numpy()
    if hasattr(values, "toarray"):
        values = values.toarray()
    if hasattr(values, "dtype") and values.dtype.kind == "f" and values.dtype.itemsize < 8:
        values = values.astype(str).astype(float)  # a short float means the decimal that it shows
    if hasattr(values, "tolist"):
        values = values.tolist()
    return [as_lists(x, name) for x in values] if isinstance(values, list | tuple) else values
