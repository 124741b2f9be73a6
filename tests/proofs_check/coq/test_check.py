"""`verify --coq` on the real theory: it passes, and errors planted anywhere break it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from sympy import Eq, Min, ceiling, floor

from exact import checker
from proofs_check.coq import coverage, runner
from proofs_check.lemmas.lemmas import start_run
from symbolic.paper import dynamics, printed, substitution, thresholds, two_states
from symbolic.paper.notation import M, Q, a, m, m_tilde, mu, q, v, xi

pytestmark = [
    pytest.mark.mutation,  # test_runner.py has quick instances, on a theory of a few lines
    pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed"),
]

# The claims that hold as printed or under a hypothesis, and those that needed a correction.
STANDING = (
    "eq7 eq8 eq15 lemma1 eq16 eq17 theorem2 eq18 corollary3 eq19 eq23 eq24 eq25 eq26 theorem5 eq28 "
    "eq29 corollary6 eq30 eq31 "
    "threshold-optimal trial-thresholds infinite-buffer all-policies certificate floor "
    "printed-model general-structure"
)
CORRECTED = "eq21 eq22 theorem4 eq27 remark"


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder and the ledger of one whole run, shared by all workers. CI has made it already."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    root = Path(os.environ.get("DELAYPOWER_COQ_RUN", root))
    folder, saved = root / "coq", root / "coq.json"
    with FileLock(f"{saved}.lock"):
        if not saved.exists():
            flags = ["verify", "--json", "--instances", "0", "--coq-folder", folder]
            run = subprocess.run(
                [sys.executable, "-m", "proofs_check", *flags], capture_output=True, text=True
            )
            assert run.returncode == 0, re.findall(r".*did not prove.*", run.stdout) or run.stderr
            saved.write_text(run.stdout)
    return folder, json.loads(saved.read_text())


@pytest.fixture
def quick(built, monkeypatch):
    """Copy a file from the whole run if neither it nor anything that it requires has changed."""
    compile_file, copied = runner.compile_file, set()

    def copy_or_compile(folder, name, text):
        old = built[0] / f"{name}.v"
        required = " ".join(re.findall(r"From DelayPower Require (?:\w+port )?([\w ]+)", text))
        if name != "Audit" and old.read_text() == text and set(required.split()) <= copied:
            copied.add(name)
            shutil.copy(old.with_suffix(".vo"), folder)
        else:
            compile_file(folder, name, text)

    monkeypatch.setattr(runner, "compile_file", copy_or_compile)
    yield
    start_run()  # forget lemmas about planted formulas


def test_coq_proves_every_claim_that_it_covers(built):
    claims = built[1]["claims"]
    assert {x["id"]: x["coq"] for x in claims if x["coq"]} == dict.fromkeys(
        STANDING.split(), "checked"
    )
    corrections = [x["correction"] for x in claims if x["correction"]]
    assert {x["id"]: x["coq"] for x in corrections if x["coq"]} == dict.fromkeys(
        CORRECTED.split(), "checked"
    )


def test_the_folder_keeps_the_statements_and_the_audit(built):
    folder = built[0]
    assert "Definition theorem2 : Prop" in (folder / "Statements.v").read_text()
    assert "LongRunClaims.all_policies" in (folder / "Audit.v").read_text()
    assert (folder / "assumptions.out").read_text().startswith("Axioms:")


def test_an_error_in_a_formula_breaks_the_proofs_that_use_it(quick, monkeypatch, tmp_path):
    """One error for each file of proofs. No instance is tried, so it is Coq that finds them."""
    balance, level_bound, next_queue = printed.EQ7, checker.level_bound, dynamics.next_queue
    swapped = tuple(line.xreplace({m_tilde: M}) for line in printed.EQ29)
    planted = {
        "eq7": (printed, "EQ7", balance.replace(mu, lambda level: mu(level - 1))),
        "lemma1": (printed, "EQ16", (printed.EQ16[0], Eq(printed.EQ16[1].lhs, 0))),
        "corollary3": (printed, "COROLLARY3", printed.COROLLARY3.xreplace({printed.t(M): m})),
        "eq22": (thresholds, "PHI2", thresholds.PHI2.xreplace({xi: 1 / xi})),
        "eq29": (printed, "EQ29", swapped),
        "eq31": (two_states, "THRESHOLD", two_states.THRESHOLD.replace(ceiling, floor) + 1),
        "certificate": (checker, "level_bound", lambda *x: level_bound(*x) + 1),
        "printed-model": (printed, "EQ1", Eq(printed.q_next, Min(q + a - v, Q))),
        "all-policies": (dynamics, "next_queue", lambda *x: next_queue(*x) + 1),
    }
    for change in planted.values():
        monkeypatch.setattr(*change)
    failures = runner.check(list(planted), coverage.statements_file({}), tmp_path, print)
    for claim_id, failure in failures.items():
        assert f'"./{coverage.FILE_OF[claim_id]}.v"' in (failure or ""), claim_id


def test_a_failure_is_shown_and_sets_the_exit_status(quick, cli, monkeypatch):
    monkeypatch.setattr(substitution, "CEILING", substitution.CEILING.xreplace({xi: 2 * xi}))
    run = cli("verify", "eq1", "floor", "--coq", "--instances", 0, "--json")
    uncovered, broken = run.json["claims"]
    assert (run.code, uncovered["coq"], broken["coq"]) == (1, None, "failed")
    assert '"./Bridge.v", line' in broken["coq_scope"]


def test_an_admitted_lemma_fails_the_claims_that_rest_on_it(quick, cli, monkeypatch):
    sources = runner.shipped_sources()
    sources["TwoStates"], changes = re.subn(
        r"(Lemma floor_is .*?)Proof\..*?Qed\.", r"\1Admitted.", sources["TwoStates"], flags=re.S
    )
    assert changes == 1
    monkeypatch.setattr(runner, "shipped_sources", lambda: sources)
    run = cli("verify", "eq7", "eq31", "--coq", "--instances", 0, "--json")
    untouched, resting = run.json["claims"]
    assert (run.code, run.json["decided"], untouched["coq"]) == (1, False, "checked")
    # The kernel's verdict stands, and only Coq's opinion is withdrawn.
    assert (resting["verdict"], resting["evidence"], resting["coq"]) == (
        "holds",
        "proved",
        "failed",
    )
    assert "TwoStates.floor_is" in resting["coq_scope"]
