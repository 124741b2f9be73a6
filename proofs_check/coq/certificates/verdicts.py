"""`certify`, which can ask Coq after the Python checker."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import exact
from exact import checker
from exact.core.numbers import extended, human, literal_text


class CoqVerdict(NamedTuple):
    """`coq` is "checked", `theorem` says what Coq proved, and `trusted` says what it did not.

    They are None if the certificate is not valid, since Coq is then not asked.
    """

    valid: bool
    reason: str
    coq: str | None = None
    theorem: str | None = None
    trusted: str | None = None


def certify(
    claim: object,
    *,
    work_limit: int = checker.WORK_LIMIT,
    coq: bool = False,
    coq_folder: str | PathLike[str] | None = None,
) -> checker.Verdict | CoqVerdict:
    """Check a certificate, with code that shares nothing with the solvers.

    Args:
        claim: The certificate, as JSON text or parsed.
        work_limit: The most work allowed for each checker. The default is about a minute.
        coq: Have Coq prove a valid certificate too, or else raise `InputError` with the reason.
            It must be that of an MDP, or of a link or a model with a finite buffer.
        coq_folder: Do the same, and keep Coq's files in this new or empty folder.

    Returns:
        A verdict with `valid` and `reason`. If Coq was asked for, it also has `coq`, which is
        "checked" for a valid certificate, the `theorem` in words, and what is `trusted`.

    >>> import delaypower as dp
    >>> link = dp.Link("1/2", [0.25, 0.5, 0.25], [1, 2, 3], buffer=100)
    >>> dp.certify(dp.certificate(dp.solve(link, 0.8))).valid
    True
    """
    if not coq and coq_folder is None:
        return exact.certify(claim, work_limit=work_limit)

    from proofs_check.coq import runner
    from proofs_check.coq.certificates import proving, queues, statement

    with runner.workplace(None if coq_folder is None else Path(coq_folder)) as folder:
        verdict = exact.certify(claim, work_limit=work_limit)
        if not verdict.valid:
            return CoqVerdict(*verdict)
        parsed: Any = checker.parse(claim) if isinstance(claim, str) else claim
        try:
            table = parsed if "table" in parsed else queues.as_table(parsed, work_limit)
            stated = statement.read_statement(table)
            proving.prove(stated, table, folder, work_limit, afresh=coq_folder is not None)
        except runner.Refused as error:
            raise exact.InputError(
                "The Python checker accepts this certificate, but Coq did not prove it, so there "
                f"is no verdict. {error}"
            ) from None
    return CoqVerdict(*verdict, "checked", _theorem(parsed, table), _trusted(parsed))


def _theorem(claim: dict[str, Any], table: dict[str, Any]) -> str:
    """The proposition of Statements.v, in words. `table` is the certificate that Coq was given."""
    from proofs_check.coq.certificates.queues import question

    if "table" in claim:
        goal, limits, attaining = "value", "the limits", "The certificate's policy is one, and"
    else:
        (goal, _, levels), attaining = question(claim), "At least one of them"
        limits = " and ".join(f"{name} ≤ {_text(x)}" for name, x in levels.items())
    lower, upper = map(_text, table["bounds"])
    meeting = f" that meets {limits}" if table["limits"] else ""
    words = f"Every policy{meeting} has a {goal} of at least {lower}."
    if table["kind"] == "enclosure":
        words += f" {attaining} has a {goal} of at most {upper}."
    elif table["kind"] == "infeasible":
        words = f"No policy meets {limits}."
    discounted = extended(table["table"]["discount"] or 1) < 1
    means = "discounted totals" if discounted else "long-run means"
    return (
        f"{words} This covers policies that see the whole past or randomize with rational "
        f"probabilities, and their mixtures. A measure is a ratio of expected {means} from the "
        "start, and has a value only if its denominator is positive."
    )


def _trusted(claim: dict[str, Any]) -> str:
    always = "Coq, the definitions in Definitions.v, and the printing of the numbers"
    if "table" in claim:
        words = f"{always}. Coq cannot know whether this table is the MDP that you meant."
        if "(episodes)" in claim["minimize"]["bottom"]:
            words += " It repeats that MDP, and states a total as a long-run ratio to the episodes."
        return words
    return (
        f"{always}. The step from the {'link' if 'link' in claim else 'model'} to a table, by "
        "as_mdp(), is trusted too. The question was solved again for that table, so Coq has not "
        "seen this certificate's own policy or prices."
    )


def _text(number: str) -> str:
    """The exact number if that fits on a line, and else one that is marked as rounded."""
    exactly = literal_text(extended(number))
    return exactly if len(exactly) <= 60 else human(extended(number))
