"""What every kind of case must do."""

import csv
import io
import json
import re
import shlex
from fractions import Fraction
from pathlib import Path

import jsonschema
import pytest

from proofs_check import conformance
from proofs_check.conformance import check, check_table, read_vectors, schema, suite
from proofs_check.conformance.cases.sources import SUITES
from proofs_check.conformance.judging.rendering import command_line
from proofs_check.conformance.kinds import KINDS, kind_of
from proofs_check.conformance.kinds.case import case_of, size
from proofs_check.conformance.kinds.drawing import seeded
from proofs_check.conformance.vectors.writing import write_vectors

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # check_table's notes
EACH_SUITE = pytest.mark.parametrize("name", SUITES)
WITH_BUDGETS = pytest.mark.parametrize(
    "kind",
    [kind for kind in KINDS if "budget" in kind.case.__annotations__],
    ids=lambda x: x.suites[0],
)


def some(name):
    """The smallest case of a suite, and a larger one."""
    cases = sorted(suite(name), key=size)
    return [cases[0], cases[len(cases) // 3]]


def written(cases, digits):
    as_json, as_csv = io.StringIO(), io.StringIO()
    write_vectors(cases, {"source": "case"}, digits=digits, as_json=[as_json], as_csv=as_csv)
    return as_json.getvalue(), as_csv.getvalue()


@EACH_SUITE
def test_its_vectors_open_again_and_pass_until_they_are_changed(name, tmp_path):
    cases, kind = some(name), SUITES[name]
    assert {kind_of(case) for case in suite(name)} == {kind}
    text, table = written(cases, 20 if name in ("long", "infinite-models") else None)
    (tmp_path / "cases.json").write_text(text)
    (tmp_path / "cases.csv").write_text(table)
    document = json.loads(text)
    jsonschema.Draft202012Validator(schema()).validate(document)
    assert list(read_vectors(tmp_path / "cases.json")) == cases
    rows = list(csv.DictReader(io.StringIO(table)))
    assert [(x["id"], x["format"]) for x in rows] == [(x.id, document["format"]) for x in cases]
    assert check_table(tmp_path / "cases.csv").passed == len(cases)
    for case, entry in zip(cases, document["cases"], strict=True):
        assert set(entry["flags"]) <= set(document["flags"])
        expected = entry["decimal"]["expected"]
        right = expected if kind.read else expected.get("delay")
        assert check(lambda *_, x=right: x, [case], fractions=True)
        wrong = {"policy": [-1] * case.states} if kind.read else Fraction(right or 0) * 2 + 1
        assert not check(lambda *_, x=wrong: x, [case], fractions=True, shrink=False)


@EACH_SUITE
def test_its_inputs_and_its_command_give_the_case_again(cli, name):
    case = some(name)[-1]
    assert case_of(case.inputs, name) == case
    command = command_line(["check", "--run", "echo -1", "--no-shrink", "--json"], case)
    failure = cli(*shlex.split(command)[1:]).json["smallest"]
    assert case_of(failure["input"], name) == kind_of(case).posed(case)
    assert failure["expected"] and failure["kind"] in ("delay", "status", "garbage")


@WITH_BUDGETS
def test_its_samples_are_seeded_and_fair_and_a_failure_shrinks(kind):
    first, again, other = (kind.draw(seeded(x), (), ()) for x in ("2", "2", "3"))
    assert first == again != other
    for case in (first, other):
        assert kind.fair(kind.reference(case, Fraction(1, 10**6)))
        assert kind.draw(seeded("4"), [case], ("alpha", "buffer", "channel")).system == case.system
        floor, slack = kind.span(case)
        assert 0 <= floor <= slack
    large = max(first, other, key=size)
    assert size(check(lambda *_: -1, [large]).smallest.case) < size(large)


def test_no_other_folder_tests_which_kind_it_has():
    root = Path(conformance.__file__).parent
    for path in (
        x for name in ("cases", "vectors", "judging") for x in (root / name).rglob("*.py")
    ):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"isinstance\(.*Case\b|kinds\.(link|model|policy|mdp)\b", text), path
