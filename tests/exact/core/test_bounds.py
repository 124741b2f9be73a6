"""Every digit that bounds print is right."""

import math
import operator
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exact import Bounds, InputError, decimal_text, exact_text, rational
from exact.core.bounds import as_bounds


@given(st.integers(1, 10**12), st.integers(-20, 12), st.integers(0, 14), st.integers(1, 15))
def test_every_printed_digit_is_right(mantissa, exponent, closeness, digits):
    value = F(mantissa, 7) * F(10) ** exponent
    bounds = Bounds(value - value / 10**closeness, value + value / 10**closeness)
    for text in (bounds.decimal(digits), bounds.text(digits).replace("…", "")):
        if text.startswith("from"):
            _, lower, _, upper = text.split()
            assert F(lower) <= bounds.lower and bounds.upper <= F(upper)
        else:
            last_place = F(10) ** Decimal(text).as_tuple().exponent
            assert all(abs(F(text) - end) <= last_place / 2 for end in bounds)


@given(st.fractions(min_value=F(1, 1000), max_value=10**6), st.integers(1, 30))
def test_rounding_outwards_keeps_the_value_and_the_digits(value, digits):
    bounds = Bounds.around(value, value, digits)
    assert bounds.lower <= value <= bounds.upper and bounds.is_tight(digits)


def test_texts():
    assert Bounds(F("0.39999999"), F("0.40000001")).text(6, "W") == "0.400000… W"
    assert Bounds(F("542481"), F("542482")).text(5) == "5.4248…e+5"
    assert Bounds(F("0.1499"), F("0.1501")).text(1) == "0.15…"  # neither 0.1 nor 0.2 is sure
    assert Bounds(F(0), F(1, 10**1000)).text(5) == "from 0 to 1e-1000"
    assert Bounds(F(1, 2), F(1, 2)).text(5) == "0.5 (1/2)"


THIRD = Bounds(F("0.333"), F("0.334"))


@given(st.lists(st.fractions(-9, 9, max_denominator=9), min_size=6, max_size=6))
def test_arithmetic_on_bounds_holds_the_true_result(numbers):
    (a, x, b), (c, y, d) = sorted(numbers[:3]), sorted(numbers[3:])
    first, second = Bounds(a, b), Bounds(c, d)
    for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
        for left, right in ((first, second), (x, second), (first, y)):
            if operation is operator.truediv and 0 in as_bounds(right):
                with pytest.raises(ZeroDivisionError):
                    operation(left, right)
            else:
                assert operation(x, y) in operation(left, right)
    assert -x in -first and abs(x) in abs(first)


def test_bounds_are_read_as_a_number_is():
    assert (float(THIRD), round(THIRD, 2), f"{THIRD:.1f}") == (0.3335, F("0.33"), "0.3")
    assert 2 * THIRD == THIRD + THIRD == Bounds(F("0.666"), F("0.668"))
    assert decimal_text(THIRD, 6) == "0.33" and np.array([THIRD], float)[0] == 0.3335
    assert max(THIRD, F(1, 4)) is THIRD and math.inf > THIRD and THIRD != 1 and THIRD
    assert as_bounds(2) == 2 and hash(as_bounds(2)) == hash(2) and not as_bounds(0)


@pytest.mark.parametrize("compare", [operator.eq, operator.ne, operator.lt, operator.ge])
def test_a_comparison_that_bounds_cannot_decide_is_refused(compare):
    with pytest.raises(InputError, match="cannot tell"):
        compare(THIRD, F(1, 3))


def test_bounds_are_no_exact_input():
    for use in (rational, exact_text):
        with pytest.raises(InputError):
            use(THIRD)
