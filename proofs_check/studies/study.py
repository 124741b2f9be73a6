"""What the answers to all questions about one link or model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from exact.core.bounds import DIGITS
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import with_flags
from proofs_check.problems import LinkProblem, ModelProblem, Problem
from proofs_check.studies.views.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNASKED = (
    f"so this is an enclosure: proven bounds, shown to {DIGITS} digits. Use `digits=` for more, or "
    "insist with `exact=True`."
)


def view_of(problem: Problem) -> View[Any]:
    """The one place that tells the kinds of system apart. A link's commands load no model."""
    if isinstance(problem, LinkProblem):
        from proofs_check.studies.views.link import LinkView

        return LinkView(problem)
    from proofs_check.studies.views.model import ModelView

    return ModelView(cast(ModelProblem, problem))


@dataclass(frozen=True)
class Study(ABC):
    """The answer to a question about `problem`, with `notes` on anything that was left out."""

    problem: Problem
    notes: Sequence[str]

    @abstractmethod
    def show(self) -> None:
        """Print the answer for a person."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """The answer's own keys in JSON. Their values may still be fractions."""

    def sheet(self) -> Sheet | None:
        """The table to save, if the answer has one."""
        return None

    def picture(self) -> "Figure | None":
        """The picture to save, if the answer has one."""
        return None

    @cached_property
    def view(self) -> View[Any]:
        return view_of(self.problem)

    @property
    def enclosed(self) -> bool:
        """Whether the answer has bounds in place of exact numbers."""
        return False

    @property
    def nothing_to_save(self) -> str:
        """Why there is no table or picture, if there is none."""
        return "There is no feasible policy"

    def kind(self, command: str) -> str:
        """The name of the JSON document's format."""
        return self.view.prefix + command

    def all_notes(self) -> list[str]:
        if self.enclosed and not self.problem.digits:
            return [f"The exact answer {self.view.why_enclosed}, {_UNASKED}", *self.notes]
        return list(self.notes)

    def document(self) -> dict[str, Any]:
        """The answer with exactly what was solved. Every power in it is in `unit`."""
        system, fields = self.problem.system, self.fields()
        if fields.get("reason"):
            fields["reason"] = with_flags(fields["reason"])
        notes = [with_flags(text) for text in (*system.notes, *self.all_notes())]
        return fields | self.view.described() | {"unit": system.unit, "notes": notes}
