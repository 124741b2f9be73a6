"""Pictures of the queue lengths at which each state sends."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exact import RatePolicy, decimal_text
from exact.link.policy import ThresholdPolicy
from exact.model.policy import as_choice
from proofs_check.plots.axes import COLOURS, canvas

MAX_LINEAR = 100  # a higher threshold would flatten the others, so the axis turns logarithmic
MAX_LABELS = 20


def policy_figure(policy: ThresholdPolicy | RatePolicy) -> Figure:
    figure, axes = canvas()
    draw_policy(axes, policy)
    axes.grid(False)
    figure.legend(loc="outside upper center", fontsize=7.5, frameon=False, **legend_of(axes))
    return figure


def draw_policy(axes: Axes, policy: ThresholdPolicy | RatePolicy) -> None:
    if isinstance(policy, ThresholdPolicy):
        _draw_thresholds(axes, policy)
    else:
        _draw_rates(axes, policy)


def legend_of(axes: Axes) -> dict[str, Any]:
    """The arguments of `legend` for a policy. Of many rates, only some shades are named."""
    handles, labels = axes.get_legend_handles_labels()
    step = -(-len(labels) // 9) or 1
    columns = 2 if any(len(label) > 20 for label in labels) else 3
    return {"handles": handles[::-step][::-1], "labels": labels[::-step][::-1], "ncols": columns}


def _draw_thresholds(axes: Axes, policy: ThresholdPolicy) -> None:
    thresholds, large, labels = policy.thresholds, policy.large, policy.marked()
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
    if large:
        level = thresholds[large[0] - 1]
        marks: Any = {"color": COLOURS[0], "linestyle": "", "marker": "^", "markersize": 2.5}
        axes.plot(large, [level] * len(large), label="or higher", **marks)
    if len(thresholds) <= MAX_LABELS:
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


def _draw_rates(axes: Axes, policy: RatePolicy) -> None:
    """A column for each state, grouped by batch if arrivals are Markov. Darker sends more."""
    model, runs = policy.model, policy._shown_runs()
    last_change = max(run.first for run in runs)
    top = min(1.25 * last_change + 2, runs[-1].last + 0.5)
    runs = [run._replace(last=min(run.last, math.ceil(top))) for run in runs]  # one may never end
    batches, states = model._observed_batches, range(1, model.states + 1)
    columns = {line: i for i, line in enumerate(product(batches, states), 1)}
    for rate in sorted({min(as_choice(run.sends)) for run in runs} - {0}):
        shade = colormaps["Blues"](0.2 + 0.65 * (rate - 1) / max(model.rates - 1, 1))
        chosen = [run for run in runs if min(as_choice(run.sends)) == rate]
        _bars(axes, columns, chosen, color=shade, linewidth=0, label=f"sends {rate}")
    if mixed := [run for run in runs if not isinstance(run.sends, int)]:
        style: Any = {"facecolor": "none", "edgecolor": COLOURS[1], "hatch": "//////"}
        _bars(axes, columns, mixed, linewidth=0.6, label="randomized", **style)
    if last_change > MAX_LINEAR:
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    step = -(-len(columns) // MAX_LABELS)
    ticks = {i: str(m) for (_, m), i in columns.items() if (m - 1) % step == 0}
    if model.states < step:  # there are too many batches to name a state in each
        ticks = {}
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(xlim=(0.5, len(columns) + 0.5), ylim=(-0.5, top))
    axes.set(xlabel="Channel state", ylabel="Packets waiting, $q + a$")
    if model.markov_arrivals:
        _name_batches(axes, batches, model.states)


def _name_batches(axes: Axes, batches: Sequence[int], states: int) -> None:
    """Separate the groups of columns by lines, and name each group on an axis along the top."""
    for group in range(1, len(batches)):
        axes.axvline(group * states + 0.5, color="0.3", linewidth=0.6)
    above, step = axes.secondary_xaxis("top"), -(-2 * len(batches) // MAX_LABELS)
    middles = [(group + 0.5) * states + 0.5 for group in range(len(batches))]
    above.set_xticks(middles[::step], list(map(str, batches[::step])))
    above.spines["top"].set_visible(False)
    above.tick_params(length=0, labelsize=axes.get_yticklabels()[0].get_fontsize())
    above.set_xlabel("Packets that just arrived, $a$", fontsize=axes.xaxis.label.get_fontsize())


def _bars(axes: Axes, columns: dict[tuple[int, int], int], runs: list[Any], **style: Any) -> None:
    across = [columns[run.batch or 0, run.state] for run in runs]
    heights = [run.last - run.first + 1 for run in runs]
    axes.bar(across, heights, 1, [run.first - 0.5 for run in runs], **style)
