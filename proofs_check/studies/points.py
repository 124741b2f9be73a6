"""`frontier --points`: the curve at a few points over its useful range, as enclosures."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from exact import Bounds, InputError, LimitError
from exact.core.bounds import rounded_up
from exact.core.numbers import to_decimal
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.answers import Point
from proofs_check.studies.study import Study, view_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from proofs_check.plots.frontiers import Outline

POINTS = 30
MAX_POINTS = 10_000

USEFUL = Fraction(1, 500)
"""The useful range ends where all but this share of the power that can be saved is saved."""


@dataclass(frozen=True)
class Points(Study):
    """`points` by rising delay. If there are none, `reason` says why.

    They come near the `floor`, unless the user chose where they end.
    """

    points: list[Point]
    reason: str | None = None
    floor: Fraction | None = None

    @property
    def enclosed(self) -> bool:
        return bool(self.points) and not self.problem.exact_only

    def show(self) -> None:
        if self.reason:
            show(f"infeasible. {with_flags(self.reason)}")
        else:
            self._listing().show()

    def fields(self) -> dict[str, Any]:
        digits = None if self.problem.exact_only else self.view.digits
        listed = [self.view.point_fields(point) for point in self.points]
        return {"digits": digits, "points": listed, "reason": self.reason}

    def sheet(self) -> Sheet:
        return self.view.points_sheet(self.points, for_person=False)

    def outline(self) -> "Outline":
        from proofs_check.plots.frontiers import Outline

        return Outline(self.problem.given_unit, (), self.points, self.floor)

    def picture(self) -> "Figure | None":
        from proofs_check.plots.frontiers import frontier_figure

        return None if self.reason else frontier_figure(self.outline())

    def _listing(self) -> Sheet:
        return self.view.points_sheet(self.points, for_person=True)


def sample(
    problem: Problem,
    count: int,
    max_delay: Fraction | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Points:
    """`count` points, from the least delay up to `max_delay` or over the useful range."""
    if count > MAX_POINTS:
        raise LimitError(f"`points=` is {count}; the limit is {MAX_POINTS}.")
    solver = problem if problem.exact_only else problem.enclosing()
    view, quickest = view_of(problem), solver.quickest()
    if quickest.status == "infeasible":
        return Points(problem, (), [], view.why_out_of_reach(quickest)["reason"])
    first, floor, points = Point.of(quickest), problem.floor(), []
    if max_delay is not None and max_delay < first.delay_bounds.lower:
        least = view.text(first.delay_bounds)
        raise InputError(f"`max_delay=` is below the least delay, {least}.")
    spaced = _at_budgets if view.samples_budgets else _at_delays
    for point in spaced(solver, first, floor, max_delay, count):
        points.append(point)
        advance()
    notes = ["The frontier is a single point."] if len(points) == 1 < count else []
    return Points(problem, notes, points[-count:], None, floor if max_delay is None else None)


def _at_budgets(
    problem: Problem, first: Point, floor: Fraction, max_delay: Fraction | None, count: int
) -> Iterator[Point]:
    """The least delay at budgets that crowd towards the floor."""
    yield first
    if (saving := first.budget_bounds.lower - floor) <= 0:
        return
    last = None if max_delay is None else problem.least_power(max_delay)
    gap = max(USEFUL * saving, last.budget - floor if last else Fraction(0))
    for budget in _budgets(floor, saving, gap, count)[: -1 if last else None]:
        if (best := problem.solve(budget)).status != "infeasible":  # the floor is only rough
            yield Point.of(best)
    if last:
        yield Point.of(last)


def _at_delays(
    problem: Problem, first: Point, floor: Fraction, max_delay: Fraction | None, count: int
) -> Iterator[Point]:
    """The least budget at delays whose steps grow."""
    least = first.delay_bounds.upper
    last = _useful_delay(problem, first, floor) if max_delay is None else max(least, max_delay)
    for delay in _delays(least, last, count):
        if delay == least != first.delay_bounds.lower:  # rounded up, it would have another policy
            yield first
        else:
            yield Point.of(problem.least_power(delay))._replace(delay_bounds=Bounds(delay, delay))


def _useful_delay(problem: Problem, first: Point, floor: Fraction) -> Fraction:
    """About the delay at which the budget comes within `USEFUL` of the floor."""
    while floor < (top := first.budget_bounds.lower):
        best = replace(problem, digits=3).solve(floor + USEFUL * (top - floor))
        if best.status != "infeasible":
            return rounded_up(best.upper, 3)
        floor = Fraction(best.least_budget)  # that of a finite buffer is higher
    return first.delay_bounds.upper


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


def _delays(first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Short decimals whose steps grow in proportion to 1 + the delay above `first`."""
    if count == 1 or first == last:
        return [last]
    span = to_decimal(last - first, 30)
    steps = [k / Decimal(count - 1) for k in range(count)]
    excesses = [span * k if span < 1 else (1 + span) ** k - 1 for k in steps]
    delays = [first]
    for below, excess in pairwise(excesses[:-1]):
        unit = Fraction(10) ** (((excess - below) / 4).adjusted())
        delays.append(round((first + Fraction(excess)) / unit) * unit)
    return [*delays, last]
