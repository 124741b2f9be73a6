"""Text formats that are not read. Naming one is clearer than an error about a table's rows."""

import re
from pathlib import Path

from exact.core.errors import InputError

_USUAL = "Save it as JSON, TOML or CSV"
_YAML_LINE = re.compile(r"---|\.\.\.|%YAML.*|- .*|-|[\"']?[^\W\d][\w -]*[\"']?:( .*)?")
_NUMBERS = re.compile(r"\d[-+\d.e,;/\s]*\d")
_FORMATS = (
    # What it is, its endings, what gives it away, and what to do.
    ("YAML", ".yaml .yml", r"\A%YAML", _USUAL),
    ("HTML", ".html .htm", r"(?i)\A\s*<(!doctype html|html|table)\b", _USUAL),
    ("XML", ".xml", r"\A\s*<(\?xml|\w+>)", _USUAL),
    ("LaTeX", "", r"(?m)^ *\\(begin\{tab|documentclass)", _USUAL),
    ("Rich Text", ".rtf", r"\A\{\\rtf", "Save it as plain text"),
    ("JSON Lines", ".jsonl .ndjson", r"\A\{.*\}\n\{", "Save it as one JSON list, or as CSV"),
    ("an MPS file", ".mps", r"(?ms)^ROWS *$.*^COLUMNS *$", "The command lp solves those"),
    ("a CPLEX LP file", ".lp", r"(?mi)^subject to *$", "The command lp solves MPS files"),
    ("Python code", ".py", r"(?m)^(import \w+( as \w+)?$|from [\w.]+ import )", _USUAL),
    (
        "MATLAB code",
        ".m",
        r"(?m)^[\w.]+ *= *\[.*\]'?;",
        "Code is never run: run it yourself, and save its variables in a .mat file",
    ),
    ("an INI file", ".ini", r"\A\[\w+\]\n\w+ *[=:] *[\d.]+,", _USUAL),
)


def refuse_foreign(text: str, path: Path) -> None:
    """Refuse a text that is not valid JSON or TOML, if it is in another known format."""
    start = text[:10_000]
    lines = [x for x in map(str.strip, start.split("\n")[:50]) if x and not x.startswith("#")]
    is_yaml = any(":" in line for line in lines) and all(map(_YAML_LINE.fullmatch, lines))
    is_table = any(_NUMBERS.fullmatch(line) for line in lines)  # under whatever ending
    for name, endings, sign, advice in _FORMATS:
        named = path.suffix.lower() in endings.split() and not is_table
        if named or re.search(sign, start) or (name == "YAML" and is_yaml):
            raise InputError(f"{path} is {name}, which is not read here. {advice}.")
