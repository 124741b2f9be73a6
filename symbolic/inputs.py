"""Reads a caller's numbers, lists, arrays and tables, where the entries may be expressions."""

import math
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
    if not isinstance(exact := as_expression(_meant(value)), Expr):
        raise TypeError
    return exact


def _meant(value: Any) -> Any:
    """Read a float as a simple fraction that is within rounding of it, or else as it prints.

    This is the first rule of `exact.core.floats`, which this package may not import.
    """
    is_numpy = getattr(getattr(value, "dtype", None), "kind", None) == "f" and not value.ndim
    if not (is_numpy or isinstance(value, float)) or not math.isfinite(x := float(value)):
        return value
    bits, largest = {2: (10, 1000), 4: (23, 100)}.get(getattr(value, "itemsize", 8), (52, 1000))
    nearest, reach = Fraction(x).limit_denominator(largest), math.ulp(x) * 2 ** (53 - bits)
    is_simple = nearest and abs(float(nearest) - x) <= reach and 2 * reach * largest**2 < 1
    return nearest if is_simple else float(str(value))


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
        # `tolist` would make doubles of these, with digits that were never meant.
        values = list(getattr(values, "A", values)) if values.ndim else _meant(values[()])
    if hasattr(values, "tolist"):
        values = values.tolist()
    return [as_lists(x, name) for x in values] if isinstance(values, list | tuple) else values
