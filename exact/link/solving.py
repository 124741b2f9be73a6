"""`solve`, the one entry point to both solvers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import nonnegative, quoted
from exact.core.units import Quantity
from exact.link.link import Link
from exact.link.solution import Infeasible, Optimum
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.optima import at_budget, at_price
from exact.model.model import Model


def solve(
    link: Link,
    budget: object = None,
    method: str = "threshold",
    *,
    price: object = None,
    max_digits: int = MAX_DIGITS,
    time_limit: float | None = None,
    progress: Callable[..., Any] | None = None,
) -> Optimum | Infeasible:
    """Find the least mean delay of a policy that loses no packet and keeps a mean power `budget`.

    This is the paper's LP (17). The budget is in the link's unit, unless it names its own, as
    "2.5dBm" does.

    With a `price` (a Lagrange multiplier) in place of a budget, it minimizes delay + price·power.
    The optimal policy is then deterministic, and its power is reported as the budget.

    `max_digits` limits the length of the threshold solver's answer. `time_limit`, in seconds, and
    `progress` apply to the method "simplex", as in `exact.lp.solve`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> best = dp.solve(link, budget=0.8)
    >>> float(best.delay), best.thresholds
    (1.7846153846153847, (0, 1, 4))
    """
    if method not in ("threshold", "simplex"):
        raise InputError(f"method must be 'threshold' or 'simplex', but is {quoted(method)}.")
    if (budget is None) == (price is None):
        raise InputError("Give either `budget=` or `price=`.")
    if price is not None:
        if method == "simplex":
            raise InputError("The simplex needs a budget. For a price, use `method='threshold'`.")
        return at_price(SortedLink.of(link, max_digits), nonnegative(price, "price"))
    limit = read_budget(link, budget)
    if method == "threshold":
        return at_budget(SortedLink.of(link, max_digits), limit)
    from exact.lp17 import solve_by_simplex  # imported here, so that other calls start sooner

    return solve_by_simplex(link, limit, time_limit=time_limit, progress=progress)


def read_budget(system: Link | Model, budget: object) -> Fraction:
    """The budget in the unit of the link or the model."""
    return nonnegative(Quantity.parse(budget, "budget").to_linear(system.unit, "budget"), "budget")
