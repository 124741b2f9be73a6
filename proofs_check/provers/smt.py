"""Asks Z3 whether statements can be true together.

Indexed names, sums, products and powers with a symbolic exponent become uninterpreted functions.
That forgets facts and adds none, so "cannot" carries over to the real formulas.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import sympy
import z3
from sympy import Expr, Product, Sum, Symbol
from sympy.core.function import AppliedUndef

from proofs_check.provers.terms import Total, linearised, outermost
from symbolic.notation import Iverson

# In Z3's own units of work, so that a busy machine gives the same answers as an idle one.
RESOURCE_LIMIT = 4_000_000
_ATTEMPTS = 6

_Text = tuple[str, frozenset[str]]  # a term in SMT-LIB, and the declarations that it needs

_OPERATORS = {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.Eq: "=",
    sympy.Ne: "distinct",
    sympy.Le: "<=",
    sympy.Lt: "<",
    sympy.Ge: ">=",
    sympy.Gt: ">",
    sympy.And: "and",
    sympy.Or: "or",
    sympy.Not: "not",
    sympy.Implies: "=>",
    sympy.Equivalent: "=",
    sympy.ITE: "ite",
}
_TEMPLATES = {
    Iverson: "(ite {0} 1.0 0.0)",
    sympy.Abs: "(ite (< {0} 0.0) (- {0}) {0})",
    sympy.floor: "(to_real (to_int {0}))",
    sympy.ceiling: "(- (to_real (to_int (- {0}))))",
}


def satisfiable(true: Iterable[Expr], false: Iterable[Expr] = ()) -> bool | None:
    """Whether the first statements can all hold while the others all fail; None if Z3 gave up."""
    return _solve(_script(true, false), RESOURCE_LIMIT)[0]


def example(true: Iterable[Expr], false: Iterable[Expr] = ()) -> dict[str, Fraction]:
    """The rational constants of one solution, by name; empty if none was found."""
    return dict(_solve(_script(true, false), RESOURCE_LIMIT)[1])


def _script(true: Iterable[Expr], false: Iterable[Expr]) -> str:
    parts = [_text(x) for x in true] + [_apply("(not {0})", [x]) for x in false]
    declarations = sorted(set().union(*(needs for _, needs in parts)))
    return "\n".join([*declarations, *(f"(assert {term})" for term, _ in parts)])


@lru_cache(maxsize=8192)
def _solve(script: str, limit: int) -> tuple[bool | None, tuple[tuple[str, Fraction], ...]]:
    # Z3's luck with nonlinear arithmetic varies with its seed: short tries beat one long one.
    for attempt in range(_ATTEMPTS):
        context = z3.Context()
        solver = z3.SimpleSolver(ctx=context) if attempt % 2 == 0 else z3.Solver(ctx=context)
        solver.set(rlimit=max(1, limit >> (_ATTEMPTS - 1 - attempt)), random_seed=attempt)
        solver.from_string(script)
        answer = solver.check()
        if answer == z3.unsat:
            return False, ()
        if answer == z3.sat:
            return True, _constants(solver.model())
    return None, ()


def _constants(model: z3.ModelRef) -> tuple[tuple[str, Fraction], ...]:
    values = ((name.name(), model[name]) for name in model.decls() if name.arity() == 0)
    return tuple(
        (name.partition(" ")[2], Fraction(value.as_string()))
        for name, value in values
        if z3.is_rational_value(value) or z3.is_int_value(value)
    )


def _apply(template: str, arguments: Iterable[Expr], *needs: str) -> _Text:
    parts = [_text(argument) for argument in arguments]
    terms = [term for term, _ in parts]
    wanted = frozenset(needs).union(*(own for _, own in parts))
    return template.format(*terms, all=" ".join(terms)), wanted


def _uninterpreted(name: str, arguments: Iterable[Expr], *, whole: bool = False) -> _Text:
    """Every term has the sort Real; a name that takes whole values is an Int cast to it."""
    arguments = tuple(arguments)
    if set(name) & set("|\\{}"):
        raise ValueError(f"the name {name!r} has a character that Z3 cannot take")
    sort = "Int" if whole else "Real"
    quoted = f"|{sort}/{len(arguments)} {name}|"
    call = f"({quoted} {{all}})" if arguments else quoted
    declaration = f"(declare-fun {quoted} ({' '.join(['Real'] * len(arguments))}) {sort})"
    return _apply(f"(to_real {call})" if whole else call, arguments, declaration)


@lru_cache(maxsize=65536)
def _text(node: Expr) -> _Text:
    if node.is_Atom:
        return _atom(node)
    if isinstance(node, Sum):
        return _text(linearised(node))
    if node.is_Mul and (switches := [x for x in node.args if isinstance(x, Iverson)]):
        rest = sympy.Mul(*(x for x in node.args if x != switches[0]))
        return _apply("(ite {0} {1} 0.0)", [switches[0].args[0], rest])  # a case, not a product
    if isinstance(node, Total | Product):
        return _uninterpreted(*_shape(node, ()))
    if isinstance(node, AppliedUndef):
        return _uninterpreted(node.func.__name__, node.args, whole=bool(node.is_integer))
    if node.is_Pow:
        return _power(*node.args)
    if isinstance(node, sympy.Piecewise):
        return _cases(node.args)
    if isinstance(node, sympy.Min | sympy.Max):
        first, *rest = node.args
        sign = "<" if isinstance(node, sympy.Min) else ">"
        return _apply(f"(ite ({sign} {{0}} {{1}}) {{0}} {{1}})", [first, node.func(*rest)])
    if type(node) in _TEMPLATES:
        return _apply(_TEMPLATES[type(node)], node.args)
    if type(node) in _OPERATORS:
        return _apply(f"({_OPERATORS[type(node)]} {{all}})", node.args)
    raise TypeError(f"cannot put {type(node).__name__} to Z3")


def _atom(node: Expr) -> _Text:
    if node.is_Symbol:
        return _uninterpreted(node.name, (), whole=bool(node.is_integer))
    if node.is_Boolean:
        return str(node).lower(), frozenset()
    if not node.is_Rational:
        raise TypeError(f"cannot put {node} to Z3")
    size = f"{abs(node.p)}.0" if node.q == 1 else f"(/ {abs(node.p)}.0 {node.q}.0)"
    return f"(- {size})" if node.p < 0 else size, frozenset()


def _power(base: Expr, exponent: Expr) -> _Text:
    if not exponent.is_Integer:
        return _uninterpreted("the power", (base, exponent))
    repeated = "(* 1.0" + " {0}" * abs(int(exponent)) + ")"
    return _apply(repeated if exponent >= 0 else f"(/ 1.0 {repeated})", [base])


def _cases(cases: tuple[Expr, ...]) -> _Text:
    if cases[-1].cond != sympy.true:
        raise TypeError("a definition by cases needs a last case that always applies")
    template = "{0}"
    arguments = [cases[-1].expr]
    for value, condition in reversed(cases[:-1]):
        template = f"(ite {{{len(arguments)}}} {{{len(arguments) + 1}}} {template})"
        arguments += [condition, value]
    return _apply(template, arguments)


def _shape(node: Expr, bound: tuple[Symbol, ...]) -> tuple[str, list[Expr]]:
    """A sum or product with a hole for each part that is free of its index, and those parts.

    The shape and the parts together fix its value, so it is a function of the parts.
    """
    if bound and not node.free_symbols & set(bound):
        return "_", [node]
    if node.is_Symbol:
        return f"#{bound[::-1].index(node)}", []
    if isinstance(node, Total | Sum | Product):
        term, index, *limits = node.args if isinstance(node, Total) else outermost(node)
        parts = [_shape(x, bound) if bound else ("_", [x]) for x in limits]
        parts.append(_shape(term, (*bound, index)))
    else:
        parts = [_shape(argument, bound) for argument in node.args]
    if isinstance(node, sympy.Add | sympy.Mul | sympy.Min | sympy.Max | sympy.Eq):
        parts.sort(key=lambda part: part[0])
    shape = f"{node.func.__name__}({','.join(name for name, _ in parts)})"
    return shape, [hole for _, holes in parts for hole in holes]
