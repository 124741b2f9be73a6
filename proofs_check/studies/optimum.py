"""`solve`: the optimal policy for a budget or at a price."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from exact.core.bounds import Value
from exact.core.errors import refuse_together
from exact.link.json_forms import keyed
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, table, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.answers import is_enclosure
from proofs_check.studies.study import Study, view_of
from proofs_check.studies.views.view import Tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Solved(Study):
    """`price` is set if that was given, and no budget."""

    solution: Any
    tables: Tables | None = None
    price: Fraction | None = None

    @property
    def feasible(self) -> bool:
        return bool(self.solution.status != "infeasible")

    @property
    def enclosed(self) -> bool:
        return is_enclosure(self.solution) or not getattr(self.solution, "exact", True)

    @property
    def gain(self) -> Value | None:
        """The least mean cost, if a price was given."""
        if self.price is None or not self.feasible:
            return None
        return self.view.gain(self.solution, self.price)

    def lines(self) -> list[tuple[str, str]]:
        lines = {label: with_flags(text) for label, text in self.view.lines(self.solution)}
        if self.price is not None:
            lines.pop("budget", None)
        if self.gain is not None:
            lines.setdefault("gain", f"{self.view.text(self.gain)} = delay + price·power")
        return list(lines.items())

    def show(self) -> None:
        table(self.lines())
        if self.feasible:
            self.view.show_policy(self.solution)
        for sheet in self.tables.sheets if self.tables else ():
            show()
            sheet.show()

    def fields(self) -> dict[str, Any]:
        method = {"method": getattr(self.solution, "method", "threshold")}
        gain = {} if self.gain is None else keyed(gain=self.gain)
        tables = self.tables.fields if self.tables else {}
        return self.view.fields(self.solution) | method | gain | tables

    def sheet(self) -> Sheet | None:
        return self.view.policy_sheet(self.solution) if self.feasible else None

    def picture(self) -> "Figure | None":
        from proofs_check.plots.policies import policy_figure

        return (
            policy_figure(partial(self.view.draw_policy, self.solution)) if self.feasible else None
        )


def solve(problem: Problem, with_tables: bool, **options: Any) -> Solved:
    """`options` are those of `exact.solve` that the user gave, such as a price or a method."""
    if options.get("method") == "simplex":
        refuse_together(["digits"] if problem.digits else [], "`method=simplex`, which is exact")
        problem = replace(problem, exact_only=True)
    price = options.get("price")
    best = problem.solve(problem.required_budget() if price is None else problem.budget, **options)
    if "loss_price" in options and best.status != "infeasible":
        problem = problem.allowing(best.max_loss) or problem
    if not with_tables or best.status == "infeasible":
        return Solved(problem, (), best, None, price)
    tables = view_of(problem).tables(best, price is not None)
    return Solved(problem, tables.notes, best, tables, price)
