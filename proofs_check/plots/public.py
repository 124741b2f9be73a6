"""The public functions that draw on the user's axes."""

from typing import Any

from matplotlib.axes import Axes

from exact import InputError, Link, Model, RatePolicy, Wait
from exact.core.numbers import probability, quoted
from exact.link.policy import ThresholdPolicy
from exact.mixture import require_stationary
from exact.model.model import as_model
from exact.results import policy_in
from proofs_check.curves import curve_of
from proofs_check.plots.axes import new_axes
from proofs_check.plots.frontiers import draw_frontier
from proofs_check.plots.policies import draw_policy, legend_of
from proofs_check.plots.waits import draw_tail
from proofs_check.problems import Problem


def plot_frontier(
    link: Link | Model, ax: Axes | None = None, *, max_loss: object = None, **style: Any
) -> Axes:
    """Draw the least mean delay against the power budget, and return the axes.

    It draws on `ax`, or else on a new pyplot figure. `style` is passed to `Axes.plot`, for
    example as `label` or `color`. A link with a `max_loss` counts as a model.
    """
    loss = None if max_loss is None else probability(max_loss, "`max_loss=`")
    system = link if isinstance(link, Link) and loss is None else as_model(link)
    curve = curve_of(Problem(system, max_loss=loss), drawn=True)
    if curve.reason:
        raise InputError(f"There is no frontier to draw. {curve.reason}")
    return draw_frontier(ax or new_axes(), curve, system.unit, style)


def plot_policy(solution: object, ax: Axes | None = None) -> Axes:
    """Draw the queue lengths at which each state sends, on `ax` or else on a new pyplot figure.

    It takes an answer about a link or a model, a vertex of a frontier, or the `policy` of either.
    For a model, the shade gives the rate. It returns the axes.
    """
    require_stationary(policy := policy_in(solution))
    if not isinstance(policy, ThresholdPolicy | RatePolicy):
        raise InputError(
            "There is no policy to draw: expected an answer about a link or a model, a vertex or "
            f"its `policy`, but got {quoted(solution)}."
        )
    draw_policy(axes := ax or new_axes(), policy)
    if ax:  # the space around the user's axes is not ours
        ax.legend(loc="upper left", fontsize="small", **legend_of(ax))
    else:
        axes.figure.legend(loc="outside upper center", frameon=False, **legend_of(axes))
    return axes


def plot_wait(
    link: Link | Model,
    policy: Any,
    ax: Axes | None = None,
    *,
    level: object = "0.999",
    **style: Any,
) -> Axes:
    """Draw Pr{wait > w} for a link or a model under a `policy`, and return the axes.

    The curve ends at the quantile `level`. It draws on `ax`, or else on a new pyplot figure.
    `style` is passed to `Axes.step`.
    """
    wait = Wait(link, policy)
    return draw_tail(ax or new_axes(), wait, wait.quantiles([level]), style)
