"""What the reports say, apart from how a terminal, HTML, LaTeX or Markdown writes it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from proofs_check.verification.causes import PLACES, Finding, Kind
from proofs_check.verification.records import (
    ClaimRecord,
    Claims,
    Evidence,
    Formula,
    Part,
    Verdict,
    Witness,
)

PAPER = "Joint Channel and Queue Aware Scheduling for Wireless Links with Multiple Fading States"
AUTHORS = "J. Liu, W. Chen and K. B. Letaief"
NOTATION = (
    "The conditions in round brackets after a formula say where it applies; where the paper "
    "prints no range, the one shown is ours. A condition in square brackets is 1 if it is true "
    "and 0 if not. The threshold of state m is i*_m. A state is at its threshold when the queue "
    "and the arrival together equal it, and there the randomized state m̃ sends with the "
    "probability shown. Theorem 4 needs that probability to be below 1, so that the thresholds are "
    "the smallest that describe the policy. Other optimal values are shown without their stars, "
    "and a superscript such as A marks a second point or policy. A point is a choice of the "
    "variables y that meets the linear program's constraints. It is in threshold form if it "
    "belongs to a threshold policy."
)

# For each section: its heading, and what it says of its claims.
_SECTIONS = {
    "undecided": ("Undecided", "Neither proved nor refuted. Do not take these as true."),
    Kind.FORMULA: (
        "Wrong formulas",
        "Each fails on an exact instance, and its correction is proved.",
    ),
    Kind.HYPOTHESIS: (
        "To be added",
        "An exact instance shows that each addition is needed. With it, the claims are proved.",
    ),
    Kind.WORDING: (
        "Slips of wording",
        "None of these changes a result, under the assumptions that the paper's text states.",
    ),
    Kind.REMARK: (
        "Remarks",
        "The paper is right here on a fair reading, so these do not count against it.",
    ),
    "other": ("Other findings", "Each fails as printed, on an exact instance."),
    "holds": ("True as stated", "Each is right in the setting that it states."),
    "definition": ("Definitions", "There is nothing to prove; each agrees with the model."),
    "ours": ("Claims of our own", "The paper does not make these, so none counts against it."),
}
# What a finding is called: by its claim, or else by its kind.
_NOUNS = {
    Kind.FORMULA: ("wrong formula", "wrong formulas"),
    "eq5": ("inconsistency", "inconsistencies"),
    Kind.HYPOTHESIS: ("omission", "omissions"),
    Kind.WORDING: ("slip of wording", "slips of wording"),
}
_GLOSSARY = {
    "typo": "a slip in writing down a result that is right once it is mended",
    "gap": "a case or a hypothesis that the argument leaves out",
    Evidence.PROVED: "for every M, finite Q and parameter value, by a proof that the kernel "
    "checked",
    Evidence.PROVED_TO_SIZE: "for every parameter value, up to a stated M and Q",
    Evidence.TESTED: "on exact instances only",
}
_NUMBERED = re.compile(r"(eq|lemma|theorem|corollary)([0-9]+)")
_FAULTS: dict[str | None, str] = {"typo": "Typo", "gap": "Gap"}
_LETTERS = {
    "alpha": "α",
    "eta": "η",
    "power": "P",
    "buffer": "Q",
    "budget": "p_max",
    "rho": "ρ",
    "thresholds": "i*",
    "randomized": "m̃",
    "thresholds of A": "i* of A",
    "thresholds of B": "i* of B",
}


@dataclass(frozen=True)
class Entry:
    """One labelled part of a claim's account."""

    label: str
    prose: tuple[str, ...] = ()
    formulas: tuple[Formula, ...] = ()


@dataclass(frozen=True)
class Item:
    """A claim, and if it is a root cause, the claims that fail for the same reason."""

    claim: ClaimRecord
    finding: Finding | None = None
    consequences: tuple[ClaimRecord, ...] = ()  # without those that an earlier cause explains


@dataclass(frozen=True)
class Section:
    key: str
    heading: str
    meaning: str
    items: list[Item]

    @property
    def is_about_faults(self) -> bool:
        return self.key not in ("holds", "definition", "ours")


def sections(ledger: Claims) -> list[Section]:
    """Every claim once: the paper's by root cause, and then our own."""
    findings = ledger.findings()
    owner = {x: finding for finding in reversed(findings) for x in finding.consequences}
    owner |= {finding.claim: finding for finding in findings}
    items: dict[str, list[Item]] = {key: [] for key in _SECTIONS}
    for finding in findings:
        own = tuple(ledger[x] for x in finding.consequences if owner[x] is finding)
        items[finding.kind].append(Item(ledger[finding.claim], finding, own))
    for claim in ledger.claims:
        if claim.id not in owner:
            items[_section_of(claim)].append(Item(claim))
    return [Section(str(key), *_SECTIONS[key], items[key]) for key in _SECTIONS if items[key]]


def _section_of(claim: ClaimRecord) -> str:
    if not claim.decided:
        return "undecided"
    if not claim.in_paper:
        return "ours"
    return claim.verdict if claim.verdict in (Verdict.HOLDS, Verdict.DEFINITION) else "other"


def main_result_stands(ledger: Claims) -> bool:
    main = [x for x in ledger.claims if x.id in ("theorem2", "threshold-optimal", "printed-model")]
    is_proved = any(x.evidence is Evidence.PROVED for x in main)
    return is_proved and all(x.decided and x.verdict is not Verdict.REFUTED for x in main)


def summary(ledger: Claims) -> list[str]:
    """The result in a sentence or two, each of which follows from the verdicts."""
    sentences = []
    if main_result_stands(ledger):
        sentences.append("The paper's main result stands: a threshold policy is optimal.")
    if found := tally(ledger):
        sentences.append(f"We found {found}.")
    return sentences


def tally(ledger: Claims) -> str:
    faults = (x for x in ledger.findings() if x.kind is not Kind.REMARK)
    counts = Counter(_NOUNS.get(x.claim) or _NOUNS[x.kind] for x in faults)
    return listed(f"{n} {one if n == 1 else many}" for (one, many), n in counts.items())


def listed(words: Iterable[str]) -> str:
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def warning(ledger: Claims) -> str | None:
    """Names whatever is left open, a correction included."""
    names = ", ".join(name(claim.id) for claim in ledger.claims if not claim.decided)
    return f"Not settled: {names}." if names else None


def glossary(ledger: Claims) -> dict[str, str]:
    """The meaning of each kind of fault and of evidence that occurs."""
    results = [x for claim in ledger.claims for x in (claim, *corrections(claim))]
    used = {word for result in results for word in (result.fault, result.evidence)}
    return {word: meaning for word, meaning in _GLOSSARY.items() if word in used}


def name(claim_id: str) -> str:
    """Where it stands in the paper: eq22 is (22), and lemma1 is Lemma 1. Ours keep their ids."""
    match = _NUMBERED.fullmatch(claim_id)
    if not match:
        return PLACES.get(claim_id, claim_id)
    return f"({match[2]})" if match[1] == "eq" else f"{match[1].title()} {match[2]}"


def is_numbered(claim: ClaimRecord) -> bool:
    return bool(_NUMBERED.fullmatch(claim.id))


def heading(claim: ClaimRecord) -> str:
    called = name(claim.id)
    if called == claim.id:
        return claim.title
    return f"{called}{'' if called.startswith('(') else ':'} {claim.title}"


def standing(claim: ClaimRecord) -> str:
    """The verdict with its evidence, which is left out if a counterexample decided it."""
    words = [claim.verdict.value]
    if claim.evidence and claim.verdict not in (Verdict.REFUTED, Verdict.UNDECIDED):
        words.append(claim.evidence.value)
    if claim.coq:
        words.append("checked by Coq" if claim.coq == "checked" else "FAILED in Coq")
    return ", ".join(words)


def outcome(claim: ClaimRecord) -> str:
    """The claim's verdict and evidence, followed by those of its correction."""
    return standing(claim) + "".join(f"; corrected: {standing(x)}" for x in corrections(claim))


def corrections(claim: ClaimRecord) -> Iterator[ClaimRecord]:
    """The claim's correction, then the correction of that if it was refuted too, and so on."""
    while claim.correction:
        claim = claim.correction
        yield claim


def account(claim: ClaimRecord, *, corrected: bool = False) -> list[Entry]:
    """What is claimed and what is wrong with it. Nothing here counts instances or sizes."""
    # Only a numbered claim is printed as a formula; the others are put into symbols here.
    label = "As printed" if is_numbered(claim) else "In symbols"
    return _filled(
        Entry("Corrected form" if corrected else label, formulas=claim.printed),
        Entry("Not settled", _given(claim.scope if claim.verdict is Verdict.UNDECIDED else None)),
        Entry("Failed in Coq", _given(claim.coq_scope if claim.coq == "failed" else None)),
        Entry(_FAULTS.get(claim.fault, "Finding"), _given(claim.finding)),
        *_witnesses(claim),
        Entry("Amendment", _given(claim.hypothesis)),
        Entry("Charitable reading", _given(claim.charitable_reading)),
        Entry("Note", _given(claim.note)),
    )


def parts(claim: ClaimRecord) -> list[tuple[str, Part]]:
    several = len(claim.parts) > 1
    return [(f"Statement {k}" if several else "Statement", x) for k, x in enumerate(claim.parts, 1)]


def support(claim: ClaimRecord) -> list[Entry]:
    """How far the claim was checked, and what that took on trust."""
    is_shown = claim.verdict not in (Verdict.REFUTED, Verdict.UNDECIDED)
    in_order = sorted(claim.rests_on, key=lambda x: (len(x), x))  # (8) before (17)
    return _filled(
        Entry("Evidence", _given(claim.scope if is_shown else None)),
        Entry("Checked by Coq", _given(claim.coq_scope if claim.coq == "checked" else None)),
        Entry("Rests on", _given(", ".join(map(name, in_order)))),
        Entry("Taken on trust", claim.trusted),
    )


def _filled(*entries: Entry) -> list[Entry]:
    return [entry for entry in entries if entry.prose or entry.formulas]


def _given(text: str | None) -> tuple[str, ...]:
    return (text,) if text else ()


def _witnesses(claim: ClaimRecord) -> Iterator[Entry]:
    """The faulty quantity itself comes first, and then what follows from it."""
    witness, quantity = claim.counterexample, claim.faulty_quantity
    if witness and quantity:
        consequence = f"As a result, {witness.summary}"
        yield Entry("Counterexample", (_instance(quantity), quantity.summary, consequence))
    elif witness:
        yield Entry("Counterexample", (_instance(witness), witness.summary))
    # A range follows its formula after three spaces, or on a line of its own.
    shown = (re.split(r"   |\n  \(", x.text)[0] for x in claim.printed)
    if witness and not any(map(witness.statement.text.startswith, shown)):
        yield Entry("What fails there", formulas=(witness.statement,))
    if second := claim.second_counterexample:
        yield Entry("A second fault", (_instance(second), second.summary))


def _instance(witness: Witness) -> str:
    def shown(value: str) -> str:
        spaced = re.sub("([,;]) ?", r"\1 ", value)
        return f"({spaced})" if re.search("[,;]", value) else value

    equals = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
    return ", ".join(f"{_LETTERS.get(x, x)}{equals}{shown(y)}" for x, y in witness.instance) + "."
