"""Theorem 2, (18) and Corollary 3: some optimum has ordered thresholds and one randomized state."""

from dataclasses import replace

from proofs_check.claims.program import levels_through_top
from proofs_check.kernel.language import eq, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas import optimum, points, thresholds
from proofs_check.lemmas.lemmas import lemma
from proofs_check.lemmas.link import RATE, SHORT, SORTED_LINK, full_power_is
from proofs_check.lemmas.notation import M, Q, i, m, n, p_max, pi, power, read, read_all, t
from proofs_check.lemmas.points import is_feasible, is_point, is_unbeaten
from proofs_check.lemmas.tactics import Fact, at, both, exhibit, have, obtain, release
from proofs_check.lemmas.thresholds import (
    BEST_SENDS,
    IN_RANGE,
    LAST,
    NEIGHBOURS,
    form,
    has_threshold_form,
)
from proofs_check.verification.claim import Claim, Proof, Reading, samples
from symbolic.paper import printed

PROVIDED = "Proved of every point in threshold form, so of the optimum of Theorem 2."


def some_optimum(
    prove: Proof = lambda: [optimum.threshold_optimum(), RATE], *more: Term
) -> Reading:
    """For a feasible budget below P_th, some optimum has the threshold form."""
    return Reading(
        statements=(optimum.exists(*more),),
        prove=prove,
        on=samples("optima"),
        given=(*SORTED_LINK, full_power_is(), SHORT, is_feasible()),
    )


def in_threshold_form(
    statements: tuple[Term, ...], prove: Proof | None, *definitions: Term
) -> Reading:
    """Any threshold policy that spends the budget, optimal or not."""
    given = (*SORTED_LINK, has_threshold_form(), LAST)
    return Reading(
        statements=statements,
        prove=prove,
        on=samples("threshold_policies"),
        given=given,
        definitions=definitions,
    )


def at_optimum(reading: Reading) -> Reading:
    return replace(reading, given=(*reading.given, is_unbeaten()), on=samples("optima"))


def _lines() -> tuple[Term, ...]:
    return read_all(printed.EQ18, i, m)


def _in_words() -> tuple[Term, ...]:
    return read_all(printed.THEOREM2, m, n)


@lemma("The threshold form gives (18)", "eq18")
def _lines_hold() -> Theorem:
    waits, sends = _lines()
    levels = levels_through_top(), at(levels_through_top(), i=i + 1)
    return both(
        have("Below the threshold", waits, form()),
        have("From the threshold up", sends, form(), *levels),
    )


@lemma("Its thresholds are in order, and at most one state is randomized")
def _words_hold() -> Theorem:
    first, ordered, one = _in_words()
    edges = (
        at(fact, m=state, i=t(state) - 1)
        for fact in (form(), points.assumed().box)
        for state in (m, n)
    )
    return both(
        have("The best state always sends", first, BEST_SENDS),
        have("A worse state waits longer", ordered, NEIGHBOURS),
        have("Only m̃ sends at its threshold", one, *edges, IN_RANGE, at(IN_RANGE, m=n)),
    )


def theorem2() -> Claim:
    structure = (*_lines(), *_in_words())

    def prove() -> list[Fact]:
        found = obtain(optimum.threshold_optimum())
        known = found.fact, _lines_hold(found.fact), _words_hold(found.fact)
        return [release(exhibit("Collect", optimum.exists(*structure), {}, *known), found), RATE]

    optimal = (*SORTED_LINK, is_point(), power <= p_max, is_unbeaten())
    return Claim(
        title="The optimum has thresholds, in order, and one randomized state",
        idea="Minimise w·delay + power, and lower the weight w from a value at which every state "
        "sends at once. The relative values d of the waiting packets rise with the queue, and a "
        "state sends where d exceeds its power, so the best policy has thresholds. Each time a "
        "state becomes indifferent, its threshold goes up by one. When the power falls below the "
        "budget, mix the last two policies: they differ in one place, and no point does better. "
        "Below, β weighs the power, J is the least value of that sum, and B, H and G are terms of "
        "its equations.",
        readings=(
            Reading(statements=structure, prove=None, on=samples("any_optima"), given=optimal),
        ),
        conditional=(some_optimum(prove, *structure),),
        hypothesis="Read “the optimal solution” as “some optimal solution”, for a feasible budget.",
        finding="Where two steps of the trade-off have the same price the optimum is not unique, "
        "and a mixture of optima can randomize two states.",
        charitable_reading="The threshold structure is right: such an optimum always exists.",
        note="For p_max < P_th, with the states sorted by power and those with η = 0 left out. "
        "The paper gives the last three lines in words.",
    )


def eq18() -> Claim:
    return Claim(
        title="The form of y in Theorem 2",
        idea="It restates the threshold form, with (15) put in for π.",
        printed=read_all(printed.EQ18),
        readings=(in_threshold_form(_lines(), lambda: [_lines_hold()]), some_optimum()),
        note=PROVIDED,
    )


def corollary3() -> Claim:
    def prove() -> list[Fact]:
        empty = thresholds.empty_above()
        return [empty, at(empty, i=i + 1), at(empty, i=Q), points.assumed().box]

    statements = read(printed.COROLLARY3, i, m), when(t(M) < Q, eq(pi(Q), 0))
    return Claim(
        title="The queue never passes the last threshold",
        idea="From the last threshold up every state sends, so (15) reads π_i = π_i + ξπ_{i+1}.",
        printed=(read(printed.COROLLARY3),),
        readings=(in_threshold_form(statements, prove), some_optimum()),
        note=PROVIDED,
    )
