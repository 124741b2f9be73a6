"""The same bytes however the work is shared, and no harm when it stops."""

import os
import shlex
import signal
import socket
import subprocess
import sys
import time
from itertools import islice

import pytest

from proofs_check.conformance.vectors import sweep

COMMAND = [sys.executable, "-m", "proofs_check", "vectors"]
# Three chunks. With bounds no worker loads SymPy.
SAMPLE = ["--sample", "101", "--seed", "7", "--max-buffer", "2", "--digits", "6"]
ENDLESS = shlex.split("--alpha 1/2 --eta 1 --power 1 --budget 1,2 --points 10000000 --digits 3")


@pytest.fixture
def serial(cli):
    return cli("vectors", *SAMPLE, "--jobs", 1).out


def test_joblib_in_another_process_gives_the_same_bytes(serial, tmp_path):
    path = tmp_path / "cases.json"
    subprocess.run([*COMMAND, *SAMPLE, "--jobs", "2", "--output", path], check=True)
    assert path.read_bytes() == serial.encode()


def test_dask_gives_the_same_bytes(cli, serial):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        there = ["--scheduler", cluster.scheduler_address]
        assert cli("vectors", *SAMPLE, *there).out == serial
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 3
        link = ["--alpha", "1/2", "--eta", "1/4,1/2,1/4", "--power", "1,2,3"]
        refused = cli("vectors", *link, "--budget", "0.750000001", *there)
        assert (refused.code, "too large" in refused.err) == (2, True)


def test_a_scheduler_that_is_not_there(cli, monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sweep, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        run = cli("vectors", *SAMPLE, "--scheduler", address, "--output", tmp_path / "a.json")
    assert (run.code, "Cannot reach" in run.err, list(tmp_path.iterdir())) == (2, True, [])


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("vectors", *SAMPLE, "--scheduler", "unused")
    assert (run.code, "delaypower[cluster]" in run.err) == (2, True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_work_does_not_run_far_ahead_of_the_reader(jobs):
    import joblib

    started = []
    with joblib.parallel_config(backend="threading"):
        assert len(list(islice(sweep.sweep(started.append, 10**6, jobs=jobs), 20))) == 20
    assert len(started) <= 32


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "jobs", "status"), [("SIGINT", 2, 130), ("SIGTERM", 1, 143), ("SIGKILL", 1, -9)]
)
def test_an_interrupted_run_leaves_the_old_file_whole(tmp_path, name, jobs, status):
    old, new = tmp_path / "old.json", tmp_path / "new.csv"
    old.write_text("old")
    with subprocess.Popen(
        [*COMMAND, *ENDLESS, "--jobs", str(jobs), "--output", old, "--csv", new],
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell ignores Ctrl-C for background jobs, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not any(path.stat().st_size for path in tmp_path.glob(".*")):
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, getattr(signal, name))  # as a terminal does
        assert (process.stderr.read(), process.wait()) == (b"", status)
    assert (old.read_text(), new.exists()) == ("old", False)
    assert name == "SIGKILL" or list(tmp_path.iterdir()) == [old]
