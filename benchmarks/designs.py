"""How evenly quick `design` is, on random small models with a buffer of some hundred packets."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count, islice
from random import Random
from statistics import median
from typing import Any, TypeAlias

import exact
from benchmarks.measure import Bench, target
from exact.api import exact_if_quick
from proofs_check.io.output.terminal import table

COUNT, BUFFERS = 100, (200, 300, 400)

Design: TypeAlias = tuple[exact.Model, dict[str, Any]]
"""A model, and the limits on its delay and loss."""


def random_models(bench: Bench) -> None:
    """The least power of 100 random models: exact if that is quick, as in `design`, or enclosed"""
    families = {
        "arbitrary, no loss": partial(_arbitrary, max_loss="0"),
        "arbitrary, loss 1/100": partial(_arbitrary, max_loss="1/100"),
        "fading": _fading,
    }
    rows = []
    for name, family in families.items():
        for digits in (None, 15):
            times = sorted(_seconds(x, digits) for x in islice(_drawn(family), COUNT))
            figures = (median(times), times[len(times) * 9 // 10], times[-1])
            rows.append([name, str(digits or "-"), *(f"{x:.3f}" for x in figures)])
    table(rows, ["models", "digits", "median", "nine in ten", "slowest"])
    spread = max(float(row[-1]) / max(float(row[2]), 0.001) for row in rows)
    target(f"the slowest within 10 times the median: {spread:.0f}", spread <= 10)


def _seconds(design: Design, digits: int | None) -> float:
    model, limits = design
    ask, start = partial(exact.least_power, model, **limits), time.process_time()
    _ = ask(digits=digits) if digits else exact_if_quick(model, ask)
    return time.process_time() - start


def _drawn(family: Callable[[Random], Design]) -> Iterator[Design]:
    for seed in count():
        with suppress(exact.InputError):  # as for a channel that is not irreducible
            yield family(Random(seed))


def _arbitrary(random: Random, max_loss: str) -> Design:
    """Batches of up to two packets, and up to three Markov states and rates, some with errors."""

    def law(size: int) -> list[Fraction]:
        weights = [random.randint(0, 4) for _ in range(size)]
        return [Fraction(x, sum(weights) or 1) for x in weights]

    states, rates = random.randint(2, 3), random.randint(2, 3)
    channel = [law(states) for _ in range(states)]
    power = [sorted(random.sample(range(1, 10), rates)) for _ in channel]
    error = [[random.choice(["0", "0", "1/10", "1/2"]) for _ in range(rates)] for _ in channel]
    arrivals, buffer = law(random.randint(2, 3)), random.choice(BUFFERS)
    model = exact.Model(arrivals, channel, power, buffer, error, first_rate=1)
    return model, {"max_loss": max_loss}


def _fading(random: Random) -> Design:
    """Up to five fading states and four rates at Shannon's powers, with limits on delay and loss.

    The channel is i.i.d. or moves to its neighbours, and its worst state may be an outage. Packets
    come in i.i.d. batches or from an on-off source. Block errors, if any, grow with the rate.
    """

    def tenths(size: int) -> list[Fraction]:
        cuts = [0, *sorted(random.sample(range(1, 10), size - 1)), 10]
        return [Fraction(cuts[k + 1] - cuts[k], 10) for k in range(size)]

    def wandering(size: int) -> list[list[Fraction]]:
        rows = [[Fraction(0)] * size for _ in range(size)]
        for i, row in enumerate(rows):
            for j in {max(i - 1, 0), min(i + 1, size - 1)} - {i}:
                row[j] = Fraction(random.randint(1, 6), 20)
            row[i] = 1 - sum(row, Fraction(0))
        return rows

    states, rates = random.randint(2, 5), random.randint(1, 4)
    channel = random.choice([tenths, wandering])(states)
    arrivals = wandering(2) if random.random() < 0.3 else tenths(random.randint(2, rates + 1))
    gains = sorted(random.sample(range(1, 30), states))
    power: list[Any] = [[gain * (2**s - 1) for s in range(1, rates + 1)] for gain in gains]
    if random.random() < 0.25:
        power[-1] = ["inf"] * rates
    step = random.choice([0, 0, Fraction(1, 100), Fraction(1, 20)])
    error = [[step * s for s in range(1, rates + 1)]] * states
    model = exact.Model(arrivals, channel, power, random.randrange(100, 600), error, first_rate=1)
    max_delay, max_loss = random.choice([None, 2, 5, 20, 60]), random.choice([0, 1e-6, 1e-3, 0.05])
    return model, {"max_delay": max_delay, "max_loss": max_loss}
