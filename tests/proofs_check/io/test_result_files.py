import pytest

from exact import LimitError
from proofs_check.conformance.judging.saved.result_tables import read_results
from proofs_check.io.inputs import roles
from proofs_check.io.inputs.problems import LinkOptions


def results(folder, text):
    (folder / "link.toml").write_text("alpha = 0.5\neta = [0.25, 0.75]\npower = [1, 2]")
    (folder / "a.csv").write_text(text)
    return read_results(folder / "a.csv", LinkOptions(file=folder / "link.toml"), {})


def test_the_link_is_read_once_and_kept_once(tmp_path, monkeypatch):
    paths, read = [], roles.read_any
    monkeypatch.setattr(roles, "read_any", lambda *x: paths.append(x[0]) or read(*x))
    (first, _), (second, _) = results(tmp_path, "budget,delay\n0.9,0\n1,0\n").rows
    assert len(paths) == 1
    assert first.link is second.link


def test_links_that_differ_count_towards_the_limit(tmp_path, monkeypatch):
    text = "alpha,budget,delay\n" + "".join(f"0.{i}1,2,0\n" for i in range(9))
    monkeypatch.setattr("proofs_check.io.files.limits.MAX_VALUES", 100)
    assert len(results(tmp_path, text).rows) == 9
    (tmp_path / "b.toml").write_text(f"eta = {[0.1] * 10}\npower = {[1] * 10}")
    with pytest.raises(LimitError, match="too many values"):
        read_results(tmp_path / "a.csv", LinkOptions(file=tmp_path / "b.toml"), {})
