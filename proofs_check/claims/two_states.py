"""Corollary 6, (30) and (31): a channel with two states."""

from dataclasses import replace

from proofs_check.claims import policy
from proofs_check.claims.program import gives_y
from proofs_check.claims.structure import some_optimum
from proofs_check.kernel import axioms
from proofs_check.kernel.language import all_of, eq, every, function, total, variable, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, as_term, make, substitute
from proofs_check.lemmas import closed_forms, points, thresholds
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import OCCURS, RATE, SHORT, SIZES, TOTAL, full_power_is, share
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    M,
    P,
    Q,
    alpha,
    chi,
    eta,
    i,
    indicator,
    k,
    m,
    p_max,
    pi,
    read,
    read_all,
    t,
    y,
    z,
)
from proofs_check.lemmas.points import ceiling
from proofs_check.lemmas.sums import divided, scaled, termwise, times, unfold
from proofs_check.lemmas.tactics import Fact, at, both, define, definition, have, parts, release
from proofs_check.lemmas.thresholds import BEST_SENDS, CHOSEN, IN_RANGE, LAST, SPENT, form
from proofs_check.verification.claim import Claim, Proof, Reading
from symbolic.paper import printed, two_states

_TWO = eq(M, 2)
_X_STAR = definition(variable("x_star", indices=2), eta(m) * y(i, m), i, m)
_RATIO, _LAST, _ARGUMENT = chi(1), t(2), variable("A")
_BELOW = total(pi(i), (i, 0, _LAST - 1))
_BREAKPOINT = eq(z, 0)
_HIGHER = _LAST + indicator(_BREAKPOINT)  # the threshold as (31) counts it


def _at_breakpoints(equation: Term) -> Term:
    return make("iff", _BREAKPOINT, equation)


def _reading(statements: tuple[Term, ...], prove: Proof | None) -> Reading:
    plain = policy.policy_reading(statements, prove)
    definitions = _X_STAR, closed_forms.definitions()[chi]
    return replace(
        plain,
        given=(*plain.given, full_power_is()),
        hypotheses=(_TWO, SHORT),
        definitions=definitions,
    )


def _both_states(term: Term) -> Theorem:
    """A sum over the states has two terms."""
    goal = eq(total(term, ALL_STATES), substitute(term, {m: 1}) + substitute(term, {m: 2}))
    return have(
        "There are two states", goal, *(unfold(total(term, (m, 1, last))) for last in (1, 2)), _TWO
    )


def _lines() -> list[Fact]:
    known = (at(line, m=state) for line in parts(policy.away_from_threshold()) for state in (1, 2))
    return [
        *known,
        BEST_SENDS,
        at(IN_RANGE, m=2),
        CHOSEN,
        _TWO,
        at(_X_STAR, m=2),
        times(at(gives_y(), m=2), eta(2)),
    ]


@lemma(None)
def _base() -> Theorem:
    known = at(closed_forms.definitions()[chi], k=1), unfold(share(as_term(1))), *_two_shares()
    return have("The base is χ(1)", eq(read(two_states.RATIO), _RATIO) & (_RATIO > 0), *known)


def _two_shares() -> list[Fact]:
    return [at(OCCURS, m=1), at(OCCURS, m=2), _both_states(eta(m)), TOTAL, _TWO, RATE]


@lemma("Below the threshold π is geometric, and the last level holds the rest")
def _geometric() -> Theorem:
    setting = CHOSEN, _TWO, BEST_SENDS, at(IN_RANGE, m=2)
    taken = (
        at(points.assumed().box, i=_LAST - 1, m=2),
        at(form(), i=_LAST - 1, m=2),
        at(OCCURS, m=2),
        closed_forms.some_state_sends(),
        RATE,
    )
    grows = have(
        "π grows by χ, and by no more at the threshold",
        every(
            i,
            i >= 0,
            i < _LAST,
            (pi(i + 1) <= _RATIO * pi(i))
            & make("iff", (i < _LAST - 1) | _BREAKPOINT, eq(pi(i + 1), _RATIO * pi(i))),
        ),
        closed_forms.step(),
        LAST,
        *setting,
        *taken,
    )
    mass = total(pi(i), (i, 0, k))
    series = induct(
        "Sum the geometric series",
        every(
            k,
            k >= 0,
            k < _LAST,
            all_of(
                eq(pi(k), _RATIO**k * pi(0)),
                eq((1 - _RATIO) * mass, pi(0) - _RATIO * pi(k)),
                when(eq(_RATIO, 1), eq(pi(k), pi(0)) & eq(mass, (k + 1) * pi(0))),
            ),
        ),
        (k, 0),
        at(grows, i=k - 1),
        unfold(mass),
        unfold(_RATIO**k),
        scaled(pi(k) - _RATIO * pi(k - 1), _RATIO),
    )
    above = termwise(
        "Nothing lies above the threshold",
        eq(pi(i), 0),
        (i, _LAST + 1, Q),
        thresholds.empty_above(),
        _TWO,
    )
    most = _BELOW + _RATIO * pi(_LAST - 1)
    rest = have(
        "The last level holds the rest",
        all_of(_BELOW < 1, most >= 1, _at_breakpoints(eq(most, 1)), pi(0) > 0, _LAST > 0),
        above,
        divided(total(pi(i), ALL_LEVELS), _LAST),
        points.assumed().total,
        unfold(total(pi(i), (i, 0, _LAST))),
        at(thresholds.visited(), i=_LAST),
        at(thresholds.visited(), i=0),
        at(grows, i=_LAST - 1),
        *setting,
    )
    return both(at(series, k=_LAST - 1), rest)


@lemma("The argument of the logarithm lies between two powers of χ")
def _between_powers() -> Theorem:
    (series, rest), low, high = parts(_geometric()), _RATIO**_LAST, _RATIO ** (_LAST + 1)
    cleared = have(
        "Clear its denominator",
        eq(pi(0) * _ARGUMENT, pi(0) - (1 - _RATIO)),
        _argument_is(),
        _base(),
        rest,
    )
    last = _RATIO * pi(_LAST - 1)
    powers = have(
        "The two powers",
        eq(pi(0) * low, last) & eq(high, _RATIO * low),
        series,
        unfold(low),
        unfold(high),
        rest,
    )
    gaps = (_ARGUMENT - low, 1 - _BELOW), (high - _ARGUMENT, _BELOW + last - 1)
    distances = have(
        "Its distances from them",
        all_of(*(eq(pi(0) * gap, (_RATIO - 1) * size) for gap, size in gaps)),
        series,
        cleared,
        powers,
        times(parts(powers)[1], pi(0)),
        times(parts(powers)[0], _RATIO),
        rest,
    )
    signs = (x for gap, size in gaps for x in (scaled(pi(0), gap), scaled(size, _RATIO - 1)))
    goal = all_of(
        when(_RATIO > 1, (low < _ARGUMENT) & (high >= _ARGUMENT)),
        when(_RATIO < 1, (high <= _ARGUMENT) & (low > _ARGUMENT)),
        when(~eq(_RATIO, 1), _at_breakpoints(eq(_ARGUMENT, high))),
    )
    return have("So it lies between them", goal, distances, rest, *signs)


def _just_above(value: Term) -> Term:
    return all_of(value > _LAST, value <= _LAST + 1, _at_breakpoints(eq(value, _LAST + 1)))


def _argument_is() -> Term:
    return definition(_ARGUMENT, read(two_states.ARGUMENT))


@lemma("So the logarithm gives the threshold, and is an integer just at a breakpoint")
def _threshold() -> Theorem:
    named = define(_argument_is())
    (series, rest), bracket, base = parts(_geometric()), _between_powers(), _base()
    positive = induct(
        "Powers are positive",
        every(k, k >= 0, _RATIO**k > 0),
        (k, 0),
        unfold(_RATIO**k),
        base,
        scaled(_RATIO, _RATIO ** (k - 1)),
    )
    known = bracket, at(positive, k=_LAST), at(positive, k=_LAST + 1), rest
    argument = have("So is the argument", when(~eq(_RATIO, 1), _ARGUMENT > 0), *known)
    logarithm = make("log", _RATIO, _ARGUMENT)
    inverse = (
        at(Theorem("axiom", axioms.LOGARITHM), b=_RATIO, x=_ARGUMENT, n=x)
        for x in (_LAST, _LAST + 1)
    )
    goal = when(~eq(_RATIO, 1), _just_above(logarithm))
    located = have(
        "The logarithm lies between two integers", goal, bracket, *inverse, argument, base, rest
    )
    goal = when(eq(_RATIO, 1), _just_above(1 / pi(0)))
    flat = have("If χ = 1, so does 1/π_0", goal, series, rest)
    proved = have("Round it", _as_printed() & _derived()[0], located, flat, base, named.fact)
    goal = when(~eq(_RATIO, 1), read(two_states.ARGUMENT) > 0)
    return release(
        both(proved, have("The logarithm is defined", goal, argument, named.fact)), named
    )


@lemma("The budget gives π_0, since state 1 sends in every slot that is not idle")
def _first_level() -> Theorem:
    point, gap = points.assumed(), eta(1) * (P(2) - P(1))
    best = termwise(
        "State 1 always sends",
        eq(y(i, 1), ceiling()),
        ALL_LEVELS,
        at(form(), m=1),
        BEST_SENDS,
        SIZES,
    )
    paid = termwise(
        "State 2 carries the rest",
        eq(total(eta(m) * P(m) * y(i, m), ALL_STATES), P(2) * pi(i) - gap * y(i, 1)),
        ALL_LEVELS,
        _both_states(eta(m) * P(m) * y(i, m)),
        times(_both_states(eta(m) * y(i, m)), P(2)),
        times(point.level, P(2)),
    )
    spent = have(
        "Add up the power",
        eq(p_max, alpha * P(2) - gap * (1 - (1 - alpha) * pi(0))),
        times(paid, alpha),
        times(best, alpha * gap),
        times(points.chances_to_send(), gap),
        times(point.total, alpha * P(2)),
        point.power,
        SPENT,
    )
    full = _both_states(eta(m) * P(m)), _both_states(eta(m)), TOTAL, full_power_is()
    differ = have("With equal powers nothing could be saved", ~eq(P(1), P(2)), spent, SHORT, *full)
    return both(
        have("Solve for π_0", _derived()[1], spent, differ, at(OCCURS, m=1), SIZES, RATE), differ
    )


def _as_printed() -> Term:
    return substitute(read(printed.EQ31), {t: function(m, _HIGHER)})


def _derived() -> tuple[Term, Term]:
    """The smallest threshold, which the solvers and `derive` report, and π_0."""
    return eq(t(2), read(two_states.THRESHOLD)), eq(pi(0), read(two_states.PI0))


def eq30() -> Claim:
    claim = policy.only_where_the_queue_goes(
        "g and f with two states", _reading(read_all(printed.EQ30, i), _lines)
    )
    return replace(claim, slip="The paper never defines x*; it is read as η_2·y*.")


def eq31() -> Claim:
    def prove() -> list[Fact]:
        known = _threshold(), _first_level(), _base(), parts(_geometric())[1], at(form(), m=2)
        return [*known, at(OCCURS, m=1), _TWO, RATE]

    waits, sends = when(i < _HIGHER - 1, eq(y(i, 2), 0)), when(i >= _HIGHER, eq(y(i, 2), ceiling()))
    statements = _as_printed(), every(i, LEVELS, waits & sends), *_derived()
    return Claim(
        title="The threshold with two states",
        idea="Below the smallest threshold K the distribution is geometric with the ratio χ, and "
        "the last level holds at most χ times the one before. So 1/π_0 exceeds 1 + χ + … + "
        "χ^{K−1} and is at most the next partial sum, which it equals just at a breakpoint. There "
        "(31) gives K + 1, and y has the form (18) with that threshold too. The budget gives π_0, "
        "because state 1 always sends.",
        printed=(read(printed.EQ31),),
        readings=(_reading(statements, prove), some_optimum()),
        slip="(31) is right. At a breakpoint of the trade-off it names the optimal policy by a "
        "threshold one above the smallest, at which state 2 sends with probability 1. That is the "
        "same policy. Theorem 4, though, needs the smallest thresholds, as in the text on Fig. 4: "
        "with three states, a higher one can make (26) 0/0. Our claim trial-thresholds shows it.",
        note="The solvers and `derive` give the smallest threshold, with ⌈x⌉ − 1 for ⌊x⌋.",
    )


def corollary6() -> Claim:
    lines, threshold = eq30(), eq31().readings[0]
    return replace(
        lines,
        title="The optimal policy with two states",
        idea="It is (30), with the threshold (31).",
        printed=read_all((*printed.EQ30, printed.EQ31)),
        conditional=(threshold, *lines.conditional),
        slip=None,
    )
