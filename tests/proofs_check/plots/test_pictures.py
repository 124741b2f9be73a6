import io
import math
from fractions import Fraction as F
from itertools import islice

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import delaypower as dp
from exact import Link
from proofs_check.curves import curve_of
from proofs_check.plots.frontiers import frontier_figure
from proofs_check.plots.policies import policy_figure
from proofs_check.problems import Problem
from tests.commands import EXAMPLE, WAITING, WAITING_TAIL
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, MARKOV_ARRIVALS, OUTAGE


def test_pictures_show_the_answer():
    (line,) = frontier_figure(curve_of(Problem(PAPER)), None).axes[0].lines
    assert [tuple(xy) for xy in line.get_xydata()[:9:8]] == [(1, 0), (0.875, 0.5)]

    def policy_axes(link, budget):
        return policy_figure(dp.solve(link, budget).policy).axes[0]

    assert list(policy_axes(PAPER, "4/5").patches[0].get_data().values) == [0.5, 1.5, 4.5]
    assert policy_axes(PAPER.with_buffer(999), "0.7501").get_yscale() == "symlog"


def test_a_cut_frontier_is_drawn_on_to_the_floor():
    link = Link("1/2", ["1/2", "1/2"], [1, 2])
    cut = curve_of(Problem(link, max_digits=1000), max_vertices=3, drawn=True)
    # χ = 1, so π is uniform on 0…t: the delay is t, and the power 1/2 + 1/(4(t + 1)).
    assert len(cut.points) > 10
    for (_, power), (_, delay), *_ in cut.points:
        ends = [F(1, 2) + F(1, 4 * (t + 1)) for t in (int(delay), int(delay) + 1)]
        assert 0 <= power - ends[0] - (delay % 1) * (ends[1] - ends[0]) < F(1, 10**7)
    axes = frontier_figure(cut, None).axes[0]
    assert [text.get_text().strip() for text in axes.get_legend().texts] == [
        "first 3 vertices",
        "solved at sampled budgets",
        "floor, 0.5",
    ]
    assert 0.5 < axes.lines[1].get_xdata()[-1] <= 0.5025  # 1% of the way from the floor


def test_the_tail_is_drawn_where_it_is():
    axes = dp.plot_wait(
        dp.Link("1/4", [0.5, 0.5], [1, math.inf]), [0, math.inf], Figure().add_subplot()
    )
    waits, chances = axes.lines[0].get_data()
    assert list(chances[1:-1]) == pytest.approx([(2 / 3) ** (w + 1) for w in waits[1:-1]], rel=1e-3)
    assert waits[-2] == 17 and axes.get_yscale() == "log"


def test_pictures_of_a_model(cli, saved, tmp_path):
    for arguments in (
        ["solve", saved(MARKOV_ARRIVALS, budget=0.5)],
        ["frontier", EXAMPLE, "--max-vertices", 2],
    ):
        assert cli(*arguments, "--plot", tmp_path / "p.png").code == 0
        assert imread(tmp_path / "p.png").std() > 0.05
    left, right = Figure().subplots(1, 2)
    # With losses the curve bends between its vertices, and the drawn line must follow it.
    (line,) = dp.plot_frontier(ERRORS, left, max_loss="1/10", label="mine").lines
    for power, delay in line.get_xydata()[3:-1:8]:
        assert float(dp.solve(ERRORS, power, "1/10").delay) == pytest.approx(delay, rel=1e-9)
    bars = dp.plot_policy(dp.solve(BURSTS, 1.25), right).containers
    spans = {bar.get_label(): [(x.get_y() + 0.5, x.get_height()) for x in bar] for bar in bars}
    assert spans == {
        "sends 1": [(1, 2), (3, 2)],
        "sends 2": [(3, 3), (5, 1)],
        "randomized": [(2, 1)],
    }
    with pytest.raises(dp.InputError, match="no frontier"):
        dp.plot_frontier(OUTAGE, left)
    with pytest.raises(dp.InputError, match="no policy"):
        dp.plot_policy(dp.solve(BURSTS, 0), left)
    tail = dp.plot_wait(BURSTS, WAITING, Figure().subplots()).lines[0].get_ydata()
    assert list(tail[1:3]) == pytest.approx([float(x) for x in WAITING_TAIL])


def test_the_useful_range_is_drawn():
    """Past a delay of 1, less than 1% of the saving is left, and it takes delays up to 58."""
    model = dp.Model([0.6, 0, 0, 0.4], [1], [9e-14, 18.2e-14, 59.5e-14], 40)
    (line,) = dp.plot_frontier(model, Figure().subplots()).lines
    assert 0.6 < max(line.get_ydata()) < 1


def labels(texts):
    return [text.get_text() for text in texts]


def test_a_policy_has_a_legend_and_names_the_batches_that_occur():
    model = dp.Model(dp.on_off(2, 6, batch=3), [0.5, 0.5], [[1, 3, 6], [2, 5, 9]], 4)
    axes = dp.plot_policy(dp.solve(model, price=1), Figure().subplots())
    assert labels(axes.get_legend().texts) == ["sends 1", "sends 2", "sends 3"]
    assert labels(axes.get_xticklabels()) == ["1", "2", "1", "2"]
    assert labels(axes.child_axes[0].get_xticklabels()) == ["0", "3"]


@pytest.mark.parametrize("system", [PAPER, BURSTS])
def test_an_answer_a_vertex_and_a_policy_are_drawn_alike(system):
    _, vertex = islice(dp.frontier(system), 2)
    best = dp.solve(system, vertex.power)
    pictures = []
    for given in (best, best.policy, vertex, vertex.policy):
        figure = Figure()
        dp.plot_policy(given, figure.subplots())
        figure.savefig(picture := io.BytesIO(), format="raw", dpi=30)
        pictures.append(picture.getvalue())
    assert len(set(pictures)) == 1
    with pytest.raises(dp.InputError, match="no policy to draw"):
        dp.plot_policy([0, 1, 4])
