"""`check_formula`: proves a user's formula equal to the derived one, or refutes it on a link."""

from collections.abc import Iterator
from itertools import islice

from sympy import Add, Mul, S, Symbol

from symbolic.algebra.factored import TooLarge
from symbolic.derivation.entries import entry_name
from symbolic.derivation.policy import Policy, Thresholds
from symbolic.derivation.quantities import GENERAL, steps_of
from symbolic.derivation.request import derive
from symbolic.derivation.steps import Steps
from symbolic.errors import FormulaError, quoted
from symbolic.formula import proof
from symbolic.formula.parser import MAX_SIZE
from symbolic.formula.trial_links import Trial, Trials, as_fraction
from symbolic.formula.verdict import Counterexample, FormulaCheck
from symbolic.formula.vocabulary import Candidate, read
from symbolic.paper.notation import i
from symbolic.paper.stretches import ratio

_FIRST_TRIES, _ALL_TRIES = 3, 64
_DIVISORS_SEARCHED, _SEARCHES = 8, 6


def check_formula(
    quantity: str,
    formula: str,
    thresholds: Thresholds,
    *,
    randomized: int | None = None,
    lossy: bool = False,
    critical: bool = False,
    case: int | None = None,
) -> FormulaCheck:
    """Check whether your formula for a quantity equals the one that `derive` gives.

    `formula` is text, such as "1/(1 + chi)". `quantity`, `thresholds`, `randomized` and `lossy`
    are as in `derive`. `case=k` checks only the links with χ(k) = 1, and `critical` does the same
    where only one k is possible, as with two states.

    Returns a `FormulaCheck`, with a verdict and any counterexample. Raises FormulaError.

    >>> import delaypower as dp
    >>> dp.check_formula("pi0", "1/(1 + chi + chi^2)", [0, 2]).verdict
    'holds'
    """
    derivation = derive(quantity, thresholds, randomized=randomized, lossy=lossy)
    if derivation.quantity in GENERAL:
        raise FormulaError(
            f"{derivation.quantity} is about all policies, and a formula is checked for one. "
            "A formula for delay or power may use entries of y, such as y0_1."
        )
    if not isinstance(formula, str):
        raise FormulaError(f"The formula must be text, but is a {type(formula).__name__}.")
    steps = steps_of(derivation)
    return _Comparison(steps, read(formula, derivation), _unit(steps, critical, case)).judged()


def _unit(steps: Steps, critical: bool, case: int | None) -> Symbol | None:
    """The ratio that is 1 on the links to be checked, if one is."""
    states = steps.policy.states
    if case is not None:
        if isinstance(case, bool) or case not in range(1, states):
            raise FormulaError(
                f"The case is {quoted(case)}, but χ(k) can be 1 only for 0 < k < {states}."
            )
        return ratio(int(case))
    if not critical:
        return None
    possible = [ratio(1)] if states == 2 else steps.critical_ratios
    if len(possible) != 1:
        raise FormulaError(
            "These thresholds have no single critical case. Give the k with χ(k) = 1 as the case."
        )
    return possible[0]


class _Comparison:
    def __init__(self, steps: Steps, candidates: list[Candidate], unit: Symbol | None) -> None:
        self.steps, self.candidates, self.unit = steps, candidates, unit
        self.trials = Trials(steps, unit)

    def judged(self) -> FormulaCheck:
        if refuted := self.search(_FIRST_TRIES):
            return refuted
        differences = [
            Add(x.formula.expression, Mul(S.NegativeOne, x.derived), evaluate=False)
            for x in self.candidates
        ]
        is_defined = not any(self.differing(next(iter(self.trials))))
        try:
            if proof.are_zero(differences, self.steps, self.unit, defined_somewhere=is_defined):
                return self.equal_where_defined()
            obstacle = "the two could not be brought to one form"
        except ZeroDivisionError:
            trials = islice(self.trials, _ALL_TRIES)
            if found := next((x for trial in trials for x in self.differing(trial)), None):
                return FormulaCheck("refuted", "the formula divides by zero", found)
            obstacle = "the formula divides by zero on most links"
        except TooLarge:
            obstacle = f"a proof would pass the limit of {proof.MAX_WORK} multiplications of terms"
        size = sum(x.formula.size for x in self.candidates)
        tries = _ALL_TRIES if size * 20 < MAX_SIZE else _ALL_TRIES // 4
        why = f"no difference on {tries} exact links, but {obstacle}"
        return self.search(tries) or FormulaCheck("undecided", why)

    def search(self, tries: int) -> FormulaCheck | None:
        """A refutation by the first link on which both are defined and differ."""
        for trial in islice(self.trials, tries):
            for found in self.differing(trial):
                if found.given is not None:
                    return FormulaCheck("refuted", "the two differ on this link", found)
        return None

    def differing(self, trial: Trial) -> Iterator[Counterexample]:
        at = self.trials.at(trial)
        for candidate in self.candidates:
            name, level = candidate.step.name.name, {}
            if (entry := self.steps.entries.get(name)) and entry.level == i:
                # Take the queue length of the span that is nearest to the trial's.
                span = candidate.step.span
                assert span is not None
                low, end = (x.subs(trial.values) for x in (span.low, span.end))
                if low >= end:
                    continue
                level = {i: int(min(max(trial.level, low), end - 1))}
                name = entry_name(entry.stem, level[i], entry.state)
            derived = as_fraction(at(candidate.derived, level))
            try:
                given = as_fraction(at(candidate.formula.expression, level))
            except ZeroDivisionError:
                given = None
            if given != derived:
                yield trial.counterexample(self.steps.policy, name, derived, given)

    def equal_where_defined(self) -> FormulaCheck:
        scope = _scope(self.steps.policy, self.unit)
        written = dict(divisor for x in self.candidates for divisor in x.formula.divisors)
        safe = proof.never_zero(set(written), self.steps, self.unit)
        doubtful = [divisor for divisor in written if divisor not in safe]
        if not doubtful:
            return FormulaCheck("holds", scope)
        conditions = tuple(dict.fromkeys(" ".join(written[x].split()) for x in doubtful))
        witnesses = (
            found
            for start in islice(self.trials, _SEARCHES)
            for divisor in doubtful[:_DIVISORS_SEARCHED]
            for trial in self.trials.where_zero(divisor, start)
            for found in self.differing(trial)
        )
        return FormulaCheck("holds-if", scope, next(witnesses, None), conditions)


def _scope(policy: Policy, unit: Symbol | None) -> str:
    costs = [f"P{state}" for state in range(1, policy.states + 1)]
    if len(costs) > 3:
        costs[1:-1] = ["…"]
    parts = ["0 < α < s ≤ 1" if policy.lossy else "0 < α < 1"]
    parts += ["positive η with sum 1", f"0 < {' ≤ '.join(costs)}"]
    if unit is not None:
        parts.append("χ = 1" if policy.states == 2 else f"{unit} = 1")
    if policy.randomized is not None:
        parts.append("p_max strictly between the two breakpoint budgets")
    if len(policy.gaps) == len(policy.letters) == 1:
        parts.append(f"any {policy.letters[0]} ≥ {policy.gaps[0][2]}")
    elif policy.letters:
        parts.append(f"any thresholds {policy.ordering()}")
    return f"every link with {', '.join(parts[:-1])} and {parts[-1]}"
