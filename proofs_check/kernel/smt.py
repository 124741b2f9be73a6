"""Puts a step to Z3, in SMT-LIB. An answer of None means that Z3 gave up.

Products are multiplied out, and a sum is split by linearity. A sum, product, power, logarithm or
quantified statement then becomes an unknown function of its parts. That forgets facts and adds
none, so whatever has no solution for Z3 has none in the real formulas.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache, reduce
from threading import Lock
from typing import Any, TypeAlias
from urllib.parse import quote

import z3
from gmpy2 import mpq

from proofs_check.kernel.terms import BOOL, INT, REAL, RELATIONS, Sort, Term, as_term, require

# In Z3's own units of work, which do not depend on how busy the machine is.
RESOURCE_LIMIT = 4_000_000
# Some of Z3's work is not counted in those units. These stop it all the same.
_BACKSTOP = {"timeout": 10_000, "max_memory": 2_000}  # milliseconds and megabytes, per attempt
MAX_TERMS = 250_000  # of one product that is multiplied out

# Most steps need no more algebra, and are quick when Z3 knows nothing of multiplication.
_LINEAR = "(declare-fun times (Real Real) Real) (declare-fun inverse (Real) Real)"
_NONLINEAR = """(define-fun times ((a Real) (b Real)) Real (* a b))
                (define-fun inverse ((a Real)) Real (/ 1.0 a))"""
_OPERATORS = {
    **{op: op for op in (*RELATIONS, "not", "inverse")},
    "and": "and true",
    "or": "or false",
    "implies": "=>",
    "iff": "=",
    "floor": "to_int",
}
_SHARED, _IN_USE = z3.Context(), Lock()

Polynomial: TypeAlias = dict[tuple[Term, ...], Any]  # sorted factors, and their coefficient


def implies(reasons: Iterable[Term], goal: Term) -> bool | None:
    return _impossible(_script([*reasons, ~goal]), RESOURCE_LIMIT)


def example(statements: Iterable[Term]) -> Any:
    """Z3's values for which the statements hold, or None. The caller must check them."""
    return _nonlinear(_script(statements), RESOURCE_LIMIT)[1]


@lru_cache(maxsize=8192)
def _impossible(script: str, limit: int) -> bool | None:
    with _IN_USE:
        if _answer(z3.SimpleSolver(ctx=_SHARED), _LINEAR + script, limit, 0) == z3.unsat:
            return True
    return _nonlinear(script, limit)[0]


def _nonlinear(script: str, limit: int) -> tuple[bool | None, Any]:
    # Z3's luck with nonlinear arithmetic varies with its seed: short tries beat one long one.
    for seed, share in enumerate((64, 32, 16, 8, 4, 1)):
        solver = (z3.Solver if seed % 2 else z3.SimpleSolver)(ctx=z3.Context())
        answer = _answer(solver, _NONLINEAR + script, limit // share + 1, seed)
        if answer != z3.unknown:
            return (True, None) if answer == z3.unsat else (False, solver.model())
    return None, None


def _answer(solver: Any, script: str, limit: int, seed: int) -> Any:
    solver.set(rlimit=limit, random_seed=seed, ctrl_c=False, **_BACKSTOP)  # Ctrl-C is Python's
    solver.from_string(script)
    return solver.check()


def _script(statements: Iterable[Term]) -> str:
    body = "".join(f"(assert {_text(_normal(x), BOOL)})\n" for x in statements)
    symbols = dict.fromkeys(re.findall(r"(\|\S* ([^|]*)\|)", body))  # each ends in its signature
    return "".join(f"(declare-fun {name} {signature})\n" for name, signature in symbols) + body


@lru_cache(maxsize=65536)
def _normal(term: Term) -> Term:
    """An equal term, written so that equal polynomials look alike."""
    if term.op in ("variable", "number", "forall", "exists"):
        return term
    if term.sort not in (INT, REAL):
        return _with_normal_parts(term)
    ordered = sorted(_expanded(term).items(), key=lambda item: list(map(_key, item[0])))
    terms = [_of("*", [Term("number", c)] * (c != 1 or not x) + list(x)) for x, c in ordered]
    return _of("+", terms or [as_term(0)])


def _of(op: str, parts: list[Term]) -> Term:
    return parts[0] if len(parts) == 1 else Term(op, *parts)


def _with_normal_parts(term: Term) -> Term:
    return term if term.op == "variable" else Term(term.op, *map(_normal, term.args))


def _key(factor: Term) -> str:
    return _text(factor, REAL)


@lru_cache(maxsize=65536)
def _expanded(term: Term) -> Polynomial:
    if term.op == "number":
        return _collected([((), term.args[0])])
    if term.op == "+":
        return _collected(item for x in term.args for item in _expanded(x).items())
    if term.op == "*":
        return reduce(_multiplied, map(_expanded, term.args), {(): mpq(1)})
    if term.op == "power" and term.args[1].op == "number" and term.args[1].args[0] >= 0:
        return _expanded(Term("*", *[term.args[0]] * int(term.args[1].args[0])))
    if term.op != "sum":
        return {(_with_normal_parts(term),): mpq(1)}
    (index, body), limits = term.args[0].args, [_normal(x) for x in term.args[1:]]

    def summed(factors: tuple[Term, ...]) -> tuple[Term, ...]:
        inside = Term("lambda", index, Term("*", *(x for x in factors if index in x.free)))
        return *(x for x in factors if index not in x.free), Term("sum", inside, *limits)

    return _collected((summed(factors), c) for factors, c in _expanded(body).items())


def _multiplied(a: Polynomial, b: Polynomial) -> Polynomial:
    require(len(a) * len(b) <= MAX_TERMS, "a product has too many terms to multiply out")
    return _collected((x + y, c * d) for x, c in a.items() for y, d in b.items())


def _collected(terms: Iterable[tuple[tuple[Term, ...], Any]]) -> Polynomial:
    polynomial: Polynomial = defaultdict(mpq)
    for factors, coefficient in terms:
        polynomial[tuple(sorted(factors, key=_key))] += coefficient
    return {factors: c for factors, c in polynomial.items() if c}


@lru_cache(maxsize=65536)
def _text(term: Term, sort: Sort) -> str:
    """A term in normal form, as one of that sort."""
    op, args = term.op, term.args
    if op == "number":
        size = abs(args[0].numerator)
        written = f"{size}" if sort == INT else f"(/ {size}.0 {args[0].denominator}.0)"
        return f"(- {written})" if args[0] < 0 else written
    if op == "+":
        return f"(+ {_joined(args, sort)})"
    if op == "*":
        return _monomial(args, sort)
    if sort != term.sort:
        return f"(to_real {_text(term, INT)})"
    if op in _OPERATORS:
        sorts = {x.sort for x in args}
        inner = BOOL if BOOL in sorts else INT if sorts == {INT} and op in RELATIONS else REAL
        return f"({_OPERATORS[op]} {_joined(args, inner)})"
    if op == "if":
        return f"(ite {_text(args[0], BOOL)} {_joined(args[1:], sort)})"
    name, parts = _shape(term, ())
    parts = [_normal(x) for x in parts]
    symbol = f"|{name} ({' '.join(str(x.sort) for x in parts)}) {sort}|"
    return f"({symbol} {' '.join(_text(x, x.sort) for x in parts)})" if parts else symbol


def _joined(terms: Iterable[Term], sort: Sort) -> str:
    return " ".join(_text(x, sort) for x in terms)


def _monomial(factors: tuple[Term, ...], sort: Sort) -> str:
    *others, last = sorted(factors, key=lambda x: {"number": 2, "if": 1}.get(x.op, 0))
    rest = _of("*", others)
    if last.op == "if":  # two cases, rather than a product
        cases = (_normal(rest * value) for value in last.args[1:])
        return f"(ite {_text(last.args[0], BOOL)} {_joined(cases, sort)})"
    return (
        f"({'*' if sort == INT or last.op == 'number' else 'times'} {_joined((rest, last), sort)})"
    )


def _shape(term: Term, bound: tuple[Term, ...], top: bool = True) -> tuple[str, list[Term]]:
    """The term with a hole for each value that depends on no bound variable, and those values."""
    if not top and isinstance(term.sort, str) and term.free.isdisjoint(bound):
        return "_", [term]
    if term in bound:
        return f"#{bound.index(term)}", []
    if term.op == "variable":
        return quote(f"{term.args[0]}:{term.sort}", safe="", errors="surrogatepass"), []
    if term.op == "lambda":
        name, holes = _shape(term.args[1], (term.args[0], *bound), False)
        return f"{quote(str(term.args[0].sort))}.{name}", holes
    parts = [_shape(x, bound, False) for x in term.args]
    return f"{term.op}({','.join(x for x, _ in parts)})", [x for _, holes in parts for x in holes]
