"""Proves inequalities with Z3. A power r**n is a real variable, with bounds that depend on r."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import permutations
from typing import Any, NamedTuple

import z3
from sympy import Expr, Mul, S, Symbol, default_sort_key

from symbolic.families.trusted.cases import (
    Facts,
    implies,
    in_gaps,
    integers_of,
    is_feasible,
    remembered,
)
from symbolic.families.trusted.quotients import Field, TooLongError, factored, is_power, powers_of

# Z3's own units of work, so that a verdict does not depend on the machine's load. The time limit
# is only for the steps that Z3 does not count.
QUICK, THOROUGH, MILLISECONDS = 50_000, 2_000_000, 20_000

_context = z3.Context()


class Sign(NamedTuple):
    """The statement `expression` > 0, ≥ 0, = 0 or ≠ 0."""

    expression: Expr
    relation: str  # ">", ">=", "==" or "!="


FALSE = Sign(S.Zero, ">")

_DECLARED = {"nonnegative": (1, ">="), "nonpositive": (-1, ">="), "nonzero": (1, "!=")}


def declared_signs(symbols: Iterable[Symbol]) -> Iterator[Sign]:
    """What `Symbol("p", positive=True)` and the like say."""
    for x in sorted(symbols, key=default_sort_key):
        yield from (
            Sign(c * x, r) for name, (c, r) in _DECLARED.items() if x.assumptions0.get(name)
        )


@remembered
def proves(goal: Sign, given: tuple[Sign, ...], facts: Facts = (), work: int = THOROUGH) -> bool:
    """True only if the goal holds wherever it is defined, given these signs and this case."""
    if not is_feasible(facts):
        return True
    if (problem := Problem.of(goal, given, facts)) is None:
        return False
    answer = problem.solver(_context, QUICK).check()
    if answer == z3.unknown and work > QUICK:  # a new context, so that no earlier problem matters
        answer = problem.solver(z3.Context(), work).check()
    return bool(answer == z3.unsat)


class Problem:
    """The search for a point at which the goal fails, in SMT-LIB. Variable k is named xk."""

    def __init__(self, goal: Sign, given: list[Sign], facts: Facts) -> None:
        given = [*given, *declared_signs(set().union(*(x[0].free_symbols for x in (goal, *given))))]
        expressions = [x.expression for x in (goal, *given)]
        self.field = Field([*facts, *expressions, *integers_of(*expressions)])
        self.assertions = [f"(not {self._statement(goal)})", *map(self._statement, given)]
        for fact in map(self._value, facts):
            self.assertions.append(f"(or (= {fact} 0) (>= {fact} 1))")
        powers = [x for x in self.field.variables if is_power(x) and implies(facts, x.exp)]
        self.bases = {x: f"b{k}" for k, x in enumerate(dict.fromkeys(x.base for x in powers))}
        for base, name in self.bases.items():
            quotient = self.field.read(base)
            top, bottom = _polynomial(quotient.top), _polynomial(quotient.bottom)
            self.assertions.append(f"(= (* {name} {bottom}) {top})")
        for power in powers:
            self.assertions += self._bounds(power)
        for first, second in permutations(powers, 2):
            if first.exp == second.exp:
                (a, k, v), (b, _, w) = self._parts(first), self._parts(second)
                self.assertions.append(f"(=> (and (< 0 {a} {b}) (>= {k} 1)) (< {v} {w}))")
        # SymPy writes 6**n for 2**n·3**n.
        for first, second, third in permutations(powers, 3):
            if first.exp == second.exp == third.exp and first.base * second.base == third.base:
                u, v, w = map(self._value, (first, second, third))
                self.assertions.append(f"(= (* {u} {v}) {w})")

    @classmethod
    def of(cls, goal: Sign, given: tuple[Sign, ...], facts: Facts) -> "Problem | None":
        """The problem in terms of gaps, which are ≥ 0. None if the goal cannot be stated."""
        gaps = in_gaps(facts)
        plain = tuple(x for x in given if not powers_of(x.expression))

        def restated(sign: Sign) -> Sign | None:
            with suppress(ZeroDivisionError, TooLongError):
                whole = sign.expression.xreplace(gaps)
                # Below, r**(n - 1) is r**n / r, which needs r ≠ 0.
                if all(proves(Sign(x.base, "!="), plain, facts) for x in powers_of(whole)):
                    whole = whole.xreplace({x: _standard(x) for x in powers_of(whole)})
                    factored(whole)  # which raises if it is defined nowhere
                    return Sign(whole, sign.relation)
            return None

        if (wanted := restated(goal)) is None:
            return None
        in_terms_of_gaps = tuple(y for x in facts if not (y := x.xreplace(gaps)).is_number)
        return cls(wanted, list(filter(None, map(restated, given))), in_terms_of_gaps)

    def solver(self, context: Any, work: int) -> Any:
        solver = z3.Tactic("qfnra-nlsat", context).solver()
        solver.set(rlimit=work, timeout=MILLISECONDS)
        names = (*(f"x{k}" for k in range(len(self.field.variables))), *self.bases.values())
        declarations = "".join(f"(declare-const {name} Real)" for name in names)
        solver.from_string(declarations + "".join(f"(assert {x})" for x in self.assertions))
        return solver

    def _statement(self, sign: Sign) -> str:
        """A quotient has the sign of the product of its top and its bottom."""
        quotient = self.field.read(sign.expression)
        (above, top), (below, bottom) = quotient.top.factor(), quotient.bottom.factor()
        factors = [x for x, e in top for _ in range(2 - e % 2)] + [x for x, e in bottom if e % 2]
        product = f"(* 1 {_number(above * below)} {' '.join(map(_polynomial, factors))})"
        relation = {"==": "=", "!=": "distinct"}.get(sign.relation, sign.relation)
        return f"({relation} {product} 0)"

    def _value(self, expression: Expr) -> str:
        """A fact or a variable, which has no denominator."""
        return _polynomial(self.field.read(expression).top)

    def _parts(self, power: Expr) -> tuple[str, str, str]:
        """The base, the exponent and the power itself."""
        return self.bases[power.base], self._value(power.exp), self._value(power)

    def _bounds(self, power: Expr) -> list[str]:
        """What is known of w = b**k for an integer k ≥ 0 and b ≠ 0."""
        b, k, w = self._parts(power)
        return [
            f"(=> (or (= {k} 0) (= {b} 1)) (= {w} 1))",
            f"(=> (and (>= {k} 1) (> {b} 1)) (>= {w} {b}))",
            f"(=> (and (>= {k} 1) (< 0 {b} 1)) (and (< 0 {w}) (<= {w} {b})))",
            f"(=> (and (>= {k} 1) (< (- 1) {b} 0)) (and (distinct {w} 0) (<= {b} {w} (- {b}))))",
            f"(=> (and (>= {k} 1) (<= {b} (- 1))) (or (<= {w} {b}) (>= {w} (- {b}))))",
        ]


def _standard(power: Expr) -> Expr:
    """The same power, with one way to write a base and its reciprocal."""
    number, factors = factored(power.base)
    is_upright = factors[min(factors, key=default_sort_key)] > 0 if factors else abs(number) >= 1
    turn = 1 if is_upright or number == 0 else -1
    return Mul(number**turn, *(x ** (turn * e) for x, e in factors.items())) ** (turn * power.exp)


def _number(value: Any) -> str:
    return f"(- {-value})" if value < 0 else str(value)


def _polynomial(polynomial: Any) -> str:
    def term(exponents: Iterable[int], coefficient: Any) -> str:
        variables = "".join(f" x{k}" * int(e) for k, e in enumerate(exponents))
        return f"(* 1 {_number(coefficient)}{variables})"

    return f"(+ 0 0 {' '.join(term(*x) for x in polynomial.terms())})"
