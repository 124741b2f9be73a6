"""What a claim may assume about the link."""

from proofs_check.kernel.language import all_of, between, eq, every, total
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import (
    ALL_STATES,
    STATES,
    M,
    P,
    Q,
    alpha,
    eta,
    full_power,
    k,
    m,
    n,
    p_max,
    read,
    xi,
)
from proofs_check.lemmas.sums import unfold
from proofs_check.lemmas.tactics import at, have
from symbolic.paper import printed

SIZES = (M >= 1) & (Q >= 1)
RATE = all_of(alpha > 0, alpha < 1, xi > 0)
RATIO = eq(alpha * xi, 1 - alpha)
TOTAL = eq(total(eta(m), ALL_STATES), 1)
POSSIBLE = every(m, STATES, eta(m) >= 0)
ANY_LINK = (SIZES, RATE, RATIO, TOTAL, POSSIBLE)

# From Theorem 2 on, states that never occur are left out, and the rest are sorted by power.
OCCURS = every(m, STATES, eta(m) > 0)
SORTED = every(m, between(1, m, M - 1), P(m) <= P(m + 1))
SORTED_LINK = (*ANY_LINK, OCCURS, SORTED)

SHORT = p_max < full_power  # the budget binds


def full_power_is() -> Term:
    """P_th, the power of sending every packet at once."""
    return read(printed.FULL_POWER)


def share(count: Term) -> Term:
    """S_count = η_1 + … + η_count."""
    return total(eta(m), (m, 1, count))


@lemma(None)
def reciprocal() -> Theorem:
    return have("Divide by α", (1 / alpha > 0) & eq(alpha / alpha, 1), RATE)


@lemma(None)
def powers_rise() -> Theorem:
    goal = every(m, n, m >= 1, m <= n, n <= M, P(m) <= P(n))
    return induct("The powers are sorted", goal, (n, m), at(SORTED, m=n - 1))


@lemma(None)
def shares_are_positive() -> Theorem:
    goal = every(k, between(1, k, M), share(k) > 0)
    return induct("Each S_k is positive", goal, (k, 1), unfold(share(k)), at(OCCURS, m=k))


@lemma(None)
def shares_are_at_most_1() -> Theorem:
    reasons = unfold(share(k + 1)), at(POSSIBLE, m=k + 1), TOTAL
    return induct(
        "No S_k exceeds 1", every(k, between(0, k, M), share(k) <= 1), (k, M), *reasons, down=True
    )
