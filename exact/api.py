"""The public functions that take a `Link` or a `Model`, and hand each to its own solver."""

import inspect
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import probability
from exact.link import enclosing, performance, performance_bounds, simulation, sizing, solving
from exact.link.solver import floor, vertices
from exact.mdp.mdp import MDP
from exact.model import enclosing as model_enclosing
from exact.model import simulation as model_simulation
from exact.model import solving as model_solving
from exact.model import vertices as model_vertices
from exact.model.answers import ModelEnclosure, ModelInfeasible, ModelOptimum
from exact.model.model import Model, as_model
from exact.model.policy import checked_policy
from exact.model.prices import solving as prices

P = ParamSpec("P")
Q = ParamSpec("Q")
R = TypeVar("R", covariant=True)
S = TypeVar("S", covariant=True)


class _Either(Protocol[P, R, Q, S]):
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...
    @overload
    def __call__(self, *args: Q.args, **kwargs: Q.kwargs) -> S: ...


def _either(for_link: Callable[P, R], for_model: Callable[Q, S]) -> _Either[P, R, Q, S]:
    """A limit or a price on loss makes a link a model, as the paper's problem allows no loss."""

    @wraps(for_link)
    def call(*args: Any, **kwargs: Any) -> R | S:
        if args and isinstance(args[0], MDP):
            raise InputError(f"{call.__name__} takes a link or a model. For an MDP, use optimize.")
        if not args and (name := next((x for x in ("link", "model") if x in kwargs), None)):
            args = (kwargs.pop(name),)
        if not (
            args and (isinstance(args[0], Model) or {"max_loss", "loss_price"} & kwargs.keys())
        ):
            return for_link(*args, **kwargs)
        if foreign := [x for x in kwargs if x not in inspect.signature(for_model).parameters]:
            raise InputError(f"`{foreign[0]}=` does not apply to {call.__name__} on a model.")
        args = (as_model(args[0]), *args[1:])
        return for_model(*args, **kwargs)

    call.__module__ = __name__  # so that pickle finds it
    call.__doc__ = f"{inspect.getdoc(for_link)}\n\nFor a model: {inspect.getdoc(for_model)}"
    return cast(_Either[P, R, Q, S], call)


class _AlsoMDP(Protocol[P, R, Q, S]):
    @overload
    def __call__(self, mdp: MDP, policy: object, **options: Any) -> Any: ...
    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R: ...
    @overload
    def __call__(self, *args: Q.args, **kwargs: Q.kwargs) -> S: ...


def _or_mdp(either: _Either[P, R, Q, S], module: str) -> _AlsoMDP[P, R, Q, S]:
    """An MDP goes to the function of the same name in that module, which loads NumPy."""

    @wraps(either)
    def call(*args: Any, **kwargs: Any) -> Any:
        if isinstance(args[0] if args else kwargs.get("mdp"), MDP):
            return getattr(import_module(module), call.__name__)(*args, **kwargs)
        return either(*args, **kwargs)

    call.__doc__ = (
        f"{either.__doc__}\n\nFor an MDP: The policy is a mapping or a function, from a situation "
        "to an action or to {action: probability}. The result has `mean(measure)`."
    )
    return cast(_AlsoMDP[P, R, Q, S], call)


def least_buffer(solution: Any, overflow: object, *, max_digits: int = MAX_DIGITS) -> int:
    """The least B with Pr{q > B} ≤ `overflow`, under the solution's policy and buffer.

    >>> import delaypower as dp, math
    >>> model = dp.Model([0.5, 0.5], [0.5, 0.5], [1, 2], math.inf, error=0.1)
    >>> dp.least_buffer(dp.enclose(model, 0.8), 1e-6)
    6
    """
    if not isinstance(solution, ModelOptimum | ModelEnclosure | ModelInfeasible):
        return sizing.least_buffer(solution, overflow, max_digits=max_digits)
    from exact.model.truncation import performance  # loads NumPy and SciPy

    chance = probability(overflow, "The overflow probability")
    return performance.least_buffer(checked_policy(solution.model, solution), chance, max_digits)


solve = _either(solving.solve, prices.solve)
evaluate = _or_mdp(_either(performance.evaluate, model_solving.evaluate), "exact.mdp.evaluation")
simulate = _or_mdp(_either(simulation.simulate, model_simulation.simulate), "exact.mdp.simulation")
frontier = _either(vertices.frontier, model_vertices.frontier)
least_budget = _either(floor.least_budget, model_solving.least_budget)
least_power = _either(sizing.least_power, model_solving.least_power)
enclose = _either(enclosing.enclose, prices.enclose)
enclose_power = _either(enclosing.enclose_power, model_enclosing.enclose_power)
enclose_performance = _either(
    performance_bounds.enclose_performance, model_enclosing.enclose_performance
)
