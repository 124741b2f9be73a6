"""The results of `verify`, as frozen values that hold all that a report needs.

Prose fields are plain text with Unicode mathematics. Exact numbers are strings such as "116/65".
"""

from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any, Generic, TypeVar

from proofs_check.verification.causes import CAUSES, Finding

FORMAT = "delaypower-ledger/1"


class Verdict(StrEnum):
    """In the order of a report: errors first."""

    REFUTED = "refuted"
    UNDECIDED = "undecided"
    HOLDS_IF = "holds-if"
    HOLDS = "holds"
    DEFINITION = "definition"


class Evidence(StrEnum):
    """How far a verdict reaches."""

    PROVED = "proved"
    PROVED_TO_SIZE = "proved-to-size"
    TESTED = "tested"


class Outcome(StrEnum):
    """What became of one obligation."""

    DISCHARGED = "discharged"
    FAILED = "failed"  # it does not follow from its reasons
    GAVE_UP = "gave-up"  # the prover reached its resource limit


@dataclass(frozen=True)
class Formula:
    """One formula or statement. `text` may have several lines; `latex` is for math mode."""

    text: str
    latex: str


@dataclass(frozen=True)
class Obligation:
    """One step of a proof, or a cross-check, with what decided it on this run."""

    name: str
    prover: str
    outcome: Outcome
    statement: Formula | None = None


@dataclass(frozen=True)
class Part:
    """Statements with their own assumptions. A claim such as an equivalence has several parts."""

    statements: tuple[Formula, ...]
    assumptions: tuple[Formula, ...]


@dataclass(frozen=True)
class Step:
    """A lemma that a proof uses. `claim` is the id under which its obligations are listed."""

    title: str
    statement: tuple[Formula, ...]
    claim: str | None = None


@dataclass(frozen=True)
class Symbol:
    """A name or a phrase that the formulas use, and its meaning in words or as formulas."""

    written: Formula
    meaning: str
    formulas: tuple[Formula, ...] = ()


@dataclass(frozen=True)
class Witness:
    """An exact instance on which a statement fails."""

    instance: tuple[tuple[str, str], ...]  # ("alpha", "1/2"), ("eta", "1/4,1/2,1/4"), ("i", "0")
    statement: Formula  # what fails there
    left: str  # the value of its left side, the true one in an equation; or "undefined"
    right: str  # the value of its right side, the claimed one in an equation; or "undefined"
    summary: str  # both values in one sentence


@dataclass(frozen=True)
class ClaimRecord:
    """The fields of a `ClaimResult`."""

    id: str
    title: str
    verdict: Verdict
    evidence: Evidence | None  # None if undecided, or for a definition
    scope: str  # how far the evidence reaches, or why there is none
    printed: tuple[Formula, ...] = ()  # as the paper has it; in a correction, the corrected form
    checked: tuple[Formula, ...] = ()  # the statements that were proved and tested
    hypothesis: str | None = None  # what must be added to a `holds-if`
    fault: str | None = None  # "typo" or "gap", if it is one
    finding: str | None = None  # what is wrong, if it is
    charitable_reading: str | None = None
    note: str | None = None  # true whatever the verdict, such as where a definition is undefined
    counterexample: Witness | None = None  # for `holds-if`, it shows that the hypothesis is needed
    second_counterexample: Witness | None = None  # of another fault; its summary says which
    correction: "ClaimRecord | None" = None
    assumptions: tuple[Formula, ...] = ()  # the setting and definitions that the proof used
    obligations: tuple[Obligation, ...] = ()
    trusted: tuple[str, ...] = ()  # induction and textbook theorems
    quoted: tuple[Formula, ...] = ()  # what the proof takes from those theorems
    rests_on: tuple[str, ...] = ()  # ids of claims whose proved form this one uses
    in_paper: bool = True  # False for a statement that the paper does not make
    instances: int = 0  # exact instances on which it was tested as well
    idea: str | None = None  # of the proof, in a few sentences
    symbols: tuple[Symbol, ...] = ()
    parts: tuple[Part, ...] = ()  # `checked` and `assumptions`, part by part
    steps: tuple[Step, ...] = ()  # the main steps of the proof, in order
    faulty_quantity: Witness | None = None  # the misprinted quantity itself, on the same instance
    coq: str | None = None  # "checked" or "failed" after `verify --coq`, if Coq covers the claim
    coq_scope: str | None = None  # how far Coq's theorem reaches, or why it failed

    @property
    def decided(self) -> bool:
        """False if a prover gave up, if Coq failed, or if a correction did not stand."""
        if self.correction is not None and self.correction.verdict is Verdict.REFUTED:
            return False
        own = self.verdict is not Verdict.UNDECIDED and self.coq != "failed"
        return own and (self.correction is None or self.correction.decided)

    def __repr__(self) -> str:
        evidence = f", evidence={self.evidence.value!r}" if self.evidence else ""
        return f"ClaimResult({self.id!r}, {self.title!r}, verdict={self.verdict.value!r}{evidence})"

    def to_json(self) -> dict[str, Any]:
        """The fields under their own names; a witness's instance becomes an object."""
        return asdict(self, dict_factory=_json_object)


_Claim_co = TypeVar("_Claim_co", bound=ClaimRecord, covariant=True)


@dataclass(frozen=True)
class LedgerRecord(Generic[_Claim_co]):
    """The claims of a `Ledger`, and what they add up to."""

    claims: tuple[_Claim_co, ...]

    @property
    def decided(self) -> bool:
        return all(claim.decided for claim in self.claims)

    def __getitem__(self, claim_id: str) -> _Claim_co:
        return {claim.id: claim for claim in self.claims}[claim_id]

    def findings(self) -> tuple[Finding, ...]:
        """What is wrong in the paper, by root cause. A cause counts only if this run showed it."""
        shown = {claim.id for claim in self.claims if claim.finding and claim.decided}
        return tuple(
            replace(cause, consequences=tuple(x for x in cause.consequences if x in shown))
            for cause in CAUSES
            if cause.claim in shown
        )

    def errors_first(self) -> tuple[_Claim_co, ...]:
        return tuple(sorted(self.claims, key=lambda claim: list(Verdict).index(claim.verdict)))

    def counts(self) -> dict[Verdict, int]:
        """How many claims have each verdict, errors first."""
        return {kind: sum(claim.verdict is kind for claim in self.claims) for kind in Verdict}

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "decided": self.decided,
            "counts": {kind.value: count for kind, count in self.counts().items()},
            "findings": [asdict(x, dict_factory=_json_object) for x in self.findings()],
            "claims": [claim.to_json() for claim in self.claims],
        }


Claims = LedgerRecord[ClaimRecord]


def _json_object(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    def plain(name: str, value: Any) -> Any:
        if name == "instance":
            return dict(value)
        if isinstance(value, StrEnum):
            return value.value
        return list(value) if isinstance(value, tuple) else value

    return {name: plain(name, value) for name, value in fields}
