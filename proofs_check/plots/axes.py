"""What all pictures share: the figure, its colours, its axes and its file."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exact import InputError
from exact.core.files import replacing

COLOURS = ("#0072B2", "#D55E00", "#009E73")
DASHES = ("-", "--", "-.")
# No dates or random ids, so that the same data give the same bytes; PDF fonts stay embeddable.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SAVING: Any = {"svg.hashsalt": "delaypower", "pdf.fonttype": 42}


def canvas() -> tuple[Figure, Axes]:
    """A figure for a journal's column, which is also legible in grey."""
    figure = Figure(figsize=(3.5, 2.7), layout="constrained")
    axes = figure.add_subplot()
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(8.5)
        axis.get_offset_text().set_fontsize(7.5)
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

    return pyplot.figure(layout="constrained").add_subplot()


def drawn(decimal: str) -> float:
    if float(decimal) > 1e300:
        raise InputError(f"{decimal} is too large to draw; the limit is 1e300.")
    return float(decimal)
