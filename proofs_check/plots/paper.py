"""The paper's two result figures, drawn from the frontiers of its own links."""

from fractions import Fraction
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exact.link.link import Link
from exact.link.policy import ThresholdPolicy
from exact.link.simulation import Estimate
from exact.results import Vertex
from proofs_check.plots.axes import COLOURS, DASHES, canvas

MAX_DELAY, MAX_THRESHOLD = 14, 20
BUDGET_LABEL = r"Power budget $p_\mathrm{max}$ (W)"


class Mark(NamedTuple):
    budget: Fraction
    exact: Fraction
    simulated: Estimate


class LinkResults(NamedTuple):
    link: Link
    vertices: list[Vertex[ThresholdPolicy]]
    marks: list[Mark]


def delay_against_power(results: list[LinkResults]) -> Figure:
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


def thresholds_against_budget(series: LinkResults) -> Figure:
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
