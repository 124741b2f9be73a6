"""Corollary 6, derived: the smallest threshold K = t_2 of a two-state link in closed form.

The budget fixes π_0 whatever the threshold is. The deterministic policy with threshold K has
π_0 = 1/ν1, and ν1 grows with K. So K is the smallest integer at which ν1 reaches 1/π_0.
"""

from dataclasses import dataclass

from sympy import Dummy, Eq, Expr, Ne, Piecewise, S, Symbol, cancel, ceiling
from sympy.solvers.solveset import linear_coeffs

from symbolic.algebra.evaluation import Values
from symbolic.algebra.linear import solve_for
from symbolic.algebra.rational import is_zero
from symbolic.paper import substitution, thresholds
from symbolic.paper.notation import (
    XI,
    Log,
    M,
    P,
    Q,
    eta,
    i,
    k,
    nu1,
    p_max,
    phi1,
    pi,
    xi,
    y,
)
from symbolic.paper.stretches import Stretches, ratio
from symbolic.paper.substitution import Substitution
from symbolic.paper.thresholds import ThresholdFormulas
from symbolic.paper.work import Stage, require

K = Symbol("t2", integer=True)


@dataclass(frozen=True)
class TwoStates:
    """The formulas of a two-state link. They hold the symbols chi1 and chi2 of `ratios`."""

    ratios: dict[Symbol, Expr]
    pi0: Expr
    argument: Expr  # χ(1)^(K + 1), were K not an integer
    threshold: Expr  # (31), but the smallest at a breakpoint
    work: tuple[Stage, ...]


def derive_two_states(lemma: Substitution, formulas: ThresholdFormulas) -> TwoStates:
    """Solve a model's formulas for the threshold that spends the budget."""
    names = {x: x for x in lemma.symbols}
    link = Values(names | {M: 2, eta: eta, P: P})
    chi1, chi2 = ratio(1), ratio(2)
    ratios = {ratio(senders): link(formulas.chi, {k: senders}) for senders in (1, 2)}
    ratios[chi2] = ratios[chi2].xreplace({eta(2): 1 - eta(1)})
    first, budget_work = _first_probability(lemma, link)

    at = Stretches([S.Zero, K], [1, 2], None).defining(Eq(phi1(i), formulas.phi1))
    total = at.outside(at(formulas.sums[nu1]))
    series = {name: at.series[name] for name in total.free_symbols & set(at.series)}
    usual = total.xreplace({name: x.closed_form() for name, x in series.items()})
    at_one = {name: x.closed_form(at_one=x.ratio == chi1) for name, x in series.items()}
    critical_total = total.xreplace(at_one | {chi1: S.One})

    # ν1 is linear in χ^(K+1), and where χ = 1 it is linear in K.
    raised, reciprocal = Dummy(), Dummy()
    solution = solve_for(raised, usual.xreplace({chi1**K: raised / chi1}) - reciprocal)
    slope, constant = linear_coeffs(solution, reciprocal)
    argument = cancel(constant) - cancel(-slope) / pi(0)
    critical = solve_for(K, critical_total - 1 / pi(0))
    reached = usual.xreplace({chi1**K: argument / chi1}), critical_total.xreplace({K: critical})
    require(
        not argument.has(K) and all(is_zero(x - 1 / pi(0)) for x in reached),
        "The logarithm (31) does not solve ν1 = 1/π_0.",
    )
    threshold = Piecewise(
        (ceiling(Log(chi1, argument)) - 1, Ne(chi1, 1)), (ceiling(critical + 1) - 1, True)
    )
    work = (
        *budget_work,
        Stage(
            "Sum the geometric series of a deterministic policy with the thresholds 0 and $t_2$.",
            [(nu1, Piecewise((usual, Ne(chi1, 1)), (critical_total, True)))],
        ),
        Stage(
            r"This grows with $t_2$, and the threshold is the smallest integer at which it reaches "
            r"$1/\pi_0$. So solve for a real $t_2$, and round up.",
            [(chi1 ** (K + 1), argument), (K, threshold)],
        ),
    )
    return TwoStates(ratios, first, argument, threshold, work)


def _first_probability(lemma: Substitution, link: Values) -> tuple[Expr, list[Stage]]:
    """π_0, from the probabilities u_m = α·Σ_i y_{i,m} of sending in a slot of state m."""
    arrivals = lemma.arrivals
    u1, u2 = sends = Symbol("u1"), Symbol("u2")
    # (15) and the power have the same coefficients at every i, so one level can stand for all.
    summed = Values(link.meanings | {Q: 0, y: lambda _, state: sends[state - 1] / arrivals})
    total, spent = summed(lemma.level, {i: 0}).expand(), summed(lemma.power).expand()
    always = arrivals * lemma.ceiling.xreplace({pi(i): S.One, pi(i + 1): 1 - pi(0), xi: XI})
    always = always.expand().collect(pi(0))

    from_budget = solve_for(u1, (p_max - spent.subs(u2, solve_for(u2, total - 1))).expand())
    first = solve_for(pi(0), u1 - always).xreplace({u1: from_budget})
    return first, [
        Stage(
            "With two states, let $u_m$ be the probability of sending in a slot of state $m$. Sum "
            "(15) over all queue lengths, and set the power (16) equal to the budget.",
            [(S.One, total), (p_max, spent), (u1, from_budget)],
        ),
        Stage(
            "State 1 sends whenever it can. Sum its $y$ over all queue lengths, and solve.",
            [(u1, always), (pi(0), first)],
        ),
    ]


PAPER = derive_two_states(substitution.PAPER, thresholds.PAPER)
RATIO, PI0 = PAPER.ratios[ratio(1)], PAPER.pi0
ARGUMENT, THRESHOLD = PAPER.argument.xreplace(PAPER.ratios), PAPER.threshold.xreplace(PAPER.ratios)
