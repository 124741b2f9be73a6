import json

import pytest

from tests.commands import rows


def test_figures(cli, tmp_path):
    run = cli("figures", tmp_path / "new", "--slots", "30000", "--format", "svg", "--json")
    assert len(json.loads(run.out)["files"]) == len(list((tmp_path / "new").iterdir())) == 4
    assert len(rows(tmp_path / "new/vertices.csv")) == 189 + 169 + 151
    marks = rows(tmp_path / "new/simulated.csv")
    assert run.json["format"] == "delaypower-figures/1"
    assert marks[0]["format"] == "delaypower-figure-simulated/1"
    assert rows(tmp_path / "new/vertices.csv")[0]["format"] == "delaypower-figure-vertices/1"
    assert all(float(x["simulated"]) == pytest.approx(float(x["delay"]), rel=0.15) for x in marks)
