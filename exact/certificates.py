"""Certificates for either solver's answers. `exact.checker` judges them."""

import math
from typing import Any

from exact import checker
from exact.errors import InputError, LimitError
from exact.link import Link
from exact.numbers import exact_text
from exact.policy import Randomized, Thresholds
from exact.solution import Solution
from exact.threshold.solver import least_budget


def certificate(solution: Solution) -> dict[str, Any]:
    """The solution's claim as a JSON object, in the format of docs/certificates.md."""
    claim = {
        "format": checker.FORMAT,
        "kind": solution.status,
        "link": link_json(solution.link),
        "budget": exact_text(solution.budget),
    } | answer_json(solution)
    if solution.status == "infeasible":
        thresholds = solution._floor_thresholds
        if solution.attained and thresholds is None:
            thresholds = least_budget(solution.link, max_digits=10**18).thresholds
        claim["thresholds"] = thresholds_json(thresholds)
    return claim


def certify(claim: object, *, work_limit: int = checker.WORK_LIMIT) -> checker.Verdict:
    """Judge a certificate, given as JSON text or parsed: `valid`, and the `reason`."""
    try:
        return checker.check(checker.parse(claim) if isinstance(claim, str) else claim, work_limit)
    except checker.TooMuchWork as refusal:
        raise LimitError(str(refusal)) from None
    except checker.Unchecked as refusal:
        raise InputError(str(refusal)) from None


def answer_json(solution: Solution) -> dict[str, Any]:
    """The keys that a certificate shares with `solve --json`."""
    names = ("delay", "power", "price") if solution.status == "optimal" else ("least_budget",)
    numbers = {name: exact_text(getattr(solution, name)) for name in names}
    if solution.status == "optimal":
        return numbers | {
            "thresholds": thresholds_json(solution.thresholds),
            "randomized": randomized_json(solution.randomized),
        }
    return numbers | {
        "attained": solution.attained,
        "least_budget_exact": solution.least_budget_exact,
    }


def link_json(link: Link) -> dict[str, Any]:
    return {
        "alpha": exact_text(link.alpha),
        "eta": [exact_text(eta) for eta in link.eta],
        "power": [exact_text(power) for power in link.power],
        "buffer": level_json(link.buffer),
    }


def level_json(level: int | float) -> int | str:
    return "inf" if level == math.inf else int(level)


def thresholds_json(thresholds: Thresholds | None) -> list[int | str] | None:
    return None if thresholds is None else [level_json(level) for level in thresholds]


def randomized_json(randomized: Randomized | None) -> dict[str, Any] | None:
    if randomized is None:
        return None
    return {"state": randomized.state, "probability": exact_text(randomized.probability)}
