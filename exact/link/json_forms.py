"""Links and answers in JSON. An exact number is a string, and a finite count is an integer."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from exact.core.bounds import Bounds
from exact.core.numbers import Extended, exact_text
from exact.link.link import Link
from exact.results import Infeasible, Optimum


def to_json(value: Any, number: Callable[[Extended], object] = exact_text) -> Any:
    """Nested values as JSON data. `number` writes fractions and inf; named tuples are objects.

    Bounds are a list of two numbers.
    """
    if value is None or type(value) in (int, str, bool):  # the most common come first
        return value
    if type(value) is Fraction:
        return number(value)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: to_json(item, number) for key, item in value.items()}
    if isinstance(value, list | tuple | Bounds):
        return [to_json(item, number) for item in value]
    return number(value) if isinstance(value, Fraction) or value == math.inf else value


def fields_json(value: object, *names: str) -> dict[str, Any]:
    """The named attributes of a value, as a JSON object."""
    return {name: to_json(getattr(value, name)) for name in names}


def keyed(**values: object) -> dict[str, Any]:
    """The values by name, where the name of a pair of bounds ends in `_bounds`."""
    return {f"{name}_bounds" if isinstance(x, Bounds) else name: x for name, x in values.items()}


def link_json(link: Link) -> dict[str, Any]:
    return fields_json(link, "alpha", "eta", "power", "buffer")


def claim_json(solution: Optimum[Any, Any] | Infeasible) -> dict[str, Any]:
    """What a solution claims. Certificates and reference values have these keys too."""
    if solution.status == "optimal":
        return fields_json(solution, "delay", "power", "price", "thresholds", "randomized")
    return fields_json(solution, "least_budget", "attained", "least_budget_exact")


def solution_json(solution: Optimum[Any, Any] | Infeasible) -> dict[str, Any]:
    """The whole answer, without the link and the budget that it answers."""
    if isinstance(solution, Optimum) and solution.digits:
        bounds = ("delay_bounds", "budget_bounds", "price_bounds")
        return fields_json(
            solution, "status", "digits", *bounds, "thresholds", "randomized", "large"
        )
    remark = fields_json(solution, "forced" if solution.status == "optimal" else "reason")
    return {"status": solution.status} | claim_json(solution) | remark
