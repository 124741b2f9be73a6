"""(9)–(12): delay, power and loss."""

from dataclasses import replace

from proofs_check.claims.chain import (
    chain_reading,
    equal_flows,
    grows,
    plain_definition,
    rates,
    shrinks,
)
from proofs_check.kernel.language import eq, every, total, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import SIZES, TOTAL
from proofs_check.lemmas.notation import (
    ALL_LEVELS,
    ALL_STATES,
    LEVELS,
    STATES,
    P,
    Q,
    eta,
    f,
    g,
    i,
    indicator,
    lam,
    loss,
    m,
    mu,
    omega,
    over_states,
    pi,
    power,
    read,
    read_all,
)
from proofs_check.lemmas.sums import divided, exchanged, summed, termwise, unfold
from proofs_check.lemmas.tactics import at, both, have
from proofs_check.verification.claim import Claim
from symbolic import Order
from symbolic.paper import dynamics, printed

NO_OVERFLOW = eq(pi(Q), 0)  # by (12); the paper assumes it from there on


def _sending() -> Term:
    return every(i, m, LEVELS, STATES, eq(omega(i, m), read(dynamics.sending())))


def energy() -> Term:
    return eq(power, read(dynamics.mean_power()))


def eq9() -> Claim:
    return plain_definition(
        "The mean delay, by Little's law",
        (read(printed.EQ9),),
        (eq(read(printed.EQ9.rhs), read(dynamics.mean_delay())),),
        "It is the mean wait of a packet only if none is lost, as the paper says.",
    )


def eq10() -> Claim:
    reading = chain_reading((read(printed.EQ10, i, m),), lambda: [_sending()], _sending())
    return Claim(
        title="ω, the chance of sending",
        idea="A slot sends with the chance g after an arrival, and with f if there is none but a "
        "packet waits.",
        readings=(replace(reading, cross_check=None),),
    )


@lemma("The mean power, in terms of ω and in terms of g and f")
def _mean_power() -> Theorem:
    spent = pi(i) * eta(m) * P(m)
    by_omega = summed("Each slot that sends costs P_m", _sending(), spent, ALL_STATES, ALL_LEVELS)
    queued = indicator(i > 0) * pi(i) * over_states(P(m) * f(i, m))
    rest = termwise(
        "Above level 0 a packet waits", eq(queued, pi(i) * over_states(P(m) * f(i, m))), (i, 1, Q)
    )
    known = divided(total(queued, ALL_LEVELS), 0), unfold(total(queued, (i, 0, 0))), rest, SIZES
    goal = eq(total(queued, ALL_LEVELS), rest.statement.args[1])
    without_arrival = have("So the terms in f start at level 1", goal, *known)
    first, second = read_all(printed.EQ11)
    exchanges = (
        exchanged(spent * g(i, m), ALL_LEVELS, ALL_STATES),
        exchanged(spent * f(i, m), (i, 1, Q), ALL_STATES),
    )
    return both(
        have("The first line", first, by_omega, energy()),
        have("The second line", second, energy(), without_arrival, *exchanges),
    )


def eq11() -> Claim:
    reading = chain_reading(read_all(printed.EQ11), lambda: [_mean_power()], _sending(), energy())
    idea = "It is the mean energy of a slot, which is P_m if the slot sends and 0 if not."
    return Claim(title="The mean power", idea=idea, readings=(replace(reading, cross_check=None),))


def _loss() -> Term:
    return eq(loss, read(dynamics.mean_loss(Order.DROP_FIRST)))


@lemma("Only a full buffer drops a packet")
def _dropped() -> Theorem:
    term = pi(i) * read(dynamics.dropped(Order.DROP_FIRST))
    below = termwise("Below Q nothing is dropped", eq(term, 0), (i, 0, Q - 1))
    known = below, unfold(total(term, ALL_LEVELS)), _loss(), SIZES
    return have("What is dropped at Q", read(printed.EQ12), *known, TOTAL)


def eq12() -> Claim:
    return Claim(
        title="The chance of losing a packet",
        idea="Only a full buffer drops, and by (1) it drops every arrival.",
        readings=(chain_reading((read(printed.EQ12),), lambda: [_dropped()], _loss()),),
    )


_NEVER_FULL = when(eq(lam(Q - 1), 0), NO_OVERFLOW)


@lemma("If nothing flows into the level Q and it drains, it is empty")
def _never_full() -> Theorem:
    below = (at(fact, i=Q - 1) for fact in (equal_flows(), grows(), rates()[0]))
    return have("Nothing flows into Q", _NEVER_FULL, *below, at(shrinks(), i=Q), mu(Q) > 0, SIZES)


def never_full() -> Claim:
    reading = replace(chain_reading((_NEVER_FULL,), lambda: [_never_full()]), cross_check=None)
    return Claim(
        title="With λ_{Q−1} = 0 the buffer is never full",
        idea="The flow out of the level Q equals the flow into it, which is zero.",
        readings=(replace(reading, prove=None),),
        conditional=(replace(reading, hypotheses=(mu(Q) > 0,)),),
        hypothesis="Take μ_Q to be positive.",
        finding="If μ_Q is 0 too, a queue that starts full stays full.",
        charitable_reading="It is true of a queue that starts below Q.",
    )
