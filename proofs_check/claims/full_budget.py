"""What the paper says in prose of y, and of a budget that does not bind."""

from proofs_check.claims.program import any_point
from proofs_check.kernel.language import between, eq, every, total, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import make
from proofs_check.lemmas import points, sums
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import OCCURS, RATE, SIZES, full_power_is, reciprocal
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
    full_power,
    i,
    indicator,
    m,
    over_states,
    p_max,
    pi,
    power,
    y,
)
from proofs_check.lemmas.points import ceiling, is_unbeaten
from proofs_check.lemmas.tactics import Fact, at, have
from proofs_check.verification.claim import Claim

_NO_DELAY = eq(delay, 0)
_AT_ONCE = every(i, m, _NO_DELAY, LEVELS, STATES, eq(y(i, m), indicator(eq(i, 0))))
_EMPTY = (
    "A delay of 0 means that the queue is always empty, so every state sends each packet at once."
)


def y_probability() -> Claim:
    def prove() -> list[Fact]:
        signs = points.nonnegative()
        known = signs, at(signs, i=i + 1), RATE
        part = sums.bounded_by_sum("No C_i is negative", ceiling() >= 0, ALL_LEVELS, *known)
        return [part, points.chances_to_send(), at(signs, i=0), points.assumed().box, RATE]

    corrected = every(i, m, LEVELS, STATES, between(0, alpha * y(i, m), 1))
    return Claim(
        title="y is a conditional probability",
        readings=(
            any_point((every(i, m, LEVELS, STATES, y(i, m) <= 1),), None, "threshold_policies"),
        ),
        correction=Claim(
            title="α·y lies between 0 and 1",
            idea="By (17c), α·y is at most the share of slots in which there is a packet to send.",
            readings=(any_point((corrected,), prove, "threshold_policies"),),
        ),
        fault="typo",
        finding="y can exceed 1. α·y is the probability that a slot in state m sends and ends at "
        "queue length i.",
        charitable_reading="The paper never uses a bound of 1.",
    )


@lemma(None)
def _levels_add_to_the_delay() -> Theorem:
    return sums.bounded_by_sum(
        "Each level adds to the delay",
        i * pi(i) >= 0,
        ALL_LEVELS,
        points.nonnegative(),
        sums.scaled(i, pi(i)),
    )


def _queue_and_delay() -> list[Fact]:
    return [points.mean_queue(), reciprocal(), sums.scaled(1 / alpha, total(i * pi(i), ALL_LEVELS))]


@lemma("No delay is negative")
def no_delay_is_negative() -> Theorem:
    return have(
        "Nor is the mean queue",
        delay >= 0,
        at(_levels_add_to_the_delay(), i=0),
        *_queue_and_delay(),
        SIZES,
    )


@lemma("With no delay, every state sends each packet at once", "y-zero")
def _sends_at_once() -> Theorem:
    point, mass = points.assumed(), total(pi(i), ALL_LEVELS)
    empty = have(
        "The queue is always empty",
        every(i, _NO_DELAY, between(1, i, Q + 1), eq(pi(i), 0)),
        _levels_add_to_the_delay(),
        *_queue_and_delay(),
        sums.scaled(i, pi(i)),
        point.top,
    )
    rest = sums.termwise(
        "So the other levels add nothing", when(_NO_DELAY, eq(pi(i), 0)), (i, 1, Q), empty
    )
    known = rest, sums.divided(mass, 0), sums.unfold(total(pi(i), (i, 0, 0))), point.total, SIZES
    first = have("and π_0 is 1", when(_NO_DELAY, eq(pi(0), 1)), *known)
    return have(
        "Nothing is held back",
        _AT_ONCE,
        points.held_back(),
        OCCURS,
        first,
        empty,
        at(empty, i=i + 1),
    )


@lemma("So a delay of 0 costs P_th")
def _costs_full_power() -> Theorem:
    spent = sums.summed(
        "Add up its power", _sends_at_once(), alpha * eta(m) * P(m), ALL_STATES, ALL_LEVELS
    )
    first = sums.times(sums.single_term(1, ALL_LEVELS, 0), alpha * over_states(P(m)))
    known = spent, first, points.assumed().power, full_power_is(), SIZES
    return have("Only level 0 counts", when(_NO_DELAY, eq(power, full_power)), *known)


def full_budget() -> Claim:
    def prove() -> list[Fact]:
        at_once = points.sending_at_once()
        return [
            points.no_better(is_unbeaten(), at_once),
            no_delay_is_negative(),
            _costs_full_power(),
            power <= p_max,
        ]

    optimal = OCCURS, full_power_is(), power <= p_max, is_unbeaten()
    return Claim(
        title="The least delay is 0 exactly when the budget is at least P_th",
        idea=f"Sending every packet at once has no delay and costs P_th. {_EMPTY}",
        printed=(full_power_is(), when(p_max >= full_power, _NO_DELAY)),
        readings=(
            any_point(
                (make("iff", _NO_DELAY, p_max >= full_power),), prove, "any_budget", *optimal
            ),
        ),
    )


def y_zero() -> Claim:
    as_printed = every(i, m, _NO_DELAY, LEVELS, STATES, eq(y(i, m), 0))
    return Claim(
        title="With a full budget, y is 0 for all i",
        readings=(any_point((as_printed,), None, "any_budget"),),
        correction=Claim(
            title="With no delay, y is 1 at i = 0 and 0 above",
            idea=_EMPTY,
            readings=(any_point((_AT_ONCE,), lambda: [_sends_at_once()], "any_budget", OCCURS),),
        ),
        fault="typo",
        finding="“For all i” should be “for all i ≥ 1”.",
        charitable_reading="The same sentence sets y to 1 at i = 0.",
    )
