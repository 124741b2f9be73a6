"""What `structure` and `smallest_counterexample` find."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Literal

from exact.core.notebook import html_table
from exact.model.model import Model
from exact.model.structure.theorem import Coverage, coverage

if TYPE_CHECKING:
    from exact.model.structure.witnesses import Witness


@dataclass(frozen=True)
class Finding:
    """A statement is "refuted" only by a `witness` in every optimum, and "holds" only if
    at every budget some optimum shows it. The verdict is about this one model."""

    statement: str
    verdict: Literal["holds", "refuted", "undecided"]
    reason: str
    witness: "Witness | None" = None


@dataclass(frozen=True)
class Structure:
    """The `findings` by name, from this many `pieces` of the frontier. Index it by name."""

    model: Model
    max_loss: Fraction
    pieces: int
    findings: Mapping[str, Finding]

    def __getitem__(self, name: str) -> Finding:
        return self.findings[name]

    @property
    def theorem(self) -> Coverage:
        """What the theorem `general-structure` `proves` of the model, or what is `unmet`."""
        return coverage(self.model)

    def _repr_html_(self) -> str:
        rows = [(name, f.statement, f.verdict, f.reason) for name, f in self.findings.items()]
        return html_table(rows, ("name", "statement", "verdict", "reason"), str(self.theorem))


@dataclass(frozen=True)
class Hunt:
    """The smallest `model` that refutes a statement, with its `witness`; None if none does.

    `searched` counts the models that were judged, and `undecided` lists those of them on which
    the statement was neither shown nor refuted.
    """

    model: Model | None
    witness: "Witness | None"
    searched: int
    undecided: tuple[Model, ...]
