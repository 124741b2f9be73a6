"""The walk that proves Theorem 2: lower the weight of the delay, and raise one threshold at a time.

At each stage the thresholds follow a solution of the optimality equations with β = 1, and their
policy still exceeds the budget. The walk ends where a mixture of two neighbours spends the budget.
"""

from proofs_check.kernel.language import (
    either,
    eq,
    every,
    function,
    some,
    total,
    variable,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, make, substitute
from proofs_check.lemmas import link, points, prices, stationary, thresholds
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma, use
from proofs_check.lemmas.notation import (
    ALL_STATES,
    J,
    M,
    P,
    Q,
    alpha,
    beta,
    d,
    i,
    j,
    m,
    m_tilde,
    marked,
    n,
    over_states,
    p_max,
    pi,
    power,
    t,
    w,
    xi,
    z,
)
from proofs_check.lemmas.points import POINT, RIVAL, Point, ceiling, is_feasible, is_point, sigma
from proofs_check.lemmas.prices import ENDS, EQUATIONS
from proofs_check.lemmas.sums import scaled, single_term, summed, termwise, times
from proofs_check.lemmas.tactics import (
    Names,
    about,
    apply,
    at,
    by_cases,
    define,
    definition,
    discharge,
    exhibit,
    generalize,
    have,
    obtain,
    parts,
    release,
    theorem,
)
from proofs_check.lemmas.walk_steps import (
    CANONICAL,
    GREEDY,
    INDIFFERENT,
    NEXT,
    PRICED,
    RAISED,
    SOME_TIE,
    TIES,
    raise_threshold,
    slide,
)


def _follows_thresholds() -> Term:
    return substitute(stationary.follows_rule(), thresholds.THRESHOLD_RULE)


def _stage(steps: Term) -> Term:
    """The walk can reach a policy that exceeds the budget, with at most so many steps left."""
    policy = is_point(), _follows_thresholds(), power > p_max
    return some(
        *POINT,
        t,
        m_tilde,
        w,
        J,
        d,
        thresholds.VALID,
        w > 0,
        PRICED,
        *policy,
        total(Q - t(m), ALL_STATES) <= steps,
    )


def reaches_optimum() -> Term:
    return some(*POINT, t, m_tilde, z, w, J, d, thresholds.has_threshold_form(), CANONICAL)


@lemma("The walk starts by sending every packet at once")
def _start() -> Theorem:
    mean, slope = over_states(P(m)), variable("c")
    steep = define(definition(slope, either(P(M) > mean, P(M) - mean, 0) + 1))
    values = define(definition(d, either(j > 0, mean + slope * j, P(1)), j))
    high = have(
        "Every packet is worth sending",
        every(j, j > 0, d(j) > P(M)),
        values.fact,
        steep.fact,
        scaled(slope, j - 1),
    )
    sends = generalize(prices.all_send(j > 0, d(j), 1, high, at(link.powers_rise(), n=M)), j)
    waits = prices.none_sends({beta: 1}, at(values.fact, j=0), at(link.powers_rise(), m=1, n=m))
    chosen: Names = {t: function(m, 0), m_tilde: 1, w: slope * alpha * (1 - alpha), J: alpha * mean}
    equations, ends, greedy, ties = about(chosen, *PRICED.args)
    known = times(values.fact, 1 - alpha), times(sends, 1 - alpha), times(at(sends, j=j + 1), alpha)
    empty = times(waits, 1 - alpha), times(parts(link.reciprocal())[1], slope * (1 - alpha) * j)
    priced = (
        have("These values solve the equations", equations, *known, *empty),
        have(
            "and their ends",
            ends,
            *(at(values.fact, j=end) for end in (0, Q, Q + 1)),
            at(high, j=Q + 1),
            steep.fact,
            link.SIZES,
        ),
        have(
            "Every state sends",
            greedy & ties,
            at(high, j=i + 1),
            at(high, j=1),
            at(link.powers_rise(), n=M),
        ),
    )
    at_once, goal = points.sending_at_once(), some(n, _stage(n))
    steps = -make("floor", -total(Q, ALL_STATES))
    return release(
        exhibit(
            "This exceeds the budget",
            goal,
            {n: steps, **chosen, **at_once.names},
            *priced,
            at_once.fact,
            steep.fact,
            link.RATE,
            link.SIZES,
            link.SHORT,
        ),
        steep,
        values,
    )


@lemma("If w reaches 0, no point meets the budget")
def _never_weightless() -> Theorem:
    rival = obtain(is_feasible())
    follows = have(
        "The policy follows the values", prices.is_greedy(), _follows_thresholds(), GREEDY
    )
    return release(
        have(
            "So w is not 0",
            ~eq(w, 0),
            prices.attains(follows),
            prices.none_beats(Point(RIVAL, rival.fact)),
            parts(rival.fact)[1],
            power > p_max,
        ),
        rival,
    )


@lemma("Mix the last policy over the budget with the first within it")
def _mix() -> Theorem:
    """A follows the thresholds t, and B the same with that of m̃ raised."""
    over, within = points.assumed("A"), points.assumed("B")
    a_follows = over(_follows_thresholds())
    b_follows = substitute(within(_follows_thresholds()), NEXT)
    b_names: Names = {**NEXT, z: 0}
    b_form = have(
        "B has the threshold form", within(substitute(thresholds.form(), b_names)), b_follows
    )
    valid, chosen = about(NEXT, thresholds.VALID, thresholds.CHOSEN)
    reached = thresholds.visited(within, b_names, b_form, valid)
    edge = substitute(thresholds.EDGE, NEXT)
    seen = have(
        "B's queue reaches that threshold",
        within(ceiling(edge)) > 0,
        at(reached, i=edge),
        at(reached, i=edge + 1),
        at(thresholds.ordered(NEXT, valid), m=m_tilde, n=M),
        chosen,
        scaled(xi, within(pi(edge + 1))),
        link.RATE,
    )
    share = obtain(points.share_that_spends())
    mixed = points.mixture(over, within, share.fact)
    names = {**mixed.names, t: NEXT[t], z: sigma * over(ceiling(edge))}
    form, holds_back = about(names, thresholds.form(), thresholds.holds_back())
    facts = (
        have(
            "The mixture differs from both in one place",
            form,
            times(a_follows, sigma),
            times(b_follows, 1 - sigma),
            RAISED,
        ),
        have(
            "There it holds something back",
            holds_back,
            seen,
            share.fact,
            scaled(1 - sigma, within(ceiling(edge))),
        ),
    )
    priced = w > 0, EQUATIONS, ENDS, *about(NEXT, GREEDY, TIES, INDIFFERENT)
    found = exhibit(
        "It spends the budget",
        reaches_optimum(),
        names,
        mixed.fact,
        valid,
        chosen,
        *facts,
        share.fact,
        *priced,
    )
    return release(found, share)


@lemma(None)
def _advance() -> Theorem:
    """With a state indifferent, the walk ends or has one step fewer left."""
    raised = obtain(raise_threshold())
    relation, valid, _, greedy, ties, _ = parts(raised.fact)
    rule = {stationary.r: function(i, m, substitute(thresholds.SENDS, NEXT))}
    names = marked("B", *POINT)
    policy = obtain(stationary.point_of_rule(rule, thresholds.is_rule(NEXT, valid)), names)
    over, goal = names[power] > p_max, reaches_optimum() | _stage(n - 1)
    steps = (
        summed("One step is used", relation, 1, ALL_STATES),
        single_term(1, ALL_STATES, m_tilde),
        parts(raised.fact)[2],
    )
    left = total(Q - t(m), ALL_STATES) <= n
    known = valid, w > 0, EQUATIONS, ENDS, greedy, ties, policy.fact, over, *steps, left
    goes_on = exhibit(
        "The next policy still exceeds the budget", _stage(n - 1), {**names, **NEXT}, *known
    )
    ends = _mix(
        points.assumed().playing("A"),
        raised.fact,
        policy.fact,
        _follows_thresholds(),
        power > p_max,
    )
    found = by_cases(
        "Either it does or it does not", goal, {over: goes_on, names[power] <= p_max: ends}
    )
    return release(found, raised, policy)


@lemma("The walk ends at a point that spends the budget", "theorem2")
def optimum() -> Theorem:
    stage = obtain(_stage(n))
    slid = obtain(slide())
    tie = have(
        "So some state is indifferent",
        (w > 0) & SOME_TIE,
        parts(slid.fact)[1],
        _never_weightless(slid.fact),
    )
    step = use(release(_advance(slid.fact, tie), slid), {}, stage.fact)
    left = termwise(
        "No threshold exceeds Q",
        Q - t(m) >= 0,
        ALL_STATES,
        use(theorem(thresholds.IN_RANGE), {}, stage.fact),
    )
    counted = have("So the steps left are never negative", n >= 0, left, parts(stage.fact)[-1])
    known = (discharge(_stage(n), release(fact, stage)) for fact in (step, counted))
    ends = induct(
        "Each step uses one of them", every(n, _stage(n), reaches_optimum()), (n, -1), *known
    )
    return Theorem("choose", _start(), n, apply(at(ends), _stage(n)))
