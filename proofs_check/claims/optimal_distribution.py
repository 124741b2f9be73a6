"""Theorem 4 and (25)–(27): the optimal π and y, once the thresholds are known."""

from dataclasses import replace

from proofs_check.claims.coefficients import (
    AS_PRINTED,
    misprinted_phi,
    needs_mended_phi,
    with_forms,
)
from proofs_check.claims.structure import PROVIDED, at_optimum, in_threshold_form, some_optimum
from proofs_check.kernel.language import eq, every, function, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas import closed_forms, points, stationary, thresholds
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import OCCURS, RATE, SORTED_LINK, reciprocal
from proofs_check.lemmas.notation import (
    LEVELS,
    STATES,
    M,
    alpha,
    i,
    indicator,
    m,
    m_tilde,
    marked,
    nu1,
    nu2,
    p_max,
    phi1,
    phi2,
    pi,
    power,
    read,
    read_all,
    t,
    theta1,
    theta2,
    xi,
    y,
    z,
)
from proofs_check.lemmas.points import POINT, Point, ceiling, is_point, is_unbeaten
from proofs_check.lemmas.stationary import IS_RULE, r
from proofs_check.lemmas.sums import cancelled, scaled, times
from proofs_check.lemmas.tactics import Fact, at, both, have, obtain, parts, release
from proofs_check.lemmas.thresholds import (
    BEST_SENDS,
    CHOSEN,
    EDGE,
    IN_RANGE,
    LAST,
    SPENT,
    VALID,
    form,
    holds_back,
)
from proofs_check.verification.claim import Claim, samples
from symbolic.paper import printed
from symbolic.paper import thresholds as derived

_SLOPE = theta1 * nu2 - theta2 * nu1  # of the power in π_0, times ν2/α
_AT_OPTIMUM = (
    "Proved of every optimal point in threshold form, so of that of Theorem 2. The thresholds "
    "must be the smallest that describe the policy."
)
_TWO_EQUATIONS = (
    "π and the power are linear in π_0 and z. The probabilities sum to 1 and the budget is spent, "
    "and these two equations fix the two unknowns. "
)
_SOLVABLE = (
    "If the randomized state sent for certain, π_0 would rise and the delay would fall. At an "
    "optimum that must cost more, so the power depends on π_0 and the denominator of (26) is not 0."
)


@lemma("Eliminating z gives (25)", "eq25")
def _from_first_level() -> Theorem:
    nonzero = closed_forms.nu2_is_negative()
    solved = have(
        "Normalisation gives z", eq(z, (1 - nu1 * pi(0)) / nu2), closed_forms.normalised(), nonzero
    )
    return have(
        "Put that in", read(printed.EQ25, i), closed_forms.distribution(), times(solved, phi2(i))
    )


@lemma("At an optimum the denominator of (26) is not zero", "eq26")
def _solvable() -> Theorem:
    """Policy B differs in one place: its randomized state sends for certain."""
    rule = {r: function(i, m, indicator((i >= t(m)) | eq(m, m_tilde) & eq(i, EDGE)))}
    is_rule = have("B is a sending rule", substitute(IS_RULE, rule), BEST_SENDS, IN_RANGE)
    names = marked("B", *POINT)
    found = obtain(stationary.point_of_rule(rule, is_rule), names)
    own, (is_own_point, follows) = points.assumed(), parts(found.fact)
    rival = Point({**names, z: substitute(ceiling(EDGE), names)}, is_own_point)
    formed = have("B has the same form", rival(form()), follows)
    sooner = stationary.sooner_is_shorter(
        own.playing("A"), is_own_point, rule, is_rule, form(), follows, own.box
    )

    totals = closed_forms.normalised(), closed_forms.normalised(rival, formed)
    levels = closed_forms.distribution(), closed_forms.distribution(rival, formed)
    reached = (at(thresholds.visited(), i=level) for level in (EDGE, EDGE + 1))
    less = have(
        "The optimum holds something back where B does not",
        z < ceiling(EDGE),
        holds_back(),
        *reached,
        at(thresholds.ordered(), m=m_tilde, n=M),
        CHOSEN,
        scaled(xi, pi(EDGE + 1)),
        RATE,
    )
    same, nonzero = eq(pi(0), rival(pi(0))), closed_forms.nu2_is_negative()
    same_z = have(
        "Equal π_0 would mean equal z",
        when(same, eq(z, rival(z))),
        *totals,
        nonzero,
        scaled(-nu2, z - rival(z)),
    )
    near = (at(fact, i=level) for fact in levels for level in (EDGE, EDGE + 1))
    differs = have(
        "So B has another π_0", ~same, *near, same_z, less, at(IN_RANGE, m=m_tilde), CHOSEN
    )
    costs_more = have(
        "and less delay, so it must spend more",
        rival(power) > power,
        sooner,
        differs,
        points.no_better(is_unbeaten(), rival),
        SPENT,
        reciprocal(),
        scaled(1 / alpha, rival(pi(0)) - pi(0)),
    )

    spent = (times(x, nu2) for x in (closed_forms.spending(), closed_forms.spending(rival, formed)))
    goal = eq(nu2 * (rival(power) - power), alpha * _SLOPE * (rival(pi(0)) - pi(0)))
    linear = have(
        "The power is linear in π_0", goal, *spent, *(times(x, alpha * theta2) for x in totals)
    )
    hints = scaled(-nu2, rival(power) - power), scaled(_SLOPE, alpha * (rival(pi(0)) - pi(0)))
    return release(
        have("So its slope is not zero", ~eq(_SLOPE, 0), linear, costs_more, nonzero, *hints), found
    )


def _solutions() -> tuple[Term, ...]:
    return read(printed.EQ26), eq(pi(0), read(derived.PI0)), eq(z, read(derived.Z))


def _nonzero() -> list[Fact]:
    return [_solvable(), closed_forms.nu2_is_negative(), RATE]


@lemma("The two equations give π_0 and z", "eq26")
def _first_level() -> Theorem:
    spent = have(
        "The budget is spent", eq(p_max, read(derived.POWER)), closed_forms.spending(), SPENT
    )
    mass, known = closed_forms.normalised(), _nonzero()

    def eliminated(name: str, goal: Term, nu: Term, theta: Term) -> Theorem:
        by_alpha = times(spent, nu / alpha), cancelled(alpha, nu * (theta1 * pi(0) + theta2 * z))
        return have(name, goal, *by_alpha, times(mass, theta), RATE)

    first = eliminated("Eliminate z", eq(_SLOPE * pi(0), p_max * nu2 / alpha - theta2), nu2, theta2)
    second = eliminated("Eliminate π_0", eq(_SLOPE * z, theta1 - p_max * nu1 / alpha), nu1, theta1)

    divisor = theta1 - nu1 / nu2 * theta2
    hint = cancelled(nu2, nu1 * theta2), scaled(-nu2, divisor)
    nonzero = have("The divisor of (26) is not zero", ~eq(divisor, 0), *hint, *known)
    hints = cancelled(nu2, theta1 * pi(0)), cancelled(nu2, p_max / alpha), cancelled(divisor, pi(0))
    goal = eq(divisor * pi(0), p_max / alpha - theta2 / nu2)
    divided = have("Divide by ν2", goal, times(first, 1 / nu2), *hints[:2], *known)

    def solved(name: str, line: Term, equation: Theorem, value: Term) -> Theorem:
        hints = (
            cancelled(-_SLOPE, value),
            cancelled(alpha, line.args[1]),
            cancelled(alpha, theta1 / -_SLOPE),
            cancelled(alpha, theta2 / -_SLOPE),
        )
        return have(name, line, times(equation, 1 / -_SLOPE), *hints, *known)

    as_printed, derived_first, derived_second = _solutions()
    return both(
        have("Solve for π_0", as_printed, times(divided, 1 / divisor), hints[2], nonzero),
        solved("It is the derived π_0", derived_first, first, pi(0)),
        solved("Solve for z", derived_second, second, z),
        nonzero,
    )


def eq25() -> Claim:
    def prove() -> list[Fact]:
        named = closed_forms.definitions()
        return [_from_first_level(), closed_forms.nu2_is_negative(), named[nu1], named[nu2]]

    statements = read(printed.EQ25, i), eq(nu1, read(derived.NU1)), eq(nu2, read(derived.NU2))
    idea = "π is linear in π_0 and z, and its sum is 1. That gives z, since ν2 is negative."
    return needs_mended_phi(
        "The optimal π, from π_0", read(printed.EQ25), with_forms(statements, prove), idea
    )


def eq26() -> Claim:
    corrected = at_optimum(with_forms(_solutions(), lambda: [_first_level(), *_nonzero()]))
    claim = needs_mended_phi(
        "The optimal π_0", read(printed.EQ26), corrected, _TWO_EQUATIONS + _SOLVABLE
    )
    return replace(claim, note=_AT_OPTIMUM)


def trial_thresholds() -> Claim:
    statements = (~eq(_SLOPE, 0),)
    any_name = replace(
        with_forms(statements, None),
        given=(*SORTED_LINK, is_point(), VALID, CHOSEN, form(), SPENT, LAST, is_unbeaten()),
        on=samples("higher_threshold"),
    )
    return Claim(
        title="The denominator of (26) is not zero at thresholds that a search might try",
        idea=_SOLVABLE,
        readings=(with_forms(statements, None),),
        conditional=(
            replace(at_optimum(with_forms(statements, lambda: [_solvable()])), cross_check=None),
            some_optimum(),
        ),
        hypothesis="Take the smallest thresholds that describe an optimal policy for the budget.",
        second_fault=("Even at an optimum, if a threshold is not the smallest", any_name),
        fault="gap",
        finding="Theorem 4 does not find the thresholds. At trial thresholds the power may not "
        "depend on z, and then (26) divides by zero, even with φ corrected.",
        charitable_reading="The theorem speaks of the optimal thresholds alone.",
        in_paper=False,
        witnessed="This assumes that (21) and (22) are corrected.",
    )


def theorem4() -> Claim:
    lines, named = (read(printed.EQ26), read(printed.EQ25, i)), closed_forms.definitions()
    corrected = with_forms(lines, lambda: [_from_first_level(), _first_level(), *_nonzero()])
    return Claim(
        title="The optimal stationary distribution",
        printed=read_all((*printed.NU, printed.EQ25, printed.EQ26)),
        readings=(at_optimum(with_forms(lines, None, misprinted_phi())),),
        correction=Claim(
            title="(25) and (26) with the corrected φ1 and φ2",
            idea=_TWO_EQUATIONS + _SOLVABLE,
            printed=tuple(named[phi].args[0](i) for phi in (phi1, phi2)),
            readings=(at_optimum(corrected), some_optimum()),
            note=_AT_OPTIMUM,
        ),
        finding="It inherits the errors of (21) and (22).",
        witnessed=AS_PRINTED,
        charitable_reading="(25) and (26) themselves are right.",
    )


def eq27() -> Claim:
    def prove() -> list[Fact]:
        return [form(), thresholds.balance(), at(OCCURS, m=m_tilde), CHOSEN]

    corrected = every(i, m, LEVELS, STATES, eq(y(i, m), read(derived.Y)))
    return Claim(
        title="The optimal y, from π",
        readings=(at_optimum(in_threshold_form((read(printed.EQ27, i, m),), None)),),
        correction=Claim(
            title="y from the balance equations",
            idea="Only z is unknown in the balance of the level just below the threshold of m̃.",
            readings=(with_forms((corrected,), prove), some_optimum()),
            note=PROVIDED,
        ),
        fault="gap",
        finding="The middle line assumes that every better state already sends at that level. "
        "Where positive thresholds tie that is false, and the line can be negative.",
        witnessed="This is with the true π, so it assumes no other correction.",
        charitable_reading="It is right if the positive thresholds are all different.",
    )
