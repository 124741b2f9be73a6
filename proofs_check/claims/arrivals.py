"""A higher arrival rate needs more power for the same delay."""

from dataclasses import replace

from proofs_check.claims.program import any_point
from proofs_check.kernel.language import (
    between,
    either,
    eq,
    every,
    function,
    some,
    total,
    variable,
    when,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, substitute
from proofs_check.lemmas import points, sums
from proofs_check.lemmas.induction import construct, induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import RATE, RATIO, SIZES
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    STATES,
    P,
    Q,
    alpha,
    delay,
    eta,
    i,
    indicator,
    j,
    least_delay,
    m,
    marked,
    n,
    over_states,
    pi,
    power,
    rho,
    xi,
    y,
)
from proofs_check.lemmas.points import POINT, ceiling, is_point
from proofs_check.lemmas.tactics import (
    Fact,
    at,
    both,
    exhibit,
    have,
    instantiate,
    obtain,
    parts,
    release,
)
from proofs_check.verification.claim import Claim

b = variable("b", indices=2)  # b(j, i) is the chance that i of j packets are real
_QUEUES = (j, 0, Q)
SLOW = marked("slow", *POINT, alpha, xi)
_SHARE = (rho > 0) & (rho < 1)
_SLOWER = eq(SLOW[alpha], rho * alpha)
_SLOW_RATIO = substitute(RATIO, SLOW)

_NEXT_ROW = either(j > 0, rho * b(j - 1, i - 1) + (1 - rho) * b(j - 1, i), indicator(eq(i, 0)))
_PASCAL = every(j, i, between(0, j, Q + 1), eq(b(j, i), _NEXT_ROW))
_THINNED = {
    SLOW[y]: function(i, m, total(b(j, i) * y(j, m), _QUEUES)),
    SLOW[pi]: function(i, total(b(j, i) * pi(j), _QUEUES)),
    SLOW[delay]: delay,
    SLOW[power]: rho * power,
}


def _thinned(term: Term) -> Term:
    return substitute(substitute(term, SLOW), _THINNED)


@lemma("Pascal's rule defines the binomial weights")
def _weights() -> Theorem:
    goal = some(b, every(j, i, between(0, j, n), eq(b(j, i), _NEXT_ROW)))
    witnesses = (
        {b: function(j, i, indicator(eq(i, 0)))},
        {b: function(j, i, either(j < n, b(j, i), _NEXT_ROW))},
    )
    return instantiate(construct("Add the rows one by one", goal, (n, 0), witnesses), {n: Q + 1})


@lemma(None)
def _support() -> Theorem:
    goal = every(
        j, i, between(0, j, Q + 1), (b(j, i) >= 0) & when((i < 0) | (i > j), eq(b(j, i), 0))
    )
    signs = sums.scaled(rho, b(j - 1, i - 1)), sums.scaled(1 - rho, b(j - 1, i)), _SHARE
    return induct(
        "b is not negative, and 0 unless 0 ≤ i ≤ j",
        goal,
        (j, 0),
        _PASCAL,
        *signs,
        also=[{"i": i - 1}],
    )


def _moment(name: str, factor: Operand, gain: Operand, value: Operand, *known: Fact) -> Theorem:
    """Σ_i factor·b(j, i) = value, where one more packet adds gain·Σ_i b(j − 1, i)."""
    carried = -rho * factor * b(j - 1, i - 1)
    goal = when(
        between(1, j, Q),
        eq(factor * b(j, i), (factor + gain) * b(j - 1, i) + sums.change(carried, i)),
    )
    step = sums.termwise(f"{name}: one more packet", goal, ALL_LEVELS, sums.times(_PASCAL, factor))
    goal = when(eq(j, 0), eq(factor * b(j, i), indicator(eq(i, 0)) * factor))
    first = (
        sums.termwise(f"{name}: no packet", goal, ALL_LEVELS, _PASCAL, SIZES),
        sums.single_term(factor, ALL_LEVELS, 0),
    )
    edges = (at(_support(), j=j - 1, i=level) for level in (-1, Q))
    goal = every(j, between(0, j, Q), eq(total(factor * b(j, i), ALL_LEVELS), value))
    return induct(
        name, goal, (j, 0), step, sums.telescoping(carried, ALL_LEVELS), *first, *edges, *known
    )


@lemma("The weights sum to 1, and their mean is ρ·j")
def _moments() -> Theorem:
    ones = _moment("The weights sum to 1", 1, 0, 1)
    return both(
        ones, _moment("Their mean is ρ·j", i, rho, rho * j, sums.times(at(ones, j=j - 1), rho))
    )


@lemma("The thinned point satisfies (17c)")
def _bounds() -> Theorem:
    point, support, slow_xi = points.assumed(), _support(), SLOW[xi]
    sent = b(j, i) * y(j, m)
    below = sums.termwise(
        "No y is negative",
        when(STATES, sent >= 0),
        _QUEUES,
        support,
        at(point.box, i=j),
        sums.scaled(b(j, i), y(j, m)),
    )
    ratio = have(
        "ξ grows as the rate falls",
        (slow_xi > 0) & (xi <= rho * slow_xi),
        _SLOW_RATIO,
        RATIO,
        RATE,
        _SLOWER,
        _SHARE,
    )
    rises = have(
        "A real packet on top keeps its place",
        every(j, between(0, j, Q), xi * b(j, i) <= slow_xi * b(j + 1, i + 1)),
        sums.times(at(_PASCAL, j=j + 1, i=i + 1), slow_xi),
        support,
        at(support, i=i + 1),
        ratio,
        _SHARE,
        sums.scaled(b(j, i), rho * slow_xi - xi),
        sums.scaled(slow_xi, 1 - rho),
        sums.scaled(slow_xi * (1 - rho), b(j, i + 1)),
    )
    carried = slow_xi * b(j, i + 1) * pi(j)
    above = sums.termwise(
        "Thin the bound (17c)",
        when(STATES, sent <= b(j, i) * pi(j) + carried + sums.change(carried, j)),
        _QUEUES,
        rises,
        support,
        at(point.box, i=j),
        at(points.nonnegative(), i=j + 1),
        sums.scaled(b(j, i), ceiling(j) - y(j, m)),
        sums.scaled(pi(j + 1), slow_xi * b(j + 1, i + 1) - xi * b(j, i)),
    )
    ends = sums.times(point.top, slow_xi * b(Q + 1, i + 1)), at(support, j=0, i=i + 1), SIZES
    return have(
        "The extra terms telescope",
        _thinned(point.box.statement),
        below,
        above,
        sums.telescoping(carried, _QUEUES),
        *ends,
    )


@lemma("Thinning the queue gives a point with the same delay and ρ times the power")
def _thinning() -> Theorem:
    point, (ones, means) = points.assumed(), parts(_moments())
    level, beyond, top, mass, _, mean, spent = _thinned(is_point()).args

    def overall(name: str, moment: Theorem, factor: Operand, weight: Term) -> list[Theorem]:
        """Σ_i factor·Σ_j b(j, i)·weight, by the moment."""
        return [
            sums.exchanged(factor * b(j, i) * weight, ALL_LEVELS, _QUEUES),
            sums.summed(name, moment, weight, _QUEUES),
        ]

    rows = (
        sums.summed("Thin (15)", at(point.level, i=j), b(j, i), _QUEUES),
        sums.exchanged(eta(m) * b(j, i) * y(j, m), ALL_STATES, _QUEUES),
    )
    levels = have("The thinned point satisfies (15)", level, *rows)
    none = have(
        "No more packets are real than are queued",
        when(between(0, j, Q), eq(b(j, Q + 1), 0)),
        at(_support(), i=Q + 1),
    )
    queue = (
        sums.summed("Weigh (15) by i", levels, i, ALL_LEVELS),
        *overall("Thin the queue", means, i, pi(j)),
    )
    cost = over_states(P(m) * y(j, m))
    by_rows = sums.exchanged(eta(m) * P(m) * b(j, i) * y(j, m), ALL_STATES, _QUEUES)
    paid = (
        sums.summed("Add up the levels", by_rows, 1, ALL_LEVELS),
        *overall("Thin the power", ones, 1, cost),
    )
    return both(
        levels,
        have(
            "Its row Q + 1 is zero", beyond, sums.summed("Add up that row", none, y(j, m), _QUEUES)
        ),
        have("It fits the buffer", top, sums.summed("Add up that level", none, pi(j), _QUEUES)),
        have("It satisfies (17b)", mass, *overall("Thin π", ones, 1, pi(j)), point.total),
        _bounds(),
        have("It has the same delay", mean, *queue, points.mean_queue(), _SLOWER, _SHARE, RATE),
        have("and ρ times the power", spent, *paid, point.power, _SLOWER),
    )


def arrival_rate() -> Claim:
    results = eq(SLOW[delay], delay), eq(SLOW[power], rho * power)
    statement = some(*(SLOW[x] for x in POINT), substitute(is_point(), SLOW), *results)

    def prove() -> list[Fact]:
        weights = obtain(_weights())
        found = exhibit("Take the thinned point", statement, _THINNED, _thinning(weights.fact))
        return [release(found, weights), _SLOWER, _SHARE, RATE]

    reading = any_point((statement,), prove, "two_rates", _SHARE, _SLOWER, _SLOW_RATIO)
    return Claim(
        title="At a lower arrival rate, the same delay can be had for proportionally less power",
        idea="Let the slower source pad its traffic with dummy packets up to the faster rate, "
        "follow the faster source's policy, and stay silent when a dummy's turn comes. Each "
        "queued packet is real with the chance ρ, so the number of real ones is binomial. They "
        "wait as long as before, and cost ρ times the power.",
        printed=(_SLOWER, *results),
        readings=(replace(reading, also_tested=(least_delay <= delay,)),),
        note="The paper reads off a figure that a higher rate needs more power for the same delay. "
        "That follows, unless the power is 0.",
    )
