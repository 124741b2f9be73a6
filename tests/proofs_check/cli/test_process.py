"""The command as a process: what it loads, how it ends, and its help."""

import os
import signal
import subprocess
import sys
from collections import defaultdict

import pytest

from proofs_check.cli.main import app

COMMAND = [sys.executable, "-m", "proofs_check"]
LINK = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
COMMANDS = app.commands
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.mark.parametrize("arguments", [["solve", *LINK, "--budget", "0.8"], ["--help"]])
def test_solve_and_help_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "gmpy2" in loaded
    assert not loaded & {"sympy", "z3", "numpy", "matplotlib", "hypothesis", "joblib", "mpmath"}


@posix
def test_a_closed_pipe_ends_quietly():
    command = [*COMMAND, "frontier", *LINK, "--buffer", "400", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@posix
def test_ctrl_c_ends_quietly():
    # As the installed command starts. Under -m, Python raises the signal again as it exits if the
    # interrupt passed through an exec, as when an import makes a dataclass.
    start = [sys.executable, "-c", "from proofs_check.__main__ import run; run()"]
    command = [*start, "simulate", *LINK, "--unit", "W", "--budget", "1", "--slots", "100000000"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        # A shell ignores Ctrl-C for background jobs, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert process.stderr.readline().startswith(b"note:")
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)


@posix
def test_ctrl_c_ends_quietly_while_libraries_load():
    script = """
import signal, sys
from proofs_check.__main__ import run
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, about: (event, about[:1]) == ("import", ("click",)) and stop())
stop = lambda: signal.raise_signal(signal.SIGINT)
run()
"""
    run = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True)
    assert (run.returncode, run.stderr) == (-signal.SIGINT, b"")


@posix
def test_ctrl_c_ends_quietly_inside_a_library_that_renames_it():
    script = """
import signal, exact.api
from proofs_check.cli.main import main
def solve(*_, **__):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise SystemError from None
signal.signal(signal.SIGINT, signal.default_int_handler)
exact.api.solve = solve
main()
"""
    command = [sys.executable, "-c", script, "solve", *LINK, "--budget", "1"]
    run = subprocess.run(command, capture_output=True)
    assert (run.returncode, run.stderr) == (130, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full:
        command = [*COMMAND, "solve", *LINK, "--budget", "1"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (2, "error: No space left on device.\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_complete(cli, name):
    command = COMMANDS[name]
    assert command.help
    assert [parameter.name for parameter in command.params if not parameter.help] == []
    assert "--json" in cli(name, "--help").out


def test_a_flag_has_one_help_text():
    texts = defaultdict(set)
    for command in COMMANDS.values():
        for parameter in command.params:
            texts[parameter.opts[0]].add(parameter.help.replace(" One or more.", ""))
    del texts["--thresholds"]  # which may be letters in `derive` and `formula`
    assert [flag for flag in texts if flag.startswith("--") and len(texts[flag]) > 1] == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["verify", "eq5", "--html", "old", "--latex", "./old"],
        ["vectors", "--output", "old", "--csv", "./old"],
        ["vectors", "--link", "old", "--points", "2", "--csv", "./old"],
        ["frontier", *LINK, "--csv", "old", "--latex", "./old"],
    ],
)
def test_one_file_cannot_serve_twice(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").write_text("old")
    run = cli(*arguments)
    assert (run.code, run.out, (tmp_path / "old").read_text()) == (2, "", "old")
    assert "would overwrite old" in run.err


@posix
def test_an_output_that_links_to_itself_is_replaced(cli, tmp_path):
    (loop := tmp_path / "loop").symlink_to(loop)
    assert cli("vectors", *LINK, "--budget", "1", "--output", loop).code == 0
    assert '"count": 1' in loop.read_text()


@pytest.mark.parametrize(("quiet_seconds", "is_shown"), [(0, True), (1000, False)])
def test_a_long_solve_shows_its_progress_on_a_terminal(cli, monkeypatch, quiet_seconds, is_shown):
    monkeypatch.setattr("proofs_check.io.output.progress.QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    run = cli("solve", *LINK, "--buffer", 30, "--budget", "0.8", "--max-loss", 0)
    assert ("solving" in run.err) == is_shown
    assert "116/65" in run.out and "solving" not in run.out
