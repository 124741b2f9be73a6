"""An answer about a link or a model, as text and as JSON."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from exact.core.bounds import DIGITS
from exact.link.json_forms import fields_json, link_json, solution_json
from exact.link.link import Link
from exact.results import Infeasible
from exact.summaries import Lines, summary
from proofs_check.cli.outputs import print_document
from proofs_check.cli.policies import policy_fields
from proofs_check.cli.texts import power_text
from proofs_check.io.output.terminal import note, with_flags
from proofs_check.problems import Answer, Problem

_INFEASIBLE = ("at_fault", "least_budget", "least_loss", "loss_floor", "exact", "reason")
_ENCLOSED = ("digits", "delay_bounds", "budget_bounds", "loss_bounds")
_EXACT = ("delay", "power", "loss", "price", "loss_price")


def answer_lines(problem: Problem, answer: Answer) -> Lines:
    """The answer in words, as pairs of a label and a value."""
    if not isinstance(answer, Infeasible) and answer.forced is False:
        note("Other thresholds are optimal too.")
    lines = summary(answer, partial(power_text, problem))
    return [(label, with_flags(text)) for label, text in lines]


def answer_fields(answer: Answer, *, brief: bool = False) -> dict[str, Any]:
    """The answer in JSON. If `brief`, it has no table of rates that its thresholds describe."""
    if isinstance(answer.system, Link):
        return solution_json(answer) | fields_json(answer, "budget", "method")
    from exact.model.answers import ONLY_A_BOUND

    asked = fields_json(answer, "status", "attained", "budget", "max_loss", "method")
    if isinstance(answer, Infeasible):
        return asked | fields_json(answer, "delay", "power", "loss", *_INFEASIBLE)
    figures = fields_json(answer, *(_ENCLOSED if answer.digits else _EXACT))
    reason = {"reason": None if answer.attained else ONLY_A_BOUND}
    return asked | figures | reason | policy_fields(answer.policy, brief=brief)


def print_notes(problem: Problem, notes: Sequence[str] = (), *, enclosed: bool) -> list[str]:
    """Print the notes, and return them. If an answer is `enclosed` unasked, a note says why."""
    if enclosed and not problem.digits:
        is_infinite = problem.is_model and problem.system.buffer == math.inf
        why = "may be irrational" if is_infinite else "would be slow or too long"
        notes = [
            f"The exact answer {why}, so this is an enclosure: proven bounds, shown to {DIGITS} "
            "digits. Use `digits=` for more, or insist with `exact=True`.",
            *notes,
        ]
    note(*notes)
    return list(notes)


def print_answer(
    command: str, problem: Problem, fields: Mapping[str, Any], notes: Sequence[str] = ()
) -> None:
    """Print a command's JSON: its fields, and exactly what was solved. Powers are in `unit`."""
    system, content = problem.system, dict(fields)
    if content.get("reason"):
        content["reason"] = with_flags(content["reason"])
    if isinstance(system, Link):
        content["link"] = link_json(system)
    else:
        from exact.model.json_forms import model_json

        content.setdefault("max_loss", problem.allowed_loss)
        content["model"] = model_json(system)
    content |= {"unit": system.unit, "notes": list(map(with_flags, (*system.notes, *notes)))}
    has_prefix = problem.is_model and command != "structure"  # which takes only models
    print_document(f"model-{command}" if has_prefix else command, content)
