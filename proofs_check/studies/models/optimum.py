"""`solve` and `design` on a model: the least delay within the budgets, or the least power."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exact import InputError, ModelEnclosure, ModelInfeasible, ModelOptimum
from exact.core.bounds import value_text
from exact.core.errors import refuse_together
from exact.general.answers import ONLY_A_BOUND
from exact.link.json_forms import fields_json, keyed
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import table, with_flags
from proofs_check.problems import ModelAnswer, ModelProblem
from proofs_check.studies.models.rates import policy_fields, policy_sheet, show_policy
from proofs_check.studies.study import ModelStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INFEASIBLE = ("at_fault", "least_budget", "least_loss", "loss_floor", "exact", "reason")
_ENCLOSED = ("digits", "delay_bounds", "budget_bounds", "loss_bounds")
_EXACT = ("delay", "power", "loss", "price", "loss_price")


@dataclass(frozen=True)
class Solved(ModelStudy):
    """`in_full` asks for the table of rates, even if the policy has thresholds."""

    solution: ModelAnswer
    in_full: bool = False

    @property
    def enclosed(self) -> bool:
        if isinstance(self.solution, ModelInfeasible):
            return not self.solution.exact
        return isinstance(self.solution, ModelEnclosure)

    def show(self) -> None:
        table((label, with_flags(text)) for label, text in self.solution.summary(self.power_text))
        if policy := self.solution.policy:
            show_policy(policy, in_full=self.in_full, rounded=self.enclosed)

    def fields(self) -> dict[str, Any]:
        return answer_fields(self.solution)

    def sheet(self) -> Sheet | None:
        policy = self.solution.policy
        return self.with_units(policy_sheet(policy), decibels=False) if policy else None

    def picture(self) -> "Figure | None":
        from proofs_check.studies.models import plots

        return plots.policy_figure(self.solution.policy) if self.solution.policy else None


@dataclass(frozen=True)
class OutOfReach(ModelStudy):
    """No budget is enough. The `solution` at a budget that no policy can spend shows why."""

    solution: ModelAnswer

    def show(self) -> None:
        fields = self.fields()
        names = ("status", "at_fault", "reason")
        table((name.replace("_", " "), with_flags(fields[name])) for name in names)

    def fields(self) -> dict[str, Any]:
        best = self.solution
        if isinstance(best, ModelInfeasible):
            why = {"at_fault": "loss", "reason": why_no_budget(best)}
            why |= fields_json(best, "least_loss", "loss_floor", "exact")
        else:
            least = best.delay_bounds if isinstance(best, ModelEnclosure) else best.delay
            delay = value_text(least, self.digits, "slots")
            reason = f"`max_delay=` is too low: whatever the power, the delay is at least {delay}."
            why = {"at_fault": "delay", "reason": reason} | keyed(least_delay=least)
        return {"status": "infeasible", "budget": None} | why


def solve(problem: ModelProblem, in_full: bool, method: str, **options: Any) -> Solved:
    """`method` and `options` are those of `exact.solve`."""
    if method == "simplex":
        refuse_together(["digits"] if problem.digits else [], "`method=simplex`, which is exact")
        problem = replace(problem, exact_only=True)
    best = problem.solve(problem.required_budget(), method=method, **options)
    return Solved(problem, (), best, in_full)


def design(problem: ModelProblem, max_delay: Fraction | None) -> Solved | OutOfReach:
    """The least power within the limits on loss and delay, or the optimum at a typed budget.

    A budget in the file is for `solve`.
    """
    if problem.budget is not None and not problem.budget_in_file:
        if max_delay is not None:
            raise InputError("Give `max_delay=` or `budget=`, not both.")
        return Solved(problem, (), problem.solve(problem.budget))
    if best := problem.least_power(max_delay):
        return Solved(problem, (), best)
    return OutOfReach(problem, (), problem.quickest())


def why_no_budget(quickest: ModelInfeasible) -> str:
    """The reason that `ModelProblem.quickest` is infeasible."""
    return f"`max_loss=` is too low. {quickest.floor_reason}"


def answer_fields(best: ModelAnswer, *, brief: bool = False) -> dict[str, Any]:
    asked = fields_json(best, "status", "attained", "budget", "max_loss", "method")
    if isinstance(best, ModelInfeasible):
        return asked | dict.fromkeys(_EXACT[:3]) | fields_json(best, *_INFEASIBLE)
    figures = fields_json(best, *(_EXACT if isinstance(best, ModelOptimum) else _ENCLOSED))
    reason = {"reason": None if best.attained else ONLY_A_BOUND}
    return asked | figures | reason | policy_fields(best.policy, brief=brief)


def linear_program(problem: ModelProblem) -> str:
    """An MPS file whose optimal value is the least delay."""
    from exact.general.program import MAX_EXPORTED_COEFFICIENTS, Balance
    from exact.general.questions import Question
    from exact.lp import mps_text

    question = Question.of("delay", power=problem.required_budget(), loss=problem.max_loss)
    program = Balance(problem.model, MAX_EXPORTED_COEFFICIENTS).program(question)
    return mps_text(program, name="MODEL")
