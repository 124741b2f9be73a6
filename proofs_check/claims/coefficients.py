"""(19)–(24): the coefficients from which the closed forms are built."""

from dataclasses import replace

from sympy import Expr, Product

from proofs_check.claims.structure import PROVIDED, at_optimum, in_threshold_form, some_optimum
from proofs_check.kernel.language import between, eq, every, product
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas import closed_forms, thresholds
from proofs_check.lemmas.induction import induct
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import RATE, SIZES, shares_are_positive
from proofs_check.lemmas.notation import (
    LEVELS,
    Gamma,
    M,
    Q,
    chi,
    i,
    j,
    k,
    m,
    n,
    phi1,
    phi2,
    pi,
    power,
    read,
    read_all,
    t,
    theta1,
    theta2,
)
from proofs_check.lemmas.sums import unfold
from proofs_check.lemmas.tactics import Fact, at, have
from proofs_check.lemmas.thresholds import BEST_SENDS, CHOSEN, EDGE, IN_RANGE, LAST, NEIGHBOURS
from proofs_check.verification.claim import Claim, Proof, Reading, samples
from proofs_check.verification.instances.solved_chains import identities_on
from symbolic.paper import printed
from symbolic.paper import thresholds as derived

AS_PRINTED = "This is with (21) and (22) as printed."
_LINEAR = (
    "By the balance equations each level of π is χ times the one below, less a multiple of z, "
    "the y of m̃ at its threshold. So π_i = φ_{1,i}·π_0 + φ_{2,i}·z, by induction. "
)


def with_forms(
    statements: tuple[Term, ...], prove: Proof | None, misprinted: dict[Term, Term] | None = None
) -> Reading:
    """A point in threshold form, with χ, φ, θ and ν defined."""

    def with_divisors() -> list[Fact]:
        """The facts, and why the definitions divide by no zero where they are used."""
        shares = (at(closed_forms.some_state_sends(), i=level) for level in (j, EDGE))
        return [*(prove() if prove else ()), *shares, CHOSEN, RATE]

    named = closed_forms.definitions() | (misprinted or {})
    plain = in_threshold_form(statements, prove and with_divisors, *named.values())
    return replace(plain, cross_check=identities_on("solved_thresholds") if prove else None)


def misprinted_phi() -> dict[Term, Term]:
    return {phi1: read(printed.EQ21, i), phi2: read(printed.EQ22, i)}


def eq19() -> Claim:
    def prove() -> list[Fact]:
        sends = thresholds.who_sends()
        return [
            LAST,
            sends,
            *(at(sends, m=state) for state in (2, m + 1, M)),
            IN_RANGE,
            at(IN_RANGE, m=M),
            SIZES,
        ]

    return Claim(
        title="Γ, the last state that sends",
        idea="The thresholds are in order, so the states that send at a level are the first Γ(i).",
        readings=(in_threshold_form(read_all(printed.EQ19, i, m), prove),),
        slip="The last line is printed without the i of i*_M. With it, (19) is right.",
    )


def eq20() -> Claim:
    same = every(k, between(1, k, M), eq(chi(k), read(derived.CHI)))
    ratio = every(i, LEVELS, ~eq(i, EDGE), eq(pi(i + 1), chi(Gamma(i)) * pi(i)))

    def prove() -> list[Fact]:
        return [
            closed_forms.definitions()[chi],
            shares_are_positive(),
            closed_forms.step(),
            closed_forms.some_state_sends(),
        ]

    return Claim(
        title="χ, the ratio of neighbouring levels",
        printed=(read(printed.EQ20),),
        readings=(with_forms((same, ratio), prove),),
        is_definition=True,
        note="Undefined if η_1 = 0. Leave out the states that never occur.",
    )


def _linear() -> Term:
    return every(i, LEVELS, eq(pi(i), read(derived.PI)))


def _second_line() -> Term:
    return every(i, between(1, i, Q), eq(phi1(i), read(printed.EQ21.rhs)))


@lemma("Grouped by state, the factors of φ1 give the printed line for i > 0")
def _grouped() -> Theorem:
    so_far = product(chi(Gamma(j)), (j, 0, i - 1))
    start, run = substitute(so_far, {i: t(n)}), chi(n) ** (i - t(n))
    sends = (at(thresholds.who_sends(), i=i - 1, m=state) for state in (n, n + 1))
    within = induct(
        "Between two thresholds φ1 is geometric",
        every(
            n, i, between(1, n, M), i >= t(n), eq(n, M) | (i <= t(n + 1)), eq(so_far, run * start)
        ),
        (i, t(n)),
        unfold(so_far),
        unfold(run),
        *sends,
        at(LAST, i=i - 1),
        at(IN_RANGE, m=n),
    )
    runs = product(chi(m) ** (t(m + 1) - t(m)), (m, 1, n - 1))
    across = induct(
        "Multiply the runs",
        every(n, between(1, n, M), eq(start, runs)),
        (n, 1),
        at(within, n=n - 1, i=t(n)),
        unfold(runs),
        unfold(start),
        BEST_SENDS,
        at(NEIGHBOURS, m=n - 1),
    )
    last = (at(fact, n=Gamma(i - 1)) for fact in (within, across))
    return have(
        "So (21) is right for i > 0",
        _second_line(),
        *last,
        at(LAST, i=i - 1),
        closed_forms.definitions()[phi1],
    )


def _misprinted(phi: Term, checked: tuple[Term, ...], prove: Proof, idea: str) -> Claim:
    """A φ has no meaning but its use. Judge it by Theorem 4, with the other φ corrected."""
    number, equation = phi.args[0][-1], misprinted_phi()[phi]
    used = with_forms((read(printed.EQ26), read(printed.EQ25, i), _linear()), None, {phi: equation})
    itself = every(i, between(0, i, t(M)), equation.args[0](i))
    return Claim(
        title=f"φ{number}, the part of π that is proportional to {'π_0' if phi is phi1 else 'z'}",
        printed=(equation.args[0](i),),
        readings=(at_optimum(used),),
        faulty_quantity=at_optimum(with_forms((itself,), None)),
        correction=Claim(
            title=f"φ{number} from the balance equations",
            idea=(_LINEAR + idea).strip(),
            printed=(closed_forms.definitions()[phi].args[0](i),),
            readings=(with_forms(checked, prove), some_optimum()),
            note=PROVIDED,
        ),
        witnessed=f"This assumes that ({22 if phi is phi1 else 21}) is corrected.",
    )


def eq21() -> Claim:
    def prove() -> list[Fact]:
        shares = at(closed_forms.some_state_sends(), i=i - 1), at(shares_are_positive(), k=m)
        return [closed_forms.distribution(), _grouped(), at(LAST, i=i - 1), NEIGHBOURS, *shares]

    idea = "Grouping the factors of φ1 by state gives the printed line for i > 0."
    return replace(
        _misprinted(phi1, (_linear(), _second_line()), prove, idea),
        fault="typo",
        finding="φ1 at i = 0 is printed as 0, and must be 1.",
        charitable_reading="The line for i > 0 is right.",
    )


def charitable_phi2() -> Term:
    """(22), with its product read as a reciprocal where the range is reversed."""
    (forward,) = printed.EQ22.atoms(Product)
    ((index, low, high),) = forward.limits
    backward = Product(forward.function, (index, high + 1, low - 1))
    return read(printed.EQ22.xreplace({forward: forward / backward}), i)


def eq22() -> Claim:
    tied = at_optimum(with_forms((read(printed.EQ26),), None, {phi2: charitable_phi2()}))
    return replace(
        _misprinted(phi2, (_linear(),), lambda: [closed_forms.distribution()], ""),
        second_fault=("Even on the charitable reading", replace(tied, on=samples("tied_optimum"))),
        fault="gap",
        finding="At i = i*_m̃ it has a stray power of χ. And where an earlier state shares the "
        "threshold of m̃, the sum of η must stop before that state, not before m̃.",
        charitable_reading="Read a product whose range is reversed as a reciprocal, and the stray "
        "power cancels. That rescues it unless an earlier state shares the threshold of m̃, "
        "a case that another optimum avoids.",
    )


def needs_mended_phi(title: str, shown: Term, corrected: Reading, idea: str) -> Claim:
    as_printed = with_forms(corrected.statements[:1], None, misprinted_phi())
    return Claim(
        title=title,
        idea=idea,
        printed=(shown,),
        readings=(at_optimum(as_printed),),
        conditional=(corrected, some_optimum()),
        hypothesis="Correct (21) and (22).",
        witnessed=AS_PRINTED,
        finding="The formula is right, but it is built on (21) and (22), which are not.",
        note=PROVIDED,
    )


def _theta(title: str, as_printed: Expr, theta: Term, formula: Expr) -> Claim:
    statements = eq(power, read(derived.POWER)), eq(theta, read(formula))
    corrected = with_forms(statements, lambda: [closed_forms.spending(), closed_forms.thetas()])
    idea = _LINEAR + "Adding up y over the levels of each state then gives the power."
    return needs_mended_phi(title, read(as_printed), corrected, idea)


def eq23() -> Claim:
    return _theta("θ1, the power per unit of π_0", printed.EQ23, theta1, derived.THETA1)


def eq24() -> Claim:
    return _theta("θ2, the power per unit of z", printed.EQ24, theta2, derived.THETA2)
