"""Judges a user's formula: proved equal to the derived one, or refuted on a small link."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Literal

from sympy import Add, Expr, Mul, S, Symbol

from symbolic.checking import proving
from symbolic.checking.instances import Instance, Instances, as_fraction
from symbolic.checking.parser import MAX_SIZE, Parsed
from symbolic.checking.quotients import MAX_WORK, TooLarge
from symbolic.checking.vocabulary import read
from symbolic.deriving.quantities import derive, steps_of
from symbolic.deriving.steps import Steps, entry, stem_at_i
from symbolic.errors import FormulaError

_FIRST_TRIES, _ALL_TRIES = 3, 64
_DIVISORS_SEARCHED, _SEARCHES = 8, 6


@dataclass(frozen=True)
class Counterexample:
    """A link on which the formula for `name` has the value `given`, or None if it is undefined."""

    name: str
    alpha: Fraction
    eta: tuple[Fraction, ...]
    power: tuple[Fraction, ...]
    thresholds: tuple[int, ...]
    budget: Fraction | None
    derived: Fraction
    given: Fraction | None


@dataclass(frozen=True)
class FormulaCheck:
    """`holds-if`: equal wherever none of `nonzero`, which the formula divides by, is 0."""

    verdict: Literal["holds", "holds-if", "refuted", "undecided"]
    scope: str  # how far a proof reaches, or why there is none
    counterexample: Counterexample | None = None
    nonzero: tuple[str, ...] = ()


def check_formula(
    quantity: str,
    formula: str,
    thresholds: Iterable[int | str],
    *,
    randomized: int | None = None,
    critical: bool = False,
) -> FormulaCheck:
    """Set the text of a formula against `derive(quantity, thresholds, randomized=randomized)`.

    `critical` keeps to the two-state links with χ = 1. Raises FormulaError.
    """
    derivation = derive(quantity, thresholds, randomized=randomized)
    steps = steps_of(derivation)
    if critical and steps.states != 2:
        raise FormulaError("--critical is the case χ = 1 of two states: give two thresholds.")
    if not isinstance(formula, str):
        raise FormulaError(f"The formula must be text, but is a {type(formula).__name__}.")
    return _Comparison(steps, read(formula, derivation), critical).judged()


class _Comparison:
    def __init__(self, steps: Steps, formulas: dict[str, Parsed], critical: bool) -> None:
        self.steps, self.formulas, self.critical = steps, formulas, critical
        self.instances = Instances(steps, critical, has_level=all(map(stem_at_i, formulas)))

    def judged(self) -> FormulaCheck:
        if found := self.search(_FIRST_TRIES):
            return self.refuted(found)
        try:
            if proving.are_zero(self.differences(), self.steps, critical=self.critical):
                return self.equal_where_defined()
            obstacle = "the two could not be brought to one form"
        except ZeroDivisionError:
            if found := next(self.differing(next(iter(self.instances))), None):
                return FormulaCheck("refuted", "the formula divides by zero", found)
            obstacle = "the formula divides by zero on most links"
        except TooLarge:
            obstacle = f"a proof would pass the limit of {MAX_WORK} multiplications of terms"
        size = sum(formula.size for formula in self.formulas.values())
        tries = _ALL_TRIES if size * 20 < MAX_SIZE else _ALL_TRIES // 4
        if found := self.search(tries):
            return self.refuted(found)
        return FormulaCheck("undecided", f"no difference on {tries} exact links, but {obstacle}")

    def refuted(self, found: Counterexample) -> FormulaCheck:
        return FormulaCheck("refuted", "the two differ on this link", found)

    def differences(self) -> list[Expr]:
        return [
            Add(formula.expression, Mul(S.NegativeOne, Symbol(name)), evaluate=False)
            for name, formula in self.formulas.items()
        ]

    def search(self, tries: int) -> Counterexample | None:
        """The first link on which both are defined and differ."""
        for instance in islice(self.instances, tries):
            for found in self.differing(instance):
                if found.given is not None:
                    return found
        return None

    def differing(self, instance: Instance) -> Iterator[Counterexample]:
        at = self.instances.at(instance)
        for name, formula in self.formulas.items():
            if stem_at_i(name) and instance.threshold == 0:
                continue
            derived = at(Symbol(name))
            try:
                given = at(formula.expression)
            except ZeroDivisionError:
                given = None
            if given is None or given != derived:
                yield self.counterexample(name, instance, derived, given)

    def counterexample(
        self, name: str, instance: Instance, derived: object, given: object | None
    ) -> Counterexample:
        thresholds = (instance.threshold if x.is_Symbol else int(x) for x in self.steps.thresholds)
        if stem := stem_at_i(name):
            name = entry(stem, instance.level)
        return Counterexample(
            name=name,
            alpha=instance.alpha,
            eta=instance.eta,
            power=instance.power,
            thresholds=tuple(thresholds),
            budget=instance.budget,
            derived=as_fraction(derived),
            given=None if given is None else as_fraction(given),
        )

    def equal_where_defined(self) -> FormulaCheck:
        written = dict(divisor for x in self.formulas.values() for divisor in x.divisors)
        safe = proving.never_zero(list(written), self.steps, critical=self.critical)
        doubtful = [divisor for divisor in written if divisor not in safe]
        if not doubtful:
            return FormulaCheck("holds", self.scope())
        conditions = tuple(dict.fromkeys(" ".join(written[x].split()) for x in doubtful))
        witnesses = (
            found
            for start in islice(self.instances, _SEARCHES)
            for divisor in doubtful[:_DIVISORS_SEARCHED]
            for instance in self.instances.where_zero(divisor, start)
            for found in self.differing(instance)
        )
        return FormulaCheck("holds-if", self.scope(), next(witnesses, None), conditions)

    def scope(self) -> str:
        steps = self.steps
        costs = [f"P{state}" for state in range(1, steps.states + 1)]
        if len(costs) > 3:
            costs[1:-1] = ["…"]
        parts = ["0 < α < 1", "positive η with sum 1", f"0 < {' ≤ '.join(costs)}"]
        if self.critical:
            parts.append("χ = 1")
        if steps.randomized is not None:
            parts.append("p_max strictly between the two breakpoint budgets")
        if steps.symbol is not None:
            parts.append(f"any {steps.symbol} ≥ {int(steps.randomized is not None)}")
        return f"every link with {', '.join(parts[:-1])} and {parts[-1]}"
