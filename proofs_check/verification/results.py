"""The records that `verify` returns, with their display in a notebook."""

from proofs_check.verification.records import ClaimRecord, LedgerRecord


class ClaimResult(ClaimRecord):
    """The judgement of one claim. A correction is judged like any claim, and has this type too.

    It has a `verdict`, with the `evidence` for it and the `scope` of that evidence. A claim that
    fails has a `counterexample`, and may have a further `hypothesis` or a `correction`.
    """

    correction: "ClaimResult | None"

    def _repr_html_(self) -> str:
        from proofs_check.verification.report.web_page import notebook_html

        return notebook_html(self)


class Ledger(LedgerRecord[ClaimResult]):
    """The claims that were asked for, in the paper's order. `ledger["eq22"]` picks one."""

    def _repr_html_(self) -> str:
        from proofs_check.verification.report.web_page import notebook_html

        return notebook_html(self)
