"""`frontier` on a model: its vertices, or its optima at budgets over the useful range."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import exact
from exact import Bounds, InputError, LimitError, ModelEnclosure, ModelInfeasible, ModelOptimum
from exact.core.bounds import as_bounds, value_text
from exact.core.errors import refuse_together
from exact.core.numbers import to_decimal
from exact.general.vertices import ModelVertex
from exact.link.json_forms import fields_json
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, with_flags
from proofs_check.problems import ModelProblem
from proofs_check.studies.models.optimum import why_no_budget
from proofs_check.studies.models.rates import policy_fields, thresholds_text
from proofs_check.studies.points import POINTS, USEFUL, require_points
from proofs_check.studies.study import ModelStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUICK_STEPS = 300
"""The vertices take a few seconds at most if the thresholds can take only this many steps."""


class Point(NamedTuple):
    """Bounds on the least delay at a budget, or on the least budget for a delay, with a policy."""

    budget_bounds: Bounds
    delay_bounds: Bounds
    loss_bounds: Bounds
    attained: bool
    policy: exact.RatePolicy

    @classmethod
    def of(cls, best: ModelOptimum | ModelEnclosure | ModelVertex) -> "Point":
        if isinstance(best, ModelEnclosure):
            return cls(best.budget_bounds, best.delay_bounds, best.loss_bounds, True, best.policy)
        power, delay, loss = map(as_bounds, (best.power, best.delay, best.loss))
        return cls(power, delay, loss, best.attained, best.policy)

    def rounded(self, digits: int) -> "Point":
        power, delay, loss = (Bounds.around(*bounds, digits) for bounds in self[:3])
        return Point(power, delay, loss, *self[3:])


@dataclass(frozen=True)
class _Listing(ModelStudy):
    """If the list is empty, `reason` says why."""

    reason: str | None

    def show(self) -> None:
        if self.reason:
            show(f"infeasible. {with_flags(self.reason)}")
        elif sheet := self.sheet():
            sheet.show()
            column = sheet.header.index("thresholds")
            if any("*" in str(row[column]) for row in sheet.rows):
                show("\nA policy marked * also draws some rates at random; --json lists them.")

    def _sheet(self, sheet: Sheet, items: Sequence[ModelVertex | Point]) -> Sheet:
        """Add the columns on each item's policy."""
        rows: list[list[Cell]] = [
            [*row, thresholds_text(item.policy), "optimal" if item.attained else "bound"]
            for row, item in zip(sheet.rows, items, strict=True)
        ]
        header = [*sheet.header, "thresholds", "status"]
        return self.with_units(sheet._replace(header=header, rows=rows))


@dataclass(frozen=True)
class Points(_Listing):
    """`points` by falling power."""

    points: list[Point]

    @property
    def enclosed(self) -> bool:
        return not self.problem.exact_only and bool(self.points)

    def fields(self) -> dict[str, Any]:
        listed = [
            fields_json(point, *Point._fields[:-1]) | policy_fields(point.policy, brief=True)
            for point in self.points
        ]
        digits = None if self.problem.exact_only else self.digits
        return {"digits": digits, "points": listed, "reason": self.reason}

    def sheet(self) -> Sheet:
        rows = [point[:3] for point in self.points]
        header = ["power", "delay", "loss"]
        sheet = Sheet("model-frontier-points", header, rows, (), [0, 1, 2], self.digits)
        return self._sheet(sheet, self.points)

    def picture(self) -> "Figure | None":
        from proofs_check.studies.models import plots

        return plots.frontier_figure(self.problem, [], self.points) if self.points else None


@dataclass(frozen=True)
class Curve(_Listing):
    """The first `vertices`, which are all if `complete`. The points `beyond` are for drawing."""

    vertices: list[ModelVertex]
    complete: bool
    beyond: list[Point]

    def fields(self) -> dict[str, Any]:
        listed = [
            fields_json(vertex, "power", "delay", "loss", "price", "attained")
            | policy_fields(vertex.policy, brief=True)
            for vertex in self.vertices
        ]
        return {"vertices": listed, "complete": self.complete, "reason": self.reason}

    def sheet(self) -> Sheet:
        rows = [[v.power, v.delay, v.loss, v.price] for v in self.vertices]
        sheet = Sheet("model-frontier", ["power", "delay", "loss", "price"], rows, [0, 1, 2, 3])
        return self._sheet(sheet, self.vertices)

    def picture(self) -> "Figure | None":
        from proofs_check.studies.models import plots

        corners = [Point.of(vertex) for vertex in self.vertices]
        return plots.frontier_figure(self.problem, corners, self.beyond) if corners else None


def frontier(
    problem: ModelProblem,
    *,
    max_vertices: int | None = None,
    points: int | None = None,
    max_delay: Fraction | None = None,
    drawn: bool = False,
    advance: Callable[[], None] = lambda: None,
) -> Curve | Points:
    """The vertices if they were asked for or are quick to find, and otherwise points."""
    if points or max_delay is not None:
        refuse_together(["max_vertices"] if max_vertices else [], "`points=` or `max_delay=`")
        return _sampled(problem, points or POINTS, max_delay, advance)
    if max_vertices or problem.exact_only:
        return _traced(problem, max_vertices, drawn, advance)
    model = problem.model
    if len(model.arrival_rows) * model.states * model.rates * model.buffer <= QUICK_STEPS:
        with suppress(LimitError):
            return _traced(problem, None, drawn, advance)
    note = (
        f"These are {POINTS} points of the curve. `max_vertices=` or `exact=True` lists vertices."
    )
    sampled = _sampled(problem, POINTS, None, advance)
    return replace(sampled, notes=[note, *sampled.notes]) if sampled.points[1:] else sampled


def _traced(
    problem: ModelProblem, max_vertices: int | None, drawn: bool, advance: Callable[[], None]
) -> Curve | Points:
    walk = exact.frontier(problem.model, problem.max_loss, max_digits=problem.max_digits)
    vertices, unfinished = walk.first(max_vertices, advance)
    if unfinished and not vertices:
        raise LimitError(f"Even the first vertex is beyond `max_digits=`. Use `points={POINTS}`.")
    reason = None if vertices else walk.why_empty()
    notes = [f"{unfinished} `points={POINTS}` covers the useful delays."] if unfinished else []
    if problem.digits:
        listed = [Point.of(vertex).rounded(problem.digits) for vertex in vertices]
        return Points(problem, notes, reason, listed)
    beyond = []
    if unfinished and drawn:
        with suppress(LimitError):
            rough = replace(problem, digits=6, exact_only=False)
            points = _sampled(rough, POINTS, None, advance).points
            beyond = [point for point in points if point.budget_bounds.upper < vertices[-1].power]
    return Curve(problem, notes, reason, vertices, not unfinished, beyond)


def _sampled(
    problem: ModelProblem, count: int, max_delay: Fraction | None, advance: Callable[[], None]
) -> Points:
    """From the least delay down to `max_delay`, at budgets that crowd towards the least one."""
    require_points(count)
    problem = problem if problem.exact_only else problem.enclosing()
    quickest = problem.quickest()
    if isinstance(quickest, ModelInfeasible):
        return Points(problem, (), why_no_budget(quickest), [])
    cheapest = problem.enclosing().least_power(None)
    assert cheapest, "the quickest policy keeps the limit on loss"
    first, floor, last = Point.of(quickest), cheapest.budget, None
    top = first.budget_bounds.lower
    if max_delay is not None and not (last := problem.least_power(max_delay)):
        least = value_text(first.delay_bounds, 15)
        raise InputError(f"`max_delay=` is below the least delay, {least}.")
    if top <= floor:
        return Points(problem, ["The frontier is a single point."], None, [first])
    useful = USEFUL * (top - floor)
    gap = last.budget - floor if last and last.budget > floor + useful else useful
    points = [first]
    for budget in _budgets(floor, top - floor, gap, count)[: -1 if last else None]:
        best = problem.solve(budget)
        assert not isinstance(best, ModelInfeasible), "the budget lies above one that was enough"
        points.append(Point.of(best))
        advance()
    return Points(problem, (), None, [*points, *([Point.of(last)] if last else [])][-count:])


def _budgets(floor: Fraction, first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Short decimals whose gaps above `floor` fall by equal factors from `first`, exclusive."""
    if count == 1 or last >= first:
        return []
    factor = to_decimal(last / first, 30) ** (1 / Decimal(count - 1))
    budgets = []
    for k in range(1, count):
        gap = to_decimal(first, 30) * factor**k
        unit = Fraction(10) ** (gap * (1 - factor) / 8).adjusted()
        budgets.append(round((floor + Fraction(gap)) / unit) * unit)
    return budgets
