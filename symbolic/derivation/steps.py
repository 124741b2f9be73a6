"""A threshold policy's formulas as named steps: χ, then ν, σ and θ, then π_0 and z, then the rest.

Each step is one of the general formulas of `paper.thresholds`, written out for the policy with the
earlier steps left as symbols. So a formula grows with the largest threshold, where its expansion
would explode.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from sympy import Dummy, Eq, Expr, Piecewise, S, Symbol, fraction, oo, together

from symbolic.algebra.linear import solve_for
from symbolic.derivation.entries import BY_LEVEL, BY_STATE, Span, all_entries
from symbolic.derivation.policy import SUCCESS, Policy
from symbolic.paper import substitution, thresholds
from symbolic.paper.notation import (
    XI,
    alpha,
    f,
    g,
    i,
    k,
    m,
    nu1,
    nu2,
    p_max,
    phi1,
    phi2,
    pi,
    theta2,
    xi,
    y,
    z,
)
from symbolic.paper.stretches import Series, Stretches, ratio
from symbolic.paper.substitution import Substitution, derive_substitution
from symbolic.paper.thresholds import RANDOMIZED_LEVEL, ThresholdFormulas, derive_thresholds

pi0 = Symbol("pi0")

OF_RANDOMIZED_STATE = (phi2(i), nu2, thresholds.sigma2, theta2)


@cache
def model(lossy: bool) -> tuple[Substitution, ThresholdFormulas]:
    """The general formulas of the paper's dynamics, or of those with transmissions that fail."""
    if not lossy:
        return substitution.PAPER, thresholds.PAPER
    lemma = derive_substitution(SUCCESS)
    return lemma, derive_thresholds(lemma)


@dataclass(frozen=True)
class Step:
    """`name` = `value`, for the queue lengths in `span` if it is an entry."""

    name: Symbol
    value: Expr
    span: Span | None = None
    series: Series | None = None  # which `value` is the closed form of, where its ratio is not 1

    def value_if_one(self, unit: Symbol | None) -> Expr:
        """The value on the links on which the ratio `unit`, such as chi2, is 1."""
        if self.series is not None and self.series.ratio == unit:
            return self.series.closed_form(at_one=True)
        return S.One if self.name == unit else self.value


class Steps:
    """Every step of one policy, each worked out when it is first asked for."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.lemma, self.formulas = model(policy.lossy)
        self._at = self._stretches()
        # The ratios at whose value 1 a closed form is 0/0. At most one ratio of a link is 1.
        bounded = (x.ratio for x in self._at.series.values() if x.count != oo)
        self.critical_ratios = list(dict.fromkeys(bounded))
        self.entries = {entry.name: entry for entry in all_entries(policy, self._at)}
        self._recipes = self._all_recipes()
        self.pieces = cache(self._pieces)

    def __contains__(self, name: str) -> bool:
        return name in self._recipes or name in self.entries

    def __getitem__(self, name: Symbol) -> Step:
        (step,) = self.pieces(name.name)
        return step

    def behind(self, expressions: Iterable[Expr]) -> list[Step]:
        """The steps that these expressions need, each after those that it needs."""
        needed: set[str] = set()
        waiting = list(expressions)
        while waiting:
            fresh = {x.name for x in waiting.pop().free_symbols if x.name in self} - needed
            needed |= fresh
            waiting += [self[Symbol(name)].value for name in fresh]
        return [self[Symbol(name)] for name in self._recipes | self.entries if name in needed]

    def value_at(self, stem: str, span: Span, state: int | None = None) -> Expr:
        """An entry of π, φ, y, g or f for the queue lengths of the span."""
        position = 0 if state is None else self.policy.order.index(state) + 1
        return self._written((BY_LEVEL | BY_STATE)[stem], {i: span.inside, m: position})

    def critical_rate(self, unit: Symbol) -> Expr:
        """The arrival rate α at which this ratio is 1."""
        gap = fraction(together(self[unit].value.xreplace({xi: XI}) - 1))[0].expand()
        return solve_for(alpha, gap)

    def _written(self, formula: Expr, indices: dict[Symbol, Any] | None = None) -> Expr:
        return self._at.outside(self._at(formula, indices))

    def _stretches(self) -> Stretches:
        policy, formulas = self.policy, self.formulas
        at = Stretches(policy.rising, policy.order, policy.randomized)
        at.meanings |= {x: x for x in (*self.lemma.symbols, pi0, z, nu1)}
        distribution = self._for_policy(formulas.pi)
        if policy.is_finite and not any(policy.thresholds):
            distribution = S.One  # exported as 1/nu1 with nu1 = 1, it would be a float in Python
        return at.defining(
            Eq(phi1(i), formulas.phi1),
            Eq(phi2(i), formulas.phi2),
            Eq(pi(i), Piecewise((distribution, i <= formulas.top), (0, True))),
            Eq(y(i, m), formulas.y),
            Eq(g(i, m), formulas.g),
            Eq(f(i, m), g(i - 1, m)),
        )

    def _for_policy(self, formula: Expr) -> Expr:
        return formula.xreplace({pi(0): pi0}) if self.policy.randomized else _deterministic(formula)

    def _pieces(self, name: str) -> tuple[Step, ...]:
        """The step of this name, or one for each span of an entry for the level i."""
        symbol = Symbol(name)
        if name in self.entries:
            stem, _, state, spans, _ = self.entries[name]
            if name in self._recipes:  # π_0 of a randomized policy, which the other entries use
                return (Step(symbol, self._recipes[name](), spans[0]),)
            return tuple(Step(symbol, self.value_at(stem, span, state), span) for span in spans)
        return (Step(symbol, self._recipes[name](), series=self._at.series.get(symbol)),)

    def _all_recipes(self) -> dict[str, Callable[[], Expr]]:
        """In an order in which each step needs only earlier ones."""
        policy, formulas = self.policy, self.formulas
        recipes: dict[str, Callable[[], Expr]] = {xi.name: lambda: XI}
        for senders in range(1, policy.states + 1 if policy.lossy else policy.states):
            recipes[ratio(senders).name] = partial(self._written, formulas.chi, {k: senders})
        for name, series in self._at.series.items():
            if policy.lossy or series.count != oo:
                recipes[name.name] = series.closed_form
        for name, formula in formulas.sums.items():
            if policy.randomized or name not in OF_RANDOMIZED_STATE:
                recipes[name.name] = partial(self._sum, formula)
        recipes["budget0"] = lambda: _deterministic(formulas.power)
        if policy.randomized:
            recipes |= {pi0.name: lambda: formulas.pi0, z.name: lambda: formulas.z}
            recipes |= {"budget1": self._budget1, "price": self._price}
            recipes["probability"] = lambda: z / self._ceiling()
        recipes["delay"] = lambda: self._for_policy(formulas.delay)
        recipes["power"] = (lambda: p_max) if policy.randomized else recipes["budget0"]
        return recipes

    def _sum(self, formula: Expr) -> Expr:
        """A sum, which if it is linear in ξ is written as a + (1 + ξ)·b like (23)."""
        stand_in = Dummy()
        value = self._written(formula.subs(xi, stand_in), {stand_in: stand_in})
        if (slope := value.diff(stand_in)).has(stand_in):
            return value.xreplace({stand_in: xi})
        return value.xreplace({stand_in: S.NegativeOne}) + (1 + xi) * slope

    def _ceiling(self) -> Expr:
        """What z is when the randomized state sends with probability 1: (17c)."""
        return self._written(self.lemma.ceiling, {i: self._at(RANDOMIZED_LEVEL)})

    def _budget1(self) -> Expr:
        """The power when the randomized state always sends at its threshold."""
        gap = self._ceiling() - z
        weights = {pi(0): -gap.diff(z), z: gap.diff(pi0)}
        total = self.formulas.pi.xreplace({phi1(i): nu1, phi2(i): nu2})
        return (self.formulas.power / total).xreplace(weights)

    def _price(self) -> Expr:
        """−d delay / d p_max."""
        delay = self.formulas.delay.xreplace({pi(0): self.formulas.pi0, z: self.formulas.z})
        return -delay.diff(p_max).factor()


def _deterministic(formula: Expr) -> Expr:
    return formula.xreplace({z: S.Zero, pi(0): 1 / nu1})
