"""Cases in JSON: in a file that `vectors` wrote, or on the command line."""

from dataclasses import replace
from typing import Any

from exact import InputError
from exact.core.files import FilePath, read_text
from exact.core.numbers import quoted
from proofs_check.conformance.kinds.case import AnyCase, case_of
from proofs_check.formats import format_of, require_readable, versions_of
from proofs_check.io.files.documents import parse_json


def read_vectors(path: FilePath) -> tuple[AnyCase, ...]:
    """Return the cases in the JSON file that `vectors` wrote to `path`, without their answers."""
    text = read_text(path)
    try:
        document = parse_json(text)
        version = document["format"]
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        if isinstance(error, ValueError) and "delaypower-vectors/" in text[:1000]:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        version = None
    require_readable(version, str(path))
    if version not in versions_of("vectors") or not isinstance(document.get("cases"), list):
        name = format_of("vectors")
        raise InputError(f'{path} is not JSON with "format": "{name}", as `vectors` writes it.')
    if str(document.get("count")).removesuffix(".0") != str(len(document["cases"])):
        raise InputError(
            f"{path} has {len(document['cases'])} cases, but its count is "
            f"{quoted(document.get('count'))}. Write it again, or correct the count."
        )
    return tuple(_case(x, f"{path}, case {n}") for n, x in enumerate(document["cases"], 1))


def _case(entry: Any, place: str) -> AnyCase:
    if not (isinstance(entry, dict) and "id" in entry and isinstance(entry.get("input"), dict)):
        raise InputError(f"{place} needs an id and a whole input.")
    try:
        return replace(case_of(entry["input"]), id=str(entry["id"]))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_case(text: str) -> AnyCase:
    """One case, from a request or a case's `input` in JSON."""
    try:
        inputs = parse_json(text)
    except (ValueError, RecursionError):
        inputs = None
    if not isinstance(inputs, dict):
        raise InputError(f"`input=` takes a JSON object with a case's input, not {quoted(text)}.")
    return case_of({key: value for key, value in inputs.items() if key != "id"})
