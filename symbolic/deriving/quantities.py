"""The quantities that can be derived, by the names that users give them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, S, Symbol

from symbolic.deriving.spelling import canonical
from symbolic.deriving.steps import Step, Steps, entry
from symbolic.errors import FormulaError, quoted

_SYNONYMS = {"beta": "price", "breakpoints": "budgets", "breakpoint": "budgets"}
_SYNONYMS |= {"budget": "budgets"}
_GROUPS = {
    "phi": ("phi1", "phi2"),
    "theta": ("theta1", "theta2"),
    "nu": ("nu1", "nu2"),
    "budgets": ("budget0", "budget1"),
}
_BY_LEVEL = ("pi", "phi1", "phi2")
_NEEDS_RANDOMIZED = re.compile(r"price|probability|budget1|theta2|nu2|sigma2|z|phi2(_\w+)?")
_LISTING = (
    "pi, pi0, pi[2], delay, power, phi1, phi2, theta1, theta2, nu1, nu2, budgets, price "
    "or probability"
)


@dataclass(frozen=True)
class Derivation:
    """One quantity of one policy: a formula, or a list of them such as π_0, π_1, …"""

    quantity: str
    names: tuple[str, ...]
    thresholds: tuple[int | str, ...]
    randomized: int | None

    @property
    def expressions(self) -> tuple[Expr, ...]:
        """A SymPy expression for each name, in alpha, xi, eta1…, P1… and p_max.

        With a symbolic threshold these are for χ ≠ 1.
        """
        return self._written_out(critical=False)

    @property
    def critical(self) -> tuple[Expr, ...] | None:
        """With a symbolic threshold, the expressions for χ = 1."""
        return None if steps_of(self).symbol is None else self._written_out(critical=True)

    def _written_out(self, *, critical: bool) -> tuple[Expr, ...]:
        names = list(map(Symbol, self.names))
        known: dict[Symbol, Expr] = {}
        for step in steps_of(self).behind(names):
            if step.name.name != "xi":
                known[step.name] = case_of(step, critical).xreplace(known)
        return tuple(known[name] for name in names)


@lru_cache(maxsize=32)
def steps_of(derivation: Derivation) -> Steps:
    return Steps(derivation.thresholds, derivation.randomized)


def case_of(step: Step, critical: bool) -> Expr:
    """The step's value where χ ≠ 1, or where χ = 1."""
    if critical and step.name.name == "chi1":
        return S.One
    return step.critical if critical and step.critical is not None else step.value


def derive(
    quantity: str, thresholds: Iterable[int | str], *, randomized: int | None = None
) -> Derivation:
    """The formulas for a quantity such as "delay", "pi" or "pi[2]" under these thresholds.

    With two states, one threshold may be a letter. `randomized` is the state, from 1, that spends
    the rest of the budget p_max at its threshold. Raises FormulaError.
    """
    steps = Steps(thresholds, randomized)
    name = _quantity_name(quantity)
    given = tuple(x.name if x.is_Symbol else int(x) for x in steps.thresholds)
    return Derivation(name, _entries(name, steps), given, steps.randomized)


def missing(name: str, steps: Steps) -> str | None:
    """Why this policy has no such quantity, if other policies do."""
    if steps.randomized is None and _NEEDS_RANDOMIZED.fullmatch(name):
        return (
            f"{name} belongs to a policy with a randomized state. "
            "Name that state, as in --randomized 2."
        )
    if not re.fullmatch(r"pi\d+|(pi|phi[12])_(\d+|[A-Za-z](_2)?)", name):
        return None
    levels = f"0 to {steps.top}" if steps.symbol is None else f"0, i and {steps.symbol}"
    return f"There is no {quoted(name)}: with these thresholds the levels are {levels}."


def _quantity_name(written: str) -> str:
    """π* is the π of a policy with a budget, so its star is dropped."""
    name = canonical(re.sub(r"\^?\*|[-_]?star", "", str(written).strip()))
    return _SYNONYMS.get(name, name)


def _entries(name: str, steps: Steps) -> tuple[str, ...]:
    if name in _GROUPS:
        present = (x for x in _GROUPS[name] if x in steps or entry(x, 0) in steps)
        return tuple(found for member in present for found in _entries(member, steps))
    if name in _BY_LEVEL and entry(name, 0) in steps:
        return tuple(entry(name, level) for level in steps.levels)
    if name in steps and name != "xi":
        return (name,)
    raise FormulaError(
        missing(name, steps) or f"There is no quantity {quoted(name)}. Choose {_LISTING}."
    )
