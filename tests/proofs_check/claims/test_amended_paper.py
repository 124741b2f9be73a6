"""The changes that the letter asks for are true together."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Eq, Piecewise, Sum

import exact
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.claims.performance import NO_OVERFLOW
from proofs_check.kernel.language import eq
from proofs_check.lemmas import notation as terms
from proofs_check.verification.instances import optima, values
from proofs_check.verification.instances.links import papers_link
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
from proofs_check.verification.report.letter import erratum_letter
from symbolic.paper import printed, thresholds
from symbolic.paper.notation import Iverson, M, Q, alpha, eta, g, i, m

# These are changed in words: by a condition, or by a corrected statement.
IN_WORDS = (
    "eq8 never-full budget theorem2 theorem5 eq28 eq30 corollary6 y-probability y-zero remark"
)


def with_right_side(formula, change):
    """The printed formula, on its printed range."""
    if isinstance(formula, Eq):
        return Eq(formula.lhs, change(formula.rhs), evaluate=False)
    return formula.func(formula.args[0], with_right_side(formula.args[1], change))


AMENDED = {
    "EQ5": lambda old: old + Iverson(Eq(i, Q)) * alpha * Sum(eta(m) * g(i, m), (m, 1, M)),
    "EQ21": lambda old: Piecewise((1, Eq(i, 0)), old.args[1]),
    "EQ22": lambda _: thresholds.PHI2,
    "EQ27": lambda _: thresholds.Y,
}
SAMPLES = Samples(count=3, size=2, seed=0)


def failing(amendments, monkeypatch, ids):
    """The claims that some instance refutes, or leaves in doubt, after these changes."""
    for name in amendments:
        monkeypatch.setattr(printed, name, with_right_side(getattr(printed, name), AMENDED[name]))
    monkeypatch.setattr(Judge, "_prove", lambda *_: None)
    failed = set()
    for claim_id in ids:
        claim = CLAIMS[claim_id]()
        if claim_id in IN_WORDS.split():
            claim = claim.correction or replace(claim, readings=claim.conditional)
        readings = claim.readings
        if claim_id == "threshold-optimal":  # (13) gains its constraint
            rival = terms.marked("rival", terms.pi)[terms.pi]
            never_full = (NO_OVERFLOW, eq(rival(terms.Q), 0))
            readings = [replace(x, hypotheses=never_full) for x in readings]
        found = Judge(SAMPLES).examine(readings)
        if found.failure or found.doubts:
            failed.add(claim_id)
    return failed


def test_no_claim_of_the_amended_paper_is_refuted(ledger, monkeypatch):
    assert failing(AMENDED, monkeypatch, [x.id for x in ledger.claims if x.in_paper]) == set()


@pytest.mark.parametrize(
    ("left_out", "fails"),
    [("EQ5", "eq7"), ("EQ21", "theorem4"), ("EQ22", "theorem4"), ("EQ27", "eq27")],
)
def test_no_change_to_a_formula_can_be_left_out(left_out, fails, monkeypatch):
    assert failing(AMENDED.keys() - {left_out}, monkeypatch, [fails]) == {fails}


def names_at_breakpoints(link):
    """Each optimum that is not randomized, in every way that Theorem 2 lets one name it: the
    thresholds, the state m̃, and its chance of sending at its threshold."""
    for vertex in list(exact.frontier(link))[1:]:
        for state, threshold in enumerate(vertex.thresholds, 1):
            if threshold:
                yield list(vertex.thresholds), state, Fraction(0)
            higher = [x + (k == state) for k, x in enumerate(vertex.thresholds, 1)]
            if state > 1 and higher == sorted(higher) and max(higher) <= link.buffer:
                yield higher, state, Fraction(1)


@pytest.mark.parametrize(
    "link",
    [papers_link(4), exact.Link("2/5", ["1/4", "3/8", "3/8"], [1, 2, 2], 3)],
    ids=["the paper's", "equal powers"],
)
def test_the_closed_forms_hold_at_every_breakpoint_that_the_letter_admits(link, ledger):
    letter = " ".join(erratum_letter(ledger).split())
    promise = re.search(r"Theorem~4 are right as they stand(.*?)\. ", letter)[1]
    names = list(names_at_breakpoints(link))
    if "the smallest thresholds" in promise:
        names = [name for name in names if name[-1] < 1]
    cases = [optima.other_optimum(link, levels, {state: x}) for levels, state, x in names]
    assert len(cases) > 5
    for claim_id in ("theorem4", "eq27"):
        reading = CLAIMS[claim_id]().correction.readings[0]
        # Only the letter says which names count, so the hypotheses of our proof are left out.
        found = Judge(SAMPLES).examine([replace(reading, given=(), prove=None, on=lambda _: cases)])
        assert found.failure is None


def test_a_higher_threshold_makes_26_undefined(ledger):
    witness = ledger["trial-thresholds"].second_counterexample
    case = dict(witness.instance)
    assert (case["budget"], case["thresholds"], case["probability"]) == ("7/8", "0,1,1", "1")
    assert witness.left == "0"
    assert exact.solve(papers_link(5), "7/8").thresholds == (0, 0, 1)


def test_what_the_letter_says_of_overflow():
    """A buffer of 4 that is never full is a buffer of 3 in (17)."""
    delays = [exact.solve(papers_link(buffer), "4/5").delay for buffer in (5, 4, 3)]
    assert delays == [Fraction(116, 65), Fraction(116, 65), Fraction(9, 5)]
    # With Q = 5 no threshold reaches Q. Yet (13) alone may put 3/55 on a full buffer that never
    # sends, and the rest on the thresholds (0, 0, 2).
    stuck, rest = Fraction(3, 55), exact.solve(papers_link(5), "11/13")
    assert (1 - stuck) * rest.power == Fraction(4, 5)
    assert (1 - stuck) * rest.delay + stuck * 5 * 2 < delays[0]


def test_amending_1_instead_would_make_12_false():
    """With Q = 1 and the budget 9/10, π_1 is 1/5. Served first, nothing is lost."""
    link = papers_link(1)
    run = exact.evaluate(link, exact.solve(link, "9/10").policy.tables)
    case = values.instance(link, {terms.pi: values.column(run.pi)}).values
    assert (run.loss, case(terms.read(printed.EQ12.rhs))) == (0, Fraction(1, 10))


@pytest.mark.parametrize("buffer", [1, 2, 100])
def test_the_letters_floor(buffer):
    assert exact.least_budget(papers_link(buffer)).budget > Fraction(3, 4)
