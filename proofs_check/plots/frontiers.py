"""Pictures of the least delay against the power budget."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from exact import decimal_text, rational
from exact.core.units import DECIBELS_OF, decibels
from proofs_check.curves import Curve, Point
from proofs_check.plots.axes import COLOURS, canvas, drawn

PARTS = 8  # a segment of a frontier is drawn in this many parts
VERTICAL = 1 / 100  # within this share of the picture's width from the floor, the curve only climbs


def frontier_figure(curve: Curve, unit: str | None) -> Figure:
    figure, axes = canvas()
    style = {"color": COLOURS[0], "linewidth": 1.2, "clip_on": False}
    draw_frontier(axes, curve, unit, style).set_ylim(bottom=0)
    vertices, samples = _visible(curve, unit)
    if vertices and samples:
        axes.lines[0].set(label=f"first {len(vertices)} vertices")
        axes.lines[1].set(color=COLOURS[1], linewidth=0.8, label="solved at sampled budgets")
        if curve.floor is not None and math.isfinite(at := _across(curve.floor, unit)):
            label = f"floor, {at:.4g} {unit or ''}"
            axes.axvline(at, color="0.4", linewidth=0.7, linestyle=":", label=label, zorder=1)
    elif curve.vertices and len(vertices) < len(curve.vertices):
        axes.lines[0].set(label=f"first {len(vertices)} of {len(curve.vertices)} vertices")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize=7, frameon=False)
    return figure


def draw_frontier(axes: Axes, curve: Curve, unit: str | None, style: dict[str, Any]) -> Axes:
    """The vertices as dots, sampled budgets as crosses, and a ring around what is only a bound."""
    vertices, samples = _visible(curve, unit)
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


def _visible(curve: Curve, unit: str | None) -> tuple[Sequence[Point], Sequence[Point]]:
    """The vertices and the samples, up to the first at which the curve is vertical."""
    vertices, samples = list(map(Point.of, curve.vertices or ())), curve.points
    if curve.floor is None:
        return vertices, samples
    points = [*vertices, *samples]
    right, left = _across(points[0].power.upper, unit), _across(curve.floor, unit)
    near = left + VERTICAL * (right - left)
    vertical = (i for i, x in enumerate(points) if _across(x.power.upper, unit) <= near)
    count = 1 + next(vertical, len(points))
    return vertices[:count], points[len(vertices) : count]


def _line(points: Sequence[Point], unit: str | None) -> tuple[list[float], list[float]]:
    """The coordinates of the curve through the points, with several parts for each segment.

    Time sharing weights two delays by the packets delivered. That, or decibels, bends a segment.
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
