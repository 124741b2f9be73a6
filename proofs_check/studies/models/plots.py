"""Pictures of a model's frontier and of its policies."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from exact import InputError, RatePolicy, decimal_text, rational
from exact.general.policy import as_choice
from proofs_check.problems import ModelProblem
from proofs_check.studies.axes import COLOURS, PARTS, canvas, drawn, drawn_power, label_frontier
from proofs_check.studies.models.curve import Curve, Point, frontier

MAX_LINEAR = 100  # higher thresholds would flatten the others, so the axis turns logarithmic
MAX_LABELS = 20


def plot_frontier(
    problem: ModelProblem, open_axes: Callable[[], Axes], style: dict[str, Any]
) -> Axes:
    """The axes are opened only if there is something to draw."""
    found = frontier(problem, drawn=True)
    if found.reason:
        raise InputError(f"There is no frontier to draw. {found.reason}")
    if isinstance(found, Curve):
        corners = [Point.of(vertex) for vertex in found.vertices]
        return _draw_frontier(open_axes(), problem, corners, found.beyond, style)
    return _draw_frontier(open_axes(), problem, [], found.points, style)


def plot_policy(policy: RatePolicy, axes: Axes) -> Axes:
    """A column for each state, and for each batch if arrivals are Markov. Darker sends more."""
    model, runs = policy.model, list(policy.runs())
    columns = {(batch, m + 1): i for i, (batch, m) in enumerate(policy.cells, 1)}
    for rate in sorted({min(as_choice(run.sends)) for run in runs} - {0}):
        shade = colormaps["Blues"](0.2 + 0.65 * (rate - 1) / max(model.rates - 1, 1))
        chosen = [run for run in runs if min(as_choice(run.sends)) == rate]
        _bars(axes, columns, chosen, color=shade, linewidth=0, label=f"sends {rate}")
    if mixed := [run for run in runs if not isinstance(run.sends, int)]:
        style: Any = {"facecolor": "none", "edgecolor": COLOURS[1], "hatch": "//////"}
        _bars(axes, columns, mixed, linewidth=0.6, label="randomized", **style)
    last_change = max(run.first for run in runs)
    top = min(1.25 * last_change + 2, runs[-1].last + 0.5)
    if last_change > MAX_LINEAR:
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if model.markov_arrivals:
        for batch in range(1, len(model.arrival_rows)):
            axes.axvline(batch * model.states + 0.5, color="0.3", linewidth=0.6)
    step = -(-len(columns) // (MAX_LABELS // (1 + model.markov_arrivals)))
    names = [f"{m}, {batch}" if model.markov_arrivals else str(m) for batch, m in columns]
    axes.set_xticks(range(1, len(columns) + 1, step), names[::step])
    axes.set(xlim=(0.5, len(columns) + 0.5), ylim=(-0.5, top), ylabel="Packets waiting, $q + a$")
    axes.set(xlabel="Channel state" + ", batch" * model.markov_arrivals)
    return axes


def policy_figure(policy: RatePolicy) -> Figure:
    figure, axes = canvas()
    plot_policy(policy, axes).grid(False)
    handles, labels = axes.get_legend_handles_labels()
    step = -(-len(labels) // 9) or 1  # with many rates, the shades between are left out
    look: Any = {"ncols": 3, "fontsize": 7.5, "frameon": False}
    figure.legend(handles[::-step][::-1], labels[::-step][::-1], loc="outside upper center", **look)
    return figure


def frontier_figure(
    problem: ModelProblem, corners: Sequence[Point], samples: Sequence[Point]
) -> Figure:
    figure, axes = canvas()
    style = {"color": COLOURS[0], "linewidth": 1.2, "clip_on": False}
    _draw_frontier(axes, problem, corners, samples, style).set_ylim(bottom=0)
    if corners and samples:
        axes.lines[0].set(label=f"first {len(corners)} vertices")
        axes.lines[1].set(color=COLOURS[1], linewidth=0.8, label="solved at sampled budgets")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize=7, frameon=False)
    return figure


def _bars(axes: Axes, columns: dict[tuple[int, int], int], runs: list[Any], **style: Any) -> None:
    across = [columns[run.batch or 0, run.state] for run in runs]
    heights = [run.last - run.first + 1 for run in runs]
    axes.bar(across, heights, 1, [run.first - 0.5 for run in runs], **style)


def _draw_frontier(
    axes: Axes,
    problem: ModelProblem,
    corners: Sequence[Point],
    samples: Sequence[Point],
    style: dict[str, Any],
) -> Axes:
    """The vertices as dots, sampled budgets as crosses, and a ring around what is only a bound."""
    dots: Any = {"marker": "o", "markersize": 2.2, "markevery": PARTS}
    crosses: Any = {"marker": "x", "markersize": 3, "markevery": PARTS, "markeredgewidth": 0.7}
    look = (dots if corners else crosses) | normalize_kwargs(style, Line2D)
    (line,) = axes.plot(*_line(problem, corners or samples), **look)
    if corners and samples:
        look = crosses | {"color": line.get_color(), "markevery": (PARTS, PARTS)}
        axes.plot(*_line(problem, [corners[-1], *samples]), linestyle=line.get_linestyle(), **look)
    if bounds := [point for point in (*corners, *samples) if not point.attained]:
        across, up = (values[::PARTS] for values in _line(problem, bounds))
        rings: Any = {"linestyle": "", "marker": "o", "markersize": 6, "fillstyle": "none"}
        axes.plot(across, up, color=line.get_color(), label="only a bound", **rings)
    return label_frontier(axes, problem)


def _line(problem: ModelProblem, points: Sequence[Point]) -> tuple[list[float], list[float]]:
    """Neighbours are mixed by time, so their delays are weighted by the packets they deliver."""
    ends = [[rational(decimal_text(x.upper, 30)) for x in point[:3]] for point in points]
    curve = [(power, delay) for power, delay, _ in ends[:1]]
    for (p, d, loss), (next_p, next_d, next_loss) in pairwise(ends):
        for share in (Fraction(k, PARTS) for k in range(1, PARTS + 1)):
            here, there = (1 - share) * (1 - loss), share * (1 - next_loss)
            curve.append((p + share * (next_p - p), (here * d + there * next_d) / (here + there)))
    return [drawn_power(problem, p) for p, _ in curve], [drawn(decimal_text(d)) for _, d in curve]
