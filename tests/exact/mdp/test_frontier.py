from fractions import Fraction as F
from itertools import pairwise

import pytest

from exact import MDP, InputError, evaluate, frontier
from tests.exact.mdp.brute_force import (
    best_mixture,
    deterministic_policies,
    long_run_means,
    trapping_mdp,
)
from tests.exact.mdp.test_totals import FROZEN_LAKE
from tests.generators import PAPER


@pytest.mark.parametrize("goal", ["a", "a/t"])
def test_the_vertices_are_those_of_all_mixtures_of_deterministic_policies(goal):
    edges = 0
    for seed in range(20):
        mdp = trapping_mdp(seed, 4)
        columns = [long_run_means(mdp, policy) for policy in deterministic_policies(mdp)]
        vertices = list(frontier(mdp, minimize=goal, against="b"))
        assert vertices[0].value == best_mixture(columns, goal, {})
        assert vertices[-1].mean("b") == best_mixture(columns, "b", {})
        for vertex in vertices:
            run = evaluate(mdp, vertex)
            assert (
                run.mean(goal) == vertex.value == best_mixture(columns, goal, {"b": run.mean("b")})
            )
        for high, low in pairwise(vertices if goal == "a" else ()):
            width = high.mean("b") - low.mean("b")
            assert high.price < low.price == (low.value - high.value) / width
            middle = best_mixture(columns, goal, {"b": low.mean("b") + width / 2})
            assert middle == (low.value + high.value) / 2
        edges += len(vertices) - 1
    assert edges >= 8


def test_the_prices_of_a_sensor_are_its_whittle_indices():
    """With a chance p of success, the index of the age n is n(np − p + 2)/2."""

    def choices(age):
        older, sent = min(age + 1, 60), {"age": age, "sent": 1}
        return {"wait": [(1, older, {"age": age})], "send": [(0.75, 1, sent), (0.25, older, sent)]}

    vertices, _ = frontier(MDP(1, choices), minimize="age", against="sent").first(5)
    for n, vertex in enumerate(vertices):
        assert vertex.price == pytest.approx(n * (0.75 * n - 0.75 + 2) / 2, rel=1e-12)
        assert [age for age in range(1, 60) if "wait" in vertex.policy[age]] == [*range(1, n + 1)]


def test_a_link_has_the_same_frontier_as_an_mdp():
    link = PAPER.with_buffer(6)
    own = frontier(link.as_mdp(), minimize="queue/delivered", against="power").to_pandas()
    assert (own.to_numpy() == frontier(link).to_pandas().to_numpy()[:, :3]).all()


def test_a_total_has_a_frontier():
    first, second = frontier(FROZEN_LAKE, maximize="cost", against="slots", discount=1).first(2)[0]
    assert (first.value, first.price) == (F(14, 17), 0) and second.value < first.value
    assert evaluate(FROZEN_LAKE, second, discount=1).mean("slots") == second.mean("slots")


def test_each_system_takes_its_own_arguments():
    with pytest.raises(InputError, match="needs `against=`"):
        frontier(FROZEN_LAKE, minimize="cost")
    with pytest.raises(InputError, match="`against=` is for an MDP"):
        frontier(PAPER, against="power")
