import io
from fractions import Fraction as F

import pytest

from proofs_check.cli.derive import FORMATS as OFFERED
from symbolic.derivation.export import FORMATS

PAPER = {"alpha": F(1, 2), "eta1": F(1, 4), "eta2": F(1, 2), "eta3": F(1, 4)}
PAPER |= {"P1": F(1), "P2": F(2), "P3": F(3), "p_max": F(4, 5)}
OPTIMUM = ("--thresholds", "0,1,4", "--randomized", 2)


def test_every_format_is_offered():
    assert OFFERED == FORMATS


@pytest.mark.parametrize(
    ("quantity", "value"),
    [("delay", F(116, 65)), ("price", F(928, 39)), ("probability", F(6, 13))],
)
def test_the_optimum_of_the_papers_link(cli, quantity, value):
    scope = {}
    exec(cli("derive", quantity, *OPTIMUM, "--format", "python").out, scope)
    assert scope[quantity](**PAPER) == value
    expression = cli("derive", quantity, *OPTIMUM, "--json").json["expression"]
    assert eval(expression, PAPER | {"xi": F(1)}) == value
    assert cli("formula", quantity, expression, *OPTIMUM, "--json").json["verdict"] == "holds"


def test_json_of_a_list_and_of_a_symbolic_threshold(cli):
    document = cli("derive", "pi", "--thresholds", "[0, k]", "--json").json
    assert document["thresholds"] == [0, "k"] and document["names"] == ["pi_i", "pi_k"]
    assert len(document["expression"]) == 2
    assert document["critical"] == ["1/(k + 1)"] * 2
    code = cli("derive", "pi", "--thresholds", "0,k", "--format", "C", "--json").json
    assert code["expression"].startswith("#include <math.h>")


def test_a_refuted_formula(cli):
    run = cli("formula", "pi0", "eta1", "--thresholds", "0,1", "--json")
    assert (run.code, run.json["verdict"]) == (1, "refuted")
    # χ = η2/(ξ·η1) = 1/2, so π_0 = 1/(1 + χ).
    assert run.json["counterexample"] == {
        "name": "pi0",
        "alpha": "1/3",
        "eta": ["1/2", "1/2"],
        "power": ["1", "2"],
        "thresholds": [0, 1],
        "budget": None,
        "derived": "2/3",
        "given": "1/2",
    }


def test_values_that_differ_far_out_are_printed_apart(cli):
    derived, yours = cli("formula", "pi0", "pi0 + 1e-30", "--thresholds", "0,1").out.split("\n")[
        2:4
    ]
    assert "(2/3)" in derived and f"({F(2, 3) + F(1, 10**30)})" in yours


def test_a_value_too_long_for_pythons_own_printing(cli):
    run = cli("formula", "pi0", "(10^1000)^5", "--thresholds", "0,1", "--json")
    assert run.json["counterexample"]["given"] == "1" + "0" * 5000
    assert cli("formula", "pi0", "(7^1000)^9", "--thresholds", "0,1").code == 1


def test_a_hole_is_an_answer(cli):
    run = cli("formula", "pi0", "(1 - chi)/(1 - chi^3)", "--thresholds", "0,2")
    assert run.code == 0
    assert "holds-if" in run.out and "1 - chi^3 ≠ 0" in run.out and "undefined" in run.out


@pytest.mark.parametrize("text", ["-chi*eta1/(-eta1)", "-(-chi)", "-1*-chi", "--chi*1"])
def test_a_leading_minus_is_no_flag(cli, text):
    assert cli("formula", "phi1[1]", text, "--thresholds", "0,1").out.startswith("holds:")
    assert cli("formula", "--thresholds=0,1", "--", "phi1[1]", text).out.startswith("holds:")


def test_flags_are_still_flags(cli):
    assert "Usage" in cli("formula", "-h").out
    run = cli("formula", "delay", "0", "--thresholds", "0,0", "--jsno")
    assert run.code == 2 and "--jsno" in run.err


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1/(1 +\r\n chi)\n")))
    assert cli("formula", "pi0", "-", "--thresholds", "0,1").out.startswith("holds:")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("1/(1 + η₂/(ξ·η₁))", x) for x in ("utf-8", "utf-8-sig", "utf-16")),
        ("1/(1 + chi²÷chi)", "cp1252"),
    ],
)
def test_standard_input_is_read_whatever_the_terminal_claims(cli, monkeypatch, text, encoding):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode(encoding)), "cp1252"))
    assert cli("formula", "pi0", "-", "--thresholds", "0,1").out.startswith("holds:")


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\x81\xff", "not a text"), ("η".encode() * 10**6, "over")],
    ids=["binary", "long"],
)
def test_bad_standard_input(cli, monkeypatch, data, message):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data), "cp1252"))
    run = cli("formula", "pi0", "-", "--thresholds", "0,1")
    assert run.code == 2 and message in run.err


def test_json_of_several_letters_is_read_back_case_by_case(cli):
    policy = ("--thresholds", "0,s,t")
    document = cli("derive", "pi", *policy, "--json").json
    assert document["names"] == ["pi_i", "pi_i", "pi_t"]
    assert document["ranges"] == ["0 ≤ i < s", "s ≤ i < t", None]
    assert cli("formula", "pi", ",".join(document["expression"]), *policy).out.startswith(
        "holds-if"
    )
    for case in (1, 2):
        formulas = ",".join(document["cases"][f"chi{case}"])
        assert cli("formula", "pi", formulas, *policy, "--case", case).code == 0
        assert cli("formula", "pi", formulas, *policy).code == 1


def test_steps_and_the_lossy_model(cli):
    shown = cli("derive", "lemma1", "--lossy", "--steps").out
    assert "balance equation" in shown and "s*sum(eta[m]*y[i, m]" in shown
    assert cli("derive", "lemma1", "--lossy", "--steps", "--json").json["steps"] == shown
    run = cli("formula", "delay", "0", "--thresholds", "0", "--lossy", "--json")
    assert F(run.json["counterexample"]["success"]) < 1


@pytest.mark.parametrize(
    "arguments",
    [
        ("formula", "delay", "9^9^9", "--thresholds", "0,1"),
        ("formula", "delay", "2alpha", "--thresholds", "0,1"),
        ("formula", "delay", "1", "--thresholds", "0,1,2", "--critical"),
        ("derive", "delay"),
        ("derive", "delay", "--thresholds", "0,,1"),
        ("derive", "delay", "--thresholds", "0,1000000000"),
        ("derive", "\x1b[2J", "--thresholds", "0,1"),
    ],
)
def test_bad_input_is_one_line(cli, arguments):
    run = cli(*arguments, "--json")
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith("error: ") and run.err.count("\n") == 1 and "\x1b" not in run.err


@pytest.mark.parametrize("written", ["0 1 4", "0; 1; 4", "(0, 1, 4,)", "array([0, 1, 4])"])
def test_thresholds_are_read_as_evaluate_reads_them(cli, written):
    assert cli("derive", "pi0", "--thresholds", written, "--json").json["thresholds"] == [0, 1, 4]
