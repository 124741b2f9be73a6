"""A quantity of a policy, and the formulas and steps that make it up."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from sympy import Expr, S, Symbol, log, oo

from symbolic.algebra.evaluation import Values
from symbolic.derivation.entries import BY_STATE, entry_name
from symbolic.derivation.policy import read_policy
from symbolic.derivation.steps import Step, Steps, model, pi0
from symbolic.errors import quoted
from symbolic.paper import dynamics, two_states
from symbolic.paper.notation import XI, Log, P, Q, eta, etas, pi, powers, xi, y

# The quantities that need no thresholds, and the names of their formulas.
GENERAL = {"lemma1": ("delay", "power"), "threshold": (two_states.K.name,)}

_NEEDS_RANDOMIZED = re.compile(r"price|probability|budget1|theta2|nu2|sigma2|z|phi2(_\w+)?")
_ENTRY = re.compile(r"(pi|phi[12]|[ygf])(\d|_[A-Za-z\d])(_?\d+)*")


@dataclass(frozen=True)
class Quantity:
    """What was asked for, and the `names` of its formulas."""

    quantity: str
    names: tuple[str, ...]
    thresholds: tuple[int | str, ...]
    randomized: int | None
    lossy: bool = False


class Listing(NamedTuple):
    """The formulas of a quantity, and the steps behind them, each after those that it needs."""

    results: list[Step]
    where: list[Step]

    def written_out(self, unit: Symbol | None, given: dict[Symbol, Expr]) -> list[Step]:
        """The results with each step replaced by its value, or by the one `given` for it."""
        known = dict(given)
        for step in self.where:
            known.setdefault(step.name, step.value_if_one(unit).xreplace(known))
        return [Step(x.name, x.value_if_one(unit).xreplace(known), x.span) for x in self.results]


def steps_of(derivation: Quantity) -> Steps:
    return policy_steps(derivation.thresholds, derivation.randomized, derivation.lossy)


@lru_cache(maxsize=32)
def policy_steps(thresholds: tuple[int | str, ...], randomized: int | None, lossy: bool) -> Steps:
    return Steps(read_policy(thresholds, randomized, lossy))


def critical_ratios(derivation: Quantity) -> list[Symbol]:
    return steps_of(derivation).critical_ratios if derivation.thresholds else []


def listing_of(derivation: Quantity) -> Listing:
    if derivation.quantity in GENERAL:
        return (_lemma1 if derivation.quantity == "lemma1" else _threshold)(derivation)
    return listing(steps_of(derivation), derivation.names)


def listing(steps: Steps, names: tuple[str, ...]) -> Listing:
    results = [piece for name in names for piece in steps.pieces(name)]
    return Listing(results, steps.behind(step.value for step in results))


def missing(name: str, steps: Steps) -> str | None:
    """Why this policy has no such quantity, if other policies do."""
    if steps.policy.randomized is None and _NEEDS_RANDOMIZED.fullmatch(name):
        return f"{name} belongs to a policy with a randomized state. Say which state is randomized."
    if not (match := _ENTRY.fullmatch(name)):
        return None
    entries = [entry for entry in steps.entries.values() if entry.stem == match[1]]
    *others, last = dict.fromkeys(str(entry.level) for entry in entries)
    levels = f"{', '.join(others)} and {last}" if others else last
    if steps.policy.is_finite:
        levels = f"0 to {last}"
    states = f", and the states 1 to {steps.policy.states}" if match[1] in BY_STATE else ""
    return (
        f"There is no {quoted(name)}: with these thresholds the queue lengths are {levels}{states}."
    )


def _lemma1(derivation: Quantity) -> Listing:
    """Lemma 1 holds for any policy. Thresholds only give the size of the sums to write out."""
    lemma, _ = model(derivation.lossy)
    values = [x.xreplace({Q: oo}) if derivation.lossy else x for x in (lemma.delay, lemma.power)]
    if derivation.thresholds:
        link = dynamics.link_values(range(1, len(derivation.thresholds) + 1))
        variables = {y: lambda level, state: Symbol(entry_name("y", level, state))}
        link |= {x: x for x in lemma.symbols}
        at = Values(link | variables | {Q: max(derivation.thresholds)})
        values = [S(at(value)) for value in values]
    return Listing(list(map(Step, map(Symbol, derivation.names), values)), [])


def _threshold(derivation: Quantity) -> Listing:
    solved = two_state_formulas(derivation.lossy)
    names = {eta(1): etas(2)[0], eta(2): etas(2)[1], P(1): powers(2)[0], P(2): powers(2)[1]}
    threshold = solved.threshold.xreplace({pi(0): pi0}).replace(Log, lambda b, x: log(x) / log(b))
    steps = {xi: XI, **solved.ratios, pi0: solved.pi0}
    where = [Step(x, value.xreplace(names)) for x, value in steps.items() if value != 0]
    return Listing([Step(two_states.K, threshold)], where)


@lru_cache
def two_state_formulas(lossy: bool) -> two_states.TwoStates:
    return two_states.derive_two_states(*model(lossy))
