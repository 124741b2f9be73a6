"""The tests that `exact.checker` makes of a bound do bound every point of (17).

The hypotheses are what the checker's own functions return when they are called with terms.
"""

from collections.abc import Callable
from dataclasses import replace

from exact import checker
from proofs_check.claims.program import any_point
from proofs_check.kernel.language import (
    all_of,
    between,
    either,
    eq,
    every,
    function,
    total,
    variable,
    when,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, substitute
from proofs_check.lemmas import points, prices
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import POSSIBLE, RATE, SIZES, TOTAL
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    STATES,
    J,
    K,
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
    p_max,
    power,
    rise,
    w,
    water_level,
    y,
)
from proofs_check.lemmas.points import ceiling
from proofs_check.lemmas.sums import bounded_by_sum, exchanged, scaled, summed, termwise, times
from proofs_check.lemmas.tactics import Fact, at, define, definition, discharge, have, release
from proofs_check.verification.claim import Claim
from proofs_check.verification.instances.forgeries import checker_refuses_false_bounds

_BOUND = when(power <= p_max, w * delay >= J - beta * p_max)
_TOP, _FULL = d(K + 1), beta * over_states(P(m))
_H = Callable[..., Term]  # `mean_h`, or the same with outage
_WIDE = variable("d_wide", indices=1)  # d, continued past K and to both ends


def mean_h(value: Term, price: Operand = beta) -> Term:
    return total(checker.h_term(eta(m), value, price * P(m), minimum), ALL_STATES)


def level_tests(h: _H, above: Term) -> Term:
    """`above` is H at the level j + 1."""
    here = either(eq(j, 0), 0, d(j) - h(d(j)))
    return every(j, between(0, j, K), checker.level_test(J, w * j, alpha, above, here))


def tail_tests(h: _H, *guards: Term) -> Term:
    tests = checker.tail_tests(J, (w * (K + 1), w * (K + 2)), alpha, _TOP, rise, h, [beta * P(m)])
    return every(m, *guards, STATES, all_of(*(test for group in tests.values() for test in group)))


def _finite_tests() -> tuple[Term, Term]:
    above = either(eq(j, Q), _FULL, mean_h(d(j + 1)))
    return level_tests(mean_h, above), tail_tests(mean_h, K < Q)


@lemma("Past K, d runs in a line and the right side never falls")
def _past_k() -> Theorem:
    _, tail = _finite_tests()

    def flat(steps: Operand) -> Theorem:
        value = _TOP + steps * rise
        return prices.all_send(value >= _TOP, value, beta, tail, K < Q)

    slope, first = w / alpha - (1 - alpha) * rise, w * (K + 1) / alpha + _FULL - (1 - alpha) * _TOP
    known: list[Fact] = [at(tail, m=1), SIZES, K < Q, *map(flat, range(3))]
    start = have("The first two levels", all_of(rise >= 0, first >= J, slope >= 0), *known)
    steps, line = j - K - 1, function(j, _TOP + (j - K - 1) * rise)
    later = start, flat(steps), flat(steps + 1), scaled(steps, slope), scaled(steps, rise)
    goal = every(j, j > K, substitute(prices.right_side(j, beta), {d: line}) >= J)
    return discharge(K < Q, at(have("So every later level passes", goal, *later)))


@lemma("The tests bound every point of (17)")
def _bounded() -> Theorem:
    cost = beta * P(m)
    size = either(cost < 0, -cost, cost)
    part = bounded_by_sum("No size is negative", size >= 0, ALL_STATES)
    most = total(size, ALL_STATES)
    beyond = either(K < Q, _TOP + (j - K - 1) * rise, most)
    wide = define(definition(_WIDE, either(j <= 0, -most, either(j <= K, d(j), beyond)), j))
    empty = have(
        "An empty queue waits",
        substitute(prices.EMPTY_QUEUE_WAITS, {d: _WIDE}),
        part,
        at(wide.fact, j=0),
    )
    waits = prices.none_sends({d: _WIDE}, empty)
    sends = prices.all_send(eq(j, Q), most, beta, part)
    every_level = have(
        "Every level passes",
        substitute(prices.INEQUALITIES, {d: _WIDE}),
        wide.fact,
        times(wide.fact, alpha),
        at(wide.fact, j=j + 1),
        between(0, K, Q),
        times(waits, 1 - alpha),
        times(sends, alpha),
        _finite_tests()[0],
        _past_k(),
    )
    return release(prices.lower_bound({d: _WIDE}, empty, every_level), wide)


def certificate() -> Claim:
    def prove() -> list[Fact]:
        return [_bounded(), beta >= 0, scaled(beta, p_max - power)]

    plain = any_point((_BOUND,), prove, "certificates", beta >= 0, between(0, K, Q))
    reading = replace(plain, hypotheses=_finite_tests(), cross_check=checker_refuses_false_bounds)
    return Claim(
        title="With a finite buffer, numbers that pass the checker's tests bound every point of "
        "(17)",
        idea="Average the inequalities over the point's stationary distribution. The terms in d "
        "telescope, and what is left over is never negative. Past K the numbers run in a line, "
        "so two tests cover all those levels.",
        printed=(*reading.hypotheses, _BOUND),
        readings=(reading,),
        in_paper=False,
        note="w is 1 for optimality, and 0 to show that a budget is infeasible. The tests are "
        "the checker's own functions, called with symbols. That the checker applies them at "
        "every level, and its evaluation of the policy, are tested and not proved. "
        "`verify --coq` proves the bound for Q = ∞ and outage too.",
    )


def floor_bound(h: _H = mean_h) -> Term:
    """The checker's floor, for the power level L."""
    least: Term = checker.level_bound(0, alpha, h(water_level, 1), water_level - h(water_level, 1))
    return least


@lemma("No state sends more than once a slot, so only those cheaper than L save anything")
def _filled() -> Theorem:
    point, level, sent = points.assumed(), water_level, total(y(i, m), ALL_LEVELS)
    low, high = (
        termwise("Add up (17c)", every(m, STATES, side), ALL_LEVELS, point.box)
        for side in (y(i, m) >= 0, y(i, m) <= ceiling())
    )
    known = low, high, points.chances_to_send(), at(points.nonnegative(), i=0), RATE, SIZES
    rate = have(
        "A state sends at most once a slot", every(m, STATES, between(0, alpha * sent, 1)), *known
    )
    goal = eta(m) * (P(m) - level) * alpha * sent >= eta(m) * (minimum(level, P(m)) - level)
    saved = termwise("Only a state cheaper than L saves anything", goal, ALL_STATES, rate, POSSIBLE)
    carried = (
        summed("Every packet is sent", point.level, level * alpha, ALL_LEVELS),
        times(point.total, level * alpha),
    )
    sums = (
        times(exchanged(eta(m) * cost * y(i, m), ALL_LEVELS, ALL_STATES), alpha)
        for cost in (level, P(m))
    )
    return have(
        "So the power is at least this",
        power >= floor_bound(),
        saved,
        *carried,
        *sums,
        times(TOTAL, level),
        point.power,
    )


def floor() -> Claim:
    reading = any_point((power >= floor_bound(),), lambda: [_filled(), RATE], "fills")
    return Claim(
        title="For every power L, the states that are cheaper than L bound the power of (17) "
        "from below",
        idea="The states share the rate α, and none sends more than once a slot. Against a power "
        "L, only the states that are cheaper than L can save anything.",
        readings=(reading,),
        in_paper=False,
        note="The checker takes for L the power at which the cheapest states first carry more "
        "than α, and uses the bound as the floor of an infinite buffer. `verify --coq` proves "
        "that case. When the inequality is strict is tested and not proved.",
    )
