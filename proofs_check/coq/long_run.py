"""What Coq proves beyond the kernel's language: series, histories and long-run means.

The formulas are still the kernel's terms. Only the words around them are Coq's, and `Model.v`
and `Printed.v` define those.
"""

from proofs_check.claims.certificate import floor_bound, level_tests, mean_h, tail_tests
from proofs_check.coq.printer import binders
from proofs_check.coq.statements import USABLE, WITH_OUTAGE, Part, Phrase, Statement, statement_of
from proofs_check.kernel.language import between, eq, every, variable, when
from proofs_check.kernel.terms import Operand, Term, substitute
from proofs_check.lemmas import link, points
from proofs_check.lemmas.notation import (
    STATES,
    K,
    M,
    P,
    Q,
    alpha,
    beta,
    d,
    delay,
    eta,
    i,
    infinite_delay,
    j,
    m,
    over_states,
    p_max,
    pi,
    power,
    read,
    w,
    water_level,
    y,
)
from proofs_check.verification.claim import Reading
from symbolic import Order
from symbolic.paper import dynamics, notation, printed, substitution

_LINK = Phrase("Build_link {} {} {} {}", (alpha, M, eta, P))
_SLOT, _NEXT = (notation.q, notation.a, notation.v), read(printed.q_next)
_FINITE, _INFINITE = Phrase("Finite {}", (Q,)), Phrase("Infinite")


def all_policies(_: Reading) -> list[Statement]:
    """A threshold policy is the best of all. Plain `verify` tests this only over a few slots."""
    lower = variable("p_lower")
    optimum = (points.is_point(), power <= p_max, points.is_unbeaten())
    infinite = (WITH_OUTAGE, link.OCCURS, link.SORTED, lower < p_max)
    some_delay = _quantified("exists", [delay], "{}", _best(_INFINITE))
    return [
        Statement(
            (*link.SORTED_LINK, _feasible(_FINITE, p_max)),
            (_quantified("exists", [delay], "{}", _best(_FINITE)),),
        ),
        Statement((*link.SORTED_LINK, *optimum), (_best(_FINITE), _serves_first())),
        Statement((*infinite, _feasible(_INFINITE, lower)), (some_delay,), "is_outage_link"),
        Statement(
            (*infinite, every(water_level, floor_bound(_h) <= lower)),
            (some_delay,),
            "is_outage_link",
        ),
    ]


def printed_model(_: Reading) -> list[Statement]:
    """The theorem for the model as printed, and that `Printed.v` has the queue of (1)."""
    feasible, best = (
        Phrase(f"@Printed.{word} {{}} {{}} {{}}", (_LINK, Q, p_max))
        for word in ("feasible", "threshold_policy_is_best")
    )
    follows = _in_each_slot(Phrase("Printed.queue {}", (Q,)), read(printed.EQ1))
    return [Statement((*link.SORTED_LINK, feasible), (best, follows))]


def infinite_buffer(reading: Reading) -> list[Statement]:
    """The solver's delay for Q = ∞ becomes the least delay of (17) with Q = ∞."""
    never_full = reading.statements[0].args[0]
    return [
        Statement((*reading.assumed, never_full), (_least_infinite(delay), _best(_INFINITE))),
        Statement((*reading.assumed, _least_infinite(infinite_delay)), reading.statements),
    ]


def certificate(reading: Reading) -> list[Statement]:
    """The same conclusion for every policy, and for an infinite buffer with or without outage."""
    finite = tuple(x for x in reading.assumed if x is not points.is_point())
    infinite = (WITH_OUTAGE, level_tests(_h, _h(d(j + 1))), tail_tests(_h), beta >= 0, K >= 0)
    # Weighted inside the series, so that with w = 0 the delay need not be finite.
    weighted = _series(w * (i * pi(i) / alpha), w * delay)
    settings: tuple[tuple[Part, ...], ...] = (
        (*finite, w >= 0, _achieved(_FINITE)),
        (*infinite, _infinite_point(), weighted),
        (*infinite, _achieved(_INFINITE)),
    )
    return [statement_of(reading), *(Statement(x, reading.statements) for x in settings)]


def floor(reading: Reading) -> list[Statement]:
    """The same bound for an infinite buffer, with or without outage."""
    rivals = (_infinite_point(), _achieved(_INFINITE))
    infinite = (Statement((WITH_OUTAGE, x), (power >= floor_bound(_h),)) for x in rivals)
    return [statement_of(reading), *infinite]


def _feasible(size: Phrase, budget: Term) -> Phrase:
    return Phrase("@feasible {} {} {}", (_LINK, size, budget))


def _best(size: Phrase) -> Phrase:
    return Phrase("@threshold_policy_is_best {} {} {} {}", (_LINK, size, p_max, delay))


def _achieved(size: Phrase) -> Phrase:
    return Phrase("@achievable {} {} {} {}", (_LINK, size, power, delay))


def _quantified(word: str, variables: list[Term], text: str, *parts: Part) -> Phrase:
    return Phrase(f"{word} {binders(variables)}, {text}", parts, tuple(variables))


def _series(term: Term, value: Term) -> Phrase:
    return Phrase("sums_to {} {}", (Phrase("fun i : Z => {}", (term,), (i,)), value))


def _infinite_point(names: dict[Term, Term] | None = None) -> Phrase:
    """(15), (17b) and (17c) at every level, and the power of Lemma 1."""
    level, box, mass, spent, total_power = (
        substitute(term, names or {})
        for term in (
            every(i, i >= 0, eq(pi(i), read(substitution.LEVEL))),
            every(i, m, i >= 0, STATES, between(0, y(i, m), points.ceiling())),
            pi,
            alpha * over_states(P(m) * y(i, m)),
            power,
        )
    )
    parts = (level, box, mass, _series(spent, total_power))
    return Phrase("{} /\\ {} /\\ sums_to {} 1 /\\ {}", parts)


def _least_infinite(least: Term) -> Phrase:
    """Some point of (17) with Q = ∞ meets the budget with this delay, and none has less."""
    rival = points.RIVAL
    series = _series(i * rival[pi](i) / alpha, rival[delay])
    within = Phrase("{} /\\ {} /\\ {}", (_infinite_point(rival), series, rival[power] <= p_max))
    attained = _quantified(
        "exists", [*rival.values()], "{} /\\ {}", within, eq(rival[delay], least)
    )
    unbeaten = _quantified("forall", [*rival.values()], "{} -> {}", within, least <= rival[delay])
    return Phrase("{} /\\ {}", (attained, unbeaten))


def _serves_first() -> Phrase:
    """While nothing is dropped, the queue of `Model.v` is that of a link that serves first."""
    same = eq(_NEXT, read(dynamics.next_queue(*_SLOT, Order.SERVE_FIRST)))
    return _in_each_slot(Phrase("queue"), when(_NEXT <= Q, same))


def _in_each_slot(queue: Phrase, update: Term) -> Phrase:
    text = (
        "forall (past : history) (s : slot), let {} := {} past in "
        "let {} := Z.b2z (arrived s) in let {} := Z.b2z (sent s) in "
        "let {} := {} (s :: past) in {}"
    )
    q, a, v = map(read, _SLOT)
    return Phrase(text, (q, queue, a, v, _NEXT, queue, update), (q, a, v, _NEXT))


def _h(value: Term, price: Operand = beta) -> Term:
    """The checker's H. In outage a packet waits."""
    return mean_h(value, price) + (1 - USABLE) * value
