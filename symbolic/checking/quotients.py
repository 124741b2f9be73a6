"""Rational functions that stay factored, with a limit on the work spent on them.

`algebra` decides the project's own identities, whose size is known. A user's formula can be of any
size, so here each multiplication is paid for before it is done.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import gcd, lcm, prod
from typing import Any, TypeAlias

from sympy import QQ, ZZ
from sympy.polys.rings import PolyRing

MAX_WORK = 2_000_000  # products of two short terms
Polynomial: TypeAlias = Any

_LARGEST_TRIED = 400  # terms of a polynomial that is tried for a factor 1 + x


class TooLarge(Exception):
    """The work has passed MAX_WORK."""


@dataclass(frozen=True)
class Quotient:
    """number · ∏ factor^exponent. No factor is zero or constant, so this is 0 only if number is."""

    number: Any
    factors: dict[Polynomial, int] = field(default_factory=dict)


class Quotients:
    """The arithmetic of rational functions in `variables`."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.ring = PolyRing(list(variables), ZZ)
        self.work = 0
        self._powers: dict[tuple[Polynomial, int], Polynomial] = {}

    def variable(self, place: int) -> Quotient:
        return Quotient(QQ(1), {self.ring.gens[place]: 1})

    def number(self, value: Any) -> Quotient:
        return Quotient(QQ(int(value.numerator), int(value.denominator)))

    def product(self, parts: Iterable[Quotient]) -> Quotient:
        number, exponents = QQ(1), Counter[Polynomial]()
        for part in parts:
            self.spend(1 + len(part.factors) + _words(number) * _words(part.number))
            number *= part.number
            exponents.update(part.factors)
        return Quotient(number, {x: e for x, e in exponents.items() if e and number})

    def power(self, base: Quotient, exponent: int) -> Quotient:
        if exponent < 0 and not base.number:
            raise ZeroDivisionError
        self.spend((_words(base.number) * exponent) ** 2 if _words(base.number) else 1)
        factors = {x: e * exponent for x, e in base.factors.items() if exponent}
        return Quotient(base.number**exponent, factors)

    def total(self, parts: Iterable[Quotient]) -> Quotient:
        """Take out what the terms share, and expand only the rest."""
        terms = [part for part in parts if part.number]
        if len(terms) < 2:
            return terms[0] if terms else Quotient(QQ(0))
        factors = dict.fromkeys(x for term in terms for x in term.factors)
        self.spend(len(factors) * len(terms))
        shared = {x: min(term.factors.get(x, 0) for term in terms) for x in factors}
        scale = lcm(*(int(term.number.denominator) for term in terms))
        total = Counter[tuple[int, ...]]()
        for term in terms:
            expanded = self.ring(int(term.number * scale))
            own = (self._expanded(x, term.factors.get(x, 0) - e) for x, e in shared.items())
            for factor in sorted(own, key=len):
                expanded = self._times(expanded, factor)
            total.update(dict(expanded))
        rest = self._split(self.ring.from_dict(total))
        return self.product([Quotient(QQ(1, scale), shared), rest])

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise TooLarge

    def _times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if right.is_one:
            return left
        longest = [_words(max(map(abs, x.values()))) + 1 for x in (left, right)]
        self.spend(len(left) * len(right) * prod(longest))
        return left * right

    def _expanded(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent < 2:
            return base if exponent else self.ring.one
        if (base, exponent) not in self._powers:
            half = exponent // 2
            halves = self._expanded(base, half), self._expanded(base, exponent - half)
            self._powers[base, exponent] = self._times(*halves)
        return self._powers[base, exponent]

    def _split(self, polynomial: Polynomial) -> Quotient:
        """The number, the powers of x and of 1 + x, and the rest: so equal factors can cancel."""
        if not polynomial:
            return Quotient(QQ(0))
        content = gcd(*map(int, polynomial.values())) * (1 if polynomial.LC > 0 else -1)
        lowest = tuple(map(min, zip(*polynomial, strict=True)))
        rest = polynomial.quo_term((lowest, ZZ(content)))
        factors = Counter(dict(zip(self.ring.gens, lowest, strict=True)))
        for place, x in enumerate(self.ring.gens):
            while 1 < len(rest) <= _LARGEST_TRIED and self._vanishes_at_minus_one(rest, place):
                self.spend(len(rest) * rest.degree(x))
                rest = rest.exquo(x + 1)
                factors[x + 1] += 1
        if not rest.is_one:
            factors[rest.copy()] += 1
        return Quotient(QQ(content), +factors)

    def _vanishes_at_minus_one(self, polynomial: Polynomial, place: int) -> bool:
        if not any(monomial[place] for monomial in polynomial):
            return False
        self.spend(len(polynomial))
        left = Counter[tuple[int, ...]]()
        for monomial, number in polynomial.items():
            left[monomial[:place] + monomial[place + 1 :]] += (-1) ** monomial[place] * number
        return not any(left.values())


def _words(number: Any) -> int:
    """The length of a number in units at which it costs about as much as a term."""
    return int(number.numerator.bit_length() + number.denominator.bit_length()) // 2048
