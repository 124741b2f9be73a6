"""Theorem 2 in the form that later claims use: some optimum has the threshold form."""

from proofs_check.kernel.language import some, split
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term
from proofs_check.lemmas import points, prices, thresholds, walk
from proofs_check.lemmas.lemmas import lemma, use
from proofs_check.lemmas.notation import Gamma, delay, m_tilde, t, w, z
from proofs_check.lemmas.points import POINT, is_unbeaten
from proofs_check.lemmas.sums import scaled
from proofs_check.lemmas.tactics import discharge, exhibit, generalize, have, obtain, parts, release
from proofs_check.lemmas.thresholds import LAST, SPENT, has_threshold_form
from proofs_check.lemmas.walk_steps import GREEDY, INDIFFERENT

WITNESSES = (*POINT, t, m_tilde, z, Gamma)


def exists(*more: Term) -> Term:
    """Some point has the threshold form and is optimal, and these hold of it too."""
    return some(*WITNESSES, has_threshold_form(), LAST, is_unbeaten(), *more)


@lemma(None)
def attains() -> Theorem:
    known = thresholds.form(), GREEDY, INDIFFERENT
    return prices.attains(have("The point follows the values", prices.is_greedy(), *known))


@lemma("That point attains J, so no point within the budget has less delay")
def unbeaten() -> Theorem:
    rival = points.assumed("rival")
    known = attains(), prices.none_beats(rival), SPENT, scaled(w, rival(delay) - delay), w > 0
    variables, within, conclusion = split(is_unbeaten())
    better = have("Compare it with any other", conclusion, *known, parts(within)[1])
    return generalize(discharge(within, use(better, {}, within)), *variables)


@lemma("Some optimum has thresholds and one randomized state", "theorem2")
def threshold_optimum() -> Theorem:
    found = obtain(walk.optimum())
    senders = obtain(thresholds.last_sender(found.fact))
    known = found.fact, senders.fact, unbeaten(found.fact)
    return release(exhibit("Collect", exists(), {}, *known), found, senders)
