"""The optimality equations for w·delay + β·power, and the bound that they give.

β is the Lagrange multiplier, or price, of power, and d_j is the relative value of the j-th waiting
packet. With H(x) = Σ η_m·min(x, βP_m) and G(x) = x − H(x), the right side at level j is

    B_j = w·j/α + α·H(d_{j+1}) − (1 − α)·G(d_j).

An empty queue cannot send and an overfull one must. A d_0 below and a d_{Q+1} above every βP_m say
just that, so the two ends need no equations of their own. Theorem 2 takes β = 1 and varies w.
"""

from proofs_check.kernel.language import all_of, between, eq, every, total, variable, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import BOOL, Operand, Term, substitute
from proofs_check.lemmas import link, points
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    J,
    M,
    P,
    Q,
    alpha,
    beta,
    d,
    delay,
    eta,
    i,
    j,
    m,
    minimum,
    over_states,
    pi,
    power,
    w,
    x,
    y,
)
from proofs_check.lemmas.points import ceiling
from proofs_check.lemmas.sums import change, scaled, summed, telescoping, termwise, times
from proofs_check.lemmas.tactics import Fact, at, have

x_above, _GUARD = variable("x'"), variable("guard", BOOL)


def cheaper(value: Term, price: Operand = 1) -> Term:
    """H(value), the mean of the cheaper of waiting and sending."""
    return over_states(minimum(value, price * P(m)))


def right_side(level: Term, price: Operand = 1) -> Term:
    """B at that level."""
    waiting = d(level) - cheaper(d(level), price)
    return w * level / alpha + alpha * cheaper(d(level + 1), price) - (1 - alpha) * waiting


EQUATIONS = every(j, between(0, j, Q), eq(J, right_side(j)))
ENDS = all_of(eq(d(0), P(1)), d(Q + 1) > P(M), d(Q + 1) > d(Q))
EMPTY_QUEUE_WAITS = every(m, STATES, d(0) <= beta * P(m))
INEQUALITIES = every(j, between(0, j, Q), right_side(j, beta) >= J)


@lemma(None)
def none_sends() -> Theorem:
    """G(d_0) is 0."""
    goal = eq(eta(m) * minimum(d(0), beta * P(m)), eta(m) * d(0))
    waits = termwise("Every state waits", goal, ALL_STATES, EMPTY_QUEUE_WAITS)
    return have("G(d_0) is 0", eq(cheaper(d(0), beta), d(0)), waits, times(link.TOTAL, d(0)))


@lemma(None)
def _all_send() -> Theorem:
    above = every(m, _GUARD, STATES, beta * P(m) <= x)
    goal = when(_GUARD, eq(eta(m) * minimum(x, beta * P(m)), eta(m) * beta * P(m)))
    return termwise("Every state sends", goal, ALL_STATES, above)


def all_send(guard: Term, value: Term, price: Operand, *reasons: Fact) -> Theorem:
    """H(value) is the mean price of sending, if the reasons put the value above every β·P_m."""
    return _all_send({_GUARD: guard, x: value, beta: price}, *reasons)


def _regret() -> Term:
    """What y_{i,m} loses against the better of sending and waiting."""
    value, cost = d(i + 1), beta * P(m)
    return y(i, m) * (cost - value) + ceiling() * (value - minimum(value, cost))


@lemma("For every point, w·delay + β·power is the mean of B plus a regret")
def _identity() -> Theorem:
    point, regret = points.assumed(), over_states(_regret())
    carried = (1 - alpha) * pi(i) * (d(i) - cheaper(d(i), beta))
    spent = w * i * pi(i) / alpha + alpha * beta * over_states(P(m) * y(i, m))
    levels = termwise(
        "Weigh B by π",
        eq(pi(i) * right_side(i, beta) + alpha * regret, spent + change(carried, i)),
        ALL_LEVELS,
        times(point.level, alpha * d(i + 1)),
        times(link.TOTAL, alpha * d(i + 1) * ceiling()),
        times(link.RATIO, pi(i + 1) * (d(i + 1) - cheaper(d(i + 1), beta))),
    )
    mean = total(pi(i) * right_side(i, beta), ALL_LEVELS)
    return have(
        "The terms in G telescope",
        eq(w * delay + beta * power, mean + alpha * total(regret, ALL_LEVELS)),
        levels,
        telescoping(carried, ALL_LEVELS),
        link.SIZES,
        times(none_sends(), (1 - alpha) * pi(0)),
        times(point.top, (1 - alpha) * (d(Q + 1) - cheaper(d(Q + 1), beta))),
        times(points.mean_queue(), w),
        times(point.power, beta),
    )


@lemma("If J ≤ B at every level, no point has w·delay + β·power below J")
def lower_bound() -> Theorem:
    point, saving = points.assumed(), d(i + 1) - beta * P(m)
    gaps = scaled(y(i, m), saving), scaled(ceiling() - y(i, m), saving), scaled(eta(m), _regret())
    goal, spans = eta(m) * _regret() >= 0, [ALL_STATES, ALL_LEVELS]
    regrets = termwise("No regret is negative", goal, spans, point.box, link.POSSIBLE, *gaps)
    mean = termwise(
        "Average the inequalities",
        pi(i) * right_side(i, beta) >= pi(i) * J,
        ALL_LEVELS,
        at(INEQUALITIES, j=i),
        points.nonnegative(),
        scaled(pi(i), right_side(i, beta) - J),
    )
    return have(
        "So J is a lower bound",
        w * delay + beta * power >= J,
        _identity(),
        mean,
        regrets,
        times(point.total, J),
        scaled(alpha, regrets.statement.args[0]),
        link.RATE,
    )


@lemma(None)
def _empty_queue_waits() -> Theorem:
    goal = substitute(EMPTY_QUEUE_WAITS, {beta: 1})
    return have("No state is cheaper than the first", goal, ENDS, at(link.powers_rise(), m=1, n=m))


@lemma(None)
def none_beats() -> Theorem:
    """A solution of the equations bounds every point."""
    return lower_bound({beta: 1}, _empty_queue_waits(), EQUATIONS)


def is_greedy() -> Term:
    """The point sends where that is cheaper than waiting, and waits where it costs more."""
    sends = when(d(i + 1) > P(m), eq(y(i, m), ceiling()))
    waits = when(d(i + 1) < P(m), eq(y(i, m), 0))
    return every(i, m, LEVELS, STATES, sends & waits)


@lemma("A point that follows the relative values attains J")
def attains() -> Theorem:
    regret = substitute(_regret(), {beta: 1})
    none = have("It has no regret", every(i, m, LEVELS, STATES, eq(regret, 0)), is_greedy())
    regrets = summed("Add up the regrets", none, alpha * eta(m), ALL_STATES, ALL_LEVELS)
    mean = summed("Average the equations", at(EQUATIONS, j=i), pi(i), ALL_LEVELS)
    return have(
        "So it attains J",
        eq(w * delay + power, J),
        _identity({beta: 1}, _empty_queue_waits()),
        regrets,
        mean,
        times(points.assumed().total, J),
    )


@lemma("Neither H nor G ever falls")
def monotone() -> Theorem:
    rise = minimum(x_above, P(m)) - minimum(x, P(m))
    h, g = (
        termwise(
            name,
            when(x <= x_above, eta(m) * gap >= 0),
            ALL_STATES,
            link.OCCURS,
            scaled(eta(m), gap),
        )
        for name, gap in (("H never falls", rise), ("G never falls", x_above - x - rise))
    )
    goal = when(x <= x_above, between(0, cheaper(x_above) - cheaper(x), x_above - x))
    return have("The η sum to 1", goal, h, g, times(link.TOTAL, x_above - x))


def slopes(low: Term, high: Term) -> Theorem:
    return monotone({x: low, x_above: high})


@lemma("The relative values rise strictly with the queue")
def values_rise() -> Theorem:
    h_rise = cheaper(d(j + 2)) - cheaper(d(j + 1))
    g_rise = d(j + 1) - cheaper(d(j + 1)) - (d(j) - cheaper(d(j)))
    neighbours = induct(
        "Subtract neighbouring equations, from the top down",
        every(j, between(0, j, Q), d(j) < d(j + 1)),
        (j, Q),
        EQUATIONS,
        at(EQUATIONS, j=j + 1),
        ENDS,
        w > 0,
        link.RATE,
        link.reciprocal(),
        slopes(d(j + 1), d(j + 2)),
        slopes(d(j + 1), d(j)),
        scaled(alpha, h_rise),
        scaled(1 - alpha, g_rise),
        scaled(w, 1 / alpha),
        down=True,
    )
    goal = every(i, j, i >= 0, i < j, j <= Q + 1, d(i) < d(j))
    return induct("So they are in order", goal, (j, i + 1), at(neighbours, j=j - 1))
