"""`design`: the power and the buffer that a link needs, and how long its packets then wait."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import exact
from exact import Bounds, Enclosure, Infeasible, InputError, Link, Optimum
from exact.core.bounds import MOST_DIGITS, Value
from exact.core.limits import ANY_LENGTH, require_digits
from exact.core.numbers import human, probability, short_text, to_decimal
from exact.core.quantiles import checked_levels
from exact.link.chain import Chain
from exact.link.json_forms import keyed
from exact.link.performance_bounds import chance_above
from exact.waits.wait import wait_of
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, table, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.study import LinkStudy, solution_fields
from proofs_check.studies.waits import WaitQuestion, Waits, waits

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Design(LinkStudy):
    """An optimum, a `buffer` that its queue exceeds with probability `overflow`, and its waits."""

    solution: Optimum | Enclosure
    buffer: int | float
    overflow: Fraction | Bounds
    waits: Waits

    @property
    def enclosed(self) -> bool:
        bounded = isinstance(self.overflow, Bounds) or bool(self.waits.bounds)
        return bounded or isinstance(self.solution, Enclosure)

    @property
    def power_ratio(self) -> Value:
        """The power of sending whenever the channel allows, divided by this policy's."""
        full = Fraction(self.solution.link.full_power)
        spent = (
            self.solution.power
            if isinstance(self.solution, Optimum)
            else self.solution.budget_bounds
        )
        if isinstance(spent, Bounds) and spent.lower:
            return Bounds.around(full / spent.upper, full / spent.lower, self.digits)
        if isinstance(spent, Fraction) and spent:
            return full / spent
        return math.inf if full else Fraction(1)

    def show(self) -> None:
        saving = (
            f"{self.in_decibels(self.power_ratio, 6)} dB over sending whenever the channel allows"
        )
        chance = (
            self.overflow.text(6) if isinstance(self.overflow, Bounds) else human(self.overflow, 6)
        )
        exceeded = f"exceeded with probability {chance}"
        if self.buffer == math.inf:
            exceeded = "since the queue has no longest length; give --overflow to size a buffer"
        lines = [("saving", saving), ("buffer", f"{self.buffer}, {exceeded}"), *self.waits.lines()]
        table(self.solution_lines(self.solution) + lines)
        if sheet := self.sheet():
            show()
            sheet.show()

    def fields(self) -> dict[str, Any]:
        sizes = keyed(buffer=self.buffer, overflow=self.overflow, power_ratio=self.power_ratio)
        saving = {"saving_db": self.in_decibels(self.power_ratio)}
        return solution_fields(self.solution) | sizes | saving | self.waits.fields()

    def sheet(self) -> Sheet | None:
        return self.waits.sheet()

    def picture(self) -> "Figure | None":
        return self.waits.picture()


@dataclass(frozen=True)
class NoDesign(LinkStudy):
    """Why no policy will do: an infeasible budget, or the reason that the delay is out of reach."""

    cause: Infeasible | str

    @property
    def solution(self) -> Infeasible | None:
        return None if isinstance(self.cause, str) else self.cause

    def show(self) -> None:
        if isinstance(self.cause, str):
            table([("status", "infeasible"), ("reason", with_flags(self.cause))])
        else:
            table(self.solution_lines(self.cause))

    def fields(self) -> dict[str, Any]:
        nothing = {"buffer": None, "quantiles": None}
        if isinstance(self.cause, str):
            return {"status": "infeasible", "budget": None, "reason": self.cause} | nothing
        return solution_fields(self.cause) | nothing


def design(
    problem: Problem, max_delay: Fraction | None, overflow: Fraction | None, question: WaitQuestion
) -> Design | NoDesign:
    if (max_delay is None) == (problem.budget is None):
        raise InputError("Give either `max_delay=` or `budget=`.")
    rare = [1 - level for level in checked_levels(question.levels)]
    rare += [probability(overflow, "The overflow probability")] if overflow else []
    notes = []
    if overflow is not None and problem.link.has_outage and problem.link.buffer != math.inf:
        notes.append(
            "With an outage state every finite buffer loses packets, so the buffer is taken as "
            f"inf, not {problem.link.buffer}."
        )
        problem = problem.with_buffer(math.inf)
    best = _optimum(problem, max_delay, min(rare))
    if best is None or isinstance(best, Infeasible):
        return NoDesign(problem, notes, best or _why_out_of_reach(problem.link))
    # An enclosure's policy is only near the optimum, so exact figures for it would just be long.
    further = problem.enclosing(best.digits) if isinstance(best, Enclosure) else problem
    buffer, exceeded = _buffer(further, best, overflow)
    found = waits(further, wait_of(best), question)
    return Design(problem, [*notes, *found.notes], best, buffer, exceeded, found)


def _optimum(
    problem: Problem, max_delay: Fraction | None, rarest: Fraction
) -> Optimum | Infeasible | Enclosure | None:
    """An enclosure gets enough digits to follow the queue down to the probability `rarest`."""
    best = problem.solve(problem.budget) if max_delay is None else problem.least_power(max_delay)
    needed = min(-to_decimal(rarest, 1).adjusted(), MOST_DIGITS)
    if isinstance(best, Enclosure) and best.digits < needed:
        return _optimum(replace(problem, digits=needed), max_delay, rarest)
    return best


def _buffer(
    problem: Problem, best: Optimum | Enclosure, overflow: Fraction | None
) -> tuple[int | float, Fraction | Bounds]:
    """The least buffer for this probability of overflow, and the probability that it has."""
    chain = Chain(best.link, best)
    if overflow is None:
        return chain.top, Fraction(0)
    size = exact.least_buffer(best, overflow, max_digits=problem.max_digits)

    def exactly(max_digits: int) -> Fraction:
        pi = exact.evaluate(best.link, best, max_digits=ANY_LENGTH).distribution
        require_digits(pi.tail_digits(size), max_digits, "a larger overflow probability")
        return pi.above(size)

    return size, problem.answer(exactly, lambda digits: chance_above(chain, size, digits))


def _why_out_of_reach(link: Link) -> str:
    quickest = next(exact.frontier(link), None)
    if quickest is None:
        return exact.least_budget(link).reason
    return f"Even sending whenever the channel allows has the delay {short_text(quickest.delay)}."
