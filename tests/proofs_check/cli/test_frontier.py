from fractions import Fraction as F
from itertools import pairwise

import pytest

import delaypower as dp
from tests.commands import BEST, EXAMPLE, GEOMETRIC, LINK, RAYLEIGH, holds, rows
from tests.generators import PAPER
from tests.models import BURSTS, OUTAGE


def test_frontier(cli, tmp_path):
    answer = cli("frontier", *LINK, "--json", "--csv", tmp_path / "f.csv").json
    second = {"power": "7/8", "delay": "1/2", "price": "4", "thresholds": [0, 0, 1]}
    assert (len(answer["vertices"]), answer["complete"], answer["vertices"][1]) == (
        151,
        True,
        second,
    )
    row = rows(tmp_path / "f.csv")[1]
    assert (row["power"], row["exact_power"], row["t3"]) == ("0.875", "7/8", "1")


def test_an_endless_frontier_stops_where_it_says(cli):
    for more, listed in (([], 200), (["--max-vertices", "3"], 3)):
        run = cli("frontier", *LINK, "--buffer", "inf", "--json", *more)
        assert (len(run.json["vertices"]), run.json["complete"]) == (listed, False)
        assert "--max-vertices" in run.err


def test_a_frontier_that_outgrows_the_digits_keeps_what_it_has(cli):
    run = cli("frontier", *LINK, "--json", "--max-digits", "2e1")
    assert (run.code, run.json["complete"], "--max-digits" in run.err) == (0, False, True)
    assert run.json["vertices"][2]["power"] == "11/13"


@pytest.mark.parametrize(
    "more",
    [
        ["--buffer", "inf", "--max-digits", "20"],
        ["--buffer", "1e9", "--max-vertices", "1", "--unit", "dBm"],
        ["--buffer", "inf", "--max-vertices", "2", "--alpha", "0.2", "--power", "0,1,2"],
    ],
)
def test_any_cut_frontier_can_be_drawn(cli, tmp_path, more):
    assert cli("frontier", *LINK, *more, "--plot", tmp_path / "a.svg").code == 0
    assert "floor, " in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("buffer", ["2", "100", "inf"])
def test_points_lie_on_the_frontier_and_cover_it(cli, tmp_path, buffer):
    link, files = PAPER.with_buffer(buffer), ["--csv", tmp_path / "f.csv", "--json"]
    points = cli("frontier", *LINK, "--buffer", buffer, "--points", "9", *files).json["points"]
    delays = [F(point["delay_bounds"][0]) for point in points]
    assert len(points) == 9 and delays[0] == 0 and all(x < y for x, y in pairwise(delays))
    for delay, point, row in zip(delays, points, rows(tmp_path / "f.csv"), strict=True):
        least = dp.least_power(link, delay).budget
        assert holds(point["budget_bounds"], least, 15) and F(row["delay"]) == delay
        assert holds((row["power_lower"], row["power_upper"]), least, 15)
    floor = dp.least_budget(link).budget
    assert F(1, 600) < (least - floor) / (1 - floor) <= F(1, 500)


@pytest.mark.parametrize("way", [["--exact"], ["--digits", 6]])
@pytest.mark.parametrize(("alpha", "buffer", "last"), [("1/2", 2, 2), ("3/10", 3, F(1515, 358))])
def test_points_end_with_the_frontier_even_if_more_delay_is_allowed(cli, way, alpha, buffer, last):
    link = ["--alpha", alpha, "--buffer", buffer, "--points", 4, "--max-delay", 100]
    points = cli("frontier", *LINK, *link, *way, "--json").json["points"]
    assert len({point["budget_bounds"][0] for point in points}) == 4
    assert holds(points[-1]["delay_bounds"], last, 6)
    vertices = dp.frontier(dp.Link(alpha, PAPER.eta, PAPER.power, buffer))
    assert max(vertex.delay for vertex in vertices) == last


def test_frontier_with_digits_or_exact_points(cli, tmp_path):
    vertices = cli("frontier", *LINK, "--buffer", "2", "--digits", "5", "--json").json["points"]
    assert len(vertices) == 4 and holds(vertices[2]["budget_bounds"], F(11, 13), 5)
    drawn = ["--plot", tmp_path / "f.svg", "--json"]
    assert len(cli("frontier", *RAYLEIGH, "8", "--digits", "3", *drawn).json["points"]) == 30
    asked = ["--points", "2", "--max-delay", "116/65", "--exact", "--json"]
    last = cli("frontier", *LINK, *asked).json["points"][1]
    assert last["budget_bounds"] == ["4/5", "4/5"]


@pytest.mark.parametrize(
    ("link", "said"),
    [(GEOMETRIC, "a single point"), ([*GEOMETRIC, "--buffer", "3"], "infeasible. No budget")],
)
def test_points_where_there_is_no_curve(cli, link, said):
    run = cli("frontier", *link, "--points", "5")
    assert run.code == 0 and said in run.out + run.err


def test_the_frontier_is_that_of_the_link(cli):
    link = cli("frontier", *LINK, "--buffer", 3, "--json").json["vertices"]
    model = cli("frontier", *LINK, "--buffer", 3, "--max-loss", 0, "--json").json["vertices"]
    for figure in ("power", "delay", "price"):
        assert [v[figure] for v in model] == [v[figure] for v in link]


@pytest.mark.parametrize("way", [["--digits", 9], []])
def test_points_lie_on_the_frontier(cli, saved, way):
    points = cli("frontier", EXAMPLE, "--points", 4, "--max-delay", BEST, *way, "--json").json
    assert len(points["points"]) == 4 and holds(points["points"][-1]["budget_bounds"], F(5, 4))
    for point in points["points"]:
        delay = dp.solve(BURSTS, point["budget_bounds"][1], method="simplex").delay
        assert float(F(point["delay_bounds"][1])) == pytest.approx(float(delay), abs=1e-7)
    assert "--max-loss is too low" in cli("frontier", saved(OUTAGE), "--points", 3, *way).out
