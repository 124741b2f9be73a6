"""A point in the threshold form that Theorem 2 provides, and what follows from that form alone."""

from proofs_check.kernel.language import all_of, between, either, eq, every, function, some, total
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, make, substitute
from proofs_check.lemmas import points, sums
from proofs_check.lemmas.induction import construct, induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import OCCURS, RATE, SIZES, TOTAL, share
from proofs_check.lemmas.notation import (
    ALL_STATES,
    LEVELS,
    STATES,
    Gamma,
    M,
    Q,
    eta,
    i,
    indicator,
    k,
    m,
    m_tilde,
    n,
    p_max,
    pi,
    power,
    t,
    xi,
    y,
    z,
)
from proofs_check.lemmas.points import ceiling, is_point
from proofs_check.lemmas.stationary import IS_RULE, r
from proofs_check.lemmas.tactics import Names, at, exhibit, have, instantiate, obtain, release

BEST_SENDS = eq(t(1), 0)
NEIGHBOURS = every(m, between(1, m, M - 1), t(m) <= t(m + 1))
IN_RANGE = every(m, STATES, between(0, t(m), Q))
VALID = all_of(BEST_SENDS, NEIGHBOURS, IN_RANGE)

# m̃ is the randomized state. If there is none, it is a state that waits, and z is 0.
CHOSEN = between(1, m_tilde, M) & (t(m_tilde) > 0)
EDGE = t(m_tilde) - 1
SPENT = eq(power, p_max)
# Γ(i) is the last state whose threshold is at most i.
LAST = every(
    i,
    i >= 0,
    all_of(between(1, Gamma(i), M), t(Gamma(i)) <= i, eq(Gamma(i), M) | (t(Gamma(i) + 1) > i)),
)

SENDS = indicator(i >= t(m))
THRESHOLD_RULE: Names = {r: function(i, m, SENDS)}


def form() -> Term:
    """y is full from each threshold up, z just below that of m̃, and 0 elsewhere."""
    below = either(eq(m, m_tilde) & eq(i, EDGE), z, 0)
    return every(i, m, LEVELS, STATES, eq(y(i, m), either(i >= t(m), ceiling(), below)))


def holds_back() -> Term:
    """m̃ does not send for certain at its threshold, which could otherwise be lowered."""
    return eq(z, 0) | (z < ceiling(EDGE))


def has_threshold_form() -> Term:
    """The point has thresholds and one randomized state, and spends the budget."""
    return all_of(is_point(), VALID, CHOSEN, form(), holds_back(), SPENT)


@lemma(None)
def ordered() -> Theorem:
    goal = every(m, n, m >= 1, m <= n, n <= M, t(m) <= t(n))
    return induct("The thresholds are sorted", goal, (n, m), at(NEIGHBOURS, m=n - 1))


@lemma(None)
def is_rule() -> Theorem:
    return have(
        "Thresholds make a sending rule", substitute(IS_RULE, THRESHOLD_RULE), BEST_SENDS, IN_RANGE
    )


@lemma(None)
def last_sender() -> Theorem:
    """At each level some state is the last that sends."""
    among_first = every(i, i >= 0, n >= 1, substitute(LAST.args[0].args[1].args[1], {M: n}))
    witnesses = {Gamma: function(i, 1)}, {Gamma: function(i, either(t(n) <= i, n, Gamma(i)))}
    found = construct(
        "Add the states one by one", some(Gamma, among_first), (n, 1), witnesses, BEST_SENDS
    )
    among_all = obtain(instantiate(found, {n: M}))
    return release(
        exhibit("Take all M states", some(Gamma, LAST), {}, among_all.fact, SIZES), among_all
    )


@lemma(None)
def who_sends() -> Theorem:
    goal = every(i, m, i >= 0, STATES, make("iff", t(m) <= i, m <= Gamma(i)))
    order = at(ordered(), n=Gamma(i)), at(ordered(), m=Gamma(i) + 1, n=m)
    return have("The states up to Γ(i) send", goal, LAST, *order)


@lemma("The balance of a level under thresholds")
def balance() -> Theorem:
    extra, sending = indicator(eq(i, EDGE)) * z, total(eta(m) * SENDS, ALL_STATES)
    goal = every(
        i, m, LEVELS, STATES, eq(y(i, m), SENDS * ceiling() + indicator(eq(m, m_tilde)) * extra)
    )
    row = sums.summed(
        "Add up y over the states", have("Write y by cases", goal, form()), eta(m), ALL_STATES
    )
    first, rest = (
        sums.termwise(name, every(i, i >= 0, eq(eta(m) * SENDS, value)), span, who_sends(), LAST)
        for name, value, span in (
            ("The first states send", eta(m), (m, 1, Gamma(i))),
            ("The others wait", 0, (m, Gamma(i) + 1, M)),
        )
    )
    shares = have(
        "So S_Γ(i) sends",
        every(i, i >= 0, eq(sending, share(Gamma(i)))),
        first,
        rest,
        sums.divided(sending, Gamma(i)),
        LAST,
    )
    goal = every(i, LEVELS, eq(pi(i), share(Gamma(i)) * ceiling() + eta(m_tilde) * extra))
    picked = sums.times(sums.single_term(eta(m), ALL_STATES, m_tilde), extra)
    return have(
        "By (15)", goal, row, sums.times(shares, ceiling()), picked, points.assumed().level, CHOSEN
    )


@lemma("The queue never passes the last threshold", "corollary3")
def empty_above() -> Theorem:
    goal = every(i, LEVELS, i >= t(M), eq(eta(m) * y(i, m), eta(m) * ceiling()))
    row = sums.termwise(
        "From there up every state sends", goal, ALL_STATES, form(), at(ordered(), n=M)
    )
    known = (
        at(row, i=i - 1),
        at(points.assumed().level, i=i - 1),
        sums.times(TOTAL, ceiling(i - 1)),
        at(IN_RANGE, m=M),
    )
    goal = every(i, between(t(M) + 1, i, Q + 1), eq(pi(i), 0))
    return have("So nothing flows higher", goal, *known, sums.scaled(xi, pi(i)), RATE, SIZES)


@lemma(None)
def _empty_queue_occurs() -> Theorem:
    point, sent = points.assumed(), eta(m) * y(i, m)
    signs = point.box, OCCURS, sums.scaled(eta(m), y(i, m))
    part = sums.bounded_by_sum(
        "No state takes away", every(i, LEVELS, sent >= 0), ALL_STATES, *signs
    )
    drains = have(
        "The best state drains the queue",
        every(i, LEVELS, eq(pi(i), 0), eq(pi(i + 1), 0)),
        *(at(fact, m=1) for fact in (part, form(), OCCURS)),
        point.level,
        BEST_SENDS,
        RATE,
        SIZES,
        sums.scaled(eta(1), y(i, 1)),
        sums.scaled(xi, pi(i + 1)),
    )
    mass = total(pi(i), (i, 0, k))
    goal = every(k, eq(pi(0), 0), between(0, k, Q), eq(pi(k), 0) & eq(mass, 0))
    empty = induct(
        "If π_0 were 0, all of π would be", goal, (k, 0), at(drains, i=k - 1), sums.unfold(mass)
    )
    return have(
        "But π sums to 1",
        pi(0) > 0,
        at(empty, k=Q),
        point.total,
        at(points.nonnegative(), i=0),
        SIZES,
    )


@lemma("The queue reaches every length up to the last threshold")
def visited() -> Theorem:
    last = (at(fact, m=M, i=i - 1) for fact in (points.held_back(), form()))
    signs = sums.scaled(eta(M), ceiling(i - 1) - y(i - 1, M)), sums.scaled(xi, pi(i)), RATE
    return induct(
        "Below it the last state holds something back",
        every(i, between(0, i, t(M)), pi(i) > 0),
        (i, 0),
        _empty_queue_occurs(),
        *last,
        holds_back(),
        at(IN_RANGE, m=M),
        at(OCCURS, m=M),
        *signs,
        SIZES,
    )
