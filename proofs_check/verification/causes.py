"""The root causes of what is wrong in the paper, and the claims that each one affects.

This only groups verdicts. `Ledger.findings` leaves out whatever a run did not show.
"""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    FORMULA = "wrong-formula"
    HYPOTHESIS = "unstated-hypothesis"  # something to add
    WORDING = "slip-of-wording"
    REMARK = "remark"  # the paper is right, and a reader may still be misled


@dataclass(frozen=True)
class Finding:
    kind: Kind
    claim: str  # the id of the claim at which it first shows
    summary: str
    consequences: tuple[str, ...] = ()  # the ids of claims that fail for the same reason


# Where the paper makes each claim that has no number.
PLACES = {
    "threshold-optimal": "Abstract",
    "infinite-buffer": "Section II-A",
    "never-full": "After (12)",
    "y-probability": "After (14)",
    "full-budget": "Section IV-B",
    "y-zero": "Before Theorem 2",
    "budget": "Before Theorem 2",
    "remark": "After Theorem 5",
    "convex": "Fig. 5, by budget",
    "arrival-rate": "Fig. 5, by rate",
}

_OF_PHI = ("eq23", "eq24", "eq25", "eq26", "theorem4")

CAUSES = (
    Finding(Kind.FORMULA, "eq21", "φ1 at i = 0 is printed as 0, and must be 1.", _OF_PHI),
    Finding(Kind.FORMULA, "eq22", "φ2 has a stray power of χ, and a wrong sum at a tie.", _OF_PHI),
    Finding(Kind.FORMULA, "eq27", "y can come out negative where thresholds tie."),
    Finding(
        Kind.HYPOTHESIS,
        "eq5",
        "Add the term of μ_Q that (1) implies.",
        ("eq6", "eq7", "eq8"),
    ),
    Finding(Kind.HYPOTHESIS, "budget", "Add that the budget must be feasible."),
    Finding(Kind.WORDING, "never-full", "Add that each μ_i is positive.", ("eq8",)),
    Finding(Kind.WORDING, "eq13", "List “no overflow” here and in (17), as the text assumes it."),
    Finding(Kind.WORDING, "y-probability", "The probability is α·y, and not y."),
    Finding(Kind.WORDING, "y-zero", "For “all i” read “all i ≥ 1”."),
    Finding(Kind.WORDING, "theorem2", "For “the” optimum read “some” optimum."),
    Finding(Kind.WORDING, "eq19", "Add the missing i in the last line."),
    Finding(Kind.WORDING, "remark", "In a slot with no arrival, for “reaches” read “exceeds”."),
    Finding(Kind.WORDING, "eq30", "Define x*."),
    Finding(
        Kind.REMARK,
        "theorem5",
        "It is right at the queue lengths that occur.",
        ("eq28", "corollary6", "eq30"),
    ),
    Finding(Kind.REMARK, "eq31", "It is right, but Theorem 4 needs the smallest thresholds."),
)
