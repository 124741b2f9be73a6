"""`vectors` on general models, and on cases that give a policy."""

import hashlib
import json
from collections import Counter
from fractions import Fraction as F
from pathlib import Path

import jsonschema
import pytest

import exact
from proofs_check.conformance import read_vectors, schema, suite
from proofs_check.conformance.kinds.entries import Disagreement
from proofs_check.conformance.kinds.model.sampling import within_margins
from proofs_check.conformance.kinds.model.vectors import GLOSSARY as MODEL_GLOSSARY
from tests.models import KNOWN, by_iteration

STORED = Path(__file__).parents[4] / "stored"
OUTAGE = ["--alpha", 0.4, "--eta", "1/4,1/2,3/20,1/10", "--power", "1,2,3,inf", "--buffer", 6]


def written(cli, tmp_path, *flags):
    document = cli("vectors", *flags, "--output", tmp_path / "cases.json", "--json").json
    assert document["format"] == "delaypower-vectors/2"
    jsonschema.validate(document | {"cases": document["cases"][:2]}, schema())
    return document["cases"], read_vectors(tmp_path / "cases.json")


def test_models_is_fair_and_covers_each_feature(cli, tmp_path):
    entries, cases = written(cli, tmp_path, "--suite", "models")
    assert cases == suite("models")
    counts = Counter(flag for entry in entries for flag in entry["flags"])
    assert set(MODEL_GLOSSARY) - set(counts) == {
        "bound",
        "beyond-margins",
        "enclosed",
        "infinite-buffer",
    }
    assert min(counts.values()) >= 10
    assert {x["expected"].get("at_fault") for x in entries} == {None, "power", "loss", "both"}
    delays = {
        (case.model, case.budget, case.max_loss): entry["expected"].get("delay")
        for case, entry in zip(cases, entries, strict=True)
    }
    for *problem, delay in KNOWN[1:8]:
        assert F(delays[tuple(problem)]) == delay


def test_hard_models_is_beyond_the_margins():
    for case in (case for case in suite("hard-models") if case.model.buffer <= 12):
        assert not within_margins(exact.solve(case.model, case.budget, max_loss=case.max_loss))


def test_the_suites_keep_their_cases():
    names = ("models", "hard-models", "policies", "model-policies")
    ids = " ".join(case.id for name in names for case in suite(name))
    assert hashlib.sha256(ids.encode()).hexdigest()[:12] == "30993ef45631"


@pytest.mark.parametrize("name", ["policies", "model-policies"])
def test_a_policys_means_are_those_of_plain_iteration(cli, tmp_path, name):
    entries, cases = written(cli, tmp_path, "--suite", name)
    assert cases == suite(name)
    for entry, case in zip(entries, cases, strict=True):
        model, policy = case.system, case.policy
        if name == "policies":
            model = exact.Model.from_link(model.with_buffer(min(model.buffer, 9)))
            rows = zip(*map(policy.sending, range(model.buffer + 2)), strict=True)
            rates = [[{0: 1 - x, 1: x} for x in row] for row in rows]
            policy = exact.RatePolicy.from_rates(model, rates)
        else:
            assert exact.evaluate(model, policy).classes == 1  # so one long run converges
        means = [float(F(entry["expected"][key])) for key in ("delay", "power", "loss")]
        assert means == pytest.approx(by_iteration(model, policy), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("digits", [[], ["--digits", 12]])
def test_a_grid_over_the_limit_on_loss(cli, tmp_path, digits):
    flags = [*OUTAGE, "--budget", 0.6, "--max-loss", "1e-3,1e-6,1e-8", *digits]
    *feasible, last = (entry["expected"] for entry in written(cli, tmp_path, *flags)[0])
    assert (last["status"], last["at_fault"]) == ("infeasible", "loss")
    for found, (*_, delay) in zip(feasible, KNOWN[8:10], strict=True):
        low, high = map(F, found["delay_bounds"] if digits else [found["delay"]] * 2)
        assert low <= delay <= high <= low * (1 + F(1, 10**12))


def test_a_sample_is_seeded_and_fair(cli, tmp_path):
    flags = ["--suite", "models", "--seed", 3, "--max-buffer", 3, "--sample"]
    entries, cases = written(cli, tmp_path, *flags, 10)
    assert written(cli, tmp_path, *flags, 4)[0] == entries[:4]
    assert all(case.model.buffer <= 3 for case in cases)
    assert not any("beyond-margins" in entry["flags"] for entry in entries)


def test_a_refused_certificate_stops_the_writing(cli, monkeypatch):
    forged = exact.certificate(exact.solve(KNOWN[1][0], 1)) | {"budget": "1/2"}
    module = "proofs_check.conformance.kinds.entries"
    monkeypatch.setattr(f"{module}.certificate", lambda _: forged)
    with pytest.raises(Disagreement, match="The checker refuses"):
        cli("vectors", "--suite", "models", "--sample", 1, "--json")


@pytest.mark.parametrize("name", ["models", "policies", "model-policies"])
def test_stored_files_open(cli, name):
    path = STORED / f"vectors-2-{name}.json"
    document = json.loads(path.read_text())
    jsonschema.validate(document, schema())
    for case, entry in zip(read_vectors(path), document["cases"], strict=True):
        (today,) = cli("vectors", "--input", json.dumps(entry["input"])).json["cases"]
        assert (case.id, today["expected"].get("delay")) == (
            entry["id"],
            entry["expected"].get("delay"),
        )
    assert cli("check", path.with_suffix(".csv"), "--json").json["passed"] == document["count"]
