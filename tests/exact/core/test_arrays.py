"""Arrays and tables, as users make them, mean what the plain list means."""

import math
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from exact import MDP, InputError, Link, Model, Policy, evaluate, lp, optimize, solve

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # np.matrix

GE, POWER = [[0.9, 0.1], [0.2, 0.8]], [[1, 3], [4, 12]]
NAMES = ["good", "bad"]
FORMS = [
    np.array,
    np.matrix,
    np.ma.array,
    sparse.csr_matrix,
    sparse.coo_array,
    pd.DataFrame,
    lambda x: np.array(x, "f4"),
    lambda x: pd.DataFrame(x, dtype="Float32"),
    lambda x: pd.DataFrame(x).iloc[::-1, ::-1],
    lambda x: [pd.Series(row).iloc[::-1] for row in x],
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_model_and_policy(form):
    error = [[0, 0.1], [0.2, 0.3]]
    assert Model(form(GE), form(GE), form(POWER), 5, form(error)) == Model(GE, GE, POWER, 5, error)
    assert Policy(form(GE), form(error)) == Policy(GE, error)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_same_mdp(form):
    # By hand: staying in state 1 costs 1/(1 − 1/2), and state 0 pays 2 to get there.
    stay, switch = np.eye(2), 1 - np.eye(2)
    per_move = [form([[5, 0], [0, 1]]), form([[0, 2], [7, 0]])]
    for costs in (form([[5, 2], [1, 7]]), per_move):
        mdp = MDP.from_arrays([form(stay), form(switch)], costs)
        assert optimize(mdp, minimize="cost", discount=0.5).values == {0: 3, 1: 2}


@pytest.mark.parametrize("form", FORMS[:-1])
@pytest.mark.parametrize("shape", [(1, 2), (2, 1)])
def test_a_single_row_or_column_is_a_vector(form, shape):
    eta, power = (form(np.reshape(x, shape)) for x in ([0.1, 0.9], [1, 2]))
    assert Link(0.5, eta, power) == Link(0.5, [0.1, 0.9], [1, 2])
    assert Model(eta, eta, [1, 2], 3) == Model([0.1, 0.9], [0.1, 0.9], [1, 2], 3)


def test_a_data_frame_is_read_by_its_values():
    assert solve(Model([0.5, 0.5], pd.DataFrame(GE), [1, 4], 10), 0.8).delay == F(161, 165)


def test_states_with_names_are_matched_by_name():
    channel = pd.DataFrame(GE, NAMES, NAMES)[["bad", "good"]]
    power = pd.DataFrame(POWER, NAMES, ["rate 1", "rate 2"]).iloc[::-1, ::-1]
    assert Model([0.5, 0.5], channel, power, 3) == Model([0.5, 0.5], GE, POWER, 3)
    eta, power = pd.Series({"good": 0.1, "bad": 0.9}), pd.Series({"bad": 2, "good": 1})
    assert Link(0.5, eta, power) == Link(0.5, [0.1, 0.9], [1, 2])
    values = [
        optimize(MDP.from_arrays([moves], costs), minimize="cost", discount=0.5).values
        for moves, costs in ((channel, power), (GE, [1, 2]))
    ]
    assert values[0] == values[1]


def test_a_frame_that_was_filtered_and_sorted_keeps_its_rows_together():
    frame = pd.DataFrame({"eta": [0.1, 0, 0.2, 0.7], "power": [3, 9, 1, 2]})
    frame = frame[frame.eta > 0].sort_values("power")
    assert Link(0.5, frame.eta, frame.power) == Link(0.5, [0.2, 0.7, 0.1], [1, 2, 3])
    with pytest.raises(InputError, match="labels 2, 3, 0"):
        Link(0.5, frame.eta, [3, 1, 2])


def test_a_shuffled_index_beside_a_list_counts_unless_it_may_be_left_over_from_sorting():
    frame = pd.DataFrame({"state": [1, 2], "eta": [0.75, 0.25]}).sort_values("eta")
    for eta in (frame.set_index("state").eta, pd.Series([1, 0, 0, 0]).value_counts(normalize=True)):
        assert Link(0.5, eta.iloc[::-1], [1, 2]) == Link(0.5, eta, [1, 2])
        assert Link(0.5, eta, [1, 2]).eta == (0.75, 0.25)
    with pytest.raises(InputError, match="labels 1, 0"):
        Link(0.5, frame.eta, [1, 2])


@pytest.mark.parametrize(
    ("batches", "arrivals"),
    [
        ([0] * 5 + [2] * 3 + [1] * 2, [0.5, 0.2, 0.3]),
        ([2.0, 2.0, 2.0, 0.0], [0.25, 0, 0.75]),
        ([1, 2, 2, 2], [0, 0.25, 0.75]),
        ([True, True, True, False], [0.25, 0.75]),
    ],
)
def test_the_index_of_arrivals_names_the_batch(batches, arrivals):
    for seen in (pd.Series(batches), pd.DataFrame(batches)):
        assert Model(seen.value_counts(normalize=True), [1], [1], 3) == Model(arrivals, [1], [1], 3)


def test_markov_arrivals_may_skip_a_batch():
    model = Model(pd.DataFrame(GE, [0, 2], [0, 2]), [1], [1], 3)
    assert model.arrivals[::2] == ((F(9, 10), 0, F(1, 10)), (F(1, 5), 0, F(4, 5)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"arrivals": pd.Series({"busy": 0.7, "idle": 0.3})}, "must be different batch sizes"),
        ({"channel": pd.DataFrame(GE, NAMES, ["good", "poor"])}, "Use the same labels"),
        ({"channel": np.ma.masked_less(GE, 0.15)}, "masked entries"),
        ({"power": pd.DataFrame(POWER, columns=[1, 3])}, "1, 2, … without a gap"),
        ({"power": pd.DataFrame(POWER, columns=["rate 2", "rate 4"])}, "without a gap"),
        ({"power": pd.DataFrame(POWER, columns=["rate 0", "rate 1"])}, "must hold 0"),
        ({"power": pd.DataFrame(POWER, columns=["power", "BLER"])}, "each must be for a rate"),
        ({"power": pd.DataFrame(POWER, columns=["state", "power"])}, "each must be for a rate"),
        ({"power": pd.DataFrame([[1, None], [4, 12]])}, "state 1 at rate 2 must be a number"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(changes, words):
    given = {"arrivals": [0.5, 0.5], "channel": GE, "power": POWER, "buffer": 3}
    with pytest.raises(InputError, match=words):
        Model(**given | changes)


def test_a_policy_by_queue_length_may_not_skip_one():
    with pytest.raises(InputError, match="0, 1, … without a gap"):
        Policy(pd.DataFrame(GE, [0, 5]), GE)


def test_a_series_stands_for_a_dict():
    mdp = MDP.from_arrays([np.eye(2), 1 - np.eye(2)], [[5, 2], [1, 7]])
    chances = pd.DataFrame([[1, 0], [0, 1]], index=[1, 0])
    for policy in (pd.Series({1: 0, 0: 1}), chances, np.array([1.0, 0.0])):
        assert evaluate(mdp, policy).mean(pd.Series({"cost": 2})) == 2
    assert optimize(mdp, minimize="cost", limits=pd.Series({"cost": 0.5})).status == "infeasible"
    row = lp.Constraint(pd.Series({"x": 3}), lower=1, upper=np.float32(math.inf))
    program = lp.Program(pd.Series({"x": 1}), {"row": row}, bounds={"x": np.array([0, 9])})
    assert lp.solve(program).objective == F(1, 3)


def test_a_list_as_a_policy_has_no_entry_for_a_negative_state():
    mdp = MDP(-1, lambda s: {a: [(1, s, {"c": a})] for a in (0, 1)})
    with pytest.raises(InputError, match="no entry for the state -1"):
        evaluate(mdp, [0, 1])


def test_a_policy_whose_states_have_names_is_not_read_by_position():
    eta, power = pd.Series({"good": 0.5, "bad": 0.5}), pd.Series({"good": 1, "bad": 2})
    with pytest.raises(InputError, match="only by position"):
        evaluate(Link(0.5, eta, power), pd.Series({"bad": 3, "good": 0}))
    with pytest.raises(InputError, match="only by position"):
        evaluate(Model([0.5, 0.5], eta, power, 1), pd.DataFrame([[0, 0], [0, 1]], ["bad", "good"]))
