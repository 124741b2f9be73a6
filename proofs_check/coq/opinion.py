"""Adds Coq's opinion to the results of a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from proofs_check.coq import runner
from proofs_check.coq.coverage import FILE_OF, REACH, statements_file
from proofs_check.verification.judge import Judgement
from proofs_check.verification.results import ClaimResult


def with_opinion(
    results: Sequence[ClaimResult],
    judged: Mapping[str, Judgement],
    folder: Path,
    progress: Callable[[str], None],
) -> list[ClaimResult]:
    """Mark each result by whether Coq proves the very statements on which its verdict rests."""
    readings = {x: (judged[x].correction or judged[x]).decisive.readings for x in judged}
    ids = [claim_id for claim_id in judged if claim_id in FILE_OF]
    failures = runner.check(ids, statements_file(readings), folder, progress) if ids else {}
    prover = f"Coq {runner.version()}"

    def marked(result: ClaimResult) -> ClaimResult:
        if result.id not in failures:
            return result
        if result.correction:  # what is printed is false, so Coq proves the correction
            return replace(result, correction=marked(result.correction))
        if failure := failures[result.id]:
            return replace(result, coq="failed", coq_scope=f"{prover} did not prove it. {failure}")
        return replace(result, coq="checked", coq_scope=f"{prover} proved it {REACH[result.id]}.")

    return list(map(marked, results))
