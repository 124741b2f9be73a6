"""A model for every threshold and buffer: its means as formulas, and verdicts on claims."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr, Ne, Symbol, default_sort_key, latex

from proofs_check.verification.families.counterexamples import better_policy, wrong_value
from proofs_check.verification.records import Evidence, Formula, Verdict, Witness
from proofs_check.verification.results import ClaimResult
from symbolic.algebra.printing import as_latex, as_text
from symbolic.errors import FormulaError
from symbolic.families.questions import Question, relations
from symbolic.families.trusted.setting import Setting
from symbolic.families.trusted.signs import Sign
from symbolic.inputs import number

GROWTH_CONDITION = (
    "the policies that compete are those under which E[h(X_T)]/T tends to 0 along a subsequence, "
    "where h is this policy's relative value, a polynomial in the level X_T after T slots"
)


class Family:
    """The MDPs and policies that `build(*sizes)` returns, for all sizes at once.

    `build` takes one integer for each symbol of `sizes`, and returns an `MDP` and a function as its
    policy. A state is an integer level, or a tuple of a level and a finite phase. Probabilities and
    amounts may have SymPy symbols. `assuming` lists SymPy relations on those and on the sizes, and
    each method takes further ones. What is outside the method raises `FormulaError`.

    >>> import delaypower as dp, sympy
    >>> n = sympy.Symbol("n", integer=True)
    >>> def counter(n):
    ...     return dp.MDP(0, lambda x: {"tick": [(1, x + 1 if x < n else 0, {"count": x})]})
    >>> dp.Family(counter, sizes=[n], assuming=[n >= 0]).mean("count")
    n/2
    """

    def __init__(
        self, build: Callable[..., Any], sizes: Iterable[Symbol] = (), assuming: Any = ()
    ) -> None:
        self.build, self.assuming = build, tuple(relations(assuming))
        self.sizes = tuple(sizes) if isinstance(sizes, Iterable) else (sizes,)
        if not callable(build):
            raise FormulaError("A family needs a function of the sizes that returns an MDP.")
        if len({x.name for x in self.sizes if isinstance(x, Symbol)}) < len(self.sizes):
            raise FormulaError("`sizes=` must list SymPy symbols with different names.")

    def mean(self, measure: str | Mapping[str, Any], *, assuming: Any = ()) -> Expr:
        """The long-run mean of an amount or a weighted sum, or a ratio such as "queue/delivered".

        It returns a SymPy expression, with a Piecewise where there are cases. That is proved
        to be the mean wherever it is defined.
        """
        return self._question(measure, assuming).mean()

    def probability(self, level: int | Expr, *, assuming: Any = ()) -> Expr:
        """The long-run share of slots that start at this level, a number or an integer symbol."""
        return self._question(number(level, "The level"), assuming).mean()

    def check(self, measure: Any, formula: Any, *, assuming: Any = ()) -> ClaimResult:
        """Judge the claim that the formula is the measure's mean, or a level's probability.

        The verdict is `holds`, `holds-if` with a `hypothesis`, `refuted` with a `counterexample`
        that the exact solver has confirmed, or `undecided`.
        """
        question = self._question(measure, assuming)
        comparison = question.compare(formula)
        subject = _subject(measure)
        claimed = _formula(number(formula, "The formula"))
        statement = Formula(f"{subject} = {claimed.text}", claimed.latex)
        result = self._undecided(f"A formula for the {subject}", assuming, statement)
        agreeing = [piece.setting for piece in comparison.equal]
        if comparison.unequal or not _is_met(agreeing, comparison.divisors, question):
            suspects = comparison.unequal or comparison.undefined
            if witness := wrong_value(question, suspects, statement):
                return _refuted(result, witness)
            return replace(result, scope="No proof was found, and no counterexample.")
        conditions = _nonzero(comparison.divisors)
        if comparison.bottom_may_vanish:
            conditions.append("the mean in the ratio's denominator is not 0")
        return _proved(result, conditions, "the Poisson equation")

    def optimal(self, cost: str | Mapping[str, Any], *, assuming: Any = ()) -> ClaimResult:
        """Judge the claim that no policy has a smaller mean of an amount or a weighted sum.

        The verdicts are those of `check`. A counterexample is an instance with a better policy.
        """
        question = self._question(cost, assuming)
        inequalities = question.inequalities()
        statement = Formula(
            f"the policy has the least {_subject(cost)}", r"\text{The policy is optimal}"
        )
        result = self._undecided("The policy is optimal", assuming, statement)
        divisors = set().union(*(x.divisors for x in inequalities))
        # A proof can take long to fail, so some small instances are solved first.
        if witness := better_policy(question, question.setting, statement):
            return _refuted(result, witness)
        unproved = (y for x in inequalities for y in x.advantages if not x.is_proved(y))
        if advantage := next(unproved, None):
            improving = advantage.setting.assuming(Sign(-advantage.excess, ">"))
            if witness := better_policy(question, improving, statement):
                return _refuted(result, witness)
        if advantage or not _is_met([question.setting], divisors, question):
            scope = "The Bellman inequality was not proved, and no better policy was found."
            return replace(result, scope=scope)
        conditions = _nonzero(divisors)
        if any(x.needs_growth_condition for x in inequalities):
            conditions.append(GROWTH_CONDITION)
        return _proved(result, conditions, "the Bellman inequality")

    def _question(self, measure: Any, assuming: Any) -> Question:
        return Question(self.build, self.sizes, self.assuming, measure, tuple(relations(assuming)))

    def _undecided(self, title: str, assuming: Any, statement: Formula) -> ClaimResult:
        return ClaimResult(
            id="own",
            title=title,
            verdict=Verdict.UNDECIDED,
            evidence=None,
            scope="",
            printed=(statement,),
            checked=(statement,),
            assumptions=tuple(map(_formula, (*self.assuming, *relations(assuming)))),
            in_paper=False,
        )


def _is_met(settings: list[Setting], divisors: set[Expr], question: Question) -> bool:
    """Whether one of the settings has an instance at which no divisor is 0."""
    return any(question.has_instance(x.assuming_nonzero(divisors)) for x in settings)


def _proved(result: ClaimResult, conditions: list[str], source: str) -> ClaimResult:
    return replace(
        result,
        verdict=Verdict.HOLDS_IF if conditions else Verdict.HOLDS,
        evidence=Evidence.PROVED,
        scope=f"Proved from {source}, for all sizes and parameters that satisfy the assumptions.",
        hypothesis=", and ".join(conditions) or None,
        trusted=("The model computes on every plain integer as it does on a symbolic one.",),
    )


def _refuted(result: ClaimResult, witness: Witness) -> ClaimResult:
    return replace(
        result,
        verdict=Verdict.REFUTED,
        evidence=Evidence.TESTED,
        scope="Refuted on an exact instance.",
        counterexample=witness,
    )


def _nonzero(divisors: set[Expr]) -> list[str]:
    return [_formula(Ne(x, 0, evaluate=False)).text for x in sorted(divisors, key=default_sort_key)]


def _subject(measure: Any) -> str:
    if isinstance(measure, Mapping):
        terms = (number(weight, "A weight") * Symbol(name) for name, weight in measure.items())
        return f"mean of {_formula(sum(terms)).text}"
    return f"mean of {measure}" if isinstance(measure, str) else f"probability of level {measure}"


def _formula(expression: Expr) -> Formula:
    symbols = expression.free_symbols
    text = as_text(expression, {x: x.name for x in symbols})
    return Formula(text, as_latex(expression, {x: latex(x) for x in symbols}))
