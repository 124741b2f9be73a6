"""Every sending rule has a stationary distribution, and a rule that sends sooner has less delay.

A rule gives the chance r_{i,m} with which state m sends when that would leave i packets queued.
"""

from proofs_check.kernel.language import (
    all_of,
    between,
    eq,
    every,
    function,
    product,
    some,
    total,
    variable,
    when,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, make, substitute
from proofs_check.lemmas import points
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import OCCURS, RATE, SIZES, TOTAL, reciprocal
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    Q,
    alpha,
    delay,
    eta,
    i,
    indicator,
    j,
    k,
    m,
    over_states,
    pi,
    power,
    read,
    xi,
    y,
)
from proofs_check.lemmas.points import POINT, ceiling, is_point
from proofs_check.lemmas.sums import bounded_by_sum, scaled, termwise, unfold
from proofs_check.lemmas.tactics import (
    at,
    define,
    definition,
    exhibit,
    have,
    obtain,
    parts,
    release,
)
from symbolic.paper import substitution

r, S = variable("r", indices=2), variable("S", indices=1)

# The best state always sends, and so does a full buffer.
IS_RULE = every(
    i, m, LEVELS, STATES, between(0, r(i, m), 1) & when(eq(i, Q) | eq(m, 1), eq(r(i, m), 1))
)
# S_i is the chance of sending at level i.
SHARES = every(i, LEVELS, all_of(S(i) > 0, S(i) <= 1, when(eq(i, Q), eq(S(i), 1))))
SHARE_OF_RULE = {S: function(i, over_states(r(i, m)))}


def follows_rule() -> Term:
    return every(i, m, LEVELS, STATES, eq(y(i, m), r(i, m) * ceiling()))


@lemma(None)
def rule_has_shares() -> Theorem:
    sent, signs = eta(m) * r(i, m), (IS_RULE, OCCURS)
    part = bounded_by_sum("No state takes away", every(i, LEVELS, sent >= 0), ALL_STATES, *signs)
    most = termwise(
        "None sends more than always", every(i, LEVELS, sent <= eta(m)), ALL_STATES, *signs
    )
    full = termwise(
        "A full buffer sends", every(i, eq(i, Q), eq(sent, eta(m))), ALL_STATES, IS_RULE, SIZES
    )
    best = (at(fact, m=1) for fact in (part, *signs))
    return have(
        "The best state sends", substitute(SHARES, SHARE_OF_RULE), *best, most, full, TOTAL, SIZES
    )


@lemma(None)
def _distribution() -> Theorem:
    """The product formula (8) gives a stationary distribution."""
    ratio, weight = variable("ratio", indices=1), variable("u", indices=1)
    ratios = define(definition(ratio, (1 - S(i)) / (xi * S(i)), i))
    weights = define(definition(weight, product(ratio(j), (j, 0, i - 1)), i))
    goal = every(
        i,
        LEVELS,
        all_of(eq(xi * S(i) * ratio(i), 1 - S(i)), ratio(i) >= 0, when(eq(i, Q), eq(ratio(i), 0))),
    )
    balanced = have("The ratio of neighbouring levels", goal, ratios.fact, SHARES, RATE)
    step = have(
        "Each weight is the last times that ratio",
        eq(weight(0), 1) & every(i, i >= 0, eq(weight(i + 1), ratio(i) * weight(i))),
        weights.fact,
        at(weights.fact, i=i + 1),
        at(weights.fact, i=0),
        *(unfold(product(ratio(j), (j, 0, last))) for last in (-1, i)),
    )
    start, grows = parts(step)
    signs = induct(
        "No weight is negative",
        every(i, between(0, i, Q + 1), weight(i) >= 0),
        (i, 0),
        start,
        at(grows, i=i - 1),
        at(balanced, i=i - 1),
    )
    mass = total(weight(i), ALL_LEVELS)
    part = bounded_by_sum("So their sum is at least 1", weight(i) >= 0, ALL_LEVELS, signs)
    goal = some(
        pi,
        eq(pi(Q + 1), 0),
        eq(total(pi(i), ALL_LEVELS), 1),
        every(i, between(0, i, Q + 1), pi(i) >= 0),
        every(i, LEVELS, eq(pi(i), S(i) * ceiling())),
    )
    scale = have("Normalise", (1 / mass > 0) & eq(mass / mass, 1), at(part, i=0), start, SIZES)
    known = (scale, signs, grows, balanced, at(grows, i=Q), at(balanced, i=Q), SIZES)
    found = exhibit("π is the normalised weight", goal, {pi: function(i, weight(i) / mass)}, *known)
    return release(found, ratios, weights)


@lemma("Every sending rule has a point of (17), by the product formula (8)")
def point_of_rule() -> Theorem:
    distribution = obtain(_distribution(SHARE_OF_RULE, rule_has_shares()))
    top, mass, signs, balance = parts(distribution.fact)
    sent = function(i, m, indicator(i <= Q) * r(i, m) * ceiling())
    values = {
        y: sent,
        delay: substitute(read(substitution.DELAY), {y: sent}),
        power: substitute(read(substitution.POWER), {y: sent}),
    }
    room = have(
        "No C_i is negative", every(i, LEVELS, ceiling() >= 0), signs, at(signs, i=i + 1), RATE
    )
    gaps = scaled(r(i, m), ceiling()), scaled(1 - r(i, m), ceiling())
    goal = some(*POINT, is_point(), follows_rule())
    found = exhibit("Put y = r·C", goal, values, top, mass, balance, room, IS_RULE, *gaps)
    return release(found, distribution)


def _gap(level: Term | int) -> Term:
    return points.assumed("A")(pi(level)) - points.assumed("B")(pi(level))


@lemma(None)
def _cross_once() -> Theorem:
    """Once A has as much mass at a level as B, it has at every higher one."""
    slow, fast = points.assumed("A"), points.assumed("B")

    def added_up(name: str, point: points.Point, sign: str) -> Theorem:
        sides = y(i, m), r(i, m) * ceiling()
        goal = every(i, LEVELS, make(sign, *(eta(m) * side for side in sides)))
        known = every(i, m, LEVELS, STATES, make(sign, *sides))
        return termwise(name, point(goal), ALL_STATES, point(known), OCCURS)

    less = added_up("A sends at most the rule's share", slow, "<=")
    more = added_up("B sends at least that share", fast, ">=")
    sending = over_states(r(i, m))
    signs = scaled(1 - sending, _gap(i)), scaled(sending, xi * _gap(i + 1)), scaled(xi, _gap(i + 1))
    goal = every(i, LEVELS, _gap(i) >= 0, _gap(i + 1) >= 0)
    levels = less, more, slow.level, fast.level, rule_has_shares(), RATE
    return have("The two distributions cross only once", goal, *levels, *signs)


@lemma("Sending sooner gives less delay")
def sooner_is_shorter() -> Theorem:
    """A sends at most as often as a rule, and B at least as often."""
    slow, fast, crossing = points.assumed("A"), points.assumed("B"), _cross_once()

    def below(level: Term | int) -> Term:
        return total(_gap(i), (i, 0, level))

    surplus = induct(
        "A surplus of mass lies past the crossing",
        every(k, k <= Q, below(k) > 0, _gap(k) >= 0),
        (k, 0),
        unfold(below(k)),
        at(crossing, i=k - 1),
    )
    dominated = induct(
        "So A never has more mass up to a level",
        every(k, between(0, k, Q), below(k) <= 0),
        (k, Q),
        surplus,
        at(crossing, i=k),
        unfold(below(k + 1)),
        slow.total,
        fast.total,
        down=True,
    )
    moment = total(i * _gap(i), (i, 0, k))
    by_parts = induct(
        "Summation by parts",
        every(k, between(0, k, Q), moment >= k * below(k) - indicator(k > 0) * _gap(0)),
        (k, 0),
        unfold(moment),
        unfold(below(k)),
        at(dominated, k=k - 1),
        unfold(below(0)),
    )
    goal = (_gap(0) <= 0) & (slow(delay) - fast(delay) >= -_gap(0) / alpha)
    means = points.mean_queue(slow), points.mean_queue(fast), slow.total, fast.total
    known = at(by_parts, k=Q), at(dominated, k=0), unfold(below(0)), *means, reciprocal(), SIZES
    return have("Compare the means", goal, *known)
