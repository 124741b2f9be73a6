"""Proofs about a formula on every link: that it is zero, or that it never is.

Each system of coordinates below covers all links, with Ση = 1 built in. With letters as
thresholds, each power such as χ^t is a variable of its own, so what is proved holds for every t.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import pairwise
from math import prod

from sympy import Dummy, Expr, S, Symbol, factorint, fraction, ordered

from symbolic.algebra.factored import Factored, Polynomial, RationalFunctions, TooLarge
from symbolic.derivation.policy import SUCCESS
from symbolic.derivation.steps import Steps
from symbolic.paper.notation import alpha, etas, i, nu1, nu2, p_max, powers

MAX_WORK = 2_000_000  # products of two short terms

_SPARE, _SPARE_PER_LETTER = 8, 3  # variables reserved for powers such as χ^t and χ^i
_LARGEST_GCD = 300_000  # bound on the dense size of two polynomials whose gcd is taken


class Coordinates(Enum):
    ODDS = auto()  # ξ and the odds (1 − S_k)/S_k, in which the derived formulas have few terms
    FREE_SUMS = auto()  # those, and ν, σ and θ as variables: (26) holds whatever they are
    PLAIN = auto()  # α and η, in which an expanded formula has few terms
    ORDERED = auto()  # every choice of positive values is a link with a budget in range


def are_zero(
    differences: Sequence[Expr], steps: Steps, unit: Symbol | None, *, defined_somewhere: bool
) -> bool:
    """Whether each difference is shown to be identically zero. Raises TooLarge.

    With a `unit`, that is on the links where this ratio is 1.
    """

    def shown_in(coordinates: Coordinates) -> bool:
        links = Links(steps, _all_links(steps, coordinates, unit))
        return not any(links(difference).number for difference in differences)

    with suppress(TooLarge):
        # With the sums left as they are, a divisor that is always 0 could go unnoticed.
        if defined_somewhere and shown_in(Coordinates.FREE_SUMS):
            return True
    with suppress(TooLarge):
        return shown_in(Coordinates.ODDS)
    return shown_in(Coordinates.PLAIN)


def never_zero(divisors: set[Expr], steps: Steps, unit: Symbol | None) -> set[Expr]:
    """The divisors that are shown to be nonzero on every link on which they are defined."""
    # A step can have another formula where a ratio is 1, so each such case must be shown too.
    for case in [None, *steps.critical_ratios] if unit is None else [unit]:
        divisors = _never_zero(divisors, steps, case)
    return divisors


def _never_zero(divisors: set[Expr], steps: Steps, unit: Symbol | None) -> set[Expr]:
    # What cannot vanish: the terms of ν1 have one sign, as do those of ν2; the determinant is 0
    # only if the two breakpoint budgets are equal; and in this case no other ratio is 1.
    known = [nu1, *(ratio - 1 for ratio in steps.critical_ratios if ratio != unit)]
    if steps.policy.randomized:
        known += [nu2, fraction(steps.formulas.pi0)[1]]
    shown = divisors & set(known)
    for coordinates in (Coordinates.FREE_SUMS, Coordinates.ODDS, Coordinates.ORDERED):
        with suppress(TooLarge):
            links = Links(steps, _all_links(steps, coordinates, unit))
            for divisor in ordered(divisors - shown):
                with suppress(ZeroDivisionError):
                    if links.never_zero(divisor, known):
                        shown.add(divisor)
    return shown


def _all_links(steps: Steps, coordinates: Coordinates, unit: Symbol | None) -> dict[Symbol, Expr]:
    """Write each parameter as a rational function of independent variables."""
    policy, is_ordered = steps.policy, coordinates is Coordinates.ORDERED
    chances = [etas(policy.states)[state - 1] for state in policy.order]
    if coordinates is Coordinates.PLAIN:
        given = {x: Dummy(positive=True) for x in (alpha, SUCCESS, *chances[:-1])}
        given[chances[-1]] = 1 - sum(chances[:-1], S.Zero)
    else:
        # The odds against delivering a packet when 1, 2, … states send, which fall.
        odds = [Dummy(positive=True) for _ in chances[1:]]
        odds.append(Dummy(nonnegative=True) if policy.lossy else S.Zero)
        if is_ordered:
            odds = [sum(odds[k:]) for k in range(len(odds))]
        delivered = [S.Zero, *(1 / (1 + x) for x in odds)]
        rises = (high - low for low, high in pairwise(delivered))
        given = {x: rise / delivered[-1] for x, rise in zip(chances, rises, strict=True)}
        xi = Dummy(positive=True) + (odds[-1] if is_ordered else 0)  # so that α < s
        given |= {SUCCESS: delivered[-1], alpha: 1 / (1 + xi)}
    if coordinates is Coordinates.FREE_SUMS:
        given |= {name: Dummy() for name in steps.formulas.sums}
    if unit is not None:
        given[alpha] = steps.critical_rate(unit)

    costs = powers(policy.states)
    given |= {x: Dummy(positive=True) for x in (*costs, p_max)}
    if is_ordered:
        given |= {costly: cheap + Dummy(nonnegative=True) for cheap, costly in pairwise(costs)}
    if is_ordered and policy.randomized:
        weight = given[p_max]
        given[p_max] = (Symbol("budget0") + weight * Symbol("budget1")) / (1 + weight)

    for low, high, gap in policy.gaps:
        if high.is_Symbol:
            given[high] = given.get(low, low) + gap + Dummy(nonnegative=True)
    return given if policy.is_finite else given | {i: Dummy(nonnegative=True)}


class Links(RationalFunctions):
    """A family of links: `given` has each parameter in terms of others and of Dummy variables."""

    def __init__(self, steps: Steps, given: Mapping[Symbol, Expr]) -> None:
        self.steps, self.given = steps, given
        free = list(ordered(set().union(*(value.atoms(Dummy) for value in given.values()))))
        letters = sum(not given[x].is_Integer for x in (*steps.policy.letters, i) if x in given)
        self._spare = [Dummy() for _ in range(letters and _SPARE + _SPARE_PER_LETTER * letters)]
        self._raised: dict[tuple[object, Expr], Expr] = {}
        self._positive = {x for x in free if x.is_positive}
        super().__init__(free + self._spare, MAX_WORK)

    def convert(self, node: Expr) -> Factored:
        if node in self.given:
            return self(self.given[node])
        if node.is_Symbol:
            step = self.steps[node]
            ratio = step.series and step.series.ratio
            return self(step.value_if_one(ratio if ratio and not self(ratio - 1).number else None))
        if node.is_Pow and not node.exp.is_Integer:
            base, exponent = self(node.base), node.exp.xreplace(self.given).expand()
            return self.product(
                self.power(base if x == 1 else self._to_the(base, x), int(times))
                for x, times in exponent.as_coefficients_dict().items()
            )
        return super().convert(node)

    def _to_the(self, base: Factored, exponent: Expr) -> Factored:
        """base^exponent, factor by factor, so that (a·b)^t and a^t·b^t are seen to be equal."""
        if not base.number:
            raise TooLarge  # 0^t is 1 at t = 0 and 0 after, which no variable can stand for
        exponents: dict[object, int] = dict(base.factors)
        for part, sign in ((base.number.numerator, 1), (base.number.denominator, -1)):
            if part.bit_length() > 64:
                raise TooLarge
            exponents |= {prime: sign * e for prime, e in factorint(int(part)).items()}
        for factor in (x for x in exponents if (x, exponent) not in self._raised):
            if not self._spare:
                raise TooLarge
            self._raised[factor, exponent] = variable = self._spare.pop()
            if factor > 0 if isinstance(factor, int) else self._has_one_sign(factor):
                self._positive.add(variable)
        return self.product(
            self.power(self(self._raised[factor, exponent]), e) for factor, e in exponents.items()
        )

    def never_zero(self, divisor: Expr, known: Sequence[Expr]) -> bool:
        """Whether the divisor is shown to be nonzero wherever those `known` are."""
        value = self(divisor)
        zeros = (factor for factor, exponent in value.factors.items() if exponent > 0)
        return bool(value.number) and all(
            self._has_one_sign(x) or self._has_one_sign(self._without(known, x)) for x in zeros
        )

    def _has_one_sign(self, polynomial: Polynomial) -> bool:
        """Whether all terms have one sign, and one of them cannot vanish."""
        terms = [
            {x for x, e in zip(self.ring.symbols, term, strict=True) if e} for term in polynomial
        ]
        return (
            len({number > 0 for number in polynomial.values()}) == 1
            and all(x.is_nonnegative for term in terms for x in term - self._positive)
            and any(term <= self._positive for term in terms)
        )

    def _without(self, known: Sequence[Expr], polynomial: Polynomial) -> Polynomial:
        """Divide out every factor that the polynomial shares with those known to be nonzero."""
        for factor in (x for value in known for x, e in self(value).factors.items() if e > 0):
            while not (shared := self._gcd(polynomial, factor)).is_ground:
                polynomial = polynomial.exquo(shared)
        return polynomial

    def _gcd(self, left: Polynomial, right: Polynomial) -> Polynomial:
        size = prod(1 + max(pair) for pair in zip(left.degrees(), right.degrees(), strict=True))
        size *= 1 + int(max(left.max_norm(), right.max_norm())).bit_length() // 64
        if size > _LARGEST_GCD:
            return self.ring.one
        self.spend(size + len(left) ** 2 // 10)
        return left.gcd(right)
