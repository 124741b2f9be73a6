"""Coq on its own: these tests go around the Python checker."""

import copy
import re
import shutil
from importlib.resources import files

import pytest
from gmpy2 import mpq

from proofs_check.coq import runner
from proofs_check.coq.certificates import proving, statement
from proofs_check.coq.certificates.statement import read_statement

mutation = pytest.mark.mutation


def action(*ends, **amounts):
    return {"next": [list(end) for end in ends], "amounts": amounts}


def mean(name, **limit):
    return {"top": {name: "1"}, "bottom": {"slots": "1"}, **limit}


def values(gains, numerators, denominator="1"):
    return {"denominator": denominator, "gains": gains.split(), "numerators": numerators.split()}


# Stay at a cost c of 1, or go at a cost of 5 to a trap with p = 2. With p ≤ 1 the least cost is
# 1/2, by a coin toss at the start. Every number below was worked out by hand.
MIXTURE = {
    "format": "delaypower-certificate/4",
    "kind": "enclosure",
    "table": {
        "draws": [[["1", 0]], [["1", 1]]],
        "choices": [[action(("1", 0), c="1"), action(("1", 1), c="5")], [action(("1", 1), p="2")]],
        "discount": None,
    },
    "names": {},
    "minimize": mean("c"),
    "limits": [mean("p", limit="1")],
    "bounds": ["1/2", "1/2"],
    "multipliers": ["1/2"],
    "relative_values": values("0 0", "0 0"),
    "parts": [
        {
            "probability": "1/2",
            "policy": [0, 0],
            "policy_values": [values("1 0", "0 0", "2"), values("-1 0", "0 0")],
        },
        {
            "probability": "1/2",
            "policy": [1, 0],
            "policy_values": [values("-1 -1", "10 0", "2"), values("1 1", "-2 0")],
        },
    ],
}

# Stay at a cost of 1, or gamble on a trap of cost 0 against one of cost 100, which has the mean 99.
GAMBLE = MIXTURE | {
    "table": {
        "draws": [[["1", 0]], [["1", 1]], [["1", 2]]],
        "choices": [
            [action(("1", 0), c="1"), action(("1/100", 1), ("99/100", 2))],
            [action(("1", 1), d="1")],
            [action(("1", 2), c="100")],
        ],
        "discount": None,
    },
    "limits": [],
    "multipliers": [],
    "bounds": ["1", "1"],
    "relative_values": values("0 -1 99", "0 -1 99"),
    "parts": [
        {"probability": "1", "policy": [0, 0, 0], "policy_values": [values("0 0 0", "0 0 0")]}
    ],
}

# Only the gamble gives d a positive mean, of 1/100. So c/d has a value, which is 9900.
RATIO = GAMBLE | {
    "minimize": {"top": {"c": "1"}, "bottom": {"d": "1"}},
    "bounds": ["9900", "9900"],
    "relative_values": values("0 -9900 100", "0 0 0"),
    "parts": [
        {"probability": "1", "policy": [1, 0, 0], "policy_values": [values("0 -9900 100", "0 0 0")]}
    ],
}

INFEASIBLE = {key: x for key, x in MIXTURE.items() if key != "parts"} | {
    "kind": "infeasible",
    "minimize": mean("c", limit="49/100"),
    "bounds": ["1/2", "inf"],
}


def prove(claim, folder):
    proving.prove(read_statement(claim), claim, folder, 10**12, afresh=False)


def changed(claim, *changes):
    """A copy in which each path, such as "bounds.0", has a new value."""
    claim = copy.deepcopy(claim)
    for path, value in zip(changes[::2], changes[1::2], strict=True):
        *way, last = (int(key) if key.isdigit() else key for key in path.split("."))
        place = claim
        for key in way:
            place = place[key]
        place[last] = value
    return claim


@pytest.mark.parametrize(
    "claim",
    [
        pytest.param(MIXTURE, id="mixture"),
        pytest.param(GAMBLE, id="gains", marks=mutation),
        pytest.param(RATIO, id="a denominator that is positive by chance", marks=mutation),
        pytest.param(INFEASIBLE, id="infeasible", marks=mutation),
        pytest.param(
            changed(GAMBLE, "kind", "bound", "bounds.1", "inf"), id="bound", marks=mutation
        ),
    ],
)
def test_coq_proves_a_certificate_that_was_worked_out_by_hand(claim, coq, tmp_path):
    prove(claim, tmp_path)
    assert (tmp_path / "assumptions.out").read_text().strip() == "Closed under the global context"


STAY, GO = MIXTURE["parts"]
HAIR = mpq(1, 10**30)
FORGERIES = {
    "a higher lower bound": changed(MIXTURE, "bounds", [str(mpq(1, 2) + HAIR), "1"]),
    "a lower upper bound": changed(MIXTURE, "bounds", ["0", str(mpq(1, 2) - HAIR)]),
    "a looser limit": changed(MIXTURE, "limits.0.limit", str(1 + HAIR)),
    "a tighter limit": changed(MIXTURE, "limits.0.limit", str(1 - HAIR)),
    "a negative multiplier": changed(
        MIXTURE,
        *("kind", "bound", "minimize", mean("p"), "multipliers", ["-1"], "bounds", ["1", "inf"]),
    ),
    "another mixture": changed(
        MIXTURE, "parts.0.probability", "1/3", "parts.1.probability", "2/3"
    ),
    "parts that do not sum to 1": changed(
        MIXTURE, "parts.0.probability", "1/4", "parts.1.probability", "1/4"
    ),
    "a part of negative probability": changed(
        MIXTURE, "parts", [STAY | {"probability": "1"}, STAY | {"probability": "-1/2"}, GO],
    ),
    "no parts": changed(MIXTURE, "parts", []),
    "gains that fall": changed(
        GAMBLE, "kind", "bound", "bounds", ["99", "inf"], "table.choices.0.0.amounts.c", "200",
        "table.choices.0.1.next", [["1", 1]], "relative_values", values("0 -99 1", "0 99 0"),
    ),
    "a negative gain at the start": changed(
        GAMBLE, "bounds", ["2", "2"], "relative_values", values("-1 -2 98", "0 -1 99")
    ),
    "a policy whose gains rise": changed(
        GAMBLE, "parts.0.policy", [1, 0, 0], "parts.0.policy_values", [values("0 -1 99", "0 0 -1")]
    ),
    "a policy that takes half an action": changed(GAMBLE, "parts.0.policy.0", {"0": "1/2"}),
    "a denominator of 0": changed(
        RATIO, "table.choices.0.0.amounts", {}, "bounds", ["0", "0"],
        "relative_values", values("0 0 0", "0 0 0"), "parts", GAMBLE["parts"],
    ),
    "a limit that can be kept": changed(INFEASIBLE, "minimize.limit", "1/2"),
    "probabilities that do not sum to 1": changed(INFEASIBLE, "table.draws.1", [["1/2", 1]]),
    "a negative probability": changed(INFEASIBLE, "table.draws.1", [["2", 1], ["-1", 1]]),
    "a state that is not there": changed(INFEASIBLE, "table.choices.1.0.next", [["1", 2]]),
    "a situation without actions": changed(INFEASIBLE, "table.choices.1", []),
    "a discount above 1": changed(INFEASIBLE, "table.discount", "2"),
}  # fmt: skip
QUICK = ("a higher lower bound", "a lower upper bound")


@pytest.mark.parametrize(
    "forgery", [pytest.param(x, marks=() if x in QUICK else mutation) for x in FORGERIES]
)
def test_coq_itself_refuses_a_forgery(forgery, coq, tmp_path):
    with pytest.raises(runner.Refused, match=r'has type "true = true"'):
        prove(FORGERIES[forgery], tmp_path)


@mutation
def test_an_admitted_lemma_is_found_by_the_audit(coq, monkeypatch, tmp_path):
    (theory := tmp_path / "theory").mkdir()
    for name in proving.THEORY:
        text = (files(proving.__package__) / f"{name}.v").read_text()
        admitted = re.sub(r"(Lemma leq_is .*?)Proof\..*?Qed\.", r"\1Admitted.", text, flags=re.S)
        (theory / f"{name}.v").write_text(admitted)
    monkeypatch.setattr(proving, "files", lambda package: theory)
    with pytest.raises(runner.Refused, match=r"may not: Checker\.leq_is"):
        prove(MIXTURE, tmp_path)


@mutation
def test_the_packed_table_is_the_plain_one(coq, monkeypatch, tmp_path):
    amounts = {"c": str(-mpq(7**130, 3**50)), "p": "255/256"}
    claim = changed(MIXTURE, "table.choices.0.1.amounts", amounts)
    prove(MIXTURE, tmp_path)
    for name, longest in (("Plain", 1000), ("Words", 0)):
        monkeypatch.setattr(statement, "LONGEST_PLAIN_LIST", longest)
        monkeypatch.setattr(statement, "LONGEST_PLAIN_NUMBER", longest)
        monkeypatch.setattr(statement, "WORDS_PER_ARRAY", 2)
        text = statement.statement_file(read_statement(claim))
        assert ("(read " in text, str(7**130) in text) == (name == "Words", name == "Plain")
        runner.compile_file(tmp_path, name, text)
    names = ("table", "limits", "goal", "lower", "upper", "parts")
    goals = (f"Goal Plain.{x} = Words.{x}. now vm_compute. Qed." for x in names)
    runner.compile_file(
        tmp_path, "Same", " ".join(["From DelayPower Require Plain Words.", *goals])
    )


@mutation
def test_the_definitions_give_the_totals_of_a_policy_that_sees_the_past(coq, tmp_path):
    """It stays for two slots, and then goes with probability 1/4 in each."""
    prove(MIXTURE, tmp_path)
    text = """
        From Coq Require Import List QArith.
        From DelayPower Require Import Definitions Statements.
        Import ListNotations.
        Definition late : policy := fun past s _ =>
          if ((s =? 0)%N && (2 <=? length past)%nat)%bool
          then [(3#4, 0%N); (1#4, 1%N)] else [(1, 0%N)].
        Goal total table [(1, late)] [0; 1; 0] 4 == 1 + 1 + 2 + (3#4) * 2. reflexivity. Qed.
        Goal total table [(1, late)] [0; 0; 1] 4 == (1#4) * 2. reflexivity. Qed.
        Definition halved := Mdp (draws table) (choices table) (1#2).
        Goal total halved [(1, late)] [0; 1; 0] 3 == 1 + (1#2) + (1#4) * 2. reflexivity. Qed.
        Goal ratio table (mixed parts) goal 10 == (10 + 5) / 2 / 10. reflexivity. Qed.
    """
    runner.compile_file(tmp_path, "Totals", text)


@mutation
def test_the_compiled_theory_is_kept_and_a_damaged_copy_is_replaced(coq, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache := tmp_path / "cache"))

    def compiled_again():
        (folder := tmp_path / "run").mkdir()
        prove(MIXTURE, folder)
        again = (folder / "Checker.v").exists()
        shutil.rmtree(folder)
        return again

    assert (compiled_again(), compiled_again()) == (True, False)
    (archive,) = cache.glob("delaypower/*")
    archive.write_bytes(archive.read_bytes().replace(b"bellman", b"bellboy"))
    assert (compiled_again(), compiled_again()) == (True, False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(archive))  # where no folder can be made
    assert compiled_again()


def test_nothing_of_a_certificate_reaches_coq_but_numbers():
    name = '*) Axiom cheat : False. (* "'
    renamed = changed(
        GAMBLE,
        *("table.choices.0.0.amounts", {name: "1"}, "table.choices.2.0.amounts", {name: "100"}),
        *("minimize", mean(name), "names", {"states": [name] * 3}),
    )
    texts = [statement.statement_file(read_statement(x)) for x in (GAMBLE, renamed)]
    assert texts[0] == texts[1]
    with pytest.raises(ValueError, match="invalid digits"):
        read_statement(changed(GAMBLE, "bounds.0", "1. Axiom cheat : False"))


def test_the_definitions_stand_on_one_page_apart_from_the_proofs():
    page = (files(proving.__package__) / "Definitions.v").read_text()
    assert not re.search(r"\b(Proof|Lemma|Theorem|Ltac|Notation|Axiom|DelayPower)\b", page)
    assert len(page.splitlines()) <= 120
