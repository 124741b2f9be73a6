import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from rich.cells import cell_len

from proofs_check.kernel import smt
from proofs_check.verification import verification as running
from proofs_check.verification.records import Verdict
from proofs_check.verification.results import Ledger


@pytest.fixture
def judged_already(ledger, monkeypatch):
    def verify(ids, **_):
        return Ledger(tuple(ledger[claim_id] for claim_id in ids))

    monkeypatch.setattr(running, "verify", verify)
    monkeypatch.setenv("COLUMNS", "200")


@pytest.mark.usefixtures("judged_already")
def test_the_findings_fit_one_screen_by_root_cause(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    run = cli("verify")
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0 and len(lines) <= 35
    assert "main result stands" in lines[0]
    assert (
        lines[1] == "We found 3 wrong formulas, 1 inconsistency, 1 omission and 8 slips of wording."
    )
    cause = next(number for number, line in enumerate(lines) if line.startswith("(5)"))
    assert lines[cause + 1] == "This also affects (6), (7) and (8)."
    assert not re.search("bisection|y-zero|never-full", run.out) and "verify --coq" in run.out


@pytest.mark.usefixtures("judged_already")
def test_a_flag_lists_every_claim_with_ours_apart(cli, ledger):
    out = cli("verify", "--all").out
    rows = [
        line.replace(",", "").split()[:2]
        for line in out.splitlines()
        if line.startswith("  ") and line[2] != " "
    ]
    assert sorted(rows) == sorted([claim.id, claim.verdict] for claim in ledger.claims)
    assert rows[0] == ["eq21", "refuted"]
    assert not re.search("refuted,? +proved", out)
    ours = {
        line.split()[0]
        for line in out.partition("Claims of our own")[2].splitlines()
        if line.strip()
    }
    assert all((claim.id in ours) != claim.in_paper for claim in ledger.claims)


@pytest.mark.usefixtures("judged_already")
def test_a_counterexample_shows_the_quantity_and_then_its_consequence(cli, ledger):
    out = cli("verify", "eq22").out
    assert (
        out.index("As printed")
        < out.index("φ_{2,1} is -1/3")
        < out.index("53/70")
        < out.index("Correction")
    )
    assert all(line.strip() in out for line in ledger["eq22"].printed[0].text.splitlines())


@pytest.mark.usefixtures("judged_already")
def test_one_claim_reads_as_a_proof_and_a_flag_gives_every_obligation(cli, ledger, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    out, steps = cli("verify", "theorem2").out, ledger["theorem2"].obligations
    assert out.index("Finding") < out.index("Idea of the proof") < out.index("Main steps")
    assert len(out.splitlines()) <= 80
    assert "✓" not in out and f"{len(steps)} of {len(steps)} discharged" in out
    whole = cli("verify", "theorem2", "--obligations").out
    assert whole.count("✓") == len(steps) and "Statement" in whole
    assert all(re.search(f"^  {name} +\\w", whole, re.MULTILINE) for name in "HGJBdw")
    assert re.search("^  V +the least", cli("verify", "printed-model").out, re.MULTILINE)


@pytest.mark.usefixtures("judged_already")
def test_a_narrow_terminal_loses_nothing(cli, monkeypatch):
    wide = cli("verify", "eq22").out
    monkeypatch.setenv("COLUMNS", "40")
    narrow = cli("verify", "eq22").out
    assert max(map(cell_len, narrow.splitlines())) <= 40
    assert "".join(narrow.split()) == "".join(wide.split())


@pytest.mark.usefixtures("judged_already")
def test_the_letter(cli, tmp_path):
    assert cli("verify", "--erratum", tmp_path / "letter.tex").code == 0
    letter = " ".join((tmp_path / "letter.tex").read_text(encoding="ascii").split())
    assert "Dear authors, The main result of your paper stands" in letter
    assert letter.count(r"\item") == 15
    assert "at its threshold" not in letter  # it gives g and f, with their indices
    assert not re.search("Z3|SymPy|prover|kernel|delaypower", letter)
    for witness in (
        r"\pi = (4/5, 1/5)",
        "with (21) corrected, (26) gives $\\pi_0 = 53/70$",
        "read as a reciprocal",
        "$g_{0,3} = f_{1,3} = 1/5$",
        "$-3/5$",
        "Equation (31) gives the optimal policy",
        r"\pi = (5/11, 5/11, 1/11)",
    ):
        assert witness in letter
    if shutil.which("pdflatex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "letter.tex"]
        log = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout
        assert "(2 pages" in log and "Overfull" not in log


@pytest.mark.parametrize("verdict", [Verdict.UNDECIDED, Verdict.REFUTED])
def test_no_letter_vouches_for_what_was_not_shown(cli, ledger, monkeypatch, tmp_path, verdict):
    claims = (replace(x, verdict=verdict) if x.id == "eq4" else x for x in ledger.claims)
    monkeypatch.setattr(running, "verify", lambda *_, **__: Ledger(tuple(claims)))
    run = cli("verify", "--erratum", tmp_path / "letter.tex")
    assert (run.code, list(tmp_path.iterdir())) == (1, [])
    assert "not written" in run.err and "(4)" in run.out


@pytest.mark.usefixtures("judged_already")
def test_json(cli):
    claims = {claim["id"]: claim for claim in cli("verify", "--json").json["claims"]}
    assert {f"eq{number}" for number in range(1, 32)} <= set(claims)
    assert claims["eq22"]["counterexample"]["instance"]["budget"] == "9/10"
    correction = claims["eq22"]["correction"]
    assert (correction["verdict"], correction["evidence"]) == ("holds", "proved")
    assert len(claims["theorem2"]["obligations"]) > 100
    assert cli("verify", "--json").json["findings"][3]["consequences"] == ["eq6", "eq7", "eq8"]
    assert claims["eq4"]["counterexample"] is claims["eq4"]["correction"] is None


def test_reports_are_written(cli, tmp_path):
    files = {flag: tmp_path / f"report.{flag}" for flag in ("html", "latex", "markdown")}
    flags = [word for flag, path in files.items() for word in (f"--{flag}", path)]
    assert cli("verify", "eq5", "--instances", 0, *flags).code == 0
    assert all("Amendment" in path.read_text(encoding="utf-8") for path in files.values())


def test_undecided_is_exit_status_1(cli, monkeypatch):
    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 1)
    run = cli("verify", "eq4", "--instances", 0)
    assert run.code == 1
    assert "undecided" in run.out
    assert "Not settled" in run.out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["eq32"], "eq32"),
        (["eq4", "--erratum", "letter.tex"], "no ids"),
        (["--size", "40"], "40"),
        (["--html", "no/such/folder.html"], "no/such"),
    ],
)
def test_bad_input_leaves_an_old_report_whole(cli, tmp_path, arguments, named):
    old = tmp_path / "errata.tex"
    old.write_text("old")
    run = cli("verify", "--latex", old, *arguments)
    assert (run.code, run.out, old.read_text()) == (2, "", "old")
    assert named in run.err
