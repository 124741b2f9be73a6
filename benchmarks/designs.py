"""How evenly quick `design` is, on random small models with a buffer of some hundred packets."""

import time
from fractions import Fraction
from functools import partial
from itertools import count, islice
from random import Random
from statistics import median

import exact
from benchmarks.measure import Bench, target
from exact.api import exact_if_quick
from proofs_check.io.output.terminal import table

COUNT, BUFFERS = 100, (200, 300, 400)


def random_models(bench: Bench) -> None:
    """The least power of 100 random models: exact if that is quick, as in `design`, or enclosed"""
    rows = []
    for max_loss in ("0", "1/100"):
        models = list(islice(filter(None, map(_model, count())), COUNT))
        for digits in (None, 15):
            times = sorted(_seconds(model, max_loss, digits) for model in models)
            figures = (median(times), times[len(times) * 9 // 10], times[-1])
            rows.append([max_loss, str(digits or "-"), *(f"{x:.3f}" for x in figures)])
    table(rows, ["max loss", "digits", "median", "nine in ten", "slowest"])
    spread = max(float(row[-1]) / max(float(row[2]), 0.001) for row in rows)
    target(f"the slowest within 10 times the median: {spread:.0f}", spread <= 10)


def _seconds(model: exact.Model, max_loss: str, digits: int | None) -> float:
    ask, start = partial(exact.least_power, model, max_loss=max_loss), time.process_time()
    _ = ask(digits=digits) if digits else exact_if_quick(model, ask)
    return time.process_time() - start


def _model(seed: int) -> exact.Model | None:
    """Batches of up to two packets, and up to three Markov states and rates, some with errors."""
    random = Random(seed)

    def law(size: int) -> list[Fraction]:
        weights = [random.randint(0, 4) for _ in range(size)]
        return [Fraction(x, sum(weights) or 1) for x in weights]

    states, rates = random.randint(2, 3), random.randint(2, 3)
    channel = [law(states) for _ in range(states)]
    power = [sorted(random.sample(range(1, 10), rates)) for _ in channel]
    error = [[random.choice(["0", "0", "1/10", "1/2"]) for _ in range(rates)] for _ in channel]
    arrivals, buffer = law(random.randint(2, 3)), random.choice(BUFFERS)
    try:
        return exact.Model(arrivals, channel, power, buffer, error, first_rate=1)
    except exact.InputError:  # as for a channel that is not irreducible
        return None
