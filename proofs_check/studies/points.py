"""`frontier --points`: the curve at a few delays over its useful range, as enclosures."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import exact
from exact import Bounds, Enclosure, InputError, LimitError, Optimum, Vertex
from exact.core.bounds import rounded_up
from exact.core.numbers import short_text, to_decimal
from exact.link.policy import Randomized, Thresholds
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.study import LinkStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS = 30
MAX_POINTS = 10_000

USEFUL = Fraction(1, 500)
"""The useful range ends where all but this share of the power that can be saved is saved."""


class Point(NamedTuple):
    """Bounds on a point of the frontier, and a policy for it."""

    delay_bounds: Bounds
    budget_bounds: Bounds
    thresholds: Thresholds
    randomized: Randomized | None = None
    large: tuple[int, ...] = ()

    @classmethod
    def at(cls, delay: Fraction, best: Optimum | Enclosure) -> "Point":
        """The least budget for a delay."""
        if isinstance(best, Optimum):
            return cls(
                Bounds(delay, delay), Bounds(best.budget, best.budget), *best.threshold_policy
            )
        return cls(Bounds(delay, delay), best.budget_bounds, *best.threshold_policy, best.large)

    @classmethod
    def around(cls, vertex: Vertex, digits: int) -> "Point":
        delay, power = (Bounds.around(x, x, digits) for x in (vertex.delay, vertex.power))
        return cls(delay, power, vertex.thresholds)


@dataclass(frozen=True)
class Points(LinkStudy):
    """`points` by rising delay. If there are none, `reason` says why."""

    points: list[Point]
    reason: str | None = None

    def show(self) -> None:
        if self.reason:
            show(f"infeasible. {with_flags(self.reason)}")
            return
        self._sheet(marked=True).show()
        if any(point.large for point in self.points):
            show("\nA threshold marked + is only known to be large: any from there up will do.")

    def fields(self) -> dict[str, Any]:
        digits = None if self.problem.exact_only else self.digits
        return {"digits": digits, "points": self.points, "reason": self.reason}

    def sheet(self) -> Sheet:
        return self._sheet(marked=False)

    def picture(self) -> "Figure | None":
        from proofs_check.studies import plots

        pairs = [(point.budget_bounds.upper, point.delay_bounds.upper) for point in self.points]
        return plots.points_figure(self.problem, pairs) if pairs else None

    def _sheet(self, marked: bool) -> Sheet:
        """A person sees + after a large threshold. A file has columns for the whole policy."""
        rows: list[list[Cell]] = []
        for delay, power, thresholds, randomized, large in self.points:
            if marked:
                levels = enumerate(thresholds, 1)
                rows.append([delay, power, *(f"{t}{'+' * (m in large)}" for m, t in levels)])
            else:
                large_from = thresholds[large[0] - 1] if large else None
                rows.append([delay, power, *thresholds, large_from, *(randomized or (None, None))])
        header = ["delay", "power", *(f"t{m + 1}" for m in range(self.problem.link.states))]
        header += [] if marked else ["large_from", "randomized", "probability"]
        sheet = Sheet("frontier-points", header, rows, [len(header) - 1], [0, 1], self.digits)
        return self.with_units(sheet)


def sample(
    problem: Problem,
    count: int,
    max_delay: Fraction | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Points:
    """The least budget at `count` delays, from the least one up to `max_delay`."""
    require_points(count)
    quickest = next(exact.frontier(problem.link), None)
    if quickest is None:
        return Points(problem, (), [], exact.least_budget(problem.link).reason)
    last = useful_delay(problem, quickest) if max_delay is None else max_delay
    if last < quickest.delay:
        raise InputError(f"`max_delay=` is below the least delay, {short_text(quickest.delay)}.")
    solver = problem if problem.exact_only else problem.enclosing()
    points = []
    for delay in _spaced(quickest.delay, last, count):
        if best := solver.least_power(delay):
            points.append(Point.at(delay, best))
        advance()
    notes = ["The frontier is a single point."] * (len(points) < count)
    return Points(problem, notes, points)


def require_points(count: int) -> None:
    if count > MAX_POINTS:
        raise LimitError(f"`points=` is {count}; the limit is {MAX_POINTS}.")


def useful_delay(problem: Problem, quickest: Vertex) -> Fraction:
    """About the delay at which the budget comes within `USEFUL` of the floor."""
    floor = Fraction(exact.least_budget(problem.link.with_buffer("inf")).budget)
    while True:
        best = exact.enclose(problem.link, floor + USEFUL * (quickest.power - floor), digits=3)
        if isinstance(best, Enclosure):
            return quickest.delay if floor == quickest.power else rounded_up(best.upper, 3)
        floor = Fraction(best.least_budget)  # that of a finite buffer is higher


def _spaced(first: Fraction, last: Fraction, count: int) -> list[Fraction]:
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
