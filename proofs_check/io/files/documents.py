"""Picks the reader for a file. Every decimal stays text, so that no digit is lost."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from exact.core.errors import InputError
from exact.core.files import as_text, read_bytes
from exact.core.numbers import quoted
from proofs_check.formats import require_readable
from proofs_check.io.files.limits import ANY_ROWS, RowLimit
from proofs_check.io.files.sections import are_records, passed_over, with_remarks
from proofs_check.io.files.tables import Row, Table, listing, parse_table

_OCTAVE_TEXT = re.compile(rb"(# Created by Octave.*\n)?# name: .*\n# type: ")


def read_any(path: Path, limit: RowLimit = ANY_ROWS) -> Table | dict[str, Any]:
    """Read a table or named values. `FILE#NAME` reads one sheet, variable or section.

    The file's ending names its format. Without a known ending, it is taken for text.
    """
    source, part = str(path), None
    if "#" in path.name[1:] and not os.path.exists(path):
        name, _, part = path.name.rpartition("#")
        path = path.with_name(name or path.name)
    data, ending = read_bytes(path), Path(path.name.lower().removesuffix(".gz")).suffix
    if ending in (".xlsx", ".xlsm"):
        from proofs_check.io.files import workbooks

        return _checked(workbooks.read(data, str(path), part, limit), source)
    if ending in (".mat", ".npy", ".npz") or _OCTAVE_TEXT.match(data):
        from proofs_check.io.files import arrays, matlab, octave

        if not _OCTAVE_TEXT.match(data):
            variables = (matlab if ending == ".mat" else arrays).read(data, str(path))
        elif octave.is_unedited(text := as_text(data, path)):
            variables = octave.read(text, str(path))
        else:
            return parse_table(text, source, limit)
        chosen = variables if part is None else {part: _part(variables, part, path)}
        whole, content = variables, arrays.content_of(chosen, source, limit)
    else:
        whole = _from_text(as_text(data, path), path, ending, limit)
        content = whole if part is None else _part(whole, part, path)
    content = _checked(content, source)
    return content if part is None else with_remarks(content, _beside(whole, part))


def _beside(whole: dict[str, Any], part: str) -> list[Row]:
    """The values outside a part, which may be settings that were meant for all the parts."""
    if "status" in whole or "kind" in whole:
        return []  # beside the input of an answer or a certificate stand its results
    own = list(whole[part]) if isinstance(whole[part], dict) else []
    groups = (x if isinstance(x, dict) else {name: x} for name, x in whole.items() if name != part)
    return [row for x in groups for row in passed_over(x, "another part", own)]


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


def _from_text(text: str, path: Path, ending: str, limit: RowLimit) -> Any:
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
        return parse_table(text, str(path), limit)
    try:
        if ending == ".json":
            return parse_json(text)
        return tomllib.loads(text, parse_float=lambda written: written.replace("_", ""))
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{path} is not valid {ending[1:].upper()}: {cause}.") from None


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
