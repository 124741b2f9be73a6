"""`check --run` and `check FILE.py:FUNC`, with programs that misbehave."""

import errno
import io
import json
import os
import shlex
import sys
from pathlib import Path

import pytest

from examples import walk
from proofs_check.conformance.judging.programs import process

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")

LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3", "--buffer", 100]
THREE = [*LINK, "--budget", "0.8,0.9,1", "--no-shrink", "--json"]
PRELUDE = f"""import json, os, signal, sys, time
sys.path.append({str(Path(walk.__file__).parent)!r})
import walk
def answer(line):
    case = json.loads(line)
    return json.dumps(walk.solve(*map(case.get, ("alpha", "eta", "power", "buffer", "budget"))))
"""


@pytest.fixture
def saved(tmp_path):
    def save(source):
        path = tmp_path / "mine.py"
        path.write_text(PRELUDE + source)
        return path

    return save


def command(path):
    return "exec " + shlex.join([sys.executable, "-S", str(path)])


def second_case(deed):
    return f"""
for line in sys.stdin:
    if json.loads(line)["budget"] == 0.9:
        {deed}
    print(answer(line), flush=True)
"""


@pytest.mark.parametrize(
    ("deed", "kind", "words"),
    [
        ("1 / 0", "crash", "status 1 and gave no answer: ZeroDivisionError"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "crash", "SIGKILL"),
        ("sys.exit(0)", "crash", "status 0"),
        ('print(\'{"error": "no basis"}\'); continue', "crash", "no basis"),
        ("print('iteration 1')", "garbage", "'iteration 1', which is not JSON"),
        ("os.write(1, b'\\xff\\x1b[2J\\n')", "garbage", "not JSON"),
        ("print('[' * 10**5)", "garbage", "not JSON"),
        ("while True: print('x' * 10**5, end='')", "garbage", "not JSON"),
        ("print('NaN'); continue", "garbage", "NaN"),
        ('print(\'{"id": "other", "delay": 0.4}\')', "garbage", "answered 'other'"),
    ],
)
def test_one_bad_case_fails_alone(cli, saved, deed, kind, words):
    run = cli("check", "--run", command(saved(second_case(deed))), *THREE)
    (failure,) = run.json["failures"]
    assert (run.code, run.json["passed"], failure["kind"]) == (1, 2, kind)
    assert failure["input"]["budget"] == "9/10"
    assert words in failure["reason"]


def test_a_hang_fails_alone_and_its_process_is_ended(cli, saved, tmp_path):
    record = tmp_path / "pid"
    deed = f"print(os.getpid(), file=open({str(record)!r}, 'w'), flush=True); time.sleep(100)"
    run = cli("check", "--run", command(saved(second_case(deed))), *THREE, "--timeout", 1)
    assert (run.json["passed"], [x["kind"] for x in run.json["failures"]]) == (2, ["timeout"])
    with pytest.raises(ProcessLookupError):
        os.kill(int(record.read_text()), 0)


@pytest.mark.parametrize(
    "source",
    [
        second_case("print('noise ' * 10**5, file=sys.stderr); print()"),
        "print(answer(input()))",
        "for line in sys.stdin: print(answer(line), end='\\r\\n')",
    ],
    ids=["chatty", "one case a process", "Windows"],
)
def test_harmless_habits_pass(cli, saved, source):
    run = cli("check", "--run", command(saved(source)), *THREE)
    assert (run.code, run.json["passed"]) == (0, 3)


def test_a_program_that_never_flushes_passes_with_advice(cli, saved):
    source = "for line in sys.stdin.readlines(): print(answer(line))"
    run = cli("check", "--run", command(saved(source)), *THREE, "--timeout", 1)
    assert (run.code, run.json["passed"], "Flush" in run.err) == (0, 3, True)


@pytest.mark.parametrize("program", ["true", "cat", "echo null", "yes 0"])
def test_a_program_that_solves_nothing_is_no_pass(cli, program):
    run = cli("check", "--run", program, "--sample", 30, "--no-shrink")
    assert (run.code, run.out[:4]) == (1, "FAIL")


@pytest.mark.parametrize(
    ("flags", "numbers"),
    [
        ([], {"alpha": 0.5, "eta": [0.75, 0.25], "power": [1.0, "inf"], "budget": 0.8}),
        (
            ["--fractions"],
            {"alpha": "1/2", "eta": ["3/4", "1/4"], "power": ["1", "inf"], "budget": "4/5"},
        ),
    ],
)
def test_the_request(cli, tmp_path, flags, numbers):
    link = ["--alpha", "1/2", "--eta", "1/4,3/4", "--power", "inf,1", "--budget", "4/5"]
    cli("check", "--run", f"head -n 1 > {shlex.quote(str(tmp_path / 'seen'))}", *link, *flags)
    request = json.loads((tmp_path / "seen").read_text())
    assert request.pop("id").startswith("grid-1-")
    assert request == numbers | {"buffer": "inf"}


@pytest.mark.parametrize(
    ("deed", "kind", "words"),
    [
        ("raise ValueError('singular')", "crash", "ValueError: singular (mine.py, line 10)"),
        ("sys.exit(0)", "crash", "SystemExit"),
        ("os._exit(3)", "crash", "status 3"),
        ("input()", "crash", "EOFError"),
        ("time.sleep(100)", "timeout", "no answer in 0.5 s"),
        ("return 0.4, [0, 0, 1]", "garbage", "2 values, not one delay or a mapping with the key"),
    ],
)
def test_a_function_may_print_and_fails_one_case_at_a_time(cli, saved, deed, kind, words):
    path = saved(f"""print("loading")
def solve(alpha, eta, P, Q, p_max):
    if os.write(1, b"0.4\\n") and p_max == 0.9:
        {deed}
    return walk.solve(alpha, eta, P, Q, p_max)
""")
    run = cli("check", f"{path}:solve", *THREE, "--timeout", 0.5 if kind == "timeout" else 10)
    (failure,) = run.json["failures"]
    assert (run.json["passed"], failure["kind"]) == (2, kind)
    assert words in failure["reason"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Give one thing to check"),
        (["--run", " "], "Give one thing to check"),
        (["mine.py:answer", "--run", "true"], "Give one thing to check"),
        (["mine.py"], "Name the function too"),
        (["mine:answer"], "FILE.py:FUNC"),
        (["mine.py:solve"], "it has no function 'solve'; it defines answer"),
        (["missing.py:solve"], "Cannot read missing.py"),
        (["broken.py:solve"], "importing it raised SyntaxError"),
        (["relative.py:solve"], "needs an __init__.py"),
        (["--run", "true", "--vectors", "later.json"], "this release reads delaypower-vectors/1"),
        (["solver.m"], "with --run"),
        (["empty.json"], "after --vectors"),
        (["--run", "./missing"], "Cannot run './missing'"),
        (["--run", "true", "--timeout", 0], "--timeout must be a positive"),
        (["--run", "true", "--tolerance", 2], "--tolerance must be"),
        (["--run", "true", "--delay-column", "D"], "does not go with a program"),
        (["--run", "true", "--vectors", "empty.json"], "checking nothing is not a pass"),
        (["--run", "true", "--vectors", "cut.json"], "its count is '2'"),
        (["--run", "true", "--vectors", "mine.py"], "is not JSON with"),
    ],
)
def test_bad_input(cli, saved, monkeypatch, arguments, cause):
    monkeypatch.chdir(saved("").parent)
    Path("broken.py").write_text("def solve(:")
    Path("relative.py").write_text("from .mine import answer")
    Path("later.json").write_text('{"format": "delaypower-vectors/99"}')
    for name, count in (("empty.json", 0), ("cut.json", 2)):
        document = {"format": "delaypower-vectors/1", "count": count, "cases": []}
        Path(name).write_text(json.dumps(document))
    run = cli("check", *arguments)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


@pytest.mark.parametrize(
    ("program", "kind", "asked"), [("echo My solver; cat", "garbage", 5), ("exit 3", "crash", 25)]
)
def test_cases_that_were_not_run_are_counted_apart(cli, program, kind, asked):
    arguments = ["check", "--run", program, *LINK, "--budget", "0.8,1", "--points", 41]
    found = cli(*arguments, "--json").json
    assert (found["ok"], found["failed"], found["not_run"]) == (False, asked, 41 - asked)
    assert [failure["kind"] for failure in found["failures"]] == [kind] * asked
    assert found["smallest"] in found["failures"]
    out = cli(*arguments).out
    assert out.startswith(f"FAIL: {asked} of 41 cases failed ({kind}: {asked})")
    assert f"Not run: {41 - asked} cases" in out
    assert ("logs belong on standard error" in out) == (kind == "garbage")


@pytest.mark.parametrize(
    ("package", "file", "source"),
    [
        ("pkg", "s.py", "from .mine import walk"),
        ("pkg", "s.py", "from pkg.mine import walk"),
        ("pkg", "s.py", "from mine import walk"),
        ("pkg", "pkg.py", "from pkg.mine import walk"),
        ("pkg", "__init__.py", "from .mine import walk"),
        ("pkg", "inner/s.py", "from ..mine import walk"),
        ("pkg", "inner/../s.py", "from . import mine; walk = mine.walk"),
        ("json", "s.py", "from .mine import walk"),
        ("my-code.v2", "s.py", "from .mine import walk"),
    ],
)
def test_a_function_in_a_package(cli, tmp_path, package, file, source):
    folder = tmp_path / package
    (folder / "inner").mkdir(parents=True)
    for name in ("__init__.py", "inner/__init__.py"):
        (folder / name).touch()
    (folder / "mine.py").write_text(PRELUDE)
    (folder / file).write_text(f"{source}\nsolve = walk.solve")
    run = cli("check", f"{folder / file}:solve", *THREE)
    assert (run.code, run.json["passed"]) == (0, 3)


def test_a_function_that_hangs_on_many_cases_is_given_up(cli, saved, monkeypatch):
    monkeypatch.setattr("proofs_check.conformance.judging.programs.runners.MAX_HANGS", 2)
    path = saved(
        "def solve(*case):\n    return walk.solve(*case) if case[4] == 0.8 else time.sleep(99)"
    )
    grid = [*LINK, "--budget", "0.8,1", "--points", 41]
    run = cli("check", f"{path}:solve", *grid, "--timeout", 0.5, "--no-shrink")
    assert run.out.startswith("FAIL: 2 of 41 cases failed (timeout: 2)")
    assert "Not run: 38 cases, since it had hung on 2 cases." in run.out


def test_a_closed_pipe_is_no_error_of_ours_whatever_its_code(cli, monkeypatch):
    class ClosedOnWindows(io.BytesIO):
        def write(self, _):
            raise OSError(errno.EINVAL, "Invalid argument")

    def spawn(command, spawn=process._spawn):
        child = spawn(command)
        child.stdin.close()
        child.stdin = ClosedOnWindows()
        return child

    monkeypatch.setattr(process, "_spawn", spawn)
    monkeypatch.setattr("threading.excepthook", (raised := []).append)
    run = cli("check", "--run", "exit 3", *THREE)
    assert (run.json["failed"], run.err, raised) == (3, "", [])
