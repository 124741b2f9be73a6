"""A policy is shown only for the batch sizes that occur, and what is shown can be read back."""

import re

import pytest

import delaypower as dp
from tests.commands import rows

# Bursts bring three packets in a slot, so the batches 1 and 2 never occur.
BURSTY = dp.Model(dp.on_off(2, 6, batch=3), [0.5, 0.5], [[1, 3, 6], [2, 5, 9]], 4)


@pytest.fixture
def bursty(saved):
    return saved(BURSTY)


def test_tables_list_only_the_batches_that_occur(cli, bursty):
    text = cli("solve", bursty, "--price", 1, "--tables").out
    _, _, thresholds, runs, values = text.split("\n\n")
    for table in (thresholds, runs):
        assert {line[0] for line in table.splitlines()[2:]} == {"0", "3"}
    header, _, *lines = values.splitlines()
    assert re.findall(r"batch (\d)", header) == ["0", "3"]
    h = dp.solve(BURSTY, price=1).relative_values()
    assert [float(x) for x in lines[2].split()] == pytest.approx([2, h[2][0], h[2][3]])


def test_a_saved_table_has_only_those_batches_and_is_read_back(cli, bursty, tmp_path):
    best = cli("solve", bursty, "--budget", 1.5, "--csv", tmp_path / "p.csv", "--json").json
    assert len(best["thresholds"]) == len(best["policy"]) == 4
    assert {row["batch"] for row in rows(tmp_path / "p.csv")} == {"0", "3"}
    again = cli("evaluate", bursty, "--policy", tmp_path / "p.csv", "--json").json
    assert (again["delay"], again["power"], again["notes"]) == (best["delay"], best["power"], [])


def test_a_batch_that_occurs_still_needs_its_rows(cli, bursty, tmp_path):
    (tmp_path / "p.csv").write_text("batch,state,from,to,rate\n0,1,0,inf,0\n0,2,0,inf,0\n")
    run = cli("evaluate", bursty, "--policy", tmp_path / "p.csv")
    assert run.code == 2 and "no row for state 1 after a batch of 3" in run.err


def test_the_thresholds_of_a_vertex_can_be_typed_as_they_are_listed(cli, bursty, tmp_path):
    cli("frontier", bursty, "--csv", tmp_path / "f.csv")
    vertices = rows(tmp_path / "f.csv")
    assert any(len(set(x["thresholds"].split(" | "))) == 2 for x in vertices)
    for vertex in vertices:
        assert vertex["thresholds"].count("|") == 1
        run = cli("evaluate", bursty, "--thresholds", vertex["thresholds"], "--json")
        assert run.json["delay"] == vertex["exact_delay"]
