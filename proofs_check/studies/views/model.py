"""The answers about a general model."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any

from exact import ModelEnclosure, ModelInfeasible, ModelOptimum, RatePolicy
from exact.core.bounds import Value
from exact.link.json_forms import fields_json, keyed, to_json
from exact.model.answers import ONLY_A_BOUND
from exact.model.json_forms import model_json
from exact.model.prices.answers import PricedEnclosure, PricedOptimum
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.values import leaves
from proofs_check.problems import LONG_BUFFER, ModelProblem
from proofs_check.studies.answers import Point, is_enclosure, least
from proofs_check.studies.views import rates
from proofs_check.studies.views.view import Tables, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from exact.model.vertices import ModelVertex

Feasible = ModelOptimum | ModelEnclosure

_INFEASIBLE = ("at_fault", "least_budget", "least_loss", "loss_floor", "exact", "reason")
_ENCLOSED = ("digits", "delay_bounds", "budget_bounds", "loss_bounds")
_EXACT = ("delay", "power", "loss", "price", "loss_price")


class ModelView(View[ModelProblem]):
    prefix = "model-"
    loss_unit = None
    without_delay = "This policy delivers no packet in the long run."
    samples_budgets = True
    leads_with_waits = False

    @property
    def why_enclosed(self) -> str:
        is_endless = self.problem.model.buffer == math.inf
        return "may be irrational" if is_endless else super().why_enclosed

    def described(self) -> dict[str, Any]:
        return {"max_loss": self.problem.max_loss, "model": model_json(self.problem.model)}

    def lines(self, answer: Feasible | ModelInfeasible) -> list[tuple[str, str]]:
        return answer.summary(self.power_text)

    def fields(self, answer: Feasible | ModelInfeasible, *, brief: bool = False) -> dict[str, Any]:
        asked = fields_json(answer, "status", "attained", "budget", "max_loss", "method")
        if isinstance(answer, ModelInfeasible):
            return asked | dict.fromkeys(_EXACT[:3]) | fields_json(answer, *_INFEASIBLE)
        figures = fields_json(answer, *(_EXACT if isinstance(answer, ModelOptimum) else _ENCLOSED))
        reason = {"reason": None if answer.attained else ONLY_A_BOUND}
        return asked | figures | reason | rates.policy_fields(answer.policy, brief=brief)

    def gain(self, answer: PricedOptimum | PricedEnclosure, price: Fraction) -> Value:
        return answer.gain if isinstance(answer, PricedOptimum) else answer.gain_bounds

    def why_out_of_reach(self, quickest: Feasible | ModelInfeasible) -> dict[str, Any]:
        if isinstance(quickest, ModelInfeasible):
            if quickest.at_fault == "load":
                return fields_json(quickest, "at_fault", "reason")
            why = {"at_fault": "loss", "reason": f"`max_loss=` is too low. {quickest.floor_reason}"}
            return why | fields_json(quickest, "least_loss", "loss_floor", "exact")
        delay = least(quickest, "delay")
        text = self.text(delay, "slots")
        reason = f"`max_delay=` is too low: whatever the power, the delay is at least {text}."
        return {"at_fault": "delay", "reason": reason} | keyed(least_delay=delay)

    def show_policy(self, answer: Feasible) -> None:
        rates.show_policy(answer.policy, rounded=isinstance(answer, ModelEnclosure))

    def thresholds_text(self, answer: Feasible) -> str:
        return rates.thresholds_text(answer.policy)

    def policy_sheet(self, answer: Feasible | RatePolicy) -> Sheet:
        return self.with_units(rates.policy_sheet(_policy(answer)), decibels=False)

    def draw_policy(self, answer: Feasible | RatePolicy, axes: "Axes") -> None:
        from proofs_check.plots.policies import draw_rates

        draw_rates(axes, _policy(answer))

    def tables(self, answer: Feasible, at_price: bool) -> Tables:
        sheets = [rates.runs_sheet(answer.policy)] if answer.thresholds else []
        if not isinstance(answer, PricedOptimum | PricedEnclosure):
            return Tables({}, sheets)
        model, levels = answer.model, None
        if model.buffer > LONG_BUFFER:  # then as far as the policy changes
            levels = min(max(run.first for run in answer.policy.runs()) + 1, model.buffer + 1)
        values = answer.relative_values(levels and int(levels))
        batches = [f", batch {a}" for a in range(len(model.arrival_rows))]
        states = [f", state {m + 1}" for m in range(len(model.channel_rows))]
        memories = product(batches if batches[1:] else [""], states if states[1:] else [""])
        header = ["q", *(f"h{batch}{state}" for batch, state in memories)]
        rows = [[q, *leaves(to_json(value, number=lambda x: x))] for q, value in enumerate(values)]
        notes = ["The relative values are rounded, and not proved."] if is_enclosure(answer) else []
        return Tables({"relative_values": values}, [*sheets, Sheet("levels", header, rows)], notes)

    def linear_program(self, budget: Fraction) -> str:
        from exact.lp import mps_text
        from exact.model.program import MAX_EXPORTED_COEFFICIENTS, Balance
        from exact.model.questions import Question

        question = Question.of("delay", power=budget, loss=self.problem.max_loss)
        program = Balance(self.problem.model, MAX_EXPORTED_COEFFICIENTS).program(question)
        return mps_text(program, name="MODEL")

    def vertex_fields(self, vertex: "ModelVertex") -> dict[str, Any]:
        figures = fields_json(vertex, "power", "delay", "loss", "price", "attained")
        return figures | rates.policy_fields(vertex.policy, brief=True)

    def vertices_sheet(self, vertices: Sequence["ModelVertex"]) -> Sheet:
        rows = [[v.power, v.delay, v.loss, v.price] for v in vertices]
        sheet = Sheet("model-frontier", ["power", "delay", "loss", "price"], rows, [0, 1, 2, 3])
        return self._with_policies(sheet, vertices)

    def point_fields(self, point: Point) -> dict[str, Any]:
        figures = fields_json(point, "budget_bounds", "delay_bounds", "loss_bounds", "attained")
        return figures | rates.policy_fields(point.source.policy, brief=True)

    def points_sheet(self, points: Sequence[Point], *, for_person: bool) -> Sheet:
        header, rows = ["power", "delay", "loss"], [point[:3] for point in points]
        sheet = Sheet("model-frontier-points", header, rows, (), [0, 1, 2], self.digits)
        return self._with_policies(sheet, [point.source for point in points])

    def _with_policies(self, sheet: Sheet, answers: Sequence[Any]) -> Sheet:
        texts = [rates.thresholds_text(answer.policy) for answer in answers]
        rows: list[list[Cell]] = [
            [*row, text, "optimal" if answer.attained else "bound"]
            for row, text, answer in zip(sheet.rows, texts, answers, strict=True)
        ]
        sheet = sheet._replace(header=[*sheet.header, "thresholds", "status"], rows=rows)
        if any("*" in text for text in texts):
            remark = "A policy marked * also draws some rates at random; --json lists them."
            sheet = sheet._replace(remark=remark)
        return self.with_units(sheet)


def _policy(answer: Feasible | RatePolicy) -> RatePolicy:
    return answer if isinstance(answer, RatePolicy) else answer.policy
