"""Tables as spreadsheets, pandas and `numpy.savetxt` write them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, NoReturn

from exact.core.errors import InputError
from exact.core.numbers import quoted
from proofs_check.formats import require_readable
from proofs_check.io.files.limits import ANY_ROWS, RowLimit, require_few_values

_NUMERIC = re.compile(
    r"[-+−]?(\.?\d[-+−\d.,/e]*|inf(inity)?|nan|∞) ?(%|dbm|.?w)?|\[(?=.*(\d|inf)).*\]", re.IGNORECASE
)
_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d*,\d+(e[-+]?\d+)?\s*(%|[a-zµμ]+)?", re.IGNORECASE)
_DECIMAL_POINT = re.compile(r"[-+−]?\d*\.\d")
_COMMA_THEN_SPACE = re.compile(r"\d,\d\S* +[-\d]")
_BRACKETED_OR_WORD = re.compile(r'"[^"]*"|\[[^\[\]]*\]|\([^()]*\)|\S+')
_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A|NV)"
_MATLAB_COMMENT = re.compile(r"^ *%+(?=[ \w]|$)")
_BARE_LIST = re.compile(r"(?:^|(?<=,)) *(\[(?=[^][]*,)[^][]*\])(?= *(?:,|$))")
_SETTING = re.compile(r"#(?! (rows|columns|ndims):).*[^\W\d] ?[=:] ?-?\.?\d(?!\d*[-:]\d)")
_INDEX_NAMES = {"", "index", "idx", "id", "no", "row", "state", "m", "i", "channelstate"}
_MAX_TITLES = 1000
UNIT_WORD = re.compile(r"[\[(][a-zµμ%]+[\])]|db[a-zµμ]{0,2}|[kmµμunp]?w", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Table:
    """Cells as text, with decimal commas made points. An unnamed column has the name ""."""

    source: str
    names: tuple[str, ...]
    rows: tuple[Row, ...]
    has_header: bool
    notes: tuple[str, ...]
    remarks: str = ""
    """The titles and comments around the table."""
    asides: tuple[Row, ...] = ()
    """Every line that is not data, and the cells that stand under no name."""

    def named(self, wanted: str) -> int:
        """The column that the user chose, by its name or by its number from 1."""
        for matches in (
            [i for i, name in enumerate(self.names) if name == wanted],
            [i for i, name in enumerate(self.names) if name and key(name) == key(wanted)],
            [i for i in range(len(self.names)) if str(i + 1) == wanted],
        ):
            if len(matches) == 1:
                return matches[0]
        raise InputError(
            f"{self.source} has no single column {quoted(wanted)}. "
            f"Its columns are {self.describe()}; a number from 1 works too."
        )

    def describe(self, columns: Iterable[int] | None = None) -> str:
        """These columns, or all, for a message. One without a name is given by its number."""
        chosen = range(len(self.names)) if columns is None else columns
        return listing(self.names[i] or i + 1 for i in chosen)

    def column(self, i: int) -> list[str]:
        return [row.cells[i] for row in self.rows]

    def is_idle(self, i: int) -> bool:
        """Whether a column is empty, or is only an index that counts the rows."""
        cells = self.column(i)
        return not any(cells) or (self.has_header and is_index(self.names[i], cells))

    def commented_settings(self) -> list[str]:
        """Notes on comments such as `# K = 5`, which look as if they were read."""
        rows = (row for row in self.asides if _SETTING.match(row.text[:1000]))
        return [_skipped(row, "comment", self.source) for row in islice(rows, 10)]

    def place(self, row: Row, column: int) -> str:
        """Where a cell is, for a message."""
        return f"{self.source}, line {row.line}, column {self.describe([column])}"


def is_index(name: str, cells: list[str]) -> bool:
    return key(name) in _INDEX_NAMES and _counts(cells)


def listing(names: Iterable[str | int]) -> str:
    """The first forty of these names or numbers, for a message."""
    shown = [str(x) if isinstance(x, int) else quoted(x) for x in islice(names, 41)]
    return ", ".join(shown[:40]) + (" and more" if shown[40:] else "")


def unread_notes(source: str, names: Iterable[str], whole: str = "the input") -> list[str]:
    """A note on the columns or keys that were passed over, if there are any."""
    shown = listing(names)
    return [f"{source}: not read as part of {whole}: {shown}."] if shown else []


def key(name: str) -> str:
    """A name without its case, spaces and punctuation, so that `P_max` is `pmax`."""
    return re.sub(r"[\W_]", "", name.casefold())


def parse_table(text: str, source: str, limit: RowLimit = ANY_ROWS) -> Table:
    """The table in a text. Its lines are split one at a time, so that a limit stops it early."""
    if text.count("# name: ") > 1:
        raise InputError(
            f"{source} holds several Octave variables among other text. Save them again."
        )
    if error := re.search(rf'(?m)^"?({_SPREADSHEET_ERROR})"?[,;\t]', text):
        _refuse_error(source, text.count("\n", 0, error.start()) + 1, error[1])
    if declared := re.match(r'(?im)"?sep=(.)"?$', text):
        text = text[declared.end() :]
    # A spreadsheet may save a million empty rows below the table.
    text = text[: text.find("\n", len(text.rstrip(",; \t\n"))) + 1 or None]
    delimiter = declared[1] if declared else _delimiter(islice(_lines(text), 1000))
    rows = filled_rows(_split(_lines(text), delimiter, source), source, limit)
    return table_of(rows, source, limit, delimiter)


def filled_rows(rows: Iterable[Row], source: str, limit: RowLimit) -> list[Row]:
    """The rows that are not blank. Reading stops as soon as there are too many."""
    kept, cells, uncommented = [], 0, 0
    for row in rows:
        if any(row.cells):
            require_few_values(cells := cells + len(row.cells), source)
            kept.append(row)
            uncommented += not row.cells[0].startswith("#")
            if uncommented > limit.most * limit.rows_each + _MAX_TITLES:
                limit.refuse(source)
    return kept


def table_of(rows: list[Row], source: str, limit: RowLimit, delimiter: str = "\t") -> Table:
    """Tell the header and the data from the titles, comments and totals around them."""
    for row in rows:
        if re.fullmatch(_SPREADSHEET_ERROR, row.cells[0]):
            _refuse_error(source, row.line, row.cells[0])
    notes = []
    if rows and key(rows[-1].cells[0]) in ("total", "totals", "sum"):
        notes.append(_skipped(rows.pop(), "total", source))
    first = _first_data(rows, source)
    data = [row for row in rows[first:] if not row.cells[0].startswith("#")]
    comments = [row for row in rows[first:] if row.cells[0].startswith("#")]
    above = _with_units(rows[:first])
    header, first_kept = _header(above, data, delimiter)
    titles = [row for row in above if row.line != first_kept]
    notes += [_skipped(x, "title", source) for x in titles if not x.cells[0].startswith("#")]
    width = len(header) if header else len(data[0].cells)
    data = [row for row in data if row.cells != header]
    if len(data) > limit.most * limit.rows_each:
        limit.refuse(source)
    require_few_values(width * len(data), source)
    data = [_fitted(row, width, delimiter, source) for row in data]
    remarks = " ".join(cell for row in titles + comments for cell in row.cells)
    names, cells = header or ("",) * width, with_points(data, source)
    for column in (i for i, name in enumerate(names) if key(name) == "format"):
        for row in cells:
            require_readable(row.cells[column], source)
    unnamed = [i for i, name in enumerate(names) if not name]
    margins = [Row(row.line, tuple(row.cells[i] for i in unnamed)) for row in data if unnamed]
    asides = (*above, *comments, *(margins if header else ()))
    return Table(source, names, cells, bool(header), (*notes,), remarks, asides)


def _refuse_error(source: str, line: int, error: str) -> NoReturn:
    """Refuse an error such as #N/A, as its row would otherwise be skipped as a comment."""
    raise InputError(f"{source}, line {line} starts with the error {error}. Correct it.")


def _lines(text: str) -> Iterator[str]:
    """The lines, without Markdown's fences, and with MATLAB's comments begun by `#`."""
    for line in (match[0] for match in re.finditer(r"(?m)^.*", text)):
        yield "" if line.startswith("```") else _MATLAB_COMMENT.sub("#", line)


def _skipped(row: Row, kind: str, source: str) -> str:
    return f"{source}, line {row.line} was taken for a {kind} and skipped: {quoted(row.text)}."


def _delimiter(lines: Iterable[str]) -> str:
    """The first of tab, semicolon, bar and comma that most lines of numbers have; else spaces."""
    bare = list(lines)
    for _ in range(4):  # lists within lists
        bare = [re.sub(r'"[^"]*"|\[[^\[\]]*\]', "0", line).strip(" ") for line in bare]
    numeric = [line for line in bare if re.search(r"\d", line) and not line.startswith("#")]
    for mark in "\t;|,":
        if 2 * sum(mark in line for line in numeric) > len(numeric):
            spaced = mark == "," and all(_COMMA_THEN_SPACE.search(x[:1000]) for x in numeric[1:])
            return " " if spaced and len(numeric) > 1 and "." not in "".join(numeric) else mark
    return " " if any(" " in line for line in numeric) else ","


def _split(lines: Iterable[str], delimiter: str, source: str) -> Iterator[Row]:
    if delimiter == " ":
        yield from (Row(number, _words(line)) for number, line in enumerate(lines, 1))
        return

    def prepared() -> Iterator[str]:
        for line in lines:
            require_few_values(line.count(delimiter), source)
            if line.lstrip().startswith("#"):
                line = line.replace('"', "")  # a quote in a comment must not open a cell
            elif '"' not in line and "[" in line:
                line = _BARE_LIST.sub(r'"\1"', line)  # as print(f"{delay},{thresholds}") leaves it
            yield line + "\n"

    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from (Row(reader.line_num, tuple(map(str.strip, cells))) for cells in reader)
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num} is not a table row: {error}.") from None


def _words(line: str) -> tuple[str, ...]:
    """Cells set apart by spaces. A unit stays with the word before it."""
    cells: list[str] = []
    for word in _BRACKETED_OR_WORD.findall(line):
        if cells and cells[-1] != "#" and len(cells[-1]) < 1000 and UNIT_WORD.fullmatch(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return tuple(cells)


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number, a list of them, or a number with a unit. A date is not."""
    return bool(_NUMERIC.fullmatch(cell)) and not _DATE.match(cell)


def _numbers_in(row: Row) -> int:
    return 0 if row.cells[0].startswith("#") else sum(map(is_numeric, row.cells))


def _first_data(rows: list[Row], source: str) -> int:
    """Where the numbers start. A row with one bad cell is still data, to be refused as such."""
    numbers = [min(_numbers_in(row), 2) for row in rows]
    if not any(numbers):
        raise InputError(f"{source} has no row of numbers. Give a table, TOML or JSON.")
    first = numbers.index(max(numbers))
    while first and numbers[first - 1] and len(rows[first - 1].cells) == len(rows[first].cells):
        first -= 1
    return first


def _with_units(above: list[Row]) -> list[Row]:
    """Join a row of units to the names above it."""
    if len(above) < 2 or len(above[-1].cells) != len(above[-2].cells):
        return above
    units = [cell.strip("[]()-") for cell in above[-1].cells]
    if not all(UNIT_WORD.fullmatch(unit) or unit in ("", "%") for unit in units):
        return above
    names = zip(above[-2].cells, units, strict=True)
    joined = (name if key(name).endswith(key(u) or u) else f"{name} ({u})" for name, u in names)
    return [*above[:-2], Row(above[-2].line, tuple(joined))]


def _header(above: list[Row], data: list[Row], delimiter: str) -> tuple[tuple[str, ...], int]:
    """The last line above the numbers that is as wide as they are, and its line number."""
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    plain = [row for row in above if not row.cells[0].startswith("#")]
    for row in reversed(above):
        names = row.cells
        if names[0].startswith("#"):
            text = delimiter.join(f'"{n}"' if " " in n and delimiter == " " else n for n in names)
            names = _commented(text, delimiter, width)
            if len(names) != width or any(len(other.cells) == width for other in plain):
                continue
        elif len(names) == width - 1 and _counts([x.cells[0] for x in data]):
            names = ("", *names)  # R and pandas may leave the index column out of the header
        elif sum(map(bool, names)) < min(2, width):
            continue
        return tuple("" if re.match(r"Unnamed: \d", name) else name for name in names), row.line
    return (), 0


def _counts(labels: list[str]) -> bool:
    return any(all(x == str(i) for i, x in enumerate(labels, start)) for start in (0, 1))


def _commented(text: str, delimiter: str, width: int) -> tuple[str, ...]:
    """The names in a `#` header, which may end in a remark in brackets."""
    text = text.lstrip("# ")
    if re.match(r"\w+ ?[:=]|\w+[ ,;\t]+[\d.]+$|Created by ", text):
        return ()  # a setting, such as Octave's `# columns: 2`
    remarkless = re.sub(r'"?\([^() ,]*[ ,][^()]*\)"?\s*$', "", text).rstrip()
    for candidate in (remarkless, text):
        for names in (tuple(map(str.strip, candidate.split(delimiter))), _words(candidate)):
            if len(names) == width and not (delimiter == " " and names != _words(candidate)):
                return names
    return ()


def _fitted(row: Row, width: int, delimiter: str, source: str) -> Row:
    """The row at the table's width. Only empty cells at its end may be added or dropped."""
    cells = row.cells
    if any(cells[width:]) or (len(cells) < width and delimiter == " "):
        hint = " With decimal commas, separate cells by semicolons." if delimiter == "," else ""
        raise InputError(
            f"{source}, line {row.line} has {len(cells)} cells, but {width} columns.{hint}"
        )
    return Row(row.line, (cells + ("",) * width)[:width])


def with_points(data: list[Row], source: str) -> tuple[Row, ...]:
    """Turn decimal commas into points, unless a comma could be a thousands separator."""
    commas = [(row, cell) for row in data for cell in row.cells if _DECIMAL_COMMA.fullmatch(cell)]
    grouped = [x for x in commas if re.match(r"[-+−]?[1-9]\d{0,2},\d{3}(?!\d)", x[1])]
    dotted = [(row, cell) for row in data for cell in row.cells if _DECIMAL_POINT.match(cell)]
    doubtful = grouped if dotted or len(grouped) == len(commas) else []
    if commas and not doubtful:
        doubtful = [x for x in dotted if re.match(r"[-+−]?[1-9]\d{0,2}\.\d{3}(?!\d)", x[1])]
    if doubtful:
        row, cell = doubtful[0]
        raise InputError(
            f"{source}, line {row.line}: {quoted(cell)} could hold a decimal mark or a thousands "
            "separator. Save the table with decimal points and no separators."
        )
    points = {cell: cell.replace(",", ".") for _, cell in commas}
    return tuple(Row(row.line, tuple(points.get(c, c) for c in row.cells)) for row in data)
