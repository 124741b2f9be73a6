"""The claims that only Coq proves: the kernel's tests of them can fail."""

from fractions import Fraction
from math import inf

import pytest

import exact
from exact.link.answers import optimum
from exact.link.policy import ThresholdPolicy
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.verification.instances import horizons
from proofs_check.verification.instances.links import papers_link
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
from proofs_check.verification.records import Verdict
from symbolic import Order

SOLVE = exact.solve


def claiming(best, delay, policy):
    return optimum(best.link, policy, delay, best.power, best.price, best.limits)


def verdict(claim_id):
    return Judge(Samples(count=0, size=2, seed=0)).judge(CLAIMS[claim_id]()).verdict


def test_one_slot_from_an_empty_queue():
    """At 9/10 the price is 4 and a first packet is worth 12, so an arrival costs 4·(1+4+3)/4."""
    finite, endless, fading = horizons.variants(papers_link(5), Fraction(9, 10))
    for case in (finite, endless):
        cost = case.values[horizons.LEAST_COST]
        assert (cost(0, 0), cost(0, 1), cost(1, 0)) == (0, 12, 4)
    assert dict(fading.description)["power"] == "1,2,3,inf"


@pytest.mark.parametrize("outage", [False, True])
def test_a_policy_that_is_not_optimal_refutes_all_policies(outage, monkeypatch):
    """It is scored truly, so only the comparison with other policies can tell."""

    def lazy(link, budget, **options):
        best = SOLVE(link, budget, **options)
        if link.buffer != inf or (inf in link.power) != outage:
            return best
        thresholds = (0, *(t + 1 for t in best.thresholds[1:]))
        run = exact.evaluate(link, ThresholdPolicy(thresholds, None))
        delay = run.delay + best.price * (run.power - budget)  # at the same cost, on the budget
        return claiming(best, delay, ThresholdPolicy(thresholds))

    monkeypatch.setattr(exact, "solve", lazy)
    assert verdict("all-policies") is Verdict.REFUTED


def test_under_1_as_printed_the_last_place_stays_free():
    """With Q = 2 and one packet queued an arrival must be sent, though waiting would cost nothing:
    the slot costs 1/α for the queue and α·(1 + 4 + 3)/4 for the power."""
    cost = horizons._least_cost(papers_link(2), Order.DROP_FIRST, 1, [0, 0, 0])
    assert (cost(1, 0), cost(1, 1)) == (0, 3)
    assert horizons._least_cost(papers_link(2), Order.SERVE_FIRST, 1, [0, 0, 0])(1, 1) == 2


def test_a_wrong_delay_refutes_the_printed_model(monkeypatch):
    def late(link, budget, **options):
        best = SOLVE(link, budget, **options)
        return claiming(best, best.delay + Fraction(1, 10**9), best.policy)

    monkeypatch.setattr(exact, "solve", late)
    assert verdict("printed-model") is Verdict.REFUTED


def test_a_wrong_delay_refutes_the_infinite_buffer(monkeypatch):
    def late(link, budget, **options):
        best = SOLVE(link, budget, **options)
        return (
            claiming(best, best.delay + Fraction(1, 10**9), best.policy)
            if link.buffer == inf
            else best
        )

    monkeypatch.setattr(exact, "solve", late)
    assert verdict("infinite-buffer") is Verdict.REFUTED
