"""Every digit that bounds print is right."""

from decimal import Decimal
from fractions import Fraction as F

from hypothesis import given
from hypothesis import strategies as st

from exact import Bounds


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
