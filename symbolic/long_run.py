"""The long-run sums of a chain with one recurrent class, worked out as polynomials."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from random import Random
from typing import Any, TypeAlias

from sympy import Expr, Mul, S

from symbolic.algebra.factored import TooLarge
from symbolic.algebra.markov import closed_classes
from symbolic.algebra.polynomials import MAX_TERMS, Polynomials, Quotient, reduced, times
from symbolic.algebra.rational import variables_in
from symbolic.algebra.weights import stationary_weights
from symbolic.errors import FormulaError, quoted

Amounts: TypeAlias = tuple[Expr, ...]  # the value of one amount in each step


@contextmanager
def refusing() -> Iterator[None]:
    """Turns what the algebra raises into a message for the user."""
    try:
        yield
    except TooLarge:
        raise FormulaError(
            "The formulas of this chain are too long to work out. Give some of its symbols "
            "values, or use a smaller model."
        ) from None
    except ZeroDivisionError:
        raise FormulaError(
            "This chain divides by something that is always 0. Check that its probabilities can "
            "all be positive at once, and that its amounts are defined."
        ) from None


class LongRun:
    """The stationary distribution up to a factor, and sums that are weighted by it."""

    @refusing()
    def __init__(self, states: Sequence[Hashable], steps: Sequence[Any]) -> None:
        numbers = {S(x) for x in {x for step in steps for x in step.amounts.values()}}
        self._ring = ring = Polynomials(variables_in(*numbers, *{step.chance for step in steps}))
        self._chances = [ring.quotient(step.chance) for step in steps]
        place = {state: i for i, state in enumerate(states)}
        self._steps_from: dict[Hashable, list[int]] = defaultdict(list)
        ways: list[dict[int, list[Quotient]]] = [defaultdict(list) for _ in states]
        for k, step in enumerate(steps):
            self._steps_from[step.start].append(k)
            if step.end != step.start:
                ways[place[step.start]][place[step.end]].append(self._chances[k])

        if len(classes := closed_classes(ways)) > 1:
            first, second = (quoted(states[members[0]]) for members in classes[:2])
            raise FormulaError(
                f"This policy can end up in {len(classes)} recurrent classes, such as those of the "
                f"states {first} and {second}. `stationary_laws(chain.matrix)` gives a "
                "distribution for each."
            )
        members = {a: i for i, a in enumerate(classes[0])}
        moves = [{members[b]: ring.total(x) for b, x in ways[a].items()} for a in members]
        if not all(x.numerator for row in moves for x in row.values()):
            raise ZeroDivisionError  # positive probabilities cannot add up to 0
        self._wider, weights = stationary_weights(ring, moves)
        if not sum(weights, self._wider.zero):
            raise ZeroDivisionError
        self._weights = {states[a]: weight for a, weight in zip(members, weights, strict=True)}
        self._slots = (S.One,) * len(steps)
        self._sums: dict[Amounts, list[Expr]] = {}

    @refusing()
    def distribution(self) -> dict[Hashable, Expr]:
        """The stationary probability of each recurrent state."""
        if sum(map(len, self._weights.values())) > MAX_TERMS:
            raise TooLarge
        ring, total = self._wider, self.factors(self._slots)
        return {
            state: _ratio(ring.factors(Quotient(weight, ring.one)), total)
            for state, weight in self._weights.items()
        }

    def ratio(self, above: Amounts, below: Amounts | None = None) -> Expr:
        """The ratio of two amounts' means. With no second amount, it is the mean per slot."""
        return _ratio(self.factors(above), self.factors(below or self._slots))

    @refusing()
    def factors(self, amounts: Amounts) -> list[Expr]:
        """The factors of an amount's mean times the sum of the weights."""
        if amounts not in self._sums:
            self._sums[amounts] = self._wider.factors(self._weighted_sum(amounts))
        return self._sums[amounts]

    @refusing()
    def vanishes(self, amounts: Amounts) -> bool:
        """Whether the amount's mean is always 0, so that nothing may be divided by it."""
        if self._wider is self._ring or all(x.is_Rational and x >= 0 for x in set(amounts)):
            return 0 in self.factors(amounts)
        # Terms that are not expanded may still cancel, so test the sum at a random point.
        random = Random(0)
        point = [random.getrandbits(62) for _ in self._ring.variables]
        values = (self._ring.quotient(x).numerator(*point) for x in self._wider.variables)
        return bool(self._weighted_sum(amounts).numerator(*values) == 0)

    def _weighted_sum(self, amounts: Amounts) -> Quotient:
        ring, terms = self._ring, []
        for state, weight in self._weights.items():
            steps = self._steps_from[state]
            if len({amounts[k] for k in steps}) == 1:  # the chances sum to 1
                mean = ring.quotient(amounts[steps[0]])
            else:
                pairs = ((self._chances[k], ring.quotient(amounts[k])) for k in steps)
                mean = ring.total(map(ring.product, pairs))
            above, below = (x.project_to_context(self._wider.context) for x in mean)
            terms.append(reduced(times(weight, above), below))
        return self._wider.total(terms)


def _ratio(above: list[Expr], below: list[Expr]) -> Expr:
    return Mul(*above, *(1 / x for x in below))
