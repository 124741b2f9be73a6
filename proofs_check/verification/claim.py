"""How a claim is written down. No verdict is stored here: the judge finds it on each run."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from proofs_check.kernel.terms import Term, require
from proofs_check.lemmas.tactics import Fact
from proofs_check.verification.evaluation import Values
from proofs_check.verification.records import Evidence, Obligation


@dataclass(frozen=True)
class Instance:
    """One example, such as a link with a policy. Each statement is true or false on it."""

    description: tuple[tuple[str, str], ...]
    values: Values
    true: set[Term] = field(default_factory=set, compare=False)  # settings recur in many claims
    extended: dict[tuple[Term, ...], "Instance"] = field(default_factory=dict, compare=False)

    def defining(self, definitions: tuple[Term, ...]) -> "Instance":
        if definitions and definitions not in self.extended:
            values = Values(self.values, definitions, self.values.top)
            self.extended[definitions] = Instance(self.description, values)
        return self.extended.get(definitions, self)

    def holds(self, statement: Term) -> bool:
        if statement not in self.true and self.values.holds(statement):
            self.true.add(statement)
        return statement in self.true


Proof = Callable[[], Iterable[Fact]]
Source = Callable[[Any], Iterable[Instance]]  # from the samples of a run


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One precise form of a claim: its statements, which should follow from all that is assumed.

    The same terms are tested on instances, and then proved for all values of their variables.
    """

    statements: tuple[Term, ...]
    prove: Proof | None  # facts from which every statement follows; None if no proof is known
    on: Source
    given: tuple[Term, ...] = ()  # the setting, which every instance must satisfy
    hypotheses: tuple[Term, ...] = ()  # instances that break one of these are left out
    definitions: tuple[Term, ...] = ()  # each gives a fresh name to a formula in earlier names
    also_tested: tuple[Term, ...] = ()  # comparisons with a solver, which no proof can mention
    last_resort: Callable[[Term], Iterable[Instance]] | None = None  # counterexamples to a step
    cross_check: Callable[["Reading", Any], Obligation] | None = None

    def __post_init__(self) -> None:
        # A generator would be used up by the tests, and leave nothing to prove.
        lists = self.statements, self.given, self.hypotheses, self.definitions
        require(all(type(x) is tuple for x in lists), "a reading needs tuples of terms")

    @property
    def assumed(self) -> tuple[Term, ...]:
        return (*self.hypotheses, *self.given, *self.definitions)


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A claim as the paper prints it, with an amendment or a correction in case it is false."""

    title: str
    readings: tuple[Reading, ...]
    printed: tuple[Term, ...] = ()  # what to show; by default the statements
    idea: str | None = None  # of the proof, in a few sentences
    is_definition: bool = False  # then the readings only check that it fits the model
    note: str | None = None
    in_paper: bool = True  # False for a statement of this project's own
    proof_gives: Evidence = Evidence.PROVED
    slip: str | None = None  # of wording, which no instance can show; the rest is as it was meant
    # The rest is reported only if a counterexample is found.
    hypothesis: str | None = None
    conditional: tuple[Reading, ...] = ()  # the readings under that hypothesis
    correction: "Claim | None" = None
    fault: str | None = None
    finding: str | None = None
    charitable_reading: str | None = None
    witnessed: str = ""  # which other corrections the counterexamples assume
    second_fault: tuple[str, Reading] | None = None  # one amendment, under which it still fails
    faulty_quantity: Reading | None = None  # the misprinted formula, set against its true value


def samples(name: str) -> Source:
    """The source that takes the list of this name from `Samples`."""
    return attrgetter(name)
