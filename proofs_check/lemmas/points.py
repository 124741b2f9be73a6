"""The points of LP (17), that is the y that satisfy (17b) and (17c), and what all of them obey."""

from proofs_check.kernel.language import all_of, between, eq, every, function, some, total, variable
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, substitute
from proofs_check.lemmas.lemmas import Object, lemma
from proofs_check.lemmas.link import OCCURS, POSSIBLE, RATIO, SIZES, TOTAL, full_power_is
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    Q,
    alpha,
    delay,
    eta,
    full_power,
    i,
    indicator,
    m,
    marked,
    p_max,
    pi,
    power,
    read,
    xi,
    y,
)
from proofs_check.lemmas.sums import (
    bounded_by_sum,
    scaled,
    single_term,
    summed,
    telescoping,
    termwise,
    times,
)
from proofs_check.lemmas.tactics import (
    Fact,
    Names,
    apply,
    at,
    both,
    discharge,
    exhibit,
    have,
    parts,
)
from symbolic.paper import substitution

POINT = (y, pi, delay, power)
RIVAL = marked("rival", *POINT)
sigma = variable("sigma")  # the share of A in a mixture


def ceiling(level: Operand = i) -> Term:
    """C_i = π_i + ξπ_{i+1}, the y of a state that always sends at that level."""
    return substitute(read(substitution.CEILING), {i: level})


def is_point() -> Term:
    """(17b) and (17c), with names for π, the delay and the power. `eq17` proves that they match."""
    return all_of(
        every(i, LEVELS, eq(pi(i), read(substitution.LEVEL))),
        every(m, STATES, eq(y(Q + 1, m), 0)),
        eq(pi(Q + 1), 0),
        eq(total(pi(i), ALL_LEVELS), 1),
        every(i, m, LEVELS, STATES, between(0, y(i, m), ceiling())),
        eq(delay, read(substitution.DELAY)),
        eq(power, read(substitution.POWER)),
    )


def is_feasible() -> Term:
    """Some point meets the power constraint."""
    return some(*RIVAL.values(), substitute(is_point(), RIVAL), RIVAL[power] <= p_max)


def is_unbeaten(mark: str = "rival") -> Term:
    """No point within the budget has less delay."""
    rival = marked(mark, *POINT)
    within = substitute(is_point(), rival), rival[power] <= p_max
    return every(*rival.values(), *within, delay <= rival[delay])


def is_cheapest(mark: str) -> Term:
    """No point has less power than the one with this mark."""
    least = marked(mark, power)[power]
    return every(*RIVAL.values(), substitute(is_point(), RIVAL), least <= RIVAL[power])


class Point(Object):
    """A point, and the parts of the fact that it is one."""

    level = property(lambda self: parts(self.fact)[0])  # (15)
    beyond = property(lambda self: parts(self.fact)[1])
    top = property(lambda self: parts(self.fact)[2])
    total = property(lambda self: parts(self.fact)[3])  # (17b)
    box = property(lambda self: parts(self.fact)[4])  # (17c)
    delay = property(lambda self: parts(self.fact)[5])
    power = property(lambda self: parts(self.fact)[6])

    def playing(self, mark: str) -> Object:
        """This point, to be put for the one that has this mark in a lemma."""
        return Object({new: self(old) for old, new in marked(mark, *POINT).items()}, self.fact)


def assumed(mark: str = "") -> Point:
    names = marked(mark, *POINT)
    return Point(names, substitute(is_point(), names))


def no_better(optimum: Fact, rival: Point) -> Theorem:
    """What `is_unbeaten` says of one rival."""
    instance = at(optimum, **{new.args[0]: rival(old) for old, new in RIVAL.items()})
    pointed, within = instance.statement.args[0].args
    return discharge(
        within, apply(instance, both(have("It is a point", pointed, rival.fact), within))
    )


@lemma(None)
def nonnegative() -> Theorem:
    """No probability π_i is negative."""
    point = assumed()
    goal = every(i, LEVELS, eta(m) * y(i, m) >= 0)
    row = termwise("Add up y", goal, ALL_STATES, point.box, POSSIBLE, scaled(eta(m), y(i, m)))
    return have("By (15)", every(i, between(0, i, Q + 1), pi(i) >= 0), row, point.level, point.top)


@lemma(None)
def mean_queue() -> Theorem:
    """The delay in terms of π."""
    point = assumed()
    queue = summed("Weigh (15) by i/α", point.level, i / alpha, ALL_LEVELS)
    return have("By Lemma 1", eq(delay, total(i * pi(i), ALL_LEVELS) / alpha), queue, point.delay)


@lemma(None)
def held_back() -> Theorem:
    """What a state holds back flows to the next level."""
    point, unsent = assumed(), eta(m) * (ceiling() - y(i, m))
    reasons = point.box, OCCURS, scaled(eta(m), ceiling() - y(i, m))
    bound = bounded_by_sum(
        "No state sends more than C_i", every(i, LEVELS, unsent >= 0), ALL_STATES, *reasons
    )
    goal = every(i, m, LEVELS, STATES, between(0, unsent, xi * pi(i + 1)))
    return have("By (15)", goal, bound, point.level, times(TOTAL, ceiling()))


@lemma("Only an idle slot has nothing to send")
def chances_to_send() -> Theorem:
    point = assumed()
    goal = eq(alpha * total(ceiling(), ALL_LEVELS), 1 - (1 - alpha) * pi(0))
    known = telescoping(pi(i), ALL_LEVELS), point.total, point.top, SIZES, RATIO
    return have("Add up C_i", goal, *known)


AT_ONCE: Names = {
    y: function(i, m, indicator(eq(i, 0))),
    pi: function(i, indicator(eq(i, 0))),
    delay: 0,
    power: full_power,
}


@lemma(None)
def _sending_at_once() -> Theorem:
    """Sending every packet at once is a point, with no delay and the power P_th."""
    first = (single_term(term, ALL_LEVELS, 0) for term in (1, i))
    goal = substitute(is_point(), AT_ONCE)
    return have("Only level 0 counts", goal, *first, full_power_is(), TOTAL, SIZES)


def sending_at_once() -> Point:
    return Point(AT_ONCE, _sending_at_once())


def _mixed(a: Point, b: Point) -> Names:
    def mix(name: Term, *indices: Term) -> Term:
        return function(*indices, sigma * a(name(*indices)) + (1 - sigma) * b(name(*indices)))

    return {y: mix(y, i, m), pi: mix(pi, i), delay: mix(delay), power: mix(power)}


@lemma("A mixture of two points is a point, with the mixed delay and power")
def _mixture() -> Theorem:
    a, b, inside = assumed("A"), assumed("B"), between(0, sigma, 1)
    goals, proved = substitute(is_point(), _mixed(a, b)).args, []
    for goal, of_a, of_b in zip(goals, parts(a.fact), parts(b.fact), strict=True):
        if of_a.statement is a.box.statement:
            gaps = y(i, m), ceiling() - y(i, m)
            signs = [scaled(s, x(gap)) for s, x in ((sigma, a), (1 - sigma, b)) for gap in gaps]
            proved.append(have("Mix the bounds (17c)", goal, of_a, of_b, inside, *signs))
        else:
            proved.append(have("Mix an equation", goal, times(of_a, sigma), times(of_b, 1 - sigma)))
    return both(*proved)


def mixture(a: Point, b: Point, inside: Fact) -> Point:
    """σ of A and the rest of B. `inside` says that σ lies in [0, 1]."""
    return Point(_mixed(a, b), _mixture(a.playing("A"), b.playing("B"), inside))


@lemma(None)
def share_that_spends() -> Theorem:
    """Some mixture spends a budget that lies between the powers of A and B."""
    more, less = assumed("A")(power), assumed("B")(power)
    goal = some(
        sigma, between(0, sigma, 1), sigma < 1, eq(sigma * more + (1 - sigma) * less, p_max)
    )
    values = {sigma: (p_max - less) / (more - less)}
    return exhibit("Solve for the share", goal, values, less <= p_max, p_max < more)
