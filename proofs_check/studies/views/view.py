"""What a study asks of a kind of system, in order to present an answer."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from exact.core.bounds import DIGITS, Bounds, Value, value_text
from exact.core.units import decibels
from proofs_check.io.output.sheets import Sheet
from proofs_check.problems import Problem
from proofs_check.studies.answers import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

R = TypeVar("R", bound=Problem)


class Tables(NamedTuple):
    """What `--tables` adds, as keys in JSON and as `sheets` for a person."""

    fields: dict[str, Any]
    sheets: Sequence[Sheet]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class View(ABC, Generic[R]):
    problem: R

    prefix: ClassVar[str]
    """What the names of its formats start with."""
    loss_unit: ClassVar[str | None]
    without_delay: ClassVar[str]
    """Why a policy has no finite delay."""
    samples_budgets: ClassVar[bool]
    """Whether points on the frontier are taken at round budgets, or else at round delays."""
    leads_with_waits: ClassVar[bool]
    """Whether `design` and `evaluate` list and draw the wait unasked, or else the policy."""

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """The keys that say in JSON what was solved."""

    @abstractmethod
    def lines(self, answer: Any) -> list[tuple[str, str]]:
        """An answer in words, as pairs of a label and a value."""

    @abstractmethod
    def fields(self, answer: Any, *, brief: bool = False) -> dict[str, Any]:
        """An answer in JSON. If `brief`, it has no table that its thresholds describe."""

    @abstractmethod
    def gain(self, answer: Any, price: Fraction) -> Value: ...

    @abstractmethod
    def why_out_of_reach(self, quickest: Any) -> dict[str, Any]:
        """The `reason`, and other keys, for which not even the quickest policy will do."""

    @abstractmethod
    def show_policy(self, answer: Any) -> None: ...

    @abstractmethod
    def thresholds_text(self, answer: Any) -> str: ...

    @abstractmethod
    def policy_sheet(self, answer: Any) -> Sheet: ...

    @abstractmethod
    def draw_policy(self, answer: Any, axes: "Axes") -> None: ...

    @abstractmethod
    def tables(self, answer: Any, at_price: bool) -> Tables: ...

    @abstractmethod
    def linear_program(self, budget: Fraction) -> str:
        """An MPS file whose optimal value is the least delay."""

    @abstractmethod
    def vertex_fields(self, vertex: Any) -> dict[str, Any]: ...

    @abstractmethod
    def vertices_sheet(self, vertices: Sequence[Any]) -> Sheet: ...

    @abstractmethod
    def point_fields(self, point: Point) -> dict[str, Any]: ...

    @abstractmethod
    def points_sheet(self, points: Sequence[Point], *, for_person: bool) -> Sheet: ...

    @property
    def digits(self) -> int:
        """The digits to which bounds are shown."""
        return self.problem.digits or DIGITS

    @property
    def why_enclosed(self) -> str:
        return "would be slow or too long"

    def text(self, value: Value | None, unit: str | None = None) -> str:
        return "none" if value is None else value_text(value, self.digits, unit)

    def power_text(self, power: Value) -> str:
        """A power, also in decibels if the user gave the powers that way."""
        linear = self.text(power, self.problem.system.unit)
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
