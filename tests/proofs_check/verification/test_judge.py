"""Each way in which a claim or a proof can cheat leaves it undecided."""

from fractions import Fraction

import pytest

from proofs_check.kernel.language import FALSE, either, eq, every, some, total, variable, when
from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import RuleError, make
from proofs_check.lemmas.lemmas import lemma, start_run
from proofs_check.lemmas.link import ANY_LINK, RATE, SIZES
from proofs_check.lemmas.notation import ALL_LEVELS, LEVELS, M, Q, alpha, delay, i, j, pi, x
from proofs_check.lemmas.tactics import definition, have
from proofs_check.verification import judge as judging
from proofs_check.verification.account import account
from proofs_check.verification.claim import Claim, Instance, Reading, samples
from proofs_check.verification.evaluation import Values
from proofs_check.verification.glossary import Glossary
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
from proofs_check.verification.records import Evidence, Obligation, Outcome, Verdict
from tests.proofs_check.kernel.test_guards import forged

FIXED = Samples(count=0, size=2, seed=0)
TRUE = alpha < 2
SMALL = Q < 1000  # no instance refutes it, so only the proof stands in its way
u = variable("u", indices=1)


def judged(prove, statement=TRUE, **more):
    setting = {"statements": (statement,), "on": samples("drop_first"), "given": ANY_LINK} | more
    judge = Judge(FIXED)
    claim = Claim(title="", readings=(Reading(prove=prove, **setting),))
    return account("mine", judge.judge(claim), judge, Glossary())


def test_an_honest_proof():
    result = judged(lambda: [have("step", TRUE, RATE)])
    assert (result.verdict, result.evidence) == (Verdict.HOLDS, Evidence.PROVED)
    assert [x.text for x in result.assumptions] == ["0 < α < 1, ξ > 0"]


def failing(reading, samples):
    return Obligation("mine", "SymPy", Outcome.FAILED)


@pytest.mark.parametrize(
    ("prove", "more", "doubt"),
    [
        (list, {}, "does not follow"),
        (lambda: [have("step", alpha < 3, RATE)], {}, "does not follow"),
        (lambda: [have("step", TRUE)], {}, "“step” is open"),
        (lambda: [SMALL], {"statement": SMALL}, "which the claim does not"),
        (
            lambda: [SMALL],
            {"statement": SMALL, "given": (SMALL | TRUE,)},
            "which the claim does not",
        ),
        (lambda: [forged(SMALL)], {"statement": SMALL}, "another statement"),
        (lambda: [TRUE], {"given": (TRUE, Q > 1)}, "setting fails"),
        (lambda: [FALSE], {"given": (FALSE,)}, "setting fails"),
        (lambda: [FALSE], {"hypotheses": (FALSE,)}, "hypotheses can hold"),
        (lambda: [RATE], {"statement": when(alpha**2 < 0, TRUE)}, "range"),
        (lambda: [RATE], {"statements": ()}, "states nothing"),
        (lambda: [RATE], {"cross_check": failing}, "cross-check"),
        (list, {"statement": eq(0 / (Q - 1000), 0)}, "“It is defined” is open"),
        (lambda: [FALSE], {"statement": SMALL, "given": (~FALSE,)}, "which the claim does not"),
        (lambda: [RATE], {"statements": (TRUE, SMALL)}, "does not follow"),
        (
            list,
            {"statement": eq(x, x), "definitions": (definition(x, 1 / (Q - 1000)),)},
            "“It is defined”",
        ),
        # The evaluator only samples these, so it can neither meet them nor refute them.
        (lambda: [RATE], {"given": (RATE, every(i, i < 10**6))}, "no instance can show"),
        (lambda: [RATE], {"given": (RATE, every(i, i >= 0, i < 10**6))}, "no instance can show"),
        (lambda: [RATE], {"hypotheses": (every(alpha, alpha > 0),)}, "no instance can show"),
        (lambda: [RATE], {"hypotheses": (~some(alpha, alpha > 1),)}, "no instance can show"),
        (None, {"statement": some(delay, delay < 0)}, "nor refutes"),
        (None, {"statement": TRUE & every(i, LEVELS, some(delay, delay < 0))}, "nor refutes"),
        (None, {"statement": ~every(i, i < 10**6)}, "nor refutes"),
        (None, {"statement": when(every(alpha, alpha > 0), FALSE)}, "nor refutes"),
        (None, {"statement": eq(either(some(alpha, alpha > 1), 1, 0), 1)}, "nor refutes"),
        (None, {"statement": every(x, x * x >= 0)}, "nor refutes"),
        (None, {"statement": eq(pi(Q + 9), pi(Q + 9))}, "nor refutes"),
        (None, {"statement": 2 * make("log", 2, 3) > 3}, "logarithm"),
    ],
)
def test_cheating(prove, more, doubt):
    result = judged(prove, **more)
    assert (result.verdict, result.evidence) == (Verdict.UNDECIDED, None)
    assert doubt in result.scope


@pytest.mark.parametrize(
    ("definitions", "doubt"),
    [
        ((definition(x, 0), definition(x, 1)), "not a fresh name"),
        ((definition(x, x + 1),), "not a fresh name"),
        ((definition(x, u(0) + 1), definition(u, x, i)), "not a fresh name"),
        ((eq(x + 0, x + 1),), "must define a name"),
        ((every(i, eq(x, i)),), "must define a name"),
        ((every(i, eq(u(0), i)),), "must define a name"),
        ((every(i, j, eq(variable("c", indices=2)(i, i), j)),), "must define a name"),
        ((every(i, eq(i, 0)),), "must define a name"),
        ((definition(i, alpha),), "whole number"),
        ((definition(Q, 1),), "not a fresh name"),
        ((SMALL,), "plain equation"),
        ((when(FALSE, eq(x, 0)),), "plain equation"),
    ],
)
def test_a_definition_cannot_hide_an_assumption(definitions, doubt):
    result = judged(lambda: definitions, SMALL, definitions=definitions)
    assert result.verdict is Verdict.UNDECIDED
    assert doubt in result.scope


def test_the_judge_does_not_trust_the_step_that_closes_a_proof(monkeypatch):
    monkeypatch.setattr(judging, "have", lambda *_: have("", TRUE, RATE))
    assert "another statement" in judged(list, SMALL).scope


def reading(*statements, prove=lambda: [RATE]):
    return Reading(statements=statements, prove=prove, on=samples("drop_first"), given=ANY_LINK)


@pytest.mark.parametrize(
    ("claim", "verdict", "evidence"),
    [
        ({"readings": (reading(TRUE), reading(Q < 0))}, "refuted", "proved"),
        ({"readings": (reading(TRUE), reading(SMALL))}, "undecided", None),
        ({"readings": (reading(TRUE), reading(SMALL, prove=None))}, "holds", "tested"),
        ({"readings": (x for x in [reading(SMALL)])}, "undecided", None),
        ({"readings": (reading(Q < 0),), "conditional": (reading(TRUE),)}, "holds-if", "proved"),
        (
            {"readings": (reading(TRUE),), "proof_gives": Evidence.PROVED_TO_SIZE},
            "holds",
            "proved-to-size",
        ),
    ],
)
def test_every_reading_counts(claim, verdict, evidence):
    assert Judge(FIXED).judge(Claim(title="", **claim))[1:3] == (verdict, evidence)


def test_statements_that_could_be_used_up_and_fractional_integers_are_refused():
    with pytest.raises(RuleError, match="tuples"):
        Reading(statements=iter([SMALL]), prove=list, on=samples("drop_first"))
    with pytest.raises(RuleError, match="fraction"):
        Values({i: Fraction(1, 2)})


def test_what_is_undefined_is_not_true_and_a_definition_replaces_a_value():
    plain = Instance((), Values({x: 0}))
    assert not plain.holds(1 / x > 0) and not plain.holds((1 / x > 0) & (x < 1))
    assert plain.holds(eq(x, 0)) and not plain.defining((definition(x, 2),)).holds(eq(x, 0))


def test_a_claim_without_readings_is_not_true():
    assert Judge(FIXED).judge(Claim(title="", readings=())).verdict is Verdict.UNDECIDED


@pytest.mark.parametrize("on", ["drop_first", "never_full", "optima", "pairs", "certificates"])
@pytest.mark.parametrize("size", [Q, M])
def test_the_instances_include_large_links(on, size):
    assert judged(None, size < 50, on=samples(on)).verdict is Verdict.REFUTED


def test_a_hypothesis_reaches_the_claim_through_any_depth_of_lemmas():
    inner = lemma("inner", "other")(lambda: have("", TRUE, RATE, SMALL))
    outer = lemma("outer")(lambda: have("", alpha < 3, inner()))
    assert "assumes Q < 1000" in judged(lambda: [outer()], alpha < 3).scope
    declared = judged(lambda: [outer()], alpha < 3, hypotheses=(SMALL,))
    assert (declared.rests_on, declared.assumptions[0].text) == (("other",), "Q < 1000")


def test_a_lemma_is_proved_once_in_a_run():
    runs = []
    counted = lemma(None)(lambda: runs.append(1) or Theorem("assume", SIZES))
    counted(), counted({Q: M}, SIZES), start_run(), counted()
    assert len(runs) == 2


def test_obligations_of_one_name_are_all_listed():
    result = judged(lambda: [have("step", TRUE, have("step", 2 * alpha < 3, RATE))])
    assert [x.name for x in result.obligations] == ["step", "step"]


def test_without_a_proof_the_evidence_is_lower():
    assert judged(None, eq(total(pi(i), ALL_LEVELS), 1)).evidence is Evidence.TESTED


def test_a_false_statement_is_refuted_whatever_its_proof_says():
    assert judged(lambda: [forged(alpha < 0)], alpha < 0).verdict is Verdict.REFUTED
