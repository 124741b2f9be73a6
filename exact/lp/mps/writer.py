"""Writes a program as MPS, exactly, in the part of the format on which readers agree."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import inf

from exact.core.errors import InputError
from exact.core.numbers import is_finite, quoted, to_decimal
from exact.lp.mps.differences import is_header_to_highs
from exact.lp.mps.scaling import MAX_DIGITS, in_decimals, unused
from exact.lp.program import Bound, Constraint, Program


def mps_text(program: Program, *, name: str = "LP") -> str:
    """Return the `program` as free MPS text with this `name`, with no number rounded."""
    for word in (name, *program.bounds, *program.constraints):
        if not word.isprintable() or word.split() != [word] or word[0] in "$*'":
            raise InputError(f"MPS cannot hold the name {quoted(word)}. Use letters and digits.")
    program = in_decimals(program)
    # HiGHS misreads a set that has the name of a row or a column.
    taken = {*program.constraints, *program.bounds}
    rhs, ranges, bounds = (unused(title, taken) for title in ("RHS", "RANGE", "BOUND"))
    cost, rows = unused("cost", program.constraints), program.constraints.items()
    widths = [(row, c.upper - c.lower) for row, c in rows if -inf < c.lower < c.upper < inf]
    sections = {
        "OBJSENSE": ["    MAX"] if program.maximize else [],
        "ROWS": [_line("N", cost), *(_line(_kind(c), row) for row, c in rows)],
        "COLUMNS": list(_columns(program, cost)),
        "RHS": [_line("", rhs, row, _side(c)) for row, c in rows if _side(c)],
        "RANGES": [_line("", ranges, row, width) for row, width in widths],
        "BOUNDS": list(_bounds(program, bounds)),
    }
    lines = [f"NAME          {name}"]
    for title, section in sections.items():
        if section or title in ("COLUMNS", "RHS"):
            lines += [title, *section]
    return "\n".join([*lines, "ENDATA", ""])


def _column_name(name: str, program: Program) -> str:
    """A variable's name in the file, where HiGHS must not take it for the start of a section."""
    return unused(name, program.bounds) if is_header_to_highs(name) else name


def _kind(row: Constraint) -> str:
    if row.lower == -inf:
        return "N" if row.upper == inf else "L"
    return "E" if row.lower == row.upper else "G"


def _side(row: Constraint) -> Bound:
    return next((side for side in (row.lower, row.upper) if is_finite(side)), 0)


def _columns(program: Program, cost: str) -> Iterator[str]:
    entries: dict[str, list[tuple[str, Fraction]]] = {name: [] for name in program.bounds}
    rows = {cost: program.objective} | {r: c.coefficients for r, c in program.constraints.items()}
    for row, coefficients in rows.items():
        for name, a in coefficients.items():
            if a:
                entries[name].append((row, a))
    for name, column in entries.items():
        for row, a in column or [(cost, Fraction(0))]:
            yield _line("", _column_name(name, program), row, a)


def _bounds(program: Program, title: str) -> Iterator[str]:
    for variable, (lower, upper) in program.bounds.items():
        name = _column_name(variable, program)
        if lower == upper:
            yield _line("FX", title, name, lower)
            continue
        if lower == -inf:
            yield _line("FR" if upper == inf else "MI", title, name)
        elif lower:
            yield _line("LO", title, name, lower)
        if upper != inf:
            yield _line("UP", title, name, upper)


def _line(kind: str, first: str, second: str = "", number: Bound | None = None) -> str:
    return f" {kind:2} {first:8}  {second:8}  {'' if number is None else _text(number)}".rstrip()


@lru_cache(maxsize=4096)  # a program repeats its numbers
def _text(number: Bound) -> str:
    decimal = to_decimal(number, MAX_DIGITS)
    return format(decimal, "f" if -5 <= decimal.adjusted() < 12 else "e")
