"""`evaluate`: what a given policy achieves, and how it compares with the optimum."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import click

from exact import api
from exact.core.bounds import MOST_DIGITS, SPARE_DIGITS, Bounds, as_bounds, rounded_up
from exact.core.errors import InputError, LimitError
from exact.core.numbers import human
from exact.link.json_forms import keyed
from exact.link.link import Link
from exact.link.performance_bounds import enclose
from exact.results import Infeasible, Performance
from exact.summaries import Lines
from exact.wait import Wait
from proofs_check.cli.answers import answer_fields, print_answer, print_notes
from proofs_check.cli.groups import with_link, with_policy
from proofs_check.cli.options import OUTPUTS, WAITS
from proofs_check.cli.outputs import Output
from proofs_check.cli.policies import save_policy, thresholds_text
from proofs_check.cli.texts import figure_text, power_text
from proofs_check.cli.waits import Waits, find_waits, quantile_levels
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import table
from proofs_check.problems import Answer, Feasible, Number, Problem

_MET = {True: "met", False: "exceeded", None: "too close to tell"}
_OTHER = {"delay": "power", "power": "delay"}


class _Comparison(NamedTuple):
    """The `least` delay at a policy's own power, or the reverse, with the `optimum` that has it."""

    least: Number
    excess: Number
    optimum: Feasible


class _Score(NamedTuple):
    """A policy's `own` performance, beside the optima at its power, its delay and the budget.

    A comparison is missing if it does not apply or is beyond a limit. `within` says whether each
    limit is met, and has None if the bounds lie on either side of it.
    """

    own: Performance[Number]
    comparisons: Mapping[str, _Comparison]
    at_budget: Answer | None
    within: Mapping[str, bool | None]
    notes: list[str]

    @property
    def enclosed(self) -> bool:
        compared = any(isinstance(x.least, Bounds) for x in self.comparisons.values())
        return bool(compared or self.own.digits or (self.at_budget and self.at_budget.digits))


@click.command()
@with_link()
@with_policy
@WAITS
@OUTPUTS
def evaluate(
    problem: Problem,
    output: Output,
    policy: Any,
    notes: Sequence[str],
    quantiles: str | None,
    distribution: bool,
) -> None:
    """Evaluate your own policy, compare it with the optimum, and find how long packets wait."""
    if policy is None:
        raise InputError("The policy is missing: give `policy=FILE` or `thresholds=`.")
    levels = quantile_levels(quantiles)
    saves_waits = not problem.is_model and (output.wants_sheet or output.plot)
    wait, waits = None, Waits()
    with progress("evaluating"):
        score = _score(problem, policy)
        if (saves_waits or distribution or quantiles is not None) and score.own.delay != math.inf:
            wait = Wait(problem.system, policy, max_digits=problem.max_digits)
            further = problem.enclosing(score.own.digits)
            waits = find_waits(further, output, wait, levels, distribution)
    notes = [*notes, *score.notes, *waits.notes]
    notes = print_notes(problem, notes, enclosed=score.enclosed or bool(waits.bounds))
    if wait:
        waits.save(output, wait)
    elif problem.is_model:
        save_policy(output, problem, policy)
    else:
        output.save(None, None, "This policy has no distribution of the wait")
    if output.as_json:
        fields = _fields(problem, score) | (waits.fields() if wait else {})
        print_answer("evaluate", problem, fields, notes)
    else:
        table(_lines(problem, score) + waits.lines())
        waits.show_sheet()


def _score(problem: Problem, policy: Any) -> _Score:
    own, notes = problem.evaluate(policy), []
    finer = _evaluated_finely(problem, policy) if own.digits else own
    at_budget, within = None, dict[str, bool | None](budget=None)
    if problem.budget is not None:
        at_budget = problem.solve(problem.budget)
        within["budget"] = _within(finer.power, problem.budget)
    if problem.is_model:
        within["max_loss"] = _within(finer.loss, problem.allowed_loss)
    if not own.digits and own.classes > 1 and own.delay != math.inf:
        notes.append(
            f"From an empty queue this policy can end in {own.classes} recurrent classes. The "
            "figures are means over them, and a single run shows only one."
        )
    if within.get("max_loss") is False:
        notes.append("This policy exceeds `max_loss=`, so it is compared at its own loss.")
    comparisons = {}
    if not problem.is_model and as_bounds(own.loss).upper:
        notes.append("This policy loses packets, so it is not compared with the lossless optimum.")
    elif own.delay == math.inf and problem.is_model:
        notes.append("This policy delivers no packet in the long run.")
    elif own.delay == math.inf:
        notes.append("Under this policy the queue grows without end.")
    else:
        try:
            for goal in _OTHER:
                least, optimum = _least(problem, finer, goal)
                comparisons[goal] = _Comparison(least, _excess(own.mean(goal), least), optimum)
        except LimitError as limit:
            notes.append(f"A comparison is left out. {limit}")
    return _Score(own, comparisons, at_budget, within, notes)


def _evaluated_finely(problem: Problem, policy: Any) -> Performance[Number]:
    """The performance to many more digits, as near the floor the optimum is very sensitive."""
    digits = 2 * problem.shown_digits
    if not isinstance(problem.system, Link):
        return api.evaluate(problem.system, policy, digits=min(digits + 20, MOST_DIGITS))
    with suppress(LimitError):
        return api.evaluate(problem.system, policy, max_digits=10 * (digits + 60))
    return enclose(problem.system, policy, digits + 60)


def _within(value: Number, limit: Fraction) -> bool | None:
    lower, upper = as_bounds(value)
    return None if lower <= limit < upper else upper <= limit


def _least(problem: Problem, own: Performance[Number], goal: str) -> tuple[Number, Feasible]:
    """The least delay at the policy's power, or the reverse. Bounds are solved at both ends."""
    problem, found = problem.enclosing() if own.digits else problem, []
    ends = zip(as_bounds(own.mean(_OTHER[goal])), as_bounds(own.loss), strict=True)
    for limit, loss in dict.fromkeys(ends):
        allowed = replace(problem, max_loss=loss) if loss > problem.allowed_loss else problem
        found.append(allowed.solve(limit) if goal == "delay" else allowed.least_power(limit))
        if found[-1].status == "bound":
            raise LimitError(f"No policy is known to attain the least {goal}.")
    tight, loose = found[0], found[-1]
    if not isinstance(loose, Infeasible):
        if tight is loose:
            return loose.value, loose
        # The policy is feasible at its own limits, so it gives an upper bound.
        upper = rounded_up(as_bounds(own.mean(goal)).upper, problem.shown_digits + SPARE_DIGITS)
        upper = upper if tight.upper is None else min(upper, tight.upper)
        if (both := Bounds(loose.lower, upper)).is_tight(problem.shown_digits):
            return both, loose if isinstance(tight, Infeasible) else tight
    raise LimitError("The policy is too near an end of the frontier for its bounds to tell.")


def _excess(own: Number, least: Number) -> Number:
    excess = own - least
    if isinstance(excess, Bounds):
        return Bounds(max(excess.lower, Fraction(0)), excess.upper)
    return excess


def _lines(problem: Problem, score: _Score) -> Lines:
    lines = [
        ("delay", figure_text(problem, score.own.delay, "slots")),
        ("power", power_text(problem, score.own.power)),
    ]
    if problem.is_model:
        lines += [
            ("loss", figure_text(problem, score.own.loss)),
            ("max loss", f"{human(problem.allowed_loss)}, {_MET[score.within['max_loss']]}"),
        ]
    else:
        lines.append(("loss", figure_text(problem, score.own.loss, "packets per slot")))
    if delay := score.comparisons.get("delay"):
        lines += [
            ("least delay at this power", figure_text(problem, delay.least, "slots")),
            ("  with thresholds", thresholds_text(delay.optimum.policy)),
            ("excess delay", figure_text(problem, delay.excess, "slots")),
        ]
    if power := score.comparisons.get("power"):
        lines += [
            ("least power for this delay", power_text(problem, power.least)),
            ("excess power", figure_text(problem, power.excess, problem.system.unit)),
        ]
    if best := score.at_budget:
        budget = power_text(problem, problem.required_budget())
        at_least = "at least " if best.status == "bound" else ""
        lines += [
            ("budget", f"{budget}, {_MET[score.within['budget']]}"),
            ("least delay at the budget", at_least + figure_text(problem, best.value, "slots")),
        ]
    return lines


def _fields(problem: Problem, score: _Score) -> dict[str, Any]:
    own = score.own
    fields = keyed(delay=own.delay, power=own.power, loss=own.loss) | {"budget": problem.budget}
    for goal, limit in _OTHER.items():
        least, excess, optimum = score.comparisons.get(goal, (None, None, None))
        fields |= keyed(**{f"least_{goal}": least, f"excess_{goal}": excess})
        best = optimum and answer_fields(optimum, brief=True)
        if optimum and best and least is not optimum.value:  # it holds for both ends of the limit
            name = "delay" if goal == "delay" else "budget"
            best |= {f"{name}_bounds": least, "price_bounds": None}
        fields[f"optimum_at_{limit}"] = best
    fields["optimum_at_budget"] = score.at_budget and answer_fields(score.at_budget, brief=True)
    return fields | {f"within_{name}": is_met for name, is_met in score.within.items()}
