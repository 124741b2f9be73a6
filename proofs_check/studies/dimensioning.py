"""`design`: the power and the buffer that a link needs, and how long its packets then wait."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import exact
from exact import Bounds
from exact.core.bounds import MOST_DIGITS, Value
from exact.core.numbers import human, probability, to_decimal
from exact.core.quantiles import checked_levels
from exact.link.json_forms import keyed
from exact.wait import wait_of
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import table, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.answers import Point, is_enclosure
from proofs_check.studies.optimum import Solved
from proofs_check.studies.study import Study
from proofs_check.studies.waits import WaitQuestion, Waits, waits

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Buffer(NamedTuple):
    """A `size` that the queue exceeds with the probability `overflow`."""

    size: int | float
    overflow: Fraction | Bounds


@dataclass(frozen=True, kw_only=True)
class Design(Solved):
    """An optimum, with its buffer and its waits if they were asked for or are given unasked."""

    buffer: Buffer | None = None
    waits: Waits | None = None

    @property
    def enclosed(self) -> bool:
        bounded = self.buffer is not None and isinstance(self.buffer.overflow, Bounds)
        return super().enclosed or bounded or bool(self.waits and self.waits.bounds)

    @property
    def power_ratio(self) -> Value | None:
        """The power of sending whenever the channel allows, divided by this policy's."""
        full = getattr(self.problem.system, "full_power", None)
        if full is None or not self.feasible:
            return None
        full, (lower, upper) = Fraction(full), Point.of(self.solution).budget_bounds
        if not lower:
            return math.inf if full else Fraction(1)
        if is_enclosure(self.solution):
            return Bounds.around(full / upper, full / lower, self.view.digits)
        return Fraction(full / lower)

    def lines(self) -> list[tuple[str, str]]:
        lines = super().lines()
        if (ratio := self.power_ratio) is not None:
            saving = self.view.in_decibels(ratio, 6)
            lines.append(("saving", f"{saving} dB over sending whenever the channel allows"))
        if self.buffer:
            size, overflow = self.buffer
            chance = overflow.text(6) if isinstance(overflow, Bounds) else human(overflow, 6)
            exceeded = f"exceeded with probability {chance}"
            if size == math.inf:
                exceeded = "since the queue has no longest length; give --overflow to size a buffer"
            lines.append(("buffer", f"{size}, {exceeded}"))
        return lines + (self.waits.lines() if self.waits else [])

    def show(self) -> None:
        if self.view.leads_with_waits:
            table(self.lines())
        else:
            super().show()
        if self.waits:
            self.waits.show_sheet()

    def fields(self) -> dict[str, Any]:
        fields = self.view.fields(self.solution) | {"buffer": None, "quantiles": None}
        if self.buffer:
            fields |= keyed(buffer=self.buffer.size, overflow=self.buffer.overflow)
        if (ratio := self.power_ratio) is not None:
            fields |= keyed(power_ratio=ratio, saving_db=self.view.in_decibels(ratio))
        return fields | (self.waits.fields() if self.waits else {})

    def sheet(self) -> Sheet | None:
        return self.waits.sheet() if self.waits else super().sheet()

    def picture(self) -> "Figure | None":
        return self.waits.picture() if self.waits else super().picture()


@dataclass(frozen=True)
class OutOfReach(Study):
    """No budget is enough. The `solution` at a budget that no policy can spend shows why."""

    solution: Any

    def show(self) -> None:
        fields = self.fields()
        names = filter(fields.__contains__, ("status", "at_fault", "reason"))
        table((name.replace("_", " "), with_flags(fields[name])) for name in names)

    def fields(self) -> dict[str, Any]:
        nothing = dict.fromkeys(("budget", "buffer", "quantiles"))
        return {"status": "infeasible"} | nothing | self.view.why_out_of_reach(self.solution)


def design(
    problem: Problem,
    max_delay: Fraction | None,
    overflow: Fraction | None,
    question: WaitQuestion | None,
) -> Design | OutOfReach:
    """The least power within the limits on delay and loss, or the optimum at a budget."""
    rare = [1 - level for level in checked_levels(question.levels)] if question else []
    rare += [probability(overflow, "The overflow probability")] if overflow else []
    notes = []
    if overflow is not None and (unbounded := problem.for_overflow()):
        notes.append(
            "Every finite buffer loses packets here, so the buffer is taken as inf, not "
            f"{problem.system.buffer}."
        )
        problem = unbounded
    budget = problem.design_budget(max_delay)
    best = _optimum(problem, budget, max_delay, min(rare, default=Fraction(1)))
    if best is None:
        return OutOfReach(problem, notes, problem.quickest())
    if best.status == "infeasible":
        return Design(problem, notes, best)
    # An enclosure's policy is only near the optimum, so exact figures for it would just be long.
    further = problem.enclosing(best.digits) if is_enclosure(best) else problem
    found = waits(further, wait_of(best), question) if question else None
    notes += found.notes if found else ()
    return Design(problem, notes, best, buffer=_buffer(further, best, overflow), waits=found)


def _optimum(
    problem: Problem, budget: Fraction | None, max_delay: Fraction | None, rarest: Fraction
) -> Any:
    """An enclosure gets enough digits to follow the queue down to the probability `rarest`."""
    best = problem.least_power(max_delay) if budget is None else problem.solve(budget)
    needed = min(-to_decimal(rarest, 1).adjusted(), MOST_DIGITS)
    if is_enclosure(best) and best.digits < needed:
        return _optimum(replace(problem, digits=needed), budget, max_delay, rarest)
    return best


def _buffer(problem: Problem, best: Any, overflow: Fraction | None) -> Buffer | None:
    """The least buffer for this probability of overflow, and the probability that it has."""
    if overflow is None:
        longest = problem.longest_queue(best)
        return None if longest is None else Buffer(longest, Fraction(0))
    size = exact.least_buffer(best, overflow, max_digits=problem.max_digits)
    return Buffer(size, problem.chance_above(best, size))
