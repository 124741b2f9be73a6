"""`core` catches faulty implementations, names what it knows, and shrinks."""

import shlex
import shutil
from fractions import Fraction

import pytest

from exact import Link
from examples import scipy_lp, walk
from proofs_check.conformance import Case, check, suite
from proofs_check.conformance.cases.selection import Selection
from proofs_check.conformance.judging.rendering import command_line
from proofs_check.conformance.kinds.case import size
from tests.proofs_check.conformance.implementations import FAULTY, closed_forms, edited

SHORT = [case for case in suite() if case.link.buffer <= 4][:24]


@pytest.mark.mutation
@pytest.mark.parametrize("fault", FAULTY)
def test_core_catches_each_fault_and_names_only_the_right_mistake(fault):
    function, mistake = FAULTY[fault]
    report = check(function, shrink=False)
    assert not report
    assert report.failed > 0
    assert (report.diagnosis and report.diagnosis.mistake) == mistake


@pytest.mark.parametrize("fault", [fault for fault, (_, name) in FAULTY.items() if name])
def test_a_few_cases_are_enough_to_name_a_mistake(fault):
    function, mistake = FAULTY[fault]
    assert check(function, SHORT, shrink=False).diagnosis.mistake == mistake


def test_the_mended_closed_forms_pass():
    assert check(closed_forms(), shrink=False)


@pytest.mark.parametrize(
    ("old", "new", "mistake"),
    [
        ("(1 - alpha) / alpha", "alpha / (1 - alpha)", "ξ inverted"),
        ("len(eta), Q + 1", "len(eta), Q", "Q off by one"),
        ("@ pi / alpha", "@ pi", "delay not divided by α"),
        ("always.argmax(axis=0)", "(y > 1e-9).argmax(axis=0)", "threshold off by one"),
    ],
)
def test_mistakes_in_an_lp_are_named_too(old, new, mistake):
    assert check(edited(scipy_lp, old, new), SHORT, shrink=False).diagnosis.mistake == mistake


def test_a_large_failure_is_shrunk_to_a_tiny_one():
    large = Case.of(Link("0.4", ["1/8"] * 8, [1, 2, 3, 5, 8, 13, 21, 34], 100), 2)
    report = check(FAULTY["mean queue"][0], [large])
    assert [failure.case for failure in report.failures] == [large]
    assert size(report.smallest.case)[:2] == (2, 1)
    assert report.smallest.fault.kind == "delay"
    assert "Q=1" in repr(report)


def test_shrinking_keeps_what_the_fault_needs():
    def wrong_from_five_states(alpha, eta, P, Q, p_max):
        answer = walk.solve(alpha, eta, P, Q, p_max)
        return answer and answer["delay"] * (2 if len(eta) >= 5 else 1)

    large = Case.of(Link("0.4", ["1/8"] * 8, [1, 2, 3, 5, 8, 13, 21, 34], 100), 2)
    assert size(check(wrong_from_five_states, [large]).smallest.case)[:2] == (5, 1)


@pytest.fixture
def slip(tmp_path, monkeypatch):
    """The example without the division by α, under a name that a shell would split."""
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "my solver's.py"
    shutil.copy(walk.__file__, path)
    path.write_text(path.read_text().replace("queue / (alpha * total)", "queue / total"))
    return path


def test_the_repeat_command_repeats_the_failure_until_it_is_mended(cli, slip):
    first = cli("check", f"{slip.name}:solve", "--sample", 20, "--fractions", "--json")
    smallest = first.json["smallest"]
    assert (first.code, first.json["diagnosis"]["mistake"]) == (1, "delay not divided by α")
    right, alpha = Fraction(smallest["expected"]["delay"]), Fraction(smallest["input"]["alpha"])
    assert float(smallest["got"]["delay"]) == pytest.approx(right * alpha)

    program, *arguments = shlex.split(smallest["repeat"])
    again = cli(*arguments, "--json")
    assert (program, again.code, again.json["failed"]) == ("delaypower", 1, 1)
    assert again.json["failures"][0] | {"id": ""} == smallest | {"id": ""}
    assert [path.name for path in slip.parent.iterdir()] == [slip.name]

    shutil.copy(walk.__file__, slip)
    assert cli(*arguments).code == 0


def test_the_report_shows_both_answers(cli, slip):
    link = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", 100]
    out = cli("check", f"{slip.name}:solve", *link, "--budget", "0.9", "--no-shrink").out
    assert out.startswith("FAIL: 1 of 1 case failed (delay: 1)")
    assert "expected  delay 0.4 (2/5), thresholds [0, 0, 1], state 3" in out
    assert "its delay is 0.2, not 0.4" in out
    assert "Likely mistake: delay not divided by α" in out


def test_every_hard_case_can_be_typed_back():
    for case in suite("hard") + suite("core")[:30]:
        words = shlex.split(command_line([], case))[1:]
        flags = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        cases = Selection(**flags).choose().cases
        assert (len(cases), cases[0].link, cases[0].budget) == (1, case.link, case.budget)


def test_on_windows_the_repeat_command_has_double_quotes(monkeypatch):
    case = suite("policies")[0]
    monkeypatch.setattr("sys.platform", "win32")
    line = command_line(["check", "--run", "my solver.exe"], case)
    assert line.startswith(r'delaypower check --run "my solver.exe" --input {\"alpha\":')
