"""Pictures of the least delay against the power budget."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from exact import decimal_text, rational
from exact.core.units import DECIBELS_OF, decibels
from proofs_check.plots.axes import COLOURS, canvas, drawn
from proofs_check.studies.answers import Point

PARTS = 8  # a segment of a frontier is drawn in this many parts
VERTICAL = 1 / 100  # within this share of the picture's width from the floor, the curve only climbs


class Outline(NamedTuple):
    """A frontier's first `vertices`, and the `samples` that stand in for the rest.

    The picture stops where the curve is vertical, just above the `floor`, if that is given.
    """

    unit: str | None
    vertices: Sequence[Point]
    samples: Sequence[Point]
    floor: Fraction | None


def frontier_figure(outline: Outline) -> Figure:
    figure, axes = canvas()
    style = {"color": COLOURS[0], "linewidth": 1.2, "clip_on": False}
    draw_frontier(axes, outline, style).set_ylim(bottom=0)
    vertices, samples = _visible(outline)
    if vertices and samples:
        axes.lines[0].set(label=f"first {len(vertices)} vertices")
        axes.lines[1].set(color=COLOURS[1], linewidth=0.8, label="solved at sampled budgets")
        if outline.floor is not None and math.isfinite(at := _across(outline.floor, outline.unit)):
            label = f"floor, {at:.4g} {outline.unit or ''}"
            axes.axvline(at, color="0.4", linewidth=0.7, linestyle=":", label=label, zorder=1)
    elif len(vertices) < len(outline.vertices):
        axes.lines[0].set(label=f"first {len(vertices)} of {len(outline.vertices)} vertices")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize=7, frameon=False)
    return figure


def draw_frontier(axes: Axes, outline: Outline, style: dict[str, Any]) -> Axes:
    """The vertices as dots, sampled budgets as crosses, and a ring around what is only a bound."""
    (vertices, samples), unit = _visible(outline), outline.unit
    dots: Any = {"marker": "o", "markersize": 2.2, "markevery": PARTS}
    crosses: Any = {"marker": "x", "markersize": 3, "markevery": PARTS, "markeredgewidth": 0.7}
    look = (dots if vertices else crosses) | normalize_kwargs(style, Line2D)
    (line,) = axes.plot(*_line(vertices or samples, unit), **look)
    if vertices and samples:
        look = crosses | {"color": line.get_color(), "markevery": (PARTS, PARTS)}
        axes.plot(*_line([vertices[-1], *samples], unit), linestyle=line.get_linestyle(), **look)
    if bounds := [point for point in (*vertices, *samples) if not point.attained]:
        across, up = (values[::PARTS] for values in _line(bounds, unit))
        rings: Any = {"linestyle": "", "marker": "o", "markersize": 6, "fillstyle": "none"}
        axes.plot(across, up, color=line.get_color(), label="only a bound", **rings)
    axes.set(xlabel=f"Mean power ({unit})" if unit else "Mean power", ylabel="Mean delay (slots)")
    return axes


def _visible(outline: Outline) -> tuple[Sequence[Point], Sequence[Point]]:
    """The vertices and the samples, up to the first at which the curve is vertical."""
    unit, vertices, samples, floor = outline
    if floor is None:
        return vertices, samples
    points = [*vertices, *samples]
    right, left = _across(points[0].budget_bounds.upper, unit), _across(floor, unit)
    near = left + VERTICAL * (right - left)
    vertical = (i for i, x in enumerate(points) if _across(x.budget_bounds.upper, unit) <= near)
    count = 1 + next(vertical, len(points))
    return vertices[:count], points[len(vertices) : count]


def _line(points: Sequence[Point], unit: str | None) -> tuple[list[float], list[float]]:
    """Neighbours are mixed by time, so their delays are weighted by the packets they deliver.

    That, or a scale in decibels, bends a segment, so it gets more points.
    """
    ends = [[rational(decimal_text(x.upper, 30)) for x in point[:3]] for point in points]
    curve = [(power, delay) for power, delay, _ in ends[:1]]
    for (p, d, loss), (next_p, next_d, next_loss) in pairwise(ends):
        for share in (Fraction(k, PARTS) for k in range(1, PARTS + 1)):
            here, there = (1 - share) * (1 - loss), share * (1 - next_loss)
            curve.append((p + share * (next_p - p), (here * d + there * next_d) / (here + there)))
    return [_across(p, unit) for p, _ in curve], [drawn(decimal_text(d)) for _, d in curve]


def _across(power: Fraction, unit: str | None) -> float:
    return drawn(decibels(power) if unit in DECIBELS_OF else decimal_text(power))
