"""From a claim to its verdict: look for an exact counterexample, and then check a proof."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from proofs_check.kernel.rules import StepError, Theorem, rebuilt
from proofs_check.kernel.terms import RuleError, Term, require, same
from proofs_check.lemmas.conversion import defined, defines
from proofs_check.lemmas.tactics import have
from proofs_check.verification.claim import Claim, Instance, Reading
from proofs_check.verification.evaluation import Indices, is_conclusive
from proofs_check.verification.printing import text
from proofs_check.verification.records import Evidence, Obligation, Outcome, Verdict


class Failure(NamedTuple):
    instance: Instance
    statement: Term


@dataclass
class Examination:
    """The outcome of testing some readings and checking their proofs."""

    readings: tuple[Reading, ...]
    failure: Failure | None = None
    doubts: list[str] = field(default_factory=list)  # each is a reason why they are not proved
    instances: int = 0
    proofs: list[Theorem] = field(default_factory=list)
    used: list[Term] = field(default_factory=list)  # the hypotheses that the proofs need
    other_steps: list[Obligation] = field(default_factory=list)  # cross-checks
    failed_step: StepError | None = None


class Judgement(NamedTuple):
    claim: Claim
    verdict: Verdict
    evidence: Evidence | None
    decisive: Examination
    as_printed: Examination
    correction: "Judgement | None" = None


@dataclass(frozen=True)
class Judge:
    samples: Any
    checked: dict[Theorem, Theorem] = field(default_factory=dict)

    def judge(self, claim: Claim) -> Judgement:
        found = as_printed = self.examine(claim.readings)
        success = Verdict.DEFINITION if claim.is_definition else Verdict.HOLDS
        if found.failure and claim.conditional:
            found, success = self.examine(claim.conditional), Verdict.HOLDS_IF
        if found.failure:
            correction = self.judge(claim.correction) if claim.correction else None
            return Judgement(claim, Verdict.REFUTED, Evidence.PROVED, found, as_printed, correction)
        if found.doubts:
            return Judgement(claim, Verdict.UNDECIDED, None, found, as_printed)
        evidence = claim.proof_gives if all(x.prove for x in found.readings) else Evidence.TESTED
        return Judgement(
            claim, success, None if claim.is_definition else evidence, found, as_printed
        )

    def examine(self, readings: tuple[Reading, ...]) -> Examination:
        readings = tuple(readings)
        found = Examination(readings, doubts=[] if readings else ["Nothing is claimed."])
        for stage in (self._test, self._prove):
            for reading in readings:
                if found.failure is None and not (found.doubts and stage == self._prove):
                    try:
                        stage(reading, found)
                    except RuleError as error:
                        found.doubts.append(f"The claim or its proof is malformed: {error}.")
                    except RecursionError:
                        found.doubts.append("The claim or its proof is nested too deeply.")
        return found

    def _test(self, reading: Reading, found: Examination) -> None:
        require(reading.statements, "it states nothing")
        used = {name for x in reading.given for name in x.free}
        for definition in reading.definitions:
            name, value = defines(definition)
            require(name not in used | value.free, f"{text(name)} is not a fresh name")
            used |= definition.free
        settled = getattr(self.samples, "settled", ())
        for assumption in (*reading.given, *reading.hypotheses):
            is_shown = is_conclusive(assumption, True) or assumption in settled
            require(is_shown, "no instance can show that all its assumptions hold")
        models = _search(reading, reading.on(self.samples), found)
        if not models:
            found.doubts.append("No instance shows that its hypotheses can hold together.")
        for statement in reading.statements if models else ():
            if not any(next(conclusions(x, statement, {}), None) for x in models):
                found.doubts.append(f"No instance is in the range of {text(statement)}.")

    def _prove(self, reading: Reading, found: Examination) -> None:
        try:
            facts = list(reading.prove()) if reading.prove else []
            for statement in reading.statements if reading.prove else ():
                domain = defined(statement, reading.definitions)
                for name, goal in (("The statement follows", statement), ("It is defined", domain)):
                    proof = have(name, goal, *facts)
                    found.used += self._hypotheses(proof, goal, reading)
                    found.proofs.append(proof)
        except StepError as error:
            found.failed_step = error
            outcome = "Z3 gave up on it" if error.args[2] else "it does not follow from its reasons"
            found.doubts.append(f"The step “{error.args[0]}” is open: {outcome}.")
            _search(
                reading, reading.last_resort(error.args[1]) if reading.last_resort else (), found
            )
        if reading.cross_check and not found.doubts:
            found.other_steps.append(step := reading.cross_check(reading, self.samples))
            if step.outcome is not Outcome.DISCHARGED:
                found.doubts.append(f"The cross-check “{step.name}” failed.")

    def _hypotheses(self, proof: Theorem, goal: Term, reading: Reading) -> tuple[Term, ...]:
        """Check the proof again, and return its hypotheses. The reading must assume them all."""
        genuine = rebuilt(proof, self.checked)
        require(same(genuine.statement, goal), "it proves another statement")
        for hypothesis in genuine.hypotheses:
            if not any(covers(x, hypothesis) for x in reading.assumed):
                raise RuleError(f"it assumes {text(hypothesis)}, which the claim does not")
        return genuine.hypotheses


def covers(assumed: Term, used: Term) -> bool:
    """Whether the hypothesis `used` is the assumption, or one of its conjuncts."""
    parts = assumed.args if assumed.op == "and" else ()
    return same(assumed, used) or any(covers(x, used) for x in parts)


def _search(reading: Reading, instances: Iterable[Instance], found: Examination) -> list[Instance]:
    """Look for a counterexample. Returns the instances that satisfy every assumption."""
    models = []
    for plain in instances:
        instance = plain.defining(reading.definitions)
        if not all(map(instance.holds, reading.hypotheses)):
            continue
        if broken := [x for x in reading.given if not plain.holds(x)]:
            found.doubts.append(f"Its setting fails on an instance: {text(broken[0])}.")
            break
        models.append(instance)
        found.instances += 1
        tested = (*reading.also_tested, *reading.statements)
        if broken := [x for x in tested if not instance.holds(x)]:
            if _is_refuted(instance, broken[0]):
                found.failure = Failure(instance, broken[0])
            else:
                found.doubts.append(f"An instance neither shows nor refutes {text(broken[0])}.")
            break
    return models


def _is_refuted(instance: Instance, statement: Term) -> bool:
    """Whether the failure is a counterexample, and not a bad witness or a missing value."""
    try:
        with suppress(ArithmeticError):
            instance.values(statement)
    except LookupError:
        return False
    return is_conclusive(statement, False)


def conclusions(instance: Instance, term: Term, where: Indices) -> Iterator[tuple[Term, Indices]]:
    """Each thing that the statement asserts of the instance, with its indices."""
    if term.op in ("forall", "exists"):
        for case in instance.values.cases(term, where):
            yield from conclusions(instance, term.args[0].args[1], case)
    elif term.op == "and" and term.args:
        for part in term.args:
            yield from conclusions(instance, part, where)
    elif term.op == "implies" and instance.values.holds(term.args[0], where):
        yield from conclusions(instance, term.args[1], where)
    elif term.op != "implies" or not instance.values.holds(term, where):
        yield term, where
