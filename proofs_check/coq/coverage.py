"""Which claims Coq covers, in which file their proofs stand, and what it proves of each."""

from collections.abc import Callable, Mapping

from proofs_check.claims.catalogue import CLAIMS
from proofs_check.coq import long_run
from proofs_check.coq.statements import Statement, source, statement_of
from proofs_check.verification.claim import Reading

PROOFS = {
    "ChainClaims": ("eq7", "eq8"),
    "ProgramClaims": ("eq15", "lemma1", "eq16", "eq17"),
    "ThresholdClaims": ("theorem2", "eq18", "corollary3", "eq19", "threshold-optimal"),
    "ClosedFormClaims": (
        *("eq21", "eq22", "eq23", "eq24", "theorem4", "eq25", "eq26", "eq27"),
        "trial-thresholds",
    ),
    "PolicyClaims": ("theorem5", "eq28", "eq29", "remark"),
    "TwoStateClaims": ("corollary6", "eq30", "eq31"),
    "BoundClaims": ("certificate", "floor"),
    "LongRunClaims": ("infinite-buffer", "all-policies"),
    "PrintedClaims": ("printed-model",),
    "GeneralClaims": ("general-structure",),
}
FILE_OF = {claim_id: file for file, ids in PROOFS.items() for claim_id in ids}

# The kernel has no words for the general model, so its statement is written, and not printed.
_GENERAL = """
(** The threshold theorem for the general model. *)
Definition general_structure : Prop := General.theorem.

(** The hypotheses of general_structure can be met. *)
Definition GeneralClaims_example : Prop := General.example.
"""

# Of these claims Coq proves more than the kernel can state.
WIDENED: dict[str, Callable[[Reading], list[Statement]]] = {
    "infinite-buffer": long_run.infinite_buffer,
    "all-policies": long_run.all_policies,
    "printed-model": long_run.printed_model,
    "certificate": long_run.certificate,
    "floor": long_run.floor,
}
# How far Coq's theorem reaches, to follow the words "Coq proved it".
REACH = dict.fromkeys(FILE_OF, "for every M, finite Q and parameter value in its setting") | {
    "infinite-buffer": "for every M and Q, against every point of (17) with Q = ∞ and every policy",
    "all-policies": "for every M, from the slot dynamics: for a finite Q at any feasible budget, "
    "and for Q = ∞, with or without outage, at any budget above the floor",
    "printed-model": "for every M, finite Q and feasible budget, from (1)–(3) as printed",
    "general-structure": "for every model that meets the hypotheses of General.v, from the slot, "
    "at any feasible budget",
    "certificate": "for every M, for stationary distributions and for all policies, with a finite "
    "Q, and with Q = ∞ with or without outage",
    "floor": "for every M, for the points of (17), and with Q = ∞, with or without outage, for "
    "stationary distributions and for all policies of bounded mean delay",
}


def statements_file(judged: Mapping[str, tuple[Reading, ...]]) -> str:
    """The text of `Statements.v`. `judged` has the readings on which this run's verdicts rest."""
    # A claim that was not asked for may share a file of proofs with one that was.
    claims = {x: claim.correction or claim for x in FILE_OF for claim in [CLAIMS[x]()]}

    def statements(claim_id: str) -> list[Statement]:
        claim = claims[claim_id]
        readings = judged.get(claim_id) or claim.conditional or claim.readings
        stated = WIDENED.get(claim_id, lambda reading: [statement_of(reading)])
        return [statement for reading in readings for statement in stated(reading)]

    files = {file: {x: statements(x) for x in ids} for file, ids in PROOFS.items()}
    del files["GeneralClaims"]
    return source(files, {claim_id: claim.title for claim_id, claim in claims.items()}) + _GENERAL
