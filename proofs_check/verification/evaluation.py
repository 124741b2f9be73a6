"""Evaluates a term exactly, on one instance.

An integer that is bound by "for all" runs through the range that its guard gives it. Any other
bound name takes the value that the instance gives it: a witness for "for some", and for a rival
point the optimum that the simplex found.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache, partial, reduce
from math import floor, prod
from typing import Any

from gmpy2 import mpq

from proofs_check.kernel.language import conjuncts, split, unapplied
from proofs_check.kernel.terms import INT, RELATIONS, Term, as_term, require
from proofs_check.lemmas.conversion import defines

# A zero denominator, or an index or name that the instance does not have.
UNDEFINED = (ArithmeticError, LookupError)

Indices = Mapping[Term, int]
_Code = Callable[["Values", Indices], Any]
_ONE = mpq(1)
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "iff": operator.eq,
    "not": operator.not_,
    "floor": floor,
    "+": operator.add,
    "*": operator.mul,
    "inverse": lambda x: _ONE / x,
    "power": lambda base, exponent: (_ONE * base) ** int(exponent),
    "located log": lambda base, x: mpq(located_log(base, x)),
}


class Values(dict[Term, Any]):
    """A number for each variable, and a Python function for each that takes indices."""

    def __init__(
        self, known: Mapping[Term, Any], definitions: Iterable[Term] = (), top: int = 0
    ) -> None:
        super().__init__(known)
        whole = (x % 1 == 0 for name, x in known.items() if name.sort == INT)
        require(all(whole), "an instance gives an integer a fraction as its value")
        self.top = top  # where an index stops if its guard does not stop it
        self.sums: dict[tuple[Any, ...], Any] = {}
        self._lazy: dict[Term, Callable[[], Any]] = {}
        for definition in definitions:
            indices, _, equation = split(definition)
            name, value = defines(definition)[0], partial(self._defined, equation.args[1], indices)
            self.pop(name, None)
            (self if indices else self._lazy)[name] = cache(value)

    def _defined(self, formula: Term, indices: list[Term], *arguments: int) -> Any:
        return self(formula, dict(zip(indices, arguments, strict=True)))

    def __missing__(self, name: Term) -> Any:
        return self._lazy[name]()

    def __call__(self, term: Term, where: Indices | None = None) -> Any:
        return _compiled(term)(self, where or {})

    def holds(self, statement: Term, where: Indices | None = None) -> bool:
        """Whether it is defined and true."""
        try:
            return bool(self(statement, where))
        except UNDEFINED:
            return False

    def cases(self, quantified: Term, where: Indices) -> Iterable[Indices]:
        """The indices at which to evaluate the body of a quantifier."""
        index = quantified.args[0].args[0]
        if quantified.op == "exists" or index.sort != INT:
            return [where]
        lows, highs = ([int(self(x, where)) for x in ends] for ends in _limits(quantified))
        span = range(max(lows, default=-1), min(highs, default=self.top) + 1)
        return ({**where, index: value} for value in span)


@lru_cache(maxsize=65536)
def is_conclusive(term: Term, value: bool) -> bool:
    """Whether the statement has this value if the evaluator says so, though it only samples."""
    op, parts = term.op, [x for x in term.args if isinstance(x, Term)]
    if op in ("forall", "exists"):
        is_complete = op == "forall" and parts[0].args[0].sort == INT and all(_limits(term))
        return (is_complete or value == (op == "exists")) and is_conclusive(parts[0].args[1], value)
    if op in ("and", "or", "not", "implies"):
        negated = op in ("not", "implies")
        return all(is_conclusive(x, value != (negated and not k)) for k, x in enumerate(parts))
    return all(is_conclusive(x, True) and is_conclusive(x, False) for x in parts)


@lru_cache(maxsize=4096)
def _limits(universal: Term) -> tuple[list[Term], list[Term]]:
    """The lower and the upper limits that the guard sets to the first bound index."""
    bound, guard, _ = split(universal)
    parts = (x for x in conjuncts(guard) if x.op in RELATIONS and x.args[0] is bound[0])
    plain = [x for x in parts if _is_plain(x.args[1], bound)]
    lows, highs = ([x.args[1] for x in plain if x.op.startswith(sign)] for sign in "><")
    return lows, highs


def _is_plain(limit: Term, bound: list[Term]) -> bool:
    return limit.sort == INT and all(x.sort == INT and x not in bound for x in limit.free)


@lru_cache(maxsize=65536)
def _compiled(term: Term) -> _Code:
    op, args = term.op, term.args
    if op == "number":
        value = int(args[0]) if term.sort == INT else args[0]
        return lambda at, where: value
    if op == "variable":
        return lambda at, where: where[term] if term in where else at[term]
    if op == "apply":
        return _application(*unapplied(term))
    if op in ("forall", "exists"):
        body = _compiled(args[0].args[1])
        return lambda at, where: all(body(at, case) for case in at.cases(term, where))
    if op in ("sum", "product"):
        return _loop(term)
    return _operation(op, [_rounded(x) if op == "floor" else _compiled(x) for x in args])


def _rounded(term: Term) -> _Code:
    """Under a floor, a logarithm or its negative may be any number between the same integers."""
    if term.op == "log":
        return _operation("located log", [_compiled(x) for x in term.args])
    if term.op == "*" and len(term.args) == 2 and term.args[0] is as_term(-1):
        return _operation("*", [_compiled(term.args[0]), _rounded(term.args[1])])
    return _compiled(term)


def _application(head: Term, indices: list[Term]) -> _Code:
    first, *others = map(_compiled, indices)
    if not others:
        return lambda at, where: at[head](first(at, where))
    return lambda at, where: at[head](first(at, where), *[code(at, where) for code in others])


def _operation(op: str, parts: list[_Code]) -> _Code:
    if op in ("and", "or"):
        return partial(_connective, op == "or", parts)
    if op == "implies":
        return lambda at, where: not parts[0](at, where) or parts[1](at, where)
    if op == "if":
        return lambda at, where: parts[1 if parts[0](at, where) else 2](at, where)
    require(op != "log", "a logarithm can be evaluated only under a floor or a ceiling")
    operation = _OPERATIONS[op]
    if len(parts) == 1 and op not in ("+", "*"):
        return lambda at, where: operation(parts[0](at, where))
    if len(parts) == 2:  # the usual case, and quicker without a loop
        left, right = parts
        return lambda at, where: operation(left(at, where), right(at, where))
    parts = parts or [_compiled(as_term(int(op == "*")))]
    return lambda at, where: reduce(operation, [part(at, where) for part in parts])


def _connective(decisive: bool, parts: list[_Code], at: Values, where: Indices) -> bool:
    """One false part decides "and", and one true part "or", even if another part is undefined."""
    undefined = None
    for part in parts:
        try:
            if bool(part(at, where)) is decisive:
                return decisive
        except UNDEFINED as error:
            undefined = error
    if undefined:
        raise undefined
    return not decisive


def _loop(term: Term) -> _Code:
    (index, summand), outer = term.args[0].args, [x for x in term.free if x.sort == INT]
    body, first, last = map(_compiled, (summand, *term.args[1:]))
    join: Callable[..., Any] = sum if term.op == "sum" else prod

    def run(at: Values, where: Indices) -> Any:
        key = term, *map(where.get, outer)
        if key not in at.sums:
            span = range(int(first(at, where)), int(last(at, where)) + 1)
            at.sums[key] = join(body(at, {**where, index: value}) for value in span)
        return at.sums[key]

    return run


def located_log(base: Any, argument: Any) -> Any:
    """log_base(argument) if that is an integer, and otherwise its floor plus one half."""
    if base <= 0 or base == 1 or argument <= 0:
        raise ArithmeticError("the logarithm is undefined")
    if base < 1:
        return -located_log(_ONE / base, argument)
    if argument < 1:
        return -located_log(base, _ONE / argument)
    exponent, power = 0, _ONE
    while power * base <= argument:
        exponent, power = exponent + 1, power * base
    return Fraction(exponent) if power == argument else exponent + Fraction(1, 2)
