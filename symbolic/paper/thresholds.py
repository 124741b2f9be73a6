"""Theorem 4, derived: the closed forms of a threshold policy, from its balance equations.

At queue length i the Γ(i) states with t_m ≤ i always send, and at one length the randomized state
m̃ adds z = y_{t−1,m̃}. That turns (15) into a recurrence for π, whose solution is
π_i = φ1_i·π_0 + φ2_i·z. Normalisation and the budget then fix π_0 and z.
Each formula is written once, for any index and any number of states.
"""

from dataclasses import dataclass

from sympy import Eq, Expr, Piecewise, S, Sum, Symbol
from sympy.solvers.solveset import linear_coeffs

from symbolic.algebra.linear import solve_for, solve_recurrence, solve_system
from symbolic.algebra.rational import is_zero
from symbolic.paper import substitution
from symbolic.paper.notation import (
    Gamma,
    Iverson,
    M,
    Q,
    chi,
    delay,
    eta,
    f,
    g,
    i,
    j,
    k,
    m,
    m_tilde,
    n,
    nu1,
    nu2,
    p_max,
    phi1,
    phi2,
    pi,
    power,
    t,
    theta1,
    theta2,
    y,
    z,
)
from symbolic.paper.substitution import Substitution
from symbolic.paper.work import Stage, require

sigma1, sigma2 = Symbol("sigma1"), Symbol("sigma2")  # Σ i·φ1_i and Σ i·φ2_i

RANDOMIZED_LEVEL = t(m_tilde) - 1


@dataclass(frozen=True)
class ThresholdFormulas:
    """The formulas of every threshold policy of one model."""

    top: Expr  # the largest queue length that occurs
    chi: Expr  # (20)
    phi1: Expr  # (21), corrected
    phi2: Expr  # (22), corrected
    sums: dict[Symbol, Expr]  # ν, σ and θ: (23), (24)
    pi: Expr
    delay: Expr
    power: Expr
    pi0: Expr  # (26)
    z: Expr
    y: Expr  # in π and z
    y_from_pi: Expr  # (27), corrected
    g: Expr  # and f_{i+1,m}: (28), (29)
    work: tuple[Stage, ...]


def share(count: Expr) -> Expr:
    """S_count = η_1 + … + η_count."""
    return Sum(eta(m), (m, 1, count))


def derive_thresholds(lemma: Substitution) -> ThresholdFormulas:
    """Put the structure (18) of a threshold policy into a model's Lemma 1, and solve."""
    policy = _by_cases(lemma.ceiling, z)
    probability = _by_cases(S.One, z / lemma.ceiling)
    _require_threshold_form(lemma)

    # The recurrence, for a queue length at which k states send.
    is_randomized = Iverson(Eq(i, RANDOMIZED_LEVEL))
    scale, weight = _coefficient_of_y(lemma.level)
    sent = Sum(weight, (m, 1, k)) * lemma.ceiling + weight.subs(m, m_tilde) * z * is_randomized
    balance = scale * sent - pi(i)
    following = solve_for(pi(i + 1), balance, collecting=(pi(i), z))
    ratio, jump, _ = linear_coeffs(following.xreplace({is_randomized: S.One}), pi(i), z)
    # The product below has one ratio for each k, so it must solve the balance at any other level.
    elsewhere = balance.xreplace({is_randomized: S.One}).xreplace({i: j})
    require(
        is_zero(elsewhere.xreplace({pi(j + 1): ratio * pi(j) + jump * z})),
        "The product (21) does not solve the balance equation.",
    )

    # It is linear, so its solution is that for π_0 alone plus that for z alone.
    first_jump = jump.xreplace({k: Gamma(RANDOMIZED_LEVEL)})
    from_pi0 = solve_recurrence(chi(Gamma(i)), i, S.Zero, S.One, dummy=j)
    from_z = solve_recurrence(chi(Gamma(i)), i, RANDOMIZED_LEVEL + 1, first_jump, dummy=j)
    distribution = _combined(phi1(i), phi2(i))

    # Once all states send, the queue cannot grow unless a transmission can fail.
    top = t(M) if is_zero(ratio.xreplace({share(k): S.One})) else Q
    rate, cost = _coefficient_of_y(lemma.power)
    spent = Sum(cost * _sum_from(t(m), lemma.ceiling, top), (m, 1, M)) + cost.subs(m, m_tilde) * z
    queue = Sum(i * pi(i), (i, 0, top))
    sums = _separated(Sum(pi(i), (i, 0, top)), nu1, nu2)
    sums |= _separated(queue, sigma1, sigma2) | _separated(spent, theta1, theta2)
    total, mean_power = _combined(nu1, nu2), rate * _combined(theta1, theta2)
    mean_delay = lemma.delay.xreplace({Sum(i * lemma.level, (i, 0, Q)): _combined(sigma1, sigma2)})
    first, randomized = solve_system([pi(0), z], [total - 1, mean_power - p_max])

    at_jump = balance.xreplace({is_randomized: S.One, k: Gamma(i), m: n})
    y_from_pi = _by_cases(lemma.ceiling, solve_for(z, at_jump, collecting=(pi(i), pi(i + 1))))

    work = (
        Stage(
            r"State $m$ sends whenever the packets at hand exceed its threshold $t_m$, as in (18). "
            r"If a state $\tilde{m}$ is randomized, its $y$ just below that is an unknown $z$.",
            [(y(i, m), policy)],
        ),
        Stage(
            r"Number the states by their thresholds, and let $k = \Gamma(i)$ of them have a "
            "threshold of at most $i$. Substitute into (15), and solve for the next queue length.",
            [
                (pi(i), scale * sent),
                (pi(i + 1), chi(k) * pi(i) + jump * z * is_randomized),
                (chi(k), ratio),
            ],
        ),
        Stage(
            "Solve this recurrence.",
            [(pi(i), distribution), (phi1(i), from_pi0), (phi2(i), from_z)],
        ),
        Stage(
            "The probabilities sum to 1.",
            [(S.One, total), (nu1, sums[nu1]), (nu2, sums[nu2])],
            "nu1 nu2",
        ),
        Stage(
            "Substitute the solution into Little's law (9).",
            [(delay, mean_delay), (sigma1, sums[sigma1]), (sigma2, sums[sigma2])],
            "sigma1 sigma2",
        ),
        Stage(
            "In the power (16), sum each state's $y$ from its threshold up. Then substitute the "
            "solution, and collect.",
            [
                (power, rate * spent),
                (power, mean_power),
                (theta1, sums[theta1]),
                (theta2, sums[theta2]),
            ],
            "theta1 theta2",
        ),
        Stage(
            "The randomized state spends the whole budget. Solve this equation together with the "
            "sum of the probabilities.",
            [(p_max, mean_power), (pi(0), first), (z, randomized)],
            "z price",
        ),
        Stage(
            "Give $g$ and $f$ one common value, and solve (14) for it.",
            [(f(i + 1, m), g(i, m)), (g(i, m), probability)],
            "g f probability",
        ),
    )
    return ThresholdFormulas(
        top=top,
        chi=ratio,
        phi1=from_pi0,
        phi2=from_z,
        sums=sums,
        pi=distribution,
        delay=mean_delay,
        power=mean_power,
        pi0=first,
        z=randomized,
        y=policy,
        y_from_pi=y_from_pi,
        g=probability,
        work=work,
    )


def _require_threshold_form(lemma: Substitution) -> None:
    """Substitute the policy (28), (29) into (14). That must give (18), with one ceiling."""
    ceiling = lemma.ceiling.xreplace({m: n})  # that of another state
    require(
        is_zero(lemma.y.xreplace(dict.fromkeys((g(i, m), f(i + 1, m)), z / ceiling)) - z),
        "The policy (28), (29) does not give the form (18).",
    )


def _by_cases(sending: Expr, randomizing: Expr) -> Expr:
    """A value where state m sends, another where it is randomized, and 0 where it waits."""
    is_randomized = Eq(m, m_tilde) & Eq(i, t(m) - 1)
    return Piecewise((sending, i >= t(m)), (randomizing, is_randomized), (0, True))


def _coefficient_of_y(form: Expr) -> tuple[Expr, Expr]:
    """The c and the w_m of c·Σ w_m·y_{i,m}."""
    scale, total = form.as_independent(y, as_Add=False)
    return scale, linear_coeffs(total.function, y(i, m))[0]


def _sum_from(low: Expr, term: Expr, top: Expr) -> Expr:
    """Σ term over low ≤ i ≤ top, for a term that is linear in π_i and π_{i+1}; π_{top+1} = 0."""
    here, above, _ = linear_coeffs(term, pi(i), pi(i + 1))
    return here * Sum(pi(i), (i, low, top)) + above * Sum(pi(i), (i, low + 1, top))


def _combined(first: Expr, second: Expr) -> Expr:
    return first * pi(0) + second * z


def _separated(form: Expr, first: Symbol, second: Symbol) -> dict[Symbol, Expr]:
    """The coefficients of π_0 and of z in a form that is linear in π and z."""
    return {
        first: form.xreplace({pi(i): phi1(i), z: S.Zero}),
        second: form.xreplace({pi(i): phi2(i), z: S.One}),
    }


PAPER = derive_thresholds(substitution.PAPER)
CHI, PHI1, PHI2, PI = PAPER.chi, PAPER.phi1, PAPER.phi2, PAPER.pi
NU1, NU2, THETA1, THETA2 = (PAPER.sums[name] for name in (nu1, nu2, theta1, theta2))
POWER, PI0, Z, Y = PAPER.power, PAPER.pi0, PAPER.z, PAPER.y_from_pi
