"""Pictures of a frontier, a policy and the wait, on the user's axes or for a journal column."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from exact import (
    Bounds,
    Enclosure,
    InputError,
    Link,
    Model,
    RatePolicy,
    Solution,
    Vertex,
    Wait,
    decimal_text,
    rational,
)
from exact.general.model import as_model
from exact.general.solving import loss_limit
from exact.general.vertices import ModelVertex
from exact.link.policy import AnyPolicy
from proofs_check.problems import ModelAnswer, ModelProblem, Problem
from proofs_check.studies.axes import (
    COLOURS,
    PARTS,
    canvas,
    drawn,
    drawn_power,
    label_frontier,
    new_axes,
)
from proofs_check.studies.curve import Curve, trace
from proofs_check.studies.models import plots as model_plots
from proofs_check.studies.waits import tail_of

MAX_LINEAR = 100  # a higher threshold would flatten the others, so the axis turns logarithmic


def plot_frontier(
    link: Link | Model, ax: Axes | None = None, *, max_loss: object = None, **style: Any
) -> Axes:
    """Draw the least mean delay against the power budget, and return the axes.

    It draws on `ax`, or else on a new pyplot figure. `style` is passed to `Axes.plot`, for
    example as `label` or `color`. A link with a `max_loss` counts as a model.
    """
    if isinstance(link, Model) or max_loss is not None:
        model = as_model(link)
        problem = ModelProblem(model, loss_limit(model, max_loss or 0), given_unit=model.unit)
        return model_plots.plot_frontier(problem, lambda: ax or new_axes(), style)
    curve = trace(Problem(link, given_unit=link.unit), to_floor=True)
    if curve.reason:
        raise InputError(f"There is no frontier to draw. {curve.reason}")
    return _draw_frontier(ax or new_axes(), curve, style)


def plot_policy(
    solution: Solution | Enclosure | ModelAnswer | ModelVertex | RatePolicy, ax: Axes | None = None
) -> Axes:
    """Draw the queue lengths at which each state sends, on `ax` or else on a new pyplot figure.

    For a model, the shade gives the rate, and `Axes.legend` explains it.
    """
    if isinstance(solution, ModelAnswer | ModelVertex | RatePolicy):
        rates = solution if isinstance(solution, RatePolicy) else solution.policy
        if rates is None:
            raise InputError("There is no policy to draw: an infeasible problem has none.")
        return model_plots.plot_policy(rates, ax or new_axes())
    policy = solution.threshold_policy
    axes, thresholds = ax or new_axes(), policy.thresholds
    if policy.largest_finite > MAX_LINEAR:
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.locator_params("y", numticks=8)
        top = float(policy.largest_finite) ** 1.2
    else:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        top = 1.25 * policy.largest_finite + 2
    heights = [min(t + 0.5, 1.1 * top) for t in thresholds]
    edges = [m + 0.5 for m in range(len(thresholds) + 1)]
    axes.stairs(heights, edges, baseline=1.1 * top, fill=True, color="#CFE3F0", label="sends")
    axes.stairs(heights, edges, baseline=None, color=COLOURS[0], linewidth=1.2)
    if policy.randomized:
        state, chance = policy.randomized
        label = f"state {state}, with probability {decimal_text(chance, 3)}"
        style: Any = {"facecolor": "none", "edgecolor": COLOURS[1], "hatch": "//////"}
        axes.bar(state, 1, 1, thresholds[state - 1] - 0.5, linewidth=0.6, label=label, **style)
    labels = [str(level) for level in thresholds]
    if isinstance(solution, Enclosure) and solution.large:
        labels, level = solution.marked_thresholds(), thresholds[solution.large[0] - 1]
        marks: Any = {"color": COLOURS[0], "linestyle": "", "marker": "^", "markersize": 2.5}
        axes.plot(solution.large, [level] * len(solution.large), label="or higher", **marks)
    if len(thresholds) <= 20:
        axes.set_xticks(range(1, len(thresholds) + 1))
        for m, (level, height) in enumerate(zip(thresholds, heights, strict=True), 1):
            if level == math.inf:
                place: Any = {"transform": axes.get_xaxis_transform(), "rotation": 90}
                axes.text(m, 0.5, "never", ha="center", va="center", fontsize=7, **place)
            else:
                place = {"xytext": (0, 2), "textcoords": "offset points"}
                axes.annotate(labels[m - 1], (m, height), ha="center", fontsize=7, **place)
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, top))
    axes.set(xlabel="Channel state", ylabel="Packets waiting, $q + a$")
    return axes


def plot_wait(
    link: Link, policy: AnyPolicy, ax: Axes | None = None, *, level: object = "0.999", **style: Any
) -> Axes:
    """Draw Pr{wait > w} under a policy, up to the quantile `level`, and return the axes.

    It draws on `ax`, or else on a new pyplot figure. `style` is passed to `Axes.step`.
    """
    if not isinstance(link, Link):
        raise InputError("plot_wait needs a Link. For a model, only the mean delay is known.")
    wait = Wait(link, policy)
    ((chance, slots),) = wait.quantiles([level]).items()
    return _draw_tail(ax or new_axes(), tail_of(wait, slots + 1, chance), style)


def policy_figure(solution: Solution | Enclosure) -> Figure:
    figure, axes = canvas()
    plot_policy(solution, axes).grid(False)
    figure.legend(loc="outside upper center", ncols=2, fontsize=7.5, frameon=False)
    return figure


def frontier_figure(curve: Curve) -> Figure:
    figure, axes = canvas()
    shown, listed, beyond = len(_visible(curve)), len(curve.vertices), curve.continuation
    label = f"first {shown} vertices" if beyond else f"first {shown} of {listed} vertices"
    style = {"color": COLOURS[0], "linewidth": 1.2, "label": label, "clip_on": False}
    _draw_frontier(axes, curve, style)
    for line in axes.lines[1:]:
        line.set(color=COLOURS[1], linewidth=0.8, label="solved at sampled budgets")
    if beyond and math.isfinite(floor := drawn_power(curve.problem, beyond.floor)):
        label = f"floor, {floor:.4g} {curve.problem.given_unit or ''}"
        axes.axvline(floor, color="0.4", linewidth=0.7, linestyle=":", label=label, zorder=1)
    axes.set_ylim(bottom=0)
    if beyond or shown < listed:
        axes.legend(loc="upper right", fontsize=7, frameon=False)
    return figure


def points_figure(problem: Problem, points: Sequence[tuple[Fraction, Fraction]]) -> Figure:
    figure, axes = canvas()
    dots: Any = {"marker": "o", "markersize": 2.2, "markevery": PARTS, "clip_on": False}
    axes.plot(*_line(problem, points), color=COLOURS[0], linewidth=1.2, **dots)
    label_frontier(axes, problem).set_ylim(bottom=0)
    return figure


def wait_figure(tail: Sequence[Bounds], quantiles: Mapping[Fraction, int]) -> Figure:
    figure, axes = canvas()
    _draw_tail(axes, tail, {"color": COLOURS[0], "linewidth": 1.2})
    for level, wait in quantiles.items():
        at = (wait, drawn(decimal_text(1 - level)))
        axes.plot(*at, marker="o", markersize=3, color=COLOURS[1])
        place: Any = {"xytext": (-4, -2), "textcoords": "offset points", "ha": "right", "va": "top"}
        axes.annotate(f"{decimal_text(100 * level, 100)}%: {wait}", at, fontsize=7, **place)
    axes.set_ylim(bottom=drawn(decimal_text((1 - max(quantiles)) / 4)) or None, top=1.2)
    return figure


def _draw_tail(axes: Axes, tail: Sequence[Bounds], style: dict[str, Any]) -> Axes:
    # Where even the lower bound is 0, the line drops out of the picture.
    chances = [drawn(decimal_text(lower)) for lower, _ in tail]
    axes.step([0, *range(len(tail) + 1)], [1, *chances, chances[-1]], where="post", **style)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(yscale="log", xlabel="Wait $w$ (slots)", ylabel="Pr{wait > $w$}")
    return axes


def _draw_frontier(axes: Axes, curve: Curve, style: dict[str, Any]) -> Axes:
    """The vertices as dots, and then the sampled budgets, if there are any, as crosses."""
    problem, points = curve.problem, [(v.power, v.delay) for v in _visible(curve)]
    dots: Any = {"marker": "o", "markersize": 2.2, "markevery": PARTS}
    (line,) = axes.plot(*_line(problem, points), **dots | normalize_kwargs(style, Line2D))
    if curve.continuation and curve.continuation.points:
        across, up = _line(problem, points[-1:] + curve.continuation.points)
        crosses: Any = {"marker": "x", "markersize": 3, "markevery": (PARTS, PARTS), "mew": 0.7}
        axes.plot(across, up, color=line.get_color(), linestyle=line.get_linestyle(), **crosses)
    return label_frontier(axes, problem)


def _visible(curve: Curve) -> Sequence[Vertex]:
    """The vertices until one is within a line's width of the floor, where the curve is vertical."""
    vertices = curve.vertices
    floor = curve.continuation.floor if curve.continuation else vertices[-1].power
    near = floor + (vertices[0].power - floor) / 2000
    vertical = (i for i, vertex in enumerate(vertices) if vertex.power <= near)
    return vertices[: 1 + next(vertical, len(vertices))]


def _line(
    problem: Problem, points: Sequence[tuple[Fraction, Fraction]]
) -> tuple[list[float], list[float]]:
    """A segment that is straight in linear power is bent in decibels, so it gets more points."""
    short = [[rational(decimal_text(x, 30)) for x in point] for point in points]
    curve = short[:1] + [
        [x + (y - x) * Fraction(k, PARTS) for x, y in zip(a, b, strict=True)]
        for a, b in itertools.pairwise(short)
        for k in range(1, PARTS + 1)
    ]
    across = [drawn_power(problem, power) for power, _ in curve]
    return across, [drawn(decimal_text(delay)) for _, delay in curve]
