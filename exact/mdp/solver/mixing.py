"""The best mixture of a few columns: the master problem, which is a very small linear program.

A column has the means of a recurrent class, or of a policy from the start. The first row sets the
objective's denominator to 1, and each other row is one limit. The arithmetic is exact, even where
the means are rounded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from gmpy2 import mpq

from exact.mdp.questions import Means, Question, UnboundedError, weighted
from exact.mdp.solver.chain import Recurrent

Column: TypeAlias = Recurrent | str
"""A class, or the slack of the limit on that measure."""

Shares: TypeAlias = Sequence[tuple[Recurrent, Any]]
"""Classes, each with its share of the slots."""


@dataclass(frozen=True)
class BasicSolution:
    """The `weights` of the columns of a `basis`, its `value`, and its Lagrange `multipliers`."""

    question: Question
    basis: tuple[Column, ...]
    weights: list[Any]
    value: Any
    multipliers: dict[Any, Any]

    @classmethod
    def of(cls, question: Question, basis: tuple[Column, ...]) -> "BasicSolution":
        costs, *rows = zip(*(entries(question, column) for column in basis), strict=True)
        weights = _solve(rows, [1, *[0] * len(question.limits)])
        value, *duals = _solve(list(zip(*rows, strict=True)), costs)
        multipliers = {name: -y for (name, _), y in zip(question.limits, duals, strict=True)}
        return cls(question, basis, weights, value, multipliers)

    @cached_property
    def cost(self) -> Means:
        return self.question.cost(self.value, self.multipliers)

    @property
    def classes(self) -> list[Recurrent]:
        return [column for column in self.basis if isinstance(column, Recurrent)]

    @cached_property
    def shares(self) -> Shares:
        return _shares(self.basis, self.weights)

    def shares_with(self, tied: Recurrent) -> Shares:
        """An equally good mixture that also uses a column whose cost is 0, if there is room."""
        changes = list(zip(self.weights, self.falls(tied), strict=True))
        step = min((weight / fall for weight, fall in changes if fall > 0), default=mpq(1)) / 2
        return _shares((*self.basis, tied), [*(x - step * fall for x, fall in changes), step])

    def price(self, name: Any) -> Any:
        return self.question.price(name, self.multipliers, self.means)

    def within(self, name: Any, limit: Fraction) -> "BasicSolution":
        """The same basis at another value of one limit, where it need not be feasible."""
        return BasicSolution.of(self.question.within(name, limit), self.basis)

    def falls(self, entering: Column) -> list[Any]:
        """By how much each weight falls for each unit of a column that enters."""
        _, *rows = zip(*(entries(self.question, c) for c in self.basis), strict=True)
        return _solve(rows, entries(self.question, entering)[1:])

    @cached_property
    def means(self) -> Means:
        return mixed_means(self.shares)

    def best_with(self, classes: Sequence[Recurrent]) -> "BasicSolution":
        """The simplex method from this feasible basis, with Bland's rule against cycling."""
        columns: list[Column] = [*self.multipliers, *classes]
        mixture = self
        while True:
            cost = mixture.cost
            gains = (
                (c, c.gain(cost) if isinstance(c, Recurrent) else mixture.multipliers[c])
                for c in columns
                if c not in mixture.basis
            )
            entering = next((column for column, gain in gains if gain < 0), None)
            if entering is None:
                return mixture
            if max(falls := mixture.falls(entering)) <= 0:
                raise UnboundedError(mixture.basis, entering)
            _, leaving = min(
                (weight / fall, columns.index(column))
                for column, weight, fall in zip(mixture.basis, mixture.weights, falls, strict=True)
                if fall > 0
            )
            basis = tuple(entering if c == columns[leaving] else c for c in mixture.basis)
            mixture = BasicSolution.of(self.question, basis)


def _shares(columns: Sequence[Column], weights: Sequence[Any]) -> Shares:
    pairs = zip(columns, weights, strict=True)
    used = [(c, weight) for c, weight in pairs if isinstance(c, Recurrent) and weight]
    total = sum(weight for _, weight in used)
    return [(c, weight / total) for c, weight in used]


def mixed_means(shares: Shares) -> Means:
    return {name: sum(share * c.means[name] for c, share in shares) for name in shares[0][0].means}


def entries(question: Question, column: Column) -> list[Any]:
    """A column's cost, and then its entry in each row."""
    if not isinstance(column, Recurrent):
        return [0, 0, *(int(name == column) for name, _ in question.limits)]
    excesses = question.excesses.values()
    return [weighted(x, column.means) for x in (*question.ratios[question.objective], *excesses)]


def determinant(rows: Sequence[Sequence[Any]]) -> Any:
    if len(rows) == 1:
        return mpq(rows[0][0])
    minors = (
        (j, [[*row[:j], *row[j + 1 :]] for row in rows[1:]]) for j, a in enumerate(rows[0]) if a
    )
    return sum(((-1) ** j * rows[0][j] * determinant(minor) for j, minor in minors), mpq(0))


def _solve(rows: Sequence[Sequence[Any]], right: Sequence[Any]) -> list[Any]:
    """Gauss-Jordan elimination. Raises `ZeroDivisionError` if the rows are dependent."""
    table = [[*map(mpq, row), mpq(b)] for row, b in zip(rows, right, strict=True)]
    for i in range(len(table)):
        pivot = table.pop(next((k for k in range(i, len(table)) if table[k][i]), i))
        pivot = [a / pivot[i] for a in pivot]
        for row in table:
            if factor := row[i]:
                row[i:] = [a - factor * b for a, b in zip(row[i:], pivot[i:], strict=True)]
        table.insert(i, pivot)
    return [row[-1] for row in table]
