"""A case with its checked answer, as the JSON object and the columns that `vectors` writes."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from exact import Infeasible, certificate, certify, decimal_text
from exact.link.json_forms import to_json
from proofs_check.conformance.kinds.answers import AnyOptimum
from proofs_check.conformance.kinds.case import AnyCase, call_text

DIGITS = 17
ENCLOSED = "The delay is given by proven bounds. No flag that needs the exact answer is set."


class Disagreement(RuntimeError):
    """Two of our own methods differ. That is a bug in delaypower, and nothing may be written."""


def require_certified(case: AnyCase, best: AnyOptimum | Infeasible) -> None:
    if not (verdict := certify(certificate(best))).valid:
        raise Disagreement(f"The checker refuses the answer to {call_text(case)}: {verdict.reason}")


def entry(
    case: AnyCase,
    flags: list[str],
    words: dict[str, Any],
    numbers: dict[str, Any],
    given: Mapping[str, Any],
) -> dict[str, Any]:
    """The `given` inputs and the answer's `numbers` are written twice: exactly, and as decimals."""
    rounded = {"input": given, "expected": numbers}
    return {
        "id": case.id,
        "flags": flags,
        "input": to_json({**given, **case.inputs}),
        "expected": to_json(words | numbers),
        "decimal": to_json(rounded, partial(decimal_text, digits=DIGITS)),
    }


def columns(words: Sequence[str], numbers: Sequence[str], last: Sequence[str] = ()) -> list[str]:
    exact = (f"{name}_exact" for name in numbers)
    return ["id", "flags", *words, *numbers, *exact, *last, "format"]
