import copy
import math
import pickle
import sys
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exact import InputError, LimitError, decimal_text, exact_text, rational
from exact.core.numbers import count, extended, short_text, to_fraction


@pytest.mark.parametrize(
    "written",
    [
        *("1/4", " 1 / 4 ", "0.25", ".25", "+25e-2", "2.5E-1", "25%", "25 %", "0.5/2", "0.025e+1"),
        *(
            0.25,
            Decimal("0.25"),
            np.str_("1/4"),
            np.float32(0.25),
            np.float64(0.25),
            np.array(0.25),
        ),
    ],
)
def test_a_quarter_however_it_is_written(written):
    assert rational(written) == Fraction(1, 4)


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), np.float32(0.1)])
def test_a_float_means_the_decimal_that_it_prints_as(tenth):
    assert rational(tenth) == Fraction(1, 10)


@pytest.mark.parametrize("written", ["inf", "Inf", "Infinity", "∞", math.inf, np.inf])
def test_infinity_only_where_it_is_allowed(written):
    assert extended(written) == math.inf
    with pytest.raises(InputError, match="budget must be finite"):
        rational(written, "budget")


@pytest.mark.parametrize(
    "written",
    ["", ".", "nan", math.nan, "-inf", "1/0", "1/2/3", "0x10", "1_0", "٣", True, None, 1j],
)
def test_what_is_no_number_is_refused_by_name(written):
    with pytest.raises(InputError, match="alpha"):
        extended(written, "alpha")


@pytest.mark.parametrize("written", ["1e999999999", "1e-999999999", Decimal("1e999999999")])
def test_a_huge_exponent_is_refused(written):
    with pytest.raises(LimitError, match="exponent"):
        rational(written)


def test_counts():
    assert [count(x, "Q") for x in ("1e9", 100.0, np.int64(7), "inf")] == [10**9, 100, 7, math.inf]
    for bad in ("2.5", -1, 10**31):
        with pytest.raises(InputError, match="Q"):
            count(bad, "Q")


def test_long_numbers_come_back_without_touching_the_digit_limit():
    limit, long = sys.get_int_max_str_digits(), Fraction(9999, 10000) ** 10000
    text = exact_text(long)
    assert text.endswith("/1" + "0" * 40000)
    assert rational(text) == long
    assert short_text(long).startswith("about 0.36786104")  # e^(−1 − 1/20000 − …)
    assert sys.get_int_max_str_digits() == limit


@given(st.fractions(max_denominator=10**30), st.integers(-400, 400), st.integers(1, 20))
def test_decimals_are_rounded_as_the_decimal_module_divides(value, exponent, digits):
    value *= Fraction(10) ** exponent
    context = Context(prec=digits, rounding=ROUND_HALF_EVEN)
    assert Decimal(decimal_text(value, digits)) == context.divide(
        value.numerator, value.denominator
    )


@pytest.mark.parametrize("infinity", [math.inf, np.float32("inf"), Decimal("inf")])
def test_an_infinity_of_any_type_is_written_as_inf(infinity):
    assert exact_text(infinity) == decimal_text(infinity) == "inf"


def test_a_tie_goes_to_even_and_a_hair_above_goes_up():
    assert decimal_text(Fraction(125, 1000), 2) == "0.12"
    assert decimal_text(Fraction(125, 1000) + Fraction(1, 10**60), 2) == "0.13"


@settings(max_examples=2 * settings().max_examples)
@given(st.text("0123456789.eE+-/% infINF−_,", max_size=12) | st.text(max_size=6))
def test_any_text_is_a_number_or_a_clean_refusal(text):
    try:
        value = extended(text)
    except InputError:
        return
    assert extended(exact_text(value)) == value
    if not set(text) - set("0123456789.eE+-"):
        assert value == Fraction(text)


def test_a_long_result_prints_and_is_a_fraction_like_any_other():
    plain = Fraction(9999, 10000) ** 10000
    long = to_fraction(mpq(plain))
    assert rational(str(long)) == rational(f"{long}") == long == plain
    assert repr([long]) == f"[Fraction({str(long).replace('/', ', ')})]"
    assert (mpq(long), hash(long), float(long)) == (mpq(plain), hash(plain), float(plain))
    assert str(pickle.loads(pickle.dumps(long))) == str(copy.deepcopy(long)) == str(long)
    assert type(to_fraction(mpq(116, 65))) is Fraction
    with pytest.raises(ValueError, match="4300"):  # Python's own setting is left alone
        str(plain)
