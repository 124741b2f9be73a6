"""The product as it is used from Python, through the one import."""

import copy
import math
import pickle
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import delaypower as dp
from tests.generators import PAPER

EXAMPLES = Path(__file__).parent.parent / "examples"
BEST = dp.solve(PAPER, 0.8)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, check=True
    ).stdout


def test_importing_loads_nothing_and_solving_nothing_heavy():
    script = """
import sys, delaypower as dp
heavy = {"gmpy2", "sympy", "z3", "numpy", "pandas", "matplotlib", "hypothesis", "click"}
print(heavy & set(sys.modules))
dp.solve(dp.read_link(alpha=0.5, eta=[1], power=[1]), 1)
print(heavy & set(sys.modules))
"""
    assert python("-c", script).splitlines() == ["set()", "{'gmpy2'}"]


def test_it_runs_the_command_line():
    assert "116/65" in python(
        "-m", "delaypower", "solve", EXAMPLES / "paper.toml", "--budget", "0.8"
    )


def test_every_listed_name_exists_and_no_other():
    assert dir(dp) == dp.__all__ and all(hasattr(dp, name) for name in dp.__all__)
    assert not hasattr(dp, "solver")


def test_a_link_file_with_units(tmp_path):
    (path := tmp_path / "a.csv").write_text("prob,P_mW,P_dBm,pmax_W\n0.5,1,0,0.002\n0.5,10,10,\n")
    link = dp.read_link(path, alpha=0.4, power_column="P_dBm", buffer=5)
    assert (link, link.unit) == (dp.Link("2/5", [0.5, 0.5], [1, 10], 5), "mW")
    assert "converted to mW" in link.notes[0]
    assert dp.read_link(
        str(path), 0.4, power_column=2, eta=np.array([1, 3]), normalize=True
    ).eta == (0.25, 0.75)
    assert dp.read_budget(path, alpha=0.4, power_column="P_mW") == 2
    with pytest.raises(dp.InputError, match="Choose with `power_column=`"):
        dp.read_link(path, alpha=0.4)


def test_decibels_without_a_file():
    link = dp.Link(0.4, [0.5, 0.25, 0.25], [0, 10, math.inf], unit="dBm")
    assert (link.power, link.with_buffer(3).unit) == ((1, 10, math.inf), "mW")
    assert link == dp.read_link(alpha="40%", eta=(0.5, 0.25, 0.25), power="0,10,inf dBm")
    assert dp.solve(link, "0 dBm") == dp.solve(link, "0.001W") == dp.solve(link, 1)
    with pytest.raises(dp.InputError, match="no unit of power"):
        dp.solve(PAPER, "0dBm")


def test_a_rayleigh_link_is_that_of_the_command_line(cli):
    flags = ["--snr", 10, "--ber", "1e-3", "--states", 8, "--alpha", 0.4, "--budget", 1, "--json"]
    written = cli("solve", "--rayleigh", *flags).json["link"]
    assert dp.rayleigh(10, 1e-3, np.int64(8), 0.4) == dp.Link(**written)
    with pytest.raises(dp.InputError, match="`states=` must be a whole number from 2"):
        dp.rayleigh(10, 1e-3, 1, 0.4)


def test_policies_results_and_vectors_from_files(tmp_path):
    stored = Path(__file__).parent / "stored"
    assert dp.evaluate(PAPER, dp.read_policy(stored / "policy-1.csv", PAPER)).delay == F(116, 65)
    assert len(dp.read_vectors(stored / "vectors-1.json")) == 8
    (table := tmp_path / "results.csv").write_text("p_max,mine\n0.9,0.4\n0.8,1.7\n")
    options = {"alpha": 0.5, "eta": PAPER.eta, "power": PAPER.power, "columns": {"delay": "mine"}}
    with pytest.warns(UserWarning, match="so it is infinite"):
        report = dp.check_table(table, **options)
    assert (report.passed, [failure.case.id for failure in report.failures]) == (1, ["line-3"])


def test_a_solution_serves_as_a_policy():
    run = dp.evaluate(PAPER, BEST)
    assert (run.delay, run.power) == (F(116, 65), F(4, 5))
    assert dp.simulate(PAPER, BEST, slots=2000) == dp.simulate(PAPER, BEST.policy, slots=2000)
    vertex = list(dp.frontier(PAPER))[1]
    assert dp.evaluate(PAPER, vertex).power == dp.evaluate(PAPER, [0, 0, 1]).power == F(7, 8)
    for use in (dp.evaluate, dp.simulate):
        with pytest.raises(dp.InputError, match="infeasible"):
            use(PAPER, dp.solve(PAPER, 0))


def test_a_quantile_is_found_as_it_was_asked():
    # Pr{wait > w} = (2/3)^(w+1), which falls below 1% at w = 11.
    waits = dp.wait_quantiles(dp.solve(dp.Link(0.25, [0.5, 0.5], [1, math.inf]), 1), [0.99])
    assert waits[0.99] == waits["99%"] == waits.get(np.float64(0.99)) == waits[F(99, 100)] == 11
    assert 0.99 in waits and 0.5 not in waits and waits.get("median") is None
    with pytest.raises(KeyError):
        waits[0.5]
    with pytest.raises(dp.InputError, match="must be a list"):
        dp.wait_quantiles(BEST, 0.99)


def test_the_type_of_a_solution_says_what_it_holds():
    for found, kind in ((BEST, dp.Optimum), (dp.solve(PAPER, 0), dp.Infeasible)):
        for same in (copy.copy(found), pickle.loads(pickle.dumps(found))):
            assert (type(same), same) == (kind, found)
    assert "randomized=(state=2, probability=6/13)" in repr(BEST)


def cells(value):
    page = ElementTree.fromstring(value._repr_html_())
    return [[cell.text for cell in row] for row in page.iter("tr")], "".join(page.itertext())


def test_tables_in_a_notebook():
    rows, text = cells(dp.Link(0.5, [0.25, 0.75], [1, math.inf], unit="mW", notes=["<b>&"]))
    assert rows[1:] == [["1", "0.25 (1/4)", "1 mW"], ["2", "0.75 (3/4)", "inf mW"]]
    assert "α = 0.5" in text and "Note: <b>&" in text
    assert len(cells(dp.Link(0.5, [1] * 999, [1] * 999, normalize=True))[0]) < 50
    shown = dict(cells(BEST)[0])
    assert "116/65" in shown["delay"] and "6/13" in shown["randomized"]
    assert (
        dict(cells(dp.solve(PAPER.with_buffer(2), 0))[0])["least budget"] == "0.8 (4/5), attained"
    )
    rows, text = cells(endless := dp.frontier(PAPER.with_buffer(math.inf)))
    assert rows[2] == ["0.875 (7/8)", "0.5 (1/2)", "4", "(0, 0, 1)"] and "more vertices" in text
    assert next(endless).delay == 0


def test_a_frontier_as_a_data_frame():
    frame = dp.frontier(PAPER).to_pandas()
    assert "".join(kind.kind for kind in frame.dtypes) == "fffiii" and len(frame) == 151
    assert dict(frame.iloc[1]) == {
        "power": 0.875,
        "delay": 0.5,
        "price": 4,
        "t1": 0,
        "t2": 0,
        "t3": 1,
    }
    assert set(map(str, dp.frontier(dp.Link(0.5, [1], [math.inf])).to_pandas().dtypes)) == {
        "float64"
    }
    endless = dp.frontier(dp.Link(0.4, [0.25, 0.5, 0.25], [1, 2, math.inf]))
    assert list(endless.to_pandas(3).t3) == [math.inf] * 3
    with pytest.warns(UserWarning, match="goes on past these 200"):
        assert len(endless.to_pandas()) == 200


def test_plots_draw_on_the_users_axes():
    left, right = Figure().subplots(1, 2)
    assert dp.plot_frontier(PAPER.with_buffer(2), left, label="Q = 2", lw=3, ms=1) is left
    dp.plot_frontier(PAPER.with_buffer(math.inf), ax=left, label="Q = ∞")
    assert tuple(left.lines[0].get_xydata()[-1]) == (0.8, 2)
    assert left.get_legend_handles_labels()[1] == ["Q = 2", "Q = ∞"]
    assert left.lines[0].get_color() != left.lines[1].get_color() and left.get_ylim()[1] > 5
    assert list(dp.plot_policy(BEST, right).patches[0].get_data().values) == [0.5, 1.5, 4.5]
    with pytest.raises(dp.InputError, match="No budget is enough"):
        dp.plot_frontier(dp.Link(0.5, [1], [math.inf]), left)
