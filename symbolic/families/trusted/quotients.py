"""Rational functions in which a power such as r**n is a variable of its own."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb
from typing import Any

from sympy import Add, Dummy, Expr, Mul, Pow, Rational, S, default_sort_key, factorrat, nan, zoo

from symbolic.algebra.rings import integer_ring
from symbolic.errors import FormulaError, quoted
from symbolic.families.trusted.cases import (
    Facts,
    essential,
    implies,
    integers_of,
    is_feasible,
    pinned,
    plain_text,
    remembered,
    require_linear,
)

MAX_EXPONENT, MAX_TERMS, MAX_THIN = 1000, 1000, 32


class TooLongError(FormulaError):
    def __init__(self) -> None:
        super().__init__(
            f"A formula has over {MAX_TERMS} terms, or an exponent over {MAX_EXPONENT}. Make a "
            "large constant one of the sizes, or give some parameters values."
        )


@dataclass(frozen=True)
class Quotient:
    """Two of FLINT's polynomials over the integers, without a common factor."""

    top: Any
    bottom: Any

    @staticmethod
    def reduced(top: Any, bottom: Any) -> "Quotient":
        if not bottom:
            raise ZeroDivisionError("a divisor is identically 0")
        common = top.gcd(bottom)
        return Quotient(top / common, bottom / common)

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: "Quotient") -> "Quotient":
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return self.reduced(self.top * theirs + other.top * mine, self.bottom * theirs)

    def __mul__(self, other: "Quotient") -> "Quotient":
        return self.reduced(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, exponent: int) -> "Quotient":
        base, count = self.reduced(self.bottom, self.top) if exponent < 0 else self, abs(exponent)
        terms = max(len(self.top), len(self.bottom))
        if count > MAX_EXPONENT or (count > 1 and comb(terms + count - 1, count) > MAX_TERMS):
            raise TooLongError
        return Quotient(base.top**count, base.bottom**count)


def is_power(node: Expr) -> bool:
    """Whether this is a power whose exponent has a symbol."""
    return bool(node.is_Pow and not node.exp.is_number)


@remembered
def powers_of(node: Expr) -> frozenset[Expr]:
    return frozenset([node] if is_power(node) else []).union(*map(powers_of, node.args))


@remembered
def exponent_of(power: Expr) -> tuple[int, dict[Expr, int]]:
    """The constant term of the exponent, and the coefficient of each integer symbol."""
    if integers_of(power.base):
        raise FormulaError(
            f"The power {plain_text(power)} has a size in its base and its exponent."
        )
    terms = require_linear(power.exp)
    return int(terms.get(S.One, 0)), {x: int(c) for x, c in terms.items() if x != 1}


@remembered
def variables_of(node: Expr) -> frozenset[Expr]:
    """The symbols, and an unevaluated base**size for each power. Other functions are refused."""
    if node.is_Symbol or node.is_Rational:
        return frozenset(node.free_symbols)
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return frozenset().union(*map(variables_of, node.args))
    if is_power(node):
        sizes = exponent_of(node)[1]
        return variables_of(node.base) | {Pow(node.base, x, evaluate=False) for x in sizes}
    if node in (nan, zoo):
        raise ZeroDivisionError("a divisor is 0")
    raise FormulaError(
        f"{quoted(plain_text(node))} is not a rational function, nor a power such as r**n. "
        "Give a root or a logarithm a symbol of its own, and write a sum in closed form."
    )


class Field:
    """The rational functions in the `variables` of some expressions."""

    def __init__(self, expressions: Iterable[Expr]) -> None:
        self.variables = sorted(set().union(*map(variables_of, expressions)), key=default_sort_key)
        self.ring = integer_ring(len(self.variables), "deglex")
        self._known = {
            x: Quotient(generator, self.ring.constant(1))
            for x, generator in zip(self.variables, self.ring.gens(), strict=True)
        }

    def read(self, node: Expr) -> Quotient:
        """The expression as a quotient. Raises ZeroDivisionError if it is defined nowhere."""
        if node not in self._known:
            self._known[node] = self._convert(node)
        return self._known[node]

    def _convert(self, node: Expr) -> Quotient:
        if node.is_Rational:
            return Quotient(self.ring.constant(node.p), self.ring.constant(node.q))
        if node.is_Pow:
            constant, sizes = exponent_of(node) if is_power(node) else (int(node.exp), {})
            if sizes and not self.read(node.base):  # 0**(n + 1) is not 0·0**n at n = −1
                raise ZeroDivisionError("the base of a power is 0")
            result = self.read(node.base) ** constant
            for x, count in sizes.items():
                result *= self._known[Pow(node.base, x, evaluate=False)] ** count
            return result
        result, *others = map(self.read, node.args)
        for other in others:
            result = result + other if node.is_Add else result * other
        return result

    def written(self, polynomial: Any) -> Expr:
        if len(polynomial) > MAX_TERMS:
            raise TooLongError

        def monomial(exponents: Iterable[int]) -> Iterator[Expr]:
            return (x ** int(e) for x, e in zip(self.variables, exponents, strict=True) if e)

        return Add(*(Mul(int(c), *monomial(exponents)) for exponents, c in polynomial.terms()))

    def factors(self, quotient: Quotient) -> tuple[Expr, dict[Expr, int]]:
        """A number, and the irreducible factors with their exponents."""
        (above, top), (below, bottom) = quotient.top.factor(), quotient.bottom.factor()
        exponents = (*top, *((x, -e) for x, e in bottom))
        return Rational(int(above), int(below)), {self.written(x): int(e) for x, e in exponents}


@remembered
def factored(expression: Expr) -> tuple[Expr, dict[Expr, int]]:
    field = Field([expression])
    return field.factors(field.read(expression))


def product_of(number: Expr, factors: dict[Expr, int]) -> Expr:
    return Mul(number, *(x**e for x, e in factors.items()))


def lowest_terms(expression: Expr) -> Expr:
    return product_of(*factored(expression))


def divisors(expression: Expr, facts: Facts = ()) -> set[Expr]:
    """What must not be 0 in this case, for the expression to be defined as it is written."""

    def divides(power: Expr) -> bool:
        if not is_power(power):
            return bool(power.exp.is_negative)
        constant, sizes = exponent_of(power)
        return not implies(facts, Add(constant, *(c * x for x, c in sizes.items())))

    if expression.has(zoo):
        return {S.Zero}
    bases = (x.base for x in expression.atoms(Pow) if divides(x))
    parts = (x.as_base_exp()[0] for base in bases for x in Mul.make_args(base))
    return {x for x in parts if x == 0 or not x.is_number}


@remembered
def is_zero(expression: Expr, facts: Facts = ()) -> bool:
    """True only if, at each integer point of the case, this is the zero function or undefined.

    A power is undefined here for parameters that make its base 0.
    """
    expression = expression.xreplace(pinned(facts))
    if _is_identity(expression, facts):
        return True
    # With few values to go through, as for 0 ≤ n ≤ 1, it can be 0 at each and be no identity.
    for fact in essential(facts):
        if is_feasible(above := (*facts, fact - 1)) and implies(facts, MAX_THIN - fact):
            return is_zero(expression, (*facts, -fact)) and is_zero(expression, above)
    return False


def _is_identity(expression: Expr, facts: Facts) -> bool:
    with suppress(ZeroDivisionError):
        if not Field([expression]).read(expression):
            return True
    with suppress(ZeroDivisionError):
        split = expression.xreplace({x: _split(x, facts) for x in powers_of(expression)})
        signs = variables_of(split) & {_named(S.NegativeOne, x) for x in integers_of(expression)}
        values = (dict(zip(signs, x, strict=True)) for x in product(S([1, -1]), repeat=len(signs)))
        return not any(Field([x]).read(x) for x in map(split.xreplace, values))
    return False


def _split(power: Expr, facts: Facts) -> Expr:
    """The power as a product over the irreducible factors of its base, so that a**n/s**n and
    (a/s)**n become the same."""
    constant, sizes = exponent_of(power)
    number, factors = factored(power.base)
    if number == 0:
        return S.Zero if implies(facts, power.exp.expand() - 1) else nan
    factors = factors | {S(prime): e for prime, e in factorrat(number, limit=10**4).items()}
    parts = (_named(f, x) ** (e * count) for f, e in factors.items() for x, count in sizes.items())
    return Mul(power.base**constant, *parts)


@cache
def _named(base: Expr, size: Expr) -> Expr:
    """The variable for base**size."""
    return Dummy()
