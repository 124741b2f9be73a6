"""`evaluate` on a model: what a given policy achieves, and how it compares with the optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exact import Bounds, InputError, LimitError, ModelEnclosure, ModelOptimum, RatePolicy
from exact.core.bounds import DIGITS, Value, as_bounds, value_text
from exact.core.numbers import human
from exact.general.answers import ModelPerformance
from exact.link.json_forms import keyed
from proofs_check.io.inputs.policies import GivenPolicy
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import table
from proofs_check.problems import ModelAnswer, ModelProblem
from proofs_check.studies.models.optimum import answer_fields
from proofs_check.studies.models.rates import policy_sheet
from proofs_check.studies.own_policy import excess, measures
from proofs_check.studies.study import ModelStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEPT = {True: "kept", False: "exceeded", None: "too close to tell"}


@dataclass(frozen=True)
class Score(ModelStudy):
    """A policy's performance, the `least` delay at its power, and the least power for its delay.

    A comparison is missing if it does not apply or is beyond a limit. `within_budget` and
    `within_max_loss` are None if the bounds lie on either side, or if there is no budget.
    """

    policy: RatePolicy
    own: dict[str, Value]
    least: dict[str, Value]
    at_budget: ModelAnswer | None
    within_budget: bool | None
    within_max_loss: bool | None

    @property
    def enclosed(self) -> bool:
        parts = (*self.own.values(), *self.least.values(), self.at_budget)
        return any(isinstance(x, Bounds | ModelEnclosure) for x in parts)

    def show(self) -> None:
        def slots(value: Value | None) -> str:
            return "none" if value is None else value_text(value, self.digits, "slots")

        lines = [
            ("delay", slots(self.own["delay"])),
            ("power", self.power_text(self.own["power"])),
            ("loss", value_text(self.own["loss"], self.digits)),
            ("max loss", f"{human(self.problem.max_loss)}, {_KEPT[self.within_max_loss]}"),
        ]
        if "delay" in self.least:
            lines += [
                ("least delay at this power", slots(self.least["delay"])),
                ("excess delay", slots(self._excess("delay"))),
            ]
        if (spare := self._excess("power")) is not None:
            lines += [
                ("least power for this delay", self.power_text(self.least["power"])),
                ("excess power", value_text(spare, self.digits, self.problem.model.unit)),
            ]
        if best := self.at_budget:
            least = "at least " * (best.status == "bound") + slots(_figure(best, "delay"))
            lines += [
                ("budget", f"{self.power_text(best.budget)}, {_KEPT[self.within_budget]}"),
                ("least delay at the budget", least),
            ]
        table(lines)

    def fields(self) -> dict[str, Any]:
        names = ("delay", "power")
        return (
            keyed(**self.own)
            | keyed(**{f"least_{name}": self.least.get(name) for name in names})
            | keyed(**{f"excess_{name}": self._excess(name) for name in names})
            | {"within_budget": self.within_budget, "within_max_loss": self.within_max_loss}
            | {"budget": self.problem.budget}
            | {"optimum_at_budget": self.at_budget and answer_fields(self.at_budget, brief=True)}
        )

    def sheet(self) -> Sheet:
        return self.with_units(policy_sheet(self.policy), decibels=False)

    def picture(self) -> "Figure":
        from proofs_check.studies.models import plots

        return plots.policy_figure(self.policy)

    def _excess(self, name: str) -> Value | None:
        return excess(self.own[name], self.least.get(name))


def score(problem: ModelProblem, given: GivenPolicy | None) -> Score:
    if given is None:
        raise InputError("The policy is missing: give `policy=FILE` or `thresholds=`.")
    run, notes = problem.evaluate(given.policy), list(given.notes)
    own = finer = measures(run)
    if not isinstance(run, ModelPerformance):
        # Near the least budget the optimum is very sensitive to the policy's power.
        digits = 2 * (problem.digits or DIGITS) + 20
        finer = measures(replace(problem, digits=min(digits, 1000)).evaluate(given.policy))
    at_budget = within_budget = None
    if problem.budget is not None:
        at_budget = problem.solve(problem.budget)
        within_budget = _within(finer["power"], problem.budget)
    within_loss, least = _within(finer["loss"], problem.max_loss), dict[str, Value]()
    if own["delay"] == math.inf:
        notes.append("This policy delivers no packet in the long run.")
    elif isinstance(run, ModelPerformance) and run.classes > 1:
        notes.append(
            f"From an empty queue this policy can end in {run.classes} recurrent classes. The "
            "figures are means over them, and a single run shows only one."
        )
    if within_loss is False:
        notes.append("This policy exceeds `max_loss=`, so it is compared at its own loss.")
    try:
        if own["delay"] != math.inf:
            least["delay"] = _least(problem, finer, "delay", "power", ModelProblem.solve)
            least["power"] = _least(problem, finer, "power", "delay", ModelProblem.least_power)
    except LimitError as limit:
        notes.append(f"A comparison is left out. {limit}")
    return Score(problem, notes, given.policy, own, least, at_budget, within_budget, within_loss)


def _within(value: Value, limit: Fraction) -> bool | None:
    lower, upper = as_bounds(value)
    return None if lower <= limit < upper else upper <= limit


def _least(
    problem: ModelProblem,
    own: dict[str, Value],
    goal: str,
    limit: str,
    solve: Callable[[ModelProblem, Fraction], ModelAnswer | None],
) -> Value:
    """The least `goal` at the policy's own `limit`. Bounds on that are solved at both ends."""
    ends = dict.fromkeys(zip(as_bounds(own[limit]), as_bounds(own["loss"]), strict=True))
    solver, found = problem.enclosing() if len(ends) > 1 else problem, []
    for end, loss in ends:
        best = solve(replace(solver, max_loss=max(loss, problem.max_loss)), end)
        if best and best.status == "bound":
            raise LimitError(f"No policy is known to attain the least {goal}.")
        found.append(_figure(best, goal))
    tight, loose = found[0], found[-1]
    if len(ends) == 1 and tight is not None:
        return tight
    if loose is not None:
        # The policy itself keeps its own limits.
        upper = min(as_bounds(x).upper for x in (tight, own[goal]) if x is not None)
        if (both := Bounds(as_bounds(loose).lower, upper)).is_tight(solver.digits or DIGITS):
            return both
    raise LimitError("The policy is too near an end of the frontier for its bounds to tell.")


def _figure(best: ModelAnswer | None, goal: str) -> Value | None:
    if isinstance(best, ModelEnclosure):
        return best.delay_bounds if goal == "delay" else best.budget_bounds
    if isinstance(best, ModelOptimum):
        return best.delay if goal == "delay" else best.budget
    return None
