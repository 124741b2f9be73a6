import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import openpyxl
import pytest

import delaypower as dp
from tests.generators import PAPER
from tests.models import BURSTS, ERRORS, MARKOV_ARRIVALS, OUTAGE


@pytest.mark.parametrize(
    "model",
    [
        BURSTS,
        ERRORS,
        MARKOV_ARRIVALS,
        OUTAGE,
        BURSTS.with_buffer(math.inf),
        dp.Model([0, 1], [1], [F(1, 3**9000), "inf", 2], 4, unit="W"),
        dp.Model([0.7, 0.3], [0.5, 0.5], [3, 7], 4, unit="dBm"),
    ],
    ids=lambda _: "",
)
def test_a_saved_model_is_read_back_exactly(tmp_path, model):
    dp.save_model(model, tmp_path / "m.json")
    again = dp.read_model(tmp_path / "m.json")
    assert (again, again.unit, again.notes) == (model, model.unit, ())


def test_a_saved_model_is_solved_by_the_command(cli, tmp_path):
    dp.save_model(PAPER, tmp_path / "m.json")
    assert '"format": "delaypower-model/1"' in (tmp_path / "m.json").read_text()
    assert cli("solve", tmp_path / "m.json", "--budget", 0.8, "--json").json["delay"] == "116/65"


def test_a_model_that_could_not_be_read_back_is_not_saved(tmp_path, monkeypatch):
    (tmp_path / "m.json").write_text("mine")
    monkeypatch.setattr("exact.core.files.require_size.__defaults__", (50,))
    for model, name, cause in [
        (BURSTS, "m.json", "limit"),
        (BURSTS, "m.toml", "must end in .json"),
        ("bursts", "m.json", "Expected a Model"),
    ]:
        with pytest.raises(dp.InputError, match=cause):
            dp.save_model(model, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_threads_that_read_workbooks_never_change_the_warning_filters(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in (["eta", "power"], [0.25, 1], [0.5, 2], [0.25, 3]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    before, during, load = list(warnings.filters), [], openpyxl.load_workbook

    def watched(*arguments, **options):
        during.append(list(warnings.filters))
        return load(*arguments, **options)

    monkeypatch.setattr(openpyxl, "load_workbook", watched)
    with ThreadPoolExecutor(4) as pool:
        links = list(pool.map(lambda _: dp.read_link(tmp_path / "a.xlsx", 0.5), range(8)))
    assert links == [PAPER.with_buffer(math.inf)] * 8
    assert during and all(filters == before for filters in [*during, warnings.filters])
