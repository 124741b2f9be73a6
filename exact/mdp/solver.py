"""The search in floats, then in ever more bits, until exact arithmetic confirms its policies.

Rounded numbers decide nothing. They only choose the policies from which the exact search starts,
and that search, left to itself, ends with the optimum from any start.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import gcd, lcm, mpq

from exact.core.errors import LimitError
from exact.core.numbers import to_fraction
from exact.general.model import Model
from exact.general.questions import Answer, Choice, Frequencies, Question
from exact.mdp.arrays import Arrays, Layout, total
from exact.mdp.chain import FEW_STATES, FLOAT, Arithmetic
from exact.mdp.effort import VECTORS, Effort, exact_bits, exact_work
from exact.mdp.linear import EXACT, LostError, objects
from exact.mdp.mixing import Shares
from exact.mdp.search import Found, Search, most_delivered

PATIENCE = 6
"""If the exact search needs more steps than this, it pays to look again with more bits."""

ROUNDED_STEPS = 2000


class FastSolver:
    """It answers any number of questions about one model, each from the policies of the last."""

    def __init__(self, model: Model, max_digits: int, remedy: str) -> None:
        self.model, self.max_digits, self.effort = model, max_digits, Effort(max_digits, remedy)
        self.layout = Layout(model)
        self.whole = Arrays(self.layout, floats=False)
        self.scale = self.whole.draw_scale * self.whole.error_scale
        self.exact = self.search(EXACT)
        self.seeds = [most_delivered(self.whole)]
        self._bits: dict[tuple[str, int], int] = {}
        self._found: dict[Question, Found] = {}

    def minimize(self, question: Question) -> Answer | None:
        """The optimum, or None if no policy keeps the limits."""
        mixture, pricing = self.find(question)
        if mixture.question != question:
            return None
        return Answer(
            question,
            mixture.means,
            mixture.multipliers,
            pricing.values,
            frequencies(mixture.shares),
        )

    def find(self, question: Question) -> Found:
        if question not in self._found:
            self.require_short()
            found = self._find(question)
            self.seeds = self.exact.seeds(found)
            self._found = {question: found, found.mixture.question: found}
        return self._found[question]

    def search(self, bits: float) -> Search:
        arrays = self._floats if bits == FLOAT else self.whole
        return Search(Arithmetic(arrays, bits, self.effort))

    def guide(self, question: Question, bits: int, side: int) -> tuple[Search, Found]:
        """Search in rounded numbers, with the limits a little above (`side` 1) or below (−1).

        The policies that it finds become the `seeds`. Raises `LostError` if it gets nowhere.
        """
        margin = 1 + Fraction(side, 2 ** (bits * 3 // 5))
        moved = question._replace(limits=tuple((name, x * margin) for name, x in question.limits))
        try:
            with np.errstate(all="ignore"):
                search = self.search(bits)
                found = search.run(moved, self.seeds, ROUNDED_STEPS)
                self.seeds = search.seeds(found)
        except (OverflowError, ZeroDivisionError):
            raise LostError from None
        return search, found

    def precisions(self, first: int) -> Iterator[int]:
        """Ever more bits, while that is shorter than exact arithmetic."""
        while first < 2 * exact_bits(self.model, self.scale):
            yield first
            first *= 3

    @cached_property
    def _floats(self) -> Arrays:
        return Arrays(self.layout, floats=True)

    def _find(self, question: Question) -> Found:
        self.exact.forget()
        kind = (question.objective, len(question.limits))
        if self.layout.size > FEW_STATES:
            for bits in (FLOAT, *self.precisions(192)):
                # Along a frontier, each budget needs at least the bits of the one before.
                if bits < self._bits.get(kind, 0):
                    continue
                self._bits[kind] = bits
                with suppress(LostError):
                    # At a vertex of the frontier, higher limits find the edge above it.
                    self.guide(question, bits, side=1)
                    return self.exact.run(question, self.seeds, PATIENCE)
        return self.exact.run(question, self.seeds)

    def require_short(self) -> None:
        digits, size = round(exact_bits(self.model, self.scale) * 0.30103), self.layout.size
        self.effort.renew()
        if (
            digits > self.max_digits
            or digits * size > VECTORS * self.effort.max_digits
            or exact_work(self.model, self.scale) > self.effort.left / 2
        ):
            raise LimitError(
                f"The exact answer would take {size} numbers of up to {digits} digits, which is "
                f"more than a limit of {self.max_digits} digits allows. Use {self.effort.remedy}."
            )


def frequencies(shares: Shares) -> Frequencies:
    parts = [(c, share / c.weights.sum()) for c, share in shares]
    common = lcm(*(x.denominator for _, x in parts))
    weights = total(c.weights * objects([(x * common).numerator]) for c, x in parts)
    chosen, shape = choices(shares), parts[0][0].chain.layout.shape
    x, batch, m = (index.tolist() for index in np.unravel_index(list(chosen), shape))
    by_situation = dict(zip(zip(x, batch, m, strict=True), chosen.values(), strict=True))
    return Frequencies(by_situation, weights // objects([gcd(*weights)]))


def choices(shares: Shares) -> dict[int, Choice]:
    """One policy with the frequencies of the mixture, in the situations that occur."""
    arrays, certain = shares[0][0].chain.arrays, Fraction(1)
    layout, used = arrays.layout, dict[int, set[int]]()
    for c, _ in shares:
        occur = np.unique(layout.draw_to[(c.weights > 0)[layout.draw_from]])
        for situation, rate in zip(occur.tolist(), c.chain.rates[occur].tolist(), strict=True):
            used.setdefault(situation, set()).add(rate)

    def mixed(situation: int) -> Choice:
        draws, usage = np.flatnonzero(layout.draw_to == situation), dict[int, Any]()
        for c, share in shares:
            often = c.weights[layout.draw_from[draws]] @ arrays.draw_weights[draws]
            rate = int(c.chain.rates[situation])
            usage[rate] = usage.get(rate, 0) + share * mpq(often, c.weights.sum())
        seen = sum(usage.values())
        return {rate: to_fraction(x / seen) for rate, x in sorted(usage.items()) if x}

    return {u: mixed(u) if len(rates) > 1 else {min(rates): certain} for u, rates in used.items()}
