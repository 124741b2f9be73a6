"""The checker of a long-run mean.

Let g + h(x) = E[cost + h(next state)] on a set that holds the start and that the chain cannot
leave. Summing over T slots shows that the mean cost is g, if E h(X_T)/T tends to 0. That is so on
a finite set, and for a polynomial h on a chain that drifts down or resets.

At each size this proves the mean for all parameters but the zeros of the divisors of g and h. The
mean is continuous in the parameters, as the graph is fixed. So if those zeros are not everything,
any formula that is equal to g as a function is the mean wherever that formula is defined.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol, oo

from symbolic.errors import FormulaError
from symbolic.families.trusted.cases import (
    LEVEL,
    Decider,
    Facts,
    Path,
    Result,
    explore,
    integers_of,
    lies_in,
)
from symbolic.families.trusted.chain import Chain, Step
from symbolic.families.trusted.model import State
from symbolic.families.trusted.quotients import divisors, is_zero, lowest_terms, powers_of
from symbolic.families.trusted.signs import Sign, proves

Sample = Mapping[Symbol, Expr]


class Cell(NamedTuple):
    """The relative value h, in terms of LEVEL, from the level `low` to `high`, which may be ∞."""

    phase: Hashable
    low: Expr
    high: Expr
    value: Expr


@dataclass(frozen=True)
class Certificate:
    """A solution of the Poisson equation in one case of the sizes."""

    facts: Facts
    gain: Expr
    cells: Sequence[Cell]
    offsets: Mapping[Hashable, Expr]  # by phase: level + offset is what drifts down
    samples: Sequence[Sample]  # parameters at which no divisor is expected to be 0

    def value(self, path: Decider, state: State) -> Expr:
        """h(state). The first cell that holds the state counts."""
        for phase, low, high, value in self.cells:
            if phase == state.phase and lies_in(path, state.level, low, high):
                return value.xreplace({LEVEL: state.level})
        raise RejectedError("the chain can leave its states")

    def action_value(self, path: Decider, step: Step) -> Expr:
        """E[cost + h(next state)]."""
        return Add(step.cost, *(p * self.value(path, x) for x, p in step.moves.items()))

    def cases(self, function: Callable[[Hashable, Path], Result]) -> Iterator[tuple[Facts, Result]]:
        """The function's results, in cases that cover every size and every state of the cells."""
        for phase, low, high, _ in self.cells:
            bounds = (LEVEL - low,) if high is oo else (LEVEL - low, high - LEVEL)
            yield from explore(partial(function, phase), (*self.facts, *bounds))

    @property
    def formulas(self) -> list[Expr]:
        return [self.gain, *(cell.value for cell in self.cells)]


class RejectedError(FormulaError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The checker rejects the solution that was found, as {reason}.")


def check_mean(chain: Chain, certificate: Certificate) -> None:
    """Raise FormulaError unless the gain is the chain's mean cost at each size of the case."""

    def residual(phase: Hashable, path: Path) -> tuple[Hashable, Step, Expr, Expr]:
        step, here = chain.slot(path, phase).step, certificate.value(path, State(LEVEL, phase))
        after = certificate.action_value(path, step)
        chain.model.replay(path, phase)
        return phase, step, here, after - certificate.gain - here

    ends = (x for cell in certificate.cells for x in (cell.low, cell.high))
    if any(x.has(LEVEL) for x in (certificate.gain, *certificate.facts, *ends)):
        raise RejectedError("the level occurs outside h")
    if not is_defined(certificate.formulas, certificate.facts, certificate.samples):
        raise RejectedError("it may divide by 0 at some size")
    explore(lambda path: certificate.value(path, chain.model.start(path)), certificate.facts)
    for facts, (phase, step, here, difference) in certificate.cases(residual):
        if not is_zero(difference, facts):
            raise RejectedError("it does not solve the Poisson equation")
        if is_unbounded(facts):
            if degree(here) is None or degree(step.cost) is None:
                raise RejectedError("it is no polynomial at high levels")
            _check_stable(chain, certificate, phase, step)


def is_defined(formulas: Sequence[Expr], facts: Facts, samples: Sequence[Sample]) -> bool:
    """Whether no divisor or base is 0 for all parameters, at any size. One sample shows that."""
    bases = {x.base for formula in formulas for x in powers_of(formula)}
    needed = bases.union(*(divisors(x, facts) for x in formulas))

    def is_nonzero(divisor: Expr) -> bool:
        if divisor.is_number:
            return bool(divisor.is_Rational and divisor != 0)
        return proves(Sign(divisor, "!="), (), facts)

    if any(x.has(LEVEL) for x in needed) or any(integers_of(*sample) for sample in samples):
        return False
    return any(all(is_nonzero(x.xreplace(sample)) for x in needed) for sample in samples)


def is_unbounded(facts: Facts) -> bool:
    return all(fact.coeff(LEVEL) >= 0 for fact in facts)


def degree(expression: Expr) -> int | None:
    """The degree in the level, or None if this is no polynomial in it."""
    if not expression.is_polynomial(LEVEL):
        return None
    count = 0
    while not is_zero(expression := expression.diff(LEVEL)):
        count += 1
    return count


def jumps(step: Step) -> dict[State, Expr]:
    """By how much each move changes the level. The resets, which forget it, are left out."""
    changes = {x: x.level - LEVEL for x in step.moves if x.level.has(LEVEL)}
    if any(map(integers_of, changes.values())):
        raise FormulaError(
            "Each move must change the level by a constant, or reset it to a value that does not "
            "depend on it."
        )
    return changes


def _check_stable(chain: Chain, certificate: Certificate, phase: Hashable, step: Step) -> None:
    """With a reset or a negative drift in each phase, exp(ε·(level + offset)) is a Lyapunov
    function for a small ε. So every moment of the level stays bounded."""
    changes = jumps(step)
    if len(changes) < len(step.moves):
        return
    here = certificate.offsets.get(phase, S.Zero)
    after = {x: change + certificate.offsets.get(x.phase, S.Zero) for x, change in changes.items()}
    drift = Add(*(p * after[x] for x, p in step.moves.items()), -here)
    if any(integers_of(x) or chain.setting.doubtful(x) for x in certificate.offsets.values()):
        raise RejectedError("its proof of stability may divide by 0")
    if not chain.setting.proves(-drift, ">"):
        raise FormulaError(
            f"The level has no upper bound, and the chain may be unstable. Its drift is "
            f"{lowest_terms(drift)}, which the assumptions must make negative."
        )
