"""What is assumed of the sizes and the parameters."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

from sympy import Expr, Pow, S, Symbol, default_sort_key
from sympy.core.relational import Relational

from symbolic.families.trusted.cases import (
    Facts,
    as_fact,
    implies,
    integers_of,
    is_feasible,
    negation,
)
from symbolic.families.trusted.quotients import divisors, factored, lowest_terms
from symbolic.families.trusted.signs import FALSE, THOROUGH, Sign, declared_signs, proves


def as_sign(relation: Relational) -> Sign:
    if relation.rel_op in ("<", "<="):
        return Sign(relation.rhs - relation.lhs, relation.rel_op.replace("<", ">"))
    return Sign(relation.lhs - relation.rhs, relation.rel_op)


@dataclass(frozen=True)
class Setting:
    """Linear `facts` about the sizes, other `signs`, and parameters that equations have `solved`.

    The signs and the solved values are in terms of the parameters that remain.
    """

    facts: Facts = ()
    signs: tuple[Sign, ...] = ()
    solved: tuple[tuple[Symbol, Expr], ...] = ()

    def reduced(self, expression: Expr) -> Expr:
        """The expression without the parameters that are solved for."""
        return expression.xreplace(dict(self.solved))

    def within(self, facts: Facts) -> "Setting":
        return replace(self, facts=tuple(dict.fromkeys((*self.facts, *facts))))

    def proves(self, expression: Expr, relation: str, work: int = THOROUGH) -> bool:
        """True only if the expression has this sign wherever it is defined."""
        goal = Sign(self.reduced(expression), relation)
        of_parameters = tuple(x for x in self.signs if not integers_of(x.expression))
        if not integers_of(goal.expression) and proves(goal, of_parameters, (), work):
            return True
        return proves(goal, self.signs, self.facts, work)

    def is_empty(self) -> bool:
        """True only if nothing satisfies the assumptions."""
        return not is_feasible(self.facts) or self.proves(*FALSE)

    def doubtful(self, expression: Expr) -> set[Expr]:
        """The divisors of the expression that are not proved to differ from 0."""
        return {x for x in divisors(expression, self.facts) if not self.proves(x, "!=")}

    def assuming(self, sign: Sign) -> "Setting":
        """This setting with one more assumption, which is taken to be defined."""
        expression, relation = self.reduced(sign.expression), sign.relation
        above, below = as_fact(expression), as_fact(-expression)
        if above is not None and below is not None:
            if relation != "!=":
                facts = {">=": (above,), ">": (negation(below),), "==": (above, below)}
                return self.within(facts[relation])
            if implies(self.facts, above):
                return self.within((negation(below),))
        bases = (x.base for x in sign.expression.atoms(Pow) if x.exp.is_negative)
        defined = [Sign(self.reduced(x), "!=") for x in sorted(bases, key=default_sort_key)]
        narrower = replace(self, signs=(*self.signs, *defined, Sign(expression, relation)))
        if relation == "==" and (solution := self._solution(expression)):
            return narrower._without(*solution)
        return narrower

    def assuming_nonzero(self, expressions: Iterable[Expr]) -> "Setting":
        signs = (Sign(x, "!=") for x in sorted(expressions, key=default_sort_key))
        return reduce(Setting.assuming, signs, self)

    def _solution(self, expression: Expr) -> tuple[Symbol, Expr] | None:
        """A parameter and its value, if the equation expression = 0 is linear in one."""
        if integers_of(expression) or expression.has(S.NaN, S.ComplexInfinity):
            return None
        above = (x for x, e in factored(expression)[1].items() if e > 0)
        factors = [x for x in above if not self.proves(x, "!=")]
        for x in sorted(factors[0].free_symbols, key=str) if len(factors) == 1 else ():
            slope = factors[0].diff(x)
            if not slope.has(x) and self.proves(slope, "!="):
                return x, lowest_terms(x - factors[0] / slope)
        return None

    def _without(self, parameter: Symbol, value: Expr) -> "Setting":
        new = {parameter: value}
        signs = (*self.signs, *declared_signs([parameter]))
        return Setting(
            self.facts,
            tuple(Sign(x.xreplace(new), relation) for x, relation in signs),
            (*((x, old.xreplace(new)) for x, old in self.solved), (parameter, value)),
        )
