"""No step of a shipped proof is dead: without any one of them, the proof breaks."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from proofs_check.claims.catalogue import CLAIMS
from proofs_check.kernel import smt
from proofs_check.kernel.rules import Theorem, derivation
from proofs_check.lemmas import lemmas
from proofs_check.verification.instances.samples import Samples
from proofs_check.verification.judge import Judge


@pytest.fixture(scope="module")
def run():
    """The proofs that the judge accepted, every step that was made, and the lemmas that ran."""
    made, plain, proofs = [], Theorem.__init__, []

    def recording(theorem, *arguments):
        plain(theorem, *arguments)
        made.append(theorem)

    lemmas.start_run()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Theorem, "__init__", recording)
        patch.setattr(
            "proofs_check.verification.judge.rebuilt", lambda proof, _: proof
        )  # no repeats
        judge = Judge(Samples(count=0, size=2, seed=0))
        for claim in CLAIMS.values():
            judged = judge.judge(claim())
            proofs += (judged.correction or judged).decisive.proofs
    return proofs, [x for x in made if x.rule == "arithmetic"], list(lemmas.proved_lemmas())


@pytest.mark.mutation
def test_every_step_that_is_made_is_in_a_derivation(run):
    proofs, steps, _ = run
    reached = set(derivation(Theorem("conjoin", *proofs), lambda step: False))
    assert [step.arguments[0] for step in steps if step not in reached] == []


@pytest.mark.mutation
def test_deleting_a_step_or_a_lemma_breaks_the_proof(run, monkeypatch):
    proofs, steps, proved = run
    users = defaultdict(list)
    for theorem in derivation(Theorem("conjoin", *proofs), lambda step: False):
        for premise in theorem.premises:
            users[premise].append(theorem)

    def breaks_without(deleted):
        """What a rule of logic makes of it is lost too. A step of arithmetic may do without."""
        lost, waiting, affected = {deleted}, [deleted], {}
        while waiting:
            for user in users[waiting.pop()]:
                if user.rule == "arithmetic":
                    affected[user] = None
                elif user not in lost:
                    lost.add(user)
                    waiting.append(user)
        return not lost.isdisjoint(proofs) or any(
            not smt.implies([x.statement for x in user.premises if x not in lost], user.statement)
            for user in affected
        )

    monkeypatch.setattr(smt, "RESOURCE_LIMIT", 100_000)
    assert len(steps) > 400
    dead = [x for x in (*steps, *proved) if not breaks_without(x)]
    assert [x.arguments[0] if x.rule == "arithmetic" else x.rule for x in dead] == []


def test_the_proofs_page_names_real_scripts_and_their_lemmas():
    """Each numbered step begins with its lemmas, which the scripts of its section define or use."""
    root = Path(__file__).parents[3]
    named = []
    for section in (root / "docs" / "proofs.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        scripts = re.findall(r"`(\w+/\w+\.py)`", section)
        source = "".join((root / "proofs_check" / x).read_text(encoding="utf-8") for x in scripts)
        for folder in re.findall(r"`(coq/\w+)/\w+\.v`", section):
            for file in (root / "proofs_check" / folder).glob("*.v"):
                proved = re.findall(r"^(?:Lemma|Theorem) (\w+)", file.read_text("utf-8"), re.M)
                source += "".join(f"{name}(" for name in proved)
        for opening in re.findall(r"^\d\. (`[^:]*):", section, re.MULTILINE):
            named += ((name, f"{name}(" in source) for name in re.findall(r"`(\w+)`", opening))
    assert len(named) > 40
    assert [name for name, is_there in named if not is_there] == []
