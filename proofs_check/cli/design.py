"""`design`: the power and the buffer that a link needs, and how long its packets then wait."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import click

from exact import api
from exact.core.bounds import MOST_DIGITS, Bounds, Value, as_bounds
from exact.core.errors import InputError
from exact.core.limits import MAX_DIGITS, require_digits
from exact.core.numbers import human, probability, to_decimal
from exact.core.quantiles import checked_levels
from exact.link.json_forms import fields_json, keyed
from exact.link.link import Link
from exact.link.stationary import StationaryDistribution
from exact.results import Infeasible
from exact.summaries import Lines
from exact.wait import wait_of
from proofs_check.cli.answers import answer_fields, answer_lines, print_answer, print_notes
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import CERTIFICATE, MAX_DELAY, OUTPUTS, WAITS, number
from proofs_check.cli.outputs import Output
from proofs_check.cli.policies import save_policy, show_policy
from proofs_check.cli.texts import decibel_text
from proofs_check.cli.waits import Waits, find_waits, quantile_levels
from proofs_check.io.output.progress import progress
from proofs_check.io.output.terminal import table
from proofs_check.problems import Answer, Feasible, Number, Problem


class _Buffer(NamedTuple):
    """A `size` that the queue exceeds with the probability `overflow`."""

    size: int | float
    overflow: Number


@click.command()
@with_link()
@MAX_DELAY
@number(
    "--overflow", "E", "Find the least buffer that the queue exceeds with probability at most E."
)
@WAITS
@CERTIFICATE
@OUTPUTS
def design(
    problem: Problem,
    output: Output,
    max_delay: Fraction | None,
    overflow: Fraction | None,
    quantiles: str | None,
    distribution: bool,
) -> None:
    """Find the power that a limit on delay or loss needs, the buffer, and how long packets wait.

    A budget in the file of a model with a finite buffer is meant for `solve`, and is not used.
    """
    with_waits = not problem.is_model or distribution or quantiles is not None
    levels = quantile_levels(quantiles) if with_waits else []
    rare = [1 - level for level in checked_levels(levels)] if levels else []
    rare += [probability(overflow, "The overflow probability")] if overflow else []
    notes = []
    if overflow is not None and _must_lose_packets(problem):
        notes.append(
            "Every finite buffer loses packets here, so the buffer is taken as inf, not "
            f"{problem.system.buffer}."
        )
        problem = replace(problem, system=problem.system.with_buffer(math.inf))
    with progress("designing"):
        best = _optimum(problem, max_delay, min(rare, default=Fraction(1)))
    if isinstance(best, Infeasible):
        _present_infeasible(problem, output, best, notes)
        return
    # An enclosure's policy is only near the optimum, so exact figures for it would just be long.
    further, wait = problem.enclosing(best.digits), wait_of(best) if levels else None
    with progress("designing"):
        waits = find_waits(further, output, wait, levels, distribution) if wait else Waits()
        buffer, ratio = _buffer(further, best, overflow), _power_ratio(problem, best)
    output.save_certificate(best)
    enclosed = best.digits or waits.bounds or (buffer and isinstance(buffer.overflow, Bounds))
    notes = print_notes(problem, [*notes, *waits.notes], enclosed=bool(enclosed))
    if wait:
        waits.save(output, wait)
    else:
        save_policy(output, problem, best.policy)
    if output.as_json:
        fields = answer_fields(best) | _sizing_fields(problem, buffer, ratio) | waits.fields()
        print_answer("design", problem, fields, notes)
        return
    table(answer_lines(problem, best) + _sizing_lines(problem, buffer, ratio) + waits.lines())
    if problem.is_model:
        show_policy(problem, best.policy, rounded=bool(best.digits))
    waits.show_sheet()


def _must_lose_packets(problem: Problem) -> bool:
    """Whether the buffer is finite, and would overflow whatever its size."""
    if problem.max_loss or problem.system.buffer == math.inf:
        return False
    if isinstance(problem.system, Link):
        return problem.system.has_outage
    from exact.model.truncation.load import Load

    return not Load(problem.system).can_be_bounded(None)


def _optimum(problem: Problem, max_delay: Fraction | None, rarest: Fraction) -> Answer:
    """The optimum at the budget, or else the least power within the limits on delay and loss.

    An enclosure gets enough digits to follow the queue down to the probability `rarest`.
    """
    budget = problem.budget
    if not problem.is_model and (max_delay is None) == (budget is None):
        raise InputError("Give either `max_delay=` or `budget=`.")
    if problem.is_model and problem.budget_in_file and problem.system.buffer != math.inf:
        budget = None  # that is meant for `solve`, and the limit on loss can be designed for
    if None not in (max_delay, budget):
        raise InputError("Give `max_delay=` or `budget=`, not both.")
    best = problem.least_power(max_delay) if budget is None else problem.solve(budget)
    needed = min(-to_decimal(rarest, 1).adjusted(), MOST_DIGITS)
    if best.policy and best.digits and best.digits < needed:
        return _optimum(replace(problem, digits=needed), max_delay, rarest)
    return best


def _buffer(problem: Problem, best: Feasible, overflow: Fraction | None) -> _Buffer | None:
    """The least buffer for this probability of overflow. Without one, a link's longest queue."""
    if overflow is None:
        return None if problem.is_model else _Buffer(best.distribution.top, Fraction(0))
    size = api.least_buffer(best, overflow, max_digits=problem.max_digits)

    def exceeded(digits: int | None = None, max_digits: int = MAX_DIGITS) -> Number:
        run = api.evaluate(problem.system, best, digits=digits) if digits else best
        if isinstance(pi := run.distribution, StationaryDistribution):
            require_digits(pi.tail_digits(size), max_digits, "a larger overflow probability")
        chance: Number = pi.above(size)
        return chance

    return _Buffer(size, problem.answer(exceeded))


def _power_ratio(problem: Problem, best: Feasible) -> Value | None:
    """A link's power if it sends whenever the channel allows, divided by this policy's."""
    if not isinstance(problem.system, Link):
        return None
    full = Fraction(problem.system.full_power)
    if not as_bounds(best.power).lower:
        return math.inf if full else Fraction(1)
    ratio = full / best.power
    return ratio.rounded(problem.shown_digits) if isinstance(ratio, Bounds) else ratio


def _sizing_lines(problem: Problem, buffer: _Buffer | None, ratio: Value | None) -> Lines:
    lines = []
    if ratio is not None:
        saving = decibel_text(problem, ratio, 6)
        lines.append(("saving", f"{saving} dB over sending whenever the channel allows"))
    if buffer:
        size, overflow = buffer
        chance = overflow.text(6) if isinstance(overflow, Bounds) else human(overflow, 6)
        exceeded = f"exceeded with probability {chance}"
        if size == math.inf:
            exceeded = "since the queue has no longest length; give --overflow to size a buffer"
        lines.append(("buffer", f"{size}, {exceeded}"))
    return lines


def _sizing_fields(problem: Problem, buffer: _Buffer | None, ratio: Value | None) -> dict[str, Any]:
    fields: dict[str, Any] = {"buffer": None, "quantiles": None}
    if buffer:
        fields |= keyed(buffer=buffer.size, overflow=buffer.overflow)
    if ratio is not None:
        fields |= keyed(power_ratio=ratio, saving_db=decibel_text(problem, ratio))
    return fields


def _present_infeasible(
    problem: Problem, output: Output, answer: Infeasible, notes: list[str]
) -> None:
    output.save_certificate(answer)
    has_budget = answer.budget is not None
    notes = print_notes(problem, notes, enclosed=has_budget and bool(answer.digits))
    output.save(None, None)
    if not output.as_json:
        table(answer_lines(problem, answer))
        return
    fields = answer_fields(answer) if has_budget else fields_json(answer, "status", "budget")
    fields |= {"buffer": None, "quantiles": None} | fields_json(answer, "at_fault", "reason")
    if answer.loss_floor is not None:
        fields |= fields_json(answer, "least_loss", "loss_floor", "exact")
    if answer.least_delay is not None:
        fields |= keyed(least_delay=answer.least_delay)
    print_answer("design", problem, fields, notes)
