"""Proves equations between rational functions, which Z3 cannot do once they are deeply nested.

SymPy brings each part to lowest terms p/q, from the inside out, and the kernel checks each of those
steps: the part times q is p, and q is not 0. So nothing that SymPy computes is trusted.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, reduce
from math import prod
from typing import Any, NamedTuple

from gmpy2 import mpq
from sympy import QQ, Dummy
from sympy.polys.rings import PolyRing

from proofs_check.kernel import smt
from proofs_check.kernel.language import conjuncts, eq, split, variable, when
from proofs_check.kernel.rules import StepError, Theorem
from proofs_check.kernel.terms import BOOL, Term, as_term, substitute
from proofs_check.lemmas.conversion import defined
from proofs_check.lemmas.tactics import Fact, apply, both, discharge, have, instantiate
from symbolic.algebra.factored import integer_ratio

_a, _b, _p, _q, _r, _s, _g, _x, _y, _h, _TOP, _BOTTOM = map(variable, "abpqrsgxyhuv")


def prove_statements(statements: Iterable[Term], given: tuple[Term, ...]) -> Iterator[Theorem]:
    """Each statement, and that it is defined."""
    statements = list(statements)
    plain = _Prover(statements, given)
    for statement in statements:
        yield both(*map(plain.condition, conjuncts(defined(statement))))
        _, guard, conclusion = split(statement)
        if conclusion.op != "=" or all(x.op != "inverse" for x in _inner([conclusion])):
            yield have("The claim", statement, *given)
        elif statement is conclusion:
            yield plain.equation(statement)
        else:
            yield discharge(guard, _Prover([conclusion], (*given, guard)).equation(conclusion))


def _is_operation(term: Term) -> bool:
    return term.op in ("+", "*", "inverse", "=") or (
        term.op == "power" and term.args[1].op == "number"
    )


def _operands(term: Term) -> list[Term]:
    return [term.args[0]] * int(term.args[1].args[0]) if term.op == "power" else list(term.args)


def _inner(terms: Iterable[Term]) -> dict[Term, None]:
    """The parts that arithmetic joins, and those terms themselves."""
    found: dict[Term, None] = {}
    waiting = list(terms)
    while waiting:
        if (term := waiting.pop()) not in found:
            found[term] = None
            waiting += term.args if _is_operation(term) or term.op == "implies" else ()
    return found


def _is(term: Term, top: Term, bottom: Term) -> Term:
    return eq(term * bottom, top) & ~eq(bottom, 0)


def _by_rule(
    premises: list[Term], conclusion: Term, values: dict[Term, Term], *facts: Fact
) -> Theorem:
    """Z3 proves the rule for small variables, and the kernel puts the long terms in."""
    rule = Theorem("arithmetic", "A rule of fractions", when(Term("and", *premises), conclusion))
    return apply(instantiate(rule, values), both(*facts))


class _Fraction(NamedTuple):
    term: Term
    top: Any
    bottom: Any
    fact: Theorem  # of `_is`


class _Prover:
    def __init__(self, statements: list[Term], given: tuple[Term, ...]) -> None:
        self.given = given
        inner = _inner(
            [
                *statements,
                *(x.args[0] for s in statements for x in conjuncts(defined(s)) if x.op == "not"),
            ]
        )
        self.atoms = [
            x for x in inner if not _is_operation(x) and x.op != "number" and x.sort != BOOL
        ]
        self.ring = PolyRing([Dummy() for _ in self.atoms] or [Dummy()], QQ)
        self.fraction, self.nonzero = cache(self._fraction), cache(self._nonzero)
        self.positive, self.polynomial = cache(self._positive), cache(self._polynomial)

    def condition(self, goal: Term) -> Theorem:
        if goal.op == "not" and goal.args[0].op == "=" and goal.args[0].args[1] is as_term(0):
            return self.nonzero(goal.args[0].args[0])
        return have("The claim is defined", goal, *self.given)

    def equation(self, goal: Term) -> Theorem:
        left, right = goal.args
        difference = self.fraction(left - right)
        top, bottom = map(self.written, difference[1:3])
        vanishes = have("The two sides have the same numerator", eq(top, 0), *self.given)
        values = {_a: left, _b: right, _p: top, _q: bottom}
        return _by_rule(
            [_is(_a - _b, _p, _q), eq(_p, 0)], eq(_a, _b), values, difference.fact, vanishes
        )

    def written(self, polynomial: Any) -> Term:
        def monomial(powers: tuple[int, ...], coefficient: Any) -> Term:
            factors = (
                atom for atom, power in zip(self.atoms, powers, strict=False) for _ in range(power)
            )
            return Term("*", Term("number", mpq(*integer_ratio(coefficient))), *factors)

        return Term("+", *(monomial(*item) for item in polynomial.terms()))

    def _polynomial(self, term: Term) -> Any:
        """None if the term divides."""
        if term.op == "number":
            return self.ring(QQ(*integer_ratio(term.args[0])))
        if not _is_operation(term):
            return self.ring.gens[self.atoms.index(term)]
        parts = [self.polynomial(x) for x in _operands(term)]
        if term.op == "inverse" or any(x is None for x in parts):
            return None
        return sum(parts, self.ring.zero) if term.op == "+" else prod(parts, start=self.ring.one)

    def _fraction(self, term: Term) -> _Fraction:
        if (whole := self.polynomial(term)) is not None:
            one = self.ring.one
            return _Fraction(
                term,
                whole,
                one,
                have("Multiply out", _is(term, self.written(whole), self.written(one))),
            )
        parts = [self.fraction(x) for x in _operands(term)]
        if term.op == "inverse":
            _, top, bottom, fact = parts[0]
            values = {_a: term.args[0], _p: self.written(top), _q: self.written(bottom)}
            premises = [_is(_a, _p, _q), ~eq(_a, 0)]
            turned = _by_rule(
                premises, _is(Term("inverse", _a), _q, _p), values, fact, self.nonzero(term.args[0])
            )
            return _Fraction(term, bottom, top, turned)
        op = "+" if term.op == "+" else "*"
        _, top, bottom, fact = reduce(lambda x, y: self._joined(op, x, y), parts)
        names, shape = _with_variables(term)
        chain = reduce(lambda x, y: Term(op, x, y), _operands(shape))
        values = {**names, _p: self.written(top), _q: self.written(bottom)}
        return _Fraction(
            term, top, bottom, _by_rule([_is(chain, _p, _q)], _is(shape, _p, _q), values, fact)
        )

    def _joined(self, op: str, x: _Fraction, y: _Fraction) -> _Fraction:
        """The sum or the product of two fractions, in lowest terms."""
        # The denominators q and s are g·x and g·y, so a sum needs only q·y as its denominator.
        one = self.ring.one
        shared, x_rest, y_rest = (
            x.bottom.cofactors(y.bottom) if op == "+" else (one, x.bottom, y.bottom)
        )
        pairs = [(x.top, y_rest), (y.top, x_rest)] if op == "+" else [(x.top, y.top)]
        if max(len(a) * len(b) for a, b in (*pairs, (x.bottom, y_rest))) > smt.MAX_TERMS:
            raise StepError("Bring the formula to lowest terms", eq(x.term, x.term), True)
        common, top, bottom = sum((a * b for a, b in pairs), self.ring.zero).cofactors(
            x.bottom * y_rest
        )
        polynomials = (*x[1:3], *y[1:3], shared, x_rest, y_rest, common, top, bottom)
        names = (_p, _q, _r, _s, _g, _x, _y, _h, _TOP, _BOTTOM)
        values = {
            _a: x.term,
            _b: y.term,
            **dict(zip(names, map(self.written, polynomials), strict=True)),
        }
        above, below = (_p * _y + _r * _x, _q * _y) if op == "+" else (_p * _r, _q * _s)
        factored = [eq(_q - _g * _x, 0), eq(_s - _g * _y, 0)]
        cancels = [eq(above - _h * _TOP, 0), eq(below - _h * _BOTTOM, 0)]
        shares, checked = (
            [have("Take out the common factor", substitute(x, values)) for x in equations]
            for equations in (factored, cancels)
        )
        premises = [_is(_a, _p, _q), _is(_b, _r, _s), *factored]
        whole = _by_rule(
            premises, _is(Term(op, _a, _b), above, below), values, x.fact, y.fact, *shares
        )
        term = Term(op, x.term, y.term)
        values |= {_a: term, _p: substitute(above, values), _q: substitute(below, values)}
        premises = [_is(_a, _p, _q), eq(_p - _h * _TOP, 0), eq(_q - _h * _BOTTOM, 0)]
        return _Fraction(
            term, top, bottom, _by_rule(premises, _is(_a, _TOP, _BOTTOM), values, whole, *checked)
        )

    def _positive(self, term: Term) -> Theorem | None:
        """The probabilities of a chain are sums, products and quotients of positive parts."""
        if self.polynomial(term) is not None:
            with suppress(StepError):
                return have("A part is positive", term > 0, *self.given)
            return None
        names, shape = _with_variables(term)
        facts = [self.positive(x) for x in names.values()]
        if not all(facts):
            return None
        return _by_rule([x > 0 for x in names], shape > 0, names, *filter(None, facts))

    def _nonzero(self, term: Term) -> Theorem:
        if self.polynomial(term) is not None:
            return have("A denominator is not zero", ~eq(term, 0), *self.given)
        if positive := self.positive(term):
            return _by_rule([_a > 0], ~eq(_a, 0), {_a: term}, positive)
        _, top, bottom, fact = self.fraction(term)
        values = {_a: term, _p: self.written(top), _q: self.written(bottom)}
        above = have("A denominator is not zero", ~eq(values[_p], 0), *self.given)
        return _by_rule([_is(_a, _p, _q), ~eq(_p, 0)], ~eq(_a, 0), values, fact, above)


def _with_variables(term: Term) -> tuple[dict[Term, Term], Term]:
    """The same operation on variables, and the operand that each stands for."""
    operands = term.args[:1] if term.op == "power" else term.args
    names = {variable(f"x{place}"): x for place, x in enumerate(operands)}
    return names, Term(term.op, *names, *term.args[len(operands) :])
