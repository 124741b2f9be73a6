import pytest

from exact import MDP, Model, evaluate, simulate
from tests.models import LUCKY_PHASE


def test_the_interval_covers_both_traps_of_an_mdp():
    def choices(state):
        if state == "start":
            return {"go": [(0.5, 0, {}), (0.5, 10, {})]}
        return {"stay": [(1, state, {"cost": state})]}

    runs = [simulate(MDP("start", choices), {}, slots=1000, seed=seed) for seed in range(20)]
    assert sum(x.mean("cost").low < 5 < x.mean("cost").high for x in runs) >= 17
    assert all(x.slots == 1000 and x.mean("cost").high - x.mean("cost").low < 5 for x in runs)


def test_the_interval_covers_both_traps_of_a_model():
    def in_pairs(waiting, state):
        return 2 * (waiting == 2)

    power = simulate(LUCKY_PHASE, in_pairs, slots=4800).power
    assert 1 < power.low < evaluate(LUCKY_PHASE, in_pairs).power == 2 < power.high < 3


@pytest.mark.parametrize("seed", [3.0, "3"])
def test_a_seed_is_a_whole_number_in_any_form(seed):
    model = Model([0.5, 0.5], [1], [1], 2)
    assert simulate(model, [[0, 1]], slots=1000, seed=seed) == simulate(
        model, [[0, 1]], slots=1000, seed=3
    )
