"""Figures as text, in the units and to the digits that the user chose."""

from exact.core.bounds import Bounds, Value, value_text
from exact.core.units import DECIBELS_OF, decibels
from proofs_check.io.output.sheets import Sheet
from proofs_check.problems import Problem


def figure_text(problem: Problem, value: Value | None, unit: str | None = None) -> str:
    return "none" if value is None else value_text(value, problem.shown_digits, unit)


def power_text(problem: Problem, power: Value) -> str:
    """A power, also in decibels if the user gave the powers that way."""
    linear = figure_text(problem, power, problem.system.unit)
    if problem.given_unit in DECIBELS_OF:
        return f"{decibel_text(problem, power)} {problem.given_unit} = {linear}"
    return linear


def decibel_text(problem: Problem, ratio: Value, digits: int = 12) -> str:
    if not isinstance(ratio, Bounds):
        return decibels(ratio, digits)
    found = ratio.agreed(decibels, min(digits, problem.shown_digits))
    return found[0] if found else f"from {decibels(ratio.lower, 3)} to {decibels(ratio.upper, 3)}"


def with_units(problem: Problem, sheet: Sheet, *, in_decibels: bool = True) -> Sheet:
    """Name the unit of the column "power", and repeat it in decibels if they were given."""
    unit, column = problem.system.unit, sheet.header.index("power")
    header = [f"power_{unit}" if unit and name == "power" else name for name in sheet.header]
    if not (in_decibels and problem.given_unit in DECIBELS_OF):
        return sheet._replace(header=header)
    rows = [[*row, decibel_text(problem, row[column])] for row in sheet.rows]  # type: ignore[arg-type]
    return sheet._replace(header=[*header, f"power_{problem.given_unit}"], rows=rows)
