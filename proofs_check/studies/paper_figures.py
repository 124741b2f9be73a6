"""`figures`: the paper's two result figures, computed from its own parameters."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import exact
from exact import InputError, Link, Vertex
from exact.link.simulation import Estimate
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.plots.axes import COLOURS, DASHES, canvas, save

LINKS = [Link(alpha, ["1/4", "1/2", "1/4"], [1, 2, 3], 100) for alpha in ("0.3", "0.4", "0.5")]
MARKS = [Fraction(x) for x in ("0.02", "0.06", "0.15", "0.3", "0.5", "0.75", "1")]
"""Where budgets are simulated, from the floor (0) to P_th (1)."""

SIMULATIONS = len(LINKS) * len(MARKS)
MAX_DELAY, MAX_THRESHOLD = 14, 20
BUDGET_LABEL = r"Power budget $p_\mathrm{max}$ (W)"


class Mark(NamedTuple):
    budget: Fraction
    exact: Fraction
    simulated: Estimate


class LinkResults(NamedTuple):
    link: Link
    vertices: list[Vertex]
    marks: list[Mark]


def compute(slots: int, seed: int, advance: Callable[[], None]) -> list[LinkResults]:
    """Each link's exact frontier, and simulations of its optimum at a few budgets."""
    return [_series(link, slots, seed * len(LINKS) + i, advance) for i, link in enumerate(LINKS)]


def _series(link: Link, slots: int, seed: int, advance: Callable[[], None]) -> LinkResults:
    vertices, marks = list(exact.frontier(link)), []
    for i, part in enumerate(MARKS):
        budget = round(vertices[-1].power + part * (vertices[0].power - vertices[-1].power), 4)
        best = exact.solve(link, budget)
        run = exact.simulate(link, best, slots=slots, seed=seed * len(MARKS) + i)
        assert best.delay is not None and run.delay is not None
        marks.append(Mark(budget, best.delay, run.delay))
        advance()
    return LinkResults(link, vertices, marks)


def write(results: list[LinkResults], folder: Path, kind: str) -> list[Path]:
    """Save both pictures in the format `kind`, and their data as CSV."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    names = (f"delay_power.{kind}", f"thresholds.{kind}", "vertices.csv", "simulated.csv")
    paths = [folder / name for name in names]
    save(_delay_against_power(results), paths[0])
    save(_thresholds_against_budget(results[-1]), paths[1])
    vertices: list[list[Cell]] = [
        [c.link.alpha, v.power, v.delay, *v.thresholds] for c in results for v in c.vertices
    ]
    header = ["alpha", "power", "delay", "t1", "t2", "t3"]
    Sheet("figure-vertices", header, vertices, [1, 2]).write_csv(paths[2])
    marks: list[list[Cell]] = [
        [c.link.alpha, m.budget, m.exact, *m.simulated] for c in results for m in c.marks
    ]
    header = ["alpha", "budget", "delay", "simulated", "low", "high"]
    Sheet("figure-simulated", header, marks).write_csv(paths[3])
    return paths


def _delay_against_power(results: list[LinkResults]) -> Figure:
    figure, axes = canvas()
    axes.set(xlabel=BUDGET_LABEL, ylabel="Least mean delay (slots)")
    for series, colour, dash in zip(results, COLOURS, DASHES, strict=True):
        power = [1.1, *(float(vertex.power) for vertex in series.vertices)]
        delay = [0, *(float(vertex.delay) for vertex in series.vertices)]
        label = rf"$\alpha = {float(series.link.alpha)}$"
        axes.plot(power, delay, dash, color=colour, linewidth=1.1, label=label)
        points = [float(m.budget) for m in series.marks], [m.simulated.mean for m in series.marks]
        axes.plot(*points, "o", color=colour, markersize=3.5, fillstyle="none", clip_on=False)
    axes.plot([], [], "o", color="0.3", markersize=3.5, fillstyle="none", label="simulated")
    highest = max(mark.simulated.mean for series in results for mark in series.marks)
    axes.set(xlim=(0.3, 1.05), ylim=(0, max(MAX_DELAY, 1.1 * highest)))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.legend(fontsize=7.5, frameon=False)
    return figure


def _thresholds_against_budget(series: LinkResults) -> Figure:
    figure, axes = canvas()
    axes.set(xlabel=BUDGET_LABEL, ylabel="Optimal threshold $i_m^*$")
    power = [1.05, *(float(vertex.power) for vertex in series.vertices)]
    for m, (colour, dash) in enumerate(zip(COLOURS, DASHES, strict=True)):
        levels = [0, *(vertex.thresholds[m] for vertex in series.vertices)]
        # A vertex's thresholds hold from its own power up to that of the vertex before it.
        axes.step(power, levels, dash, where="pre", color=colour, lw=1.1, label=f"$m = {m + 1}$")
    axes.set(xlim=(0.74, 1.05), ylim=(-0.5, MAX_THRESHOLD))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    title = rf"$\alpha = {float(series.link.alpha)}$"
    axes.legend(title=title, fontsize=7.5, title_fontsize=7.5, frameon=False)
    return figure
