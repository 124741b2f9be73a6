from .ledger.records import Evidence, Verdict
from .ledger.results import ClaimResult, Ledger
from .ledger.user_claims.checking import check_claim
from .ledger.verification import verify

__all__ = ["ClaimResult", "Evidence", "Ledger", "Verdict", "check_claim", "verify"]
