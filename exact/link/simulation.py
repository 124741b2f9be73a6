"""A Monte Carlo simulation of the link, slot by slot. It uses no formula of the solvers.

Each packet's wait is measured from its own arrival. Confidence intervals come from batch means: the
run is cut into batches so long that their averages are nearly independent.
"""

import math
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from exact.core.errors import InputError, LimitError
from exact.core.numbers import Extended, finite_count, rational
from exact.core.quantiles import LEVELS, Quantiles, checked_levels
from exact.core.runs import BATCHES, PIECES, Process, SideBySide, measured_pieces, weighted_counts
from exact.link.link import Link
from exact.link.policy import AnyPolicy, Policy, checked_policy
from exact.mixture import parts_of

if TYPE_CHECKING:
    from numpy import float64
    from numpy.random import Generator
    from numpy.typing import NDArray

STUDENT_T = 2.045229642132703  # the 97.5% point, for BATCHES − 1 degrees of freedom
MIN_SLOTS, MAX_SLOTS = 1000, 10**9
MAX_WAITING = 10**7


class Totals(NamedTuple):
    """The sums over some slots. The loss is `lost` over `loss_per`: slots, or packets offered."""

    waited: float
    sent: float
    energy: float
    lost: float
    loss_per: float
    waits: Counter[int]


class Estimate(NamedTuple):
    """A mean with its 95% confidence interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    """The estimates from a simulation. `delay` is None if no packet was sent.

    `settled` is False if the run was too short for the queue's correlation time, in which case
    the intervals are too narrow. `quantiles` has, for each level, the least wait that this share
    of the packets sent did not exceed. They come without an interval.
    """

    slots: int
    delay: Estimate | None
    power: Estimate
    loss: Estimate
    settled: bool
    quantiles: Quantiles = field(default_factory=Quantiles, hash=False)


def simulate(
    link: Link, policy: AnyPolicy, *, slots: int, seed: int, levels: Iterable[object] = LEVELS
) -> Simulation:
    """Run a policy from an empty queue for `slots` slots, after one more batch as a warm-up."""

    def queue(part: AnyPolicy) -> Callable[["Generator"], _Queue]:
        checked = checked_policy(link, part)
        return partial(_Queue, link, checked if isinstance(checked, Policy) else checked.tables)

    largest = max((link.power[m] for m in link.usable), default=0)
    return measure([(p, queue(part)) for p, part in parts_of(policy)], largest, slots, seed, levels)


def measure(
    parts: Sequence[tuple[Fraction, Callable[["Generator"], Process[Totals]]]],
    largest_power: Extended | int,
    slots: int,
    seed: int,
    levels: Iterable[object],
) -> Simulation:
    """Estimates from a queue's totals. Each part of a policy makes its queue from a generator."""
    import numpy as np

    lengths, wanted = piece_lengths(slots), checked_levels(levels)
    if largest_power > 1e150:
        raise InputError("A simulation needs powers below 1e150.")
    random = generator(seed)
    queues = SideBySide([(p, start(random)) for p, start in parts], _added)
    pieces, long_run = measured_pieces(queues, lengths)
    waits = Counter[int]()
    for piece in pieces:
        waits.update(piece.waits)
    waited, sent, energy, lost, chances = np.array([x[:-1] for x in pieces], float).T
    long_waited, long_sent = np.array([x[:2] for x in long_run], float).T
    return Simulation(
        slots=sum(lengths),
        delay=estimate(waited, sent) if sent.any() else None,
        power=estimate(energy, np.array(lengths, dtype=float)),
        loss=estimate(lost, chances) if chances.any() else Estimate(0.0, 0.0, 1.0),
        settled=bool(long_sent.any()) and is_settled(long_waited, long_sent),
        quantiles=_quantiles(waits, wanted),
    )


def _added(parts: list[tuple[float, Totals]]) -> Totals:
    if len(parts) == 1:
        return parts[0][1]
    sums = weighted_counts((p, dict(enumerate(totals[:-1]))) for p, totals in parts)
    return Totals._make([*sums.values(), weighted_counts((p, x.waits) for p, x in parts)])


def generator(seed: object) -> "Generator":
    import numpy as np

    number = rational(seed, "The seed")
    if number < 0 or number.denominator != 1:
        raise InputError("A simulation needs a seed of at least 0, which is a whole number.")
    return np.random.default_rng(int(number))


def piece_lengths(slots: int) -> list[int]:
    slots, pieces = finite_count(slots, "slots"), BATCHES * PIECES
    if not MIN_SLOTS <= slots <= MAX_SLOTS:
        raise LimitError(f"slots must be from {MIN_SLOTS} to {MAX_SLOTS}, but is {slots}.")
    return [slots * (k + 1) // pieces - slots * k // pieces for k in range(pieces)]


def is_settled(amounts: "NDArray[float64]", counts: "NDArray[float64]") -> bool:
    """If neighbouring pieces are strongly correlated, the batches are not independent."""
    residual = amounts - counts * amounts.sum() / counts.sum()
    noise = 1e-20 * (amounts @ amounts)
    return bool(residual[1:] @ residual[:-1] <= 0.5 * (residual @ residual) + noise)


def require_room(waiting: Sized) -> None:
    if len(waiting) > MAX_WAITING:
        raise LimitError(
            f"The simulated queue passed the limit of {MAX_WAITING} packets. "
            "Use a smaller buffer or fewer slots."
        )


class _Queue:
    def __init__(self, link: Link, policy: Policy, random: "Generator") -> None:
        self.link, self.random, self.now = link, random, 0
        self.waiting: deque[int] = deque()  # arrival times, oldest first
        self.chance = [[list(map(float, row)) for row in table] for table in (policy.f, policy.g)]
        self.cost = [float(link.power[m]) if m in link.usable else 0.0 for m in range(link.states)]

    def restart(self) -> None:
        self.waiting.clear()

    def position(self) -> None:
        """A link's queue moves by one packet at a time, so all runs end in the same class."""

    def run(self, slots: int) -> Totals:
        link, waiting, chance, last = self.link, self.waiting, self.chance, len(self.chance[0]) - 1
        arrivals = (self.random.random(slots) < float(link.alpha)).tolist()
        states = self.random.choice(link.states, slots, p=list(map(float, link.eta))).tolist()
        coins = self.random.random(slots).tolist()
        waits, lost = list[int](), 0
        energy, times = 0.0, range(self.now, self.now + slots)
        for now, arrival, state, coin in zip(times, arrivals, states, coins, strict=True):
            length = len(waiting)
            if arrival:
                waiting.append(now)
            if waiting and coin < chance[arrival][min(length, last)][state]:  # (2), (3)
                waits.append(now - waiting.popleft())
                energy += self.cost[state]
            elif length + arrival > link.buffer:  # (1), serving first
                waiting.pop()
                lost += 1
        self.now += slots
        require_room(waiting)
        return Totals(sum(waits), len(waits), energy, lost, slots, Counter(waits))


def _quantiles(waits: Counter[int], levels: list[Fraction]) -> Quantiles:
    seen = sorted(waits)
    totals = list(accumulate(waits[wait] for wait in seen))
    return Quantiles({u: seen[bisect_left(totals, u * totals[-1])] for u in levels if seen})


def estimate(amounts: "NDArray[float64]", counts: "NDArray[float64]") -> Estimate:
    """The ratio of two totals, with the interval that the batches' residuals give it."""
    mean = float(amounts.sum() / counts.sum())
    residuals = (amounts - mean * counts).reshape(BATCHES, PIECES).sum(axis=1)
    half = float(STUDENT_T * residuals.std(ddof=1) * math.sqrt(BATCHES) / counts.sum())
    least = 0.0 if amounts.min() >= 0 <= counts.min() else -math.inf
    return Estimate(mean, max(mean - half, least), mean + half)
