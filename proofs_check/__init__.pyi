from .coq.certificates.verdicts import certify
from .verification.families.family import Family
from .verification.records import Evidence, Verdict
from .verification.results import ClaimResult, Ledger
from .verification.user_claims.checking import check_claim
from .verification.verification import verify

__all__ = [
    "ClaimResult",
    "Evidence",
    "Family",
    "Ledger",
    "Verdict",
    "certify",
    "check_claim",
    "verify",
]
