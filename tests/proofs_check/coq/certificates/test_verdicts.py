"""`certify` with Coq, as a user calls it."""

import json
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import delaypower as dp
import exact
from proofs_check.coq import runner
from proofs_check.coq.certificates import queues
from tests.exact.mdp.brute_force import trapping_mdp
from tests.exact.mdp.random_mdps import random_mdp, random_question
from tests.models import LUCKY_PHASE, TWO_WAYS

mutation = pytest.mark.mutation
STORED = Path(__file__).parents[3] / "stored"
LINK = STORED / "certificate-1-optimal.json"


def stored(name):
    return json.loads((STORED / f"certificate-{name}.json").read_text())


def test_coq_proves_the_optimum_of_the_papers_link(coq, cli):
    run = cli("certify", LINK, "--coq", "--json")
    assert (run.code, run.json["valid"], run.json["coq"]) == (0, True, "checked")
    assert run.json["theorem"].startswith(
        "Every policy that meets power ≤ 0.8 and loss ≤ 0 has a delay of at least 116/65. "
        "At least one of them has a delay of at most 116/65."
    )
    assert "as_mdp(), is trusted" in run.json["trusted"]


@mutation
def test_a_referee_can_compile_the_kept_files_alone(coq, cli, tmp_path):
    kept, fresh = tmp_path / "kept", tmp_path / "fresh"
    run = cli("certify", STORED / "certificate-3-table.json", "--coq-folder", kept)
    assert run.code == 0
    assert "has a value of at least 1456/765" in " ".join(run.out.split())
    assert "lower : Q := (1456#765)" in (kept / "Statements.v").read_text()
    shutil.copytree(kept, fresh, ignore=shutil.ignore_patterns("*.vo", "*.out"))
    for name in ("Definitions", "Packed", "Drifts", "Checker", "Statements", "Audit"):
        subprocess.run(["coqc", "-Q", ".", "DelayPower", f"{name}.v"], cwd=fresh, check=True)
    assert (fresh / "assumptions.out").read_text() == (kept / "assumptions.out").read_text()


@mutation
@pytest.mark.parametrize("file", sorted(STORED.glob("certificate-*")), ids=lambda file: file.stem)
def test_coq_proves_each_stored_certificate_or_says_why_not(file, coq):
    claim = json.loads(file.read_text())
    buffer = (claim.get("link") or claim.get("model") or {"buffer": 0})["buffer"]
    if buffer == "inf" or buffer >= 10**6:
        with pytest.raises(dp.InputError, match="infinite" if buffer == "inf" else "units of work"):
            dp.certify(claim, coq=True)
    else:
        assert dp.certify(claim, coq=True).coq == "checked"


@mutation
@pytest.mark.parametrize("seed", range(12))
def test_coq_proves_the_answers_about_random_mdps(seed, coq):
    digits = 15 if seed % 5 == 0 else None
    best = dp.optimize(random_mdp(seed, size=6), digits=digits, **random_question(seed))
    assert dp.certify(dp.certificate(best), coq=True).coq == "checked"


@mutation
def test_coq_proves_gains_and_mixtures_where_chance_decides_the_class(coq):
    """It is given the first two certificates of version 4 with each kind and number of parts."""
    proved = Counter()
    for seed in range(200):
        limits = [{}, {"b": 1}, {"b/t": "3/2", "c": "1/2"}][seed % 3]
        best = dp.optimize(trapping_mdp(seed), minimize=["a", "a/t"][seed % 2], limits=limits)
        claim = dp.certificate(best)
        shape = claim["kind"], min(len(claim.get("parts", [])), 2)
        if claim["format"].endswith("4") and proved[shape] < 2:
            proved[shape] += dp.certify(claim, coq=True).coq == "checked"
    assert proved == {("infeasible", 0): 2, ("enclosure", 1): 2, ("enclosure", 2): 2}


@mutation
@pytest.mark.parametrize(
    ("model", "limits", "words"),
    [
        (LUCKY_PHASE, [1], "No policy meets power ≤ 1 and"),  # from one phase, some policy does
        (TWO_WAYS, ["5/2", "1/10"], "has a delay of at most 1."),
    ],
)
def test_a_model_starts_from_the_steady_state_of_its_sources(model, limits, words, coq):
    assert words in dp.certify(dp.certificate(dp.solve(model, *limits)), coq=True).theorem


@mutation
@pytest.mark.parametrize(
    ("asked", "value"), [({"discount": 1}, "-548/2945"), ({"horizon": 2}, "-0.16")]
)
def test_a_total_is_proved_as_the_tables_ratio(asked, value, coq):
    """A gambler with 3 wins with probability 2/5, and stops at 0 or 10. Two wins can be enough."""

    def choices(money):
        return {
            x: [("2/5", money + x, {"won": int(money + x == 10)}), ("3/5", money - x, {})]
            for x in range(min(money, 10 - money) + 1)
            if 0 < money < 10
        }

    best = dp.optimize(dp.MDP(3, choices), maximize="won", **asked)
    verdict = dp.certify(dp.certificate(best), coq=True)
    assert f"at least {value}." in verdict.theorem
    assert "ratio to the episodes" in verdict.trusted


@mutation
@pytest.mark.parametrize("discount", [0, "1/2"])
def test_a_discount_leaves_out_what_the_policy_never_reaches(discount, coq):
    def choices(state):
        return {"stay": [(1, state, {"c": 1 + 9 * state})], "go": [(1, 1, {"c": 3})]}

    best = dp.optimize(dp.MDP(0, choices), minimize="c", discount=discount)
    verdict = dp.certify(dp.certificate(best), coq=True)
    assert f"at least {2 if discount else 1}." in verdict.theorem
    assert "discounted totals" in verdict.theorem


def test_a_valid_verdict_needs_coq_to_agree(coq, monkeypatch):
    """The Python checker is made to accept a bound that is too high."""
    monkeypatch.setattr(exact, "certify", lambda *_, **__: exact.checker.Verdict(True, ""))
    with pytest.raises(dp.InputError, match="Coq did not prove it, so there is no verdict"):
        dp.certify(stored("3-table") | {"bounds": ["2", "2"]}, coq=True)


@pytest.mark.parametrize(
    "forgery",
    [
        stored("1-optimal") | {"delay": "115/65"},
        stored("1-optimal") | {"delay": "117/65"},
        stored("1-optimal") | {"budget": "1/2"},
        stored("1-floor") | {"budget": "4/5"},
        stored("2-full") | {"delay_bounds": ["3/2", "inf"], "kind": "bound"},
    ],
)
def test_a_false_claim_about_a_link_becomes_no_table(forgery):
    with pytest.raises(runner.Refused, match="is not the certificate's"):
        queues.as_table(forgery, 10**10)


def test_the_table_of_a_link_has_the_certificates_own_bounds():
    assert queues.as_table(stored("2-full"), 10**10)["bounds"] == ["7333/5000", "14667/10000"]


@pytest.fixture
def idle_coq(monkeypatch):
    """Coq seems to be there, and must not be asked to compile."""
    monkeypatch.setattr(runner, "version", lambda: "8.16.1")
    monkeypatch.setattr(runner, "compile_file", lambda *_: pytest.fail("Coq was started"))


def test_the_python_checker_runs_first(idle_coq):
    verdict = dp.certify(stored("1-optimal") | {"delay": "115/65"}, coq=True)
    assert verdict[:3] == (False, "the policy's delay is not the one claimed", None)


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("2-delay", [], "this buffer is infinite. Certify the answer for a finite buffer"),
        ("1-bound", [], "raise --work-limit, or leave out --coq"),
        ("3-table", ["--work-limit", "5e5"], "Certify an answer with --digits 15"),
    ],
)
def test_what_coq_cannot_do_is_refused_with_the_way_on(name, flags, words, idle_coq, cli, tmp_path):
    run = cli("certify", STORED / f"certificate-{name}.json", "--coq-folder", tmp_path, *flags)
    assert (run.code, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in " ".join(run.err.split())


def test_without_coq_the_command_says_how_to_install_it(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = cli("certify", LINK, "--coq-folder", tmp_path / "kept")
    assert (run.code, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "apt-get install coq" in " ".join(run.err.split())


def test_a_plain_check_loads_nothing_that_only_coq_needs():
    script = (
        f"import sys, delaypower; assert delaypower.certify(open({str(LINK)!r}).read()).valid;"
        "assert 'proofs_check.coq.runner' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
