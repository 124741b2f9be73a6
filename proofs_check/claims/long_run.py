"""An infinite buffer, and policies that see the whole history, under (1) as printed too.

The kernel has no limits in its language, so it tests these claims. `verify --coq` proves them.
"""

from proofs_check.kernel.language import between, eq, every, when
from proofs_check.lemmas.link import SORTED_LINK
from proofs_check.lemmas.notation import K, M, Q, beta, delay, i, infinite_delay, n, p_max, t
from proofs_check.lemmas.points import is_unbeaten
from proofs_check.lemmas.thresholds import has_threshold_form
from proofs_check.verification.claim import Claim, Reading, samples
from proofs_check.verification.instances.horizons import LEAST_COST, SLOTS

_BY_COQ = (
    "A policy may see the whole history. `verify --coq` proves the claim; plain `verify` tests "
    f"that over 1 to {SLOTS} slots no policy costs less than the solver's."
)


def infinite_buffer() -> Claim:
    reading = Reading(
        statements=(when(t(M) < Q, eq(infinite_delay, delay)),),
        prove=None,
        on=samples("with_infinite_buffer"),
        given=(*SORTED_LINK, has_threshold_form(), is_unbeaten()),
    )
    return Claim(
        title="An infinite buffer has the same least delay if the last threshold is below Q",
        idea="An optimum that never fills its buffer sends in the last state of its own accord. "
        "The relative values rise with the queue, so no longer queue would wait either, and the "
        "same values certify the optimum for Q = ∞.",
        readings=(reading,),
        note="The paper allows Q = ∞. `verify --coq` proves the claim.",
    )


def _none_costs_less(on: str) -> tuple[Reading]:
    grows = eq(LEAST_COST(n, i), LEAST_COST(0, i) + n * (delay + beta * p_max))
    statement = every(n, i, between(1, n, SLOTS), between(0, i, K), grows)
    return (Reading(statements=(statement,), prove=None, on=samples(on)),)


def all_policies() -> Claim:
    return Claim(
        title="For any budget above the floor, a threshold policy is optimal among all lossless "
        "policies, with a finite or an infinite buffer",
        idea="Add to the cost so far the relative values of the packets that still wait. In each "
        "slot this total grows on average by at least the optimal delay + β·budget, whatever the "
        "history, and by exactly that much under the threshold policy. Divide by the number of "
        "slots.",
        readings=_none_costs_less("horizons"),
        in_paper=False,
        note=f"The link serves first, and an infinite buffer may have outage. {_BY_COQ}",
    )


def printed_model() -> Claim:
    return Claim(
        title="Under (1) as printed, a threshold policy has the least delay of all policies that "
        "meet the budget and never overflow",
        idea="A packet can arrive in any slot, so a policy that never overflows never fills the "
        "buffer. It is then a lossless policy of a link that serves first and has a buffer of "
        "Q − 1, and among those a threshold policy is optimal.",
        readings=_none_costs_less("printed_horizons"),
        in_paper=False,
        note=f"This is the main result with nothing amended, for any feasible budget. {_BY_COQ}",
    )
