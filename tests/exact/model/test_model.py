import math
import pickle
from fractions import Fraction as F

import numpy as np
import pytest

from exact import InputError, LimitError, Link, Model, RatePolicy
from exact.model.table import ModelTable
from tests.models import BURSTS, GE, HALF, MARKOV_ARRIVALS, B

GOOD = {"arrivals": B, "channel": GE, "power": [[1, 3], [4, 12]], "buffer": 3}
SWAP = [[0, 1], [1, 0]]


def test_numbers_are_read_exactly_from_any_form():
    model = Model(
        np.array([0.5, 0.3, 0.2]), np.array([[0.9, 0.1], [0.2, 0.8]]), ((1, "3"), [4.0, 12]), "3"
    )
    assert model == BURSTS == pickle.loads(pickle.dumps(model)) and hash(model) == hash(BURSTS)
    assert (model.states, model.rates, model.largest_batch, model.chain_states) == (2, 2, 2, 8)
    assert (model.markov_arrivals, model.markov_channel, model.notes) == (False, True, ())


def test_a_flat_table_is_one_rate_per_state_or_the_rates_of_one_state():
    assert Model(HALF, HALF, [1, 2], 1).power == ((1,), (2,))
    assert Model(HALF, [1], [1, 2], 1, [0, 0.5]).error == ((0, F(1, 2)),)


def test_sums_and_units_are_treated_as_for_a_link():
    model = Model(HALF, [1 / 3] * 3, [0, 10, "1W"], 1, unit="dBm")
    assert (model.channel, model.power, model.unit) == (
        (F(1, 3),) * 3,
        ((1,), (10,), (1000,)),
        "mW",
    )
    assert len(model.notes) == 1
    assert Model([1, 3], [[1, 1], [1, 4]], [1, 2], 1, normalize=True).channel[1] == (
        F(1, 5),
        F(4, 5),
    )


def test_a_link_converts():
    link = Link("2/5", HALF, [1, math.inf], 7, unit="W")
    assert Model.from_link(link) == Model(["3/5", "2/5"], HALF, [[1], ["inf"]], 7)
    assert Model.from_link(link).unit == "W"


def test_a_burst_may_skip_sizes():
    assert Model([[0.9, 0, 0.1], [1, 0, 0], [0.5, 0, 0.5]], [1], [1, 3], 2).markov_arrivals


def test_it_makes_room_if_it_can():
    model = Model([0.5, 0, 0, 0, 0.5], [1], [1, "inf", 5], 2)
    assert [model.allowed(x, 0) for x in range(7)] == [
        (0,),
        (0, 1),
        (0, 1),
        (1, 3),
        (3,),
        (3,),
        (3,),
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"channel": [[0.9, 0.1], [0.2, 0.7]]}, "row of channel for state 2 sums to 0.9"),
        ({"arrivals": [0.5, 0.4]}, "arrivals sums to 0.9"),
        ({"arrivals": [HALF, [0, 0]]}, "row of arrivals for batch 1 sums to 0"),
        ({"channel": [[1.5, -0.5], HALF]}, "channel from state 1 to state 2 must not be negative"),
        ({"arrivals": [0.5, "x"]}, "arrivals at batch 1 must be a number"),
        ({"channel": [HALF, [1]]}, "row of channel for state 2 has 1 values"),
        ({"channel": [HALF, 1]}, "row of channel for state 2 must be a list"),
        ({"channel": []}, "channel is empty"),
        ({"channel": "1/2,1/2"}, "channel must be a list"),
        ({"power": [[1, 3], [4]]}, "1 rates for state 2, but 2 for state 1. For a rate that"),
        ({"power": [[1, 3]]}, "power has 1 rows, but the channel has 2 states"),
        ({"power": [[], []]}, "power of state 1 is empty"),
        ({"power": [[1, 3], [4, -1]]}, "power of state 2 at rate 2 must not be negative"),
        ({"power": [[1, 3], [4, math.nan]]}, "power of state 2 at rate 2 must be a number"),
        ({"error": [[0, 0], [0, 2]]}, "error of state 2 at rate 2 must lie between 0 and 1"),
        ({"error": [0, 0]}, "error lists 1 rates and power lists 2"),
        ({"channel": [[1, 0], HALF]}, "reducible: it never gets from state 1 to state 2"),
        ({"channel": [HALF, [0, 1]]}, "reducible: it never gets from state 2 to state 1"),
        ({"arrivals": [[1, 0], [0, 1]]}, "arrivals is reducible"),
        ({"arrivals": SWAP, "channel": SWAP}, "joint chain is reducible"),
        ({"arrivals": [1, 0]}, "only batches of 0"),
        ({"arrivals": [[1, 0], [1, 0]]}, "only batches of 0"),
        ({"power": ["inf", "inf"]}, "No packet can ever be delivered"),
        ({"error": [[1, 1], [1, 1]]}, "No packet can ever be delivered"),
        ({"buffer": 0}, "buffer must be a whole number from 1"),
        ({"error": 2}, "error must lie between 0 and 1"),
    ],
)
def test_bad_input_names_its_cell(change, words):
    with pytest.raises(InputError, match=words):
        Model(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"buffer": 10**9}, "states between slots; the limit is 100000"),
        ({"arrivals": [F(1, 66)] * 66}, "up to batch 65; the limit is 64"),
        ({"power": [[1] * 65] * 2}, "65 rates; the limit is 64"),
        ({"channel": [F(1, 1025)] * 1025}, "up to state 1025; the limit is 1024"),
        (
            {"channel": [F(1, 500)] * 500, "power": [1] * 500, "buffer": 5000},
            "pairs of a situation",
        ),
        ({"channel": [[F(1, 80)] * 80] * 80, "power": [1] * 80, "buffer": 1000}, "combinations"),
        ({"channel": [[F(1, 80)] * 80] * 80, "power": [[1] * 40] * 80, "buffer": 100}, "band"),
        ({"power": [["1e-6000", 1], [1, 1]]}, "numbers in power pass the limit of 5000 digits"),
    ],
)
def test_a_model_past_a_size_names_the_limit(change, words):
    with pytest.raises(LimitError, match=words):
        ModelTable(Model(**GOOD | change))


def test_one_error_holds_for_every_state_and_rate():
    assert Model(**GOOD | {"error": 0.1}).error == ((F(1, 10),) * 2,) * 2


def test_a_short_table_goes_on_and_makes_room():
    policy = RatePolicy.from_rates(BURSTS, [[0, 1, 2], [0, {0: "1/4", 1: 0.75}]])
    mixed = {0: F(1, 4), 1: F(3, 4)}
    assert policy.rates == ((0, 1, 2, 2, 2, 2), (0, mixed, mixed, mixed, 1, 2))
    assert policy.sends(2, 2) == mixed and policy.thresholds is None
    assert list(policy.runs())[2] == (None, 1, 2, 5, 2)


def test_thresholds_and_tables_agree():
    policy = RatePolicy.from_thresholds(BURSTS, [[0, 0], [2, "inf"]])
    assert policy.rates == ((0, 1, 2, 2, 2, 2), (0, 0, 0, 1, 1, 2))
    assert policy.thresholds == ((0, 1), (2, 4))
    by_batch = RatePolicy.from_thresholds(MARKOV_ARRIVALS, [[0, 3], [0, 1]])
    assert by_batch.thresholds == (((0,), (3,)), ((0,), (1,)))
    assert [by_batch.sends(2, 2, batch) for batch in (0, 1)] == [{0: 1}, {1: 1}]


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ([[0, 2], [0]], "In state 1 with 1 waiting, the rate 2 is more than there is"),
        ([[0], [0, 0, 0, 3]], "In state 2 with 3 waiting, the rate 3 is not on offer"),
        ([[0], [0, 0, 0, 0, 0]], "with 4 waiting, the rate 0 leaves too little room"),
        ([[0], [0, {0: 0.5, 1: 0.4}]], "in state 2 with 1 waiting sum to 0.9"),
        ([[0], [0, 0.5]], "rate of state 2 with 1 waiting must be a whole number"),
        ([[0]], "1 rows, but the channel has 2"),
        ([[0], [0] * 7], "state 2 has 7 entries"),
        ([0, 1], "rates of state 1 must be a list"),
    ],
)
def test_a_bad_policy_names_its_cell(rates, words):
    with pytest.raises(InputError, match=words):
        RatePolicy.from_rates(BURSTS, rates)


def test_a_model_past_its_size_is_refused_before_a_cell_is_read():
    with pytest.raises(LimitError, match="combinations of a state"):
        Model([0.5, 0.5], [["unread"] * 1024] * 1024, [1] * 1024, 100)


def test_a_column_for_the_rate_0_is_refused_until_the_first_rate_is_stated():
    sources = [0.5, 0.3, 0.2], [[0.9, 0.1], [0.2, 0.8]]
    padded, numbered = [[0, 1, 3], [0, 4, 12]], [[0, 1, 3], [1, 4, 12]]
    for power in (padded, numbered):
        with pytest.raises(InputError, match="which rate comes first"):
            Model(*sources, power, 3)
    for error in (0.1, [[0, 0.1, 0.1]] * 2, [[0.1, 0.1]] * 2):
        clean = Model(*sources, [[1, 3], [4, 12]], 3, 0.1)
        assert Model(*sources, padded, 3, error, first_rate=0) == clean
    with pytest.raises(InputError, match="must start with 0"):
        Model(*sources, numbered, 3, first_rate=0)
    free = Model(*sources, padded, 3, first_rate=1)
    assert free.with_buffer(4).rates == 3
    assert eval(repr(free)) == free


def test_the_allowed_rates_count_states_from_1_as_a_policy_does():
    model = Model(["1/2", 0, "1/2"], ["1/2", "1/2"], [[1, 3], [2, "inf"]], buffer=2)
    assert [model.allowed_rates(2, state) for state in (1, 2)] == [[0, 1, 2], [0, 1]]
    assert [model.allowed_rates(4, state) for state in (1, 2)] == [[2], [1]]  # it must make room
    with pytest.raises(InputError, match="from 1 to 2"):
        model.allowed_rates(2, 0)
