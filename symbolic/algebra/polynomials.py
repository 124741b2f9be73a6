"""Quotients of polynomials with integer coefficients, on python-flint.

Anything that is not a sum, a product or an integer power counts as a variable of its own. A call
into flint cannot be interrupted, so the size of its result is estimated before it is made.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key, reduce
from itertools import chain
from math import prod
from typing import Any, NamedTuple, TypeAlias

from sympy import Add, Basic, Expr, Integer, Mul, Rational

from symbolic.algebra.factored import TooLarge, is_operation
from symbolic.algebra.rings import integer_ring

Polynomial: TypeAlias = Any  # flint's fmpz_mpoly

MAX_TERMS = 200_000  # of the formulas that one call returns
MAX_EXPONENT = 1000
MAX_WORDS = 10_000_000  # of memory, for one product or for one method's polynomials
_LARGEST_FACTORED = 12  # terms; with more, factors are rare and slow to find
_SYMPYS_ORDER = cmp_to_key(Basic.compare)


class Quotient(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial


class Polynomials:
    """Converts between SymPy's expressions in these `variables` and flint's polynomials."""

    def __init__(self, variables: Sequence[Expr]) -> None:
        self.variables = list(variables)
        self.context = integer_ring(len(variables) or 1, "lex")
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        generators = zip(variables, self.context.gens(), strict=False)
        self._known = {x: Quotient(generator, self.one) for x, generator in generators}
        self._independent = all(x.is_Symbol or x.is_Add for x in variables)

    def quotient(self, node: Expr) -> Quotient:
        """The expression in lowest terms. Raises ZeroDivisionError and TooLarge."""
        if (known := self._known.get(node)) is None:
            known = self._known[node] = self._converted(node)
        return known

    def _converted(self, node: Expr) -> Quotient:
        if not is_operation(node):
            return Quotient(self.one * node.p, self.one * node.q)
        if node.is_Add:
            return self.total(map(self.quotient, node.args))
        if node.is_Mul:
            return self.product(map(self.quotient, node.args))
        if abs(node.exp) > MAX_EXPONENT:
            raise TooLarge
        above, below = self.quotient(node.base)
        base = Quotient(above, below) if node.exp > 0 else Quotient(below, above)
        return self.product([base] * abs(int(node.exp)))

    @staticmethod
    def product(quotients: Iterable[Quotient]) -> Quotient:
        return reduced(*(reduce(times, side) for side in zip(*quotients, strict=True)))

    def over_one_denominator(
        self, quotients: Iterable[Quotient]
    ) -> tuple[list[Polynomial], Polynomial]:
        """The numerators over the least common denominator, and that denominator."""
        quotients, common = list(quotients), self.one
        for _, below in quotients:
            if below != common and not below.is_one():
                common = times(common, below / below.gcd(common))
        return [
            x if below == common else times(x, common / below) for x, below in quotients
        ], common

    def total(self, quotients: Iterable[Quotient]) -> Quotient:
        if len(quotients := list(quotients)) == 1:
            return quotients[0]
        numerators, denominator = self.over_one_denominator(quotients)
        return reduced(sum(numerators, self.zero), denominator)

    def factors(self, quotient: Quotient) -> list[Expr]:
        """SymPy expressions whose product is the quotient. Only plain factors are looked for."""
        if len(quotient.numerator) > MAX_TERMS:
            raise TooLarge
        (above, factors), (below, divisors) = map(_factors, quotient)
        powers = [*factors, *((x, -e) for x, e in divisors)]
        return [Rational(int(above), int(below)), *(self._written(x) ** e for x, e in powers)]

    def _written(self, polynomial: Polynomial) -> Expr:
        """The sum of the terms.

        SymPy's search for terms to combine would take longer than all of the algebra, and with
        independent variables there are none. So we only put the parts in SymPy's own order.
        """
        monomials = [[(i, int(e)) for i, e in enumerate(x) if e] for x in polynomial.monoms()]
        power = {(i, e): self.variables[i] ** e for i, e in set(chain(*monomials))}
        order = sorted(power, key=lambda x: _SYMPYS_ORDER(power[x]))
        rank, powers = {x: k for k, x in enumerate(order)}, [power[x] for x in order]
        # This is near to the order of a sum, which is slow to compare.
        ranked = sorted(
            (len(monomial), int(number), sorted(rank[x] for x in monomial))
            for monomial, number in zip(monomials, polynomial.coeffs(), strict=True)
        )
        terms = [(number, [powers[k] for k in ranks]) for _, number, ranks in ranked]
        if not self._independent or any(len(x) == 1 and x[0].is_Add for _, x in terms):
            return Add(*(Mul(number, *factors) for number, factors in terms))
        products = [
            Mul._from_args(factors if number == 1 else [Integer(number), *factors], True)
            for number, factors in terms
            if factors
        ]
        constant = [Integer(number) for number, factors in terms if not factors]
        return Add._from_args(constant + sorted(products, key=_SYMPYS_ORDER), True)


def _factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """A number, and factors with their exponents. Each has a positive leading coefficient."""
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), []
    if len(polynomial) <= _LARGEST_FACTORED and polynomial.total_degree() <= _LARGEST_FACTORED:
        number, factors = polynomial.factor()
        return number, factors
    monomial = polynomial.term_content() * (1 if polynomial.leading_coefficient() > 0 else -1)
    number, factors = monomial.factor()
    return number, [*factors, (polynomial / monomial, 1)]


def reduced(numerator: Polynomial, denominator: Polynomial) -> Quotient:
    if denominator.is_zero():
        raise ZeroDivisionError("a divisor is identically zero")
    if denominator.is_one():
        return Quotient(numerator, denominator)
    common = numerator.gcd(denominator)
    return Quotient(numerator / common, denominator / common)


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product. Raises TooLarge if it might not fit in memory."""
    if right.is_one():
        return left
    require_room(left, right)
    return left * right


def require_room(left: Polynomial, right: Polynomial) -> None:
    if (terms := len(left) * len(right)) > 1000:
        degrees = zip(left.degrees(), right.degrees(), strict=True)
        terms = min(terms, prod(int(a + b) + 1 for a, b in degrees))
        if terms * (words(left) + words(right)) > MAX_WORDS:
            raise TooLarge


def words(polynomial: Polynomial) -> int:
    """The memory that a typical term takes, for its coefficient and its exponents."""
    bits = polynomial.coefficient(len(polynomial) // 2).bit_length() if polynomial else 0
    limbs = bits // 64 + 4 if bits > 62 else 0  # a long number has a block of memory of its own
    return int(2 + limbs + polynomial.context().nvars() // 8)
