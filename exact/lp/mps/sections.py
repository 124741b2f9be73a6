"""What each section of an MPS file means."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from math import inf

from exact.core.errors import InputError
from exact.core.numbers import quoted, short_text
from exact.lp.mps.differences import Notes, is_header_to_highs
from exact.lp.mps.values import Value, Values
from exact.lp.program import Bound, Constraint, Program

_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJNAME")
_WITHOUT_ARGUMENT = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_NOT_LINEAR = ("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX", "CSECTION", "SOS", "INDICATORS")
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
_SENSES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_INFINITE_BOUND = 10**30
_CONTINUOUS_ONLY = "Only continuous linear programs are solved"


class Sections:
    """Takes the lines of a file one by one, and gives the program at the end."""

    def __init__(self) -> None:
        self.line = 1
        self.comment_to_maximize = False  # *SENSE:Maximize, as PuLP writes it
        self._open = ""
        self._seen: set[str] = set()
        self._notes, self._values = Notes(), Values()
        self._maximize: bool | None = None
        self._objective_name: str | None = None
        self._kinds: dict[str, str] = {}
        self._rows: dict[str, dict[str, Fraction]] = {}
        self._columns: dict[str, dict[str, Bound]] = {}  # the bounds given, by side
        self._sides: dict[str, dict[str, Fraction]] = {"RHS": {}, "RANGES": {}}
        self._previous = ""  # the column or set named last in the open section
        self._previous_was_named: bool | None = None
        self._first_set = ""
        self._marker = 0  # the line on which a run of integer columns began
        self._lines: dict[tuple[str, str], int] = {}  # where a name was last met in a section
        self._readers: dict[str, Callable[[list[str]], None]] = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
        }

    @property
    def ended(self) -> bool:
        return self._open == "ENDATA"

    def knows(self, name: str) -> bool:
        return name in self._rows or name in self._columns

    def note(self, kind: str, subject: str = "") -> None:
        self._notes.add(kind, self.line, subject)

    def opens(self, words: list[str]) -> bool:
        """Open a section if this line, which is not indented, is a header."""
        if not words:
            return False
        title, argument = words[0].upper(), words[1:]
        if title in _NOT_LINEAR and title not in self._rows and len(argument) != 2:
            raise InputError(f"{_CONTINUOUS_ONLY}, so a {title} section cannot be read.")
        if title in _WITHOUT_ARGUMENT and len(argument) == 1 and words[0] not in self._rows:
            argument = []  # a label or a sequence number
        if argument and (title not in _WITH_ARGUMENT or self._open == "COLUMNS"):
            return False
        if title not in (*_WITH_ARGUMENT, *_WITHOUT_ARGUMENT):
            if self._open in ("OBJSENSE", "OBJNAME"):
                return False
            raise InputError(
                f"{quoted(words[0])} is no section of an MPS file for a linear program."
            )
        if title in self._seen:
            raise InputError(f"{title} comes twice. A file holds one program.")
        self._seen.add(title)
        self._open, self._previous, self._first_set = title, "", ""
        self._previous_was_named = None
        if argument and title != "NAME":
            self.take(argument)
            if self._maximize and title == "OBJSENSE" and argument[0].upper() != "MAX":
                self.note("sense in full")
        return True

    def take(self, fields: list[str]) -> None:
        if fields and self._open not in self._readers:
            raise InputError(
                f"{quoted(' '.join(fields))} lies outside every section. "
                "MPS has NAME, ROWS, COLUMNS, RHS, RANGES and BOUNDS, and ends at ENDATA."
            )
        if fields:
            self._readers[self._open](fields)

    def program(self) -> Program:
        for title in ("ENDATA", "ROWS", "COLUMNS"):
            if title not in self._seen:
                raise InputError(f"The file ends with no {title} line. Is it complete, and MPS?")
        if self.comment_to_maximize and self._maximize is None:
            raise InputError(
                "Only the comment *SENSE says to maximize. Add a line OBJSENSE MAX, or "
                "OBJSENSE MIN, before ROWS."
            )
        cost = self._cost_row()
        if constant := -self._sides["RHS"].get(cost, 0):
            self._notes.add("constant", self._lines["RHS", cost], short_text(constant))
        constraints = {name: self._constraint(name) for name in self._rows if name != cost}
        bounds = {name: self._box(name) for name in self._columns}
        return Program(
            self._rows.get(cost, {}),
            constraints,
            bounds=bounds,
            maximize=bool(self._maximize),
            constant=constant,
            notes=self._notes.texts(),
        )

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(fields)
        if word.upper() not in _SENSES or self._maximize is not None:
            raise InputError(f"OBJSENSE takes one word, MIN or MAX, but here is {quoted(word)}.")
        self._maximize = _SENSES[word.upper()]

    def _objective(self, fields: list[str]) -> None:
        if len(fields) != 1 or self._objective_name is not None:
            raise _malformed(fields, "the name of one row")
        self._objective_name = fields[0]

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise _malformed(fields, "a row type (N, L, G or E) and a name")
        kind, name = fields
        if name in self._rows:
            raise InputError(f"Row {quoted(name)} is declared twice.")
        self._values.count("rows and columns")
        self._kinds[name], self._rows[name] = kind.upper(), {}
        self._lines["ROWS", name] = self.line

    def _column(self, fields: list[str]) -> None:
        words = [field.strip("'") for field in fields]
        if "'MARKER'" in fields or ("MARKER" in words and {"INTORG", "INTEND"} & {*words}):
            self._marker = 0 if "INTEND" in words else self.line
            return
        if self._marker:
            self.line = self._marker
            raise InputError(f"{_CONTINUOUS_ONLY}. Remove the markers to solve the relaxation.")
        name = fields[0] or self._previous
        if len(fields) not in (3, 5) or not name:
            raise _malformed(fields, "a column, then one or two pairs of row and number")
        if name != self._previous:
            self._start_column(name)
        for row, value in self._pairs(fields[1:]):
            if name in self._rows[row]:
                raise InputError(f"Column {quoted(name)} has two entries in row {quoted(row)}.")
            if value.is_tiny and self._kinds[row] != "N":
                self.note("tiny coefficient", quoted(value.text))
            self._rows[row][self._previous] = value.number  # one copy of the name serves all

    def _start_column(self, name: str) -> None:
        self._previous = name
        if name in self._columns:
            self.note("split column", quoted(name))
            return
        if is_header_to_highs(name):
            self.note("header as column", quoted(name))
        self._values.count("rows and columns")
        self._columns[name] = {}

    def _side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise _malformed(fields, "a set name, then one or two pairs of row and number")
        named = len(fields) % 2
        pairs, values = list(self._pairs(fields[named:])), self._sides[self._open]
        self._require_one_set(fields[0] if named else "")
        for row, value in pairs:
            if row in values:
                raise InputError(f"Row {quoted(row)} has two entries in {self._open}.")
            if self._open == "RHS" and row in self._sides["RANGES"] and value.number:
                self.note("early ranges")
            values[row], self._lines[self._open, row] = value.number, self.line

    def _bound(self, fields: list[str]) -> None:
        kind, set_name, name, number = self._bound_fields(fields)
        if name not in self._columns:
            raise InputError(f"Column {quoted(name)} is not in COLUMNS.")
        sides: dict[str, Bound] = {}
        if kind in ("LO", "FX", "MI", "FR"):
            sides["lower"] = self._end(kind, number, -1)
        if kind in ("UP", "FX", "PL", "FR"):
            sides["upper"] = self._end(kind, number, 1)
        self._require_one_set(set_name)
        given = self._columns[name]
        earlier = [given[side] for side, value in sides.items() if given.get(side, value) != value]
        if any(abs(bound) != inf for bound in earlier):
            raise InputError(f"Column {quoted(name)} has two bounds on one side. Keep one.")
        if earlier:
            self.note("bounded again", quoted(name))
        given.update(sides)
        self._lines["BOUNDS", name] = self.line

    def _bound_fields(self, fields: list[str]) -> tuple[str, str, str, str]:
        """Type, set name, column and number, of which the second and last may be missing."""
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise InputError(f"{_CONTINUOUS_ONLY}, and a {kind} bound is not. Use LO and UP.")
        takes_no_number = kind in ("FR", "MI", "PL")
        if takes_no_number and len(rest) == 3 and rest[2] not in self._columns:
            rest[2] = "0"  # readers ignore whatever stands there
        elif takes_no_number and len(rest) in (1, 2) and rest[-1] in self._columns:
            rest.append("0")
        if kind not in ("LO", "UP", "FX", "FR", "MI", "PL") or len(rest) not in (2, 3):
            raise _malformed(fields, "LO, UP, FX, FR, MI or PL, a set name, a column and a number")
        if len(rest) == 2 and rest[0] not in self._columns:
            raise _malformed(fields, "a column from COLUMNS and, for LO, UP and FX, a number")
        set_name, name, number = ["", *rest][-3:]
        return kind, set_name, name, number

    def _end(self, kind: str, text: str, sign: int) -> Bound:
        """A lower (sign −1) or upper (sign 1) bound."""
        is_infinite = text.lower().removeprefix("+" if sign > 0 else "-") in ("inf", "infinity")
        if is_infinite and kind != "FX" and (sign > 0 or text[0] == "-"):
            return sign * inf
        value = self._values.read(text)
        if kind not in ("LO", "UP", "FX"):
            return sign * inf
        if kind != "FX" and sign * value.number >= _INFINITE_BOUND:
            self.note("huge bound")
            return sign * inf
        if value.is_huge:
            self.note("huge number", quoted(text))
        return value.number

    def _require_one_set(self, name: str) -> None:
        """A line that names no set continues the one before."""
        if self._previous_was_named is (not name):
            self.note("nameless set", self._open)
        self._previous, self._previous_was_named = name or self._previous, bool(name)
        self._first_set = self._first_set or name
        if self._previous != self._first_set:
            raise InputError(
                f"{self._open} has a second set, {quoted(name)}. Some solvers use only the first, "
                "and others all. Remove it, or give both one name."
            )

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, Value]]:
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if row not in self._rows:
                raise InputError(f"Row {quoted(row)} is not in ROWS.")
            value = self._values.read(text)
            if value.is_huge:
                self.note("huge number", quoted(text))
            yield row, value

    def _cost_row(self) -> str:
        free = [name for name, kind in self._kinds.items() if kind == "N"]
        name = self._objective_name
        if name is not None and name not in free:
            raise InputError(f"OBJNAME gave {quoted(name)}, which is no N row.")
        if not free:
            self.note("no N row")
            return ""
        if name is None and free[1:]:
            self._notes.add("first N row", self._lines["ROWS", free[0]], quoted(free[0]))
        if name is not None and name != free[0]:
            self._notes.add("named N row", self._lines["ROWS", name], quoted(name))
        return name or free[0]

    def _constraint(self, name: str) -> Constraint:
        kind, side = self._kinds[name], self._sides["RHS"].get(name, Fraction(0))
        lower = side if kind in "GE" else None
        upper = side if kind in "LE" else None
        if kind != "N" and (width := self._sides["RANGES"].get(name)) is not None:
            rises = kind == "G" or (kind == "E" and width > 0)
            lower, upper = (side, side + abs(width)) if rises else (side - abs(width), side)
        return Constraint(self._rows[name], lower=lower, upper=upper)

    def _box(self, name: str) -> tuple[Bound, Bound]:
        given = self._columns[name]
        lower, upper = given.get("lower", Fraction(0)), given.get("upper", inf)
        if "lower" not in given and upper < 0:
            lower = -inf
            self._notes.add("negative upper bound", self._lines["BOUNDS", name], quoted(name))
        if lower > upper:
            self._notes.add("crossed bounds", self._lines["BOUNDS", name], quoted(name))
        return lower, upper


def _malformed(fields: list[str], expected: str) -> InputError:
    return InputError(f"Expected {expected}, but found {quoted(' '.join(fields).strip())}.")
