"""Streams reference cases as JSON and as CSV."""

import csv
import io
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import IO, Any, NamedTuple

from exact import InputError
from proofs_check.conformance.kinds import kind_of
from proofs_check.conformance.kinds.case import AnyCase, count_text
from proofs_check.conformance.kinds.entries import DIGITS
from proofs_check.conformance.vectors.sweep import sweep
from proofs_check.formats import format_of
from proofs_check.io.output.terminal import show, table


class _Chunk(NamedTuple):
    size: int
    json: str
    csv: str
    flags: Counter[str]


def write_vectors(
    cases: Sequence[AnyCase],
    about: Mapping[str, Any],
    *,
    digits: int | None = None,
    as_json: Sequence[IO[str]] = (),
    as_csv: IO[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    advance: Callable[[int], None] = lambda cases: None,
) -> Counter[str]:
    """Write the cases to each stream, and count their flags. `about` goes into the JSON header.

    The cases are of one kind. With `digits` the answers are enclosures.
    """
    if not len(cases):
        raise InputError("There is no case to write.")
    kind = kind_of(cases[0])
    # A grid or a sample needs no later format than its given cases, which saves making all of it.
    probed = getattr(cases, "given", cases) or [cases[0]]
    newest = max(probed, key=lambda case: kind.version(case, digits))
    version = format_of("vectors", kind.version(newest, digits))
    columns = kind.columns(newest, digits)
    header = {"format": version, **about, "count": len(cases), "digits": DIGITS}
    header |= {"flags": kind.glossary} | ({"bounds_digits": digits} if digits else {})
    # One case to a line, so that line tools and diffs work on the file.
    before = json.dumps(header, indent=2).removesuffix("\n}") + ',\n  "cases": [\n'
    flags: Counter[str] = Counter()
    if as_csv:
        as_csv.write(_csv([columns]))
    job = partial(_chunk, cases, digits, version, bool(as_json), columns if as_csv else ())
    with closing(sweep(job, len(cases), jobs=jobs, scheduler=scheduler)) as chunks:
        for chunk in chunks:
            for stream in as_json:
                stream.write(before + chunk.json)
            if as_csv:
                as_csv.write(chunk.csv)
            before = ",\n"
            flags += chunk.flags
            advance(chunk.size)
    for stream in as_json:
        stream.write("\n  ]\n}\n")
    return flags


def show_counts(cases: Sequence[AnyCase], counts: Counter[str]) -> None:
    kind = kind_of(cases[0])
    show(f"{count_text(len(cases))}, each {kind.checked}.\n")
    table(([flag, str(counts[flag])] for flag in kind.glossary if counts[flag]), ["flag", "cases"])


def _chunk(
    cases: Sequence[AnyCase],
    digits: int | None,
    version: str,
    with_json: bool,
    columns: Sequence[str],
    indices: range,
) -> _Chunk:
    entries = [kind_of(case).vector(case, digits) for case in map(cases.__getitem__, indices)]
    return _Chunk(
        len(entries),
        ",\n".join(f"    {json.dumps(entry)}" for entry in entries) if with_json else "",
        _csv(_row(entry | {"format": version}, columns) for entry in entries) if columns else "",
        Counter(flag for entry in entries for flag in entry["flags"]),
    )


def _row(entry: dict[str, Any], columns: Sequence[str]) -> list[str]:
    def values(part: dict[str, Any]) -> dict[str, Any]:
        answer = part["expected"]
        named: dict[str, Any] = answer | part["input"] | {"spent": answer.get("power")}
        if extra := named.get("randomized"):
            named |= {"randomized_state": extra["state"], "probability": extra["probability"]}
        return named

    exact = values(entry)
    cells = entry | exact | values(entry["decimal"])
    cells |= {f"{name}_exact": value for name, value in exact.items()}
    cells["delay_lower"], cells["delay_upper"] = cells.get("delay_bounds", (None, None))
    return [_cell(cells.get(column)) for column in columns]


def _cell(value: object) -> str:
    """Write a value, which is never a user's text. In brackets, `-1/2 1` is not a formula."""
    if isinstance(value, list):
        return f"[{' '.join(map(_cell, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def _csv(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
