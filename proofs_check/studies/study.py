"""What the answers to all questions about one link or model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from exact import Bounds, Enclosure, Solution
from exact.core.bounds import DIGITS, Value, value_text
from exact.core.units import decibels
from exact.link.json_forms import solution_json
from exact.link.solution import summary
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import note, with_flags
from proofs_check.problems import ModelProblem, Problem, Request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

R = TypeVar("R", bound=Request, covariant=True)


@dataclass(frozen=True)
class Study(ABC, Generic[R]):
    """The answer to a question about `problem`, with `notes` on anything that was left out."""

    problem: R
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

    @property
    def enclosed(self) -> bool:
        """Whether the answer has bounds in place of exact numbers."""
        return False

    @property
    def nothing_to_save(self) -> str:
        """Why there is no table or picture, if there is none."""
        return "There is no feasible policy"

    @property
    def digits(self) -> int:
        """The digits to which bounds are shown."""
        return self.problem.digits or DIGITS

    def kind(self, command: str) -> str:
        """The name of the JSON document's format."""
        return f"model-{command}" if isinstance(self.problem, ModelProblem) else command

    def all_notes(self) -> list[str]:
        unasked = (
            "The exact answer would be slow or too long, so this is an enclosure: proven bounds, "
            f"shown to {DIGITS} digits. Use `digits=` for more, or insist with `exact=True`."
        )
        return [unasked] * (self.enclosed and not self.problem.digits) + list(self.notes)

    def document(self) -> dict[str, Any]:
        """The answer with exactly what was solved. Every power in it is in `unit`."""
        system, fields = self.problem.system, self.fields()
        if fields.get("reason"):
            fields["reason"] = with_flags(fields["reason"])
        notes = [with_flags(text) for text in (*system.notes, *self.all_notes())]
        return fields | self.problem.described() | {"unit": system.unit, "notes": notes}

    def power_text(self, power: Value) -> str:
        """A power, also in decibels if the user gave the powers that way."""
        linear = value_text(power, self.digits, self.problem.system.unit)
        if self.problem.in_decibels:
            return f"{self.in_decibels(power)} {self.problem.given_unit} = {linear}"
        return linear

    def in_decibels(self, ratio: Value, digits: int = 12) -> str:
        if not isinstance(ratio, Bounds):
            return decibels(ratio, digits)
        found = ratio.agreed(decibels, min(digits, self.digits))
        return (
            found[0] if found else f"from {decibels(ratio.lower, 3)} to {decibels(ratio.upper, 3)}"
        )

    def with_units(self, sheet: Sheet, *, decibels: bool = True) -> Sheet:
        """Name the unit of the column "power", and repeat it in decibels if they were given."""
        unit, column = self.problem.system.unit, sheet.header.index("power")
        header = [f"power_{unit}" if unit and name == "power" else name for name in sheet.header]
        if not (decibels and self.problem.in_decibels):
            return sheet._replace(header=header)
        rows = [[*row, self.in_decibels(row[column])] for row in sheet.rows]  # type: ignore[arg-type]
        return sheet._replace(header=[*header, f"power_{self.problem.given_unit}"], rows=rows)


@dataclass(frozen=True)
class LinkStudy(Study[Problem]):
    def solution_lines(self, solution: Solution | Enclosure) -> list[tuple[str, str]]:
        if isinstance(solution, Enclosure):
            return solution.summary(self.power_text)
        if solution.forced is False:
            note("Other thresholds are optimal too.")
        return [(label, with_flags(text)) for label, text in summary(solution, self.power_text)]


ModelStudy = Study[ModelProblem]


def solution_fields(solution: Solution | Enclosure) -> dict[str, Any]:
    return solution_json(solution) | {"budget": solution.budget}
