"""Theorem 5, (28), (29) and the remark: the optimal g and f."""

from dataclasses import replace

from proofs_check.claims.chain import POLICY
from proofs_check.claims.program import gives_y
from proofs_check.claims.structure import PROVIDED, in_threshold_form, some_optimum
from proofs_check.kernel.language import between, eq, every, prefix, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas import points, thresholds
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import RATE
from proofs_check.lemmas.notation import (
    LEVELS,
    STATES,
    M,
    f,
    g,
    i,
    indicator,
    m,
    m_tilde,
    pi,
    read,
    read_all,
    t,
    xi,
)
from proofs_check.lemmas.sums import scaled
from proofs_check.lemmas.tactics import Fact, at, both, have
from proofs_check.lemmas.thresholds import CHOSEN, EDGE, IN_RANGE, form
from proofs_check.verification.claim import Claim, Proof, Reading, samples
from symbolic.paper import printed

SENDS_WHERE_UNSEEN = every(i, m, LEVELS, STATES, eq(pi(i), 0), eq(g(i, m), 1) & eq(f(i, m), 1))
_FORCED = (
    "The queue reaches every length up to the last threshold. There y = 0 forces g = f = 0, and a "
    "full y forces g = f = 1."
)


def policy_reading(statements: tuple[Term, ...], prove: Proof | None) -> Reading:
    """Any g and f that give a y in threshold form."""
    plain = in_threshold_form(statements, prove)
    return replace(plain, given=(*plain.given, POLICY, gives_y()), on=samples("optimal_policies"))


def _signs(with_arrival: Term, without: Term) -> list[Fact]:
    """The two terms of (14) have the signs of these chances, wherever the queue goes."""
    products = scaled(pi(i), with_arrival), scaled(xi * pi(i + 1), without), scaled(xi, pi(i + 1))
    return [form(), gives_y(), POLICY, at(POLICY, i=i + 1), RATE, *products]


@lemma("Where y is 0 below a threshold, so are g and f")
def _waits() -> Theorem:
    seen, silent = thresholds.visited(), eq(g(i, m), 0) & eq(f(i + 1, m), 0)
    goal = every(i, m, STATES, i >= 0, i < t(m), (i < t(m) - 1) | ~eq(m, m_tilde), silent)
    known = seen, at(seen, i=i + 1), at(thresholds.ordered(), n=M), IN_RANGE
    return have("The queue visits these levels", goal, *known, *_signs(g(i, m), f(i + 1, m)))


@lemma("Where y is full, g and f are 1 at the lengths that occur")
def _sends() -> Theorem:
    signs = points.nonnegative(), at(points.nonnegative(), i=i + 1), points.assumed().top
    certain = when(~eq(pi(i), 0), eq(g(i, m), 1)) & when(~eq(pi(i + 1), 0), eq(f(i + 1, m), 1))
    goal = every(i, m, LEVELS, STATES, i >= t(m), certain)
    return have(
        "Neither term of (14) can fall short", goal, *signs, *_signs(1 - g(i, m), 1 - f(i + 1, m))
    )


@lemma("So g and f are as (28) says", "eq28")
def away_from_threshold() -> Theorem:
    known = _waits(), _sends(), SENDS_WHERE_UNSEEN, at(SENDS_WHERE_UNSEEN, i=i + 1)
    lines = enumerate(read_all(printed.EQ28, i, m), 1)
    return both(*(have(f"Line {number} of (28)", line, *known) for number, line in lines))


@lemma("And at the thresholds they are as (29) says", "eq29")
def at_threshold() -> Theorem:
    known = (
        at(_waits(), i=t(m) - 1),
        at(gives_y(), i=EDGE, m=m_tilde),
        at(IN_RANGE, m=m_tilde),
        CHOSEN,
    )
    lines = enumerate(read_all(printed.EQ29, m), 1)
    return both(*(have(f"Line {number} of (29)", line, *known) for number, line in lines))


def only_where_the_queue_goes(title: str, reading: Reading) -> Claim:
    return Claim(
        title=title,
        idea=_FORCED,
        readings=(replace(reading, prove=None),),
        conditional=(
            replace(reading, hypotheses=(*reading.hypotheses, SENDS_WHERE_UNSEEN)),
            some_optimum(),
        ),
        hypothesis="Let the policy send at queue lengths that never occur.",
        finding="Beyond the last threshold π is 0, so y says nothing of g and f there.",
        charitable_reading="It is right at every queue length that occurs.",
        note=PROVIDED,
    )


def eq28() -> Claim:
    reading = policy_reading(read_all(printed.EQ28, i, m), lambda: [away_from_threshold()])
    return only_where_the_queue_goes("The optimal g and f away from the threshold", reading)


def eq29() -> Claim:
    return Claim(
        title="The optimal g and f at the threshold",
        idea=_FORCED,
        printed=read_all(printed.EQ29),
        readings=(
            policy_reading(read_all(printed.EQ29, m), lambda: [at_threshold()]),
            some_optimum(),
        ),
        note=f"{PROVIDED} Many pairs solve the last line, as the paper says; we take g = f.",
    )


def theorem5() -> Claim:
    statements = read_all((*printed.EQ28, *printed.EQ29), i, m)
    reading = policy_reading(statements, lambda: [away_from_threshold(), at_threshold()])
    return only_where_the_queue_goes("The optimal g and f", reading)


def remark() -> Claim:
    others = STATES, ~eq(m, m_tilde)
    corrected = (
        every(i, m, between(0, i, t(M)), *others, eq(g(i, m), indicator(i + 1 > t(m)))),
        every(i, m, between(1, i, t(M)), *others, eq(f(i, m), indicator(i > t(m)))),
    )

    def prove() -> list[Fact]:
        known = _waits(), _sends()
        return [*known, *(at(x, i=i - 1) for x in known), thresholds.visited(), at(IN_RANGE, m=M)]

    return Claim(
        title="A state sends once the queue reaches its threshold",
        readings=(policy_reading((read(printed.REMARK, i, m),), None),),
        correction=Claim(
            title="It sends when the queue and the slot's arrival together exceed the threshold",
            idea=_FORCED,
            printed=tuple(prefix(x)[1] for x in corrected),
            readings=(policy_reading(corrected, prove), some_optimum()),
        ),
        fault="typo",
        finding="“Reaches” is right in a slot with an arrival, that is for g. In a slot without "
        "one, a queue of i*_m packets waits, so for f it should be “exceeds”.",
        charitable_reading="It is right of the queue that the transmission leaves. The paper's "
        "conclusions say “exceeds”, and (28) has it right.",
    )
