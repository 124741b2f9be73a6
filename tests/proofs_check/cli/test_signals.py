"""However a command is asked to end, it leaves no file and no process behind."""

import os
import shlex
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
# Signals itself with the table half written, and again while that is being removed.
WHILE_WRITING = """
import os, signal, sys
from proofs_check.__main__ import run
number = getattr(signal, sys.argv.pop(1))
signal.signal(number, getattr(signal, sys.argv.pop(1)))
def hook(event, about):
    if event in ("os.rename", "os.remove") and ".delaypower-" in str(about[0]):
        signal.raise_signal(number)
sys.addaudithook(hook)
run()
"""
# Waits for the signal when the checked program runs, but before the command has taken note of it.
WHILE_STARTING = """
import subprocess, sys
from proofs_check.__main__ import run
start = subprocess.Popen.__init__
def slowly(*arguments, **options):
    start(*arguments, **options)
    sys.stdin.read()
subprocess.Popen.__init__ = slowly
run()
"""


def write_table(path, name, disposition="SIG_DFL"):
    arguments = [name, disposition, "frontier", *LINK, "--buffer", "3", "--csv", path]
    return subprocess.run([sys.executable, "-c", WHILE_WRITING, *arguments], capture_output=True)


@pytest.mark.parametrize(("name", "status"), [("SIGHUP", 129), ("SIGTERM", 143), ("SIGQUIT", 131)])
def test_a_signal_during_a_write_leaves_the_old_file_and_nothing_else(tmp_path, name, status):
    (path := tmp_path / "curve.csv").write_text("old")
    run = write_table(path, name)
    assert (run.returncode, run.stderr) == (status, b"")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("curve.csv", "old")]


def test_under_nohup_the_command_goes_on(tmp_path):
    assert write_table(tmp_path / "curve.csv", "SIGHUP", "SIG_IGN").returncode == 0
    assert "delay" in (tmp_path / "curve.csv").read_text()


@pytest.mark.parametrize("script", [WHILE_STARTING, "from proofs_check.__main__ import run; run()"])
def test_a_closed_terminal_ends_the_checked_program(tmp_path, script):
    # The program holds one end of a pipe, which therefore ends only when the program does.
    os.mkfifo(pipe := tmp_path / "pipe")
    program = f"(sleep 60; echo survived) > {shlex.quote(str(pipe))}"
    with subprocess.Popen(
        [sys.executable, "-c", script, "check", "--run", program, "--sample", "1", "--no-shrink"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as process:
        with open(pipe) as held:
            process.send_signal(signal.SIGHUP)
            process.stdin.close()
            assert held.read() == ""
        assert (process.stderr.read(), process.wait()) == (b"", 129)


def test_a_lack_of_memory_is_one_message(cli, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("exact.api.solve", exhausted)
    run = cli("solve", *LINK, "--budget", "1")
    assert (run.code, run.err.count("\n")) == (2, 1) and "memory ran out" in run.err
