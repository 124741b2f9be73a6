"""What all pictures share: the figure, its colours, its axes and its file."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exact import InputError, decimal_text
from exact.core.files import replacing
from exact.core.units import decibels
from proofs_check.problems import Request

COLOURS = ("#0072B2", "#D55E00", "#009E73")
DASHES = ("-", "--", "-.")
PARTS = 8  # a segment of a frontier is drawn in this many parts
# No dates or random ids, so that the same data give the same bytes; PDF fonts stay embeddable.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SAVING: Any = {"svg.hashsalt": "delaypower", "pdf.fonttype": 42}


def canvas() -> tuple[Figure, Axes]:
    """A figure for a journal's column, which is also legible in grey."""
    figure = Figure(figsize=(3.5, 2.7), layout="constrained")
    axes = figure.add_subplot()
    axes.xaxis.label.set_fontsize(8.5)
    axes.yaxis.label.set_fontsize(8.5)
    axes.tick_params(labelsize=7.5)
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    with rc_context(_SAVING), replacing(path, binary=True) as file:
        figure.savefig(file, format=kind, dpi=300, metadata=_METADATA[kind])


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.figure().add_subplot()


def label_frontier(axes: Axes, problem: Request) -> Axes:
    unit = f" ({problem.given_unit})" if problem.given_unit else ""
    axes.set(xlabel=f"Mean power{unit}", ylabel="Mean delay (slots)")
    return axes


def drawn_power(problem: Request, power: Fraction) -> float:
    return drawn(decibels(power) if problem.in_decibels else decimal_text(power))


def drawn(decimal: str) -> float:
    if float(decimal) > 1e300:
        raise InputError(f"{decimal} is too large to draw; the limit is 1e300.")
    return float(decimal)
