"""The paper's main result, as one statement about g and f: (17), then Theorems 2 and 5."""

from proofs_check.claims import policy, program
from proofs_check.claims.chain import POLICY
from proofs_check.claims.full_budget import no_delay_is_negative
from proofs_check.kernel.language import all_of, every, function, some, split
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Term, substitute
from proofs_check.lemmas import optimum, points, thresholds
from proofs_check.lemmas.lemmas import lemma, use
from proofs_check.lemmas.link import RATE, SHORT, SIZES, SORTED_LINK, full_power_is
from proofs_check.lemmas.notation import (
    M,
    delay,
    f,
    g,
    i,
    m,
    m_tilde,
    marked,
    p_max,
    pi,
    power,
    read_all,
    t,
    y,
)
from proofs_check.lemmas.points import RIVAL, Point, is_feasible, is_unbeaten
from proofs_check.lemmas.tactics import (
    Witness,
    at,
    by_cases,
    define,
    discharge,
    exhibit,
    generalize,
    have,
    obtain,
    parts,
    release,
    theorem,
)
from proofs_check.lemmas.thresholds import IN_RANGE, SPENT, VALID, form
from proofs_check.verification.claim import Claim, Reading, samples
from symbolic.paper import printed

_POLICY = (g, f, pi, delay, power)
_OTHER = marked("rival", *_POLICY)


def is_admissible() -> Term:
    """The policy satisfies (13), its budget included, and loses no packet."""
    return all_of(program.is_policy(), program.LOSSLESS, power <= p_max)


def _some_policy_is_admissible() -> Term:
    return some(*_OTHER.values(), substitute(is_admissible(), _OTHER))


def _is_best() -> Term:
    return every(*_OTHER.values(), substitute(is_admissible(), _OTHER), delay <= _OTHER[delay])


def _statement() -> Term:
    # The last line of (29) only says how likely m̃ is to send at its threshold.
    follows_thresholds = all_of(*read_all((*printed.EQ28, *printed.EQ29[:2]), i, m))
    return some(*_POLICY, t, m_tilde, is_admissible(), VALID, follows_thresholds, _is_best())


def _rival_point(admissible: Term | Theorem) -> tuple[Point, Witness]:
    named = define(substitute(program.y_of_policy(), {**_OTHER, y: RIVAL[y]}))
    return Point(RIVAL, program.point_of_policy({**_OTHER, **RIVAL}, admissible, named.fact)), named


@lemma("The policy of an optimal point is an optimal policy")
def _best_policy() -> Theorem:
    variables, admissible, conclusion = split(_is_best())
    rival, named = _rival_point(admissible)
    known = points.no_better(is_unbeaten(), rival), parts(admissible)[2]
    better = release(have("Every other policy gives a point too", conclusion, *known), named)
    return generalize(discharge(admissible, better), *variables)


@lemma("Below P_th, Theorem 5 gives the optimum of Theorem 2 a threshold policy")
def _short_budget() -> Theorem:
    other = obtain(_some_policy_is_admissible())
    rival, named = _rival_point(other.fact)
    feasible = exhibit("The budget is feasible", is_feasible(), {}, rival.fact, other.fact)
    found = obtain(optimum.threshold_optimum(release(feasible, other, named)))
    g_is, f_is = map(define, program.policy_of_y())
    own = program.policy_of_point(found.fact)
    chances = have("g and f are probabilities", POLICY, parts(parts(own)[0])[4])
    full = [at(x, i=level) for x in (theorem(form()), g_is.fact) for level in (i, i - 1)]
    known = *full, f_is.fact, thresholds.visited(), at(thresholds.ordered(), n=M)
    unseen = have(
        "They send at lengths that never occur", policy.SENDS_WHERE_UNSEEN, *known, IN_RANGE
    )
    lines = (
        theorem5(own, chances, unseen)
        for theorem5 in (policy.away_from_threshold, policy.at_threshold)
    )
    within = have("It meets the budget", power <= p_max, SPENT)
    proved = exhibit("Collect", _statement(), {}, own, within, VALID, *lines, _best_policy())
    return release(use(proved, {}, found.fact), found, g_is, f_is)


@lemma("From P_th up, sending every packet at once is optimal")
def _ample_budget() -> Theorem:
    at_once = points.sending_at_once()
    names = {**at_once.names, t: function(m, 0), m_tilde: 1}
    g_is, f_is = (define(at_once(x)) for x in program.policy_of_y())
    own = program.policy_of_point(at_once, g_is.fact, f_is.fact)
    variables, within, conclusion = split(at_once(is_unbeaten()))
    zero = have(
        "No point has less delay", conclusion, no_delay_is_negative(Point(RIVAL, parts(within)[0]))
    )
    best = _best_policy(at_once, generalize(discharge(within, zero), *variables))
    known = own, best, g_is.fact, at(f_is.fact, i=i + 1), ~SHORT, SIZES
    return release(exhibit("All its thresholds are 0", _statement(), names, *known), g_is, f_is)


def threshold_optimal() -> Claim:
    def prove() -> list[Theorem | Term]:
        cases = {SHORT: _short_budget(), ~SHORT: _ample_budget()}
        return [by_cases("The budget is below P_th or it is not", _statement(), cases), RATE]

    given = (*SORTED_LINK, full_power_is(), _some_policy_is_admissible())
    return Claim(
        title="For every feasible budget, a threshold policy is optimal among lossless policies "
        "(g, f)",
        idea="By (17), lossless policies and points of the linear program have the same delays and "
        "powers. Theorem 2 gives an optimal point in threshold form, and by Theorem 5 its policy "
        "has those thresholds. From P_th up, sending every packet at once is optimal.",
        readings=(
            Reading(statements=(_statement(),), prove=prove, on=samples("any_budget"), given=given),
        ),
        note="The paper's main result. Here a full buffer can accept an arrival if it sends, "
        "which is (1) with one more place; our claim printed-model starts from (1) itself.",
    )
