import io
import os
import subprocess
import sys

import pytest

from proofs_check.io.output.spelling import spelled


@pytest.mark.parametrize(
    ("text", "encoding", "meant"),
    [
        ("π₀ ≤ χ⁻¹", "ascii", "pi_0 <= chi^(-1)"),
        ("1 − αη_1·ξ", "ascii", "1 - alpha eta_1*xi"),
        ("2αx + Γ", "ascii", "2 alpha x + Gamma"),
        ("10¹⁰ + χ²", "cp1252", "10^10 + chi²"),
        ("m̃ ≠ ∞", "cp1252", "m~ != inf"),
        ("0.33… µW", "ascii", "0.33... uW"),
        ("é 中", "cp1252", "é \\u4e2d"),
        ("α − 1", "utf-8", "α − 1"),
        ("\udcff", "utf-8", "\\udcff"),
    ],
)
def test_what_an_encoding_lacks_is_spelled_out(text, encoding, meant):
    assert spelled(text, encoding) == meant


def run(*arguments, given=""):
    return subprocess.run(
        [sys.executable, "-m", "proofs_check", *arguments],
        input=given.encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )


def test_a_greek_formula_is_read_and_its_verdict_is_legible_on_a_narrow_code_page():
    verdict = run("formula", "pi0", "-", "--thresholds", "0,2", given="1/(1 + χ)")
    text = verdict.stdout.decode("cp1252")
    assert verdict.returncode == 1 and "refuted" in text and "(4/7)" in text and "\\" not in text


def test_help_is_legible_on_a_narrow_code_page():
    text = run("solve", "--help").stdout.decode("cp1252")
    assert "--alpha" in text and "\\" not in text


def test_a_derivation_is_legible_on_a_narrow_code_page(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert cli("verify", "eq5").code == 0
    text = out.buffer.getvalue().decode("ascii")
    assert "alpha" in text and "\\" not in text
