"""The answers about a link."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exact.core.bounds import Bounds, Value
from exact.core.numbers import short_text
from exact.link.enclosure import Enclosure
from exact.link.json_forms import link_json, solution_json
from exact.link.solution import Infeasible, Optimum, Solution, summary
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import note, show
from proofs_check.problems import LinkProblem
from proofs_check.studies.answers import Point
from proofs_check.studies.views.view import Tables, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from exact import Vertex


class LinkView(View[LinkProblem]):
    prefix = ""
    loss_unit = "packets per slot"
    without_delay = "Under this policy the queue grows without end."
    samples_budgets = False
    leads_with_waits = True

    def described(self) -> dict[str, Any]:
        return {"link": link_json(self.problem.link)}

    def lines(self, answer: Solution | Enclosure) -> list[tuple[str, str]]:
        if isinstance(answer, Enclosure):
            return answer.summary(self.power_text)
        if answer.forced is False:
            note("Other thresholds are optimal too.")
        return summary(answer, self.power_text)

    def fields(self, answer: Solution | Enclosure, *, brief: bool = False) -> dict[str, Any]:
        return solution_json(answer) | {"budget": answer.budget}

    def gain(self, answer: Optimum | Enclosure, price: Fraction) -> Value:
        if isinstance(answer, Optimum):
            return answer.gain
        return Bounds(*(delay + price * answer.budget for delay in answer.delay_bounds))

    def why_out_of_reach(self, quickest: Optimum | Infeasible | Enclosure) -> dict[str, Any]:
        if isinstance(quickest, Infeasible):
            return {"reason": quickest.reason}
        delay = short_text(quickest.delay if isinstance(quickest, Optimum) else quickest.upper)
        return {"reason": f"Even sending whenever the channel allows has the delay {delay}."}

    def show_policy(self, answer: Optimum | Enclosure) -> None:
        show("\nA state sends when the queue, with this slot's arrival, exceeds its threshold.\n")
        self.policy_sheet(answer).show()

    def thresholds_text(self, answer: Optimum | Enclosure) -> str:
        return ", ".join(_marked(answer))

    def policy_sheet(self, answer: Optimum | Enclosure) -> Sheet:
        chances = dict([answer.randomized] if answer.randomized else [])
        states = zip(answer.link.eta, answer.link.power, answer.thresholds, strict=True)
        rows: list[list[Cell]] = [[m, *state, chances.get(m)] for m, state in enumerate(states, 1)]
        header = ["state", "eta", "power", "threshold", "randomized"]
        if large := set(_large(answer)):
            header.append("large")
            rows = [[*row, "yes" if row[0] in large else ""] for row in rows]
        return self.with_units(Sheet("policy", header, rows, exact=[4]))

    def draw_policy(self, answer: Optimum | Enclosure, axes: "Axes") -> None:
        from proofs_check.plots.policies import draw_thresholds

        draw_thresholds(axes, answer.threshold_policy, _large(answer))

    def tables(self, answer: Optimum | Enclosure, at_price: bool) -> Tables:
        from proofs_check.studies.views.link_tables import link_tables

        return link_tables(answer, at_price, self.digits)

    def linear_program(self, budget: Fraction) -> str:
        from exact.lp17 import export_mps

        return export_mps(self.problem.link, budget)

    def vertex_fields(self, vertex: "Vertex") -> dict[str, Any]:
        return {name: getattr(vertex, name) for name in ("power", "delay", "price", "thresholds")}

    def vertices_sheet(self, vertices: Sequence["Vertex"]) -> Sheet:
        header = ["power", "delay", "price", *self._threshold_columns()]
        rows = [[v.power, v.delay, v.price, *v.thresholds] for v in vertices]
        return self.with_units(Sheet("frontier", header, rows, exact=[0, 1, 2]))

    def point_fields(self, point: Point) -> dict[str, Any]:
        return {
            "delay_bounds": point.delay_bounds,
            "budget_bounds": point.budget_bounds,
            "thresholds": point.source.thresholds,
            "randomized": getattr(point.source, "randomized", None),
            "large": _large(point.source),
        }

    def points_sheet(self, points: Sequence[Point], *, for_person: bool) -> Sheet:
        """A person sees + after a large threshold. A file has columns for the whole policy."""
        rows: list[list[Cell]] = []
        for point in points:
            delay, power, thresholds, randomized, large = self.point_fields(point).values()
            if for_person:
                rows.append([delay, power, *_marked(point.source)])
            else:
                large_from = thresholds[large[0] - 1] if large else None
                rows.append([delay, power, *thresholds, large_from, *(randomized or (None, None))])
        header = ["delay", "power", *self._threshold_columns()]
        header += [] if for_person else ["large_from", "randomized", "probability"]
        sheet = Sheet("frontier-points", header, rows, [len(header) - 1], [0, 1], self.digits)
        if any(_large(point.source) for point in points):
            remark = "A threshold marked + is only known to be large: any from there up will do."
            sheet = sheet._replace(remark=remark)
        return self.with_units(sheet)

    def _threshold_columns(self) -> list[str]:
        return [f"t{m + 1}" for m in range(self.problem.link.states)]


def _large(answer: object) -> tuple[int, ...]:
    return answer.large if isinstance(answer, Enclosure) else ()


def _marked(answer: Optimum | Enclosure) -> list[str]:
    if isinstance(answer, Enclosure):
        return answer.marked_thresholds()
    return list(map(str, answer.thresholds))
