import gc
import json
import os
import pickle
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
# pytest --hypothesis-profile=long
settings.register_profile(
    "long", settings.get_profile("quick"), derandomize=False, max_examples=5000
)
settings.load_profile("quick")

# The tests start hundreds of processes, each of which would otherwise compile the modules again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
gc.set_threshold(200_000)  # as the command does
if "PYTEST_XDIST_WORKER" in os.environ:  # each worker has one core, and idle BLAS threads spin
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """Spare every later garbage collection a walk over the libraries and the tests."""
    gc.freeze()


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""
    from proofs_check.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def ledger(tmp_path_factory):
    """The whole ledger, judged once in a run however many workers it has."""
    from proofs_check import verify

    if "PYTEST_XDIST_WORKER" not in os.environ:
        return verify()
    saved = tmp_path_factory.getbasetemp().parent / "ledger.pickle"
    with FileLock(f"{saved}.lock"):
        if not saved.exists():
            saved.write_bytes(pickle.dumps(verify()))
    return pickle.loads(saved.read_bytes())


@pytest.fixture
def sample_inputs():
    """The folder of files as NumPy and pandas save them, which the project does not carry."""
    folder = os.environ.get("DELAYPOWER_INPUTS")
    if not folder:
        pytest.skip("DELAYPOWER_INPUTS does not name the folder of sample inputs")
    return Path(folder)
