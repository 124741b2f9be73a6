"""The thresholds fall as the budget grows, and what that means for a search."""

from dataclasses import replace

from proofs_check.claims.structure import some_optimum
from proofs_check.kernel.language import TRUE, between, eq, every, function, some, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas import link, optimum, points, prices, stationary, thresholds, walk
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import Object, lemma
from proofs_check.lemmas.notation import (
    ALL_STATES,
    STATES,
    J,
    M,
    P,
    Q,
    alpha,
    d,
    delay,
    eta,
    i,
    indicator,
    j,
    m,
    m_tilde,
    marked,
    minimum,
    n,
    p_max,
    pi,
    power,
    shifted,
    t,
    w,
    x,
    z,
)
from proofs_check.lemmas.points import POINT, Point, is_unbeaten
from proofs_check.lemmas.prices import ENDS, EQUATIONS, cheaper, slopes, x_above
from proofs_check.lemmas.sums import bounded_by_sum, scaled, times
from proofs_check.lemmas.tactics import (
    Fact,
    at,
    both,
    discharge,
    exhibit,
    have,
    obtain,
    parts,
    release,
)
from proofs_check.lemmas.thresholds import (
    BEST_SENDS,
    CHOSEN,
    IN_RANGE,
    SENDS,
    form,
    has_threshold_form,
)
from proofs_check.lemmas.walk_steps import CANONICAL, GREEDY, INDIFFERENT, TIES
from proofs_check.verification.claim import Claim, Proof, Reading, samples

_OWN = (*POINT, t, m_tilde, z, w, J, d)


def _optimum(mark: str) -> Object:
    names = marked(mark, *_OWN, p_max)
    return Object(names, both(*(substitute(x, names) for x in (has_threshold_form(), CANONICAL))))


def _a(term: Term) -> Term:
    return substitute(term, marked("A", *_OWN, p_max))


def _b(term: Term) -> Term:
    return substitute(term, marked("B", *_OWN, p_max))


def _gap(term: Term) -> Term:
    """B's value less A's."""
    return _b(term) - _a(term)


_MORE = _a(power) < _b(power)
_HEAVIER, _SAME_WEIGHT = _a(w) < _b(w), eq(_a(w), _b(w))
_FALLING = every(m, _MORE, STATES, _b(t(m)) <= _a(t(m)))
_H, _G = _gap(cheaper(d(j))), _gap(d(j) - cheaper(d(j)))
_DRIFT = _gap(J - w * j / alpha)


@lemma("Neither optimum does better at the other's weight, so more power means a heavier delay")
def _weights() -> Theorem:
    a, b = _optimum("A"), _optimum("B")
    bounds = (
        prices.none_beats(own, Point(marked(other, *POINT), rival.fact))
        for own, other, rival in ((a, "B", b), (b, "A", a))
    )
    goal = when(_MORE, _a(w) <= _b(w)) & when(_SAME_WEIGHT, eq(_a(J), _b(J)))
    return have(
        "Compare each with the other",
        goal,
        *bounds,
        optimum.attains(a),
        optimum.attains(b),
        _a(w) > 0,
        _b(w) > 0,
    )


@lemma("Subtract the two sets of optimality equations")
def _differences() -> Theorem:
    low, high = _a(d(j)), _b(d(j))
    goal = every(j, between(0, j, Q), eq(_DRIFT, alpha * shifted(_H, j) - (1 - alpha) * _G))
    linked = have("The difference of the equations", goal, _a(EQUATIONS), _b(EQUATIONS))
    goal = every(j, between(0, _H, high - low) | between(high - low, _H, 0))
    agree = have("H moves with d, and no faster", goal, slopes(low, high), slopes(high, low))
    above = _a(ENDS), _b(ENDS), at(link.powers_rise(), n=M)
    top = (prices.all_send(TRUE, side(d(Q + 1)), 1, *above) for side in (_a, _b))
    ends = have(
        "So they agree at both ends",
        eq(substitute(_H, {j: Q + 1}), 0) & eq(_gap(d(0)), 0),
        *top,
        _a(ENDS),
        _b(ENDS),
    )
    return both(linked, agree, ends)


def _signs() -> list[Fact]:
    linked, agree, ends = parts(_differences())
    return [
        linked,
        agree,
        at(agree, j=j + 1),
        ends,
        scaled(alpha, shifted(_H, j)),
        scaled(1 - alpha, _G),
        link.RATE,
    ]


@lemma("A heavier delay raises every relative value")
def _values_rise() -> Theorem:
    falls = scaled(1 / alpha, _gap(w)), link.reciprocal()
    up = induct(
        "Where the difference is positive, induct up",
        every(j, _HEAVIER, between(0, j, Q), _DRIFT > 0, _gap(d(j + 1)) > 0),
        (j, 0),
        *_signs(),
        *falls,
    )
    down = induct(
        "Where it is negative, induct down",
        every(j, _HEAVIER, between(1, j, Q), _DRIFT < 0, _gap(d(j)) > 0),
        (j, Q),
        *_signs(),
        *falls,
        down=True,
    )
    return have(
        "Every level is one or the other",
        every(j, _HEAVIER, between(1, j, Q), _gap(d(j)) > 0),
        at(up, j=j - 1),
        down,
        *falls,
    )


@lemma(None)
def _g_rises_strictly() -> Theorem:
    waiting = (x_above - minimum(x_above, P(m))) - (x - minimum(x, P(m)))
    part = bounded_by_sum(
        "No state lowers G",
        when(x < x_above, eta(m) * waiting >= 0),
        ALL_STATES,
        link.OCCURS,
        scaled(eta(m), waiting),
    )
    goal = when(P(1) <= x, x < x_above, x - cheaper(x) < x_above - cheaper(x_above))
    return have(
        "The best state raises it",
        goal,
        at(part, m=1),
        at(link.OCCURS, m=1),
        scaled(eta(1), substitute(waiting, {m: 1})),
        times(link.TOTAL, x_above - x),
        link.SIZES,
    )


@lemma("At one weight the relative values are the same")
def _values_agree() -> Theorem:
    low, high = _a(d(j)), _b(d(j))
    strict = (
        _g_rises_strictly({x: one, x_above: other}) for one, other in ((low, high), (high, low))
    )
    best = (
        fact for side in (_a, _b) for fact in (at(side(GREEDY), i=j - 1, m=1), side(BEST_SENDS))
    )
    goal = every(j, _SAME_WEIGHT, between(1, j, Q), eq(low, high))
    return induct(
        "G determines d, from the top down",
        goal,
        (j, Q),
        *_signs(),
        *strict,
        *best,
        _weights(),
        link.SIZES,
        down=True,
    )


def _passes(state: Term) -> Term:
    """The state's threshold is higher in B."""
    return between(1, state, M) & (_a(t(state)) < _b(t(state)))


def _reasons_at(state: Term) -> list[Fact]:
    """What the canonical choice says of a state at one weight, at the thresholds of both."""
    a, b, agree = _optimum("A"), _optimum("B"), _values_agree()
    facts: list[Fact] = []
    for own, other in ((a, b), (b, a)):
        level, theirs = own(t(state)), other(t(state))
        facts += (at(own(fact), m=state) for fact in (IN_RANGE, TIES))
        facts += at(own(GREEDY), i=level, m=state), at(own(GREEDY), i=level - 1, m=state)
        facts += at(agree, j=level), at(prices.values_rise(own), i=level + 1, j=theirs)
    return facts


@lemma("At one weight, a higher threshold anywhere means less power")
def _ties() -> Theorem:
    a, b = _optimum("A"), _optimum("B")
    order = have(
        "B raised that state and A did not",
        (_b(m_tilde) <= n) & (n < _a(m_tilde)),
        *_reasons_at(n),
        _passes(n),
        _SAME_WEIGHT,
    )
    later = have(
        "So B waits wherever A does",
        every(m, STATES, _a(t(m)) + indicator(eq(m, _b(m_tilde))) <= _b(t(m))),
        *_reasons_at(m),
        order,
        _b(INDIFFERENT),
        _b(CHOSEN),
        _SAME_WEIGHT,
    )
    rule = {stationary.r: function(i, m, _a(SENDS))}
    slow, fast = (Point(marked(mark, *POINT), own.fact) for mark, own in (("B", b), ("A", a)))
    boxes: list[Fact] = [points.assumed(mark).box for mark in "AB"]
    sooner = stationary.sooner_is_shorter(
        slow.playing("A"),
        fast.playing("B"),
        rule,
        thresholds.is_rule(a),
        later,
        _a(form()),
        _b(form()),
        *boxes,
    )
    signs = scaled(1 / alpha, _gap(pi(0))), link.reciprocal(), scaled(_a(w), _gap(delay)), _a(w) > 0
    known = sooner, optimum.attains(a), optimum.attains(b), _weights(), _SAME_WEIGHT
    return have("It has more delay, and so less power", ~_MORE, *known, *signs)


@lemma("So no threshold rises with the budget", "thresholds-fall")
def _falling() -> Theorem:
    tied = discharge(_SAME_WEIGHT, discharge(_passes(n), _ties()))
    level = _a(t(n))
    known = at(_values_rise(), j=level + 1), *(at(side(GREEDY), i=level, m=n) for side in (_a, _b))
    ranges = (at(side(IN_RANGE), m=n) for side in (_a, _b))
    goal = every(n, _MORE, between(1, n, M), _b(t(n)) <= level)
    return have("B sends wherever A does", goal, tied, _weights(), *known, *ranges)


def _two_policies(statement: Term, on: str, *more: Term) -> Reading:
    given = (*link.SORTED_LINK, _a(has_threshold_form()), _b(has_threshold_form()), *more)
    return Reading(statements=(statement,), prove=None, on=samples(on), given=given)


def _two_optima(statement: Term, on: str = "pairs") -> Reading:
    return _two_policies(statement, on, _a(is_unbeaten("rivalA")), _b(is_unbeaten("rivalB")))


def _canonical(prove: Proof, *statements: Term) -> tuple[Reading, Reading]:
    """Of two canonical optima; and every feasible budget below P_th has one."""
    exists = some(*_OWN, has_threshold_form(), CANONICAL, is_unbeaten())

    def prove_existence() -> list[Fact]:
        found = obtain(walk.optimum())
        known = found.fact, optimum.unbeaten(found.fact)
        return [release(exhibit("Collect", exists, {}, *known), found), link.RATE]

    optima = replace(_two_optima(statements[0]), statements=statements, prove=prove)
    return (
        replace(optima, hypotheses=(_a(CANONICAL), _b(CANONICAL))),
        replace(some_optimum(prove_existence), statements=(exists,)),
    )


_CANONICAL = (
    "Let both optima make the canonical choice among ties: of the states that are indifferent at "
    "one price, the last is raised first."
)
_IDEA = (
    "The optimum that spends more has the larger weight w on the delay. A larger w raises every "
    "relative value, so each state starts to send no later. At equal weights the relative values "
    "are equal, and the canonical choice puts the tied states in one order."
)


def thresholds_fall() -> Claim:
    return Claim(
        title="The optimal thresholds fall as the budget grows",
        idea=_IDEA,
        readings=(_two_optima(_FALLING),),
        conditional=_canonical(lambda: [_falling()], _FALLING),
        hypothesis=_CANONICAL,
        in_paper=False,
        finding="Where two states are indifferent at one price, either may be raised first. Two "
        "optima that choose differently can have thresholds that cross.",
        charitable_reading="The paper only describes its figure, for one link and one optimum at "
        "each budget.",
        note="A and B are optima in threshold form for two budgets below P_th, which they spend.",
    )


def bisection() -> Claim:
    saves = every(m, STATES, _a(t(m)) < _b(t(m)), _b(power) <= _a(power))
    return Claim(
        title="A higher threshold saves power, as a bisection on it would need",
        idea=_IDEA,
        readings=(_two_policies(saves, "one_threshold_higher"),),
        conditional=_canonical(
            lambda: [at(_falling(), n=m), _weights()], saves, when(_MORE, _a(w) <= _b(w))
        ),
        second_fault=("Even if both policies are optimal", _two_optima(saves, "tied_pair")),
        hypothesis=f"Take policies that are optimal for their budgets. {_CANONICAL}",
        fault="gap",
        finding="The paper suggests nested bisection, but power is not monotone in one threshold: "
        "a state that waits too long pushes its packets onto a worse one.",
        charitable_reading="The paper does not say what it would bisect, or on what test.",
        in_paper=False,
        note="So search on the price 1/w of power, which never rises with the budget.",
    )
