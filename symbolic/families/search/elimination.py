"""Sparse Gaussian elimination over rational functions."""

from collections.abc import Hashable, Iterable, Mapping

from sympy import Expr, S

from symbolic.families.trusted.quotients import Field, Quotient, product_of

CONSTANT = "constant"

Row = Mapping[Hashable, Expr]
"""The equation Σ coefficient·unknown = 0, in which the unknown CONSTANT is 1."""


class System:
    """Linear equations in triangular form. The unknown `last` is eliminated after all others."""

    def __init__(self, equations: Iterable[Row], last: Hashable = None) -> None:
        equations = list(equations)
        self.field = Field(x for row in equations for x in row.values())
        read = self.field.read
        self.rows = [{u: q for u, x in row.items() if (q := read(x))} for row in equations]
        self.pivots: list[Quotient] = []
        self.solved: list[tuple[Hashable, dict[Hashable, Quotient]]] = []
        while options := [
            ((unknown == last, (len(x.top) + len(x.bottom)) * len(row)), place, unknown)
            for place, row in enumerate(self.rows)
            for unknown, x in row.items()
            if unknown != CONSTANT
        ]:
            _, place, unknown = min(options, key=lambda option: option[0])
            self._eliminate(unknown, self.rows.pop(place))

    def _eliminate(self, unknown: Hashable, row: dict[Hashable, Quotient]) -> None:
        self.pivots.append(row.pop(unknown))
        scale = -(self.pivots[-1] ** -1)
        row = {u: x * scale for u, x in row.items()}
        self.solved.append((unknown, row))
        for other in self.rows:
            if factor := other.pop(unknown, None):
                for u, x in row.items():
                    other[u] = other[u] + factor * x if u in other else factor * x
                    if not other[u]:
                        del other[u]

    def solution(self) -> dict[Hashable, Expr] | None:
        """A solution in which each free unknown is 0 and left out, or None if there is none."""
        if any(self.rows):
            return None
        values: dict[Hashable, Quotient] = {CONSTANT: self.field.read(S.One)}
        for unknown, row in reversed(self.solved):
            terms = (x * values[u] for u, x in row.items() if u in values)
            values[unknown] = sum(terms, self.field.read(S.Zero))
        return {unknown: product_of(*self.field.factors(x)) for unknown, x in values.items() if x}

    def determinant(self) -> dict[Expr, int]:
        """Its irreducible factors, with their exponents."""
        result = self.field.read(S.One)
        for pivot in self.pivots:
            result *= pivot
        return self.field.factors(result)[1]
