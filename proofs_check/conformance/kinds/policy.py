"""The delay of a given policy on a link or a model, for simulators and for code that evaluates.

The suites' queues are short, so they settle fast. Each suite repeats one case with other powers.
If a simulator gives both the same answer, it uses the same random numbers for each case.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exact import InputError, Link, Model, RatePolicy, evaluate
from exact.core.numbers import is_finite
from exact.link.policy import ThresholdPolicy
from proofs_check.conformance.kinds import entries
from proofs_check.conformance.kinds.answers import Answer, Fault, Means, describe, off_by, shown
from proofs_check.conformance.kinds.case import PolicyCase, naming
from proofs_check.conformance.kinds.kind import Kind
from proofs_check.conformance.kinds.model import vectors
from proofs_check.conformance.kinds.model.references import performance
from proofs_check.conformance.kinds.model.suites import FAIR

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
    ("1/2", "1/2 1/2", "2 4", 30, "0 4"),  # an earlier case, with its powers doubled
]


def _suite(name: str) -> Iterator[PolicyCase]:
    pairs = _link_policies() if name == "policies" else _model_policies()
    return (PolicyCase.of(system, policy, name) for system, policy in pairs)


def _link_policies() -> Iterator[tuple[Link, ThresholdPolicy]]:
    for alpha, eta, power, buffer, policies in _LINKS:
        link = Link(alpha, eta.split(), power.split(), buffer)
        for levels, _, extra in (text.partition(":") for text in policies.split(",")):
            state, _, chance = extra.partition("@")
            yield link, ThresholdPolicy.of(link, levels.split(), (state, chance) if extra else None)


def _model_policies() -> Iterator[tuple[Model, RatePolicy]]:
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


def _judge(run: Means, answer: Answer, tolerance: Fraction) -> Fault | tuple[str, ...]:
    delay = run.delay
    if not is_finite(delay):
        reason = f"the policy's delay is infinite, but it gives {shown(answer.delay or 0)}"
        return () if answer.delay is None else Fault("status", reason)
    if answer.delay is None:
        return Fault("status", f"it gives no delay, but the policy's is {shown(delay)}")
    one = Fraction(1)
    return (
        off_by("delay", "its delay is", answer.delay, delay, tolerance, max(one, delay))
        or off_by("power", "its power is", answer.power, run.power, tolerance, run.power or one)
        or off_by("loss", "its loss is", answer.loss, run.loss, tolerance, one)
        or ()
    )


def _vector(case: PolicyCase, digits: int | None) -> dict[str, Any]:
    if digits:
        raise InputError("`digits=` does not go with cases that give a policy. Leave it out.")
    with naming(case):
        run = evaluate(case.system, case.policy)  # exactly, or not at all
    if isinstance(policy := case.policy, RatePolicy):
        found = vectors.features(policy.model, policy)
    else:
        found = {"randomized": policy.randomized is not None}
    return vectors.entry(case, found, {}, run, "delay", "power", "loss")


def _columns(case: PolicyCase, digits: int | None) -> list[str]:
    results = ["delay", "spent", "loss"]
    if isinstance(case.system, Link):
        words = ["buffer", "thresholds", "randomized_state"]
        return entries.columns(words, ["alpha", "eta", "power", "probability", *results])
    return entries.columns(
        ["buffer"], ["arrivals", "channel", "power", "error", "policy", *results]
    )


POLICY = Kind[PolicyCase, Means](
    case=PolicyCase,
    suites=("policies", "model-policies"),
    suite=_suite,
    keys=("power", "loss"),
    reference=lambda case, tolerance: performance(case.system, case.policy),
    judge=_judge,
    policy=lambda case, best: case.policy,
    expected=describe,
    vector=_vector,
    checked="evaluated exactly",
    glossary=vectors.GLOSSARY,
    columns=_columns,
    version=vectors.version,
)
