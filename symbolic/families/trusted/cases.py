"""Cases of the sizes and the level, each described by linear inequalities in integers."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from math import gcd, lcm
from typing import Any, Protocol, TypeAlias, TypeVar

import z3
from sympy import Add, Dummy, Expr, S, Symbol, oo

from symbolic.errors import FormulaError

MAX_FORKS, MAX_CASES = 100, 500

LEVEL = Dummy("level", integer=True)

Facts: TypeAlias = tuple[Expr, ...]
"""Linear forms with integer coefficients. A case is the integer points at which each is ≥ 0."""

Result = TypeVar("Result")

remembered = lru_cache(maxsize=2**15)

_solver = z3.SimpleSolver(ctx=z3.Context())
_solver.set(rlimit=10**7)


def integers_of(*expressions: Expr) -> list[Symbol]:
    """The sizes and the level that occur in these expressions."""
    return sorted({x for e in expressions for x in e.free_symbols if x.is_integer}, key=str)


@remembered
def require_linear(form: Expr) -> dict[Expr, Expr]:
    """The coefficients of a level, an exponent or a fact, with the constant term under 1."""
    terms = dict(form.expand().as_coefficients_dict())
    if not all(c.is_Integer and (x == 1 or x in integers_of(x)) for x, c in terms.items()):
        raise FormulaError(
            f"{plain_text(form)} is used as a level or an exponent, so it must be linear in the "
            "level and the sizes, with integer coefficients."
        )
    return terms


@remembered
def as_fact(expression: Expr) -> Expr | None:
    """The form that is ≥ 0 at the same integer points, or None if this is not linear in them."""
    terms = dict(expression.expand().as_coefficients_dict())
    if not all(
        c.is_Rational and (x == 1 or (x.is_Symbol and x.is_integer)) for x, c in terms.items()
    ):
        return None
    constant = S(terms.pop(S.One, 0))
    scale = S(lcm(*(c.q for c in terms.values()))) / (gcd(*(c.p for c in terms.values())) or 1)
    return Add(*(scale * c * x for x, c in terms.items()), (scale * constant).floor())


@remembered
def negation(fact: Expr) -> Expr:
    return -fact - 1


@remembered
def for_z3(form: Expr) -> Any:
    """The statement that the form is ≥ 0."""
    terms = require_linear(form).items()
    one = z3.IntVal(1, _solver.ctx)
    return z3.Sum([int(c) * (one if x == 1 else z3_integer(x)) for x, c in terms]) >= 0


def z3_integer(symbol: Symbol) -> Any:
    return z3.Int(f"{symbol.name} {getattr(symbol, 'dummy_index', '')}", _solver.ctx)


@remembered
def _is_feasible(facts: frozenset[Expr]) -> bool:
    if (answer := _solver.check(*map(for_z3, facts))) == z3.unknown:
        raise FormulaError("The comparisons between the sizes are too hard to decide.")
    return bool(answer == z3.sat)


def is_feasible(facts: Iterable[Expr]) -> bool:
    """Whether the case has an integer point."""
    return _is_feasible(frozenset(facts))


@remembered
def implies(facts: Facts, form: Expr) -> bool:
    return form in facts or not is_feasible((*facts, negation(form)))


def point_of(facts: Facts, symbols: Iterable[Symbol]) -> dict[Symbol, Expr]:
    """An integer point of a case that has one."""
    _solver.check(*map(for_z3, facts))
    model = _solver.model()
    return {x: S(model.eval(z3_integer(x), model_completion=True).as_long()) for x in symbols}


def far_inside(facts: Facts, distance: int) -> Facts:
    """A part of the case in which each inequality has this much slack, where that is possible."""
    inside = facts
    for fact in facts:
        if is_feasible(further := (*inside, fact - distance)):
            inside = further
    return inside


@remembered
def essential(facts: Facts) -> Facts:
    """The same case without the facts that follow from the others."""
    kept = tuple(dict.fromkeys(facts))
    for fact in kept:
        if implies(others := tuple(x for x in kept if x != fact), fact):
            kept = others
    return kept


@remembered
def pinned(facts: Facts) -> dict[Symbol, Expr]:
    """A substitution that removes an integer for each equation of the case."""
    substitution: dict[Symbol, Expr] = {}
    for fact in facts:
        if implies(facts, -fact):
            substitution = _solved(substitution, fact, S.Zero)
    return substitution


@remembered
def in_gaps(facts: Facts) -> dict[Symbol, Expr]:
    """Extend `pinned` by a slack variable for each inequality: with 1 ≤ n, n is 1 + gap."""
    substitution = pinned(facts)
    inequalities = essential(tuple(x.xreplace(substitution) for x in facts))
    for number, fact in enumerate(sorted(inequalities, key=lambda x: abs(x.as_coeff_Add()[0]))):
        # A large constant would become a large exponent, so with n ≥ 100, n is 8 + gap.
        constant, rest = fact.as_coeff_Add()
        substitution = _solved(substitution, rest + max(constant, -8), _gap(number))
    return substitution


@cache
def _gap(number: int) -> Symbol:
    return Dummy(f"gap{number}", integer=True)


def _solved(substitution: dict[Symbol, Expr], form: Expr, value: Expr) -> dict[Symbol, Expr]:
    """Extend the substitution by form = value, if some integer has the coefficient 1 or −1."""
    form = form.xreplace(substitution)
    for x in integers_of(form):
        if (x == LEVEL or not x.is_Dummy) and abs(sign := form.coeff(x)) == 1:
            new = {x: x - sign * (form - value)}
            return {y: old.xreplace(new) for y, old in substitution.items()} | new
    return substitution


class Decider(Protocol):
    """An object that answers the comparisons in one run of the user's function."""

    def holds(self, fact: Expr) -> bool: ...


def at_least(path: Decider, left: Expr, right: Expr) -> bool:
    """Whether left ≥ right on this path. Either may be infinite."""
    if left is oo or right is -oo:
        return True
    if right is oo or left is -oo:
        return False
    if (fact := as_fact(left - right)) is None:
        raise FormulaError(
            f"The model compares {plain_text(left)} with {plain_text(right)}. A comparison must be "
            "linear in the level and the sizes, and have no other symbol."
        )
    return bool(fact >= 0) if fact.is_number else path.holds(fact)


def lies_in(path: Decider, level: Expr, low: Expr, high: Expr) -> bool:
    return at_least(path, level, low) and at_least(path, high, level)


def plain_text(expression: Expr) -> str:
    return str(expression.xreplace({LEVEL: Symbol(LEVEL.name)}))


class Path:
    """One run of `explore`. Where the facts leave a comparison open, the run forks."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.forks: list[Facts] = []  # the cases in which a comparison has the other answer

    def holds(self, fact: Expr) -> bool:
        if implies(self.facts, fact):
            return True
        if implies(self.facts, negation(fact)):
            return False
        if len(self.facts) > MAX_FORKS:
            raise FormulaError(
                "A loop, or a second part of the state, runs as far as a size or the level. "
                "Only the level may grow with a size."
            )
        # Large values go first, so that a loop up to a size is refused before its short cases.
        answer = sum(fact.coeff(x) for x in fact.free_symbols) >= 0
        taken, other = (fact, negation(fact)) if answer else (negation(fact), fact)
        self.forks.append((*self.facts, other))
        self.facts = (*self.facts, taken)
        return bool(answer)


def explore(function: Callable[[Path], Result], facts: Facts) -> list[tuple[Facts, Result]]:
    """Disjoint cases that cover the integer points of `facts`, each with the function's result."""
    waiting = [facts] if is_feasible(facts) else []
    cases = []
    while waiting:
        result = function(path := Path(waiting.pop()))
        cases.append((path.facts, result))
        waiting += path.forks
        if len(cases) > MAX_CASES:
            raise FormulaError(f"The sizes fall into more than {MAX_CASES} cases, the limit.")
    return cases
