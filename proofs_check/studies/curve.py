"""`frontier`: the curve of the least delay against the power budget."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import exact
from exact import Vertex
from exact.core.errors import refuse_together
from exact.threshold.vertices import is_listed_whole
from proofs_check.io.output.sheets import Sheet
from proofs_check.io.output.terminal import show, with_flags
from proofs_check.problems import Problem
from proofs_check.studies.points import POINTS, USEFUL, Point, Points, sample
from proofs_check.studies.study import LinkStudy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SAMPLE_RATIO = Fraction(3, 4)
"""Each sampled budget's distance from the floor is this share of the previous one's."""


class Continuation(NamedTuple):
    """(power, delay) pairs on the curve past its listed vertices, to six digits, and the floor."""

    points: list[tuple[Fraction, Fraction]]
    floor: Fraction


@dataclass(frozen=True)
class Curve(LinkStudy):
    """The first `vertices`, which are all if `complete`. If there are none, `reason` says why."""

    vertices: list[Vertex]
    complete: bool
    reason: str | None
    continuation: Continuation | None

    def show(self) -> None:
        if self.reason:
            show(f"infeasible. {with_flags(self.reason)}")
        else:
            self.sheet().show()

    def fields(self) -> dict[str, Any]:
        listed = [
            {"power": v.power, "delay": v.delay, "price": v.price, "thresholds": v.thresholds}
            for v in self.vertices
        ]
        return {"vertices": listed, "complete": self.complete, "reason": self.reason}

    def sheet(self) -> Sheet:
        header = [
            "power",
            "delay",
            "price",
            *(f"t{m + 1}" for m in range(self.problem.link.states)),
        ]
        rows = [[v.power, v.delay, v.price, *v.thresholds] for v in self.vertices]
        return self.with_units(Sheet("frontier", header, rows, exact=[0, 1, 2]))

    def picture(self) -> "Figure | None":
        from proofs_check.studies import plots

        return plots.frontier_figure(self) if self.vertices else None


def frontier(
    problem: Problem,
    *,
    max_vertices: int | None,
    points: int | None,
    max_delay: Fraction | None,
    drawn: bool,
    advance: Callable[[], None],
) -> Curve | Points:
    """The vertices, or points at chosen delays. With digits, whichever of them covers the curve."""
    if points or max_delay is not None:
        refuse_together(["max_vertices"] if max_vertices else [], "`points=` or `max_delay=`")
        return sample(problem, points or POINTS, max_delay, advance)
    if not problem.digits:
        return trace(problem, max_vertices, to_floor=drawn, advance=advance)
    if not (max_vertices or is_listed_whole(problem.link)):
        return sample(problem, POINTS, None, advance)
    curve = trace(problem, max_vertices, advance=advance)
    listed = [Point.around(vertex, problem.digits) for vertex in curve.vertices]
    return Points(problem, curve.notes, listed, curve.reason)


def trace(
    problem: Problem,
    max_vertices: int | None = None,
    *,
    to_floor: bool = False,
    advance: Callable[[], None] = lambda: None,
) -> Curve:
    """With `to_floor`, a list of vertices that stops early is continued at sampled budgets."""
    vertices, unfinished = problem.frontier().first(max_vertices, advance)
    reason = None if vertices else exact.least_budget(problem.link).reason
    beyond = _towards_floor(problem, vertices, advance) if unfinished and to_floor else None
    notes = [f"{unfinished} `points={POINTS}` covers the useful delays."] if unfinished else []
    return Curve(problem, notes, vertices, not unfinished, reason, beyond)


def _towards_floor(
    problem: Problem, vertices: list[Vertex], advance: Callable[[], None]
) -> Continuation:
    """Solve at falling budgets, until the curve is nearly vertical or a limit is met."""
    floor, points = Fraction(exact.least_budget(problem.link).budget), []
    gap = vertices[-1].power - floor
    with suppress(exact.LimitError):
        while gap > USEFUL * (vertices[0].power - floor):
            gap = exact.rational(exact.decimal_text(gap * SAMPLE_RATIO, 3))
            best = exact.enclose(problem.link, floor + gap, digits=6)
            if best.status == "infeasible":  # the floor was only a lower bound
                break
            points.append((best.budget, best.upper))
            advance()
    return Continuation(points, floor)
