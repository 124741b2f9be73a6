"""Answers each question about a link. The slower solvers are loaded only when they are used."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from exact.core.errors import InputError
from exact.core.limits import quick_digits
from exact.core.numbers import quoted
from exact.link import performance
from exact.link.answers import out_of_reach
from exact.link.link import Link
from exact.link.policy import ThresholdPolicy
from exact.link.solver import optima
from exact.link.solver.closed_forms import SortedLink
from exact.link.solver.floor import least_budget
from exact.link.solver.vertices import Frontier
from exact.request import Request
from exact.results import Floor, Infeasible, Optimum, Performance


def solve(link: Link, request: Request) -> Optimum[Any, ThresholdPolicy] | Infeasible:
    answer = _solved(link, request)
    if request.digits and isinstance(answer, Optimum):
        return replace(answer, _relative_values=partial(_exact_relative_values, request))
    return answer


def _exact_relative_values(request: Request, best: Optimum[Any, Any], levels: int) -> Any:
    return _solved(best.link, replace(request, digits=None)).relative_values(levels)  # type: ignore[union-attr]


def _solved(link: Link, request: Request) -> Optimum[Any, ThresholdPolicy] | Infeasible:
    if request.method not in (None, "threshold", "simplex"):
        raise InputError(
            f"method must be 'threshold', 'mdp' or 'simplex', but is {quoted(request.method)}."
        )
    if request.objective == "power":
        return _least_power(link, request)
    budget, price = request.limit("power"), request.prices.get("power", Fraction(0))
    if request.method == "simplex" and budget is not None:
        from exact.lp17 import solve_by_simplex

        watch: dict[str, Any] = {"time_limit": request.time_limit, "progress": request.progress}
        return solve_by_simplex(link, budget, **watch)
    ordered = SortedLink.of(link, request.max_digits)
    if not request.digits:
        return (
            optima.at_price(ordered, price) if budget is None else optima.at_budget(ordered, budget)
        )
    from exact.link import enclosing

    if budget is None:
        return enclosing.at_price(ordered, price, request.digits)
    return enclosing.at_budget(ordered, budget, request.digits)


def evaluate(link: Link, policy: Any, request: Request) -> Performance[Any]:
    if not request.digits:
        return performance.evaluate(link, policy, max_digits=request.max_digits)
    from exact.link.performance_bounds import enclose

    return enclose(link, policy, request.digits)


def floor(link: Link, request: Request) -> Floor:
    return least_budget(link, max_digits=request.max_digits)


def vertices(link: Link, request: Request) -> Frontier:
    return Frontier(link, request.max_digits)


def simulate(link: Link, policy: Any, **options: Any) -> Any:
    from exact.link.simulation import simulate

    return simulate(link, policy, **options)


def quick_length(link: Link) -> int:
    return quick_digits(link.states)


def _least_power(link: Link, request: Request) -> Optimum[Any, ThresholdPolicy] | Infeasible:
    ordered, max_delay = SortedLink.of(link, request.max_digits), request.limit("delay")
    delay = _any_delay(ordered) if max_delay is None else max_delay
    best: Any
    if request.digits:
        from exact.link import enclosing

        best = enclosing.at_delay(ordered, delay, request.digits)
    else:
        best = optima.at_delay(ordered, delay)
    limits = {} if max_delay is None else {"delay": max_delay}
    if best:
        found: Optimum[Any, ThresholdPolicy] = best
        return replace(found, objective="power", value=found.power, limits=limits)
    from exact.certificates import certificate

    plenty = (("power", 2 * link._largest_power + 1),)
    quickest = _solved(link, replace(request, objective="delay", limits=plenty))
    return out_of_reach(quickest, limits, partial(certificate, quickest))


def _any_delay(link: SortedLink) -> Fraction:
    """A limit on the delay that is so large that the policy of least power meets it."""
    if link.buffer != math.inf:
        return int(link.buffer) / link.original.alpha
    least = least_budget(link.original)
    if least.budget == math.inf:
        return Fraction(0)
    if not least.attained:
        raise InputError(f"No policy has the least power. {least.reason} Give `max_delay=`.")
    return optima.at_budget(link, Fraction(least.budget)).delay or Fraction(0)
