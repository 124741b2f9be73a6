"""The arithmetic of rational functions, kept factored so that no polynomial gcd is ever needed.

A user's formula can be of any size, so each multiplication is counted before it is done.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import gcd, inf, lcm, prod
from typing import Any, TypeAlias

from sympy import QQ, ZZ, Expr
from sympy.polys.rings import PolyRing

Polynomial: TypeAlias = Any

_LARGEST_TRIED = 400  # terms of a polynomial that is tried for a factor 1 + x


class TooLarge(Exception):
    """The work has passed its limit."""


@dataclass(frozen=True)
class Factored:
    """number · ∏ factor^exponent. No factor is zero or constant, so this is 0 only if number is."""

    number: Any
    factors: dict[Polynomial, int] = field(default_factory=dict)


def integer_ratio(number: Any) -> tuple[int, int]:
    """The numerator and the denominator of any rational number, as Python's integers.

    SymPy computes with the numbers of python-flint, gmpy2 or Python, whichever it finds first.
    They do not mix, so every number that enters or leaves its polynomials passes through here.
    """
    return int(number.numerator), int(number.denominator)


def is_operation(node: Expr) -> bool:
    """Whether the node is a sum, a product or a power with an integer exponent."""
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


class RationalFunctions:
    """A function that turns an expression in `variables` into a `Factored`.

    It raises ZeroDivisionError if a divisor is identically zero, and TooLarge after `limit`
    products of two short terms.
    """

    def __init__(self, variables: Sequence[Expr], limit: float = inf) -> None:
        self.ring = PolyRing(list(variables), ZZ)
        self.limit, self.work = limit, 0
        generators = zip(variables, self.ring.gens, strict=True)
        self._known = {x: Factored(QQ(1), {generator: 1}) for x, generator in generators}
        self._powers: dict[tuple[Polynomial, int], Polynomial] = {}

    def __call__(self, node: Expr) -> Factored:
        if node not in self._known:
            self._known[node] = self.convert(node)
        return self._known[node]

    def convert(self, node: Expr) -> Factored:
        """Subclasses extend this to give other nodes a meaning."""
        if node.is_Rational:
            return Factored(QQ(node.p, node.q))
        if not is_operation(node):
            raise TypeError(f"{node} is not a rational function of the variables")
        if node.is_Pow:
            return self.power(self(node.base), int(node.exp))
        parts = [self(part) for part in node.args]
        return self.total(parts) if node.is_Add else self.product(parts)

    def product(self, parts: Iterable[Factored]) -> Factored:
        number, exponents = QQ(1), Counter[Polynomial]()
        for part in parts:
            self.spend(1 + len(part.factors) + _words(number) * _words(part.number))
            number *= part.number
            exponents.update(part.factors)
        return Factored(number, {x: e for x, e in exponents.items() if e and number})

    def power(self, base: Factored, exponent: int) -> Factored:
        if exponent < 0 and not base.number:
            raise ZeroDivisionError("a divisor is identically zero")
        self.spend((_words(base.number) * exponent) ** 2 if _words(base.number) else 1)
        factors = {x: e * exponent for x, e in base.factors.items() if exponent}
        return Factored(base.number**exponent, factors)

    def total(self, parts: Iterable[Factored]) -> Factored:
        """Take out what the terms share, and expand only the rest."""
        terms = [part for part in parts if part.number]
        if len(terms) < 2:
            return terms[0] if terms else Factored(QQ(0))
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
        return self.product([Factored(QQ(1, scale), shared), rest])

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > self.limit:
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

    def _split(self, polynomial: Polynomial) -> Factored:
        """Factor out the content and the powers of x and 1 + x, so that equal factors cancel."""
        if not polynomial:
            return Factored(QQ(0))
        content = gcd(*map(int, polynomial.values())) * (1 if polynomial.LC > 0 else -1)
        lowest = tuple(map(min, zip(*polynomial, strict=True)))
        rest = polynomial.quo_term((lowest, ZZ(content)))
        factors = Counter(dict(zip(self.ring.gens, lowest, strict=True)))
        for x in self.ring.gens:
            while 1 < len(rest) <= _LARGEST_TRIED and self._vanishes_at_minus_one(rest, x):
                self.spend(len(rest) * rest.degree(x))
                rest = rest.exquo(x + 1)
                factors[x + 1] += 1
        if not rest.is_one:
            factors[rest.copy()] += 1
        return Factored(QQ(content), +factors)

    def _vanishes_at_minus_one(self, polynomial: Polynomial, x: Polynomial) -> bool:
        if not polynomial.degree(x):
            return False
        self.spend(len(polynomial))
        return not polynomial.subs(x, -1)


def _words(number: Any) -> int:
    """The length of a number, in units that take about as long to multiply as two terms."""
    return int(number.numerator.bit_length() + number.denominator.bit_length()) // 2048
