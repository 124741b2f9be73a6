"""Turns the judgement of a claim into its record for the reports. No verdict changes here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from exact import exact_text
from proofs_check.kernel import axioms
from proofs_check.kernel.language import prefix
from proofs_check.kernel.rules import Theorem, derivation
from proofs_check.kernel.terms import BOOL, RELATIONS, Term, substitute
from proofs_check.lemmas.lemmas import proved_lemmas
from proofs_check.verification.evaluation import UNDEFINED, Indices
from proofs_check.verification.glossary import Glossary
from proofs_check.verification.judge import (
    Examination,
    Failure,
    Judge,
    Judgement,
    conclusions,
    covers,
)
from proofs_check.verification.printing import formula, text
from proofs_check.verification.records import (
    Evidence,
    Obligation,
    Outcome,
    Part,
    Step,
    Verdict,
    Witness,
)
from proofs_check.verification.results import ClaimResult

_SHORT = 120  # characters of a formula or a number in a sentence
_NEEDS = {
    "=": "the formula gives",
    "<=": "it should be at most",
    ">=": "it should be at least",
    "<": "it should be below",
    ">": "it should be above",
    "not": "it should differ from",
}


def account(claim_id: str, judged: Judgement, judge: Judge, glossary: Glossary) -> ClaimResult:
    claim, found = judged.claim, judged.decisive
    checked = _statements(found)
    shown = claim.printed or [
        prefix(x)[1] for reading in claim.readings[:1] for x in reading.statements
    ]
    result = ClaimResult(
        claim_id,
        claim.title,
        judged.verdict,
        judged.evidence,
        _scope(judged),
        printed=glossary.formulas(shown),
        checked=glossary.formulas(checked),
        finding=claim.slip,
        note=claim.note,
        in_paper=claim.in_paper,
        instances=found.instances,
        correction=judged.correction and account(claim_id, judged.correction, judge, glossary),
    )
    if found.failure and found is not judged.as_printed:
        # It fails under the hypothesis too, so the prepared explanation is not the whole story.
        return replace(result, counterexample=witness(found.failure))
    if failure := judged.as_printed.failure:
        result = _with_fault(result, judged, failure, judge)
    if found.failure:
        setting = dict.fromkeys(x for reading in found.readings for x in reading.assumed)
        symbols = glossary.symbols([*shown, *setting])
        return replace(result, symbols=symbols, assumptions=glossary.formulas(setting))
    return _with_proof(replace(result, idea=claim.idea), shown, found, glossary)


def _statements(found: Examination) -> list[Term]:
    return list(dict.fromkeys(x for reading in found.readings for x in reading.statements))


def _scope(judged: Judgement) -> str:
    found = judged.decisive
    if judged.verdict is Verdict.REFUTED:
        return "An exact counterexample, found on this run."
    if judged.verdict is Verdict.UNDECIDED:
        opening = "" if found is judged.as_printed else "False as stated. Under the hypothesis: "
        return opening + found.doubts[0]
    tested = f"tested on {found.instances} exact instances"
    return {
        None: "A definition; it fits the model.",
        Evidence.PROVED: f"Every M, finite Q and parameter value in its setting; also {tested}.",
        Evidence.PROVED_TO_SIZE: f"Every parameter value; also {tested}.",
        Evidence.TESTED: f"Not proved; {tested}.",
    }[judged.evidence]


def _with_fault(
    result: ClaimResult, judged: Judgement, failure: Failure, judge: Judge
) -> ClaimResult:
    claim, second, quantity = judged.claim, None, None
    if claim.second_fault and (again := judge.examine(claim.second_fault[1:]).failure):
        second = _told(witness(again), f"{claim.second_fault[0]}, ", claim.witnessed)
    if claim.faulty_quantity and (itself := judge.examine((claim.faulty_quantity,)).failure):
        is_same_case = itself.instance.description == failure.instance.description
        quantity = witness(itself) if is_same_case else None
    return replace(
        result,
        counterexample=_told(witness(failure), "", claim.witnessed),
        second_counterexample=second,
        faulty_quantity=quantity,
        hypothesis=claim.hypothesis if claim.conditional else None,
        fault=claim.fault,
        finding=" ".join(filter(None, (claim.finding, claim.slip))) or None,
        charitable_reading=claim.charitable_reading,
    )


def _told(found: Witness, before: str, after: str) -> Witness:
    return replace(found, summary=f"{before}{found.summary} {after}".rstrip())


def witness(failure: Failure) -> Witness:
    """The first place at which the statement fails, with the values of its two sides."""
    instance, statement = failure
    broken, where = next(
        x for x in conclusions(instance, statement, {}) if not instance.values.holds(*x)
    )
    described = instance.description + tuple((text(index), str(x)) for index, x in where.items())
    relation = broken.args[0] if broken.op == "not" and broken.args[0].op == "=" else broken
    if relation.op not in RELATIONS:
        value = _value(failure, broken, where)
        summary = f"{_abridged(text(broken))} is {value}."
        return Witness(described, formula(statement), value, "true", summary)
    left, right = (_value(failure, side, where) for side in relation.args)
    name = text(substitute(relation.args[0], where))
    name = name if len(name) <= _SHORT else "The left side"
    needed = (
        "and the formula's value is" if "undefined" in (left, right) else f"but {_NEEDS[broken.op]}"
    )
    summary = f"{name} is {_abridged(left)}, {needed} {_abridged(right)}."
    return Witness(described, formula(statement), left, right, summary)


def _abridged(written: str) -> str:
    half = _SHORT // 2
    return written if len(written) <= _SHORT else f"{written[:half]}…{written[-half:]}"


def _value(failure: Failure, side: Term, where: Indices) -> str:
    try:
        value = failure.instance.values(side, where)
    except UNDEFINED:
        return "undefined"
    return str(value).lower() if side.sort == BOOL else exact_text(value)


def _with_proof(
    result: ClaimResult, shown: Sequence[Term], found: Examination, glossary: Glossary
) -> ClaimResult:
    lemmas = proved_lemmas()

    def claim_of(step: Theorem) -> str | None:
        return lemmas[step].claim if step in lemmas and lemmas[step].claim != result.id else None

    whole = Theorem("conjoin", *found.proofs)
    every_step = list(derivation(whole, lambda step: False))
    own = list(derivation(whole, lambda step: claim_of(step) is not None))
    used_here = {*own, *(x for step in own for x in step.premises)}
    main = [x for x in every_step if x in used_here and x in lemmas and lemmas[x].title]
    names = {step.arguments[0] for step in every_step if step.rule == "axiom"}
    trusted = sorted(names & axioms.THEOREMS.keys())
    parts = [
        (
            x.statements,
            [a for a in x.assumed if not x.prove or any(covers(a, h) for h in found.used)],
        )
        for x in found.readings
    ]
    used = list(dict.fromkeys(x for _, assumed in parts for x in assumed))
    return replace(
        result,
        assumptions=glossary.formulas(used),
        parts=tuple(dict.fromkeys(Part(*map(glossary.formulas, part)) for part in parts)),
        steps=tuple(
            Step(str(lemmas[x].title), glossary.formulas([x.statement]), claim_of(x)) for x in main
        ),
        symbols=glossary.symbols(
            [*shown, *_statements(found), *used, *(x.statement for x in main)]
        ),
        obligations=(*_obligations(own, found, glossary), *found.other_steps),
        trusted=tuple(trusted),
        quoted=tuple(formula(axioms.THEOREMS[name]) for name in trusted),
        rests_on=tuple(sorted(set(filter(None, map(claim_of, every_step))))),
    )


def _obligations(
    steps: Iterable[Theorem], found: Examination, glossary: Glossary
) -> Iterator[Obligation]:
    for step in steps:
        if step.rule == "arithmetic":
            yield Obligation(
                step.arguments[0], "Z3", Outcome.DISCHARGED, glossary.formula(step.statement)
            )
    if found.failed_step:
        name, goal, gave_up = found.failed_step.args
        yield Obligation(
            name, "Z3", Outcome.GAVE_UP if gave_up else Outcome.FAILED, glossary.formula(goal)
        )
