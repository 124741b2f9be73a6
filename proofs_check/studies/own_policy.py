"""`evaluate`: what a given policy achieves, and how it compares with the optimum."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from exact import Bounds, InputError, LimitError, Wait
from exact.core.bounds import DIGITS, SPARE_DIGITS, Value, as_bounds, rounded_up
from exact.core.numbers import human
from exact.link.json_forms import keyed
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import table
from proofs_check.problems import Problem
from proofs_check.studies.answers import is_enclosure, least, measures
from proofs_check.studies.study import Study, view_of
from proofs_check.studies.waits import WaitQuestion, Waits, waits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEPT = {True: "kept", False: "exceeded", None: "too close to tell"}
_OTHER = {"delay": "power", "power": "delay"}


class Comparison(NamedTuple):
    """The `least` delay at a policy's own power, or the reverse, with the `optimum` that has it."""

    least: Value
    excess: Value
    optimum: Any


@dataclass(frozen=True)
class Score(Study):
    """A policy's performance and waits, beside the optima at its power, its delay and the budget.

    A comparison is missing if it does not apply or is beyond a limit. `within` says whether each
    limit is kept, and has None if the bounds lie on either side of it.
    """

    policy: Any
    own: dict[str, Value]
    comparisons: dict[str, Comparison]
    at_budget: Any
    within: dict[str, bool | None]
    waits: Waits | None

    @property
    def enclosed(self) -> bool:
        figures = (*self.own.values(), *(x.least for x in self.comparisons.values()))
        bounded = any(isinstance(x, Bounds) for x in figures) or is_enclosure(self.at_budget)
        return bounded or bool(self.waits and self.waits.bounds)

    @property
    def nothing_to_save(self) -> str:
        return "This policy has no distribution of the wait"

    def show(self) -> None:
        view = self.view
        lines = [
            ("delay", view.text(self.own["delay"], "slots")),
            ("power", view.power_text(self.own["power"])),
            ("loss", view.text(self.own["loss"], view.loss_unit)),
        ]
        for name, limit in self.problem.limits.items():
            lines.append((name.replace("_", " "), f"{human(limit)}, {_KEPT[self.within[name]]}"))
        if delay := self.comparisons.get("delay"):
            lines += [
                ("least delay at this power", view.text(delay.least, "slots")),
                ("  with thresholds", view.thresholds_text(delay.optimum)),
                ("excess delay", view.text(delay.excess, "slots")),
            ]
        if power := self.comparisons.get("power"):
            lines += [
                ("least power for this delay", view.power_text(power.least)),
                ("excess power", view.text(power.excess, self.problem.system.unit)),
            ]
        if best := self.at_budget:
            shortest = view.text(least(best, "delay"), "slots")
            if best.status == "bound":
                shortest = f"at least {shortest}"
            lines += [
                ("budget", f"{view.power_text(best.budget)}, {_KEPT[self.within['budget']]}"),
                ("least delay at the budget", shortest),
            ]
        table(lines + (self.waits.lines() if self.waits else []))
        if self.waits:
            self.waits.show_sheet()

    def fields(self) -> dict[str, Any]:
        fields = keyed(**self.own) | {"budget": self.problem.budget}
        for goal, limit in _OTHER.items():
            figure, excess, optimum = self.comparisons.get(goal, (None, None, None))
            fields |= keyed(**{f"least_{goal}": figure, f"excess_{goal}": excess})
            fields[f"optimum_at_{limit}"] = optimum and self._optimum_fields(goal)
        fields["optimum_at_budget"] = self.at_budget and self.view.fields(
            self.at_budget, brief=True
        )
        fields |= {f"within_{name}": kept for name, kept in self.within.items()}
        return fields | (self.waits.fields() if self.waits else {})

    def sheet(self) -> Sheet | None:
        if self.waits or self.view.leads_with_waits:
            return self.waits.sheet() if self.waits else None
        return self.view.policy_sheet(self.policy)

    def picture(self) -> "Figure | None":
        from proofs_check.plots.policies import policy_figure

        if self.waits or self.view.leads_with_waits:
            return self.waits.picture() if self.waits else None
        return policy_figure(partial(self.view.draw_policy, self.policy))

    def _optimum_fields(self, goal: str) -> dict[str, Any]:
        """Where the limit is known only between bounds, the figure holds for both ends of them."""
        figure, _, optimum = self.comparisons[goal]
        fields = self.view.fields(optimum, brief=True)
        if figure is not least(optimum, goal):
            name = "delay" if goal == "delay" else "budget"
            fields |= {f"{name}_bounds": figure, "price_bounds": None}
        return fields


def score(problem: Problem, given: GivenPolicy | None, question: WaitQuestion | None) -> Score:
    if given is None:
        raise InputError("The policy is missing: give `policy=FILE` or `thresholds=`.")
    problem = problem.under(given.policy)
    run, notes = problem.evaluate(given.policy), list(given.notes)
    own, is_exact = measures(run), not isinstance(run.power, Bounds)
    finer = own if is_exact else measures(problem.evaluate_finely(given.policy))
    at_budget, within = None, dict[str, bool | None](budget=None)
    if problem.budget is not None:
        at_budget = problem.solve(problem.budget)
        within["budget"] = _within(finer["power"], problem.budget)
    within |= {name: _within(finer["loss"], limit) for name, limit in problem.limits.items()}
    if (classes := getattr(run, "classes", 1)) > 1 and own["delay"] != math.inf:
        notes.append(
            f"From an empty queue this policy can end in {classes} recurrent classes. The "
            "figures are means over them, and a single run shows only one."
        )
    if within.get("max_loss") is False:
        notes.append("This policy exceeds `max_loss=`, so it is compared at its own loss.")
    comparisons, found = {}, None
    if not problem.allowing(as_bounds(own["loss"]).upper):
        notes.append("This policy loses packets, so it is not compared with the lossless optimum.")
    elif own["delay"] == math.inf:
        notes.append(view_of(problem).without_delay)
    else:
        try:
            for goal in _OTHER:
                figure, optimum = _least(problem, finer, goal)
                comparisons[goal] = Comparison(figure, _excess(own[goal], figure), optimum)
        except LimitError as limit:
            notes.append(f"A comparison is left out. {limit}")
    if question and own["delay"] != math.inf:
        wait = Wait(problem.system, given.policy, max_digits=problem.max_digits)
        found = waits(problem if is_exact else problem.enclosing(), wait, question)
        notes += found.notes
    return Score(problem, notes, given.policy, own, comparisons, at_budget, within, found)


def _within(value: Value, limit: Fraction) -> bool | None:
    lower, upper = as_bounds(value)
    return None if lower <= limit < upper else upper <= limit


def _least(problem: Problem, own: dict[str, Value], goal: str) -> tuple[Value, Any]:
    """The least `goal` at the policy's other figure. Bounds on that are solved at both ends."""
    limit = own[_OTHER[goal]]
    solver, found = problem.enclosing() if isinstance(limit, Bounds) else problem, []
    for end, loss in dict.fromkeys(zip(as_bounds(limit), as_bounds(own["loss"]), strict=True)):
        allowed = solver.allowing(loss) or solver
        best = allowed.solve(end) if goal == "delay" else allowed.least_power(end)
        if best and best.status == "bound":
            raise LimitError(f"No policy is known to attain the least {goal}.")
        found.append(best)
    tight, loose = least(found[0], goal), least(found[-1], goal)
    if len(found) == 1 and tight is not None:
        return tight, found[0]
    if loose is not None:
        digits = solver.digits or DIGITS
        # The policy itself keeps its own limits.
        upper = rounded_up(as_bounds(own[goal]).upper, digits + SPARE_DIGITS)
        upper = upper if tight is None else min(upper, as_bounds(tight).upper)
        if (both := Bounds(as_bounds(loose).lower, upper)).is_tight(digits):
            return both, found[-1 if tight is None else 0]
    raise LimitError("The policy is too near an end of the frontier for its bounds to tell.")


def _excess(own: Value, least: Value) -> Value:
    if not (isinstance(own, Bounds) or isinstance(least, Bounds)):
        return own - least
    (low, high), (smallest, largest) = as_bounds(own), as_bounds(least)
    return Bounds(max(low - largest, Fraction(0)), high - smallest)
