"""`frontier`: the curve of the least delay against the power budget."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exact.core.errors import LimitError, refuse_together
from proofs_check.io.output.sheets import Sheet
from proofs_check.problems import Problem
from proofs_check.studies.answers import Point
from proofs_check.studies.points import POINTS, Points, sample

if TYPE_CHECKING:
    from proofs_check.plots.frontiers import Outline


@dataclass(frozen=True, kw_only=True)
class Curve(Points):
    """The first `vertices`, which are all if `complete`. Its `points` continue the picture."""

    vertices: list[Any]
    complete: bool

    @property
    def enclosed(self) -> bool:
        return False

    def fields(self) -> dict[str, Any]:
        listed = [self.view.vertex_fields(vertex) for vertex in self.vertices]
        return {"vertices": listed, "complete": self.complete, "reason": self.reason}

    def sheet(self) -> Sheet:
        return self.view.vertices_sheet(self.vertices)

    def outline(self) -> "Outline":
        return super().outline()._replace(vertices=list(map(Point.of, self.vertices)))

    def _listing(self) -> Sheet:
        return self.sheet()


def frontier(
    problem: Problem,
    *,
    max_vertices: int | None = None,
    points: int | None = None,
    max_delay: Fraction | None = None,
    drawn: bool = False,
    advance: Callable[[], None] = lambda: None,
) -> Points:
    """The vertices if they were asked for or are quick to find, and otherwise points."""
    if points or max_delay is not None:
        refuse_together(["max_vertices"] if max_vertices else [], "`points=` or `max_delay=`")
        return sample(problem, points or POINTS, max_delay, advance)
    if max_vertices or problem.exact_only:
        return _trace(problem, max_vertices, drawn, advance)
    if problem.lists_vertices():
        with suppress(LimitError):
            return _trace(problem, None, drawn, advance)
    note = (
        f"These are {POINTS} points of the curve. `max_vertices=` or `exact=True` lists vertices."
    )
    sampled = sample(problem, POINTS, None, advance)
    return replace(sampled, notes=[note, *sampled.notes]) if sampled.points[1:] else sampled


def _trace(
    problem: Problem, max_vertices: int | None, drawn: bool, advance: Callable[[], None]
) -> Points:
    walk = problem.frontier()
    vertices, unfinished = walk.first(max_vertices, advance)
    if unfinished and not vertices:
        raise LimitError(f"Even the first vertex is beyond `max_digits=`. Use `points={POINTS}`.")
    reason = None if vertices else walk.why_empty()
    notes = [f"{unfinished} `points={POINTS}` covers the useful delays."] if unfinished else []
    floor = vertices[-1].power if vertices and not unfinished else None
    if problem.digits:
        listed = [Point.of(vertex).rounded(problem.digits) for vertex in vertices]
        return Points(problem, notes, listed, reason, floor)
    beyond = []
    if unfinished and drawn:
        with suppress(LimitError):
            rough = sample(replace(problem, digits=6, exact_only=False), POINTS, None, advance)
            beyond = [x for x in rough.points if x.budget_bounds.upper < vertices[-1].power]
            floor = rough.floor
    return Curve(problem, notes, beyond, reason, floor, vertices=vertices, complete=not unfinished)
