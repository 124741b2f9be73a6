import math
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import sparse

from exact import MDP, InputError, evaluate, optimize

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
