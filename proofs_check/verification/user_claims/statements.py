"""Reads a user's SymPy statements, and refuses at once those that cannot be decided."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import comb, prod
from typing import Any, NamedTuple, TypeAlias

import sympy
from sympy import Basic, Expr, Symbol
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from exact import InputError, LimitError
from exact.core.numbers import quoted
from proofs_check.kernel.language import TRUE, eq
from proofs_check.kernel.terms import Term
from proofs_check.lemmas.conversion import convert, defined
from symbolic.algebra.rational import as_expression

Statements: TypeAlias = Expr | Iterable[Expr] | Callable[[Any], Expr | Iterable[Expr]]

MAX_NODES, MAX_DEPTH, MAX_DEGREE, MAX_TERMS = 1_000_000, 80, 200, 20_000

_STATEMENT = (Relational, BooleanFunction, BooleanAtom)
_KNOWN = (
    *(Symbol, sympy.Rational, sympy.Add, sympy.Mul, sympy.Abs, sympy.Min, sympy.Max),
    *(sympy.floor, sympy.ceiling, sympy.Piecewise, ExprCondPair, Relational, BooleanAtom),
    *(sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent, sympy.ITE),
)
_SIGNS: dict[str, Callable[[Term], Term]] = {
    "nonnegative": lambda x: x >= 0,
    "nonpositive": lambda x: x <= 0,
    "nonzero": lambda x: ~eq(x, 0),
}


@dataclass(frozen=True)
class Case:
    """The claim at one size."""

    size: Any
    statements: tuple[Term, ...]
    given: tuple[Term, ...]
    symbols: list[Symbol]
    assumed: list[Expr]  # as SymPy has them


def read_case(size: Any, claimed: Statements, *setting: Statements) -> Case:
    statements = relations(claimed, size)
    if not statements:
        raise InputError("There is nothing to check: the claim has no statement.")
    assumed = [
        x for part in setting for whole in relations(part, size) for x in sympy.And.make_args(whole)
    ]
    symbols = sorted((x for x in _nodes([*statements, *assumed]) if x.is_Symbol), key=str)
    if min(len({x.name for x in symbols}), len(set(map(convert, symbols)))) < len(symbols):
        raise InputError("Two different symbols have the same name. Create each symbol once.")
    # In formulas of the paper's model, ξ is no free parameter.
    if any(x.name == "xi" and x not in _nodes(assumed) for x in symbols):
        raise InputError(
            "Nothing is assumed of xi. Assume Eq(xi, (1 - alpha) / alpha), or its range."
        )
    signs = [
        sign(convert(x))
        for x in symbols
        for name, sign in _SIGNS.items()
        if x.assumptions0.get(name)
    ]
    # An assumption is defined. Under "and" or "or" a part need not be, if another one decides.
    plain = (x for x in assumed if not any(isinstance(y, BooleanFunction) for y in _nodes([x])))
    given = [*signs, *map(convert, assumed), *(defined(convert(x)) for x in plain)]
    return Case(
        size,
        tuple(map(convert, statements)),
        tuple(x for x in dict.fromkeys(given) if x is not TRUE),
        symbols,
        assumed,
    )


def relations(given: Statements, size: Any) -> list[Expr]:
    if callable(given) and not isinstance(given, Basic):
        if size is None:
            raise InputError("A function of the size needs `sizes`, such as sizes=range(1, 5).")
        given = given(size)
    parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for part in parts:
        if not isinstance(part, _STATEMENT):
            kind = type(part).__name__
            raise InputError(f"A statement is a SymPy relation such as Eq(a, b), not a {kind}.")
    _check_limits(parts)
    for node in _nodes(parts):
        _check_kind(node)
    return parts


def _nodes(formulas: Iterable[Basic]) -> dict[Basic, None]:
    """Each distinct part once, after its own parts. A formula may repeat one a million times."""
    ordered: dict[Basic, None] = {}
    waiting = list(formulas)
    while waiting:
        if missing := [x for x in waiting[-1].args if x not in ordered]:
            waiting += missing
        else:
            ordered[waiting.pop()] = None
    return ordered


def _check_kind(node: Basic) -> None:
    if node.is_Float or node in (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        try:
            as_expression(node)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(f"{error}.") from None
    elif node.is_Symbol and not node.is_real and (node.is_complex or node.is_real is False):
        raise InputError(
            f"The symbol {quoted(node)} is declared complex, but symbols must be real."
        )
    elif not isinstance(node, _KNOWN) and not (node.is_Pow and node.exp.is_Integer):
        raise InputError(
            f"{quoted(node)} cannot be decided exactly. Use rational functions of plain symbols; "
            "write a sum out with .doit(), and a matrix equation entry by entry."
        )
    if isinstance(node, sympy.Piecewise) and node.args[-1].cond != sympy.true:
        raise InputError(f"{quoted(node)} needs a last case whose condition is True.")
    conditions = node.args[1:] if isinstance(node, ExprCondPair) else ()
    for part in node.args if isinstance(node, BooleanFunction) else conditions:
        if not isinstance(part, _STATEMENT):
            raise InputError(f"{part} is a number, but {quoted(node)} uses it as a statement.")
    if isinstance(node, Relational) and any(isinstance(x, _STATEMENT) for x in node.args):
        raise InputError(f"{quoted(node)} compares statements. Use Equivalent for that.")


class _Size(NamedTuple):
    nodes: int
    depth: int
    degree: int
    terms: int  # at most, if it is a polynomial that is multiplied out; 0 if it divides
    symbols: frozenset[Symbol]


_LIMITS = (
    (MAX_NODES, "operations when it is written out"),
    (MAX_DEPTH, "levels of brackets"),
    (MAX_DEGREE, "as its degree"),
    (MAX_TERMS, "terms when it is multiplied out"),
)


def _check_limits(formulas: list[Basic]) -> None:
    sizes: dict[Basic, _Size] = {}
    try:
        ordered = _nodes(formulas)
    except RecursionError:  # SymPy hashes a formula by recursion
        raise LimitError(f"A statement has more than {MAX_DEPTH} levels of brackets.") from None
    for node in ordered:
        sizes[node] = _size(node, [sizes[x] for x in node.args])
        for measure, (limit, words) in zip(sizes[node][:4], _LIMITS, strict=True):
            if measure > limit:
                raise LimitError(
                    f"A statement has more than {limit:,} {words}, which is the limit."
                )


def _size(node: Basic, parts: list[_Size]) -> _Size:
    if not parts:
        return _Size(1, 0, int(node.is_Symbol), 1, frozenset(node.free_symbols))
    divides = node.is_Pow and bool(node.exp.is_negative)
    factors = parts
    if node.is_Pow and node.exp.is_Integer:
        factors = parts[:1] * min(abs(int(node.exp)), MAX_DEGREE + 1)
    is_product, symbols = node.is_Mul or node.is_Pow, frozenset().union(*(x.symbols for x in parts))
    degree = sum(x.degree for x in factors) if is_product else max(x.degree for x in parts)
    degree = max(degree, len(factors)) if node.is_Pow and node.exp.is_Integer else degree
    terms = prod(x.terms for x in factors) if is_product else sum(x.terms for x in parts)
    terms = (
        0
        if divides or not all(x.terms for x in parts)
        else min(terms, comb(degree + len(symbols), degree))
    )
    # These become one case inside another.
    levels = len(parts) if isinstance(node, sympy.Min | sympy.Max | sympy.Piecewise) else 1
    depth = levels + max(x.depth for x in parts)
    return _Size(1 + sum(x.nodes for x in parts), depth, degree, terms, symbols)
