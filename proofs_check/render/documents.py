"""Results as JSON objects. An exact number is a string, and a finite threshold an integer."""

from typing import Any

from exact import Solution, Vertex, exact_text
from exact.certificates import answer_json, link_json, thresholds_json

__all__ = ["link_json", "solution_json", "vertex_json"]


def solution_json(solution: Solution) -> dict[str, Any]:
    """The answer alone, without the link and budget that it answers."""
    optimal = solution.status == "optimal"
    extra = {"forced": solution.forced} if optimal else {"reason": solution.reason}
    return {"status": solution.status} | answer_json(solution) | extra


def vertex_json(vertex: Vertex) -> dict[str, Any]:
    return {
        "power": exact_text(vertex.power),
        "delay": exact_text(vertex.delay),
        "price": exact_text(vertex.price),
        "thresholds": thresholds_json(vertex.thresholds),
    }
