"""(13)–(17) and Lemma 1: from the problem over policies to the linear program, and back."""

from dataclasses import replace

from proofs_check.claims.chain import NONNEGATIVE, NORMALISED, POLICY, plain_definition, rates
from proofs_check.claims.performance import NO_OVERFLOW, energy
from proofs_check.kernel.language import all_of, between, either, eq, every, function, prefix
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, make
from proofs_check.lemmas import points
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import ANY_LINK, RATE, RATIO, SIZES, TOTAL
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    P,
    Q,
    alpha,
    delay,
    eta,
    f,
    g,
    i,
    indicator,
    lam,
    least_delay,
    m,
    mu,
    over_states,
    p_max,
    pi,
    power,
    read,
    read_all,
    xi,
    y,
)
from proofs_check.lemmas.points import is_point
from proofs_check.lemmas.sums import change, exchanged, scaled, summed, telescoping, termwise, times
from proofs_check.lemmas.tactics import Fact, about, at, both, definition, have, parts
from proofs_check.verification.claim import Claim, Proof, Reading, samples
from symbolic.paper import dynamics, notation, printed, substitution

OVERFLOW = pi(Q) * over_states(1 - g(Q, m))  # what is lost per slot, over α, if Q serves first
LOSSLESS = eq(OVERFLOW, 0)  # all that the proofs need of NO_OVERFLOW
_TOP = eq(pi(Q + 1), 0)
_BEYOND = every(m, STATES, eq(y(Q + 1, m), 0))  # the row that (17c) needs at i = Q

_NEVER_FULL = every(m, STATES, eq(y(Q, m), 0))  # NO_OVERFLOW, in terms of y

_AS_ASSUMED = "With no overflow, π_Q = 0, as the text after (12) assumes."


def _problem() -> list[Term]:
    """The lines of (13), with (4) and (5) put in for λ and μ."""
    up, down = (function(i, prefix(x)[1].args[1]) for x in rates())
    return about({lam: up, mu: down}, *read_all(printed.EQ13, i, m))


def is_policy() -> Term:
    """g and f, with π, the delay and the power, satisfy (13) but for its budget."""
    objective, _, balance, mass, ranges = _problem()
    return all_of(objective, energy(), balance, mass, ranges, NONNEGATIVE, _TOP)


def gives_y() -> Term:
    return every(i, m, LEVELS, STATES, read(printed.EQ14))


def y_of_policy() -> Term:
    """(14) for the levels 0…Q, and the row of zeros that (17c) needs above them."""
    return definition(y, either(i <= Q, read(printed.EQ14.rhs), 0), i, m)


def policy_of_y() -> tuple[Term, Term]:
    """The policy that a point describes."""
    with_arrival, without = read(substitution.PROBABILITY), either(i > 0, g(i - 1, m), 0)
    return definition(g, with_arrival, i, m), definition(f, without, i, m)


def eq13() -> Claim:
    objective, budget, balance, mass, ranges = lines = read_all(printed.EQ13)
    own = power <= p_max, read(printed.EQ7), NORMALISED, prefix(POLICY)[1]
    same = (make("iff", *pair) for pair in zip((budget, balance, mass, ranges), own, strict=True))
    checks = (
        eq(objective.args[1], read(dynamics.mean_delay())),
        *(every(i, m, x) if i in x.free else x for x in same),
    )
    note = "Minimise the first line over g and f."
    claim = plain_definition("The problem over policies", lines, checks, note)
    return replace(
        claim,
        readings=(replace(claim.readings[0], definitions=rates()),),
        slip="The text after (12) assumes that no overflow occurs, but neither (13) nor (17) "
        "lists that constraint. It is π_Q = 0, which in (17) reads y_{Q,m} = 0. Without it, (13) "
        "can save power by losing packets. In (17) it matters only where a threshold would "
        "reach Q.",
    )


def eq14() -> Claim:
    checks = (
        every(i, m, LEVELS, STATES, eq(read(printed.EQ14.rhs), read(substitution.Y))),
        eq(read(printed.XI.rhs), read(notation.XI)),
    )
    note = "At i = Q it needs π_{Q+1}, which is taken as 0."
    return plain_definition("The variables y", read_all((printed.EQ14, printed.XI)), checks, note)


@lemma("α·(Σ η·y − π_i) is the net flow from level i + 1 to level i")
def _net_flow() -> Theorem:
    row = summed("Put in (14)", gives_y(), alpha * eta(m), ALL_STATES)
    down, up = (
        (1 - alpha) * pi(i + 1) * over_states(f(i + 1, m)),
        alpha * pi(i) * over_states(1 - g(i, m)),
    )
    goal = every(i, LEVELS, eq(alpha * (over_states(y(i, m)) - pi(i)), down - up))
    hints = times(TOTAL, alpha * pi(i)), times(RATIO, pi(i + 1) * over_states(f(i + 1, m)))
    return have("Collect the flows", goal, row, *hints)


@lemma("(15) is local balance below Q, and at Q says that nothing is lost", "eq15")
def _level() -> Theorem:
    known = parts(is_policy())[2], times(LOSSLESS, alpha), parts(is_policy())[-1]
    flow = _net_flow(), scaled(alpha, over_states(y(i, m)) - pi(i)), RATE
    return have("So the net flow is zero", read(printed.EQ15, i), *flow, *known)


@lemma("The power is linear in y", "lemma1")
def _same_power() -> Theorem:
    """The slots that start at i without an arrival are counted in y_{i−1}."""
    row = summed("Put (14) into the power", gives_y(), alpha * eta(m) * P(m), ALL_STATES)
    carried = (1 - alpha) * indicator(i > 0) * pi(i) * over_states(P(m) * f(i, m))
    spent = pi(i) * over_states(P(m) * read(dynamics.sending()))
    levels = termwise(
        "The terms in f move down one level",
        eq(alpha * over_states(P(m) * y(i, m)), spent + change(carried, i)),
        ALL_LEVELS,
        row,
        times(RATIO, pi(i + 1) * over_states(P(m) * f(i + 1, m))),
    )
    left_over = times(_TOP, (1 - alpha) * over_states(P(m) * f(Q + 1, m)))
    goal = eq(read(dynamics.mean_power()), read(substitution.POWER))
    return have(
        "Nothing is left over", goal, levels, telescoping(carried, ALL_LEVELS), left_over, SIZES
    )


@lemma("A lossless policy gives a point of (17) with the same delay and power", "eq17")
def point_of_policy() -> Theorem:
    objective, spent, _, mass, ranges, signs, top = parts(is_policy())
    written = _written()
    level = _level(written)
    gaps = [
        scaled(mass, x)
        for mass, chance in ((pi(i), g(i, m)), (xi * pi(i + 1), f(i + 1, m)))
        for x in (chance, 1 - chance)
    ]
    bounds: tuple[Fact, ...] = (
        y_of_policy(),
        ranges,
        at(ranges, i=i + 1),
        signs,
        at(signs, i=i + 1),
        top,
        scaled(xi, pi(i + 1)),
        RATE,
        *gaps,
    )
    queue = summed("Put (15) into the delay", level, i / alpha, ALL_LEVELS)
    goals = is_point().args
    return both(
        have("(15) holds", goals[0], level),
        have("Row Q + 1 is zero", goals[1], at(y_of_policy(), i=Q + 1)),
        top,
        mass,
        have("As g and f are probabilities, y meets (17c)", goals[4], *bounds),
        have("The delay is the same", goals[5], queue, objective),
        have("So is the power", goals[6], _same_power(written, top), spent),
    )


@lemma("A point of (17) gives a lossless policy with the same delay and power", "eq17")
def policy_of_point() -> Theorem:
    point, (g_is, f_is) = points.assumed(), policy_of_y()
    objective, spent, balance, _, ranges, signs, _ = is_policy().args
    chance = have(
        "g lies in [0, 1]", every(i, m, LEVELS, STATES, between(0, g(i, m), 1)), g_is, point.box
    )
    written = have("g and f give back y", gives_y(), g_is, at(f_is, i=i + 1), point.box)
    flow = _net_flow(written)
    at_top = (
        at(flow, i=Q),
        times(at(point.level, i=Q), alpha),
        point.top,
        scaled(alpha, OVERFLOW),
        RATE,
        SIZES,
    )
    policy = both(
        have("It has the same delay", objective, points.mean_queue()),
        have("and the same power", spent, _same_power(written, point.top), point.power),
        have("π is its stationary distribution", balance, flow, times(point.level, alpha)),
        point.total,
        have("It is a policy", ranges, chance, at(chance, i=i - 1), f_is),
        have("π is not negative", signs, points.nonnegative()),
        point.top,
    )
    return both(policy, have("It loses nothing", LOSSLESS, *at_top), written)


def _program() -> tuple[Term, ...]:
    return read_all(printed.EQ17, i, m)


@lemma(None)
def levels_through_top() -> Theorem:
    """(15) holds at Q + 1 too, where both sides are zero."""
    point = points.assumed()
    empty = summed("Row Q + 1 adds up to zero", point.beyond, eta(m), ALL_STATES)
    goal = every(i, between(0, i, Q + 1), eq(pi(i), read(substitution.LEVEL)))
    return have("So (15) holds there too", goal, point.level, point.top, empty)


@lemma("A point within the budget satisfies (17) as printed")
def _as_printed() -> Theorem:
    point, wide = points.assumed(), levels_through_top()
    mass = summed("Add up (15)", point.level, 1, ALL_LEVELS), point.total
    objective, spent, budget, normalised, box = _program()
    return both(
        have("The objective", objective, point.delay),
        have("The power", spent, point.power),
        have("(17a)", budget, power <= p_max),
        have("(17b)", normalised, *mass),
        have("(17c)", box, point.box, wide, at(wide, i=i + 1)),
    )


@lemma("A solution of (17) as printed is a point")
def _from_printed() -> Theorem:
    objective, spent, _, mass, box = _program()
    level = _pi_of_y()
    empty = summed("Row Q + 1 adds up to zero", _BEYOND, eta(m), ALL_STATES)
    return have(
        "Name the levels π_i",
        is_point(),
        level,
        at(level, i=i + 1),
        at(level, i=Q + 1),
        _BEYOND,
        empty,
        summed("Add up π", level, 1, ALL_LEVELS),
        objective,
        spent,
        mass,
        box,
    )


def _pi_of_y() -> Term:
    return definition(pi, read(substitution.LEVEL), i)


def any_point(statements: tuple[Term, ...], prove: Proof | None, on: str, *more: Term) -> Reading:
    """Any point of (17) of which `more` holds too."""
    given = (*ANY_LINK, is_point(), *more)
    return Reading(statements=statements, prove=prove, on=samples(on), given=given)


def _policy_reading(statements: tuple[Term, ...], prove: Proof) -> Reading:
    """A feasible point of (13) that never overflows."""
    return Reading(
        statements=statements,
        prove=prove,
        on=samples("never_full"),
        given=(*ANY_LINK, is_policy(), _problem()[1]),
        hypotheses=(NO_OVERFLOW,),
        definitions=(y_of_policy(),),
    )


@lemma(None)
def _lossless() -> Theorem:
    return have("Nothing is lost", LOSSLESS, times(NO_OVERFLOW, over_states(1 - g(Q, m))))


def _written() -> Theorem:
    return have("y is (14) within the buffer", gives_y(), y_of_policy())


def eq15() -> Claim:
    def prove() -> list[Fact]:
        return [_level(_written(), _lossless())]

    return Claim(
        title="π in terms of y",
        idea="Put (14) into Σ η·y. What remains beside π_i is the net flow from level i + 1 to "
        "level i.",
        readings=(_policy_reading((read(printed.EQ15, i),), prove),),
        note=_AS_ASSUMED,
    )


def lemma1() -> Claim:
    def prove() -> list[Fact]:
        point = points.Point({}, point_of_policy(_lossless()))
        sums = (
            exchanged(eta(m) * weight * y(i, m), ALL_LEVELS, ALL_STATES) for weight in (i, P(m))
        )
        return [point.delay, point.power, *sums, RATE]

    return Claim(
        title="Delay and power are linear in y",
        idea="Put (15) into (9) for the delay. In the power, the terms in f move down one level, "
        "and the difference telescopes to 0.",
        readings=(_policy_reading(read_all(printed.EQ16), prove),),
        note=_AS_ASSUMED,
    )


def eq16() -> Claim:
    return replace(lemma1(), title="The formulas of Lemma 1")


def eq17() -> Claim:
    def there() -> list[Fact]:
        zeros = times(NO_OVERFLOW, g(Q, m)), times(parts(is_policy())[-1], xi * f(Q + 1, m))
        return [_as_printed(point_of_policy(_lossless())), at(y_of_policy(), i=Q), *zeros, RATE]

    def back() -> list[Fact]:
        empty = summed("Row Q adds up to zero", _NEVER_FULL, eta(m), ALL_STATES)
        return [policy_of_point(_from_printed()), empty, at(_pi_of_y(), i=Q), _program()[2], RATE]

    forward = _policy_reading((*_program(), _NEVER_FULL), there)
    backward = Reading(
        statements=(is_policy(), NO_OVERFLOW, _problem()[1]),
        prove=back,
        on=samples("threshold_policies"),
        given=(*ANY_LINK, *_program(), _BEYOND),
        hypotheses=(_NEVER_FULL,),
        definitions=(_pi_of_y(), *policy_of_y()),
    )
    return Claim(
        title="The linear program is equivalent to (13)",
        idea="A policy gives a point with the same delay and power, by (15) and Lemma 1. "
        "Conversely, a point gives the policy g_{i,m} = f_{i+1,m} = y_{i,m}/(π_i + ξπ_{i+1}).",
        printed=read_all(printed.EQ17),
        readings=(replace(forward, also_tested=(delay >= least_delay,)), backward),
        note=f"{_AS_ASSUMED} At i = Q, (17c) needs y_{{Q+1}}, which is taken as 0.",
    )
