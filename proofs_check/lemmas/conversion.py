"""The boundary of the kernel: from a SymPy formula to a term, and where that term is defined."""

from functools import lru_cache, reduce
from itertools import pairwise

import sympy
from gmpy2 import mpq
from sympy.core.function import AppliedUndef

from proofs_check.kernel.language import (
    FALSE,
    TRUE,
    all_of,
    between,
    either,
    eq,
    function,
    split,
    unapplied,
    variable,
)
from proofs_check.kernel.terms import INT, REAL, RuleError, Term, fits, make, require
from symbolic.algebra.rational import as_expression
from symbolic.paper.notation import Iverson, Log

_OPERATORS = {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.floor: "floor",
    Log: "log",
    sympy.Eq: "=",
    sympy.Lt: "<",
    sympy.Le: "<=",
    sympy.Gt: ">",
    sympy.Ge: ">=",
    sympy.And: "and",
    sympy.Or: "or",
    sympy.Not: "not",
    sympy.Implies: "implies",
}
_ABBREVIATIONS = {
    sympy.Ne: lambda a, b: ~eq(a, b),
    sympy.Abs: lambda a: either(a < 0, -a, a),
    sympy.ceiling: lambda a: -make("floor", -a),
    sympy.Min: lambda *values: reduce(lambda a, b: either(a <= b, a, b), values),
    sympy.Max: lambda *values: reduce(lambda a, b: either(a >= b, a, b), values),
    sympy.Equivalent: lambda *sides: all_of(*(make("iff", *pair) for pair in pairwise(sides))),
    sympy.ITE: lambda c, a, b: make("implies", c, a) & make("implies", ~c, b),
    Iverson: lambda condition: either(condition, 1, 0),
}


@lru_cache(maxsize=65536)
def convert(node: sympy.Basic) -> Term:
    """The same formula as a term. Each symbol becomes a free variable."""
    if node.is_Float:  # alone, since SymPy would work a whole formula out again, and cancel
        return convert(as_expression(node))
    if node.is_Rational:
        return Term("number", mpq(node.p, node.q))
    if node in (sympy.true, sympy.false):
        return TRUE if node else FALSE
    if isinstance(node, sympy.Sum | sympy.Product):
        term = convert(node.function)
        for index, low, high in (map(convert, limit) for limit in node.limits):
            term = make(type(node).__name__.lower(), make("lambda", index, term), low, high)
        return term
    if isinstance(node, sympy.Piecewise):
        *cases, (term, last) = ([convert(x) for x in case] for case in node.args)
        require(last is TRUE, "the last case of a formula must always apply")
        for value, condition in reversed(cases):
            term = either(condition, value, term)
        return term
    return _operation(node, [convert(x) for x in node.args])


def _operation(node: sympy.Basic, parts: list[Term]) -> Term:
    if type(node) in _OPERATORS:
        return Term(_OPERATORS[type(node)], *parts)
    if type(node) in _ABBREVIATIONS:
        return _ABBREVIATIONS[type(node)](*parts)  # type: ignore[operator,no-any-return]
    if node.is_Symbol or isinstance(node, AppliedUndef):
        # A name's own # is doubled, so that no symbol can be named like a dummy.
        name = node.name.replace("#", "##") + (f"#{node.dummy_index}" if node.is_Dummy else "")
        return variable(name, INT if node.is_integer else REAL, len(parts))(*parts)
    if node.is_Pow and node.exp.is_Integer and node.exp < 0:
        return make("inverse", parts[0] if node.exp == -1 else parts[0] ** -int(node.exp))
    if node.is_Pow:
        return parts[0] ** parts[1]
    raise RuleError(f"{type(node).__name__} has no exact meaning here")


@lru_cache(maxsize=65536)
def defined(term: Term, definitions: tuple[Term, ...] = ()) -> Term:
    """The condition under which the term divides by no zero and takes no impossible logarithm.

    A name that has one of these definitions is defined where its formula is.
    """
    op, args = term.op, term.args

    def of(part: Term) -> Term:
        return defined(part, definitions)

    if op in ("number", "variable", "apply"):
        name, indices = unapplied(term)
        formulas = (x for own, x in map(defines, definitions) if own is name)
        return _all(*map(of, indices), *(of(formula(*indices)) for formula in formulas))
    if op == "lambda":
        return _everywhere(args[0], of(args[1]))
    if op in ("sum", "product"):
        summand, low, high = args
        index = summand.args[0]
        while index in term.free:  # the limits may use the same name
            index = variable(index.args[0] + "'", INT)
        inside = _provided(between(low, index, high), of(summand(index)))
        return _all(of(low), of(high), _everywhere(index, inside))
    if op in ("if", "implies"):
        cases = zip((args[0], ~args[0]), map(of, args[1:]), strict=False)
        return _all(of(args[0]), *(_provided(*case) for case in cases))
    return _all(*map(of, args), *_domain(op, args))


@lru_cache(maxsize=1024)
def defines(definition: Term) -> tuple[Term, Term]:
    """The name and the value of "for all indices, name(indices) = formula"."""
    indices, guard, equation = split(definition)
    require(equation.op == "=" and guard is TRUE, "a definition must be a plain equation")
    (name, applied), value = unapplied(equation.args[0]), function(*indices, equation.args[1])
    is_plain = name.op == "variable" and len({name, *indices}) > len(indices)
    require(is_plain and applied == indices, "a definition must define a name")
    require(fits(value.sort, name.sort), "a whole number cannot be defined as a real one")
    return name, value


def _domain(op: str, args: tuple[Term, ...]) -> list[Term]:
    if op == "log":
        return [args[0] > 0, ~eq(args[0], 1), args[1] > 0]
    if op == "power" and not (args[1].op == "number" and args[1].args[0] >= 0):
        return [(args[1] >= 0) | ~eq(args[0], 0)]
    return [~eq(args[0], 0)] if op == "inverse" else []


def _provided(guard: Term, condition: Term) -> Term:
    return TRUE if condition is TRUE else make("implies", guard, condition)


def _everywhere(bound: Term, condition: Term) -> Term:
    return TRUE if condition is TRUE else make("forall", function(bound, condition))


def _all(*conditions: Term) -> Term:
    parts = (x for part in conditions for x in (part.args if part.op == "and" else [part]))
    return all_of(*dict.fromkeys(parts))
