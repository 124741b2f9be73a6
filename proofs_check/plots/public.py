"""The public functions that draw on the user's axes."""

from typing import Any

from matplotlib.axes import Axes

from exact import Enclosure, InputError, Link, Model, RatePolicy, Solution, Wait
from exact.model.model import as_model
from exact.model.solving import loss_limit
from proofs_check.plots.axes import new_axes
from proofs_check.plots.frontiers import draw_frontier
from proofs_check.plots.policies import draw_rates, draw_thresholds
from proofs_check.plots.waits import draw_tail
from proofs_check.problems import LinkProblem, ModelProblem, Problem
from proofs_check.studies.curve import frontier
from proofs_check.studies.waits import tail_of


def plot_frontier(
    link: Link | Model, ax: Axes | None = None, *, max_loss: object = None, **style: Any
) -> Axes:
    """Draw the least mean delay against the power budget, and return the axes.

    It draws on `ax`, or else on a new pyplot figure. `style` is passed to `Axes.plot`, for
    example as `label` or `color`. A link with a `max_loss` counts as a model.
    """
    problem: Problem
    if isinstance(link, Link) and max_loss is None:
        problem = LinkProblem(link, given_unit=link.unit)
    else:
        model = as_model(link)
        problem = ModelProblem(model, loss_limit(model, max_loss or 0), given_unit=model.unit)
    curve = frontier(problem, drawn=True)
    if curve.reason:
        raise InputError(f"There is no frontier to draw. {curve.reason}")
    return draw_frontier(ax or new_axes(), curve.outline(), style)


def plot_policy(solution: Any, ax: Axes | None = None) -> Axes:
    """Draw the queue lengths at which each state sends, on `ax` or else on a new pyplot figure.

    It takes an answer about a link or a model, a model's vertex, or a `RatePolicy`. For a model,
    the shade gives the rate, and `Axes.legend` explains it.
    """
    if isinstance(solution, Solution | Enclosure):
        policy = solution.threshold_policy
        draw_thresholds(ax := ax or new_axes(), policy, getattr(solution, "large", ()))
        return ax
    rates = getattr(solution, "policy", solution)
    if not isinstance(rates, RatePolicy):
        raise InputError("There is no policy to draw: give a feasible answer, or a RatePolicy.")
    draw_rates(ax := ax or new_axes(), rates)
    return ax


def plot_wait(
    link: Link | Model,
    policy: Any,
    ax: Axes | None = None,
    *,
    level: object = "0.999",
    **style: Any,
) -> Axes:
    """Draw Pr{wait > w} under a policy, up to the quantile `level`, and return the axes.

    It draws on `ax`, or else on a new pyplot figure. `style` is passed to `Axes.step`.
    """
    wait = Wait(link, policy)
    ((chance, slots),) = wait.quantiles([level]).items()
    return draw_tail(ax or new_axes(), tail_of(wait, slots + 1, chance), style)
