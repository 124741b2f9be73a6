"""What the runner refuses, on a small stand-in for the theory."""

import os
import re
import shutil

import pytest

from proofs_check.coq import runner

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")

# It loads only the library files that declare the allowed axioms, which is quick.
STATEMENTS = """
From Coq Require ClassicalDedekindReals Classical_Prop.
Definition eq7 : Prop := forall n : nat, n + 0 = n.
Definition ChainClaims_example : Prop := exists n : nat, n = 1.
"""
OPENING = "From DelayPower Require Import Statements.\n"
FORGERY = "Axiom classic : False."
EXAMPLE = "\nTheorem example : ChainClaims_example. Proof. now exists 1. Qed.\n"


def failure(proofs, monkeypatch, folder, example=EXAMPLE):
    sources = {"ChainClaims": OPENING + proofs + example, "Classical_Prop": FORGERY}
    monkeypatch.setattr(runner, "shipped_sources", lambda: sources)
    return runner.check(["eq7"], STATEMENTS, folder, print)["eq7"]


HONEST = "Theorem eq7 : Statements.eq7. Proof. intros n. symmetry. apply plus_n_O. Qed."
CHEATS = {
    "admitted": ("Theorem eq7 : Statements.eq7. Admitted.", "may not: ChainClaims.eq7"),
    "an axiom": (
        "Axiom trust : False. Theorem eq7 : Statements.eq7. Proof. destruct trust. Qed.",
        "may not: ChainClaims.trust",
    ),
    "an axiom under an allowed name": (
        "From DelayPower Require Classical_Prop.\n"
        "Theorem eq7 : Statements.eq7. Proof. destruct Classical_Prop.classic. Qed.",
        "an axiom is masked",
    ),
    "a loop": (
        "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n.\n"
        "Theorem eq7 : Statements.eq7. Proof. destruct (loop 0). Qed.",
        "assumed to be guarded",
    ),
    "a weaker statement": (
        "Theorem eq7 : False -> Statements.eq7. Proof. easy. Qed.",
        "does not have the printed statement",
    ),
    "a shadowed statement": (
        "Module Statements. Definition eq7 := True. End Statements.\n"
        "Theorem eq7 : Statements.eq7. Proof. exact I. Qed.",
        "does not have the printed statement",
    ),
    "no theorem": ("", "ChainClaims.eq7 was not found"),
    "a missing file": ("From DelayPower Require Lost.", "Lost.v is missing"),
}
QUICK = ("admitted", "a missing file")


@needs_coq
def test_an_honest_proof_passes(monkeypatch, tmp_path):
    assert failure(HONEST, monkeypatch, tmp_path) is None


@needs_coq
@pytest.mark.parametrize(
    "cheat", [pytest.param(x, marks=() if x in QUICK else pytest.mark.mutation) for x in CHEATS]
)
def test_a_cheat_is_refused(cheat, monkeypatch, tmp_path):
    proofs, reason = CHEATS[cheat]
    assert reason in failure(proofs, monkeypatch, tmp_path)


@needs_coq
@pytest.mark.mutation
def test_the_hypotheses_must_be_shown_to_hold_somewhere(monkeypatch, tmp_path):
    example = "\nTheorem example : ChainClaims_example. Admitted.\n"
    assert "ChainClaims.example" in failure(HONEST, monkeypatch, tmp_path, example)


def test_without_coq_the_command_says_how_to_install_it(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    run = cli("verify", "--coq", "--markdown", tmp_path / "errata.md")
    assert (run.code, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "apt-get install coq" in " ".join(run.err.split())
    plain = cli("verify", "eq7", "--instances", 0, "--json")
    assert (plain.code, plain.json["claims"][0]["coq"]) == (0, None)


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for coqc is a shell script")
@pytest.mark.parametrize(
    ("script", "status", "words"),
    [("exit 3", 2, "does not run"), ("echo 8.16.1", 1, "listed no assumptions")],
    ids=["broken", "does nothing"],
)
def test_a_coqc_that_checks_nothing_proves_nothing(
    script, status, words, cli, monkeypatch, tmp_path
):
    (tmp_path / "coqc").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "coqc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    run = cli("verify", "eq7", "--coq", "--instances", 0, "--json")
    assert run.code == status
    assert words in " ".join((run.out + run.err).split())


@needs_coq
def test_a_folder_with_files_is_left_alone(cli, tmp_path):
    (tmp_path / "Model.v").write_text("mine")
    run = cli("verify", "eq7", "--coq-folder", tmp_path)
    assert run.code == 2
    assert "--coq-folder must be new or empty" in " ".join(run.err.split())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
    assert cli("verify", "eq7", "--coq-folder", tmp_path / "no" / "parent").code == 2


def test_the_definitions_stand_apart_and_every_lemma_has_a_comment():
    sources = runner.shipped_sources()
    definitions = sources["Model"] + sources["Printed"] + sources["General"]
    assert not re.search(r"\b(Proof|Lemma|Theorem|Ltac|Notation [\"(]|Axiom)\b", definitions)
    for name, text in sources.items():
        assert not re.search(r"(?<!\*\))\n(Lemma|Theorem) ", text), name
        assert max(map(len, text.splitlines())) <= 88, name
