"""A policy's means and the buffer that it needs, from the queue lengths that occur."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

from gmpy2 import mpq

from exact.core.bounds import Bounds, Value, as_bounds, enclosing
from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS, require_table
from exact.core.numbers import short_text, to_fraction
from exact.core.queues import QueueDistribution, QueueMeans, no_distribution
from exact.link.sizing import ABOVE_ZERO
from exact.model.evaluation import performance
from exact.model.policy import RatePolicy, as_choice
from exact.model.truncation.load import Load
from exact.model.truncation.long_run import (
    LongRun,
    TooLongError,
    UnboundedError,
    UnstableError,
    whole_window,
    within,
)
from exact.results import Performance

NOTHING = Fraction(0)


def exactly(policy: RatePolicy, max_digits: int) -> Performance[Fraction]:
    try:
        window = whole_window(policy, max_digits)
    except UnstableError:
        load = Load(policy.model)
        means = QueueMeans[Fraction](_overloaded(load, policy), load.rate, per_packet=True)
        return Performance(
            system=policy.model, _mean=means, _distribution=no_distribution, _classes=0
        )
    return replace(performance(window.solver, window.shown), system=policy.model)


def enclosed(load: Load, policy: RatePolicy, digits: int) -> dict[str, Value]:
    """Bounds on the policy's figures, to so many `digits`.

    If the queue hardly ever fills a finite buffer, the lower bound on the loss is 0.
    """
    try:
        for run in _ever_closer(policy, 10**digits):
            figures = _figures(load, run)
            wanted = (figures["power"], figures["delay"])
            if all(isinstance(x, Bounds) and x.is_tight(digits + 2) for x in wanted):
                break
    except UnstableError:
        figures = _overloaded(load, policy)
    except TooLongError as refusal:
        if refusal.nearest is None or figures["delay"] == math.inf:
            raise
        delay, power = (as_bounds(figures[name]).rounded(6) for name in ("delay", "power"))
        reached = f"The policy's delay is from {_ends(delay)}, and its power from {_ends(power)}."
        raise LimitError(f"{refusal} {reached}") from None
    return {name: enclosing(x, digits) for name, x in figures.items()}


def classes(policy: RatePolicy) -> int:
    """How many recurrent classes an empty queue can end in. It is 0 if the queue is not stable."""
    try:
        return len(whole_window(policy, MAX_DIGITS).classes)
    except UnstableError:
        return 0
    except UnboundedError:  # bounds on such a policy are given only if it has one class
        return 1


class EnclosedDistribution(QueueDistribution[Bounds]):
    def __init__(self, policy: RatePolicy, digits: int) -> None:
        self._policy, self._digits = policy, digits

    @cached_property
    def top(self) -> int | float:
        try:
            return whole_window(self._policy, MAX_DIGITS).longest_queue
        except UnboundedError:
            return math.inf

    def above(self, level: int) -> Bounds:
        if level < 0:
            return as_bounds(1)
        return self._tight(lambda run: [_tails(run)[: level + 1][-1]])[0]

    def _first(self, levels: int) -> tuple[Bounds, ...]:
        require_table(levels)
        return self._tight(lambda run: _chances(run, levels))

    def _tight(self, read: Callable[[LongRun], list[Bounds]]) -> tuple[Bounds, ...]:
        for run in _ever_closer(self._policy, 10 ** (self._digits + 6)):
            chances = read(run)
            if all(chance.is_tight(self._digits) for chance in chances):
                break
        return tuple(chance.rounded(self._digits) for chance in chances)


def least_buffer(policy: RatePolicy, chance: Fraction, max_digits: int) -> int:
    """The least B with Pr{q > B} ≤ chance."""
    if chance == 0:
        try:
            return whole_window(policy, max_digits).longest_queue
        except UnboundedError:
            raise InputError(ABOVE_ZERO) from None
    for run in _ever_closer(policy, math.ceil(1 / chance)):
        level, tail = next((q, x) for q, x in enumerate(_tails(run)) if x.lower <= chance)
        if tail.upper <= chance:
            return level
    raise LimitError(
        f"Bounds cannot tell Pr{{q > {level}}} from {short_text(chance)}, and the two may be "
        "equal. Change the overflow probability a little."
    )


def _ever_closer(policy: RatePolicy, resolution: int) -> Iterator[LongRun]:
    for factor in (1, 2, 4):
        try:
            yield within(policy, factor * (resolution.bit_length() + 40), MAX_DIGITS)
        except TooLongError as refusal:
            if refusal.nearest:  # it may be near enough
                yield refusal.nearest
            raise
    with suppress(LimitError):
        yield whole_window(policy, MAX_DIGITS).exactly()


def _ends(bounds: Bounds) -> str:
    return f"{short_text(bounds.lower)} to {short_text(bounds.upper)}"


def _figures(load: Load, run: LongRun) -> dict[str, Value]:
    fills = load.can_lose and (run.is_truncated or len(run.weights) > load.model.buffer)
    longest = len(run.weights) + load.batches[-1] if run.is_truncated or run.occurs[1:].any() else 0
    queue = _around(run.means["queue"], longest * run.error + run.excess)
    lost = _around(run.means["lost"], load.batches[-1] * run.error if fills else 0)
    delay: Value = math.inf
    if lost.upper < load.rate:
        least, most = load.rate - lost.upper, load.rate - lost.lower
        delay = Bounds(queue.lower / most, queue.upper / least)
    loss = Bounds(lost.lower / load.rate, min(lost.upper / load.rate, Fraction(1)))
    power = _around(run.means["power"], load.model._largest_power * run.error)
    return {"delay": delay, "power": power, "loss": loss, "queue": queue}


def _chances(run: LongRun, levels: int) -> list[Bounds]:
    """π_0, π_1, …"""
    weights, occurs = run.weights.sum(axis=(1, 2)), run.occurs.sum(axis=(1, 2))
    total = weights.sum()
    listed = [
        _around(mpq(x, total), run.error * bool(y)) for x, y in zip(weights, occurs, strict=True)
    ]
    return (listed + [_around(mpq(0), run.error * run.is_truncated)] * levels)[:levels]


def _tails(run: LongRun) -> list[Bounds]:
    """Pr{q > 0}, Pr{q > 1}, …"""
    below = list(accumulate(run.weights.sum(axis=(1, 2))))
    longest = math.inf if run.is_truncated else run.occurs.nonzero()[0].max()
    return [
        _around(1 - mpq(x, below[-1]), run.error if q < longest else 0) for q, x in enumerate(below)
    ]


def _around(value: Any, error: Any) -> Bounds:
    return Bounds(to_fraction(max(value - error, mpq(0))), to_fraction(value + error))


def _overloaded(load: Load, policy: RatePolicy) -> dict[str, Value]:
    """The figures of an unstable policy, whose queue ends up beyond its last row."""
    power = throughput = NOTHING
    for (batch, m), row in policy.cells.items():
        share = load.channel.shares[m]
        if policy.model.markov_arrivals:
            share *= load.arrivals.shares[batch]
        for offer in load.offers[m]:
            chance = share * as_choice(row[-1]).get(offer.rate, 0)
            power, throughput = power + chance * offer.power, throughput + chance * offer.goodput
    unbounded: dict[str, Value] = {"delay": math.inf, "queue": math.inf}
    return unbounded | {"power": power, "loss": NOTHING, "delivered": throughput}
