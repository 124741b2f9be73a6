"""The answers about every system: `Optimum`, `Infeasible`, `Performance` and `Vertex`.

Each number in them is a `Fraction`, or `Bounds` if digits were asked for. The only float is
`math.inf`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NoReturn, Protocol, TypeVar

from exact import summaries
from exact.core.bounds import Bounds, Value, as_bounds
from exact.core.errors import InputError
from exact.core.limits import WHOLE_ROWS
from exact.core.numbers import Extended, finite_count, short_text
from exact.core.queues import N, QueueDistribution, QueueMeans
from exact.link.link import Link
from exact.link.policy import Thresholds, variables_y
from exact.mixture import Mixture, converted
from exact.request import Measure

if TYPE_CHECKING:
    from exact.mdp.mdp import MDP
    from exact.model.model import Model

P = TypeVar("P", covariant=True)
"""The type of a policy."""


class _InfeasibleError(InputError, AttributeError):
    """An `Infeasible` was asked for something that only an `Optimum` has."""


class StateValues(Protocol):
    """The solution of an MDP's optimality equation."""

    def gains(self) -> dict[Hashable, Any]: ...
    def of_states(self) -> dict[Hashable, Any]: ...
    def of_actions(self) -> dict[Hashable, dict[Hashable, Any]]: ...


@dataclass(frozen=True, kw_only=True, repr=False)
class _Means(Generic[N]):
    """The long-run means of one policy."""

    _mean: Callable[[Any], N]

    def mean(self, measure: Measure) -> N:
        """The long-run mean of an amount, a ratio of two such means, or a weighted sum of them.

        Examples are "power", "queue/delivered" and {"queue": 2, "power": 4}. A link and a model
        have the amounts of `as_mdp()`, and also "delay" and "loss". With a discount, the result is
        a discounted total.
        """
        return self._mean(measure)

    @property
    def delay(self) -> N:
        """The mean delay in slots. It is `math.inf` if the queue grows without end."""
        return self._figure("delay")

    @property
    def power(self) -> N:
        """The mean power."""
        return self._figure("power")

    @property
    def loss(self) -> N:
        """For a link, the packets lost per slot. For a model, the share of the packets lost."""
        return self._figure("loss")

    @property
    def throughput(self) -> N:
        """The packets delivered per slot."""
        return self._figure("delivered")

    def _figure(self, name: str) -> N:
        if not isinstance(self._mean, QueueMeans):
            raise AttributeError(f"Only a link or a model has {name}. For an MDP, use `mean`.")
        return self.mean(name)


@dataclass(frozen=True, kw_only=True, repr=False)
class _LongRun(_Means[N]):
    _distribution: Callable[[], Any] = field(compare=False)

    @cached_property
    def distribution(self) -> QueueDistribution[N]:
        """The stationary distribution, as a mapping from each queue length to its probability.

        For an MDP it is a plain mapping from each state, without `top`, `above` and `pi`.
        """
        found: QueueDistribution[N] = self._distribution()
        return found


@dataclass(frozen=True, kw_only=True, repr=False)
class Performance(_LongRun[N]):
    """What `evaluate` returns: a policy's long-run behaviour, from the start.

    Every system has `mean(measure)` and a `distribution`. A link and a model also have `delay`,
    `power`, `loss`, `throughput` and `pi`. An MDP also has `values` and `values_of(measure)`.
    """

    system: Link | Model | MDP = field(compare=False)
    digits: int | None = None
    _classes: Callable[[], int] | int = field(default=1, compare=False)
    _values: Callable[[Measure | None], dict[Hashable, Any]] | None = field(
        default=None, compare=False
    )

    @cached_property
    def values(self) -> dict[Hashable, N]:
        """For an MDP with only one amount, `values_of` that amount."""
        return self.values_of(None)

    def values_of(self, measure: Measure | None) -> dict[Hashable, N]:
        """For an MDP, a measure's total from each state, or else its relative values."""
        if self._values is None:
            raise AttributeError("Only an MDP has values by state. Use `as_mdp()`.")
        return self._values(measure)

    @cached_property
    def classes(self) -> int:
        """The number of recurrent classes that the policy can end in. Each mean is over all."""
        return self._classes if isinstance(self._classes, int) else self._classes()

    @property
    def pi(self) -> tuple[N, ...]:
        """The probability of each queue length. If there is no longest, use `distribution`."""
        if not isinstance(self.distribution, QueueDistribution):
            raise AttributeError("Only a link or a model has pi. For an MDP, use `distribution`.")
        buffer = getattr(self.system, "buffer", math.inf)
        whole = not isinstance(self.system, Link) and buffer <= WHOLE_ROWS
        return self.distribution.pi(int(buffer) + 1 if whole else None)

    def __repr__(self) -> str:
        return summaries.one_line(self, "delay", "power", "loss")


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """What `solve`, `least_power` and `optimize` return: an `Optimum` or an `Infeasible`.

    `limits` maps each measure to its limit. `digits` is None if the answer is exact.
    """

    system: Link | Model | MDP = field(hash=False)
    limits: Mapping[str, Fraction] = field(hash=False)
    method: str
    digits: int | None = None
    _certificate: Callable[[], dict[str, Any]] | None = field(default=None, compare=False)
    """It is None for a link's exact answer, whose own figures are its certificate."""

    @property
    def link(self) -> Link:
        """The `system`, if that is a link."""
        if not isinstance(self.system, Link):
            raise AttributeError("This answer is not about a link. See its `system`.")
        return self.system

    @property
    def model(self) -> Model:
        """The `system` as a model, unless it is an MDP."""
        from exact.model.model import Model, as_model

        if not isinstance(self.system, Link | Model):
            raise AttributeError("This answer is about an MDP. See its `system`.")
        return as_model(self.system)

    @property
    def max_loss(self) -> Fraction:
        """The limit on the share of the packets lost."""
        return self.limits.get("loss", Fraction(0))

    @property
    def max_delay(self) -> Fraction | None:
        """The limit on the delay, if there is one."""
        return self.limits.get("delay")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the link or the model."""
        return getattr(self.system, "notes", ())

    def _repr_html_(self) -> str:
        return summaries.html(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimum(Solution, _LongRun[N], Generic[N, P]):
    """The least `value` of the `objective` within the limits, and a `policy` that attains it.

    With digits, `lower` and `upper` hold the least value, and the policy attains `upper` within
    every limit. After `maximize=` the value is the largest, and the policy attains `lower`. The
    policy is a `Mixture` if no stationary one was found, and `mean(measure)` and `distribution`
    describe it. Only a model with an infinite buffer can have the status "bound": no policy does
    better, but this one does not attain the value from an empty queue.

    `prices` has the Lagrange multiplier of each limit, which is what one more unit of it would
    save. With digits, a price is `Bounds` where those are proved, and otherwise an estimate.
    An answer about an MDP without limits also has `values`, `gains` and `action_values`.

    An answer about a link or a model also has attributes that are named as the JSON keys are. Its
    prices are always in slots of delay. `forced` is False if other thresholds are optimal too, and
    None if that is not known.
    """

    status: Literal["optimal", "bound"] = "optimal"
    objective: Measure = field(hash=False)
    value: N
    prices: Mapping[str, N | Extended] = field(hash=False)
    policy: P = field(hash=False)
    reason: str | None = None
    forced: bool | None = None
    _relative_values: Callable[[Any, int], tuple[Any, ...]] | None = field(
        default=None, compare=False
    )
    _values: StateValues | None = field(default=None, compare=False)

    least_budget: ClassVar[None] = None

    @property
    def lower(self) -> Fraction:
        """A lower bound on the value."""
        return as_bounds(self.value).lower

    @property
    def upper(self) -> Fraction:
        """An upper bound on the value, unless the status is "bound"."""
        return as_bounds(self.value).upper

    @property
    def attained(self) -> bool:
        """Whether the policy attains the value from the start."""
        return self.status == "optimal"

    @cached_property
    def values(self) -> dict[Hashable, N]:
        """For an MDP without limits, each state's best total, or else its relative value.

        Relative values are 0 at the start. They need not be the only solution of the optimality
        equations, if an optimal policy can have several recurrent classes.
        """
        return self._state_values().of_states()

    @cached_property
    def gains(self) -> dict[Hashable, N]:
        """For an MDP without limits, the best long-run mean from each state."""
        return self._state_values().gains()

    @cached_property
    def action_values(self) -> dict[Hashable, dict[Hashable, N]]:
        """The `values` by situation and action. A state's value is the mean of the best of them."""
        return self._state_values().of_actions()

    def _state_values(self) -> StateValues:
        if isinstance(self._mean, QueueMeans):
            raise AttributeError("Only an MDP has values by state. Use `relative_values()`.")
        if self._values is None:
            raise InputError(
                "Only a problem without limits has values. Minimize a weighted sum instead, with "
                "`prices` as the weights."
            )
        return self._values

    # The rest is for links and models.

    @property
    def budget(self) -> Fraction:
        """The limit on power. If none was given, this is what the policy spends at most."""
        return self.limits["power"] if "power" in self.limits else as_bounds(self.power).upper

    @property
    def price(self) -> N | Extended:
        """The delay that one more unit of power would save."""
        return self._price("power")

    @property
    def loss_price(self) -> N | Extended:
        """The delay that one more unit of loss would save."""
        return self._price("loss")

    def _price(self, name: str) -> N | Extended:
        if not isinstance(self._mean, QueueMeans):
            raise AttributeError("Only a link or a model has this price. Use `prices`.")
        return self.prices.get(name, Fraction(0))

    @property
    def gain(self) -> N | Extended:
        """The least mean cost per slot at the answer's price, such as delay + price·power."""
        if self.objective == "gain" or not isinstance(self._mean, QueueMeans):
            return self.value
        if "loss" in self.limits:
            raise AttributeError("A model has a gain only if it is solved at a `price=`.")
        price: Any = self.price
        gain: N = price if price == math.inf else self.delay + price * self.power
        return gain

    @property
    def thresholds(self) -> tuple[Any, ...] | None:
        """The policy's thresholds, or None for a mixture or if a rate falls as the queue grows."""
        return _thresholds(self.policy)

    @property
    def randomized(self) -> Any:
        """Where the policy draws its choice at random."""
        return [] if isinstance(self.policy, Mixture) else self.policy.randomized  # type: ignore[attr-defined]

    @property
    def large(self) -> tuple[int, ...]:
        """The states of a link, from 1, whose thresholds are only known to be large."""
        return getattr(self.policy, "large", ())

    @property
    def delay_bounds(self) -> Bounds:
        return as_bounds(self.delay)

    @property
    def budget_bounds(self) -> Bounds:
        return as_bounds(self.power)

    @property
    def loss_bounds(self) -> Bounds:
        return as_bounds(self.loss)

    @property
    def gain_bounds(self) -> Bounds:
        return as_bounds(self.gain)

    @property
    def price_bounds(self) -> Bounds | None:
        """Proved bounds on the price, if there are any."""
        proved = isinstance(self.price, Bounds) or not (self.digits or self.price == math.inf)
        return as_bounds(self.price) if proved else None

    def pi(self, levels: int | None = None) -> tuple[N, ...]:
        """π_0, π_1, … up to the longest queue that occurs, or exactly `levels` of them."""
        return self.distribution.pi(levels)

    def y(self, levels: int | None = None) -> tuple[tuple[N, ...], ...]:
        """Return a link's variables (14) as `y[i][m]`, with a row for each of `pi(levels)`."""
        rows = len(self.pi(levels))
        return variables_y(self.link, self.policy, self.pi(rows + 1), self.digits)

    def relative_values(self, levels: int | None = None) -> tuple[Any, ...]:
        """h(0), …, h(Q), or the first `levels` of them, where q is the queue at a slot's start.

        They solve the average-cost optimality equation at the answer's price, with h(0) = 0, so
        relative value iteration converges to them. With Markov arrivals each is a list by the last
        batch, and with a Markov channel a list by the last state. With digits a model's are
        rounded and not proved, while a link is solved again exactly.
        """
        if self._relative_values is None:
            raise InputError(
                "This answer has no relative values. Solve at a `price=`. An MDP has `values`."
            )
        return self._relative_values(self, _queue_lengths(levels, self.model.buffer))

    def __repr__(self) -> str:
        names = ("gain",) if self.objective == "gain" else ()
        return summaries.one_line(self, *names, "delay", "power", "price", "thresholds")


@dataclass(frozen=True, kw_only=True, repr=False)
class Floor:
    """The least feasible `budget`, and the thresholds that attain it, if any do.

    If `exact` is False, the true value is too long to write, and `budget` is a lower bound on it.
    """

    budget: Extended
    attained: bool
    exact: bool = True
    thresholds: Thresholds | None = None
    reason: str

    @classmethod
    def attained_at(cls, power: Fraction, thresholds: Thresholds | None) -> Floor:
        """Return the floor of a link that spends this `power` under these `thresholds`."""
        reason = f"Every policy that loses no packet spends at least {short_text(power)}."
        return cls(budget=power, attained=True, thresholds=thresholds, reason=reason)

    def __repr__(self) -> str:
        budget = short_text(self.budget)
        return f"Floor(budget={budget}, attained={self.attained}, exact={self.exact})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Infeasible(Solution):
    """No policy meets all the limits, and `reason` says why. The value and the policy are None.

    `at_fault` names the limit that is too low. For an MDP it is a key of `limits`. For a link or a
    model it is one of these:

    - "power": `least_budget` is feasible or, if it is not `attained`, any larger budget is.
    - "loss": every policy loses at least `loss_floor`. Within the budget, `least_loss` is feasible.
    - "both": both limits must rise. `least_loss` is the floor, and `least_budget` goes with it.
    - "delay": no policy has less than `least_delay`.
    - "load": the channel cannot keep up with the arrivals.

    If `exact` is False, a link's `least_budget` is a lower bound. A model's least figures are then
    rounded up, so that they stay feasible, and its floor is rounded down.
    """

    status: Literal["infeasible"] = "infeasible"
    reason: str
    at_fault: str
    least_budget: Extended | None = None
    least_loss: Fraction | None = None
    loss_floor: Fraction | None = None
    least_delay: Value | None = None
    attained: bool = True
    exact: bool = True
    _floor: Floor | None = field(default=None, compare=False)
    """The least budget, if the answer rests on that alone."""

    value: ClassVar[None] = None
    lower: ClassVar[None] = None
    upper: ClassVar[None] = None
    policy: ClassVar[None] = None
    delay: ClassVar[None] = None
    power: ClassVar[None] = None
    loss: ClassVar[None] = None
    price: ClassVar[None] = None
    thresholds: ClassVar[None] = None
    randomized: ClassVar[None] = None

    @property
    def budget(self) -> Fraction | None:
        """The limit on power, if one was given."""
        return self.limits.get("power")

    @property
    def least_budget_exact(self) -> bool:
        """The same as `exact`, under the name that a link's JSON uses."""
        return self.exact

    def mean(self, measure: Measure) -> NoReturn:
        """Raise `InputError`, as there is no policy whose `measure` could be taken."""
        raise InputError(f"An infeasible problem has no means. {self.reason}")

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            if not name.startswith("_") and name in (*dir(Optimum), *Optimum.__annotations__):
                raise _InfeasibleError(f"An infeasible problem has no {name}. {self.reason}")
            raise AttributeError(f"'Infeasible' object has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"Infeasible({self.reason!r})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Vertex(_Means[Fraction], Generic[P]):
    """A corner of a frontier, with the least `value` there and a `policy` that attains it.

    `price` is minus the frontier's slope on the side of larger budgets. For a link or a model the
    value is the `delay`, and the budget is the `power`. With an infinite buffer, the value is only
    a lower bound if the policy has not `attained` it from an empty queue. For an MDP the value is
    that of the objective, and the budget is `mean(against)`.
    """

    value: Fraction
    price: Fraction
    _attain: Callable[[], tuple[P, bool]] = field(compare=False)
    """Finding the policy can cost more than finding the corner, so it waits until it is needed."""

    @property
    def policy(self) -> P:
        return self._attaining[0]

    @property
    def attained(self) -> bool:
        return self._attaining[1]

    @property
    def thresholds(self) -> Any:
        return _thresholds(self.policy)

    @cached_property
    def _attaining(self) -> tuple[P, bool]:
        return self._attain()

    def __repr__(self) -> str:
        return summaries.one_line(self, "power", "delay", "price", "thresholds")


def _thresholds(policy: Any) -> tuple[Any, ...] | None:
    return None if isinstance(policy, Mixture) else policy.thresholds


def _queue_lengths(levels: int | None, buffer: int | float) -> int:
    if levels is None and buffer == math.inf:
        raise InputError("The buffer is infinite: say how many levels to list.")
    levels = int(buffer) + 1 if levels is None else finite_count(levels, "levels")
    if levels > buffer + 1:
        raise InputError(f"levels is {levels}, but there are only {buffer + 1} queue lengths.")
    return levels


def policy_in(given: object) -> Any:
    """The policy of an answer or of a vertex. Anything else is taken to be a policy itself."""
    if isinstance(given, Infeasible):
        raise InputError(f"There is no policy here: an infeasible problem has none. {given.reason}")
    if given is None:
        raise InputError("There is no policy here: an infeasible problem has none.")
    if isinstance(given, Mixture):
        return converted(given, policy_in)
    return given.policy if isinstance(given, Optimum | Vertex) else given
