"""A lemma is proved once in a run, from its hypotheses, and is used by discharging them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from proofs_check.kernel.rules import Theorem
from proofs_check.kernel.terms import Operand, Term, substitute
from proofs_check.lemmas.tactics import Fact, Names, apply, discharge, find, have, instantiate


@dataclass(frozen=True)
class Object:
    """Terms that stand for some of a lemma's variables, with a fact about them."""

    names: Names
    fact: Fact

    def __call__(self, term: Term) -> Term:
        """The term, said of this object."""
        return substitute(term, self.names)


@dataclass(frozen=True, eq=False)
class Lemma:
    """`title` is None for a routine one. `claim` tells a report where its steps are listed."""

    title: str | None
    claim: str | None
    prove: Callable[[], Theorem]

    def __call__(self, *supports: Names | Object | Fact) -> Theorem:
        """The lemma about these objects, with the hypotheses discharged that these facts prove.

        A hypothesis that the renaming changes must be proved. Any other may stay a hypothesis.
        """
        if self not in _proved:
            _proved[self] = self.prove()
        names: dict[Term, Operand] = {}
        for support in supports:
            if isinstance(support, Object | Mapping):
                names |= support.names if isinstance(support, Object) else support
        facts = [x.fact if isinstance(x, Object) else x for x in supports]
        return use(_proved[self], names, *(x for x in facts if isinstance(x, Theorem | Term)))


_proved: dict[Lemma, Theorem] = {}


def lemma(title: str | None, claim: str | None = None) -> Callable[[Callable[[], Theorem]], Lemma]:
    return lambda prove: Lemma(title, claim, prove)


def use(general: Theorem, names: Names, *facts: Fact) -> Theorem:
    instance = instantiate(general, names)
    for hypothesis in instance.hypotheses:
        proof = find(hypothesis, *facts)
        if proof is None and hypothesis not in general.hypotheses:
            proof = have("The lemma's hypothesis holds here", hypothesis, *facts)
        if proof and proof.hypotheses != (hypothesis,):
            instance = apply(discharge(hypothesis, instance), proof)
    return instance


def proved_lemmas() -> dict[Theorem, Lemma]:
    return {proved: lemma for lemma, proved in _proved.items()}


def start_run() -> None:
    """Forget every lemma, so that this run proves them from the formulas as they now are."""
    _proved.clear()
