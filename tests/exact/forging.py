"""Ways to alter a certificate."""

import copy
import json
from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact import InputError, certify, exact_text

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("0123/inf-", max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


def forgeries(*strategies, examples):
    """`given`, as two tests: all the examples behind the marker `mutation`, and a fifth outside it.

    `examples` is the count under the quick profile. The long profile multiplies it.
    """
    whole = examples * settings().max_examples // settings.get_profile("quick").max_examples
    counts = [whole // 5, pytest.param(whole, marks=pytest.mark.mutation)]

    def decorate(holds):
        @pytest.mark.parametrize("count", counts, ids=["few", "all"])
        def test(count):
            settings(max_examples=count)(given(*strategies)(holds))()

        return test

    return decorate


def leaves(value, path=()):
    if path:
        yield path, value
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*path, key))


def alterations(value):
    yield from (None, "inf", "0", 0, True, [], {"state": 2, "probability": "1/2"})
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int):
        yield from (value + 1, value - 1, value + 7, float(value))
    elif isinstance(value, list):
        yield from (value[::-1], value[1:], value + value[:1])
    elif value in (kinds := ("optimal", "enclosure", "infeasible", "bound")):
        yield from (kind for kind in kinds if kind != value)
    elif value == "inf":
        yield from (3, "9")
    elif isinstance(value, str) and value[-1].isdigit():
        nudges = (F(1, 10**30), -F(1, 10**30), F(1, 7), -F(1, 7), F(value), -2 * F(value))
        yield from (exact_text(F(value) + nudge) for nudge in nudges)


def altered(claim, path, value):
    changed = target = copy.deepcopy(claim)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    return changed


def assert_damage_proves_no_falsehood(claim, data, is_true):
    path = data.draw(st.sampled_from([path for path, _ in leaves(claim)]))
    changed = altered(claim, path, data.draw(json_values))
    try:
        verdict = certify(json.dumps(changed))
    except InputError:
        return
    assert not verdict.valid or is_true(changed), (path, changed)
