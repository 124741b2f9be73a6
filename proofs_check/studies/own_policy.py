"""`evaluate`: what a given policy achieves, and how it compares with the optimum."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import exact
from exact import (
    Bounds,
    Enclosure,
    Infeasible,
    InputError,
    LimitError,
    Optimum,
    Performance,
    PerformanceBounds,
)
from exact.core.bounds import DIGITS, Value, as_bounds, value_text
from exact.general.answers import ModelPerformance
from exact.link.chain import Chain
from exact.link.json_forms import keyed
from exact.link.performance_bounds import performance_bounds
from exact.link.policy import AnyPolicy
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, table
from proofs_check.problems import Problem
from proofs_check.studies.study import LinkStudy, solution_fields
from proofs_check.studies.waits import WaitQuestion, Waits, waits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Answer = Optimum | Infeasible | Enclosure


@dataclass(frozen=True)
class Score(LinkStudy):
    """A policy's performance and waits, and the optima at its power, its delay and the budget.

    An optimum is None if that comparison does not apply or is beyond a limit. `within_budget` is
    None if there is no budget, or if the bounds on the power lie on either side of it.
    """

    own: dict[str, Value]
    at_power: Answer | None
    at_delay: Answer | None
    at_budget: Answer | None
    within_budget: bool | None
    waits: Waits | None

    @property
    def enclosed(self) -> bool:
        parts = (*self.own.values(), self.at_power, self.at_delay, self.at_budget)
        return any(isinstance(x, Bounds | Enclosure) for x in parts) or bool(
            self.waits and self.waits.bounds
        )

    @property
    def nothing_to_save(self) -> str:
        return "This policy has no distribution of the wait"

    @property
    def excess_delay(self) -> Value | None:
        return excess(self.own["delay"], _least_delay(self.at_power))

    @property
    def excess_power(self) -> Value | None:
        return excess(self.own["power"], _least_budget(self.at_delay))

    def show(self) -> None:
        unit = self.problem.link.unit
        lines = [
            ("delay", self._text(self.own["delay"], "slots")),
            ("power", self.power_text(self.own["power"])),
            ("loss", self._text(self.own["loss"], "packets per slot")),
        ]
        if (best := self.at_power) and not isinstance(best, Infeasible):
            levels = best.marked_thresholds() if isinstance(best, Enclosure) else best.thresholds
            lines += [
                ("least delay at this power", self._text(_least_delay(best), "slots")),
                ("  with thresholds", ", ".join(map(str, levels))),
                ("excess delay", self._text(self.excess_delay, "slots")),
            ]
        if (least := _least_budget(self.at_delay)) is not None:
            lines += [
                ("least power for this delay", self.power_text(least)),
                ("excess power", self._text(self.excess_power, unit)),
            ]
        if best := self.at_budget:
            kept = {True: "kept", False: "exceeded", None: "too close to tell"}[self.within_budget]
            lines += [
                ("budget", f"{self.power_text(best.budget)}, {kept}"),
                ("least delay at the budget", self._text(_least_delay(best), "slots")),
            ]
        table(lines + (self.waits.lines() if self.waits else []))
        if sheet := self.sheet():
            show()
            sheet.show()

    def fields(self) -> dict[str, Any]:
        optima = {"power": self.at_power, "delay": self.at_delay, "budget": self.at_budget}
        return (
            keyed(**self.own, excess_delay=self.excess_delay, excess_power=self.excess_power)
            | {"within_budget": self.within_budget}
            | {
                f"optimum_at_{name}": best and solution_fields(best)
                for name, best in optima.items()
            }
            | (self.waits.fields() if self.waits else {})
        )

    def sheet(self) -> Sheet | None:
        return self.waits.sheet() if self.waits else None

    def picture(self) -> "Figure | None":
        return self.waits.picture() if self.waits else None

    def _text(self, value: Value | None, unit: str | None) -> str:
        return "none" if value is None else value_text(value, self.digits, unit)


def score(problem: Problem, given: GivenPolicy | None, question: WaitQuestion | None) -> Score:
    if given is None:
        raise InputError("The policy is missing: give `policy=FILE` or `thresholds=`.")
    run, notes = problem.evaluate(given.policy), list(given.notes)
    own = measures(run)
    finer = own if isinstance(run, Performance) else _finer(problem, given.policy)
    at_budget = at_power = at_delay = kept = found = None
    if problem.budget is not None:
        at_budget, (lower, upper) = problem.solve(problem.budget), as_bounds(finer["power"])
        kept = None if lower <= problem.budget < upper else upper <= problem.budget
    if as_bounds(own["loss"]).upper:
        notes.append("This policy loses packets, so it is not compared with the lossless optimum.")
    elif own["delay"] == math.inf:
        notes.append("Under this policy the queue grows without end.")
    else:
        try:
            at_power = _optimum_at(finer["power"], problem, Problem.solve)
            at_delay = _optimum_at(finer["delay"], problem, Problem.least_power)
        except LimitError as limit:
            notes.append(f"A comparison is left out. {limit}")
    if question and own["delay"] != math.inf:
        wait = exact.Wait(problem.link, given.policy, max_digits=problem.max_digits)
        enclosing = problem if isinstance(run, Performance) else problem.enclosing()
        notes += (found := waits(enclosing, wait, question)).notes
    return Score(problem, notes, own, at_power, at_delay, at_budget, kept, found)


def measures(run: Performance | ModelPerformance | PerformanceBounds) -> dict[str, Value]:
    delay = math.inf if run.delay is None else run.delay
    return {"delay": delay, "power": run.power, "loss": run.loss}


def _finer(problem: Problem, policy: AnyPolicy) -> dict[str, Value]:
    """The performance to many more digits, as near the floor the optimum is very sensitive."""
    digits = 2 * (problem.digits or DIGITS) + 60
    with suppress(LimitError):
        return measures(exact.evaluate(problem.link, policy, max_digits=10 * digits))
    return measures(performance_bounds(Chain(problem.link, policy), digits))


def _optimum_at(
    limit: Value, problem: Problem, solve: Callable[[Problem, Fraction], Answer | None]
) -> Answer | None:
    """The optimum for a limit. If only bounds on that are known, an enclosure for both ends."""
    if not isinstance(limit, Bounds):
        return solve(problem, Fraction(limit))
    tight, loose = (solve(problem.enclosing(), end) for end in limit)
    if isinstance(tight, Enclosure) and isinstance(loose, Enclosure):
        both = Bounds(loose.lower, tight.upper)
        if both.is_tight(tight.digits):
            key: Any = {"delay_bounds" if tight.max_delay is None else "budget_bounds": both}
            return replace(tight, price_bounds=None, **key)
    raise LimitError("The policy is too near an end of the frontier for its bounds to tell.")


def _least_delay(best: Answer | None) -> Value | None:
    if isinstance(best, Enclosure):
        return best.delay_bounds
    return best.delay if best else None


def _least_budget(best: Answer | None) -> Value | None:
    if isinstance(best, Enclosure):
        return best.budget_bounds
    return best.budget if best else None


def excess(own: Value, least: Value | None) -> Value | None:
    if least is None:
        return None
    if not (isinstance(own, Bounds) or isinstance(least, Bounds)):
        return own - least
    (low, high), (smallest, largest) = as_bounds(own), as_bounds(least)
    return Bounds(max(low - largest, Fraction(0)), high - smallest)
