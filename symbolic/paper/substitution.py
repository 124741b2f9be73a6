"""Lemma 1, derived: the change of variables that makes delay and power linear, and the way back.

α·η_m·y_{i,m} is the probability of a slot that sends in state m with i + 1 packets at hand. Put
into the balance equation and into the power, y takes the place of g, and f cancels.
The buffer is taken never to overflow.
"""

from dataclasses import dataclass

from sympy import Add, Dummy, Eq, Expr, Piecewise, S, Sum, Tuple, factor, factor_terms, oo

from symbolic.algebra.linear import solve_for
from symbolic.paper import dynamics
from symbolic.paper.notation import (
    XI,
    Iverson,
    M,
    Q,
    alpha,
    delay,
    eta,
    f,
    g,
    i,
    j,
    lam,
    m,
    mu,
    pi,
    power,
    xi,
    y,
)
from symbolic.paper.work import Stage


@dataclass(frozen=True)
class Substitution:
    """The variables y of one model, and what is linear in them."""

    arrivals: Expr  # per slot
    y: Expr  # (14), with π_{Q+1} = 0
    ceiling: Expr  # y of a state that always sends: (17c)
    level: Expr  # π_i, (15)
    delay: Expr  # (16)
    power: Expr  # (16)
    work: tuple[Stage, ...]

    @property
    def symbols(self) -> set[Expr]:
        """The parameters of the model."""
        formulas = Tuple(alpha, xi, self.arrivals, self.y, self.level, self.delay, self.power)
        return set(formulas.free_symbols) - {i, m, M, Q}


def derive_substitution(success: Expr = S.One) -> Substitution:
    """Lemma 1 for the slot dynamics, in which a transmission succeeds with this probability."""
    arrivals = dynamics.arrival_rate()
    up, down = _rates(success)
    definition = _define_y(arrivals)
    without_g = {g(i, m): solve_for(g(i, m), definition.xreplace({xi: XI}) - y(i, m))}

    balance = _sum_over_states((pi(i) * up - pi(i + 1) * down).xreplace(without_g))
    level = factor(solve_for(pi(i), balance))
    mean_delay, mean_power = dynamics.mean_delay().xreplace({pi(i): level}), _power(without_g)

    work = (
        Stage(
            "Average over what can happen in a slot: the queue grows or shrinks by one packet "
            "with these probabilities.",
            [(lam(i), _total(up)), (mu(i + 1), _total(down))],
        ),
        Stage(
            "In the steady state it passes from $i$ to $i + 1$ as often as back. This is the "
            "balance equation (7).",
            [(pi(i) * lam(i), pi(i + 1) * mu(i + 1))],
        ),
        Stage(
            "Collect the slots that send in state $m$ with $i + 1$ packets at hand, and divide by "
            "the arrival rate, as in (14).",
            [(y(i, m), definition), (xi, XI)],
        ),
        Stage(
            "Solve that for $g$ and substitute it into the balance equation. Then $f$ cancels, "
            "which gives (15).",
            [(S.Zero, balance), (pi(i), level)],
        ),
        Stage(
            "Substitute this into Little's law (9).",
            [(delay, dynamics.mean_delay()), (delay, mean_delay)],
            "lemma1",
        ),
        Stage(
            "Substitute for $g$ in the mean power (11). The terms in $f$ cancel between "
            "neighbouring queue lengths, which gives (16).",
            [(power, dynamics.mean_power()), (power, mean_power)],
            "lemma1 theta1 theta2 threshold",
        ),
    )
    ceiling = definition.xreplace({g(i, m): S.One, f(i + 1, m): S.One})
    return Substitution(arrivals, definition, ceiling, level, mean_delay, mean_power, work)


def _at_level(term: Expr, offset: int, to: int = 0) -> Expr:
    """The term with i + offset for i and i + to for j, its conditions decided by i ≥ 0."""
    level = Dummy(integer=True, nonnegative=True)
    return term.xreplace({i: level + offset, j: level + to}).xreplace({level: i})


def _rates(success: Expr) -> tuple[Expr, Expr]:
    """The terms of λ_i and of μ_{i+1} for the state m."""
    gamma = dynamics.transition(dynamics.Order.SERVE_FIRST, success).function.xreplace({Q: oo})
    return _at_level(gamma, 0, to=1), _at_level(gamma, 1, to=0)


def _define_y(arrivals: Expr) -> Expr:
    """A slot has i + 1 packets at hand if it begins with i and an arrival, or with i + 1 alone."""

    def sending(count: int) -> Expr:
        chance = dynamics.slot_mean(lambda arrived, sent: sent * (arrived == count))
        return _at_level(pi(i) * chance / arrivals, 1 - count)

    return Add(*(factor(sending(count).xreplace({alpha: 1 / (1 + xi)})) for count in (0, 1)))


def _power(without_g: dict[Expr, Expr]) -> Expr:
    """The mean power (11) as a weighted sum of the y."""
    weight, by_state = dynamics.mean_power().function.as_independent(Sum)
    spent = _without_telescoping((weight * by_state.function).xreplace(without_g))
    rate, term = factor(spent).as_independent(i, m)
    return rate * Sum(term, (m, 1, M), (i, 0, Q))


def _total(term: Expr) -> Expr:
    return Sum(factor_terms(term.expand()), (m, 1, M))


def _sum_over_states(term: Expr) -> Expr:
    """Σ_m term, with the constant factors taken out and Σ η_m = 1."""
    parts = (part.as_independent(m, as_Add=False) for part in Add.make_args(term.expand()))
    return sum(c if rest == eta(m) else c * Sum(rest, (m, 1, M)) for c, rest in parts)


def _without_telescoping(term: Expr) -> Expr:
    """Drop T_i − T_{i+1} from the term of a sum over all queue lengths.

    T_i is the part that needs i > 0, so T_0 = 0; and it is a multiple of π_i, so T_{Q+1} = 0.
    """
    backlogged = term.expand().coeff(Iverson(i > 0)) * Iverson(i > 0)
    return (term - backlogged + _at_level(backlogged, 1)).expand()


PAPER = derive_substitution()
Y, CEILING, LEVEL, DELAY, POWER = PAPER.y, PAPER.ceiling, PAPER.level, PAPER.delay, PAPER.power

# One probability for both g_{i,m} and f_{i+1,m}. Where the chain never goes, send.
_COMMON = solve_for(g(i, m), Y.xreplace({f(i + 1, m): g(i, m)}) - y(i, m))
PROBABILITY = Piecewise((1, Eq(CEILING, 0)), (_COMMON, True))
