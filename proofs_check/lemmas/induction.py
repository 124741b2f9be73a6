"""Proofs by induction, upward or downward, and the least element of a finite list."""

from collections.abc import Iterable, Mapping

from proofs_check.kernel import axioms
from proofs_check.kernel.language import between, either, every, function, prefix, some, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, as_term
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import j, k, n, shifted
from proofs_check.lemmas.tactics import (
    Fact,
    Names,
    apply,
    at,
    by_cases,
    discharge,
    exhibit,
    generalize,
    have,
    obtain,
    release,
    theorem,
)

Start = tuple[Term, Operand]  # the index, and the value from which it moves
Instances = Iterable[Mapping[str, Operand]]
first, u, holds = axioms.a, axioms.u, axioms.holds


@lemma(None)
def _upward() -> Theorem:
    return Theorem("axiom", axioms.INDUCTION)


@lemma(None)
def _downward() -> Theorem:
    step = every(n, when(n < first, holds(n + 1)), holds(n))
    mirror = at(_upward(), holds=function(n, holds(-n)), a=-first)
    mirrored = have("Mirror the step", mirror.statement.args[0], at(step, n=-n))
    result = have("Mirror it back", every(n, holds(n)), at(apply(mirror, mirrored), n=-n))
    return generalize(discharge(step, result), holds, first)


def _neighbour(statement: Term, start: Start, down: bool) -> tuple[Term, Term]:
    """The condition that the index is past its start, and the statement one step before."""
    index, value = start[0], as_term(start[1])
    return index < value if down else index > value, shifted(statement, index, 1 if down else -1)


def _closed(step: Theorem, start: Start, down: bool) -> Theorem:
    """Conclude the statement from a step that assumes it at the neighbouring index."""
    index, statement = start[0], step.statement
    principle = at(_downward() if down else _upward(), holds=function(index, statement), a=start[1])
    hypothesis = when(*_neighbour(statement, start, down))
    result = apply(principle, generalize(discharge(hypothesis, step), index))
    return Theorem("specialize", result, index)


def induct(
    name: str, goal: Term, start: Start, *reasons: Fact, down: bool = False, also: Instances = ()
) -> Theorem:
    """Prove a universal goal at each index beyond its start from the goal at the one before.

    `also` lists further instances of that hypothesis, at other values of the other variables.
    """
    variables, body = prefix(goal)
    moving = [x for x in variables if any(x.args[0] in instance for instance in also)]
    statement = every(*moving, body)
    moved, before = _neighbour(statement, start, down)
    earlier = apply(theorem(when(moved, before)), moved)
    known = [discharge(moved, at(earlier, **instance)) for instance in ({}, *also)]
    proved = _closed(have(name, statement, *known, *reasons), start, down)
    return generalize(at(proved), *variables)


def construct(
    name: str,
    goal: Term,
    start: Start,
    witnesses: tuple[Names, Names],
    *reasons: Fact,
    down: bool = False,
) -> Theorem:
    """Prove an existential goal from its witnesses at the start, and from those of a step.

    In the latter, each bound name stands for the witness at the index before.
    """
    moved, before = _neighbour(goal, start, down)
    earlier = obtain(before)
    step = exhibit(f"{name}: step", goal, witnesses[1], earlier.fact, moved)
    base = exhibit(f"{name}: start", goal, witnesses[0], ~moved, *reasons)
    cases = {~moved: base, moved: discharge(before, release(step, earlier))}
    return _closed(by_cases(name, goal, cases, when(moved, before)), start, down)


@lemma(None)
def least_element() -> Theorem:
    """Among u_a, …, u_n some u_k is least."""
    inside = when(n >= first, between(first, k, n))
    goal = some(k, inside, every(j, between(first, j, n), u(k) <= u(j)))
    witnesses = {k: n}, {k: either(u(n) < u(k), n, k)}
    return construct("Compare each element with the least before it", goal, (n, first), witnesses)


def least(term: Term, span: tuple[Term, Operand, Operand]) -> Theorem:
    """Some k in the span makes the term least; the other indices of the span are called j."""
    return least_element({u: function(span[0], term), first: span[1], n: span[2]})
