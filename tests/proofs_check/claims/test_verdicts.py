"""The verdicts on the real paper. The witnesses were derived apart from this code."""

import pytest

import proofs_check
from exact import InputError
from proofs_check import Evidence, Verdict
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.claims.coefficients import charitable_phi2, misprinted_phi
from proofs_check.kernel import axioms, smt
from proofs_check.kernel.language import between, eq, every, function, prefix
from proofs_check.kernel.terms import substitute
from proofs_check.lemmas import closed_forms, optimum
from proofs_check.lemmas.link import SORTED_LINK
from proofs_check.lemmas.notation import LEVELS, M, i, m, m_tilde, phi2, pi, read, t, z
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.records import Outcome
from symbolic.paper import printed
from symbolic.paper.thresholds import PI

SAMPLES = Samples(20, 2, 0)
EXPECTED = {
    Verdict.REFUTED: "eq21 eq22 eq27 theorem4 y-probability y-zero remark",
    Verdict.HOLDS_IF: "eq5 eq6 eq7 eq8 theorem2 eq23 eq24 eq25 eq26 theorem5 eq28 corollary6 eq30 "
    "never-full budget trial-thresholds bisection thresholds-fall",
    Verdict.HOLDS: "eq4 eq10 eq11 eq12 eq15 lemma1 eq16 eq17 eq18 corollary3 eq19 eq29 eq31 "
    "full-budget threshold-optimal convex arrival-rate infinite-buffer all-policies printed-model "
    "general-structure certificate floor",
    Verdict.DEFINITION: "eq1 eq2 eq3 eq9 eq13 eq14 eq20",
}


def test_verdicts(ledger):
    expected = {name: verdict for verdict, names in EXPECTED.items() for name in names.split()}
    assert {claim.id: claim.verdict for claim in ledger.claims} == expected
    assert ledger.decided


def test_all_is_proved_but_what_only_coq_proves(ledger):
    for claim in ledger.claims:
        standing = claim.correction or claim
        assert standing.instances > 0
        assert all(step.outcome is Outcome.DISCHARGED for step in standing.obligations)
        if claim.id in ("infinite-buffer", "all-policies", "printed-model", "general-structure"):
            assert standing.evidence is Evidence.TESTED
        elif claim.verdict is not Verdict.DEFINITION:
            assert standing.evidence is Evidence.PROVED
            assert standing.obligations or standing.rests_on


def test_what_is_not_true_as_printed_has_a_witness(ledger):
    for claim in ledger.claims:
        is_wrong = claim.verdict in (Verdict.REFUTED, Verdict.HOLDS_IF)
        assert (claim.counterexample is not None) == is_wrong
        assert (claim.finding is not None) == (is_wrong or claim.id in ("eq13", "eq19", "eq31"))
        assert (claim.correction is not None) == (claim.verdict is Verdict.REFUTED)
        assert (claim.hypothesis is not None) == (claim.verdict is Verdict.HOLDS_IF)


@pytest.mark.parametrize(
    ("claim_id", "true", "claimed", "where"),
    [
        ("eq5", "1/2", "1/4", {"buffer": "1"}),
        ("eq22", "4/5", "53/70", {"budget": "9/10", "thresholds": "0,0,1"}),
        ("theorem4", "4/5", "106/45", {"budget": "9/10"}),
        ("eq27", "0", "-3/5", {"power": "1,4,5", "i": "0", "m": "3"}),
        ("budget", "7/8", "4/5", {"buffer": "1"}),
        ("bisection", "67/80", "25/32", {"thresholds of A": "0,2,3"}),
        ("thresholds-fall", "2", "1", {"thresholds of A": "0,1,1", "thresholds of B": "0,0,2"}),
        ("theorem2", "3/11", "0", {"budget": "85/66"}),
        ("trial-thresholds", "0", "0", {"thresholds": "0,1,1", "randomized": "2"}),
    ],
)
def test_witnesses(ledger, claim_id, true, claimed, where):
    witness = ledger[claim_id].counterexample
    assert (witness.left, witness.right) == (true, claimed)
    assert where.items() <= dict(witness.instance).items()


def test_a_witness_says_which_corrections_it_assumes(ledger):
    assert "16/15. This assumes that (22) is corrected" in ledger["eq21"].counterexample.summary
    for witness in (ledger["eq22"].counterexample, ledger["eq22"].second_counterexample):
        assert "assumes that (21) is corrected" in witness.summary
    assert "(21) and (22) as printed" in ledger["theorem4"].counterexample.summary


def test_no_witness_against_a_result_overflows(ledger):
    """The paper assumes that from (12) on, so the last threshold must be below Q."""
    witnesses = (
        x
        for claim in ledger.claims
        if claim.in_paper
        for x in (claim.counterexample, claim.second_counterexample)
    )
    cases = [case for x in witnesses if x and "thresholds" in (case := dict(x.instance))]
    assert len(cases) > 12
    assert all(int(x["thresholds"].split(",")[-1]) < int(x["buffer"]) for x in cases)
    assert all(
        any("π_Q = 0" in x.text for x in ledger[claim].assumptions)
        for claim in ("eq15", "lemma1", "eq17")
    )


def test_a_second_fault_has_its_own_witness(ledger):
    tie, stuck = (ledger[name].second_counterexample for name in ("eq22", "eq8"))
    assert (dict(tie.instance)["budget"], tie.left) == ("21/32", "5/8")
    # The letter says "on either reading": the same value comes with the product read as 1.
    usual = tuple((closed_forms.definitions() | {phi2: misprinted_phi()[phi2]}).values())
    value = SAMPLES.tied_optimum[0].defining(usual).values(read(printed.EQ26.rhs))
    assert str(value) == tie.right == "13/24"
    assert stuck.summary.startswith("Even with μ_Q amended") and stuck.right == "undefined"
    optima = ledger["bisection"].second_counterexample
    assert (optima.left, optima.right) == ("55/42", "23/18")


@pytest.mark.parametrize(
    ("claim_id", "true", "claimed"), [("eq21", "1", "0"), ("eq22", "-1/3", "-1/9")]
)
def test_the_faulty_quantity_itself(ledger, claim_id, true, claimed):
    """With thresholds (0, 0, 1): φ2 at level 1 is −η_3/(η_1 + η_2), and χ(2) is 1/3."""
    quantity = ledger[claim_id].faulty_quantity
    assert (quantity.left, quantity.right) == (true, claimed)


def test_only_induction_and_the_logarithm_are_taken_on_trust(ledger):
    assert ledger["eq4"].trusted == ()
    for claim_id in ("theorem2", "corollary3", "thresholds-fall", "threshold-optimal"):
        assert ledger[claim_id].trusted == (axioms.INDUCTION,)
    assert axioms.LOGARITHM in ledger["corollary6"].trusted
    assert "theorem2" in ledger["eq22"].correction.rests_on
    assert {"eq17", "theorem2", "eq28", "eq29"} <= set(ledger["threshold-optimal"].rests_on)


@pytest.mark.parametrize("claim_id", ["eq18", "corollary3", "eq25", "eq26"])
def test_theorem_2_provides_all_that_is_assumed_of_its_optimum(claim_id):
    claim = CLAIMS[claim_id]()
    general, provided = claim.conditional or claim.readings
    assert provided.statements == (optimum.exists(),)
    assert set(general.given) - set(SORTED_LINK) <= set(prefix(optimum.exists(), "exists")[1].args)


def test_the_charitable_reading_of_22_works_unless_thresholds_tie():
    definitions = tuple((closed_forms.definitions() | {phi2: charitable_phi2()}).values())
    outcomes = set()
    for instance in SAMPLES.threshold_policies:
        tied = instance.holds(eq(t(m_tilde - 1), t(m_tilde)))
        works = instance.defining(definitions).holds(every(i, LEVELS, eq(pi(i), read(PI))))
        assert tied or works
        outcomes.add(works)
    assert outcomes == {True, False}
    assert not any(x.holds(eq(t(m_tilde - 1), t(m_tilde))) for x in SAMPLES.optima)


def test_27_is_right_if_positive_thresholds_differ():
    distinct = every(m, between(1, m, M - 1), t(m) > 0, t(m) < t(m + 1))
    untied = [x for x in SAMPLES.threshold_policies if x.holds(distinct)]
    assert len(untied) > 20
    assert all(x.holds(read(printed.EQ27, i, m)) for x in untied)


def test_31_names_the_same_policy_by_a_higher_threshold_at_a_breakpoint():
    """With the threshold that it gives, (27) as printed has the optimal y."""
    rises = set()
    for case in (x for x in Samples(40, 2, 0).optima if x.values(M) == 2):
        printed_threshold = case.values(read(printed.EQ31.rhs))
        rises.add((case.values(z) == 0, printed_threshold - case.values(t(2))))
        by_31 = {t: function(m, (m - 1) * int(printed_threshold))}
        assert case.holds(substitute(read(printed.EQ27, i, m), by_31))
    assert rises == {(False, 0), (True, 1)}


def test_another_seed_and_size_give_the_same_verdicts():
    other = proofs_check.verify(["EQ4"], instances=3, size=3, seed=7)
    assert other["eq4"].verdict is Verdict.HOLDS
    assert "up to 3" in other["eq4"].obligations[-1].name


def test_a_prover_that_gives_up_leaves_it_undecided(monkeypatch):
    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 1)
    result = proofs_check.verify(["eq7", "eq27"], instances=0)
    assert (result["eq7"].verdict, result["eq7"].evidence) == (Verdict.UNDECIDED, None)
    assert result["eq7"].obligations[-1].outcome is Outcome.GAVE_UP
    assert result["eq27"].verdict is Verdict.REFUTED
    assert result["eq27"].correction.verdict is Verdict.UNDECIDED
    assert not result["eq27"].decided


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": ["theorem3"]}, "no claim .theorem3.*Did you mean"),
        ({"instances": -1}, "instances must be"),
        ({"instances": 10**9}, "limit"),
        ({"size": 1}, "size must be"),
        ({"size": 99}, "limit"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        proofs_check.verify(**arguments)
