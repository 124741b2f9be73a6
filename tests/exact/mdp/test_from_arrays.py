import math
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import sparse

from exact import MDP, InputError, LimitError, certificate, evaluate, optimize
from exact.mdp.reading import Action

STAY, SWITCH = np.eye(2), 1 - np.eye(2)


def test_the_cost_of_a_move_that_cannot_happen_does_not_matter():
    costs = [np.where(SWITCH, 1, math.inf), np.where(STAY, 5, math.inf)]
    for switch in (SWITCH, SWITCH + STAY * (1 - 0.7 - 0.3)):
        assert optimize(MDP.from_arrays([switch, STAY], costs), minimize="cost").value == 1


def test_an_action_that_can_cost_inf_is_not_on_offer():
    costs = [np.where(SWITCH, math.inf, 0), np.full((2, 2), 5)]
    for barred in (np.full((2, 2), 0.5), np.zeros((2, 2))):
        assert optimize(MDP.from_arrays([barred, STAY], costs), minimize="cost").value == 5


def test_repeated_entries_of_a_sparse_matrix_add_up():
    moves = sparse.csr_array(([0.25, 0.25, 0.5, 1], [1, 1, 0, 0], [0, 3, 4]), shape=(2, 2))
    assert optimize(MDP.from_arrays([moves], [0, 1]), minimize="cost").value == F(1, 3)
    assert moves.nnz == 4


def test_thirds_in_single_precision_are_thirds():
    mdp = MDP.from_arrays(np.full((1, 3, 3), 1 / 3, "f4"), [0, 0, 1], start=2.0)
    assert optimize(mdp, minimize="cost").value == F(1, 3)


def test_results_list_the_states_in_the_order_of_the_arrays():
    mdp = MDP.from_arrays([STAY, SWITCH], [[3, 4], [1, 2]], start=1)
    best = optimize(mdp, minimize="cost", discount=0.9)
    assert list(best.values.values()) == [13, 10]
    assert list(best.policy) == list(best.action_values) == [0, 1]
    assert list(evaluate(mdp, [1, 1]).distribution) == [0, 1]


@pytest.mark.parametrize("start", [2, -1, 0.5, True])
def test_a_start_that_is_no_state_is_refused(start):
    with pytest.raises(InputError, match="start="):
        MDP.from_arrays([STAY], [0, 1], start=start)


def awkward_arrays(seed):
    """Rows of rounded fractions, decimals, residues and tiny numbers, now and then a bad one."""
    random = np.random.default_rng(seed)
    kind, states = random.choice(["f8", "f8", "f4", "f2"]), random.integers(1, 6)
    shape = (2, states, states)
    plain = random.random(shape) ** random.choice([1, 30])
    weights = np.where(random.random((2, states, 1)) < 0.5, random.integers(0, 9, shape), plain)
    weights[:, :, 0] += weights.sum(2) < 0.01
    moves = (weights / weights.sum(2, keepdims=True)).astype(kind)
    moves[moves == 0] = random.choice([0, 0, 1, -1], (moves == 0).sum()) * np.finfo("f8").eps
    costs = random.normal(size=shape) * 10.0 ** random.integers(-20, 20, shape)
    costs = np.where(random.random(shape) < 0.5, random.integers(-9, 9, shape) / 7, costs)
    costs[1][random.random((states, states)) < 0.1] = math.inf
    if seed % 5 == 0:
        (moves, costs)[seed % 2][0, -1, 0] = random.choice([math.nan, -0.25, 0.7])
    costs = [costs, costs[:, :, 0].T, costs[0, :, 0].astype("f4"), np.arange(states)][seed % 4]
    form = random.choice(["dense", "sparse", "lists"])
    if form == "sparse" and kind != "f2":
        return list(map(sparse.csr_array, moves)), costs
    return (moves.tolist(), costs.tolist()) if form == "lists" else (moves, costs)


def test_arrays_read_at_once_give_the_numbers_and_errors_of_reading_entry_by_entry():
    def table(mdp):
        try:
            return certificate(optimize(mdp, minimize="cost", discount=0.5))["table"]
        except InputError as error:
            return str(error)

    read_at_once = refused = 0
    for seed in range(150):
        mdp = MDP.from_arrays(*awkward_arrays(seed))
        by_entry = table(replace(mdp, choices=lambda state, mdp=mdp: mdp.choices(state)))
        assert table(mdp) == by_entry
        read_at_once += isinstance(mdp.choices.read(0)[0], Action)
        refused += isinstance(by_entry, str)
    assert read_at_once > 100 and 10 < refused < 50


def test_doubles_mean_the_decimals_that_they_print_as():
    costs = np.random.default_rng(1).normal(size=40) * 10.0 ** np.arange(-300, 300, 15)
    mdp = MDP.from_arrays([np.eye(40)], costs)
    values = optimize(mdp, minimize="cost", discount=0).values
    assert list(values.values()) == [F(repr(x)) for x in costs.tolist()]


def test_the_row_of_an_action_that_is_not_on_offer_may_hold_anything():
    mdp = MDP.from_arrays([np.full((2, 2), math.nan), SWITCH], [[math.inf, 1], [math.inf, 2]])
    assert optimize(mdp, minimize="cost").value == F(3, 2)


def test_later_changes_to_the_arrays_do_not_change_the_mdp():
    moves, costs = np.array([SWITCH]), np.array([1.0, 2.0])
    mdp = MDP.from_arrays(moves, costs)
    moves[0], costs[:] = STAY, 9
    assert optimize(mdp, minimize="cost").value == F(3, 2)


@pytest.mark.parametrize(("states", "words"), [(90_000, "shape"), (10**6, "1000000 states")])
def test_arrays_that_are_too_large_are_refused_before_they_are_read(states, words):
    with pytest.raises(LimitError, match=words):
        MDP.from_arrays(np.broadcast_to(1 / states, (2, states, states)), np.zeros(states))


def test_the_work_of_an_exact_answer_counts_the_entries_of_dense_rows(monkeypatch):
    monkeypatch.setattr("exact.mdp.solver.solver.BENEFIT_OF_DOUBT", 1)
    moves = np.full((1, 200, 200), 1e-300) + np.roll(np.eye(200), 1, axis=1)
    with pytest.raises(LimitError, match=r"times the work.*digits=15"):
        optimize(MDP.from_arrays(moves, np.arange(200)), minimize="cost")


@pytest.mark.parametrize(
    ("policy", "options"),
    [([0, 0, 0], {}), ([0, 0, 0], {"discount": 1}), ([[0, 0, 0]] * 2, {"horizon": 2})],
)
def test_a_policy_with_more_entries_than_states_is_refused(policy, options):
    mdp = MDP.from_arrays([[[0, 1], [0, 1]]], [1, 0])
    with pytest.raises(InputError, match="has 3 entries, but the arrays have 2 states"):
        evaluate(mdp, policy, **options)
