"""Small valid links on which to try a formula: ordered powers, Ση = 1, a budget in range."""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate, count
from math import floor
from typing import Any, NamedTuple

from sympy import QQ, Dummy, Expr, Rational, Symbol

from symbolic.algebra.evaluation import Values
from symbolic.algebra.factored import Factored, TooLarge, integer_ratio
from symbolic.derivation.policy import SUCCESS, Policy
from symbolic.derivation.steps import Steps
from symbolic.formula.parser import LARGEST_INDEX
from symbolic.formula.proof import Links
from symbolic.formula.verdict import Counterexample
from symbolic.paper.notation import alpha, etas, i, p_max, powers
from symbolic.paper.stretches import ratio

_LARGEST_DEGREE = 40  # of a polynomial whose rational roots are sought


class Trial(NamedTuple):
    values: dict[Symbol, Any]  # a Fraction for each parameter, and an int for each letter
    level: int  # the value of i

    def changed(self, values: dict[Symbol, Any]) -> "Trial":
        return Trial(self.values | values, self.level)

    def counterexample(
        self, policy: Policy, name: str, derived: Fraction, given: Fraction | None
    ) -> Counterexample:
        return Counterexample(
            name=name,
            alpha=self.values[alpha],
            eta=tuple(self.values[x] for x in etas(policy.states)),
            power=tuple(self.values[x] for x in powers(policy.states)),
            thresholds=tuple(int(self.values.get(x, x)) for x in policy.thresholds),
            budget=self.values.get(p_max),
            derived=derived,
            given=given,
            success=self.values.get(SUCCESS),
        )


class _OnLink(Values):
    """The values on one link. Each step of the derivation is evaluated when first needed."""

    def __init__(self, steps: Steps, trial: Trial) -> None:
        numbers = {x: QQ(value.numerator, value.denominator) for x, value in trial.values.items()}
        super().__init__(numbers, one=QQ(1))
        self.steps = steps

    def constant(self, name: Symbol) -> Any:
        if name not in self.meanings:
            step = self.steps[name]
            unit = step.series.ratio if step.series and self(step.series.ratio) == 1 else None
            self.meanings[name] = self(step.value_if_one(unit))
        return self.meanings[name]


class Trials:
    """The links of a policy; with a `unit`, only those on which this ratio is 1."""

    def __init__(self, steps: Steps, unit: Symbol | None) -> None:
        self.steps, self.policy, self.unit = steps, steps.policy, unit
        self.etas, self.powers = etas(self.policy.states), powers(self.policy.states)

    def at(self, trial: Trial) -> Values:
        return _OnLink(self.steps, trial)

    def __iter__(self) -> Iterator[Trial]:
        """Yield random links without end. The first have small numbers, and later ones larger."""
        chance = random.Random(0)
        for number in count():
            room = 2 + number // 4 if number < 24 else number**2
            weights = [chance.randint(1, room) if number else 1 for _ in self.etas]
            costs = accumulate(Fraction(chance.randint(1, room - 1)) for _ in self.powers)
            odds = chance.randint(1, room), chance.randint(1, room)
            values = {x: Fraction(w, sum(weights)) for x, w in zip(self.etas, weights, strict=True)}
            values |= dict(zip(self.powers, costs, strict=True))
            values[alpha] = Fraction(odds[0], sum(odds)) if number else Fraction(1, 3)
            if self.policy.lossy:
                values[SUCCESS] = 1 - (1 - values[alpha]) / chance.randint(2, room)
            longest = min(LARGEST_INDEX, (number + 1) % 4 if number < 24 else number - 20)
            others = [chance.randint(0, longest) for _ in self.policy.letters[1:]]
            letters = self._letters([*others, longest])
            top = max(int(letters.get(x, x)) for x in self.policy.thresholds)
            level = chance.randrange(max(top, 1) + (4 if self.policy.lossy else 0))
            if trial := self._valid(Trial(values | letters, level)):
                yield trial

    def where_zero(self, divisor: Expr, start: Trial) -> Iterator[Trial]:
        """Links on which the divisor is 0, found by moving one parameter of `start`."""
        # Closed forms most often fail where some χ is 1.
        guesses = [start, *(self._at_one(start, ratio(k)) for k in range(1, self.policy.states))]
        if any(x.is_integer for x in divisor.free_symbols):
            places = range(len(self.policy.letters))
            guesses += [
                Trial(
                    start.values | self._letters([gap if x == moved else 0 for x in places]), level
                )
                for gap in range(LARGEST_INDEX + 1)
                for moved in places or [0]
                for level in (gap - 1, gap)
            ]
        for candidates in (guesses, self._roots(divisor, start)):
            for trial in filter(None, map(self._valid, candidates)):
                with suppress(ZeroDivisionError):
                    if self.at(trial)(divisor, {i: trial.level}) == 0:
                        yield trial

    def _letters(self, gaps: list[int]) -> dict[Symbol, Any]:
        """Give each letter the threshold before it plus its gap, or the nearest value allowed."""
        largest: dict[Expr, Any] = {}
        for low, high, least in reversed(self.policy.gaps):
            if high.is_Integer or high in largest:
                largest[low] = largest.get(high, high) - least
        values: dict[Symbol, Any] = {}
        lettered = (gap for gap in self.policy.gaps if gap[1].is_Symbol)
        for (low, high, least), gap in zip(lettered, gaps, strict=False):
            value = values.get(low, low) + max(gap, least)
            values[high] = int(min(value, largest.get(high, value)))
        return values

    def _at_one(self, trial: Trial, unit: Symbol) -> Trial:
        return trial.changed({alpha: as_fraction(self.at(trial)(self.steps.critical_rate(unit)))})

    def _valid(self, trial: Trial) -> Trial | None:
        """The trial with a budget strictly inside its range, or None if it is no link."""
        if self.unit is not None:
            trial = self._at_one(trial, self.unit)
        values, costs = trial.values, [trial.values[x] for x in self.powers]
        if not 0 < values[alpha] < values.get(SUCCESS, 1) <= 1 or costs != sorted(costs):
            return None
        if min(values[x] for x in (*self.etas, *self.powers)) <= 0:
            return None
        if self.policy.randomized is None:
            return trial
        at = self.at(trial)
        low, high = sorted(as_fraction(at(Symbol(f"budget{end}"))) for end in (0, 1))
        if low < values.get(p_max, low) < high:
            return trial
        return None if low == high else trial.changed({p_max: simplest_between(low, high)})

    def _roots(self, divisor: Expr, start: Trial) -> Iterator[Trial]:
        shift, last = Dummy(), self.etas[-1]
        fixed = {x: Rational(value) for x, value in (start.values | {i: start.level}).items()}
        for moved in (x for x in self.policy.parameters if x != last):
            pace = {moved: 1, last: -(moved in self.etas)}  # what one η gains, the last loses
            line = fixed | {x: fixed[x] + by * shift for x, by in pace.items()}
            try:
                value = Links(self.steps, line)(divisor)
            except (TooLarge, ZeroDivisionError):
                continue
            for root in _rational_roots(value):
                yield start.changed({x: start.values[x] + by * root for x, by in pace.items()})


def _rational_roots(value: Factored) -> Iterator[Fraction]:
    for polynomial, exponent in value.factors.items():
        small = polynomial.degree() <= _LARGEST_DEGREE and polynomial.max_norm() < 2**400
        if exponent > 0 and small:
            for factor, _ in polynomial.factor_list()[1]:
                if factor.degree() == 1:
                    yield Fraction(-int(factor.const()), int(factor.LC))


def as_fraction(value: Any) -> Fraction:
    return Fraction(*integer_ratio(value))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator strictly between two that are not negative."""
    wholes = []
    while floor(low) + 1 >= high:
        wholes.append(whole := floor(low))
        if low == whole:
            low = 1 / (high - whole)
            break
        low, high = 1 / (high - whole), 1 / (low - whole)
    simplest = Fraction(floor(low) + 1)
    for whole in reversed(wholes):
        simplest = whole + 1 / simplest
    return simplest
