"""Sets the formulas against the exact numbers. See docs/verify.md and docs/formulas.md.

`proofs_check.conformance` judges other implementations.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs_check.ledger.results import ClaimResult, Evidence, Ledger, Verdict
    from proofs_check.ledger.user_claims.checking import check_claim
    from proofs_check.ledger.verification import verify

__all__ = ["ClaimResult", "Evidence", "Ledger", "Verdict", "check_claim", "verify"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that commands which need neither SymPy nor Z3 start quickly.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = {"verify": "ledger.verification", "check_claim": "ledger.user_claims.checking"}.get(
        name, "ledger.results"
    )
    return getattr(import_module(f"proofs_check.{module}"), name)
