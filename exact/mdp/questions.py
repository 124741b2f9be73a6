"""A constrained MDP's objective and limits, and its solution, for the fast solver and the simplex.

A slot has named costs, its *amounts*, such as the power spent. A *measure* is a ratio of two
weighted sums of their long-run means. A question minimizes one measure within limits on others.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

from gmpy2 import mpq

SLOTS = "slots"
"""The amount that is 1 in every slot."""

Means: TypeAlias = Mapping[str, Any]
"""A rational for each amount: its mean per slot, or its weight in a cost."""

Choice: TypeAlias = Mapping[int, Fraction]
"""The probability of each action that is used."""


class UnboundedError(Exception):
    """The objective has no least value, as a cycle that never ends lowers a total."""


def weighted(weights: Means, means: Means) -> Any:
    terms = [mpq(weight) * means[name] for name, weight in weights.items() if weight]
    return sum(terms, mpq(0))


class Ratio(NamedTuple):
    """A measure, as the weights of the amounts in its numerator and its denominator."""

    top: Means
    bottom: Means

    def of(self, means: Means) -> Any:
        return weighted(self.top, means) / weighted(self.bottom, means)

    def excess(self, target: Any) -> Means:
        """The cost whose mean is 0 if the ratio is at its target."""
        names, target = {**self.top, **self.bottom}, mpq(target)
        return {x: mpq(self.top.get(x, 0)) - target * mpq(self.bottom.get(x, 0)) for x in names}


@dataclass(frozen=True)
class Question:
    """The least `objective` within the `limits`. `ratios` says what each of these names means.

    A solver meets the limits in the order given. Each measure's denominator must be positive for
    every policy that meets the limits before it.
    """

    objective: Any
    limits: tuple[tuple[Any, Fraction], ...]
    ratios: Mapping[Any, Ratio] = field(hash=False)

    def stage(self, objective: Any, limits: int) -> Self:
        """The question that minimizes `objective` within only the first few limits."""
        return replace(self, objective=objective, limits=self.limits[:limits])

    def within(self, name: Any, limit: Fraction) -> Self:
        """The same question with this limit in place of the old one, or after the others."""
        return replace(self, limits=tuple((dict(self.limits) | {name: limit}).items()))

    @cached_property
    def excesses(self) -> dict[Any, Means]:
        """For each limit, the cost whose mean is 0 if that limit binds."""
        return {name: self.ratios[name].excess(limit) for name, limit in self.limits}

    def cost(self, value: Any, multipliers: Mapping[Any, Any]) -> Means:
        """The Lagrangian: a slot's cost, with a mean of 0 if every ratio is at its limit."""
        weights = {SLOTS: mpq(0), **self.ratios[self.objective].excess(value)}
        for name, excess in self.excesses.items():
            for amount, weight in excess.items():
                weights[amount] = weights.get(amount, 0) + mpq(multipliers[name]) * weight
        return weights

    def price(self, name: Any, multipliers: Mapping[Any, Any], means: Means) -> Any:
        """By how much the objective falls per unit by which this limit is raised."""
        per, objective = (weighted(self.ratios[x].bottom, means) for x in (name, self.objective))
        return mpq(multipliers.get(name, 0)) * per / objective


class Vector(NamedTuple):
    """A number for each state between slots: a list or array of integers, over one denominator."""

    numerators: Any
    denominator: Any


class Frequencies(NamedTuple):
    """An occupation measure, as a stationary distribution and the `choices` made under it.

    `weights` is that distribution up to a factor, with a whole number for each state.
    """

    choices: Mapping[Any, Choice]
    weights: Any


@dataclass(frozen=True)
class Answer:
    """An optimum of the linear program, with the two halves of its proof.

    The Lagrange `multipliers` and the `relative_values` show that no policy does better than the
    `frequencies`, which have these `means`. The multichain program's proof also has `gains`.
    """

    question: Question
    means: Means
    multipliers: Mapping[Any, Any]
    relative_values: Vector
    frequencies: Frequencies
    gains: Vector | None = None

    @property
    def value(self) -> Any:
        return self.question.ratios[self.question.objective].of(self.means)
