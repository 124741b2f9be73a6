"""What a rounded float means. Text and fractions are exact, and none of these rules touches them.

1. A float within two units in the last place of a simple fraction means that fraction. Any other
   means the decimal that it prints as.
2. A probability that is only what a subtraction left over, such as 1 - 0.7 - 0.3, means 0.
3. Probabilities may miss a sum of 1 by the rounding of their type.

The first two rules depend on the value and its type alone, so an array needs them only once for
each distinct value. The third depends only on the types in a row.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

from gmpy2 import mpq


class Precision(NamedTuple):
    """The constants of the rules, for one type of float."""

    bits: int  # after the binary point
    largest_denominator: int  # of a simple fraction
    sum_tolerance: Fraction


DOUBLE = Precision(52, 1000, Fraction(1, 10**12))
SINGLE = Precision(23, 100, Fraction(1, 10**5))
HALF = Precision(10, 1, Fraction(1, 200))


def precision_of(value: object) -> Precision | None:
    """The precision of a Python or NumPy float, or None for any other value."""
    if isinstance(value, float):
        return DOUBLE
    dtype: Any = getattr(value, "dtype", None)
    if getattr(dtype, "kind", None) != "f" or not isinstance(value, Real):
        return None
    return {2: HALF, 4: SINGLE}.get(dtype.itemsize, DOUBLE)


def exact_value(value: Any) -> mpq:
    """Rule 1: what a finite float means."""
    return mpq(simple_fraction(value) or printed(value))


def printed(value: Any) -> str:
    """The shortest decimal that rounds to this float."""
    return float.__repr__(value) if isinstance(value, float) else str(value)


def simple_fraction(value: Any) -> Fraction | None:
    """The simple fraction that a float means, or None if it is near none."""
    precision = precision_of(value)
    if precision is None or precision is HALF or not math.isfinite(x := float(value)):
        return None
    reach = 2 * math.ulp(x) * 2 ** (DOUBLE.bits - precision.bits)
    if 2 * reach * precision.largest_denominator**2 >= 1:
        return None  # so large a float can be near several simple fractions
    # A quick test first. Euclid's remainders, which `%` gives exactly, are |b·x − a| for the best
    # fractions a/b. They stay above 1/(2b) until that of a/b, which is tiny if x is near it.
    divisor, remainder = 1.0, abs(x) % 1
    while 2 * precision.largest_denominator * remainder >= 1:
        divisor, remainder = remainder, divisor % remainder
    if remainder > 2 * precision.largest_denominator * reach:
        return None
    nearest = Fraction.from_float(x).limit_denominator(precision.largest_denominator)
    return nearest if nearest and abs(float(nearest) - x) <= reach else None


def is_residue(value: Any) -> bool:
    """Rule 2: whether a probability is the rounding error of a subtraction from 1.

    Such an error is about as large as the last place of 1, and has few significant bits. A small
    probability that is meant, such as 1e-16, fills all its bits. A negative one is never meant.
    """
    precision = precision_of(value)
    return precision is not None and precision is not HALF and _left_over(float(value), precision)


def _left_over(x: Any, precision: Precision) -> Any:
    """Rule 2 for a double, or for each in an array."""
    units = x * 2.0**precision.bits  # in the last place of 1
    has_few_bits = units * 2 ** (precision.bits // 2) % 1 == 0
    return (units > -16) & (units < 0) | (units >= 2**-12) & (units < 4) & has_few_bits


def exact_values(values: Any, *, as_probabilities: bool) -> list[mpq]:
    """Rule 1 for a NumPy vector of finite floats, and also rule 2 if they are probabilities."""
    # Python's own floats print quicker than NumPy's.
    texts = map(repr, values.tolist()) if values.dtype == float else map(printed, values)
    numbers = list(map(mpq, texts))
    for k in (~are_plain(values)).nonzero()[0]:
        numbers[k] = (
            mpq(0) if as_probabilities and is_residue(values[k]) else exact_value(values[k])
        )
    return numbers


def are_plain(values: Any) -> Any:
    """Which finite floats of a NumPy vector are surely left as they print by rules 1 and 2.

    This is the quick test of `simple_fraction`, for all of them at once.
    """
    import numpy as np

    precision = precision_of(values.dtype.type(0))
    assert precision, "the values are floats"
    sizes, limit = abs(values.astype(float)), 2 * precision.largest_denominator
    divisors, remainders = np.ones(len(sizes)), np.fmod(sizes, 1)
    left = np.arange(len(sizes))
    while (left := left[limit * remainders[left] >= 1]).size:
        divisors[left], remainders[left] = remainders[left], divisors[left] % remainders[left]
    reach = sizes * 2.0 ** (1 - precision.bits)  # two units in the last place, or a little more
    return (remainders / limit > reach) & ~_left_over(values.astype(float).clip(-1, 1), precision)


def sum_tolerance(values: Iterable[object], least: Fraction = Fraction(0)) -> Fraction:
    """Rule 3: by how much these probabilities may miss a sum of 1, and at least by `least`."""
    precisions = filter(None, map(precision_of, values))
    return max([least, *(precision.sum_tolerance for precision in precisions)])
