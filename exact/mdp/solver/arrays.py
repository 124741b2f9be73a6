"""A table's amounts in one kind of number: floats, or whole numbers over stated denominators."""

from functools import reduce
from operator import iadd
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import lcm, mpq, mpz

from exact.mdp.questions import Means
from exact.mdp.table import Amount, Array, Table


class Costs(NamedTuple):
    """A slot's cost, times `scale`: a part for each pair, and one for each state."""

    of_pair: Array
    of_state: Array
    scale: Any

    @property
    def size(self) -> Any:
        """A bound on the absolute cost of a slot, times `scale`."""
        return abs(self.of_pair).max() + abs(self.of_state).max()


class Arrays:
    """Floats have the denominator 1."""

    def __init__(self, table: Table, floats: bool) -> None:
        self.table, self.floats = table, floats
        self.dtype: Any = float if floats else object
        self.draw_scale = 1 if floats else table.draw_scale
        self.outcome_scale = 1 if floats else table.outcomes.scale
        self.of_pair, self.of_state = (
            {name: self._converted(amount) for name, amount in amounts.items()}
            for amounts in (table.of_pair, table.of_state)
        )

    def costs(self, weights: Means) -> Costs:
        amounts = self.of_pair | self.of_state
        factors = {name: mpq(x) / amounts[name].scale for name, x in weights.items() if x}
        scale = 1 if self.floats else lcm(1, *(x.denominator for x in factors.values()))

        def total(parts: dict[str, Amount], size: int) -> Array:
            terms = [
                parts[name].values
                * np.array(float(x) if self.floats else mpz(x * scale), self.dtype)
                for name, x in factors.items()
                if name in parts and parts[name].values.any()
            ]
            return reduce(iadd, terms) if terms else np.zeros(size, self.dtype)

        pairs, states = len(self.table.owners), self.table.size
        return Costs(total(self.of_pair, pairs), total(self.of_state, states), scale)

    def _converted(self, amount: Amount) -> Amount:
        return Amount(np.asarray(amount.values / amount.scale, float), 1) if self.floats else amount
