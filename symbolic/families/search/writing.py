"""Writes the pieces of a mean as one formula, as a paper would print it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sympy import (
    Add,
    And,
    Dummy,
    Eq,
    Expr,
    Mul,
    Or,
    Piecewise,
    S,
    Symbol,
    default_sort_key,
    powsimp,
)
from sympy import preorder_traversal as nodes

from symbolic.families.trusted.cases import (
    Facts,
    essential,
    implies,
    integers_of,
    is_feasible,
    pinned,
)
from symbolic.families.trusted.means import Piece
from symbolic.families.trusted.poisson import Sample, is_defined
from symbolic.families.trusted.quotients import factored, is_zero, lowest_terms, powers_of


def one_formula(pieces: Sequence[Piece], assumed: Facts, samples: Sequence[Sample]) -> Expr:
    """Join the pieces. A small size gets a case only if no general formula is right there."""
    groups: dict[Expr, list[Facts]] = {}
    for piece in sorted(pieces, key=lambda x: len(pinned(x.setting.facts))):
        facts = piece.setting.facts
        same = (x for x in groups if is_zero(x - piece.value, facts))
        formula = next((x for x in same if is_defined([x], facts, samples)), None)
        groups.setdefault(piece.value if formula is None else formula, []).append(facts)
    formulas = sorted(groups, key=lambda x: x != 0)[::-1]  # the special first, and 0 last
    cases = []
    for place, formula in enumerate(formulas, 1):
        later = [facts for x in formulas[place:] for facts in groups[x]]
        cases.append((tidied(formula, samples[0]), _condition(groups[formula], later, assumed)))
    return Piecewise(*cases)


def _condition(own: list[Facts], later: list[Facts], assumed: Facts) -> Expr:
    """A short condition that is true in the `own` cases and false in the `later` ones."""

    def shortest(facts: Facts) -> Expr:
        kept = sorted(facts, key=lambda x: (_length(x), default_sort_key(x)))
        for fact in kept[::-1]:
            others = [x for x in kept if x != fact]
            if not any(is_feasible((*others, *case)) for case in later):
                kept = others
        return And(*(_relation(x, implies((*assumed, *kept), -x)) for x in kept))

    candidates = dict.fromkeys(y for case in own for x in case for y in (x, x + 1, -x, 1 - x))
    shared = tuple(x for x in candidates if all(implies(case, x) for case in own))
    if not any(is_feasible((*shared, *case)) for case in later):
        return shortest(essential(shared))
    return Or(*(shortest(essential(case)) for case in own))


def _relation(fact: Expr, is_equation: bool) -> Expr:
    first = integers_of(fact)[-1]
    slope = fact.coeff(first)
    left, right = abs(slope) * first, abs(slope) * first - fact * slope / abs(slope)
    return Eq(left, right) if is_equation else left >= right if slope > 0 else left <= right


def tidied(formula: Expr, sample: Sample) -> Expr:
    """The shortest of some ways to write the formula, with no ratio multiplied out."""
    bases = sorted({x.base for x in powers_of(formula)}, key=default_sort_key)
    names = {x: Dummy() for x in bases if not x.is_Atom}
    ratios = {name: _signed(x, sample) for x, name in names.items()}
    named = formula.xreplace({x: names.get(x.base, x.base) ** x.exp for x in powers_of(formula)})
    sample = {**sample, **dict.fromkeys(ratios, S.Half)}
    shortest = min((_signed(x, sample) for x in _rewritten(named, ratios)), key=_length)
    return shortest.xreplace(ratios)


def _rewritten(formula: Expr, ratios: dict[Symbol, Expr]) -> Iterator[Expr]:
    """The formula with a ratio in place of a parameter, in each way that is linear."""
    if not ratios:
        yield formula
        return
    (name, ratio), *others = ratios.items()
    yield from _rewritten(formula, dict(others))
    equation = (ratio - name).as_numer_denom()[0].expand()
    for x in sorted(ratio.free_symbols, key=default_sort_key):
        if (
            not x.is_Dummy
            and not (slope := equation.diff(x)).has(x)
            and slope != 0
            and len(others) < 3
        ):
            new = {x: lowest_terms(x - equation / slope)}
            rest = {other: lowest_terms(value.xreplace(new)) for other, value in others}
            yield from _rewritten(formula.xreplace(new), rest)


def _signed(formula: Expr, sample: Sample) -> Expr:
    """In lowest terms, with factors that are positive at the sample: 1 − p and not p − 1."""
    number, factors = factored(formula)
    large = {**sample, **dict.fromkeys(integers_of(formula), S(9))}
    turned = {x for x in factors if x.xreplace(large).is_negative}
    odd = [x for x, exponent in factors.items() if exponent % 2]
    # A leading minus sign goes into a difference such as a − s.
    differences = [x for x in odd if not x.as_coeff_Add()[0] and any(map(_is_negated, x.args))]
    if differences and number * (-1) ** len(turned.intersection(odd)) < 0:
        turned ^= {min(differences, key=_length)}
    parts = []
    for factor, exponent in factors.items():
        shared = _shared_power(factor)
        terms = ((-x if factor in turned else x) / shared for x in Add.make_args(factor))
        parts += [shared**exponent, _grouped(Add(*terms), sample) ** exponent]
    return _joined(Mul(*parts, number * (-1) ** len(turned.intersection(odd))))


def _shared_power(polynomial: Expr) -> Expr:
    """What to take out of a sum whose terms all have r**n or r**Q, so as to leave r**(Q − n)."""
    powers = [{x.base: x for x in powers_of(term)} for term in Add.make_args(polynomial)]
    bases = [base for base in powers[0] if all(base in term for term in powers) and len(powers) > 1]
    by_base = (Counter(term[base] for term in powers) for base in bases)
    return Mul(*(counts.most_common(1)[0][0] for counts in by_base))


def _is_negated(term: Expr) -> bool:
    return bool(term.could_extract_minus_sign())


def _grouped(polynomial: Expr, sample: Sample) -> Expr:
    """The terms as they are, or collected by their powers or their sizes if that is shorter."""

    def collected(is_outer: Callable[[Expr], Any]) -> Expr:
        groups: dict[Expr, Expr] = defaultdict(Add)
        for term in polynomial.args:
            outer = Mul(*filter(is_outer, Mul.make_args(term)))
            groups[outer] += term / outer
        if len(groups) == 1:
            return flat
        return Add(*(_joined(outer * _signed(inner, sample)) for outer, inner in groups.items()))

    if not polynomial.is_Add:
        return polynomial
    flat = Add(*map(_joined, polynomial.args))
    kinds: list[Callable[[Expr], Any]] = [powers_of, lambda x: x.has(Dummy), integers_of]
    return min([flat, *map(collected, kinds)], key=_length)


def _joined(product: Expr) -> Expr:
    """Write r**(n + 1) for r·r**n."""
    return powsimp(product, combine="exp", deep=False) if powers_of(product) else product


def _length(formula: Expr) -> int:
    return sum(1 for x in nodes(formula) if x.is_Atom)
