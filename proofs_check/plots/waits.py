"""Pictures of the probability that a packet waits longer than w slots."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exact import Wait, decimal_text
from proofs_check.plots.axes import COLOURS, canvas, drawn


def wait_figure(wait: Wait, quantiles: Mapping[Fraction, int]) -> Figure:
    figure, axes = canvas()
    draw_tail(axes, wait, quantiles, {"color": COLOURS[0], "linewidth": 1.2})
    for level, slots in quantiles.items():
        at = (slots, drawn(decimal_text(1 - level)))
        axes.plot(*at, marker="o", markersize=3, color=COLOURS[1])
        place: Any = {"xytext": (-4, -2), "textcoords": "offset points", "ha": "right", "va": "top"}
        axes.annotate(f"{decimal_text(100 * level, 100)}%: {slots}", at, fontsize=7, **place)
    axes.set_ylim(bottom=drawn(decimal_text((1 - max(quantiles)) / 4)) or None, top=1.2)
    return figure


def draw_tail(
    axes: Axes, wait: Wait, quantiles: Mapping[Fraction, int], style: dict[str, Any]
) -> Axes:
    """Draw Pr{wait > w} up to the last of the quantiles, where it is right to a few digits."""
    digits = 3 + len(str(int(1 / (1 - max(quantiles)))))
    totals = accumulate(chance.upper for chance in wait.bounds(max(quantiles.values()) + 1, digits))
    # Where even the lower bound is 0, the line drops out of the picture.
    chances = [drawn(decimal_text(1 - min(total, Fraction(1)))) for total in totals]
    axes.step([0, *range(len(chances) + 1)], [1, *chances, chances[-1]], where="post", **style)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(yscale="log", xlabel="Wait $w$ (slots)", ylabel="Pr{wait > $w$}")
    return axes
