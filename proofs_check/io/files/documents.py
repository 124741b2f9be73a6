"""Any file that a user gives, as a table or as named values. Every decimal is kept as text."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from exact.core.errors import InputError, LimitError
from exact.core.files import as_text, read_bytes, require_size
from exact.core.numbers import quoted
from proofs_check.formats import require_readable
from proofs_check.io.files import arrays, matlab, octave, workbooks
from proofs_check.io.files.foreign import refuse_foreign
from proofs_check.io.files.room import ANY_ROWS, Room, RowLimit, require_few_names
from proofs_check.io.files.sections import are_records
from proofs_check.io.files.tables import Table, listing, parse_table

MAX_BYTES = 16 * 2**20
MAX_TOML_VALUES = 1_000_000
_TOO_LONG_FOR_TOML = re.compile(
    r"""(?<!\w)\w{100001}|\.(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){30}"""
)


def read_any(
    path: Path, limit: RowLimit = ANY_ROWS, max_bytes: int = MAX_BYTES
) -> Table | dict[str, Any]:
    """What a file holds. `FILE#NAME` is one sheet of a workbook, or one variable or section.

    A binary format is known by its first bytes, and a text by its ending or else by how it starts.
    `max_bytes` limits a text.
    """
    source, part = str(path), None
    if "#" in path.name[1:] and not os.path.exists(path):
        name, _, part = path.name.rpartition("#")
        path = path.with_name(name or path.name)
    data = read_bytes(path)
    if workbooks.is_workbook(data):
        return _checked(workbooks.read(data, str(path), part, limit), source)
    if reader := next((x for x in (matlab, arrays) if x.recognizes(data)), None):
        variables = reader.read(data, str(path))
    else:
        require_size(len(data), path, max_bytes)
        text = as_text(data, path)
        if not octave.recognizes(text):
            content = _from_text(text, path, limit)
            return _checked(content if part is None else _part(content, part, path), source)
        variables = octave.read(text, str(path))
    if part is not None:
        variables = {part: _part(variables, part, path)}
    return _checked(arrays.content_of(variables, source, limit), source)


def _part(content: Any, name: str, path: Path) -> Any:
    names = list(content) if isinstance(content, dict) else []
    if name not in names:
        has = f" It has {listing(names)}." if names else ""
        raise InputError(f"{path} has no part named {quoted(name)}.{has}")
    return content[name]


def _checked(content: Any, source: str) -> Table | dict[str, Any]:
    if isinstance(content, Table):
        return content
    if isinstance(content, dict):
        content = _records_of_pandas(content) or content
    if are_records(content):
        return {"states": content}
    if isinstance(content, list):
        return {"the array": content}
    if not isinstance(content, dict):
        raise InputError(f"{source} must hold an object with named values.")
    require_few_names(len(content), source)
    require_readable(content.get("format"), source)
    return content


def _records_of_pandas(document: dict[str, Any]) -> list[Any]:
    """The rows that `to_json` writes with the orientation "index" or "split", if any."""
    if all(name.isdigit() and isinstance(row, dict) for name, row in document.items()):
        return list(document.values())
    names, rows = document.get("columns", ()), document.get("data")
    if set(document) <= {"columns", "index", "data"} and isinstance(rows, list):
        is_named = isinstance(names, list) and len(set(map(str, names))) == len(names)
        if is_named and all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    return []


def _from_text(text: str, path: Path, limit: RowLimit) -> Any:
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    if fenced := re.fullmatch(r"(?s)\s*```(json|toml)?(\n.*\n)```\s*", text):  # from Markdown
        text, ending = fenced[2], f".{fenced[1]}" if fenced[1] else ending
    if not text.strip():
        raise InputError(f"{path} is empty.")
    if ending not in (".json", ".toml", ".csv", ".tsv"):
        if re.match(r"\s*(\{|\[\s*\{)", text):
            ending = ".json"
        elif re.search(r"^[ \t]*\w+[ \t]*=[ \t]*\[", text, re.MULTILINE):
            ending = ".toml"
    if ending not in (".json", ".toml"):
        refuse_foreign(text, path)
        return parse_table(text, str(path), limit)
    Room(str(path)).take_exponents(text)
    if ending == ".toml":
        _require_small_toml(text, path)
    try:
        if ending == ".json":
            return parse_json(text)
        return tomllib.loads(text, parse_float=lambda written: written.replace("_", ""))
    except (ValueError, RecursionError) as error:
        refuse_foreign(text, path)
        is_deep = isinstance(error, RecursionError)
        cause = "it is nested too deeply" if is_deep else f"{error}{_found_at(str(error), text)}"
        raise InputError(f"{path} is not valid {ending[1:].upper()}: {cause}.") from None


def _found_at(error: str, text: str) -> str:
    """What stands at the place that a parser's error names, and what is wrong if it is usual."""
    if not (place := re.search(r"line (\d+),? column (\d+)", error)):
        return ""
    *before, line = text.split("\n", int(place[1]))[: int(place[1])]
    start = sum(len(x) + 1 for x in before) + int(place[2]) - 1
    found = line[int(place[2]) - 1 :][:20]
    if found.startswith(("//", "/*", "#", "%")):
        return ". A comment cannot stand there in this form"
    if re.match(r".?,\s*[]}]", text[:start].rstrip()[-1:] + text[start : start + 99]):
        return ". No comma may follow the last item"
    return f", where it has {quoted(found)}" if found else ""


def _require_small_toml(text: str, path: Path) -> None:
    """Python's parser needs far more memory for TOML than for JSON."""
    if sum(map(text.count, ",.")) + 5 * sum(map(text.count, "=[{")) > MAX_TOML_VALUES:
        raise LimitError(f"{path} has too many keys and values for TOML. Save it as JSON.")
    if _TOO_LONG_FOR_TOML.search(text):
        raise LimitError(f"{path} has a number or a dotted key that is too long for TOML.")


def parse_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in pairs:
            if name in found:
                raise ValueError(f"the key {quoted(name)} appears twice")
            found[name] = value
        return found

    return json.loads(
        text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique
    )
