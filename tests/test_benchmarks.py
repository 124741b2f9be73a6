"""The benchmarks run, and notice a wrong answer. Nothing here judges a time."""

import sys

import pytest

from benchmarks import __main__ as benchmarks
from benchmarks import (
    cases,
    chains,
    coq,
    designs,
    enclosures,
    families,
    linear_programs,
    mdps,
    models,
    peers,
    tails,
    threshold,
    verification,
    waits,
)
from benchmarks.measure import STOPPED, Bench, Run, seconds
from exact.lp17 import export_mps

SMALL = cases.PAPER._replace(buffer=8)


@pytest.fixture
def small_cases(monkeypatch, tmp_path):
    (tmp_path / "small.mps").write_text(export_mps(SMALL.link(), SMALL.budget))
    monkeypatch.setenv("DELAYPOWER_NETLIB", str(tmp_path))
    monkeypatch.setattr(linear_programs, "SEVEN", {"small": SMALL})
    monkeypatch.setattr(threshold, "SEVEN", {"floor-6": SMALL, "eight": cases.SEVEN["eight"]})
    monkeypatch.setattr(
        threshold, "sixteen_states", lambda share: cases.sixteen_states(share)._replace(buffer=1)
    )
    monkeypatch.setattr(chains, "CASES", [(chains.batches, 3, 1)])
    monkeypatch.setattr(verification, "COMMANDS", ["--version"])
    monkeypatch.setattr(enclosures, "STATES", (8,))
    monkeypatch.setattr(enclosures, "DELAYS", (10,))
    monkeypatch.setattr(enclosures, "MANY_STATES", 4)
    monkeypatch.setattr(enclosures, "FRONTIERS", {"small": lambda: SMALL})
    monkeypatch.setattr(models, "FIVE", {"small": (models.MARKOV | {"buffer": 2}, "5", "0")})
    monkeypatch.setattr(models, "LARGE_STATES", 2)
    monkeypatch.setattr(models, "LARGE_BUFFER", 3)
    monkeypatch.setattr(models, "FRONTIER_BUFFERS", (2,))
    monkeypatch.setattr(models, "TENFOLD", ((2, 2, 3),))
    monkeypatch.setattr(families, "MODELS", ("age",))
    monkeypatch.setattr(mdps, "EXACT_SIZE", (4, 2))
    monkeypatch.setattr(mdps, "ROOMS", 3)
    monkeypatch.setattr(mdps, "LIMITS", ("1/2",))
    monkeypatch.setattr(mdps, "LARGE_SIZE", (4, 2))
    monkeypatch.setattr(coq, "LARGE_SIZE", (4, 2))
    monkeypatch.setattr(mdps, "FAMILIES", [(x, 5, {}) for x in {x for x, *_ in mdps.FAMILIES}])
    monkeypatch.setattr(
        mdps, "ARRAYS", [(x, 10 if x.__name__ == "sparse" else 2) for x, _ in mdps.ARRAYS]
    )
    monkeypatch.setattr(mdps, "TWO_LIMITS", [(mdps.mdp_families.ages, 4, {"a": "1/2"})])
    monkeypatch.setattr(designs, "COUNT", 2)
    monkeypatch.setattr(designs, "BUFFERS", (3,))
    monkeypatch.setattr(tails, "INFINITE", tails.INFINITE[2:3])
    solve = "import delaypower as dp; best = dp.solve(dp.Link(0.5, [1], [1]), 1); print("
    (tmp_path / "example.py").write_text(solve)
    monkeypatch.setattr(waits, "EXAMPLE", tmp_path / "example.py")
    monkeypatch.setattr(waits, "DELAYS", (5,))
    # Compiling every import afresh would take longer than all the rest.
    monkeypatch.setattr(Bench, "warm_up", lambda bench: None)
    monkeypatch.setattr("benchmarks.measure.BYTECODE", {})


def test_every_section_runs(small_cases, capsys):
    benchmarks.main(["--rounds", "1"])
    sections = capsys.readouterr().out.split("\n== ")[1:]
    assert [section.partition(":")[0] for section in sections] == list(benchmarks.SECTIONS)
    assert all("\n---" in x or "Coq is not installed" in x for x in sections)


def test_a_different_answer_ends_the_run(small_cases, monkeypatch):
    monkeypatch.setattr(peers, "on", lambda *_: {"QSopt_ex": lambda: Run(1, "infeasible")})
    with pytest.raises(SystemExit, match="DISAGREEMENT"):
        benchmarks.main(["solve", "--rounds", "1"])


def test_a_stopped_peer_gives_a_bound_and_a_failed_one_nothing(tmp_path):
    bench = Bench(tmp_path, rounds=2, limit=0.01)
    endless = [sys.executable, "-c", "while True: pass"]
    runs = bench.race({"slow": lambda: bench.peer(endless, None), "broken": lambda: None})
    assert runs["slow"].answer is STOPPED
    assert seconds(runs, "slow").startswith("> ") and seconds(runs, "broken") == "-"
