"""The claim `general-structure`: its walk is the frontier, and its test can fail."""

from fractions import Fraction
from pathlib import Path

import pytest

import delaypower as dp
from proofs_check.claims.catalogue import CLAIMS
from proofs_check.coq.runner import shipped_sources
from proofs_check.verification.instances import shuffles
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge
from proofs_check.verification.records import Verdict
from tests.models import BURSTS

WALK = shuffles.walk


def test_the_walk_of_the_proof_passes_every_vertex():
    points = [shuffles._performance(BURSTS, rule) for rule, _ in WALK(BURSTS)]
    assert list(dict.fromkeys(points)) == [(x.power, x.delay) for x in dp.frontier(BURSTS)]


def test_coq_proves_the_delay_of_the_example_file():
    example = Path(__file__).parents[3] / "examples" / "bursts.toml"
    delay = dp.solve(dp.read_model(example), Fraction(5, 4)).delay
    assert (
        f"(5/4) f (7/10 * ({delay.numerator} / {delay.denominator}))"
        in shipped_sources()["General"]
    )


def skipping(model):
    return list(WALK(model))[::2]


def evenly_mixed(model):
    return [(rule, dict.fromkeys(slopes, Fraction(1))) for rule, slopes in WALK(model)]


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("walk", skipping),
        ("walk", evenly_mixed),
        ("walk", lambda model: list(WALK(model))[::-1]),
        ("ordered_states", lambda model: {(1, 0)}),
    ],
)
def test_a_wrong_policy_refutes_the_claim(name, wrong, monkeypatch):
    monkeypatch.setattr(shuffles, name, wrong)
    judged = Judge(Samples(count=0, size=2, seed=0)).judge(CLAIMS["general-structure"]())
    assert judged.verdict is Verdict.REFUTED
