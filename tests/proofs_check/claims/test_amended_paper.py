"""The changes that the letter asks for are true together."""

from dataclasses import replace
from fractions import Fraction

import pytest
from sympy import Eq, Piecewise, Sum

import exact
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.claims.performance import NO_OVERFLOW
from proofs_check.kernel.language import eq
from proofs_check.lemmas import notation as terms
from proofs_check.verification.instances import values
from proofs_check.verification.instances.links import papers_link
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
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


def test_amending_1_instead_would_make_12_false():
    """With Q = 1 and the budget 9/10, π_1 is 1/5. Served first, nothing is lost."""
    link = papers_link(1)
    run = exact.evaluate(link, exact.solve(link, "9/10").policy())
    case = values.instance(link, {terms.pi: values.column(run.pi)}).values
    assert (run.loss, case(terms.read(printed.EQ12.rhs))) == (0, Fraction(1, 10))


@pytest.mark.parametrize("buffer", [1, 2, 100])
def test_the_letters_floor(buffer):
    assert exact.least_budget(papers_link(buffer)).budget > Fraction(3, 4)
