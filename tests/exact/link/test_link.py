import math
from fractions import Fraction

import numpy as np
import pytest

from exact import InputError, Link

GOOD = {"alpha": "1/2", "eta": [0.5, 0.5], "power": [1, 2], "buffer": 3}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 1}, "alpha must lie strictly between 0 and 1, but is 1"),
        ({"alpha": 0}, "but is 0"),
        ({"alpha": math.nan}, "'nan'"),
        ({"eta": [0.5, 0.5001]}, "sums to 1.0001.*normalize=True"),
        ({"eta": [0, 0]}, "sums to 0"),
        ({"eta": [1.5, -0.5]}, "eta of state 2 must not be negative, but is -0.5"),
        ({"eta": [1]}, "eta has 1 values and power has 2"),
        ({"eta": "11"}, "must be a list"),
        ({"eta": {0.25, 0.75}}, "must be a list"),
        ({"eta": [], "power": []}, "empty"),
        ({"power": [1, -2]}, "power of state 2 must not be negative, but is -2"),
        ({"power": [1, "1e5000"]}, "1000 digits"),
        ({"eta": [1] + [0] * 2000}, "limit is 1024"),
        ({"buffer": 0}, "buffer must be a whole number from 1"),
        ({"buffer": 2.5}, "but is 2.5"),
    ],
)
def test_bad_links_name_the_value(change, message):
    with pytest.raises(InputError, match=message):
        Link(**GOOD | change)


def test_float_noise_is_rescaled_without_a_note():
    link = Link(0.5, [1 / 3] * 3, np.array([1.0, 2.0, np.inf]))
    assert link.eta == (Fraction(1, 3),) * 3
    assert link.notes == ()
    assert "rescaled" in Link(0.5, [1, 1], [1, 2], normalize=True).notes[0]
    assert link == Link("1/2", ["1/3"] * 3, [1, 2, "inf"], "inf")


def test_normalize_takes_counts():
    assert Link(0.5, [1, 3], [1, 2], normalize=True).eta == (Fraction(1, 4), Fraction(3, 4))


def test_an_absent_state_reports_its_cheaper_neighbour():
    link = Link(0.5, [0, 0.5, 0, 0.5, 0], [7, 5, 0, 1, "inf"])
    assert link.order == (3, 1)
    assert link.in_user_order([0, 9]) == (9, 9, 0, 0, math.inf)
