"""Judges the claims of the paper that are asked for."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from exact import InputError, LimitError
from exact.core.numbers import quoted
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.claims.vocabulary import glossary
from proofs_check.lemmas.lemmas import start_run
from proofs_check.verification.account import account
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge, Judgement
from proofs_check.verification.results import ClaimResult, Ledger

MAX_SIZE = 3
MAX_INSTANCES = 10_000


def verify(
    ids: Iterable[str] | None = None,
    *,
    instances: int = 20,
    size: int = 2,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    coq: bool = False,
    coq_folder: str | PathLike[str] | None = None,
) -> Ledger:
    """Judge the claims with these `ids`, or all claims, and return a `Ledger` of the verdicts.

    Each is tested on its fixed instances and on `instances` random ones, drawn from `seed`.
    Equations are also checked as identities for M and Q up to `size`. `progress` is called with
    each id once it is judged.

    With `coq`, Coq must also prove each claim that it covers, and `progress` is called again with
    those ids. `coq_folder` does the same, and keeps Coq's files in that new or empty folder.

    >>> import delaypower as dp
    >>> dp.verify(["eq4"])["eq4"]
    ClaimResult('eq4', 'λ, the chance that the queue grows', verdict='holds', evidence='proved')
    """
    wanted = select(ids or ())
    _check_range("instances", instances, 0, MAX_INSTANCES)
    _check_range("size", size, 2, MAX_SIZE)
    samples, report = Samples(instances, size, seed), progress or (lambda claim_id: None)
    if not coq and coq_folder is None:
        return Ledger(tuple(_judge(wanted, samples, report)[1]))

    from proofs_check.coq import opinion, runner

    with runner.workplace(None if coq_folder is None else Path(coq_folder)) as folder:
        judged, results = _judge(wanted, samples, report)
        return Ledger(tuple(opinion.with_opinion(results, judged, folder, report)))


def _judge(
    wanted: list[str], samples: Samples, progress: Callable[[str], None]
) -> tuple[dict[str, Judgement], list[ClaimResult]]:
    start_run()
    judge, words, judged, results = Judge(samples), glossary(), {}, []
    for claim_id in wanted:
        judged[claim_id] = judge.judge(CLAIMS[claim_id]())
        results.append(account(claim_id, judged[claim_id], judge, words))
        progress(claim_id)
    return judged, results


def select(ids: Iterable[str]) -> list[str]:
    """The ids in the paper's order; all of them if none is given."""
    asked = [ids] if isinstance(ids, str) else list(ids)
    for claim_id in asked:
        if claim_id.lower() not in CLAIMS:
            near = get_close_matches(claim_id.lower(), CLAIMS, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            named = ", ".join(x for x in CLAIMS if not x.startswith("eq"))
            raise InputError(
                f"There is no claim {quoted(claim_id)}.{hint} The ids are eq1 to eq31, {named}."
            )
    chosen = {claim_id.lower() for claim_id in asked}
    return [claim_id for claim_id in CLAIMS if claim_id in chosen or not chosen]


def _check_range(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, but is {quoted(value)}."
        )
    if value > most:
        raise LimitError(f"{name} is {quoted(value)}, but the limit is {most}.")
