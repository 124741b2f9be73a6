"""The questions that a user can ask. Each goes to the backend of a link, a model or an MDP."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict, TypeVar, Unpack, overload

from exact.core.arrays import as_mapping
from exact.core.bounds import DIGITS, Bounds, checked_digits
from exact.core.errors import InputError, LimitError, refuse_together
from exact.core.limits import MAX_DIGITS, MAX_FLOOR_DIGITS
from exact.core.numbers import nonnegative, probability, quoted, rational
from exact.core.units import budget_in
from exact.link.link import Link
from exact.link.policy import ThresholdPolicy
from exact.mdp.mdp import MDP
from exact.mixed_queues import mixed
from exact.mixture import Mixture, parts_of, require_stationary
from exact.model.model import Model
from exact.request import Measure, Request
from exact.results import Floor, Infeasible, Optimum, Performance, Solution, policy_in

if TYPE_CHECKING:
    from exact.core.frontier import VertexIterator
    from exact.link.simulation import Simulation
    from exact.mdp.simulation import MDPSimulation
    from exact.model.policy import RatePolicy

T = TypeVar("T")

System: TypeAlias = Link | Model | MDP
QueuePolicy: TypeAlias = "ThresholdPolicy | RatePolicy | Mixture[RatePolicy]"
MDPPolicy: TypeAlias = Mapping[Any, Mapping[Any, Fraction]]


class Backend(Protocol):
    """What each kind of system has, as a module."""

    def solve(self, system: Any, request: Request, /) -> Optimum[Any, Any] | Infeasible: ...
    def evaluate(self, system: Any, policy: Any, request: Request, /) -> Performance[Any]: ...
    def floor(self, system: Any, request: Request, /) -> Floor: ...
    def vertices(self, system: Any, request: Request, /) -> VertexIterator: ...
    @property
    def simulate(self) -> Callable[..., Any]: ...
    def quick_length(self, system: Any, /) -> int:
        """The digits of an exact answer that takes a few seconds at most."""


def backend_of(system: System) -> Backend:
    """Load the system's backend. That waits until now, as a link does not need NumPy."""
    if isinstance(system, Link):
        from exact.link import backend as for_links

        return for_links
    if isinstance(system, Model):
        from exact.model import backend as for_models

        return for_models
    if isinstance(system, MDP):
        from exact.mdp import backend as for_mdps

        return for_mdps
    raise InputError(f"Expected a Link, a Model or an MDP, but got {quoted(system)}.")


class _Effort(TypedDict, total=False):
    max_digits: int


class _SolveOptions(_Effort, total=False):
    price: object
    loss_price: object
    method: str | None
    time_limit: float | None
    progress: Callable[..., Any] | None


class _Totals(_Effort, total=False):
    discount: object
    horizon: object


class _OptimizeOptions(_Totals, total=False):
    minimize: Measure
    maximize: Measure
    limits: object
    method: str


@overload
def solve(
    system: Link | Model,
    budget: object = None,
    max_loss: object = None,
    *,
    digits: None = None,
    **options: Unpack[_SolveOptions],
) -> Optimum[Fraction, QueuePolicy] | Infeasible: ...
@overload
def solve(
    system: Link | Model,
    budget: object = None,
    max_loss: object = None,
    *,
    digits: int,
    **options: Unpack[_SolveOptions],
) -> Optimum[Bounds, QueuePolicy] | Infeasible: ...
def solve(
    system: Link | Model,
    budget: object = None,
    max_loss: object = None,
    *,
    price: object = None,
    loss_price: object = None,
    digits: int | None = None,
    method: str | None = None,
    max_digits: int = MAX_DIGITS,
    time_limit: float | None = None,
    progress: Callable[..., Any] | None = None,
) -> Optimum[Any, QueuePolicy] | Infeasible:
    """Find the least mean delay of a link or a model within a budget for the mean power.

    Args:
        system: A `Link` or a `Model`. For an `MDP`, use `optimize`.
        budget: The limit on the mean power. It is in the system's unit, unless it names its own,
            as "2.5dBm" does.
        max_loss: The share of the packets that may be lost. By default none may be. A link that is
            given one is solved as a model, and so has a model's definitions of delay and loss.
        price: A Lagrange multiplier, in place of a budget. Then the gain, delay + price·power, is
            minimized.
        loss_price: With a price, the same for the loss, in place of `max_loss`.
        digits: Ask for certified `Bounds` with a relative gap of at most 10^−digits, in place of
            exact fractions. A large problem needs this.
        method: "threshold" or "mdp", the fast solvers of a link and a model, or "simplex", a slow
            and independent one for finite buffers.
        max_digits: The limit on the length of an exact answer, and so on the work.
        time_limit, progress: For the simplex, as in `exact.lp.solve`.

    Returns:
        An `Optimum`, or an `Infeasible` that says which limit is too low.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> best = dp.solve(link, budget=0.8)
    >>> best.delay, best.thresholds
    (Fraction(116, 65), (0, 1, 4))
    >>> dp.solve(link, "0.750000000001", digits=8).delay.text(8)
    '45.493709…'
    """
    _require_queue(system, "solve")
    if (budget is None) == (price is None):
        raise InputError("Give either `budget=` or `price=`.")
    if loss_price is not None and (price is None or max_loss is not None):
        raise InputError("`loss_price=` goes with `price=`, and takes the place of `max_loss=`.")
    if method == "simplex":
        if budget is None:
            raise InputError("The simplex needs a budget. For a price, leave out `method=`.")
        refuse_together(["digits"] if digits else [], "`method=simplex`, which is exact")
    given = (("power", "`price=`", price), ("loss", "`loss_price=`", loss_price))
    limits = [] if budget is None else [("power", budget_in(system.unit, budget))]
    request = Request(
        objective="gain" if budget is None else "delay",
        limits=(*limits, *_loss_limit(max_loss)),
        prices={measure: nonnegative(x, name) for measure, name, x in given if x is not None},
        digits=_checked(digits),
        max_digits=max_digits,
        method=method,
        time_limit=time_limit,
        progress=progress,
    )
    return _solved(system, request)


@overload
def least_power(
    system: Link | Model,
    max_delay: object = None,
    max_loss: object = None,
    *,
    digits: None = None,
    max_digits: int = MAX_DIGITS,
) -> Optimum[Fraction, QueuePolicy] | Infeasible: ...
@overload
def least_power(
    system: Link | Model,
    max_delay: object = None,
    max_loss: object = None,
    *,
    digits: int,
    max_digits: int = MAX_DIGITS,
) -> Optimum[Bounds, QueuePolicy] | Infeasible: ...
def least_power(
    system: Link | Model,
    max_delay: object = None,
    max_loss: object = None,
    *,
    digits: int | None = None,
    max_digits: int = MAX_DIGITS,
) -> Optimum[Any, QueuePolicy] | Infeasible:
    """Find the least mean power of a link or a model within a limit on the mean delay.

    `max_delay` is in slots, and without it any delay will do. The other arguments are as for
    `solve`. The result is an `Optimum` whose `value` is the power, or an `Infeasible` if no power
    is enough.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.least_power(link, max_delay=0.4).power
    Fraction(9, 10)
    """
    _require_queue(system, "least_power")
    delay = [] if max_delay is None else [("delay", nonnegative(max_delay, "The delay"))]
    limits = (*delay, *_loss_limit(max_loss))
    request = Request(objective="power", limits=limits, digits=_checked(digits))
    return _solved(system, replace(request, max_digits=max_digits))


@overload
def optimize(
    mdp: MDP, *, digits: None = None, **options: Unpack[_OptimizeOptions]
) -> Optimum[Fraction, MDPPolicy] | Infeasible: ...
@overload
def optimize(
    mdp: MDP, *, digits: int, **options: Unpack[_OptimizeOptions]
) -> Optimum[Bounds, MDPPolicy] | Infeasible: ...
def optimize(
    mdp: MDP,
    *,
    minimize: Measure | None = None,
    maximize: Measure | None = None,
    limits: object = None,
    discount: object = None,
    horizon: object = None,
    digits: int | None = None,
    method: str = "mdp",
    max_digits: int = MAX_DIGITS,
) -> Optimum[Any, MDPPolicy] | Infeasible:
    """Find the best long-run mean or total of a measure from an MDP's start, within upper limits.

    Args:
        mdp: An `MDP`. A link or a model gives one with `as_mdp()`.
        minimize: The measure. It is an amount, "power"; a ratio of two means, "queue/delivered";
            or a weighted sum, {"queue": 2, "power": 4}.
        maximize: A measure to maximize, in place of `minimize`.
        limits: A dict from each measure to its limit, or a list of pairs (measure, limit).
        discount: With a discount, each measure is a discounted total from the start. With the
            discount 1 it is the total until the end, and only policies that surely end count.
        horizon: With a horizon, each measure is a total over this many slots. States and
            situations are then pairs (slot, state) and (slot, situation), with slots from 0.
        digits, max_digits: As for `solve`.
        method: "mdp", the fast solver, or "simplex".

    Returns:
        An `Optimum`, whose `policy[situation]` has the probability of each action, or an
        `Infeasible` that names the limit at fault. If no stationary policy was found to attain the
        optimum, the policy is a `Mixture`.

    >>> import delaypower as dp
    >>> mdp = dp.Link("1/2", ["1/4", "1/2", "1/4"], [1, 2, 3], buffer=10).as_mdp()
    >>> dp.optimize(mdp, minimize="queue/delivered", limits={"power": "4/5"}).value
    Fraction(116, 65)
    """
    if not isinstance(mdp, MDP):
        raise InputError(
            f"Expected an MDP, but got {quoted(mdp)}. A link or a model has `as_mdp()`."
        )
    request = Request(
        objective=_objective(minimize, maximize),
        maximize=maximize is not None,
        limits=_pairs({} if limits is None else limits),
        discount=discount,
        horizon=horizon,
        digits=_checked(digits),
        max_digits=max_digits,
        method=method,
    )
    return backend_of(mdp).solve(mdp, request)


@overload
def evaluate(
    system: System, policy: object, *, digits: None = None, **options: Unpack[_Totals]
) -> Performance[Fraction]: ...
@overload
def evaluate(
    system: System, policy: object, *, digits: int, **options: Unpack[_Totals]
) -> Performance[Bounds]: ...
def evaluate(
    system: System,
    policy: object,
    *,
    discount: object = None,
    horizon: object = None,
    digits: int | None = None,
    max_digits: int = MAX_DIGITS,
) -> Performance[Any]:
    """Find what a policy does in the long run, from an empty queue or from an MDP's start.

    Args:
        system: A `Link`, a `Model` or an `MDP`.
        policy: An answer, a vertex or its `policy`. For a link it may also be a list of thresholds
            or a `Policy(g, f)`. For a model it may be a `RatePolicy`, a table of rates or a
            function. For an MDP it may be a mapping, an array or a function, from a situation to an
            action, to {action: probability} or to a row of probabilities. For every system it may
            be a `Mixture` of such policies.
        discount, horizon: For an MDP, these ask for totals, as in `optimize`.
        digits, max_digits: As for `solve`.

    Returns:
        A `Performance`, with `mean(measure)` and the stationary `distribution`. For an MDP it also
        has the policy's own `values`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.evaluate(link, [0, 1, 1])
    Performance(delay=1.5, power=0.875, loss=0)
    """
    request = Request(
        discount=discount, horizon=horizon, digits=_checked(digits), max_digits=max_digits
    )
    backend, policy = backend_of(system), policy_in(policy)
    if isinstance(system, MDP):
        return backend.evaluate(system, policy, request)
    _refuse_for_queue(discount=discount, horizon=horizon)
    return mixed([(p, backend.evaluate(system, part, request)) for p, part in parts_of(policy)])


@overload
def simulate(system: MDP, policy: object, *, slots: int = ..., seed: int = 0) -> MDPSimulation: ...
@overload
def simulate(
    system: Link | Model,
    policy: object,
    *,
    slots: int = ...,
    seed: int = 0,
    levels: Iterable[object] | None = None,
) -> Simulation: ...
def simulate(
    system: System,
    policy: object,
    *,
    slots: int = 10**6,
    seed: int = 0,
    levels: Iterable[object] | None = None,
) -> Any:
    """Run a policy slot by slot, and estimate its means with 95% confidence intervals.

    The system and the policy are as for `evaluate`. The same `seed` gives the same run of `slots`
    slots. For a link or a model, the result has `delay`, `power` and `loss`, and the `quantiles` of
    the wait at the given `levels`. For an MDP it has `mean(measure)`. Each figure is an estimate
    with a `mean`, and an interval from `low` to `high`.
    """
    if levels is not None and isinstance(system, MDP):
        raise InputError("`levels=` is for the wait on a link or a model, which an MDP lacks.")
    options = {} if levels is None else {"levels": levels}
    return backend_of(system).simulate(system, policy_in(policy), slots=slots, seed=seed, **options)


def frontier(
    system: System,
    max_loss: object = None,
    *,
    minimize: Measure | None = None,
    maximize: Measure | None = None,
    against: Measure | None = None,
    discount: object = None,
    horizon: object = None,
    max_digits: int = MAX_DIGITS,
) -> VertexIterator:
    """List the vertices of the least delay as a function of the budget, by falling power.

    For a link or a model the arguments are as for `solve`. For an MDP they are as for `optimize`,
    and the budget is a limit on the measure `against`.

    The result is an iterator over each `Vertex`, which may never end if the buffer is infinite.
    Where packets are lost, or ratios differ in their denominators, the curve may bend between two
    vertices. Elsewhere a vertex's policy is optimal at any price from its own to the next one's.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> [float(vertex.delay) for vertex in dp.frontier(link)][:2]
    [0.0, 0.5]
    """
    request = Request(limits=_loss_limit(max_loss), max_digits=max_digits)
    for_mdps: dict[str, Any] = {"against": against, "discount": discount, "horizon": horizon}
    if not isinstance(system, MDP):
        _refuse_for_queue(minimize=minimize, maximize=maximize, **for_mdps)
    elif against is None or max_loss is not None:
        raise InputError("An MDP's frontier needs `against=`, and takes no `max_loss=`.")
    else:
        for_mdps |= {"objective": _objective(minimize, maximize), "maximize": maximize is not None}
        request = replace(request, **for_mdps)
    asked = _as_asked(system, request)
    if isinstance(asked, Model) and asked is not system:
        from exact.model.vertices import LossyLinkFrontier

        return LossyLinkFrontier(asked, request.limit("loss") or Fraction(0), max_digits)
    return backend_of(asked).vertices(asked, request)


def least_budget(
    system: Link | Model, max_loss: object = None, *, max_digits: int | None = None
) -> Floor:
    """Find the least feasible budget of a link or a model, as a `Floor`.

    Its `budget` is `math.inf` if none is enough. For a link it is only a lower bound if the true
    value has more than `max_digits` digits, which is 10,000 by default. `max_loss` is the share of
    the packets that may be lost, as for `solve`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=2)
    >>> dp.least_budget(link).budget
    Fraction(4, 5)
    """
    request = Request(limits=_loss_limit(max_loss))
    asked = _as_asked(system, request)
    if max_digits is None:
        max_digits = MAX_FLOOR_DIGITS if isinstance(asked, Link) else MAX_DIGITS
    return backend_of(asked).floor(asked, replace(request, max_digits=max_digits))


def least_buffer(solution: Solution, overflow: object, *, max_digits: int = MAX_DIGITS) -> int:
    """Find the least B with Pr{q > B} ≤ `overflow`, under the policy of a link's or model's answer.

    `solution` is that answer, and `max_digits` limits the length of exact numbers, as for `solve`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.least_buffer(dp.solve(link, 0.9), overflow=0.01)
    1
    """
    (system, policy), chance = queue_and_policy(solution), probability(overflow, _OVERFLOW)
    if isinstance(system, Link):
        from exact.link import sizing

        return sizing.least_buffer(system, policy, chance, max_digits)
    from exact.model.truncation import performance

    return performance.least_buffer(policy, chance, max_digits)


def enclose(
    system: Link | Model,
    budget: object = None,
    digits: int = DIGITS,
    max_loss: object = None,
    **options: Unpack[_SolveOptions],
) -> Optimum[Bounds, QueuePolicy] | Infeasible:
    """The same as `solve`, with certified bounds to 15 digits by default."""
    return solve(system, budget, max_loss, digits=digits, **options)


def enclose_power(
    system: Link | Model, max_delay: object = None, digits: int = DIGITS, max_loss: object = None
) -> Optimum[Bounds, QueuePolicy] | Infeasible:
    """The same as `least_power`, with certified bounds to 15 digits by default."""
    return least_power(system, max_delay, max_loss, digits=digits)


def enclose_performance(
    system: System, policy: object, digits: int = DIGITS
) -> Performance[Bounds]:
    """The same as `evaluate`, with certified bounds to 15 digits by default."""
    return evaluate(system, policy, digits=digits)


def exact_if_quick(system: System, ask: Callable[..., T], max_digits: int = MAX_DIGITS) -> T:
    """Call `ask(max_digits=...)` if its exact answer is quick, and else `ask(digits=15)`.

    If `max_digits` is not the default, it says how long an answer is worth waiting for.
    """
    quick = backend_of(system).quick_length(system) if max_digits == MAX_DIGITS else max_digits
    with suppress(LimitError):
        return ask(max_digits=quick)
    try:
        return ask(digits=DIGITS)
    except LimitError:
        if quick < max_digits:
            with suppress(LimitError):
                return ask(max_digits=max_digits)
        raise


def queue_and_policy(solution: object) -> tuple[Link | Model, Any]:
    """The link or the model that an answer is about, and its policy."""
    if not isinstance(solution, Solution) or isinstance(solution.system, MDP):
        kind = "one about an MDP" if isinstance(solution, Solution) else quoted(solution)
        raise InputError(f"Expected an answer about a link or a model, but got {kind}.")
    require_stationary(policy := policy_in(solution))
    return solution.system, policy


_OVERFLOW = "The overflow probability"


def _solved(system: Link | Model, request: Request) -> Optimum[Any, Any] | Infeasible:
    """The answer, in terms of the caller's own system."""
    asked = _as_asked(system, request)
    answer = backend_of(asked).solve(asked, request)
    if asked is system:
        return answer
    from exact.model.vertices import in_link_terms

    if isinstance(answer, Optimum):
        answer = replace(answer, policy=in_link_terms(answer.policy))
    return replace(answer, system=system)


def _as_asked(system: System, request: Request) -> System:
    """The system to solve. A link with a limit or a price on loss is solved as a model."""
    lossy = request.limit("loss") is not None or "loss" in request.prices
    if isinstance(system, Link) and (lossy or request.method == "mdp"):
        return Model.from_link(system)
    return system


def _require_queue(system: object, function: str) -> None:
    if isinstance(system, MDP):
        raise InputError(f"{function} takes a link or a model. For an MDP, use optimize.")
    if not isinstance(system, Link | Model):
        raise InputError(f"Expected a Model or a Link, but got {quoted(system)}.")


def _refuse_for_queue(**for_mdps: object) -> None:
    for name, value in for_mdps.items():
        if value is not None:
            raise InputError(f"`{name}=` is for an MDP. A link or a model has `as_mdp()`.")


def _objective(minimize: Measure | None, maximize: Measure | None) -> Measure:
    if len(given := [x for x in (minimize, maximize) if x is not None]) != 1:
        raise InputError("Give either `minimize=` or `maximize=`.")
    return given[0]


def _checked(digits: object) -> int | None:
    return None if digits is None else checked_digits(digits)


def _loss_limit(max_loss: object) -> tuple[tuple[str, Fraction], ...]:
    return () if max_loss is None else (("loss", probability(max_loss, "`max_loss=`")),)


def _pairs(limits: object) -> tuple[tuple[Measure, Fraction], ...]:
    given = list(limits.items()) if isinstance(limits := as_mapping(limits), Mapping) else limits
    if not isinstance(given, list) or not all(isinstance(x, tuple) and len(x) == 2 for x in given):
        raise InputError(f'`limits=` must be a dict such as {{"power": 1}}, not {quoted(limits)}.')
    return tuple((x, rational(limit, f"The limit on {quoted(x)}")) for x, limit in given)
