"""The fixed suites that hand over a policy. Their queues are short, so they settle fast.

Each has a twin of one case, with other powers. Equal answers to both show a shared seed.
"""

from collections.abc import Iterator
from fractions import Fraction

from exact import Link
from exact.general.model import Model
from exact.general.policy import RatePolicy
from exact.link.policy import ThresholdPolicy
from proofs_check.conformance.cases.model_suites import FAIR

# α, η, P, Q, and then thresholds. In `0 1 4:2@0.5`, state 2 is randomized with probability 0.5.
_LINKS = [
    ("1/2", "1/4 1/2 1/4", "1 2 3", 100, "0 0 0, 0 0 1, 0 0 1:3@0.5, 0 1 4:2@6/13, 0 2 3"),
    ("0.3", "1/4 1/2 1/4", "1 2 3", 100, "0 1 1, 0 1 3:3@0.9, 0 2 2:2@0.25, 0 3 5"),
    ("1/2", "1/4 1/2 1/4", "1 2 3", 2, "0 0 2, 0 1 2:3@0.2, 0 2 2, 0 2 2:2@0.7"),
    ("1/2", "1/2 1/2", "1 2", 30, "0 1, 0 1:2@0.2, 0 2:2@0.8, 0 4"),
    ("1/3", "1/2 1/2", "1 2", 1, "0 1, 0 1:2@0.1, 0 1:2@0.6, 1 1"),
    ("0.8", "0.3 0.7", "1 5", 4, "0 1, 0 2:2@0.3, 0 3, 0 4"),
    ("0.1", "0.3 0.7", "1 5", 2, "0 1, 0 2:2@0.5, 1 2:1@0.75"),
    ("0.6", "0.6 0.2 0.2", "2 3 4", 25, "0 0 2, 0 1 3:3@0.4, 0 2 4, 0 3 1"),
    ("0.65", "0.1 0.2 0.3 0.4", "0.5 1.25 3 8", 9, "0 0 0 1, 0 0 1 3:3@0.15, 0 1 2 4, 0 2 2 5"),
    ("0.4", "0.4 0.3 0.15 0.1 0.05", "0.2 0.7 2.5 10 60", 20, "0 0 1 2 3, 0 1 2 4 8:2@0.5"),
    ("0.3", "1", "2", 5, "1:1@0.5, 3"),
    ("1/2", "1/2 1/2", "2 4", 30, "0 4"),  # a twin
]


def link_policies() -> Iterator[tuple[Link, ThresholdPolicy]]:
    for alpha, eta, power, buffer, policies in _LINKS:
        link = Link(alpha, eta.split(), power.split(), buffer)
        for levels, _, extra in (text.partition(":") for text in policies.split(",")):
            state, _, chance = extra.partition("@")
            yield link, ThresholdPolicy.of(link, levels.split(), (state, chance) if extra else None)


def model_policies() -> Iterator[tuple[Model, RatePolicy]]:
    """For each model, thresholds that rise with the state, and a policy that tosses a coin."""
    models = list(dict(FAIR))
    first = models[0]
    twin = Model(first.arrivals, first.channel, [2, 4, 6], first.buffer)
    for model in [*models, twin]:
        batches, states = range(len(model.arrival_rows)), range(model.states)
        waiting = range(model.buffer + model.largest_batch + 1)
        rising = [[[s + m + b % 2 for s in range(model.rates)] for m in states] for b in batches]
        tossing = [[[_toss(model.allowed(x, m)) for x in waiting] for m in states] for _ in batches]
        whole = slice(None) if model.markov_arrivals else 0
        yield model, RatePolicy.from_thresholds(model, rising[whole])
        yield model, RatePolicy.from_rates(model, tossing[whole])


def _toss(allowed: tuple[int, ...]) -> int | dict[int, Fraction]:
    """The highest rate three times in four, and else the lowest."""
    low, high = allowed[0], allowed[-1]
    return low if low == high else {low: Fraction(1, 4), high: Fraction(3, 4)}
