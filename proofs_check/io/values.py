"""Numbers and lists as people type them, and as their programs save them."""

import json
import re
from dataclasses import dataclass
from typing import Any

from exact.core.errors import InputError
from exact.core.numbers import quoted
from exact.core.units import UNIT_PATTERN

_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|u?int)\d*\(([^()]*)\)|(?:np|numpy|math)\.(inf)")
_ONE_ITEM = re.compile(r"[-+\w./%]+")
_WRAPPED = re.compile(r"(?:(?:(?:np|numpy)\.)?array\(|[\[({])(.*)[\])}]\s*([^\W\d]*)", re.DOTALL)


@dataclass(frozen=True)
class Unread:
    """Stands for a value that a file holds but that cannot be read. Only using it is an error."""

    what: str

    def __str__(self) -> str:
        return f"<{self.what}>"


def vector(value: Any) -> Any:
    """A row, a column or a single number as a flat list. Anything else stays as it is."""
    if type(value) in (int, float) or (isinstance(value, str) and _ONE_ITEM.fullmatch(value)):
        return [value]
    while isinstance(value, list) and value and all(isinstance(x, list) for x in value):
        if len(value) > 1 and any(len(row) != 1 for row in value):
            break
        value = [x for row in value for x in row]
    return value


def is_matrix(value: Any) -> bool:
    rows = value if isinstance(value, list) else []
    return len(rows) > 1 and any(isinstance(row, list) and len(row) > 1 for row in rows)


def leaves(value: Any) -> list[Any]:
    """The items of a list or of a matrix, or else the value itself."""
    rows = value if isinstance(value, list) else [value]
    return [cell for row in rows for cell in (row if isinstance(row, list) else [row])]


def scalar(value: Any) -> Any:
    """The one item of `[3]` or `[[3]]`. Anything else stays as it is."""
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    return value


def float_text(number: Any) -> str:
    """The shortest decimal that gives this number at its own precision, as its user typed it."""
    return str(number).removesuffix(".0")


def cell_text(value: Any) -> str:
    """A document's value as a table would hold it, with a list in brackets."""
    if not isinstance(value, list):
        return "" if value is None else str(value)
    return (
        json.dumps(vector(value), default=str, ensure_ascii=False).replace('"', "") if value else ""
    )


def plain(value: Any) -> Any:
    """Text without NumPy's wrapping, so that `np.float64(0.25)` is `0.25`. Other values stay."""
    if not isinstance(value, str):
        return value
    return _NUMPY_SCALAR.sub(lambda match: match[1] or match[2] or "", value).strip()


def split_list(text: str, name: str = "the list") -> list[str]:
    """The items of `1,2,3`, `[1 2 3]`, `array([1., 2.])` or `0,5; 0,5`, each with its unit."""
    body = re.sub(r", ?dtype=\w+", "", " ".join(plain(text).split()))
    for _ in range(3):
        if match := _WRAPPED.fullmatch(body):
            body = f"{match[1]} {match[2]}".strip()
    body = re.sub(r" ?/ ?", "/", body.replace("'", "").replace('"', ""))
    body = re.sub(rf" (%|(?:{UNIT_PATTERN})\b)", r"\1", body, flags=re.IGNORECASE).strip()
    if ";" in body:
        items = [re.sub(r"(?<=\d),(?=\d)", ".", item) for item in body.removesuffix(";").split(";")]
    elif re.search(r"\d,\d+ \d", body):
        raise InputError(
            f"{name} mixes commas and spaces: {quoted(text)}. "
            "With decimal commas, separate the values by semicolons."
        )
    else:
        items = re.split(r" ?, ?| ", body.removesuffix(","))
    if not all(item.strip() for item in items):
        raise InputError(f"{name} has an empty value: {quoted(text)}.")
    return [item.strip() for item in items]
