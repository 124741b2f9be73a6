"""How a claim is written down. No verdict is stored here: `judge` finds it on each run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from sympy import Expr

from proofs_check.claims.trials.instances import Instance
from proofs_check.claims.trials.samples import Samples
from proofs_check.provers.kernel import Fact

Proof = Callable[[], Iterable[Fact]]
Source = Callable[[Samples], Sequence[Instance]]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Statements in a setting. The same objects are tested on instances and then proved."""

    statements: tuple[Expr, ...]
    prove: Proof | None  # must reach every statement; None: no proof known
    on: Source  # exact instances
    given: tuple[Expr, ...] = ()  # the setting, which every instance must satisfy
    hypotheses: tuple[Expr, ...] = ()  # instances that break one of these are left out
    definitions: tuple[Expr, ...] = ()  # Eq(name, formula): these add names to each instance
    also_tested: tuple[Expr, ...] = ()  # comparisons with a solver, which no proof can mention
    sized: Source | None = None  # instances with symbols, on which each equation is an identity


@dataclass(frozen=True, kw_only=True)
class Claim:
    """The readings as printed and, for when they fail, what is true in their place."""

    title: str
    readings: tuple[Reading, ...]
    printed: tuple[Expr, ...] = ()  # what to show; by default the statements
    is_definition: bool = False  # then the readings only check that it fits the model
    note: str | None = None
    in_paper: bool = True  # False for a statement of this project's own
    # The rest is reported only if a counterexample is found.
    hypothesis: str | None = None
    conditional: tuple[Reading, ...] = ()  # the readings under that hypothesis
    correction: "Claim | None" = None
    fault: str | None = None
    finding: str | None = None
    charitable_reading: str | None = None
    second_fault: tuple[str, Reading] | None = None  # what the reading mends, and it fails still


def samples(name: str) -> Source:
    """The instances that `Samples` keeps under this name."""
    return attrgetter(name)
