"""The steps in which proofs are written. They only call the kernel's rules, so none is trusted.

A reason is a theorem, or a term, which is then assumed. A step uses a reason that begins "for all
i" at that same i, unless `at` has chosen another value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from proofs_check.kernel.language import (
    eq,
    every,
    function,
    prefix,
    some,
    unapplied,
    variable,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, as_term, require, same, substitute

Fact: TypeAlias = Theorem | Term
Names: TypeAlias = Mapping[Term, Operand]


def theorem(fact: Fact) -> Theorem:
    return Theorem("assume", fact) if isinstance(fact, Term) else fact


def both(*facts: Fact) -> Theorem:
    return Theorem("conjoin", *map(theorem, facts))


def parts(fact: Fact) -> list[Theorem]:
    """The parts of a conjunction."""
    whole = theorem(fact)
    return [Theorem("conjunct", whole, place) for place in range(len(whole.statement.args))]


def apply(implication: Theorem, premise: Fact) -> Theorem:
    return Theorem("apply", implication, theorem(premise))


def discharge(hypothesis: Term, proved: Theorem) -> Theorem:
    return Theorem("discharge", hypothesis, proved)


def generalize(proved: Theorem, *variables: Term) -> Theorem:
    for bound in reversed(variables):
        proved = Theorem("generalize", bound, proved)
    return proved


def instantiate(proved: Theorem, names: Names) -> Theorem:
    pairs = [as_term(x) for pair in names.items() for x in pair]
    return Theorem("instantiate", proved, *pairs) if pairs else proved


def at(fact: Fact, **values: Operand) -> Theorem:
    """The instance of a universal statement; a variable that gets no value stands for itself."""
    proved = theorem(fact)
    for bound in prefix(proved.statement)[0]:
        name = bound.args[0].rstrip("'")  # substitution primes a name that would be captured
        proved = Theorem("specialize", proved, values.pop(name, variable(name, bound.sort)))
    require(not values, f"the statement does not bind {', '.join(values)}")
    return proved


def find(statement: Term, *facts: Fact) -> Theorem | None:
    """The fact, or the part of one, that says just this."""
    for fact in facts:
        for said, path in _conjuncts(fact if isinstance(fact, Term) else fact.statement):
            if same(said, statement):
                found = theorem(fact)
                for place in path:
                    found = Theorem("conjunct", found, place)
                return found
    return None


def _conjuncts(term: Term, path: tuple[int, ...] = ()) -> Iterator[tuple[Term, tuple[int, ...]]]:
    yield term, path
    for place, part in enumerate(term.args if term.op == "and" else ()):
        yield from _conjuncts(part, (*path, place))


def have(name: str, goal: Term, *reasons: Fact) -> Theorem:
    """The goal follows from the reasons, by arithmetic."""
    if found := find(goal, *reasons):
        return found
    if goal.op == "forall":
        bound, assumed = goal.args[0].args[0], [x for x in reasons if isinstance(x, Term)]
        while any(bound in x.free for x in (goal, *assumed)):
            bound = variable(bound.args[0] + "'", bound.sort)
        return generalize(have(name, goal.args[0](bound), *reasons), bound)
    if goal.op == "and" and (_is_universal(goal) or all(find(x, *reasons) for x in goal.args)):
        return both(*(have(name, part, *reasons) for part in goal.args))
    if goal.op == "implies" and _is_universal(goal):
        return discharge(goal.args[0], have(name, goal.args[1], goal.args[0], *reasons))
    return Theorem("arithmetic", name, goal, *(x for fact in reasons for x in _instances(fact)))


@lru_cache(maxsize=8192)
def _is_universal(term: Term) -> bool:
    inner = {"and": term.args, "implies": term.args[1:]}.get(term.op, ())
    return term.op == "forall" or any(map(_is_universal, inner))


def _instances(fact: Fact) -> list[Theorem]:
    instance = at(fact)
    if instance.statement.op == "and" and _is_universal(instance.statement):
        return [x for part in parts(instance) for x in _instances(part)]
    return [instance]


def by_cases(name: str, goal: Term, cases: Mapping[Term, Theorem], *reasons: Fact) -> Theorem:
    """Each theorem assumes its case, and the reasons show that one of the cases applies."""
    implications = (discharge(case, proved) for case, proved in cases.items())
    return Theorem("arithmetic", name, goal, *implications, *map(theorem, reasons))


def exhibit(name: str, goal: Term, values: Names, *reasons: Fact) -> Theorem:
    """These values are witnesses of the goal; a variable that gets none stands for itself."""
    claims, witnesses = [goal], []
    for bound in prefix(goal, "exists")[0]:
        witnesses.append(as_term(values.get(bound, bound)))
        claims.append(claims[-1].args[0](witnesses[-1]))
    proved = have(name, claims.pop(), *reasons)
    while claims:
        proved = Theorem("exhibit", claims.pop(), witnesses.pop(), proved)
    return proved


@dataclass(frozen=True)
class Witness:
    """Names for something that exists. What is known of them is assumed, until `release`."""

    fact: Theorem
    choices: tuple[tuple[Theorem, Term], ...]


def obtain(existence: Fact, names: Mapping[Term, Term] | None = None) -> Witness:
    """Name the witnesses as the statement does, unless other names are given."""
    known, choices = theorem(existence), []
    for bound in prefix(known.statement, "exists")[0]:
        plain = variable(bound.args[0].rstrip("'"), bound.sort)
        choices.append((known, (names or {}).get(plain, plain)))
        known = theorem(known.statement.args[0](choices[-1][1]))
    return Witness(known, tuple(choices))


def release(proved: Theorem, *witnesses: Witness) -> Theorem:
    """The theorem no longer assumes anything of these witnesses, which it must not mention."""
    for existence, name in reversed([x for witness in witnesses for x in witness.choices]):
        proved = Theorem("choose", existence, name, proved)
    return proved


def define(definition: Term) -> Witness:
    """Name a formula. The definition reads: for all indices, name(indices) = formula."""
    indices, equation = prefix(definition)
    name, formula = unapplied(equation.args[0])[0], equation.args[1]
    values = {name: function(*indices, formula)}
    return obtain(exhibit("The definition can be met", some(name, definition), values))


def definition(name: Term, value: Operand, *indices: Term) -> Term:
    equation = eq(name(*indices), value)
    return every(*indices, equation)


def about(names: Names, *terms: Term) -> list[Term]:
    return [substitute(term, names) for term in terms]
