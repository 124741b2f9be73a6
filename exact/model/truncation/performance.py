"""A policy's means and the buffer that it needs, from the queue lengths that occur."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

from gmpy2 import mpq

from exact.core.bounds import Bounds
from exact.core.errors import InputError, LimitError
from exact.core.limits import MAX_DIGITS
from exact.core.numbers import short_text, to_fraction
from exact.link.performance_bounds import PerformanceBounds
from exact.link.sizing import ABOVE_ZERO
from exact.model.answers import ModelPerformance
from exact.model.evaluation import performance
from exact.model.policy import WHOLE_ROWS, RatePolicy, as_choice
from exact.model.truncation.load import Load
from exact.model.truncation.long_run import (
    LongRun,
    UnboundedError,
    UnstableError,
    whole_window,
    within,
)

NOTHING = Fraction(0)


def exactly(policy: RatePolicy, max_digits: int) -> ModelPerformance:
    """Beyond a buffer of `WHOLE_ROWS`, `pi` ends with the longest queue that occurs."""
    try:
        window = whole_window(policy, max_digits)
    except UnstableError:
        power, throughput = _overloaded(Load(policy.model), policy)
        return ModelPerformance(math.inf, power, NOTHING, throughput, 0, ())
    run, buffer = performance(window.solver, window.shown), policy.model.buffer
    if buffer <= WHOLE_ROWS:
        return replace(run, pi=run.pi + (NOTHING,) * (buffer + 1 - len(run.pi)))
    return replace(run, pi=run.pi[: max(q for q, x in enumerate(run.pi) if x) + 1])


def enclosed(load: Load, policy: RatePolicy, digits: int) -> PerformanceBounds:
    """The loss of a finite buffer that the queue all but never fills has the lower bound 0."""
    try:
        for run in _ever_closer(policy, 10**digits):
            delay, power, loss = _figures(load, run)
            if power.is_tight(digits + 2) and delay and delay.is_tight(digits + 2):
                break
    except UnstableError:
        spent, _ = _overloaded(load, policy)
        delay, power, loss = None, Bounds(spent, spent), Bounds(NOTHING, NOTHING)
    power, loss = (Bounds.around(*x, digits) for x in (power, loss))
    return PerformanceBounds(delay and Bounds.around(*delay, digits), power, loss)


def chance_above(policy: RatePolicy, level: int, digits: int) -> Bounds:
    """Pr{q > level}."""
    for run in _ever_closer(policy, 10 ** (digits + 6)):
        if (chance := _tails(run)[: level + 1][-1]).is_tight(digits):
            break
    return Bounds.around(*chance, digits)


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
        yield within(policy, factor * (resolution.bit_length() + 40), MAX_DIGITS)
    with suppress(LimitError):
        yield whole_window(policy, MAX_DIGITS).exactly()


def _figures(load: Load, run: LongRun) -> tuple[Bounds | None, Bounds, Bounds]:
    """The delay, the power and the loss."""
    fills = load.can_lose and (run.cut or len(run.weights) > load.model.buffer)
    longest = len(run.weights) + load.batches[-1] if run.cut or run.occurs[1:].any() else 0
    queue = _around(run.means["queue"], longest * run.error + run.excess)
    lost = _around(run.means["lost"], load.batches[-1] * run.error if fills else 0)
    delay = None
    if lost.upper < load.rate:
        least, most = load.rate - lost.upper, load.rate - lost.lower
        delay = Bounds(queue.lower / most, queue.upper / least)
    loss = Bounds(lost.lower / load.rate, min(lost.upper / load.rate, Fraction(1)))
    return delay, _around(run.means["power"], load.model._dearest * run.error), loss


def _tails(run: LongRun) -> list[Bounds]:
    """Pr{q > 0}, Pr{q > 1}, …"""
    below = list(accumulate(run.weights.sum(axis=(1, 2))))
    longest = math.inf if run.cut else run.occurs.nonzero()[0].max()
    return [
        _around(1 - mpq(x, below[-1]), run.error if q < longest else 0) for q, x in enumerate(below)
    ]


def _around(value: Any, error: Any) -> Bounds:
    return Bounds(to_fraction(max(value - error, mpq(0))), to_fraction(value + error))


def _overloaded(load: Load, policy: RatePolicy) -> tuple[Fraction, Fraction]:
    """The power and the throughput of a policy whose queue has left its table for good."""
    power = throughput = NOTHING
    for (batch, m), row in policy.cells.items():
        share = load.channel.shares[m]
        if policy.model.markov_arrivals:
            share *= load.arrivals.shares[batch]
        for offer in load.offers[m]:
            chance = share * as_choice(row[-1]).get(offer.rate, 0)
            power, throughput = power + chance * offer.power, throughput + chance * offer.goodput
    return power, throughput
