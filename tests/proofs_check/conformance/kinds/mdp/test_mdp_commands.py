"""MDPs through `check` and `vectors`."""

import json
from dataclasses import replace
from fractions import Fraction as F
from functools import partial

import jsonschema
import pytest

import delaypower as dp
from proofs_check.conformance.kinds.entries import Disagreement
from proofs_check.conformance.kinds.mdp import references, vectors
from tests.commands import STORED

SWITCH = {"transitions": [[[1, 0], [0, 1]], [[0, 1], [1, 0]]], "costs": [[3, 4], [1, 2]]}
ONE_CASE = ["--input", json.dumps(SWITCH | {"discount": 0.9})]


def test_a_program_is_asked_and_its_failure_is_shown(cli):
    right, wrong = (f"""echo '{{"values": [{x}, 10], "policy": [1, 0]}}'""" for x in (13, 12.5))
    assert "PASS" in cli("check", "--run", right, *ONE_CASE).out
    text = cli("check", "--run", wrong, *ONE_CASE, "--no-shrink").out
    assert "expected  values [13, 10], policy [1, 0]" in text
    assert "got       values [12.5, 10], policy [1, 0]" in text


def test_a_table_gives_its_own_cases_or_names_those_of_a_suite(tmp_path):
    table, arrays = tmp_path / "results.csv", '"[[[1 0] [0 1]] [[0 1] [1 0]]]",[3 4; 1 2]'
    rows = [f"{arrays},0.9,[13 10],", f"{arrays},,[3 0],1", f"{arrays},,[3 0],2"]
    table.write_text("\n".join(["transitions,costs,discount,values,gain", *rows]))
    assert [x.case.id for x in dp.check_table(table).failures] == ["line-4"]
    case = dp.MDPCase.of(**SWITCH)
    table.write_text(f"id,policy\n{case.id},[1 0]\n")
    assert dp.check_table(table, cases=[case])
    table.write_text(f"id,values,seconds\n{case.id},[3 0],0.2\n")
    assert dp.check_table(table, cases=[case], columns={"delay": "seconds"})


def test_vectors_hold_the_answer_in_every_state(cli):
    gamble = {
        "transitions": [[[0, "1/4", "3/4"], [0, 1, 0], [0, 0, 1]]],
        "costs": [0, 4, 8],
        "discount": None,
    }
    (entry,) = cli("vectors", "--input", json.dumps(gamble), "--json").json["cases"]
    assert entry["expected"]["gain"] == ["7", "4", "8"]
    assert entry["flags"] == ["average", "several-classes", "several-gains", "beyond-margins"]


@pytest.mark.parametrize(
    "forged", [{"gain": (F(2), F(2))}, {"values": (F(0), F(0))}, {"policy": (0, 0)}]
)
def test_a_wrong_reference_is_not_written(monkeypatch, forged):
    case = dp.MDPCase.of(**SWITCH)
    monkeypatch.setattr(vectors, "reference", lambda x: replace(references.reference(x), **forged))
    with pytest.raises(Disagreement):
        vectors.vector(case, None)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_action_that_is_not_on_offer_is_read_back(cli, tmp_path):
    given = json.dumps(SWITCH | {"costs": [[3, "inf"], [1, 2]], "discount": 0.5})
    cli("vectors", "--input", given, "-o", tmp_path / "x.json", "--csv", tmp_path / "x.csv")
    assert dp.read_vectors(tmp_path / "x.json")[0].costs == ((3, float("inf")), (1, 2))
    assert dp.check_table(tmp_path / "x.csv")


def test_a_sample_is_seeded_and_keeps_its_size(cli):
    sample = partial(cli, "vectors", "--suite", "average-mdps", "--sample", 3, "--json")
    first = sample("--max-states", 2).json
    assert first == sample("--max-states", 2).json != sample("--max-states", 2, "--seed", 1).json
    assert {len(x["expected"]["gain"]) for x in first["cases"]} == {2}
    assert "--max-buffer" in sample("--max-buffer", 2).err
    assert "30 states" in sample("--max-states", 31).err


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_stored_vectors_of_version_4_open():
    document = json.loads((STORED / "vectors-4.json").read_text())
    jsonschema.validate(document, dp.schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document | {"format": "delaypower-vectors/3"}, dp.schema())
    for case, entry in zip(
        dp.read_vectors(STORED / "vectors-4.json"), document["cases"], strict=True
    ):
        assert dp.check(lambda *_, x=entry: x["expected"], [case], fractions=True, tolerance=0)
    assert dp.check_table(STORED / "vectors-4.csv").passed == document["count"]


@pytest.mark.filterwarnings("ignore")
def test_the_adapter_of_quantecon_passes():
    pytest.importorskip("quantecon")
    from examples.quantecon_ddp import solve

    for method in ("policy_iteration", "value_iteration", "modified_policy_iteration"):
        assert dp.check(partial(solve, method=method), dp.suite("mdps"))
