import gzip
import sys

import pytest

# max x + y with 3x + 2y ≤ 4 and y ≤ 1
MPS = """\
NAME demo
OBJSENSE MAX
ROWS
 N gain
 L wood
COLUMNS
 x gain 1 wood 3
 y gain 1 wood 2
RHS
 wood 4
BOUNDS
 UP y 1
ENDATA
"""


@pytest.fixture
def lp(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "demo.mps.gz").write_bytes(gzip.compress(text.encode()))
        return cli("lp", tmp_path / "demo.mps.gz", *flags)

    return run


def test_an_optimum_as_json(lp):
    run = lp(MPS, "--json")
    assert (run.code, run.err) == (0, "")
    assert run.json == {
        "format": "delaypower-lp/1",
        "status": "optimal",
        "objective": "5/3",
        "primal": {"x": "2/3", "y": "1"},
        "dual": {"wood": "1/3"},
        "reduced_cost": {"x": "0", "y": "1/3"},
        "farkas": None,
        "ray": None,
        "notes": [],
    }


def test_an_optimum_for_people(lp):
    lines = [" ".join(line.split()) for line in lp(MPS).out.splitlines()]
    assert lines[:2] == ["status optimal", "objective 1.666666666666667… (5/3)"]
    assert "wood 0.3333333333333333… (1/3)" in lines


def test_infeasible_is_an_answer(lp):
    text = MPS.replace("wood 4", "wood -4")
    run = lp(text, "--json")
    assert (run.code, run.json["status"], run.json["objective"]) == (0, "infeasible", None)
    assert run.json["farkas"]["wood"].startswith("-")
    assert "contradiction" in lp(text).out


def test_unbounded_is_an_answer(lp):
    text = MPS.replace(" L wood", " G wood")
    run = lp(text, "--json")
    assert (run.code, run.json["status"], run.json["ray"]["y"]) == (0, "unbounded", "0")
    assert "ray" in lp(text).out


def test_bounds_that_cross_are_named(lp):
    run = lp(MPS.replace(" UP y 1", " UP y 1\n LO y 2"))
    assert "infeasible" in run.out and "'y' lies above" in run.err


def test_a_note_goes_to_standard_error_and_into_the_json(lp):
    run = lp(MPS.replace("UP y 1", "UP y -1"), "--json")
    assert run.json["objective"] == "1"
    assert "negative upper bound" in run.err and run.json["notes"][0] in run.err


def test_an_answer_of_any_length_is_printed(lp):
    run = lp(MPS.replace("wood 4", "wood 3e5000").replace("UP y 1", "UP y 0"), "--json")
    assert run.json["objective"] == "1" + "0" * 5000


def test_names_stay_text(lp):
    out = lp(MPS.replace("wood", "[red]\x1b[2J")).out
    assert "[red]\\x1b[2J" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (MPS.replace(" y gain", " m 'MARKER' 'INTORG'\n y gain"), (), "line 8"),
        (MPS.replace("wood 3", "wood three"), ("--json",), "line 7"),
        (MPS, ("--time-limit", "1e-12"), "time limit"),
    ],
    ids=["integer", "malformed", "time limit"],
)
def test_a_refusal_is_one_message(lp, text, flags, message):
    run = lp(text, *flags)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1) and message in run.err


def test_a_terminal_is_shown_the_pivots(lp, monkeypatch):
    monkeypatch.setattr("proofs_check.io.output.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    run = lp(MPS, "--json")
    assert "bounds violated" in run.err and run.json["objective"] == "5/3"


def test_ctrl_c_during_a_solve_is_quiet(lp, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("exact.lp.inverse.Inverse.exchange", interrupted)
    assert lp(MPS) == (130, "", "")


def test_a_missing_file(cli, tmp_path):
    run = cli("lp", tmp_path / "absent.mps")
    assert run.code == 2 and "absent.mps" in run.err


def test_a_file_in_the_lp_format_is_refused(lp):
    run = lp("Maximize\n gain: x + y\nSubject To\n wood: 3 x + 2 y <= 4\nEnd\n")
    assert run.code == 2 and "no section of an MPS file" in run.err


def test_an_answer_too_long_for_json_is_still_shown_rounded(lp, monkeypatch):
    monkeypatch.setattr("proofs_check.cli.lp.MAX_JSON_DIGITS", 1000)
    text = MPS.replace("wood 4", "wood 3e5000").replace("UP y 1", "UP y 0")
    run = lp(text, "--json")
    assert (run.code, run.out) == (2, "") and "limit for --json" in run.err
    assert "1e+5000" in lp(text).out
