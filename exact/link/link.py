"""The link: Bernoulli arrivals, M fading states and a buffer."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from exact.core.arrays import aligned, as_vector
from exact.core.errors import InputError, LimitError
from exact.core.floats import DOUBLE, sum_tolerance
from exact.core.notebook import html_table
from exact.core.numbers import (
    Extended,
    count,
    digits_of,
    human,
    listed,
    rational,
    short_text,
    weight,
)
from exact.core.units import DECIBELS_OF, Quantity, linear_unit, rounding_note, unit_named
from exact.mdp.mdp import MDP, queue_outcome

MAX_STATES = 1024
MAX_INPUT_DIGITS = 1000

T = TypeVar("T", bound=Extended)


@dataclass(frozen=True, init=False)
class Link:
    """A fading link, with its channel states in the user's order.

    In each slot a packet arrives with probability `alpha`, and the channel is in state m + 1 with
    probability `eta[m]`. Sending one packet in that state costs `power[m]`, where `math.inf` marks
    an outage. The queue holds up to `buffer` packets.

    `eta` is rescaled if its sum is within rounding error of 1, or if `normalize` is set. `unit` is
    the unit of the powers; dBm and dBW are converted to mW and W. `notes` records such changes,
    but for the rounding error.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> link.states, link.full_power
    (3, Fraction(1, 1))
    """

    alpha: Fraction
    eta: tuple[Fraction, ...]
    power: tuple[Extended, ...]
    buffer: int | float
    notes: tuple[str, ...] = field(default=(), compare=False)
    unit: str | None = field(default=None, compare=False)

    def __init__(
        self,
        alpha: object,
        eta: Iterable[object],
        power: Iterable[object],
        buffer: object = math.inf,
        *,
        normalize: bool = False,
        notes: Iterable[str] = (),
        unit: str | None = None,
    ) -> None:
        rate = _bounded(rational(alpha, "alpha"), "alpha")
        if not 0 < rate < 1:
            raise InputError(f"alpha must lie strictly between 0 and 1, but is {short_text(rate)}.")
        eta, power = aligned({"eta": as_vector(eta, "eta"), "power": as_vector(power, "power")})
        given = dict(_per_state(eta, "eta"))
        shares = [weight(value, name) for name, value in given.items()]
        unit = None if unit is None else unit_named(unit)
        costs = [Quantity.parse(x, at).to_linear(unit, at) for at, x in _per_state(power, "power")]
        if unit in DECIBELS_OF:
            notes = (*notes, rounding_note(f"Powers in {unit} are", unit))
        if len(shares) != len(costs):
            raise InputError(
                f"eta has {len(shares)} values and power has {len(costs)}: each state needs both."
            )
        for name, values in (("eta", shares), ("power", costs)):
            for state, value in enumerate(values, 1):
                if _bounded(value, f"{name} of state {state}") < 0:
                    raise InputError(
                        f"{name} of state {state} must not be negative, but is {short_text(value)}."
                    )
        tolerance = sum_tolerance(given.values(), DOUBLE.sum_tolerance)
        shares, rescaled = _summing_to_one(shares, tolerance, normalize)
        object.__setattr__(self, "alpha", rate)
        object.__setattr__(self, "eta", tuple(shares))
        object.__setattr__(self, "power", tuple(costs))
        object.__setattr__(self, "buffer", count(buffer, "buffer", least=1))
        object.__setattr__(self, "notes", (*notes, *rescaled))
        object.__setattr__(self, "unit", unit and linear_unit(unit))

    @property
    def states(self) -> int:
        """M, the number of channel states."""
        return len(self.eta)

    @property
    def xi(self) -> Fraction:
        """ξ = (1 − α)/α."""
        return (1 - self.alpha) / self.alpha

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The indices (from 0) of the states with η > 0, by rising power. Ties keep their order."""
        present = (m for m in range(self.states) if self.eta[m])
        return tuple(sorted(present, key=self.power.__getitem__))

    @cached_property
    def usable(self) -> tuple[int, ...]:
        """`order` without the outage states."""
        return tuple(m for m in self.order if self.power[m] != math.inf)

    @property
    def outages(self) -> tuple[int, ...]:
        """The indices (from 0) of the states that occur but cannot send."""
        return self.order[len(self.usable) :]

    @property
    def has_outage(self) -> bool:
        return bool(self.outages)

    @property
    def _largest_power(self) -> Fraction:
        """The largest finite power: a budget that no policy exceeds."""
        return max((x for x in self.power if isinstance(x, Fraction)), default=Fraction(0))

    @property
    def full_power(self) -> Extended:
        """P_th: the power of sending whenever the channel allows; inf if it never does."""
        if not self.usable:
            return math.inf
        spent = sum(self.eta[m] * self.power[m] for m in self.usable)
        return self.alpha * spent / sum(self.eta[m] for m in self.usable)

    def as_mdp(self) -> MDP:
        """This link as an `MDP`, with the amounts "queue", "power", "delivered", "lost", "offered".

        A state is a queue length, a situation is (packets waiting, channel state from 1), and an
        action is the number of packets sent. A packet is lost only in an outage.
        """

        def draws(queue: int) -> list[Any]:
            arrivals = enumerate([1 - self.alpha, self.alpha])
            return [(p * x, (queue + a, m)) for a, p in arrivals for m, x in enumerate(self.eta, 1)]

        def choices(situation: tuple[int, int]) -> dict[int, Any]:
            waiting, power = situation[0], self.power[situation[1] - 1]
            rates = [0] if not waiting or power == math.inf else [0, 1]
            return {
                s: [(1, *queue_outcome(waiting, s, s and power, self.buffer))]
                for s in (rates[-1:] if waiting > self.buffer else rates)
            }

        return MDP(0, choices, draws)

    def with_buffer(self, buffer: object) -> "Link":
        """Return the same link with another `buffer` size, which may be `math.inf`."""
        return Link(self.alpha, self.eta, self.power, buffer, notes=self.notes, unit=self.unit)

    def in_user_order(self, thresholds: Sequence[int | float]) -> tuple[int | float, ...]:
        """One threshold for each state, given those of the `usable` states in that order.

        An outage never sends. A state with η = 0 takes its cheaper neighbour's threshold, or 0.
        """
        known = dict(zip(self.usable, thresholds, strict=False))
        if len(known) < self.states:
            previous: int | float = 0
            for m in sorted(range(self.states), key=self.power.__getitem__):
                previous = known.setdefault(m, math.inf if self.power[m] == math.inf else previous)
        return tuple(known[m] for m in range(self.states))

    def _repr_html_(self) -> str:
        states = enumerate(zip(self.eta, self.power, strict=True), 1)
        rows = [(m, human(eta), human(power, unit=self.unit)) for m, (eta, power) in states]
        caption = f"Link with α = {human(self.alpha)} and buffer Q = {human(self.buffer)}"
        return html_table(rows, ("state", "probability η", "power P"), caption, self.notes)


def _per_state(values: object, name: str) -> list[tuple[str, object]]:
    items = listed(values, name)
    if not items:
        raise InputError(f"{name} is empty: a link needs at least one state.")
    if len(items) > MAX_STATES:
        raise LimitError(f"{name} has {len(items)} states; the limit is {MAX_STATES}.")
    return [(f"{name} of state {state}", value) for state, value in enumerate(items, 1)]


def _bounded(value: T, name: str) -> T:
    if digits_of(value) > MAX_INPUT_DIGITS + 1:
        raise LimitError(
            f"{name} ({short_text(value)}) has over {MAX_INPUT_DIGITS} digits, the limit. Round it."
        )
    return value


def advice_on_sum(shares: list[Fraction]) -> str:
    """Rescaling suits rounded probabilities, counts and percentages, but not a faulty list."""
    total = sum(shares)
    are_weights = max(shares) > 1 or all(x.denominator == 1 for x in shares)
    if total and (are_weights or abs(total - 1) <= Fraction(1, 20)):
        return "Correct it, or rescale it with `normalize=True`."
    return "Correct it: a probability may be missing, or listed twice."


def _summing_to_one(
    eta: list[Fraction], tolerance: Fraction, normalize: bool
) -> tuple[list[Fraction], list[str]]:
    total = Fraction(0)
    for share in eta:
        total = _bounded(total + share, "The sum of eta")
    if total == 0:
        raise InputError("eta sums to 0, but must sum to 1.")
    if abs(total - 1) <= tolerance:
        return [share / total for share in eta], []
    if not normalize:
        raise InputError(f"eta sums to {short_text(total)}, not to 1. {advice_on_sum(eta)}")
    excess = f"{'+' if total > 1 else '-'} {short_text(abs(total - 1))}"
    return [share / total for share in eta], [f"eta summed to 1 {excess}, and was rescaled to 1."]
