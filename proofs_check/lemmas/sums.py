"""Everyday facts about products and finite sums, each proved from the kernel's axioms."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from proofs_check.kernel import axioms
from proofs_check.kernel.language import (
    TRUE,
    all_of,
    between,
    conjuncts,
    eq,
    every,
    function,
    split,
    total,
    variable,
    when,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import BOOL, INT, Operand, Span, Term, make
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import indicator, j, k, n, shifted
from proofs_check.lemmas.tactics import (
    Fact,
    apply,
    at,
    both,
    discharge,
    generalize,
    have,
    parts,
    theorem,
)

u, v, guard = axioms.u, variable("v", indices=1), variable("guard", BOOL)
a, b, c = (variable(name, INT) for name in "abc")
_X, _Y, _FACTOR = map(variable, ("X", "Y", "Z"))
_SPAN, _INSIDE = (k, a, b), between(a, k, b)


def unfold(node: Term) -> Theorem:
    """A sum, product or power in terms of the one that is shorter by its last part."""
    recursion = Theorem("axiom", node.op)
    if node.op == "power":
        return at(recursion, b=node.args[0], n=node.args[1])
    term, low, high = node.args
    whole, shorter = (at(recursion, u=term, a=low, n=end) for end in (high, high - 1))
    return both(whole, parts(shorter)[0])  # which may be empty


@lemma(None)
def _multiplied() -> Theorem:
    goal = when(when(guard, eq(_X, _Y)), when(guard, eq(_FACTOR * _X, _FACTOR * _Y)))
    return have("Multiply both sides", goal)


def times(equation: Fact, factor: Operand) -> Theorem:
    """The equation with both sides multiplied. That spares Z3 a search."""
    proved = theorem(equation)
    variables, condition, sides = split(proved.statement)
    rule = _multiplied({guard: condition, _X: sides.args[0], _Y: sides.args[1], _FACTOR: factor})
    premise = discharge(TRUE, at(proved)) if condition is TRUE else at(proved)
    return generalize(_without_empty_guard(apply(rule, premise)), *variables)


@lemma(None)
def _sign_of_product() -> Theorem:
    keeps = (make("iff", make(op, _Y, 0), make(op, _X * _Y, 0)) for op in "<>")
    return have(
        "The sign of a product", when(_X > 0, all_of(*keeps)) & when(eq(_X, 0), eq(_X * _Y, 0))
    )


def scaled(factor: Term, value: Term) -> Theorem:
    """A positive factor preserves the sign of the value, and a factor of 0 gives 0."""
    return _sign_of_product({_X: factor, _Y: value})


@lemma(None)
def _cancelled() -> Theorem:
    return have("Cancel a divisor", when(~eq(_X, 0), eq(_Y * _X / _X, _Y)))


def cancelled(divisor: Term, value: Operand) -> Theorem:
    """value·divisor/divisor is the value, unless the divisor is 0."""
    return _cancelled({_X: divisor, _Y: value})


def _compared(relation: str) -> Theorem:
    each = every(k, guard, _INSIDE, make(relation, u(k), v(k)))
    sums = [total(side(k), (k, a, n)) for side in (u, v)]
    goal = every(n, guard, n <= b, make(relation, *sums))
    so_far = induct("Add the terms one by one", goal, (n, a - 1), at(each, k=n), *map(unfold, sums))
    whole = make(relation, total(u(k), _SPAN), total(v(k), _SPAN))
    return discharge(each, have("Add all the terms", when(guard, whole), at(so_far, n=b)))


_COMPARED = {op: lemma(None)(partial(_compared, op)) for op in ("=", "<=", ">=")}


def termwise(name: str, goal: Term, over: Span | Sequence[Span], *reasons: Fact) -> Theorem:
    """Prove a = b, a ≤ b or a ≥ b at each index of the span, and conclude it of the sums.

    Several spans are summed over in turn, the innermost first.
    """
    variables, condition, relation = split(goal)
    spans: Any = [over] if isinstance(over[0], Term) else over
    conditions = [condition]
    for index, low, high in reversed(spans):
        conditions.append(conditions[-1] & between(low, index, high))
    proved = have(name, when(conditions.pop(), relation), *reasons)
    for index, low, high in spans:
        left, right = (function(index, side) for side in proved.statement.args[1].args)
        names = {guard: conditions.pop(), u: left, v: right, a: low, b: high}
        proved = apply(_COMPARED[relation.op](names), generalize(proved, index))
    return generalize(_without_empty_guard(proved), *variables)


def summed(name: str, equation: Fact, weight: Operand, *spans: Span) -> Theorem:
    """Multiply an equation that holds on the spans by a weight, and add it up over each."""
    weighted, indices = times(equation, weight), {span[0] for span in spans}
    variables, condition, relation = split(weighted.statement)
    kept = (x for x in conjuncts(condition) if x.free.isdisjoint(indices))
    goal = every(*(x for x in variables if x not in indices), all_of(*kept), relation)
    return termwise(name, goal, spans, weighted)


def _without_empty_guard(proved: Theorem) -> Theorem:
    return apply(proved, both()) if proved.statement.args[0] is TRUE else proved


@lemma(None)
def _bounded() -> Theorem:
    each, so_far = every(k, guard, _INSIDE, u(k) >= 0), total(u(k), (k, a, n))
    goal = every(n, guard, n <= b, (so_far >= 0) & when(between(a, j, n), u(j) <= so_far))
    grows = induct("A sum only grows", goal, (n, a - 1), at(each, k=n), unfold(so_far))
    goal = when(guard, between(a, j, b), between(0, u(j), total(u(k), _SPAN)))
    return discharge(each, have("No term exceeds the sum", goal, at(grows, n=b), at(each, k=j)))


def bounded_by_sum(name: str, goal: Term, span: Span, *reasons: Fact) -> Theorem:
    """Prove term ≥ 0 at each index of the span, and conclude that no term exceeds the sum."""
    (variables, condition, relation), (index, low, high) = split(goal), span
    each = have(name, every(index, condition, between(low, index, high), relation), *reasons)
    rule = _bounded(
        {guard: condition, u: function(index, relation.args[0]), a: low, b: high, j: index}
    )
    return generalize(apply(rule, each), *variables, index)


def change(term: Term, index: Term) -> Term:
    return shifted(term, index) - term


@lemma(None)
def _telescoping() -> Theorem:
    steps = total(change(u(k), k), _SPAN)
    goal = when(b >= a - 1, eq(steps, u(b + 1) - u(a)))
    return induct("The sum telescopes", goal, (b, a - 1), unfold(steps))


def telescoping(term: Term, span: Span) -> Theorem:
    """The changes of the term add up to its last value less its first."""
    return _telescoping({u: function(span[0], term), a: span[1], b: span[2]})


@lemma(None)
def _divided() -> Theorem:
    whole, start, rest = (total(u(k), (k, *ends)) for ends in ((a, b), (a, c), (c + 1, b)))
    goal = when(between(a - 1, c, b), eq(whole, start + rest))
    return induct("Divide the sum in two", goal, (b, c), unfold(whole), unfold(rest))


def divided(whole: Term, last: Operand) -> Theorem:
    """The sum is its part up to this index plus the rest."""
    term, low, high = whole.args
    return _divided({u: term, a: low, b: high, c: last})


@lemma(None)
def _single_term() -> Theorem:
    picked = total(indicator(eq(k, c)) * u(k), _SPAN)
    goal = eq(picked, indicator(between(a, c, b)) * u(c))
    return induct("Only one term counts", goal, (b, a - 1), unfold(picked))


def single_term(term: Operand, span: Span, place: Operand) -> Theorem:
    """Σ [index = place]·term is the term at that place, if that lies in the span."""
    return _single_term({u: function(span[0], term), a: span[1], b: span[2], c: place})


_CELL, _FIRST, _LAST = variable("u", indices=2), variable("a'", INT), variable("b'", INT)


@lemma(None)
def _exchanged() -> Theorem:
    columns, column = (j, _FIRST, _LAST), total(_CELL(k, j), _SPAN)
    by_rows, by_columns = total(total(_CELL(k, j), columns), _SPAN), total(column, columns)
    longer = when(b >= a, eq(column, shifted(column, b, -1) + _CELL(b, j)))
    known = (
        termwise("Add a row to each column", goal, columns, unfold(column))
        for goal in (longer, when(b < a, eq(column, 0)))
    )
    return induct("Exchange the sums", eq(by_rows, by_columns), (b, a - 1), unfold(by_rows), *known)


def exchanged(term: Term, rows: Span, columns: Span) -> Theorem:
    """A double sum may be taken in either order."""
    limits = dict(zip((a, b, _FIRST, _LAST), (*rows[1:], *columns[1:]), strict=True))
    return _exchanged({_CELL: function(rows[0], columns[0], term)}, limits)
