"""Exact values for a user's symbols that satisfy the assumptions."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from random import Random
from typing import Any
from urllib.parse import unquote

import sympy
import z3
from gmpy2 import mpq
from sympy import Expr, Symbol

from exact import exact_text
from proofs_check.kernel import smt
from proofs_check.kernel.terms import RuleError, Term
from proofs_check.lemmas.conversion import convert, defined
from proofs_check.verification.claim import Instance
from proofs_check.verification.evaluation import UNDEFINED, Values
from proofs_check.verification.user_claims.statements import Case
from symbolic.algebra.rational import as_expression

_DRAWS = 50  # for each instance asked for, since most draws may break an assumption


@dataclass(frozen=True)
class Sampler:
    case: Case
    count: int
    random: Random

    def instances(self) -> Iterator[Instance]:
        """Draw points of simple fractions. If too few meet the assumptions, ask Z3 for one."""
        solved = _solved([x for x in self.case.assumed if isinstance(x, sympy.Eq)])
        seen: set[object] = set()
        for _ in range(_DRAWS * self.count):
            if (
                len(seen) < self.count
                and (found := self._drawn(solved))
                and found.description not in seen
            ):
                seen.add(found.description)
                yield found
        if len(seen) < self.count:
            yield from (x for x in self._found_by_z3() if x.description not in seen)

    def against(self, step: Term) -> Iterator[Instance]:
        """Values at which Z3 thinks that a step which it could not prove is false."""
        yield from self._found_by_z3(~step, defined(step))
        yield from self._found_by_z3(~step)

    def _found_by_z3(self, *wanted: Term) -> Iterator[Instance]:
        with suppress(RuleError):  # too large for Z3
            if (model := smt.example([*self.case.given, *wanted])) is not None:
                point = {
                    unquote(name.name().rpartition("%3A")[0], errors="surrogatepass"): mpq(
                        model[name].as_string()
                    )
                    for name in model.decls()
                    if z3.is_rational_value(model[name]) or z3.is_int_value(model[name])
                }
                values = {x: point.get(convert(x).args[0], mpq(1)) for x in self.case.symbols}
                if found := self._instance(values):
                    yield found

    def _drawn(self, solved: dict[Symbol, Expr]) -> Instance | None:
        symbols = self.case.symbols
        scale = self.random.choice([1, len(symbols) or 1])  # so that many shares can sum to 1
        free = Values(
            {convert(x): self._number(x, self.random.choice([1, scale, scale])) for x in symbols}
        )
        try:
            return self._instance({x: mpq(free(convert(solved.get(x, x)))) for x in symbols})
        except UNDEFINED:
            return None

    def _number(self, symbol: Symbol, scale: int) -> Any:
        if symbol.is_integer or self.random.random() < 1 / 8:
            return mpq(self.random.randint(-2, 6))
        denominator = self.random.randint(2, 12)
        return mpq(self.random.randrange(1, denominator), denominator * scale)

    def _instance(self, point: dict[Symbol, Any]) -> Instance | None:
        """The instance at this point, if that satisfies every assumption."""
        for symbol, value in point.items():
            number = sympy.Rational(int(value.numerator), int(value.denominator))
            if sympy.failing_assumptions(number, **symbol.assumptions0):
                return None
        size = () if self.case.size is None else (("size", str(self.case.size)),)
        described = (*size, *((x.name, exact_text(value)) for x, value in point.items()))
        found = Instance(described, Values({convert(x): value for x, value in point.items()}))
        return found if all(map(found.holds, self.case.given)) else None


def _solved(equations: list[Expr]) -> dict[Symbol, Expr]:
    """Solve each equation that is linear in a symbol, as a random point would not satisfy it."""
    solved: dict[Symbol, Expr] = {}
    for equation in equations:
        rest = (as_expression(equation.lhs) - as_expression(equation.rhs)).xreplace(solved)
        if not rest.is_rational_function() or rest.has(sympy.zoo, sympy.nan):
            continue
        symbol, value = sympy.solve_linear(rest, symbols=sorted(rest.free_symbols, key=str)[::-1])
        again = {x: old.xreplace({symbol: value}) for x, old in solved.items()} | {symbol: value}
        if (
            symbol.is_Symbol
            and value != 0
            and not any(x.has(sympy.zoo, sympy.nan) for x in again.values())
        ):
            solved = again
    return solved
