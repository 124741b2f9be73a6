"""One step of the walk: lower the weight of the delay until a state is indifferent, and raise it.

The thresholds t follow the relative values d, which solve the optimality equations with β = 1.
"""

from proofs_check.kernel.language import (
    all_of,
    between,
    either,
    eq,
    every,
    function,
    some,
    variable,
    when,
)
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import INT, Term, substitute
from proofs_check.lemmas import delay_equations, link, prices, stationary, thresholds
from proofs_check.lemmas.delay_equations import D, e
from proofs_check.lemmas.induction import least
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.notation import (
    ALL_STATES,
    LEVELS,
    STATES,
    Gamma,
    J,
    M,
    P,
    Q,
    alpha,
    d,
    eta,
    i,
    indicator,
    j,
    k,
    m,
    m_tilde,
    marked,
    minimum,
    over_states,
    t,
    w,
)
from proofs_check.lemmas.prices import ENDS, EQUATIONS
from proofs_check.lemmas.stationary import S
from proofs_check.lemmas.sums import scaled, termwise, times
from proofs_check.lemmas.tactics import (
    about,
    at,
    define,
    definition,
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
    NEIGHBOURS,
    SENDS,
    THRESHOLD_RULE,
    VALID,
)

# No state sends where waiting is cheaper, and none waits where sending is.
GREEDY = every(
    i, m, LEVELS, STATES, when(i >= t(m), P(m) <= d(i + 1)) & when(i < t(m), d(i + 1) <= P(m))
)
# The canonical choice: of the states that are indifferent, those before m̃ send and the rest wait.
TIES = every(
    m, STATES, when(m < m_tilde, t(m) > 0, d(t(m)) < P(m)) & when(m >= m_tilde, d(t(m) + 1) > P(m))
)
INDIFFERENT = eq(d(t(m_tilde)), P(m_tilde))
PRICED = all_of(EQUATIONS, ENDS, GREEDY, TIES)
CANONICAL = all_of(w > 0, PRICED, INDIFFERENT)

tau, _ROOM = variable("tau"), variable("room", indices=1)
level, state = variable("i_0", INT), variable("m_0", INT)
# A state that sends at some level is indifferent there.
SOME_TIE = all_of(between(t(state), level, Q), between(1, state, M), eq(d(level + 1), P(state)))
NEXT = marked("B", t)
RAISED = every(m, eq(NEXT[t](m), t(m) + indicator(eq(m, m_tilde))))


def _is_tight(number: Term) -> Term:
    """The state with this number sends at its threshold, but is indifferent there."""
    return between(1, number, M) & eq(d(t(number) + 1), P(number))


_SLID = {w: w - tau, J: J - tau * D, d: function(j, d(j) - tau * e(j))}
_SHARE = {S: function(i, over_states(SENDS))}
_KEEPS_SENDING = every(i, m, LEVELS, STATES, i >= t(m), P(m) <= d(i + 1) - tau * e(i + 1))


@lemma(None)
def _ratio_test() -> Theorem:
    """The largest step τ ≤ w after which sending is still best wherever a state sends."""
    senders = obtain(thresholds.last_sender())
    rooms = define(definition(_ROOM, (d(i + 1) - P(Gamma(i))) / e(i + 1), i))
    known = (
        rooms.fact,
        at(delay_equations.DELAY_SIGNS, j=i + 1),
        at(GREEDY, m=Gamma(i)),
        senders.fact,
    )
    goal = every(
        i, between(0, i, Q - 1), (_ROOM(i) >= 0) & eq(_ROOM(i) * e(i + 1), d(i + 1) - P(Gamma(i)))
    )
    room = have("Each level has room for a step", goal, *known)
    tightest = obtain(least(_ROOM(i), (i, 0, Q - 1)))
    inside, smallest = parts(tightest.fact)
    step = define(definition(tau, minimum(w, _ROOM(k))))
    keeps = have(
        "With the least of them every state keeps sending",
        _KEEPS_SENDING,
        step.fact,
        room,
        at(smallest, j=i),
        scaled(e(i + 1), _ROOM(i) - tau),
        at(delay_equations.DELAY_SIGNS, j=i + 1),
        thresholds.who_sends(senders.fact),
        at(link.powers_rise(), n=Gamma(i)),
        senders.fact,
        GREEDY,
        delay_equations.DELAY_ENDS,
    )
    goal = some(
        tau,
        level,
        state,
        between(0, tau, w),
        _KEEPS_SENDING,
        eq(tau, w) | substitute(SOME_TIE, _SLID),
    )
    found = exhibit(
        "Either w reaches 0 or some state is indifferent",
        goal,
        {level: k, state: Gamma(k)},
        keeps,
        step.fact,
        inside,
        at(room, i=k),
        at(senders.fact, i=k),
        w > 0,
        link.SIZES,
    )
    return release(found, senders, rooms, tightest, step)


@lemma("Lower w until it is 0 or a state that sends is indifferent")
def slide() -> Theorem:
    shares = stationary.rule_has_shares(THRESHOLD_RULE, thresholds.is_rule())
    delays = obtain(delay_equations.solvable(_SHARE, shares))
    e_ends, e_signs, e_solves = parts(delays.fact)
    step = obtain(_ratio_test(delays.fact))
    size, keeps, stops = parts(step.fact)
    drop = have(
        "No value rises",
        every(j, between(0, j, Q + 1), tau * e(j) >= 0),
        size,
        e_ends,
        e_signs,
        scaled(tau, e(j)),
    )
    greedy = have(
        "So the thresholds still follow them",
        substitute(GREEDY, _SLID),
        GREEDY,
        keeps,
        at(drop, j=i + 1),
    )
    waiting, value = 1 - substitute(SENDS, {i: j - 1}), d(j) - tau * e(j)
    h_moves = termwise(
        "H moves with the share that waits",
        every(
            j,
            between(0, j, Q + 1),
            eq(
                eta(m) * minimum(value, P(m)), eta(m) * (minimum(d(j), P(m)) - waiting * tau * e(j))
            ),
        ),
        ALL_STATES,
        at(GREEDY, i=j - 1),
        at(greedy, i=j - 1),
        e_ends,
    )
    equations = have(
        "The new values solve the equations at the lower weight",
        substitute(EQUATIONS, _SLID),
        EQUATIONS,
        times(e_solves, tau),
        times(h_moves, 1 - alpha),
        times(at(h_moves, j=j + 1), alpha),
        times(link.TOTAL, tau * (alpha * e(j + 1) + (1 - alpha) * e(j))),
    )
    ends = have("and their ends", substitute(ENDS, _SLID), ENDS, e_ends, at(drop, j=Q), link.SIZES)
    chosen = {**_SLID, m_tilde: either(tau > 0, M + 1, m_tilde)}
    ties = have(
        "After a real step no state that waits is indifferent",
        substitute(TIES, chosen),
        TIES,
        IN_RANGE,
        at(GREEDY, i=t(m) - 1),
        at(e_signs, j=t(m)),
        size,
        scaled(tau, e(t(m))),
        scaled(tau, e(t(m) + 1)),
    )
    goal = some(w, J, d, m_tilde, level, state, PRICED, eq(w, 0) | (w > 0) & SOME_TIE)
    found = exhibit("Collect", goal, chosen, equations, ends, greedy, ties, size, stops)
    return release(found, delays, step)


@lemma("Raise the threshold of the last state that is indifferent")
def raise_threshold() -> Theorem:
    rising, last = prices.values_rise(), obtain(least(either(_is_tight(m), -m, 0), ALL_STATES))
    smallest = parts(last.fact)[1]
    tight = have(
        "Some state is the last",
        _is_tight(k),
        SOME_TIE,
        at(GREEDY, i=t(state), m=state),
        at(rising, i=t(state) + 1, j=level + 1),
        at(IN_RANGE, m=state),
        at(smallest, j=state),
    )
    later = have(
        "Later states gain by sending",
        every(m, STATES, m > k, d(t(m) + 1) > P(m)),
        at(smallest, j=m),
        at(GREEDY, i=t(m)),
        IN_RANGE,
    )
    room = have(
        "It is not the best state, and its threshold is below Q",
        (k > 1) & between(0, t(k), Q - 1),
        tight,
        at(rising, i=0, j=1),
        BEST_SENDS,
        ENDS,
        at(IN_RANGE, m=k),
        at(link.powers_rise(), m=k, n=M),
    )
    raised = {t: function(m, t(m) + indicator(eq(m, k))), m_tilde: k}
    valid, greedy, ties = about(raised, VALID, GREEDY, TIES)
    order = NEIGHBOURS, at(later, m=m + 1), link.SORTED
    facts = (
        have("The thresholds stay in order", valid, BEST_SENDS, IN_RANGE, *order, tight, room),
        have("They still follow the values", greedy, GREEDY, tight),
        have(
            "The choice is canonical",
            ties,
            TIES,
            at(TIES, m=k),
            later,
            tight,
            room,
            at(rising, i=t(k) + 1, j=t(k) + 2),
        ),
    )
    goal = some(NEXT[t], m_tilde, RAISED, *about(NEXT, VALID, CHOSEN, GREEDY, TIES, INDIFFERENT))
    found = exhibit("Collect", goal, {NEXT[t]: raised[t], m_tilde: k}, *facts, tight, room)
    return release(found, last)
