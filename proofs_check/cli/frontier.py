"""`frontier`: the curve of the least delay against the power budget."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import click

from exact.api import QueuePolicy
from exact.core.frontier import FIRST_VERTICES
from exact.link.json_forms import fields_json
from exact.link.policy import ThresholdPolicy
from exact.results import Vertex
from proofs_check.cli.answers import print_answer, print_notes
from proofs_check.cli.groups import with_link
from proofs_check.cli.options import MAX_DELAY, OUTPUTS, POINTS, whole
from proofs_check.cli.outputs import Output
from proofs_check.cli.policies import policy_fields, thresholds_text
from proofs_check.cli.texts import with_units
from proofs_check.curves import Curve, Point, curve_of
from proofs_check.io.output.progress import progress
from proofs_check.io.output.sheets import Cell, Sheet
from proofs_check.io.output.terminal import show, with_flags
from proofs_check.problems import Problem


@click.command()
@with_link(budget=False)
@whole(
    "--max-vertices",
    f"Stop after N vertices.  [default: all, or {FIRST_VERTICES} of a very long frontier]",
)
@POINTS
@MAX_DELAY
@OUTPUTS
def frontier(
    problem: Problem,
    output: Output,
    max_vertices: int | None,
    points: int | None,
    max_delay: Fraction | None,
) -> None:
    """List the vertices of the delay-power curve, or points on it, each with its thresholds."""
    with progress("points") as advance:
        curve = curve_of(
            problem,
            max_vertices=max_vertices,
            points=points,
            max_delay=max_delay,
            drawn=bool(output.plot),
            advance=advance,
        )
    enclosed = curve.vertices is None and bool(curve.points) and not problem.exact_only
    notes, picture = print_notes(problem, curve.notes, enclosed=enclosed), None
    if output.plot and not curve.reason:
        from proofs_check.plots.frontiers import frontier_figure

        picture = frontier_figure(curve, problem.given_unit)
    output.save(_sheet(problem, curve, for_person=False) if output.wants_sheet else None, picture)
    if output.as_json:
        print_answer("frontier", problem, _fields(problem, curve) | {"reason": curve.reason}, notes)
    elif curve.reason:
        show(f"infeasible. {with_flags(curve.reason)}")
    else:
        _sheet(problem, curve, for_person=True).show()


def _fields(problem: Problem, curve: Curve) -> dict[str, Any]:
    if curve.vertices is not None:
        return {"vertices": list(map(_vertex_fields, curve.vertices)), "complete": curve.complete}
    digits = None if problem.exact_only else problem.shown_digits
    return {"digits": digits, "points": list(map(_point_fields, curve.points))}


def _vertex_fields(vertex: Vertex[QueuePolicy]) -> dict[str, Any]:
    if isinstance(vertex.policy, ThresholdPolicy):
        return {name: getattr(vertex, name) for name in ("power", "delay", "price", "thresholds")}
    figures = fields_json(vertex, "power", "delay", "loss", "price", "attained")
    return figures | policy_fields(vertex.policy, brief=True)


def _point_fields(point: Point) -> dict[str, Any]:
    figures: dict[str, Any] = {"budget_bounds": point.power, "delay_bounds": point.delay}
    if not isinstance(point.policy, ThresholdPolicy):
        figures |= {"loss_bounds": point.loss, "attained": point.attained}
    return figures | policy_fields(point.policy, brief=True)


def _sheet(problem: Problem, curve: Curve, *, for_person: bool) -> Sheet:
    if problem.is_model:
        return with_units(problem, _model_sheet(curve, problem.shown_digits))
    thresholds = [f"t{m + 1}" for m in range(problem.system.states)]
    if curve.vertices is None:
        sheet = _link_points(curve.points, thresholds, problem.shown_digits, for_person)
    else:
        rows = [[v.power, v.delay, v.price, *v.thresholds] for v in curve.vertices]
        sheet = Sheet("frontier", ["power", "delay", "price", *thresholds], rows, exact=[0, 1, 2])
    return with_units(problem, sheet)


def _link_points(
    points: Sequence[Point], thresholds: list[str], digits: int, for_person: bool
) -> Sheet:
    """A link's points. On screen, + marks a large threshold; a file gives the whole policy."""
    rows, remark = list[list[Cell]](), ""
    for power, delay, _, _, policy in points:
        assert isinstance(policy, ThresholdPolicy)
        large_from = policy.thresholds[policy.large[0] - 1] if policy.large else None
        whole_policy = [*policy.thresholds, large_from, *(policy.randomized or (None, None))]
        rows.append([delay, power, *(policy.marked() if for_person else whole_policy)])
        if policy.large:
            remark = "A threshold marked + is only known to be large: any from there up will do."
    header = ["delay", "power", *thresholds]
    header += [] if for_person else ["large_from", "randomized", "probability"]
    return Sheet("frontier-points", header, rows, [len(header) - 1], [0, 1], digits, remark)


def _model_sheet(curve: Curve, digits: int) -> Sheet:
    listed: Sequence[Point | Vertex[QueuePolicy]]
    if curve.vertices is None:
        listed, figures = curve.points, ["power", "delay", "loss"]
        sheet = Sheet("model-frontier-points", [], [], bounded=[0, 1, 2], digits=digits)
    else:
        listed, figures = curve.vertices, ["power", "delay", "loss", "price"]
        sheet = Sheet("model-frontier", [], [], exact=[0, 1, 2, 3])
    rows = []
    for x in listed:
        status = "optimal" if x.attained else "bound"
        rows.append([*(getattr(x, name) for name in figures), thresholds_text(x.policy), status])
    if any("*" in thresholds for *_, thresholds, _ in rows):
        remark = "A policy marked * also draws some rates at random; --json lists them."
        sheet = sheet._replace(remark=remark)
    return sheet._replace(header=[*figures, "thresholds", "status"], rows=rows)
