"""Corollary 3, (19)–(27) and Theorem 4: the optimum in closed form, once its thresholds are known."""

from dataclasses import replace

from sympy import Eq, Expr, Ne, Product, true

from proofs_check.claims.claim import Claim, Reading, samples
from proofs_check.claims.lemmas import forms, points, shape
from proofs_check.claims.lemmas.link import OCCURS, RATE, SIZES
from proofs_check.claims.lemmas.points import about
from proofs_check.claims.lemmas.shape import CHOSEN, EXTRA, IN_RANGE, LAST, SPENT, Proof, provided
from proofs_check.provers.kernel import Fact, assume, cite, have, induct, resting_on, unfold
from proofs_check.provers.terms import substitute
from symbolic import printed, substitution, thresholds
from symbolic.notation import (
    LEVELS,
    STATES,
    Gamma,
    Iverson,
    M,
    Q,
    alpha,
    between,
    chi,
    delay,
    i,
    j,
    k,
    m,
    m_tilde,
    n,
    nu1,
    nu2,
    p_max,
    phi1,
    phi2,
    pi,
    power,
    t,
    theta1,
    theta2,
    when,
    y,
    z,
)

_SETTING = (
    "For a feasible p_max < P_th, and the optimum that Theorem 2 provides. "
    "z is y at level i*−1 of the randomized state m̃."
)
_MENDED = "φ1 and φ2 are corrected, as under eq21 and eq22."
_INHERITED = "The formula is right, but it is built on (21) and (22), which are not."

# Policy B differs in one place: its randomized state sends for certain. An optimum is no worse.
_RIVAL_EXTRA = assume(about(EXTRA.statement, "B"))
_OPTIMAL = assume(when(about(power, "B") <= p_max, delay <= about(delay, "B")))


def _reading(statements: tuple[Expr, ...], prove: Proof | None, **misprinted: Expr) -> Reading:
    plain = shape.reading(statements, prove, tuple((forms.mended() | misprinted).values()))
    return replace(plain, sized=samples("solved_thresholds") if prove else None)


def _at_optimum(reading: Reading) -> Reading:
    given = (*reading.given, _RIVAL_EXTRA.statement, _OPTIMAL.statement)
    return replace(reading, given=given, on=samples("optima"))


def corollary3() -> Claim:
    never_full = when(t(M) < Q, Eq(pi(Q), 0))

    def prove() -> list[Fact]:
        point = points.assumed()
        empty = shape.empty_above(point, shape.sends_above())
        return [
            have("There y is 0 too", printed.COROLLARY3, empty, empty.at(i=i + 1), point.box),
            have("A larger buffer never fills", never_full, empty.at(i=Q)),
        ]

    return Claim(
        title="The queue never passes the last threshold",
        printed=(printed.COROLLARY3,),
        readings=(shape.reading((printed.COROLLARY3, never_full), prove),),
    )


def eq19() -> Claim:
    def prove() -> list[Fact]:
        sends = shape.who_sends()
        known = (
            LAST,
            sends,
            *(sends.at(m=state) for state in (2, m + 1, M)),
            provided(IN_RANGE),
            provided(IN_RANGE).at(m=M),
            SIZES,
        )
        return [have(f"Line {x}", line, *known) for x, line in enumerate(printed.EQ19, 1)]

    return Claim(
        title="Γ, the last state that sends",
        readings=(shape.reading(printed.EQ19, prove),),
        note="The last line is printed without the i of i*_M; it is read with it.",
    )


def eq20() -> Claim:
    derived = when(between(1, k, M), Eq(chi(k), thresholds.CHI))
    ratio = when(LEVELS, Ne(i, t(m_tilde) - 1), Eq(pi(i + 1), chi(Gamma(i)) * pi(i)))

    def prove() -> list[Fact]:
        return [
            have("It is the derived χ", derived, forms.named("chi"), shape.shares(), RATE),
            have(
                "It is the ratio of neighbouring levels",
                ratio,
                forms.step(points.assumed(), shape.has_form()),
            ),
        ]

    return Claim(
        title="χ, the ratio of neighbouring levels",
        printed=(printed.EQ20,),
        readings=(_reading((derived, ratio), prove),),
        is_definition=True,
        note="Undefined if η_1 = 0. Leave out the states that never occur.",
    )


def _linear() -> Expr:
    return when(LEVELS, Eq(pi(i), thresholds.PI))


def _prove_linear() -> Fact:
    return have("At every level", _linear(), forms.law(points.assumed(), shape.has_form()))


def _second_line() -> Expr:
    return when(between(1, i, Q), Eq(phi1(i), printed.EQ21.rhs))


def _prove_second_line() -> Fact:
    """Group the factors of the derived φ1 by state."""
    so_far = Product(chi(Gamma(j)), (j, 0, i - 1))
    start, run = substitute(so_far, {i: t(n)}), chi(n) ** (i - t(n))
    sends, limits = shape.who_sends().at(i=i - 1), provided(IN_RANGE)
    within = induct(
        "Between two thresholds φ1 is geometric",
        when(between(1, n, M), Eq(n, M) | (i <= t(n + 1)), Eq(so_far, run * start)),
        (i, t(n)),
        *(
            unfold(so_far),
            unfold(run),
            sends.at(m=n),
            sends.at(m=n + 1),
            LAST.at(i=i - 1),
            limits.at(m=n),
        ),
    )
    runs = Product(chi(m) ** (t(m + 1) - t(m)), (m, 1, n - 1))
    across = induct(
        "Multiply the runs",
        when(n <= M, Eq(start, runs)),
        (n, 1),
        *(within.at(n=n - 1, i=t(n)), unfold(runs), unfold(so_far).at(i=0)),
        *(provided(printed.THEOREM2[0]), provided(printed.THEOREM2[1]).at(m=n - 1)),
    )
    last = (fact.at(n=Gamma(i - 1)) for fact in (within, across))
    return have(
        "So (21) is right for i > 0", _second_line(), *last, LAST.at(i=i - 1), forms.named("phi1")
    )


def _misprinted(number: int, equation: Expr, checked: tuple[Expr, ...], prove: Proof) -> Claim:
    """A φ has no meaning but its use. Judge it by Theorem 4, with the other φ corrected."""
    name = f"phi{number}"
    used = _reading((printed.EQ26, printed.EQ25, _linear()), None, **{name: equation})
    return Claim(
        title=f"φ{number}, the part of π that is proportional to {'π_0' if number == 1 else 'z'}",
        printed=(equation,),
        readings=(_at_optimum(used),),
        correction=Claim(
            title=f"φ{number} from the balance equations",
            printed=(thresholds.definitions()[name],),
            readings=(_reading(checked, prove),),
        ),
        note=f"{_SETTING} The formula is judged by its use in Theorem 4, with the other φ corrected.",
    )


def eq21() -> Claim:
    checked = (_linear(), _second_line())
    return replace(
        _misprinted(1, printed.EQ21, checked, lambda: [_prove_linear(), _prove_second_line()]),
        fault="typo",
        finding="φ1 at i = 0 is printed as 0, and must be 1.",
        charitable_reading="The line for i > 0 is right.",
    )


def eq22() -> Claim:
    return replace(
        _misprinted(2, printed.EQ22, (_linear(),), lambda: [_prove_linear()]),
        fault="gap",
        finding="At the threshold of m̃ it has a stray power of χ. And where a better state shares "
        "that threshold, the sum of η must stop before that state, not before m̃.",
        charitable_reading="Read a product whose range is reversed as a reciprocal, and the stray "
        "power cancels. That rescues the formula unless thresholds tie.",
    )


def _needs_mended_phi(title: str, shown: Expr, statements: tuple[Expr, ...], prove: Proof) -> Claim:
    as_printed = _reading(statements[:1], None, phi1=printed.EQ21, phi2=printed.EQ22)
    return Claim(
        title=title,
        printed=(shown,),
        readings=(_at_optimum(as_printed),),
        conditional=(_reading(statements, prove),),
        hypothesis=_MENDED,
        finding=_INHERITED,
        note=_SETTING,
    )


def _theta(number: int, equation: Expr, derived: Expr) -> Claim:
    def prove() -> list[Fact]:
        return [forms.spending(points.assumed(), shape.has_form()), *forms.thetas()]

    title = f"θ{number}, the power per unit of {'π_0' if number == 1 else 'z'}"
    return _needs_mended_phi(title, equation, (Eq(power, thresholds.POWER), derived), prove)


def eq23() -> Claim:
    return _theta(1, printed.EQ23, Eq(theta1, thresholds.THETA1))


def eq24() -> Claim:
    return _theta(2, printed.EQ24, Eq(theta2, thresholds.THETA2))


def _prove_law() -> list[Fact]:
    point, formed = points.assumed(), shape.has_form()
    linear = cite("eq22", forms.law(point, formed))
    nonzero = forms.nu2_is_negative()
    solved = have(
        "Normalisation gives z",
        Eq(z, (1 - nu1 * pi(0)) / nu2),
        forms.normalised(point, formed),
        nonzero,
    )
    return [have("Eliminate z", printed.EQ25, linear, solved.times(phi2(i)), nonzero)]


def eq25() -> Claim:
    return _needs_mended_phi("The optimal π, from π_0", printed.EQ25, (printed.EQ25,), _prove_law)


def _prove_solvable() -> Fact:
    """If the power did not depend on z, policy B would have the same power and less delay."""
    point, formed, edge = points.assumed(), shape.has_form(), t(m_tilde) - 1
    chance, limits = Iverson((i >= t(m)) | (Eq(m, m_tilde) & Eq(i, t(m) - 1))), provided(IN_RANGE)
    lossless = have(
        "B sends from a full buffer", when(STATES, Eq(substitute(chance, {i: Q}), 1)), limits
    )
    rival, follows = points.stationary("B", chance, lossless, resting_on("eq17"))
    also = have("B has the same form", rival(shape.form()), follows, _RIVAL_EXTRA)
    reasons = (formed, follows, point.box, provided(printed.THEOREM2[0]))
    sooner = points.sooner_is_shorter(true, point, rival, chance, *reasons)

    totals = [cite("eq25", forms.normalised(*x)) for x in ((point, formed), (rival, also))]
    laws = [cite("eq22", forms.law(*x)) for x in ((point, formed), (rival, also))]
    nonzero, top = cite("eq25", forms.nu2_is_negative()), shape.ordered().at(m=m_tilde, n=M)
    reached = shape.visited()
    holds_back = have(
        "The optimum holds something back where B does not",
        z < substitute(substitution.CEILING, {i: edge}),
        *(provided(shape.smallest()).at(m=m_tilde), reached.at(i=edge), reached.at(i=edge + 1)),
        *(top, CHOSEN, EXTRA, RATE),
    )
    same = Eq(pi(0), rival(pi(0)))
    same_z = have("Equal π_0 would mean equal z", when(same, Eq(z, rival(z))), *totals, nonzero)
    differs = have(
        "So B has another π_0",
        Ne(*same.args),
        *(law.at(i=level) for law in laws for level in (edge, edge + 1)),
        *(
            same_z,
            holds_back,
            follows.at(i=edge, m=m_tilde),
            _RIVAL_EXTRA,
            limits.at(m=m_tilde),
            CHOSEN,
        ),
    )
    dearer = have(
        "and less delay, so it must spend more",
        rival(power) > power,
        sooner,
        differs,
        _OPTIMAL,
        SPENT,
        RATE,
    )
    slope = theta1 * nu2 - theta2 * nu1
    spent = [cite("eq23", forms.spending(*x)).times(nu2) for x in ((point, formed), (rival, also))]
    gap = Eq(nu2 * (rival(power) - power), alpha * slope * (rival(pi(0)) - pi(0)))
    between_them = have(
        "The power is linear in π_0", gap, *spent, *(x.times(alpha * theta2) for x in totals)
    )
    return have(
        "So the denominator of (26) is not zero", Ne(slope, 0), between_them, dearer, nonzero
    )


def _solutions() -> tuple[Expr, ...]:
    return printed.EQ26, Eq(pi(0), thresholds.PI0), Eq(z, thresholds.Z)


def _prove_first() -> list[Fact]:
    point, formed = points.assumed(), shape.has_form()
    total = cite("eq25", forms.normalised(point, formed))
    spent = have(
        "The budget is spent",
        Eq(p_max, thresholds.POWER),
        cite("eq23", forms.spending(point, formed)),
        SPENT,
    )
    known = (total, spent, _prove_solvable(), cite("eq25", forms.nu2_is_negative()), RATE)
    names = ("Solve for π_0", "It is the derived π_0", "and z is the derived z")
    return [have(name, line, *known) for name, line in zip(names, _solutions(), strict=True)]


def eq26() -> Claim:
    claim = _needs_mended_phi("The optimal π_0", printed.EQ26, _solutions(), _prove_first)
    return replace(claim, conditional=(_at_optimum(claim.conditional[0]),))


def trial_thresholds() -> Claim:
    nonzero = Ne(theta1 * nu2 - theta2 * nu1, 0)
    proved = _reading((nonzero,), lambda: [cite("eq26", _prove_solvable())])
    return Claim(
        title="(26) can be evaluated while searching for the thresholds",
        readings=(_reading((nonzero,), None),),
        conditional=(replace(_at_optimum(proved), sized=None),),
        hypothesis="The thresholds are optimal for the budget.",
        fault="gap",
        finding="Theorem 4 does not find the thresholds. At trial thresholds the power may not "
        "depend on z, and then (26) divides by zero, even with φ corrected.",
        charitable_reading="The theorem speaks of the optimal thresholds alone.",
    )


def theorem4() -> Claim:
    lines = (printed.EQ26, printed.EQ25)

    def prove() -> list[Fact]:
        return [cite("eq25", _prove_law()[0]), cite("eq26", _prove_first()[0])]

    derived = thresholds.definitions()
    return Claim(
        title="The optimal stationary law",
        printed=(*printed.NU, printed.EQ25, printed.EQ26),
        readings=(_at_optimum(_reading(lines, None, phi1=printed.EQ21, phi2=printed.EQ22)),),
        correction=Claim(
            title="(25) and (26) with the corrected φ1 and φ2",
            printed=(derived["phi1"], derived["phi2"]),
            readings=(_at_optimum(_reading(lines, prove)),),
        ),
        fault="typo",
        finding="It inherits the errors of (21) and (22).",
        charitable_reading="(25) and (26) themselves are right.",
        note=_SETTING,
    )


def eq27() -> Claim:
    corrected = when(LEVELS, STATES, Eq(y(i, m), thresholds.Y))

    def prove() -> list[Fact]:
        formed = shape.has_form()
        return [
            have(
                "Solve the balance for z",
                corrected,
                formed,
                shape.recurrence(points.assumed(), formed),
                OCCURS.at(m=m_tilde),
                CHOSEN,
            )
        ]

    return Claim(
        title="The optimal y, from π",
        readings=(replace(shape.reading((printed.EQ27,), None), on=samples("optima")),),
        correction=Claim(
            title="y from the balance equations", readings=(_reading((corrected,), prove),)
        ),
        fault="gap",
        finding="The middle line assumes that every better state already sends at that level. Where "
        "positive thresholds tie that is false, and the line can be negative.",
        charitable_reading="It is right if the positive thresholds are all different.",
        note=_SETTING,
    )
