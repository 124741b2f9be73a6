"""The checker of optimality.

Let g and h solve the policy's Poisson equation on all states that any policy can reach, and let no
action have a smaller E[cost + h(next state)] than those that the policy takes. This is the Bellman
inequality. Summing it over T slots shows that no policy has a mean below g, among those under which
E h(X_T)/T tends to 0 along a subsequence. `_grows_slowly` removes that condition.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr

from symbolic.families.trusted.cases import (
    LEVEL,
    Path,
    essential,
    implies,
    is_feasible,
    pinned,
    remembered,
)
from symbolic.families.trusted.chain import Chain, Step
from symbolic.families.trusted.model import State
from symbolic.families.trusted.poisson import Certificate, degree, is_unbounded, jumps
from symbolic.families.trusted.quotients import is_zero, powers_of
from symbolic.families.trusted.setting import Setting
from symbolic.families.trusted.signs import QUICK, THOROUGH


class Advantage(NamedTuple):
    """By how much an action costs more than the policy's, in one case of the sizes and level."""

    setting: Setting
    excess: Expr


@dataclass(frozen=True)
class Inequality:
    """What remains to be shown, or assumed, for the policy to be optimal in one case."""

    advantages: list[Advantage]  # each must be ≥ 0
    divisors: set[Expr]  # each must not be 0
    needs_growth_condition: bool

    def is_proved(self, advantage: Advantage) -> bool:
        setting, excess = advantage.setting, advantage.excess
        if _is_nonnegative(excess, setting):
            return True
        # A single level may have the formula of the stretch beside it, whose induction covers it.
        return any(
            all(implies(setting.facts, fact) for fact in wider.facts)
            and is_zero(other.excess - excess, setting.facts)
            and _is_nonnegative(other.excess, wider)
            for other in self.advantages
            for wider in _widened(other.setting)
        )


def bellman_inequality(chain: Chain, certificate: Certificate) -> Inequality:
    """The inequality for a certificate that `check_mean` has accepted."""
    setting = chain.setting.within(certificate.facts)
    divisors = set().union(*map(setting.doubtful, certificate.formulas))
    divisors |= {
        x.base
        for h in certificate.formulas
        for x in powers_of(h)
        if not setting.proves(x.base, "!=")
    }
    setting = setting.assuming_nonzero(divisors)

    def look_ahead(phase: Hashable, path: Path) -> tuple[Expr, list[Step], list[Expr]]:
        steps: list[Step] = []
        excesses = []
        for options, taken in chain.slot(path, phase).choices:
            values = {name: certificate.action_value(path, step) for name, step in options.items()}
            steps += options.values()
            excesses += [values[x] - values[own] for x in options for own in taken if x != own]
        return certificate.value(path, State(LEVEL, phase)), steps, excesses

    advantages, values, steps = [], [], []
    for facts, (value, options, excesses) in certificate.cases(look_ahead):
        advantages += [Advantage(setting.within(facts), x) for x in excesses]
        if is_unbounded(facts):
            values.append(value)
            steps += options
    return Inequality(advantages, divisors, not _grows_slowly(values, steps, setting))


def _grows_slowly(values: list[Expr], steps: list[Step], setting: Setting) -> bool:
    """Whether the inequality bounds every policy, given h and every action at the high levels.

    It does if h is bounded. Or let h have a degree of d + 1 at most, let each cost grow at least as
    level**d with d ≥ 1, and let each move be a bounded jump or a reset. The occupation measures of
    a policy of finite cost then have a stationary limit μ, which costs no more and has a finite
    d-th moment. Sum the inequality under μ over the levels up to M. By stationarity h cancels, but
    for the moves across M. They give O(μ(near M)·M**(d + 1) + μ(above M)), which tends to 0 along
    a subsequence because that moment is finite. So the cost of μ is at least g.
    """
    highest = max((degree(value) or 0 for value in values), default=0)
    for step in steps if highest else ():
        jumps(step)
        order = degree(step.cost) or 0
        if order < max(highest - 1, 1) or not setting.proves(step.cost.diff(LEVEL, order), ">"):
            return False
    return True


@remembered
def _is_nonnegative(excess: Expr, setting: Setting, depth: int = 2) -> bool:
    """Prove it directly, or by induction on the level from either end of its stretch."""
    facts = setting.facts
    if not is_feasible(facts):
        return True
    can_induct = depth > 0 and LEVEL not in pinned(facts)
    has_powers = any(x.has(LEVEL) for x in powers_of(excess))
    if setting.proves(excess, ">=", QUICK if can_induct and has_powers else THOROUGH):
        return True
    for direction in (1, -1) if can_induct else ():
        ends = [x for x in essential(facts) if x.coeff(LEVEL) * direction > 0]
        if len(ends) == 1 and ends[0].coeff(LEVEL) == direction:
            increase = excess - excess.xreplace({LEVEL: LEVEL - direction})
            first, others = setting.within((-ends[0],)), setting.within((ends[0] - 1,))
            if _is_nonnegative(excess, first, 0) and _is_nonnegative(increase, others, depth - 1):
                return True
    return False


def _widened(setting: Setting) -> Iterator[Setting]:
    """The same stretch with one or two more levels at an end."""
    facts = essential(setting.facts)
    for end in (x for x in facts if x.has(LEVEL) and LEVEL not in pinned(setting.facts)):
        for more in (1, 2):
            wider = tuple(x + more if x == end else x for x in facts)
            yield Setting(wider, setting.signs, setting.solved)
