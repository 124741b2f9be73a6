import shutil

import pytest


@pytest.fixture
def coq(monkeypatch, tmp_path_factory):
    """Skip without Coq. The compiled theory is kept for this run, and not in the user's home."""
    if not shutil.which("coqc"):
        pytest.skip("Coq is not installed")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
