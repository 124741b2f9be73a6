"""The verifier can fail: an error in a formula turns the verdict of the claim that uses it."""

import inspect
from collections import Counter
from functools import cache

import pytest

from exact import checker
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.kernel.terms import RuleError
from proofs_check.lemmas.lemmas import start_run
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
from proofs_check.verification.records import Verdict
from symbolic.paper import dynamics, printed, substitution, thresholds, two_states
from tests.proofs_check.claims.planting import KINDS, errors

FIXED = Samples(count=0, size=2, seed=0)

# (22) and (27) are refuted already; their corrections are here instead.
FORMULAS = [
    *((f"eq{n}", printed, f"EQ{n}") for n in range(1, 32) if n not in (22, 27)),
    ("eq14", printed, "XI"),
    ("lemma1", printed, "EQ16"),
    ("theorem2", printed, "THEOREM2"),
    ("corollary3", printed, "COROLLARY3"),
    ("eq25", printed, "NU"),
    *(("theorem4", printed, name) for name in ("EQ25", "EQ26")),
    *(("theorem5", printed, name) for name in ("EQ28", "EQ29")),
    ("corollary6", printed, "EQ30"),
    ("full-budget", printed, "FULL_POWER"),
    ("eq14", substitution, "Y"),
    *(("eq17", substitution, x) for x in ("CEILING", "LEVEL", "DELAY", "POWER", "PROBABILITY")),
    *((x, substitution, "CEILING") for x in ("thresholds-fall", "bisection", "remark", "convex")),
    *((x, substitution, "POWER") for x in ("arrival-rate", "budget", "certificate", "floor")),
    *((x, substitution, "LEVEL") for x in ("y-probability", "y-zero")),
    ("threshold-optimal", printed, "EQ13"),
    ("threshold-optimal", printed, "EQ28"),
    ("never-full", printed, "EQ5"),
    ("eq20", thresholds, "CHI"),
    ("eq21", thresholds, "PHI1"),
    *(("eq22", thresholds, name) for name in ("PHI2", "PI")),
    *(("eq23", thresholds, name) for name in ("THETA1", "POWER")),
    ("eq24", thresholds, "THETA2"),
    *(("eq25", thresholds, name) for name in ("NU1", "NU2")),
    *(("eq26", thresholds, name) for name in ("PI0", "Z")),
    ("trial-thresholds", substitution, "POWER"),
    ("eq27", thresholds, "Y"),
    *(("eq31", two_states, name) for name in ("THRESHOLD", "PI0")),
    ("corollary6", two_states, "THRESHOLD"),
]


def stands(claim_id):
    """Whether the claim, or its correction, is shown as true."""
    start_run()
    try:
        result = Judge(FIXED).judge(CLAIMS[claim_id]())
    except RuleError:  # the error left no formula that could be stated, such as 1/0
        return False
    return (result.correction or result).verdict not in (Verdict.REFUTED, Verdict.UNDECIDED)


@pytest.fixture(autouse=True)
def forget_wrong_lemmas():
    yield
    start_run()


@cache
def stands_untouched(claim_id):
    return stands(claim_id)


QUICK = {("eq5", "EQ5"), ("eq15", "EQ15"), ("eq27", "Y")}


@pytest.mark.parametrize(
    ("claim_id", "module", "name"),
    [
        pytest.param(*x, marks=() if (x[0], x[2]) in QUICK else pytest.mark.mutation)
        for x in FORMULAS
    ],
    ids=lambda x: getattr(x, "__name__", x),
)
def test_every_planted_error_turns_the_verdict(claim_id, module, name, monkeypatch):
    assert stands_untouched(claim_id)
    planted = list(errors(getattr(module, name)))
    assert planted
    for kind, wrong in planted:
        monkeypatch.setattr(module, name, wrong)
        assert not stands(claim_id), f"{kind}: {wrong}"


@pytest.mark.mutation
def test_errors_of_each_kind_are_planted_under_each_claim():
    kinds = Counter(
        kind for _, module, name in FORMULAS for kind, _ in errors(getattr(module, name))
    )
    assert min(kinds[kind] for kind in KINDS) >= 20
    assert set(CLAIMS) - {claim_id for claim_id, *_ in FORMULAS} == {
        "infinite-buffer",
        "all-policies",
        "printed-model",
        "general-structure",
    }


@pytest.mark.mutation
@pytest.mark.parametrize(
    ("claim_id", "module", "name"),
    [
        ("eq4", printed, "EQ4"),
        ("eq7", printed, "EQ7"),
        ("eq15", printed, "EQ15"),
        ("corollary3", printed, "COROLLARY3"),
        ("eq22", thresholds, "PHI2"),
        ("eq23", thresholds, "THETA1"),
        ("eq27", thresholds, "Y"),
        ("eq31", two_states, "THRESHOLD"),
        ("eq31", printed, "EQ31"),
    ],
    ids=lambda x: getattr(x, "__name__", x),
)
def test_the_proof_alone_catches_each_kind(claim_id, module, name, monkeypatch):
    """With no instance to refute it, a wrong formula must still break an obligation."""
    monkeypatch.setattr(Judge, "_test", lambda *_: None)
    for wrong in dict(reversed(list(errors(getattr(module, name))))).values():
        monkeypatch.setattr(module, name, wrong)
        claim = CLAIMS[claim_id]()
        readings = (claim.correction or claim).conditional or (claim.correction or claim).readings
        start_run()
        assert Judge(FIXED).examine(readings).failed_step, wrong


@pytest.mark.mutation
@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("level_bound", lambda wait, a, h, g: wait / a + a * h + (1 - a) * g),
        ("level_bound", lambda wait, a, h, g: (wait + 1) / a + a * h - (1 - a) * g),
        ("level_bound", lambda wait, a, h, g: wait / a + (1 - a) * h - a * g),
        ("level_bound", lambda wait, a, h, g: wait / a + a * h),
        ("h_term", lambda eta, d, cost, smaller: eta * cost),
    ],
    ids=["sign", "index", "xi", "dropped", "no minimum"],
)
@pytest.mark.parametrize("claim_id", ["certificate", "floor"])
def test_an_unsound_checker_is_not_proved_sound(claim_id, name, wrong, monkeypatch):
    assert stands_untouched(claim_id)
    monkeypatch.setattr(checker, name, wrong)
    assert not stands(claim_id)


@pytest.mark.parametrize(
    ("removed", "left"),
    [
        ("need(all(tests), failure)", "pass"),
        ('need(passed, f"the lower bound fails at queue length {j}")', "pass"),
        ("    holds(0, h_above, 0)", ""),
        ("rise >= 0, ", ""),
        (", *(cost <= d for cost in costs)", ""),
        ("bound <= first, ", ""),
        (", first <= second", ""),
    ],
)
def test_a_checker_that_lacks_a_test_is_not_proved_sound(removed, left, monkeypatch):
    source, lacking = inspect.getsource(checker), {"__name__": "lacking"}
    assert stands_untouched("certificate") and source.count(removed) == 1
    exec(source.replace(removed, left), lacking)
    for name in ("tail_tests", "check_bound", "Invalid"):
        monkeypatch.setattr(checker, name, lacking[name])
    assert not stands("certificate")


@pytest.mark.parametrize("claim_id", ["eq1", "eq4", "eq7", "eq12"])
def test_wrong_dynamics_turn_the_verdict(claim_id, monkeypatch):
    assert stands_untouched(claim_id)
    monkeypatch.setattr(dynamics, "next_queue", lambda queue, arrived, sent, order: queue - sent)
    assert not stands(claim_id)
