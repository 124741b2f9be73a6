"""Turns a user's claim into readings, for the judge that decides the paper's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from random import Random
from typing import Any

from sympy.logic.boolalg import BooleanAtom

from exact import InputError, LimitError
from proofs_check.kernel.language import FALSE, TRUE
from proofs_check.lemmas.conversion import convert
from proofs_check.verification.account import account
from proofs_check.verification.claim import Claim, Reading
from proofs_check.verification.glossary import Glossary
from proofs_check.verification.judge import Judge, Judgement
from proofs_check.verification.printing import formula, text
from proofs_check.verification.records import Evidence, Obligation, Outcome, Verdict
from proofs_check.verification.results import ClaimResult
from proofs_check.verification.user_claims.denominators import prove_statements
from proofs_check.verification.user_claims.sampling import Sampler
from proofs_check.verification.user_claims.statements import Case, Statements, read_case, relations

MAX_INSTANCES, MAX_SIZES = 10_000, 100


def check_claim(
    title: str,
    statement: Statements,
    *,
    sizes: Iterable[Any] | None = None,
    assuming: Statements = (),
    hypothesis: Statements = (),
    correction: Statements = (),
    prove: bool = True,
    instances: int = 20,
    seed: int = 0,
) -> ClaimResult:
    """Look for an exact counterexample to the statement, and failing that, prove it.

    Each of `statement`, `assuming`, `hypothesis` and `correction` is a SymPy relation, a list of
    them, or a function that returns those for each of `sizes`. If the statement fails, it is tried
    again under `hypothesis`; if it fails there too, `correction` is judged. With `prove=False` it
    is only tested, on up to `instances` points. Symbols are real numbers. Returns a `ClaimResult`.

    `title` names the claim in that result, and the same `seed` tests the same points.

    >>> import delaypower as dp, sympy
    >>> x = sympy.Symbol("x")
    >>> dp.check_claim("A square is smaller", x**2 < x, assuming=[x > 0, x < 1]).verdict.value
    'holds'
    """
    # A generator could be read only once.
    statement, assuming, hypothesis, correction = (
        list(x) if isinstance(x, Iterator) else x
        for x in (statement, assuming, hypothesis, correction)
    )
    listed = [None] if sizes is None else list(islice(sizes, MAX_SIZES + 1))
    if not listed or not isinstance(instances, int) or instances < 1:
        raise InputError("There is nothing to check: give at least one size and one instance.")
    if len(listed) > MAX_SIZES or instances > MAX_INSTANCES:
        raise LimitError(f"The limits are {MAX_SIZES} sizes and {MAX_INSTANCES} instances of each.")

    def readings(cases: Iterable[Case]) -> tuple[Reading, ...]:
        return tuple(_reading(Sampler(case, instances, Random(seed)), prove) for case in cases)

    def is_given(statements: Statements) -> bool:
        return any(relations(statements, size) for size in listed)

    def claim(claimed: Statements) -> Claim:
        cases = [read_case(size, claimed, assuming) for size in listed]
        return Claim(
            title=title,
            readings=readings(cases),
            printed=cases[0].statements,
            in_paper=False,
            proof_gives=Evidence.PROVED_TO_SIZE,
            note=_already_reduced(cases),
        )

    whole = claim(statement)
    if is_given(hypothesis):
        conditional = readings(read_case(size, statement, assuming, hypothesis) for size in listed)
        whole = replace(whole, conditional=conditional, hypothesis=_in_words(hypothesis, listed))
    if is_given(correction):
        whole = replace(whole, correction=claim(correction))
    judge = Judge(samples=None)
    judged = judge.judge(whole)
    return _by_size(account("own", judged, judge, Glossary()), judged, listed)


def _reading(sampler: Sampler, prove: bool) -> Reading:
    case = sampler.case
    return Reading(
        statements=case.statements,
        prove=partial(prove_statements, case.statements, case.given) if prove else None,
        on=lambda samples: sampler.instances(),
        given=case.given,
        last_resort=sampler.against,
    )


def _already_reduced(cases: Sequence[Case]) -> str | None:
    reduced = [
        f"{_line(case.size, number, len(case.statements))} to {statement is TRUE}"
        for case in cases
        for number, statement in enumerate(case.statements, 1)
        if statement is TRUE or statement is FALSE
    ]
    assumed = (x for case in cases for x in case.assumed if isinstance(x, BooleanAtom))
    reduced += dict.fromkeys(f"an assumption to {x}" for x in assumed)
    if not reduced:
        return None
    return (
        f"SymPy had already reduced {'; '.join(reduced).replace('The', 'the')}, so only that value "
        "was judged. To have a relation itself checked, write Eq(a, b, evaluate=False)."
    )


def _in_words(hypothesis: Statements, sizes: list[Any]) -> str:
    texts = [", ".join(text(convert(x)) for x in relations(hypothesis, size)) for size in sizes]
    if len(set(texts)) == 1:
        return texts[0]
    return "; ".join(
        f"at size {size}, {words or 'none'}" for size, words in zip(sizes, texts, strict=True)
    )


def _by_size(result: ClaimResult, judged: Judgement, sizes: Sequence[Any]) -> ClaimResult:
    """Name the sizes, show the first, and list one obligation for each statement that is proved."""
    readings = judged.decisive.readings
    result = replace(
        result,
        checked=result.printed,
        assumptions=tuple(map(formula, readings[0].given)),
        parts=result.parts[:1],
        obligations=tuple(x for x in result.obligations if x.outcome is not Outcome.DISCHARGED),
    )
    if result.correction and judged.correction:
        return replace(result, correction=_by_size(result.correction, judged.correction, sizes))
    if result.verdict in (Verdict.REFUTED, Verdict.UNDECIDED):
        return result
    if sizes != [None]:
        reach, _, tested = result.scope.partition(";")
        result = replace(result, scope=f"{reach} at sizes {', '.join(map(str, sizes))};{tested}")
    proved = (
        Obligation(
            _line(size, number, len(reading.statements)),
            "Z3",
            Outcome.DISCHARGED,
            formula(statement),
        )
        for size, reading in zip(sizes, readings, strict=True)
        for number, statement in enumerate(reading.statements if reading.prove else (), 1)
    )
    return replace(result, obligations=tuple(proved))


def _line(size: Any, number: int, count: int) -> str:
    claim = "The claim" if size is None else f"The claim at size {size}"
    return f"{claim}, line {number}" if count > 1 else claim
