"""`derive`: from the name that a user gives a quantity to its formulas."""

import re
from itertools import groupby

from sympy import Expr, Piecewise, Symbol

from symbolic.derivation.entries import BY_LEVEL, BY_STATE, entry_name
from symbolic.derivation.export import for_notebook
from symbolic.derivation.policy import Thresholds, read_policy
from symbolic.derivation.quantities import (
    GENERAL,
    Quantity,
    critical_ratios,
    listing_of,
    missing,
    policy_steps,
)
from symbolic.derivation.spelling import canonical
from symbolic.derivation.steps import Steps
from symbolic.errors import FormulaError, quoted
from symbolic.paper.notation import XI, xi

MAX_STATES = 16
MAX_THRESHOLD = 200

_SYNONYMS = dict.fromkeys(("breakpoints", "breakpoint", "budget"), "budgets")
_SYNONYMS |= {"beta": "price", "Lemma1": "lemma1", "Lemma 1": "lemma1", "lemma 1": "lemma1"}
_GROUPS = {
    "phi": ("phi1", "phi2"),
    "theta": ("theta1", "theta2"),
    "nu": ("nu1", "nu2"),
    "budgets": ("budget0", "budget1"),
}
_CHOICES = (
    "pi, pi0, pi[2], delay, power, phi1, phi2, theta1, theta2, nu1, nu2, y, g, f, budgets, price, "
    "probability, lemma1 or threshold"
)


class Derivation(Quantity):
    """One quantity of one policy: a formula, or a list of them such as π_0, π_1, …"""

    @property
    def expressions(self) -> tuple[Expr, ...]:
        """A SymPy expression for each name, in alpha, eta1…, P1… and p_max.

        With letters as thresholds, these are for the links on which no χ is 1. An entry such as
        pi_i is a Piecewise if it has several formulas.
        """
        return self._by_name(None)

    @property
    def cases(self) -> dict[str, tuple[Expr, ...]]:
        """With letters as thresholds, the expressions where "chi1" is 1, where "chi2" is, …"""
        return {unit.name: self._by_name(unit) for unit in critical_ratios(self)}

    def _by_name(self, unit: Symbol | None) -> tuple[Expr, ...]:
        steps = listing_of(self).written_out(unit, {xi: XI})
        groups = (list(pieces) for _, pieces in groupby(steps, lambda step: step.name))
        return tuple(
            Piecewise(*((x.value, x.span and x.span.condition) for x in pieces))
            if len(pieces) > 1
            else pieces[0].value
            for pieces in groups
        )

    def _repr_latex_(self) -> str | None:
        return for_notebook(self)


def derive(
    quantity: str,
    thresholds: Thresholds | None = None,
    *,
    randomized: int | None = None,
    lossy: bool = False,
) -> Derivation:
    """Derive the formulas for one quantity under a threshold policy, in the paper's model.

    `quantity` is a name such as "delay", "pi" or "pi[2]". `thresholds` lists numbers or letters,
    or is a solution or a threshold policy. `randomized` is the state, from 1, that spends the rest
    of the budget p_max at its threshold. With `lossy`, a transmission succeeds with probability s.

    Returns a `Derivation`, whose `expressions` are the formulas. Raises FormulaError.

    >>> import delaypower as dp
    >>> dp.derive("power", [0]).expressions
    (P1*alpha*eta1,)
    """
    name = canonical(re.sub(r"\^?\*|[-_]?star", "", str(quantity).strip()))  # π* is π
    name, lossy = _SYNONYMS.get(name, name), bool(lossy)
    if thresholds is None and name in GENERAL:
        return Derivation(name, GENERAL[name], (), None, lossy)
    if thresholds is None:
        raise FormulaError(
            "The thresholds are missing. Give them as in 0,1,4 or 0,s,t. "
            f"Only {' and '.join(GENERAL)} need none."
        )
    policy = read_policy(thresholds, randomized, lossy)
    if policy.states > MAX_STATES:
        raise FormulaError(f"There are {policy.states} thresholds; the limit is {MAX_STATES}.")
    if any(x.is_Integer and x > MAX_THRESHOLD for x in policy.thresholds):
        raise FormulaError(
            f"A threshold is over {MAX_THRESHOLD}, the limit for formulas. "
            "Leave it a letter, as in 0,1,t, or evaluate the policy on a link of numbers."
        )
    if name == "threshold" and policy.states != 2:
        raise FormulaError("The threshold has a closed form only for a link with two states.")
    if name == "threshold" or (name == "lemma1" and not policy.is_finite):
        return derive(name, lossy=lossy)
    given = tuple(x.name if x.is_Symbol else int(x) for x in policy.thresholds)
    names = GENERAL.get(name) or _names(name, policy_steps(given, policy.randomized, lossy))
    return Derivation(name, names, given, policy.randomized, lossy)


def _names(name: str, steps: Steps) -> tuple[str, ...]:
    if name in _GROUPS:
        present = (x for x in _GROUPS[name] if x in steps or entry_name(x, 0) in steps)
        return tuple(found for member in present for found in _names(member, steps))
    if name in BY_LEVEL | BY_STATE and not missing(name, steps):
        return tuple(key for key, x in steps.entries.items() if x.stem == name and x.is_listed)
    if name in steps and name != xi.name:
        return (name,)
    raise FormulaError(
        missing(name, steps) or f"There is no quantity {quoted(name)}. Choose {_CHOICES}."
    )
